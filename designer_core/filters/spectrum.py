"""A long FIR's response at very many angles."""

import math

import numpy as np

from designer_core.arrays import Array

_TERMS = 14


class Spectrum:
    """Σ c[n]·exp(-jωn) for real c and ω from 0 to π, from Taylor series about the bins of an FFT.

    It is exact to rounding, and an angle costs the same at any length.
    """

    def __init__(self, coefficients: Array) -> None:
        size = 1 << (6 * len(coefficients)).bit_length()
        self._spacing = math.tau / size
        terms = np.ones((_TERMS, len(coefficients)))
        terms[0] = coefficients
        terms[1:] = np.arange(len(coefficients)) * self._spacing / np.arange(1, _TERMS)[:, None]
        phasors = np.array([1, -1j, -1, 1j])[np.arange(_TERMS) % 4, None]
        self._table = np.fft.rfft(np.cumprod(terms, axis=0), size) * phasors

    def at(self, omega: Array) -> Array:
        """The complex response at each angle."""
        return self._summed(self._table, omega)

    def real_part(self, omega: Array) -> Array:
        """The real part of the response, which takes half the work."""
        return self._summed(self._table.real, omega)

    def _summed(self, table: Array, omega: Array) -> Array:
        positions = omega / self._spacing
        bins = np.rint(positions).astype(np.intp)
        offsets, total = positions - bins, table[-1][bins]
        for row in table[-2::-1]:
            total *= offsets
            total += row[bins]
        return np.asarray(total)
