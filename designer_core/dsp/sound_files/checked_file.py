"""A file for libsndfile to write to, which keeps the errors that libsndfile drops."""

import io
from pathlib import Path
from typing import Any


class CheckedFile(io.FileIO):
    """Opens `path` for writing, and keeps the first error of a write or of closing in `failure`.

    libsndfile ignores a failed write while it flushes an encoder or closes a file, and an exception cannot pass
    through its callbacks. So every write claims success, and the owner must look at `failure`.
    """

    def __init__(self, path: Path) -> None:
        self.failure: OSError | None = None
        super().__init__(path, "w+")

    def write(self, data: Any) -> int:
        rest = memoryview(data)
        try:
            while rest and not self.failure:  # a disk that fills up takes only a part
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.failure = error
        return len(data)

    def close(self) -> None:
        try:
            super().close()
        except OSError as error:
            self.failure = self.failure or error
