"""The worker process: calls with a deadline, where a crash or a hang costs only a message."""

import atexit
import functools
import os
import queue
import sys
import threading
import time
import traceback
from collections.abc import Callable
from typing import Any, TypeVar, cast

from designer_core import limits
from designer_core.errors import InputError
from designer_core.processes import effort
from designer_core.processes.child import Child, Pipe

T = TypeVar("T")
_START_SECONDS = 120.0


class Worker:
    """Runs one task at a time in a child process, which starts on first use and again after it has died."""

    def __init__(self) -> None:
        self._child: Child | None = None
        self._replies: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._calling = threading.Lock()

    def call(
        self,
        task: Callable[[], T],
        seconds: float = limits.EVALUATION_SECONDS,
        on_progress: Callable[[float], None] | None = None,
    ) -> T:
        """Run a picklable task and wait for it."""
        with self._calling:
            if self._child is None:
                self._replies = queue.SimpleQueue()
                self._child = Child(__name__, self._replies.put)
            self._child.send(task)
            deadline = time.monotonic() + _START_SECONDS
            while True:
                kind, content = self._reply(deadline, seconds)
                if kind == "started":
                    deadline = time.monotonic() + seconds
                elif kind == "progress" and on_progress:
                    on_progress(content)
                elif kind == "error":
                    raise content
                elif kind == "result":
                    return cast(T, content)

    def _reply(self, deadline: float, seconds: float) -> tuple[str, Any]:
        try:
            reply: tuple[str, Any] | None = self._replies.get(timeout=max(0, deadline - time.monotonic()))
        except queue.Empty:
            self.stop()
            raise InputError(f"the computation was stopped at the limit of {seconds:g} s") from None
        if reply is None:
            self._child = None
            raise InputError(
                "the numerical routine crashed on these values; try a lower order or wider bands"
            )
        return reply

    def stop(self) -> None:
        """End the process, from any thread. A call under way fails."""
        child, self._child = self._child, None
        if child:
            child.kill()


@functools.cache
def _default_worker() -> Worker:
    worker = Worker()
    atexit.register(worker.stop)
    return worker


def run_safely(task: Callable[[], T], seconds: float = limits.EVALUATION_SECONDS) -> T:
    """Run a task here if it is light, else in the worker."""
    try:
        return effort.quickly(task, 1.0)
    except effort.NeedsWorker:
        return _default_worker().call(task, seconds)


def serve(pipe: Pipe) -> None:
    """The worker's main loop: run each task from the pipe, and send back its progress and result."""
    if sys.platform != "win32":
        os.nice(10)  # the sound server and the window come first
    tasks: queue.SimpleQueue[Callable[[], object]] = queue.SimpleQueue()

    def listen() -> None:
        while (task := pipe.receive()) is not None:
            tasks.put(task)
        os._exit(0)  # the parent has gone; do not compute on as an orphan

    threading.Thread(target=listen, daemon=True).start()
    effort.progress_listener.set(lambda fraction: pipe.send(("progress", fraction)))
    while True:
        task = tasks.get()
        pipe.send(("started", None))
        try:
            pipe.send(("result", task()))
        except InputError as error:
            pipe.send(("error", error))
        except MemoryError:
            pipe.send(("error", InputError("the computation needs more memory than there is")))
        except Exception:
            pipe.send(("error", RuntimeError(f"in the worker process:\n{traceback.format_exc()}")))
