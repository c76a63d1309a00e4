"""Figures read off a filter's response. Angles are in radians a sample."""

import math
from collections.abc import Callable

import numpy as np

from designer_core.arrays import Array
from designer_core.filters.forms import degrees, is_real, pole_radius
from designer_core.filters.grid import frequency_grid
from designer_core.filters.multirate import Multirate, System, stage_product, with_relative_rates
from designer_core.filters.response import Response, magnitude_db

HALF_POWER_DB = -10 * math.log10(2)


def survey_grid(filter_: System, count: int = 400) -> Array:
    """Angles to search for peaks and crossings: the whole circle, or its upper half for a real filter."""
    return frequency_grid(filter_, 0.0 if is_real(stage_product(filter_)) else -np.pi, np.pi, count)


def highest(levels_at: Callable[[Array], Array], grid: Array) -> tuple[float, float]:
    """Where a function is highest, and its value there, refined off the grid."""
    levels = np.nan_to_num(levels_at(grid), nan=-np.inf, posinf=np.inf, neginf=-np.inf)
    padded = np.pad(levels, 1, constant_values=-np.inf)
    maxima = np.flatnonzero((levels >= padded[:-2]) & (levels >= padded[2:]))
    maxima = maxima[np.argsort(-levels[maxima], kind="stable")[:8]]
    low, high = grid[np.maximum(maxima - 1, 0)], grid[np.minimum(maxima + 1, len(grid) - 1)]
    best = float(grid[maxima[0]]), float(levels[maxima[0]])
    for _ in range(3):
        points = np.linspace(low, high, 17).T
        zoomed = np.fmax(levels_at(points.ravel()), -np.inf).reshape(points.shape)
        centres, step = points[np.arange(len(points)), zoomed.argmax(axis=1)], (high - low) / 16
        low, high = np.maximum(centres - step, low), np.minimum(centres + step, high)
        if zoomed.max() > best[1]:
            best = float(points.flat[zoomed.argmax()]), float(zoomed.max())
    return best


def extreme(filter_: System, omega: Array, sign: float = 1.0) -> tuple[float, float]:
    """The angle and level in dB of the highest point (the lowest if `sign` is -1), refined off the grid."""
    angle, level = highest(lambda angles: sign * magnitude_db(filter_, angles), omega)
    return angle, sign * level


def with_nulls(response: Response) -> Response:
    """The response with a point at the bottom of each dip, which Newton's method finds without the zeros."""
    levels, omega = response.magnitude_db, response.omega
    dips = 1 + np.flatnonzero((levels[1:-1] < levels[:-2]) & (levels[1:-1] < levels[2:]))
    low, angles, high = omega[dips - 1], omega[dips], omega[dips + 1]
    for _ in range(4 if len(dips) else 0):
        step = (high - low) * 1e-4
        here, beside = Response(response.filter, np.r_[angles, angles + step]).values.reshape(2, -1)
        with np.errstate(all="ignore"):
            angles = np.clip(angles - np.nan_to_num((step * here / (beside - here)).real), low, high)
    return Response(response.filter, np.union1d(omega, angles)) if len(dips) else response


def peak(filter_: System) -> tuple[float, float]:
    """The angle and level in dB of the largest gain."""
    return extreme(filter_, survey_grid(filter_))


def crossings(filter_: System, level_db: float, most: int = 8) -> Array:
    """The first angles at which the magnitude passes through a level."""
    omega = survey_grid(filter_, 1500)
    above = magnitude_db(filter_, omega) > level_db
    before = np.flatnonzero(above[:-1] != above[1:])[:most]
    low, high = omega[before], omega[before + 1]
    for _ in range(32 if len(before) else 0):
        middle = (low + high) / 2
        same_side = (magnitude_db(filter_, middle) > level_db) == above[before]
        low, high = np.where(same_side, middle, low), np.where(same_side, high, middle)
    return np.asarray((low + high) / 2)


def settling_samples(filter_: System, decay_db: float = 60.0, longest: int = 1 << 20) -> int:
    """About how long the impulse response lasts: the numerator's length and the slowest pole's decay."""
    if isinstance(filter_, Multirate):
        lengths = (
            settling_samples(s.filter, decay_db, longest) / (rate * s.up)
            for s, rate in with_relative_rates(filter_)
        )
        return min(math.ceil(sum(lengths)), longest)
    radius, (top, bottom) = pole_radius(filter_), degrees(filter_)
    if radius == 0:
        return min(top + 1, longest)
    rate = abs(math.log(radius))
    tail = decay_db / 20 * math.log(10) / rate if rate > 1e-12 else 256
    if radius < 1:
        tail *= 1 + min(bottom, 20) / 40  # poles that crowd together ring longer than any one of them
    return int(min(top + 1 + tail, longest))
