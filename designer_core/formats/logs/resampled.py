"""A log at another rate. Its old heading may state the old one, so it is written afresh as plain CSV."""

import csv
import io
import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

import numpy as np

from designer_core.arrays import Array
from designer_core.formats.logs.columns import Column, Role
from designer_core.formats.logs.rows import RowBlock
from designer_core.formats.logs.sensor_log import SensorLog
from designer_core.formats.logs.spreadsheet import as_text
from designer_core.formats.logs.values import is_number, stripped

_ROWS_AT_ONCE = 10_000


class ResampledLog:
    """Writes the rows at the new rate. Times are interpolated; other cells repeat the latest old row."""

    def __init__(self, log: SensorLog, fs: float, ratio: Fraction) -> None:
        self._signals, self._fs, self._ratio = log.layout.signals, fs, ratio
        self._columns = [c for c in log.layout.columns if c.role not in (Role.EMPTY, Role.SETTINGS)]
        time = log.timing.column
        shows_rate = (
            time and log.rate and not time.parts and (time.seconds or log.timing.origin == f"from {time}")
        )
        self._adds_time = not (shows_rate and log.timing.is_even)
        self._length = math.ceil(log.length * ratio)
        self._usual_steps: dict[Column, float] = {}
        self._times: dict[Column, tuple[Array, Array]] = {}

    def texts(self, blocks: Iterator[RowBlock], outputs: Iterator[Array]) -> Iterator[tuple[str, float]]:
        """The new log, a few rows at a time, each time with the share of it that is done."""
        names = [
            f"{column.name} (s)" if self._in_seconds(column) else column.name for column in self._columns
        ]
        yield _lines([["time_s"] * self._adds_time + [as_text(name) for name in names]]), 0.0
        blocks = (block for block in blocks if block.rows)
        block, first_row, written = next(blocks), 0, 0
        for output in outputs:
            while output.size:
                due = math.ceil((first_row + len(block.rows)) * self._ratio) - written
                if due <= 0 and (following := next(blocks, None)):
                    block, first_row, self._times = following, first_row + len(block.rows), {}
                    continue
                count = min(due if due > 0 else _ROWS_AT_ONCE, _ROWS_AT_ONCE, output.shape[1])
                text = self._rows(block, first_row, written + np.arange(count), output[:, :count])
                written, output = written + count, output[:, count:]
                yield text, min(written / self._length, 1.0)

    def _rows(self, block: RowBlock, first_row: int, numbers: Array, filtered: Array) -> str:
        up, down = self._ratio.numerator, self._ratio.denominator
        positions = (numbers * down - first_row * up) / up
        cells = [_texts(numbers / float(self._fs * self._ratio))] * self._adds_time
        for column in self._columns:
            if column in self._signals:
                cells.append(_texts(filtered[self._signals.index(column)]))
            else:
                cells.append(self._other(column, block, positions))
        return _lines(zip(*cells, strict=True))

    def _in_seconds(self, column: Column) -> bool:
        return column.is_stamped and self._ratio.numerator > 1

    def _other(self, column: Column, block: RowBlock, positions: Array) -> list[str]:
        """The cells of a column that is no signal, at positions that count the block's rows."""
        rows = np.minimum(positions.astype(int), len(block.rows) - 1)
        is_copied = self._ratio.numerator == 1 and column.point == "." and (rows == positions).all()
        is_time = column.role is Role.TIME and not column.parts
        if is_time and not is_copied and (self._in_seconds(column) or not column.is_stamped):
            times, steps = self._times_and_steps(column, block)
            return _texts(times[rows] + (positions - rows) * steps[rows])
        sliced = (block.rows[row][column.index : column.index + 1] for row in rows.tolist())
        cells = map(stripped, map("".join, sliced))
        return [cell if is_number(cell) else as_text(cell) for cell in cells]

    def _times_and_steps(self, column: Column, block: RowBlock) -> tuple[Array, Array]:
        if column not in self._times:
            times = block.read(column)
            if len(known := np.diff(times[np.isfinite(times)])):
                self._usual_steps[column] = float(np.median(known))
            steps = np.append(np.diff(times), self._usual_steps.get(column, 0.0))
            self._times[column] = times, np.nan_to_num(steps)
        return self._times[column]


def _texts(values: Array) -> list[str]:
    return list(map(repr, values.tolist()))


def _lines(rows: Iterable[Sequence[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()
