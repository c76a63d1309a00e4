"""Starting the program."""

import gc
import importlib
import signal
import sys
import threading
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

from designer_core.document.document import Document, Sound
from designer_core.resources import RESOURCES
from polewright.audio.messages import FILE
from polewright.state.settings import recall, remember
from polewright.widgets.actions import refresh_icons
from polewright.widgets.theme import theme
from polewright.window.main_window import MainWindow

_FIRST_HINT = (
    "Press Space to play. Then drag a cross or a ring in the z-plane, or move a slider. F1 tells more."
)
_AFTER_THE_FIRST_FRAME = 150


def application() -> QApplication:
    """The QApplication, which is created on first use."""
    running = QApplication.instance()
    if isinstance(running, QApplication):
        return running
    created = QApplication(["polewright"])
    created.setApplicationName("Polewright")
    created.setDesktopFileName("polewright")
    created.setWindowIcon(QIcon(str(RESOURCES / "icons" / "polewright.svg")))
    return created


def open_window(document: Document, origin: Path | None = None, play: Path | None = None) -> MainWindow:
    """Shows a window on a document that came from `origin`, and starts looping the sound file `play`."""
    theme.choose(recall("view/theme", "system"))
    if play:
        document = replace(document, sound=Sound(FILE, str(play.absolute())))
    window = MainWindow(document)
    sys.excepthook = window.crash_handler.on_exception
    window.show()
    if origin:
        window.files.adopt(document, origin)
    if not recall("window/has_edited", False):
        window.banner.hint(_FIRST_HINT, lambda: remember("window/has_edited", True))
    QTimer.singleShot(_AFTER_THE_FIRST_FRAME, window, lambda: _finish(window, play is not None))
    return window


def _finish(window: MainWindow, play: bool) -> None:
    """Does the part of starting up that the first frame does not need."""
    playback = window.models.playback
    if not window.isVisible():
        return
    if not playback.playing:
        playback.connect_device()
    if play:
        playback.configure(volume_db=0.0)
        playback.set_playing(True)
    window.crash_handler.offer_leftovers()
    theme.changed.connect(refresh_icons)
    refresh_icons()
    threading.Thread(target=_load_the_rest, daemon=True).start()


def _load_the_rest() -> None:
    importlib.import_module("scipy.signal")
    gc.freeze()  # a full collection over every module would hold up a frame for 100 ms


def run(document: Document, origin: Path | None, play: Path | None, notice: str = "") -> int:
    """Opens the window, shows `notice` in it, and returns the exit status once it is closed."""
    application()
    window = open_window(document, origin, play)
    if notice:
        window.models.bench.notice.emit(notice)
    return until_closed(window)


def until_closed(window: MainWindow) -> int:
    """Runs the event loop until the window closes, and returns the exit status."""
    sys.setswitchinterval(0.001)  # so that the threads on the pipes need not wait for a frame to end
    for number in (signal.SIGINT, signal.SIGTERM):  # Python's handlers would wait for the next event
        signal.signal(number, signal.SIG_DFL)
    status = application().exec()
    window.models.close()
    return status
