"""What an equiripple filter aims for. Angles are in radians a sample."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from designer_core.arrays import Array

Curve = Callable[[Array], Array]
TINY_ANGLE = 1e-7
"""An angle too small to matter, which keeps two points apart."""


@dataclass(frozen=True, eq=False)
class Goal:
    """A minimax problem: the least peak of weight · |amplitude - gain| over the bands."""

    bands: Array
    """A row for each band, with its lower and upper edge."""
    gain: Curve
    weight: Curve
    antisymmetric: bool = False
    exact_at_dc: bool = False
    """Whether a symmetric filter must have no error at all at 0 Hz."""

    @staticmethod
    def of_steps(bands: Array, gains: Sequence[float], weights: Sequence[float]) -> "Goal":
        """A goal with one gain and weight in each band. A shared edge goes to the band with more weight."""
        bands = np.array(bands, float)
        for lower in np.flatnonzero(bands[1:, 0] - bands[:-1, 1] < TINY_ANGLE).tolist():
            if weights[lower] < weights[lower + 1]:
                bands[lower, 1] = max(bands[lower, 0], bands[lower, 1] - TINY_ANGLE)
            else:
                bands[lower + 1, 0] = min(bands[lower + 1, 1], bands[lower + 1, 0] + TINY_ANGLE)
        borders = (bands[1:, 0] + bands[:-1, 1]) / 2

        def steps(values: Sequence[float]) -> Curve:
            table = np.array(values, float)
            return lambda omega: np.asarray(table[np.searchsorted(borders, omega)])

        return Goal(bands, steps(gains), steps(weights))


class SeriesGoal:
    """A goal for a filter of some length, restated for its series of cosines."""

    def __init__(self, goal: Goal, length: int) -> None:
        self._goal, self._odd = goal, length % 2 == 1
        kernels = ([0.5, -0.5], [0.5, 0.0, -0.5]) if goal.antisymmetric else ([0.5, 0.5], [1.0])
        self._kernel = kernels[self._odd]
        self.terms = (length - len(self._kernel)) // 2 + 1
        # To be exact at DC, the series is that gain plus sin²(ω/2) times a series of one term less.
        self._at_dc = float(goal.gain(np.zeros(1))[0]) if goal.exact_at_dc and self.terms > 1 else None
        self.terms -= self._at_dc is not None
        # The fixed factor is divided by, so the bands stop short of its zeros.
        low = TINY_ANGLE * (goal.antisymmetric or self._at_dc is not None)
        self.bands: Array = np.clip(goal.bands, low, np.pi - TINY_ANGLE * (self._odd == goal.antisymmetric))

    def at(self, omega: Array) -> tuple[Array, Array]:
        """The desired value of the series at each angle, and the weight of its error."""
        factor: Array | float
        if self._goal.antisymmetric:
            factor = np.sin(omega if self._odd else omega / 2)
        else:
            factor = 1.0 if self._odd else np.cos(omega / 2)
        gain, weight = self._goal.gain(omega) / factor, self._goal.weight(omega) * factor
        if self._at_dc is None:
            return gain, weight
        return (gain - self._at_dc) / np.sin(omega / 2) ** 2, weight * np.sin(omega / 2) ** 2

    def taps(self, series: Array) -> Array:
        """The filter's taps, from the coefficients of the cosine series."""
        taps = np.r_[series[:0:-1] / 2, series[0], series[1:] / 2]
        if self._at_dc is not None:
            taps = np.convolve(taps, [-0.25, 0.5, -0.25])
            taps = (taps + taps[::-1]) / 2
            taps[len(taps) // 2] += self._at_dc
        return np.convolve(taps, self._kernel)
