"""Reads a file or text for the window, asking where it is ambiguous and saying why where it fails."""

from collections.abc import Callable

from PySide6.QtCore import QRect
from PySide6.QtWidgets import QWidget

from designer_core.document.evaluation import EvaluatedDesign
from designer_core.errors import InputError
from designer_core.formats.reading.opening import Opened
from designer_core.formats.reading.questions import UNANSWERED, Answers, Question
from polewright.dialogs.messages import complain
from polewright.dialogs.question import PREVIEW_SIZE, QuestionDialog
from polewright.widgets.labels import sentences

_SUFFIXES = (
    "*.polewright *.afs *.csv *.txt *.json *.mat *.npz *.npy *.coe *.wav "
    "*.fcf *.h *.c *.xlsx *.yml *.yaml *.conf"
)
READABLE = f"Designs and coefficients ({_SUFFIXES});;All files (*)"


def _magnitude(evaluated: EvaluatedDesign) -> bytes:
    from polewright.figures.offscreen import drawing

    with drawing(evaluated) as draw:
        return draw({"magnitude": QRect(0, 0, *PREVIEW_SIZE)}, ".png")


def report_on(opened: Opened) -> str:
    """How a file was read, with the reader's notes, as sentences for the banner."""
    return sentences([opened.read_as and f"read as {opened.read_as}", *opened.notes])


def read_asking(window: QWidget, read: Callable[[Answers], Opened], failure: str) -> Opened | None:
    """Calls `read` until the user has answered its questions. None on Cancel, or after an error titled `failure`."""
    answers = UNANSWERED
    while True:
        try:
            return read(answers)
        except Question as question:
            dialog = QuestionDialog(window, question, answers, read, _magnitude)
        except InputError as error:
            complain(window, failure, str(error))
            return None
        accepted = dialog.exec()
        dialog.deleteLater()
        if not accepted:
            return None
        answers = dialog.answers
