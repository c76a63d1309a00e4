"""SciPy's exchange, which works on a fixed grid. Its taps are kept where they are right, since released
designs were made with it."""

import math
from collections.abc import Sequence

import numpy as np

from designer_core.arrays import Array
from designer_core.designs.equiripple.exchange import EQUAL_DB, Attempt, band_peaks
from designer_core.designs.equiripple.goal import Goal
from designer_core.processes import effort

MOST_TAPS = 4096
_DENSITY = 16
_NEAR_THE_LEAST_DB = 0.5


def scipy_taps(
    length: int, bands: Array, gains: Sequence[float], weights: Sequence[float], kind: str = "bandpass"
) -> Array | None:
    """The taps from `remez`, or None where it fails or would crash. `bands` are in cycles a sample."""
    from scipy.signal import remez

    overruns_its_grid = np.diff(bands).sum() * 2 * _DENSITY < 1.5
    if length > MOST_TAPS or overruns_its_grid or (np.diff(bands.ravel()) <= 0).any():
        return None
    effort.heavy()  # the routine can end the process
    try:
        taps = remez(
            length, bands.ravel(), gains, weight=weights, type=kind, maxiter=60, grid_density=_DENSITY
        )
    except ValueError:
        return None
    return np.asarray(taps) if np.isfinite(taps).all() else None


def is_right(taps: Array, goal: Goal, best: Attempt) -> bool:
    """Whether its peak error is near the least, and equal in all bands where the best filter's is."""
    peaks = band_peaks(goal, taps)
    binding = peaks[band_peaks(goal, best.taps) > 0.99 * best.bound]
    top = float(peaks.max())
    return (
        20 * math.log10(top / best.error) <= _NEAR_THE_LEAST_DB
        and 20 * math.log10(top / binding.min(initial=top)) <= EQUAL_DB
    )
