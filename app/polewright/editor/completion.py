"""Offers names as they are typed, and finds the call that the cursor is in."""

import re

from PySide6.QtCore import QStringListModel, Qt
from PySide6.QtGui import QKeyEvent, QTextCursor
from PySide6.QtWidgets import QCompleter, QPlainTextEdit

from polewright.widgets.text_edit import utf16_length

_NOT_CODE = re.compile(r'//[^\n]*|/\*.*?(?:\*/|\Z)|["“”][^"“”\n]*["“”]?', re.DOTALL)
_CHOOSING_KEYS = (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Tab, Qt.Key.Key_Escape)


def _code_before(view: QPlainTextEdit) -> str:
    """The text up to the cursor, with each comment or string as one mark."""
    cursor = view.textCursor()
    cursor.setPosition(max(0, cursor.position() - 20_000), QTextCursor.MoveMode.KeepAnchor)
    return _NOT_CODE.sub("§", cursor.selectedText().replace("\u2029", "\n"))


def signature_at(view: QPlainTextEdit) -> str:
    """How the innermost open call is written, and what it does."""
    from designer_core.script.builtins import BUILTINS

    calls: list[str] = []
    for name, bracket in re.findall(r"(\w*)\s*([()])", _code_before(view).rpartition(";")[2][-2000:]):
        calls = [*calls, name.lower()] if bracket == "(" else calls[:-1]
    builtin = next((BUILTINS[name] for name in reversed(calls) if name in BUILTINS), None)
    return f"{builtin.signature}\n{builtin.summary}" if builtin else ""


class Completion(QCompleter):
    """A pop-up list of the built-in names and the script's variables."""

    def __init__(self, view: QPlainTextEdit) -> None:
        super().__init__(view)
        self._view, self._names = view, QStringListModel(self)
        self.setModel(self._names)
        self.setWidget(view)
        self.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        self.activated.connect(self._insert)

    def claims(self, event: QKeyEvent) -> bool:
        """Whether the open list should get this key, and not the text."""
        popup = self.popup()
        return bool(popup and popup.isVisible()) and event.key() in _CHOOSING_KEYS

    def offer(self, least: int = 2) -> None:
        """Lists the names that begin with the word at the cursor, if it has `least` characters or more."""
        from designer_core.script.builtins import BUILTINS
        from designer_core.script.evaluator import CONSTANTS, DIRECTIVES

        code, popup = _code_before(self._view), self.popup()
        assert popup
        word = re.findall(r"\w*\Z", code[-80:])[0]
        assigned = re.findall(r"\b([^\W\d]\w{0,60})\s*=", code)
        known = {*assigned, *BUILTINS, *CONSTANTS, *DIRECTIVES, "interface", "Main", "Num", "Den", "Gain"}
        names = sorted((name for name in known if name.lower().startswith(word.lower())), key=str.lower)
        if len(word) < least or not names or word in known:
            popup.hide()
            return
        self._names.setStringList(names)
        self.setCompletionPrefix(word)
        popup.setFont(self._view.font())
        rect = self._view.cursorRect().translated(self._view.viewport().pos())
        rect.setWidth(popup.sizeHintForColumn(0) + 30)
        self.complete(rect)
        popup.setCurrentIndex(self.completionModel().index(0, 0))

    def _insert(self, name: str) -> None:
        cursor = self._view.textCursor()
        cursor.setPosition(
            cursor.position() - utf16_length(self.completionPrefix()), QTextCursor.MoveMode.KeepAnchor
        )
        cursor.insertText(name)
        self._view.setTextCursor(cursor)
