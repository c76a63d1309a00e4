"""The coefficients of the whole cascade, as they are rounded.

For a structure other than the direct one, these are the sections that have the same response.
"""

import numpy as np

from designer_core.arrays import Array
from designer_core.document.summary import PENDING
from designer_core.errors import InputError
from designer_core.formats.writing.job import number_text
from designer_core.realisation.arithmetic import FLOAT64
from designer_core.realisation.quality.rounding import direct_tables
from polewright.state.realising import Realising
from polewright.state.workbench import Workbench
from polewright.widgets.refresher import Refresher
from polewright.widgets.table import TextTable


class CoefficientTable(TextTable):
    """A row for each section or tap."""

    def __init__(self, bench: Workbench, realising: Realising) -> None:
        super().__init__("Coefficients")
        self._bench, self._realising = bench, realising
        self._tables: list[tuple[str, Array]] = []
        self._starts = np.zeros(1, int)
        self.setToolTip("a0 is 1, and feedback is subtracted, as in SciPy. Copy gives every digit")
        Refresher(self, self._refresh, bench.changed, realising.arrived, milliseconds=120)

    def _refresh(self) -> None:
        arithmetic = self._realising.arithmetic
        try:
            if arithmetic.is_direct or arithmetic.is_exact:
                self._tables = list(direct_tables(self._bench.evaluated.system, arithmetic))
            elif rounded := self._realising.rounded():
                self._tables = list(direct_tables(rounded, FLOAT64))
            else:
                self.cells.fill(
                    self.cells.titles or ("Section",), 1, lambda _, column, __: "" if column else PENDING
                )
                return
        except InputError:
            self._tables = []
        self._starts = np.cumsum([0, *(len(rows) for _, rows in self._tables)])
        has_sections = any(rows.shape[1] > 1 for _, rows in self._tables)
        titles = ("Section", "b0", "b1", "b2", "a1", "a2") if has_sections else ("Tap", "Value")
        self.cells.fill(titles, int(self._starts[-1]), self._text)

    def _text(self, row: int, column: int, exact: bool) -> str:
        table = int(np.searchsorted(self._starts, row, "right")) - 1
        (name, rows), index = self._tables[table], row - self._starts[table]
        if column == 0:
            return name.format(zero=index, one=index + 1)
        if column > rows.shape[1]:
            return ""
        value = rows[index, column - 1]
        if exact or len(self.cells.titles) == 2:
            return number_text(value)
        return (
            f"{value:.2g}"
            if value.imag
            else f"{value.real:.{6 if abs(value) >= 0.1 else 4 if abs(value) >= 1e-3 else 2}g}"
        )
