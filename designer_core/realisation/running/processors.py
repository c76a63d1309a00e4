"""Any design as a function with a state, which takes each block of samples in turn."""

from collections.abc import Callable, Sequence

import numpy as np

from designer_core.arrays import Array
from designer_core.filters.bank import (
    INPUT,
    Bank,
    all_filters,
    diagram_of,
    fastest_path,
    input_count,
    require_real,
)
from designer_core.filters.forms import Filter, Taps, is_real, parts_of, pole_radius
from designer_core.filters.multirate import Multirate, System, highest_relative_rate, require_runnable
from designer_core.realisation.arithmetic import FLOAT64, Arithmetic
from designer_core.realisation.graph.segments import Realisation, Segment, Wire
from designer_core.realisation.quantise import words_of
from designer_core.realisation.realiser import realise
from designer_core.realisation.running.bittrue import BitTrue
from designer_core.realisation.running.exact import Runner, step_runner
from designer_core.realisation.running.fast_path import Processor as Processor

_LARGEST_BLOCK = 1 << 20
_LONGEST_BIT_TRUE_FIR = 1024


def processor_for(
    design: System | Bank,
    copies: int = 1,
    arithmetic: Arithmetic = FLOAT64,
    settle: bool = False,
    realisation: Realisation | None = None,
) -> Processor:
    """A block has `copies` rows for each input, and its result as many for each output. Full scale is 1.

    With `settle`, it starts as if its first sample had always been there. Where the rate changes, each output is
    given as soon as it is known. Given the `realisation`, it does not wait for structures to be chosen.
    """
    require_real(design)
    require_runnable(path := fastest_path(design))
    filters = all_filters(design)
    # In float32 an FIR rounds a little differently in each structure, and a long one needs the FFT.
    is_long = any(
        isinstance(part, Taps) and len(part.taps) > _LONGEST_BIT_TRUE_FIR for part in parts_of(filters)
    )
    is_plain = not pole_radius(filters) or (is_long if isinstance(design, Bank) else arithmetic.is_direct)
    if not arithmetic.is_exact and (arithmetic.is_fixed or isinstance(path, Multirate) or not is_plain):
        return bit_true_processor(realisation or realise(design, arithmetic), copies, settle)
    diagram = diagram_of(design)
    parts = 1 if is_real(filters) or len(diagram.steps) == 1 else 2
    runners = [step_runner(step, parts * copies, arithmetic) for step in diagram.steps]

    def wire(source: int) -> Wire:
        return Wire(source) if source > INPUT else Wire(INPUT, INPUT - source)

    sources = [tuple(map(wire, step.sources)) for step in diagram.steps]
    runners = runners if parts == 1 else list(map(_on_both_parts, runners))
    run = _network(design, runners, sources, list(map(wire, diagram.outputs)), settle)
    dtype = float if arithmetic.is_exact else np.float32
    return lambda block: _stacked(run(np.split(block.astype(dtype, copy=False), input_count(design))))


def bit_true_processor(realisation: Realisation, copies: int = 1, settle: bool = False) -> Processor:
    """As `processor_for`, but always with the roundings of the exported code. It is not for float64."""
    arithmetic, design = realisation.arithmetic, realisation.design
    runners = [_segment_runner(segment, copies) for segment in realisation.segments]
    run = _network(design, runners, realisation.sources, realisation.outputs, settle)

    def process(block: Array) -> Array:
        with np.errstate(all="ignore"):
            samples = (
                words_of(block, arithmetic) if arithmetic.is_fixed else block.astype(np.float32).astype(float)
            )
        inputs = [samples, 0 * samples] if realisation.is_complex else np.split(samples, input_count(design))
        outputs = run(inputs)
        output = outputs[0] + 1j * outputs[1] if realisation.is_complex else _stacked(outputs)
        return output / arithmetic.full_scale if arithmetic.is_fixed else output

    return process


def _stacked(blocks: list[Array]) -> Array:
    return np.concatenate(blocks) if len(blocks) > 1 else blocks[0]


def _segment_runner(segment: Segment, copies: int) -> Runner:
    states = [BitTrue(segment) for _ in range(copies)]

    def run(blocks: list[Array]) -> list[Array]:
        rows = zip(states, np.stack(blocks, axis=2), strict=True)
        return list(np.array([state(row) for state, row in rows]).transpose(2, 0, 1))

    def settle(levels: list[Array]) -> list[Array]:
        rows = zip(states, np.concatenate(levels, axis=1), strict=True)
        return list(np.array([state.settle(row) for state, row in rows]).T[:, :, None])

    return Runner(run, settle)


def _on_both_parts(runner: Runner) -> Runner:
    """For a complex signal: its real and its imaginary part go through side by side."""

    def call(blocks: list[Array], settles: bool) -> list[Array]:
        (both,) = (runner.settle if settles else runner.run)(
            [np.concatenate([blocks[0].real, blocks[0].imag])]
        )
        return [both[: len(both) // 2] + 1j * both[len(both) // 2 :]]

    return Runner(lambda blocks: call(blocks, False), lambda levels: call(levels, True))


def _network(
    design: System | Bank,
    runners: Sequence[Runner],
    sources: Sequence[Sequence[Wire]],
    outputs: Sequence[Wire],
    settle: bool,
) -> Callable[[list[Array]], list[Array]]:
    """Takes a block for each input through the runners, and gives a block for each output."""
    most = max(1, int(_LARGEST_BLOCK / highest_relative_rate(fastest_path(design))))
    waiting: list[list[Array]] = [[] for _ in outputs]

    def through(inputs: list[Array], settles: bool) -> list[Array]:
        signals = {INPUT: inputs}
        for index, (runner, wires) in enumerate(zip(runners, sources, strict=True)):
            signals[index] = (runner.settle if settles else runner.run)(
                [signals[w.source][w.port] for w in wires]
            )
        return [signals[wire.source][wire.port] for wire in outputs]

    def run(inputs: list[Array]) -> list[Array]:
        nonlocal settle
        with np.errstate(all="ignore"):
            if settle and inputs[0].size:
                settle = False
                through([block[:, :1] for block in inputs], settles=True)
            for start in range(0, max(inputs[0].shape[1], 1), most):
                for queue, block in zip(
                    waiting, through([b[:, start : start + most] for b in inputs], False), strict=True
                ):
                    queue.append(block)
        # Outputs with changes of rate of their own can be a few samples ahead of the others.
        known = [np.concatenate(queue, axis=1) if len(queue) > 1 else queue[0] for queue in waiting]
        count = min(block.shape[1] for block in known)
        waiting[:] = [[block[:, count:]] * (block.shape[1] > count) for block in known]
        return [block[:, :count] for block in known]

    return run


def without_gaps(block: Array) -> tuple[Array, int]:
    """The block with silence for each NaN or infinity, which would poison a filter's state; and their count."""
    finite = np.isfinite(block)
    return (block, 0) if finite.all() else (np.where(finite, block, 0.0), int((~finite).sum()))


def impulse_response(filter_: Filter, count: int, arithmetic: Arithmetic = FLOAT64) -> Array:
    """Its first `count` samples."""
    return processor_for(filter_, 1, arithmetic)(np.eye(1, count)).ravel()
