"""How a computation asks to be moved to the worker process, and how it reports its progress."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")
_deadline: ContextVar[float | None] = ContextVar("deadline", default=None)
progress_listener: ContextVar[Callable[[float], None] | None] = ContextVar("progress", default=None)


class NeedsWorker(Exception):
    """Raised inside `quickly` by work that is slow or could crash the process."""


def quickly(task: Callable[[], T], seconds: float) -> T:
    """Run a task in this process. Raises NeedsWorker if it declares itself heavy or overruns `seconds`."""
    while True:
        modules, token = len(sys.modules), _deadline.set(time.monotonic() + seconds)
        try:
            return task()
        except NeedsWorker:
            if len(sys.modules) == modules:  # otherwise the time went on an import, and will not again
                raise
        finally:
            _deadline.reset(token)


def heavy(condition: bool = True) -> None:
    """Declare that the next step may be slow or crash. Inside `quickly`, this raises NeedsWorker."""
    if condition and _deadline.get() is not None:
        raise NeedsWorker


def checkpoint() -> None:
    """Raise NeedsWorker if the deadline of `quickly` has passed. Call it between small steps that may add up."""
    deadline = _deadline.get()
    if deadline is not None and time.monotonic() > deadline:
        raise NeedsWorker


def report_progress(fraction: float) -> None:
    """Tell the listener, if there is one, what fraction of the work is done."""
    if listener := progress_listener.get():
        listener(fraction)


@contextmanager
def step(index: int, count: int) -> Iterator[None]:
    """Scale the progress reported inside the block to step `index` of `count` equal steps."""
    outer = progress_listener.get()
    token = progress_listener.set(outer and (lambda fraction: outer((index + fraction) / count)))
    try:
        yield
    finally:
        progress_listener.reset(token)
