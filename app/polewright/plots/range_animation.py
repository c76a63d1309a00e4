"""Animates a plot's vertical range."""

from collections.abc import Callable

from PySide6.QtCore import QEasingCurve, QObject, QPointF, QVariantAnimation

_MILLISECONDS = 220


class RangeAnimation(QVariantAnimation):
    """Moves a (low, high) range smoothly, and calls `show` at each step."""

    def __init__(self, parent: QObject, show: Callable[[float, float], None]) -> None:
        super().__init__(parent)
        self.setDuration(_MILLISECONDS)
        self.setEasingCurve(QEasingCurve.Type.OutQuad)
        self._show = show
        self.valueChanged.connect(self._step)

    @property
    def goal(self) -> tuple[float, float] | None:
        """The final range, while the animation runs."""
        running = self.state() == QVariantAnimation.State.Running
        return (self.endValue().x(), self.endValue().y()) if running else None

    def go(self, start: tuple[float, float], end: tuple[float, float]) -> None:
        """Animates from `start` to `end`, unless it is already heading there."""
        if end != (self.goal or start):
            self.stop()
            self.setStartValue(QPointF(*start))
            self.setEndValue(QPointF(*end))
            self.start()

    def _step(self, value: QPointF) -> None:
        if self.goal:
            self._show(value.x(), value.y())
