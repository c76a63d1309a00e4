"""What each column of a log is: a signal, a time, a count or text."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from designer_core.arrays import Array
from designer_core.formats.logs import values
from designer_core.formats.logs.calendar_columns import calendar_fields
from designer_core.formats.logs.heading import seconds_in, words_of

_TIME_WORD = re.compile(
    r"(?:date|up|run|sample|unix|rel|abs)?time(?:stamps?)?|times|t?stamp|elapsed|epoch|zeit\w*|tiempo|tempo|temps"
    r"|tijd|czas|aika|время|时间|時間|시간"
)
_WEAK_TIME_WORDS = {"t", "ts", "x", "axis", "clock", "tick", "ticks", "utc", "unix", "date", "sec", "nsec"}
_COUNT = re.compile(
    r"(?:(?:sample|packet|frame|row|record|line|scan|data|msg|seq|header|field) ?)*"
    r"(?:index|idx|id|i|k|n|no|nr|num|number|count|counter|cnt|seq|sequence|samples|unnamed 0|)"
)
_EPOCH_YEARS = (9e8, 4.2e9)


class Role(Enum):
    """What a column holds. The values are the words for it in messages."""

    SIGNAL = "a signal"
    TIME = "a time"
    COUNT = "a count"
    TEXT = "text"
    EMPTY = "empty"
    SETTINGS = "settings"
    TIME_PART = "part of the time"
    COPIED = "no signal"
    """Numbers that the user did not name as a signal."""


@dataclass(frozen=True)
class Column:
    """One column of a log, and how to read its cells."""

    index: int
    heading: str
    role: Role
    point: str = "."
    """The decimal mark."""
    is_stamped: bool = False
    """Whether it holds clock times or dates."""
    seconds: float | None = None
    """The unit of a time, where it is known."""
    parts: tuple[tuple[int, str], ...] = ()
    """For a time that is spread over several columns, the index of each and its field, such as "minute"."""

    @property
    def name(self) -> str:
        return self.heading or f"Column {self.index + 1}"

    def __str__(self) -> str:
        if self.parts:
            return f"the time in columns {self.parts[0][0] + 1}–{self.parts[-1][0] + 1}"
        return f"'{self.heading[:40]}'" if self.heading else f"column {self.index + 1}"

    def read(self, cells: Sequence[str]) -> Array:
        """The cells as numbers, or as seconds if they are timestamps. NaN where there is no finite value."""
        if self.is_stamped:
            return np.array([values.stamp(cell) for cell in cells])
        read = values.numbers(cells, self.point)
        return np.where(np.isfinite(read), read, np.nan)


def by_content(index: int, cells: Sequence[str]) -> Column:
    """A column whose role comes from its cells. Numbers count as a signal until `with_guessed_roles`."""
    filled = [cell for cell in cells if not values.is_absent(cell)]
    if not filled:
        return Column(index, "", Role.EMPTY)
    if 2 * sum(map(values.is_number, filled)) >= len(filled):
        return Column(index, "", Role.SIGNAL)
    if 2 * sum(map(values.is_stamp, filled)) >= len(filled):
        return Column(index, "", Role.TIME, is_stamped=True, seconds=1.0)
    return Column(index, "", Role.TEXT)


def with_guessed_roles(columns: list[Column], units: list[str], cells: list[Sequence[str]]) -> list[Column]:
    """Mark the times and counts among the columns of numbers, by their headings and by how they rise."""
    guessed = _with_calendar(columns, cells)
    numeric = [column for column in guessed if column.role is Role.SIGNAL]
    is_leading = True
    for column in numeric:
        series = column.read(cells[column.index])
        series = series[np.isfinite(series)]
        guess = _by_heading(column, units[column.index] if column.index < len(units) else "", series)
        is_only_signal = sum(other.role is Role.SIGNAL for other in guessed) == 1
        is_index = not column.heading and len(series) > 20 and np.mean(np.diff(series) == 1) > 0.9
        may_be_time = (is_leading and column is not numeric[-1]) or is_index or _epoch_unit(series)
        earlier = (other for other in guessed if other.role is Role.TIME)
        if same := next((time for time in earlier if cells[time.index] == cells[column.index]), None):
            guess = replace(column, role=Role.TIME, seconds=same.seconds)
        if guess is None and may_be_time and not is_only_signal:
            guess = _by_shape(column, series, any(other.role is Role.TIME for other in guessed))
        is_leading = is_leading and guess is not None
        guessed[column.index] = guess or column
    return guessed


def _with_calendar(columns: list[Column], cells: list[Sequence[str]]) -> list[Column]:
    """Columns such as year, month, day and hour become one time, which the first of them stands for."""
    numeric = [column for column in columns if column.role is Role.SIGNAL]
    fields = calendar_fields(
        {column.index: (column.heading, column.read(cells[column.index])) for column in numeric}
    )
    result = [
        replace(column, role=Role.TIME_PART) if column.index in fields else column for column in columns
    ]
    if fields:
        first = min(fields)
        result[first] = replace(columns[first], role=Role.TIME, seconds=1.0, parts=tuple(fields.items()))
    return result


def _rises(series: Array) -> bool:
    """With room for a restart or a damaged stamp."""
    steps = np.diff(series)
    ups, downs = int((steps > 0).sum()), int((steps < 0).sum())
    return ups > 0 and downs <= ups / 8


def _epoch_unit(series: Array) -> float | None:
    middle = np.median(series) if len(series) else 0
    return next(
        (unit for unit in (1.0, 1e-3, 1e-6, 1e-9) if _EPOCH_YEARS[0] < middle * unit < _EPOCH_YEARS[1]), None
    )


def as_time(column: Column, unit: str, cells: Sequence[str]) -> Column:
    """A column of numbers as a time, in the unit that its heading, its unit or its size shows."""
    series = column.read(cells)
    return _as_time(column, _time_unit(column.heading, unit), series[np.isfinite(series)])


def _as_time(column: Column, seconds: float | None, series: Array) -> Column:
    # Nanoseconds since a start pass for seconds since 1970, but not with such steps.
    epoch = _epoch_unit(series) if len(series) > 1 else None
    is_epoch = epoch and np.median(np.diff(series)) * epoch <= (3600 if epoch == 1 else values.DAY)
    return replace(column, role=Role.TIME, seconds=seconds or (epoch if is_epoch else None))


def _time_unit(heading: str, unit: str) -> float | None:
    """In seconds. None if there is none, or if the heading and the row of units disagree."""
    if "/" in heading + unit and not re.match(r"(?i)\W*(t|time|zeit)\s*/", heading):  # such as m/s
        return None
    sizes = {next(filter(None, map(seconds_in, reversed(words_of(text)))), None) for text in (heading, unit)}
    sizes.discard(None)
    return sizes.pop() if len(sizes) == 1 else None


def _by_heading(column: Column, unit: str, series: Array) -> Column | None:
    words, unit_words = words_of(column.heading), words_of(unit)
    if not words:
        return None
    seconds = _time_unit(column.heading, unit)
    others = {word for word in (*words, *unit_words) if not seconds_in(word)} - {"in"}
    is_named = any(_TIME_WORD.fullmatch(word) for word in words) or column.heading == "X_Value"
    if _rises(series):
        is_weak = bool(seconds or (others and not others & {"x", "axis"}))
        is_hinted = others <= _WEAK_TIME_WORDS and is_weak and words != ["h"]
        is_in_time_unit = bool(seconds and unit_words and _is_even(np.diff(series)))
        may_be_temperature = column.heading == "T" and column.index > 0 and not seconds
        if is_named or is_in_time_unit or (is_hinted and not may_be_temperature):
            return _as_time(column, seconds, series)
        is_count = _COUNT.fullmatch(" ".join(words)) or unit_words == ["sequence"]
        # Packets of other kinds may come between. A short heading such as I could be a measurement's.
        may_skip = len(words) > 1 and (series == np.round(series)).all()
        if is_count and (may_skip or np.median(np.diff(series)) == 1):
            return replace(column, role=Role.COUNT)
    elif is_named and all(_TIME_WORD.fullmatch(word) for word in others):
        return replace(column, role=Role.TIME, seconds=seconds)
    return None


def _by_shape(column: Column, series: Array, has_time: bool) -> Column | None:
    """For a column in front whose heading, if it has one, says nothing."""
    steps = np.diff(series)
    if not _rises(series) or (column.heading and len(steps) < 8):
        return None
    median = np.median(steps)
    if (epoch := _epoch_unit(series)) and median * epoch <= 3600:
        return replace(column, role=Role.TIME, seconds=epoch)
    if np.mean(steps > 0) < 0.3:  # a switch, or a level that settles
        return None
    if np.mean(steps == 1) > 0.8 and not (column.heading and has_time and column.index):
        return replace(column, role=Role.COUNT)
    if has_time:  # beside a time, only a device's own ticks are another
        is_whole = not column.heading and (series == np.round(series)).all()
        return replace(column, role=Role.TIME) if is_whole and _is_even(steps) else None
    return replace(column, role=Role.TIME) if _is_even(steps) or not column.heading else None


def counts_up(series: Array) -> bool:
    """Whether it rises by even steps, as an index or a time does, even one that wraps round."""
    return len(series) > 20 and _is_even(np.diff(series)) and bool(np.mean(np.diff(series) > 0) > 0.9)


def _is_even(steps: Array) -> bool:
    median = np.median(steps)
    return bool(median > 0 and np.mean(np.abs(steps - median) <= 0.2 * median) > 0.8)
