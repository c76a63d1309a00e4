"""The choice of sound devices and latency."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QWidget

from polewright.audio.messages import DEFAULT_LATENCY
from polewright.state.playback import Playback
from polewright.widgets.actions import action, exclusive, menu

_LATENCIES = (0.021, DEFAULT_LATENCY, 0.08, 0.16, 0.32)


def _choices(
    parent: QWidget,
    playback: Playback,
    title: str,
    setting: str,
    listed: Callable[[], Sequence[tuple[object, str]]],
) -> QMenu:
    """A menu for one playback setting. It is filled when it opens, since devices come and go."""
    submenu = menu(parent, title, [])

    def choose(value: object, _: bool) -> None:
        playback.configure(**{setting: value})

    def fill() -> None:
        submenu.clear()
        chosen = getattr(playback.request, setting)
        entries = [
            action(
                submenu,
                text.replace("&", "&&"),
                f"Use {text}",
                partial(choose, value),
                checked=value == chosen,
            )
            for value, text in listed()
        ]
        submenu.addActions(exclusive(submenu, entries))

    submenu.aboutToShow.connect(fill)
    return submenu


def _named(present: Sequence[str], chosen: str) -> list[tuple[object, str]]:
    absent = [(chosen, f"{chosen} (not connected)")] if chosen and chosen not in present else []
    return [("", "The system's default"), *((name, name) for name in present), *absent]


def device_entries(parent: QWidget, playback: Playback) -> list[QAction | QMenu]:
    """The Sound menu's entries for the devices and the latency."""
    return [
        _choices(
            parent,
            playback,
            "Output device",
            "output",
            lambda: _named(playback.devices.outputs, playback.request.output),
        ),
        _choices(
            parent,
            playback,
            "Input device",
            "input",
            lambda: _named(playback.devices.inputs, playback.request.input),
        ),
        _choices(
            parent,
            playback,
            "Latency",
            "latency",
            lambda: [(seconds, f"{1000 * seconds:.0f} ms") for seconds in _LATENCIES],
        ),
        action(parent, "Rescan devices", "Look for sound devices again", playback.rescan),
    ]
