"""Actions and their buttons. Icons are set after the first frame, since their fonts are slow to load."""

import html
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, QSize, Qt
from PySide6.QtGui import QAction, QActionGroup, QIcon, QKeySequence, QPixmap
from PySide6.QtWidgets import QApplication, QMenu, QToolButton, QWidget

from polewright.widgets.theme import theme

Shortcut = QKeySequence.StandardKey | str
_icons_ready = False


def action(
    owner: QObject,
    text: str,
    tip: str,
    slot: Callable[..., Any],
    shortcut: Shortcut = "",
    icon: str = "",
    checked: bool | None = None,
) -> QAction:
    """Creates an action. With `checked` it is a switch, and the slot gets its new state."""
    new = QAction(text, owner)
    if isinstance(shortcut, str):
        new.setShortcuts([QKeySequence(keys) for keys in shortcut.split(" or ") if keys])
    else:
        new.setShortcuts(shortcut)
    keys = new.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
    new.setToolTip(plain_tip(f"{tip} ({keys})" if keys else tip))
    new.setStatusTip(tip)
    new.setCheckable(checked is not None)
    new.setChecked(bool(checked))
    new.triggered.connect(lambda: slot() if checked is None else slot(new.isChecked()))
    set_icon(new, icon)
    return new


def exclusive(owner: QObject, actions: list[QAction], optional: bool = False) -> list[QAction]:
    """Groups actions so that one is checked at a time, or with `optional` at most one."""
    group = QActionGroup(owner)
    if optional:
        group.setExclusionPolicy(QActionGroup.ExclusionPolicy.ExclusiveOptional)
    return [group.addAction(member) for member in actions]


def plain_tip(text: str) -> str:
    """A tooltip that wraps, and shows any markup in the user's text as it was typed."""
    return f"<span>{html.escape(text)}</span>" if len(text) > 70 or "<" in text or "&" in text else text


def menu(parent: QWidget, title: str, entries: Iterable[QAction | QMenu | None]) -> QMenu:
    """Creates a menu. An entry of None is a separator."""
    new_menu = QMenu(title, parent)
    new_menu.setToolTipsVisible(True)
    for entry in entries:
        if isinstance(entry, QMenu):
            new_menu.addMenu(entry)
        elif entry is None:
            new_menu.addSeparator()
        else:
            new_menu.addAction(entry)
    return new_menu


def button(target: QAction, with_text: bool = False, primary: bool = False) -> QToolButton:
    """Creates a tool button for an action. A `primary` one has the accent colour."""
    widget = QToolButton()
    widget.setDefaultAction(target)
    widget.setIconSize(QSize(18, 18))
    widget.setAccessibleName(target.iconText())
    widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    widget.setProperty("primary", primary)
    style = Qt.ToolButtonStyle
    with_icon = style.ToolButtonTextBesideIcon if target.property("icon_name") else style.ToolButtonTextOnly
    widget.setToolButtonStyle(with_icon if with_text else style.ToolButtonIconOnly)
    if primary:
        target.setProperty("on_accent", True)
        target.setIconVisibleInMenu(False)
        set_icon(target, target.property("icon_name"))
    return widget


@cache
def _icon_font() -> Any:
    """Only the one font that is used; qtawesome.icon would load them all."""
    import qtawesome

    folder = Path(qtawesome.__file__).with_name("fonts")
    files = (next(folder.glob(f"materialdesignicons6-*{suffix}")).name for suffix in (".ttf", ".json"))
    return qtawesome.iconic_font.IconicFont(("mdi6", *files))


@cache
def _icon(name: str, colour: str, disabled: str) -> QIcon:
    """An icon made of pixmaps; qtawesome's own icons would draw their glyph in Python on every paint."""
    glyph, icon = _icon_font().icon(f"mdi6.{name}", color=colour, color_disabled=disabled), QIcon()
    for mode in (QIcon.Mode.Normal, QIcon.Mode.Disabled):
        for size in (18, 36):
            icon.addPixmap(glyph.pixmap(QSize(size, size), 1.0, mode), mode)
    return icon


def set_icon(target: QAction, name: str) -> None:
    """Gives an action the Material Design icon of this name, or a blank one until `refresh_icons` has run."""
    target.setProperty("icon_name", name)
    if name and _icons_ready:
        colours = theme.colours
        colour = colours.on_accent if target.property("on_accent") else colours.text
        target.setIcon(_icon(name, colour, colours.line))
        target.setIconVisibleInMenu(not (target.isCheckable() or target.property("on_accent")))
    elif name:
        blank = QPixmap(18, 18)
        blank.fill(Qt.GlobalColor.transparent)
        target.setIcon(QIcon(blank))


def refresh_icons() -> None:
    """Draws the icons of all actions in the theme's colours."""
    global _icons_ready
    _icons_ready = True
    for window in QApplication.topLevelWidgets():
        for target in window.findChildren(QAction) if window.parent() is None else ():
            set_icon(target, target.property("icon_name") or "")
