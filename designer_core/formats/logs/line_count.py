"""Counting the lines of one kind in a file of any length."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from designer_core.arrays import Array
from designer_core.formats.tables.lines import line_list

_NAMED = 12


@dataclass
class LineCount:
    """How many lines there are of one kind, and the numbers of the first few for a message."""

    count: int = 0
    first: list[int] = field(default_factory=list)

    def add(self, lines: Sequence[int] | Array) -> None:
        """Count these lines too."""
        self.count += len(lines)
        self.first += map(int, lines[: _NAMED - len(self.first)])

    def __bool__(self) -> bool:
        return self.count > 0

    def __str__(self) -> str:
        more = self.count - len(self.first)
        return line_list(self.first) + (f" and {more:,} more" if more else "")
