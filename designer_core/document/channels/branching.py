"""From a document's channels and the results of their stages to a block diagram."""

from collections.abc import Sequence
from dataclasses import replace

from designer_core.designs.result import DesignResult
from designer_core.document.channels.tree import SIDES, Channel
from designer_core.document.document import Document
from designer_core.document.stage import Stage
from designer_core.filters.bank import INPUT, Bank, BlockDiagram, DiagramStep, Mix, Split, append_system
from designer_core.filters.forms import IDENTITY, Filter
from designer_core.filters.multirate import System, chained

KeyedSystem = tuple[int | None, System]
"""A system, with the key of the stage that it comes from; None for what no stage states."""
Splits = dict[int | None, Split]


def one_side(result: DesignResult, side: str) -> DesignResult:
    """What a pair gives to one of its channels."""
    if result.split is None:
        return result
    return replace(result, system=result.split.outputs[SIDES.get(side, 0)], split=None)


def splits_of(active: Sequence[tuple[Stage, DesignResult]]) -> Splits:
    """The pairs that give both outputs, by the channel that each splits."""
    return {stage.channel: result.split for stage, result in active if result.split}


def all_passes(document: Document, channel: Channel, splits: Splits) -> list[tuple[Stage, Filter]]:
    """The crossovers on a channel's other side, each with the all-pass that keeps the channel in phase with it."""
    opposite = document.opposite_pairs(channel) if channel.all_pass else []
    pairs = ((stage, splits.get(stage.channel)) for stage in opposite if not stage.bypass)
    return [(stage, split.all_pass) for stage, split in pairs if split and split.all_pass]


class Branching:
    """The wiring of a document's stages. Tunable code overrides how a run of stages becomes steps."""

    def __init__(self, document: Document, active: Sequence[tuple[Stage, DesignResult]]) -> None:
        self.document = document
        self.steps: list[DiagramStep] = []
        self._splits = splits_of(active)
        self._pairs = {stage.channel: stage for stage, result in active if result.split}
        self._before: dict[int | None, list[KeyedSystem]] = {}
        self._after: dict[int | None, list[KeyedSystem]] = {}
        # A pair runs after the other stages of its channel, so that those run once; but not across a change of rate.
        has_paired = set()
        for stage, result in active:
            if result.split:
                has_paired.add(stage.channel)
                continue
            follows = stage.channel in has_paired and (stage.changes_rate or stage.channel in self._after)
            (self._after if follows else self._before).setdefault(stage.channel, []).append(
                (stage.key, result.system)
            )

    def add_run(self, source: int, systems: Sequence[KeyedSystem]) -> int:
        """Adds the steps of systems in series, and returns the index of their output."""
        system = chained(system for _, system in systems)
        return source if system is IDENTITY else append_system(self.steps, source, system)

    def add_branch(self, source: int, pair: Stage, index: int) -> int:
        """Adds one of the two branches of a pair."""
        return self.add_run(source, [(None, self._splits[pair.channel].branches[index])])

    def channel_systems(self, channel: Channel) -> list[KeyedSystem]:
        """A channel's stages, its all-passes, and its gain, polarity and delay."""
        first, last = list[KeyedSystem](), list[KeyedSystem]()
        for pair, all_pass in all_passes(self.document, channel, self._splits):
            (first if self.document.is_all_pass_first(channel, pair) else last).append((pair.key, all_pass))
        trim = [(None, channel.trim(self.document.rate_after(channel.key)))] if channel.is_trimmed else []
        return self._after.get(channel.parent, []) + first + self._before.get(channel.key, []) + last + trim

    def diagram(self) -> BlockDiagram:
        """The whole design. Each input passes the common stages on its own."""
        document, ends = self.document, dict[int, int]()

        def grow(group: int | None, source: int, channels: Sequence[Channel]) -> None:
            sides = self._sides(source, group) if group in self._splits else [source, source]
            for channel in channels:
                end = self.add_run(sides[SIDES.get(channel.side, 0)], self.channel_systems(channel))
                if channel in document.outputs:
                    ends[document.outputs.index(channel)] = end
                grow(channel.key, end, document.children(channel.key))

        for number in sorted({channel.input for channel in document.children(None)}) or [0]:
            ends.setdefault(0, common := self.add_run(INPUT - number, self._before.get(None, ())))
            grow(None, common, [channel for channel in document.children(None) if channel.input == number])
        return BlockDiagram(tuple(self.steps), tuple(ends[index] for index in range(len(ends))))

    def bank(self) -> Bank:
        """For a document with channels."""
        outputs = self.document.outputs
        return Bank(
            tuple(channel.name for channel in outputs), tuple(map(self._path, outputs)), self.diagram()
        )

    def _sides(self, source: int, group: int | None) -> list[int]:
        branches = tuple(self.add_branch(source, self._pairs[group], index) for index in range(2))
        sides = []
        for weights in self._splits[group].weights:
            if sorted(weights) != [0, 1]:
                self.steps.append(Mix(branches, weights))
            sides.append(len(self.steps) - 1 if sorted(weights) != [0, 1] else branches[weights.index(1)])
        return sides

    def _path(self, output: Channel) -> System:
        systems = [system for _, system in self._before.get(None, ())]
        for channel in self.document.lineage(output.key):
            if split := self._splits.get(channel.parent):
                systems.append(split.outputs[SIDES.get(channel.side, 0)])
            systems.append(chained(system for _, system in self.channel_systems(channel)))
        return chained(system for system in systems if system is not IDENTITY)
