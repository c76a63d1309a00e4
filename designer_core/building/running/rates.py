"""Running a chain that changes its rate."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from designer_core.arrays import Array
from designer_core.building.arithmetic import FLOAT64, Arithmetic
from designer_core.building.build import Build
from designer_core.building.chain import built_chain, fir_taps, phase_filters
from designer_core.building.links import (
    AllPassPhases,
    Bare,
    Built,
    BuiltChain,
    Link,
    Plain,
    Polyphase,
    settling_inputs,
)
from designer_core.building.running.bittrue import BitTrue, words_of
from designer_core.building.running.processors import Processor, processor_for
from designer_core.filters.forms import IDENTITY, is_real
from designer_core.filters.multirate import (
    Multirate,
    RateChange,
    System,
    highest_relative_rate,
    require_runnable,
    stage_product,
)

_LARGEST_BLOCK = 1 << 20


@dataclass(frozen=True)
class _Stage:
    run: Processor
    settling: int = 1
    """How many samples of a constant bring it to rest."""
    stuffs: int = 1
    """With inserted zeros there is no rest; what follows settles on the mean."""


def chain_processor(
    system: System,
    channels: int = 1,
    arithmetic: Arithmetic = FLOAT64,
    settle: bool = False,
    built: Built | None = None,
    bit_true: bool = False,
    on_settled: Callable[[Array], None] = lambda _: None,
) -> Processor:
    """As in upfirdn, the first output falls on the first input. Each is given as soon as it is known."""
    if not isinstance(system, Multirate):
        return processor_for(
            system, channels, arithmetic, settle, built if isinstance(built, Build) else None, bit_true
        )
    require_runnable(system)
    if is_real(stage_product(system)):
        run = _real(
            system, channels, arithmetic, settle, built if isinstance(built, BuiltChain) else None, on_settled
        )
    else:
        run = _complex(system, channels, arithmetic, settle)
    most = max(1, int(_LARGEST_BLOCK / highest_relative_rate(system)))

    def process(block: Array) -> Array:
        starts = range(0, max(block.shape[1], 1), most)
        with np.errstate(all="ignore"):
            return np.concatenate([run(block[:, start : start + most]) for start in starts], axis=1)

    return process


def _real(
    system: Multirate,
    channels: int,
    arithmetic: Arithmetic,
    settle: bool,
    chain: BuiltChain | None = None,
    on_settled: Callable[[Array], None] = lambda _: None,
) -> Processor:
    if arithmetic.is_exact:
        stages = [each for step in system.steps for each in _exact_stages(step, channels, settle)]
        return _in_turn(stages, settle, lambda block: block.astype(float), on_settled)
    stages = [_stage(link, channels, settle) for link in (chain or built_chain(system, arithmetic)).links]
    if not arithmetic.is_fixed:
        return _in_turn(stages, settle, lambda block: block.astype(np.float32), on_settled)
    run = _in_turn(
        stages,
        settle,
        lambda block: words_of(block, arithmetic),
        lambda level: on_settled(level / arithmetic.full_scale),
    )
    return lambda block: run(block) / arithmetic.full_scale


def _complex(system: Multirate, channels: int, arithmetic: Arithmetic, settle: bool) -> Processor:
    """The real and the imaginary part go through each step side by side."""

    def one(step: RateChange) -> Processor:
        if is_real(step.filter):
            return _real(Multirate((step,)), 2 * channels, arithmetic, settle)
        filtered = processor_for(step.filter, 2 * channels, arithmetic, settle)
        return _in_turn(_bare_around(step, filtered), settle, lambda block: block)

    steps = [one(step) for step in system.steps]

    def run(block: Array) -> Array:
        for step in steps:
            both = step(np.concatenate([block.real, block.imag]))
            block = both[:channels] + 1j * both[channels:]
        return block

    return run


def _in_turn(
    stages: list[_Stage],
    settle: bool,
    convert: Processor,
    on_settled: Callable[[Array], None] = lambda _: None,
) -> Processor:
    def run(block: Array) -> Array:
        nonlocal settle
        block = convert(block)
        if settle and block.size:
            settle, level = False, block[:, :1]
            for stage in stages:
                output = stage.run(np.repeat(level, stage.settling, axis=1))
                level = (level / stage.stuffs).astype(level.dtype) if stage.stuffs > 1 else output[:, -1:]
            on_settled(level[:, 0])
        for stage in stages:
            block = stage.run(block) if block.size else block
        return block

    return run


def _exact_stages(step: RateChange, channels: int, settle: bool) -> list[_Stage]:
    """In float64 every structure gives the same, so this takes the quickest."""
    if step.filter == IDENTITY:
        return _bare_around(step)
    if phases := phase_filters(step):
        odd, even = (processor_for(each, channels, FLOAT64, settle) for each in phases)
        return [_Stage(_phases(even, odd, (lambda total: total) if step.down > 1 else None), 2 * step.down)]
    if step.is_plain or (taps := fir_taps(step.filter)) is None:
        return _bare_around(step, processor_for(step.filter, channels, FLOAT64, settle))
    return [_Stage(_polyphase(taps, step.up, step.down), (len(taps) // step.up // step.down + 3) * step.down)]


def _bare_around(step: RateChange, *filters: Processor) -> list[_Stage]:
    return [
        *[_bare(step.up, 1)] * (step.up > 1),
        *map(_Stage, filters),
        *[_bare(1, step.down)] * (step.down > 1),
    ]


def _stage(link: Link, channels: int, settle: bool) -> _Stage:
    match link:
        case Bare():
            return _bare(link.up, link.down, link.holds)
        case Plain():
            run = _graphs(link.build, channels, settle)
        case Polyphase():
            taps = link.taps.astype(np.float32) if link.total.float_bits else link.taps
            sums, tail = _polyphase(taps, link.up, link.down), _graphs(link.tail, channels, False)
            return _Stage(lambda block: tail(sums(block)), settling_inputs(link))
        case AllPassPhases():
            even, odd = (_graphs(each, channels, settle) for each in (link.even, link.odd))
            run = _phases(even, odd, _graphs(link.tail, channels, False) if link.tail else None)
    return _Stage(run, settling_inputs(link))


def _graphs(build: Build, channels: int, settle: bool) -> Processor:
    runners = [BitTrue(build) for _ in range(channels)]

    def run(block: Array) -> Array:
        nonlocal settle
        rows = list(zip(runners, block, strict=True))
        for runner, row in rows if settle and block.size else ():
            settle = False
            runner.settle(row[0].item())
        return np.array([runner.process(row)[:, 0] for runner, row in rows], block.dtype)

    return run


def _bare(up: int, down: int, holds: bool = False) -> _Stage:
    if holds:
        return _Stage(lambda block: np.repeat(block, up, axis=1))
    skipped = 0

    def run(block: Array) -> Array:
        nonlocal skipped
        stuffed = np.zeros((len(block), block.shape[1] * up), block.dtype)
        stuffed[:, ::up] = block
        kept, skipped = stuffed[:, skipped::down], (skipped - stuffed.shape[1]) % down
        return kept.copy()  # a view would keep all the dropped samples in memory

    return _Stage(run, down, up)


def _phases(even: Processor, odd: Processor, tail: Processor | None) -> Processor:
    """With a tail for their sum it decimates."""
    if tail is None:
        return lambda block: np.stack([even(block), odd(block)], axis=2).reshape(len(block), -1)
    phase = 0
    waiting: Array | None = None

    def run(block: Array) -> Array:
        nonlocal phase, waiting
        waiting = np.zeros((len(block), 1), block.dtype) if waiting is None else waiting
        evens, odds = (
            even(block[:, phase::2]),
            np.concatenate([waiting, odd(block[:, 1 - phase :: 2])], axis=1),
        )
        phase, waiting = (phase + block.shape[1]) % 2, odds[:, evens.shape[1] :]
        return tail(evens + odds[:, : evens.shape[1]])

    return run


def _polyphase(taps: Array, up: int, down: int) -> Processor:
    taps = np.pad(taps, (0, max(0, up - len(taps))))  # upfirdn stops at the last tap
    period, reach = down // math.gcd(up, down), (len(taps) - 1) // up
    memory: Array | None = None
    done = 0

    def run(block: Array) -> Array:
        """The memory always starts on an input that has an output of its own."""
        nonlocal memory, done
        known = block if memory is None else np.concatenate([memory, block], axis=1)
        due = -(-known.shape[1] * up // down)
        output = _upfirdn(taps, known, up, down, done, due)
        forgotten = max(0, known.shape[1] - reach) // period * period
        memory, done = known[:, forgotten:], due - forgotten * up // down
        return output

    return run


def _upfirdn(taps: Array, rows: Array, up: int, down: int, first: int, end: int) -> Array:
    if taps.dtype.kind == "i":
        from designer_core.building.running.kernels import polyphase_sums

        return np.array(
            [polyphase_sums(taps, np.ascontiguousarray(row), up, down, first, end) for row in rows]
        )
    from scipy.signal import upfirdn

    return np.asarray(upfirdn(taps, rows, up, down, axis=1)[:, first:end])
