"""Filters that come in by the Import command, by paste, or by drag and drop."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QMimeData, QObject, QTimer
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QApplication, QFileDialog, QMainWindow, QMessageBox

from designer_core import limits
from designer_core.document.joining import followed_by
from designer_core.document.project import SUFFIX
from designer_core.document.sources import Designed, Scripted
from designer_core.dsp.sources import SoundFile
from designer_core.errors import InputError
from designer_core.files import plain_text
from designer_core.formats.reading.opening import Opened, open_source, open_text
from designer_core.formats.reading.questions import Answers
from designer_core.quantities import hertz
from polewright.dialogs.messages import Button, message_box
from polewright.state.models import first_document
from polewright.state.settings import recall
from polewright.state.workbench import Workbench
from polewright.widgets.actions import action
from polewright.window.files import Files
from polewright.window.reading import READABLE, read_asking, report_on


class Importer(QObject):
    """Appends imported stages to the design. They replace the starting filter, if that is untouched."""

    def __init__(
        self, window: QMainWindow, bench: Workbench, files: Files, listen: Callable[[Path], object]
    ) -> None:
        super().__init__(window)
        self._window, self._bench, self._files, self._listen = window, bench, files, listen
        self.choose = action(
            self,
            "&Import…",
            "Add the stages of a script, a project or a coefficient file",
            self._ask,
            "Ctrl+I",
        )
        self.paste = action(
            self,
            "&Paste as a stage",
            "Add a script, a table, an array or equaliser text from the clipboard",
            lambda: self.take(QApplication.clipboard().mimeData()),
            QKeySequence.StandardKey.Paste,
        )

    def take(self, data: QMimeData | None) -> None:
        """Imports the files or the text of a drop or a paste."""
        paths = [Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()] if data else []
        text = plain_text(data.text()) if data else ""
        # Later, so that a question does not hold up the program that the drop came from.
        QTimer.singleShot(0, self, partial(self._take, paths, text))

    def _take(self, paths: list[Path], text: str) -> None:
        bench = self._bench
        if paths:
            for path in paths:
                self._take_file(path)
        elif text.strip():
            self._add(lambda answers: open_text(text, "Pasted", bench.new_stage_fs, answers, bench.folder))
        else:
            self._bench.complaint.emit("There is no text to paste")

    def add_file(self, path: Path) -> None:
        """Adds the stages of a project, a script or a coefficient file."""
        self._add(partial(open_source, path, self._bench.new_stage_fs))

    def _ask(self) -> None:
        name, _ = QFileDialog.getOpenFileName(self._window, "Import", recall("files/folder", ""), READABLE)
        if name:
            self.add_file(Path(name))

    def _take_file(self, path: Path) -> None:
        try:
            sound = SoundFile(path) if path.suffix.lower() != ".mat" else None
        except InputError:
            sound = None
        if sound is None:
            (self._files.open_path if path.suffix.lower() == SUFFIX else self.add_file)(path)
            return
        sound.close()
        if sound.frames > limits.FIR_TAPS:
            self._listen(path)
            return
        box = message_box(self._window, "Sound file", f"What is '{path.name}'?", Button.Cancel)
        for text, use in (("A sound to listen to", self._listen), ("An impulse response", self.add_file)):
            box.addButton(text, QMessageBox.ButtonRole.AcceptRole).clicked.connect(
                lambda _=False, use=use: use(path)
            )
        box.open()

    def _add(self, read: Callable[[Answers], Opened]) -> None:
        if (opened := read_asking(self._window, read, "Nothing was imported")) is None:
            return
        bench, incoming, notes = self._bench, opened.document, list(opened.notes)
        document = bench.document
        if not document.channels and document.stages in ((), first_document(document.fs).stages):
            document = replace(document, stages=(), fs=incoming.fs)
        elif incoming.fs != bench.new_stage_fs and not all(
            isinstance(stage.source, Designed | Scripted) for stage in incoming.stages
        ):
            notes.append(
                f"the coefficients were made for {hertz(incoming.fs)}, so at this rate their frequencies move"
            )
        try:
            base = document
            if incoming.channels and document.channels:
                raise InputError(
                    "both have channels, so nothing was imported; open the file on its own instead"
                )
            for stage in incoming.stages if not incoming.channels else ():
                document = bench.with_stage_added(document, stage.name, stage.source, stage.bypass)
            document = (
                followed_by(base, incoming.stages, incoming.channels) if incoming.channels else document
            )
        except InputError as error:
            bench.complaint.emit(str(error))
            return
        bench.edit(document, "Import")
        bench.select_new(base)
        if report := report_on(replace(opened, notes=tuple(notes))):
            bench.notice.emit(report)
