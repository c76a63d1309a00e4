"""Preferences that outlast the program."""

from typing import TypeVar

from PySide6.QtCore import QSettings

Setting = TypeVar("Setting")


def _store() -> QSettings:
    return QSettings(QSettings.Format.IniFormat, QSettings.Scope.UserScope, "polewright", "polewright")


def recall(name: str, default: Setting) -> Setting:
    """Reads a preference. Returns the default if the stored value is missing or of another type."""
    try:
        value = (
            _store().value(name, default, type(default))
            if type(default) in (bool, float, str, list)
            else _store().value(name, default)
        )
    except (TypeError, ValueError):
        return default
    return value if isinstance(value, type(default)) else default


def remember(name: str, value: object) -> None:
    """Stores a preference."""
    _store().setValue(name, value)
