"""The graph of a whole design. Nodes form subgraphs, those form segments, and the segments form the realisation."""

from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from designer_core.arrays import Array
from designer_core.filters.bank import INPUT, Bank, all_filters
from designer_core.filters.forms import IDENTITY, Filter, is_real, is_stable
from designer_core.filters.multirate import System, stage_product
from designer_core.filters.specification import Verdict
from designer_core.realisation.arithmetic import Arithmetic
from designer_core.realisation.graph.nodes import Graph, Node, NumberFormat, Op


class Wire(NamedTuple):
    """One real signal: an output of a subgraph or segment, by index; or with the source INPUT, an input."""

    source: int
    port: int = 0


@dataclass(frozen=True, eq=False)
class Table:
    """The coefficients of a block of the direct structure, which share one scale."""

    name: str
    values: Array
    """Rows of five for sections; otherwise one list."""
    fraction: int


@dataclass(frozen=True, eq=False)
class Subgraph:
    """The nodes of one block in its structure. It is one box of the diagram, and one function of the code."""

    kind: str
    """section, fir, loop and the like."""
    title: str
    """The name of its structure."""
    graph: Graph
    sources: tuple[Wire, ...]
    """For each input node."""
    origin: Filter = IDENTITY
    """The exact filter that it is a part of."""
    table: Table | None = None
    row: int = 0
    variant: tuple[str, Graph, str] | None = None
    """A switch of the exported code, the graph that it selects instead, and what that does."""

    @property
    def is_tunable(self) -> bool:
        return any(term.limit is not None for node in self.graph.nodes for term in node.terms)


@dataclass(frozen=True, eq=False)
class Segment:
    """Subgraphs that are settled and cleared together: any number at one rate, or one that changes the rate."""

    subgraphs: tuple[Subgraph, ...]
    outputs: tuple[Wire, ...]
    silence: int = 0
    """After this many zeros the exact output has died away, and the state is cleared, so that no limit cycle
    lasts. 0 if that is never done."""
    warm_up: int = 1
    """How many samples of a constant it takes when it settles. The last output is the constant of what follows."""
    notes: tuple[str, ...] = ()
    is_direct: bool = False
    """Whether it overflows after each subgraph."""
    is_chosen: bool = False
    is_inner: bool = False
    """Whether it is part of a structure that a later segment names."""

    @property
    def rate_change(self) -> Node | None:
        graph = self.subgraphs[0].graph
        return None if graph.rate_change is None else graph.nodes[graph.rate_change]

    @property
    def ratio(self) -> Fraction:
        return Fraction(node.up, node.down) if (node := self.rate_change) else Fraction(1)

    @property
    def zeros_inserted(self) -> int:
        """The factor, if it only inserts zeros. What follows then settles on the mean."""
        node = self.rate_change
        is_bare = node and node.op == Op.UP and not node.amount and len(self.subgraphs[0].graph.nodes) == 2
        return node.up if node and is_bare else 0

    @cached_property
    def input_formats(self) -> list[NumberFormat]:
        formats = {
            wire.port: subgraph.graph.nodes[node].format
            for subgraph in self.subgraphs
            for wire, node in zip(subgraph.sources, subgraph.graph.inputs, strict=True)
            if wire.source == INPUT
        }
        return [formats[port] for port in range(len(formats))]

    def format_of(self, wire: Wire) -> NumberFormat:
        """The format of the samples on a wire."""
        if wire.source == INPUT:
            return self.input_formats[wire.port]
        graph = self.subgraphs[wire.source].graph
        return graph.nodes[graph.outputs[wire.port]].format

    @property
    def summary(self) -> str:
        """Its structures, in words."""
        titles = Counter(part.title for part in self.subgraphs if part.kind not in ("sum", "delay"))
        return ", ".join(f"{count} × {title}" if count > 1 else title for title, count in titles.items())


@dataclass(frozen=True, eq=False)
class Realisation:
    """A design as it will run. Its cost, error, diagram, simulation and exported code all read this."""

    design: System | Bank
    arithmetic: Arithmetic
    segments: tuple[Segment, ...]
    sources: tuple[tuple[Wire, ...], ...]
    """For each segment, what feeds its inputs."""
    outputs: tuple[Wire, ...]
    """For each channel; or the real and the imaginary part."""
    responses: tuple[System, ...]
    """Of each output, with the rounded coefficients."""
    entering: tuple[System, ...]
    """For each segment, the rounded response up to its input."""

    @property
    def is_complex(self) -> bool:
        """Then it takes and gives a real and an imaginary part."""
        return not is_real(all_filters(self.design))

    @property
    def is_stable(self) -> bool:
        """With its coefficients rounded."""
        return all(is_stable(stage_product(response)) for response in self.responses)

    @cached_property
    def verdicts(self) -> dict[int, Verdict]:
        """On the stages that have a specification, by their keys."""
        own = (spec for spec in self.arithmetic.specifications if spec.design == self.design)
        return {spec.key: spec.judge(self.responses) for spec in own}

    @property
    def passes(self) -> bool:
        return all(verdict.met for verdict in self.verdicts.values())

    @property
    def changes_rate(self) -> bool:
        return any(segment.rate_change for segment in self.segments)

    @cached_property
    def rates(self) -> list[Fraction]:
        """For each segment, the rate of its input as a multiple of the design's."""
        rates: list[Fraction] = []
        for wire, *_ in self.sources:
            rates.append(
                Fraction(1) if wire.source == INPUT else rates[wire.source] * self.segments[wire.source].ratio
            )
        return rates

    @property
    def notes(self) -> tuple[str, ...]:
        """Where the structure that was asked for could not be had."""
        chosen = [set(segment.notes) for segment in self.segments if segment.is_chosen] or [set()]
        others = {note for segment in self.segments for note in segment.notes if not segment.is_chosen}
        return tuple(sorted(others | set.intersection(*chosen)))

    @property
    def summary(self) -> str:
        """Its structures, in words."""
        summaries = (segment.summary for segment in self.segments if not segment.is_inner)
        return "; ".join(dict.fromkeys(filter(None, summaries))) or "delay"
