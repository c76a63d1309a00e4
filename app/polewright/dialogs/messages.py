"""Plain-text message boxes, and the two ways in which dialogs open."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QMessageBox, QWidget

Button = QMessageBox.StandardButton


def message_box(parent: QWidget | None, title: str, text: str, buttons: Button = Button.Ok) -> QMessageBox:
    """Creates a warning box that shows plain text and is deleted when it closes."""
    box = QMessageBox(QMessageBox.Icon.Warning, title, text, buttons, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    return box


def complain(parent: QWidget, title: str, text: str) -> None:
    """Shows an error message, without waiting for it to close."""
    message_box(parent, title, text).open()


def ask(parent: QWidget, title: str, text: str, buttons: Button, default: Button) -> Button:
    """Asks a question, waits, and returns the button that was pressed."""
    box = message_box(parent, title, text, buttons)
    box.setDefaultButton(default)
    return Button(box.exec())


def show_once(dialog: QDialog) -> None:
    """Opens a modal dialog without waiting, and deletes it when it closes."""
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.open()


def bring_up(dialog: QDialog) -> None:
    """Shows and raises a dialog that stays open beside the window."""
    dialog.show()
    dialog.raise_()
    dialog.activateWindow()
