"""What a change of rate must do. Frequencies are in Hz."""

import math
from dataclasses import dataclass
from fractions import Fraction

from designer_core import limits
from designer_core.errors import InputError
from designer_core.quantities import hertz

ROUNDING = 1e-9
"""Frequencies that differ by less than this share are the same."""


@dataclass(frozen=True)
class ResamplingSpecification:
    """A change of rate by up/down, with its band edges in Hz, and its ripple and attenuation in dB."""

    fs: float
    up: int
    down: int
    passband: float
    stopband: float
    ripple: float
    """In dB, peak to peak, centred on a gain of 1."""
    attenuation: float

    @property
    def delta_p(self) -> float:
        """δp: how far the passband's gain may deviate from 1."""
        return -math.expm1(-self.ripple * math.log(10) / 40)

    @property
    def delta_s(self) -> float:
        """δs: the largest gain allowed in the stopband."""
        return float(10 ** (-self.attenuation / 20))

    def has_room_at(self, rate: float) -> bool:
        """Whether all that folds into the passband at this rate comes from the stopband."""
        return self.passband + self.stopband <= rate * (1 + ROUNDING)


def specified(
    fs: float, rate: float, passband: float, stopband: float, ripple: float, attenuation: float
) -> ResamplingSpecification:
    """The checked specification of a change from `fs` to `rate`."""
    ratio, lower = _ratio(fs, rate), min(fs, rate)
    spec = ResamplingSpecification(
        fs, ratio.numerator, ratio.denominator, passband, stopband, ripple, attenuation
    )
    if passband >= lower / 2:
        cause = f"the passband must end below half the lower rate, {hertz(lower / 2, 8)}"
        raise InputError(f"{cause}, not at {hertz(passband, 8)}", field="passband")
    if passband < 1e-6 * lower:
        raise InputError(f"the passband must reach {hertz(1e-6 * lower)} at least", field="passband")
    if stopband <= passband * (1 + ROUNDING):
        raise InputError(
            f"the stopband must start above the passband's {hertz(passband, 8)}", field="stopband"
        )
    if not spec.has_room_at(lower):
        raise InputError(
            f"the stopband must start by {hertz(lower - passband, 8)}, the lower rate less the passband; "
            f"above that, the passband's {'aliases' if rate <= fs else 'images'} would not be stopped",
            field="stopband",
        )
    return spec


def _ratio(fs: float, rate: float) -> Fraction:
    most = limits.RATE_FACTOR
    if not 1 / most <= rate / fs <= most:
        raise InputError(f"one stage changes the rate by {most:,} times at most; use two", field="rate")

    def nearest(terms: int) -> Fraction:
        smaller = Fraction(min(rate / fs, fs / rate)).limit_denominator(terms) or Fraction(1, most)
        return smaller if rate <= fs else 1 / smaller

    def error(ratio: Fraction) -> float:
        return abs(float(ratio) * fs / rate - 1)

    if error(nearest(most)) > ROUNDING:
        near = next((ratio for ratio in map(nearest, (16, 160, 1000)) if error(ratio) < 1e-3), nearest(most))
        raise InputError(
            f"{hertz(fs, 12)} to {hertz(rate, 12)} is no ratio of whole numbers up to {most:,}; "
            f"a rate of fs*{near.numerator}/{near.denominator}, {hertz(float(near) * fs, 8)}, would do",
            field="rate",
        )
    return nearest(most)
