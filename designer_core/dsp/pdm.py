"""What a PDM microphone sends: one bit a sample, with the rounding noise pushed above the audio band."""

import sys
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from designer_core.arrays import Array
from designer_core.dsp.resampling import Rechunked, resampler
from designer_core.dsp.sources import Source

LOWEST_RATE = 300_000.0
"""Below this, the noise would be louder than the sound."""
LOUDEST = 0.5
"""The modulator is stable up to about this level; more is clipped."""
_ORDER = 4
_CORNER = 0.0993
"""Of the Butterworth high-pass that shapes the noise, against half the rate: its gain then peaks at 1.5."""


def _modulate(samples: Array, b: Array, a: Array, state: Array) -> Array:
    bits = np.empty(len(samples))
    for n in range(len(samples)):
        shaped = state[0]
        wanted = min(max(samples[n], -LOUDEST), LOUDEST) + shaped
        bits[n] = 1.0 if wanted >= 0 else -1.0
        error = min(max(bits[n] - wanted, -2.0), 2.0)  # an overload must not run away
        for k in range(_ORDER):
            state[k] = state[k + 1] + b[k + 1] * error - a[k + 1] * (error + shaped)
    return bits


@cache
def _compiled() -> Any:
    import numba

    return numba.njit(cache=not getattr(sys, "frozen", False), nogil=True)(_modulate)


def modulator() -> Callable[[Array], Array]:
    """A fourth-order sigma-delta modulator at rest. It turns each block of samples into as many of ±1."""
    from scipy.signal import butter

    b, a = butter(_ORDER, _CORNER, "highpass")
    state, run = np.zeros(_ORDER + 1), _compiled()
    run(np.zeros(0), b, a, state)
    return lambda samples: run(np.ascontiguousarray(samples, float), b / b[0], a, state)


class PdmSource:
    """A looping source, as a microphone at `rate` would send it."""

    def __init__(self, sound: Source, rate: float) -> None:
        self.rate, self.position = rate, 0
        self.frames = int(sound.frames * rate / sound.rate)
        self._sound, self._modulate = sound, modulator()
        faster = resampler(sound.rate, rate, 1)
        self._samples = Rechunked(lambda: faster(self._looped()), 1)

    def read(self, frames: int) -> Array:
        """The next samples, each ±1, as one row."""
        frames = min(frames, self.frames - self.position)
        self.position += frames
        return self._modulate(self._samples.read(frames)[0])[None]

    def seek(self, frame: int) -> None:
        """Go to this sample of the modulated signal."""
        if frame or self.position < self.frames:  # at the end, the sound has looped by itself
            self._sound.seek(int(frame * self._sound.rate / self.rate))
        self.position = frame

    def close(self) -> None:
        """Close the source."""
        self._sound.close()

    def _looped(self) -> Array:
        if self._sound.position >= self._sound.frames:
            self._sound.seek(0)
        return np.asarray(self._sound.read(256).mean(axis=0, keepdims=True))
