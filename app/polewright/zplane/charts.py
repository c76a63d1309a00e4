"""The round and the logarithmic projection of the z-plane. A position on a chart is x + jy, with y upward."""

import cmath
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from designer_core.arrays import Array
from designer_core.document.root_edits import on_circle

ORIGIN_NEPERS = 7.0
"""The logarithmic chart ends at this -ln|z|; what lies nearer to the origin is drawn there."""
_DC_STRIP, _CIRCLE_STRIP = 0.3, 1.0
_LOG_MARGINS = (22, 52)


@dataclass(frozen=True)
class Chart:
    """The round view, in which a position is z itself."""

    def positions(self, z: Array) -> Array:
        """The chart positions of values of z."""
        return z

    def position(self, z: complex) -> complex:
        """The chart position of one value of z."""
        return complex(self.positions(np.asarray(z, complex)))

    def value(self, position: complex) -> complex:
        """The value of z at a chart position."""
        return position

    def extent(self, width: int, height: int) -> tuple[int, int]:
        """The pixels across and down that show the same length of the chart."""
        return min(width, height), min(width, height)

    def shown(self, z: Array) -> Array:
        """Those of the values that this chart draws."""
        return z

    def onto_axis(self, z: complex) -> complex:
        """The nearest point of the real axis, as this chart shows it."""
        return complex(z.real)

    def onto_ray(self, z: complex, through: complex) -> complex:
        """The nearest point of the ray from the origin `through` a point, as this chart shows it."""
        return through * max((z / through).real, 1e-9)

    def shifted(self, z: complex, step: complex, along: bool = False) -> complex:
        """z moved by `step` on the chart. `along` is for a root that follows the one being dragged."""
        return z + step

    def least_half_span(self, z: Array) -> float:
        """The smallest half-span of a view that shows these roots with some surroundings."""
        return 1.75 * float(np.abs(1 - np.abs(z)).min()) or 0.1 * (len(np.unique(z)) == 1)

    def stretched(self, across: float, up: float, z: Array) -> Array:
        """The chart positions of z, scaled by `across` in x and by `up` in y."""
        positions = self.positions(z)
        return np.asarray(positions.real * across + 1j * (positions.imag * up))


def _symlog(values: Array, knee: float, strip: float) -> Array:
    """A symmetric logarithm: linear up to the knee, which maps to `strip`, and logarithmic beyond it."""
    size = np.abs(values) / knee
    return np.asarray(np.copysign(strip * np.minimum(size, 1.0) + np.log(np.maximum(size, 1.0)), values))


def _from_symlog(value: float, knee: float, strip: float) -> float:
    size = abs(value)
    return math.copysign(knee * (size / strip if size < strip else math.exp(min(size - strip, 50))), value)


@dataclass(frozen=True)
class LogChart(Chart):
    """The circle unrolled: the logarithm of the angle across, and of the distance from the circle upward.

    The distance is ln|z|, so that mirror images lie opposite each other. From -1 to 1 each way shows it all.
    """

    lowest: float
    """The angle below which the scale is straight."""
    nearest: float
    """The same for the distance."""
    farthest: float
    """The distance outside the circle that is at the top."""
    two_sided: bool

    @staticmethod
    def around(z: Array, lowest: float, two_sided: bool) -> "LogChart":
        """A chart with room for these roots, and for a Q of 50 at the lowest angle."""
        distances = np.log(np.abs(z[z != 0]))
        angles = np.abs(np.angle(z))
        lowest = min(lowest, float(angles[angles > 1e-8].min(initial=np.inf)))
        nearest = min(lowest / 100, float(np.abs(distances[np.abs(distances) > 2e-7]).min(initial=1)) / 2)
        nearest = 10 ** math.floor(math.log10(nearest) + 0.15)
        farthest = min(max(3 * float(distances.max(initial=0)), 20 * nearest), ORIGIN_NEPERS)
        return LogChart(lowest, nearest, farthest, two_sided)

    @cached_property
    def _bounds(self) -> tuple[float, float, float, float]:
        right = float(_symlog(np.asarray(math.pi), self.lowest, _DC_STRIP))
        bottom, top = _symlog(np.array([-ORIGIN_NEPERS, self.farthest]), self.nearest, _CIRCLE_STRIP)
        return -right if self.two_sided else 0.0, right, float(bottom), float(top)

    def across(self, angles: Array) -> Array:
        """The x positions of angles in radians."""
        left, right, _, _ = self._bounds
        return (_symlog(angles, self.lowest, _DC_STRIP) - left) * (2 / (right - left)) - 1

    def up(self, distances: Array) -> Array:
        """The y positions of distances ln|z|."""
        _, _, bottom, top = self._bounds
        return (_symlog(distances, self.nearest, _CIRCLE_STRIP) - bottom) * (2 / (top - bottom)) - 1

    def positions(self, z: Array) -> Array:
        radii = np.clip(np.abs(z), math.exp(-ORIGIN_NEPERS), math.exp(ORIGIN_NEPERS))
        # Adding 0.0 turns -0.0 into 0.0, which puts every negative real root on the same side.
        return self.across(np.arctan2(z.imag + 0.0, z.real + 0.0)) + 1j * self.up(np.log(radii))

    def polar(self, position: complex) -> tuple[float, float]:
        """The angle and the distance ln|z| at a chart position, limited to the chart's edges."""
        left, right, bottom, top = self._bounds
        x, y = (
            left + (position.real + 1) / 2 * (right - left),
            bottom + (position.imag + 1) / 2 * (top - bottom),
        )
        angle, distance = (
            _from_symlog(x, self.lowest, _DC_STRIP),
            _from_symlog(y, self.nearest, _CIRCLE_STRIP),
        )
        return (
            min(max(angle, -math.pi if self.two_sided else 0.0), math.pi),
            min(max(distance, -ORIGIN_NEPERS), ORIGIN_NEPERS),
        )

    def value(self, position: complex) -> complex:
        angle, distance = self.polar(position)
        if distance == -ORIGIN_NEPERS:
            return 0j
        z = cmath.exp(complex(distance, angle))
        return complex(z.real) if abs(math.sin(angle)) < 1e-13 else z

    def extent(self, width: int, height: int) -> tuple[int, int]:
        return width - _LOG_MARGINS[0], height - _LOG_MARGINS[1]

    def shown(self, z: Array) -> Array:
        return z if self.two_sided else z[z.imag >= 0]

    def onto_axis(self, z: complex) -> complex:
        return complex(math.copysign(abs(z), z.real))

    def onto_ray(self, z: complex, through: complex) -> complex:
        return through * max(abs(z / through), 1e-9)

    def shifted(self, z: complex, step: complex, along: bool = False) -> complex:
        """A root that follows stays on the circle or the axis, where one pixel aside would be a great change."""
        if z.imag < 0 and not self.two_sided:
            return self.shifted(z.conjugate(), step, along).conjugate()
        if along:
            step = complex(step.real if z.imag else 0.0, 0.0 if on_circle(z) else step.imag)
        return self.value(self.position(z) + step) if step else z

    def least_half_span(self, z: Array) -> float:
        return 0.15
