"""Sound > Render: the filtered sound, or the filtered sensor data, as a file."""

from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QFileDialog, QMainWindow

from designer_core.dsp.alignment import alignment_of
from designer_core.errors import InputError
from designer_core.files import same_file
from designer_core.filters.multirate import ratio_of
from designer_core.formats.logs.rendering import save_comparison
from designer_core.formats.logs.roles import Roles
from polewright.audio.messages import FILE, TABLE
from polewright.dialogs.messages import complain, show_once
from polewright.panels.sound_chooser import SOUND_FILES
from polewright.state.sensor_signal import SignalStart, has_sensor_signal, sensor_signals
from polewright.state.settings import recall
from polewright.state.workbench import Workbench
from polewright.widgets.actions import action


class Rendering(QObject):
    """The action Render to a file, and the dialogs that it leads through."""

    def __init__(self, window: QMainWindow, bench: Workbench, start: SignalStart) -> None:
        super().__init__(window)
        self._window, self._bench, self._start = window, bench, start
        self.render = action(
            self,
            "Render to a file…",
            "Save the filtered sound, or the filtered sensor data",
            self._ask,
            "Ctrl+R",
        )

    def render_sound(self, source: Path, target: Path) -> None:
        """Opens the dialog that filters the sound file `source` into `target`."""
        from polewright.dialogs.render import RenderDialog, align_box

        evaluated = self._bench.whole
        show_once(RenderDialog(self._window, evaluated, source, target, align_box(evaluated)))

    def save_signal(self, target: Path, roles: Roles | None = None, align: bool = False) -> None:
        """Saves the signals that `roles` names, or the one in view, before and after the filter."""
        document, design = self._bench.document, self._bench.design
        try:
            if document.sound.path and same_file(Path(document.sound.path), target):
                raise InputError(f"{target}: this is the input file; give the output another name")
            signals = sensor_signals(document, roles or Roles.of(document.sound))
            channels = [channel.name for channel in document.outputs] or ["filtered"]
            outputs = [
                (f"{signal.name} {channel}", output)
                for signal in signals
                for channel, output in zip(
                    channels,
                    signal.filtered(design, self._bench.whole.arithmetic, self._start.settled, align=align),
                    strict=True,
                )
            ]
            inputs = [(signal.name, signal.samples) for signal in signals]
            ratio = float(ratio_of(self._bench.evaluated.system))
            save_comparison(target, inputs, outputs, document.fs, signals[0].log, ratio)
        except InputError as error:
            complain(self._window, "The signal was not saved", str(error))
        else:
            delay = alignment_of(design).note(document.fs, align, is_log=True)
            self._bench.notice.emit(f"Saved {target.name}" + f"; {delay}" * bool(delay))

    def _ask_for_log(self, path: Path) -> None:
        from polewright.dialogs.logs import SaveLogDialog
        from polewright.dialogs.render import align_box

        align = align_box(self._bench.whole)
        try:
            dialog = SaveLogDialog(self._window, path, Roles.of(self._bench.document.sound), align)
        except InputError as error:
            self._bench.complaint.emit(str(error))
            return
        dialog.accepted.connect(
            lambda: self._ask_to_save(path, dialog.preview.roles, bool(align and align.isChecked()))
        )
        show_once(dialog)

    def _ask_to_save(self, source: Path, roles: Roles | None = None, align: bool = False) -> None:
        if target := self._ask_target(source, ".csv", "CSV (*.csv)"):
            self.save_signal(target, roles, align)

    def _ask_target(self, source: Path, suffix: str, kinds: str) -> Path | None:
        start = source.with_name(f"{source.stem}-filtered{suffix}")
        name, _ = QFileDialog.getSaveFileName(self._window, "Save the filtered signal", str(start), kinds)
        return Path(name) if name else None

    def _ask(self) -> None:
        document, folder = self._bench.document, recall("files/folder", "")
        if self._bench.why_outdated:
            self._bench.complaint.emit(f"There is no filter to render with. {self._bench.why_outdated}")
        elif document.sound.kind == TABLE:
            self._ask_for_log(Path(document.sound.path))
        elif has_sensor_signal(document):
            self._ask_to_save(Path(folder, "signal"))
        else:
            name = document.sound.path if document.sound.kind == FILE else ""
            name = (
                name
                or QFileDialog.getOpenFileName(
                    self._window, "Choose the sound file to filter", folder, SOUND_FILES
                )[0]
            )
            if name and (target := self._ask_target(Path(name), Path(name).suffix, SOUND_FILES)):
                self.render_sound(Path(name), target)
