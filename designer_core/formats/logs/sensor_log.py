"""A sensor's or an oscilloscope's log. One pass finds its length and rate, and another gives its signals."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate
from pathlib import Path

import numpy as np

from designer_core import limits
from designer_core.arrays import Array
from designer_core.errors import InputError, within
from designer_core.formats.logs.columns import Column, Role
from designer_core.formats.logs.gap_filling import GapFiller
from designer_core.formats.logs.layout import Layout, layout_of
from designer_core.formats.logs.line_count import LineCount
from designer_core.formats.logs.plausibility import check_columns
from designer_core.formats.logs.roles import GUESSED, Roles, with_roles
from designer_core.formats.logs.rows import RowBlock, blocks
from designer_core.formats.logs.text import TextFile
from designer_core.formats.logs.time_steps import TimeSteps
from designer_core.formats.logs.timing import RATE_DIGITS, Timing, timing_of
from designer_core.formats.logs.values import is_number, stripped
from designer_core.formats.tables.lines import line_list
from designer_core.quantities import counted, format_quantity, hertz

_LISTED_CHARACTERS = 50


@dataclass(frozen=True, eq=False)
class SensorLog:
    """A log that has been scanned. It holds no samples, and reads the file again for them."""

    file: TextFile
    layout: Layout
    length: int
    timing: Timing
    fillers: dict[Column, GapFiller]
    """One for each signal."""
    notes: tuple[str, ...]
    """What was left out, bridged or assumed."""

    @property
    def rate(self) -> float | None:
        return self.timing.rate

    @property
    def names(self) -> dict[int, str]:
        """Of the columns that hold a signal."""
        return {column.index: column.name for column in self.fillers}

    @property
    def summary(self) -> str:
        """What was understood, in one line."""
        rate = f"at {hertz(self.rate, RATE_DIGITS)}, {self.timing.origin}" if self.rate else "with no rate"
        named = f" ({_listed([column.name for column in self.fillers])})"
        parts = [f"{counted(self.length, 'row')} of {counted(len(self.fillers), 'signal')}{named} {rate}"]
        if self.rate and self.rate < 1:
            parts[0] += f" (a row every {format_quantity(1 / self.rate, 's')})"
        for role in (Role.TIME, Role.COUNT, Role.TEXT, Role.SETTINGS, Role.COPIED):
            others = [
                str(column).removeprefix("the time in ")
                for column in self.layout.columns
                if column.role is role and f"from {column}" not in rate
            ]
            if others:
                parts.append(f"{_listed(others)} taken as {role.value}")
        if any(column.point == "," for column in self.fillers):
            parts.append("decimal commas")
        if self.layout.titles:
            parts.append(f"{line_list(self.layout.titles)} taken as a title")
        return "; ".join(parts)

    def signals(self, columns: Sequence[Column]) -> Iterator[tuple[RowBlock, Array]]:
        """Yield each block, with a row of samples for each of these columns. Gaps are interpolated."""
        done = 0
        with within(self.file.path):
            for block in blocks(self.file, self.layout):
                yield block, np.array([self.fillers[c].filled(block.read(c), done) for c in columns])
                done += len(block.rows)
            if done != self.length:
                raise InputError("the log changed while it was read; stop the recording, or use a copy")

    def samples(self, index: int) -> Array:
        """The whole signal in the column of this index."""
        if index not in self.names:
            raise InputError(f"it has no signal in column {index + 1}")
        limits.require_at_most(self.length, limits.LOG_ROWS, "the number of rows")
        return _all_samples(self, self.layout.columns[index])

    def times(self, column: Column) -> Array:
        """All the values of a time column."""
        return np.concatenate([block.read(column) for block in blocks(self.file, self.layout)])


def _listed(names: list[str]) -> str:
    count = max(1, sum(end <= _LISTED_CHARACTERS for end in accumulate(len(name) + 2 for name in names)))
    return ", ".join(names[:count]) + f" and {len(names) - count} more" * (len(names) > count)


@lru_cache(maxsize=1)
def _all_samples(log: SensorLog, column: Column) -> Array:
    return np.concatenate([samples[0] for _, samples in log.signals([column])])


def read_log(path: Path, roles: Roles = GUESSED) -> SensorLog:
    """Reads the whole log once, to find its rate and what is irregular in it. It keeps no samples."""
    with within(path):
        status = path.stat()
        return _scan(path, roles, (status.st_mtime_ns, status.st_size))


@lru_cache(maxsize=1)
def _scan(path: Path, roles: Roles, _version: object) -> SensorLog:
    file = TextFile.detect(path)
    layout = with_roles(layout_of(file), roles)
    column_notes = check_columns(layout, are_stated=bool(roles.signals))
    fillers = {column: GapFiller() for column in layout.signals}
    steps_of = {
        column: TimeSteps(column.is_stamped or bool(column.parts), column.role is Role.COUNT)
        for column in layout.columns
        if column.role in (Role.TIME, Role.COUNT)
    }
    empties = [column.index for column in layout.columns if column.role is Role.EMPTY]
    remarks, blanks, damaged, cut, late_numbers = (LineCount() for _ in range(5))
    length = 0
    for block in blocks(file, layout):
        remarks.add(block.remarks)
        damaged.add(block.damaged)
        cut.add(block.cut)
        if not block.rows:
            continue
        if len(layout.columns) == 1:  # only here could a blank line be a missing sample
            blanks.add([line for line in block.blanks if line < block.lines[-1]])
        lines = np.array(block.lines)
        for index in empties:
            late_numbers.add(
                lines[[index < len(row) and bool(row[index]) and is_number(row[index]) for row in block.rows]]
            )
        for column, filler in fillers.items():
            filler.scan(block.read(column), length, lines)
        for column, steps in steps_of.items():
            steps.add(block.read(column), lines)
        length += len(lines)
    if damaged.count >= length:
        raise InputError(
            f"too many lines are unlike line {layout.start}: {damaged}. A log needs one row for each sample"
        )
    is_timed = any(column.role is Role.TIME for column in steps_of)  # then the gaps are judged instead
    if damaged.count > max(5, length / 10) and not (is_timed or roles.signals):
        raise InputError(
            f"{damaged.count:,} of {length + damaged.count:,} lines are unlike line {layout.start}, and leaving "
            f"them out would change the signal: {damaged}",
            field="log_columns",
        )
    if length < 2:
        raise InputError("a signal needs one row for each sample")
    if empty := [column for column, filler in fillers.items() if not filler.has_samples]:
        raise InputError(f"{empty[0]} has no number that can be read")
    is_two_level = all(
        set(map(stripped, layout.first_cells[column.index])) <= {"0", "1"} for column in fillers
    )
    timing = timing_of(steps_of, layout.stated_rate, is_two_level)
    left_out = (
        (damaged, "left out, as the numbers do not fit the columns"),
        (cut, "left out, as it is cut short"),
        (remarks, "not read, as there is no sample"),
        (late_numbers, "a number is not read, as its column is empty at the start"),
        (blanks, "blank, and not counted as a sample"),
    )
    notes = [f"{counter}: {why}" for counter, why in left_out if counter]
    notes += [*_missing(fillers), *timing.notes, *layout.notes, *column_notes]
    return SensorLog(file, layout, length, timing, fillers, tuple(notes))


def _missing(fillers: dict[Column, GapFiller]) -> list[str]:
    columns = defaultdict(list)
    for column, filler in fillers.items():
        if filler.missing:
            columns[filler.missing.count, str(filler.missing)].append(str(column))
    return [
        f"{_listed(names)}: {counted(count, 'missing sample')} bridged, at {lines}"
        for (count, lines), names in columns.items()
    ]
