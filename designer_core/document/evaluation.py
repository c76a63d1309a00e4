"""From a document to its filter."""

import math
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import cached_property, partial

from designer_core.designs.result import DesignResult
from designer_core.document.channels.branching import Branching, all_passes, one_side, splits_of
from designer_core.document.channels.edits import plain, which_channel
from designer_core.document.channels.tree import Channel
from designer_core.document.document import Document
from designer_core.document.sources import Designed, Imported, Scripted, SourceResult
from designer_core.document.specification import StageSpecification
from designer_core.document.stage import Stage, StageSource
from designer_core.errors import InputError, within
from designer_core.filters.bank import Bank, fastest_path
from designer_core.filters.forms import Filter
from designer_core.filters.multirate import (
    Multirate,
    RateChange,
    System,
    at_one_rate,
    chained,
    ratio_of,
    steps_of,
)
from designer_core.processes.worker import run_safely
from designer_core.realisation.arithmetic import Arithmetic


def evaluate_source(source: StageSource, fs: float) -> SourceResult:
    """Computes one stage at a rate. An InputError is returned in the result, not raised."""
    if isinstance(source, Scripted):
        return source.result(fs)
    try:
        return SourceResult(source.controls(fs), source.outcome(fs))
    except InputError as error:
        return SourceResult(source.controls(fs), error=error.with_traceback(None))


