"""Changing a running filter without a click."""

import threading
from dataclasses import dataclass

import numpy as np

from designer_core.arrays import Array
from designer_core.realisation.running.processors import Processor

FADE_SECONDS = 0.02


def raised_cosine(start: int, count: int, length: int) -> Array:
    """Part of a rise from 0 to 1 over `length` samples."""
    return 0.5 - 0.5 * np.cos(np.pi * np.minimum(np.arange(start + 1, start + count + 1) / length, 1))


class RingBuffer:
    """The most recent frames of a signal. One thread appends; any may read."""

    def __init__(self, channels: int, capacity: int) -> None:
        self.capacity = capacity
        self._ring = np.zeros((channels, capacity))
        self._count = 0
        self._lock = threading.Lock()

    @property
    def count(self) -> int:
        return self._count

    def append(self, block: Array) -> None:
        """Add a block of channels by frames."""
        kept = block[:, -self.capacity :]
        with self._lock:
            self._count += block.shape[1]
            self._ring[:, np.arange(self._count - kept.shape[1], self._count) % self.capacity] = kept

    def latest(self, frames: int) -> tuple[Array, int]:
        """The last frames, and how many had been appended by then."""
        frames = min(frames, self.capacity)
        with self._lock:
            end = self._count % self.capacity
            older = self._ring[:, self.capacity - max(frames - end, 0) :]
            return np.concatenate([older, self._ring[:, max(end - frames, 0) : end]], axis=1), self._count


@dataclass
class _Pending:
    processor: Processor
    seen: int


class LiveFilter:
    """A filter that can be replaced while it plays: the newest one runs on recent input, then fades in."""

    def __init__(self, processor: Processor, history: RingBuffer, fs: float) -> None:
        self.history = history
        self._current = processor
        self._fade_length = max(2, round(FADE_SECONDS * fs))
        self._incoming: Processor | None = None
        self._faded = 0
        self._waiting: list[_Pending] = []

    def change(self, processor: Processor, warm_frames: int) -> None:
        """Warm a new filter up on recent input. Call it from another thread than `process`, as it is slow."""
        recent, seen = self.history.latest(warm_frames)
        processor(recent)
        self._waiting[:] = [_Pending(processor, seen)]

    def process(self, block: Array) -> Array:
        """Filter a block, with a crossfade if the filter has changed."""
        if self._incoming is None and self._waiting:
            pending = self._waiting.pop()
            pending.processor(self.history.latest(self.history.count - pending.seen)[0])
            self._incoming, self._faded = pending.processor, 0
        self.history.append(block)
        output = self._current(block).real
        if self._incoming is None:
            return output
        rise = raised_cosine(self._faded, block.shape[1], self._fade_length)
        output = output * (1 - rise) + self._incoming(block).real * rise
        self._faded += block.shape[1]
        if self._faded >= self._fade_length:
            self._current, self._incoming = self._incoming, None
        return np.asarray(output)


class Ramp:
    """A gain that moves to each new target along a raised cosine."""

    def __init__(self, value: float, fs: float) -> None:
        self.target = self._from = self._to = value
        self._done = self._length = max(2, round(FADE_SECONDS * fs))

    def rests_at(self, value: float) -> bool:
        """Whether the gain has reached `value`, and stays there."""
        return self._done >= self._length and self._to == self.target == value

    def apply(self, block: Array) -> Array:
        """Multiply a block by the gain, and advance the ramp."""
        if self._done >= self._length:
            if self.target == self._to:
                return block * self._to
            self._from, self._to, self._done = self._to, self.target, 0
        rise = raised_cosine(self._done, block.shape[1], self._length)
        self._done += block.shape[1]
        return np.asarray(block * (self._from + (self._to - self._from) * rise))
