"""Floating point at the speed of SciPy's routines: float64 in any structure, and float32 in the direct one."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from designer_core.arrays import Array
from designer_core.filters.forms import Filter
from designer_core.realisation.arithmetic import Arithmetic
from designer_core.realisation.blocks import (
    Block,
    Cascade,
    Delay,
    Fir,
    Loop,
    Parallel,
    RunningSums,
    Sections,
    is_complex,
)
from designer_core.realisation.quantise import direct_blocks
from designer_core.realisation.running.convolution import Convolver
from designer_core.realisation.running.recursion import sections_kernel

Processor: TypeAlias = Callable[[Array], Array]
"""Takes each block in turn. A complex filter gives complex output."""

# Feedback that decays into subnormal numbers runs tens of times slower; noise far below any signal stops that.
_NOISE = np.random.default_rng(0).choice([-1.0, 1.0], 1 << 12)


def float_processor(filter_: Filter, channels: int, arithmetic: Arithmetic) -> Processor:
    """A filter at rest, for blocks with a row for each channel."""
    cascade = direct_blocks(filter_, arithmetic)
    dtype: Any = np.float32 if arithmetic.name == "float32" else np.float64
    if is_complex(cascade):
        dtype = np.result_type(dtype, np.complex64)
    run = _cascade(cascade, channels, dtype)

    def process(block: Array) -> Array:
        with np.errstate(all="ignore"):
            block = block.astype(dtype, copy=False)
            return run(block) if block.size else block

    return process


def _cascade(cascade: Cascade, channels: int, dtype: Any) -> Processor:
    steps = [_block(block, channels, dtype) for block in cascade]

    def run(block: Array) -> Array:
        for step in steps:
            block = step(block)
        return block

    return run


def _block(block: Block, channels: int, dtype: Any) -> Processor:
    match block:
        case Sections(sos):
            return _sections(sos.astype(dtype), channels)
        case Fir() | RunningSums():
            return Convolver(block.taps.astype(dtype), channels).process
        case Delay(length):
            return delay_line(length, channels, dtype)
        case Loop(length, coefficient):
            return _loop(
                length, np.array(coefficient if coefficient.imag else coefficient.real, dtype), channels
            )
        case Parallel(cascades):
            branches = [_cascade(cascade, channels, dtype) for cascade in cascades]
            return lambda signal: np.sum([branch(signal) for branch in branches], axis=0)


def _sections(sos: Array, channels: int) -> Processor:
    kernel, sos = sections_kernel(), np.ascontiguousarray(sos)
    state = np.zeros((channels, len(sos), 2), sos.dtype)
    floor = float(np.finfo(sos.dtype).tiny) ** 0.75
    has_started = False

    def run(block: Array) -> Array:
        nonlocal has_started
        has_started, output = has_started or bool(block.any()), np.array(block, sos.dtype, order="C")
        # A constant input counts as silence too: a zero at DC starves the sections after it.
        if has_started and not np.diff(block[:, ::32]).all():
            output += (np.resize(_NOISE, block.shape[1]) * floor).astype(sos.real.dtype)
        kernel(sos, output, state)
        return output

    return run


def delay_line(length: int, channels: int, dtype: Any = float) -> Processor:
    """A delay of `length` samples."""
    memory = np.zeros((channels, length), dtype)

    def run(block: Array) -> Array:
        nonlocal memory
        extended = np.concatenate([memory, block], axis=1)
        memory = extended[:, block.shape[1] :]
        return extended[:, : block.shape[1]]

    return run


def _loop(length: int, coefficient: Array, channels: int) -> Processor:
    kernel, memory = sections_kernel(), np.zeros((channels, length), coefficient.dtype)
    section = np.array([[1, 0, 0, 1, -coefficient, 0]], coefficient.dtype)
    floor = float(np.finfo(coefficient.dtype).tiny) ** 0.75

    def run(block: Array) -> Array:
        nonlocal memory
        count = block.shape[1]
        if count <= length:
            output = block + coefficient * memory[:, :count]
        else:  # laid out in rows of one loop length, each column is a first-order filter
            rows = np.pad(block, ((0, 0), (0, -count % length))).reshape(channels, -1, length)
            columns = np.array(rows.swapaxes(1, 2), memory.dtype, order="C")
            state = np.multiply.outer(coefficient * memory.ravel(), np.array([[1, 0]], memory.dtype))
            kernel(section, columns.reshape(channels * length, -1), state)
            output = columns.swapaxes(1, 2).reshape(channels, -1)[:, :count]
        newest = output[:, -length:]
        memory = np.concatenate([memory[:, count:], np.where(np.abs(newest) < floor, 0, newest)], axis=1)
        return np.asarray(output)

    return run
