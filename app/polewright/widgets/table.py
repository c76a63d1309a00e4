"""A table of texts that are made only for the cells in view."""

from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QFrame, QHeaderView, QTableView

ModelIndex = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()


class Cells(QAbstractTableModel):
    """A table model whose cells come from callbacks: `text`, `editable` and `typed`."""

    def __init__(self) -> None:
        super().__init__()
        self.titles: Sequence[str] = ()
        self.count = 0
        self.text: Callable[[int, int, bool], str] = lambda *_: ""
        """From row, column, and whether every digit is wanted."""
        self.editable: Callable[[int, int], bool] = lambda *_: False
        self.typed: Callable[[int, int, str], None] = lambda *_: None

    def fill(self, titles: Sequence[str], count: int, text: Callable[[int, int, bool], str]) -> None:
        """Sets the column titles, the row count and the text callback. The same shape keeps the selection."""
        if (titles, count) == (self.titles, self.count):
            self.text = text
            if count:
                self.dataChanged.emit(self.index(0, 0), self.index(count - 1, len(titles) - 1))
        else:
            self.beginResetModel()
            self.titles, self.count, self.text = titles, count, text
            self.endResetModel()

    def rowCount(self, _: ModelIndex = _ROOT) -> int:
        return self.count

    def columnCount(self, _: ModelIndex = _ROOT) -> int:
        return len(self.titles)

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole
    ) -> Any:
        wanted = role == Qt.ItemDataRole.DisplayRole and orientation == Qt.Orientation.Horizontal
        return self.titles[section] if wanted else None

    def data(self, index: ModelIndex, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if role in (0, 2, 3):  # display, edit, tooltip; comparing with Qt's enums is slow
            return self.text(index.row(), index.column(), role != 0)
        return None

    def flags(self, index: ModelIndex) -> Qt.ItemFlag:
        usual = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
        return usual | Qt.ItemFlag.ItemIsEditable if self.editable(index.row(), index.column()) else usual

    def setData(self, index: ModelIndex, value: Any, role: int = Qt.ItemDataRole.EditRole) -> bool:
        if value != self.text(index.row(), index.column(), True):
            self.typed(index.row(), index.column(), str(value))
        return True


class TextTable(QTableView):
    """A compact view of `Cells`. Copy takes the selected cells with all their digits."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.cells = Cells()
        self.setModel(self.cells)
        self.setAccessibleName(name)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setAlternatingRowColors(True)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(8)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        self.horizontalHeader().setHighlightSections(False)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if not event.matches(QKeySequence.StandardKey.Copy):
            super().keyPressEvent(event)
            return
        rows: dict[int, list[str]] = {}
        for row, column in sorted((index.row(), index.column()) for index in self.selectedIndexes()):
            rows.setdefault(row, []).append(self.cells.text(row, column, True))
        QApplication.clipboard().setText("".join("\t".join(cells) + "\n" for cells in rows.values()))
