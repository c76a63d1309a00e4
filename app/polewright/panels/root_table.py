"""The roots of the selected stage, to read and to type."""

import cmath
import math
from dataclasses import replace

from PySide6.QtCore import QItemSelection, QItemSelectionModel
from PySide6.QtWidgets import QAbstractItemView, QHeaderView

from designer_core import limits
from designer_core.document import root_edits
from designer_core.document.placed import POLE, Root
from designer_core.errors import InputError
from designer_core.quantities import parse_quantity
from polewright.state.models import Models
from polewright.widgets.refresher import Refresher
from polewright.widgets.table import TextTable

_TITLES = ("Root", "Real", "Imaginary", "Radius", "Angle (°)", "Freq. (Hz)")
_REAL, _IMAGINARY, _RADIUS, _ANGLE, _FREQUENCY = range(1, 6)


class RootTable(TextTable):
    """An editable table of roots, whose selection follows the z-plane's."""

    def __init__(self, models: Models) -> None:
        super().__init__("Roots")
        self._bench, self._editor = models.bench, models.roots
        self._roots: tuple[Root, ...] = ()
        self._syncing = False
        self.cells.editable = lambda _, column: column > 0
        self.cells.typed = self._typed
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setToolTip("Double-click a number to type a new one")
        self.selectionModel().selectionChanged.connect(self._chosen)
        Refresher(self, self._refresh, self._bench.changed, self._editor.changed, milliseconds=80)

    def _refresh(self) -> None:
        placed = self._editor.placed()
        self._roots, self._syncing = placed.roots if placed else (), True
        self.cells.fill(_TITLES, len(self._roots), self._text)
        if {index.row() for index in self.selectionModel().selectedRows()} != self._editor.selection:
            rows = QItemSelection()
            for index in self._editor.selection:
                rows.select(self.cells.index(index, 0), self.cells.index(index, len(_TITLES) - 1))
            self.selectionModel().select(rows, QItemSelectionModel.SelectionFlag.ClearAndSelect)
            if self._editor.selection:
                self.scrollTo(self.cells.index(min(self._editor.selection), 0))
        self.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Fixed)
        self.setColumnWidth(
            0,
            self.fontMetrics().horizontalAdvance(
                "Zero pair, tied" if any(r.mirrored for r in self._roots) else "Zero pair"
            )
            + 14,
        )
        self._syncing = False

    def _text(self, row: int, column: int, exact: bool) -> str:
        root = self._roots[row]
        if column == 0:
            return (
                root.kind.capitalize()
                + (" pair" if root.paired else "")
                + (", tied" if root.mirrored else "")
            )
        value, turns = root.value, cmath.phase(root.value) / math.tau
        number = (value.real, value.imag, abs(value), 360 * turns, self._editor.fs * turns)[column - 1]
        sign = "±" if root.paired and column == _IMAGINARY and not exact else ""
        digits = 15 if exact else 6 if column in (_RADIUS, _FREQUENCY) else 5
        if column == _RADIUS and 1e-12 < abs(1 - number) < 1e-5:  # it must not pass for 1
            digits = max(digits, 2 - math.floor(math.log10(abs(1 - number))))
        return f"{sign}{number + 0.0:.{digits}g}"

    def _chosen(self) -> None:
        placed = self._editor.placed()
        if not self._syncing and placed and placed.roots == self._roots:
            self._editor.select(index.row() for index in self.selectionModel().selectedRows())

    def _typed(self, row: int, column: int, text: str) -> None:
        placed, fs, rules = self._editor.placed(), self._editor.fs, self._editor.rules
        if placed is None or row >= len(placed.roots):
            return
        root = placed.roots[row]
        try:
            number = parse_quantity(
                text.replace("±", ""), fs, {_ANGLE: "°", _FREQUENCY: "Hz"}.get(column, "")
            )
            value = _with_coordinate(
                root.value, column, number / fs * 360 if column == _FREQUENCY else number
            )
            if max(abs(value.real), abs(value.imag)) > limits.ROOT_RADIUS:
                raise InputError(f"a root must lie within a radius of {limits.ROOT_RADIUS:g}")
            if rules.guard and root.kind == POLE and abs(value) >= 1:
                raise InputError(
                    "a pole there is unstable; switch off 'Keep poles inside the circle' to allow it"
                )
        except InputError as error:
            self._bench.complaint.emit(str(error))
            return
        # With pairing on, a real root that leaves the axis brings its conjugate along.
        paired = root.paired or (rules.pairing and bool(value.imag) and not root.value.imag)
        typed = replace(root, value=complex(value.real, abs(value.imag)) if paired else value, paired=paired)
        placed = replace(placed, roots=(*placed.roots[:row], typed, *placed.roots[row + 1 :]))
        self._editor.commit(
            placed if value.imag else root_edits.unpaired(placed, row), f"Move {root.kind}", [row]
        )


def _with_coordinate(value: complex, column: int, number: float) -> complex:
    if column in (_REAL, _IMAGINARY):
        return complex(number, value.imag) if column == _REAL else complex(value.real, number)
    if column == _RADIUS:
        return value / abs(value) * number if value else complex(number)
    turned = cmath.rect(abs(value), math.radians(number))
    return complex(turned.real) if number % 180 == 0 else turned
