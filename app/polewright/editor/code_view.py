"""The script's text, with line numbers and the error marked at its place."""

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import (
    QColor,
    QKeyEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QTextCharFormat,
    QTextCursor,
    QTextFormat,
)
from PySide6.QtWidgets import QFrame, QPlainTextEdit, QTextEdit, QWidget

from designer_core.errors import InputError
from polewright.editor.completion import Completion
from polewright.editor.highlighter import Highlighter
from polewright.state.workbench import Workbench
from polewright.widgets.text_edit import DocumentText, utf16_length
from polewright.widgets.theme import code_font, faded, theme


class _Gutter(QWidget):
    def __init__(self, view: "CodeView") -> None:
        super().__init__(view)
        self._view = view

    def paintEvent(self, _: QPaintEvent) -> None:
        view, colours = self._view, theme.colours
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(colours.raised))
            painter.setFont(view.font())
            block = view.firstVisibleBlock()
            while block.isValid():
                top = int(view.blockBoundingGeometry(block).translated(view.contentOffset()).top())
                if top > self.height():
                    break
                number = block.blockNumber() + 1
                painter.setPen(colours.error if number == view.error_line else colours.muted)
                painter.drawText(
                    QRect(0, top, self.width() - 5, 99), Qt.AlignmentFlag.AlignRight, str(number)
                )
                block = block.next()


class CodeView(DocumentText):
    """The script's text box, with highlighting, completion and line numbers."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench, "Script")
        self.error_line = 0
        self._gutter = _Gutter(self)
        self._highlighter = Highlighter(self.document())
        self.completion = Completion(self)
        self.setFont(code_font())
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.setTabStopDistance(4 * self.fontMetrics().horizontalAdvance(" "))
        self.blockCountChanged.connect(self._place_gutter)
        self.updateRequest.connect(lambda *_: self._gutter.update())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if self.completion.claims(event):
            event.ignore()
        elif event.key() == Qt.Key.Key_Space and event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.completion.offer(least=0)
        else:
            super().keyPressEvent(event)
            if event.text():
                self.completion.offer()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._place_gutter()

    def mark(self, error: InputError | None) -> None:
        """Highlights the line and word of an error; None clears the mark."""
        line = error.line or 0 if error else 0
        if not (line or self.error_line):
            return
        self.error_line, marks = line, []
        if error and line:
            block = self.document().findBlockByNumber(min(line, self.blockCount()) - 1)
            start = QTextCursor(block)
            start.setPosition(block.position() + utf16_length(block.text()[: (error.column or 1) - 1]))
            word = QTextCursor(start)
            moves, keep = QTextCursor.MoveOperation, QTextCursor.MoveMode.KeepAnchor
            word.movePosition(moves.PreviousCharacter if start.atBlockEnd() else moves.EndOfWord, keep)
            if not word.hasSelection():
                word.movePosition(moves.NextCharacter, keep)
            tint, underline = QTextCharFormat(), QTextCharFormat()
            tint.setBackground(faded(theme.colours.error, 0.1))
            tint.setProperty(QTextFormat.Property.FullWidthSelection, True)
            underline.setUnderlineStyle(QTextCharFormat.UnderlineStyle.WaveUnderline)
            underline.setUnderlineColor(QColor(theme.colours.error))
            underline.setBackground(faded(theme.colours.error, 0.2))
            for cursor, style in ((start, tint), (word, underline)):
                marks.append(QTextEdit.ExtraSelection())
                marks[-1].cursor, marks[-1].format = cursor, style
        self.setExtraSelections(marks)
        self._gutter.update()

    def _place_gutter(self) -> None:
        width = 10 + self.fontMetrics().horizontalAdvance("0") * max(2, len(str(self.blockCount())))
        if self.viewportMargins().left() != width:  # setting them resizes the viewport, which leads back here
            self.setViewportMargins(width, 0, 0, 0)
        self._gutter.setGeometry(0, 0, width, self.viewport().height())
