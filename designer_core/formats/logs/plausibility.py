"""The last check of how a log's columns were understood. `timing` checks its times."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from designer_core.errors import InputError
from designer_core.formats.logs.columns import Column, Role, counts_up
from designer_core.formats.logs.heading import SCOPE_EXTRAS
from designer_core.formats.logs.layout import Layout
from designer_core.formats.logs.values import is_number, stripped
from designer_core.formats.tables.lines import has_number, shortened

_ACCOUNTING = re.compile(r"\(\d[\d.,]*\)|\d[\d.,]*-")
_LABEL = re.compile(r"(?<![\w.])[^\W\d]\w*")
_VALUE_WORD = re.compile(
    r"(?i)nan|inf|ovf|na|null|none|true|false|on|off|high|low"
    r"|(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?"
)
_MOST_LABELS = 12


def check_columns(layout: Layout, are_stated: bool) -> list[str]:
    """Notes on columns that may not be what they were taken for. `are_stated` if the user named the signals."""
    has_time = any(column.role is Role.TIME for column in layout.columns)
    notes = []
    if labels := _alternating_labels(layout):
        # Words that follow the signals may well be a state, and no sensor's name.
        texts = [column.index for column in layout.columns if column.role is Role.TEXT]
        may_be_state = any(
            _recurring(list(layout.first_cells[i])) for i in texts if i > layout.value_indices[-1]
        )
        if not (are_stated or may_be_state):
            raise InputError(
                f"its lines take turns between {labels}: a sample spans several lines, or several sensors are "
                "mixed. A log needs one row for each sample, with a column for each signal",
                field="log_columns",
            )
        notes.append(f"its lines take turns between {labels}. If each names a sensor, their rows are mixed")
    for column, cells in zip(layout.columns, layout.first_cells, strict=True):
        negatives = [cell for cell in map(stripped, cells) if _ACCOUNTING.fullmatch(cell)]
        if len(negatives) > 1 and any(map(is_number, cells)) and (column in layout.signals or not are_stated):
            raise InputError(
                f"{column} has numbers such as {negatives[0]}; save them with a minus sign in front"
            )
        if not are_stated and (note := _note_on(column, cells, has_time)):
            notes.append(note)
    if not layout.signals:
        raise InputError("only the time is a column of plain numbers; remove any units from the cells")
    return notes


def _note_on(column: Column, cells: Sequence[str], has_time: bool) -> str | None:
    if column.role is Role.SIGNAL and counts_up(series := column.read(cells)):
        if has_time and np.nan_to_num(series % 1).any():  # beside a time, a ramp is a likely signal
            return None
        return f"{column} rises like a time or an index, but is filtered as a signal"
    if column.role is Role.EMPTY and column.heading and column.heading.lower() not in SCOPE_EXTRAS:
        return f"{column} is empty in the first {len(cells):,} rows, and is taken for no signal"
    if column.role is Role.TEXT and len(set(cells)) > 1 and 2 * sum(map(has_number, cells)) > len(cells):
        example = shortened(stripped(cells[0]))
        return f"{column} is taken for text, since it holds more than plain numbers, as in '{example}'"
    return None


def _alternating_labels(layout: Layout) -> str | None:
    """The few labels that the lines keep changing between: words, or a number while the time stands still."""
    words = (_LABEL.findall(line) for line in layout.first_lines if re.search(r"\d", line))
    labels = [" ".join(word for word in row if not _VALUE_WORD.fullmatch(word)) for row in words]
    if usual := _recurring(labels):
        return ", ".join(f"'{shortened(label)}'" if label else "plain numbers" for label in usual)
    times = [layout.first_cells[column.index] for column in layout.columns if column.role is Role.TIME]
    for column in layout.signals if times else ():
        cells = list(map(stripped, layout.first_cells[column.index]))
        period = len(usual := _recurring(cells))
        is_cycle = period and np.mean([a == b for a, b in zip(cells, cells[period:], strict=False)]) > 0.9
        if is_cycle and abs(len(set(times[0])) * period / len(cells) - 1) < 0.1:
            return f"{', '.join(usual)} in {column}"
    return None


def _recurring(labels: list[str]) -> list[str]:
    """The labels that make up nearly all of a list, if they are few and it changes at every other step."""
    counts = Counter(labels)
    usual = [label for label, count in sorted(counts.items()) if count >= max(3, len(labels) / 50)]
    changes = sum(a != b for a, b in pairwise(label for label in labels if label in usual))
    is_mixed = changes > 0.45 * len(labels) and sum(counts[label] for label in usual) > 0.8 * len(labels)
    return usual if is_mixed and len(usual) <= _MOST_LABELS else []
