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
class TextTable:
    cells: Array
    """NaN where a cell is empty or holds text."""
    lines: list[int]
    header: tuple[str, ...] = ()
    labels: tuple[str, ...] = ()
    """The first column of text, if the rows have one."""
    fs: float | None = None
    """A sample rate that a title or comment states."""
    doubtful_commas: bool = False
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
        """Those with a number in them."""
        return [int(each) for each in np.flatnonzero(~np.isnan(self.cells).all(axis=0))]

    def heading(self, place: int, default: str = "") -> str:
        return self.header[place] if place < len(self.header) else default

    def left_out(self, used: Iterable[int]) -> list[str]:
        """A note for each other column that holds numbers."""
        places = sorted({*self.numeric_columns, *self.worded_numbers} - set(used))
        names = [f"'{shortened(name)}'" if (name := self.heading(each)) else str(each + 1) for each in places]
        listed = f"column{'s' if len(names) > 1 else ''} {', '.join(names[:12])}"
        return [f"{line_list(self.lines, 4)}: left out: {listed}"] if names else []

    def column(self, *names: str) -> int | None:
        """The first whose heading, reduced by `plain_name`, is one of these."""
        return next((place for place, text in enumerate(self.header) if plain_name(text) in names), None)


def _delimiter(sample: list[str], first: str, split_commas: bool) -> tuple[str, bool]:
    """The separator (a space for any white space), and whether that is a guess between two readings."""
    bare = [re.sub(r'"[^"]*"', "0", line).strip() for line in sample]
    for mark in ";\t|":
        if 2 * sum(mark in line.strip(mark + " ") for line in bare) > len(bare):
            return mark, False
    tokens = [token for line in bare for token in line.rstrip(";").split() if token[0] in "0123456789+-."]
    if not any("," in line for line in bare):
        return " ", False
    if not tokens or not all(map(_COMMA_DECIMAL.fullmatch, tokens)):
        return ",", False
    if len(tokens) > len(bare) or any("," not in each or re.search(r"^-0,|,0\d", each) for each in tokens):
        return " ", False
    if first and not _NUMERIC_END.search(first):
        return "," if re.fullmatch(r"[^,]+,[^,]+", first) else " ", False
    doubtful = not all(each.startswith("0,") for each in tokens)
    return "," if split_commas else " ", doubtful


def _text_places(cells: list[str]) -> set[int]:
    return {place for place, cell in enumerate(cells) if cell and number_in(cell) is None}


def _has_number(cells: list[str]) -> bool:
    return any(number_in(cell) is not None for cell in cells)


def _first_row(rows: list[list[str]], text_places: set[int], width: int) -> int:
    """A title may hold numbers; but then it has another width than the data, and text comes after it."""
    head = rows[:_MOST_TITLES]
    fits = [_has_number(cells) and _text_places(cells) <= text_places for cells in head]
    if not any(fits):
        raise InputError("no rows of numbers were found")
    start = fits.index(True)
    for place in range(start + 1, len(head) - 1):
        passed = [cells for cells, fit in zip(head[:place], fits, strict=False) if fit]
        if not _has_number(head[place]) and fits[place + 1] and len(passed) <= 3:
            start = place + 1 if all(len(cells) != width for cells in passed) else start
    return start


def _is_damaged_row(above: list[list[str]], text_places: set[int], width: int) -> bool:
    """Whether what looks like the header is really the first row of data, with a fault in it."""
    if not above or len(last := [" ".join(above[-1])] if width == 1 else above[-1]) != width:
        return False
    wrong = [last[place] for place in _text_places(last) - text_places]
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


