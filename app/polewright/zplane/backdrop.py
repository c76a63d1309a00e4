"""The axes, the rings, and the unit circle with its frequencies."""

import cmath
import math
from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from designer_core.designs.design import round_down
from polewright.widgets.painting import polygon
from polewright.widgets.theme import theme
from polewright.zplane.viewport import Viewport

_LABEL_SPACING = 130


def _visible_angles(view: Viewport) -> tuple[float, float]:
    corner = math.hypot(view.width, view.height) / 2 * view.pixel
    if corner >= abs(view.centre):
        return -math.pi, math.pi
    middle, half = cmath.phase(view.centre), math.asin(corner / abs(view.centre))
    return middle - half, middle + half


def _draw_arc(painter: QPainter, view: Viewport, radius: float, colour: str, width: float) -> None:
    if abs(abs(view.centre) - radius) < math.hypot(view.width, view.height) * view.pixel:
        points = view.to_pixels(radius * np.exp(1j * np.linspace(*_visible_angles(view), 241)))
        painter.setPen(QPen(QColor(colour), width))
        painter.drawPolyline(polygon(points.real, points.imag))


def _draw_grid(painter: QPainter, view: Viewport) -> None:
    """Cartesian lines, numbered along the edges."""
    colours, step = theme.colours, round_down(150 * view.pixel)
    low, high = view.at(QPointF(0, view.height)), view.at(QPointF(view.width, 0))
    decimals = max(0, -math.floor(math.log10(step)))
    for start, end, unit in ((low.real, high.real, 1), (low.imag, high.imag, 1j)):
        for count in range(math.ceil(start / step), math.floor(end / step) + 1):
            point, text = view.point(count * step * unit), f"{count * step:.{decimals}f}"
            painter.setPen(colours.grid)
            if unit == 1:
                painter.drawLine(QLineF(point.x(), 0, point.x(), view.height))
                corner, fits = (
                    QPointF(point.x() + 3, view.height - 4),
                    40 < point.x() < view.width - 7 * len(text),
                )
            else:
                painter.drawLine(QLineF(0, point.y(), view.width, point.y()))
                corner, fits, text = QPointF(4, point.y() - 3), 16 < point.y() < view.height - 18, f"{text}j"
            if fits:
                painter.setPen(colours.muted)
                painter.drawText(corner, text)


def draw_backdrop(
    painter: QPainter, view: Viewport, fs: float, name: Callable[[float], str], two_sided: bool
) -> None:
    """Draws the round view's grid and unit circle. `name` formats a frequency given in cycles a sample."""
    colours, whole = theme.colours, view.half_span > 0.9
    painter.fillRect(view.rect, QColor(colours.surface))
    if whole:
        for radius in (0.25, 0.5, 0.75):
            _draw_arc(painter, view, radius, colours.grid, 1)
        for spoke in np.exp(1j * np.pi * np.arange(1, 8) / 8):
            painter.drawLine(view.point(spoke), view.point(-spoke))
    else:
        _draw_grid(painter, view)
    origin = view.point(0j)
    painter.setPen(colours.line)
    if 0 <= origin.y() <= view.height:
        painter.drawLine(QLineF(0, origin.y(), view.width, origin.y()))
    if 0 <= origin.x() <= view.width:
        painter.drawLine(QLineF(origin.x(), 0, origin.x(), view.height))
    _draw_arc(painter, view, 1.0, colours.muted, 1.4)
    for cycles in _ticks(view, fs, whole):
        if two_sided or cycles >= 0:
            _draw_frequency(painter, view, cycles, name(cycles))


def _ticks(view: Viewport, fs: float, whole: bool) -> list[float]:
    if whole:
        return [n / 8 for n in range(-3, 5)] if view.pixel < 1 / 45 else []
    step = round_down(_LABEL_SPACING * view.pixel / math.tau * fs) / fs
    low, high = (angle / math.tau for angle in _visible_angles(view))
    counts = [
        range(math.ceil(max(low + turn, -0.5) / step), math.floor(min(high + turn, 0.5) / step) + 1)
        for turn in (-1, 0, 1)
    ]
    return [count * step for multiples in counts for count in multiples[:200]]


def _draw_frequency(painter: QPainter, view: Viewport, cycles: float, text: str) -> None:
    direction = cmath.exp(1j * math.tau * cycles)
    if not view.rect.contains(view.point(direction)):
        return
    painter.setPen(theme.colours.muted)
    painter.drawLine(view.point(direction), view.point(direction * (1 + 4 * view.pixel)))
    box = QRectF(0, 0, painter.fontMetrics().horizontalAdvance(text) + 2, painter.fontMetrics().height())
    outward = complex(direction.real * (box.width() / 2 + 9), direction.imag * (box.height() / 2 + 9))
    beside_axis = 9j if abs(direction.imag) < 8 * view.pixel else 0
    box.moveCenter(view.point(direction + (outward + beside_axis) * view.pixel))
    if box.top() < box.height() + 2:  # the top line is for the caption of a root
        box.moveCenter(view.point(direction - outward * view.pixel))
    box.moveLeft(min(max(box.left(), 1), view.width - box.width() - 1))
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
