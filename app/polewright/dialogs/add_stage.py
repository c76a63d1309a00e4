"""The searchable catalogue."""

import html
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import QEvent, QObject, Qt, QTimer, Signal
from PySide6.QtGui import QAction, QColor, QKeyEvent
from PySide6.QtWidgets import (
    QApplication,
    QDialog,
    QDialogButtonBox,
    QLineEdit,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from designer_core.designs.catalogue import CATALOGUE
from designer_core.designs.design import Preset
from designer_core.document.placed import Placed
from designer_core.document.sources import Designed
from designer_core.document.stage import StageSource
from polewright.state.workbench import Workbench
from polewright.widgets.layouts import column
from polewright.widgets.theme import theme


@dataclass(frozen=True)
class _Entry:
    group: str
    title: str
    summary: str
    add: Callable[[], None]
    source: Callable[[], StageSource | None] = lambda: None
    """What it would add, if that is known beforehand."""


def _searchable(text: str) -> str:
    return text.lower().replace("-", "").replace("–", "")


class AddStageDialog(QDialog):
    """Searches the catalogue and adds a stage. `others` are further actions that add one, such as Import."""

    considered = Signal(object)
    """The source of the stage that Add would make, or None, for the preview."""

    def __init__(
        self, parent: QWidget, bench: Workbench, others: Sequence[QAction], preview: QWidget
    ) -> None:
        super().__init__(parent)
        self._bench = bench
        self.search, self.tree = QLineEdit(), QTreeWidget()
        self.setWindowTitle("Add stage")
        self.search.setAccessibleName("Search")
        self.search.setPlaceholderText("Search, as in: hum, low-pass, shelf")
        self.search.setClearButtonEnabled(True)
        self.search.installEventFilter(self)
        self.tree.setAccessibleName("Catalogue")
        self.tree.setColumnCount(2)
        self.tree.setHeaderHidden(True)
        self.tree.setRootIsDecorated(False)
        self.tree.setItemsExpandable(False)
        self.tree.setIndentation(12)
        self.tree.setStyleSheet("QTreeView::item { padding: 3px; }")
        self._groups: dict[str, QTreeWidgetItem] = {}
        self._items = self._fill(self._entries(others))
        self._buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self._add = self._buttons.addButton("Add", QDialogButtonBox.ButtonRole.AcceptRole)
        self._add.setDefault(True)
        self._buttons.accepted.connect(self._accept_current)
        self._buttons.rejected.connect(self.reject)
        self.tree.itemDoubleClicked.connect(self._accept_current)
        self.search.textChanged.connect(self._filter)
        self._pause = QTimer(self, singleShot=True, interval=60)  # so that typing is not held up
        self._pause.timeout.connect(self._consider)
        self.finished.connect(self._pause.stop)
        for signal in (self.tree.currentItemChanged, self.search.textChanged):
            signal.connect(lambda *_: self._pause.start())
        self.setLayout(column(self.search, self.tree, preview, self._buttons, margin=12, spacing=8))
        self.resize(980, 640)
        self._filter()

    def eventFilter(self, _: QObject, event: QEvent) -> bool:
        arrows = (Qt.Key.Key_Up, Qt.Key.Key_Down)
        if event.type() == QEvent.Type.KeyPress and isinstance(event, QKeyEvent) and event.key() in arrows:
            return QApplication.sendEvent(self.tree, event)
        return False

    def _entries(self, others: Sequence[QAction]) -> list[_Entry]:
        entries = [
            _Entry(
                design.group,
                preset.title,
                preset.summary,
                partial(self._add_design, design.key, preset),
                partial(self._designed, design.key, preset),
            )
            for design in CATALOGUE.values()
            for preset in design.presets
        ]
        by_hand = partial(self._bench.add_stages, [("Poles and zeros", Placed())])
        entries.append(
            _Entry(
                "Your own", "Poles and zeros", "An empty z-plane, on which to place roots by hand", by_hand
            )
        )
        return entries + [
            _Entry("Your own", other.iconText().rstrip("…"), other.statusTip(), other.trigger)
            for other in others
        ]

    def _designed(self, key: str, preset: Preset) -> Designed:
        return Designed.new(key, self._bench.new_stage_fs, preset.values)

    def _add_design(self, key: str, preset: Preset) -> None:
        self._bench.add_stages([(preset.title, self._designed(key, preset))])

    def _fill(self, entries: list[_Entry]) -> list[tuple[QTreeWidgetItem, _Entry]]:
        groups, items = self._groups, []
        for entry in entries:
            if entry.group not in groups:
                group = groups[entry.group] = QTreeWidgetItem(self.tree, [entry.group])
                font = group.font(0)
                font.setBold(True)
                group.setFont(0, font)
                group.setFlags(Qt.ItemFlag.ItemIsEnabled)
            item = QTreeWidgetItem(groups[entry.group], [entry.title, entry.summary])
            item.setForeground(1, QColor(theme.colours.muted))
            item.setToolTip(1, html.escape(entry.summary, quote=False))
            items.append((item, entry))
        self.tree.expandAll()
        self.tree.resizeColumnToContents(0)
        return items

    def _filter(self) -> None:
        words = _searchable(self.search.text()).split()
        for item, entry in self._items:
            item.setHidden(
                not all(word in _searchable(f"{entry.group} {entry.title} {entry.summary}") for word in words)
            )
        shown = [(item, entry) for item, entry in self._items if not item.isHidden()]
        for name, group in self._groups.items():
            group.setHidden(all(entry.group != name for _, entry in shown))
        shown.sort(key=lambda pair: not all(word in _searchable(pair[1].title) for word in words))
        self._add.setEnabled(bool(shown))
        if shown:
            self.tree.setCurrentItem(shown[0][0])

    def _current(self) -> _Entry | None:
        current = self.tree.currentItem()
        return next((entry for item, entry in self._items if item is current and not item.isHidden()), None)

    def _consider(self) -> None:
        entry = self._current()
        self.considered.emit(entry.source() if entry else None)

    def _accept_current(self) -> None:
        if entry := self._current():
            self.accept()
            entry.add()
