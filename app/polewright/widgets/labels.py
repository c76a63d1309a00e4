"""Labels that never interpret their text as markup."""

from collections.abc import Iterable

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QLabel, QSizePolicy, QWidget

from polewright.widgets.theme import small_font, theme


def label(text: str = "", role: str = "", wrap: bool = False) -> QLabel:
    """Creates a plain-text label; see `set_role` for the roles."""
    widget = QLabel(text)
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setWordWrap(wrap)
    widget.setProperty("role", role)
    return widget


def set_role(widget: QWidget, role: str) -> None:
    """Sets the role by which the style sheet colours a widget: muted, warning or error."""
    if (widget.property("role") or "") != role:
        widget.setProperty("role", role)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


def sentence(text: str) -> str:
    """The text with its first letter in upper case."""
    return text[:1].upper() + text[1:]


def sentences(texts: Iterable[str]) -> str:
    """Joins the texts that are not empty, each capitalised and with a full stop."""
    return " ".join(sentence(text) + ("" if text[-1] in ".?" else ".") for text in texts if text)


class Readout(QWidget):
    """A line that changes often. Unlike a QLabel, it never makes its neighbours move."""

    def __init__(
        self, name: str, width: int = 0, align: Qt.AlignmentFlag = Qt.AlignmentFlag.AlignRight
    ) -> None:
        super().__init__()
        self.text = ""
        self._role = "muted"
        self._width = width
        self._align = align | Qt.AlignmentFlag.AlignVCenter
        self.setAccessibleName(name)
        self.setFont(small_font())
        self.setSizePolicy(
            QSizePolicy.Policy.Fixed if width else QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed
        )

    def sizeHint(self) -> QSize:
        return QSize(self._width * self.fontMetrics().horizontalAdvance("0"), self.fontMetrics().height() + 2)

    def show_text(self, text: str, role: str = "muted") -> None:
        """Shows the text in the theme's colour named `role`."""
        if (text, role) != (self.text, self._role):
            self.text, self._role = text, role
            self.update()

    def paintEvent(self, _: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setPen(getattr(theme.colours, self._role))
            fitted = self.fontMetrics().elidedText(self.text, Qt.TextElideMode.ElideRight, self.width())
            painter.drawText(self.rect(), self._align, fitted)
