"""How a log's lines split into cells, in such a way that they can be joined again."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

from designer_core.formats.logs.values import CLOCK, DATE, is_number, is_value, stripped

SPACES, LABELS = " ", ""
MARKS = ("\t", ";", ",", "|", SPACES)
COMMENT = re.compile(r"\s*(?:#(?![A-Z/0]+[!?]|N/A)|//|%)")
_STAMP = rf"(?:{DATE}[T ])?{CLOCK}(?:[.:]\d+)?(?: ?[AP]M\b|Z|[-+]\d\d:\d\d)?"
_MONITOR = re.compile(rf"\s*(?:({_STAMP}) ?-?> ?|\[({_STAMP})\] ?(?![,;\t]))")
_WORD = re.compile(rf'"[^"]*"|{_STAMP}(?!\S)|\S+')
_NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_VALUE = re.compile(rf"(?<![\w.^])(?:{_STAMP}|{_NUMBER}|-?(?i:nan|inf|ovf)\b)(?!\w*\s*[:=])")


@dataclass(frozen=True)
class Dialect:
    """How the cells of a line are separated."""

    mark: str
    """The separator; or SPACES for any white space, or LABELS for numbers among words, as in `ax:1 ay:2`."""
    has_monitor: bool = False
    """Whether a serial monitor has put its time before each line. That is then the first cell."""

    def split(self, line: str) -> list[str]:
        """The cells of a line, with their quotes and padding."""
        if not self.has_monitor:
            return self._cells(line)
        match = _MONITOR.match(line)
        return (
            [match[1] or match[2], *self._cells(line[match.end() :])] if match else ["", *self._cells(line)]
        )

    def join(self, line: str, cells: list[str]) -> str:
        """The line with these cells in place of its own."""
        before = ""
        if self.has_monitor:
            before, line, cells = line[: len(line) - len(self._body(line))], self._body(line), cells[1:]
        if self.mark not in (SPACES, LABELS):
            return before + self.mark.join(cells)
        remaining = iter(cells)
        return before + (_WORD if self.mark else _VALUE).sub(lambda _: next(remaining), line)

    def labels(self, line: str) -> tuple[str, ...]:
        """The words before, between and after the numbers."""
        return tuple("".join(text.split()) for text in _VALUE.split(self._body(line)))

    def _body(self, line: str) -> str:
        return line[match.end() :] if self.has_monitor and (match := _MONITOR.match(line)) else line

    def _cells(self, line: str) -> list[str]:
        if self.mark == LABELS:
            return _VALUE.findall(line)
        if self.mark == SPACES:
            return _WORD.findall(line) if '"' in line or ":" in line else line.split()
        return self._quoted.findall(self.mark + line) if '"' in line else line.split(self.mark)

    @cached_property
    def _quoted(self) -> re.Pattern[str]:
        return re.compile(rf'[{self.mark}]((?: *"(?:[^"]|"")*")?[^{self.mark}]*)')


@dataclass(frozen=True)
class DialectFit:
    """The rows that some lines give when they are split in one dialect."""

    dialect: Dialect
    rows: list[list[str]]
    """Those of the most common shape."""
    labels: tuple[str, ...]

    @staticmethod
    def of(dialect: Dialect, lines: list[str]) -> "DialectFit":
        """Split the lines, and keep those that have the most common number of cells and labels."""
        shapes: dict[tuple[int, tuple[str, ...]], list[list[str]]] = {}
        for line in reversed(lines):  # of two shapes that are as common, the later is the data
            cells = dialect.split(line)
            if any(map(is_number, cells)):
                labels = dialect.labels(line) if dialect.mark == LABELS else ()
                shapes.setdefault((len(cells), labels), []).insert(0, cells)
        common = max(shapes, key=lambda shape: (len(shapes[shape]), shape[0]), default=(0, ()))
        return DialectFit(dialect, shapes.get(common, []), common[1])

    @property
    def width(self) -> int:
        return len(self.rows[0]) if self.rows else 0

    @cached_property
    def digits_read(self) -> int:
        """How many digits it reads as values, in columns that vary: a constant such as MPU-6050 is none."""
        columns = list(zip(*self.rows, strict=True))
        varying = [column for column in columns if len(set(map(stripped, column))) > 1] or columns
        cells = Counter(cell for column in varying for cell in column)
        return sum(count * sum(map(str.isdigit, cell)) for cell, count in cells.items() if is_value(cell))


def best_fits(lines: list[str]) -> tuple[DialectFit, DialectFit]:
    """The fit of the best separator, and the fit of the lines as numbers among labels."""
    has_monitor = sum(bool(_MONITOR.match(line)) for line in lines) > len(lines) / 2
    present = [
        mark for mark in MARKS if mark == SPACES or 2 * sum(mark in line for line in lines) >= len(lines)
    ]
    delimited = [DialectFit.of(Dialect(mark, has_monitor), lines) for mark in present]
    best = max(delimited, key=lambda fit: fit.digits_read)
    return best, DialectFit.of(Dialect(LABELS, has_monitor), lines)
