"""What a chain does to tones. It knows nothing of how the steps were designed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from designer_core.arrays import Array
from designer_core.designs.resampling.specification import ROUNDING, ResamplingSpecification
from designer_core.filters.forms import Filter, Taps, order, pole_radius
from designer_core.filters.multirate import Multirate, RateChange, with_relative_rates
from designer_core.filters.response import log_response
from designer_core.filters.spectrum import Spectrum
from designer_core.processes import effort

_SUMMITS = 48
_OVERSHOOT_DB = 0.5


@dataclass(frozen=True)
class MeasuredPlan:
    """In dB."""

    lowest: float
    highest: float
    """With `lowest`, the passband's span."""
    attenuation: float
    peak: float
    """The largest gain below the stopband."""

    def passband_excess(self, wanted: ResamplingSpecification) -> float:
        """As a ratio, so 1 is the limit."""
        return max(self.highest, -self.lowest) / (wanted.ripple / 2)

    def overshoots(self, wanted: ResamplingSpecification) -> bool:
        return self.peak > wanted.ripple / 2 + _OVERSHOOT_DB

    def meets(self, wanted: ResamplingSpecification) -> bool:
        level = self.passband_excess(wanted) <= 0.9995 and not self.overshoots(wanted)
        return level and self.attenuation >= wanted.attenuation + 0.002


class Sampled:
    """A real filter at its rate, as an impulse response."""

    def __init__(self, filter_: Filter, rate: float, gain: float = 1.0) -> None:
        if isinstance(filter_, Taps):
            impulse = filter_.taps
        else:
            size = 1 << int(4 * order(filter_) + 12 * detail(filter_)).bit_length()
            impulse = np.fft.irfft(np.exp(log_response(filter_, np.linspace(0, np.pi, size // 2 + 1))))
        self.rate, self.impulse = rate, impulse / gain
        self._spectrum = Spectrum(self.impulse)

    def at(self, frequency: Array) -> Array:
        turns = frequency / self.rate
        turns = turns - np.rint(turns)
        values = self._spectrum.at(math.tau * np.abs(turns))
        return np.where(turns < 0, values.conj(), values)

    def power(self, count: int) -> Array:
        """At `count` frequencies around the circle."""
        if count > (
            enough := 128 << len(self.impulse).bit_length()
        ):  # and `count` may have a large prime factor
            known, places = self.power(enough), np.arange(count) * (enough / count)
            return np.asarray(np.interp(places, np.arange(enough + 1), np.append(known, known[0])))
        wrapped = np.pad(self.impulse, (0, -len(self.impulse) % count)).reshape(-1, count).sum(axis=0)
        half = np.abs(np.fft.rfft(wrapped)) ** 2
        return np.concatenate([half, half[(count - 1) // 2 : 0 : -1]])


def detail(filter_: Filter) -> float:
    """The length of an FIR with ripples as fine."""
    return len(filter_.taps) if isinstance(filter_, Taps) else order(filter_) + 3 / (1 - pole_radius(filter_))


def span(steps: Sequence[RateChange], wanted: ResamplingSpecification) -> float:
    """The length of the one filter that the chain equals."""
    return sum(
        detail(step.filter) * wanted.up / float(pace * step.up)
        for step, pace in with_relative_rates(Multirate(tuple(steps)))
    )


def measure(steps: Sequence[RateChange], wanted: ResamplingSpecification) -> MeasuredPlan:
    from scipy.fft import next_fast_len

    fs, up, fast = wanted.fs, wanted.up, wanted.fs * wanted.up
    paces = [pace * step.up for step, pace in with_relative_rates(Multirate(tuple(steps)))]
    filters = [
        Sampled(step.filter, fs * float(pace), step.up) for step, pace in zip(steps, paces, strict=True)
    ]
    repeats, length = [int(up / pace) for pace in paces], span(steps, wanted)

    def response(frequency: Array) -> Array:
        return np.asarray(math.prod(each.at(frequency) for each in filters))

    def strays(tones: Array) -> Array:
        """A row for each tone: the gains of it and its images, but 0 for those below the stopband."""
        frequency = tones[:, None] + fs * np.arange(up)
        stopped = np.minimum(frequency, fast - frequency) >= wanted.stopband * (1 - ROUNDING)
        return np.asarray(response(frequency) * stopped)

    def leak(tones: Array) -> Array:
        return np.asarray((np.abs(strays(tones.ravel())) ** 2).sum(axis=1).reshape(tones.shape))

    period = math.lcm(2 * up, *repeats)
    size = period * next_fast_len(math.ceil(max(min(32 * length, 2e6), 12 * length, 4096) / period))
    power = np.ones(size)
    for each, count in zip(filters, repeats, strict=True):
        effort.checkpoint()
        power.reshape(count, -1)[:] *= each.power(size // count)
    edge = math.ceil(wanted.stopband / fast * size)
    peak = power[:edge].max()
    power[:edge] = power[size - edge + 1 :] = 0
    summed = power.reshape(up, -1)[:, : size // up // 2 + 1].sum(axis=0)
    step = fast / size

    # Ripples are narrowest at the stopband's edge, so that is searched more finely.
    near = wanted.stopband + np.linspace(0, 2 * fast / length, 65)
    worst = leak(np.abs(near - fs * np.rint(near / fs))).max()
    padded = np.pad(summed, 1)
    summits = np.flatnonzero((summed >= padded[:-2]) & (summed >= padded[2:]))
    centres = step * summits[np.argsort(-summed[summits], kind="stable")[: _SUMMITS if up < 500 else 8]]
    for reach in (step, step / 4):
        tones = np.clip(centres[:, None] + reach * np.linspace(-1, 1, 9), 0, fs / 2)
        leaks = leak(tones)
        centres, worst = tones[np.arange(len(tones)), leaks.argmax(axis=1)], max(worst, leaks.max())

    # At some tones the images land on each other in pairs, and their amplitudes add, at the worst phase.
    order_ = np.arange(1, wanted.down if up > 1 else 0)
    tones = order_ * fs / wanted.down / 2
    order_ = order_[2.5 * np.interp(tones, step * np.arange(len(summed)), summed) > worst]
    for some in np.array_split(order_, 1 + len(order_) * up // 200_000) if len(order_) else ():
        effort.checkpoint()
        gains = strays(some * fs / wanted.down / 2)
        partners = (-some[:, None] * pow(wanted.down, -1, up) - np.arange(up)) % up
        crossed = gains * np.take_along_axis(gains, partners, axis=1) * (partners != np.arange(up))
        worst = max(worst, ((np.abs(gains) ** 2).sum(axis=1) + np.abs(crossed.sum(axis=1))).max())

    turns = np.linspace(0, np.pi / 2, 1000 + int(100 * length * wanted.passband / fast))
    levels = 20 * np.log10(np.abs(response(wanted.passband * np.sin(turns))))
    attenuation = -10 * math.log10(max(worst, 1e-40))
    return MeasuredPlan(float(levels.min()), float(levels.max()), attenuation, 10 * math.log10(peak))
