"""The ways to factor a ratio into steps, ranked by estimates of their cost."""

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum
from itertools import product

from designer_core import limits
from designer_core.designs.equiripple.shortest import estimated_length
from designer_core.designs.resampling.specification import ROUNDING, ResamplingSpecification
from designer_core.processes import effort

LOOSE_RIPPLE = 0.03
"""How far a step's passband gain may deviate from 1 when another step compensates for it."""
MOST_ZONES = 10
MOST_CIC_STAGES = 8
MOST_CIC_GROWTH = 32
"""In bits, so that samples of 32 bits need registers of 64."""
_DEEPEST_DROOP = 0.4
_KERNEL_TAPS = 700
_KEPT = 16


class StepKind(Enum):
    """The kind of filter in a step."""

    FIR = "FIR"
    HALF_BAND = "half-band"
    CIC = "CIC"
    ALL_PASS = "all-pass half-band"
    ELLIPTIC = "elliptic"


@dataclass(frozen=True)
class Slot:
    """The factors, rate and stopband of a step whose filter is yet to be designed."""

    kind: StepKind
    up: int
    down: int
    rate: float
    """The rate at which its filter runs, in Hz."""
    spacing: float
    """The distance between the zones that it must stop: its rate on the sharp step's side. 0 for that step."""
    edge: float
    """The lowest frequency that it must stop."""

    @property
    def is_sharp(self) -> bool:
        """Whether this step makes the transition from passband to stopband."""
        return not self.spacing

    @property
    def stops_anything(self) -> bool:
        return self.edge < self.rate / 2 * (1 - ROUNDING) or not self.is_sharp


Route = tuple[Slot, ...]
"""One factorisation of the ratio into steps, from input to output."""
_Ratio = tuple[int, int]
_Ranked = list[tuple[float, Route]]


def estimated_taps(slot: Slot, spec: ResamplingSpecification, delta_p: float = LOOSE_RIPPLE) -> float:
    """An estimate of the step's length. `delta_p` is the passband ripple of an FIR that is not the sharp step."""
    if slot.kind is StepKind.HALF_BAND:
        ripple = min(spec.delta_p, spec.delta_s)
        return estimated_length(ripple, ripple, 2 * slot.edge / slot.rate - 0.5)
    if not slot.stops_anything:
        return 3.0
    if slot.is_sharp:
        length = estimated_length(spec.delta_p, spec.delta_s, (slot.edge - spec.passband) / slot.rate)
        return max(length, slot.up, slot.down)
    edge = _effective_edge(slot, spec) / slot.rate
    # Herrmann's formula fails for a narrow passband, where Dolph's for a filter without one holds.
    dolph = math.acosh(1 / spec.delta_s) / math.acosh(1 / math.cos(math.pi * edge))
    zoned = 2.5 < slot.rate / slot.spacing < 2 * MOST_ZONES + 1
    herrmann = estimated_length(delta_p, spec.delta_s, edge - spec.passband / slot.rate)
    return max(math.ceil(dolph * (0.88 if zoned else 1)) + 1, herrmann, slot.up, slot.down)


def _effective_edge(slot: Slot, spec: ResamplingSpecification) -> float:
    """The stopband edge, moved up because the sharp step's transition already attenuates each zone's edges."""
    return max(slot.edge, slot.spacing - 0.3 * spec.passband - 0.7 * spec.stopband)


def kernel_rate(slot: Slot, taps: float) -> float:
    """The rate at which an FIR is designed. One with many phases samples a smooth kernel, which needs fewer."""
    rate = max(6 * slot.edge, slot.rate * _KERNEL_TAPS / taps)
    return rate if slot.rate > 1.3 * rate else slot.rate


def designed_taps(slot: Slot, taps: float) -> float:
    """The length that is designed, at `kernel_rate`, for a step of `taps` taps."""
    return taps * kernel_rate(slot, taps) / slot.rate


def boxcar_gain(slot: Slot, frequency: float) -> float:
    """The gain of one stage of a CIC at a frequency in Hz."""
    factor, angle = slot.up * slot.down, math.pi * frequency / slot.rate
    return abs(math.sin(factor * angle) / (factor * math.sin(angle)))


def most_cic_stages(slot: Slot, spec: ResamplingSpecification) -> int:
    """The most stages that the limits on passband droop and bit growth allow."""
    droop = math.log(_DEEPEST_DROOP) / min(math.log(boxcar_gain(slot, spec.passband)), -1e-9)
    return int(min(MOST_CIC_STAGES, MOST_CIC_GROWTH / math.log2(slot.up * slot.down), droop))


