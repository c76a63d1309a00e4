"""A filter as it will run: units, each with a graph, wired together."""

from dataclasses import dataclass

from designer_core.arrays import Array
from designer_core.building.arithmetic import Arithmetic
from designer_core.building.graph.nodes import Graph
from designer_core.filters.forms import Filter

THE_INPUT = -1


@dataclass(frozen=True, eq=False)
class Table:
    """The coefficients of a block of the direct structure, as its target holds them."""

    kind: str
    name: str
    values: Array
    """Rows of five for sections; otherwise one list."""
    fraction: int


@dataclass(frozen=True, eq=False)
class Unit:
    kind: str
    """section, fir, loop and the like."""
    title: str
    """Of its structure."""
    graph: Graph
    sources: tuple[int, ...]
    """The units that feed its inputs; each comes before it."""
    table: Table | None = None
    row: int = 0
    widest: Graph | None = None
    """If its coefficients can change as it runs: the graph with each as large as it can get."""


@dataclass(frozen=True, eq=False)
class Build:
    arithmetic: Arithmetic
    units: tuple[Unit, ...]
    """The last gives the output, unless there are `ends`."""
    filter: Filter
    """The one that the rounded coefficients make."""
    clears_after: int = 0
    """After this many zeros the exact output has died away, and the state is cleared: no limit cycle lasts.
    0 if that is never done."""
    notes: tuple[str, ...] = ()
    ends: tuple[int, ...] = ()
    """For a design with channels, the units that give its outputs. `filter` is then all its parts in series."""
    paths: tuple[Filter, ...] = ()
    """To each of those, with the rounded coefficients."""

    @property
    def responses(self) -> tuple[Filter, ...]:
        return self.paths or (self.filter,)

    @property
    def is_complex(self) -> bool:
        return len(self.units[0].graph.output) > 1

    @property
    def names(self) -> list[str]:
        """One for each unit, such as section2."""
        kinds = [unit.kind for unit in self.units]
        return [
            f"{kind}{kinds[: place + 1].count(kind)}" if kinds.count(kind) > 1 else kind
            for place, kind in enumerate(kinds)
        ]

    @property
    def summary(self) -> str:
        """Its structures, in words."""
        titles = [unit.title for unit in self.units if unit.kind not in ("sum", "delay")] or ["delay"]
        counts = {title: titles.count(title) for title in titles}
        return ", ".join(f"{count} × {title}" if count > 1 else title for title, count in counts.items())
