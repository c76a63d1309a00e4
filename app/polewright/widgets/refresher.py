"""Keeps a view from working while it is hidden."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, QTimer, SignalInstance
from PySide6.QtWidgets import QWidget


class Refresher(QObject):
    """Calls `refresh` after any of the signals: at once, or at most every `milliseconds`, or when next shown."""

    def __init__(
        self, widget: QWidget, refresh: Callable[[], None], *signals: SignalInstance, milliseconds: int = 0
    ) -> None:
        super().__init__(widget)
        self._widget = widget
        self._refresh = refresh
        self._stale = True
        self._timer = QTimer(self, singleShot=True, interval=milliseconds)
        self._timer.timeout.connect(self.flush)
        widget.installEventFilter(self)
        for signal in signals:
            signal.connect(self.mark)

    def mark(self) -> None:
        """Marks the view as out of date, and refreshes it or starts the timer."""
        self._stale = True
        if not self._timer.interval():
            self.flush()
        elif self._widget.isVisible() and not self._timer.isActive():
            self._timer.start()

    def eventFilter(self, _: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Show:
            self.flush()
        return False

    def flush(self) -> None:
        """Refreshes the view now, if it is out of date and visible."""
        if self._stale and self._widget.isVisible():
            self._stale = False
            self._refresh()
