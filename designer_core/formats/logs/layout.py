"""The shape of a log, as its first lines show it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby, pairwise

from designer_core.errors import InputError
from designer_core.formats.logs.columns import Column, Role, by_content, with_guessed_roles
from designer_core.formats.logs.decimal_marks import with_decimal_marks
from designer_core.formats.logs.dialect import COMMENT, LABELS, SPACES, Dialect, DialectFit, best_fits
from designer_core.formats.logs.heading import Heading, find_heading, rate_in
from designer_core.formats.logs.text import TextFile
from designer_core.formats.logs.values import is_absent, is_number, is_value, stripped
from designer_core.formats.tables.lines import has_number, line_list

_TRIED_LINES = 120
_STUDIED_ROWS = 2000
_SETTINGS_LINES = 20
_FIGURE = re.compile(r"(?<![\w.])\d+(?:[.,]\d+)*(?:[eE][-+]?\d+)?")
_COLOUR_CODE = re.compile(r"\x1b\[[\d;]*m")
_NO_ROWS = "a log needs two or more rows of numbers, one for each sample"


@dataclass(frozen=True)
class Layout:
    """A log's dialect, columns and first row, and the first rows that they were guessed from."""

    dialect: Dialect
    columns: list[Column]
    labels: tuple[str, ...]
    """The words that each row has around its numbers, if it is read by them."""
    start: int = 1
    """The line of the first row."""
    stated_rate: float | None = None
    titles: tuple[int, ...] = ()
    """Lines above the rows that hold only words."""
    notes: tuple[str, ...] = ()
    units: Sequence[str] = ()
    """Of each column, where a row of units gives them."""
    first_lines: Sequence[str] = ()
    """From the first row on, without comments."""
    first_cells: Sequence[Sequence[str]] = ()
    """For each column, its cells in the rows among those lines."""

    @cached_property
    def signals(self) -> list[Column]:
        return [column for column in self.columns if column.role is Role.SIGNAL]

    @cached_property
    def value_indices(self) -> list[int]:
        """The indices of the columns that hold numbers or times."""
        without_values = (Role.TEXT, Role.EMPTY, Role.SETTINGS)
        return [column.index for column in self.columns if column.role not in without_values]

    def fits(self, line: str, cells: list[str]) -> bool:
        """Whether each of the line's numbers has its column. Text at the end may come and go."""
        if self.dialect.mark == LABELS:
            return self.dialect.labels(line) == self.labels
        if len(cells) == len(self.columns):
            return True
        has_remarks = self.columns[-1].role is Role.TEXT and len(cells) > len(self.columns)
        return len(cells) > self.value_indices[-1] and (
            has_remarks or not any(map(is_number, cells[self.value_indices[-1] + 1 :]))
        )


