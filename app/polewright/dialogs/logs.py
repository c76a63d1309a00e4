"""Opening a sensor log and saving it filtered, each around a preview of its columns."""

from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QComboBox, QDialog, QDialogButtonBox, QLayout, QLineEdit, QWidget

from designer_core import limits
from designer_core.errors import InputError
from designer_core.formats.logs.roles import Roles
from designer_core.quantities import parse_quantity
from polewright.widgets.labels import label, sentence, set_role
from polewright.widgets.layouts import column, fit_around, row
from polewright.widgets.log_preview import LogPreview


class _PreviewDialog(QDialog):
    def __init__(self, parent: QWidget, path: Path, roles: Roles, verb: str) -> None:
        self.preview = LogPreview(path, roles)
        super().__init__(parent)
        self._buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.confirm = self._buttons.addButton(verb, QDialogButtonBox.ButtonRole.AcceptRole)
        self.confirm.setDefault(True)
        self._buttons.accepted.connect(self.accept)
        self._buttons.rejected.connect(self.reject)

    def _lay_out(self, *options: QWidget | QLayout) -> None:
        fit_around(self, column(self.preview, *options, self._buttons, spacing=10), self.preview.table_width)


class OpenLogDialog(_PreviewDialog):
    """Asks for the columns' roles, the signal to show, and the sample rate."""

    def __init__(self, parent: QWidget, path: Path, design_rate: float) -> None:
        super().__init__(parent, path, Roles(), "Open")
        self.setWindowTitle(f"Open {path.name}")
        self._design_rate = design_rate
        self.shown, self.rate_field = QComboBox(), QLineEdit()
        self.shown.setAccessibleName("Signal to show")
        self.shown.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.shown.setMinimumContentsLength(14)
        self.rate_field.setAccessibleName("Sample rate")
        self.rate_field.setFixedWidth(12 * self.fontMetrics().horizontalAdvance("0"))
        self._lay_out(
            row(label("Show"), self.shown, None, label("Sample rate"), self.rate_field, label("Hz"))
        )
        self.preview.changed.connect(self._follow_preview)
        self.rate_field.textChanged.connect(self._check)
        self._follow_preview()

    @property
    def rate(self) -> float:
        """The log's own, with all its digits, unless another was typed."""
        log = self.preview.log
        if log and log.rate and self.rate_field.text() == _rate_text(log.rate):
            return log.rate
        rate = parse_quantity(self.rate_field.text(), unit="Hz")
        limits.require_rate(rate)
        return rate

    def _follow_preview(self) -> None:
        log, current = self.preview.log, self.shown.currentData()
        self.shown.clear()
        for index, name in log.names.items() if log else ():
            self.shown.addItem(name, index)
        self.shown.setCurrentIndex(max(self.shown.findData(current), 0))
        self.shown.setEnabled(self.shown.count() > 1)
        if log and not self.rate_field.isModified():
            self.rate_field.setText("" if log.timing.question else _rate_text(log.rate or self._design_rate))
        self._check()

    def _check(self) -> None:
        try:
            fault = "" if self.rate else "no rate"
        except InputError as error:
            fault = error.cause
        self.rate_field.setToolTip(sentence(fault))
        set_role(self.rate_field, "error" if fault and self.preview.log else "")
        self.confirm.setEnabled(bool(self.preview.log) and not fault)


class SaveLogDialog(_PreviewDialog):
    """Asks which signals to filter and save. `align` is shown below them, if there is a delay to take out."""

    def __init__(self, parent: QWidget, path: Path, roles: Roles, align: QCheckBox | None) -> None:
        super().__init__(parent, path, roles, "Save…")
        self.setWindowTitle("Render")
        self._lay_out(*filter(None, [align]))
        self.preview.changed.connect(self._check)
        self._check()

    def _check(self) -> None:
        self.confirm.setEnabled(bool(self.preview.log))


def _rate_text(rate: float) -> str:
    return f"{rate:.7g}"
