"""A design built and measured, in one piece of work for the worker process."""

from collections.abc import Mapping
from dataclasses import dataclass

from designer_core.building.arithmetic import Arithmetic
from designer_core.building.build import Build
from designer_core.building.chain import built_system
from designer_core.building.cost import Cost, cost_of
from designer_core.building.links import Built
from designer_core.building.quality.banks import channel_errors
from designer_core.building.quality.error import Error, whole_error
from designer_core.building.quality.verdicts import verdicts
from designer_core.building.trees import BuiltBank, built_bank
from designer_core.filters.bank import Bank, all_filters
from designer_core.filters.forms import is_stable
from designer_core.filters.multirate import System, stage_product
from designer_core.filters.specification import Verdict
from designer_core.processes import effort


@dataclass(frozen=True, eq=False)
class Inspection:
    built: Built | BuiltBank
    rounded: System
    cost: Cost
    error: Error | None
    """None if it is unstable."""
    verdicts: Mapping[int, Verdict]
    """On the stages that have a specification, by their keys."""


def inspect(subject: System | Bank, arithmetic: Arithmetic) -> list[Inspection]:
    """One for each output. What is built, and its cost, are those of the whole design."""
    effort.heavy()
    if not isinstance(subject, Bank):
        return [_of_one(subject, arithmetic)]
    built = built_bank(subject, arithmetic)
    is_bounded = is_stable(all_filters(subject)) and is_stable(built.filter)
    errors = channel_errors(subject, arithmetic) if is_bounded else [None] * len(subject.names)
    judged = verdicts(built.responses, arithmetic)
    return [
        Inspection(built, path, built.cost, e, judged) for path, e in zip(built.paths, errors, strict=True)
    ]


def _of_one(system: System, arithmetic: Arithmetic) -> Inspection:
    built = built_system(system, arithmetic)
    rounded = built.filter if isinstance(built, Build) else built.system
    is_bounded = is_stable(stage_product(system)) and is_stable(stage_product(rounded))
    error = whole_error(system, arithmetic) if is_bounded else None
    return Inspection(built, rounded, cost_of(built), error, verdicts([rounded], arithmetic))
