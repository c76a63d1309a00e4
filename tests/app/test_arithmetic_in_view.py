"""How the window shows what the arithmetic and the structure do to a filter."""

import re
from dataclasses import replace

import numpy as np
import pytest
import soundfile
from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QComboBox
from scipy import signal

from designer_core.document.document import Document, Sound
from designer_core.document.sources import Designed
from designer_core.realisation.arithmetic import FLOAT64, Arithmetic
from designer_core.realisation.choosing import choice
from designer_core.realisation.running.processors import processor_for
from designer_core.resources import RESOURCES
from polewright.dialogs.export import ExportDialog
from polewright.dialogs.render import RenderDialog
from polewright.figures.report import ALL_FORMATS
from polewright.panels.design_bar import ArithmeticBoxes
from tests.support.filters import noise
from tests.support.user import send_mouse

AUTO = Arithmetic("q15", structure="auto")
DRIFT = Designed.new("iir", 500, {"family": "butter", "shape": "highpass", "order": 2, "fc": 0.5})


def pick(box, text):
    box.setCurrentText(text)
    box.activated.emit(box.currentIndex())
    box.textActivated.emit(text)


@pytest.fixture
def boxes(window):
    return window.findChild(ArithmeticBoxes)


@pytest.fixture
def arrival(window, qtbot):
    return lambda: qtbot.waitUntil(lambda: window.models.realising.inspection is not None, timeout=90_000)


def test_each_setting_shows_only_where_it_applies_and_is_undone(window, bench, boxes):
    def shown():
        fields = [*window.findChildren(QComboBox), tab.limit, boxes.error]
        wanted = {"Structure", "Rounding", "Overflow", "Error limit", "Error"}
        return wanted & {each.accessibleName() for each in fields if each.isVisible()}

    tab, first = window.views.structure, bench.document
    assert not shown()
    pick(boxes.word, "q15")
    assert (shown(), bench.document.arithmetic) == ({"Structure", "Error limit", "Error"}, AUTO)
    tab.limit.setValue(-60)
    pick(boxes.structure, "Direct")
    assert shown() == {"Structure", "Rounding", "Overflow", "Error"}
    pick(tab.rounding, "nearest")
    assert bench.document.arithmetic == Arithmetic("q15", "nearest", max_error=-60)
    bench.undo()
    bench.undo()
    assert (boxes.structure.currentText(), tab.limit.value()) == ("Automatic", -60)
    bench.undo()
    assert tab.limit.value() == -95
    bench.undo()
    assert bench.document == first
    assert not shown()


def test_a_drag_chooses_no_structure_and_shows_nothing_old(user, window, bench, boxes, arrival, monkeypatch):
    def marks():
        window.views.details.pages["Coefficients"]._refresh()
        return [
            views.magnitude.traces[-1].name,
            boxes.error.text,
            views.details.pages["Coefficients"].cells.index(0, 0).data(),
        ]

    monkeypatch.setattr(choice, "_chosen", lambda *_: pytest.fail("chosen in the window's own process"))
    views, playback = window.views, window.models.playback
    bench.open(Document(500, arithmetic=AUTO, sound=Sound("ecg")).appended("Drift", DRIFT))
    window.models.realising._rest.timeout.disconnect()  # the mouse never rests, however busy the machine
    for title in ("Signal", "Step", "Phase", "Structure"):
        views.plots.bring_up(title)
        arrival()
        assert marks() == ["In q15", "Error −101 dBFS", "1"]
        markers = len(views.plane.markers)
        user.slide("fc", 0.3, 0.32 + len(title) / 100, release=False)
        assert all("pending" in each for each in marks())
        assert (boxes.cost.text, len(views.magnitude.traces[-1].x)) == ("", 0)
        assert len(views.plane.markers) == markers - 2
        assert playback.request.monitor.arithmetic == FLOAT64
        assert title != "Structure" or views.structure.view.page.diagram is None
        assert title != "Signal" or "pending" in views.plots.pages[title].traces[-1].name
        bench.end_gesture()
    playback.take_snapshot()
    arrival()
    assert playback.snapshot.arithmetic == playback.request.monitor.arithmetic == AUTO
    samples = noise(3000)[None]
    heard = playback.request.monitor.processor(samples, 500)(samples[[0, 0]])[:1]
    monkeypatch.undo()
    assert np.array_equal(heard, processor_for(bench.evaluated.filter, 1, AUTO)(samples))


