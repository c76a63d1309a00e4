"""Between the complex plane and pixels."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np
from PySide6.QtCore import QPointF, QRectF

from designer_core.arrays import Array
from polewright.zplane.charts import Chart, LogChart

_WHOLE_CIRCLE = 1.24
_REACHES = (1e-9, 1e4)
_LOG_REACHES = (1e-5, 2.0)


@dataclass(frozen=True)
class Viewport:
    """A part of a chart. Pixels are complex numbers too: x + jy, with y downward."""

    width: int = 100
    height: int = 100
    centre: complex = 0j
    reach: float = _WHOLE_CIRCLE
    """From the centre to the nearer edge, on the chart."""
    chart: Chart = field(default_factory=Chart)

    @property
    def log(self) -> bool:
        return isinstance(self.chart, LogChart)

    @cached_property
    def scales(self) -> tuple[float, float]:
        """Pixels for a unit of the chart, across and down."""
        across, down = self.chart.extent(self.width, self.height)
        return max(across, 1) / (2 * self.reach), max(down, 1) / (2 * self.reach)

    @property
    def pixel(self) -> float:
        return 1 / self.scales[0]

    @property
    def rect(self) -> QRectF:
        return QRectF(0, 0, self.width, self.height)

    @property
    def measure(self) -> Callable[[Array], Array]:
        """Pixels from no corner in particular. It can be sent to the worker process, as it needs no Qt."""
        return partial(self.chart.stretched, *self.scales)

    def pixels_of(self, places: Array) -> Array:
        (across, down), offsets = self.scales, places - self.centre
        return np.asarray(
            offsets.real * across + self.width / 2 + 1j * (self.height / 2 - offsets.imag * down)
        )

    def to_pixels(self, z: Array) -> Array:
        return self.pixels_of(self.chart.places(z))

    def point(self, z: complex) -> QPointF:
        pixel = complex(self.to_pixels(np.asarray(z, complex)))
        return QPointF(pixel.real, pixel.imag)

    def step(self, pixels: QPointF) -> complex:
        """A movement on the screen as one on the chart."""
        across, down = self.scales
        return complex(pixels.x() / across, -pixels.y() / down)

    def place_at(self, point: QPointF) -> complex:
        return self.centre + self.step(point - self.rect.center())

    def at(self, point: QPointF) -> complex:
        return self.chart.value(self.place_at(point))

    def gap(self, first: complex, second: complex) -> float:
        """In pixels."""
        ends = self.to_pixels(np.array([first, second], complex))
        return float(abs(ends[0] - ends[1]))

    def gap_to_circle(self, z: complex) -> float:
        return self.gap(z, z / abs(z) if z else 1)

    def home(self) -> "Viewport":
        return replace(self, centre=0j, reach=1.0 if self.log else _WHOLE_CIRCLE)

    def panned(self, pixels: QPointF) -> "Viewport":
        return replace(self, centre=self.centre - self.step(pixels))

    def zoomed(self, factor: float, about: complex) -> "Viewport":
        """`about` is a place on the chart."""
        least, most = _LOG_REACHES if self.log else _REACHES
        reach = min(max(self.reach / factor, least), most)
        return replace(self, centre=about + (self.centre - about) * reach / self.reach, reach=reach)

    def framing(self, z: Array) -> "Viewport":
        """Zoomed so that these fill the view."""
        places = self.chart.places(z)
        x, y = places.real, places.imag
        centre = complex(x.max() + x.min(), y.max() + y.min()) / 2
        reach = float(max(0.7 * np.ptp(x), 0.7 * np.ptp(y), self.chart.least_reach(z)))
        return replace(self, centre=centre, reach=reach).zoomed(1.0, centre)
