"""Stage > Fit to a target."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QFileDialog, QPushButton, QWidget

from designer_core.designs.target import Target
from designer_core.document import fits
from designer_core.document.document import Document
from designer_core.document.summary import target_summary
from designer_core.errors import InputError
from designer_core.filters.forms import IDENTITY, Filter, in_series
from designer_core.formats.reading.measurement import read_measurement
from designer_core.quantities import hertz
from polewright.dialogs.fit_dialog import FitDialog
from polewright.state.models import Models
from polewright.state.settings import recall
from polewright.widgets.labels import label, sentences
from polewright.widgets.layouts import column, row

_SOUND_PRESSURE_DB = 40


def _button(text: str, tip: str, slot: Callable[..., object]) -> QPushButton:
    button = QPushButton(text, autoDefault=False)
    button.setToolTip(tip)
    button.clicked.connect(slot)
    return button


class TargetFitDialog(FitDialog):
    """Draws or loads a target curve, and fits stages to it."""

    def __init__(self, parent: QWidget, models: Models) -> None:
        self._pen = models.pen
        self.draw = _button("Draw", "Then drag on the magnitude plot", models.pen.set_active)
        self.draw.setCheckable(True)
        load = _button("Load…", "Columns of frequency, dB and optional phase", lambda: self._ask())
        self.invert = _button(
            "Invert", "To correct a measurement, not to match it", lambda: self._change(Target.inverted)
        )
        self.centre = _button("Centre", "Move its median level to 0 dB", lambda: self._change(Target.centred))
        self.clear = _button("Remove", "Remove the target", lambda: self._change(lambda _: None))
        self.keep = QCheckBox("Keep the present stages, and fit what is left")
        self._described = label(role="muted", wrap=True)
        buttons = column(row(self.draw, load), row(self.invert, self.centre, self.clear))
        super().__init__(parent, models, "Fit to a target", self._described, buttons, self.keep)
        self.offer(fits.TARGET_SETTINGS)
        self.say("")
        self.finished.connect(lambda: self._pen.set_active(False))
        for signal in (self.bench.edit_finished, self._pen.changed):
            signal.connect(self._refresh)
        self._refresh()

    def load(self, path: Path) -> None:
        """Makes a measurement file the target. Levels that look like dB SPL are centred on 0 dB."""
        try:
            measured = read_measurement(path)
        except InputError as error:
            self.say(str(error), "error")
            return
        target = measured.target
        is_pressure = target.decibels.mean() > _SOUND_PRESSURE_DB
        self._set(target.centred() if is_pressure else target)
        centred = ["its levels looked like dB SPL, so it was centred on 0 dB"] if is_pressure else []
        self.say(sentences([", ".join(measured.understood), *centred, *measured.notes]), "muted")

    def base(self) -> Document:
        """Unless all stages are kept, the fit replaces those of the selected channel, but never its crossover."""
        document = super().base()
        if self.keep.isChecked():
            return document
        if not document.channels:
            return replace(document, stages=())
        key, crossovers = self.bench.channel.key if self.bench.channel else None, self._crossovers(document)
        kept = (
            stage
            for stage in document.stages
            if stage.channel != key or stage.sides or stage.key in crossovers
        )
        return replace(document, stages=tuple(kept))

    def work(self) -> Callable[[], fits.Fitted]:
        document = self.bench.document
        if document.target is None:
            raise InputError("draw or load a target first")
        self._pen.set_active(False)
        kept, crossovers = self.base_filter(), list(self._crossovers(self.base()).values())
        crossover = in_series(crossovers) if crossovers else IDENTITY
        return partial(fits.fit_target, document.target, kept, document.fs, self.values, crossover)

    def show_result(self, fitted: fits.Fitted) -> None:
        rows = [f"{name}: {text}" for name, text in target_summary(self.bench.evaluated)]
        self.say("\n".join([*rows, fitted.verdict]).strip())

    def _crossovers(self, document: Document) -> dict[int, Filter]:
        return fits.crossovers_in(replace(self.bench.evaluated, document=document))

    def _set(self, target: Target | None) -> None:
        self.bench.edit(replace(self.bench.document, target=target), "Change the target")

    def _change(self, change: Callable[[Target], Target | None]) -> None:
        if target := self.bench.document.target:
            try:
                self._set(change(target))
            except InputError as error:
                self.say(str(error), "error")

    def _ask(self) -> None:
        kinds = "Measurements (*.txt *.csv *.frd *.tsv *.cal *.dat *.xlsx);;All files (*)"
        name, _ = QFileDialog.getOpenFileName(self, "Load a measurement", recall("files/folder", ""), kinds)
        if name:
            self.load(Path(name))

    def _refresh(self) -> None:
        target = self.bench.document.target
        self.draw.setChecked(self._pen.is_active)
        for button in (self.invert, self.centre, self.clear):
            button.setEnabled(target is not None)
        if self._pen.is_active:
            text = "Drag on the magnitude plot to draw."
        elif target is None:
            text = "Draw a curve, or load a measurement."
        else:
            phase = "" if target.degrees is None else ", with phase"
            text = f"{len(target.hertz):,} points, {hertz(target.hertz[0], 3)} to {hertz(target.hertz[-1], 3)}{phase}"
        self._described.setText(text)
