"""The values of a script. Each `as_` function converts one, or raises an InputError that names it as `what`."""

import cmath
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from designer_core import limits
from designer_core.arrays import Array, real_if_possible
from designer_core.designs.result import DesignResult
from designer_core.errors import InputError
from designer_core.filters.analog import Analog
from designer_core.filters.gain import Gain
from designer_core.filters.ratio import Polynomial


@dataclass(frozen=True, eq=False)
class Factored:
    """A column of coefficients that remembers its factors, and is multiplied out only on demand."""

    polynomial: Polynomial
    origin: tuple[DesignResult | Analog, str] | None = None
    """The filter object whose untouched "numerator" or "denominator" this is."""

    def __post_init__(self) -> None:
        require_length(len(self.polynomial))

    @cached_property
    def column(self) -> Array:
        return finite(self.polynomial.coefficients())[:, None]


# Arrays always have two dimensions. A Gain is a scalar too small or large for a float.
Item: TypeAlias = complex | Gain | str | slice | Array | Factored | DesignResult | Analog


def require_length(length: float) -> None:
    """Refuse a vector or matrix of too many elements."""
    limits.require_at_most(length, limits.VECTOR_LENGTH, "the number of elements")


def finite(values: Array) -> Array:
    """The values, which are refused if any is infinite or NaN."""
    if not np.isfinite(values).all():
        raise InputError("the result is not a finite number")
    return values


def from_array(values: Array | complex) -> Item:
    """A script value from an array: a scalar, or a matrix. One dimension makes a column."""
    array = finite(real_if_possible(values))
    require_length(array.size)
    if array.size == 1:
        scalar: complex = array.item()
        return scalar
    return array if array.ndim == 2 else array.reshape(-1, 1)


def from_gain(gain: Gain) -> Item:
    """A script value from a gain: a plain number if it fits a float."""
    return gain.value if gain.fits_float else gain


def describe(item: Item) -> str:
    """The kind of a value, in words for an error message."""
    match item:
        case str():
            return "a string"
        case slice():
            return "a range"
        case DesignResult():
            return "a digital filter"
        case Analog():
            return "an analog filter"
        case Factored():
            return f"a vector of {len(item.polynomial)}"
        case np.ndarray():
            return f"a vector of {item.size}" if item.shape[1] == 1 else "a {}×{} matrix".format(*item.shape)
    return "a complex number" if isinstance(item, complex) else "a number"


def is_scalar(item: Item) -> bool:
    """Whether the value is a single number."""
    return isinstance(item, float | complex | Gain)


def as_matrix(item: Item, what: str = "this") -> Array:
    """As an array of two dimensions."""
    match item:
        case np.ndarray():
            return item
        case Factored():
            return item.column
        case Gain():
            return np.array([[item.value]])
        case float() | complex():
            return np.array([[item]])
    raise InputError(f"{what} must be a number or a vector, not {describe(item)}")


def as_vector(item: Item, what: str) -> Array:
    """As an array of one dimension, from a row or a column."""
    matrix = as_matrix(item, what)
    if min(matrix.shape) > 1:
        raise InputError(f"{what} must be a vector, not {describe(item)}")
    return matrix.ravel()


def as_reals(item: Item, what: str) -> tuple[float, ...]:
    """As a list of real numbers."""
    vector = as_vector(item, what)
    if (np.abs(vector.imag) > 1e-12 * np.abs(vector.real)).any():
        raise InputError(f"{what} must be real, not complex")
    return tuple(vector.real.tolist())


def as_complex(item: Item, what: str) -> complex:
    """As one finite number."""
    matrix = as_matrix(item, what)
    if matrix.size != 1 or not cmath.isfinite(matrix.item()):
        raise InputError(f"{what} must be one finite number, not {describe(item)}")
    scalar: complex = matrix.item()
    return scalar


def as_real(item: Item, what: str) -> float:
    """As one real number."""
    return as_reals(as_complex(item, what), what)[0]


def as_whole(item: Item, what: str) -> int:
    """As an integer that is not negative."""
    value = as_real(item, what)
    if abs(value - round(value)) > 1e-9:
        raise InputError(f"{what} must be a whole number, not {value:g}")
    if value < 0:
        raise InputError(f"{what} must not be negative, but is {value:g}")
    return round(value)


def as_gain(item: Item, what: str) -> Gain:
    """As a gain, which may lie outside the range of a float."""
    return item if isinstance(item, Gain) else Gain(as_complex(item, what))


def as_polynomial(item: Item, what: str) -> Polynomial:
    """As a polynomial, with its factors if they are known."""
    if isinstance(item, Factored):
        return item.polynomial
    if is_scalar(item):
        return Polynomial().scaled(as_gain(item, what))
    return Polynomial.of(as_vector(item, what))


def as_text(item: Item, what: str) -> str:
    """As a string."""
    if not isinstance(item, str):
        raise InputError(f"{what} must be a string in double quotes, not {describe(item)}")
    return item


def as_digital(item: Item, what: str) -> DesignResult:
    """As a digital filter object."""
    if not isinstance(item, DesignResult):
        hint = "; map it with bilinear or mztrans first" if isinstance(item, Analog) else ""
        raise InputError(f"{what} must be a digital filter, not {describe(item)}{hint}")
    return item


def as_analog(item: Item, what: str) -> Analog:
    """As an analog filter object."""
    if not isinstance(item, Analog):
        raise InputError(f"{what} must be an analog filter, as from analogtf, not {describe(item)}")
    return item
