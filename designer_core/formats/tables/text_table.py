"""A table of numbers from text, as spreadsheets, scripts and instruments really write it."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from designer_core import limits
from designer_core.arrays import Array, real_if_possible
from designer_core.errors import InputError
from designer_core.formats.tables.cells import (
    PLAIN_CHARACTERS,
    headings,
    number_in,
    plain_name,
    split_cells,
    stated_rate,
)
from designer_core.formats.tables.lines import has_number, line_list, shortened

_SHEET_ERROR = r"#(?:N/A|[A-Z/0]+[!?])"
_COMMENT = re.compile(rf"[\"\s]*(?!{_SHEET_ERROR})(#|%|//|\*(?!\*\w+\*\*[,;\t])|```|;\s*[^\s\d;.,+-])")
_MISSING = re.compile(rf"(?i)n/?a|null|none|-+|{_SHEET_ERROR}")
_NUMERIC_END = re.compile(r"[\d.][ijf)\]\"\s,;]*$")
_COMMA_DECIMAL = re.compile(r"[-+]?\d+(,\d+)?([eE][-+]?\d+)?")
_MOST_TITLES = 200


@dataclass(frozen=True)
class NumberTable:
    """A matrix of numbers, with the line of each row and what the text around them says."""

    cells: Array
    """NaN where a cell is empty or holds text."""
    lines: list[int]
    header: tuple[str, ...] = ()
    labels: tuple[str, ...] = ()
    """The first column of text, if the rows have one."""
    fs: float | None = None
    """A sample rate that a title or comment states."""
    has_ambiguous_commas: bool = False
    """Whether rows such as `1,5` could as well be two columns."""
    above_header: tuple[str, ...] = ()
    """Names, where the header is a row of units."""
    rate_lines: tuple[int, ...] = ()
    comment_lines: tuple[int, ...] = ()
    worded_numbers: tuple[int, ...] = ()
    """The columns of text that hold numbers, as in `0.5 V`."""
    starts_empty: bool = False
    """Whether a lone column has an empty cell just above its first number."""

    def complete(self, columns: list[int] | slice | None = None) -> Array:
        """These columns, which must hold a finite number in every row."""
        chosen = self.cells if columns is None else self.cells[:, columns]
        if len(gaps := np.flatnonzero(~np.isfinite(chosen).all(axis=1))):
            raise InputError("a number is missing here, or is not finite", line=self.lines[gaps[0]])
        return chosen

    @property
    def numeric_columns(self) -> list[int]:
        """The indices of the columns that have a number in them."""
        return [int(index) for index in np.flatnonzero(~np.isnan(self.cells).all(axis=0))]

    def heading(self, index: int, default: str = "") -> str:
        """The heading of a column, or `default` if it has none."""
        return self.header[index] if index < len(self.header) else default

    def left_out(self, used: Iterable[int]) -> list[str]:
        """A note on the columns that hold numbers and are not in `used`."""
        unused = sorted({*self.numeric_columns, *self.worded_numbers} - set(used))
        names = [f"'{shortened(name)}'" if (name := self.heading(i)) else str(i + 1) for i in unused]
        listed = f"column{'s' if len(names) > 1 else ''} {', '.join(names[:12])}"
        return [f"{line_list(self.lines, 4)}: left out: {listed}"] if names else []

    def column(self, *names: str) -> int | None:
        """The index of the first column whose heading, reduced by `plain_name`, is one of these."""
        return next((index for index, text in enumerate(self.header) if plain_name(text) in names), None)


def _delimiter(sample: list[str], first: str, split_commas: bool) -> tuple[str, bool]:
    """The separator (a space for any white space), and whether that is a guess between two readings."""
    unquoted = [re.sub(r'"[^"]*"', "0", line).strip() for line in sample]
    for mark in ";\t|":
        if 2 * sum(mark in line.strip(mark + " ") for line in unquoted) > len(unquoted):
            return mark, False
    tokens = [token for line in unquoted for token in line.rstrip(";").split() if token[0] in "0123456789+-."]
    if not any("," in line for line in unquoted):
        return " ", False
    if not tokens or not all(map(_COMMA_DECIMAL.fullmatch, tokens)):
        return ",", False
    if len(tokens) > len(unquoted) or any(
        "," not in token or re.search(r"^-0,|,0\d", token) for token in tokens
    ):
        return " ", False
    if first and not _NUMERIC_END.search(first):
        return "," if re.fullmatch(r"[^,]+,[^,]+", first) else " ", False
    is_ambiguous = not all(token.startswith("0,") for token in tokens)
    return "," if split_commas else " ", is_ambiguous


def _text_columns(cells: list[str]) -> set[int]:
    return {index for index, cell in enumerate(cells) if cell and number_in(cell) is None}


def _has_number(cells: list[str]) -> bool:
    return any(number_in(cell) is not None for cell in cells)


def _first_row(rows: list[list[str]], text_columns: set[int], width: int) -> int:
    """A title may hold numbers; but then it has another width than the data, and text comes after it."""
    head = rows[:_MOST_TITLES]
    fits = [_has_number(cells) and _text_columns(cells) <= text_columns for cells in head]
    if not any(fits):
        raise InputError("no rows of numbers were found")
    start = fits.index(True)
    for index in range(start + 1, len(head) - 1):
        passed = [cells for cells, fit in zip(head[:index], fits, strict=False) if fit]
        if not _has_number(head[index]) and fits[index + 1] and len(passed) <= 3:
            start = index + 1 if all(len(cells) != width for cells in passed) else start
    return start


def _is_damaged_row(above: list[list[str]], text_columns: set[int], width: int) -> bool:
    """Whether what looks like the header is really the first row of data, with a fault in it."""
    if not above or len(last := [" ".join(above[-1])] if width == 1 else above[-1]) != width:
        return False
    wrong = [last[index] for index in _text_columns(last) - text_columns]
    numbers = sum(number_in(cell) is not None for cell in last)
    has_header = len(above) > 1 and len(above[-2]) == width and not _has_number(above[-2])
    if has_header and width > 1 and not numbers and "-" in "".join(last) and not any(map(has_number, last)):
        return False  # a row of units, with dashes where there are none
    looks_numeric = any(
        _MISSING.fullmatch(cell) or (has_header and re.search(r"\d[.,]\d", cell)) for cell in wrong
    )
    return bool(wrong) and (
        looks_numeric or numbers > len(wrong) or (has_header and numbers > 0 and width > 1)
    )


def read_table(text: str, most: int = limits.VECTOR_LENGTH, split_commas: bool = False) -> NumberTable:
    """Parse a table of at most `most` rows or columns. With `split_commas`, an ambiguous `1,5` is two cells."""
    if text.count("\n") > 2 * (most + _MOST_TITLES):  # every other line may be blank
        limits.require_at_most(text.count("\n"), most, "the number of rows")
    lines = text.translate(PLAIN_CHARACTERS).split("\n")
    rates = {index: fs for index, line in enumerate(lines[:_MOST_TITLES]) if (fs := stated_rate(line))}
    used = [
        index
        for index, line in enumerate(lines)
        if line.strip(' \t,;"[]{}')
        and index not in rates
        and not _COMMENT.match(line)
        and line[:4].lower() != "sep="
    ]
    if not used:
        raise InputError("there are no numbers in it")
    if len(used) > most + _MOST_TITLES:
        limits.require_at_most(len(used), most, "the number of rows")
    limits.require_at_most(
        max(len(lines[index]) for index in used) // 64, most, "the number of cells in a row"
    )
    tail = [lines[index] for index in used[-200:]]
    worded = [line for line in tail[:-1] if not re.match(r"[\"\s(\[{]*[-+]?\.?\d", line)]
    data = [line for line in tail if line not in worded and _NUMERIC_END.search(line)]
    sample = data if len(data) > 1 or re.match(r"[\"\s(\[{]*[-+]?\.?\d", tail[-1]) else tail[-2:]
    mark, is_ambiguous = _delimiter(sample or tail, worded[-1] if worded and data else "", split_commas)
    limits.require_at_most(
        max(lines[index].count(mark) for index in used) // 8, most, "the number of cells in a row"
    )
    rows = [split_cells(lines[index], mark) for index in used]
    table = _table(rows, [index + 1 for index in used])
    head = lines[: table.lines[-1]]
    if table.cells.shape[1] == 1 and '""' in head:  # how CSV marks an empty cell
        empty = len(head) - head[::-1].index('""')
        if empty > table.lines[0]:
            raise InputError("a number is missing here", line=empty)
    above = [line for index, line in enumerate(lines[: table.lines[0] - 1]) if index not in rates]
    names = _names([line for line in above if line.strip(' \t,;"[]{}-')], mark, table.cells.shape[1])
    fs = next(iter(rates.values()), None)
    return replace(
        table,
        header=names[-1] if names else (),
        above_header=names[-2] if len(names) > 1 else (),
        fs=fs,
        has_ambiguous_commas=is_ambiguous,
        starts_empty=table.cells.shape[1] == 1 and lines[: table.lines[0] - 1][-1:] == ['""'],
        rate_lines=tuple(index + 1 for index, rate in rates.items() if rate == fs),
        comment_lines=tuple(index + 1 for index, line in enumerate(lines) if _COMMENT.match(line)),
    )


def _names(above: list[str], mark: str, width: int) -> list[tuple[str, ...]]:
    """The last two rows of text. NumPy and REW write the header as a comment, which then fits the columns."""
    rows = []
    for line in above:
        text = line.lstrip("#%/*; \t") if (is_comment := _COMMENT.match(line)) else line
        ways = [split_cells(text, mark), *([headings(text, width)] if mark in " \t" else [])]
        fitting = [way for way in ways if len(way) == width and not any(cell[:1] == "(" for cell in way[1:])]
        if (fitting and (not is_comment or line is above[-1])) or not (
            is_comment or line[:4].lower() == "sep="
        ):
            rows.append(tuple(fitting[0] if fitting else ways[0]))
    return rows[-2:]


def _table(rows: list[list[str]], lines: list[int]) -> NumberTable:
    numeric = [cells for cells in rows[-50:] if _has_number(cells)]
    if not numeric:
        raise InputError("no rows of numbers were found")
    patterns = Counter(frozenset(_text_columns(cells)) for cells in reversed(numeric))
    text_columns = set(patterns.most_common(1)[0][0])
    start = _first_row(rows, text_columns, len(numeric[-1]))
    width = max(map(len, rows[start:]))
    start -= _is_damaged_row(rows[:start], text_columns, width)
    body = rows[start:]
    limits.require_at_most(len(body) * width, 16 * limits.VECTOR_LENGTH, "the number of cells")
    try:
        cells = np.array(body, dtype=float)
    except ValueError:
        cells = np.full((len(body), width), np.nan, complex)
        for row, (line, texts) in enumerate(zip(lines[start:], body, strict=True)):
            for index, text in enumerate(texts):
                if (value := number_in(text)) is not None:
                    cells[row, index] = value
                elif text and index not in text_columns:
                    raise InputError(f"'{text[:40]}' is not a number", line=line) from None
    labels = tuple([*texts, *[""] * width][min(text_columns)] for texts in body) if text_columns else ()
    worded = [
        index
        for index in sorted(text_columns)
        if any(re.search(r"\d[.,]\d|^[-+]?\d", "".join(texts[index : index + 1])) for texts in body[:100])
    ]
    return NumberTable(real_if_possible(cells), lines[start:], (), labels, worded_numbers=tuple(worded))
