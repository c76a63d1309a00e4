"""The names of a plot's curves. It has a strip of its own above the plot, so that it covers none of them."""

from collections.abc import Sequence

import pyqtgraph as pg
from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QFontMetrics, QLinearGradient, QPainter, QPen

from polewright.widgets.theme import small_font, theme

_SAMPLE, _GAP, _PATCH = 22, 12, 9
LegendEntry = tuple[str, QPen | QBrush]
"""A name, with the pen of its curve or the brush of its area."""


def scale_of(colours: Sequence[QColor]) -> QBrush:
    """A gradient through the colours, as the legend's sample of a colour scale."""
    shades = QLinearGradient(0, 0, _SAMPLE - 4, 0)
    shades.setStops([(index / (len(colours) - 1), colour) for index, colour in enumerate(colours)])
    return QBrush(shades)


class Legend(pg.GraphicsWidget):  # type: ignore[misc]
    """The legend above a plot. One row is kept free even when empty, so that the plot stays put."""

    def __init__(self) -> None:
        self.entries: list[LegendEntry] = []
        self.boxes: list[QRectF] = []
        super().__init__()
        self._metrics = QFontMetrics(small_font())
        self.geometryChanged.connect(self._arrange)
        self._arrange()

    def show_entries(self, entries: Sequence[LegendEntry]) -> None:
        """Replaces the entries."""
        if list(entries) != self.entries:
            self.entries = list(entries)
            self._arrange()
            self.update()

    def paint(self, painter: QPainter, *_: object) -> None:
        painter.setClipRect(self.rect())  # in an SVG, the clip of what was drawn before would linger
        painter.setFont(small_font())
        for (name, sample), box in zip(self.entries, self.boxes, strict=True):
            painter.save()
            painter.translate(box.left(), box.center().y())
            if isinstance(sample, QBrush):
                painter.fillRect(QRectF(0, -_PATCH / 2, _SAMPLE - 4, _PATCH), sample)
            else:
                painter.setPen(sample)
                painter.drawLine(QLineF(0, 0, _SAMPLE - 4, 0))
            painter.restore()
            painter.setPen(theme.colours.muted)
            name = self._metrics.elidedText(name, Qt.TextElideMode.ElideRight, int(box.width()) - _SAMPLE)
            painter.drawText(box.adjusted(_SAMPLE, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, name)

    def _arrange(self) -> None:
        room, height, x, y = max(self.width(), 150), self._metrics.height() + 2, 0, 0
        self.boxes = []
        for name, _ in self.entries:
            width = min(_SAMPLE + self._metrics.horizontalAdvance(name) + 2, room)
            if x + width > room:
                x, y = 0, y + height
            self.boxes.append(QRectF(x, y, width, height))
            x += width + _GAP
        if self.minimumHeight() != y + height:
            self.setFixedHeight(y + height)
