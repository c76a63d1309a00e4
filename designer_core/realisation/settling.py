"""The state in which a constant input would have left a segment, read from its graphs."""

import math
from dataclasses import dataclass

import numpy as np

from designer_core.filters.bank import INPUT
from designer_core.realisation.graph.linear import Linear
from designer_core.realisation.graph.nodes import NumberFormat, Op
from designer_core.realisation.graph.segments import Segment, Wire

_NEGLIGIBLE = 1e-13


@dataclass(frozen=True)
class SteadyState:
    """A memory holds the input times `factor`; in fixed point, shifted, rounded, and held within its format."""

    factor: float
    shift: int
    format: NumberFormat

    @staticmethod
    def of(gain: float, source: NumberFormat, form: NumberFormat) -> "SteadyState":
        """For a memory in `form` that has this gain at DC from an input in the format `source`."""
        if form.float_bits:
            return SteadyState(gain, 0, form)
        room = 62 - source.bits
        exact = math.ldexp(gain, form.fraction - source.fraction)
        shift = min(max(room - math.frexp(exact)[1], 0), 62)
        factor = min(max(round(math.ldexp(exact, shift)), -(4 << room) + 1), (4 << room) - 1)
        spare = min((factor & -factor).bit_length() - 1 if factor else shift, shift)
        return SteadyState(factor >> spare, shift - spare, form)

    def value(self, level: float) -> float:
        """What it holds for a constant input."""
        if self.format.float_bits:
            return float(np.dtype(f"float{self.format.float_bits}").type(self.factor * level))
        rounded = (int(level) * int(self.factor) + (1 << self.shift >> 1)) >> self.shift
        return min(max(rounded, self.format.low), self.format.high)


def steady_states(segment: Segment) -> dict[tuple[int, int, int], SteadyState]:
    """By the indices of a subgraph, its memory, and the input that it depends on. Those that are 0 are left out.

    From a pole at DC onward all are 0. A change of rate has none: it settles by its warm-up alone.
    """
    if segment.rate_change:
        return {}
    states, count = {}, len(segment.input_formats)
    levels = {Wire(INPUT, port): np.eye(count)[port] for port in range(count)}
    for index, subgraph in enumerate(segment.subgraphs):
        graph, inputs = subgraph.graph, np.array([levels[wire] for wire in subgraph.sources])
        responses = Linear(graph).responses(np.zeros(1))[:, 0, : len(inputs)].real
        gains = responses @ inputs if np.isfinite(responses).all() else np.zeros((len(responses), count))
        gains[np.abs(gains) < _NEGLIGIBLE * np.abs(inputs).max() * (not graph.output_format.float_bits)] = 0
        levels |= {Wire(index, port): gains[node] for port, node in enumerate(graph.outputs)}
        for memory, node in graph.memories():
            form = node.format if node.op == Op.DELAY else graph.operand_format(node)
            for port, source in enumerate(segment.input_formats):
                if (state := SteadyState.of(gains[node.operand, port], source, form)).factor:
                    states[index, memory, port] = state
    return states
