"""One block built in one structure, with the error that its graph predicts."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from designer_core.arrays import Array
from designer_core.realisation.arithmetic import FLOAT64, Arithmetic
from designer_core.realisation.blocks import Sections
from designer_core.realisation.choosing.norms import Norms
from designer_core.realisation.choosing.positions import Position
from designer_core.realisation.graph.builder import Builder
from designer_core.realisation.graph.linear import Linear, joined
from designer_core.realisation.graph.nodes import DOUBLE, Graph, Node, NumberFormat, Op
from designer_core.realisation.structures.candidates import Structure

_FLOAT_NOISE = 0.18 * 2.0**-48
"""The power of one rounding to float32, over that of the value."""
_FLOAT_STEP = 2.0**-24


@dataclass(frozen=True, eq=False)
class Candidate:
    """A block in one structure."""

    structure: Structure
    graph: Graph
    error: float
    """Its share of the power of the whole error."""
    worst: float
    """The most that its roundings can add to the output."""
    peaks: Mapping[str, float] | None
    scaling: Mapping[str, int]


@dataclass(frozen=True, eq=False)
class ErrorModel:
    """Predicts the error for a tone of rms `level`, at whichever frequency does most harm."""

    arithmetic: Arithmetic
    norms: Norms
    parts: int
    level: float

    def candidate(
        self,
        position: Position,
        structure: Structure,
        inputs: Sequence[NumberFormat],
        output: NumberFormat | None,
    ) -> Candidate:
        """Builds a block, and predicts its error. Only the last block has a format for its `output`."""
        peaks = self._peaks(position, structure) if self.arithmetic.is_fixed else None
        builder = Builder(self.arithmetic, inputs, self.parts, peaks)
        graph = builder.graph(structure.write(builder), output).pruned()
        with np.errstate(all="ignore"):
            error, worst = self._errors(position, graph, output is not None)
        return Candidate(
            structure, graph, error if math.isfinite(error) else math.inf, worst, peaks, builder.scaling
        )

    def with_guard_bits(
        self, candidate: Candidate, inputs: Sequence[NumberFormat], output: NumberFormat | None
    ) -> Candidate:
        """The same arithmetic, in formats that no input can overflow before the output."""
        builder = Builder(self.arithmetic, inputs, self.parts, candidate.peaks, scaling=candidate.scaling)
        return replace(candidate, graph=builder.graph(candidate.structure.write(builder), output).pruned())

    def _peaks(self, position: Position, structure: Structure) -> Mapping[str, float]:
        """A bound on each signal, from the same structure in exact arithmetic."""
        if not isinstance(position.block, Sections):
            return defaultdict(lambda: position.output.peak(self.norms))
        exact = Builder(FLOAT64, [DOUBLE], self.parts)
        responses = Linear(exact.graph(structure.write(exact), DOUBLE)).responses(self.norms.omega)[:, :, 0]
        entering = position.inputs[0]
        return {
            name: entering.peak(self.norms, joined(responses, signal)) for name, signal in exact.named.items()
        }

    def _errors(self, position: Position, graph: Graph, is_last: bool) -> tuple[float, float]:
        norms, linear = self.norms, Linear(graph)
        responses, count = linear.responses(norms.omega), len(graph.inputs)
        reaching = np.array([transfer.response for transfer in position.inputs]).T
        signals = (responses[:, :, : count : self.parts] * reaching).sum(axis=2)
        if self._clips(graph, signals, is_last) or not self._is_stable(position, linear):
            return math.inf, math.inf
        deviation = np.abs((joined(signals, graph.outputs) - position.output.response) * position.after).max()
        paths = joined(responses, graph.outputs)[:, count:].T * position.after
        noise = offset = worst = 0.0
        for index, path in zip(linear.roundings, paths, strict=True):
            power, largest = self._rounding(graph.nodes[index], signals[index], signals)
            noise += power * norms.power(path)
            offset += largest * abs(path[norms.dc])
            worst += largest * norms.l1_bound(path) if self.arithmetic.is_fixed else math.inf
        # With a steady input, roundings repeat and add up. Half a step of the output is no offset.
        offset = max(
            offset - NumberFormat.sample(self.arithmetic).step / 2 * self.arithmetic.is_fixed * is_last, 0
        )
        return (self.level * deviation * self.arithmetic.coefficient_weight) ** 2 + max(
            noise, offset**2
        ), worst

    def _rounding(self, node: Node, signal: Array, signals: Array) -> tuple[float, float]:
        """The power of its error, and the largest error for a steady input."""
        if node.op == Op.SHIFT:
            return node.format.step**2 / 12, node.format.step / (2 if node.offset else 1)
        if node.op == Op.SUM:
            terms = np.array([term.factor * signals[term.node] for term in node.terms] or [0 * signal])
            inexact = [abs(math.frexp(term.factor)[0]) != 0.5 for term in node.terms] or [False]
            values = np.concatenate([terms[inexact], np.cumsum(terms, axis=0)[min(1, len(terms) - 1) :]])
            count = 1.0
        else:
            values, count = signal[None], (node.amount if node.taps is None else len(node.taps)) / 2
        levels = self.level * np.abs(values)
        power = count * _FLOAT_NOISE * float((levels**2).sum(axis=0).max())
        return power, _FLOAT_STEP / 2 * float(levels[:, self.norms.dc].sum())

    @staticmethod
    def _clips(graph: Graph, signals: Array, is_last: bool) -> bool:
        """Whether a sine could saturate inside, though the output could hold it."""
        inside = [
            index
            for index, node in enumerate(graph.nodes)
            if node.op == Op.SATURATE and not (is_last and index in graph.outputs)
        ]
        return bool(np.abs(signals[inside]).max(initial=0) > 1.02)

    @staticmethod
    def _is_stable(position: Position, linear: Linear) -> bool:
        if not isinstance(position.block, Sections):
            return True
        return bool(np.abs(np.roots(linear.section()[3:])).max(initial=0) < 1)
