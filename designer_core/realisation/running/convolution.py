"""FIR filtering in blocks of any size, with no latency."""

from collections.abc import Callable

import numpy as np

from designer_core.arrays import Array

_DIRECT_PRODUCTS = 200_000
_DIRECT_TAPS = 96
_PARTITIONS = (64, 128, 256, 512, 1024, 2048)


class Convolver:
    """Direct when that is cheap; partitioned for a long filter on small blocks; else by overlap-save."""

    def __init__(self, taps: Array, channels: int) -> None:
        self._taps = taps
        self._forward: Callable[..., Array] = np.fft.fft if np.iscomplexobj(taps) else np.fft.rfft
        self._inverse: Callable[..., Array] = np.fft.ifft if np.iscomplexobj(taps) else np.fft.irfft
        self._memory = len(taps) - 1 + (2 * _PARTITIONS[-1] if len(taps) > _DIRECT_TAPS else 0)
        self._buffer = np.zeros((channels, 2 * self._memory), taps.dtype)
        self._end = self._memory
        self._responses: dict[tuple[int, int], Array] = {}
        self._spectra: Array | None = None
        self._partition = self._newest = 0

    def process(self, block: Array) -> Array:
        """Filters the next block, which has a row for each channel."""
        count, length = block.shape[1], len(self._taps)
        recent = self._append(block)
        direct = length <= _DIRECT_TAPS or count * length <= _DIRECT_PRODUCTS
        if not direct and count in _PARTITIONS and length > 4 * count:
            return self._partitioned(recent, count)
        self._spectra = None
        needed = recent[:, -(count + length - 1) :]
        if direct:
            return np.array([np.convolve(row, self._taps, "valid") for row in needed])
        return self._overlap_save(needed, count)

    def _append(self, block: Array) -> Array:
        count = block.shape[1]
        if self._end + count > self._buffer.shape[1]:
            kept = self._buffer[:, self._end - self._memory : self._end]
            self._buffer = np.empty((len(block), 2 * self._memory + count), kept.dtype)
            self._buffer[:, : self._memory], self._end = kept, self._memory
        self._buffer[:, self._end : self._end + count] = block
        self._end += count
        return self._buffer[:, self._end - count - self._memory : self._end]

    def _response(self, part: int, size: int) -> Array:
        """The spectrum of each run of `part` taps."""
        if (part, size) not in self._responses:
            parts = np.pad(self._taps, (0, -len(self._taps) % part)).reshape(-1, part)
            self._responses[part, size] = self._forward(parts, size)
        return self._responses[part, size]

    def _overlap_save(self, needed: Array, count: int) -> Array:
        overlap = len(self._taps) - 1
        size = 1 << min(overlap + count - 1, 8 * overlap).bit_length()
        hop = size - overlap
        padded = np.pad(needed, ((0, 0), (0, -count % hop)))
        frames = np.lib.stride_tricks.sliding_window_view(padded, size, axis=1)[:, ::hop]
        filtered = self._inverse(self._forward(frames) * self._response(overlap + 1, size))
        return np.asarray(filtered[:, :, overlap:].reshape(len(needed), -1)[:, :count])

    def _partitioned(self, recent: Array, count: int) -> Array:
        responses = self._response(count, 2 * count)
        depth = len(responses)
        if self._spectra is None or self._partition != count:
            frames = np.lib.stride_tricks.sliding_window_view(recent, 2 * count, axis=1)[:, ::-count][
                :, :depth
            ]
            # Stored twice over, so that the newest `depth` are always one slice.
            self._spectra, self._partition, self._newest = np.tile(self._forward(frames), (1, 2, 1)), count, 0
        else:
            self._newest = (self._newest - 1) % depth
            self._spectra[:, self._newest :: depth] = self._forward(recent[:, None, -2 * count :])
        total = np.einsum("cpk,pk->ck", self._spectra[:, self._newest : self._newest + depth], responses)
        return np.asarray(self._inverse(total)[:, count:])
