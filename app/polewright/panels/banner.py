"""The one place for messages. It has a fixed size, so that nothing moves when one appears."""

import re
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QRectF, QSize, Qt, QTimer
from PySide6.QtGui import QColor, QFontMetrics, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QMessageBox, QSizePolicy, QWidget

from designer_core.document.summary import ARITHMETIC_SECONDS
from designer_core.errors import InputError
from designer_core.filters.bank import all_filters
from designer_core.filters.forms import is_stable
from designer_core.realisation.quality.warnings import quantisation_warning
from polewright.state.background import Task
from polewright.state.models import Models
from polewright.widgets.actions import plain_tip
from polewright.widgets.labels import sentence
from polewright.widgets.theme import faded, small_font, theme

_SECONDS = 12
_MORE = " Click to read all."


class Banner(QWidget):
    """A complaint comes first, then what is wrong with the filter, then a notice, then a warning."""

    def __init__(self, models: Models) -> None:
        super().__init__()
        self.text = ""
        self.role = "accent"
        self._bench = bench = models.bench
        self._analysis, self._realising = models.analysis, models.realising
        self._judged: object = None
        self._passing = ("", "accent")
        self._flashed_on = bench.document
        self._arithmetic_warning = ""
        self._hint: tuple[str, Callable[[], None]] | None = None
        self._timer = QTimer(self, singleShot=True, interval=1000 * _SECONDS)
        self._timer.timeout.connect(self._expire)
        self.setAccessibleName("Messages")
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        bench.notice.connect(lambda text: self._flash(text, "accent"))
        bench.complaint.connect(lambda text: self._flash(text, "error"))
        bench.opened.connect(self.dismiss)
        bench.changed.connect(self._edited)
        bench.edit_finished.connect(self._judge_arithmetic)
        models.realising.arrived.connect(self._judge_arithmetic)
        self._judge_arithmetic()

    def sizeHint(self) -> QSize:
        return QSize(200, 2 * self.fontMetrics().height() + 2)

    def hint(self, text: str, on_taken: Callable[[], None]) -> None:
        """Shows a hint, below every other message in priority, until the first edit."""
        self._hint = text, on_taken
        self._refresh()

    def dismiss(self) -> None:
        """Clears the notice or complaint."""
        self._passing = ("", "accent")
        self._refresh()

    def mousePressEvent(self, _: QMouseEvent) -> None:
        if self._shown() != self.text:
            lines = re.sub(r"(?<=\.) (?=Lines? \d)", "\n", self.text)
            box = QMessageBox(self.window(), text=lines, textFormat=Qt.TextFormat.PlainText)
            box.setWindowTitle("Message")
            box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            box.open()
        self.dismiss()

    def _shown(self) -> str:
        """What fits in two lines."""
        metrics, room = QFontMetrics(small_font()), int(1.85 * (self.width() - 33))
        if metrics.horizontalAdvance(self.text) <= room:
            return self.text
        room -= metrics.horizontalAdvance(_MORE)
        return metrics.elidedText(self.text, Qt.TextElideMode.ElideRight, room) + _MORE

    def _expire(self) -> None:
        """A message that is cut short waits to be read, until the next edit."""
        if self._shown() != self.text and self._bench.document is self._flashed_on:
            self._timer.start()
        else:
            self.dismiss()

    def paintEvent(self, _: QPaintEvent) -> None:
        if not self.text:
            return
        colour, box = getattr(theme.colours, self.role), QRectF(self.rect()).adjusted(8, 0, -8, 0)
        inside = box.adjusted(11, 0, -6, 0)
        with QPainter(self) as painter:
            painter.fillRect(box, faded(colour, 0.13))
            painter.fillRect(QRectF(box.left(), 0, 3, box.height()), QColor(colour))
            if self.fontMetrics().horizontalAdvance(self.text) > inside.width():
                painter.setFont(small_font())
            painter.setPen(theme.colours.text)
            painter.drawText(inside, Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextWordWrap, self._shown())

    def _flash(self, text: str, role: str) -> None:
        self._passing, self._flashed_on = (text, role), self._bench.document
        self._timer.start()
        self._refresh()

    def _edited(self) -> None:
        if self._hint and self._bench.history.past:
            self._hint[1]()
            self._hint = None
        if self._passing[1] == "error":
            self._passing = ("", "accent")
        self._refresh()

    def _judge_arithmetic(self) -> None:
        subject = self._realising.realisation
        if self._bench.gesture is None and (subject is None or subject is not self._judged):
            self._judged, self._arithmetic_warning = subject, self._realising.problem
            if subject:
                work = partial(quantisation_warning, subject.design, subject.arithmetic, subject)
                self._analysis.submit(self, Task(work, partial(self._arrived, subject), ARITHMETIC_SECONDS))
        self._refresh()

    def _arrived(self, subject: object, answer: str | InputError | None) -> None:
        if subject == self._judged:
            self._arithmetic_warning = str(answer or "")
            self._refresh()

    def _refresh(self) -> None:
        bench = self._bench
        failed = any(state.error for state in bench.states.values())
        conflict = bench.document.rate_conflict
        candidates = (
            self._passing if self._passing[1] == "error" else ("", ""),
            (
                f"{bench.why_outdated}{'' if bench.why_outdated.endswith('?') else '.'} The last good filter is shown."
                if failed and bench.why_outdated
                else f"{conflict}. Meanwhile, the plots stop where a channel changes its rate."
                if conflict
                else "",
                "error",
            ),
            (
                ""
                if is_stable(all_filters(bench.design))
                else "The filter is unstable. You hear the last stable one.",
                "error",
            ),
            self._passing,
            (self._arithmetic_warning, "warning"),
            (next(iter(reversed(bench.evaluated.warnings)), ""), "warning"),
            (self._hint[0] if self._hint else "", "accent"),
        )
        text, role = next((candidate for candidate in candidates if candidate[0]), ("", "accent"))
        if (sentence(text), role) != (self.text, self.role):
            self.text, self.role = sentence(text), role
            self.setToolTip(plain_tip(self.text))
            self.setAccessibleDescription(self.text)
            self.update()
