"""Whether a log's numbers have decimal points or decimal commas."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from designer_core.formats.logs.columns import Column, Role
from designer_core.formats.logs.dialect import Dialect
from designer_core.formats.logs.values import decimal_mark, is_number, numbers, stripped


def with_decimal_marks(
    columns: list[Column], cells: list[Sequence[str]], dialect: Dialect
) -> tuple[list[Column], list[str]]:
    """Each column of numbers with its decimal mark, and a note if that had to be assumed."""
    shown = {
        column.index: decimal_mark(cells[column.index]) or _mark_of_a_count(cells[column.index])
        for column in columns
        if column.role is Role.SIGNAL
    }
    usual, notes = next(filter(None, shown.values()), None), []
    if usual is None:
        numeric = [stripped(cell) for index in shown for cell in cells[index] if is_number(cell)]
        commas = [cell for cell in numeric if "," in cell]
        has_points = any("." in cell for cell in numeric)
        is_comma = dialect.mark == ";" and (commas or not has_points)
        usual = "," if is_comma or (dialect.mark != "," and commas and not has_points) else "."
        if commas and dialect.mark != ";":
            notes.append(
                f"the comma in {commas[0]} is taken {'for a decimal mark' if usual == ',' else 'to group thousands'}"
            )
        elif not commas:
            usual = "."
    return [replace(column, point=shown.get(column.index) or usual) for column in columns], notes


def _mark_of_a_count(cells: Sequence[str]) -> str | None:
    """Times that go from 990 to 1.000 show that the point groups thousands."""
    rising = [point for point in ".," if (np.diff(numbers(cells, point)) > 0).all()]
    return rising[0] if len(rising) == 1 and len(cells) > 20 else None
