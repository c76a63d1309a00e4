"""Standard output and error, made to behave on Windows as they do elsewhere."""

import errno
import io
import os
import sys
from typing import Any, TextIO


class _Redirected(io.FileIO):
    def write(self, content: Any) -> int:
        try:
            return super().write(content)
        except OSError as error:
            if error.errno == errno.EINVAL:  # how Windows reports a pipe that its reader has closed
                raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from None
            raise


def _prepared(stream: TextIO) -> TextIO:
    if not isinstance(stream, io.TextIOWrapper):
        return stream
    if sys.platform == "win32" and stream in (sys.__stdout__, sys.__stderr__) and not stream.isatty():
        # Python would take the ANSI code page, which lacks the minus sign and most of the world's names.
        encoding = stream.encoding if os.environ.get("PYTHONIOENCODING") else "utf-8"
        stream.flush()
        file = io.BufferedWriter(_Redirected(stream.fileno(), "w", closefd=False))
        eager = stream.line_buffering or stream.write_through
        stream = io.TextIOWrapper(file, encoding, newline="\n", line_buffering=eager)
    stream.reconfigure(errors="backslashreplace")
    return stream


def prepare_streams() -> None:
    """Makes standard output and error able to take any text, as UTF-8 where Windows redirects them."""
    sys.stdout, sys.stderr = _prepared(sys.stdout), _prepared(sys.stderr)


def discard_unwritable_output() -> None:
    """Drops what standard output will not take, which Python would try again at exit, with a status of 120."""
    try:
        if sys.stdout:
            sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
