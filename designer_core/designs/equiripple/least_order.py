"""The shortest equiripple filter inside a mask."""

import math
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from designer_core import limits
from designer_core.arrays import Array
from designer_core.designs.equiripple import on_grid
from designer_core.designs.equiripple.exchange import band_peaks, exchange
from designer_core.designs.equiripple.goal import Goal
from designer_core.designs.equiripple.shortest import estimated_length, shortest
from designer_core.errors import InputError
from designer_core.processes import effort

_MODEL_TAPS = 1400
_MOST_SCIPY_ERROR = 1.06
_SCIPY_MAY_NEED = 0.004
"""The share of taps by which SciPy's design may be longer and still be kept."""


def least_taps(
    bands: Array, gains: Sequence[float], delta_p: float, delta_s: float, fits: Callable[[Array], bool]
) -> Array:
    """The shortest taps that `fits` accepts. `bands` are in cycles a sample, with transitions of one width."""
    weights = [1 / delta_p if gain else 1 / delta_s for gain in gains]
    width, most = float(bands[1, 0] - bands[0, 1]), limits.EQUIRIPPLE_TAPS
    guess = estimated_length(delta_p, delta_s, width)
    effort.heavy()
    if 3 * _MODEL_TAPS < guess < 1.5 * most:
        guess = _from_a_model(bands, gains, weights, guess)
    goal, best = Goal.of_steps(math.tau * bands, gains, weights), None
    if guess < 1.05 * most:
        spare = 0.02 * (guess > on_grid.MOST_TAPS)
        best = shortest(goal, round(guess) | 1, width, most, effort.report_progress, spare)
    if best is None:
        raise InputError(
            f"this needs about {guess:,.0f} taps, and the limit is {most:,}; widen the transition, "
            "or ask for less attenuation"
            if guess > 0.9 * most
            else "the ripples are smaller than floating point can resolve; ask for less attenuation",
            field="attenuation",
        )
    lengths, even = {1: len(best.taps)}, None
    if not gains[-1] and 1 < len(best.taps) <= on_grid.MOST_TAPS:
        even = shortest(goal, len(best.taps) - 1, width, len(best.taps) + 2 + len(best.taps) // 100)
    if even:
        lengths[0] = len(even.taps)
        best = min(best, even, key=lambda attempt: len(attempt.taps))
    if len(best.taps) < 2:
        best = exchange(goal, 3)
    kept = _scipy_shortest(bands, gains, weights, lengths, fits)
    return best.taps if kept is None else kept


def _from_a_model(bands: Array, gains: Sequence[float], weights: Sequence[float], guess: float) -> float:
    """Length times width is nearly constant, so a short filter with wider transitions corrects the guess."""
    width, scale = float(bands[1, 0] - bands[0, 1]), guess / _MODEL_TAPS
    spans = np.diff(bands).ravel() * scale
    room = 0.5 - (len(bands) - 1) * width * scale
    # A narrow band keeps its width in ripples; the wide ones share what is left.
    narrow = spans < room / len(bands)
    spans[~narrow] *= (room - spans[narrow].sum()) / spans[~narrow].sum()
    ends = np.minimum(np.cumsum(spans + width * scale) - width * scale, 0.5)
    goal = Goal.of_steps(math.tau * np.c_[np.maximum(ends - spans, 0), ends], gains, weights)
    model = shortest(goal, _MODEL_TAPS | 1, width * scale, 2 * _MODEL_TAPS)
    if model is None:
        return guess
    return (len(model.taps) - 1 + math.log(model.error) / (1.68 * width * scale)) * scale


def _scipy_shortest(
    bands: Array,
    gains: Sequence[float],
    weights: Sequence[float],
    least: dict[int, int],
    fits: Callable[[Array], bool],
) -> Array | None:
    """SciPy's shortest, if it is about as short. `least` has the least possible odd and even length."""
    longest = least[1] + max(2, round(_SCIPY_MAY_NEED * least[1]))

    goal = Goal.of_steps(math.tau * bands, gains, weights)

    @cache
    def attempt(length: int) -> Array | None:
        possible = length >= least.get(length % 2, math.inf)
        return on_grid.scipy_taps(length, bands, gains, weights) if possible else None

    def design(length: int) -> Array | None:
        taps = attempt(length)
        return taps if taps is not None and fits(taps) else None

    length = max(3, least[1])
    while design(length) is None:
        taps, length = attempt(length), length + 2
        if taps is None or length > longest or band_peaks(goal, taps).max() > _MOST_SCIPY_ERROR:
            return None
    while length > 4 and design(shorter := length - 2 + length % 2) is not None:
        length = shorter
    return design(length)
