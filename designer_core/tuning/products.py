"""Polynomials of symbols that remember their factors, and the pieces that two of them make."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from designer_core.filters.forms import Taps
from designer_core.filters.ratio import Polynomial
from designer_core.tuning.complexes import ONE, ZERO, Complex
from designer_core.tuning.forms import (
    NumberTuple,
    TunedBlock,
    TunedCascade,
    TunedFir,
    TunedLoop,
    TunedSection,
    Untuned,
    levelled,
)
from designer_core.tuning.symbols import Number, Symbol, Untunable, apply, present, simplest, vanishes

Factor = tuple[Complex, ...]
COMPLEX = "would move a complex filter, and tunable code is for real ones"
_MOST_FACTORED = 17
_MOST_TAPS = 512


@dataclass(frozen=True, eq=False)
class SymbolicPoly:
    factors: tuple[Factor, ...]
    scale: Complex = ONE

    @staticmethod
    def of(polynomial: Polynomial) -> "SymbolicPoly":
        own = polynomial.factored
        factors: list[Iterable[complex]] = [(1, -2 * each.real, abs(each) ** 2) for each in own.zeros.pairs]
        factors += [(1, -each) for each in own.zeros.singles]
        factors += [np.eye(own.delay + 1)[-1]] if own.delay else []
        factors += [each.taps for each in polynomial.plain]
        return SymbolicPoly(
            tuple(tuple(map(Complex.of, each)) for each in factors), Complex.of(own.gain.value)
        )

    def __mul__(self, other: "SymbolicPoly") -> "SymbolicPoly":
        return SymbolicPoly(self.factors + other.factors, self.scale * other.scale)

    def __len__(self) -> int:
        return 1 + sum(len(each) - 1 for each in self.factors)

    def scaled(self, factor: Complex) -> "SymbolicPoly":
        return replace(self, scale=self.scale * factor)

    def reversed(self) -> "SymbolicPoly":
        return SymbolicPoly(tuple(each[::-1] for each in self.factors), self.scale)

    @property
    def numbers(self) -> list[Number]:
        return [part for factor in ((self.scale,), *self.factors) for each in factor for part in each.parts]

    @cached_property
    def coefficients(self) -> Factor:
        return reduce(_convolved, _conjugates_joined(self.factors), (self.scale,))


def _convolved(first: Factor, second: Factor) -> Factor:
    result = [ZERO] * (len(first) + len(second) - 1)
    used = [(place, each) for place, each in enumerate(second) if each != ZERO]
    for start, factor in enumerate(first):
        for place, each in used if factor != ZERO else ():
            result[start + place] += factor * each
    return tuple(result)


def _is_real(factor: Factor) -> bool:
    sizes = [each.re for each in factor]
    return all(each.im == 0 or vanishes(each.im, sizes) for each in factor)


def _conjugates_joined(factors: Sequence[Factor]) -> list[Factor]:
    joined, waiting = [], list(factors)
    while waiting:
        factor = waiting.pop(0)
        if not _is_real(factor):
            now = np.array([each.present for each in factor])
            for other in (each for each in waiting if len(each) == len(factor)):
                both = np.convolve(now, [each.present for each in other])
                if np.abs(both.imag).max() <= 1e-9 * np.abs(both).max() and _is_real(
                    _convolved(factor, other)
                ):
                    waiting.remove(other)
                    factor = _convolved(factor, other)
                    break
        joined.append(factor)
    return joined


def _real_factors(product: SymbolicPoly, analog: bool) -> list[NumberTuple]:
    """Without the zeros that only pad them, and split as far as that can be done."""
    found = []
    for factor in _conjugates_joined(product.factors):
        sizes = tuple(each.re for each in factor if each.re != 0)
        try:
            numbers = [each.real(COMPLEX, sizes) for each in factor]
        except Untunable:
            raise Untunable(COMPLEX, product.numbers) from None
        while len(numbers) > 1 and (numbers[0] if analog else simplest(numbers[-1], sizes)) == 0:
            numbers.pop(0 if analog else -1)
        found += _split(tuple(numbers))
    return found


def _is_loop(factor: NumberTuple) -> bool:
    return len(factor) > 3 and all(each == 0 for each in factor[1:-1])


def _split(factor: NumberTuple) -> list[NumberTuple]:
    """A longer one splits if its roots are constant, or only grow and shrink together."""
    if not 3 < len(factor) <= _MOST_FACTORED or _is_loop(factor) or not present(factor[0]):
        return [factor]
    last = max(place for place, each in enumerate(factor) if each != 0)
    size = simplest(
        apply("pow", factor[last] / factor[0] * np.sign(present(factor[last] / factor[0])), 1 / max(last, 1))
    )
    shape = [simplest(each / factor[0] / apply("pow", size, place)) for place, each in enumerate(factor)]
    if any(isinstance(each, Symbol) or not np.isfinite(each) for each in shape):
        return [factor]
    parts = SymbolicPoly.of(Polynomial(Polynomial.of(np.array(shape)).roots())).factors
    parts += ((ONE, ZERO),) * (len(factor) - len(SymbolicPoly(parts)))
    powers = (1.0, size, size * size)
    return [
        factor[:1],
        *(tuple(c.re * power for c, power in zip(each, powers, strict=False)) for each in parts),
    ]


def _nearest(factors: Sequence[NumberTuple], to: NumberTuple) -> NumberTuple:
    def distance(factor: NumberTuple) -> float:
        first, second = (np.roots([present(each) for each in side]) for side in (factor, to))
        return float(np.abs(first[:, None] - second).min(initial=1e300))

    return min(factors, key=distance)


def _numerator_for(bottom: NumberTuple, tops: list[NumberTuple]) -> NumberTuple:
    """Takes from `tops` the nearest factors that fit."""
    taken: Factor = (ONE,)
    while fitting := [each for each in tops if len(each) + len(taken) - 1 <= len(bottom)]:
        longest = max(map(len, fitting))
        tops.remove(chosen := _nearest([each for each in fitting if len(each) == longest], bottom))
        taken = _convolved(taken, tuple(map(Complex, chosen)))
    return tuple(each.re for each in taken)


def line_of(top: SymbolicPoly, bottom: SymbolicPoly, analog: bool = False) -> TunedCascade:
    """In rising powers of 1/z; or, if analog, in falling powers of s."""
    everything = top.numbers + bottom.numbers
    try:
        gain = (top.scale / bottom.scale).real(COMPLEX)
        tops, bottoms = _real_factors(top, analog), _real_factors(bottom, analog)
    except Untunable:
        raise Untunable(COMPLEX, everything) from None
    for each in tops:
        gain *= each[0] if len(each) == 1 else 1.0
    tops = [each for each in tops if len(each) > 1]
    pieces: list[TunedBlock] = []
    for each in sorted(bottoms, key=len, reverse=True):
        if len(each) == 1:
            gain /= each[0]
        elif _is_loop(each) and not analog:
            pieces, gain = [*pieces, TunedLoop(len(each) - 1, -each[-1] / each[0])], gain / each[0]
        elif len(each) > 3:
            cause = (
                f"moves a filter whose denominator has a factor of order {len(each) - 1}, and no formula gives "
                "its roots; build it with conv or poly, from factors of the first and second order"
            )
            raise Untunable(cause, each if any(isinstance(c, Symbol) for c in each) else everything)
        else:
            pieces.append(
                (TunedSection.of if analog else TunedSection.digital)(_numerator_for(each, tops), each)
            )
    if analog and tops:
        raise Untunable("moves an H(s) whose zeros do not fit into sections with its poles", everything)
    return levelled((*map(_fir, tops), *pieces, TunedFir((gain,))))


def _fir(taps: NumberTuple) -> TunedBlock:
    if not any(isinstance(each, Symbol) for each in taps):
        return Untuned(Taps(np.array(taps)))
    if (count := sum(each != 0 for each in taps)) > _MOST_TAPS:
        raise Untunable(f"moves an FIR of {count:,} taps, and tunable code takes up to {_MOST_TAPS}", taps)
    return TunedFir(taps)
