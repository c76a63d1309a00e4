"""Asks what an ambiguous file means, and shows each answer's filter first."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QPixmap
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QRadioButton, QScrollArea, QWidget

from designer_core.document.evaluation import EvaluatedDesign, evaluate
from designer_core.document.summary import summary
from designer_core.errors import InputError
from designer_core.filters.bank import all_filters
from designer_core.filters.forms import is_stable
from designer_core.filters.multirate import stage_product
from designer_core.formats.reading.opening import Opened
from designer_core.formats.reading.questions import Answers, Incomplete, Question
from polewright.widgets.labels import label, sentence, set_role
from polewright.widgets.layouts import boxed, column

PREVIEW_SIZE = (560, 240)
_MOST_SHOWN = 7
_TITLES = {"table": "What do these numbers mean?", "part": "Which filter?", "channel": "Which channel?"}


class QuestionDialog(QDialog):
    """Offers a reader's question with a preview of each choice. Once accepted, `answers` includes the new one."""

    def __init__(
        self,
        parent: QWidget,
        question: Question,
        answers: Answers,
        read: Callable[[Answers], Opened],
        draw: Callable[[EvaluatedDesign], bytes],
    ) -> None:
        super().__init__(parent)
        self.answers = answers
        self._question, self._given, self._read, self._draw = question, answers, read, draw
        needs_consent = isinstance(question, Incomplete)
        self.setWindowTitle(
            "Part of the filter is missing" if needs_consent else _TITLES[str(question.field)]
        )
        self.choices = {}
        for key, text in question.choices.items():
            name = answers.with_answer(question, key).part if question.field == "part" else key
            caption = text if needs_consent or question.field == "table" else f"{name}: {text}"
            self.choices[key] = QRadioButton(caption.replace("&", "&&"))
        self._picture, self.verdict = label(), label(wrap=True)
        self._picture.setFixedSize(*PREVIEW_SIZE)
        self._picture.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._picture.setAccessibleName("Magnitude preview")
        self.verdict.setMinimumHeight(2 * self.fontMetrics().height())
        self.verdict.setAlignment(Qt.AlignmentFlag.AlignTop)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.confirm = buttons.addButton("Import", QDialogButtonBox.ButtonRole.AcceptRole)
        self.confirm.setDefault(True)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        cause = label(f"{sentence(question.cause)}.", wrap=True)
        self.setLayout(
            column(cause, self._listed(), self._picture, self.verdict, buttons, margin=12, spacing=8)
        )
        for choice in self.choices.values():
            choice.toggled.connect(self._preview)
        if needs_consent:  # no file is read, and nothing is dropped, until the user says so
            self._picture.setText("Choose one to see its response.")
            self.confirm.setEnabled(False)
            return
        likely = filter(self._is_stable, self.choices) if question.field == "table" else iter(())
        self.choices[next(likely, next(iter(self.choices)))].setChecked(True)

    def _is_stable(self, choice: str) -> bool:
        try:
            document = self._read(self._given.with_answer(self._question, choice)).document
            return is_stable(all_filters(evaluate(document).whole))
        except InputError:
            return False

    def _listed(self) -> QWidget:
        listed = boxed(column(*self.choices.values(), spacing=8, margin=4))
        if len(self.choices) <= _MOST_SHOWN:
            return listed
        area = QScrollArea(widgetResizable=True)
        area.setWidget(listed)
        area.setFixedHeight(int(listed.sizeHint().height() * (_MOST_SHOWN + 0.5) / len(self.choices)))
        return area

    def _preview(self, checked: bool) -> None:
        if not checked:
            return
        pixmap, usable, is_last = QPixmap(), True, True
        chosen = next(key for key, choice in self.choices.items() if choice.isChecked())
        self.answers = self._given.with_answer(self._question, chosen)
        try:
            evaluated = evaluate(self._read(self.answers).document)
        except Question as further:
            text, fine, is_last = f"One more question follows: {further.cause}.", True, False
        except InputError as error:
            usable, text, fine = False, sentence(error.cause), False
        else:
            evaluated = evaluated.on(next(iter(evaluated.document.outputs), None))
            rows = dict(summary(evaluated))
            text, fine = (
                f"Order {rows['Order']}; {rows['Stability']}; peak {rows['Peak gain']}",
                is_stable(stage_product(evaluated.system)),
            )
            pixmap.loadFromData(self._draw(evaluated))
            pixmap.setDevicePixelRatio(pixmap.width() / PREVIEW_SIZE[0])
        self._picture.setPixmap(pixmap)
        if not is_last:
            self._picture.setText("The preview comes with the next question.")
        self.confirm.setText("Import" if is_last else "Next")
        self.verdict.setText(text)
        set_role(self.verdict, "muted" if fine else "error")
        self.confirm.setEnabled(usable)
