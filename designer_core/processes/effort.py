"""How a computation says that it belongs in the worker process, and how far it has come."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Result = TypeVar("Result")
_deadline: ContextVar[float | None] = ContextVar("deadline", default=None)
progress_listener: ContextVar[Callable[[float], None] | None] = ContextVar("progress", default=None)


class NeedsWorker(Exception):
    """Raised inside `quickly` by work that is slow or could crash the process."""


def quickly(task: Callable[[], Result], seconds: float) -> Result:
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
    """Call before a step that may be slow or crash."""
    if condition and _deadline.get() is not None:
        raise NeedsWorker


def checkpoint() -> None:
    """Call between small steps that may add up."""
    deadline = _deadline.get()
    if deadline is not None and time.monotonic() > deadline:
        raise NeedsWorker


def report_progress(fraction: float) -> None:
    if listener := progress_listener.get():
        listener(fraction)


@contextmanager
def step(index: int, count: int) -> Iterator[None]:
    """Progress that is reported inside counts as one of several equal steps."""
    outer = progress_listener.get()
    token = progress_listener.set(outer and (lambda fraction: outer((index + fraction) / count)))
    try:
        yield
    finally:
        progress_listener.reset(token)
