"""Impulse and step response."""

import math

import numpy as np
from PySide6.QtCore import QEvent, QLineF, QPointF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPen

from designer_core.arrays import Array
from designer_core.errors import InputError
from designer_core.filters.bank import paths_of
from designer_core.filters.forms import is_stable
from designer_core.filters.measure import settling_samples
from designer_core.filters.multirate import Multirate, System, highest_relative_rate, ratio_of, stage_product
from designer_core.quantities import format_quantity
from designer_core.realisation.running.processors import impulse_response, processor_for
from polewright.plots.axes import padded_range
from polewright.plots.channel_traces import SUM, channel_traces, summed_indices
from polewright.plots.plot import Plot, Range, Trace
from polewright.state.models import Models
from polewright.widgets.painting import draw_tag, polygon
from polewright.widgets.theme import faded, theme

_STEM_PIXELS = 4
_LONGEST = 1 << 20
_MOST_WORK = 1 << 24


class TimePlot(Plot):
    """The impulse or step response, by its `title`, for as long as the slowest pole rings."""

    def __init__(self, models: Models, title: str) -> None:
        self._length = 16
        self._pointed: int | None = None
        super().__init__(models, title, f"{title} response")
        self.set_label("bottom", "Time (samples)")

    def make_traces(self) -> list[Trace]:
        if self.bench.gesture is None:
            self._length = self._settling_length()
        label = f"Time ({'output ' * self.bench.evaluated.changes_rate}samples)"
        if label != self._labels["bottom"]:
            self.set_label("bottom", label)
        try:
            curves = list(map(self._response, paths_of(self.bench.design)))
        except InputError as error:
            self.remark = str(error)
            return []
        values, width = curves[0], 1.0 if self._has_stems() else 2.0
        samples = np.arange(len(values), dtype=float)
        if self.bench.evaluated.focus:
            traces = channel_traces(self.bench, samples, (curve.real for curve in curves), width)
            if indices := summed_indices(self.bench):
                total = np.sum([traces[index].y for index in indices], axis=0)
                traces.append(Trace(samples, total, theme.colours.text, SUM))
            return traces
        imaginary = (
            [Trace(samples, values.imag, theme.colours.stage(1), "Imaginary part")]
            if np.iscomplexobj(values)
            else []
        )
        return [
            *imaginary,
            Trace(samples, values.real, self.response_colour, "Real part", width),
        ]

    def fitting_ranges(self) -> tuple[Range | None, Range | None]:
        if self.bench.gesture is None and self._length != self._settling_length():  # a gesture has held it
            self.refresher.mark()
        values = np.concatenate([np.zeros(1), *(trace.y for trace in self.traces)])
        return (-0.015 * self._length, self._length), padded_range(values, 1e-30 if values.any() else 1.0)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if event.buttons():
            super().mouseMoveEvent(event)
        self._pointed = round(self.values_at(event.position())[0])
        self.redraw()

    def leaveEvent(self, event: QEvent) -> None:
        self._pointed = None
        self.redraw()
        super().leaveEvent(event)

    def draw_in_front(self, painter: QPainter) -> None:
        if not self.traces:
            return
        trace, (low, high) = (
            self.traces[self.bench.focus_index if self.bench.evaluated.focus else -1],
            self.box.state["viewRange"][0],
        )
        if self.area.width() / (high - low) >= _STEM_PIXELS:
            visible = slice(max(0, int(low)), max(0, int(high) + 2))
            x, y, zero = (
                self.pixels_x(trace.x[visible]),
                self.pixels_y(trace.y[visible]),
                self.point(0, 0).y(),
            )
            painter.setPen(QPen(faded(trace.colour, 0.4), 0))
            painter.drawLines(
                [QLineF(across, zero, across, up) for across, up in zip(x.tolist(), y.tolist(), strict=True)]
            )
            painter.setPen(QPen(QColor(trace.colour), 4, c=Qt.PenCapStyle.RoundCap))
            painter.drawPoints(polygon(x, y))
        if self._pointed is not None and 0 <= self._pointed < len(trace.y):
            value, time = (
                trace.y[self._pointed],
                format_quantity(self._pointed / self.bench.evaluated.output_fs, "s", 4),
            )
            point = self.point(self._pointed, value)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(theme.colours.text))
            painter.drawEllipse(point, 3.5, 3.5)
            text = f"Sample {self._pointed:,}, {time}   {value if abs(value) > 1e-200 else 0:.6g}"
            draw_tag(painter, text, point + QPointF(8, -6), self.area, theme.colours.text)

    def _settling_length(self) -> int:
        longest = max(settling_samples(path) * ratio_of(path) for path in paths_of(self.bench.design))
        return max(16, min(math.ceil(longest), _LONGEST) + 2)

    def _response(self, system: System) -> Array:
        """Where the rate changes, the response depends on when the input comes; here that is at sample 0."""
        is_step = self.title == "Step"
        if isinstance(system, Multirate):
            count = math.ceil(self._length / ratio_of(system))
            if count * highest_relative_rate(system) > _MOST_WORK:
                raise InputError("The rates are too far apart to draw this")
            values = processor_for(system)(np.ones((1, count)) if is_step else np.eye(1, count))[
                0, : self._length
            ]
        else:
            values = impulse_response(system, self._length)
        if not is_stable(stage_product(system)):
            values = np.nan_to_num(values, posinf=1e100, neginf=-1e100).clip(-1e100, 1e100)
        return np.cumsum(values) if is_step and not isinstance(system, Multirate) else values

    def _has_stems(self) -> bool:
        return self._length < 120
