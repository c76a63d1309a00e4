"""All-pass sections that flatten a filter's group delay over a band."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from designer_core.arrays import Array
from designer_core.designs.fitting.descent import descend
from designer_core.errors import InputError
from designer_core.filters.forms import Filter
from designer_core.filters.response import group_delay
from designer_core.filters.rootset import RootSet
from designer_core.processes import effort
from designer_core.quantities import hertz

MOST_SECTIONS = 12
_POINTS = 240
# The poles' distance from the circle, in spacings between sections; and how much of the band they start across.
_STARTS = ((1.0, 0.95), (0.6, 0.85), (1.6, 1.0), (0.8, 0.6), (1.0, 1.4))
_REWEIGHTINGS = 12


@dataclass(frozen=True)
class PhaseEqualiser:
    """The poles of the fitted all-pass, and the ripple of the group delay without and with it."""

    poles: RootSet
    ripple_before: float
    ripple_after: float
    """In samples, from the lowest to the highest delay in the band."""


def _poles(x: Array, width: float) -> Array:
    """No pole may be sharper than the grid can see."""
    depths, angles = x.reshape(2, -1)
    return np.asarray(np.exp(-width * (2 / _POINTS + np.exp(np.minimum(depths, 30))) + 1j * width * angles))


def _delay(x: Array, omega: Array, width: float) -> tuple[Array, Array]:
    """The sections' group delay, and its derivatives."""
    poles = _poles(x, width)
    delay, by_depth, by_angle = np.zeros(len(omega)), 0j, 0j
    for sign in (1, -1):
        turned = poles * np.exp(-1j * sign * omega)[:, None]
        delay += ((1 + turned) / (1 - turned)).real.sum(axis=1)
        slope = 2 * turned / (1 - turned) ** 2
        by_depth, by_angle = by_depth - slope * np.exp(np.minimum(x[: len(poles)], 30)), by_angle + 1j * slope
    return delay, width * np.hstack([by_depth, by_angle]).real


def _weighted(omega: Array, given: Array, weights: Array, x: Array) -> tuple[Array, Array]:
    width = float(omega[-1] - omega[0])
    delay, slopes = _delay(x, omega, width)
    total, shares = given + delay, weights**2 / (weights @ weights)
    return width * weights * (total - shares @ total), width * weights[:, None] * (slopes - shares @ slopes)


def equalise(filter_: Filter, sections: int, low_hz: float, high_hz: float, fs: float) -> PhaseEqualiser:
    """Fit the all-pass: least squares from several starts, then Lawson's reweighting to even out the peaks."""
    if not 1 <= sections <= MOST_SECTIONS:
        raise InputError(
            f"the number of sections must be from 1 to {MOST_SECTIONS}, not {sections}", field="sections"
        )
    if not (0 <= low_hz < high_hz <= fs / 2 and high_hz - low_hz > 1e-9 * fs):
        raise InputError(f"the band must rise, within 0 to fs/2 = {hertz(fs / 2)}", field="high")
    effort.heavy()
    low, high = 2 * np.pi * low_hz / fs, 2 * np.pi * high_hz / fs
    width, fine = high - low, low + (high - low) * np.sin(np.linspace(0, np.pi / 2, 6 * _POINTS + 1)) ** 2
    given = np.nan_to_num(group_delay(filter_, fine))
    problem, even = partial(_weighted, fine[::6], given[::6]), np.ones(_POINTS + 1)

    def ripple(x: Array) -> float:
        return float(np.ptp(given + _delay(x, fine, width)[0]))

    solutions = []
    for index, (depth, coverage) in enumerate(_STARTS):
        spread = coverage * (np.arange(sections) + 0.5) / sections
        # The poles keep away from the edges of a passband, where its delay is already high.
        offset = 0.0 if low == 0 else 1 - coverage if high >= np.pi else (1 - coverage) / 2
        start = np.r_[np.full(sections, np.log(depth * coverage / sections)), low / width + offset + spread]
        solutions.append(descend(partial(problem, even), start, 150)[0])
        effort.report_progress((index + 1) / (len(_STARTS) + _REWEIGHTINGS / 3))
    x, weights = min(solutions, key=ripple), even
    for _ in range(_REWEIGHTINGS):
        total = given[::6] + _delay(x, fine[::6], width)[0]
        error = np.abs(total - (total.max() + total.min()) / 2)
        weights = weights * np.sqrt(error / (error.max() or 1) + 0.1)
        solutions.append(x := descend(partial(problem, weights := weights / weights.max()), x, 25)[0])
    best = min(solutions, key=ripple)
    return PhaseEqualiser(RootSet(pairs=_poles(best, width)), float(np.ptp(given)), ripple(best))
