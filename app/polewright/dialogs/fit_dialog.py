"""What the fitting dialogs share: settings, a run in the worker process, and stages that a new run replaces."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QPoint
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QDockWidget, QLayout, QProgressBar, QWidget

from designer_core.designs.parameter import Parameter, Value
from designer_core.document import fits
from designer_core.document.document import Document
from designer_core.errors import InputError
from designer_core.filters.forms import Filter
from designer_core.filters.multirate import at_one_rate
from polewright.state.background import Task
from polewright.state.models import Models
from polewright.widgets.labels import label, sentence, set_role
from polewright.widgets.layouts import column, fit_around
from polewright.widgets.parameter_row import ParameterRow

_WIDTH, _TITLE_HEIGHT = 350, 30


class FitDialog(QDialog):
    """The base of the fitting dialogs. It stays open over the z-plane, where it hides neither curves nor stages."""

    def __init__(self, parent: QWidget, models: Models, title: str, *top: QWidget | QLayout) -> None:
        super().__init__(parent)
        self.rows: dict[str, ParameterRow] = {}
        self.bench, self._analysis = models.bench, models.analysis
        self._made: set[tuple[int, str]] = set()
        self._running = self._is_placed = False
        self.setWindowTitle(title)
        self._form, self.verdict, self.progress = (
            column(spacing=7),
            label(role="muted", wrap=True),
            QProgressBar(),
        )
        self.progress.setAccessibleName("Progress")
        self.progress.hide()
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        self.start = buttons.addButton("Fit", QDialogButtonBox.ButtonRole.ActionRole)
        self.start.setDefault(True)
        self.start.clicked.connect(lambda: self._stop() if self._running else self._begin())
        buttons.rejected.connect(self.reject)
        fit_around(self, column(*top, self._form, buttons, self.progress, self.verdict, spacing=10), _WIDTH)
        self.finished.connect(self._stop)
        self.bench.opened.connect(self._forget)

    def work(self) -> Callable[[], fits.Fitted]:
        """The fit to run in the worker. Raises InputError if there is nothing to fit."""
        raise NotImplementedError

    def base(self) -> Document:
        """The document that the new stages join: the current one, without the stages of the previous run."""
        document = self.bench.document
        return replace(
            document,
            stages=tuple(stage for stage in document.stages if (stage.key, stage.name) not in self._made),
        )

    def base_filter(self) -> Filter:
        """The filter of `base`. Raises InputError if it is out of date or changes its rate."""
        document = self.base()
        if document.stages and self.bench.why_outdated:
            raise InputError(self.bench.why_outdated)
        return at_one_rate(replace(self.bench.evaluated, document=document).system, "a fit")

    @property
    def values(self) -> dict[str, Value]:
        return {name: row.value for name, row in self.rows.items()}

    def offer(self, parameters: Sequence[Parameter]) -> None:
        """Replaces the rows of settings, each at its default."""
        for row in self.rows.values():
            row.hide()
            row.deleteLater()
        self.rows = {setting.name: ParameterRow(setting, self.bench.document.fs) for setting in parameters}
        for name, row in self.rows.items():
            self._form.addWidget(row)
            row.show_value(row.parameter.default)
            row.edited.connect(partial(self.set_value, name))
        self._show_rows()

    def set_value(self, name: str, value: Value, _continuing: bool = False) -> None:
        """Sets one setting, and shows the rows that then apply."""
        self.rows[name].show_value(value)
        self._show_rows()

    def say(self, text: str, role: str = "") -> None:
        """Shows a message under the buttons, coloured by `role`."""
        self.verdict.setText(sentence(text))
        self.verdict.setVisible(bool(text))
        set_role(self.verdict, role)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if not (event.spontaneous() or self._is_placed):
            self._place()
        self._analysis.submit("warm up", Task(fits.warm_up, lambda _: None, fits.SECONDS))

    def _place(self) -> None:
        self._is_placed, window = True, self.parentWidget()
        assert window
        beside = window.findChild(QDockWidget, "Stages")
        left = beside.geometry().right() + 6 if beside and beside.x() < _WIDTH else 12
        corner, room = window.mapToGlobal(QPoint(left, 60)), window.screen().availableGeometry()
        self.move(
            max(min(corner.x(), room.right() - self.width()), room.left()),
            max(min(corner.y(), room.bottom() - self.height() - _TITLE_HEIGHT), room.top()),
        )

    def _show_rows(self) -> None:
        for row in self.rows.values():
            row.setVisible(row.parameter.applies(self.values))

    def _forget(self) -> None:
        self._made.clear()
        self.close()

    def _set_running(self, running: bool) -> None:
        self._running = running
        self.start.setText("Cancel" if running else "Fit")
        self.progress.setValue(0)
        self.progress.setVisible(running)

    def _begin(self) -> None:
        try:
            work = self.work()
        except InputError as error:
            self.say(str(error), "error")
            return
        self.say("")
        self._set_running(True)
        arrived = partial(self._arrived, self.bench.document.fs)
        self._analysis.submit(
            self, Task(work, arrived, fits.SECONDS, lambda done: self.progress.setValue(int(100 * done)))
        )

    def _stop(self) -> None:
        self._analysis.cancel(self)
        self._set_running(False)

    def _arrived(self, fs: float, answer: fits.Fitted | InputError) -> None:
        self._set_running(False)
        try:
            document = base = self.base()
            if isinstance(answer, InputError):
                raise answer
            if fs != document.fs:
                raise InputError("the sample rate has changed; fit again")
            for name, source in answer.stages:
                document = self.bench.with_stage_added(document, name, source)
        except InputError as error:
            self.say(str(error), "error")
            return
        self._made = {(stage.key, stage.name) for stage in document.stages if not base.stage(stage.key)}
        self.bench.edit(document, self.windowTitle())
        self.bench.select_new(base)
        self.show_result(answer)

    def show_result(self, fitted: fits.Fitted) -> None:
        """Reports on a fit whose stages have been added."""
        self.say(fitted.verdict)
