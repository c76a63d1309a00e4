"""A log with its signals filtered, from disk to disk."""

import csv
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np

from designer_core.arrays import Array
from designer_core.dsp.alignment import alignment_of
from designer_core.dsp.resampling import Rechunked, in_pieces
from designer_core.dsp.zero_phase import Pass, forward_and_back, padding_for
from designer_core.errors import InputError, within
from designer_core.files import replacing, same_file
from designer_core.filters.forms import is_real
from designer_core.filters.multirate import System, ratio_of, stage_product
from designer_core.formats.logs.dialect import LABELS, SPACES, Dialect
from designer_core.formats.logs.filtering import SignalFilter
from designer_core.formats.logs.layout import Layout
from designer_core.formats.logs.resampled import ResampledLog
from designer_core.formats.logs.rows import RowBlock
from designer_core.formats.logs.sensor_log import SensorLog
from designer_core.formats.logs.spreadsheet import as_text
from designer_core.quantities import hertz
from designer_core.realisation.arithmetic import Arithmetic
from designer_core.realisation.running.processors import Processor

_ROWS_AT_ONCE = 10_000
_SAMPLES_AT_ONCE = 1 << 17
_Item = TypeVar("_Item")


def render_log(
    log: SensorLog,
    system: System,
    fs: float,
    target: Path,
    arithmetic: Arithmetic,
    on_progress: Callable[[float], None] = lambda _: None,
    settle: bool = False,
    zero_phase: bool = False,
    align: bool = False,
) -> list[str]:
    """Filters a log's signals into `target`, and returns notes. An exception leaves `target` untouched.

    At one rate only the signals' cells change. With `align`, each signal holds its last value past the end.
    """
    if same_file(log.file.path, target):
        raise InputError(f"{target}: this is the input file; give the output another name")
    signals, ratio = list(log.fillers), ratio_of(system)
    peaks = np.array([filler.peak for filler in log.fillers.values()])
    exact = SignalFilter(system, Arithmetic(), peaks, settle) if arithmetic.is_fixed else None
    overflows = np.zeros(len(signals), int)

    def forward(inputs: Iterator[Array]) -> Iterator[Array]:
        signal_filter = SignalFilter(system, arithmetic, peaks, settle)

        def process(samples: Array) -> Array:
            if exact:
                overflows[:] += (np.abs(exact(samples)) > exact.scales).sum(axis=1)
            return signal_filter(samples)

        def in_chunks(run: Processor) -> Pass:
            return lambda blocks: map(run, in_pieces(blocks, ratio, _SAMPLES_AT_ONCE // len(signals)))

        if not align:
            return in_chunks(process)(inputs)
        alignment = alignment_of(system)
        return alignment.past_the_end(in_chunks(alignment.shifted(process, settle)), hold=True)(inputs)

    if zero_phase:  # it needs the whole signal before it gives any, so the text is read once more
        to_write, to_filter = log.signals(signals), log.signals(signals)
    else:
        to_write, to_filter = _read_twice(log.signals(signals))
    inputs = (samples for block, samples in to_filter if block.rows)
    outputs = map(_finite, _zero_phase(inputs, system, peaks, log.length) if zero_phase else forward(inputs))
    blocks = (block for block, _ in to_write)
    to_text = partial(_at_same_rate, log) if ratio == 1 else ResampledLog(log, fs, ratio).texts
    texts = to_text(blocks, outputs)
    with replacing(target) as scratch:
        with within(target):
            file = scratch.open(
                "w", encoding=log.file.encoding, errors=log.file.errors, newline=log.file.line_end
            )
        try:
            for text, progress in texts:
                with within(target):
                    file.write(text)
                on_progress(progress)
        finally:
            with within(target):  # this writes the last rows, and must succeed before the old file goes
                file.close()
    notes = []
    if not is_real(stage_product(system)):
        notes.append("the filter is complex; the file holds the real part of its output")
    if ratio != 1:
        notes.append(
            f"the rows are at {hertz(float(fs * ratio), 7)}, as plain CSV without the log's titles and remarks"
        )
    if exact:
        scales = ", ".join(
            f"{column} ±{scale:g}" for column, scale in zip(signals, exact.scales[:, 0], strict=True)
        )
        notes.append(
            f"in {arithmetic.name}, full scale is the power of two above each signal's peak: {scales}"
        )
    return notes + [
        f"{column} overflows in {count:,} of its rows; lower the filter's gain, or use float32"
        for column, count in zip(signals, overflows, strict=True)
        if count
    ]


def _read_twice(source: Iterator[_Item]) -> tuple[Iterator[_Item], Iterator[_Item]]:
    """As itertools.tee, which would keep dozens of blocks in memory after both readers have passed them."""
    queues: tuple[deque[_Item], ...] = (deque(), deque())

    def reader(pending: deque[_Item]) -> Iterator[_Item]:
        while True:
            if not pending:
                if (item := next(source, None)) is None:
                    return
                for queue in queues:
                    queue.append(item)
            yield pending.popleft()

    return reader(queues[0]), reader(queues[1])


def _zero_phase(inputs: Iterator[Array], system: System, peaks: Array, length: int) -> Iterator[Array]:
    return forward_and_back(
        lambda blocks: map(SignalFilter(system, Arithmetic(), peaks, settle=True), blocks),
        inputs,
        padding_for(system, length),
    )


def _finite(output: Array) -> Array:
    if not np.isfinite(output).all():
        raise InputError(
            "the output overflowed; the filter is unstable in this arithmetic, or its gain is too high"
        )
    return output


def _at_same_rate(
    log: SensorLog, blocks: Iterator[RowBlock], outputs: Iterator[Array]
) -> Iterator[tuple[str, float]]:
    """The text of each block with the outputs in place of its signals, and the share of the log that is done."""
    supply = Rechunked(lambda: next(outputs), len(log.fillers))
    for block in blocks:
        yield _rewritten(block, supply.read(len(block.rows)), log.layout), block.source.progress


def _rewritten(block: RowBlock, filtered: Array, layout: Layout) -> str:
    dialect, source = layout.dialect, block.source
    indices = {column.index for column in layout.signals}
    for column, samples in zip(layout.signals, filtered, strict=True):
        texts = list(map(repr, samples.tolist()))
        if column.point == ",":
            form = '"{}"' if dialect.mark == "," else "{}"
            texts = [form.format(text.replace(".", ",")) for text in texts]
        for row, text in zip(block.rows, texts, strict=True):
            row[column.index] = text
    kept = [index for index in range(max(map(len, block.rows), default=0)) if index not in indices]
    for index in kept:
        for row in block.rows:
            if index < len(row) and not row[index].replace(".", "").isdigit():
                row[index] = as_text(row[index])
    written = {
        line: dialect.join(block.text(line), row) for line, row in zip(block.lines, block.rows, strict=True)
    }
    if dialect.mark == LABELS:
        written = {line: _words_as_text(text, dialect) for line, text in written.items()}
    dropped = {*block.damaged, *block.cut}
    return "".join(
        (written.get(line) or _words_as_text(text, dialect)) + "\n"
        for line, text in enumerate(source.texts, source.first)
        if line not in dropped
    )


def _words_as_text(line: str, dialect: Dialect) -> str:
    delimited = Dialect(dialect.mark or SPACES, dialect.has_monitor)
    return delimited.join(line, [as_text(cell) for cell in delimited.split(line)])


def save_comparison(
    target: Path,
    inputs: Sequence[tuple[str, Array]],
    outputs: Sequence[tuple[str, Array]],
    fs: float,
    log: SensorLog | None,
    ratio: float = 1.0,
) -> None:
    """Write signals before and after the filter as CSV, beside their time. At another rate, only after."""
    times, heading = np.arange(len(inputs[0][1])) / fs, "time_s"
    if log and (column := log.timing.column):
        times = log.times(column)
        heading = heading if column.is_stamped or column.parts else column.heading or "time"
    if ratio != 1:
        ends = np.append(times, 2 * times[-1] - times[-2])
        times, inputs = np.interp(np.arange(len(outputs[0][1])) / ratio, np.arange(len(ends)), ends), []
    names, table = zip((heading, times), *inputs, *outputs, strict=True)
    with (
        within(target),
        replacing(target) as scratch,
        scratch.open("w", encoding="utf-8", newline="") as file,
    ):
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(as_text, names))
        for start in range(0, len(times), _ROWS_AT_ONCE):
            rows = slice(start, min(start + _ROWS_AT_ONCE, len(times)))
            writer.writerows(np.column_stack([values[rows] for values in table]).tolist())
