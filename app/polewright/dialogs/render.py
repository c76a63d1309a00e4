"""Filters a sound file, with progress and a way to cancel."""

import threading
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QDialog, QDialogButtonBox, QProgressBar, QWidget

from designer_core.document.evaluation import EvaluatedDesign
from designer_core.dsp.alignment import alignment_of
from designer_core.dsp.render import render
from designer_core.errors import InputError
from designer_core.filters.bank import all_filters
from designer_core.filters.forms import is_stable
from designer_core.quantities import format_quantity
from designer_core.realisation.quality.warnings import quantisation_warning
from polewright.widgets.labels import label, sentence, set_role
from polewright.widgets.layouts import column, fit_around

_Button = QDialogButtonBox.StandardButton


class _Cancelled(Exception):
    pass


def align_box(evaluated: EvaluatedDesign) -> QCheckBox | None:
    """The offer to take out the design's delay, if it has one of a millisecond or more, or changes the rate."""
    if not is_stable(all_filters(evaluated.whole)):
        return None
    alignment, fs = alignment_of(evaluated.whole), evaluated.document.fs
    if alignment.removed <= 0 or (alignment.ratio == 1 and alignment.removed < fs / 1000):
        return None
    box = QCheckBox(f"Take out the delay of {format_quantity(alignment.removed / fs, 's', 4)}")
    box.setToolTip("The filter runs on past the end, and an event keeps its time")
    return box


class RenderDialog(QDialog):
    """Renders on a thread. It starts at once, unless given the box `align`: then it waits for the user."""

    _progressed = Signal(int)
    _ended = Signal(object)

    def __init__(
        self,
        parent: QWidget,
        evaluated: EvaluatedDesign,
        source: Path,
        target: Path,
        align: QCheckBox | None = None,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Render")
        self._evaluated, self._source, self._target, self.align = evaluated, source, target, align
        self.message, self.progress = (
            label(f"Filter {source.name} into {target.name}.", wrap=True),
            QProgressBar(),
        )
        self.progress.setAccessibleName("Progress")
        self._buttons = QDialogButtonBox(_Button.Cancel)
        self.start = self._buttons.addButton("Render", QDialogButtonBox.ButtonRole.AcceptRole)
        self.start.setDefault(True)
        self._buttons.accepted.connect(self._start)
        self._buttons.rejected.connect(self.reject)
        fit_around(
            self, column(self.message, *filter(None, [align]), self.progress, self._buttons, spacing=10), 440
        )
        self.progress.hide()
        self._progressed.connect(self.progress.setValue)
        self._ended.connect(self._show_end)
        self._cancelled = threading.Event()
        self._thread: threading.Thread | None = None
        if not align:
            self._start()

    def done(self, result: int) -> None:
        self._cancelled.set()
        if self._thread:
            self._thread.join()
        super().done(result)

    def _start(self) -> None:
        self._buttons.removeButton(self.start)
        if self.align:
            self.align.hide()
        self.message.setText(f"Filtering {self._source.name}…")
        self.progress.show()
        self._thread = threading.Thread(target=self._run, args=(bool(self.align and self.align.isChecked()),))
        self._thread.start()

    def _report(self, fraction: float) -> None:
        if self._cancelled.is_set():
            raise _Cancelled
        self._progressed.emit(int(100 * fraction))

    def _run(self, align: bool) -> None:
        whole, document = self._evaluated.whole, self._evaluated.document
        try:
            warning = quantisation_warning(whole, self._evaluated.arithmetic)
            notes = render(
                whole,
                document.fs,
                self._source,
                self._target,
                self._evaluated.arithmetic,
                self._report,
                align=align,
            )
            delay = alignment_of(whole).note(document.fs, align, is_log=False)
            self._ended.emit(list(filter(None, [warning, *notes, delay])))
        except _Cancelled:
            pass
        except Exception as error:
            self._ended.emit(error)

    def _show_end(self, answer: list[str] | Exception) -> None:
        self._buttons.setStandardButtons(_Button.Close)
        if isinstance(answer, Exception):
            self.progress.hide()
            self.message.setText(f"Nothing was written. {answer}")
            set_role(self.message, "error")
            if not isinstance(answer, InputError):
                raise answer
        else:
            self.progress.setValue(100)
            self.message.setText(
                "\n".join([f"Saved as {self._target.name}.", *(f"{sentence(note)}." for note in answer)])
            )
