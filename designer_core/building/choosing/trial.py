"""One piece built in one structure, with the error that its graph predicts."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from designer_core.arrays import Array
from designer_core.building.arithmetic import FLOAT64, Arithmetic
from designer_core.building.choosing.pieces import Section
from designer_core.building.choosing.places import Place
from designer_core.building.choosing.survey import Survey
from designer_core.building.graph.builder import Builder
from designer_core.building.graph.linear import Linear, joined
from designer_core.building.graph.nodes import Graph, Node, Op, Word
from designer_core.building.graph.pruning import pruned
from designer_core.building.structures.ladders import Structure

_FLOAT_NOISE = 0.18 * 2.0**-48
"""The power of one rounding to float32, over that of the value."""
_FLOAT_STEP = 2.0**-24


@dataclass(frozen=True, eq=False)
class Trial:
    structure: Structure
    graph: Graph
    error: float
    """Its share of the power of the whole error."""
    worst: float
    """The most that its roundings can add to the output."""
    reach: Mapping[str, float] | None
    scaling: Mapping[str, int]


@dataclass(frozen=True, eq=False)
class Bench:
    """Judges with a tone of rms `level`, at whichever frequency does most harm."""

    arithmetic: Arithmetic
    survey: Survey
    parts: int
    level: float

    def trial(self, place: Place, structure: Structure, inputs: Sequence[Word], is_last: bool) -> Trial:
        reach = self._reach(place, structure) if self.arithmetic.is_fixed else None
        builder = Builder(self.arithmetic, inputs, self.parts, reach, is_last)
        graph = pruned(builder.graph(structure.write(builder)))
        with np.errstate(all="ignore"):
            error, worst = self._errors(place, graph, is_last)
        return Trial(
            structure, graph, error if math.isfinite(error) else math.inf, worst, reach, builder.scaling
        )

    def with_guard_bits(self, trial: Trial, inputs: Sequence[Word], is_last: bool) -> Trial:
        """The same arithmetic, in words that no input can overflow before the output."""
        builder = Builder(self.arithmetic, inputs, self.parts, trial.reach, is_last, scaling=trial.scaling)
        return replace(trial, graph=pruned(builder.graph(trial.structure.write(builder))))

    def _reach(self, place: Place, structure: Structure) -> Mapping[str, float]:
        """From the same structure in exact arithmetic."""
        if not isinstance(place.piece, Section):
            return defaultdict(lambda: place.output.reach(self.survey))
        exact = Builder(FLOAT64, [Word.sample(FLOAT64)], self.parts)
        responses = Linear(exact.graph(structure.write(exact))).responses(self.survey.omega)[:, :, 0]
        wire = place.inputs[0]
        return {name: wire.reach(self.survey, joined(responses, each)) for name, each in exact.named.items()}

    def _errors(self, place: Place, graph: Graph, is_last: bool) -> tuple[float, float]:
        survey, linear = self.survey, Linear(graph)
        responses, count = linear.responses(survey.omega), len(linear.inputs)
        reaching = np.array([wire.response for wire in place.inputs]).T
        signals = (responses[:, :, : count : self.parts] * reaching).sum(axis=2)
        if self._clips(graph, signals, is_last) or not self._is_stable(place, linear):
            return math.inf, math.inf
        deviation = np.abs((joined(signals, graph.output) - place.output.response) * place.after).max()
        paths = joined(responses, graph.output)[:, count:].T * place.after
        noise = offset = worst = 0.0
        for at, path in zip(linear.roundings, paths, strict=True):
            power, largest = self._rounding(graph.nodes[at], signals[at], signals)
            noise += power * survey.power(path)
            offset += largest * abs(path[survey.dc])
            worst += largest * survey.worst_gain(path) if self.arithmetic.is_fixed else math.inf
        # With a steady input, roundings repeat and add up. Half a step of the output is no offset.
        offset = max(offset - Word.sample(self.arithmetic).step / 2 * self.arithmetic.is_fixed * is_last, 0)
        return (self.level * deviation * self.arithmetic.coefficient_weight) ** 2 + max(
            noise, offset**2
        ), worst

    def _rounding(self, node: Node, own: Array, signals: Array) -> tuple[float, float]:
        """The power of its error, and the largest error for a steady input."""
        if node.op == Op.SHIFT:
            return node.word.step**2 / 12, node.word.step / (2 if node.offset else 1)
        if node.op == Op.SUM:
            terms = np.array([term.factor * signals[term.node] for term in node.terms] or [0 * own])
            inexact = [abs(math.frexp(term.factor)[0]) != 0.5 for term in node.terms] or [False]
            values = np.concatenate([terms[inexact], np.cumsum(terms, axis=0)[min(1, len(terms) - 1) :]])
            count = 1.0
        else:
            values, count = own[None], (node.amount if node.taps is None else len(node.taps)) / 2
        levels = self.level * np.abs(values)
        power = count * _FLOAT_NOISE * float((levels**2).sum(axis=0).max())
        return power, _FLOAT_STEP / 2 * float(levels[:, self.survey.dc].sum())

    @staticmethod
    def _clips(graph: Graph, signals: Array, is_last: bool) -> bool:
        """Whether a sine could saturate inside, though the output could hold it."""
        inside = [
            at
            for at, node in enumerate(graph.nodes)
            if node.op == Op.SATURATE and not (is_last and at in graph.output)
        ]
        return bool(np.abs(signals[inside]).max(initial=0) > 1.02)

    @staticmethod
    def _is_stable(place: Place, linear: Linear) -> bool:
        if not isinstance(place.piece, Section):
            return True
        return bool(np.abs(np.roots(linear.section()[3:])).max(initial=0) < 1)
