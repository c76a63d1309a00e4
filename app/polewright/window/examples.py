"""File > Examples. The first line of an example's note is its title."""

from functools import partial

from PySide6.QtWidgets import QMainWindow, QMenu

from designer_core.document.document import Document
from designer_core.document.project import SUFFIX, load_project
from designer_core.resources import RESOURCES
from polewright.widgets.actions import action, menu
from polewright.window.files import Files


def _open(files: Files, document: Document, title: str) -> None:
    if files.may_discard():
        files.adopt(document, None, title)


def examples_menu(window: QMainWindow, files: Files) -> QMenu:
    """The menu of example projects, which is filled when it first opens."""
    examples = menu(window, "E&xamples", [])

    def fill() -> None:
        for folder in sorted((RESOURCES / "examples").iterdir()) if examples.isEmpty() else ():
            examples.addSeparator()
            for document in map(load_project, sorted(folder.glob(f"*{SUFFIX}"))):
                title, _, rest = document.note.partition("\n")
                examples.addAction(
                    action(
                        examples, title, rest.strip().split("\n")[0], partial(_open, files, document, title)
                    )
                )

    examples.aboutToShow.connect(fill)
    return examples
