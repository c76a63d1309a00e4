"""One palette, light and dark. The stage colours are Okabe and Ito's, which colour-blind eyes tell apart."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QColor, QFont, QFontDatabase, QGuiApplication, QPalette
from PySide6.QtWidgets import QApplication

from designer_core.resources import RESOURCES


@dataclass(frozen=True)
class Colours:
    """The colours of one theme, as #rrggbb."""

    window: str
    surface: str
    raised: str
    grid: str
    line: str
    muted: str
    text: str
    accent: str
    on_accent: str
    warning: str
    error: str
    stages: tuple[str, ...]
    more: tuple[str, ...]
    """After the stages' colours, so that each of sixteen channels has its own."""

    def stage(self, key: int) -> str:
        """The colour of the stage with this key."""
        return self.stages[key % len(self.stages)]


LIGHT = Colours(
    window="#eef0f3",
    surface="#ffffff",
    raised="#f7f8fa",
    grid="#eaedf1",
    line="#c9ced6",
    muted="#5f6875",
    text="#1c222b",
    accent="#0072b2",
    on_accent="#ffffff",
    warning="#9a6200",
    error="#c23a12",
    stages=("#0072b2", "#d98a00", "#009e73", "#c2669b", "#3aa0dc", "#d55e00", "#8f8500"),
    more=("#7048c8", "#8a5a3c", "#1f3f8f", "#5f9e1c", "#a01850", "#00747c", "#e0607a", "#3d5c2a", "#9c8ad8"),
)
DARK = Colours(
    window="#22262d",
    surface="#16191e",
    raised="#2c313a",
    grid="#242930",
    line="#434a56",
    muted="#9aa3b0",
    text="#e6e9ee",
    accent="#56b4e9",
    on_accent="#0d1117",
    warning="#f0b340",
    error="#ff8560",
    stages=("#56b4e9", "#e69f00", "#2cc79b", "#e08fbd", "#7f9cf5", "#f07f3c", "#e8dc50"),
    more=("#b07cf0", "#c49a78", "#b8d4ff", "#8fd14f", "#f0508c", "#3fd8e0", "#ffb0b0", "#88a868", "#d8c4ff"),
)
CHOICES = (("system", "As the system"), ("light", "Light"), ("dark", "Dark"))
_STYLE = """
QMainWindow::separator {{ width: 5px; height: 5px; }}
QDialogButtonBox {{ dialogbuttonbox-buttons-have-icons: 0; }}
QToolBar {{ border: 0; spacing: 4px; padding: 3px 6px; qproperty-iconSize: 18px; }}
QToolButton {{ border: 1px solid transparent; border-radius: 4px; padding: 2px; }}
QToolButton:hover, QToolButton:focus {{ border-color: {line}; }}
QToolButton:checked, QToolButton:pressed {{ background: {surface}; border-color: {accent}; }}
QToolButton::menu-indicator {{ image: none; }}
QToolButton[primary="true"] {{ background: {accent}; color: {on_accent}; padding: 3px 9px; }}
QToolButton[primary="true"]:disabled {{ background: {line}; }}
QCheckBox::indicator, QRadioButton::indicator:unchecked, QListView::indicator {{
    border: 1px solid {muted}; background: {surface}; width: 12px; height: 12px; }}
QCheckBox::indicator:checked, QListView::indicator:checked {{ image: url("{tick}"); }}
QCheckBox::indicator:disabled {{ border-color: {line}; }}
QRadioButton::indicator:unchecked {{ border-radius: 7px; }}
QTabBar::tab {{ color: {muted}; padding: 4px; border: 0; border-bottom: 2px solid transparent; }}
QTabBar::tab:selected {{ color: {text}; border-color: {accent}; }}
QTabBar::tab:hover, QTabBar::tab:focus {{ color: {text}; }}
QHeaderView::section {{ background: {raised}; color: {muted}; border: 0; padding: 3px 6px; }}
QLabel[role="muted"] {{ color: {muted}; }}
QLabel[role="error"] {{ color: {error}; }}
QLabel[role="warning"] {{ color: {warning}; }}
QLineEdit[role="error"] {{ border: 1px solid {error}; border-radius: 2px; padding: 1px; }}
QToolTip {{ background: {raised}; color: {text}; border: 1px solid {line}; padding: 3px; }}
"""


class Theme(QObject):
    """The application's current colours."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.colours = LIGHT
        self.choice = "system"
        self._applied = False

    def choose(self, choice: str) -> None:
        """Applies "light", "dark" or "system" to the application."""
        if not self._applied:
            QApplication.setStyle("Fusion")
            QGuiApplication.styleHints().colorSchemeChanged.connect(lambda: self.choose(self.choice))
        system_is_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
        colours = DARK if choice == "dark" or (choice == "system" and system_is_dark) else LIGHT
        self.choice = choice
        if colours != self.colours or not self._applied:
            self.colours, self._applied = colours, True
            self._apply(colours)
            self.changed.emit()

    @contextmanager
    def on_paper(self) -> Iterator[None]:
        """Uses the light colours for what is drawn inside the block; the window does not change."""
        colours, self.colours = self.colours, LIGHT
        try:
            yield
        finally:
            self.colours = colours

    def _apply(self, colours: Colours) -> None:
        palette, role = QPalette(QColor(colours.raised), QColor(colours.window)), QPalette.ColorRole
        texts = (role.Text, role.WindowText, role.ButtonText, role.ToolTipText)
        for colour, roles in (
            (colours.surface, (role.Base,)),
            (colours.raised, (role.AlternateBase, role.ToolTipBase)),
            (colours.text, texts),
            (colours.muted, (role.PlaceholderText,)),
            (colours.accent, (role.Highlight, role.Link, role.Accent)),
            (colours.on_accent, (role.HighlightedText,)),
        ):
            for colour_role in roles:
                palette.setColor(colour_role, QColor(colour))
        for colour_role in texts:
            palette.setColor(QPalette.ColorGroup.Disabled, colour_role, faded(colours.muted, 0.65))
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        application.setPalette(palette)
        tick = RESOURCES / "icons" / f"tick-on-{'dark' if colours == DARK else 'light'}.svg"
        application.setStyleSheet(_STYLE.format(tick=tick.as_posix().replace('"', '\\"'), **vars(colours)))


theme = Theme()


def faded(colour: str, opacity: float) -> QColor:
    """The colour with an opacity from 0 to 1."""
    result = QColor(colour)
    result.setAlphaF(opacity)
    return result


def small_font() -> QFont:
    """The font of axes and remarks."""
    font = QApplication.font()
    font.setPointSizeF(font.pointSizeF() * 0.88)
    return font


def code_font() -> QFont:
    """The system's monospaced font, at the application's size."""
    font = QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont)
    font.setStyleHint(QFont.StyleHint.Monospace)
    font.setPointSizeF(QApplication.font().pointSizeF())
    return font
