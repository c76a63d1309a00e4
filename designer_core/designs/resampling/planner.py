"""Designs the promising routes, measures them, and keeps the cheapest that meets the specification."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from designer_core import limits
from designer_core.arrays import Array
from designer_core.designs.equiripple.goal import Curve, Goal
from designer_core.designs.equiripple.shortest import estimated_length, shortest
from designer_core.designs.resampling import fir_steps, other_steps
from designer_core.designs.resampling.fir_steps import Demand
from designer_core.designs.resampling.measuring import MeasuredPlan, Sampled, detail, measure, span
from designer_core.designs.resampling.routes import (
    LOOSE,
    MOST_CIC_GROWTH,
    Route,
    Slot,
    StepKind,
    estimated_cost,
    routes,
    with_overhead,
)
from designer_core.designs.resampling.specification import ResamplingSpecification
from designer_core.designs.result import CatalogueCall
from designer_core.errors import InputError
from designer_core.filters.forms import Filter, Taps, degrees, scaled
from designer_core.filters.gain import Gain
from designer_core.filters.multirate import RateChange, multiplies
from designer_core.processes import effort

_BUDGET = 1.6
"""Of work, in about seconds. It is counted, not timed, so that every machine finds the same plan."""
_HOPELESS = 1.08
"""A route is not tried if its estimate passes the best cost so far by this ratio."""
_SAFETY = 0.997
_LEAST_WEIGHT = 1e-3


@dataclass(frozen=True, eq=False)
class PlanStep:
    slot: Slot
    filter: Filter
    """With a gain of 1."""
    call: CatalogueCall | None = None

    @property
    def change(self) -> RateChange:
        return RateChange(scaled(self.filter, Gain(float(self.slot.up))), self.slot.up, self.slot.down)


@dataclass(frozen=True)
class ResamplingPlan:
    steps: tuple[PlanStep, ...]
    measured: MeasuredPlan


def plan(wanted: ResamplingSpecification, method: str) -> ResamplingPlan:
    effort.heavy()
    return _plan(wanted, method)


@lru_cache(maxsize=8)
def _plan(wanted: ResamplingSpecification, method: str) -> ResamplingPlan:
    search, untried = _Search(wanted), routes(wanted, method)
    best: ResamplingPlan | None = None
    price, search.too_long = (math.inf, 0), not untried
    while untried and search.work < _BUDGET * (1 if best else 1.6):
        untried.remove(route := min(untried, key=search.expected_cost))
        if search.expected_cost(route) > _HOPELESS * price[0]:
            break
        if found := search.cheaper_plan(route, price):
            best, price = found, _price(found.steps)
        effort.report_progress(min(search.work / _BUDGET, 1.0))
    if best is None:
        raise _refusal(wanted, method, search.too_long)
    return best


def _price(steps: Sequence[PlanStep]) -> tuple[float, int]:
    cost = with_overhead(multiplies(each.change for each in steps), len(steps))
    return round(cost, 9), sum(sum(degrees(each.filter)) for each in steps)


def _refusal(wanted: ResamplingSpecification, method: str, too_long: bool) -> InputError:
    advice = "widen the gap from passband to stopband, ask for less attenuation, or allow more ripple"
    if method == "cic":
        return InputError(
            f"no plan with a CIC meets this. The CIC needs a whole factor of the ratio {wanted.up}/{wanted.down}, a "
            f"passband well below the rate after it, and at most {MOST_CIC_GROWTH} bits of growth; lower the "
            f'passband, {advice}; or use the method "fir"',
            field="method",
        )
    if method == "iir" and min(wanted.up, wanted.down) > 1 and too_long:
        return InputError(
            f"the ratio {wanted.up}/{wanted.down} leaves no place for a recursive step that meets this; "
            'lower the stopband, or use the method "fir"',
            field="method",
        )
    if too_long:
        simpler = ", or choose a simpler ratio of rates" * (min(wanted.up, wanted.down) > 8)
        simpler = simpler or ", or resample in two stages" * (max(wanted.up, wanted.down) > 64)
        return InputError(f"the filters would be too long; {advice}{simpler}", field="stopband")
    return InputError(f"no plan was found that meets this; {advice}", field="attenuation")


class _Search:
    """Routes share most of their steps, so those are kept."""

    def __init__(self, wanted: ResamplingSpecification) -> None:
        self.wanted, self.work, self.too_long = wanted, 0.0, False
        self._steps: dict[object, PlanStep | None] = {}
        self._costs: dict[Slot, float] = {}
        self._least: dict[Slot, float] = {}
        self._transition: Curve | None = None

    def expected_cost(self, route: Route) -> float:
        """Estimates give way to what a step has turned out to cost."""
        for slot in route:
            if slot not in self._costs:
                self._costs[slot] = estimated_cost(slot, self.wanted)
        return with_overhead(sum(self._costs[slot] for slot in route), len(route))

    def cheaper_plan(self, route: Route, price: tuple[float, int]) -> ResamplingPlan | None:
        """The steps' errors may add up in ways that their design did not foresee, so it tightens and repeats."""
        passing = stopping = _SAFETY
        for tried in range(5):
            steps = self._designed(route, passing, stopping)
            if steps is None or _price(steps) >= price:
                return None
            changes = [each.change for each in steps]
            if (length := span(changes, self.wanted)) > limits.PLAN_SPAN:
                self.too_long = True
                return None
            self.work += 0.01 + 6e-7 * length
            measured = measure(changes, self.wanted)
            if measured.meets(self.wanted):
                return ResamplingPlan(steps, measured)
            short_db, excess = (
                self.wanted.attenuation - measured.attenuation,
                measured.passband_excess(self.wanted),
            )
            if excess > 3 or self.work > 1.6 * _BUDGET:
                return None
            if short_db > -0.01 or measured.overshoots(self.wanted):
                stopping *= 10 ** (-(min(max(short_db, 0), 12) + 0.1 * 3**tried) / 20)
            if excess > 0.999:
                passing /= excess * (1 + 0.02 * 3**tried)
        return None

    def _designed(self, route: Route, passing: float, stopping: float) -> tuple[PlanStep, ...] | None:
        """One FIR, the leveller, is designed last, and makes up for the others' passbands."""
        wanted, sharp = self.wanted, next(slot for slot in route if slot.is_sharp)
        firs = [slot for slot in route if slot.kind is StepKind.FIR]
        leveller = min(firs, key=lambda slot: slot.spacing, default=None)
        passing *= wanted.passing / (2 if sharp.kind is StepKind.ELLIPTIC and len(route) > 1 else 1)
        imaging = sum(slot.up > 1 for slot in route)
        share = passing / len(route) if leveller is not sharp else LOOSE

        def demand(slot: Slot, allowed: float, gain: Curve = np.ones_like) -> Demand:
            limit = wanted.stopping * stopping / math.sqrt(imaging if slot.up > 1 else 1)
            lift = 1 if slot is leveller else 1 + LOOSE * len(firs[1:])
            is_levelled = leveller and leveller is not slot and leveller.stops_anything and not slot.is_sharp
            exact_at_dc = not is_levelled or (slot.kind is StepKind.HALF_BAND and slot.up > 1)
            return Demand(allowed, limit / lift, gain, let_through, self._charge, exact_at_dc)

        done: dict[Slot, PlanStep | None] = {}
        let_through: Curve = np.ones_like
        if sharp is not leveller:
            done[sharp] = self._step(
                sharp, demand(sharp, passing if sharp.kind is StepKind.ELLIPTIC else share), None
            )
        if len(route) > 1 and sharp.stops_anything:
            if sharp is leveller:
                let_through = self._usual_transition()
            elif made := done[sharp]:
                let_through = self._envelope(self._gain_of([made]))
        context = done.get(sharp), sharp.stops_anything
        for slot in route:
            if slot is not sharp and slot is not leveller and None not in done.values():
                done[slot] = self._step(
                    slot, demand(slot, LOOSE if slot.kind is StepKind.FIR else share), context
                )
        if None in done.values():
            return None
        if leveller:
            others = tuple(step for slot, step in done.items() if step and slot is not sharp)
            gain = self._gain_of(others)
            if sharp is not leveller:
                passing -= (sharp.kind is not StepKind.ELLIPTIC) * min(share, wanted.stopping)
            levelled = demand(
                leveller, passing * float(1 / gain(np.zeros(1))[0]), lambda hertz: 1 / gain(hertz)
            )
            if not leveller.stops_anything and np.abs(gain(self._passband()) - 1).max() < passing:
                route = tuple(slot for slot in route if slot is not leveller)
            else:
                done[leveller] = self._step(leveller, levelled, (context, others))
        steps = tuple(step for slot in route if (step := done[slot]))
        return steps if len(steps) == len(route) else None

    def _step(self, slot: Slot, demand: Demand, context: object) -> PlanStep | None:
        """`context` stands for the demand's curves."""
        key = slot, demand.passing, demand.stopping, demand.exact_at_dc, context
        if key not in self._steps:
            self._steps[key] = step = _step(slot, self.wanted, demand)
            cost = multiplies([step.change]) * slot.rate / slot.up / self.wanted.fs if step else math.inf
            self._least[slot] = min(cost, self._least.get(slot, math.inf))
            self._costs[slot] = min(self._least[slot], 2 * estimated_cost(slot, self.wanted))
        return self._steps[key]

    def _charge(self, work: float) -> None:
        self.work += work

    def _passband(self) -> Array:
        return np.linspace(0, self.wanted.passband, 100)

    def _gain_of(self, steps: Sequence[PlanStep]) -> Curve:
        """Of some steps together, below the stopband."""
        from scipy.interpolate import CubicSpline

        reach = self.wanted.stopband if any(each.slot.is_sharp for each in steps) else self.wanted.passband
        ripples = sum(detail(each.filter) * reach / each.slot.rate for each in steps)
        hertz = np.linspace(0, reach, 256 + int(128 * ripples))
        gains = [np.abs(Sampled(each.filter, each.slot.rate).at(hertz)) for each in steps]
        spline: Callable[[Array], Array] = CubicSpline(hertz, math.prod(gains, start=np.ones(len(hertz))))
        return spline

    def _envelope(self, gain: Curve) -> Curve:
        """Never under `gain`, and never rising."""
        hertz = np.linspace(self.wanted.passband, self.wanted.stopband, 200)
        logs = np.log(np.maximum.accumulate(np.clip(gain(hertz), _LEAST_WEIGHT, 1)[::-1])[::-1])
        return lambda distance: np.asarray(np.exp(np.interp(distance, hertz, logs - logs[0])))

    def _usual_transition(self) -> Curve:
        """An equiripple filter's transition has a shape that hardly depends on its length."""
        if self._transition is None:
            wanted, width = self.wanted, 0.25 * max(1 - self.wanted.passband / self.wanted.stopband, 0.2)
            bands = math.tau * np.array([[0, 0.25 - width], [0.25, 0.5]])
            goal = Goal.of_steps(bands, (1, 0), (1 / wanted.passing, 1 / wanted.stopping))
            found = shortest(
                goal, round(estimated_length(wanted.passing, wanted.stopping, width)) | 1, width, 999
            )
            model = Sampled(Taps(found.taps if found else np.ones(1)), 1.0)
            edges = (wanted.passband, wanted.stopband), (0.25 - width, 0.25)
            self._transition = self._envelope(lambda hertz: np.abs(model.at(np.interp(hertz, *edges))))
        return self._transition


def _step(slot: Slot, wanted: ResamplingSpecification, demand: Demand) -> PlanStep | None:
    if slot.kind in (StepKind.FIR, StepKind.HALF_BAND):
        taps = (fir_steps.fir if slot.kind is StepKind.FIR else fir_steps.half_band)(slot, wanted, demand)
        return None if taps is None else PlanStep(slot, Taps(taps))
    designers = {
        StepKind.CIC: other_steps.cic,
        StepKind.ALL_PASS: other_steps.all_pass,
        StepKind.ELLIPTIC: other_steps.elliptic,
    }
    try:
        called = designers[slot.kind](slot, wanted, demand)
    except InputError:  # too steep for floating point
        return None
    return PlanStep(slot, *called) if called and detail(called[0]) < limits.FIR_TAPS else None
