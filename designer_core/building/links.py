"""The links of a built chain. Samples pass from one to the next in the arithmetic's own word."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import TypeAlias

from designer_core.arrays import Array
from designer_core.building.arithmetic import Arithmetic
from designer_core.building.build import Build
from designer_core.building.graph.nodes import Word
from designer_core.filters.multirate import Multirate


@dataclass(frozen=True, eq=False)
class Change:
    up: int
    down: int

    @property
    def ratio(self) -> Fraction:
        return Fraction(self.up, self.down)


@dataclass(frozen=True, eq=False)
class Plain(Change):
    """A filter that runs at one rate."""

    build: Build


@dataclass(frozen=True, eq=False)
class Bare(Change):
    """It inserts zeros or drops samples, but not both."""

    holds: bool = False
    """Whether it repeats each sample instead of inserting zeros."""


@dataclass(frozen=True, eq=False)
class Polyphase(Change):
    """An FIR that skips the products with inserted zeros, and the outputs that would be dropped."""

    taps: Array
    """Whole numbers in fixed point."""
    total: Word
    """Of the sum of the products."""
    tail: Build
    """From that sum to a sample."""
    excess: int = field(default=1, kw_only=True)
    """A gain in the tail, where the taps could not hold it."""

    @property
    def phase_length(self) -> int:
        return -(-len(self.taps) // self.up)


@dataclass(frozen=True, eq=False)
class Cic(Polyphase):
    """The same sums, from integrators at the fast rate and combs at the slow one. Their registers wrap."""

    passes: int
    delay: int
    """Of each comb, in slow samples."""

    @property
    def register(self) -> Word:
        return Word.of(32 if self.total.bits <= 32 else 64, self.total.fraction)


@dataclass(frozen=True, eq=False)
class AllPassPhases(Change):
    """A half-band as two all-passes at the slow rate: one for the even samples, and one for the odd."""

    even: Build
    odd: Build
    tail: Build | None
    """For a decimator: from the sum of the two to a sample."""


Link: TypeAlias = Plain | Bare | Polyphase | AllPassPhases


@dataclass(frozen=True, eq=False)
class BuiltChain:
    arithmetic: Arithmetic
    links: tuple[Link, ...]
    system: Multirate
    """The one that the rounded coefficients make."""

    @property
    def responses(self) -> tuple[Multirate]:
        return (self.system,)

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(
            dict.fromkeys(note for link in self.links if isinstance(link, Plain) for note in link.build.notes)
        )

    @property
    def summary(self) -> str:
        return "; ".join(title_of(link) for link in self.links)


Built: TypeAlias = Build | BuiltChain


def title_of(link: Link) -> str:
    change = f" up {link.up}" * (link.up > 1) + f" down {link.down}" * (link.down > 1)
    match link:
        case Plain():
            return link.build.summary
        case Bare():
            return f"hold{change}" if link.holds else change.strip()
        case Cic():
            return f"CIC{change}, {link.passes} stages of {link.total.bits} bits"
        case Polyphase():
            return f"polyphase FIR{change}, {len(link.taps)} taps"
        case AllPassPhases():
            return f"all-pass half-band{change}"


def settling_inputs(link: Link) -> int:
    """How many samples of a constant bring it to rest in its first phase, once its filters are settled."""
    needed = link.phase_length + link.down if isinstance(link, Polyphase) else 1
    return -(-needed // link.down) * link.down + isinstance(link, AllPassPhases) * link.down
