"""The forms in which a filter is held: roots, taps, a feedback loop, a series or a sum. All are immutable."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np

from designer_core.arrays import Array, frozen, real_if_possible
from designer_core.errors import InputError
from designer_core.filters.gain import UNITY, Gain
from designer_core.filters.rootset import NO_ROOTS, ON_CIRCLE, ArrayValue, RootSet, cancel_on_circle


@dataclass(frozen=True, eq=False)
class Roots(ArrayValue):
    """H(z) = gain · z^-delay · Π(1 - zero/z) / Π(1 - pole/z)."""

    zeros: RootSet = NO_ROOTS
    poles: RootSet = NO_ROOTS
    gain: Gain = UNITY
    delay: int = 0

    @cached_property
    def reduced(self) -> "Roots":
        """The same response, without roots at the origin or ones that cancel on the unit circle."""
        zeros, poles = cancel_on_circle(self.zeros.without_origin(), self.poles.without_origin())
        return Roots(zeros, poles, self.gain, self.delay)


@dataclass(frozen=True, eq=False)
class Taps(ArrayValue):
    """H(z) = Σ taps[n] · z^-n.

    `zeros` are kept where they are known, since finding them is slow and scatters repeated ones.
    `cancelled` are the poles of the filter's recursive form that its zeros cancel, as in a CIC.
    """

    taps: Array
    zeros: RootSet | None = None
    cancelled: RootSet = NO_ROOTS

    def __post_init__(self) -> None:
        taps = real_if_possible(self.taps)
        if not taps.size:
            raise InputError("a filter needs at least one coefficient")
        if not np.isfinite(taps).all():
            raise InputError("a coefficient is not a finite number")
        object.__setattr__(self, "taps", frozen(taps))


@dataclass(frozen=True, eq=False)
class Feedback(ArrayValue):
    """H(z) = 1 / (1 - coefficient · z^-length): the loop of a comb."""

    length: int
    coefficient: complex


@dataclass(frozen=True, eq=False)
class Series(ArrayValue):
    """H(z) = Π part(z)."""

    parts: tuple["Filter", ...]


@dataclass(frozen=True, eq=False)
class Branches(ArrayValue):
    """H(z) = Σ weight · branch(z)."""

    branches: tuple["Filter", ...]
    weights: tuple[complex, ...]


Filter: TypeAlias = Roots | Taps | Feedback | Series | Branches
IDENTITY = Roots()


def parts_of(filter_: Filter) -> Iterator[Roots | Taps | Feedback | Branches]:
    """The filters in a series, with nested series flattened."""
    if isinstance(filter_, Series):
        for part in filter_.parts:
            yield from parts_of(part)
    elif isinstance(filter_, Roots | Taps | Feedback | Branches):
        yield filter_
    else:  # a cached function hides its types, and a chain that changes its rate must not pass for no filter
        raise TypeError(f"{type(filter_).__name__} is not a filter")


def _is_identity(part: Filter) -> bool:
    """Compares the gain first, which is quicker than comparing roots."""
    return part is IDENTITY or (isinstance(part, Roots) and part.gain == UNITY and part == IDENTITY)


def in_series(filters: Iterable[Filter]) -> Filter:
    """The product of the filters, without those that are exactly 1."""
    parts = tuple(part for filter_ in filters for part in parts_of(filter_) if not _is_identity(part))
    return Series(parts) if len(parts) > 1 else parts[0] if parts else IDENTITY


def scaled(filter_: Filter, gain: Gain) -> Filter:
    """The filter times a constant gain, in the same form where possible."""
    if gain == UNITY:
        return filter_
    match filter_:
        case Roots():
            return replace(filter_, gain=filter_.gain * gain)
        case Taps():
            return replace(filter_, taps=filter_.taps * gain.value)
        case Branches():
            return replace(filter_, weights=tuple(weight * gain.value for weight in filter_.weights))
        case Series(parts) if parts:
            index = next((i for i, part in enumerate(parts) if isinstance(part, Roots)), 0)
            return in_series((*parts[:index], scaled(parts[index], gain), *parts[index + 1 :]))
    return in_series((Roots(gain=gain), filter_))


def is_real(filter_: Filter) -> bool:
    """Whether all coefficients are real."""
    match filter_:
        case Roots():
            return filter_.zeros.is_real and filter_.poles.is_real and filter_.gain.is_real
        case Taps():
            return not np.iscomplexobj(filter_.taps)
        case Feedback():
            return filter_.coefficient.imag == 0
        case Series():
            return all(map(is_real, filter_.parts))
        case Branches():
            return all(map(is_real, filter_.branches)) and not any(w.imag for w in filter_.weights)


def degrees(filter_: Filter) -> tuple[int, int]:
    """The highest power of 1/z in the numerator and in the denominator."""
    match filter_:
        case Roots():
            return len(filter_.zeros) + filter_.delay, len(filter_.poles)
        case Taps():
            return len(filter_.taps) - 1 + len(filter_.cancelled), len(filter_.cancelled)
        case Feedback():
            return 0, filter_.length
        case Series():
            by_part = [degrees(part) for part in filter_.parts]
            return sum(top for top, _ in by_part), sum(bottom for _, bottom in by_part)
        case Branches():
            by_part = [degrees(branch) for branch in filter_.branches]
            poles = sum(bottom for _, bottom in by_part)
            return poles + max(top - bottom for top, bottom in by_part), poles


def order(filter_: Filter) -> int:
    """The larger of the degrees of numerator and denominator."""
    return max(degrees(filter_))


def pole_radius(filter_: Filter) -> float:
    """The largest radius of a pole that no zero cancels."""
    match filter_:
        case Roots():
            return filter_.reduced.poles.radius
        case Taps():
            return 0.0
        case Feedback():
            return float(abs(filter_.coefficient) ** (1 / filter_.length))
        case Series(parts) | Branches(parts):
            return max(map(pole_radius, parts), default=0.0)


def is_stable(filter_: Filter) -> bool:
    """Whether every pole that no zero cancels lies inside the unit circle."""
    return pole_radius(filter_) < 1 - ON_CIRCLE