@dataclass(frozen=True, eq=False)
class EvaluatedDesign:
    """A document with an outcome for its stages, by key.

    If it has channels, `system` and `filter` raise an InputError that asks for one; `whole` gives them all.
    """

    document: Document
    outcomes: Mapping[int, DesignResult]
    focus: Channel | None = None
    """For views that show one output: `active` and `system` are then those on the way to it."""

    @cached_property
    def _asked_to_clear(self) -> Stage | None:
        later = (
            stage for stage in self.document.stages[1:] if not stage.bypass and stage.key in self.outcomes
        )
        return (
            self.document.stages[0] if any(self.outcomes[stage.key].clears_first for stage in later) else None
        )

    @property
    def cleared(self) -> Stage | None:
        """The first stage, if the script of a later one bypasses it with ClearH1."""
        first = self._asked_to_clear
        return None if first and (first.changes_rate or self.document.channels) else first

    def is_active(self, stage: Stage) -> bool:
        """Whether a stage is in use, and lies on the way to the focus if there is one."""
        return self._is_in_use(stage) and (not self.focus or stage.channel in self._sides)

    def _is_in_use(self, stage: Stage) -> bool:
        return not stage.bypass and (self.cleared is None or self.cleared.key != stage.key)

    @cached_property
    def _sides(self) -> dict[int | None, str]:
        """For each channel on the way to the focus, which side leads on."""
        lineage = self.document.lineage(self.focus.key) if self.focus else []
        return {channel.key: "" for channel in lineage} | {
            channel.parent: channel.side for channel in lineage
        }

    def side_of(self, stage: Stage) -> str:
        """Which output of a pair leads to the focus."""
        return self._sides.get(stage.channel, "")

    @cached_property
    def _in_use(self) -> list[tuple[Stage, DesignResult]]:
        stages = filter(self._is_in_use, self.document.stages)
        return [(stage, self.outcomes[stage.key]) for stage in stages if stage.key in self.outcomes]

    @cached_property
    def active(self) -> list[tuple[Stage, DesignResult]]:
        """The active stages and their results. Of a pair, only the side that leads to the focus."""
        if not self.focus:
            return self._in_use
        kept = (pair for pair in self._in_use if self.is_active(pair[0]))
        return [(stage, one_side(outcome, self.side_of(stage))) for stage, outcome in kept]

    def all_passes_at(self, fs: float) -> list[Filter]:
        """The compensating all-passes on the way to the focus that run at this rate."""
        splits = splits_of(self._in_use)
        lineage = self.document.lineage(self.focus.key) if self.focus else []
        pairs = (pair for channel in lineage for pair in all_passes(self.document, channel, splits))
        return [all_pass for stage, all_pass in pairs if self.document.rate_at(stage.key) == fs]

    @property
    def has_channels(self) -> bool:
        return bool(self.document.channels) and not self.focus

    @cached_property
    def bank(self) -> Bank:
        """The filter bank of a document with channels."""
        return Branching(self.document, self._in_use).bank()

    @property
    def whole(self) -> System | Bank:
        """All of the design, whatever the focus."""
        return self.bank if self.document.channels else self.system

    @cached_property
    def specifications(self) -> tuple[StageSpecification, ...]:
        """The specifications of the stages in use that were designed to limits."""
        document = self.document
        lineages = [
            {None, *(channel.key for channel in document.lineage(end.key))} for end in document.outputs
        ] or [{None}]
        return tuple(
            StageSpecification(
                stage.key,
                stage.name,
                self.whole,
                document.fs,
                tuple(index for index, keys in enumerate(lineages) if stage.channel in keys),
                outcome.system,
                document.rate_at(stage.key),
                outcome.mask,
                outcome.resampling,
            )
            for stage, outcome in self._in_use
            if outcome.mask
        )

    def constrained(self, arithmetic: Arithmetic) -> Arithmetic:
        """An arithmetic that knows the specifications of this design."""
        return replace(arithmetic, specifications=() if arithmetic.is_exact else self.specifications)

    @property
    def arithmetic(self) -> Arithmetic:
        """The document's, with the specifications."""
        return self.constrained(self.document.arithmetic)

    def on(self, channel: Channel | None) -> "EvaluatedDesign":
        """The same design with one output in focus."""
        view = replace(self, focus=channel)
        if channel:
            vars(view)["bank"] = self.bank  # it is the same, and need not be made again
        return view

    def alone(self, channel: Channel) -> "EvaluatedDesign":
        """One output as a plain design."""
        document, outcomes = plain(self.document, channel), {}
        for stage in (stage for stage in document.stages if not stage.bypass):
            before = self.document.stage(stage.key)
            if before and before.source is stage.source:
                outcomes[stage.key] = replace(self.outcomes[stage.key], clears_first=False)
            elif isinstance(stage.source, Designed | Imported):
                outcomes[stage.key] = stage.source.outcome(document.rate_at(stage.key))
        return EvaluatedDesign(document, outcomes)

    @cached_property
    def system(self) -> System:
        """The design's one output, or that in focus."""
        if self.focus:
            return self.bank.paths[self.document.outputs.index(self.focus)]
        if self.has_channels:
            names = ", ".join(output.name for output in self.document.outputs)
            raise which_channel(self.document, f"this needs one channel, but the design has: {names}")
        return chained(outcome.system for _, outcome in self.active)

    @property
    def filter(self) -> Filter:
        """`system` as a single-rate filter. Raises an InputError if the rate changes."""
        return at_one_rate(self.system)

    @property
    def steps(self) -> tuple[RateChange, ...]:
        return steps_of(self.system)

    @property
    def output_fs(self) -> float:
        """The output's rate: the document's, unless a change of rate has no result yet."""
        reached = float(self.document.fs * ratio_of(fastest_path(self.whole)))
        return self.document.output_fs if math.isclose(reached, self.document.output_fs) else reached

    @property
    def changes_rate(self) -> bool:
        """Whether the rate changes anywhere, even if the output is at the input's rate again."""
        return isinstance(fastest_path(self.whole), Multirate)

    @property
    def warnings(self) -> list[str]:
        cleared = []
        if first := self._asked_to_clear:
            verb = "bypasses" if self.cleared else "cannot bypass a change of rate, so it leaves"
            verb = "does nothing where there are channels, so it leaves" if self.document.channels else verb
            cleared.append(f"ClearH1 {verb} the first stage, '{first.name}'")
        paired = {stage.channel for stage in self.document.stages if stage.sides}
        unfed = [
            channel.name
            for channel in self.document.channels
            if channel.side and channel.parent not in paired
        ]
        return [
            *cleared,
            *[f"no pair gives both outputs to {' and '.join(unfed)}, so they take the same signal"]
            * bool(unfed),
            *(f"{stage.name}: {text}" for stage, outcome in self._in_use for text in outcome.warnings),
        ]


def evaluate(document: Document) -> EvaluatedDesign:
    """Computes every stage. Raises the error of the first that is in use and fails, or a conflict of rates."""
    outcomes, errors = {}, {}
    for stage in document.stages:
        if not stage.bypass:
            try:
                result = run_safely(
                    partial(evaluate_source, stage.source, document.rate_at(stage.key)), stage.time_limit
                )
            except InputError as error:
                result = SourceResult(None, error=error)
            if result.outcome:
                outcomes[stage.key] = result.outcome
            elif result.error:
                errors[stage.key] = result.error
    evaluated = EvaluatedDesign(document, outcomes)
    for stage in filter(evaluated.is_active, document.stages):
        if stage.key in errors:
            with within(f"stage '{stage.name}'") if len(document.stages) > 1 else nullcontext():
                raise errors[stage.key]
    if document.rate_conflict:
        raise InputError(document.rate_conflict)
    return evaluated
