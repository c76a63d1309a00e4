"""A wiring built from graphs whose coefficients can change, with the conditions under which they may."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from designer_core.building.arithmetic import Arithmetic
from designer_core.building.build import THE_INPUT, Build, Unit
from designer_core.building.choosing.choice import built, inside
from designer_core.building.graph.builder import Builder
from designer_core.building.graph.nodes import DOUBLE, Graph, Op, Signal, Word
from designer_core.building.graph.pruning import pruned
from designer_core.building.structures import lines
from designer_core.building.structures.gliding import section
from designer_core.filters.forms import IDENTITY, Filter, in_series
from designer_core.filters.sections import roots_of_sections
from designer_core.tuning import gliding
from designer_core.tuning.forms import Gliding, TunedFir, TunedLoop, TunedSection, Untuned
from designer_core.tuning.headroom import MOST_REACH, Reach, reaches_of, silence_of
from designer_core.tuning.selection import Formula
from designer_core.tuning.symbols import Number, Symbol, apply, present, require_rising, samples_of
from designer_core.tuning.wiring import Join, Step, Wiring

_LARGEST_FLOAT = 1e20
_FIXED_STEP = 2.0**-28
_IN_THE_LOOP = dict.fromkeys(("drive", "damping", "pull"), 2 - _FIXED_STEP)
"""No stable section passes these, at rest or on the way."""


@dataclass(frozen=True, eq=False)
class Moving:
    """A unit with coefficients that change."""

    unit: int
    formula: Formula
    part: Gliding
    scales: Mapping[str, float]
    """For each coefficient in its graph, in order: the word that stands for 1."""


@dataclass(frozen=True, eq=False)
class Network:
    build: Build
    moving: tuple[Moving, ...]
    can_clip: bool

    @property
    def coarsest_step(self) -> float:
        """In fixed point, the most that one step of a section's states adds to its output, over the ranges."""
        steps = [0.0]
        for each in (each for each in self.moving if isinstance(each.part, TunedSection)):
            word = next(node.word for node in self.build.units[each.unit].graph.nodes if node.name == "gap")
            sizes = np.abs([samples_of(number) for number in gliding.coefficients(each.part).values()])
            steps.append(word.step * sizes[:, each.formula.trace.allowed()].max())
        return max(steps)


def _size(number: Number) -> Number:
    return apply("fabs", number)


def require_safe(part: Gliding, arithmetic: Arithmetic, is_double: bool) -> None:
    """Values are refused if the coefficients, once rounded, would not keep the filter stable."""
    noise = 2.0 ** (-50 if is_double else -21)
    floor = _FIXED_STEP if arithmetic.is_fixed else 1e-14
    if isinstance(part, TunedLoop):
        require_rising(_size(part.coefficient), 1 - max(noise, floor))
    sizes = part.gains if isinstance(part, TunedSection) else gliding.coefficients(part).values()
    largest = MOST_REACH if arithmetic.is_fixed else _LARGEST_FLOAT
    require_rising(sum((_size(each) for each in sizes), 0.0), largest * len(sizes))
    if isinstance(part, TunedSection):
        c = gliding.coefficients(part)
        require_rising(floor, c["drive"])
        require_rising(-c["damping"] if part.order == 2 else c["drive"], 2 - noise)
        if part.order == 2:
            require_rising(noise * (part.g + arithmetic.is_fixed) + floor / c["drive"], part.k)


def _bounds(part: Gliding, formula: Formula, is_fixed: bool) -> dict[str, float]:
    """On the magnitude of each coefficient. In fixed point, values that would pass one are refused."""
    rows = formula.trace.allowed()

    def bound(number: Number) -> float:
        if not isinstance(number, Symbol):
            return abs(number) * (1 + 2.0**-20) if is_fixed else float(number != 0)
        if not is_fixed:
            return 1.0
        require_rising(_size(number), largest := 1.99 * float(np.abs(samples_of(number)[rows]).max()) + 1e-9)
        return largest

    numbers = gliding.coefficients(part)
    return {label: _IN_THE_LOOP.get(label) or bound(each) for label, each in numbers.items()}