def read_table(text: str, most: int = limits.VECTOR_LENGTH, split_commas: bool = False) -> TextTable:
    """`most` bounds the rows, and the cells of a row. `split_commas` settles a doubt in favour of columns."""
    if text.count("\n") > 2 * (most + _MOST_TITLES):  # every other line may be blank
        limits.require_at_most(text.count("\n"), most, "the number of rows")
    every = text.translate(PLAIN_CHARACTERS).split("\n")
    rates = {place: fs for place, line in enumerate(every[:_MOST_TITLES]) if (fs := stated_rate(line))}
    used = [
        place
        for place, line in enumerate(every)
        if line.strip(' \t,;"[]{}')
        and place not in rates
        and not _COMMENT.match(line)
        and line[:4].lower() != "sep="
    ]
    if not used:
        raise InputError("there are no numbers in it")
    if len(used) > most + _MOST_TITLES:
        limits.require_at_most(len(used), most, "the number of rows")
    limits.require_at_most(
        max(len(every[place]) for place in used) // 64, most, "the number of cells in a row"
    )
    tail = [every[place] for place in used[-200:]]
    worded = [line for line in tail[:-1] if not re.match(r"[\"\s(\[{]*[-+]?\.?\d", line)]
    data = [line for line in tail if line not in worded and _NUMERIC_END.search(line)]
    sample = data if len(data) > 1 or re.match(r"[\"\s(\[{]*[-+]?\.?\d", tail[-1]) else tail[-2:]
    mark, doubtful = _delimiter(sample or tail, worded[-1] if worded and data else "", split_commas)
    limits.require_at_most(
        max(every[place].count(mark) for place in used) // 8, most, "the number of cells in a row"
    )
    rows = [split_cells(every[place], mark) for place in used]
    table = _table(rows, [place + 1 for place in used])
    if table.cells.shape[1] == 1 and '""' in (
        head := every[: table.lines[-1]]
    ):  # how CSV marks an empty cell
        empty = len(head) - head[::-1].index('""')
        if empty > table.lines[0]:
            raise InputError("a number is missing here", line=empty)
    above = [line for place, line in enumerate(every[: table.lines[0] - 1]) if place not in rates]
    names = _names([line for line in above if line.strip(' \t,;"[]{}-')], mark, table.cells.shape[1])
    fs = next(iter(rates.values()), None)
    return replace(
        table,
        header=names[-1] if names else (),
        above_header=names[-2] if len(names) > 1 else (),
        fs=fs,
        doubtful_commas=doubtful,
        starts_empty=table.cells.shape[1] == 1 and every[: table.lines[0] - 1][-1:] == ['""'],
        rate_lines=tuple(place + 1 for place, each in rates.items() if each == fs),
        comment_lines=tuple(place + 1 for place, line in enumerate(every) if _COMMENT.match(line)),
    )


def _names(above: list[str], mark: str, width: int) -> list[tuple[str, ...]]:
    """The last two rows of text. NumPy and REW write the header as a comment, which then fits the columns."""
    rows = []
    for line in above:
        is_comment, text = _COMMENT.match(line), line.lstrip("#%/*; \t") if _COMMENT.match(line) else line
        ways = [split_cells(text, mark), *([headings(text, width)] if mark in " \t" else [])]
        fitting = [way for way in ways if len(way) == width and not any(each[:1] == "(" for each in way[1:])]
        if (fitting and (not is_comment or line is above[-1])) or not (
            is_comment or line[:4].lower() == "sep="
        ):
            rows.append(tuple(fitting[0] if fitting else ways[0]))
    return rows[-2:]


def _table(rows: list[list[str]], lines: list[int]) -> TextTable:
    numeric = [cells for cells in rows[-50:] if _has_number(cells)]
    if not numeric:
        raise InputError("no rows of numbers were found")
    patterns = Counter(frozenset(_text_places(cells)) for cells in reversed(numeric))
    text_places = set(patterns.most_common(1)[0][0])
    start = _first_row(rows, text_places, len(numeric[-1]))
    body, width = rows[start:], max(map(len, rows[start:]))
    start -= _is_damaged_row(rows[:start], text_places, width)
    body = rows[start:]
    limits.require_at_most(len(body) * width, 16 * limits.VECTOR_LENGTH, "the number of cells")
    try:
        cells = np.array(body, dtype=float)
    except ValueError:
        cells = np.full((len(body), width), np.nan, complex)
        for row, (line, texts) in enumerate(zip(lines[start:], body, strict=True)):
            for place, each in enumerate(texts):
                if (value := number_in(each)) is not None:
                    cells[row, place] = value
                elif each and place not in text_places:
                    raise InputError(f"'{each[:40]}' is not a number", line=line) from None
    labels = tuple([*texts, *[""] * width][min(text_places)] for texts in body) if text_places else ()
    worded = [
        place
        for place in sorted(text_places)
        if any(re.search(r"\d[.,]\d|^[-+]?\d", "".join(texts[place : place + 1])) for texts in body[:100])
    ]
    return TextTable(real_if_possible(cells), lines[start:], (), labels, worded_numbers=tuple(worded))
