"""Rows, columns, and the title bar of a panel."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QBoxLayout,
    QDockWidget,
    QHBoxLayout,
    QLayout,
    QSizePolicy,
    QStackedWidget,
    QTabBar,
    QVBoxLayout,
    QWidget,
)

from polewright.widgets.labels import label

TITLE_HEIGHT = 28


def _filled(
    layout: QBoxLayout, items: tuple[QWidget | QLayout | None, ...], margin: int, spacing: int
) -> QBoxLayout:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(spacing)
    for item in items:
        if item is None:
            layout.addStretch(1)
        elif isinstance(item, QWidget):
            layout.addWidget(item)
        else:
            layout.addLayout(item)
    return layout


def row(*items: QWidget | QLayout | None, margin: int = 0, spacing: int = 6) -> QBoxLayout:
    """A horizontal layout of the items. None is a stretch."""
    return _filled(QHBoxLayout(), items, margin, spacing)


def column(*items: QWidget | QLayout | None, margin: int = 0, spacing: int = 6) -> QBoxLayout:
    """A vertical layout of the items. None is a stretch."""
    return _filled(QVBoxLayout(), items, margin, spacing)


def boxed(layout: QLayout) -> QWidget:
    """A plain widget that holds the layout."""
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def fit_around(window: QWidget, content: QLayout, width: int) -> None:
    """Lays out a window at a fixed width, and always as tall as its content, wrapped text included."""
    (inner := boxed(content)).setFixedWidth(width)
    window.setLayout(layout := column(inner, margin=12))
    layout.setSizeConstraint(QLayout.SizeConstraint.SetFixedSize)


def title_bar(title: str | QWidget, *extras: QWidget | None) -> QWidget:
    """A panel's title bar: the title, then the extra widgets. None is a stretch."""
    if isinstance(title, str):
        title = label(title)
        font = title.font()
        font.setBold(True)
        title.setFont(font)
        title.setContentsMargins(6, 0, 6, 0)
    bar = boxed(row(title, *(extras or (None,)), spacing=1))
    bar.setContentsMargins(0, 0, 4, 0)
    bar.setMinimumHeight(TITLE_HEIGHT)
    layout = bar.layout()
    assert isinstance(layout, QBoxLayout)
    layout.addStrut(TITLE_HEIGHT)
    return bar


def dock(name: str, content: QWidget, bar: QWidget | None = None) -> QDockWidget:
    """Creates a dock panel, by default with its name as its title."""
    panel = QDockWidget(name)
    panel.setObjectName(name)
    panel.setWidget(content)
    panel.setTitleBarWidget(bar or title_bar(name))
    return panel


class TabbedDock(QDockWidget):
    """A dock panel of pages. Its tabs are its title bar, which leaves the height to the pages."""

    def __init__(self, name: str, pages: dict[str, QWidget]) -> None:
        super().__init__(name)
        self.setObjectName(name)
        self.pages = pages
        self.tabs, stack = QTabBar(), QStackedWidget()
        self.tabs.setAccessibleName(name)
        self.tabs.setDrawBase(False)
        self.tabs.setExpanding(False)
        self.tabs.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        for title, page in pages.items():
            self.tabs.addTab(title)
            stack.addWidget(page)
        self.tabs.currentChanged.connect(stack.setCurrentIndex)
        self.setWidget(stack)
        self.tabs.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.setTitleBarWidget(boxed(bar := row(self.tabs)))
        bar.addStrut(TITLE_HEIGHT)

    def bring_up(self, title: str) -> None:
        """Shows the panel with this page in front."""
        self.tabs.setCurrentIndex(list(self.pages).index(title))
        self.show()

    def offer(self, title: str, offered: bool) -> None:
        """Shows or hides a page's tab. A page that newly appears comes to the front."""
        index = list(self.pages).index(title)
        if self.tabs.isTabVisible(index) != offered:
            if self.tabs.currentIndex() == index:
                self.tabs.setCurrentIndex(0)
            self.tabs.setTabVisible(index, offered)
            if offered:
                self.tabs.setCurrentIndex(index)
