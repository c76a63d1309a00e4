"""An FIR filter that follows a target."""

import numpy as np

from designer_core.arrays import Array
from designer_core.designs.target import Target
from designer_core.errors import InputError
from designer_core.filters.forms import Taps
from designer_core.filters.gain import DB_PER_NEPER

PHASES = (("minimum", "Minimum"), ("linear", "Linear"), ("target", "The target's"))


def fit_fir(target: Target, fs: float, length: int, phase: str) -> Taps:
    """The target's impulse response, cut to `length` with a short fade. Linear phase takes an odd length."""
    from scipy.signal.windows import tukey

    target, size = target.below(fs), max(1 << 17, 1 << (8 * length).bit_length())
    frequencies = np.fft.rfftfreq(size) * fs
    logs: Array = target.levels_at(frequencies) / DB_PER_NEPER
    if phase == "linear":
        half = (length - 1) // 2
        ideal = np.fft.irfft(np.exp(logs))[: half + 1]
        return Taps(np.r_[ideal[:0:-1], ideal] * tukey(2 * half + 3, 0.3)[1:-1])
    if phase == "minimum":
        cepstrum = np.fft.irfft(logs)[: size // 2]
        cepstrum[1:] *= 2
        logs = np.fft.rfft(cepstrum, size)
    elif target.degrees is None:
        raise InputError("this target has no phase; choose minimum or linear phase", field="phase")
    else:
        logs = logs + 1j * np.interp(frequencies, target.hertz, np.unwrap(np.radians(target.degrees)))
    return Taps(np.fft.irfft(np.exp(logs))[:length] * tukey(2 * length + 1, 0.15)[length:-1])
