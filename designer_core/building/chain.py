"""Builds a design that changes its rate: each step becomes links, polyphase wherever its form allows."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache, reduce

import numpy as np

from designer_core.arrays import Array, convolve
from designer_core.building.arithmetic import Arithmetic
from designer_core.building.build import THE_INPUT, Build, Unit
from designer_core.building.choosing.choice import built
from designer_core.building.graph.builder import LONG_BITS, Builder
from designer_core.building.graph.nodes import Signal, Word
from designer_core.building.links import AllPassPhases, Bare, BuiltChain, Cic, Link, Plain, Polyphase
from designer_core.building.network import coefficient_tables
from designer_core.building.quantise import network
from designer_core.building.specifications import keeping_specifications
from designer_core.filters.aliases import sine_peak
from designer_core.filters.forms import IDENTITY, Branches, Filter, Roots, Taps, degrees, is_real, scaled
from designer_core.filters.gain import Gain
from designer_core.filters.multirate import (
    Multirate,
    RateChange,
    System,
    all_pass_phases,
    is_running_sum,
    require_runnable,
)
from designer_core.filters.rootset import RootSet
from designer_core.filters.transforms import all_pass, taps_of
from designer_core.filters.zeros import roots_of

_Step = tuple[list[Link], Filter]
"""Its links, and the filter that their rounded coefficients make."""


@keeping_specifications
@lru_cache(maxsize=8)
def built_chain(
    system: Multirate, arithmetic: Arithmetic, stays_direct: Callable[[RateChange], bool] | None = None
) -> BuiltChain:
    require_runnable(system)
    has_headroom = arithmetic.is_fixed and not arithmetic.is_direct
    made = [
        _built_step(step, arithmetic.direct if stays_direct and stays_direct(step) else arithmetic)
        for step in (_with_headroom(system) if has_headroom else system.steps)
    ]
    steps = (replace(step, filter=each[1]) for step, each in zip(system.steps, made, strict=True))
    links = tuple(link for each, _ in made for link in each)
    return BuiltChain(arithmetic, links, system if arithmetic.is_exact else Multirate(tuple(steps)))


def _with_headroom(system: Multirate) -> list[RateChange]:
    """Where a sine would clip between two steps, the earlier is turned down by a power of 2, and a later one up."""
    steps, before = [], 1.0
    last = max((index for index, step in enumerate(system.steps) if step.filter != IDENTITY), default=0)
    for index, step in enumerate(system.steps):
        peak = sine_peak(Multirate(system.steps[: index + 1])) if index < last else 1.0
        after = 2.0 ** -math.ceil(math.log2(peak)) if 1.02 < peak < math.inf else 1.0
        after = before if step.filter == IDENTITY else after
        steps.append(replace(step, filter=scaled(step.filter, Gain(after / before))))
        before = after
    return steps


def built_system(system: System, arithmetic: Arithmetic) -> Build | BuiltChain:
    return built_chain(system, arithmetic) if isinstance(system, Multirate) else built(system, arithmetic)


def fir_taps(filter_: Filter) -> Array | None:
    """None if it has feedback."""
    if isinstance(filter_, Taps):
        return filter_.taps
    return None if degrees(filter_)[1] else taps_of(filter_)


def chain_tables(system: System, arithmetic: Arithmetic) -> Iterator[tuple[str, Array]]:
    """As `coefficient_tables`, with each step's number in front."""
    if not isinstance(system, Multirate):
        yield from coefficient_tables(network(system, arithmetic))
        return
    for place, step in enumerate(built_chain(system, arithmetic.direct).system.steps, 1):
        if step.filter != IDENTITY:
            yield from coefficient_tables(network(step.filter), f"{place}: ")


@lru_cache(maxsize=64)
def _built_step(step: RateChange, arithmetic: Arithmetic) -> _Step:
    if step.filter == IDENTITY:
        return _between_bare_links(step), IDENTITY
    if not step.is_plain and is_real(step.filter):
        if is_running_sum(step):
            return _cic(step, arithmetic)
        if (taps := fir_taps(step.filter)) is not None:
            return _polyphase(step, taps, arithmetic)
        if phases := phase_filters(step):
            return _half_band(step, phases, arithmetic)
    build = built(step.filter, arithmetic)
    return _between_bare_links(step, build), build.filter