def test_the_tab_shows_the_unit_that_is_clicked_and_the_error(window, boxes, arrival):
    pick(boxes.word, "q15")
    arrival()
    tab = window.views.structure
    page = tab.view.page
    send_mouse(page, QEvent.Type.MouseButtonPress, page.sheet_box(2).center())
    assert page.caption.startswith("Section 3: ")
    assert re.fullmatch(r"15 mult\., \d+ bytes", boxes.cost.text)
    tab.switch.setCurrentIndex(1)
    error, floor = tab.error.traces
    assert floor.y[0] == pytest.approx(-101.1, abs=0.05)
    mean = 10 * np.log10(np.trapezoid(10 ** (error.y / 10), 10**error.x) / 0.5)
    assert mean == pytest.approx(window.models.realising.inspection.error.level_db, abs=0.5)


def test_the_export_dialog_offers_the_structure(window, bench):
    bench.open(Document(500, arithmetic=AUTO).appended("Drift", DRIFT))
    dialog = ExportDialog(window, window.models, ALL_FORMATS)
    dialog.show()
    assert "Whole error: -101.1 dBFS" in dialog.content
    pick(dialog.structure, "Direct")
    assert "sticks at 16,239 LSB" in dialog.message.text()
    assert bench.document.arithmetic == AUTO
    pick(dialog.structure, "Automatic")
    dialog.targets.setCurrentRow(list(ALL_FORMATS).index("report"))
    assert re.findall(r'<img alt="(The whole|Section:|The spectrum)', dialog.content) == [
        "The whole",
        "Section:",
        "The spectrum",
    ]


def test_the_signal_plot_and_its_saved_table_start_settled(window, bench, tmp_path):
    samples = 9.81 + noise(600, 0.01)
    np.savetxt(tmp_path / "log.csv", samples, header="z", comments="")
    bench.open(Document(500, sound=Sound("table", str(tmp_path / "log.csv"))).appended("Drift", DRIFT))
    plot, sos = window.views.shown_figure("Signal"), signal.butter(2, 0.5, "highpass", fs=500, output="sos")
    assert plot.traces[-1].y[0] > 9
    plot.settle.click()
    expected = signal.sosfilt(sos, samples, zi=signal.sosfilt_zi(sos) * samples[0])[0]
    np.testing.assert_allclose(plot.traces[-1].y, expected, atol=1e-8)
    window.commands.rendering.save_signal(tmp_path / "out.csv")
    np.testing.assert_allclose(
        np.loadtxt(tmp_path / "out.csv", delimiter=",", skiprows=1)[:, 2], expected, atol=1e-8
    )


def test_the_direct_structure_shows_in_the_plots_and_in_info(user, window, boxes):
    pick(boxes.word, "q15")
    pick(boxes.structure, "Direct")
    assert window.views.magnitude.traces[-1].name == "In q15"
    assert window.models.playback.request.monitor.arithmetic == Arithmetic.named("q15")
    info = window.views.details.pages["Info"]
    user.qtbot.waitUntil(lambda: "Shortest word" in info.toPlainText(), timeout=90_000)
    assert all(name in info.toPlainText() for name in ("Worst deviation", "Safe input", "Limit cycle"))


def test_the_banner_and_a_render_give_the_quantisation_warning(window, bench, qtbot, tmp_path):
    window.files.open_path(RESOURCES / "examples" / "1-jobs" / "5-q15-low-pass.polewright")
    assert bench.document.arithmetic == AUTO
    bench.edit(replace(bench.document, arithmetic=AUTO.direct), "Change structure")
    qtbot.waitUntil(lambda: "sticks at 112 LSB" in window.banner.text, timeout=60_000)
    soundfile.write(tmp_path / "in.wav", np.zeros(100), 48_000)
    dialog = RenderDialog(window, bench.evaluated, tmp_path / "in.wav", tmp_path / "out.wav")
    qtbot.waitUntil(lambda: "sticks at 112 LSB" in dialog.message.text(), timeout=60_000)
