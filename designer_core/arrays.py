"""Array types and helpers that every layer shares."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[Any]


def real_if_possible(values: ArrayLike) -> Array:
    """The values as float64, or as complex128 if any imaginary part is not zero."""
    array = np.asarray(values)
    if np.iscomplexobj(array) and np.any(array.imag):
        return array.astype(np.complex128, copy=False)
    return np.asarray(array.real, dtype=np.float64)


def frozen(values: Array) -> Array:
    """A flat, read-only copy."""
    copy = np.array(values).ravel()
    copy.flags.writeable = False
    return copy


def convolve(first: Array, second: Array) -> Array:
    """The full convolution: direct where that is cheap, which keeps zeros and integers exact, else by FFT."""
    if len(first) * len(second) <= 50_000_000:
        return np.convolve(first, second)
    length = len(first) + len(second) - 1
    size = 1 << length.bit_length()
    product = np.fft.ifft(np.fft.fft(first, size) * np.fft.fft(second, size))[:length]
    return product if np.iscomplexobj(first) or np.iscomplexobj(second) else product.real