def _between_bare_links(step: RateChange, *builds: Build) -> list[Link]:
    links: list[Link] = [Bare(step.up, 1)] * (step.up > 1)
    return [*links, *(Plain(1, 1, each) for each in builds), *[Bare(1, step.down)] * (step.down > 1)]


def _one_unit(
    arithmetic: Arithmetic,
    kind: str,
    word: Word,
    write: Callable[[Builder], Signal],
    filter_: Filter = IDENTITY,
) -> Build:
    b = Builder(arithmetic, [word])
    title = {"sums": "running sums"}.get(kind, kind)
    return Build(arithmetic, (Unit(kind, title, b.graph(write(b)), (THE_INPUT,)),), filter_)


def _gain_of(build: Build) -> float:
    graph = build.units[0].graph
    named = (
        term.factor * graph.scale(node, term) for node in graph.nodes for term in node.terms if term.label
    )
    return next(named, 1.0)


def _times(gain: float) -> Callable[[Builder], Signal]:
    def write(b: Builder) -> Signal:
        x, word = b.inputs[0], b.word(b.inputs[0])
        if b.is_fixed and word.bits > LONG_BITS:
            x = b.shifted("top", x, word.fraction - (word.bits + 1 - LONG_BITS))
        return x if gain == 1 else b.sum("sum", [("gain", gain, x)])

    return write


def _polyphase(step: RateChange, taps: Array, arithmetic: Arithmetic) -> _Step:
    sample, excess = Word.sample(arithmetic), 1
    b, fraction, bits = Builder(arithmetic, [sample]), None, sample.bits
    if arithmetic.is_fixed and arithmetic.is_direct:
        # As in CMSIS-DSP the taps are fractions, and 1 is the largest of them; any more gain comes afterwards.
        fraction, top = sample.fraction, sample.high * sample.step
        excess = 2 ** max(0, math.ceil(math.log2(np.abs(taps).max() or 1) - 1e-9))
        taps = np.minimum(taps / excess, top)
    elif arithmetic.is_fixed and _needs_wide_taps(step, taps, arithmetic):
        bits = LONG_BITS
    total = b.fir("sum", taps, b.inputs[0], bits, fraction, folded=False)
    graph = b.graph(total)
    node = graph.nodes[total[0]]
    assert node.taps is not None

    def tail(b: Builder) -> Signal:
        return b.inputs[0] if excess == 1 else b.sum("sum", plus=[(excess, b.to_sample("low", b.inputs[0]))])

    word = _of_one_phase(node.taps, step.up, sample, node.word)
    link = Polyphase(
        step.up, step.down, node.taps, word, _one_unit(arithmetic, "output", word, tail), excess=excess
    )
    return [link], Taps(node.taps * graph.scale(node, node.terms[0]) * excess)


def _of_one_phase(taps: Array, up: int, sample: Word, whole: Word) -> Word:
    """Only every `up`-th tap meets a sample, so the sum is smaller than that of the whole filter."""
    if sample.float_bits:
        return whole
    reach = max(sum(abs(each) for each in taps[phase::up].tolist()) for phase in range(up)) * -sample.low
    return Word(whole.fraction, max(whole.low, -reach), min(whole.high, reach))


def _needs_wide_taps(step: RateChange, taps: Array, arithmetic: Arithmetic) -> bool:
    """Judged with a tone of full scale, since rounded taps let the stopband through."""
    if arithmetic.structure == "wide":
        return True
    size = (
        2.0 ** (math.frexp(float(np.abs(taps).max()) * (1 + 2 / arithmetic.full_scale))[1])
        / arithmetic.full_scale
    )
    error = np.abs(np.fft.rfft(taps - np.round(taps / size) * size, 8 * len(taps))).max() / math.sqrt(step.up)
    return bool(error * arithmetic.coefficient_weight > 10 ** (arithmetic.error_limit_db / 20))


