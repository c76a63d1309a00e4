"""A frequency plot with points that the mouse can drag."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QEvent, QPointF, Qt, QTimer, SignalInstance
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPen, QWheelEvent

from polewright.plots.frequency_plot import FrequencyPlot
from polewright.plots.plot import Range
from polewright.state.models import Models
from polewright.widgets.painting import draw_tag
from polewright.widgets.stage_colours import stage_colour
from polewright.widgets.theme import theme

_GRAB_PIXELS = 12
_WHEEL_PAUSE_MILLISECONDS = 600
_FINE = 0.1


@dataclass(frozen=True)
class PlotHandle:
    """A draggable point on a plot, which edits the stage with this `key`."""

    key: int
    name: str
    """Tells the handles of one stage apart."""
    cycles: float
    height: float
    caption: str
    move: Callable[[float, float, Hashable], None]
    """Takes the new frequency in cycles a sample, the new height, and the gesture."""
    turn: Callable[[float, Hashable], None] | None = None
    """Takes notches of the wheel."""


@dataclass(eq=False)
class _Hold:
    """A drag of a handle. It is also the gesture, so that the drag undoes as one step."""

    handle: PlotHandle
    position: QPointF
    pointer: QPointF
    y_range: Range
    """As at the start: on a range that widens to follow it, the handle would run away."""


class HandlePlot(FrequencyPlot):
    """A frequency plot with handles. Subclasses give `make_handles`."""

    def __init__(self, models: Models, title: str, y_label: str, *signals: SignalInstance) -> None:
        self._handles: list[PlotHandle] | None = None
        self._hold: _Hold | None = None
        self._pointed: tuple[int, str] | None = None
        super().__init__(models, title, y_label, *signals)
        self._wheel_pause = QTimer(self, singleShot=True, interval=_WHEEL_PAUSE_MILLISECONDS)
        self._wheel_pause.timeout.connect(self._end_wheel)
        for signal in (self.bench.changed, self.bench.selection_changed, self.frequencies.changed):
            signal.connect(self.forget_handles)

    def make_handles(self) -> list[PlotHandle]:
        """The handles for the current design and selection."""
        raise NotImplementedError

    @property
    def handles(self) -> list[PlotHandle]:
        if self._handles is None:
            self._handles = self.make_handles()
        return self._handles

    def handle_point(self, handle: PlotHandle) -> QPointF:
        """A handle's position in the plot area, in pixels. One above or below the plot stays at its edge."""
        point = self.point(
            float(self.frequencies.x_of(np.array(handle.cycles))), np.nan_to_num(handle.height)
        )
        return QPointF(point.x(), min(max(point.y(), 6.0), self.area.height() - 6))

    def handle_at(self, position: QPointF) -> PlotHandle | None:
        """The handle under a position in the widget, if any."""

        def distance(handle: PlotHandle) -> float:
            gap = self.handle_point(handle) + self.box.scenePos() - position
            return float(np.hypot(gap.x(), gap.y()))

        nearest = min(self.handles, key=distance, default=None)
        return nearest if nearest and distance(nearest) <= _GRAB_PIXELS else None

    def mousePressEvent(self, event: QMouseEvent) -> None:
        handle = self.handle_at(event.position()) if event.button() == Qt.MouseButton.LeftButton else None
        if handle is None:
            super().mousePressEvent(event)
            return
        self._hold = _Hold(
            handle,
            self.handle_point(handle) + self.box.scenePos(),
            event.position(),
            tuple(self.box.state["viewRange"][1]),
        )
        self._pointed = handle.key, handle.name
        self.frequencies.set_cursor(None)  # its label would lie under the handle's
        self.bench.select(handle.key)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if hold := self._hold:
            fine = event.modifiers() & Qt.KeyboardModifier.ShiftModifier
            hold.position += (event.position() - hold.pointer) * (_FINE if fine else 1)
            hold.pointer = event.position()
            x, height = self.values_at(hold.position, hold.y_range)
            hold.handle.move(self.frequencies.cycles_at(x), height, hold)
            return
        if not event.buttons():
            self._point_at(self.handle_at(event.position()))
        if self._pointed is None:
            super().mouseMoveEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._hold is None:
            super().mouseReleaseEvent(event)
        elif not event.buttons():
            self._hold = None
            self.bench.end_gesture()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape and self._hold:
            self._hold = None
            self.bench.cancel_gesture()
        else:
            event.ignore()

    def wheelEvent(self, event: QWheelEvent) -> None:
        handle = (
            self._pointed_handle()
            if self._hold or self._wheel_pause.isActive()
            else self.handle_at(event.position())
        )
        if handle is None or handle.turn is None:
            super().wheelEvent(event)
            return
        self._pointed = handle.key, handle.name
        handle.turn(event.angleDelta().y() / 120, self._hold or self._wheel_pause)
        self._wheel_pause.start()

    def leaveEvent(self, event: QEvent) -> None:
        if self._hold is None:
            self._point_at(None)
        super().leaveEvent(event)

    def draw_in_front(self, painter: QPainter) -> None:
        colours, stage, pointed = theme.colours, self.bench.stage, self._pointed_handle()
        for handle in () if self.for_picture else self.handles:
            selected, colour = (
                stage and stage.key == handle.key,
                stage_colour(self.bench.document, handle.key),
            )
            painter.setPen(QPen(QColor(colours.surface if selected else colour), 1.5))
            painter.setBrush(QColor(colour if selected else colours.surface))
            radius = 7.5 if handle is pointed else 6.0 if selected else 4.5
            painter.drawEllipse(self.handle_point(handle), radius, radius)
        if pointed:
            draw_tag(
                painter,
                pointed.caption,
                self.handle_point(pointed) + QPointF(12, -9),
                self.area,
                colours.text,
            )
        super().draw_in_front(painter)

    def _pointed_handle(self) -> PlotHandle | None:
        return next((handle for handle in self.handles if (handle.key, handle.name) == self._pointed), None)

    def _point_at(self, handle: PlotHandle | None) -> None:
        if (pointed := (handle.key, handle.name) if handle else None) != self._pointed:
            self._pointed = pointed
            self.viewport().setCursor(Qt.CursorShape.OpenHandCursor if handle else Qt.CursorShape.ArrowCursor)
            self.frequencies.set_cursor(None)
            self.redraw()

    def forget_handles(self) -> None:
        """Discards the cached handles."""
        self._handles = None

    def _end_wheel(self) -> None:
        if self.bench.gesture is self._wheel_pause:
            self.bench.end_gesture()
