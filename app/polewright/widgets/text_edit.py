"""A text box whose text lives in the document, so that the window's Undo covers it."""

from PySide6.QtCore import QEvent, QTimer, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence, QTextCursor
from PySide6.QtWidgets import QPlainTextEdit

from polewright.state.workbench import Workbench

_PAUSE_MILLISECONDS = 700


def utf16_length(text: str) -> int:
    """The length of a text as Qt counts it: a character outside the basic plane is two."""
    return len(text.encode("utf-16-le", "surrogatepass")) // 2


class DocumentText(QPlainTextEdit):
    """A text box whose owner makes an edit of what is `typed`, with this widget as the gesture. A pause ends it."""

    typed = Signal(str)

    def __init__(self, bench: Workbench, name: str) -> None:
        super().__init__()
        self.bench = bench
        self._text = ""
        self._showing = False
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MILLISECONDS)
        self._pause.timeout.connect(self._paused)
        self.setAccessibleName(name)
        self.setUndoRedoEnabled(False)
        self.textChanged.connect(self._changed)

    def show_text(self, text: str) -> None:
        """Replaces the text without emitting `typed`, and puts the cursor at the first difference."""
        if text == self._text:
            return
        differing = (
            index for index, (new, old) in enumerate(zip(text, self._text, strict=False)) if new != old
        )
        same_start, scroll = (
            next(differing, min(len(text), len(self._text))),
            self.verticalScrollBar().value(),
        )
        self._text, self._showing = text, True
        self.setPlainText(text)
        self._showing = False
        cursor = QTextCursor(self.document())
        cursor.setPosition(min(utf16_length(text[:same_start]), self.document().characterCount() - 1))
        self.verticalScrollBar().setValue(scroll)
        self.setTextCursor(cursor)

    def event(self, event: QEvent) -> bool:
        keys = QKeySequence.StandardKey
        offered = event.type() == QEvent.Type.ShortcutOverride
        if (
            offered
            and isinstance(event, QKeyEvent)
            and (event.matches(keys.Undo) or event.matches(keys.Redo))
        ):
            event.ignore()
            return True
        return super().event(event)

    def _changed(self) -> None:
        text = self.document().toRawText().replace("\u2029", "\n").replace("\u2028", "\n")
        if not self._showing and text != self._text:
            self._text = text
            self._pause.start()
            self.typed.emit(text)

    def _paused(self) -> None:
        if self.bench.gesture is self:
            self.bench.end_gesture()
