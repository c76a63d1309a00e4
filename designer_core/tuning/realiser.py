"""Realises a diagram with tuned steps as graphs with parameters, and says which values those may take."""

from collections import defaultdict
from dataclasses import replace
from functools import partial

import numpy as np

from designer_core.filters.bank import INPUT, Bank, BlockDiagram, FilterStep, Mix, diagram_of
from designer_core.filters.forms import Filter, in_series
from designer_core.filters.multirate import System
from designer_core.filters.sections import roots_of_sections
from designer_core.realisation.arithmetic import Arithmetic
from designer_core.realisation.assembly import Wires
from designer_core.realisation.choosing.choice import chosen_segment
from designer_core.realisation.graph.builder import Builder
from designer_core.realisation.graph.linear import Linear
from designer_core.realisation.graph.nodes import DOUBLE, Graph, NumberFormat, Signal, Term
from designer_core.realisation.graph.segments import Segment, Subgraph, Wire
from designer_core.realisation.realiser import Realiser, realise
from designer_core.realisation.structures import lines
from designer_core.realisation.structures.gliding import section
from designer_core.tuning import gliding
from designer_core.tuning.diagram import TunedStep
from designer_core.tuning.forms import Gliding, TunedFir, TunedLoop, TunedSection
from designer_core.tuning.headroom import LARGEST_PEAK, MARGIN, Headroom, headroom_of, silence_of
from designer_core.tuning.selection import Formula
from designer_core.tuning.symbols import Number, Symbol, apply, present, require_rising, samples_of

_LARGEST_FLOAT = 1e20
_FIXED_STEP = 2.0**-28
_IN_THE_LOOP = dict.fromkeys(("drive", "damping", "pull"), 2 - _FIXED_STEP)
"""No stable section passes these, at rest or on the way."""


def _size(number: Number) -> Number:
    return apply("fabs", number)


def require_safe(part: Gliding, arithmetic: Arithmetic, is_double: bool) -> None:
    """Values are refused if the coefficients, once rounded, would not keep the filter stable."""
    noise = 2.0 ** (-50 if is_double else -21)
    floor = _FIXED_STEP if arithmetic.is_fixed else 1e-14
    if isinstance(part, TunedLoop):
        require_rising(_size(part.coefficient), 1 - max(noise, floor))
    sizes = part.gains if isinstance(part, TunedSection) else gliding.coefficients(part).values()
    largest = LARGEST_PEAK if arithmetic.is_fixed else _LARGEST_FLOAT
    require_rising(sum((_size(size) for size in sizes), 0.0), largest * len(sizes))
    if isinstance(part, TunedSection):
        c = gliding.coefficients(part)
        require_rising(floor, c["drive"])
        require_rising(-c["damping"] if part.order == 2 else c["drive"], 2 - noise)
        if part.order == 2:
            require_rising(noise * (part.g + arithmetic.is_fixed) + floor / c["drive"], part.k)


def _bounds(part: Gliding, formula: Formula, is_fixed: bool) -> dict[str, float]:
    """On the magnitude of each coefficient. In fixed point, values that would pass one are refused."""
    rows = formula.trace.allowed()

    def bound(number: Number) -> float:
        if not isinstance(number, Symbol):
            return abs(number) * (1 + 2.0**-20) if is_fixed else float(number != 0)
        if not is_fixed:
            return 1.0
        require_rising(_size(number), largest := 1.99 * float(np.abs(samples_of(number)[rows]).max()) + 1e-9)
        return largest

    numbers = gliding.coefficients(part)
    return {label: _IN_THE_LOOP.get(label) or bound(number) for label, number in numbers.items()}


def _with_parameters(graph: Graph, block: Gliding) -> Graph:
    """A graph that was built with the largest coefficients keeps those as limits, and gets the present ones."""
    numbers, scales = gliding.coefficients(block), graph.coefficients()
    precision = np.float64 if any(node.format == DOUBLE for node in graph.nodes) else np.float32

    def parameter(term: Term) -> Term:
        exact = present(numbers[term.label]) / scales[term.label][1]
        value = float(precision(exact)) if graph.output_format.float_bits else round(exact)
        return replace(term, factor=value, limit=abs(term.factor))

    nodes = (
        replace(node, terms=tuple(parameter(t) if t.label else t for t in node.terms)) for node in graph.nodes
    )
    return replace(graph, nodes=tuple(nodes))


def _rounded(subgraph: Subgraph) -> Filter:
    """The filter of its present coefficients. Taps of 32 bits are taken as exact."""
    is_section = subgraph.kind == "section"
    return roots_of_sections(Linear(subgraph.graph).section()[None]) if is_section else subgraph.origin


