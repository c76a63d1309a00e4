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


def draw_stamps(
    painter: QPainter,
    places: Array,
    shape: str,
    colour: str,
    size: float = 4.5,
    right: float = np.inf,
    taken: list[QRectF] | None = None,
) -> None:
    """`places` are pixels, as x + jy. A count does not pass the edge at `right`, nor cover one that is `taken`."""
    ratio = painter.device().devicePixelRatioF()
    stamp = _stamp(shape, colour, size, ratio)
    cells = Counter((np.round(places * ratio) / ratio).tolist())
    if painter.paintEngine().type() == QPaintEngine.Type.Raster:
        for centre in cells:
            painter.drawPixmap(QPointF(centre.real - _STAMP / 2, centre.imag - _STAMP / 2), stamp)
    else:
        for centre in cells:
            _draw(painter, QPointF(centre.real, centre.imag), shape, colour, size)
    painter.setPen(colour)
    if len(cells) < len(places) and (len(cells) <= CROWD or shape != ZERO):
        repeated = [(cell, str(count)) for cell, count in cells.items() if count > 1]
        _draw_counts(painter, repeated[:_MOST_COUNTS], shape == ZERO, right, [] if taken is None else taken)


def _draw_counts(
    painter: QPainter, counts: list[tuple[complex, str]], below: bool, right: float, taken: list[QRectF]
) -> None:
    metrics = painter.fontMetrics()
    height = metrics.capHeight() + 2
    for cell, text in counts:
        width = metrics.horizontalAdvance(text)
        beside = 7 if cell.real + 7 + width <= right else -7 - width
        box = QRectF(cell.real + beside, cell.imag + (15 if below else -6) - height, width + 1, height)
        while any(map(box.intersects, taken)):
            box.translate(0, height if below else -height)
        taken.append(box)
        painter.drawText(box.bottomLeft(), text)
