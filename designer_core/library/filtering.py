"""Filtering a whole array along one axis, in float64."""

import itertools
import math
import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from designer_core.arrays import Array
from designer_core.dsp.alignment import alignment_of
from designer_core.dsp.zero_phase import padded, padding_for
from designer_core.errors import InputError
from designer_core.filters.bank import Bank
from designer_core.filters.forms import Filter, degrees, is_stable
from designer_core.filters.measure import settling_samples
from designer_core.filters.multirate import Multirate, System
from designer_core.library.tiles import TILE_SAMPLES, tiled
from designer_core.quantities import counted
from designer_core.realisation.blocks import Sections, is_complex
from designer_core.realisation.quantise import direct_blocks
from designer_core.realisation.running.processors import Processor, processor_for

_CHUNK = 1 << 18
_DECAY_DB = 400.0
_CORES = os.cpu_count() or 1
_SAMPLES_FOR_A_THREAD = 1 << 17


def filtered(system: System | Bank, x: Array, axis: int, zero_phase: bool, remove_nan: Processor) -> Array:
    """Filter x along `axis`. Output channels lie along a new first axis, as do the inputs if there are several.

    `remove_nan` is applied to x, unless the output shows that x has none.
    """
    axis = _from_the_end(axis, x)
    with np.errstate(all="ignore"):
        # Sections carry a NaN on to the end of its chunk, which spares a pass over x.
        is_one_pass = x.size > 0 and not zero_phase
        if (
            is_one_pass
            and isinstance(system, Filter)
            and list(map(type, direct_blocks(system))) == [Sections]
        ):
            output = _along(system, x, axis, zero_phase)
            samples = output.swapaxes(axis, 0)
            if np.isfinite(samples[-1]).all() and np.isfinite(samples[_CHUNK - 1 :: _CHUNK]).all():
                return output
        return _along(system, remove_nan(x), axis, zero_phase)


def aligned(system: System | Bank, x: Array, axis: int, remove_nan: Processor) -> Array:
    """As `filtered`, with the design's delay taken out. Zeros follow the end of x."""
    alignment, axis = alignment_of(system), _from_the_end(axis, x)
    padding = [(0, 0)] * x.ndim
    padding[axis] = (alignment.lead_in, math.ceil(alignment.removed) + 1)
    output = filtered(system, np.pad(x, padding), axis, False, remove_nan).swapaxes(axis, -1)
    length = math.ceil(x.shape[axis] * alignment.ratio)
    return output[..., alignment.skipped : alignment.skipped + length].swapaxes(axis, -1)


def _from_the_end(axis: int, x: Array) -> int:
    if not -x.ndim <= axis < x.ndim:
        raise InputError(f"x has {counted(x.ndim, 'dimension')}, so there is no axis {axis}")
    return axis % x.ndim - x.ndim


def _along(system: System | Bank, x: Array, axis: int, zero_phase: bool) -> Array:
    if isinstance(system, Bank):
        if system.inputs > 1 and (len(x) != system.inputs or axis == -x.ndim):
            raise InputError(
                f"the design takes {system.inputs} inputs, which must lie along the first axis of x"
            )
        inputs, paths = x if system.inputs > 1 else x[None], zip(system.paths, system.sources, strict=True)
        outputs = [
            _along(path, inputs[source], axis, zero_phase).swapaxes(axis, -1) for path, source in paths
        ]
        length = min(output.shape[-1] for output in outputs)  # one that raises its rate can run ahead
        return np.array([output[..., :length] for output in outputs]).swapaxes(axis, -1)
    moved = np.moveaxis(x, axis, -1)
    rows = moved.reshape(math.prod(moved.shape[:-1]), moved.shape[-1])
    rows = _forward_and_back(system, rows) if zero_phase else _forward(system, rows)
    return np.moveaxis(rows.reshape(*moved.shape[:-1], rows.shape[-1]), -1, axis)


def _forward_and_back(system: System, rows: Array) -> Array:
    pad = padding_for(system, rows.shape[1])
    if not rows.size:
        return _forward(system, rows)
    rows = padded(rows.astype(np.result_type(rows, float), copy=False), pad, pad)
    for _ in range(2):
        rows = _forward(system, rows, settle=True)[:, ::-1]
        rows = rows.conj() if rows.dtype.kind == "c" else rows
    return rows[:, pad : rows.shape[1] - pad]


def _forward(system: System, rows: Array, settle: bool = False) -> Array:
    if rows.dtype.kind == "c":
        return _forward(system, rows.real, settle) + 1j * _forward(system, rows.imag, settle)
    if isinstance(system, Multirate):
        nonempty = rows if len(rows) else np.zeros((1, rows.shape[1]))
        return processor_for(system, len(nonempty))(nonempty)[: len(rows)]
    output = np.empty(rows.shape, complex if is_complex(direct_blocks(system)) else float)
    if not rows.size:
        return output
    run, tasks = tiled(system, rows.shape[1], settle), list(_tasks(system, *rows.shape))

    def work(share: list[tuple[slice, slice, slice]]) -> None:
        for group, read, written in share:
            run(rows[group, read], output[group, written])

    if (threads := min(_CORES, len(tasks), rows.size // _SAMPLES_FOR_A_THREAD)) < 2:
        work(tasks)
    else:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(work, (tasks[first::threads] for first in range(threads))))
    return output


def _tasks(filter_: Filter, count: int, length: int) -> Iterator[tuple[slice, slice, slice]]:
    """Independent parts of the work: rows, the samples to read, and those to write.

    A long row is cut into chunks, if the response decays so soon that each can warm up on the end of the one before.
    """
    memory = _CHUNK
    if length >= 2 * _CHUNK and count < 4 and is_stable(filter_):
        # Repeated poles ring longer.
        memory = settling_samples(filter_, _DECAY_DB + 20 * degrees(filter_)[1])
    chunk, height = _CHUNK if memory < _CHUNK // 16 else length, max(1, TILE_SAMPLES // length)
    for row, start in itertools.product(range(0, count, height), range(0, length, chunk)):
        read, written = slice(max(0, start - memory), start + chunk), slice(start, start + chunk)
        yield slice(row, row + height), read, written
