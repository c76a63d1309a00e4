"""Turns a planned change of rate into ordinary stages."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import zip_longest

from designer_core import limits
from designer_core.designs.result import CatalogueCall, DesignResult
from designer_core.document.document import Document
from designer_core.document.sources import Designed, Imported
from designer_core.document.stage import Stage, StageSource
from designer_core.filters.forms import IDENTITY, Taps, degrees
from designer_core.filters.multirate import RateChange, all_pass_phases, is_running_sum


def is_plan(stage: Stage, outcome: DesignResult) -> bool:
    """Whether the stage changes the rate and filters too, so that it can be split into stages."""
    return stage.changes_rate and any(step.filter != IDENTITY for step in outcome.steps)


def with_plan_opened(document: Document, stage: Stage, outcome: DesignResult) -> Document:
    """The document with the stage replaced by an upsampler, a filter and a downsampler for each of its steps."""
    keys = [other.key for other in document.stages]
    index, opened = keys.index(stage.key), document.without(stage.key)
    for step, call in zip_longest(outcome.steps, outcome.calls):
        for name, source in _stages(step, call):
            opened = opened.appended(name, source, stage.bypass, stage.channel)
    kept = document.without(stage.key).stages
    made = [new for new in opened.stages if all(new.key != other.key for other in kept)]
    return replace(opened, stages=(*kept[:index], *made, *kept[index:]))


def _stages(step: RateChange, call: CatalogueCall | None) -> Iterator[tuple[str, StageSource]]:
    limits.require_at_most(max(step.up, step.down), limits.RATE_FACTOR, "the factor of one of its steps")
    if step.up > 1:
        yield "Upsample", Designed("upsample", {"factor": step.up})
    if step.filter != IDENTITY:
        # An interpolator's filter carries a gain that no call has.
        yield _name(step), Designed(*call) if call and step.up == 1 else Imported(step.filter)
    if step.down > 1:
        yield "Downsample", Designed("downsample", {"factor": step.down})


def _name(step: RateChange) -> str:
    if isinstance(step.filter, Taps):
        return "CIC" if is_running_sum(step) else f"FIR, {len(step.filter.taps):,} taps"
    return "All-pass half-band" if all_pass_phases(step) else f"IIR, order {degrees(step.filter)[1]}"
