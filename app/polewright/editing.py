"""The window, for a design in another program. It runs in a process of its own, so the caller needs no Qt."""

import queue
from typing import Any

from designer_core.errors import InputError
from designer_core.library.design import Design, warn
from designer_core.processes.child import Child
from polewright.display import require_display

_POLL_SECONDS = 0.2
"""On Windows, an endless wait would not see Ctrl+C."""


def edit(design: Design | None = None) -> Design:
    """Opens the window on a design, waits until it is closed, and returns what the user made."""
    if not isinstance(design, Design | None):
        raise InputError(
            f"edit takes a Design, not {type(design).__name__}; designer_core.from_sos makes one"
        )
    require_display()
    replies: queue.Queue[Any] = queue.Queue()
    child = Child("polewright.window.edit_session", replies.put)
    try:
        child.send((design and design._document,))
        reply = _next(replies)
    finally:
        child.kill()
    if reply is None:
        raise RuntimeError(
            "the window ended unexpectedly; the next start of Polewright offers unsaved work back"
        )
    document, fault = reply
    if fault:
        warn(f"the window was closed on a fault ({fault}), so this is the last design that worked")
    return Design(document)


def _next(replies: "queue.Queue[Any]") -> Any:
    while True:
        try:
            return replies.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            continue
