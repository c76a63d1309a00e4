"""Info and the plots' ranges, while the mouse is down."""

import math

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QApplication

from designer_core.document.document import Document
from designer_core.document.placed import POLE, Root
from designer_core.document.sources import Designed
from designer_core.document.summary import PENDING
from polewright.audio.messages import Status
from polewright.plots.plot import Plot
from polewright.widgets.theme import theme
from tests.support.user import send_mouse

PAIR = Root(POLE, 0.5 + 0.5j, paired=True)


def move(widget, point):
    send_mouse(widget, QEvent.Type.MouseMove, point)


def test_quick_figures_follow_each_move_and_slow_ones_wait_for_a_rest(user, window, qtbot):
    info = window.views.details.pages["Info"]
    user.place(PAIR, hold="none")
    qtbot.waitUntil(lambda: "0.7071068" in info.toPlainText())
    user.drag(PAIR.value, release=False)
    pictures = []
    for radius in (0.8, 0.9):
        move(user.plane, user.plane.view.point(radius * 1j))
        rows = dict(info.live[-1][1])
        assert rows["Stability"] == f"stable, largest pole radius {radius}"
        assert rows["Gain at DC"] == f"{-20 * math.log10(1 + radius**2):.2f} dB"
        assert rows["Peak gain"] == rows["−3 dB points"] == PENDING
        assert " dB at" not in info.toPlainText() and "radius" not in info.toPlainText()
        pictures.append(info.grab().toImage())
    assert pictures[0] != pictures[1]
    qtbot.waitUntil(lambda: f"{-20 * math.log10(1 - 0.81):.2f} dB at 12 kHz" in info.toPlainText())
    assert user.bench.gesture is not None and not info.live


def test_no_figure_is_shown_of_a_design_that_is_still_being_computed(user, window, bench, qtbot, monkeypatch):
    info = window.views.details.pages["Info"]
    monkeypatch.setattr(bench.background, "submit", lambda *_: None)
    bench.add_stages([("Slow", Designed.new("firpm", 48_000, {"order": 1500}))])
    assert bench.states[bench.stage.key].pending
    qtbot.waitUntil(lambda: not info.live)
    assert PENDING in info.toPlainText() and "stable" not in info.toPlainText()


def test_the_range_glides_out_to_keep_a_peak_in_view_and_never_in_before_the_end(user, window, qtbot):
    user.place(PAIR, hold="dc")
    plot, tops = window.views.magnitude, []
    first = plot.box.viewRange()[1][1]
    plot.box.sigYRangeChanged.connect(lambda _, limits: tops.append(limits[1]))
    user.drag(PAIR.value, 0.706 + 0.706j, release=False)
    peak = plot.traces[-1].y.max()
    assert peak > first + 20
    qtbot.waitUntil(lambda: bool(tops) and not plot.animation.goal)
    assert tops[0] < peak < tops[-1] and (np.diff(tops) >= 0).all()
    widest = tops[-1]
    move(user.plane, point := user.plane.view.point(0.51 + 0.5j))
    qtbot.wait(150)
    assert tops[-1] == widest
    send_mouse(user.plane, QEvent.Type.MouseButtonRelease, point)
    assert tops[-1] == widest
    qtbot.waitUntil(lambda: tops[-1] == pytest.approx(first, abs=3))


def test_a_handle_does_not_run_away_on_a_range_that_follows_it(user, window, bench, qtbot):
    bench.open(Document().appended("Bell", Designed.new("biquad", 48_000, {"gain": 3})))
    plot = window.views.magnitude
    start, end = (user.plot_point("Magnitude", 1000, level) for level in (3, 12))
    user.drag_on(plot.viewport(), [start, end], release=False)
    qtbot.waitUntil(lambda: plot.box.viewRange()[1][1] > 12 and not plot.animation.goal)
    move(plot.viewport(), end + QPointF(1, 0))
    assert bench.stage.source.values["gain"] == pytest.approx(12, abs=0.1)


def test_a_handle_stays_under_the_pointer_until_that_leaves(user, window, bench, qtbot):
    bench.open(Document().appended("Bell", Designed.new("biquad", 48_000, {"gain": 20})))
    plot = window.views.magnitude
    qtbot.waitUntil(lambda: 20 < plot.box.viewRange()[1][1] < 40)
    before = plot.box.viewRange()[1]
    plot.setAttribute(Qt.WidgetAttribute.WA_UnderMouse)
    user.drag_on_plot("Magnitude", (1000, 20), (1000, 10), (1000, 2))
    qtbot.wait(400)
    assert (plot.box.viewRange()[1], round(bench.stage.source.values["gain"])) == (before, 2)
    plot.setAttribute(Qt.WidgetAttribute.WA_UnderMouse, False)
    plot.leaveEvent(QEvent(QEvent.Type.Leave))
    qtbot.waitUntil(lambda: plot.box.viewRange()[1][1] < 15)


def on_screen_and_afresh(window):
    """What partial repaints have left, and the same window painted whole."""
    pictures = []
    for _ in range(2):
        QApplication.processEvents()
        pictures.append(window.screen().grabWindow(window.winId()).toImage())
        window.update()
    return pictures


@pytest.mark.parametrize("look", ["light", "dark"])
def test_partial_repaints_leave_what_a_whole_one_would(user, window, qtbot, monkeypatch, look):
    theme.choose(look)
    user.place(PAIR, hold="none")
    playback, info = window.models.playback, window.views.details.pages["Info"]
    qtbot.waitUntil(lambda: "0.7071068" in info.toPlainText() and not info.live)
    monkeypatch.setattr(info._rest, "start", lambda: None)
    monkeypatch.setattr(Plot, "_keep_in_view", lambda _: None)
    user.drag(PAIR.value, 0.5 + 0.51j, release=False)
    seen = []
    for step, radius in enumerate((0.72, 0.7, 0.6543)):
        playback.status = Status(spectra=np.full((2, 1025), -90.0 + 20 * step))
        playback.reported.emit()
        move(user.plane, user.plane.view.point(radius * (0.6 + 0.8j)))
        left, whole = on_screen_and_afresh(window)
        assert left == whole and left not in seen and info.live
        seen.append(left)


def test_no_figure_is_shown_of_a_design_that_failed(window, bench, qtbot):
    info, values = window.views.details.pages["Info"], {"rate": 200, "passband": 80, "stopband": 120}
    bench.open(Document(fs=8000).appended("Slow", Designed.new("resample", 8000, values)))
    qtbot.waitUntil(lambda: "Specification\npass" in info.toPlainText(), timeout=60_000)
    bench.set_values(bench.stage.key, {"passband": 150})
    qtbot.waitUntil(lambda: "until its error is fixed" in info.toPlainText(), timeout=60_000)
    assert "pass" not in info.toPlainText() and "stable" not in info.toPlainText()


def test_curves_stay_within_what_a_frame_repaints_and_so_leave_no_speck(window, bench, monkeypatch):
    monkeypatch.setattr(Plot, "_keep_in_view", lambda _: None)
    bench.open(Document().appended("Steep", Designed.new("iir", 48_000, {"family": "butter", "order": 12})))
    plot, key, margins = window.views.magnitude, bench.stage.key, []
    for fc in (3000, 1000):
        bench.set_values(key, {"fc": fc}, gesture=key)
        margins.append(plot.grab().toImage())
        with QPainter(margins[-1]) as painter:
            painter.fillRect(plot.area.translated(plot.box.scenePos()), Qt.GlobalColor.black)
    assert margins[0] == margins[1]
