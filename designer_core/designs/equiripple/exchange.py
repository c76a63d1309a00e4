"""The iteration of the Remez exchange."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from designer_core.arrays import Array
from designer_core.designs.equiripple.goal import Goal, SeriesGoal
from designer_core.designs.equiripple.levelling import levelled
from designer_core.designs.equiripple.start import first_reference
from designer_core.filters.spectrum import Spectrum
from designer_core.processes import effort

EQUAL_DB = 0.2
_ROUNDS = 80
_PATIENCE = 4
_POINTS_A_RIPPLE = 8


@dataclass(frozen=True, eq=False)
class Attempt:
    """The best taps found. The least weighted error that the length allows lies between `bound` and `error`."""

    taps: Array
    error: float
    bound: float

    @property
    def is_equiripple(self) -> bool:
        return self.error <= self.bound * 10 ** (EQUAL_DB / 20)


def exchange(
    goal: Goal, length: int, verdict_at: float | None = None, progress: Callable[[float], None] | None = None
) -> Attempt:
    """The equiripple filter of this length. It stops early once the error is clearly over or under `verdict_at`."""
    restated = SeriesGoal(goal, length)
    tolerance = 1e-6 if length < 2000 else 1e-3
    best, least, bound, stalled = np.zeros(restated.terms), math.inf, 0.0, 0
    with np.errstate(all="ignore"):  # a round that rounding has ruined ends the search
        reference = first_reference(restated)
        for done in range(_ROUNDS):
            effort.checkpoint()
            series, level = levelled(restated, reference)
            if not np.isfinite(series).all():
                break
            angles, errors = _extrema(restated, series, reference)
            peak = float(np.abs(errors).max(initial=0.0))
            angles, errors = _alternating(angles, errors, level, len(reference))
            # By de la Vallée Poussin's theorem, no filter does better than the least of an alternating set.
            floor = float(np.abs(errors).min()) if len(angles) == len(reference) else 0.0
            stalled = 0 if floor > bound or peak < least else stalled + 1
            bound = max(bound, floor)
            if peak < least:
                best, least = series, peak
            decided = verdict_at is not None and (
                least < 1.5 * bound if bound > verdict_at else least <= min(verdict_at, 1.02 * bound)
            )
            if not floor or decided or least <= bound * (1 + tolerance) or stalled == _PATIENCE:
                break
            reference = angles
            if progress:
                progress(1 - 0.8 ** (done + 1))
    return Attempt(restated.taps(best), least, bound)


def band_peaks(goal: Goal, taps: Array) -> Array:
    """The largest weighted error of any linear-phase filter, in each band."""
    spectrum, peaks = Spectrum(taps), []
    for low, high in SeriesGoal(goal, len(taps)).bands:
        sweep = np.linspace(0, np.pi / 2, 200 + int(16 * len(taps) * (high - low)))
        omega = low + (high - low) * np.sin(sweep) ** 2
        centred = spectrum.at(omega) * np.exp(0.5j * (len(taps) - 1) * omega)
        amplitude = centred.imag if goal.antisymmetric else centred.real
        peaks.append(np.abs(goal.weight(omega) * (amplitude - goal.gain(omega))).max())
    return np.array(peaks)


def _extrema(goal: SeriesGoal, series: Array, reference: Array) -> tuple[Array, Array]:
    """The angles and values of the weighted error's local extrema, those at the ends of bands included."""
    spectrum = Spectrum(series)

    def error_at(omega: Array) -> Array:
        gain, weight = goal.at(omega)
        return np.asarray(weight * (gain - spectrum.real_part(omega)))

    # Ripples crowd towards a band's edges as the reference does, so the grid divides its intervals.
    knots = np.union1d(reference, goal.bands)
    band = np.searchsorted(goal.bands[:, 0], knots, "right") - 1
    widths = np.append(np.diff(knots) * (band[1:] == band[:-1]), 0.0)
    ripples = np.maximum(1, np.rint(widths * goal.terms / np.pi)).astype(int)
    counts = np.where(widths > 0, _POINTS_A_RIPPLE * ripples, 1)
    owner = np.repeat(np.arange(len(knots)), counts)
    steps = np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
    omega, band = knots[owner] + steps * (widths / counts)[owner], band[owner]
    errors, index = error_at(omega), np.arange(len(omega))
    joined = band[1:] == band[:-1]
    before, after = index - np.append(False, joined), index + np.append(joined, False)
    signs, sizes = np.sign(errors), np.abs(errors)
    peaks = np.flatnonzero((sizes >= signs * errors[before]) & (sizes >= signs * errors[after]) & (sizes > 0))
    low, high, signs, rows = omega[before[peaks]], omega[after[peaks]], signs[peaks], np.arange(len(peaks))
    angles, sizes = omega[peaks], sizes[peaks]
    for _ in range(3):
        step = (high - low) / 8
        points = np.minimum(low[:, None] + step[:, None] * np.arange(9), high[:, None])
        zoomed = signs[:, None] * error_at(points)
        top = zoomed.argmax(axis=1)
        centres, values = points[rows, top], zoomed[rows, top]
        angles, sizes = np.where(values > sizes, centres, angles), np.maximum(values, sizes)
        low, high = np.maximum(centres - step, low), np.minimum(centres + step, high)
    return angles, signs * sizes


def _alternating(angles: Array, errors: Array, level: float, count: int) -> tuple[Array, Array]:
    """The largest extrema that alternate in sign, `count` at most."""
    large = np.abs(errors) >= 0.9 * level
    angles, errors = angles[large], errors[large]
    if not len(errors):
        return angles, errors
    runs = np.cumsum(np.append(0, (errors[1:] > 0) != (errors[:-1] > 0)))
    ranked = np.lexsort((-np.abs(errors), runs))
    kept = ranked[np.append(True, np.diff(runs) > 0)]
    while len(kept) > count:
        sizes = np.abs(errors[kept])
        least, last = int(sizes.argmin()), len(kept) - 1
        if len(kept) == count + 1 or least in (0, last):
            kept = kept[1:] if sizes[0] < sizes[-1] else kept[:-1]
        else:
            kept = np.delete(kept, [least, least - 1 if sizes[least - 1] < sizes[least + 1] else least + 1])
    return angles[kept], errors[kept]
