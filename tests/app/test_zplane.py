import cmath

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage, QPainter

from designer_core.document.placed import POLE, ZERO, Placed, Root
from designer_core.document.sources import Designed
from designer_core.filters.forms import is_real, is_stable
from polewright.widgets.root_symbols import draw_counts

PAIR = Root(POLE, 0.5 + 0.5j, paired=True)


def test_dragging_a_designed_root_converts_the_stage_in_one_undo_step(user, bench):
    first, pole = bench.document, bench.evaluated.filter.poles.pairs[0]
    user.drag(pole)
    assert bench.document == first  # a click only selects
    user.drag(pole, 0.3 + 0.3j, -0.2 + 0.6j)
    assert isinstance(bench.stage.source, Placed)
    assert np.abs(bench.evaluated.filter.poles.values - (-0.2 - 0.6j)).min() < 1e-9
    assert "hand-placed" in user.window.banner.text
    user.trigger("Back to design")
    assert isinstance(bench.stage.source, Designed)
    bench.undo()
    bench.undo()
    assert bench.document == first


def test_the_response_follows_during_the_drag(user, window):
    user.place(PAIR, hold="dc")
    plot = window.views.magnitude
    peak = plot.traces[-1].y.max()
    user.drag(PAIR.value, 0.706 + 0.706j, release=False)
    assert plot.traces[-1].y.max() > peak + 30
    user.press(Qt.Key.Key_Escape)
    assert user.roots == (PAIR,)


def test_grabbing_the_conjugate_or_the_mirror_image_moves_the_root(user):
    user.place(Root(POLE, 0.6 + 0.6j, True, True))
    user.drag(0.6 - 0.6j, 0.1 - 0.9j)
    assert user.roots[0].value == pytest.approx(0.1 + 0.9j)
    user.drag(1 / (0.1 - 0.9j), -0.8 + 0.8j)
    assert user.roots[0].value == pytest.approx(1 / (-0.8 - 0.8j))


def test_a_pair_merges_onto_the_axis_parts_along_it_and_splits_again(user):
    user.place(PAIR)
    user.drag(PAIR.value, 0.5 + 0.2j, 0.5 + 0.01j)
    assert [(root.value, root.paired) for root in user.roots] == [(pytest.approx(0.5), False)] * 2
    user.drag(0.5, 0.2, -0.3 + 0.4j)
    assert sorted(root.value.real for root in user.roots) == pytest.approx([-0.3, 0.5])
    user.drag(-0.3, 0.2, 0.5, 0.5 + 0.1j, 0.4 + 0.4j)
    assert [(root.value, root.paired) for root in user.roots] == [(pytest.approx(0.4 + 0.4j), True)]


def test_zeros_snap_to_the_circle_and_shift_drags_finely(user):
    user.place(Root(ZERO, 0.5j, paired=True))
    user.drag(0.5j, 0.7j, 0.985j)
    assert abs(user.roots[0].value) == pytest.approx(1, abs=1e-15)
    user.drag(1j, 0.9j, modifiers=Qt.KeyboardModifier.ShiftModifier)
    assert user.roots[0].value == pytest.approx(0.99j)


@pytest.mark.parametrize(("entry", "kept"), [("Hold the radius", abs), ("Hold the angle", cmath.phase)])
def test_constraints(user, entry, kept):
    user.place(PAIR)
    user.trigger(entry)
    user.drag(PAIR.value, 0.1 + 0.5j)
    assert kept(user.roots[0].value) == pytest.approx(kept(PAIR.value))
    assert abs(user.roots[0].value - PAIR.value) > 0.1


def test_poles_stay_inside_unless_the_guard_is_off(user, bench):
    user.place(PAIR)
    user.drag(PAIR.value, 0.8 + 0.8j)
    assert is_stable(bench.evaluated.filter)
    user.trigger("Keep poles inside")
    user.drag(user.roots[0].value, 0.8 + 0.8j)
    assert not is_stable(bench.evaluated.filter)
    assert "unstable" in user.window.banner.text
    assert is_stable(user.window.models.playback.request.monitor.filter)


def test_without_pairing_a_root_moves_alone_and_the_plots_turn_two_sided(user, bench):
    user.place(PAIR)
    user.trigger("Conjugate pairs")
    user.drag(0.5 - 0.5j, -0.3 - 0.3j)
    assert [root.value for root in user.roots] == pytest.approx([0.5 + 0.5j, -0.3 - 0.3j])
    assert not is_real(bench.evaluated.filter)
    assert user.window.models.frequencies.span == (-0.5, 0.5)


def test_add_box_select_move_together_nudge_and_delete(user):
    user.place(PAIR)
    user.trigger("Place a zero")
    user.drag(0.2 + 0.6j)
    user.drag(-0.1 + 0.8j, 0.7 + 0.3j)
    user.drag(PAIR.value, 0.4 + 0.4j)
    user.press(Qt.Key.Key_Up)
    step = 2j * user.plane.view.pixel
    assert [root.value for root in user.roots] == pytest.approx([0.4 + 0.4j + step, 0.1 + 0.5j + step])
    user.press(Qt.Key.Key_Delete)
    assert user.roots == ()


def test_the_keyboard_alone_adds_selects_and_ties(user):
    user.place()
    for key in (Qt.Key.Key_P, Qt.Key.Key_Escape, Qt.Key.Key_N, Qt.Key.Key_M):
        user.press(key)
    assert [(root.kind, root.mirrored) for root in user.roots] == [(POLE, True)]


def test_the_wheel_zooms_deep_enough_for_20_hz(user, bench):
    bench.set_values(0, {"family": "butter", "fc": 20.0})
    poles = bench.evaluated.filter.poles.pairs
    user.wheel(user.plane, user.plane.view.point(poles[0]), 22)
    view = user.plane.view
    assert abs(poles[0] - poles[1]) / view.pixel > 30
    user.drag(poles[1], poles[1] + 1e-3j)
    assert np.abs(bench.evaluated.filter.poles.pairs - poles[1] - 1e-3j).min() < 1e-9


def test_the_table_takes_polar_and_cartesian_values(user, window):
    user.place(PAIR)
    window.views.details.bring_up("Roots")
    cells = window.views.details.pages["Roots"].cells
    for column, text, expected in (
        (5, "fs/4", 0.5**0.5 * 1j),
        (3, "0,9", 0.9j),
        (1, "-0.3", -0.3 + 0.9j),
        (3, "2", -0.3 + 0.9j),
    ):
        cells.setData(cells.index(0, column), text)
        assert user.roots[0].value == pytest.approx(expected)
    assert "unstable" in window.banner.text


def counts_drawn(*sets):
    taken, image = [], QImage(100, 100, QImage.Format.Format_RGB32)
    with QPainter(image) as painter:
        for places in sets:
            draw_counts(painter, np.array(places), False, 100, taken)
    return taken


def test_only_roots_that_coincide_are_counted_and_no_count_covers_another(qapp):
    assert counts_drawn([50 + 50j, 50 + 50.2j, 50.1 + 50j]) == []
    first, second = counts_drawn([50 + 50j] * 4, [52 + 51j] * 2)
    assert not first.intersects(second)