def estimated_cost(slot: Slot, spec: ResamplingSpecification) -> float:
    """Multiplies for each sample at the chain's input; infinite if the step cannot be designed."""
    relative_rate = slot.rate / spec.fs
    if slot.kind is StepKind.CIC:
        fall = boxcar_gain(slot, slot.spacing - spec.passband) / boxcar_gain(slot, spec.passband)
        enough = fall ** most_cic_stages(slot, spec) <= spec.delta_s
        return slot.spacing / spec.fs if enough else math.inf
    if slot.kind in (StepKind.ALL_PASS, StepKind.ELLIPTIC):
        passband = spec.passband if slot.kind is StepKind.ELLIPTIC else slot.rate / 2 - slot.edge
        steepness = math.log(8 * slot.edge / (slot.edge - passband)) / math.pi**2
        if slot.kind is StepKind.ALL_PASS:
            return relative_rate / 4 * steepness * math.log(4 / spec.delta_s**2) * 2
        return relative_rate * 4 * steepness * math.log(2 / spec.delta_s / math.sqrt(spec.delta_p))
    taps = estimated_taps(slot, spec)
    if taps > limits.FIR_TAPS or designed_taps(slot, taps) > limits.PLANNED_TAPS:
        return math.inf
    return relative_rate / slot.up / slot.down * (taps / 2 + 1.5 if slot.kind is StepKind.HALF_BAND else taps)


def with_overhead(cost: float, steps: int) -> float:
    """The cost plus 1% a step, since one more step must save that much to be worth its code."""
    return cost * 1.01**steps


def routes(spec: ResamplingSpecification, method: str) -> list[Route]:
    """The most promising routes, cheapest first."""
    first, last = (1, 1), (spec.up, spec.down)

    def rate_at(ratio: _Ratio) -> float:
        return spec.fs * ratio[0] / ratio[1]

    ceiling = 2 * max(rate_at(first), rate_at(last))
    ratios = [
        ratio
        for ratio in product(_divisors(spec.up), _divisors(spec.down))
        if spec.has_room_at(rate_at(ratio)) and rate_at(ratio) <= ceiling
    ]
    pairs = [(a, b) for a, b in product(ratios, ratios) if not (b[0] % a[0] or b[1] % a[1])]

    def slots(start: _Ratio, end: _Ratio, inner: _Ratio | None) -> Iterator[tuple[float, Slot]]:
        up, down, spacing = end[0] // start[0], end[1] // start[1], rate_at(inner) if inner else 0.0
        edge = max(spacing - spec.stopband, spec.stopband)
        fast_end = (start == first and up == 1) if spec.down > spec.up else (end == last and down == 1)
        for kind in _kinds(method, up, down, inner is None, edge / (rate_at(start) * up)):
            if method == "cic" and inner and (start == first if spec.down > spec.up else end == last):
                if kind is not StepKind.FIR or not fast_end:
                    continue
                kind = StepKind.CIC
            slot = Slot(kind, up, down, rate_at(start) * up, spacing, edge)
            if (slot.stops_anything or method == "cic") and (cost := estimated_cost(slot, spec)) < math.inf:
                yield cost, slot

    before: dict[_Ratio, _Ranked] = {ratio: [(0.0, ())] * (ratio == first) for ratio in ratios}
    after: dict[_Ratio, _Ranked] = {ratio: [(0.0, ())] * (ratio == last) for ratio in ratios}
    for start, end in pairs:
        effort.checkpoint()
        for cost, slot in slots(start, end, end) if start[1] < end[1] else ():
            before[end] = _best(before[end] + [(sum_ + cost, (*part, slot)) for sum_, part in before[start]])
    for start, end in reversed(pairs):
        for cost, slot in slots(start, end, start) if start[0] < end[0] else ():
            after[start] = _best(after[start] + [(sum_ + cost, (slot, *part)) for sum_, part in after[end]])
    middles = [
        (cost + before[start][0][0] + after[end][0][0], cost, slot, start, end)
        for start, end in pairs
        if before[start] and after[end]
        if method != "cic" or (start != first if spec.down > spec.up else end != last)
        for cost, slot in slots(start, end, None)
    ]
    ranked = _best(
        [
            (with_overhead(head_cost + cost + tail_cost, len(head + tail) + 1), (*head, slot, *tail))
            for _, cost, slot, start, end in heapq.nsmallest(4 * _KEPT, middles, key=lambda middle: middle[0])
            for (head_cost, head), (tail_cost, tail) in product(before[start], after[end])
            if slot.stops_anything or all(step.kind is not StepKind.FIR for step in head + tail)
        ],
        25 * _KEPT,
    )
    return [route for _, route in ranked]


def _kinds(method: str, up: int, down: int, sharp: bool, edge: float) -> Iterator[StepKind]:
    """`edge` is in cycles a sample."""
    halves = up * down == 2 and edge > 0.25 * (1 + 1e-6)
    if method == "iir" and halves:
        yield StepKind.ALL_PASS
    elif method == "iir" and sharp:
        yield from [StepKind.ELLIPTIC] * (min(up, down) == 1)
    else:
        yield from [StepKind.FIR] + [StepKind.HALF_BAND] * halves


def _best(ranked: _Ranked, count: int = _KEPT) -> _Ranked:
    return sorted(ranked, key=lambda entry: entry[0])[:count]


def _divisors(number: int) -> list[int]:
    return [divisor for divisor in range(1, number + 1) if number % divisor == 0]
