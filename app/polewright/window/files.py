"""New, open and save, and asking before unsaved work is lost."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QFileDialog, QMainWindow

from designer_core.document.document import DEFAULT_RATE, Document, Sound
from designer_core.document.project import SUFFIX, save_project
from designer_core.errors import InputError
from designer_core.formats.reading.opening import open_source
from polewright.audio.messages import FILE
from polewright.dialogs.messages import Button, ask, complain
from polewright.state.models import first_document
from polewright.state.settings import recall, remember
from polewright.state.workbench import Workbench
from polewright.widgets.actions import action, menu
from polewright.window.reading import READABLE, read_asking, report_on

_RECENT = 10
_PROJECTS = f"Polewright projects (*{SUFFIX})"
UNTITLED = "Untitled"


class Files(QObject):
    """The File menu's actions, and the project's path, title and modified state."""

    saved = Signal()

    def __init__(self, window: QMainWindow, bench: Workbench) -> None:
        super().__init__(window)
        self.path: Path | None = None
        """The project file; None until it has been saved as one."""
        self.title = UNTITLED
        self._window, self._bench = window, bench
        self._saved: Document | None = bench.document
        keys = QKeySequence.StandardKey
        self.new = action(self, "&New", "Start a new design", self._new, keys.New)
        self.open = action(
            self, "&Open…", "Open a project, a script or coefficients", self._ask_open, keys.Open
        )
        self.save = action(self, "&Save", "Save the project", self.save_now, keys.Save)
        self.save_as = action(
            self, "Save &as…", "Save the project under another name", self._ask_save, "Ctrl+Shift+S"
        )
        self.recent = menu(window, "Open &recent", [])
        self.recent.aboutToShow.connect(self._list_recent)
        bench.changed.connect(self._show_title)
        self._show_title()

    @property
    def modified(self) -> bool:
        return self._bench.document != self._saved

    def adopt(self, document: Document, origin: Path | None, title: str = "", saved: bool = True) -> None:
        """Opens a document that came from the file `origin`. Only a project is later saved back to that file."""
        is_project = origin is not None and origin.suffix.lower() == SUFFIX
        self.path, self._saved = (
            origin.absolute() if origin and is_project else None,
            document if saved else None,
        )
        self.title = title or (origin.stem if origin else UNTITLED)
        self._bench.folder = origin.absolute().parent if origin else None
        self._bench.open(document)
        if origin:
            self._remember(origin)
        if document.sound.path and not Path(document.sound.path).exists():
            self._bench.notice.emit(
                f"The sound file {document.sound.path} is gone. Choose a sound in the bar below."
            )

    def open_path(self, path: Path) -> None:
        """Opens a project, a script or a coefficient file in place of the current document."""
        opened = read_asking(
            self._window, partial(open_source, path, DEFAULT_RATE), "The file was not opened"
        )
        if opened and self.may_discard():
            sound = self._bench.document.sound if self._bench.document.sound.kind == FILE else Sound()
            self.adopt(
                opened.document if path.suffix.lower() == SUFFIX else replace(opened.document, sound=sound),
                path,
            )
            if report := report_on(opened):
                self._bench.notice.emit(report)

    def may_discard(self) -> bool:
        """Offers to save any changes, and returns whether the document may be replaced."""
        if not self.modified:
            return True
        buttons = Button.Save | Button.Discard | Button.Cancel
        answer = ask(
            self._window, "Unsaved changes", f"Save the changes to '{self.title}'?", buttons, Button.Save
        )
        return self.save_now() if answer == Button.Save else answer == Button.Discard

    def save_now(self) -> bool:
        """Saves the project, asking for a name if it has none. Returns whether it was saved."""
        return self.save_to(self.path) if self.path else self._ask_save()

    def save_to(self, path: Path) -> bool:
        """Saves the project at `path`. If that fails, says why and returns False."""
        document = self._bench.document
        try:
            save_project(document, path)
        except InputError as error:
            complain(self._window, "The project was not saved", f"{error}. Any earlier file is unchanged.")
            return False
        self.path, self.title, self._saved = path.absolute(), path.stem, document
        self._bench.folder = self.path.parent
        self._remember(path)
        self._show_title()
        self.saved.emit()
        self._bench.notice.emit(f"Saved {path.name}")
        return True

    def _new(self) -> None:
        if self.may_discard():
            self.adopt(first_document(), None)

    def _ask_open(self) -> None:
        name, _ = QFileDialog.getOpenFileName(self._window, "Open", recall("files/folder", ""), READABLE)
        if name:
            self.open_path(Path(name))

    def _ask_save(self) -> bool:
        start = self.path or Path(recall("files/folder", "")) / f"{self.title}{SUFFIX}"
        name, _ = QFileDialog.getSaveFileName(self._window, "Save", str(start), _PROJECTS)
        if not name:
            return False
        path = Path(name if name.lower().endswith(SUFFIX) else name + SUFFIX)
        if path != Path(name) and path.exists():  # the dialog has not asked about this name
            question = f"'{path.name}' exists. Replace it?"
            if ask(self._window, "Save", question, Button.Yes | Button.No, Button.No) != Button.Yes:
                return False
        return self.save_to(path)

    def _remember(self, path: Path) -> None:
        name = str(path.absolute())
        remember(
            "files/recent",
            [name, *(other for other in recall("files/recent", list[str]()) if other != name)][:_RECENT],
        )
        remember("files/folder", str(path.absolute().parent))

    def _list_recent(self) -> None:
        self.recent.clear()
        for path in map(Path, recall("files/recent", list[str]())):
            self.recent.addAction(
                action(self.recent, path.name.replace("&", "&&"), str(path), partial(self.open_path, path))
            )
        if self.recent.isEmpty():
            self.recent.addAction("None yet").setEnabled(False)

    def _show_title(self) -> None:
        title = f"{self.title.replace('[*]', '[*][*]')}[*] – Polewright"
        if title != self._window.windowTitle():
            self._window.setWindowTitle(title)
        if self.modified != self._window.isWindowModified():  # it talks to the window manager
            self._window.setWindowModified(self.modified)
