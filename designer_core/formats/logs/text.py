"""A text file of any length, a block of lines at a time."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from designer_core.errors import InputError
from designer_core.files import encoding_of, plain_text

_BLOCK_CHARACTERS = 1 << 19
_CONTROLS = re.compile("[\0-\x08\x0e-\x1f]")


@dataclass(frozen=True)
class LineBlock:
    """Consecutive lines of a file, and the share of the file that has been read by their end."""

    first: int
    """The number of the first, from 1."""
    texts: list[str]
    is_open: bool
    """Whether the file ends here, with no line end."""
    progress: float


@dataclass(frozen=True)
class TextFile:
    """A text file's path, encoding and line end."""

    path: Path
    encoding: str
    line_end: str

    @staticmethod
    def detect(path: Path) -> "TextFile":
        """Detect the encoding and line end. Raises an InputError if the file is not text."""
        if path.exists() and not (path.is_file() or path.is_dir()):
            raise InputError("a log is read twice, so it must be a file and not a pipe")
        with path.open("rb") as file:
            head = file.read(_BLOCK_CHARACTERS)
        if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            raise InputError("a workbook or archive cannot be read as a log; save the sheet as CSV")
        encoding = encoding_of(head[: head.rfind(b"\n") + 1] or head)
        text = head.decode(encoding, "replace").rstrip("\0")
        if len(_CONTROLS.findall(text)) > len(text) / 20:
            raise InputError("this is not a text file")
        return TextFile(path, encoding, "\r\n" if "\r\n" in text else "\n")

    @property
    def errors(self) -> str:
        """Stray bytes, as a serial line leaves them, are carried along."""
        return "replace" if self.encoding.startswith(("utf-16", "utf-32")) else "surrogateescape"

    def blocks(self) -> Iterator[LineBlock]:
        """Yield the lines, without their ends, a block at a time."""
        decoder = codecs.getincrementaldecoder(self.encoding)(self.errors)
        first, rest, size = 1, "", self.path.stat().st_size
        with self.path.open("rb") as file:
            while content := file.read(_BLOCK_CHARACTERS):
                is_last = not file.peek(1)
                text = rest + decoder.decode(content, is_last)
                if is_last:
                    *texts, rest = plain_text(text.rstrip("\0\x1a")).split("\n")
                    yield LineBlock(first, [*texts, rest] if rest else texts, bool(rest), 1.0)
                    return
                whole = text.rstrip("\r")  # its line feed may be in the next block
                *texts, rest = plain_text(whole).split("\n")
                rest += text[len(whole) :]
                if len(rest) > _BLOCK_CHARACTERS and rest.strip("\0"):
                    raise InputError("the line is too long for one row of a log", line=first + len(texts))
                yield LineBlock(first, texts, False, file.tell() / size)
                first += len(texts)


def is_text(path: Path) -> bool:
    """Whether the path is a text file that is not empty."""
    try:
        return bool(TextFile.detect(path)) and path.stat().st_size > 0
    except (InputError, OSError):
        return False
