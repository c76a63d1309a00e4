"""Tracks which of a text's numbers a reader has used, so that the rest can be reported."""

import re
from bisect import bisect_right
from itertools import accumulate, chain

from designer_core.formats.tables.lines import has_number, line_list, shortened
from designer_core.formats.tables.text_table import NumberTable

# A gain of 0 or 1, or one in dB, describes the design; any other may be a factor that the numbers lack.
_STATES_A_GAIN = re.compile(
    r"(?i)(?<!roll off )(?<!roll-off )(?<!rolloff )(?<!shape )(?<!quality )(?<!\bq )"
    r"\b(gain|scal\w+|factor|\w*shift\w*|multipl\w+|divi[ds]\w+)\b\W{0,4}"
    r"(?:(?:by|of|is|value|factor|left|right)\W+)*[-+]?(?![01](?:\.0*)?(?![\w.]))\.?\d(?![\d.]*\s*(?:k?hz|db))"
)
_MOST_QUOTED = 5


class Coverage:
    """A text, and which of its characters are used. Lines count from 1; `start` and `end` are offsets."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.lines = text.split("\n")
        self._starts = [0, *accumulate(len(line) + 1 for line in self.lines)]
        self._unused = bytearray(b"\1") * len(text)
        self._comment_lines: set[int] = set()
        self._has_code = False
        self._notes: list[tuple[int, str]] = []
        self.omissions: list[str] = []

    def line_at(self, offset: int) -> int:
        """The line that holds this offset."""
        return bisect_right(self._starts, offset)

    def start_of(self, line: int) -> int:
        """The offset at which a line starts."""
        return self._starts[line - 1]

    def use(self, start: int, end: int) -> None:
        """Mark a span as used."""
        end = min(end, len(self.text))
        self._unused[start:end] = bytes(max(end - start, 0))

    def use_line(self, line: int) -> None:
        """Mark a whole line as used."""
        self.use(self._starts[line - 1], self._starts[line])

    def mark_comment(self, start: int, end: int) -> None:
        """Mark a comment or a known heading. It is reported as a comment, unless it states a gain."""
        for line in range(self.line_at(start), self.line_at(max(start, end - 1)) + 1):
            first, last = max(start, self._starts[line - 1]), min(end, self._starts[line] - 1)
            rest = self._remaining(first, last)
            if has_number(rest) and not _STATES_A_GAIN.search(rest[:300]):
                self._comment_lines.add(line)
                self.use(first, last)

    def mark_ignored(self, start: int, end: int) -> None:
        """Mark a span of one line that the file's own program skips too, whatever it says."""
        if has_number(self.text[start:end]):
            self._comment_lines.add(self.line_at(start))
        self.use(start, end)

    def mark_code(self, start: int, end: int) -> None:
        """Mark a span of one line as code that cannot affect the filter."""
        if has_number(self._remaining(start, end)):
            self.mark_code_line(self.line_at(start))
        self.use(start, end)

    def mark_code_line(self, line: int) -> None:
        """Report a line as code that was left out."""
        self._has_code = True
        self._comment_lines.add(line)

    def mark_comment_line(self, line: int) -> None:
        """As `mark_comment`, for a whole line."""
        self.mark_comment(self._starts[line - 1], self._starts[line] - 1)

    def note(self, line: int, text: str) -> None:
        """Add a note on a line for the user, and mark the line as used."""
        self._notes.append((line, f"line {line}: {text}"))
        self.use_line(line)

    def omit(self, line: int, text: str) -> None:
        """Record that a line which changes the filter was not applied. The user must agree to that."""
        self.omissions.append(f"line {line}: {text}")
        self.use_line(line)

    def notes(self) -> list[str]:
        """The reader's notes, and one for each line that still holds an unused number."""
        spans = (unused.span() for unused in re.finditer(b"\1+", self._unused))
        ranges = (range(self.line_at(start), self.line_at(end - 1) + 1) for start, end in spans)
        lines = dict.fromkeys(chain.from_iterable(ranges))
        rests = {line: self._remaining(self._starts[line - 1], self._starts[line] - 1) for line in lines}
        left = {line: " ".join(rest.split()) for line, rest in rests.items() if has_number(rest)}
        quoted = [
            (line, f"line {line}: left out: '{shortened(left[line])}'") for line in list(left)[:_MOST_QUOTED]
        ]
        notes = [text for _, text in sorted(self._notes + quoted)]
        more = list(left)[_MOST_QUOTED:]
        return notes + ([f"{line_list(more)}: left out too"] if more else [])

    def clauses(self) -> list[str]:
        """A clause for `Reading.understood` that lists the lines of comments and code, if there are any."""
        kinds = "comments and code" if self._has_code else "comments"
        return [f"{kinds} left out ({line_list(self._comment_lines, 4)})"] if self._comment_lines else []

    def _remaining(self, start: int, end: int) -> str:
        part, marks = self.text[start:end], self._unused[start:end]
        if all(marks):
            return part
        return "".join(char if mark else " " for char, mark in zip(part, marks, strict=True))


def coverage_of(table: NumberTable, text: str) -> Coverage:
    """A coverage with the table's rows marked as used. Its reader must report unused columns."""
    coverage = Coverage(text)
    for line in (*table.lines, *table.rate_lines):
        coverage.use_line(line)
    for line in table.comment_lines:
        coverage.mark_comment_line(line)
    return coverage
