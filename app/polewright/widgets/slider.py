"""A slider that goes straight to the pointer."""

from collections.abc import Callable

from PySide6.QtCore import QPointF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen, QWheelEvent
from PySide6.QtWidgets import QSlider

from polewright.widgets.theme import faded, theme

_STEPS = 1_000_000
_MARGIN = 9
_KEYS = {Qt.Key.Key_Left: -1, Qt.Key.Key_Down: -1, Qt.Key.Key_Right: 1, Qt.Key.Key_Up: 1}
_KEYS |= {Qt.Key.Key_PageDown: -10, Qt.Key.Key_PageUp: 10, Qt.Key.Key_Home: -(10**9), Qt.Key.Key_End: 10**9}


class Slider(QSlider):
    """A slider that only reports drags and steps. Its owner sets the position with `show_fraction`."""

    dragged = Signal(float)
    stepped = Signal(int)
    finished = Signal()

    def __init__(self, name: str) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self.colour: Callable[[], str] = lambda: theme.colours.accent
        self._last_x = self._fraction = 0.0
        self.setAccessibleName(name)
        self.setRange(0, _STEPS)

    def sizeHint(self) -> QSize:
        return QSize(90, 18)

    def minimumSizeHint(self) -> QSize:
        return QSize(50, 18)

    def show_fraction(self, fraction: float) -> None:
        """Puts the knob at a fraction of its travel, from 0 to 1."""
        self.setValue(round(fraction * _STEPS))

    def x_of(self, fraction: float) -> float:
        """The pixel column of a fraction of the travel."""
        return _MARGIN + fraction * (self.width() - 2 * _MARGIN)

    def paintEvent(self, _: QPaintEvent) -> None:
        colours, middle = theme.colours, self.height() / 2
        colour = self.colour() if self.isEnabled() else colours.line
        start, knob, end = (
            QPointF(self.x_of(fraction), middle) for fraction in (0, self.value() / _STEPS, 1)
        )
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for track_colour, stop in ((colours.line, end), (colour, knob)):
                painter.setPen(QPen(QColor(track_colour), 3, c=Qt.PenCapStyle.RoundCap))
                painter.drawLine(start, stop)
            painter.setPen(QPen(faded(colour, 0.3), 6) if self.hasFocus() else Qt.PenStyle.NoPen)
            painter.setBrush(QColor(colour))
            painter.drawEllipse(knob, 6, 6)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self.setSliderDown(True)
            self._last_x, self._fraction = self.x_of(self.value() / _STEPS), self.value() / _STEPS
            if abs(event.position().x() - self._last_x) > _MARGIN:
                self._drag(event.position().x(), fine=False)
            self._last_x = event.position().x()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self.isSliderDown():
            self._drag(event.position().x(), bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier))

    def mouseReleaseEvent(self, _: QMouseEvent) -> None:
        self.setSliderDown(False)
        self.finished.emit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in _KEYS:
            self.stepped.emit(_KEYS[Qt.Key(event.key())])
        else:
            event.ignore()

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        if not event.isAutoRepeat() and not self.isSliderDown():
            self.finished.emit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self.hasFocus() and event.angleDelta().y():  # otherwise the wheel scrolls the panel
            self.stepped.emit(1 if event.angleDelta().y() > 0 else -1)
            self.finished.emit()
        else:
            event.ignore()

    def _drag(self, x: float, fine: bool) -> None:
        self._fraction += (x - self._last_x) / max(self.width() - 2 * _MARGIN, 1) * (0.1 if fine else 1)
        self._last_x = x
        self.dragged.emit(min(max(self._fraction, 0.0), 1.0))
