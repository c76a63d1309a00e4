"""One step of a chain that changes its rate, as segments: polyphase wherever its form allows."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial, reduce
from itertools import accumulate
from typing import TypeAlias

import numpy as np

from designer_core.arrays import Array, convolve
from designer_core.filters.bank import INPUT
from designer_core.filters.cic import pruning
from designer_core.filters.forms import IDENTITY, Branches, Filter, Roots, Taps, degrees, is_real, scaled
from designer_core.filters.gain import Gain
from designer_core.filters.multirate import RateChange, all_pass_phases, is_running_sum
from designer_core.filters.rootset import RootSet
from designer_core.filters.transforms import all_pass, taps_of
from designer_core.filters.zeros import roots_of
from designer_core.realisation.arithmetic import Arithmetic
from designer_core.realisation.assembly import Assembly, Wires
from designer_core.realisation.graph.builder import Builder
from designer_core.realisation.graph.linear import Linear
from designer_core.realisation.graph.nodes import Graph, NumberFormat, Signal
from designer_core.realisation.graph.segments import Segment, Subgraph, Wire
from designer_core.realisation.structures import multirate

_Write: TypeAlias = Callable[[Builder], Signal]


def fir_taps(filter_: Filter) -> Array | None:
    """The taps of a filter, or None if it has feedback."""
    if isinstance(filter_, Taps):
        return filter_.taps
    return None if degrees(filter_)[1] else taps_of(filter_)


def phase_filters(change: RateChange) -> tuple[Filter, Filter] | None:
    """Of an all-pass half-band: the filters for the odd and for the even samples, at the slow rate."""
    phases = is_real(change.filter) and all_pass_phases(change)
    if not phases or not isinstance(change.filter, Branches):
        return None
    pairs = zip(phases, change.filter.weights, strict=True)
    odd, even = (scaled(all_pass(RootSet(-poles)), Gain(weight.real)) for poles, weight in pairs)
    return odd, even


class RateStepBuilder:
    """Adds the segments of one change of rate to an assembly. Its output is in the format `leaving`."""

    def __init__(
        self, assembly: Assembly, change: RateChange, arithmetic: Arithmetic, leaving: NumberFormat
    ) -> None:
        self._assembly, self._change, self._arithmetic, self._leaving = assembly, change, arithmetic, leaving
        self._name = f" up {change.up}" * (change.up > 1) + f" down {change.down}" * (change.down > 1)

    def added(self, source: Wires) -> tuple[Wires, Filter]:
        """The output, and the step's filter with its coefficients rounded."""
        change = self._change
        if is_real(change.filter) and len(source) > 1:
            real, imaginary = (self.added((part,)) for part in source)
            return real[0] + imaginary[0], real[1]
        if change.filter != IDENTITY and not change.is_plain and is_real(change.filter):
            if is_running_sum(change):
                return self._cic(source)
            if (taps := fir_taps(change.filter)) is not None:
                return self._polyphase(source, taps)
            if phases := phase_filters(change):
                return self._half_band(source, phases)
        rounded, source = change.filter, self._upsampled(source, change.up)
        if change.filter != IDENTITY:
            source, rounded = self._assembly.add_filter(
                change.filter, source, self._arithmetic, self._leaving
            )
        return self._downsampled(source, change.down), rounded

    def _graph(self, write: _Write, sources: Wires, leaving: NumberFormat | None) -> Graph:
        b = Builder(self._arithmetic, list(map(self._assembly.format_of, sources)))
        return b.graph(write(b), leaving or b.format(b.inputs[0])).pruned()

    def _add(
        self,
        kind: str,
        title: str,
        graph: Graph,
        sources: Wires,
        warm_up: int = 1,
        variant: tuple[str, Graph, str] | None = None,
    ) -> Wires:
        inputs = tuple(Wire(INPUT, port) for port in range(len(sources)))
        subgraph = Subgraph(kind, title, graph, inputs, self._change.filter, variant=variant)
        return self._assembly.add(Segment((subgraph,), (Wire(0),), warm_up=warm_up), sources)

    def _on_parts(self, kind: str, title: str, write: _Write, source: Wires, warm_up: int = 1) -> Wires:
        """For a structure that leaves the format as it is."""
        return tuple(
            self._add(kind, title, self._graph(write, (part,), None), (part,), warm_up)[0] for part in source
        )

    def _upsampled(self, source: Wires, factor: int, holds: bool = False) -> Wires:
        title, write = f"{'hold ' * holds}up {factor}", lambda b: b.upsampled("y", b.inputs, factor, holds)
        return self._on_parts("up", title, write, source) if factor > 1 else source

    def _downsampled(self, source: Wires, factor: int) -> Wires:
        title, write = f"down {factor}", lambda b: b.downsampled("y", b.inputs[0], factor)
        return self._on_parts("down", title, write, source, factor) if factor > 1 else source

    def _warm_up(self, taps: Array) -> int:
        """Enough samples to fill an FIR's line, and to end in its first phase."""
        up, down = self._change.up, self._change.down
        return (math.ceil(math.ceil(len(taps) / up) / down) + 1) * down

    def _polyphase(self, source: Wires, taps: Array) -> tuple[Wires, Filter]:
        arithmetic, up, down = self._arithmetic, self._change.up, self._change.down
        write = partial(multirate.polyphase, arithmetic=arithmetic, taps=taps, up=up, down=down)
        graph, title = (
            self._graph(write, source, self._leaving),
            f"polyphase FIR{self._name}, {len(taps)} taps",
        )
        excess = multirate.excess_gain(taps) if arithmetic.is_fixed and arithmetic.is_direct else 1
        output = self._add("fir", title, graph, source, self._warm_up(taps))
        return output, Taps(Linear(graph).taps() * excess)

    def _cic(self, source: Wires) -> tuple[Wires, Filter]:
        up, down, filter_ = self._change.up, self._change.down, self._change.filter
        assert isinstance(filter_, Taps)
        passes, gain = len(filter_.cancelled), float(filter_.taps[0])
        length = (len(filter_.taps) - 1) // passes + 1
        bits = self._assembly.format_of(source[0]).times(length**passes // up).bits
        if bits > 62 if self._arithmetic.is_fixed else length**passes > 1e20:
            return self._polyphase(source, filter_.taps)
        shape = reduce(convolve, [np.ones(length)] * passes)
        if not self._arithmetic.is_fixed:
            output, graph = self._cic_of_floats(source, length, passes, gain)
            return output, replace(filter_, taps=shape * Linear(graph).coefficient("gain", 1).real)

        def graph_of(discarded: Sequence[int] = ()) -> Graph:
            write = partial(
                multirate.cic, up=up, down=down, length=length, passes=passes, discarded=discarded
            )
            return self._graph(lambda b: multirate.gain(b, write(b), gain), source, self._leaving)

        discarded = list(accumulate(reversed(pruning(down, passes)), min))[::-1] if length == down else [0]
        can_prune = discarded[-1] and bits - discarded[0] < (32 if bits <= 32 else 64)
        graph, title = graph_of(), f"CIC{self._name}, {passes} stages of {bits} bits"
        effect = (
            f"As hardware with Hogenauer's pruning, which discards {', '.join(map(str, discarded))} bits. "
            "That adds noise of about one step, in silence too, which a self-test counts as wrong."
        )
        variant = ("CIC_PRUNED", graph_of(discarded), effect) if can_prune else None
        output = self._add("cic", title, graph, source, self._warm_up(shape), variant)
        return output, replace(filter_, taps=shape * Linear(graph).coefficient("gain", 1).real)

    def _cic_of_floats(self, source: Wires, length: int, passes: int, gain: float) -> tuple[Wires, Graph]:
        """A float cannot wrap, so each integrator stays with its comb as a running sum, which holds any level."""

        def sums(source: Wires, count: int, span: int) -> Wires:
            def write(b: Builder) -> Signal:
                return reduce(lambda x, n: b.running(f"total{n + 1}", x, span), range(count), b.inputs[0])

            return self._on_parts("sums", "running sums", write, source) if count and span > 1 else source

        up, down = self._change.up, self._change.down
        level = self._graph(lambda b: multirate.gain(b, b.inputs[0], gain), source, None)
        if down > 1:
            slow = self._downsampled(sums(source, passes, length), down)
            return self._add("gain", "gain", level, slow), level
        # Summed over inserted zeros, a sample is only held.
        slow = sums(self._add("gain", "gain", level, source), 1, length // up)
        return sums(self._upsampled(slow, up, holds=True), passes - 1, length), level

    def _half_band(self, source: Wires, phases: tuple[Filter, Filter]) -> tuple[Wires, Filter]:
        """Two all-passes at the slow rate. They stay so in any structure, as another would double their cost."""
        assert isinstance(self._change.filter, Branches)
        decimates, weight = self._change.down > 1, self._change.filter.weights[1].real
        # Floats can wait for their common gain until they are added. Fractions would overflow.
        common = weight if decimates and not self._arithmetic.is_fixed and weight else 1.0
        self._arithmetic = replace(self._arithmetic, structure="allpass")
        inputs, segments, first = [source, source], self._assembly.segments, len(self._assembly.segments)
        between = max(self._leaving, self._assembly.format_of(source[0]), key=lambda form: form.peak)
        if decimates:
            odd_samples = self._on_parts(
                "down", "odd samples", lambda b: b.downsampled("y", b.delay("x1", b.inputs[0]), 2), source, 4
            )
            inputs = [odd_samples, self._downsampled(source, 2)]
        (odd, odd_filter), (even, even_filter) = (
            self._assembly.add_filter(
                scaled(phase, Gain(1 / common)), wires, self._arithmetic, between, warm_up
            )
            for phase, wires, warm_up in zip(phases, inputs, (1 if decimates else 2, 2), strict=True)
        )
        segments[first:] = (replace(segment, is_inner=True) for segment in segments[first:])

        def write(b: Builder) -> Signal:
            if decimates:
                return multirate.gain(b, b.sum("both", plus=[(1, signal) for signal in b.inputs]), common)
            return b.upsampled("y", b.inputs, 2)

        graph, kind = self._graph(write, even + odd, self._leaving), "phases" if decimates else "up"
        rounded = Branches(
            (_at_twice_the_rate(odd_filter, 1), _at_twice_the_rate(even_filter, 0)), (common,) * 2
        )
        return self._add(kind, f"all-pass half-band{self._name}", graph, even + odd), rounded


def _at_twice_the_rate(filter_: Filter, delay: int) -> Roots:
    def square_roots(roots: RootSet) -> RootSet:
        halves = np.sqrt(roots.values.astype(complex))
        return RootSet.of(np.concatenate([halves, -halves]))

    roots = roots_of(filter_).reduced
    return Roots(square_roots(roots.zeros), square_roots(roots.poles), roots.gain, 2 * roots.delay + delay)
