"""The sliders and choices of the selected stage or channel."""

from functools import partial

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFrame, QScrollArea, QWidget

from designer_core.designs.parameter import Parameter, Value
from designer_core.document.channels.edits import controls
from designer_core.document.sources import Scripted
from polewright.state.models import Models
from polewright.widgets.actions import action, button, set_icon
from polewright.widgets.labels import label, sentence
from polewright.widgets.layouts import boxed, column, row
from polewright.widgets.parameter_row import ParameterRow
from polewright.widgets.stage_colours import channel_colour, stage_colour

_LOCKS = ("lock-open-variant-outline", "lock")


class VariablesPanel(QScrollArea):
    """A row of controls for each variable of the selected stage or channel."""

    def __init__(self, models: Models, back_to_design: QAction) -> None:
        super().__init__()
        self.rows: dict[str, ParameterRow] = {}
        self._models, self._bench = models, models.bench
        self._owner: object = None
        self._message = label(role="muted", wrap=True)
        self._list = column(spacing=7)
        self._back = button(back_to_design, with_text=True, primary=True)
        self.setAccessibleName("Variables")
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setWidgetResizable(True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setMinimumWidth(235)
        self.setWidget(
            boxed(column(self._list, self._message, row(self._back, None), None, margin=6, spacing=10))
        )
        for signal in (
            self._bench.changed,
            self._bench.edit_finished,
            self._bench.selection_changed,
            models.roots.changed,
        ):
            signal.connect(self._refresh)
        self._refresh()

    def sizeHint(self) -> QSize:
        return QSize(260, 420)

    def _refresh(self) -> None:
        stage = self._bench.stage
        state = self._bench.states[stage.key] if stage else None
        parameters, values = state.controls if state else ((), {})
        if heading := self._bench.heading:
            parameters, values = controls(self._bench.document, heading)
        if not (
            self._dragging() and list(self.rows) == [parameter.name for parameter in parameters]
        ):  # a row must outlive its own drag
            self._arrange(parameters)
        error = state.error if state else None
        for name, control in self.rows.items():
            control.show_value(values[name], error.cause if error and error.field == name else "")
        if error and error.field not in self.rows and not error.line:
            text = sentence(error.cause)
        elif stage and isinstance(stage.source, Scripted) and not parameters:
            text = "A line such as\ninterface fc = {20, 2000, 1, 440};\nbefore Main() makes a slider."
        else:
            text = (
                ""
                if stage or heading
                else "There are no stages, so sound passes unchanged. Choose Add stage."
            )
        self._message.setText(text)
        self._message.setVisible(bool(text))
        self._tell_refusals()
        self._back.setVisible(self._back.defaultAction().isEnabled())

    def _tell_refusals(self) -> None:
        refused = (
            f"{control.parameter.label}: {control.typing_error}"
            for control in self.rows.values()
            if control.typing_error
        )
        self._bench.set_refused_text(next(refused, ""))

    def _identity(self) -> object:
        stage = self._bench.stage
        if heading := self._bench.heading:
            return heading.key, self._bench.stage_fs
        return stage and (stage.key, self._bench.stage_fs, self._models.roots.steers(stage))

    def _dragging(self) -> bool:
        return any(control.slider.isSliderDown() for control in self.rows.values())

    def _arrange(self, parameters: tuple[Parameter, ...]) -> None:
        """Rows that stay the same are kept, with their focus."""
        if self._owner == self._identity() and parameters == tuple(
            control.parameter for control in self.rows.values()
        ):
            return
        kept = {}
        for name, control in self.rows.items():
            self._list.removeWidget(control)
            if self._owner == self._identity() and control.parameter in parameters:
                kept[name] = control
            else:
                control.blockSignals(True)
                control.hide()
                control.deleteLater()
        self._owner = self._identity()
        self.rows = {
            parameter.name: kept.get(parameter.name) or self._new_row(parameter) for parameter in parameters
        }
        for control in self.rows.values():
            self._list.addWidget(control)

    def _new_row(self, parameter: Parameter) -> ParameterRow:
        bench, stage, heading = self._bench, self._bench.stage, self._bench.heading
        control = ParameterRow(parameter, bench.stage_fs, *self._extras(parameter))
        if stage:
            control.slider.colour = lambda: stage_colour(bench.document, stage.key)
            control.edited.connect(partial(self._set, stage.key, parameter.name))
        elif heading:
            control.slider.colour = lambda: channel_colour(bench.document, heading.key)
            control.edited.connect(partial(self._trim, heading.key, parameter.name))
        control.judged.connect(self._tell_refusals)
        control.finished.connect(self._bench.end_gesture)
        control.hovered.connect(lambda inside: self._models.roots.show_locus(parameter if inside else None))
        return control

    def _extras(self, parameter: Parameter) -> list[QWidget]:
        """A lock, while the z-plane steers."""
        editor, stage = self._models.roots, self._bench.stage
        if not (stage and editor.steers(stage) and parameter.is_number) or parameter.whole:
            return []
        variable = stage.key, parameter.name

        def switch(locked: bool) -> None:
            (editor.locked.add if locked else editor.locked.discard)(variable)
            set_icon(lock, _LOCKS[locked])

        locked, tip = variable in editor.locked, "A locked variable stays put while you steer"
        lock = action(self, f"Lock {parameter.label}", tip, switch, icon=_LOCKS[locked], checked=locked)
        lock.setParent(lock_button := button(lock))
        lock_button.setIconSize(QSize(14, 14))
        lock_button.setFixedSize(26, 20)
        return [lock_button]

    def _set(self, key: int, name: str, value: Value, continuing: bool) -> None:
        self._bench.set_values(key, {name: value}, gesture=(key, name) if continuing else None)

    def _trim(self, key: int, name: str, value: Value, continuing: bool) -> None:
        if channel := self._bench.document.channel(key):
            change = partial(self._bench.document.with_channel, channel.with_values({name: value}))
            self._bench.attempt(change, f"Change {name}", (self, key, name) if continuing else None)
