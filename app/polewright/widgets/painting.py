"""Drawing that is quick enough for every frame."""

import cmath
import math

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPaintEngine, QPainter, QPen, QPolygonF

from designer_core.arrays import Array
from polewright.widgets.theme import faded, theme

_LONG_PATH = 12_000


def polygon(x: Array, y: Array) -> QPolygonF:
    """A Qt polygon through the points, filled without a Python loop."""
    result: QPolygonF = pg.functions.create_qpolygonf(len(x))
    points = pg.functions.ndarray_from_qpolygonf(result)
    points[:, 0], points[:, 1] = x, y
    return result


def thinned(x: Array, y: Array) -> tuple[Array, Array]:
    """Reduces a dense curve, in pixels, to the lowest and highest point in each pixel column."""
    if len(x) < 2000 or len(x) < 3 * (x[-1] - x[0]):
        return x, y
    starts = np.flatnonzero(np.diff(np.floor(x), prepend=-np.inf))
    low, high = np.minimum.reduceat(y, starts), np.maximum.reduceat(y, starts)
    falls = y[starts] > y[np.append(starts[1:], len(y)) - 1]
    return np.repeat(x[starts], 2), np.column_stack(
        [np.where(falls, high, low), np.where(falls, low, high)]
    ).ravel()


def draw_curve(
    painter: QPainter, x: Array, y: Array, colour: QColor, width: float = 1.0, dashed: bool = False
) -> None:
    """Draws a curve given in pixels. A wide one is several hairlines, as Qt strokes wide smooth lines slowly."""
    x, y = thinned(x, y)
    if len(x) < 2:
        return
    points = polygon(x, y)
    pen = QPen(colour, width, Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine)
    if painter.paintEngine().type() != QPaintEngine.Type.Raster:
        pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
        painter.setPen(pen)
        painter.drawPolyline(points)
        return
    ratio = painter.device().devicePixelRatioF()
    radius = 0.0 if np.abs(np.diff(y)).sum() > _LONG_PATH else (width * ratio - 1) / 2
    around = 0 if radius < 0.2 else 4 if radius < 0.7 else 8
    offsets = [cmath.rect(radius / ratio, math.tau * (n + 0.5) / around) for n in range(around)]
    pen.setWidth(0)
    painter.setPen(pen)
    for offset in offsets if around == 4 else [0j, *offsets]:
        painter.drawPolyline(points.translated(offset.real, offset.imag))


def draw_tag(
    painter: QPainter, text: str, corner: QPointF, within: QRectF, colour: str, cover: float = 0.7
) -> None:
    """Draws text on a patch of opacity `cover`, with its lower left at `corner` if there is room `within`."""
    metrics = painter.fontMetrics()
    box = QRectF(0, 0, metrics.horizontalAdvance(text) + 8, metrics.height() + 2)
    left = corner.x() if corner.x() + box.width() <= within.right() else within.right() - box.width()
    box.moveTo(
        max(left, within.left()),
        min(max(corner.y() - box.height(), within.top()), within.bottom() - box.height()),
    )
    painter.fillRect(box, faded(theme.colours.surface, cover))
    painter.setPen(colour)
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