def layout_of(file: TextFile) -> Layout:
    """Work out the layout from the first block of lines, with a guess at each column's role."""
    lines = next((block.texts for block in file.blocks()), [])
    filled = [line for line in lines if re.search(r"\d", line) and not COMMENT.match(line)]
    body = filled[len(filled) // 2 :] if len(filled) > 8 else filled
    delimited, labelled = best_fits(body[:: len(body) // _TRIED_LINES + 1])
    if not (delimited.rows or labelled.rows):
        raise InputError(_NO_ROWS)
    shape, heading = _shape(delimited, lines) if delimited.rows else (None, None)
    has_names = any(re.search(r"\w[:=]$", label) for label in labelled.labels)
    if labelled.rows and (
        labelled.digits_read > delimited.digits_read or not shape or (has_names and not heading)
    ):
        other, other_heading = _shape(labelled, lines)
        if other_heading or not heading:
            shape, heading = other, other_heading
    elif not heading and _could_be_decimal_commas(delimited):
        other, heading = _shape(DialectFit.of(Dialect(SPACES), body), lines)
        if heading or any(re.match(r"0\d", row[1]) for row in delimited.rows):
            shape = other
        elif not all(int(a[0]) < int(b[0]) for a, b in pairwise(delimited.rows)):
            raise InputError(
                "the commas could be decimal marks, or separate two columns; add a line of headings"
            )
    assert shape
    return _completed(shape, heading, lines)


def _could_be_decimal_commas(fit: DialectFit) -> bool:
    return fit.dialect == Dialect(",") and all(
        re.fullmatch(r"\s*-?\d+,\d+\s*", ",".join(row)) for row in fit.rows
    )


def _shape(fit: DialectFit, lines: list[str]) -> tuple[Layout, Heading | None]:
    columns = [by_content(index, cells) for index, cells in enumerate(zip(*fit.rows, strict=True))]
    settings = _settings_beside_rows(fit, lines)
    columns = [
        replace(column, role=Role.SETTINGS) if column.index in settings else column for column in columns
    ]
    shape = Layout(fit.dialect, columns, fit.labels)
    start = next(
        (index for index in range(len(lines)) if shape.signals and _starts(shape, lines, index)), None
    )
    if start is None:
        raise InputError(_NO_ROWS)
    above = [_masked(line, settings, fit.dialect) for line in lines[:start]] if settings else lines[:start]
    return replace(shape, start=start + 1), find_heading(
        above, fit.dialect, shape.value_indices[-1] + 1, fit.width
    )


def _settings_beside_rows(fit: DialectFit, lines: list[str]) -> set[int]:
    """The columns in which an oscilloscope lists names and values beside its first samples, and nothing later."""
    top = [cells for cells in map(fit.dialect.split, lines[:_SETTINGS_LINES]) if len(cells) >= fit.width - 1]
    is_blank = [sum(not stripped(cell) for cell in cells) > 3 for cells in zip(*fit.rows[-5:], strict=True)]
    settings: set[int] = set()
    for blank, group in groupby(range(fit.width), is_blank.__getitem__):
        indices = list(group)
        first, last = indices[0], indices[-1]
        for cells in top if blank else ():
            has_sample = any(map(is_number, cells[last + 1 :][:1] or cells[:first]))
            pairs = pairwise(map(stripped, cells[first : last + 1]))
            if has_sample and any(value and (name[:1].isalpha() or not first) for name, value in pairs):
                settings.update(indices)
    return settings


def _masked(line: str, settings: set[int], dialect: Dialect) -> str:
    cells = dialect.split(line)
    return dialect.join(line, ["-" if index in settings else cell for index, cell in enumerate(cells)])


def _starts(shape: Layout, lines: list[str], index: int) -> bool:
    line = lines[index]
    cells = shape.dialect.split(line)
    following = lines[index + 1 : index + 2]
    if COMMENT.match(line) or not shape.fits(line, cells) or _is_numbering(cells, following):
        return False
    leading = shape.columns[: shape.value_indices[0]]
    if any(stripped(cells[column.index]) for column in leading if column.role is Role.EMPTY):
        return False
    values = [cells[index] for index in shape.value_indices[shape.dialect.has_monitor :]]
    words = [not (is_value(cell) or is_absent(cell)) for cell in values]
    has_reading = any(is_value(cell) or stripped(cell).lower() == "nan" for cell in values)
    return has_reading and not words[0] and 2 * sum(words) <= len(values)


def _is_numbering(cells: list[str], following: list[str]) -> bool:
    """The heading that pandas gives to columns without names."""
    counted = cells[1:] if not cells[0] else cells
    is_count = len(cells) > 2 and counted == [str(n) for n in range(len(counted))]
    return is_count and any("." in line for line in following)


def _completed(shape: Layout, heading: Heading | None, lines: list[str]) -> Layout:
    width, dialect = len(shape.columns), shape.dialect
    studied = [line for line in lines[shape.start - 1 :][:_STUDIED_ROWS] if not COMMENT.match(line)]
    split = ((line, dialect.split(line)) for line in studied)
    rows = [(row + [""] * width)[:width] for line, row in split if shape.fits(line, row)]
    cells: list[Sequence[str]] = list(zip(*rows, strict=True))
    names = (heading.names if heading else _label_names(shape)) + [""] * width
    columns = [
        by_content(column.index, cells[column.index]) if column.role is Role.EMPTY else column
        for column in shape.columns
    ]
    columns, notes = with_decimal_marks(columns, cells, dialect)
    columns = [
        column if column.role is Role.SETTINGS else replace(column, heading=_printable(names[column.index]))
        for column in columns
    ]
    units = (heading.units if heading else _label_units(shape)) + [""] * width
    columns = with_guessed_roles(columns, units, cells)
    if heading and heading.has_spare_names:
        notes.append(f"line {heading.lines[0]} has more headings than the rows have cells: check the names")
    elif heading and len(heading.names) <= shape.value_indices[-1]:
        notes.append(f"line {heading.lines[0]} has fewer headings than the rows have cells: check the names")

    has_settings = any(column.role is Role.SETTINGS for column in columns)
    top = lines[: _SETTINGS_LINES if has_settings else shape.start - 1]
    rates = {n: rate_in(line) for n, line in enumerate(top, 1)}
    rate = (heading and heading.rate) or next(filter(None, rates.values()), None)
    unused = [
        n
        for n, line in enumerate(lines[: shape.start - 1], 1)
        if re.search(r"\w", line)
        and n not in (heading.lines if heading else ())
        and not (rate and rates[n] == rate)
    ]
    if numbered := [n for n in unused if has_number(lines[n - 1])]:
        notes.append(f"not read, above the first row: {line_list(numbered)}")
    stating = [n for n in range(1, shape.start) if rate and rates.get(n) == rate]
    if fuller := [n for n in stating if len(set(_FIGURE.findall(lines[n - 1]))) > 1]:
        notes.append(f"only the rate is read from {line_list(fuller)}")
    titles = tuple(n for n in unused if n not in numbered)
    return Layout(
        dialect, columns, shape.labels, shape.start, rate, titles, tuple(notes), units, studied, cells
    )


def _label_names(shape: Layout) -> list[str]:
    last_parts = (re.split(r"[,;|]", label)[-1] for label in shape.labels[:-1])
    matches = (re.search(r"[^\W\d][\w()\[\]/]*(?=\"?[:=]?$)", part) for part in last_parts)
    return [""] * shape.dialect.has_monitor + [match[0] if match else "" for match in matches]


def _label_units(shape: Layout) -> list[str]:
    matches = (re.match(r"[^\W\d]+(?=[,;|]|$)", label) for label in shape.labels[1:])
    return [""] * shape.dialect.has_monitor + [match[0] if match else "" for match in matches]


def _printable(name: str) -> str:
    return "".join(filter(str.isprintable, _COLOUR_CODE.sub("", name)))
