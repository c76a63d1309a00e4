"""Crosses for poles and rings for zeros, with a count where several coincide."""

from collections import Counter
from functools import lru_cache

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPaintEngine, QPainter, QPen, QPixmap

from designer_core.arrays import Array
from designer_core.document.placed import ZERO

UPRIGHT_POLE = "upright pole"
CROWD = 120
_PIXMAP_SIZE = 16
_MOST_COUNTS = 30
_SAME_PLACE_DECIMALS = 3
"""Of a pixel. Roots that merely share one are not counted."""


@lru_cache(maxsize=128)
def _symbol(shape: str, colour: str, size: float, ratio: float) -> QPixmap:
    pixmap = QPixmap(round(_PIXMAP_SIZE * ratio), round(_PIXMAP_SIZE * ratio))
    pixmap.setDevicePixelRatio(ratio)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        _draw(painter, QPointF(_PIXMAP_SIZE / 2, _PIXMAP_SIZE / 2), shape, colour, size)
    return pixmap


def _draw(painter: QPainter, centre: QPointF, shape: str, colour: str, size: float) -> None:
    painter.setPen(QPen(QColor(colour), 0.42 * size, c=Qt.PenCapStyle.RoundCap))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    if shape == ZERO:
        painter.drawEllipse(centre, size, size)
    else:
        x, y = (1.25 * size, 0.0) if shape == UPRIGHT_POLE else (0.884 * size, 0.884 * size)
        painter.drawLines([QLineF(centre - arm, centre + arm) for arm in (QPointF(x, y), QPointF(-y, x))])


def draw_symbols(painter: QPainter, pixels: Array, shape: str, colour: str, size: float = 4.5) -> None:
    """Draws a pole or zero symbol at each of `pixels` (x + jy), and leaves the pen in their colour."""
    ratio = painter.device().devicePixelRatioF()
    pixmap = _symbol(shape, colour, size, ratio)
    cells = dict.fromkeys((np.round(pixels * ratio) / ratio).tolist())
    if painter.paintEngine().type() == QPaintEngine.Type.Raster:
        for centre in cells:
            painter.drawPixmap(
                QPointF(centre.real - _PIXMAP_SIZE / 2, centre.imag - _PIXMAP_SIZE / 2), pixmap
            )
    else:
        for centre in cells:
            _draw(painter, QPointF(centre.real, centre.imag), shape, colour, size)
    painter.setPen(colour)


def draw_counts(painter: QPainter, pixels: Array, below: bool, right: float, taken: list[QRectF]) -> None:
    """Writes the multiplicity of coincident roots, left of `right` and clear of the boxes `taken`, which it extends."""
    counts = Counter(np.round(pixels, _SAME_PLACE_DECIMALS).tolist())
    if len(counts) == len(pixels) or (below and len(counts) > CROWD):
        return
    metrics = painter.fontMetrics()
    height = metrics.capHeight() + 2
    for pixel, text in [(point, str(count)) for point, count in counts.items() if count > 1][:_MOST_COUNTS]:
        width = metrics.horizontalAdvance(text)
        beside = 7 if pixel.real + 7 + width <= right else -7 - width
        first = QRectF(pixel.real + beside, pixel.imag + (15 if below else -6) - height, width + 1, height)
        for box in (first.translated(0, step * (height if below else -height)) for step in (0, 1, 1.5)):
            if not any(map(box.intersects, taken)):
                taken.append(box)
                painter.drawText(box.bottomLeft(), text)
                break
