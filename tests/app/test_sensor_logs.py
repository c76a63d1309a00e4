import numpy as np
import pytest
from PySide6.QtWidgets import QCheckBox, QFileDialog
from scipy import signal

from designer_core.document.document import Document
from designer_core.document.project import load_project, save_project
from designer_core.document.sources import Designed
from designer_core.filters.forms import Taps
from polewright.dialogs.logs import OpenLogDialog, SaveLogDialog
from tests.core.formats.test_logs import SAMPLES
from tests.support.exports import saved
from tests.support.filters import document_of, noise


def test_a_sensor_log_is_shown_and_saved_again(window, bench, tmp_path):
    samples = 500 + 1000 * noise(400)
    log = saved(
        tmp_path / "log.csv",
        "time (s),load\n" + "".join(f"{n / 200},{each}\n" for n, each in enumerate(samples)),
    )
    bench.open(
        Document().appended(
            "Low-pass", Designed.new("iir", 48_000, {"family": "butter", "order": 2, "fc": 10})
        )
    )
    window.views.transport.chooser.use_table(log)
    expected = signal.lfilter(*signal.butter(2, 10, fs=200), samples)
    np.testing.assert_allclose(
        [each.y for each in window.views.plots.pages["Signal"].traces], [samples, expected]
    )
    window.commands.rendering.save_signal(tmp_path / "out.csv")
    np.testing.assert_allclose(np.loadtxt(tmp_path / "out.csv", delimiter=",", skiprows=1)[:, 2], expected)
    original = log.read_text()
    window.commands.rendering.save_signal(log)
    assert log.read_text() == original


def test_the_banner_says_what_a_log_was_taken_for(window, bench, tmp_path):
    rows = "".join(f"{10 * n},{'' if n == 5 else n % 7}\n" for n in range(20))
    window.views.transport.chooser.use_table(saved(tmp_path / "log.csv", f"time (ms),load\n{rows}"))
    assert bench.document.fs == 100
    assert "20 rows of 1 signal (load) at 100 Hz" in window.banner.text
    assert "1 missing sample bridged, at line 7" in window.banner.text


@pytest.fixture
def previewed(window):
    def open_(path):
        window.views.transport.chooser.log_picked.emit(path)
        return window.findChild(OpenLogDialog)

    return open_


def choose(dialog, index, role):
    dialog.preview.choices[index].textActivated.emit(role)


def roles_in(dialog):
    return [box.currentText() for box in dialog.preview.choices.values()]


def test_a_role_that_is_changed_in_the_preview_holds_and_is_saved(window, bench, previewed, tmp_path):
    rows = "".join(f"{n % 7},{n},{n / 50}\n" for n in range(40))
    dialog = previewed(saved(tmp_path / "log.csv", f"load,index,when\n{rows}"))
    assert roles_in(dialog) == ["Signal", "Not used", "Signal"]
    choose(dialog, 2, "Time")
    choose(dialog, 1, "Signal")
    assert (roles_in(dialog), dialog.rate_field.text()) == (["Signal", "Signal", "Time"], "50")
    dialog.shown.setCurrentText("index")
    dialog.confirm.click()
    assert bench.document.fs == 50
    np.testing.assert_array_equal(window.views.plots.pages["Signal"].traces[0].y, range(40))
    save_project(bench.document, tmp_path / "p.polewright")
    assert load_project(tmp_path / "p.polewright").sound == bench.document.sound


def test_a_refused_log_opens_only_once_the_user_has_overruled_that(bench, previewed):
    dialog = previewed(SAMPLES / "logic-edges.csv")
    assert "far from evenly spaced" in dialog.preview.notes.text()
    assert not dialog.confirm.isEnabled()
    choose(dialog, 0, "Not used")
    dialog.rate_field.setText("20k")
    dialog.confirm.click()
    assert (bench.document.fs, bench.document.sound.time) == (20_000, "none")


def test_render_saves_the_chosen_signals_without_their_delay(window, bench, tmp_path, monkeypatch):
    x = np.round(noise(80).reshape(-1, 2), 4)
    rows = "".join(f"{10 * n},{a},{b}\n" for n, (a, b) in enumerate(x))
    bench.open(document_of(Taps(np.array([0, 0, 0, 2.0]))))
    window.views.transport.chooser.use_table(saved(tmp_path / "log.csv", f"time (ms),a,b\n{rows}"))
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "out.csv"), ""))
    window.commands.rendering.render.trigger()
    dialog = window.findChild(SaveLogDialog)
    choose(dialog, 2, "Signal")
    assert dialog.findChild(QCheckBox).text() == "Take out the delay of 30 ms"
    dialog.findChild(QCheckBox).click()
    dialog.confirm.click()
    assert (tmp_path / "out.csv").read_text().startswith("time (ms),a,b,a filtered,b filtered\n")
    np.testing.assert_allclose(
        np.loadtxt(tmp_path / "out.csv", delimiter=",", skiprows=1)[:, 1:], np.c_[x, 2 * x]
    )
