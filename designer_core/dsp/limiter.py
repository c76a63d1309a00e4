"""Keeps the output within full scale, and leaves quieter sound untouched."""

import numpy as np

from designer_core.arrays import Array
from designer_core.realisation.running.processors import without_gaps

LOOK_AHEAD = 64
_RELEASE_DB_PER_SECOND = 60.0


class Limiter:
    """A look-ahead peak limiter. Blocks must be a multiple of LOOK_AHEAD long; the output is that late."""

    def __init__(self, channels: int, fs: float) -> None:
        self.gain = 1.0
        self._held = np.zeros((channels, LOOK_AHEAD))
        self._release = 10 ** (_RELEASE_DB_PER_SECOND / 20 * LOOK_AHEAD / fs)

    def process(self, block: Array) -> Array:
        """Limit a block of channels by frames to ±1."""
        extended = np.concatenate([self._held, without_gaps(block)[0]], axis=1)
        delayed, self._held = extended[:, :-LOOK_AHEAD], extended[:, -LOOK_AHEAD:]
        peaks = np.abs(extended).max(axis=0).reshape(-1, LOOK_AHEAD).max(axis=1)
        if self.gain == 1 and peaks.max() <= 1:
            return delayed
        allowed = 1 / np.maximum(peaks, 1.0)
        gains = [self.gain]
        for bound in np.minimum(allowed[:-1], allowed[1:]):
            gains.append(min(bound, max(gains[-1] * self._release, 1e-3 * bound)))
        self.gain = float(gains[-1])
        curve = np.interp(np.arange(delayed.shape[1]), LOOK_AHEAD * np.arange(len(gains)), gains)
        return np.asarray(np.clip(delayed * curve, -1, 1))
