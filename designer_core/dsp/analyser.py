"""Spectra and waveforms of what is playing."""

from functools import cache

import numpy as np

from designer_core.arrays import Array
from designer_core.dsp.live import RingBuffer

FLOOR_DB = -200.0
SCOPE_FRAMES = 1024


@cache
def _window(size: int) -> Array:
    """Four-term Blackman-Harris, scaled so that a full-scale sine reads 0 dB."""
    turns = 2 * np.pi * np.arange(size) / size
    window = 0.35875 - 0.48829 * np.cos(turns) + 0.14128 * np.cos(2 * turns) - 0.01168 * np.cos(3 * turns)
    return np.asarray(2 * window / window.sum())


def _spectrum(samples: Array) -> Array:
    magnitudes = np.abs(np.fft.rfft(samples * _window(samples.shape[-1])))
    return np.asarray(20 * np.log10(np.maximum(magnitudes, 10 ** (FLOOR_DB / 20))), np.float32)


def _size(fs: float) -> int:
    return 1 << int(np.clip(round(np.log2(fs / 6)), 10, 14))


def _trigger(earlier: Array, fs: float) -> int:
    """The scope starts on the input's last rise through zero, so that a tone stands still."""
    rises = np.flatnonzero((earlier[:-1] <= 0) & (earlier[1:] > 0))
    return int(rises[-1]) if len(rises) and fs > 4000 else SCOPE_FRAMES


def analyse_two_rates(
    inputs: RingBuffer, outputs: RingBuffer, fs: float, device_rate: float, output_fs: float
) -> tuple[Array, Array, float]:
    """As `analyse`, for an output that has been taken from `output_fs` to the device's rate.

    Both waveforms are at the input's times. The last value is how much further the output's spectrum reaches.
    """
    size, ratio = _size(max(fs, min(output_fs, device_rate))), device_rate / fs
    stride = max(1, min(int(device_rate / max(fs, output_fs)), outputs.capacity // size))
    after, done = outputs.latest(max(size * stride, int(3 * SCOPE_FRAMES * ratio)))
    before, begun = inputs.latest(max(size, max(inputs.count - int(done / ratio), 0) + 3 * SCOPE_FRAMES))
    before, after = before.mean(axis=0), after.mean(axis=0)
    last = len(before) - 2 * SCOPE_FRAMES
    start = int(np.clip(last - (begun - done / ratio), 0, last))
    shown = start + _trigger(before[start : start + SCOPE_FRAMES], fs) + np.arange(SCOPE_FRAMES)
    positions = (begun - len(before) + shown) * ratio - (done - len(after))
    waves = np.array([before[shown], np.interp(positions, np.arange(len(after)), after)], np.float32)
    return _spectrum(np.array([before[-size:], after[-size * stride :: stride]])), waves, ratio / stride


def analyse(inputs: RingBuffer, outputs: RingBuffer, fs: float) -> tuple[Array, Array]:
    """Spectra in dBFS and waveforms, each with a row for the input and one for the output."""
    size = _size(fs)
    after, done = outputs.latest(2 * size)
    before, begun = inputs.latest(3 * size)
    ahead = min(begun - done, size)  # the filter thread has gone on between the two reads
    both = np.array([before[:, size - ahead : 3 * size - ahead].mean(axis=0), after.mean(axis=0)])
    start = 2 * size - 2 * SCOPE_FRAMES + _trigger(both[0, -2 * SCOPE_FRAMES : -SCOPE_FRAMES], fs)
    return _spectrum(both[:, -size:]), both[:, start : start + SCOPE_FRAMES].astype(np.float32)
