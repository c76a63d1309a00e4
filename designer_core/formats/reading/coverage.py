"""Keeps account of a text's numbers. A reader strikes out what it uses; whatever remains is reported."""

import re
from bisect import bisect_right

from designer_core.formats.tables.lines import has_number, line_list, shortened
from designer_core.formats.tables.text_table import TextTable

# A gain of 0 or 1, or one in dB, describes the design; any other may be a factor that the numbers lack.
_BEARS_ON_THE_FILTER = re.compile(
    r"(?i)(?<!roll off )(?<!roll-off )(?<!rolloff )(?<!shape )(?<!quality )(?<!\bq )"
    r"\b(gain|scal\w+|factor|\w*shift\w*|multipl\w+|divi[ds]\w+)\b\W{0,4}"
    r"(?:(?:by|of|is|value|factor|left|right)\W+)*[-+]?(?![01](?:\.0*)?(?![\w.]))\.?\d(?![\d.]*\s*(?:k?hz|db))"
)
_MOST_QUOTED = 5


class Coverage:
    """Lines count from 1. Places are offsets into `text`."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.lines = text.split("\n")
        self._starts = [0]
        for line in self.lines:
            self._starts.append(self._starts[-1] + len(line) + 1)
        self._open = bytearray(b"\1") * len(text)
        self._remarks: set[int] = set()
        self._has_code = False
        self._notes: list[tuple[int, str]] = []
        self.omissions: list[str] = []

    def line_at(self, place: int) -> int:
        return bisect_right(self._starts, place)

    def start_of(self, line: int) -> int:
        return self._starts[line - 1]

    def use(self, start: int, end: int) -> None:
        end = min(end, len(self.text))
        self._open[start:end] = bytes(max(end - start, 0))

    def use_line(self, line: int) -> None:
        self.use(self._starts[line - 1], self._starts[line])

    def remark(self, start: int, end: int) -> None:
        """A comment, or a heading that the format is known to have. It is summed up, unless it states a gain."""
        for line in range(self.line_at(start), self.line_at(max(start, end - 1)) + 1):
            first, last = max(start, self._starts[line - 1]), min(end, self._starts[line] - 1)
            rest = self._remaining(first, last)
            if has_number(rest) and not _BEARS_ON_THE_FILTER.search(rest[:300]):
                self._remarks.add(line)
                self.use(first, last)

    def comment(self, start: int, end: int) -> None:
        """Within one line: what the file's own program skips too, whatever it says."""
        if has_number(self.text[start:end]):
            self._remarks.add(self.line_at(start))
        self.use(start, end)

    def code(self, start: int, end: int) -> None:
        """Within one line: a part of a program that cannot bear on the filter."""
        if has_number(self._remaining(start, end)):
            self.code_line(self.line_at(start))
        self.use(start, end)

    def code_line(self, line: int) -> None:
        self._has_code = True
        self._remarks.add(line)

    def remark_line(self, line: int) -> None:
        self.remark(self._starts[line - 1], self._starts[line] - 1)

    def note(self, line: int, text: str) -> None:
        """Something that the user must know about a line, which is thereby accounted for."""
        self._notes.append((line, f"line {line}: {text}"))
        self.use_line(line)

    def omit(self, line: int, text: str) -> None:
        """Record that a line which changes the filter was not applied. The user must agree to that."""
        self.omissions.append(f"line {line}: {text}")
        self.use_line(line)

    def notes(self) -> list[str]:
        """The readers' own, and one for each line that still holds a number."""
        places = (found.start() for found in re.finditer(b"\1+", self._open))
        touched: dict[int, None] = {}
        for start in places:
            end = self._open.find(0, start)
            last = self.line_at((len(self.text) if end < 0 else end) - 1)
            touched |= dict.fromkeys(range(self.line_at(start), last + 1))
        rests = {line: self._remaining(self._starts[line - 1], self._starts[line] - 1) for line in touched}
        left = {line: " ".join(rest.split()) for line, rest in rests.items() if has_number(rest)}
        quoted = [
            (line, f"line {line}: left out: '{shortened(left[line])}'") for line in list(left)[:_MOST_QUOTED]
        ]
        notes = [text for _, text in sorted(self._notes + quoted)]
        more = list(left)[_MOST_QUOTED:]
        return notes + ([f"{line_list(more)}: left out too"] if more else [])

    def remarks(self) -> list[str]:
        """A clause for what was understood."""
        kinds = "comments and code" if self._has_code else "comments"
        return [f"{kinds} left out ({line_list(self._remarks, 4)})"] if self._remarks else []

    def _remaining(self, start: int, end: int) -> str:
        part, marks = self.text[start:end], self._open[start:end]
        return (
            part
            if all(marks)
            else "".join(each if mark else " " for each, mark in zip(part, marks, strict=True))
        )


def coverage_of(table: TextTable, text: str) -> Coverage:
    """With the table's rows struck out. Columns that go unused are for its reader to report."""
    coverage = Coverage(text)
    for line in (*table.lines, *table.rate_lines):
        coverage.use_line(line)
    for line in table.comment_lines:
        coverage.remark_line(line)
    return coverage
