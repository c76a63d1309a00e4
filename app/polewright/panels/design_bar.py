"""The settings of the whole design: its sample rate and its arithmetic."""

import math
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QSizePolicy, QWidget

from designer_core.document import edits
from designer_core.document.summary import PENDING
from designer_core.errors import InputError
from designer_core.quantities import hertz, parse_quantity
from designer_core.realisation.arithmetic import NAMES
from polewright.state.realising import Realising
from polewright.state.workbench import Workbench
from polewright.widgets.actions import plain_tip
from polewright.widgets.labels import Readout, sentence
from polewright.widgets.layouts import boxed, column, row
from polewright.widgets.structure_box import StructureBox

_RATES = (100, 500, 1000, 8000, 16_000, 32_000, 44_100, 48_000, 96_000, 192_000)
_RESULT_WIDTH = 20


class RateBox(QComboBox):
    """The design's sample rate, chosen or typed."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench = bench
        self._shown = 0.0
        self.setAccessibleName("Sample rate")
        self.setToolTip("The sample rate. Type any other, such as 12.5k")
        self.setEditable(True)
        self.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.setCompleter(None)  # type: ignore[arg-type]
        self.setMinimumContentsLength(7)
        self.addItems([hertz(rate) for rate in _RATES])
        field = self.lineEdit()
        assert field
        field.editingFinished.connect(self._apply)
        field.returnPressed.connect(self.clearFocus)
        self.activated.connect(self.clearFocus)
        self.activated.connect(self._apply)
        bench.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        if self._shown != (fs := self._bench.document.fs):
            self._shown = fs
            self.setCurrentIndex(self.findText(hertz(fs, 12)))
            self.setEditText(hertz(fs, 12))
            self.setMinimumWidth(self.fontMetrics().horizontalAdvance(hertz(fs, 12)) + 34 if fs >= 1e6 else 0)

    def _apply(self) -> None:
        bench, text = self._bench, self.currentText()
        if text == hertz(bench.document.fs, 12):
            return
        self._shown = 0.0
        try:
            document, notes = edits.with_rate(
                bench.document, parse_quantity(text, bench.document.fs, "Hz"), rescue=True
            )
        except InputError as error:
            bench.complaint.emit(str(error))
        else:
            tone = document.sound.tone_hz
            sound = replace(document.sound, tone_hz=tone if tone < document.fs / 2 else document.fs / 10)
            bench.edit(replace(document, sound=sound), "Change sample rate")
            if notes:
                bench.notice.emit(". ".join(notes) + ".")
        self._refresh()


class ArithmeticBoxes(QWidget):
    """The word length; and unless that is float64, the structure and what comes of it."""

    def __init__(self, bench: Workbench, realising: Realising) -> None:
        super().__init__()
        self._bench, self._realising = bench, realising
        self.word, self.structure = QComboBox(), StructureBox()
        self.word.setAccessibleName("Arithmetic")
        self.word.setToolTip("The numbers of the target. q15 has words of 16 bits")
        self.word.addItems(NAMES)
        self.word.insertSeparator(4)
        for box in (self.word, self.structure):
            box.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            box.activated.connect(self._apply)
        left = Qt.AlignmentFlag.AlignLeft
        self.error, self.cost = Readout("Error", _RESULT_WIDTH, left), Readout("Cost", _RESULT_WIDTH, left)
        self._result = boxed(column(self.error, self.cost, spacing=0))
        self.setLayout(row(self.word, self.structure, self._result, spacing=4))
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        bench.changed.connect(self._refresh)
        realising.arrived.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        arithmetic, inspection = self._realising.arithmetic, self._realising.inspection
        self.word.setCurrentText(arithmetic.name)
        self.structure.choose(arithmetic.structure)
        self.structure.show_for(arithmetic)
        self._result.setVisible(not arithmetic.is_exact)
        cost, tip = "", self._realising.problem
        if inspection is None:
            self.error.show_text(*(("Cannot be built", "error") if tip else (f"Error: {PENDING}", "muted")))
        elif inspection.error is None:
            self.error.show_text("Unstable", "error")
        else:
            level = max(output.error.level_db for output in self._realising.inspections if output.error)
            text = f"Error {level:.0f} dBFS".replace("-", "−") if math.isfinite(level) else "No error"
            self.error.show_text(
                text, "text" if round(level, 0) <= round(arithmetic.error_limit_db) else "warning"
            )
        if inspection:
            count = f"{inspection.cost.multiplies:,.{0 if inspection.cost.multiplies > 100 else 1}f}".removesuffix(
                ".0"
            )
            cost, tip = (
                f"{count} mult., {inspection.cost.state_bytes:,} bytes",
                f"{inspection.realisation.summary}: {inspection.cost}",
            )
        self.cost.show_text(cost)
        self._result.setToolTip(plain_tip(sentence(tip)))

    def _apply(self) -> None:
        document, structure = self._bench.document, self.structure.currentData()
        arithmetic = document.arithmetic.overridden_by(self.word.currentText(), structure)
        what = "arithmetic" if structure == document.arithmetic.structure else "structure"
        self._bench.edit(replace(document, arithmetic=arithmetic), f"Change {what}")
