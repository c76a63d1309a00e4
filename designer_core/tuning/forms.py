"""A filter whose numbers may be symbols, as a cascade of blocks whose coefficients can glide."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from operator import add, mul
from typing import Any, TypeAlias

import numpy as np

from designer_core.arrays import Array
from designer_core.filters.forms import Filter
from designer_core.filters.response import Response
from designer_core.tuning.symbols import Number, apply, samples_of, simplest, sqrt

NumberTuple: TypeAlias = tuple[Number, ...]


@dataclass(frozen=True)
class TunedSection:
    """(high·u² + band·k·u + low) / (u² + k·u + 1), or in the first order (high·u + low) / (u + 1); u = s/g.

    In a digital filter s = (1 - 1/z) / (1 + 1/z), so g = tan(π·fc/fs). It is stable if g and k are positive.
    """

    g: Number
    gains: NumberTuple
    """high, band and low; or high and low."""
    k: Number = 1.0

    @staticmethod
    def of(top: Sequence[Number], bottom: Sequence[Number]) -> "TunedSection":
        """From a numerator and denominator in falling powers of s."""
        top = [0.0] * (len(bottom) - len(top)) + list(top)
        gains = tuple(above / below for above, below in zip(top, bottom, strict=True))
        if len(bottom) == 2:
            return TunedSection(bottom[1] / bottom[0], gains)
        g = sqrt(bottom[2] / bottom[0])
        return TunedSection(g, gains, bottom[1] / (bottom[0] * g))

    @staticmethod
    def digital(b: Sequence[Number], a: Sequence[Number]) -> "TunedSection":
        """From b and a in rising powers of 1/z."""
        return TunedSection.of(_swapped([*b, *[0.0] * (len(a) - len(b))])[::-1], _swapped(a)[::-1])

    @property
    def order(self) -> int:
        return len(self.gains) - 1

    def stretched(self, factor: Number) -> "TunedSection":
        """The section with its frequency multiplied by `factor`."""
        return replace(self, g=self.g * factor)

    def scaled(self, factor: Number) -> "TunedSection":
        """The section times a gain."""
        return replace(self, gains=tuple(gain * factor for gain in self.gains))

    def polynomials(self) -> tuple[NumberTuple, NumberTuple]:
        """The numerator and denominator, in falling powers of s."""
        bottom = (1.0, self.g) if self.order == 1 else (1.0, self.k * self.g, self.g * self.g)
        return tuple(map(mul, self.gains, bottom)), bottom

    def coefficients(self) -> tuple[NumberTuple, NumberTuple]:
        """b and a, in rising powers of 1/z."""
        top, bottom = self.polynomials()
        return _swapped(top[::-1]), _swapped(bottom[::-1])


def _swapped(p: Sequence[Number]) -> NumberTuple:
    """The bilinear transform of a polynomial in rising powers, up to a factor. It is its own inverse."""
    if len(p) == 2:
        return p[0] + p[1], p[0] - p[1]
    return p[0] + p[2] + p[1], 2 * (p[0] - p[2]), p[0] + p[2] - p[1]


@dataclass(frozen=True)
class TunedFir:
    """An FIR. With one tap it is a gain."""

    taps: NumberTuple

    def scaled(self, factor: Number) -> "TunedFir":
        """The FIR times a gain."""
        return TunedFir(tuple(tap * factor for tap in self.taps))


@dataclass(frozen=True)
class TunedLoop:
    """1 / (1 - coefficient · z^-length): the loop of a comb."""

    length: int
    coefficient: Number


@dataclass(frozen=True)
class TunedSum:
    """A weighted sum of parallel cascades."""

    branches: tuple["TunedCascade", ...]
    weights: tuple[float, ...]


@dataclass(frozen=True)
class Untuned:
    """A block that depends on no variable."""

    filter: Filter


Gliding: TypeAlias = TunedSection | TunedFir | TunedLoop
TunedBlock: TypeAlias = Gliding | TunedSum | Untuned
TunedCascade: TypeAlias = tuple[TunedBlock, ...]


def numbers_of(cascade: TunedCascade) -> Iterator[Number]:
    """Every coefficient of the cascade's tuned blocks."""
    for block in cascade:
        match block:
            case TunedSection(g, gains, k):
                yield from (g, k, *gains)
            case TunedFir(taps):
                yield from taps
            case TunedLoop(_, coefficient):
                yield coefficient
            case TunedSum(branches):
                yield from (number for branch in branches for number in numbers_of(branch))


