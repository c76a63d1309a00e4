"""The first rows of a sensor log, with a choice of role above each column."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QApplication, QComboBox, QTableWidget, QTableWidgetItem, QWidget

from designer_core.errors import InputError, within
from designer_core.formats.logs.columns import Column, Role
from designer_core.formats.logs.layout import layout_of
from designer_core.formats.logs.roles import NO_TIME, Roles
from designer_core.formats.logs.sensor_log import SensorLog, read_log
from designer_core.formats.logs.text import TextFile
from designer_core.formats.logs.values import stripped
from designer_core.formats.tables.lines import shortened
from designer_core.quantities import counted
from polewright.widgets.labels import label, sentences, set_role
from polewright.widgets.layouts import boxed, column
from polewright.widgets.theme import faded, theme

SIGNAL, TIME, UNUSED = "Signal", "Time", "Not used"
_ROWS = 8
_MOST_COLUMNS = 300
_MOST_NOTES = 5
_REMEDIES = {
    "log_columns": "to use it all the same, choose Signal above a column",
    "log_time": f"to use the rows as they stand, set the time to {UNUSED}",
}


class LogPreview(QWidget):
    """A table of a log's first rows, in which the user chooses each column's role.

    `log` is the file as read with `roles`, or None while they give an error. A file with no rows raises InputError.
    """

    changed = Signal()

    def __init__(self, path: Path, roles: Roles) -> None:
        super().__init__()
        self.path, self.roles = path, roles
        self.log: SensorLog | None = None
        with within(path):
            layout = layout_of(TextFile.detect(path))
        self._columns = [c for c in layout.columns if c.role is not Role.SETTINGS and _is_filled(c)][
            :_MOST_COLUMNS
        ]
        self._signals = {signal.index for signal in layout.signals}
        self._time = next((time for time in layout.columns if time.role is Role.TIME), None)
        self.choices: dict[int, QComboBox] = {}
        self.summary, self.notes = label(role="muted", wrap=True), label(role="warning", wrap=True)
        self._table = table = QTableWidget(1 + min(_ROWS, len(layout.first_cells[0])), len(self._columns))
        table.setAccessibleName("The first rows")
        table.setHorizontalHeaderLabels([shortened(shown.name) for shown in self._columns])
        for position, shown in enumerate(self._columns):
            table.setCellWidget(0, position, boxed(column(self._choice_for(shown), margin=4)))
            for number, cell in enumerate(layout.first_cells[shown.index][:_ROWS], 1):
                item = QTableWidgetItem(shortened(stripped(cell)))
                item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                table.setItem(number, position, item)
        self.table_width = self._fit_table()
        self.setLayout(column(table, self.summary, self.notes, spacing=8))
        self._read()

    def _choice_for(self, shown: Column) -> QComboBox:
        self.choices[shown.index] = box = QComboBox()
        box.setAccessibleName(f"Role of {shown.name}")
        box.addItems([UNUSED] if shown.role is Role.TEXT else [SIGNAL, TIME, UNUSED][shown.is_stamped :])
        box.setEnabled(box.count() > 1)
        box.textActivated.connect(partial(self._choose, shown))
        return box

    def _fit_table(self) -> int:
        """Makes the table as tall as its rows, and returns a width that suits it."""
        table, header = self._table, self._table.horizontalHeader()
        table.setEditTriggers(table.EditTrigger.NoEditTriggers)
        table.setSelectionMode(table.SelectionMode.NoSelection)
        table.setHorizontalScrollMode(table.ScrollMode.ScrollPerPixel)
        table.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        table.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        table.setShowGrid(False)
        table.setWordWrap(False)
        table.setStyleSheet("QTableView::item { padding: 0 6px; }")
        table.verticalHeader().hide()
        table.verticalHeader().setMinimumSectionSize(8)
        table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        table.resizeRowToContents(0)
        header.setMinimumSectionSize(max(box.sizeHint().width() for box in self.choices.values()) + 22)
        table.resizeColumnsToContents()
        width, widest = header.length() + 2 * table.frameWidth(), 62 * self.fontMetrics().height()
        scroll_bar = table.horizontalScrollBar().sizeHint().height() * (width > widest)
        if not scroll_bar:
            table.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
            if width < widest / 2:
                header.setSectionResizeMode(header.ResizeMode.Stretch)
        rows = table.verticalHeader().length()
        table.setFixedHeight(header.sizeHint().height() + rows + 2 * table.frameWidth() + scroll_bar)
        return min(max(width, widest // 2), widest)

    def _choose(self, chosen: Column, role: str) -> None:
        self._signals = self._signals | {chosen.index} if role == SIGNAL else self._signals - {chosen.index}
        if role == TIME and chosen.index not in self._time_indices:
            self._time = chosen
        elif role != TIME and chosen.index in self._time_indices:
            self._time = None
        signals = tuple(str(index + 1) for index in sorted(self._signals))
        self.roles = Roles(signals, str(self._time.index + 1) if self._time else NO_TIME)
        self._read()

    @property
    def _time_indices(self) -> set[int]:
        return {self._time.index, *(index for index, _ in self._time.parts)} if self._time else set()

    def _read(self) -> None:
        QApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
        try:
            if self.roles.time and not self._signals:
                raise InputError("choose Signal above at least one column")
            self.log = log = read_log(self.path, self.roles)
        except InputError as error:
            self.log, notes = None, [error.cause, _REMEDIES.get(error.field or "", "")]
        else:
            question = (
                log.timing.question and f"{log.timing.question}. If only the stamps are uneven, give the rate"
            )
            self._signals, notes = set(log.names), [question, *log.notes[:_MOST_NOTES]]
            if more := len(log.notes[_MOST_NOTES:]):
                notes.append(f"and {counted(more, 'more note')}")
            times = (time for time in log.layout.columns if time.role is Role.TIME)
            self._time = log.timing.column or next(times, None)
            self.summary.setText(sentences([log.summary]))
        finally:
            QApplication.restoreOverrideCursor()
        self.summary.setVisible(bool(self.log))
        self.notes.setText(sentences(notes))
        self.notes.setVisible(any(notes))
        set_role(self.notes, "warning" if self.log else "error")
        self._show_roles()
        self.changed.emit()

    def _show_roles(self) -> None:
        colours = theme.colours
        tints = {
            SIGNAL: faded(colours.accent, 0.13),
            TIME: faded(colours.muted, 0.13),
            UNUSED: QColor(0, 0, 0, 0),
        }
        for position, shown in enumerate(self._columns):
            role = (
                SIGNAL
                if shown.index in self._signals
                else TIME
                if shown.index in self._time_indices
                else UNUSED
            )
            self.choices[shown.index].setCurrentText(role)
            for number in range(1, self._table.rowCount()):
                if item := self._table.item(number, position):
                    item.setBackground(tints[role])
                    item.setForeground(QColor(colours.muted if role == UNUSED else colours.text))


def _is_filled(shown: Column) -> bool:
    return shown.role is not Role.EMPTY or bool(shown.heading)
