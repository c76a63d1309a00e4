"""A log's lines sorted into rows and the rest, a block at a time."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from designer_core.arrays import Array
from designer_core.formats.logs.calendar_columns import calendar_seconds
from designer_core.formats.logs.columns import Column, Role
from designer_core.formats.logs.dialect import COMMENT, LABELS
from designer_core.formats.logs.layout import Layout
from designer_core.formats.logs.text import LineBlock, TextFile
from designer_core.formats.logs.values import is_absent, is_number, stripped

_ROWS_TO_COMPARE = 50
_TOTAL = re.compile(r"(?i)\W*(?:total|sum|mean|average|avg|min|max|std)")


@dataclass
class RowBlock:
    """A block of lines, sorted into rows of cells and the numbers of the other lines."""

    source: LineBlock
    lines: list[int] = field(default_factory=list)
    """The line of each row."""
    rows: list[list[str]] = field(default_factory=list)
    remarks: list[int] = field(default_factory=list)
    """Lines of words among the rows."""
    blanks: list[int] = field(default_factory=list)
    damaged: list[int] = field(default_factory=list)
    """Lines with numbers that do not fit the columns."""
    cut: list[int] = field(default_factory=list)

    def read(self, column: Column) -> Array:
        """The column's values, with NaN where there is none."""
        if column.parts:
            cells = {field: [row[index] for row in self.rows] for index, field in column.parts}
            return calendar_seconds({field: column.read(texts) for field, texts in cells.items()})
        index = column.index
        return column.read([row[index] for row in self.rows])

    def text(self, line: int) -> str:
        """The text of the line with this number in the file."""
        return self.source.texts[line - self.source.first]


def blocks(file: TextFile, layout: Layout) -> Iterator[RowBlock]:
    """Yield the whole log as blocks of rows."""
    split, width = layout.dialect.split, len(layout.columns)
    first, last = layout.value_indices[layout.dialect.has_monitor], layout.value_indices[-1]
    is_delimited = layout.dialect.mark != LABELS
    recent: list[list[str]] = []
    for source in file.blocks():
        block = RowBlock(source)
        skipped = max(layout.start - source.first, 0)
        for line, text in enumerate(source.texts[skipped:], source.first + skipped):
            cells = split(text)
            # A quick test for an ordinary row, since this loop runs for each of millions.
            is_usual = len(cells) == width and is_delimited and text[:1] not in "#/%"
            is_usual = is_usual and cells[first][-1:].isdigit() and cells[first].lstrip()[0] in "0123456789-"
            others = None if is_usual else _list_if_no_row(block, layout, text, cells)
            if others is None:
                block.lines.append(line)
                block.rows.append(cells)
            else:
                others.append(line)
        recent = (recent + block.rows[-_ROWS_TO_COMPARE:])[-_ROWS_TO_COMPARE:]
        end = [source.first + len(source.texts) - 1]
        if source.is_open and block.damaged[-1:] == end:
            block.cut.append(block.damaged.pop())
        elif source.is_open and block.lines[-1:] == end and _ends_early(recent, last):
            block.cut.append(block.lines.pop())
            block.rows.pop()
        yield block


def _list_if_no_row(block: RowBlock, layout: Layout, text: str, cells: list[str]) -> list[int] | None:
    """The block's list that this line belongs in, or None if it is a row."""
    if COMMENT.match(text):
        return block.remarks
    if _TOTAL.match(text) and layout.columns[0].role is not Role.TEXT and layout.dialect.mark != LABELS:
        return block.damaged if any(map(is_number, cells)) else block.remarks
    if layout.fits(text, cells):
        values = [cells[index] for index in layout.value_indices]
        if any(map(is_number, values)) or (all(map(is_absent, values)) and re.search(r'\w|^""$', text)):
            return None
        if any(stripped(cell) for cell in values[: -len(layout.signals)]) and all(
            is_absent(cells[column.index]) for column in layout.signals
        ):
            return None if re.search(r"\d", text) and not layout.dialect.has_monitor else block.remarks
    if not re.search(r"[^\s,;\"]", text):
        return block.blanks
    return block.damaged if any(map(is_number, cells)) else block.remarks


def _ends_early(rows: list[list[str]], index: int) -> bool:
    """Whether the last number of a line without an end is shorter than its column's always are."""
    *before, final = (stripped(row[index]).lstrip("+-") for row in rows)
    if len(rows[-1]) > index + 1 or not before:
        return False
    if not is_number(final):
        return not final.isalpha()
    tails = {len(re.sub(r"^\d+", "", cell)) for cell in before}
    if len(before) >= 4 and len(tails) == 1 and len(re.sub(r"^\d+", "", final)) < min(tails):
        return True
    return len(before) >= 10 and len(final) < min(map(len, before))
