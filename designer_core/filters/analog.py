"""Continuous-time filters, as roots in the s-plane."""

from dataclasses import dataclass

import numpy as np

from designer_core import limits
from designer_core.arrays import Array
from designer_core.errors import InputError
from designer_core.filters.gain import UNITY, Gain
from designer_core.filters.polynomials import factorise
from designer_core.filters.rootset import NO_ROOTS, RootSet


@dataclass(frozen=True)
class Analog:
    """H(s) = gain · Π(s - zero) / Π(s - pole), with s in radians a second."""

    zeros: RootSet = NO_ROOTS
    poles: RootSet = NO_ROOTS
    gain: Gain = UNITY

    @staticmethod
    def from_coefficients(numerator: Array, denominator: Array, gain: Gain = UNITY) -> "Analog":
        """From coefficients in falling powers of s."""
        if not (np.any(numerator) and np.any(denominator)):
            raise InputError(f"the {'denominator' if np.any(numerator) else 'numerator'} of H(s) is zero")
        (zeros, top), (poles, bottom) = _factorise(numerator), _factorise(denominator)
        return Analog(zeros, poles, gain * top / bottom)

    @property
    def excess_poles(self) -> int:
        return len(self.poles) - len(self.zeros)

    @property
    def is_real(self) -> bool:
        return self.zeros.is_real and self.poles.is_real and self.gain.is_real

    def log_response(self, radians_per_second: Array) -> Array:
        """ln|H| + j·phase."""
        s = 1j * radians_per_second[:, None]
        with np.errstate(all="ignore"):
            logs = np.log(s - self.zeros.values).sum(axis=1) - np.log(s - self.poles.values).sum(axis=1)
            return np.asarray(logs + complex(self.gain.log_magnitude, np.angle(self.gain.direction)))

    def stretched(self, factor: float) -> "Analog":
        """H(s / factor): every frequency multiplied by `factor`."""
        zeros, poles = (RootSet(r.singles * factor, r.pairs * factor) for r in (self.zeros, self.poles))
        return Analog(zeros, poles, self.gain * Gain(factor) ** self.excess_poles)

    def inverted(self) -> "Analog":
        """H(1 / s): a low-pass prototype becomes a high-pass."""
        zeros, poles = (RootSet(1 / roots.singles, 1 / roots.pairs) for roots in (self.zeros, self.poles))
        gain = self.gain * self.zeros.product_from(0) / self.poles.product_from(0)
        return Analog(zeros + RootSet(np.zeros(self.excess_poles)), poles, gain)

    def mirrored_about(self, centre: float) -> "Analog":
        """H(s + centre² / s): a low-pass becomes a band-pass, and a high-pass a band-stop."""

        def split(values: Array) -> Array:
            half = values / 2
            offset = np.sqrt(half * half - centre**2)
            larger = half + np.where((half.conj() * offset).real >= 0, offset, -offset)
            return np.concatenate([larger, centre**2 / larger])  # their difference would cancel

        zeros, poles = (
            RootSet.of(split(roots.singles)) + RootSet(pairs=split(roots.pairs))
            for roots in (self.zeros, self.poles)
        )
        return Analog(zeros + RootSet(np.zeros(self.excess_poles)), poles, self.gain)


def _factorise(coefficients: Array) -> tuple[RootSet, Gain]:
    full = np.trim_zeros(coefficients, "f")
    limits.require_order(len(full) - 1)
    if not np.isfinite(full).all():
        raise InputError("a coefficient of H(s) is not a finite number")
    roots = factorise(full)
    return roots.zeros + RootSet(np.zeros(len(full) - 1 - len(roots.zeros))), roots.gain
