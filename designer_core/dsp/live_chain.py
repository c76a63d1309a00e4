"""Listening to a design that changes its rate. Whatever its output's rate, it is heard at the device's."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from designer_core.arrays import Array
from designer_core.dsp.live import FADE_SECONDS, RingBuffer, raised_cosine
from designer_core.dsp.resampling import resampler
from designer_core.realisation.running.processors import Processor

_LOWEST_AUDIBLE_RATE = 40.0
_RESAMPLER_SETTLING = 128
_LONGEST_PERIOD = 1 << 14


@dataclass(frozen=True)
class Leg:
    """One of the parallel processors whose outputs are added, and its output rate over its input rate."""

    process: Processor
    ratio: Fraction = Fraction(1)
    period: int = 1
    """In input samples: after how many its decimators are all in step again."""


class _Runner:
    """Legs that started on one input frame, with their output kept by the device's frame numbers."""

    def __init__(self, legs: Sequence[Leg], chain: "LiveChain", start: int) -> None:
        self.seen = start
        self._first = round(start * chain.device_ratio)
        self._legs = [self._to_device_rate(leg, chain) for leg in legs]
        self._queues = [np.zeros((chain.channels, 0)) for _ in legs]

    @staticmethod
    def _to_device_rate(leg: Leg, chain: "LiveChain") -> Processor:
        if (rate := float(chain.fs * leg.ratio)) < _LOWEST_AUDIBLE_RATE:
            return lambda block: np.zeros((chain.channels, math.ceil(block.shape[1] * chain.device_ratio)))
        to_device = resampler(rate, chain.device_rate, chain.channels)
        return lambda block: to_device(np.clip(np.nan_to_num(leg.process(block).real), -1e12, 1e12))

    @property
    def end(self) -> int:
        return self._first + min(queue.shape[1] for queue in self._queues)

    def feed(self, block: Array) -> None:
        self.seen += block.shape[1]
        pairs = zip(self._queues, self._legs, strict=True)
        self._queues = [np.concatenate([queue, leg(block)], axis=1) for queue, leg in pairs]

    def take(self, start: int, end: int) -> Array:
        """Remove and return the frames from `start` to `end`. Those from before it started are silent."""
        low, high = max(start - self._first, 0), max(end - self._first, 0)
        frames = np.sum([queue[:, low:high] for queue in self._queues], axis=0)
        self._queues, self._first = [queue[:, high:] for queue in self._queues], self._first + high
        return np.pad(frames, ((0, 0), (end - start - frames.shape[1], 0)))


class LiveChain:
    """As `LiveFilter`, for a design that changes its rate. Old and new are aligned in time as they fade."""

    def __init__(self, history: RingBuffer, channels: int, fs: float, device_rate: float) -> None:
        self.history, self.channels, self.fs, self.device_rate = history, channels, fs, device_rate
        self.device_ratio = Fraction(device_rate) / Fraction(fs)
        self._current = _Runner([Leg(lambda block: np.zeros((channels, block.shape[1])))], self, 0)
        self._incoming: _Runner | None = None
        self._waiting: list[_Runner] = []
        self._fade_length = max(2, round(FADE_SECONDS * device_rate))
        self._faded = self._frames_out = 0

    def change(self, legs: Sequence[Leg], warm_frames: int) -> None:
        """Warm new processors up on recent input. Call it from another thread than `process`."""
        slowest = min(self.device_ratio, *(leg.ratio for leg in legs))
        behind = self.history.count - int(self._frames_out / self.device_ratio)
        wanted = behind + warm_frames + math.ceil(_RESAMPLER_SETTLING / slowest)
        period = math.lcm(*(leg.period for leg in legs))
        if math.lcm(period, self.device_ratio.denominator) <= _LONGEST_PERIOD:
            period = math.lcm(period, self.device_ratio.denominator)
        recent, seen = self.history.latest(wanted + period)
        start = min(seen, -(-max(seen - recent.shape[1], 0) // period) * period)
        runner = _Runner(legs, self, start)
        runner.feed(recent[:, recent.shape[1] - (seen - start) :])
        self._waiting[:] = [runner]

    def process(self, block: Array) -> Array:
        """Filter a block, and return as many frames at the device's rate as are ready."""
        if self._incoming is None and self._waiting:
            self._incoming, self._faded = self._waiting.pop(), 0
            self._incoming.feed(self.history.latest(self.history.count - self._incoming.seen)[0])
        self.history.append(block)
        runners = [self._current, *filter(None, [self._incoming])]
        for runner in runners:
            runner.feed(block)
        start, end = self._frames_out, min(runner.end for runner in runners)
        if end <= start:
            return np.zeros((self.channels, 0))
        self._frames_out = end
        output = self._current.take(start, end)
        if self._incoming is None:
            return output
        rise = raised_cosine(self._faded, end - start, self._fade_length)
        output = output * (1 - rise) + self._incoming.take(start, end) * rise
        self._faded += end - start
        if self._faded >= self._fade_length:
            self._current, self._incoming = self._incoming, None
        return np.asarray(output)
