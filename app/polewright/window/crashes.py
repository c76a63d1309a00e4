"""Offering work back after a crash, and surviving an unexpected exception."""

import platform
import sys
import traceback
from functools import partial
from types import TracebackType

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QApplication, QMainWindow, QMessageBox

from polewright import __version__
from polewright.dialogs.messages import Button, message_box
from polewright.state.recovery import Leftover, Recovery, UnsavedWork
from polewright.state.workbench import Workbench
from polewright.window.files import Files

_Role = QMessageBox.ButtonRole


class CrashHandler(QObject):
    """Keeps the recovery file up to date, offers those of crashed instances, and reports exceptions."""

    _raised = Signal(str, str)

    def __init__(self, window: QMainWindow, bench: Workbench, files: Files) -> None:
        super().__init__(window)
        self.recovery = Recovery(self)
        self._window, self._bench, self._files = window, bench, files
        self._reported: set[str] = set()
        self._box: QMessageBox | None = None
        self.recovery.failed.connect(bench.complaint)
        self._raised.connect(self._report, Qt.ConnectionType.QueuedConnection)  # not in the middle of a paint
        for signal in (bench.changed, files.saved):
            signal.connect(self._keep)

    def offer_leftovers(self) -> None:
        """Asks whether to restore each piece of work that a crash has left behind."""
        self._offer(self.recovery.leftovers())

    def on_exception(
        self, kind: type[BaseException], error: BaseException, trace: TracebackType | None
    ) -> None:
        """The `sys.excepthook`: prints the traceback, and shows it in a box once the current event is over."""
        details = "".join(traceback.format_exception(kind, error, trace))
        if sys.stderr:
            print(details, file=sys.stderr)
        self._raised.emit(f"{kind.__name__}: {error}"[:300], details)

    def _keep(self) -> None:
        files = self._files
        self.recovery.keep(
            UnsavedWork(self._bench.document, files.title, files.path) if files.modified else None
        )

    def _offer(self, leftovers: list[Leftover]) -> None:
        if not leftovers:
            return
        first = leftovers[0]
        text = f"Polewright ended with unsaved work on '{first.work.title}', from {first.time:%d %B, %H:%M}."
        box = message_box(self._window, "Unsaved work", text, Button.NoButton)
        restore = box.addButton("Restore", _Role.AcceptRole)
        restore.clicked.connect(partial(self._restore, first))
        discard = box.addButton("Discard", _Role.DestructiveRole)
        discard.clicked.connect(lambda: first.discard())
        discard.clicked.connect(lambda: self._offer(leftovers[1:]))
        box.setEscapeButton(box.addButton("Ask next time", _Role.RejectRole))
        box.setDefaultButton(restore)
        box.open()

    def _restore(self, leftover: Leftover, *_: object) -> None:
        if self._files.may_discard():
            self._files.adopt(leftover.work.document, leftover.work.origin, leftover.work.title, saved=False)
            if self.recovery.flush():
                leftover.discard()

    def _report(self, summary: str, details: str) -> None:
        """Shows each fault once, and one at a time: a fault in drawing comes back on every frame."""
        if details in self._reported or self._box:
            return
        self._reported.add(details)
        self._keep()
        self.recovery.flush()
        details = f"Polewright {__version__}, Python {platform.python_version()}, {platform.platform()}\n\n{details}"
        text = f"Something went wrong inside Polewright. Your work is still here, and you can save it.\n\n{summary}"
        self._box = box = message_box(self._window, "Unexpected error", text, Button.Close)
        box.setDetailedText(details)
        box.addButton("Copy the details", _Role.ActionRole).clicked.connect(
            lambda: QApplication.clipboard().setText(details)
        )
        box.finished.connect(lambda: setattr(self, "_box", None))
        box.open()
