"""The output level."""

import math

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from polewright.state.playback import Playback
from polewright.widgets.theme import small_font, theme

_FLOOR_DB = -60.0
_FALL_DB = 1.2


class Meter(QWidget):
    """A stereo peak meter in dBFS, which also shows when the limiter acts."""

    def __init__(self, playback: Playback) -> None:
        super().__init__()
        self.levels = [_FLOOR_DB, _FLOOR_DB]
        self._playback = playback
        self.setAccessibleName("Output level")
        self.setToolTip("The output's peak level. LIMIT: the limiter is holding it down")
        self.setFont(small_font())
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        playback.reported.connect(self._follow)

    def sizeHint(self) -> QSize:
        return QSize(80 + self._text_width(), 20)

    def paintEvent(self, _: QPaintEvent) -> None:
        colours, limiting, width = (
            theme.colours,
            self._playback.status.limiting,
            self.width() - self._text_width(),
        )
        with QPainter(self) as painter:
            for channel, level in enumerate(self.levels):
                bar = QRectF(0, 4 + 7 * channel, width, 5)
                painter.fillRect(bar, QColor(colours.line))
                bar.setWidth(width * (1 - level / _FLOOR_DB))
                painter.fillRect(bar, QColor(colours.error if limiting else colours.stage(2)))
            painter.setPen(colours.error if limiting else colours.muted)
            text = f"{max(self.levels):.0f} dBFS" if max(self.levels) > _FLOOR_DB else "silent"
            painter.drawText(
                self.rect().adjusted(width + 5, 0, 0, 0),
                Qt.AlignmentFlag.AlignVCenter,
                "LIMIT" if limiting else text,
            )

    def _text_width(self) -> int:
        return self.fontMetrics().horizontalAdvance("-00 dBFS") + 7

    def _follow(self) -> None:
        status = self._playback.status
        fall = _FALL_DB if status.device_rate else math.inf
        peaks = (20 * math.log10(max(peak, 1e-9)) for peak in status.peaks)
        self.levels = [
            min(max(peak, level - fall, _FLOOR_DB), 0.0)
            for peak, level in zip(peaks, self.levels, strict=True)
        ]
        self.update()
