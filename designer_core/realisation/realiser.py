"""From a design to its realisation: each change of rate, and each single-rate part between them, gets its segments."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

from designer_core.filters.aliases import sine_peak
from designer_core.filters.bank import (
    INPUT,
    Bank,
    BlockDiagram,
    DiagramStep,
    FilterStep,
    Mix,
    RateStep,
    all_filters,
    diagram_of,
    paths_of,
    require_real,
)
from designer_core.filters.forms import IDENTITY, Filter, is_real, is_stable
from designer_core.filters.multirate import RateChange, System, require_runnable
from designer_core.processes import effort
from designer_core.realisation.arithmetic import AUTO, Arithmetic
from designer_core.realisation.assembly import Assembly, Wires, segment_of
from designer_core.realisation.graph.builder import WIDE_BITS
from designer_core.realisation.graph.nodes import NumberFormat
from designer_core.realisation.graph.segments import Realisation, Wire
from designer_core.realisation.rate_changes import RateStepBuilder

_COEFFICIENT_WEIGHTS = (4.0, 16.0, 256.0, 1e6)
_CLIPPING_GAIN = 1.02


@lru_cache(maxsize=8)
def realise(design: System | Bank, arithmetic: Arithmetic) -> Realisation:
    """The design as it will run. Any structure but the direct one takes some tens of milliseconds a section."""
    return keeping_specifications(lambda numbers: Realiser(design, numbers).realisation(), arithmetic)


def keeping_specifications(make: Callable[[Arithmetic], Realisation], arithmetic: Arithmetic) -> Realisation:
    """For `auto`, makes a realisation with ever more exact coefficients, until it keeps the specifications."""
    first = make(arithmetic)
    if arithmetic.structure != AUTO or first.passes:
        return first
    others = (make(replace(arithmetic, coefficient_weight=weight)) for weight in _COEFFICIENT_WEIGHTS)
    return next((replace(other, arithmetic=arithmetic) for other in others if other.passes), first)


class Realiser:
    """Walks a block diagram. Targets that build some parts their own way override `add_part` or `add_change`."""

    def __init__(
        self, design: System | Bank, arithmetic: Arithmetic, diagram: BlockDiagram | None = None
    ) -> None:
        require_real(design)
        for path in paths_of(design):
            require_runnable(path)
        self.design, self.diagram, self._asked = design, diagram or diagram_of(design), arithmetic
        self.arithmetic = replace(arithmetic, specifications=())
        self.assembly = Assembly(arithmetic)
        self.has_channels = isinstance(design, Bank)
        self._rounded = list(self.diagram.steps)

    def add_part(
        self, part: BlockDiagram, source: Wires, leaving: tuple[NumberFormat, ...], feeds: bool
    ) -> tuple[list[Wires], list[Filter]]:
        """Adds a single-rate part. Returns its outputs and each step's rounded filter. It may feed a change of rate."""
        segment, rounded = segment_of(
            part, self.arithmetic, self.assembly.format_of(source[0]), leaving, self.has_channels
        )
        wires = self.assembly.add(replace(segment, warm_up=int(feeds)), source)
        return [wires[start : start + len(source)] for start in range(0, len(wires), len(source))], rounded

    def add_change(self, change: RateChange, source: Wires, leaving: NumberFormat) -> tuple[Wires, Filter]:
        """Adds one step of a chain that changes its rate. Returns its output, and its rounded filter."""
        return RateStepBuilder(self.assembly, change, self.arithmetic, leaving).added(source)

    def peak_at(self, index: int) -> float:
        """The most that a sine of full scale gives at the output of a step."""
        return sine_peak(self.diagram.path(index))

    def realisation(self) -> Realisation:
        """Walks the diagram from each input, and from each change of rate."""
        diagram, assembly = self.diagram, self.assembly
        changes = [index for index, step in enumerate(diagram.steps) if isinstance(step, RateStep)]
        inputs = sorted({diagram.input_of(output) for output in diagram.outputs})
        parts = range(1 if is_real(all_filters(self.design)) else 2)
        signals = {INPUT - number: tuple(Wire(INPUT, number + part) for part in parts) for number in inputs}
        outputs: dict[int, Wires] = {}
        for count, root in enumerate(roots := [*signals, *changes]):
            with effort.step(count, len(roots)):
                if root > INPUT and isinstance(step := diagram.steps[root], RateStep):
                    assembly.response = self._rounded_diagram.path(step.sources[0])
                    signals[root], rounded = self.add_change(
                        step.change, signals[step.sources[0]], self._format_after(root)
                    )
                    self._rounded[root] = replace(step, change=replace(step.change, filter=rounded))
                assembly.response = self._rounded_diagram.path(root)
                outputs |= self._add_part_after(root, signals)
        return Realisation(
            self.design,
            self._asked,
            tuple(assembly.segments),
            tuple(assembly.sources),
            tuple(wire for index in range(len(outputs)) for wire in outputs[index]),
            paths_of(self.design) if self.arithmetic.is_exact else self._rounded_diagram.paths,
            tuple(assembly.entering),
        )

    @property
    def _rounded_diagram(self) -> BlockDiagram:
        return replace(self.diagram, steps=tuple(self._rounded))

    def _add_part_after(self, root: int, signals: dict[int, Wires]) -> dict[int, Wires]:
        """Adds all that follows an input or a change of rate at that rate. Returns the outputs among it, by number."""
        diagram = self.diagram
        members = [
            index for index in range(len(diagram.steps)) if index != root and diagram.root(index) == root
        ]
        numbers = [number for number, end in enumerate(diagram.outputs) if diagram.root(end) == root]
        if not members and not (self.has_channels and numbers):
            return dict.fromkeys(numbers, signals[root])
        feeding = sorted(
            {step.sources[0] for step in diagram.steps if isinstance(step, RateStep)} & set(members)
        )
        local = {root: INPUT} | {index: new for new, index in enumerate(members)}
        steps: list[DiagramStep] = [
            replace(step, sources=tuple(local[source] for source in step.sources))
            for step in map(diagram.steps.__getitem__, members)
        ]
        ends = [local[end] for end in (*(diagram.outputs[number] for number in numbers), *feeding)]
        # An output needs a step of its own, which rounds it: the formats between steps may be wider.
        shared = {
            INPUT,
            *(source for step in steps for source in step.sources),
            *(end for end in ends if ends.count(end) > 1),
        }
        for position, end in enumerate(ends):
            if end in shared:
                steps.append(Mix((end,), (1,)))
                ends[position] = len(steps) - 1
        leaving = (*[self.assembly.sample] * len(numbers), *map(self._format_after, feeding))
        wires, rounded = self.add_part(
            BlockDiagram(tuple(steps), tuple(ends)), signals[root], leaving, bool(feeding)
        )
        for index, filter_ in zip(members, rounded, strict=False):
            if isinstance(step := diagram.steps[index], FilterStep):
                self._rounded[index] = replace(step, filter=filter_)
        signals |= zip(feeding, wires[len(numbers) :], strict=True)
        return dict(zip(numbers, wires, strict=False))

    def _format_after(self, index: int) -> NumberFormat:
        """A sample; with guard bits if a sine could pass full scale there, and a later filter bring it back."""
        sample, steps, arithmetic = self.assembly.sample, self.diagram.steps, self.arithmetic
        if not arithmetic.is_fixed or arithmetic.is_direct or not is_stable(all_filters(self.design)):
            return sample
        later = {index}
        for other, step in enumerate(steps):
            later |= {other} if later.intersection(step.sources) else set()
        filters = (steps[other] for other in later - {index})
        if all(isinstance(step, RateStep) and step.change.filter == IDENTITY for step in filters):
            return sample
        peak = self.peak_at(index)
        guard = min(math.ceil(math.log2(1.5 * peak)), 24) if peak > _CLIPPING_GAIN else 0
        bits = min(sample.bits + guard, WIDE_BITS)
        return NumberFormat.of(bits, bits - 1 - guard)
