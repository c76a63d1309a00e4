"""Filters with running state."""

from collections.abc import Callable

import numpy as np

from designer_core.arrays import Array
from designer_core.building.arithmetic import FLOAT64, Arithmetic
from designer_core.building.build import Build
from designer_core.building.choosing.choice import built
from designer_core.building.network import filter_of
from designer_core.building.quantise import network
from designer_core.building.running.bittrue import BitTrue, words_of
from designer_core.building.running.fast_path import Processor as Processor
from designer_core.building.running.fast_path import float_processor
from designer_core.filters.forms import Filter, is_real, pole_radius
from designer_core.filters.response import Response


def processor_for(
    filter_: Filter,
    channels: int = 1,
    arithmetic: Arithmetic = FLOAT64,
    settle: bool = False,
    build: Build | None = None,
    bit_true: bool = False,
) -> Processor:
    """With `settle`, each channel starts as if its first sample had always been there.

    Given the `build`, it does not wait for a structure to be chosen. With `bit_true`, an FIR in float32 is
    summed as the exported code sums it, however long that takes.
    """
    # An FIR in float32 rounds a little differently in each structure, and a long one needs the FFT.
    is_plain = arithmetic.is_exact or arithmetic.is_direct or not pole_radius(filter_)
    if arithmetic.is_fixed or not is_plain or (bit_true and not arithmetic.is_exact):
        return _bit_true(build or built(filter_, arithmetic), channels, settle)
    process = float_processor(filter_, channels, arithmetic)
    rounded = filter_ if arithmetic.is_exact or not settle else filter_of(network(filter_, arithmetic))
    return starting_settled(process, gain_at_dc(rounded)) if settle else process


def gain_at_dc(filter_: Filter) -> complex | None:
    """None if a pole there keeps the filter from settling."""
    with np.errstate(all="ignore"):
        gain = complex(Response(filter_, np.zeros(1)).values[0])
    return (gain.real if is_real(filter_) else gain) if np.isfinite(gain) else None


def without_gaps(block: Array) -> tuple[Array, int]:
    """The block with silence for each NaN or infinity, which would poison a filter's state; and their count."""
    finite = np.isfinite(block)
    return (block, 0) if finite.all() else (np.where(finite, block, 0.0), int((~finite).sum()))


def impulse_response(filter_: Filter, count: int, arithmetic: Arithmetic = FLOAT64) -> Array:
    return processor_for(filter_, 1, arithmetic)(np.eye(1, count)).ravel()


def starting_settled(process: Processor, gain: complex | None) -> Processor:
    """For a linear process with this gain at DC: the first sample goes round it."""
    if gain is None:
        return process
    first: Array | None = None

    def run(block: Array) -> Array:
        nonlocal first
        if not block.size:
            return process(block)
        first = block[:, :1].astype(np.result_type(block, float)) if first is None else first
        output = process(block - first)
        return np.asarray((output + gain * first).astype(output.dtype))

    return run


def _bit_true(build: Build, channels: int, settle: bool) -> Processor:
    rows, weights = bit_true_rows(build, channels, settle), np.array([1, 1j] if build.is_complex else [1.0])
    return lambda block: np.asarray(rows(block) @ weights)


def bit_true_rows(build: Build, channels: int, settle: bool | Callable[[], Array]) -> Processor:
    """For each channel of a block, the rows that `BitTrue` gives, with a full scale of 1.

    `settle` may give the level of each channel, where that is not its first sample.
    """
    runners, arithmetic = [BitTrue(build) for _ in range(channels)], build.arithmetic
    scale = arithmetic.full_scale if arithmetic.is_fixed else 1

    def converted(block: Array) -> Array:
        with np.errstate(over="ignore"):
            return words_of(block, arithmetic) if arithmetic.is_fixed else block.astype(np.float32)

    def process(block: Array) -> Array:
        nonlocal settle
        rows = list(zip(runners, converted(block), strict=True))
        if settle and block.size:
            levels, settle = converted(block[:, 0] if settle is True else settle()), False
            for runner, level in zip(runners, levels, strict=True):
                runner.settle(level.item())
        return np.array([runner.process(row) / scale for runner, row in rows])

    return process
