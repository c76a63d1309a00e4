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
class ErrorBudget:
    """One step's share of the specification: its passband and stopband ripples, as ratios."""

    delta_p: float
    delta_s: float
    """The limit on all aliases and images of one tone together."""
    gain: Curve
    """What the passband should follow."""
    sharp_gain: Curve
    """The sharp step's gain, at a distance from the middle of a zone."""
    add_work: Callable[[float], None]
    """Counts the work done, in rough seconds."""
    exact_at_dc: bool
    """False if a later design compensates for this step's gain there."""


def fir(slot: Slot, spec: ResamplingSpecification, budget: ErrorBudget) -> Array | None:
    """The shortest taps. All their polyphase branches have the same sum, so that a constant leaves no image."""
    if (taps := _shortest_fir(slot, spec, budget)) is None:
        return None
    total = float(budget.gain(np.zeros(1))[0]) if budget.exact_at_dc else taps.sum()
    taps = np.pad(taps, max(0, slot.up - len(taps) + 1) // 2) * (total / taps.sum())
    for phase in range(slot.up):  # spread evenly, the change to the stopband is narrower than a ripple
        branch = taps[phase :: slot.up]
        branch += (total / slot.up - branch.sum()) / len(branch)
    return np.asarray((taps + taps[::-1]) / 2)


def _shortest_fir(slot: Slot, spec: ResamplingSpecification, budget: ErrorBudget) -> Array | None:
    length = estimated_taps(slot, spec, budget.delta_p)
    if (rate := kernel_rate(slot, length)) < slot.rate:
        return _sampled_kernel(slot, spec, budget, rate, length)
    goal = _goal(slot, spec, budget, slot.rate, _stop_bands(slot, spec))
    if not slot.stops_anything:
        return _taps(goal, 3, 0.25, _LONGEST_COMPENSATOR, budget)
    width = (slot.edge - spec.passband) / slot.rate
    odd = _taps(
        goal, round(length) | 1, width, min(round(2 * length) + 20, limits.PLANNED_TAPS + 500), budget
    )
    if odd is None or not 1 < len(odd) < _WORTH_ONE_TAP:
        return odd
    even = _taps(goal, len(odd) - 1, width, len(odd) - 1, budget)
    return odd if even is None else even


def half_band(slot: Slot, spec: ResamplingSpecification, budget: ErrorBudget) -> Array | None:
    """The shortest half-band taps: (a delay + an even-length filter in z²) / 2, so every other tap is 0."""
    pass_edge = slot.rate / 2 - slot.edge

    def weight(omega: Array) -> Array:
        frequency = omega * slot.rate / (2 * math.tau)
        delta_s = (np.ones_like(omega) if slot.is_sharp else budget.sharp_gain(frequency)) / budget.delta_s
        return np.asarray(delta_s * max(1.0, budget.delta_s / budget.delta_p) / 2)

    goal = Goal(
        np.array([[0, 2 * math.tau * pass_edge / slot.rate]]),
        np.ones_like,
        weight,
        exact_at_dc=budget.exact_at_dc,
    )
    guess = 2 * max(1, round(estimated_taps(slot, spec) / 4))
    inner = _taps(goal, guess, 1 - 4 * pass_edge / slot.rate, 2 * guess + 20, budget)
    if inner is None:
        return None
    taps = np.zeros(2 * len(inner) - 1)
    taps[::2], taps[len(inner) - 1] = inner / (2 * inner.sum() if budget.exact_at_dc else 2), 0.5
    return taps


def _taps(goal: Goal, guess: int, width: float, most: int, budget: ErrorBudget) -> Array | None:
    work = 0.005 + 0.001 * len(goal.bands) + 1e-4 * min(guess, 1000) + 8e-9 * guess**2
    spare = 0.06 * (guess > _WORTH_ONE_TAP)
    best = shortest(goal, guess, width, most, lambda _: budget.add_work(work), spare)
    budget.add_work(work)
    return best.taps if best else None


def _stop_bands(slot: Slot, spec: ResamplingSpecification) -> list[tuple[float, float]]:
    """The step's stopbands. What lies between the zones does not matter, since the sharp step stops it."""
    top, half_width = slot.rate / 2, spec.stopband
    if slot.is_sharp or half_width > 0.45 * slot.spacing or top / slot.spacing > MOST_ZONES:
        return [(min(slot.edge, top), top)] * slot.stops_anything
    centres = slot.spacing * np.arange(1, round(slot.rate / slot.spacing) // 2 + 1)
    return [(centre - half_width, min(centre + half_width, top)) for centre in centres]


def _stop_weight(slot: Slot, budget: ErrorBudget, zoned: bool) -> Curve:
    """The stopband's weight. Upsampling makes many images of a tone; their sum stays small if it falls as 1/f."""

    def shape(frequency: Array) -> Array:
        return np.asarray(frequency / slot.edge) if slot.up > 2 else np.ones_like(frequency)

    def sharp_gain(frequency: Array, everywhere: bool) -> Array:
        if slot.is_sharp:
            return np.ones_like(frequency)
        nearest = np.maximum(np.rint(frequency / slot.spacing), 1) * slot.spacing
        distance = np.abs(frequency - nearest) if everywhere else np.maximum(slot.spacing - frequency, 0)
        return budget.sharp_gain(distance)

    slow = slot.rate / slot.up
    tones = np.append(np.linspace(0, slow / 2, 33), [slot.edge % slow, -slot.edge % slow])
    images = np.abs((tones[:, None] + slow * np.arange(slot.up) + slot.rate / 2) % slot.rate - slot.rate / 2)
    stopped = images >= slot.edge * (1 - ROUNDING)
    image_sum = math.sqrt(max(1.0, (stopped / shape(np.maximum(images, slot.edge)) ** 2).sum(axis=1).max()))
    return lambda frequency: image_sum / budget.delta_s * shape(frequency) * sharp_gain(frequency, zoned)


def _goal(
    slot: Slot,
    spec: ResamplingSpecification,
    budget: ErrorBudget,
    rate: float,
    stops: list[tuple[float, float]],
    order: int = 0,
) -> Goal:
    """The equiripple goal for taps at `rate`, which a B-spline of `order` will smooth."""
    zoned = len(stops) > 1
    stop_weight, border = _stop_weight(slot, budget, zoned), (spec.passband + slot.edge) / 2

    def smoothing(omega: Array) -> Array | float:
        return np.asarray(np.sinc(omega / math.tau) ** order) if order else 1.0

    def gain(omega: Array) -> Array:
        frequency, values = omega * rate / math.tau, np.zeros_like(omega)
        values[frequency < border] = budget.gain(frequency[frequency < border])
        return values / smoothing(omega)

    def weight(omega: Array) -> Array:
        frequency = omega * rate / math.tau
        return np.where(frequency < border, 1 / budget.delta_p, stop_weight(frequency)) * smoothing(omega)

    return Goal(
        np.array([(0, spec.passband), *stops]) * math.tau / rate, gain, weight, exact_at_dc=budget.exact_at_dc
    )


def _sampled_kernel(
    slot: Slot, spec: ResamplingSpecification, budget: ErrorBudget, rate: float, length: float
) -> Array | None:
    """The taps of a filter with many phases, sampled from a spline kernel with knots at `rate`."""
    from scipy.interpolate import BSpline

    order = math.ceil(math.log(budget.delta_s / 10) / math.log(slot.edge / (rate - slot.edge)))
    goal = _goal(slot, spec, budget, rate, [(slot.edge, rate / 2)], order)
    guess = round(length * rate / slot.rate) | 1
    weights = _taps(
        goal, guess, (slot.edge - spec.passband) / rate, min(2 * guess, limits.PLANNED_TAPS + 500), budget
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
