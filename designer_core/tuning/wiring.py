"""The pieces of a design with tuned stages, in the order in which they run."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TypeAlias

from designer_core.building.build import THE_INPUT
from designer_core.document.channels.tree import SIDES, Channel
from designer_core.document.evaluation import EvaluatedDesign
from designer_core.filters.bank import Split, Weights
from designer_core.filters.forms import IDENTITY, Filter, in_series
from designer_core.tuning.forms import Gliding, TunedCascade, TunedSum, Untuned
from designer_core.tuning.selection import Formula, level_key


@dataclass(frozen=True)
class Join:
    weights: tuple[float, ...]


Part: TypeAlias = Gliding | Join | Untuned
Stretch: TypeAlias = tuple[Formula, TunedCascade] | Filter


@dataclass(frozen=True, eq=False)
class Step:
    part: Part
    sources: tuple[int, ...]
    formula: Formula | None = None
    """The stage whose variables move it."""


@dataclass
class Wiring:
    """All that one input feeds."""

    input: int
    steps: list[Step] = field(default_factory=list)
    ends: list[int] = field(default_factory=list)
    outputs: list[int] = field(default_factory=list)
    """For each end, its place among the design's outputs."""

    def added(self, step: Step) -> int:
        self.steps.append(step)
        return len(self.steps) - 1

    def through(self, source: int, stretches: Sequence[Stretch]) -> int:
        """All that is constant runs first, as one filter."""
        moving = [each for each in stretches if isinstance(each, tuple)]
        constant = [each for each in stretches if not isinstance(each, tuple)]
        constant += [piece.filter for _, line in moving for piece in line if isinstance(piece, Untuned)]
        if constant := [each for each in constant if each != IDENTITY]:
            source = self.added(Step(Untuned(in_series(constant)), (source,)))
        for formula, line in moving:
            source = self._line(source, formula, line)
        return source

    def _line(self, source: int, formula: Formula, line: TunedCascade) -> int:
        for piece in line:
            if isinstance(piece, TunedSum):
                branches = tuple(self._line(source, formula, each) for each in piece.branches)
                source = self.added(Step(Join(piece.weights), branches))
            elif not isinstance(piece, Untuned):
                source = self.added(Step(piece, (source,), formula))
        return source

    def sides(self, source: int, branches: Sequence[Stretch], weights: Sequence[Weights]) -> list[int]:
        """The two outputs of a pair."""
        ends = tuple(self.through(source, [each]) for each in branches)
        return [
            ends[each.index(1)] if sorted(each) == [0, 1] else self.added(Step(Join(each), ends))
            for each in weights
        ]

    def closed(self) -> "Wiring":
        """An output needs a step of its own, which rounds to the sample's word."""
        feeding = {source for step in self.steps for source in step.sources}
        for place, end in enumerate(self.ends):
            if end == THE_INPUT or end in feeding or end in self.ends[:place]:
                self.ends[place] = self.added(Step(Join((1.0,)), (end,)))
        return self


class _Walk:
    """Through the channels, in the order of `Branching`."""

    def __init__(self, evaluated: EvaluatedDesign, formulas: Sequence[Formula]) -> None:
        self._document, self._tuned = evaluated.document, {each.stage.key: each for each in formulas}
        self._own: dict[int | None, list[Stretch]] = {}
        self._pairs: dict[int | None, tuple[Sequence[Stretch], Split]] = {}
        for stage, outcome in evaluated.active:
            formula = self._tuned.get(stage.key)
            if split := outcome.split:
                tuned = [(formula, each) for each in formula.branches] if formula else []
                self._pairs[stage.channel] = tuned or split.branches, split
            else:
                self._own.setdefault(stage.channel, []).append(
                    (formula, formula.line) if formula else outcome.filter
                )

    def wiring(self, input_: int) -> Wiring:
        wiring = Wiring(input_)
        source = wiring.through(THE_INPUT, self._own.get(None, ()))
        if self._document.channels:
            self._grow(wiring, None, source)
        else:
            wiring.ends, wiring.outputs = [source], [0]
        return wiring.closed()

    def _grow(self, wiring: Wiring, group: int | None, source: int) -> None:
        pair, outputs = self._pairs.get(group), self._document.outputs
        feeds = wiring.sides(source, pair[0], pair[1].weights) if pair else [source, source]
        for channel in self._document.children(group):
            if group is None and channel.input != wiring.input:
                continue
            end = wiring.through(feeds[SIDES.get(channel.side, 0)], self._stretches(channel))
            if channel in outputs:
                wiring.ends.append(end)
                wiring.outputs.append(outputs.index(channel))
            else:
                self._grow(wiring, channel.key, end)

    def _stretches(self, channel: Channel) -> list[Stretch]:
        found = list(self._own.get(channel.key, ()))
        for stage in self._document.opposite_pairs(channel) if channel.all_pass else ():
            if pair := self._pairs.get(stage.channel):
                found.append(pair[0][1])  # a crossover's second branch is the sum of its outputs
        if level := self._tuned.get(level_key(channel)):
            found.append((level, level.line))
        return [*found, (replace(channel, gain_db=0.0) if level else channel).trim(self._document.fs)]


def wirings_of(evaluated: EvaluatedDesign, formulas: Sequence[Formula]) -> list[Wiring]:
    inputs = sorted({each.input for each in evaluated.document.children(None)}) or [0]
    return list(map(_Walk(evaluated, formulas).wiring, inputs))
