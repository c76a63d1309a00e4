"""The grid of the logarithmic view: frequencies across, radii upward, and curves of equal Q."""

import math
from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QRegion

from polewright.widgets.painting import polygon
from polewright.widgets.theme import faded, theme
from polewright.widgets.ticks import linear_ticks, log_ticks
from polewright.zplane.charts import ORIGIN_NEPERS, LogChart
from polewright.zplane.readout import radius_text
from polewright.zplane.viewport import Viewport

_QUALITIES = (1, 10, 100)
_CLEAR_OF_CIRCLE = 28
"""Pixels below the circle that stay free of labels, for the line itself and the counts of zeros."""
_CLEAR_OF_COUNT = 36
"""Pixels before the origin's label, for the count of the roots there."""


class LogBackdrop:
    """Draws the logarithmic view's grid once, and keeps its labels from overlapping."""

    def __init__(self, painter: QPainter, view: Viewport, chart: LogChart) -> None:
        self._painter, self._view, self._chart = painter, view, chart
        self._low = chart.polar(view.position_at(QPointF(0, view.height)))
        self._high = chart.polar(view.position_at(QPointF(view.width, 0)))
        self._labels: list[tuple[QRectF, str]] = []
        self._left = max(self._x(-math.pi if chart.two_sided else 0.0), -1.0)
        self._right = min(self._x(math.pi), view.width + 1.0)
        self._floor = min(self._y(-ORIGIN_NEPERS), view.height + 1.0)

    def draw(self, fs: float, name: Callable[[float], str]) -> None:
        """Draws it all. `name` formats a frequency in cycles a sample. Of two labels that collide, the first stays."""
        painter, colours, view = self._painter, theme.colours, self._view
        painter.fillRect(view.rect, QColor(colours.surface))
        circle = min(max(self._y(0.0), -9.0), view.height + 9.0)
        painter.fillRect(
            QRectF(self._left, -9, self._right - self._left, circle + 9), faded(colours.muted, 0.07)
        )
        self._draw_frequencies(fs, name)
        self._label("Unit circle", QPointF(self._left + 8, circle - 8))
        self._draw_radii()
        self._draw_qualities()
        painter.setPen(QPen(QColor(colours.muted), 1.4))
        painter.drawLine(QLineF(self._left, circle, self._right, circle))
        for box, text in self._labels:
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)

    def _x(self, angle: float) -> float:
        return float(self._view.pixels_of(self._chart.across(np.asarray(angle)) + 0j).real)

    def _y(self, distance: float) -> float:
        return float(self._view.pixels_of(1j * self._chart.up(np.asarray(distance))).imag)

    def _label(self, text: str, point: QPointF, centred: bool = False) -> None:
        metrics, view = self._painter.fontMetrics(), self._view
        box = QRectF(0, 0, metrics.horizontalAdvance(text) + 2, metrics.height() - 2)
        box.moveCenter(point if centred else point + QPointF(box.width() / 2, 0))
        box.moveLeft(min(max(box.left(), 1), view.width - box.width() - 1))
        apart = not any(box.adjusted(-4, 0, 4, 0).intersects(other) for other, _ in self._labels)
        if apart and view.rect.contains(point) and view.rect.contains(box):
            self._labels.append((box, text))

    def _column(self, cycles: float, colour: str, text: str = "") -> None:
        if 0 <= (x := round(self._x(math.tau * cycles)) + 0.5) <= self._view.width:
            self._painter.setPen(colour)
            self._painter.drawLine(QLineF(x, 0, x, self._floor))
            if text:
                self._label(text, QPointF(x, self._view.height - 11), centred=True)

    def _draw_frequencies(self, fs: float, name: Callable[[float], str]) -> None:
        colours, knee = theme.colours, self._chart.lowest / math.tau
        low, high = self._low[0] / math.tau, self._high[0] / math.tau
        named = []
        for sign, start, end in ((1, low, high), (-1, -high, -low)):
            if end > (start := max(start, knee)):
                room = abs(self._x(math.tau * end) - self._x(math.tau * start)) / 70
                major, minor = log_ticks(math.log10(start), math.log10(end), room, fs)
                named += [sign * 10**tick for tick, _ in major]
                for tick in minor:
                    self._column(sign * 10**tick, colours.grid)
        if not named:  # zoomed into the strip around DC
            named = [tick for tick, _ in linear_ticks(low, high, self._view.width / 110, fs)[0]]
        self._column(0.0, colours.line, "DC")
        for cycles in named:
            self._column(cycles, colours.grid, name(cycles))
        for cycles in (0.5, -0.5) if self._chart.two_sided else (0.5,):
            self._column(cycles, colours.line, name(cycles))

    def _radii(self) -> list[float]:
        low, high = math.exp(self._low[1]), math.exp(self._high[1])
        decades = [10.0**-count for count in range(1, 1 - round(math.log10(self._chart.nearest)))]
        for digits in ((1,), (1, 2, 5)):
            gaps = [digit * decade for digit in digits for decade in decades]
            radii = {0.5, 2.0, 10.0, *(1 + sign * gap for gap in gaps for sign in (1, -1))}
            if len(seen := [radius for radius in radii if low <= radius <= high]) >= 3:
                return sorted(seen)
        return [tick for tick, _ in linear_ticks(low, high, self._view.height / 60)[0] if tick > 0]

    def _draw_radii(self) -> None:
        rows = [(-ORIGIN_NEPERS, "Origin")]
        rows += [(math.log(radius), f"r = {radius_text(radius)}") for radius in self._radii() if radius != 1]
        for distance, text in rows:
            if 0 <= (y := round(self._y(distance)) + 0.5) <= self._view.height:
                self._painter.setPen(theme.colours.line if text == "Origin" else theme.colours.grid)
                self._painter.drawLine(QLineF(self._left, y, self._right, y))
                if not 0 < y - self._y(0.0) < _CLEAR_OF_CIRCLE:
                    indent = _CLEAR_OF_COUNT if text == "Origin" else 8
                    self._label(text, QPointF(self._left + indent, y - 8))

    def _draw_qualities(self) -> None:
        view, free = self._view, QRegion(self._view.rect.toRect())
        for box, _ in self._labels:
            free -= QRegion(box.toAlignedRect())
        self._painter.save()
        self._painter.setClipRegion(free)
        self._painter.setPen(QPen(faded(theme.colours.muted, 0.6), 1, Qt.PenStyle.DotLine))
        for quality in _QUALITIES:
            s = np.geomspace(self._chart.lowest / 2, 2, 200) * np.exp(1j * math.acos(-0.5 / quality))
            curve = (1 + s) / (1 - s)
            for side in (curve, curve.conj()) if self._chart.two_sided else (curve,):
                points = view.to_pixels(side)
                points = points[np.abs(points) < 1e4]
                self._painter.drawPolyline(polygon(points.real, points.imag))
                inner = view.rect.adjusted(0, 20, -50, -40)
                seen = [point for point in points if inner.contains(point.real, point.imag)]
                if seen and side is curve:
                    self._label(f"Q {quality}", QPointF(seen[-1].real + 4, seen[-1].imag + 11))
        self._painter.restore()
