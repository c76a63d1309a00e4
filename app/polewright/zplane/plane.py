"""The z-plane's mouse and keyboard."""

import cmath
import math
from collections import Counter
from typing import Protocol

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QKeyEvent, QMouseEvent, QWheelEvent

from polewright.state.models import Models
from polewright.zplane.canvas import Canvas
from polewright.zplane.drag import RootDrag, locate, snapped
from polewright.zplane.markers import Hit, nearest
from polewright.zplane.steer import SteerDrag
from polewright.zplane.viewport import Viewport

GRAB_PIXELS = 13
_FINE = 0.1
_ARROWS = {
    Qt.Key.Key_Left: (-1, 0),
    Qt.Key.Key_Right: (1, 0),
    Qt.Key.Key_Up: (0, -1),
    Qt.Key.Key_Down: (0, 1),
}
_SHIFT, _CONTROL = Qt.KeyboardModifier.ShiftModifier, Qt.KeyboardModifier.ControlModifier


class Drag(Protocol):
    """A drag in progress: a `RootDrag` or a `SteerDrag`. Each is also its own gesture."""

    @property
    def hit(self) -> Hit | None: ...

    def move(self, pointer: complex, view: Viewport, fine: bool) -> None: ...

    def finish(self) -> None: ...

    def __hash__(self) -> int: ...


