from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from designer_core.document import root_edits
from designer_core.document.placed import POLE, ZERO, Placed, Root
from designer_core.filters.forms import Taps, is_real
from designer_core.filters.measure import peak
from designer_core.filters.response import Response, response_at
from designer_core.filters.zeros import roots_of
from tests.support.filters import FORMS, designed, random_filter

OMEGA = np.linspace(-3.1, 3.1, 301)


def values(placed):
    return Response(placed.outcome(1.0).filter, OMEGA).values


@pytest.mark.parametrize("form", [name for name in FORMS if name != "long fir"])
def test_turning_a_filter_into_hand_placed_roots_changes_nothing(form):
    filter_ = random_filter(form)
    np.testing.assert_allclose(
        values(root_edits.placed_from(roots_of(filter_))), Response(filter_, OMEGA).values, atol=1e-8
    )


@pytest.mark.parametrize(
    ("hold", "hertz"), [("dc", 0), ("nyquist", 24_000), ("frequency", 960), ("peak", None)]
)
def test_the_held_gain_stays_while_a_pole_moves(hold, hertz):
    def level(placed):
        filter_ = placed.outcome(48_000).filter
        return peak(filter_)[1] if hertz is None else response_at(filter_, hertz, 48_000).magnitude_db[0]

    start = root_edits.placed_from(designed("iir", family="cheby2").filter)
    held = start.with_values({"hold": hold}, 48_000)
    np.testing.assert_allclose(values(held), values(start), atol=1e-10)
    assert level(root_edits.moved(held, {0: 0.5 + 0.7j})) == pytest.approx(level(held), abs=1e-6)


def test_a_zero_on_the_held_frequency_gives_a_warning_and_a_finite_filter():
    outcome = Placed((Root(ZERO, 1.0),), hold="dc").outcome(1.0)
    assert "cannot be held at DC" in outcome.warnings[0]
    np.testing.assert_allclose(outcome.filter.taps, [0.5, -0.5])


@pytest.mark.parametrize(
    "root",
    [Root(POLE, 0.6 + 0.3j, True, True), Root(POLE, 0.2 - 0.7j, False, True), Root(POLE, 0j, False, True)],
)
def test_a_tied_pole_is_all_pass_and_untying_changes_nothing(root):
    tied = Placed((root,), hold="none")
    np.testing.assert_allclose(np.abs(values(tied)), 1)
    untied = root_edits.with_mirrors(tied, [0], False)
    np.testing.assert_allclose(values(untied), values(tied))
    np.testing.assert_allclose(values(root_edits.with_mirrors(untied, [0], True)), values(tied))


def test_a_lone_complex_root_makes_a_complex_filter():
    pair = Placed((Root(POLE, 0.5 + 0.5j, paired=True),))
    assert is_real(pair.outcome(1.0).filter)
    assert not is_real(root_edits.moved(root_edits.unpaired(pair, 0), {0: 0.3j}).outcome(1.0).filter)


def test_one_zero_of_501_taps_moves_in_linear_phase_and_the_others_stay():
    taps = signal.firwin(501, 0.2013)
    placed = root_edits.with_linear_phase(root_edits.placed_from(roots_of(Taps(taps))))
    np.testing.assert_allclose(placed.outcome(1.0).filter.taps, taps, atol=1e-10)
    index = next(i for i, root in enumerate(placed.roots) if root.mirrored and root.paired)
    old, new = placed.roots[index], replace(placed.roots[index], value=0.7 * np.exp(0.3j))
    moved = root_edits.moved(placed, {index: new.value}).outcome(1.0).filter.taps
    np.testing.assert_allclose(moved, moved[::-1], atol=1e-10)
    # Each filter times the other's factor must be the same polynomial.
    left, right = (
        np.convolve(h, np.poly([z for _, z in root.positions()])) for h, root in ((moved, old), (taps, new))
    )
    np.testing.assert_allclose(
        left / left.sum(), right / right.sum(), atol=1e-7 * np.abs(right / right.sum()).max()
    )
