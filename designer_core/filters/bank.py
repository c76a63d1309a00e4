"""Filters with several outputs.

A `Bank` is not a `System`, so code that knows one output cannot take one by mistake.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

from designer_core.errors import InputError
from designer_core.filters.forms import IDENTITY, Branches, Filter, in_series, is_real
from designer_core.filters.multirate import System, chained, stage_product

THE_INPUT = -1
"""As the source of a step."""
Weights: TypeAlias = tuple[float, float]


@dataclass(frozen=True)
class Split:
    """Two outputs from two branches, which are computed once."""

    outputs: tuple[Filter, Filter]
    """Each on its own, in its most exact form."""
    branches: tuple[Filter, Filter]
    weights: tuple[Weights, Weights] = ((1, 0), (0, 1))
    """For each output, those of the branches."""
    all_pass: Filter | None = None
    """The sum of a crossover's outputs. A Hilbert pair has none."""


@dataclass(frozen=True)
class Through:
    source: int
    filter: Filter

    @property
    def sources(self) -> tuple[int, ...]:
        return (self.source,)


@dataclass(frozen=True)
class Mix:
    """The weighted sum of branches that have one source."""

    sources: tuple[int, ...]
    weights: tuple[float, ...]


Step: TypeAlias = Through | Mix


@dataclass(frozen=True)
class Tree:
    """All that one input feeds. Each step comes after its sources."""

    input: int
    steps: tuple[Step, ...]
    ends: tuple[int, ...]
    """The steps that give outputs."""
    outputs: tuple[int, ...]
    """The places of those among the bank's."""

    @cached_property
    def stage_product(self) -> Filter:
        return in_series(step.filter for step in self.steps if isinstance(step, Through))

    @property
    def paths(self) -> tuple[Filter, ...]:
        """To each end, as the steps make it."""
        return tuple(map(self._path, self.ends))

    def _path(self, at: int) -> Filter:
        if at == THE_INPUT:
            return IDENTITY
        if isinstance(step := self.steps[at], Through):
            return in_series([self._path(step.source), step.filter])
        if len(step.sources) == 1:
            return self._path(step.sources[0])
        branches = [each for source in step.sources if isinstance(each := self.steps[source], Through)]
        total = Branches(tuple(each.filter for each in branches), step.weights)
        return in_series([self._path(branches[0].source), total])


@dataclass(frozen=True)
class Bank:
    names: tuple[str, ...]
    paths: tuple[System, ...]
    """To each output, from its input."""
    trees: tuple[Tree, ...]
    front: System = IDENTITY
    """The common stages, if they change the rate. Each input passes them before its tree."""

    @cached_property
    def stage_product(self) -> Filter:
        return in_series(
            each for tree in self.trees for each in (stage_product(self.front), tree.stage_product)
        )

    @property
    def inputs(self) -> int:
        return max(tree.input for tree in self.trees) + 1

    @property
    def sources(self) -> list[int]:
        """The input of each output."""
        found = {output: tree.input for tree in self.trees for output in tree.outputs}
        return [found[place] for place in range(len(self.names))]


def all_filters(subject: System | Bank) -> Filter:
    """In series, for what does not depend on the wiring: order, stability, being real."""
    if isinstance(subject, Bank):
        return subject.stage_product
    return stage_product(subject)


def in_one_line(subject: System | Bank) -> System:
    """It has the rates of a bank, and detail wherever one of its outputs has."""
    if isinstance(subject, Bank):
        return chained([subject.front, *(tree.stage_product for tree in subject.trees)])
    return subject


def require_real(subject: Bank | Tree) -> None:
    if not is_real(subject.stage_product):
        raise InputError("channels carry real signals, but a filter is complex; take one channel at a time")


def paths_of(subject: System | Bank) -> tuple[System, ...]:
    return subject.paths if isinstance(subject, Bank) else (subject,)
