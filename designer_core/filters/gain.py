"""A gain with its own exponent."""

import cmath
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from designer_core.errors import InputError

DB_PER_NEPER = 20 / math.log(10)
_LN2 = math.log(2)


@dataclass(frozen=True)
class Gain:
    """mantissa · 2^exponent. A float will not do: a Butterworth of order 120 at 20 Hz needs 1e-346."""

    mantissa: complex = 1.0
    exponent: int = 0

    def __post_init__(self) -> None:
        value = complex(self.mantissa)
        if not cmath.isfinite(value):
            raise InputError("the gain is not a finite number")
        shift = math.frexp(max(abs(value.real), abs(value.imag)))[1]
        real, imaginary = math.ldexp(value.real, -shift), math.ldexp(value.imag, -shift)
        object.__setattr__(self, "mantissa", complex(real, imaginary) if imaginary else real)
        object.__setattr__(self, "exponent", self.exponent + shift if value else 0)

    @staticmethod
    def from_log(log_magnitude: float, direction: complex = 1.0) -> "Gain":
        """From the natural logarithm of the magnitude, and a sign or unit phasor."""
        if log_magnitude == -math.inf:
            return Gain(0.0)
        if not math.isfinite(log_magnitude):
            raise InputError("the gain is not a finite number")
        exponent = round(log_magnitude / _LN2)
        return Gain(direction * math.exp(log_magnitude - exponent * _LN2), exponent)

    @staticmethod
    def product(factors: ArrayLike) -> "Gain":
        """The product of many numbers, without overflow or underflow."""
        values = np.asarray(factors).ravel()
        exponents = np.frexp(np.abs(values))[1]
        mantissas = np.ldexp(values.real, -exponents) + 1j * np.ldexp(values.imag, -exponents)
        total = Gain(1.0, int(exponents.sum()))
        for start in range(0, len(values), 512):
            total *= complex(np.prod(mantissas[start : start + 512]))
        return total

    def __mul__(self, other: "Gain | complex") -> "Gain":
        factor = other if isinstance(other, Gain) else Gain(other)
        return Gain(self.mantissa * factor.mantissa, self.exponent + factor.exponent)

    def __truediv__(self, other: "Gain | complex") -> "Gain":
        divisor = other if isinstance(other, Gain) else Gain(other)
        if not divisor.mantissa:
            raise InputError("division by zero")
        return Gain(self.mantissa / divisor.mantissa, self.exponent - divisor.exponent)

    def __pow__(self, power: int) -> "Gain":
        if not self.mantissa:
            return Gain(0.0 if power else 1.0)
        return Gain.from_log(self.log_magnitude * power, self.direction**power)

    @property
    def is_real(self) -> bool:
        return self.mantissa.imag == 0

    @property
    def direction(self) -> complex:
        """The sign, or the unit phasor of a complex gain."""
        return self.mantissa / abs(self.mantissa) if self.mantissa else 1.0

    @property
    def log_magnitude(self) -> float:
        """ln|gain|."""
        return math.log(abs(self.mantissa)) + self.exponent * _LN2 if self.mantissa else -math.inf

    @property
    def fits_float(self) -> bool:
        return abs(self.exponent) < 1000

    @property
    def value(self) -> complex:
        """As a plain number; it underflows to 0, and overflow is an error."""
        if self.exponent > 1023:
            raise InputError("the gain is too large for a floating-point number")
        real = math.ldexp(self.mantissa.real, self.exponent)
        return real if self.is_real else complex(real, math.ldexp(self.mantissa.imag, self.exponent))

    def __str__(self) -> str:
        if self.fits_float:
            return f"{self.value:.12g}"
        decade = math.floor(self.log_magnitude / math.log(10))
        return f"{(self / Gain(10.0) ** decade).value:.10g}e{decade:+d}"


UNITY = Gain()
