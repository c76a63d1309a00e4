from PySide6.QtCore import QEvent
from PySide6.QtWidgets import (
    QApplication,
    QMenu,
)

from tests.support.programs import RESOURCES
from tests.support.user import menu_actions


def test_every_example_opens_from_the_menu_with_its_note_and_fits_the_window(window, user):
    examples = next(each for each in window.findChildren(QMenu) if each.title() == "E&xamples")
    examples.aboutToShow.emit()
    entries = list(menu_actions(examples))
    assert len(entries) == len(list(RESOURCES.glob("examples/*/*")))
    for entry in entries:
        entry.trigger()
        user.wait_for_results()
        QApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
        assert window.views.note.isVisible() and window.windowTitle().startswith(entry.text())
        assert window.views.transport.verdict.isVisible()
        assert (window.width(), window.height(), user.bench.why_outdated) == (1280, 720, "")