def normalised(cascade: TunedCascade) -> TunedCascade:
    """Scale each section to about 0 dB, and append the gain. Else huge and tiny gains would glide out of step."""
    if sum(isinstance(block, TunedSection) for block in cascade) < 2:
        return cascade
    blocks = list(cascade)
    gain: Number = 1.0
    for index, block in enumerate(cascade):
        if isinstance(block, TunedSection):
            high, *band, low = block.gains
            shares = [high, low, *(weight * block.k / (1 + block.k) for weight in band)]
            size = simplest(sqrt(sum((share * share for share in shares), 0.0) + 1e-300))
            blocks[index], gain = block.scaled(1 / size), gain * size
    return (*blocks, TunedFir((gain,)))


def gathered(cascade: TunedCascade) -> TunedCascade:
    """Merge the gains into the last section or FIR, and put in constants where the variables cancel."""
    gains = [block for block in cascade if isinstance(block, TunedFir) and len(block.taps) == 1]
    gain: Number = reduce(mul, (block.taps[0] for block in gains), 1.0)
    rest = [block for block in cascade if block not in gains]
    for index, block in reversed(list(enumerate(rest))):
        if isinstance(block, TunedSection | TunedFir):
            rest[index] = block.scaled(gain)
            break
    else:
        rest += [TunedFir((gain,))] * (gain != 1)
    return tuple(map(_simplest, rest))


def _simplest(block: TunedBlock) -> TunedBlock:
    if isinstance(block, TunedSum):
        return replace(block, branches=tuple(map(gathered, block.branches)))
    if not isinstance(block, TunedSection):
        return block
    ends = block.gains[0], block.gains[-1], apply("fmin", block.k, 1) * block.gains[1]
    return TunedSection(
        simplest(block.g), tuple(simplest(gain, ends) for gain in block.gains), simplest(block.k)
    )


def transfer(block: Gliding | TunedSum, delay: Any, lift: Callable[[Number], Any]) -> Any:
    """The block's H(z), where 1/z is `delay`. `lift` converts a coefficient to the type of `delay`."""

    def polynomial(coefficients: Sequence[Number], x: Any) -> Any:
        return reduce(lambda total, c: total * x + c, map(lift, coefficients))

    one = lift(1.0)
    match block:
        case TunedSection():
            falling, rising = one - delay, one + delay
            powers = (
                [falling, rising]
                if block.order == 1
                else [falling * falling, falling * rising, rising * rising]
            )
            top, bottom = (reduce(add, map(mul, map(lift, side), powers)) for side in block.polynomials())
            return top / bottom
        case TunedFir(taps):
            return polynomial(taps[::-1], delay)
        case TunedLoop(length, coefficient):
            return one / (one - lift(coefficient) * delay ** lift(float(length)))
        case TunedSum(branches, weights):
            parts = (
                reduce(
                    mul,
                    (transfer(part, delay, lift) for part in cascade if not isinstance(part, Untuned)),
                    lift(w),
                )
                for cascade, w in zip(branches, weights, strict=True)
            )
            return reduce(add, parts)


def sampled(cascade: TunedCascade, omega: Array, rows: Array | slice = slice(None)) -> Array:
    """The response for these samples of the variables, one row each. `omega` may have rows too."""
    total = np.ones_like(samples_of(0.0)[rows, None] * omega, complex)
    with np.errstate(all="ignore"):
        for block in cascade:
            if isinstance(block, Untuned):
                total *= Response(block.filter, omega.ravel()).values.reshape(omega.shape)
            else:
                total *= transfer(block, np.exp(-1j * omega), lambda number: samples_of(number)[rows, None])
    return total
