"""The logarithmic view of the z-plane, the offer of it, and the readout."""

import cmath
import math

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt
from scipy import signal

from designer_core.document.document import Document
from designer_core.document.placed import POLE, ZERO, Root
from designer_core.document.sources import Designed
from designer_core.filters.forms import is_stable
from polewright.zplane.charts import LogChart
from polewright.zplane.markers import grabbable
from polewright.zplane.offer import LogOffer
from polewright.zplane.readout import quality
from tests.support.filters import OCTAVES, ten_band_equaliser
from tests.support.user import send_mouse


def at(hertz, distance):
    """The distance is ln|z|."""
    return cmath.exp(complex(distance, math.tau * hertz / 48_000))


def near(value):
    return pytest.approx(value, abs=1e-10)


LOW = Root(POLE, at(30, -2e-4), paired=True)


@pytest.fixture(autouse=True)
def log(user):
    user.trigger("Logarithmic z-plane")


def test_a_place_on_the_chart_leads_back_to_its_root():
    random = np.random.default_rng(1)
    distances, angles = 10 ** random.uniform(-9, 0.45, (2, 300)) * random.choice([-1, 1], (2, 300))
    chart = LogChart(1e-3, 1e-5, 1.0, two_sided=True)
    for z in [*np.exp(distances + 1j * angles), 1, -1, 0.5, -2]:
        assert chart.value(chart.position(z)) == pytest.approx(z, abs=1e-13)
    assert chart.value(chart.position(-0.5) + 1).imag == 0


def test_decades_are_equal_steps_each_way(user):
    view = user.plane.view
    points = view.to_pixels(np.array([at(20 * each, -1e-3 * each) for each in (1.2, 12, 120)]))
    assert points[2] - points[1] == pytest.approx(points[1] - points[0])


def test_30_hz_at_q_10_has_as_much_room_as_10_khz(user, bench):
    bench.open(ten_band_equaliser(q=10))
    view = user.plane.view
    points = view.to_pixels(view.chart.shown(grabbable(user.plane.markers)))
    gaps = np.abs(points[:, None] - points)[np.triu_indices(20, 1)]
    assert gaps.min() > 5 and (gaps < 25).sum() == 10  # each band's own pole and zero
    assert all(view.rect.contains(each.real, each.imag) for each in points)


def test_a_zero_snaps_to_the_circle_slides_along_it_and_leaves_it_outward(user):
    user.place(Root(ZERO, LOW.value, paired=True))
    for start, end, landed in (
        (LOW.value, at(50, -1e-6), at(50, 0)),
        (at(50, 0), at(60, 1e-6), at(60, 0)),
        (at(60, 0), at(25, 1e-4), at(25, 1e-4)),
    ):
        user.drag(start, end)
        assert user.roots[0].value == near(landed)


def test_the_view_makes_room_for_a_root_far_outside_once_the_drag_ends(user):
    user.place(Root(ZERO, LOW.value, paired=True))
    view = user.plane.view
    user.drag(LOW.value, at(100, 0.5), release=False)
    assert user.plane.view.chart == view.chart and not view.rect.contains(view.point(user.roots[0].value))
    send_mouse(user.plane, QEvent.Type.MouseButtonRelease, QPointF())
    assert view.rect.contains(user.plane.view.point(at(100, 0.5)))


def test_the_guard_holds_and_a_mirror_image_can_be_grabbed(user, bench):
    user.place(Root(POLE, LOW.value, True, True))
    user.drag(at(30, 2e-4), at(45, 5e-4))
    assert user.roots[0].value == near(at(45, -5e-4))
    user.drag(at(45, -5e-4), at(45, 1e-4))
    assert is_stable(bench.evaluated.filter)


def test_a_pair_splits_at_the_edge_slides_along_it_and_joins_again(user):
    user.place(LOW)
    user.drag(LOW.value, at(0.5, -1e-3))
    assert [(root.value, root.paired) for root in user.roots] == [(near(at(0, -1e-3)), False)] * 2
    user.drag(at(0, -1e-3), at(0, -0.01), at(100, -0.02))
    assert sorted(root.value.real for root in user.roots) == near([math.exp(-0.02), math.exp(-1e-3)])
    user.drag(at(0, -0.02), at(0, -1e-3), at(40, -1e-3))
    assert [(root.value, root.paired) for root in user.roots] == [(near(at(40, -1e-3)), True)]


@pytest.mark.parametrize(
    ("entry", "end"), [("Hold the radius", at(300, -2e-4)), ("Hold the angle", at(30, -0.01))]
)
def test_constraints(user, entry, end):
    user.place(LOW)
    user.trigger(entry)
    user.drag(LOW.value, at(300, -0.01))
    assert user.roots[0].value == near(end)


