"""A design realised and measured, in one piece of work for the worker process."""

from dataclasses import dataclass

from designer_core.filters.bank import Bank, all_filters
from designer_core.filters.forms import is_stable
from designer_core.filters.multirate import System
from designer_core.processes import effort
from designer_core.realisation.arithmetic import Arithmetic
from designer_core.realisation.cost import Cost, cost_of
from designer_core.realisation.graph.segments import Realisation
from designer_core.realisation.quality.error import OutputError, output_errors
from designer_core.realisation.realiser import realise


@dataclass(frozen=True, eq=False)
class Inspection:
    """The rounded response and the error of one output. The realisation and the cost are the whole design's."""

    realisation: Realisation
    rounded: System
    cost: Cost
    error: OutputError | None
    """None if it is unstable."""


def inspect(design: System | Bank, arithmetic: Arithmetic) -> list[Inspection]:
    """One for each output."""
    effort.heavy()
    realisation = realise(design, arithmetic)
    _ = realisation.verdicts
    cost = cost_of(realisation)  # the verdicts are kept, and so reach the window with it
    is_bounded = is_stable(all_filters(design)) and realisation.is_stable
    errors = output_errors(realisation) if is_bounded else [None] * len(realisation.responses)
    return [
        Inspection(realisation, path, cost, error)
        for path, error in zip(realisation.responses, errors, strict=True)
    ]