class ZPlane(Canvas):
    """The interactive z-plane: selecting, dragging, adding, panning and zooming."""

    menu_wanted = Signal(object)
    tool_used = Signal()

    def __init__(self, models: Models) -> None:
        super().__init__(models)
        self.tool = ""
        """The kind of root that a click adds, if any."""
        self.menu_point: complex | None = None
        self._drag: Drag | None = None
        self._aim = 0j
        """Where on the chart the held root should go."""
        self._last = self._pressed = QPointF()
        self._moved = False
        self._panning = False
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._bench.changed.connect(self._drop_overtaken_drag)
        self.view_changed.connect(self._hover_anew)

    def add(self, kind: str, value: complex) -> None:
        """Adds a pole or a zero, snapped to the axis or the circle if it is near."""
        self._editor.add(kind, snapped(kind, value, self.view))

    def show_log(self, log: bool) -> None:
        """Switches the view, without dropping a root that is being dragged."""
        aim = self.view.chart.value(self._aim)
        super().show_log(log)
        self._aim = self.view.chart.position(aim)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self._drag:
            return
        self._last = self._pressed = event.position()
        self._moved = False
        self._panning = event.button() != Qt.MouseButton.LeftButton or bool(
            event.modifiers() & Qt.KeyboardModifier.AltModifier
        )
        if self._panning:
            return
        extend = bool(event.modifiers() & _CONTROL)
        if self.tool:
            self.add(self.tool, self.view.at(event.position()))
            self.tool_used.emit()
        elif hit := self._hit(event.position()):
            self._grab(hit, extend)
        else:
            self.box = QRectF(event.position(), event.position())
            self._editor.select(self._editor.selection if extend else ())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.pointer = position = event.position()
        if not event.buttons():
            self._show_hover(position)
            return
        self._moved |= (position - self._pressed).manhattanLength() >= 3  # a click must not convert a design
        if not self._moved:
            return
        step, self._last = position - self._last, position
        if self._panning:
            self.set_view(self.view.panned(step))
        elif self._drag:
            fine = bool(event.modifiers() & _SHIFT)
            self._aim += self.view.step(step) * (_FINE if fine else 1)
            (drag := self._drag).move(self.view.chart.value(self._aim), self.view, fine)
            self.hover = drag.hit
            self.update()
        elif self.box is not None:
            self.box = QRectF(self._pressed, position).normalized()
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.buttons():
            return
        drag, box, self._drag, self.box = self._drag, self.box, None, None
        if drag:
            drag.finish()
            self.hover = self._hit(event.position())
        elif box is not None and self._moved:
            self._select_inside(box)
        elif event.button() == Qt.MouseButton.RightButton and not self._moved:
            self._open_menu(event.position())
        self.update()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        if (
            event.reason() != QContextMenuEvent.Reason.Mouse
        ):  # the right button also pans, so it opens on release
            self._open_menu(QPointF(event.pos()))

    def wheelEvent(self, event: QWheelEvent) -> None:
        # Zooming on the root itself keeps it under the pointer however deep it goes.
        hit = nearest(self.markers, self.view, event.position(), 5)
        about = self.view.chart.position(hit.value) if hit else self.view.position_at(event.position())
        self.set_view(self.view.zoomed(1.3 ** (event.angleDelta().y() / 120), about))

    def leaveEvent(self, _: QEvent) -> None:
        self.hover = self.pointer = None
        self._frequencies.set_cursor(None)
        self.update()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in _ARROWS:
            step = QPointF(*_ARROWS[Qt.Key(event.key())])
            if self._editor.selection:
                self._nudge(self.view.step(step) * (2 * _FINE if event.modifiers() & _SHIFT else 2))
            else:
                self.set_view(self.view.panned(step * -20))
        elif event.key() == Qt.Key.Key_Escape:
            dragging, self._drag = self._drag, None
            if dragging:
                self._bench.cancel_gesture()
            self._editor.select(())
            self.tool_used.emit()
        else:
            event.ignore()

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        if event.key() in _ARROWS and not event.isAutoRepeat() and self._bench.gesture is self:
            self._bench.end_gesture()

    def _nudge(self, step: complex) -> None:
        editor, stage, placed = self._editor, self._bench.stage, self._editor.placed()
        if not (stage and placed and editor.steers(stage)):
            editor.move_selected(lambda z: self.view.chart.shifted(z, step), gesture=self)
            return
        root = placed.roots[min(editor.selection)]
        drag = SteerDrag(editor, stage, Hit(stage.key, root.kind, root.value), self.view)
        drag.move(self.view.chart.shifted(root.value, step), self.view, fine=True)
        drag.finish()
        if (placed := editor.placed()) and (grabbed := locate(placed, drag.hit, frozenset())):
            editor.select([grabbed[0]])

    def _drop_overtaken_drag(self) -> None:
        """An undo or another edit in mid-drag ends it."""
        if self._drag and self._moved and self._bench.gesture is not self._drag:
            self._drag = None

    def _hit(self, position: QPointF) -> Hit | None:
        return nearest(self.markers, self.view, position, GRAB_PIXELS)

    def _select(self, hit: Hit, extend: bool) -> tuple[int, bool, bool] | None:
        self._bench.select(hit.key)
        placed, selection = self._editor.placed(), self._editor.selection
        grabbed = locate(placed, hit, selection) if placed else None
        if grabbed:
            index = {grabbed[0]}
            self._editor.select(selection ^ index if extend else selection if index <= selection else index)
        return grabbed

    def _select_inside(self, box: QRectF) -> None:
        """Only one stage's roots can be selected: unless some are already, the one that has the most in the box."""
        counts = Counter(
            group.key
            for group in reversed(self.markers)
            if group.key is not None
            for z in self.view.to_pixels(self.view.chart.shown(group.values)).tolist()
            if box.contains(z.real, z.imag)
        )
        if counts and not self._editor.selection:
            self._bench.select(counts.most_common(1)[0][0])
        if placed := self._editor.placed():
            inside = {
                index
                for index, root in enumerate(placed.roots)
                for _, z in root.positions()
                if box.contains(self.view.point(z))
            }
            self._editor.select(self._editor.selection | inside)

    def _grab(self, hit: Hit, extend: bool) -> None:
        self._aim = self.view.chart.position(hit.value)
        if (stage := self._bench.document.stage(hit.key)) and self._editor.steers(stage):
            self._bench.select(hit.key)
            self._editor.select(())
            self._drag = SteerDrag(self._editor, stage, hit, self.view)
            return
        grabbed, placed = self._select(hit, extend), self._editor.placed()
        if grabbed and placed and not extend:
            self._drag = RootDrag(self._editor, placed, grabbed, self.view)

    def _open_menu(self, position: QPointF) -> None:
        if hit := self._hit(position):
            self._select(hit, extend=False)
        self.menu_point = self.view.at(position)
        self.menu_wanted.emit(self.mapToGlobal(position.toPoint()))

    def _hover_anew(self) -> None:
        """Something else lies under a resting pointer once the view has changed."""
        if self.pointer is not None and self._drag is None:
            self._show_hover(self.pointer)

    def _show_hover(self, position: QPointF) -> None:
        hit, point = None if self.tool else self._hit(position), self.view.at(position)
        shapes = Qt.CursorShape
        self.setCursor(
            shapes.CrossCursor if self.tool else shapes.OpenHandCursor if hit else shapes.ArrowCursor
        )
        cycles = cmath.phase(point) / math.tau
        on_circle = not hit and self.view.gap_to_circle(point) < GRAB_PIXELS
        self._frequencies.set_cursor(
            (cycles if self._frequencies.two_sided else abs(cycles)) if on_circle else None
        )
        self.hover = hit
        self.update()
