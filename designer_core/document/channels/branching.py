"""From a document's channels and the outcomes of their stages to a bank."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from designer_core.designs.result import DesignResult
from designer_core.document.channels.tree import SIDES, Channel
from designer_core.document.document import Document, Stage
from designer_core.filters.bank import THE_INPUT, Bank, Mix, Split, Step, Through, Tree
from designer_core.filters.forms import IDENTITY, Filter, in_series
from designer_core.filters.multirate import Multirate, System, at_one_rate, chained


def one_side(outcome: DesignResult, side: str) -> DesignResult:
    """What a pair gives to one of its channels."""
    if outcome.split is None:
        return outcome
    return replace(outcome, system=outcome.split.outputs[SIDES.get(side, 0)], split=None)


def splits_of(active: Sequence[tuple[Stage, DesignResult]]) -> dict[int | None, Split]:
    """By the channel that each splits."""
    return {stage.channel: outcome.split for stage, outcome in active if outcome.split}


def all_passes(document: Document, channel: Channel, splits: Mapping[int | None, Split]) -> list[Filter]:
    """What keeps a channel in phase with the crossovers on its other side."""
    opposite = document.opposite_pairs(channel) if channel.all_pass else []
    return [each.all_pass for stage in opposite if (each := splits.get(stage.channel)) and each.all_pass]


class Branching:
    def __init__(self, document: Document, active: Sequence[tuple[Stage, DesignResult]]) -> None:
        self._document = document
        self._splits = splits_of(active)
        self._own: dict[int | None, list[System]] = {}
        # A pair runs after the other stages of its channel, wherever it stands: they then run only once.
        for stage, outcome in active:
            if not outcome.split:
                self._own.setdefault(stage.channel, []).append(outcome.system)
        self._filters = {each.key: self._filter(each) for each in document.channels}

    def _path(self, channel: Channel) -> System:
        parts = list(self._own.get(None, ()))
        for each in self._document.lineage(channel.key):
            if split := self._splits.get(each.parent):
                parts.append(split.outputs[SIDES.get(each.side, 0)])
            parts.append(self._filters[each.key])
        return chained(each for each in parts if each is not IDENTITY)

    def bank(self) -> Bank:
        common, outputs = chained(self._own.get(None, ())), self._document.outputs
        front, first = (common, IDENTITY) if isinstance(common, Multirate) else (IDENTITY, common)
        inputs = sorted({each.input for each in self._document.children(None)})
        trees = tuple(self._tree(each, first) for each in inputs)
        return Bank(tuple(each.name for each in outputs), tuple(map(self._path, outputs)), trees, front)

    def _filter(self, channel: Channel) -> Filter:
        document = self._document
        return in_series(
            [
                *map(at_one_rate, self._own.get(channel.key, ())),
                *all_passes(document, channel, self._splits),
                *([channel.trim(document.output_fs)] if channel.is_trimmed else []),
            ]
        )

    def _tree(self, input_: int, common: Filter) -> Tree:
        steps: list[Step] = []
        ends: dict[int, int] = {}

        def through(source: int, filter_: Filter) -> int:
            if filter_ is IDENTITY:
                return source
            steps.append(Through(source, filter_))
            return len(steps) - 1

        def sides(source: int, split: Split) -> list[int]:
            branches = tuple(through(source, each) for each in split.branches)
            found = []
            for weights in split.weights:
                if sorted(weights) != [0, 1]:
                    steps.append(Mix(branches, weights))
                found.append(len(steps) - 1 if sorted(weights) != [0, 1] else branches[weights.index(1)])
            return found

        def grow(group: int | None, source: int) -> None:
            split = self._splits.get(group)
            feeds = sides(source, split) if split else [source, source]
            for channel in self._document.children(group):
                if group is None and channel.input != input_:
                    continue
                end = through(feeds[SIDES.get(channel.side, 0)], self._filters[channel.key])
                if channel in self._document.outputs:
                    ends[self._document.outputs.index(channel)] = end
                else:
                    grow(channel.key, end)

        grow(None, through(THE_INPUT, common))
        return Tree(input_, tuple(steps), tuple(ends.values()), tuple(ends))
