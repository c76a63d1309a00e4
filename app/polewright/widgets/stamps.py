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
_STAMP = 16
_MOST_COUNTS = 30
_SAME_PLACE_DECIMALS = 3
"""Of a pixel. Roots that merely share one are not counted."""


@lru_cache(maxsize=128)
def _stamp(shape: str, colour: str, size: float, ratio: float) -> QPixmap:
    stamp = QPixmap(round(_STAMP * ratio), round(_STAMP * ratio))
    stamp.setDevicePixelRatio(ratio)
    stamp.fill(Qt.GlobalColor.transparent)
    with QPainter(stamp) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        _draw(painter, QPointF(_STAMP / 2, _STAMP / 2), shape, colour, size)
    return stamp


def _draw(painter: QPainter, centre: QPointF, shape: str, colour: str, size: float) -> None:
    painter.setPen(QPen(QColor(colour), 0.42 * size, c=Qt.PenCapStyle.RoundCap))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    if shape == ZERO:
        painter.drawEllipse(centre, size, size)
    else:
        x, y = (1.25 * size, 0.0) if shape == UPRIGHT_POLE else (0.884 * size, 0.884 * size)
        painter.drawLines([QLineF(centre - arm, centre + arm) for arm in (QPointF(x, y), QPointF(-y, x))])


def draw_stamps(painter: QPainter, places: Array, shape: str, colour: str, size: float = 4.5) -> None:
    """`places` are pixels, as x + jy. It leaves the pen in their colour."""
    ratio = painter.device().devicePixelRatioF()
    stamp = _stamp(shape, colour, size, ratio)
    cells = dict.fromkeys((np.round(places * ratio) / ratio).tolist())
    if painter.paintEngine().type() == QPaintEngine.Type.Raster:
        for centre in cells:
            painter.drawPixmap(QPointF(centre.real - _STAMP / 2, centre.imag - _STAMP / 2), stamp)
    else:
        for centre in cells:
            _draw(painter, QPointF(centre.real, centre.imag), shape, colour, size)
    painter.setPen(colour)


def draw_counts(painter: QPainter, places: Array, below: bool, right: float, taken: list[QRectF]) -> None:
    """A count stays left of `right`, and steps aside for those in `taken`, to which it is added."""
    counts = Counter(np.round(places, _SAME_PLACE_DECIMALS).tolist())
    if len(counts) == len(places) or (below and len(counts) > CROWD):
        return
    metrics = painter.fontMetrics()
    height = metrics.capHeight() + 2
    for place, text in [(each, str(count)) for each, count in counts.items() if count > 1][:_MOST_COUNTS]:
        width = metrics.horizontalAdvance(text)
        beside = 7 if place.real + 7 + width <= right else -7 - width
        first = QRectF(place.real + beside, place.imag + (15 if below else -6) - height, width + 1, height)
        for box in (first.translated(0, step * (height if below else -height)) for step in (0, 1, 1.5)):
            if not any(map(box.intersects, taken)):
                taken.append(box)
                painter.drawText(box.bottomLeft(), text)
                break
