"""A filter as a cascade of blocks: sections, FIRs, delays, loops, running sums and parallel branches."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache, reduce
from typing import TypeAlias

import numpy as np

from designer_core.arrays import Array, convolve, real_if_possible
from designer_core.filters.forms import Branches, Feedback, Filter, Roots, Taps, in_series, parts_of, scaled
from designer_core.filters.gain import UNITY, Gain
from designer_core.filters.polynomials import expand
from designer_core.filters.sections import roots_of_sections, sections_of
from designer_core.filters.zeros import merged, roots_of

_DELAY_IN_SECTIONS = 16


@dataclass(frozen=True, eq=False)
class Sections:
    """Rows of b0 b1 b2 1 a1 a2, as SciPy has them."""

    sos: Array
    is_all_pass: bool = False
    """Whether each numerator is its denominator reversed."""


@dataclass(frozen=True, eq=False)
class Fir:
    """y[n] = Σ taps[k] · x[n - k]."""

    taps: Array


@dataclass(frozen=True)
class Delay:
    """y[n] = x[n - length]."""

    length: int


@dataclass(frozen=True)
class Loop:
    """y[n] = x[n] + coefficient · y[n - length]."""

    length: int
    coefficient: complex


@dataclass(frozen=True)
class RunningSums:
    """The sum of the last `length` samples, taken `passes` times, and a gain."""

    length: int
    passes: int
    gain: complex

    @property
    def taps(self) -> Array:
        return np.asarray(self.gain * reduce(convolve, [np.ones(self.length)] * self.passes))


@dataclass(frozen=True, eq=False)
class Parallel:
    """The weighted sum of the outputs of cascades that share one input."""

    branches: tuple["Cascade", ...]
    weights: tuple[complex, ...]


Block: TypeAlias = Sections | Fir | Delay | Loop | RunningSums | Parallel
Cascade: TypeAlias = tuple[Block, ...]


@lru_cache(maxsize=8)
def blocks_of(filter_: Filter) -> Cascade:
    """At most one FIR, one delay and one row of sections, then loops, and branches with weights of 1."""
    parts = list(parts_of(filter_))
    roots = merged(part.reduced for part in parts if isinstance(part, Roots))
    firs = [part for part in parts if isinstance(part, Taps)]
    blocks: list[Block] = []
    if len(roots.poles):
        short = [fir for fir in firs if len(np.trim_zeros(fir.taps)) <= 3]
        roots = merged([roots, *map(roots_of, short)])
        firs = [fir for fir in firs if fir not in short]
    elif firs or len(roots.zeros):
        firs, roots = [Taps(expand(roots)), *firs], Roots()
    if firs:
        blocks.append(Fir(reduce(convolve, (fir.taps for fir in firs))))
    if roots.delay > _DELAY_IN_SECTIONS:
        blocks.append(Delay(roots.delay))
        roots = replace(roots, delay=0)
    if len(roots.poles):
        blocks.append(Sections(sections_of(roots)))
    elif roots.delay or roots.gain != UNITY:
        blocks.append(Fir(expand(roots)))
    for part in parts:
        if isinstance(part, Feedback):
            blocks.append(Loop(part.length, part.coefficient))
        elif isinstance(part, Branches):
            weighted = zip(part.branches, part.weights, strict=True)
            branches = tuple(blocks_of(scaled(branch, Gain(weight))) for branch, weight in weighted)
            blocks.append(Parallel(branches, (1.0,) * len(branches)))
    return tuple(blocks) or (Fir(np.ones(1)),)


def filter_of(cascade: Cascade) -> Filter:
    """The way back: the filter that these coefficients make."""

    def form(block: Block) -> Filter:
        match block:
            case Sections(sos):
                return roots_of_sections(sos)
            case Fir() | RunningSums():
                return Taps(block.taps)
            case Delay(length):
                return Roots(delay=length)
            case Loop(length, coefficient):
                return Feedback(length, coefficient)
            case Parallel(branches, weights):
                return Branches(tuple(map(filter_of, branches)), weights)

    return in_series(map(form, cascade))


def is_complex(cascade: Cascade) -> bool:
    """Whether any coefficient of the blocks of `blocks_of` is complex."""
    return any(np.iscomplexobj(rows) for _, rows in coefficient_tables(cascade))


def coefficient_tables(cascade: Cascade, prefix: str = "") -> Iterator[tuple[str, Array]]:
    """For each block, a name with room for the row's number, and rows of b0 b1 b2 a1 a2 or of one value."""
    for block in cascade:
        match block:
            case Sections(sos):
                yield prefix + "{one}", sos[:, [0, 1, 2, 4, 5]]
            case Fir(taps):
                yield prefix + "h[{zero}]", taps[:, None]
            case Delay(length):
                yield prefix + "Delay", np.array([[length]])
            case Loop(length, coefficient):
                yield f"{prefix}y[n−{length}]", real_if_possible([[coefficient]])
            case Parallel(branches):
                for index, branch in enumerate(branches):
                    yield from coefficient_tables(branch, f"{prefix}{chr(ord('A') + index % 26)} ")
