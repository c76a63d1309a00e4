"""Pasting, dropping and opening files that are not projects."""

import pytest
import soundfile
from PySide6.QtCore import QMimeData, QPointF, Qt, QTimer, QUrl
from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import QApplication, QMessageBox

from designer_core.document.document import Document
from polewright.panels.banner import Banner
from tests.support.equalisers import SAMPLES
from tests.support.exports import saved
from tests.support.filters import noise
from tests.support.programs import polewright


def drop(window, path):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path))])
    window.dropEvent(
        QDropEvent(
            QPointF(5, 5),
            Qt.DropAction.CopyAction,
            data,
            Qt.MouseButton.LeftButton,
            Qt.KeyboardModifier.NoModifier,
        )
    )
    QApplication.processEvents()


def test_a_paste_replaces_the_starting_filter_and_the_next_joins_it(user, bench):
    for text in ("h = [0.25 0.5 0.25];", "Filter: ON PK Fc 100 Hz Gain 3 dB Q 1"):
        QApplication.clipboard().setText(text)
        user.press(Qt.Key.Key_V, Qt.KeyboardModifier.ControlModifier)
        QApplication.processEvents()
    assert [stage.name for stage in bench.document.stages] == ["Pasted", "Bell 100 Hz"]


def test_an_ambiguous_drop_asks_with_a_preview_and_offers_the_stable_reading_first(window, bench, tmp_path):
    verdicts = []

    def answer():
        dialog = QApplication.activeModalWidget()
        verdicts.append(dialog.verdict.text())
        for choice in ("sections", "negated"):
            dialog.choices[choice].click()
            verdicts.append(dialog.verdict.text())
        dialog.confirm.click()

    QTimer.singleShot(300, answer)
    drop(window, saved(tmp_path / "arm.csv", "0.1, 0.2, 0.1, 1.5, -0.6\n"))
    assert ["UNSTABLE" in each for each in verdicts] == [False, True, False]
    assert bench.evaluated.filter.poles.radius == pytest.approx(0.6**0.5)


def test_a_file_outside_the_folder_is_read_once_the_user_allows_it(window, bench):
    could_confirm = []

    def answer():
        dialog = QApplication.activeModalWidget()
        could_confirm.append(dialog.confirm.isEnabled())
        for choice in ("without-missing", "outside-files"):
            dialog.choices[choice].click()
        dialog.confirm.click()

    QTimer.singleShot(300, answer)
    drop(window, SAMPLES / "awkward" / "camilla" / "configs" / "tweeter.yml")
    assert could_confirm == [False]
    assert [stage.name for stage in bench.document.stages] == ["Convolution", "Gain"]


def test_a_dropped_recording_becomes_the_sound(window, bench, tmp_path):
    soundfile.write(tmp_path / "song.wav", noise(100_000), 48_000)
    drop(window, tmp_path / "song.wav")
    assert bench.document.sound.path == str(tmp_path / "song.wav")


def test_a_file_without_a_rate_inherits_neither_the_rate_nor_the_snapshot_of_the_last_project(
    window, bench, tmp_path
):
    window.files.adopt(Document(8000), None)
    window.models.playback.take_snapshot()
    window.files.open_path(saved(tmp_path / "eq.txt", "Filter: ON PK Fc 8800 Hz Gain 3 dB Q 1"))
    assert (bench.document.fs, bench.why_outdated, window.models.playback.snapshot) == (48_000, "", None)
    bench.set_values(0, {"fc": 2000.0})
    assert bench.stage.name == "Bell 2 kHz"


def test_the_command_names_the_flag_that_settles_a_table(tmp_path):
    table = saved(tmp_path / "f.csv", "0.1, 0.2, 0.1, 1.5, -0.6\n")
    assert "--table negated" in polewright("info", table).stderr
    assert '"stable": true' in polewright("info", table, "--json", "--table", "negated").stdout


def test_notes_that_the_banner_cuts_short_open_at_a_click(window, qtbot, tmp_path):
    statements = "".join(f"  a_rather_long_name_of_a_function(state, {n}.5);\n" for n in range(5))
    drop(window, saved(tmp_path / "h.c", f"float h[] = {{0.25, 0.5, 0.25}};\nvoid f() {{\n{statements}}}\n"))
    qtbot.mouseClick(window.findChild(Banner), Qt.MouseButton.LeftButton)
    box = window.findChild(QMessageBox)
    assert [line[:6] for line in box.text().split("\n")] == ["Read a", *(f"Line {n}" for n in range(3, 8))]
    box.close()


def test_a_question_with_many_answers_fits_a_small_screen(window, bench, tmp_path):
    heights = []

    def answer():
        dialog = QApplication.activeModalWidget()
        heights.append(dialog.height())
        dialog.choices["band39"].click()
        dialog.confirm.click()

    QTimer.singleShot(300, answer)
    drop(window, saved(tmp_path / "bank.m", "".join(f"band{n} = [0.5 {n} 0.5];\n" for n in range(40))))
    assert heights[0] < 700
    assert bench.evaluated.filter.taps.tolist() == [0.5, 39, 0.5]
