"""Slow work in a worker process, with its result delivered on the window's thread."""

import threading
import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from designer_core import limits
from designer_core.errors import InputError
from designer_core.processes.worker import Worker

_PREEMPT_SECONDS = 3.0


@dataclass
class Task:
    """A function to run in the worker, its time limit, and the callbacks for its result and progress."""

    function: Callable[[], Any]
    on_done: Callable[[Any], None]
    """Gets the result, or the InputError."""
    seconds: float = limits.EVALUATION_SECONDS
    on_progress: Callable[[float], None] | None = None


class Background(QObject):
    """Runs tasks one at a time. A new task replaces a waiting one with its key, and stops a slow running one."""

    _finished = Signal(object)
    _progressed = Signal(float)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._worker = Worker()
        self._waiting: dict[Hashable, Task] = {}
        self._running: tuple[Hashable, Task] | None = None
        self._abandoned = False
        self._started = 0.0
        self._preempt_timer = QTimer(self, singleShot=True)
        self._preempt_timer.timeout.connect(self._abandon)
        self._finished.connect(self._deliver)
        self._progressed.connect(self._report)

    @property
    def busy(self) -> bool:
        return self._running is not None

    def submit(self, key: Hashable, task: Task) -> None:
        """Queues a task. A running one with the same key is stopped once it has run for 3 s."""
        self._waiting[key] = task
        if self._running is None:
            self._start_next()
        elif self._running[0] == key:
            self._preempt_timer.start(
                int(1000 * max(0.0, self._started + _PREEMPT_SECONDS - time.monotonic()))
            )

    def cancel(self, key: Hashable) -> None:
        """Drops or stops the task with this key, without calling its `on_done`."""
        self._waiting.pop(key, None)
        if self._running and self._running[0] == key:
            self._abandon()

    def close(self) -> None:
        """Drops all tasks and stops the worker."""
        self._waiting.clear()
        self._abandon()

    def _abandon(self) -> None:
        self._abandoned = True
        self._worker.stop()

    def _start_next(self) -> None:
        key = next(iter(self._waiting))
        self._running, self._abandoned, self._started = (key, self._waiting.pop(key)), False, time.monotonic()
        threading.Thread(target=self._call, args=(self._running[1],), daemon=True).start()

    def _call(self, task: Task) -> None:
        try:
            result = self._worker.call(task.function, task.seconds, self._progressed.emit)
        except Exception as error:
            result = error
        try:
            self._finished.emit(result)
        except RuntimeError:  # the window has closed
            self._worker.stop()

    def _report(self, fraction: float) -> None:
        if self._running and self._running[1].on_progress and not self._abandoned:
            self._running[1].on_progress(fraction)

    def _deliver(self, result: object) -> None:
        finished, abandoned, self._running = self._running, self._abandoned, None
        self._preempt_timer.stop()
        if self._waiting:
            self._start_next()
        if finished and not abandoned:
            unexpected = isinstance(result, Exception) and not isinstance(result, InputError)
            finished[1].on_done(InputError("the computation failed unexpectedly") if unexpected else result)
            if isinstance(result, Exception) and unexpected:
                raise result
