"""Runs the steps of a block diagram in floating point with SciPy's routines, where no structure matters."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from designer_core.arrays import Array
from designer_core.filters.bank import DiagramStep, FilterStep, Mix, RateStep
from designer_core.filters.forms import IDENTITY, Filter, is_real
from designer_core.filters.multirate import RateChange
from designer_core.filters.response import Response
from designer_core.realisation.arithmetic import FLOAT64, Arithmetic
from designer_core.realisation.blocks import filter_of
from designer_core.realisation.quantise import direct_blocks
from designer_core.realisation.rate_changes import fir_taps, phase_filters
from designer_core.realisation.running.fast_path import Processor, delay_line, float_processor
from designer_core.realisation.running.resamplers import downsampler, interleaved, polyphase


@dataclass(frozen=True)
class Runner:
    """A part of a running design. Both functions take and give a list with an array for each wire."""

    run: Callable[[list[Array]], list[Array]]
    """For blocks with a row for each copy of the design."""
    settle: Callable[[list[Array]], list[Array]]
    """For constant levels, as blocks of one sample."""


def gain_at_dc(filter_: Filter) -> complex | None:
    """None if a pole there keeps the filter from settling."""
    with np.errstate(all="ignore"):
        gain = complex(Response(filter_, np.zeros(1)).values[0])
    return (gain.real if is_real(filter_) else gain) if np.isfinite(gain) else None


def step_runner(step: DiagramStep, copies: int, arithmetic: Arithmetic) -> Runner:
    """For a step with real inputs."""
    if isinstance(step, Mix):

        def mix(blocks: list[Array]) -> list[Array]:
            return [
                np.sum([weight * block for weight, block in zip(step.weights, blocks, strict=True)], axis=0)
            ]

        return Runner(mix, mix)
    assert isinstance(step, FilterStep | RateStep)
    change = step.change if isinstance(step, RateStep) else RateChange(step.filter)
    stages = list(_stages(change, copies, arithmetic))

    def through(blocks: list[Array], which: int) -> list[Array]:
        for stage in stages:
            blocks = [stage[which](blocks[0])]
        return blocks

    return Runner(lambda blocks: through(blocks, 0), lambda levels: through(levels, 1))


def _stages(change: RateChange, copies: int, arithmetic: Arithmetic) -> Iterator[tuple[Processor, Processor]]:
    """Each as a function that runs it, and one that settles it. This takes the quickest way."""
    up, down, filter_ = change.up, change.down, change.filter
    is_polyphase = filter_ != IDENTITY and not change.is_plain and is_real(filter_)
    if is_polyphase and (phases := phase_filters(change)):
        yield linear(_half_band(phases, copies, down > 1), filter_, up)
    elif is_polyphase and (taps := fir_taps(filter_)) is not None:
        run, count = polyphase(taps, up, down), (len(taps) // up // down + 3) * down
        yield run, lambda level: run(np.repeat(level, count, axis=1))[:, -1:]
    else:
        if up > 1:  # with inserted zeros there is no rest; what follows settles on the mean
            yield lambda block: interleaved(block[None], up), lambda level: level / up
        if filter_ != IDENTITY or change.is_plain:
            rounded = filter_ if arithmetic.is_exact else filter_of(direct_blocks(filter_, arithmetic))
            yield linear(float_processor(filter_, copies, arithmetic), rounded)
        if down > 1:
            yield downsampler(down), lambda level: level


def linear(process: Processor, filter_: Filter, up: int = 1) -> tuple[Processor, Processor]:
    """Runs and settles any process with this filter's gain at DC: it filters x - level, and adds H(1)·level."""
    levels: list[Array] = []

    def run(block: Array) -> Array:
        output = process(block - levels[0] if levels else block)
        return (output + levels[1]).astype(output.dtype) if levels else output

    def settle(level: Array) -> Array:
        if (gain := gain_at_dc(filter_)) is None:
            return 0 * level
        level = level.astype(np.result_type(level, float))
        levels.extend([level, gain / up * level])
        return levels[1]

    return run, settle


def _half_band(phases: tuple[Filter, Filter], copies: int, decimates: bool) -> Processor:
    odd, even = (float_processor(phase, copies, FLOAT64) for phase in phases)
    if not decimates:
        return lambda block: interleaved(np.array([even(block), odd(block)]), 2)
    late, evens, odds = delay_line(1, copies), downsampler(2), downsampler(2)
    return lambda block: np.asarray(even(evens(block)) + odd(odds(late(block))))
