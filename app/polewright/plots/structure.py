"""The tab that shows what will run, as a diagram or as its error, with the settings of the structure."""

from dataclasses import replace
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QSpinBox, QStackedWidget, QTabBar, QWidget

from designer_core.document.summary import PENDING
from designer_core.realisation.arithmetic import OVERFLOWS, ROUNDINGS
from polewright.diagram.sheets import Diagram
from polewright.diagram.view import DiagramView, Page
from polewright.plots.error import ErrorPlot
from polewright.state.models import Models
from polewright.widgets.labels import label, sentence
from polewright.widgets.layouts import boxed, column, row
from polewright.widgets.refresher import Refresher


class StructureTab(QWidget):
    """The block diagram and the error's spectrum, with the error limit, rounding and overflow."""

    def __init__(self, models: Models) -> None:
        super().__init__()
        self._bench, self._realising = models.bench, models.realising
        self._drawn: object = None
        self.view, self.error, self._pages = DiagramView(), ErrorPlot(models), QStackedWidget()
        for page in (self.view, self.error):
            self._pages.addWidget(page)
        self.switch = QTabBar(drawBase=False)
        for title, tip in (
            ("Diagram", "What will run, with word lengths"),
            ("Error", "The spectrum of the error"),
        ):
            self.switch.setTabToolTip(self.switch.addTab(title), tip)
        self.switch.currentChanged.connect(self._pages.setCurrentIndex)
        self.limit, self.rounding, self.overflow = QSpinBox(), QComboBox(), QComboBox()
        self._set_up_fields()
        self._chosen = boxed(row(label("Error limit", "muted"), self.limit))
        self._direct = boxed(
            row(label("Rounding", "muted"), self.rounding, label("Overflow", "muted"), self.overflow)
        )
        self._direct.hide()  # or the dock keeps room for both sets of fields
        bar = row(self.switch, None, self._chosen, self._direct, spacing=1)
        bar.setContentsMargins(2, 0, 4, 2)
        self.setLayout(column(bar, self._pages, spacing=0))
        Refresher(self, self._refresh, self._bench.changed, self._realising.arrived)

    @property
    def figure(self) -> ErrorPlot | Page:
        return self.error if self.switch.currentIndex() else self.view.page

    def _set_up_fields(self) -> None:
        for field, name, tip in (
            (self.limit, "Error limit", "The cheapest structures are taken that keep the error below this"),
            (self.rounding, "Rounding", "How a sum is requantised to a word. CMSIS-DSP truncates"),
            (self.overflow, "Overflow", "What a sum that does not fit does"),
        ):
            field.setAccessibleName(name)
            field.setToolTip(tip)
        self.limit.setRange(-400, -1)
        self.limit.setSuffix(" dBFS")
        self.limit.setKeyboardTracking(False)
        self.limit.valueChanged.connect(self._set_limit)
        for box, keys in ((self.rounding, ROUNDINGS), (self.overflow, OVERFLOWS)):
            box.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            box.addItems(keys)
        self.rounding.textActivated.connect(lambda text: self._change("rounding", rounding=text))
        self.overflow.textActivated.connect(lambda text: self._change("overflow", overflow=text))

    def _set_limit(self, level: int) -> None:
        """At its default, the limit goes on following the word length."""
        usual = round(replace(self._realising.arithmetic, max_error=None).error_limit_db)
        self._change("error limit", max_error=None if level == usual else float(level))

    def _change(self, what: str, **changes: Any) -> None:
        document = self._bench.document
        self._bench.edit(
            replace(document, arithmetic=replace(document.arithmetic, **changes)), f"Change {what}"
        )

    def _refresh(self) -> None:
        arithmetic, inspection = self._realising.arithmetic, self._realising.inspection
        self._chosen.setVisible(not arithmetic.is_direct)
        self._direct.setVisible(arithmetic.is_direct and arithmetic.is_fixed)
        self.rounding.setCurrentText(arithmetic.rounding)
        self.overflow.setCurrentText(arithmetic.overflow)
        if not arithmetic.is_exact and self.limit.value() != (limit := round(arithmetic.error_limit_db)):
            self.limit.blockSignals(True)
            self.limit.setValue(limit)
            self.limit.blockSignals(False)
        if inspection is None:
            self.view.page.show_diagram(None, sentence(self._realising.problem or PENDING))
        elif inspection is not self._drawn:
            self.view.page.show_diagram(Diagram(inspection.realisation))
        self._drawn = inspection
