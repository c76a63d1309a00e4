from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QMessageBox

from designer_core.document.project import load_project
from designer_core.filters.forms import IDENTITY
from polewright.dialogs.add_stage import AddStageDialog
from polewright.window.main_window import MainWindow
from tests.support.filters import ten_band_equaliser
from tests.support.user import send_mouse

CONTROL = Qt.KeyboardModifier.ControlModifier


def test_a_slider_drag_is_one_undo_step_and_its_field_and_reset_work(user, bench, window):
    user.slide("fc", 0.8, 0.6, 0.5)
    assert len(bench.history.past) == 1
    assert bench.stage.source.values["fc"] == pytest.approx((10 * 23_760) ** 0.5, rel=1e-3)
    user.type_value("fc", "fs/4")
    assert bench.stage.source.values["fc"] == 12_000
    window.views.variables.rows["fc"].reset.trigger()
    assert bench.stage.source.values["fc"] == 1000


def test_crossed_edges_keep_the_last_filter_and_block_the_export(user, bench, window):
    bench.set_values(0, {"shape": "bandpass"})
    good = bench.evaluated.filter
    user.type_value("fc2", "1k")
    assert bench.evaluated.filter is good
    assert "crossed" in window.banner.text
    assert window.views.variables.rows["fc2"].field.property("role") == "error"
    user.trigger("Export")
    dialog = window.commands.export_dialog
    assert not dialog.save.isEnabled()
    bench.undo()
    dialog.copy.click()
    assert "band_pass_process" in QApplication.clipboard().text()


def test_stages_are_added_renamed_reordered_bypassed_and_removed(user, bench, window):
    first, stages = bench.document, window.views.stages
    user.trigger("Add stage")
    dialog = window.findChild(AddStageDialog)
    QTest.keyClicks(dialog.search, "bessel")
    QTest.keyClick(dialog.search, Qt.Key.Key_Return)
    stages.currentItem().setText("<b>Mine")
    user.trigger("Move up")
    assert [stage.name for stage in bench.document.stages] == ["<b>Mine", "Low-pass"]
    stages.item(1).setCheckState(Qt.CheckState.Unchecked)
    user.trigger("Remove stage")
    assert bench.evaluated.filter == IDENTITY
    last = bench.document
    for _ in range(5):
        user.trigger("Undo")
    assert bench.document == first
    for _ in range(5):
        user.trigger("Redo")
    assert bench.document == last


def test_a_script_compiles_as_it_is_typed(user, bench, window):
    user.trigger("New script")
    panel, rows = window.views.script, lambda: window.views.variables.rows
    user.type_value("r", "0.5")
    good = bench.evaluated.filter
    panel.code.moveCursor(panel.code.textCursor().MoveOperation.End)
    QTest.keyClicks(panel.code, "Gain = rr")
    assert (panel.code.error_line, bench.evaluated.filter, list(rows())) == (10, good, ["f0", "r"])
    QTest.keyClicks(panel.code, ";")
    assert "did you mean 'r'" in panel.output.toPlainText()
    for key in (Qt.Key.Key_Left, Qt.Key.Key_Backspace):
        QTest.keyClick(panel.code, key)
    assert (panel.code.error_line, bench.states[1].outcome.filter.gain.value) == (0, 0.5)
    user.press(Qt.Key.Key_Z, CONTROL, panel.code)
    assert "Gain = r;" not in panel.code.toPlainText()


def test_plots_share_their_axis_and_cursor_and_hidden_ones_rest(user, window):
    views, magnitude = window.views, window.views.magnitude
    middle = QPointF(magnitude.rect().center())
    user.wheel(magnitude.viewport(), middle, 3)
    send_mouse(magnitude.viewport(), QEvent.Type.MouseMove, middle, Qt.MouseButton.NoButton)
    low, high = magnitude.box.viewRange()[0]
    assert high - low < 2.8
    assert views.plots.pages["Phase"].box.viewRange()[0] == pytest.approx([low, high])
    assert low < np.log10(window.models.frequencies.cursor) < high
    assert views.plots.pages["Step"].traces == []
    views.plots.bring_up("Step")
    assert views.plots.pages["Step"].traces[-1].y[-1] == pytest.approx(1, abs=2e-3)


