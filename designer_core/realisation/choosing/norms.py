"""Frequencies at which a filter is judged, and the norms of a response sampled there."""

import math
from functools import cached_property

import numpy as np

from designer_core.arrays import Array
from designer_core.filters.forms import Branches, Filter, Roots, is_real, parts_of

_POINTS_FOR_POLES = 500
_MARGIN = 1.1
"""For what lies between the points."""


def _poles(filter_: Filter) -> Array:
    found = [np.zeros(0, complex)]
    for part in parts_of(filter_):
        found += [part.reduced.poles.values] if isinstance(part, Roots) else []
        found += map(_poles, part.branches) if isinstance(part, Branches) else []
    return np.concatenate(found)


class Norms:
    """A grid of angles `omega` that crowd toward each pole, and integrals over it. A real filter needs half."""

    def __init__(self, filter_: Filter) -> None:
        self._is_half = is_real(filter_)
        start, poles = 0.0 if self._is_half else -np.pi, np.unique(_poles(filter_))
        poles = poles[poles.imag >= 0] if self._is_half else poles
        count = int(np.clip(_POINTS_FOR_POLES // (2 * len(poles) + 1), 5, 40))
        angles, widths = np.angle(poles)[:, None], (1 - np.abs(poles))[:, None]
        extent = np.minimum(np.arcsinh(0.3 / widths), count * 0.45)
        offsets = widths * np.sinh(extent * np.linspace(-1, 1, 2 * count + 1))
        near = (angles + offsets + np.pi).ravel() % (2 * np.pi) - np.pi
        ends = np.geomspace(np.min(widths, initial=0.1), 0.3, 24 if len(poles) else 0)
        points = [np.linspace(start, np.pi, 193), near, ends, -ends, np.pi - ends, ends - np.pi, [0.0]]
        omega = np.unique(np.concatenate(points))
        self.omega = omega[omega >= start]
        self.dc = int(np.searchsorted(self.omega, 0.0))

    @cached_property
    def _widths(self) -> Array:
        return np.asarray(np.diff(self.omega) / (self.omega[-1] - self.omega[0]))

    def mean(self, values: Array) -> Array:
        """The average over frequency."""
        return np.asarray(self._widths @ (values[1:] + values[:-1]) / 2)

    def power(self, response: Array) -> float:
        """The gain in power for white noise."""
        return float(self.mean(np.abs(response) ** 2))

    def l1_bound(self, response: Array) -> float:
        """A bound on the sum of the impulse response's magnitudes, and so on the gain for any signal.

        It is the lower of Hardy's and Carlson's bounds. Neither takes longer for a filter that rings for hours.
        """
        first = complex(self.mean(response))
        first = first.real if self._is_half else first
        steps = np.abs(np.diff(response))
        hardy = float(steps.sum()) * (1 if self._is_half else 0.5)
        slope = float(self._widths @ (steps / np.diff(self.omega)) ** 2)
        carlson = math.sqrt(math.pi * math.sqrt(self.power(response - first) * slope))
        return _MARGIN * (abs(first) + min(hardy, carlson))
