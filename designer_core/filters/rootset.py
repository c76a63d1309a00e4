"""A set of roots in which conjugate pairs are stored once."""

from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from designer_core.arrays import Array, frozen
from designer_core.errors import InputError
from designer_core.filters.gain import Gain

ON_CIRCLE = 1e-13
_COINCIDENT = 1e-11


@dataclass(frozen=True, eq=False)
class ArrayValue:
    """Equality and hashing by content, for frozen dataclasses that hold arrays."""

    @cached_property
    def _content(self) -> tuple[Any, ...]:
        values = (getattr(self, member.name) for member in fields(self))
        return tuple((v.dtype.kind, (v + 0.0).tobytes()) if isinstance(v, np.ndarray) else v for v in values)

    def __eq__(self, other: object) -> bool:
        return self is other or (
            isinstance(other, ArrayValue) and type(other) is type(self) and self._content == other._content
        )

    def __hash__(self) -> int:
        return hash(self._content)

    def __getstate__(self) -> dict[str, Any]:
        return {member.name: getattr(self, member.name) for member in fields(self)}


@dataclass(frozen=True, eq=False)
class RootSet(ArrayValue):
    """Roots in the complex plane. Each of `pairs` also stands for its conjugate; `singles` have no partner."""

    singles: Array = field(default_factory=lambda: np.zeros(0))
    pairs: Array = field(default_factory=lambda: np.zeros(0))

    def __post_init__(self) -> None:
        singles, pairs = np.asarray(self.singles, dtype=complex), np.asarray(self.pairs, dtype=complex)
        if not (np.isfinite(singles).all() and np.isfinite(pairs).all()):
            raise InputError("a pole or zero is not a finite number")
        object.__setattr__(self, "singles", frozen(singles))
        object.__setattr__(self, "pairs", frozen(np.where(pairs.imag < 0, pairs.conj(), pairs)))

    @staticmethod
    def of(values: ArrayLike, tolerance: float = _COINCIDENT) -> "RootSet":
        """From a plain list of roots, pairing those that are conjugate within a relative tolerance."""
        roots = RootSet(np.asarray(values)).singles
        is_real = np.abs(roots.imag) <= 1e-14 * np.abs(roots)
        upper, lower = roots[~is_real & (roots.imag > 0)], roots[~is_real & (roots.imag < 0)]
        if np.array_equal(np.sort(upper), np.sort(lower.conj())):
            return RootSet(roots[is_real].real, upper)
        paired, taken = _match(upper, lower.conj(), tolerance)
        return RootSet(np.concatenate([roots[is_real].real, upper[~paired], lower[~taken]]), upper[paired])

    @cached_property
    def values(self) -> Array:
        return frozen(np.concatenate([self.singles, self.pairs, self.pairs.conj()]))

    @property
    def is_real(self) -> bool:
        return not self.singles.imag.any()

    @property
    def radius(self) -> float:
        return float(np.abs(self.values).max(initial=0.0))

    def __len__(self) -> int:
        return len(self.singles) + 2 * len(self.pairs)

    def __add__(self, other: "RootSet") -> "RootSet":
        if not (len(self) and len(other)):
            return self if len(self) else other
        return RootSet(
            np.concatenate([self.singles, other.singles]), np.concatenate([self.pairs, other.pairs])
        )

    def repeated(self, times: int) -> "RootSet":
        """The set with each root's multiplicity multiplied by `times`."""
        return RootSet(np.tile(self.singles, times), np.tile(self.pairs, times))

    def without_origin(self) -> "RootSet":
        """The set without its roots at 0."""
        if self.singles.all() and self.pairs.all():
            return self
        return RootSet(self.singles[self.singles != 0], self.pairs[self.pairs != 0])

    def product_from(self, point: float) -> Gain:
        """The product of (point - root), exactly real for a real set."""
        distances = np.abs(point - self.pairs)
        return Gain.product(np.concatenate([point - self.singles, distances, distances]))


NO_ROOTS = RootSet()


def cancel_on_circle(zeros: RootSet, poles: RootSet) -> tuple[RootSet, RootSet]:
    """Drop each pole on the unit circle together with a zero that cancels it, as in a CIC filter."""
    on_circle = np.abs(np.abs(poles.values) - 1) < _COINCIDENT
    if not on_circle.any():
        return zeros, poles
    covered, used = _match(poles.values[on_circle], zeros.values, _COINCIDENT)
    if not covered.any():
        return zeros, poles
    left = np.concatenate([poles.values[~on_circle], poles.values[on_circle][~covered]])
    return RootSet.of(zeros.values[~used]), RootSet.of(left)


def _match(first: Array, second: Array, tolerance: float) -> tuple[Array, Array]:
    """Which members of each array have a partner in the other, one to one."""
    in_first, in_second = np.zeros(len(first), bool), np.zeros(len(second), bool)
    for index, value in enumerate(first if len(second) else ()):
        distances = np.where(in_second, np.inf, np.abs(second - value))
        nearest = distances.argmin()
        if distances[nearest] <= tolerance * abs(value):
            in_first[index] = in_second[nearest] = True
    return in_first, in_second