def test_every_page_draws_in_both_themes(user, window):
    for name in ("Dark", "Light"):
        user.trigger(name)
        for dock in (window.views.plots, window.views.details):
            for title in dock.pages:
                dock.bring_up(title)
                window.grab()
        assert (window.views.plane.grab().toImage().pixelColor(3, 30).lightness() < 60) == (name == "Dark")


def test_closing_with_unsaved_work_asks(user, bench, window, tmp_path):
    path = tmp_path / "a.polewright"
    window.files.save_to(path)
    bench.set_values(0, {"order": 3})
    user.will_answer(QMessageBox.StandardButton.Cancel)
    assert not window.close()
    user.will_answer(QMessageBox.StandardButton.Save)
    assert window.close()
    assert load_project(path) == bench.document


def test_recent_files_and_the_layout_are_remembered(window, bench, tmp_path):
    window.files.save_to(tmp_path / "a.polewright")
    window.views.plots.hide()
    window.close()
    second = MainWindow(bench.document.without(0))
    second.show()
    second.files.recent.aboutToShow.emit()
    second.files.recent.actions()[0].trigger()
    assert second.models.bench.document == bench.document
    assert not second.views.plots.isVisible()
    second.close()


def test_an_unreadable_file_keeps_the_design(window, bench, tmp_path):
    first, path = bench.document, tmp_path / "bad.polewright"
    path.write_text('{"format": "polewright", ')
    window.files.open_path(path)
    assert "bad.polewright: line 1" in QApplication.activeModalWidget().text()
    QApplication.activeModalWidget().close()
    assert not window.views.transport.chooser.use_file(path)
    assert "not a sound file" in window.banner.text
    assert (bench.document, window.files.path) == (first, None)


def test_a_new_script_gets_room_and_gives_it_back(user, window, qtbot):
    code, usual = window.views.script.code, window.views.details.size()
    user.trigger("New script")
    qtbot.waitUntil(lambda: code.height() > 16 * code.fontMetrics().lineSpacing() and code.width() > 600)
    window.views.details.bring_up("Info")
    qtbot.waitUntil(lambda: (window.views.details.size() - usual).toTuple() <= (1, 1))


def test_a_stage_that_is_named_after_its_shape_follows_it(bench):
    bench.set_values(bench.stage.key, {"shape": "highpass"})
    assert bench.stage.name == "High-pass"
    bench.edit(bench.document.with_stage(replace(bench.stage, name="Drift")), "Rename")
    bench.set_values(bench.stage.key, {"shape": "lowpass"})
    assert bench.stage.name == "Drift"


def test_the_sliders_get_back_the_room_that_a_long_list_of_stages_took(window, bench, qtbot):
    variables, first = window.views.variables, bench.document
    usual = variables.height()
    bench.open(ten_band_equaliser(1.41))
    qtbot.waitUntil(lambda: variables.height() < usual - 50)
    bench.open(first)
    qtbot.waitUntil(lambda: variables.height() >= usual)


def test_the_enlarged_script_editor_takes_half_the_width_and_gives_it_back(window, qtbot):
    views = window.views
    usual = [each.size() for each in views.docks]
    views.script.enlarge.trigger()
    qtbot.waitUntil(lambda: views.details.width() >= 0.48 * window.width())
    views.script.enlarge.trigger()
    qtbot.waitUntil(lambda: [each.size() for each in views.docks] == usual)


def test_another_design_is_heard_filtered(user, window, bench):
    user.trigger("Hear what is removed")
    assert window.models.playback.mode == "removed"
    bench.open(bench.document)
    assert window.models.playback.request.monitor.mode == "filtered"
