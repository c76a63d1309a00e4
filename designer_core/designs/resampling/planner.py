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
from designer_core.designs.resampling.fir_steps import ErrorBudget
from designer_core.designs.resampling.measuring import MeasuredPlan, Sampled, detail, measure, span
from designer_core.designs.resampling.routes import (
    LOOSE_RIPPLE,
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

_WORK_LIMIT = 1.6
"""In rough seconds. Work is counted, not timed, so that every machine finds the same plan."""
_MOST_EXCESS = 1.08
"""A route is not tried if its estimate passes the best cost so far by this ratio."""
_SAFETY = 0.997
_LEAST_WEIGHT = 1e-3


@dataclass(frozen=True, eq=False)
class PlanStep:
    """One designed step of a plan."""

    slot: Slot
    filter: Filter
    """Its filter, with a passband gain of 1."""
    call: CatalogueCall | None = None

    @property
    def change(self) -> RateChange:
        return RateChange(scaled(self.filter, Gain(float(self.slot.up))), self.slot.up, self.slot.down)


@dataclass(frozen=True)
class ResamplingPlan:
    """The steps that change the rate, and their measured levels."""

    steps: tuple[PlanStep, ...]
    measured: MeasuredPlan


def plan(spec: ResamplingSpecification, method: str) -> ResamplingPlan:
    """The cheapest chain found that meets the specification. `method` is "fir", "cic" or "iir"."""
    effort.heavy()
    return _plan(spec, method)


@lru_cache(maxsize=8)
def _plan(spec: ResamplingSpecification, method: str) -> ResamplingPlan:
    search, untried = _Search(spec), routes(spec, method)
    best: ResamplingPlan | None = None
    best_cost, search.too_long = (math.inf, 0), not untried
    while untried and search.work < _WORK_LIMIT * (1 if best else 1.6):
        untried.remove(route := min(untried, key=search.expected_cost))
        if search.expected_cost(route) > _MOST_EXCESS * best_cost[0]:
            break
        if cheaper := search.cheaper_plan(route, best_cost):
            best, best_cost = cheaper, _cost(cheaper.steps)
        effort.report_progress(min(search.work / _WORK_LIMIT, 1.0))
    if best is None:
        raise _no_plan_error(spec, method, search.too_long)
    return best


def _cost(steps: Sequence[PlanStep]) -> tuple[float, int]:
    cost = with_overhead(multiplies(step.change for step in steps), len(steps))
    return round(cost, 9), sum(sum(degrees(step.filter)) for step in steps)


def _no_plan_error(spec: ResamplingSpecification, method: str, too_long: bool) -> InputError:
    advice = "widen the gap from passband to stopband, ask for less attenuation, or allow more ripple"
    if method == "cic":
        return InputError(
            f"no plan with a CIC meets this. The CIC needs a whole factor of the ratio {spec.up}/{spec.down}, a "
            f"passband well below the rate after it, and at most {MOST_CIC_GROWTH} bits of growth; lower the "
            f'passband, {advice}; or use the method "fir"',
            field="method",
        )
    if method == "iir" and min(spec.up, spec.down) > 1 and too_long:
        return InputError(
            f"the ratio {spec.up}/{spec.down} leaves no place for a recursive step that meets this; "
            'lower the stopband, or use the method "fir"',
            field="method",
        )
    if too_long:
        simpler = ", or choose a simpler ratio of rates" * (min(spec.up, spec.down) > 8)
        simpler = simpler or ", or resample in two stages" * (max(spec.up, spec.down) > 64)
        return InputError(f"the filters would be too long; {advice}{simpler}", field="stopband")
    return InputError(f"no plan was found that meets this; {advice}", field="attenuation")


class _Search:
    """Designs routes, and caches their steps, since routes share most of them."""

    def __init__(self, spec: ResamplingSpecification) -> None:
        self.spec, self.work, self.too_long = spec, 0.0, False
        self._steps: dict[object, PlanStep | None] = {}
        self._costs: dict[Slot, float] = {}
        self._least: dict[Slot, float] = {}
        self._transition: Curve | None = None

    def expected_cost(self, route: Route) -> float:
        """The route's cost: real for the steps that have been designed, and estimated for the rest."""
        for slot in route:
            if slot not in self._costs:
                self._costs[slot] = estimated_cost(slot, self.spec)
        return with_overhead(sum(self._costs[slot] for slot in route), len(route))

    def cheaper_plan(self, route: Route, best_cost: tuple[float, int]) -> ResamplingPlan | None:
        """The route's plan, if it costs less than `best_cost`. Where errors add up, it tightens and tries again."""
        delta_p = delta_s = _SAFETY
        for tried in range(5):
            steps = self._designed(route, delta_p, delta_s)
            if steps is None or _cost(steps) >= best_cost:
                return None
            changes = [step.change for step in steps]
            if (length := span(changes, self.spec)) > limits.PLAN_SPAN:
                self.too_long = True
                return None
            self.work += 0.01 + 6e-7 * length
            measured = measure(changes, self.spec)
            if measured.meets(self.spec):
                return ResamplingPlan(steps, measured)
            short_db = self.spec.attenuation - measured.attenuation
            excess = measured.passband_excess(self.spec)
            if excess > 3 or self.work > 1.6 * _WORK_LIMIT:
                return None
            if short_db > -0.01 or measured.overshoots(self.spec):
                delta_s *= 10 ** (-(min(max(short_db, 0), 12) + 0.1 * 3**tried) / 20)
            if excess > 0.999:
                delta_p /= excess * (1 + 0.02 * 3**tried)
        return None

    def _designed(self, route: Route, delta_p: float, delta_s: float) -> tuple[PlanStep, ...] | None:
        """The route's steps. One FIR, the compensator, is designed last, and flattens the others' passbands."""
        spec, sharp = self.spec, next(slot for slot in route if slot.is_sharp)
        firs = [slot for slot in route if slot.kind is StepKind.FIR]
        compensator = min(firs, key=lambda slot: slot.spacing, default=None)
        delta_p *= spec.delta_p / (2 if sharp.kind is StepKind.ELLIPTIC and len(route) > 1 else 1)
        imaging = sum(slot.up > 1 for slot in route)
        share = delta_p / len(route) if compensator is not sharp else LOOSE_RIPPLE

        def budget(slot: Slot, allowed: float, gain: Curve = np.ones_like) -> ErrorBudget:
            limit = spec.delta_s * delta_s / math.sqrt(imaging if slot.up > 1 else 1)
            lift = 1 if slot is compensator else 1 + LOOSE_RIPPLE * len(firs[1:])
            is_flattened = (
                compensator and compensator is not slot and compensator.stops_anything and not slot.is_sharp
            )
            exact_at_dc = not is_flattened or (slot.kind is StepKind.HALF_BAND and slot.up > 1)
            return ErrorBudget(allowed, limit / lift, gain, sharp_gain, self._add_work, exact_at_dc)

        done: dict[Slot, PlanStep | None] = {}
        sharp_gain: Curve = np.ones_like
        if sharp is not compensator:
            done[sharp] = self._step(
                sharp, budget(sharp, delta_p if sharp.kind is StepKind.ELLIPTIC else share), None
            )
        if len(route) > 1 and sharp.stops_anything:
            if sharp is compensator:
                sharp_gain = self._usual_transition()
            elif made := done[sharp]:
                sharp_gain = self._envelope(self._gain_of([made]))
        context = done.get(sharp), sharp.stops_anything
        for slot in route:
            if slot is not sharp and slot is not compensator and None not in done.values():
                done[slot] = self._step(
                    slot, budget(slot, LOOSE_RIPPLE if slot.kind is StepKind.FIR else share), context
                )
        if None in done.values():
            return None
        if compensator:
            others = tuple(step for slot, step in done.items() if step and slot is not sharp)
            gain = self._gain_of(others)
            if sharp is not compensator:
                delta_p -= (sharp.kind is not StepKind.ELLIPTIC) * min(share, spec.delta_s)
            compensating = budget(
                compensator, delta_p * float(1 / gain(np.zeros(1))[0]), lambda hertz: 1 / gain(hertz)
            )
            if not compensator.stops_anything and np.abs(gain(self._passband()) - 1).max() < delta_p:
                route = tuple(slot for slot in route if slot is not compensator)
            else:
                done[compensator] = self._step(compensator, compensating, (context, others))
        steps = tuple(step for slot in route if (step := done[slot]))
        return steps if len(steps) == len(route) else None

    def _step(self, slot: Slot, budget: ErrorBudget, context: object) -> PlanStep | None:
        """The designed step, from the cache if possible. `context` stands for the budget's curves in the key."""
        key = slot, budget.delta_p, budget.delta_s, budget.exact_at_dc, context
        if key not in self._steps:
            self._steps[key] = step = _step(slot, self.spec, budget)
            cost = multiplies([step.change]) * slot.rate / slot.up / self.spec.fs if step else math.inf
            self._least[slot] = min(cost, self._least.get(slot, math.inf))
            self._costs[slot] = min(self._least[slot], 2 * estimated_cost(slot, self.spec))
        return self._steps[key]

    def _add_work(self, work: float) -> None:
        self.work += work

    def _passband(self) -> Array:
        return np.linspace(0, self.spec.passband, 100)

    def _gain_of(self, steps: Sequence[PlanStep]) -> Curve:
        """The combined gain of some steps, as a function of frequency below the stopband."""
        from scipy.interpolate import CubicSpline

        top = self.spec.stopband if any(step.slot.is_sharp for step in steps) else self.spec.passband
        ripples = sum(detail(step.filter) * top / step.slot.rate for step in steps)
        hertz = np.linspace(0, top, 256 + int(128 * ripples))
        gains = [np.abs(Sampled(step.filter, step.slot.rate).at(hertz)) for step in steps]
        spline: Callable[[Array], Array] = CubicSpline(hertz, math.prod(gains, start=np.ones(len(hertz))))
        return spline

    def _envelope(self, gain: Curve) -> Curve:
        """The least non-increasing upper bound of `gain` over the transition band."""
        hertz = np.linspace(self.spec.passband, self.spec.stopband, 200)
        logs = np.log(np.maximum.accumulate(np.clip(gain(hertz), _LEAST_WEIGHT, 1)[::-1])[::-1])
        return lambda distance: np.asarray(np.exp(np.interp(distance, hertz, logs - logs[0])))

    def _usual_transition(self) -> Curve:
        """The gain in an equiripple filter's transition band, whose shape hardly depends on the length."""
        if self._transition is None:
            spec, width = self.spec, 0.25 * max(1 - self.spec.passband / self.spec.stopband, 0.2)
            bands = math.tau * np.array([[0, 0.25 - width], [0.25, 0.5]])
            goal = Goal.of_steps(bands, (1, 0), (1 / spec.delta_p, 1 / spec.delta_s))
            best = shortest(goal, round(estimated_length(spec.delta_p, spec.delta_s, width)) | 1, width, 999)
            model = Sampled(Taps(best.taps if best else np.ones(1)), 1.0)
            edges = (spec.passband, spec.stopband), (0.25 - width, 0.25)
            self._transition = self._envelope(lambda hertz: np.abs(model.at(np.interp(hertz, *edges))))
        return self._transition


def _step(slot: Slot, spec: ResamplingSpecification, budget: ErrorBudget) -> PlanStep | None:
    if slot.kind in (StepKind.FIR, StepKind.HALF_BAND):
        taps = (fir_steps.fir if slot.kind is StepKind.FIR else fir_steps.half_band)(slot, spec, budget)
        return None if taps is None else PlanStep(slot, Taps(taps))
    designers = {
        StepKind.CIC: other_steps.cic,
        StepKind.ALL_PASS: other_steps.all_pass,
        StepKind.ELLIPTIC: other_steps.elliptic,
    }
    try:
        called = designers[slot.kind](slot, spec, budget)
    except InputError:  # too steep for floating point
        return None
    return PlanStep(slot, *called) if called and detail(called[0]) < limits.FIR_TAPS else None