def _written(b: Builder, step: Step, carries: bool, double: bool) -> tuple[str, str, Signal]:
    """The kind of unit, its title, and its output."""
    part = step.part
    if isinstance(part, Join):
        return "sum", "sum", lines.join(b, part.weights)
    assert step.formula is not None and not isinstance(part, Untuned)
    bounds = _bounds(part, step.formula, b.is_fixed)
    if isinstance(part, TunedFir):
        taps = {int(label[1:]): each for label, each in bounds.items()}
        kind = "gain" if len(part.taps) == 1 else "fir"
        return kind, "gliding gain" if kind == "gain" else "gliding FIR", lines.named_taps(b, taps, double)
    if isinstance(part, TunedLoop):
        return "loop", "gliding feedback loop", lines.loop(b, part.length, 1.0, b.is_fixed or double)
    title = "gliding integrator" if part.order == 1 else "gliding state variable"
    return (
        "section",
        title + " with error feedback" * carries + " in float64" * double,
        section(b, bounds, carries, double),
    )


def _scales(graph: Graph) -> dict[str, float]:
    terms = ((node, term) for node in graph.nodes if node.op == Op.SUM for term in node.terms)
    return {term.label: 1 / graph.scale(node, term) for node, term in terms if term.label}


def _with_present_values(graph: Graph, moving: Moving, is_fixed: bool) -> Graph:
    exact = {
        name: present(each) * moving.scales.get(name, 0)
        for name, each in gliding.coefficients(moving.part).items()
    }
    single = not any(node.word == DOUBLE for node in graph.nodes)
    values = {k: round(v) if is_fixed else float(np.float32(v)) if single else v for k, v in exact.items()}
    nodes = (
        replace(node, terms=tuple(replace(t, factor=values[t.label]) if t.label else t for t in node.terms))
        for node in graph.nodes
    )
    return replace(graph, nodes=tuple(nodes))


def _present_filter(part: TunedSection) -> Filter:
    b, a = (np.pad([present(each) for each in side], (0, 2 - part.order)) for side in part.coefficients())
    return roots_of_sections(np.r_[b, a][None] / a[0])


def float_needs(wirings: Sequence[Wiring], arithmetic: Arithmetic) -> tuple[bool, bool]:
    """Whether sections feed back their errors, and whether they are in float64: as constant ones would be."""
    if arithmetic.name != "float32" or arithmetic.structure == "wide":
        return arithmetic.is_fixed, not arithmetic.is_fixed
    if arithmetic.is_direct:
        return False, False
    sections = [step.part for each in wirings for step in each.steps if isinstance(step.part, TunedSection)]
    constant = built(
        in_series(map(_present_filter, dict.fromkeys(sections))), replace(arithmetic, structure="svf")
    )
    nodes = [node for unit in constant.units for node in unit.graph.nodes]
    double = any(each.word == DOUBLE for each in nodes)
    return not double and any(each.name.endswith("_carry") for each in nodes), double


def network_of(
    wiring: Wiring, arithmetic: Arithmetic, carries: bool, double: bool, has_channels: bool
) -> Network:
    is_fixed, double = arithmetic.is_fixed, double and not arithmetic.is_exact
    reaches = reaches_of(wiring) if is_fixed else [Reach(1.0, 1.0, 1.0)] * len(wiring.steps)
    units: list[Unit] = []
    moving, places = [], {THE_INPUT: THE_INPUT}
    for at, (step, reach) in enumerate(zip(wiring.steps, reaches, strict=True)):
        sources, is_last = tuple(places[each] for each in step.sources), at in wiring.ends
        words = [Word.sample(arithmetic) if s == THE_INPUT else units[s].graph.output_word for s in sources]
        if isinstance(step.part, Untuned):
            first = len(units)
            for unit in inside(step.part.filter, arithmetic, words[0], is_last):
                own = tuple(sources[0] if each == THE_INPUT else each + first for each in unit.sources)
                units.append(replace(unit, sources=own))
        else:
            # Twice over, since the states are a bit shorter than their word.
            sizes = defaultdict(lambda reach=reach: 2 * reach.inside, out=reach.leaving)  # type: ignore[misc]
            b = Builder(arithmetic, words, reach=sizes, is_last=is_last, saturates=True)
            kind, title, output = _written(b, step, carries, double)
            units.append(Unit(kind, title, pruned(b.graph(output)), sources))
            if step.formula and not isinstance(step.part, Join):
                moving.append(Moving(len(units) - 1, step.formula, step.part, _scales(units[-1].graph)))
        places[at] = len(units) - 1
    silence, ends = (
        0 if arithmetic.is_exact else silence_of(wiring),
        tuple(places[each] for each in wiring.ends),
    )
    for each in moving:
        unit = units[each.unit]
        units[each.unit] = replace(
            unit, graph=_with_present_values(unit.graph, each, is_fixed), widest=unit.graph
        )
    can_clip = any(each.can_clip for each in reaches)
    build = Build(arithmetic, tuple(units), IDENTITY, silence, ends=ends if has_channels else ())
    return Network(build, tuple(moving), can_clip)
