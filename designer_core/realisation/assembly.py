"""Collects the segments of a realisation, and wires them together."""

from dataclasses import replace
from typing import TypeAlias

from designer_core.filters.bank import INPUT, BlockDiagram, diagram_of
from designer_core.filters.forms import IDENTITY, Filter, is_stable
from designer_core.filters.multirate import System
from designer_core.realisation.arithmetic import Arithmetic
from designer_core.realisation.choosing.choice import chosen_segment
from designer_core.realisation.direct import direct_segment
from designer_core.realisation.graph.nodes import NumberFormat
from designer_core.realisation.graph.segments import Segment, Wire

Wires: TypeAlias = tuple[Wire, ...]
"""A signal between segments: one wire, or two for the real and the imaginary part."""


class Assembly:
    """The segments so far, in the order in which they run."""

    def __init__(self, arithmetic: Arithmetic) -> None:
        self.sample = NumberFormat.sample(arithmetic)
        self.segments: list[Segment] = []
        self.sources: list[Wires] = []
        self.entering: list[System] = []
        self.response: System = IDENTITY
        """The rounded response up to the step that is being added."""

    def add(self, segment: Segment, sources: Wires) -> Wires:
        """Appends a segment, and returns the wires of its outputs."""
        self.segments.append(segment)
        self.sources.append(sources)
        self.entering.append(self.response)
        return tuple(Wire(len(self.segments) - 1, port) for port in range(len(segment.outputs)))

    def format_of(self, wire: Wire) -> NumberFormat:
        """The format of the samples on a wire."""
        if wire.source == INPUT:
            return self.sample
        segment = self.segments[wire.source]
        return segment.format_of(segment.outputs[wire.port])

    def add_filter(
        self, filter_: Filter, source: Wires, arithmetic: Arithmetic, leaving: NumberFormat, warm_up: int = 1
    ) -> tuple[Wires, Filter]:
        """Appends a filter as a segment of its own. Returns its output, and the filter as it is rounded."""
        segment, rounded = segment_of(diagram_of(filter_), arithmetic, self.format_of(source[0]), (leaving,))
        return self.add(replace(segment, warm_up=warm_up), source), rounded[0]


def segment_of(
    diagram: BlockDiagram,
    arithmetic: Arithmetic,
    entering: NumberFormat,
    leaving: tuple[NumberFormat, ...],
    has_channels: bool = False,
) -> tuple[Segment, list[Filter]]:
    """A single-rate diagram in the arithmetic's structure, and the rounded filter of each step."""
    if not arithmetic.is_direct and is_stable(diagram.stage_product):
        return chosen_segment(diagram, arithmetic, entering, leaving, always_clears=has_channels)
    segment, rounded = direct_segment(diagram, arithmetic.direct, keeps_all_passes=has_channels)
    notes = () if arithmetic.is_direct else ("only the direct structure builds an unstable filter",)
    return replace(segment, notes=notes), rounded
