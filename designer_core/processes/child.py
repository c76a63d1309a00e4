"""A child process of this program, and the message pipe to it."""

import ctypes
import importlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any

CHILD_FLAG = "--serve-parent"


class Pipe:
    """Pickled messages between two processes of this program. No user's file is ever unpickled."""

    def __init__(self, incoming: IO[bytes], outgoing: IO[bytes]) -> None:
        self._incoming = incoming
        self._outgoing = outgoing
        self._sending = threading.Lock()

    def send(self, message: object) -> None:
        """Write one message. Any thread may call this."""
        content = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
        with self._sending, suppress(OSError, ValueError):  # the reader learns that the other side has gone
            self._outgoing.write(content)
            self._outgoing.flush()

    def receive(self) -> Any:
        """The next message, or None once the other side has gone."""
        try:
            return pickle.load(self._incoming)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            return None


class Child:
    """Runs `serve(pipe)` of a module in a new process. Sending never blocks.

    `on_message` is called on a reader thread, last of all with None when the process has gone.
    Unlike multiprocessing, this asks nothing of the caller's `__main__`.
    """

    def __init__(self, module: str, on_message: Callable[[Any], None]) -> None:
        environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
        if getattr(sys, "frozen", False):
            command = [sys.executable, CHILD_FLAG, module]
        else:
            # -P: a numpy.py in the user's folder must not be imported.
            command = [sys.executable, "-P", "-m", __name__, module]
        self._process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=None if sys.__stderr__ else subprocess.DEVNULL,  # pythonw has none to hand on
            env=environment,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        assert self._process.stdout and self._process.stdin
        self._pipe = Pipe(self._process.stdout, self._process.stdin)
        self._outbox: queue.SimpleQueue[object] = queue.SimpleQueue()
        threading.Thread(target=self._write, daemon=True).start()
        threading.Thread(target=self._read, args=(on_message,), daemon=True).start()

    def send(self, message: object) -> None:
        """Queue a message for the child."""
        self._outbox.put(message)

    def kill(self) -> None:
        """End the child process at once."""
        self._process.kill()

    def _write(self) -> None:
        while (message := self._outbox.get()) is not None:
            self._pipe.send(message)

    def _read(self, on_message: Callable[[Any], None]) -> None:
        with suppress(OSError), self._process:
            while (message := self._pipe.receive()) is not None:
                on_message(message)
            self._outbox.put(None)
            self._process.kill()
        on_message(None)


def serve_parent(module: str) -> None:
    """The child's side: claim standard input and output for the pipe, then run the module's `serve`."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the parent to handle
    pipe = Pipe(os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb"))
    _hide_standard_streams()
    importlib.import_module(module).serve(pipe)
    os._exit(0)


def _hide_standard_streams() -> None:
    """Output would garble the pipe. Input is probed by SciPy's libraries as they load, and on Windows that
    waits for as long as another thread waits for a message."""
    nothing = os.open(os.devnull, os.O_RDWR)
    for descriptor, windows_name in ((0, -10), (1, -11)):
        os.dup2(nothing, descriptor)
        if sys.platform == "win32":  # without a console, dup2 leaves these as they were
            import msvcrt

            ctypes.windll.kernel32.SetStdHandle(
                windows_name, ctypes.c_void_p(msvcrt.get_osfhandle(descriptor))
            )


if __name__ == "__main__":
    serve_parent(sys.argv[1])