def float_needs(diagram: BlockDiagram, arithmetic: Arithmetic) -> tuple[bool, bool]:
    """Whether tuned sections feed back their errors, and whether they are in float64: as constant ones would be."""
    if arithmetic.name != "float32" or arithmetic.structure == "wide":
        return arithmetic.is_fixed, not arithmetic.is_fixed
    if arithmetic.is_direct:
        return False, False
    sections = {
        step.block: step.filter
        for step in diagram.steps
        if isinstance(step, TunedStep) and isinstance(step.block, TunedSection)
    }
    (constant,) = realise(in_series(sections.values()), replace(arithmetic, structure="svf")).segments
    nodes = [node for subgraph in constant.subgraphs for node in subgraph.graph.nodes]
    double = any(node.format == DOUBLE for node in nodes)
    return not double and any(node.compensates for node in nodes), double


class TunedRealiser(Realiser):
    """Notes in `tuned` which step each subgraph with parameters comes from."""

    def __init__(
        self,
        design: System | Bank,
        arithmetic: Arithmetic,
        diagram: BlockDiagram,
        needs: tuple[bool, bool],
        tuned: dict[Subgraph, TunedStep],
    ) -> None:
        super().__init__(design, arithmetic, diagram)
        self._error_feedback = needs[0]
        self._double = needs[1] and not arithmetic.is_exact
        self._tuned = tuned

    def peak_at(self, index: int) -> float:
        is_tuned = any(isinstance(step, TunedStep) for step in self.diagram.steps[: index + 1])
        return headroom_of(self.diagram)[index].leaving / MARGIN if is_tuned else super().peak_at(index)

    def add_part(
        self, part: BlockDiagram, source: Wires, leaving: tuple[NumberFormat, ...], feeds: bool
    ) -> tuple[list[Wires], list[Filter]]:
        arithmetic, entering = self.arithmetic, self.assembly.format_of(source[0])
        headroom = (
            headroom_of(part, entering.peak)
            if arithmetic.is_fixed
            else [Headroom(1.0, 1.0)] * len(part.steps)
        )
        subgraphs, ends, rounded = list[Subgraph](), {INPUT: Wire(INPUT)}, list[Filter]()
        for index, (step, room) in enumerate(zip(part.steps, headroom, strict=True)):
            sources = tuple(ends[source] for source in step.sources)
            output = dict(zip(part.outputs, leaving, strict=True)).get(index)
            inputs = [
                entering if w.source == INPUT else subgraphs[w.source].graph.output_format for w in sources
            ]
            if isinstance(step, TunedStep | Mix):
                # Double the bound: states have one guard bit.
                peaks = defaultdict(partial(float, 2 * room.inside), out=room.leaving)
                builder = Builder(arithmetic, inputs, peaks=peaks, saturates=True)
                subgraphs.append(self._subgraph(step, builder, sources, output))
                rounded.append(_rounded(subgraphs[-1]))
            elif isinstance(step, FilterStep):
                constant, filters = chosen_segment(diagram_of(step.filter), arithmetic, inputs[0], (output,))
                first, rounded = len(subgraphs), rounded + filters
                for subgraph in constant.subgraphs:
                    wires = (
                        sources[0] if w.source == INPUT else Wire(first + w.source) for w in subgraph.sources
                    )
                    subgraphs.append(replace(subgraph, sources=tuple(wires)))
            ends[index] = Wire(len(subgraphs) - 1)
        silence = 0 if arithmetic.is_exact else silence_of(part)
        segment = Segment(tuple(subgraphs), tuple(ends[end] for end in part.outputs), silence, int(feeds))
        return [(wire,) for wire in self.assembly.add(segment, source)], rounded

    def _subgraph(
        self, step: TunedStep | Mix, b: Builder, sources: Wires, output: NumberFormat | None
    ) -> Subgraph:
        if isinstance(step, Mix):
            return Subgraph(
                "sum", "sum", b.graph(lines.weighted_sum(b, step.weights), output).pruned(), sources
            )
        kind, title, signal = self._written(b, step)
        graph = _with_parameters(b.graph(signal, output).pruned(), step.block)
        self._tuned[subgraph := Subgraph(kind, title, graph, sources, step.filter)] = step
        return subgraph

    def _written(self, b: Builder, step: TunedStep) -> tuple[str, str, Signal]:
        """The kind of subgraph, its title, and its output."""
        block, bounds = step.block, _bounds(step.block, step.formula, b.is_fixed)
        if isinstance(block, TunedFir):
            kind = "gain" if len(block.taps) == 1 else "fir"
            taps = {int(label[1:]): tap for label, tap in bounds.items()}
            return (
                kind,
                "gliding gain" if kind == "gain" else "gliding FIR",
                lines.named_taps(b, taps, self._double),
            )
        if isinstance(block, TunedLoop):
            return (
                "loop",
                "gliding feedback loop",
                lines.loop(b, block.length, 1.0, b.is_fixed or self._double),
            )
        title = "gliding integrator" if block.order == 1 else "gliding state variable"
        title += " with error feedback" * self._error_feedback + " in float64" * self._double
        return "section", title, section(b, bounds, self._error_feedback, self._double)
