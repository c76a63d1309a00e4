"""The one exception that bad input raises."""

import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path


class InputError(ValueError):
    """Input that cannot be used, with its cause and, where known, its file, field, line and column."""

    def __init__(
        self, cause: str, *, field: str | None = None, line: int | None = None, column: int | None = None
    ) -> None:
        super().__init__(cause)
        self.cause = cause
        self.field = field
        self.line = line
        self.column = column
        self.origins: tuple[str, ...] = ()

    def __str__(self) -> str:
        position = ", ".join(
            f"{word} {number}" for word, number in (("line", self.line), ("column", self.column)) if number
        )
        return ": ".join(part for part in (*self.origins, position, self.cause) if part)


class Question(InputError):
    """Input that needs a choice. `field` names the flag that answers it; `choices` describes each answer."""

    def __init__(self, cause: str, field: str = "table", choices: Mapping[str, str] | None = None) -> None:
        super().__init__(cause, field=field)
        self.choices = dict(choices or {})


def _cause(failure: OSError) -> str:
    if sys.platform == "win32" and isinstance(failure, PermissionError):  # it stands for three things there
        if isinstance(failure.filename, str) and Path(failure.filename).is_dir():
            return "this is a folder, not a file"
        return "access is denied; if the file is open in another program, close it there and try again"
    if isinstance(failure, FileNotFoundError):  # Windows has several wordings
        return "No such file or directory"
    return failure.strerror or str(failure)


@contextmanager
def within(origin: object) -> Iterator[None]:
    """Name a file or stage in any error raised inside, and word system errors for the user."""
    try:
        try:
            yield
        except BrokenPipeError:
            raise
        except OSError as failure:
            raise InputError(_cause(failure)) from failure
    except InputError as error:
        if str(origin) not in error.origins:
            error.origins = (str(origin), *error.origins)
        raise


def suggestion(name: str, known: Iterable[str]) -> str:
    """A clause that offers the nearest known name, or nothing if none is near."""
    by_lower = {candidate.lower(): candidate for candidate in known}
    nearest = get_close_matches(name[:100].lower(), by_lower, n=1, cutoff=0.5)
    return f"; did you mean '{by_lower[nearest[0]]}'?" if nearest else ""
