import sys
from dataclasses import replace

import pytest
from PySide6.QtWidgets import QApplication, QMessageBox

from designer_core.document.document import Sound
from designer_core.document.project import project_text, save_project
from polewright.state.models import first_document
from polewright.state.recovery import Recovery
from tests.support.exports import saved


def open_box(window):
    QApplication.processEvents()
    return next(each for each in window.findChildren(QMessageBox) if each.isVisible())


def test_the_work_of_a_running_copy_is_not_offered_and_a_save_removes_it(window, user, tmp_path):
    user.type_value("fc", "2k")
    recovery = window.crash_handler.recovery
    user.qtbot.waitUntil(recovery.path.exists, timeout=30_000)
    assert Recovery(window).leftovers() == []
    window.files.save_to(tmp_path / "saved.polewright")
    user.qtbot.waitUntil(lambda: not recovery.path.exists(), timeout=30_000)


def test_an_unexpected_exception_shows_once_with_details_and_the_work_stays(window, user, bench):
    user.type_value("fc", "2k")
    for _ in range(2):
        try:
            raise KeyError("<b>planted</b>")
        except KeyError:
            window.crash_handler.on_exception(*sys.exc_info())
    box = open_box(window)
    next(each for each in box.buttons() if each.text().startswith("Copy")).click()
    assert (
        "Traceback" in QApplication.clipboard().text() and "<b>planted</b>" in QApplication.clipboard().text()
    )
    assert not any(each.isVisible() for each in window.findChildren(QMessageBox))
    assert bench.stage.source.values["fc"] == 2000 and window.crash_handler.recovery.path.exists()


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda text: text[:200], "damaged"),
        (lambda text: text.replace('"version": ', '"version": 9'), "newer"),
    ],
)
def test_a_project_that_cannot_be_read_is_never_the_one_saved_to(damage, words, window, tmp_path):
    window.files.open_path(saved(tmp_path / "bad.polewright", damage(project_text(first_document()))))
    assert words in open_box(window).text()
    assert window.files.path is None


def test_a_project_whose_sound_has_moved_opens_and_says_so(window, bench, tmp_path):
    document = replace(first_document(8000), sound=Sound("file", str(tmp_path / "gone.wav")))
    save_project(document, tmp_path / "p.polewright")
    window.files.open_path(tmp_path / "p.polewright")
    assert (bench.document, "gone.wav" in window.banner.text) == (document, True)
