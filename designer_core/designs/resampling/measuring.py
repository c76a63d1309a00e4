"""Measures a chain's passband, aliases and images. It knows nothing of how the steps were designed."""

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

_MAXIMA = 48
_OVERSHOOT_DB = 0.5


@dataclass(frozen=True)
class MeasuredPlan:
    """The measured levels of a chain, in dB."""

    lowest: float
    highest: float
    """The highest gain in the passband, as `lowest` is the lowest."""
    attenuation: float
    peak: float
    """The largest gain below the stopband."""

    def passband_excess(self, spec: ResamplingSpecification) -> float:
        """The passband's deviation over what is allowed, so 1 is the limit."""
        return max(self.highest, -self.lowest) / (spec.ripple / 2)

    def overshoots(self, spec: ResamplingSpecification) -> bool:
        """Whether the gain peaks too high in the transition band."""
        return self.peak > spec.ripple / 2 + _OVERSHOOT_DB

    def meets(self, spec: ResamplingSpecification) -> bool:
        """Whether the specification is met, with a small margin."""
        level = self.passband_excess(spec) <= 0.9995 and not self.overshoots(spec)
        return level and self.attenuation >= spec.attenuation + 0.002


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
        """The complex response at frequencies in Hz."""
        cycles = frequency / self.rate
        cycles = cycles - np.rint(cycles)
        values = self._spectrum.at(math.tau * np.abs(cycles))
        return np.where(cycles < 0, values.conj(), values)

    def power(self, count: int) -> Array:
        """|H|² at `count` evenly spaced frequencies around the circle."""
        enough = 128 << len(self.impulse).bit_length()
        if count > enough:  # interpolate, since `count` may have a large prime factor
            known, bins = self.power(enough), np.arange(count) * (enough / count)
            return np.asarray(np.interp(bins, np.arange(enough + 1), np.append(known, known[0])))
        wrapped = np.pad(self.impulse, (0, -len(self.impulse) % count)).reshape(-1, count).sum(axis=0)
        half = np.abs(np.fft.rfft(wrapped)) ** 2
        return np.concatenate([half, half[(count - 1) // 2 : 0 : -1]])


def detail(filter_: Filter) -> float:
    """The length of an FIR whose response has ripples as fine as this filter's."""
    return len(filter_.taps) if isinstance(filter_, Taps) else order(filter_) + 3 / (1 - pole_radius(filter_))


def span(steps: Sequence[RateChange], spec: ResamplingSpecification) -> float:
    """The length of the single filter that is equivalent to the chain."""
    return sum(
        detail(step.filter) * spec.up / float(rate * step.up)
        for step, rate in with_relative_rates(Multirate(tuple(steps)))
    )


def measure(steps: Sequence[RateChange], spec: ResamplingSpecification) -> MeasuredPlan:
    """Measure the passband's extremes, and the worst total power of one tone's aliases and images."""
    from scipy.fft import next_fast_len

    fs, up, fast = spec.fs, spec.up, spec.fs * spec.up
    rates = [rate * step.up for step, rate in with_relative_rates(Multirate(tuple(steps)))]
    filters = [
        Sampled(step.filter, fs * float(rate), step.up) for step, rate in zip(steps, rates, strict=True)
    ]
    repeats, length = [int(up / rate) for rate in rates], span(steps, spec)

    def response(frequency: Array) -> Array:
        return np.asarray(math.prod(part.at(frequency) for part in filters))

    def stopped_gains(tones: Array) -> Array:
        """A row for each tone: the gains of it and its images, but 0 for those below the stopband."""
        frequency = tones[:, None] + fs * np.arange(up)
        stopped = np.minimum(frequency, fast - frequency) >= spec.stopband * (1 - ROUNDING)
        return np.asarray(response(frequency) * stopped)

    def leakage(tones: Array) -> Array:
        return np.asarray((np.abs(stopped_gains(tones.ravel())) ** 2).sum(axis=1).reshape(tones.shape))

    period = math.lcm(2 * up, *repeats)
    size = period * next_fast_len(math.ceil(max(min(32 * length, 2e6), 12 * length, 4096) / period))
    power = np.ones(size)
    for part, count in zip(filters, repeats, strict=True):
        effort.checkpoint()
        power.reshape(count, -1)[:] *= part.power(size // count)
    edge = math.ceil(spec.stopband / fast * size)
    peak = power[:edge].max()
    power[:edge] = power[size - edge + 1 :] = 0
    summed = power.reshape(up, -1)[:, : size // up // 2 + 1].sum(axis=0)
    step = fast / size

    # Ripples are narrowest at the stopband's edge, so that is searched more finely.
    near = spec.stopband + np.linspace(0, 2 * fast / length, 65)
    worst = leakage(np.abs(near - fs * np.rint(near / fs))).max()
    padded = np.pad(summed, 1)
    maxima = np.flatnonzero((summed >= padded[:-2]) & (summed >= padded[2:]))
    centres = step * maxima[np.argsort(-summed[maxima], kind="stable")[: _MAXIMA if up < 500 else 8]]
    for radius in (step, step / 4):
        tones = np.clip(centres[:, None] + radius * np.linspace(-1, 1, 9), 0, fs / 2)
        leaks = leakage(tones)
        centres, worst = tones[np.arange(len(tones)), leaks.argmax(axis=1)], max(worst, leaks.max())

    # At some tones the images land on each other in pairs, and their amplitudes add, at the worst phase.
    order_ = np.arange(1, spec.down if up > 1 else 0)
    tones = order_ * fs / spec.down / 2
    order_ = order_[2.5 * np.interp(tones, step * np.arange(len(summed)), summed) > worst]
    for chunk in np.array_split(order_, 1 + len(order_) * up // 200_000) if len(order_) else ():
        effort.checkpoint()
        gains = stopped_gains(chunk * fs / spec.down / 2)
        partners = (-chunk[:, None] * pow(spec.down, -1, up) - np.arange(up)) % up
        crossed = gains * np.take_along_axis(gains, partners, axis=1) * (partners != np.arange(up))
        worst = max(worst, ((np.abs(gains) ** 2).sum(axis=1) + np.abs(crossed.sum(axis=1))).max())

    sweep = np.linspace(0, np.pi / 2, 1000 + int(100 * length * spec.passband / fast))
    levels = 20 * np.log10(np.abs(response(spec.passband * np.sin(sweep))))
    attenuation = -10 * math.log10(max(worst, 1e-40))
    return MeasuredPlan(float(levels.min()), float(levels.max()), attenuation, 10 * math.log10(peak))
