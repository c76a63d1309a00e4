"""The block diagram of a design with tuned stages, whose coefficients are formulas of its variables."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from designer_core.document.channels.branching import Branching, KeyedSystem
from designer_core.document.channels.tree import Channel
from designer_core.document.evaluation import EvaluatedDesign
from designer_core.document.stage import Stage
from designer_core.filters.bank import FilterStep, Mix
from designer_core.filters.forms import IDENTITY, Feedback, Filter, Taps
from designer_core.filters.multirate import Multirate
from designer_core.filters.sections import roots_of_sections
from designer_core.tuning.forms import Gliding, TunedCascade, TunedFir, TunedLoop, TunedSum, Untuned
from designer_core.tuning.selection import Formula, level_key
from designer_core.tuning.symbols import present


@dataclass(frozen=True)
class TunedStep(FilterStep):
    """A block that setters move. Its `filter` is that of the present values."""

    block: Gliding
    formula: Formula


def _present_filter(block: Gliding) -> Filter:
    if isinstance(block, TunedFir):
        return Taps(np.array([present(tap) for tap in block.taps]))
    if isinstance(block, TunedLoop):
        return Feedback(block.length, present(block.coefficient))
    b, a = (
        np.pad([present(number) for number in side], (0, 2 - block.order)) for side in block.coefficients()
    )
    return roots_of_sections(np.r_[b, a][None] / a[0])


class TunedBranching(Branching):
    """At each rate, all that is constant runs first, as one filter."""

    def __init__(self, evaluated: EvaluatedDesign, formulas: Sequence[Formula]) -> None:
        super().__init__(evaluated.document, evaluated.active)
        self._formulas = {formula.stage.key: formula for formula in formulas}

    def add_run(self, source: int, systems: Sequence[KeyedSystem]) -> int:
        constant: list[KeyedSystem] = []
        tuned: list[tuple[Formula, TunedCascade]] = []
        before_tuned = 0
        for key, system in systems:
            if key is not None and (formula := self._formulas.get(key)):
                # Here a pair stands for its all-pass, which is its second branch.
                tuned.append((formula, formula.branches[1] if formula.stage.sides else formula.cascade))
                before_tuned = len(constant)
                continue
            if tuned and isinstance(system, Multirate):
                # A filter just before the change stays there, to run polyphase.
                source = self._add_at_one_rate(source, constant[:before_tuned], tuned)
                constant, tuned = constant[before_tuned:], []
            constant.append((key, system))
        return self._add_at_one_rate(source, constant, tuned)

    def add_branch(self, source: int, pair: Stage, index: int) -> int:
        if formula := self._formulas.get(pair.key):
            return self._add_at_one_rate(source, [], [(formula, formula.branches[index])])
        return super().add_branch(source, pair, index)

    def channel_systems(self, channel: Channel) -> list[KeyedSystem]:
        if (key := level_key(channel)) in self._formulas:
            return [*super().channel_systems(replace(channel, gain_db=0.0)), (key, IDENTITY)]
        return super().channel_systems(channel)

    def _add_at_one_rate(
        self, source: int, constant: list[KeyedSystem], tuned: list[tuple[Formula, TunedCascade]]
    ) -> int:
        untuned = [
            (None, block.filter) for _, cascade in tuned for block in cascade if isinstance(block, Untuned)
        ]
        source = super().add_run(source, [*constant, *untuned])
        for formula, cascade in tuned:
            source = self._add_cascade(source, formula, cascade)
        return source

    def _add_cascade(self, source: int, formula: Formula, cascade: TunedCascade) -> int:
        for block in cascade:
            if isinstance(block, TunedSum):
                branches = tuple(self._add_cascade(source, formula, branch) for branch in block.branches)
                self.steps.append(Mix(branches, block.weights))
            elif not isinstance(block, Untuned):
                self.steps.append(TunedStep((source,), _present_filter(block), block, formula))
            source = source if isinstance(block, Untuned) else len(self.steps) - 1
        return source