def test_a_boxed_notch_moves_whole_with_its_zero_on_the_circle(user):
    user.place(LOW, Root(ZERO, at(30, 0), paired=True))
    user.drag(at(20, 3e-5), at(45, -1e-3))
    user.drag(LOW.value, at(60, -4e-4))
    assert [root.value for root in user.roots] == near([at(60, -4e-4), at(60, 0)])


def test_adding_nudging_and_fine_drags(user):
    user.place()
    user.trigger("Place a pole")
    user.drag(at(40, -1e-3))
    assert user.roots[0].value == near(at(40, -1e-3))
    user.drag(at(40, -1e-3), at(400, -1e-3), modifiers=Qt.KeyboardModifier.ShiftModifier)
    assert user.roots[0].value == near(at(40 * 10**0.1, -1e-3))
    before = user.plane.view.point(user.roots[0].value)
    user.press(Qt.Key.Key_Right)
    assert (user.plane.view.point(user.roots[0].value) - before).toTuple() == pytest.approx((2, 0), abs=1e-6)


def test_without_pairing_both_sides_show(user):
    user.place(LOW)
    user.trigger("Conjugate pairs")
    user.drag(LOW.value.conjugate(), at(-90, -1e-3))
    assert [root.value for root in user.roots] == near([LOW.value, at(-90, -1e-3)])


def test_steering_a_low_band_keeps_it_a_bell(user, bench):
    bench.open(ten_band_equaliser(q=10))
    user.trigger("Steer")
    pole = bench.evaluated.active[0][1].filter.poles.pairs[0]
    user.drag(*(pole**each for each in np.linspace(1, 1.3, 5)))
    values = bench.stage.source.values
    assert [values[name] for name in ("fc", "q", "gain")] == pytest.approx(
        [1.3 * OCTAVES[0], 10, 6], rel=0.01
    )


@pytest.mark.parametrize("log_view", [True, False])
def test_zoom_to_the_stage_fills_the_view_with_it(user, bench, log_view):
    bench.open(ten_band_equaliser())
    user.plane.show_log(log_view)
    bench.select(bench.document.stages[1].key)
    user.press(Qt.Key.Key_S)
    view, band = user.plane.view, bench.evaluated.active[1][1].filter
    pole, zero = band.poles.pairs[0], band.zeros.pairs[0]
    assert view.gap(pole, zero) > 20 and all(view.rect.contains(view.point(each)) for each in (pole, zero))


def test_it_is_offered_only_while_roots_crowd(user, bench):
    user.trigger("Logarithmic z-plane")
    offer = user.plane.findChild(LogOffer)
    for design, crowded in (
        ({"fc": 8000}, False),
        ({"fc": 8000, "shape": "highpass"}, False),
        ({"fc": 5}, True),
    ):
        bench.open(Document().appended("Test", Designed.new("iir", 48_000, design)))
        assert offer.isVisible() == crowded
    offer.click()
    assert user.plane.view.log and user.window.views.tools.log.isChecked() and not offer.isVisible()


def test_the_readout_gives_a_biquad_its_own_q(user, bench):
    bench.open(
        Document().appended("Test", Designed.new("biquad", 48_000, {"kind": "lowpass", "fc": 30, "q": 10}))
    )
    point = user.plane.view.point(bench.evaluated.filter.poles.pairs[0]) + QPointF(3, 3)
    send_mouse(user.plane, QEvent.Type.MouseMove, point, Qt.MouseButton.NoButton)
    assert user.plane.readout == f"{30 * math.sqrt(1 - 1 / 400):.4g} Hz, Q 10"
    for corner in (0.001, 0.9):
        assert quality(signal.butter(2, corner, output="zpk")[1][0]) == pytest.approx(0.5**0.5)


def test_the_readout_under_a_resting_pointer_follows_a_change_of_view(user):
    user.place(LOW)
    send_mouse(user.plane, QEvent.Type.MouseMove, user.plane.view.point(LOW.value), Qt.MouseButton.NoButton)
    assert user.plane.readout.startswith("30 Hz")
    user.trigger("Logarithmic z-plane")
    assert user.plane.hover is None and not user.plane.readout.startswith("30 Hz")


def test_a_box_takes_a_band_whose_stage_was_not_selected(user, bench):
    bench.open(ten_band_equaliser())
    band = bench.document.stages[4]
    roots = user.window.models.roots.roots(band)
    points = [user.plane.view.point(each.pairs[0]) for each in (roots.poles, roots.zeros)]
    box = QRectF(*points).normalized().adjusted(-12, -20, 12, 20)
    user.drag_on(user.plane, [box.topLeft(), box.bottomRight()])
    assert bench.stage.key == band.key and len(user.window.models.roots.selection) == 2
