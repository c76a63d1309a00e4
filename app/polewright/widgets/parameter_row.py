"""The controls of one parameter, made from its description."""

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QEnterEvent
from PySide6.QtWidgets import QComboBox, QLineEdit, QSizePolicy, QWidget

from designer_core.designs.parameter import Parameter, Value
from designer_core.errors import InputError
from polewright.widgets.actions import action, button, plain_tip
from polewright.widgets.labels import label, sentence, set_role
from polewright.widgets.layouts import column, row
from polewright.widgets.slider import Slider

_CHOICE_DIGITS = 14
"""A choice wider than so many digits would be clipped beside its label, so it gets a line of its own."""


class ParameterRow(QWidget):
    """One parameter's label, with a field and a slider or with a list of choices."""

    edited = Signal(object, bool)
    """The value, and whether more of the same gesture will follow."""
    finished = Signal()
    hovered = Signal(bool)
    judged = Signal()
    """Typed text has been accepted or refused."""

    def __init__(self, parameter: Parameter, fs: float, *extras: QWidget) -> None:
        super().__init__()
        self.parameter = parameter
        self.value = parameter.default
        self.field, self.slider = QLineEdit(), Slider(parameter.label)
        self.choices = QComboBox()
        self._fs = fs
        self.typing_error = ""
        self._problem = label(role="error", wrap=True)
        self._problem.hide()
        name = label(parameter.label)
        name.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.setToolTip(plain_tip(parameter.help))
        if parameter.choices:
            widths = (self.fontMetrics().horizontalAdvance(text) for _, text in parameter.choices)
            if max(widths) > _CHOICE_DIGITS * self.fontMetrics().horizontalAdvance("0"):
                top = column(name, self._make_choices(), spacing=2)
            else:
                top = row(name, self._make_choices())
                top.setStretch(0, 2)
                top.setStretch(1, 3)
            self.setLayout(column(top, self._problem, spacing=2))
            return
        self._make_field()
        default = parameter.format(parameter.default)
        self.reset = action(
            self, f"Reset {parameter.label}", f"Back to {default}", self._reset, icon="restore"
        )
        if parameter.is_number:
            self._connect_slider()
            self.field.setFixedWidth(self.fontMetrics().horizontalAdvance("0") * 14)
            name.setWordWrap(True)
            top = row(name, self.field, button(self.reset), spacing=2)
            top.setStretch(0, 1)
            self.setLayout(column(top, row(self.slider, *extras, spacing=2), self._problem, spacing=0))
        else:
            self.setLayout(
                column(name, row(self.field, button(self.reset), spacing=2), self._problem, spacing=2)
            )

    def show_value(self, value: Value, problem: str = "") -> None:
        """Shows a value, and any problem with it, without overwriting text that is being typed."""
        changed, self.value = value != self.value, value
        if changed:
            self.typing_error = ""
        if self.parameter.choices:
            self.choices.setCurrentIndex(self.choices.findData(value))
        else:
            text = self.parameter.format(value)
            if text != self.field.text() and (changed or not (self.typing_error or self.field.isModified())):
                self.field.setText(text)
                self.field.setCursorPosition(0)
            if not isinstance(value, str | tuple):
                self.slider.show_fraction(self.parameter.fraction_of(value))
        self._show_problem(self.typing_error or problem)

    def enterEvent(self, _: QEnterEvent) -> None:
        self.hovered.emit(True)

    def leaveEvent(self, _: QEvent) -> None:
        self.hovered.emit(False)

    def _make_choices(self) -> QComboBox:
        self.choices.setAccessibleName(self.parameter.label)
        self.choices.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.choices.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        for key, text in self.parameter.choices:
            self.choices.addItem(text, key)
        self.choices.activated.connect(lambda: self.edited.emit(self.choices.currentData(), False))
        return self.choices

    def _make_field(self) -> None:
        self.field.setAccessibleName(self.parameter.label)
        if self.parameter.is_number:
            self.field.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.field.editingFinished.connect(self._typed)
        self.field.returnPressed.connect(self._leave_field)

    def _connect_slider(self) -> None:
        self.slider.dragged.connect(
            lambda fraction: self.edited.emit(self.parameter.value_at(fraction), True)
        )
        self.slider.stepped.connect(self._step)
        self.slider.finished.connect(self.finished)

    def _step(self, count: int) -> None:
        if not isinstance(self.value, str | tuple):
            self.edited.emit(self.parameter.stepped(self.value, count), True)

    def _reset(self) -> None:
        self.typing_error = ""
        self.field.setModified(False)
        self.show_value(self.value)
        self.edited.emit(self.parameter.default, False)
        self.judged.emit()

    def _typed(self) -> None:
        if not self.field.isModified():
            return
        self.field.setModified(False)
        try:
            value = self.parameter.parse(self.field.text(), self._fs)
        except InputError as error:
            self.typing_error = error.cause
            self._show_problem(error.cause)
            self.judged.emit()
        else:
            self.typing_error = ""
            self.show_value(self.value)
            self.edited.emit(value, False)
            self.judged.emit()

    def _leave_field(self) -> None:
        """So that Space and Undo reach the window again."""
        self._typed()
        if not self.typing_error:
            self.field.clearFocus()

    def _show_problem(self, text: str) -> None:
        if sentence(text) != self._problem.text():
            self._problem.setText(sentence(text))
            set_role(self.field, "error" if text else "")
        # Rows must not move under the pointer; the banner has the cause meanwhile.
        if not self.slider.isSliderDown() or not text:
            self._problem.setVisible(bool(text))
