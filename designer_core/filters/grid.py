"""Frequencies at which to sample a response so that no notch or resonance is missed."""

from functools import lru_cache

import numpy as np

from designer_core.arrays import Array, frozen
from designer_core.filters.forms import Branches, Feedback, Roots, Series, Taps
from designer_core.filters.multirate import Multirate, System, with_relative_rates
from designer_core.filters.polynomials import roots_of_unity

_AROUND_A_POLE = np.array([-8, -4, -2, -1.4, -1, -0.6, -0.3, 0, 0.3, 0.6, 1, 1.4, 2, 4, 8])
_AROUND_A_ZERO = np.array([-3, -1, 0, 1, 3])


def frequency_grid(
    filter_: System, low: float, high: float, count: int = 700, log: bool = False, most: int = 6000
) -> Array:
    """Rising angles from `low` to `high`: `count` evenly spread, and more where the filter has detail."""
    poles, zeros, length = _detail(filter_)
    extra = [np.linspace(low, high, min(most, int(2 * length * (high - low) / np.pi)))] if length > 64 else []
    for roots, offsets, narrowest in ((poles, _AROUND_A_POLE, 0.0), (zeros, _AROUND_A_ZERO, 0.1)):
        roots = np.unique(roots)
        angles, widths = np.angle(roots), np.abs(1 - np.abs(roots))
        spacing = (
            np.abs(angles) * np.log(high / low) / count if log else np.full(len(roots), (high - low) / count)
        )
        sharp = (widths < 4 * spacing) & (angles >= low - 8 * widths) & (angles <= high + 8 * widths)
        if sharp.sum() > 24:
            offsets = np.array([-1, 0, 1] if narrowest == 0 else [0])
        widths = np.maximum(widths, narrowest * spacing)
        extra.append((angles[sharp, None] + widths[sharp, None] * offsets).ravel()[:most])
    points = np.concatenate([_evenly(low, high, count, log), *extra])
    return np.unique(points[(points >= low) & (points <= high)])


@lru_cache(maxsize=8)
def _evenly(low: float, high: float, count: int, log: bool) -> Array:
    return frozen(np.geomspace(low, high, count) if log else np.linspace(low, high, count))


def lowest_feature(filter_: System) -> float:
    """Roughly the lowest angle at which the response has a corner, a resonance or a ripple."""
    poles, zeros, length = _detail(filter_)
    distances = np.abs(1 - np.concatenate([poles, zeros]))
    return float(min(distances[distances > 1e-9].min(initial=np.pi), 2 * np.pi / max(length, 2)))


def _detail(filter_: System) -> tuple[Array, Array, int]:
    """The poles and zeros that are known without searching, and the length of delay that makes ripples."""
    none = np.zeros(0, complex)
    match filter_:
        case Roots():
            return filter_.poles.values, filter_.zeros.values, 0
        case Taps():
            return none, none if filter_.zeros is None else filter_.zeros.values, len(filter_.taps)
        case Feedback():
            return roots_of_unity(filter_.length, filter_.coefficient).values, none, filter_.length
        case Series(parts) | Branches(parts):
            details = [_detail(part) for part in parts]
            poles, zeros = (np.concatenate([none, *(detail[side] for detail in details)]) for side in (0, 1))
            return poles, zeros, sum(detail[2] for detail in details)
        case Multirate():
            return _detail_at_the_input(filter_)


def _detail_at_the_input(system: Multirate) -> tuple[Array, Array, int]:
    poles, zeros, length = [np.zeros(0, complex)], [np.zeros(0, complex)], 0.0
    for step, rate in with_relative_rates(system):
        filter_rate, detail = float(rate * step.up), _detail(step.filter)
        for collected, roots in zip((poles, zeros), detail[:2], strict=True):
            near = roots[(np.abs(roots) > 0.5) & (np.abs(roots) < 2)]
            logs = np.log(near.astype(complex)) * filter_rate
            collected.append(np.exp(logs[(np.abs(logs.imag) <= np.pi) & (np.abs(logs.real) < 1)]))
        length += (detail[2] + (1 if filter_rate < 1 else 0)) / filter_rate
    return np.concatenate(poles), np.concatenate(zeros), round(length)
