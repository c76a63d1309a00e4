"""Shows how far long work has come, on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from designer_core.processes import effort

_QUIET_SECONDS = 5.0


@contextmanager
def showing_progress(what: str, clock: Callable[[], float] = time.monotonic) -> Iterator[None]:
    """Prints the progress of the work inside the block every few seconds. Quick work shows nothing."""
    shown = clock()

    def show(fraction: float) -> None:
        nonlocal shown
        if clock() - shown > _QUIET_SECONDS:
            shown = clock()
            print(f"polewright: {what}: {fraction:.0%}", file=sys.stderr, flush=True)

    token = effort.progress_listener.set(show)
    try:
        yield
    finally:
        effort.progress_listener.reset(token)
