"""Between the complex plane and pixels."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np
from PySide6.QtCore import QPointF, QRectF

from designer_core.arrays import Array
from polewright.zplane.charts import Chart, LogChart

_WHOLE_CIRCLE = 1.24
_HALF_SPANS = (1e-9, 1e4)
_LOG_HALF_SPANS = (1e-5, 2.0)


@dataclass(frozen=True)
class Viewport:
    """The visible part of a chart. Pixels are complex numbers too: x + jy, with y downward."""

    width: int = 100
    height: int = 100
    centre: complex = 0j
    half_span: float = _WHOLE_CIRCLE
    """From the centre to the nearer edge, on the chart."""
    chart: Chart = field(default_factory=Chart)

    @property
    def log(self) -> bool:
        return isinstance(self.chart, LogChart)

    @cached_property
    def scales(self) -> tuple[float, float]:
        """Pixels for a unit of the chart, across and down."""
        across, down = self.chart.extent(self.width, self.height)
        return max(across, 1) / (2 * self.half_span), max(down, 1) / (2 * self.half_span)

    @property
    def pixel(self) -> float:
        """The width of a pixel, in the chart's units."""
        return 1 / self.scales[0]

    @property
    def rect(self) -> QRectF:
        return QRectF(0, 0, self.width, self.height)

    @property
    def measure(self) -> Callable[[Array], Array]:
        """A function from z to pixels, up to an offset. It needs no Qt, so it can be sent to the worker."""
        return partial(self.chart.stretched, *self.scales)

    def pixels_of(self, positions: Array) -> Array:
        """Converts chart positions to pixels."""
        (across, down), offsets = self.scales, positions - self.centre
        return np.asarray(
            offsets.real * across + self.width / 2 + 1j * (self.height / 2 - offsets.imag * down)
        )

    def to_pixels(self, z: Array) -> Array:
        """Converts values of z to pixels."""
        return self.pixels_of(self.chart.positions(z))

    def point(self, z: complex) -> QPointF:
        """Converts one value of z to a point in the widget."""
        pixel = complex(self.to_pixels(np.asarray(z, complex)))
        return QPointF(pixel.real, pixel.imag)

    def step(self, pixels: QPointF) -> complex:
        """A movement on the screen as one on the chart."""
        across, down = self.scales
        return complex(pixels.x() / across, -pixels.y() / down)

    def position_at(self, point: QPointF) -> complex:
        """The chart position at a point in the widget."""
        return self.centre + self.step(point - self.rect.center())

    def at(self, point: QPointF) -> complex:
        """The value of z at a point in the widget."""
        return self.chart.value(self.position_at(point))

    def gap(self, first: complex, second: complex) -> float:
        """The distance between two values of z, in pixels."""
        ends = self.to_pixels(np.array([first, second], complex))
        return float(abs(ends[0] - ends[1]))

    def gap_to_circle(self, z: complex) -> float:
        """The distance from z to the unit circle, in pixels."""
        return self.gap(z, z / abs(z) if z else 1)

    def home(self) -> "Viewport":
        """The viewport that shows the whole chart."""
        return replace(self, centre=0j, half_span=1.0 if self.log else _WHOLE_CIRCLE)

    def panned(self, pixels: QPointF) -> "Viewport":
        """The viewport after a drag by so many pixels."""
        return replace(self, centre=self.centre - self.step(pixels))

    def zoomed(self, factor: float, about: complex) -> "Viewport":
        """The viewport magnified by `factor`, `about` a chart position that stays put."""
        least, most = _LOG_HALF_SPANS if self.log else _HALF_SPANS
        half_span = min(max(self.half_span / factor, least), most)
        return replace(
            self, centre=about + (self.centre - about) * half_span / self.half_span, half_span=half_span
        )

    def framing(self, z: Array) -> "Viewport":
        """The viewport that these values of z fill."""
        positions = self.chart.positions(z)
        x, y = positions.real, positions.imag
        centre = complex(x.max() + x.min(), y.max() + y.min()) / 2
        half_span = float(max(0.7 * np.ptp(x), 0.7 * np.ptp(y), self.chart.least_half_span(z)))
        return replace(self, centre=centre, half_span=half_span).zoomed(1.0, centre)