def _cic(step: RateChange, arithmetic: Arithmetic) -> _Step:
    assert isinstance(step.filter, Taps)
    sample, passes, gain = Word.sample(arithmetic), len(step.filter.cancelled), float(step.filter.taps[0])
    length = (len(step.filter.taps) - 1) // passes + 1
    if not arithmetic.is_fixed:
        return _cic_of_floats(step, arithmetic, length, passes, gain)
    growth = length**passes // step.up
    total = Word(sample.fraction, sample.low * growth, sample.high * growth)
    if total.bits > 62:
        return _polyphase(step, step.filter.taps, arithmetic)
    tail, ones = _one_unit(arithmetic, "output", total, _times(gain)), np.ones(length, np.int64)
    taps = reduce(np.convolve, [ones] * passes)
    link = Cic(step.up, step.down, taps, total, tail, passes, length // (step.up * step.down))
    return [link], replace(step.filter, taps=taps * _gain_of(tail))


def _cic_of_floats(step: RateChange, arithmetic: Arithmetic, length: int, passes: int, gain: float) -> _Step:
    """A float cannot wrap, so each integrator stays with its comb as a running sum, which holds any level."""
    assert isinstance(step.filter, Taps)
    sample, taps = Word.sample(arithmetic), reduce(convolve, [np.ones(length)] * passes)
    if taps.sum() > 1e20:
        return _polyphase(step, step.filter.taps, arithmetic)

    def sums(count: int, span: int) -> list[Link]:
        def write(b: Builder) -> Signal:
            return reduce(lambda x, n: b.running(f"total{n + 1}", x, span), range(count), b.inputs[0])

        return [Plain(1, 1, _one_unit(arithmetic, "sums", sample, write))] if count and span > 1 else []

    level = Plain(1, 1, _one_unit(arithmetic, "gain", sample, _times(gain)))
    rounded = replace(step.filter, taps=taps * _gain_of(level.build))
    if step.down > 1:
        return [*sums(passes, length), Bare(1, step.down), level], rounded
    # Summed over inserted zeros, a sample is only held.
    return [level, *sums(1, length // step.up), Bare(step.up, 1, True), *sums(passes - 1, length)], rounded


def phase_filters(step: RateChange) -> tuple[Filter, Filter] | None:
    """Of an all-pass half-band: those for the odd and for the even samples, at the slow rate."""
    if not (isinstance(step.filter, Branches) and is_real(step.filter) and (phases := all_pass_phases(step))):
        return None
    pairs = zip(phases, step.filter.weights, strict=True)
    odd, even = (
        scaled(all_pass(RootSet(-coefficients)), Gain(weight.real)) for coefficients, weight in pairs
    )
    return odd, even


def _half_band(step: RateChange, phases: tuple[Filter, Filter], arithmetic: Arithmetic) -> _Step:
    """Whatever structure is asked for, these stay all-passes: any other would double their cost."""
    assert isinstance(step.filter, Branches)
    sample, weight = Word.sample(arithmetic), step.filter.weights[1].real
    # Floats can wait for their common gain until they are added. Fractions would overflow.
    common = weight if step.down > 1 and not arithmetic.is_fixed and weight else 1.0
    exact = replace(arithmetic, structure="allpass")
    odd, even = (built(scaled(each, Gain(1 / common)), exact) for each in phases)
    both = replace(sample, low=2 * sample.low, high=2 * sample.high)
    tail = _one_unit(exact, "output", both, _times(common) if common != 1 else lambda b: b.inputs[0])
    link = AllPassPhases(step.up, step.down, even, odd, tail if step.down > 1 else None)
    return [link], Branches(
        (_at_twice_the_rate(odd.filter, 1), _at_twice_the_rate(even.filter, 0)), (common,) * 2
    )


def _at_twice_the_rate(filter_: Filter, delay: int) -> Roots:
    def square_roots(roots: RootSet) -> RootSet:
        halves = np.sqrt(roots.values.astype(complex))
        return RootSet.of(np.concatenate([halves, -halves]))

    roots = roots_of(filter_).reduced
    return Roots(square_roots(roots.zeros), square_roots(roots.poles), roots.gain, 2 * roots.delay + delay)
