"""Block diagrams, and the filter banks that they make: designs with several outputs.

A `Bank` is not a `System`, so code that knows one output cannot take one by mistake.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

from designer_core.errors import InputError
from designer_core.filters.forms import IDENTITY, Branches, Filter, in_series, is_real
from designer_core.filters.multirate import (
    Multirate,
    RateChange,
    System,
    chained,
    highest_relative_rate,
    stage_product,
)

INPUT = -1
"""As the source of a step, the first input. Input n is INPUT - n."""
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
class DiagramStep:
    """A box of a block diagram. Its sources are earlier steps, by index, or inputs."""

    sources: tuple[int, ...]


@dataclass(frozen=True)
class FilterStep(DiagramStep):
    """A filter at one rate. Those that are wired together get their structures together."""

    filter: Filter


@dataclass(frozen=True)
class RateStep(DiagramStep):
    """One step of a chain that changes its rate."""

    change: RateChange


@dataclass(frozen=True)
class Mix(DiagramStep):
    """The weighted sum of branches that have one source."""

    weights: tuple[float, ...]


@dataclass(frozen=True)
class BlockDiagram:
    """Steps in an order in which they can run, and which of them are the outputs."""

    steps: tuple[DiagramStep, ...]
    outputs: tuple[int, ...]

    @cached_property
    def stage_product(self) -> Filter:
        """All its filters in series, for what does not depend on the wiring or the rates."""
        return in_series(stage_product(_system_of(step)) for step in self.steps)

    @property
    def paths(self) -> tuple[System, ...]:
        """The response of each output, from its input."""
        return tuple(map(self.path, self.outputs))

    def path(self, index: int, start: int = INPUT) -> System:
        """The response at a step's output: from its input, or from the output of the step `start`."""
        systems: list[System] = []
        while index > max(start, INPUT):
            step = self.steps[index]
            if isinstance(step, Mix) and len(step.sources) > 1:
                index = max(set.intersection(*(set(self.upstream(source)) for source in step.sources)))
                branches = tuple(stage_product(self.path(source, index)) for source in step.sources)
                systems.append(Branches(branches, step.weights))
            else:
                systems.append(_system_of(step))
                index = step.sources[0]
        return chained(system for system in reversed(systems) if system is not IDENTITY)

    def upstream(self, index: int) -> Iterator[int]:
        """A step, and those on its way back to its input, by their first sources. The input comes last."""
        while index > INPUT:
            yield index
            index = self.steps[index].sources[0]
        yield index

    def root(self, index: int) -> int:
        """The last change of rate on the way to a step's output, or else its input."""
        return next(i for i in self.upstream(index) if i <= INPUT or isinstance(self.steps[i], RateStep))

    def input_of(self, index: int) -> int:
        """The number of the input that feeds a step, from 0."""
        return INPUT - min(self.upstream(index))


def _system_of(step: DiagramStep) -> System:
    if isinstance(step, RateStep):
        return Multirate((step.change,))
    return step.filter if isinstance(step, FilterStep) else IDENTITY


def append_system(steps: list[DiagramStep], source: int, system: System) -> int:
    """Adds the steps of a system after `source`, and returns the index of its output."""
    if not isinstance(system, Multirate):
        steps.append(FilterStep((source,), system))
    for change in system.steps if isinstance(system, Multirate) else ():
        steps.append(RateStep((source,), change))
        source = len(steps) - 1
    return len(steps) - 1


@dataclass(frozen=True)
class Bank:
    """A design with named outputs, all at one rate."""

    names: tuple[str, ...]
    paths: tuple[System, ...]
    """The response of each output, in its most exact form."""
    diagram: BlockDiagram

    @property
    def sources(self) -> list[int]:
        """The input of each output."""
        return list(map(self.diagram.input_of, self.diagram.outputs))

    @property
    def inputs(self) -> int:
        return max(self.sources) + 1

    def sums(self, outputs: Sequence[int]) -> list[System]:
        """The sum of these outputs; or several sums, where their inputs or changes of rate differ."""
        diagram, groups = self.diagram, dict[int, list[Filter]]()
        for end in map(diagram.outputs.__getitem__, outputs):
            root = diagram.root(end)
            groups.setdefault(root, []).append(stage_product(diagram.path(end, root)))
        return [
            chained([diagram.path(root), Branches(tuple(paths), (1.0,) * len(paths))])
            for root, paths in groups.items()
        ]


def diagram_of(design: System | Bank) -> BlockDiagram:
    """The block diagram of any design."""
    if isinstance(design, Bank):
        return design.diagram
    steps: list[DiagramStep] = []
    output = append_system(steps, INPUT, design)
    return BlockDiagram(tuple(steps), (output,))


def paths_of(design: System | Bank) -> tuple[System, ...]:
    """The response of each output."""
    return design.paths if isinstance(design, Bank) else (design,)


def input_count(design: System | Bank) -> int:
    """How many signals the design takes."""
    return design.inputs if isinstance(design, Bank) else 1


def all_filters(design: System | Bank) -> Filter:
    """In series, for what does not depend on the wiring: order, stability, being real."""
    return design.diagram.stage_product if isinstance(design, Bank) else stage_product(design)


def fastest_path(design: System | Bank) -> System:
    """The output whose rate rises highest on its way. It has the design's ratio of rates."""
    return max(paths_of(design), key=lambda path: (highest_relative_rate(path), isinstance(path, Multirate)))


def in_one_line(design: System | Bank) -> System:
    """A system with the rates of a bank, and with detail wherever one of its outputs has."""
    if not isinstance(design, Bank):
        return design
    diagram = design.diagram
    root = diagram.root(diagram.outputs[design.paths.index(fastest_path(design))])
    return chained(
        [diagram.path(root), *(step.filter for step in diagram.steps if isinstance(step, FilterStep))]
    )


def require_real(design: System | Bank) -> None:
    """Refuses a bank with a complex filter."""
    if isinstance(design, Bank) and not is_real(all_filters(design)):
        raise InputError("channels carry real signals, but a filter is complex; take one channel at a time")
