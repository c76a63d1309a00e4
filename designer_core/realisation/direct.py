"""The direct structure: one shift for a whole cascade, as CMSIS-DSP has it. Its results never change."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from designer_core.arrays import Array
from designer_core.filters.bank import INPUT, BlockDiagram, FilterStep, Mix
from designer_core.filters.forms import IDENTITY, Filter, is_real, pole_radius
from designer_core.realisation.arithmetic import Arithmetic
from designer_core.realisation.blocks import Block, Cascade, Delay, Fir, Loop, Parallel, Sections, filter_of
from designer_core.realisation.choosing.factoring import factored
from designer_core.realisation.graph.builder import Builder
from designer_core.realisation.graph.nodes import NumberFormat, Signal
from designer_core.realisation.graph.segments import Segment, Subgraph, Table, Wire
from designer_core.realisation.quantise import added_form, direct_blocks, rounded_blocks, to_words
from designer_core.realisation.structures import lines, sections
from designer_core.realisation.structures.candidates import DIRECT_FORM, TRANSPOSED_FORM


def all_pass_blocks(filter_: Filter, arithmetic: Arithmetic) -> Cascade | None:
    """An all-pass as sections that stay all-pass when they are rounded. None for any other filter."""
    blocks = factored(filter_, running_sums=False) if pole_radius(filter_) else ()
    rows = [block.sos[0] for block in blocks if isinstance(block, Sections) and block.is_all_pass]
    delays = [block for block in blocks if isinstance(block, Delay)]
    if not rows or len(rows) + len(delays) < len(blocks):
        return None
    return rounded_blocks((Sections(np.array(rows), is_all_pass=True), *delays), arithmetic)


def direct_segment(
    diagram: BlockDiagram, arithmetic: Arithmetic, keeps_all_passes: bool
) -> tuple[Segment, list[Filter]]:
    """The segment of a single-rate diagram, and the rounded filter of each step."""
    wiring = _Wiring(arithmetic, 1 if is_real(diagram.stage_product) else 2)
    ends = {source: source for step in diagram.steps for source in step.sources if source <= INPUT}
    rounded = []
    for index, step in enumerate(diagram.steps):
        sources, blocks = [ends[source] for source in step.sources], Cascade()
        if isinstance(step, Mix):
            ends[index] = wiring.sum(sources, step.weights)
        elif isinstance(step, FilterStep):
            wiring.origin, all_passes = (
                step.filter,
                keeps_all_passes and all_pass_blocks(step.filter, arithmetic),
            )
            blocks = all_passes or direct_blocks(step.filter, arithmetic)
            ends[index] = wiring.cascade(blocks, sources[0])
        rounded.append(filter_of(blocks))
    outputs = tuple(Wire(ends[end], part) for end in diagram.outputs for part in wiring.parts)
    return Segment(tuple(wiring.subgraphs), outputs, is_direct=True), rounded


class _Wiring:
    """Each method adds subgraphs, and returns the index of the last."""

    def __init__(self, arithmetic: Arithmetic, parts: int) -> None:
        self.subgraphs: list[Subgraph] = []
        self.origin: Filter = IDENTITY
        self.parts = range(parts)
        self._arithmetic, self._sample = arithmetic, NumberFormat.sample(arithmetic)

    def cascade(self, cascade: Cascade, source: int) -> int:
        for block in cascade:
            source = self._block(block, source)
        return source

    def sum(self, sources: Sequence[int], weights: Sequence[complex]) -> int:
        return self._add("sum", "sum", partial(lines.weighted_sum, weights=weights), sources)

    def _table(self, name: str, values: Array) -> Table:
        if not self._arithmetic.is_fixed:
            return Table(name, values, 0)
        words, shift = to_words(values, self._arithmetic)
        return Table(name, words, self._sample.fraction - shift)

    def _add(
        self,
        kind: str,
        title: str,
        write: Callable[[Builder], Signal],
        sources: Sequence[int],
        table: Table | None = None,
        row: int = 0,
    ) -> int:
        builder = Builder(self._arithmetic, [self._sample] * len(sources), len(self.parts))
        graph = builder.graph(write(builder), self._sample).pruned()
        wires = tuple(
            Wire(source, part) if source > INPUT else Wire(INPUT, INPUT - source + part)
            for source in sources
            for part in self.parts
        )
        self.subgraphs.append(
            Subgraph(kind, title, graph, wires, self.origin, table if len(self.parts) == 1 else None, row)
        )
        return len(self.subgraphs) - 1

    def _block(self, block: Block, source: int) -> int:
        is_fixed = self._arithmetic.is_fixed
        match block:
            case Sections(sos):
                table = self._table("sections", added_form(sos))
                form = partial(sections.direct_form, fraction=table.fraction + self._sample.fraction)
                title = DIRECT_FORM if is_fixed else TRANSPOSED_FORM
                for index, row in enumerate(sos):
                    if block.is_all_pass:
                        write = partial(sections.plain_all_pass, row=row, fraction=table.fraction)
                        source = self._add("section", "all-pass", write, [source])
                    else:
                        write = partial(form, row=row) if is_fixed else partial(sections.transposed, row=row)
                        source = self._add("section", title, write, [source], table, index)
                return source
            case Fir(taps):
                table = self._table("fir", taps)
                write = partial(lines.tapped_line, taps=taps, fraction=table.fraction if is_fixed else None)
                return self._add("fir", "FIR" if len(taps) > 1 else "gain", write, [source], table)
            case Loop(length, coefficient):
                table = self._table("loop", np.array([coefficient]))
                fraction = table.fraction + self._sample.fraction
                write = partial(lines.loop, length=length, coefficient=coefficient, fraction=fraction)
                return self._add("loop", "feedback loop", write, [source], table)
            case Parallel(branches, weights):
                return self.sum([self.cascade(branch, source) for branch in branches], weights)
        return self._add("delay", "delay", partial(lines.delay_line, length=block.length), [source])
