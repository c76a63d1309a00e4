"""The shortest linear-phase filter for a step. Frequencies are in Hz, and each filter has a gain of 1."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from designer_core import limits
from designer_core.arrays import Array
from designer_core.designs.equiripple.goal import Curve, Goal
from designer_core.designs.equiripple.shortest import shortest
from designer_core.designs.resampling.routes import MOST_ZONES, Slot, estimated_taps, kernel_rate
from designer_core.designs.resampling.specification import ROUNDING, ResamplingSpecification

_WORTH_ONE_TAP = 300
_LONGEST_COMPENSATOR = 31


@dataclass(frozen=True)
class Demand:
    passing: float
    stopping: float
    """For all that comes of one tone."""
    gain: Curve
    """What the passband should follow."""
    let_through: Curve
    """The sharp step's gain, at a distance from the middle of a zone."""
    charge: Callable[[float], None]
    """Is told of the work done, in about seconds."""
    exact_at_dc: bool
    """False if a later design makes up for this step's gain there."""


def fir(slot: Slot, wanted: ResamplingSpecification, demand: Demand) -> Array | None:
    """The shortest taps. All their polyphase branches have the same sum, so that a constant leaves no image."""
    if (taps := _shortest_fir(slot, wanted, demand)) is None:
        return None
    total = float(demand.gain(np.zeros(1))[0]) if demand.exact_at_dc else taps.sum()
    taps = np.pad(taps, max(0, slot.up - len(taps) + 1) // 2) * (total / taps.sum())
    for phase in range(slot.up):  # spread evenly, the change to the stopband is narrower than a ripple
        taps[phase :: slot.up] += (total / slot.up - taps[phase :: slot.up].sum()) / len(
            taps[phase :: slot.up]
        )
    return np.asarray((taps + taps[::-1]) / 2)


def _shortest_fir(slot: Slot, wanted: ResamplingSpecification, demand: Demand) -> Array | None:
    length = estimated_taps(slot, wanted, demand.passing)
    if (rate := kernel_rate(slot, length)) < slot.rate:
        return _sampled_kernel(slot, wanted, demand, rate, length)
    goal = _goal(slot, wanted, demand, slot.rate, _stop_bands(slot, wanted))
    if not slot.stops_anything:
        return _taps(goal, 3, 0.25, _LONGEST_COMPENSATOR, demand)
    width = (slot.edge - wanted.passband) / slot.rate
    odd = _taps(
        goal, round(length) | 1, width, min(round(2 * length) + 20, limits.PLANNED_TAPS + 500), demand
    )
    if odd is None or not 1 < len(odd) < _WORTH_ONE_TAP:
        return odd
    even = _taps(goal, len(odd) - 1, width, len(odd) - 1, demand)
    return odd if even is None else even


def half_band(slot: Slot, wanted: ResamplingSpecification, demand: Demand) -> Array | None:
    """Half of a delay plus half of an even-length filter in z², so every other tap is exactly 0."""
    reach = slot.rate / 2 - slot.edge

    def weight(omega: Array) -> Array:
        frequency = omega * slot.rate / (2 * math.tau)
        stopping = (np.ones_like(omega) if slot.is_sharp else demand.let_through(frequency)) / demand.stopping
        return np.asarray(stopping * max(1.0, demand.stopping / demand.passing) / 2)

    goal = Goal(
        np.array([[0, 2 * math.tau * reach / slot.rate]]),
        np.ones_like,
        weight,
        exact_at_dc=demand.exact_at_dc,
    )
    guess = 2 * max(1, round(estimated_taps(slot, wanted) / 4))
    inner = _taps(goal, guess, 1 - 4 * reach / slot.rate, 2 * guess + 20, demand)
    if inner is None:
        return None
    taps = np.zeros(2 * len(inner) - 1)
    taps[::2], taps[len(inner) - 1] = inner / (2 * inner.sum() if demand.exact_at_dc else 2), 0.5
    return taps


def _taps(goal: Goal, guess: int, width: float, most: int, demand: Demand) -> Array | None:
    work = 0.005 + 0.001 * len(goal.bands) + 1e-4 * min(guess, 1000) + 8e-9 * guess**2
    found = shortest(goal, guess, width, most, lambda _: demand.charge(work), 0.06 * (guess > _WORTH_ONE_TAP))
    demand.charge(work)
    return found.taps if found else None


def _stop_bands(slot: Slot, wanted: ResamplingSpecification) -> list[tuple[float, float]]:
    """What lies between the zones does not matter, since the sharp step stops it."""
    top, reach = slot.rate / 2, wanted.stopband
    if slot.is_sharp or reach > 0.45 * slot.spacing or top / slot.spacing > MOST_ZONES:
        return [(min(slot.edge, top), top)] * slot.stops_anything
    centres = slot.spacing * np.arange(1, round(slot.rate / slot.spacing) // 2 + 1)
    return [(centre - reach, min(centre + reach, top)) for centre in centres]


def _stop_weight(slot: Slot, demand: Demand, zoned: bool) -> Curve:
    """Inserted zeros make many images of a tone. Their sum stays small if the stopband falls as 1/f."""

    def shape(frequency: Array) -> Array:
        return np.asarray(frequency / slot.edge) if slot.up > 2 else np.ones_like(frequency)

    def let_through(frequency: Array, everywhere: bool) -> Array:
        if slot.is_sharp:
            return np.ones_like(frequency)
        nearest = np.maximum(np.rint(frequency / slot.spacing), 1) * slot.spacing
        distance = np.abs(frequency - nearest) if everywhere else np.maximum(slot.spacing - frequency, 0)
        return demand.let_through(distance)

    slow = slot.rate / slot.up
    tones = np.append(np.linspace(0, slow / 2, 33), [slot.edge % slow, -slot.edge % slow])
    images = np.abs((tones[:, None] + slow * np.arange(slot.up) + slot.rate / 2) % slot.rate - slot.rate / 2)
    stopped = images >= slot.edge * (1 - ROUNDING)
    crowd = math.sqrt(max(1.0, (stopped / shape(np.maximum(images, slot.edge)) ** 2).sum(axis=1).max()))
    return lambda frequency: crowd / demand.stopping * shape(frequency) * let_through(frequency, zoned)


def _goal(
    slot: Slot,
    wanted: ResamplingSpecification,
    demand: Demand,
    rate: float,
    stops: list[tuple[float, float]],
    order: int = 0,
) -> Goal:
    """For taps at `rate`, which a B-spline of `order` will smooth."""
    zoned = len(stops) > 1
    stop_weight, border = _stop_weight(slot, demand, zoned), (wanted.passband + slot.edge) / 2

    def smoothing(omega: Array) -> Array | float:
        return np.asarray(np.sinc(omega / math.tau) ** order) if order else 1.0

    def gain(omega: Array) -> Array:
        frequency, values = omega * rate / math.tau, np.zeros_like(omega)
        values[frequency < border] = demand.gain(frequency[frequency < border])
        return values / smoothing(omega)

    def weight(omega: Array) -> Array:
        frequency = omega * rate / math.tau
        return np.where(frequency < border, 1 / demand.passing, stop_weight(frequency)) * smoothing(omega)

    return Goal(
        np.array([(0, wanted.passband), *stops]) * math.tau / rate,
        gain,
        weight,
        exact_at_dc=demand.exact_at_dc,
    )


def _sampled_kernel(
    slot: Slot, wanted: ResamplingSpecification, demand: Demand, rate: float, length: float
) -> Array | None:
    """A filter with many phases samples a smooth kernel. That is a spline, with knots at `rate`."""
    from scipy.interpolate import BSpline

    order = math.ceil(math.log(demand.stopping / 10) / math.log(slot.edge / (rate - slot.edge)))
    goal = _goal(slot, wanted, demand, rate, [(slot.edge, rate / 2)], order)
    guess = round(length * rate / slot.rate) | 1
    weights = _taps(
        goal, guess, (slot.edge - wanted.passband) / rate, min(2 * guess, limits.PLANNED_TAPS + 500), demand
    )
    if weights is None:
        return None
    span = len(weights) - 1 + order
    count = int(span * slot.rate / rate)
    if count > limits.FIR_TAPS:
        return None
    spline = BSpline(np.arange(-order, span + order + 1.0), np.pad(weights, order), order - 1)
    taps = spline(span / 2 + (np.arange(count) - (count - 1) / 2) * rate / slot.rate) * rate / slot.rate
    return np.asarray((taps + taps[::-1]) / 2)
