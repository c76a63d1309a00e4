"""The window."""

from collections.abc import Callable

from PySide6.QtCore import QByteArray, QSize, Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QMainWindow

from designer_core.document.document import Document
from polewright.panels.banner import Banner
from polewright.state.models import Models
from polewright.state.settings import recall, remember
from polewright.window.commands import Commands
from polewright.window.crashes import CrashHandler
from polewright.window.files import Files
from polewright.window.menus import fill_menu_bar, tool_bar
from polewright.window.views import Views

_LAYOUT_VERSION = 1


class MainWindow(QMainWindow):
    """Owns the models, the views and the menus, and saves its layout when it closes."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.models = Models(document)
        self.files = Files(self, self.models.bench)
        self.may_close: Callable[[], bool] = lambda: self.files.may_discard()
        self.views = Views(self, self.models)
        self.commands = Commands(self, self.models, self.views, self.files)
        self.crash_handler = CrashHandler(self, self.models.bench, self.files)
        self.banner = Banner(self.models)
        self.addToolBar(tool_bar(self.models, self.commands, self.banner))
        self.setAcceptDrops(True)
        fill_menu_bar(self, self.models, self.views, self.files, self.commands)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        if not self.restoreGeometry(recall("window/geometry", QByteArray())):
            room = self.screen().availableSize() - QSize(8, 48)  # for the frame and the title bar
            self.resize(room.boundedTo(QSize(1400, 850)))
        self.views.arrange()
        self.restoreState(recall("window/layout", QByteArray()), _LAYOUT_VERSION)
        self.views.follow_document()
        self.views.plane.setFocus()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if event.mimeData().hasUrls() or event.mimeData().hasText():
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        self.commands.importer.take(event.mimeData())

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.may_close():
            event.ignore()
            return
        remember("window/geometry", self.saveGeometry())
        remember("window/layout", self.saveState(_LAYOUT_VERSION))
        self.models.close()
        self.crash_handler.recovery.close()
