"""The roots of the analog prototype."""

import math

import numpy as np
from PySide6.QtCore import QLineF, QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from designer_core.arrays import Array
from designer_core.document.placed import POLE, ZERO
from polewright.plots.plot import Plot, Range, Trace
from polewright.state.models import Models
from polewright.widgets.painting import draw_tag
from polewright.widgets.root_symbols import draw_counts, draw_symbols
from polewright.widgets.stage_colours import stage_colour
from polewright.widgets.theme import theme


class SPlane(Plot):
    """The s-plane in hertz (s/2π), so that a root can be read against the frequency axis and against Nyquist."""

    def __init__(self, models: Models) -> None:
        self.roots: list[tuple[str, Array, str]] = []
        super().__init__(models, "s-plane", "ω/2π (Hz)")
        self.set_label("bottom", "σ/2π (Hz)")
        self.box.sigResized.connect(self.fit)

    def make_traces(self) -> list[Trace]:
        self.roots = [
            (kind, roots.values / math.tau, stage_colour(self.bench.document, stage.key))
            for stage, outcome in self.bench.evaluated.active
            if outcome.analog
            for kind, roots in ((ZERO, outcome.analog.zeros), (POLE, outcome.analog.poles))
        ]
        return []

    def fitting_ranges(self) -> tuple[Range | None, Range | None]:
        """Both axes have one scale, so that a circle of poles looks like one."""
        values = np.concatenate([np.zeros(1), *(roots for _, roots, _ in self.roots)])
        aspect = self.area.width() / max(self.area.height(), 1) or 1.0
        half_height = 1.25 * max(np.abs(values.imag).max(), np.ptp(values.real) / 2 / aspect) or 1.0
        middle = (values.real.min() + values.real.max()) / 2
        return (middle - half_height * aspect, middle + half_height * aspect), (-half_height, half_height)

    def draw_in_front(self, painter: QPainter) -> None:
        colours, origin, area = theme.colours, self.point(0, 0), self.area
        painter.setPen(QPen(QColor(colours.muted), 0))
        painter.drawLines(
            [
                QLineF(0, origin.y(), area.width(), origin.y()),
                QLineF(origin.x(), 0, origin.x(), area.height()),
            ]
        )
        rates = (
            self.bench.document.rate_at(stage.key)
            for stage, outcome in self.bench.evaluated.active
            if outcome.analog
        )
        fs = min(rates, default=self.bench.document.fs)
        for sign in (1, -1):
            if 0 <= (y := self.point(0, sign * fs / 2).y()) <= area.height():
                painter.setPen(QPen(QColor(colours.warning), 0, Qt.PenStyle.DashLine))
                painter.drawLine(QLineF(0, y, area.width(), y))
                draw_tag(painter, "fs/2" if sign > 0 else "−fs/2", QPointF(4, y - 1), area, colours.warning)
        for kind, values, colour in self.roots:
            pixels = self.pixels_x(values.real) + 1j * self.pixels_y(values.imag)
            draw_symbols(painter, pixels, kind, colour)
            draw_counts(painter, pixels, kind == ZERO, area.width(), [])
