"""The project's note."""

from dataclasses import replace

from PySide6.QtCore import QSize
from PySide6.QtGui import QFont, QSyntaxHighlighter, QTextCharFormat
from PySide6.QtWidgets import QFrame

from polewright.state.workbench import Workbench
from polewright.widgets.text_edit import DocumentText


class _Title(QSyntaxHighlighter):
    def highlightBlock(self, text: str) -> None:
        if self.currentBlock().blockNumber() == 0 and self.currentBlock().next().isValid():
            bold = QTextCharFormat()
            bold.setFontWeight(QFont.Weight.Bold)
            self.setFormat(0, 2 * len(text), bold)


class NotePanel(DocumentText):
    """The editor of the note, whose first line is bold as its title."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench, "Note")
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setTabChangesFocus(True)
        self._title = _Title(self.document())
        self.setPlaceholderText("A note that is saved with the project")
        bench.changed.connect(lambda: self.show_text(bench.document.note))
        self.typed.connect(
            lambda text: bench.edit(replace(bench.document, note=text), "Edit note", gesture=self)
        )
        self.show_text(bench.document.note)

    def sizeHint(self) -> QSize:
        return QSize(260, 170)
