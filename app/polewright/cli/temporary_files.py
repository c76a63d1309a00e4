"""`-` as standard input or output. Readers and writers need to seek, so the streams go through temporary files."""

import io
import os
import shutil
import sys
import tempfile
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr
from pathlib import Path
from typing import TextIO

from designer_core.errors import InputError, within

STANDARD = Path("<standard stream>")
"""What `-` is parsed to. A file of that name is ./-"""
INPUT_NAME = "standard input"


def path_or_stream(text: str) -> Path:
    """Parses a file argument, in which `-` is STANDARD."""
    return STANDARD if text == "-" else Path(text)


class _WithoutFolder(io.TextIOBase):
    def __init__(self, stream: TextIO, folder: str) -> None:
        self._stream, self._prefix = stream, folder + os.sep

    def write(self, text: str) -> int:
        self._stream.write(text.replace(self._prefix, ""))
        return len(text)


@contextmanager
def streams_as_files(options: Namespace) -> Iterator[None]:
    """Replaces each `-` in the options by a temporary file. The output is sent only if the block completes."""
    names = [name for name, value in vars(options).items() if value is STANDARD]
    if options.command == "export" and "output" in names:  # it writes there by default
        options.output = None
        names.remove("output")
    if not names:
        yield
        return
    if len(set(names) - {"output"}) > 1:
        raise InputError("only one file can come from standard input")
    with tempfile.TemporaryDirectory() as folder, redirect_stderr(_WithoutFolder(sys.stderr, folder)):
        suffix = ".png" * (options.command == "plot")
        output = Path(folder, f"standard output{suffix}")
        for name in names:
            setattr(options, name, output if name == "output" else _saved_input(Path(folder, INPUT_NAME)))
        try:
            yield
        except InputError as error:
            error.cause = error.cause.replace(folder + os.sep, "")
            error.origins = tuple(origin.removeprefix(folder + os.sep) for origin in error.origins)
            raise
        if "output" in names:
            _send(output)


def _saved_input(path: Path) -> Path:
    with within(INPUT_NAME), path.open("wb") as file:
        if sys.stdin is None:
            raise InputError("it is closed")
        shutil.copyfileobj(sys.stdin.buffer, file)
    return path


def _send(path: Path) -> None:
    with within("standard output"), path.open("rb") as file:
        if sys.stdout.isatty() and b"\0" in file.read(64):
            raise InputError("this is not text; name a file, or send it to a pipe")
        file.seek(0)
        shutil.copyfileobj(file, sys.stdout.buffer)
