"""A plot along the shared frequency axis, with the shared cursor."""

import math

import numpy as np
from PySide6.QtCore import QEvent, QLineF, QPointF, SignalInstance
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPen

from designer_core.arrays import Array
from designer_core.document.summary import PENDING
from designer_core.errors import InputError
from designer_core.filters.bank import paths_of
from designer_core.filters.measure import with_nulls
from designer_core.filters.multirate import System
from designer_core.filters.response import Response
from polewright.plots.channel_traces import channel_traces
from polewright.plots.plot import Plot, Range, Trace
from polewright.state.models import Models
from polewright.widgets.painting import draw_tag
from polewright.widgets.theme import faded, theme
from polewright.widgets.ticks import Ticks, linear_ticks, log_ticks


class FrequencyPlot(Plot):
    """A plot of one quantity of the response. Subclasses give `quantity`, `format_value` and `y_range`."""

    right_margin = 36  # for the scale of the spectra; the plots below keep it too, so that they line up
    names_its_channel = True

    def __init__(self, models: Models, title: str, y_label: str, *signals: SignalInstance) -> None:
        self.frequencies = models.frequencies
        self._following = False
        self._numbering: object = None
        super().__init__(models, title, y_label, self.frequencies.changed, models.realising.arrived, *signals)
        self.frequencies.changed.connect(self._follow_axis)
        self.frequencies.cursor_moved.connect(self.redraw)
        self._follow_axis()

    def quantity(self, response: Response) -> Array:
        """The values to plot, one for each frequency of the response."""
        raise NotImplementedError

    def format_value(self, value: float) -> str:
        """A value with its unit, for the cursor's reading."""
        raise NotImplementedError

    def y_range(self) -> Range:
        """The vertical range that fits the curves."""
        raise NotImplementedError

    def x_of(self, omega: Array) -> Array:
        """The axis positions of frequencies in radians a sample."""
        return self.frequencies.x_of(omega / math.tau)

    def trace_of(
        self,
        system: System,
        colour: str,
        name: str = "",
        opacity: float = 1.0,
        dashed: bool = False,
        relative_rate: float = 1.0,
    ) -> Trace:
        """A thin trace of a system that runs at `relative_rate` times the input's rate."""
        response = self.frequencies.sample(system, relative_rate)
        return Trace(
            self.x_of(response.omega * relative_rate),
            self.quantity(response),
            colour,
            name,
            1.0,
            opacity,
            dashed,
        )

    def make_traces(self) -> list[Trace]:
        response, arithmetic = self.frequencies.response(), self.bench.document.arithmetic
        name = "Response" if arithmetic.is_exact else "Ideal"
        x, curves = self.x_of(response.omega), list(map(self.quantity, self.frequencies.responses()))
        focus = self.bench.evaluated.focus
        traces = (
            channel_traces(self.bench, x, curves)
            if focus
            else [Trace(x, curves[0], self.response_colour, name, 2.0)]
        )
        if not arithmetic.is_exact:
            try:
                traces.append(
                    self._rounded_trace(f"{f'{focus.name} in' if focus else 'In'} {arithmetic.name}")
                )
            except InputError as error:
                self.remark = str(error)
        return traces

    def _rounded_trace(self, name: str) -> Trace:
        if (rounded := self.models.realising.rounded()) is None:
            return Trace(np.zeros(0), np.zeros(0), theme.colours.error, f"{name}: {PENDING}", dashed=True)
        response = with_nulls(self.frequencies.sample(rounded))
        return Trace(
            self.x_of(response.omega), self.quantity(response), theme.colours.error, name, dashed=True
        )

    def fitting_ranges(self) -> tuple[Range | None, Range | None]:
        return None, self.y_range()

    def x_ticks(self, low: float, high: float, length: float) -> Ticks:
        return (log_ticks if self.frequencies.log else linear_ticks)(
            low, high, length / 60, self.frequencies.scale
        )

    def moved_by_hand(self, moved: list[bool]) -> None:
        super().moved_by_hand(moved)
        if moved[0]:
            self.frequencies.set_span(*self.box.state["viewRange"][0])

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if event.buttons():
            super().mouseMoveEvent(event)
        else:
            x, (low, high) = self.values_at(event.position())[0], self.frequencies.span
            self.frequencies.set_cursor(self.frequencies.cycles_at(x) if low <= x <= high else None)

    def leaveEvent(self, event: QEvent) -> None:
        self.frequencies.set_cursor(None)
        super().leaveEvent(event)

    def value_at(self, cycles: float) -> float:
        """The quantity at a frequency in cycles a sample: computed, not read off the curve."""
        response = self.frequencies.response()
        return float(self.quantity(Response(response.filter, np.array([math.tau * cycles])))[0])

    def values_of(self, indices: list[int], cycles: float) -> list[Array]:
        """The complex responses of the outputs with these indices, at one frequency."""
        paths = paths_of(self.bench.design)
        return [Response(paths[index], np.array([math.tau * cycles])).values for index in indices]

    def highest_frequency(self) -> float:
        """The highest frequency that has a value, in cycles a sample. The axis may go on to half the output's rate."""
        return 0.5

    def draw_in_front(self, painter: QPainter) -> None:
        cycles = self.frequencies.cursor
        if cycles is None or self.remark or abs(cycles) > self.highest_frequency():
            return
        value = self.value_at(cycles)
        point = self.point(float(self.frequencies.x_of(np.array(cycles))), np.nan_to_num(value))
        painter.setPen(QPen(faded(theme.colours.muted, 0.6), 0))
        painter.drawLine(QLineF(point.x(), 0, point.x(), self.area.height()))
        painter.setPen(QPen(QColor(theme.colours.surface), 1.5))
        painter.setBrush(QColor(theme.colours.text))
        painter.drawEllipse(point, 4, 4)
        draw_tag(painter, self.reading(cycles, value), point + QPointF(8, -6), self.area, theme.colours.text)

    def reading(self, cycles: float, value: float) -> str:
        """The text beside the cursor."""
        name = f"{focus.name} " if self.names_its_channel and (focus := self.bench.evaluated.focus) else ""
        text = "undefined" if math.isnan(value) else self.format_value(value)
        return f"{self.frequencies.text(cycles, 4)}   {name}{text}"

    def _follow_axis(self) -> None:
        frequencies = self.frequencies
        low, high = frequencies.limits
        self.box.setLimits(xMin=low, xMax=high, minXRange=1e-9)
        self.box.setRange(xRange=frequencies.span, padding=0)
        if self._numbering != (numbering := (frequencies.log, frequencies.scale, frequencies.normalised)):
            self._numbering = numbering
            self.set_label(
                "bottom", "Frequency (fraction of fs)" if frequencies.normalised else "Frequency (Hz)"
            )
