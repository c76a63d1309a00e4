"""A filter whose numbers may be symbols, in pieces that can glide."""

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
        """From falling powers of s."""
        top = [0.0] * (len(bottom) - len(top)) + list(top)
        gains = tuple(above / below for above, below in zip(top, bottom, strict=True))
        if len(bottom) == 2:
            return TunedSection(bottom[1] / bottom[0], gains)
        g = sqrt(bottom[2] / bottom[0])
        return TunedSection(g, gains, bottom[1] / (bottom[0] * g))

    @staticmethod
    def digital(b: Sequence[Number], a: Sequence[Number]) -> "TunedSection":
        """From rising powers of 1/z."""
        return TunedSection.of(_swapped([*b, *[0.0] * (len(a) - len(b))])[::-1], _swapped(a)[::-1])

    @property
    def order(self) -> int:
        return len(self.gains) - 1

    def stretched(self, factor: Number) -> "TunedSection":
        return replace(self, g=self.g * factor)

    def scaled(self, factor: Number) -> "TunedSection":
        return replace(self, gains=tuple(each * factor for each in self.gains))

    def polynomials(self) -> tuple[NumberTuple, NumberTuple]:
        """In falling powers of s."""
        bottom = (1.0, self.g) if self.order == 1 else (1.0, self.k * self.g, self.g * self.g)
        return tuple(map(mul, self.gains, bottom)), bottom

    def coefficients(self) -> tuple[NumberTuple, NumberTuple]:
        """In rising powers of 1/z."""
        top, bottom = self.polynomials()
        return _swapped(top[::-1]), _swapped(bottom[::-1])


def _swapped(p: Sequence[Number]) -> NumberTuple:
    """Between rising powers of 1/z and of s, either way, but for a constant factor."""
    if len(p) == 2:
        return p[0] + p[1], p[0] - p[1]
    return p[0] + p[2] + p[1], 2 * (p[0] - p[2]), p[0] + p[2] - p[1]


@dataclass(frozen=True)
class TunedFir:
    """One tap is a gain."""

    taps: NumberTuple

    def scaled(self, factor: Number) -> "TunedFir":
        return TunedFir(tuple(each * factor for each in self.taps))


@dataclass(frozen=True)
class TunedLoop:
    length: int
    coefficient: Number


@dataclass(frozen=True)
class TunedSum:
    lines: tuple["TunedCascade", ...]
    weights: tuple[float, ...]


@dataclass(frozen=True)
class Untuned:
    """A part that no variable reaches."""

    filter: Filter


Gliding: TypeAlias = TunedSection | TunedFir | TunedLoop
TunedBlock: TypeAlias = Gliding | TunedSum | Untuned
TunedCascade: TypeAlias = tuple[TunedBlock, ...]


def numbers_of(line: TunedCascade) -> Iterator[Number]:
    for piece in line:
        match piece:
            case TunedSection(g, gains, k):
                yield from (g, k, *gains)
            case TunedFir(taps):
                yield from taps
            case TunedLoop(_, coefficient):
                yield coefficient
            case TunedSum(lines):
                yield from (number for each in lines for number in numbers_of(each))


def levelled(line: TunedCascade) -> TunedCascade:
    """Each section near 0 dB, and the gain apart. Else huge and tiny gains would glide out of step."""
    if sum(isinstance(each, TunedSection) for each in line) < 2:
        return line
    pieces = list(line)
    gain: Number = 1.0
    for place, piece in enumerate(line):
        if isinstance(piece, TunedSection):
            high, *band, low = piece.gains
            shares = [high, low, *(each * piece.k / (1 + piece.k) for each in band)]
            size = simplest(sqrt(sum((each * each for each in shares), 0.0) + 1e-300))
            pieces[place], gain = piece.scaled(1 / size), gain * size
    return (*pieces, TunedFir((gain,)))


def gathered(line: TunedCascade) -> TunedCascade:
    """With its gains taken into its last section or FIR, and with constants where the variables cancel."""
    gains = [each for each in line if isinstance(each, TunedFir) and len(each.taps) == 1]
    gain: Number = reduce(mul, (each.taps[0] for each in gains), 1.0)
    rest = [each for each in line if each not in gains]
    for place, piece in reversed(list(enumerate(rest))):
        if isinstance(piece, TunedSection | TunedFir):
            rest[place] = piece.scaled(gain)
            break
    else:
        rest += [TunedFir((gain,))] * (gain != 1)
    return tuple(map(_simplest, rest))


def _simplest(piece: TunedBlock) -> TunedBlock:
    if isinstance(piece, TunedSum):
        return replace(piece, lines=tuple(map(gathered, piece.lines)))
    if not isinstance(piece, TunedSection):
        return piece
    ends = piece.gains[0], piece.gains[-1], apply("fmin", piece.k, 1) * piece.gains[1]
    return TunedSection(
        simplest(piece.g), tuple(simplest(each, ends) for each in piece.gains), simplest(piece.k)
    )


def transfer(piece: Gliding | TunedSum, delay: Any, lift: Callable[[Number], Any]) -> Any:
    """H where 1/z is `delay`. `lift` makes a number of the same kind as that."""

    def polynomial(coefficients: Sequence[Number], at: Any) -> Any:
        return reduce(lambda total, each: total * at + each, map(lift, coefficients))

    one = lift(1.0)
    match piece:
        case TunedSection():
            falling, rising = one - delay, one + delay
            powers = (
                [falling, rising]
                if piece.order == 1
                else [falling * falling, falling * rising, rising * rising]
            )
            top, bottom = (reduce(add, map(mul, map(lift, side), powers)) for side in piece.polynomials())
            return top / bottom
        case TunedFir(taps):
            return polynomial(taps[::-1], delay)
        case TunedLoop(length, coefficient):
            return one / (one - lift(coefficient) * delay ** lift(float(length)))
        case TunedSum(lines, weights):
            parts = (
                reduce(
                    mul,
                    (transfer(each, delay, lift) for each in line if not isinstance(each, Untuned)),
                    lift(w),
                )
                for line, w in zip(lines, weights, strict=True)
            )
            return reduce(add, parts)


def sampled(line: TunedCascade, omega: Array, rows: Array | slice = slice(None)) -> Array:
    """The response for these samples of the variables, one row each. `omega` may have rows too."""
    total = np.ones_like(samples_of(0.0)[rows, None] * omega, complex)
    with np.errstate(all="ignore"):
        for piece in line:
            if isinstance(piece, Untuned):
                total *= Response(piece.filter, omega.ravel()).values.reshape(omega.shape)
            else:
                total *= transfer(piece, np.exp(-1j * omega), lambda each: samples_of(each)[rows, None])
    return total
