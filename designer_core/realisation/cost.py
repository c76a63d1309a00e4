"""What a realisation costs."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from designer_core.realisation.graph.nodes import Graph
from designer_core.realisation.graph.segments import Realisation
from designer_core.realisation.storage import state_bytes


@dataclass(frozen=True)
class Cost:
    """Work for each input sample, and memory."""

    multiplies: float
    """As MATLAB counts: none for 0 and ±1, and no credit for symmetry."""
    state_bytes: int

    def __str__(self) -> str:
        verb = "multiply" if self.multiplies == 1 else "multiplies"
        return f"{round(self.multiplies, 2):,g} {verb} a sample, {self.state_bytes:,} bytes of state"


def _multiplies(graph: Graph, ratio: Fraction) -> Fraction:
    total = Fraction(0)
    for index, node in enumerate(graph.nodes):
        for term in (term for term in node.terms if term.label):
            values = np.abs(np.atleast_1d(term.factor if node.taps is None else node.taps)) * graph.scale(
                node, term
            )
            count = Fraction(int(np.count_nonzero((values != 0) & (values != 1))), node.up)
            total += count * ratio if index in graph.at_output_rate else count
    return total


def cost_of(realisation: Realisation) -> Cost:
    """For each frame of the input."""
    segments = zip(realisation.segments, realisation.rates, strict=True)
    total = sum(
        rate * _multiplies(part.graph, segment.ratio)
        for segment, rate in segments
        for part in segment.subgraphs
    )
    return Cost(float(total), state_bytes(realisation))
