"""A file as it should have been written, put together without copying it."""

import io
from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate
from typing import Any, BinaryIO, TypeAlias

Span: TypeAlias = bytes | range


class Splice(io.RawIOBase):
    """A stream of spans: given bytes, or ranges of a file. Past the file's end, a range reads as zeros."""

    def __init__(self, file: BinaryIO, spans: Sequence[Span]) -> None:
        self._file, self._spans = file, spans
        self._starts = [0, *accumulate(map(len, spans))]
        self._position = 0

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = max(0, offset + (0, self._position, self._starts[-1])[whence])
        return self._position

    def readinto(self, buffer: Any) -> int:
        done = 0
        while done < len(buffer) and self._position < self._starts[-1]:
            index = bisect_right(self._starts, self._position) - 1
            start = self._position - self._starts[index]
            part = self._spans[index][start : start + len(buffer) - done]
            if isinstance(part, range):
                self._file.seek(part.start)
                part = self._file.read(len(part)).ljust(len(part), b"\0")
            buffer[done : done + len(part)] = part
            done, self._position = done + len(part), self._position + len(part)
        return done
