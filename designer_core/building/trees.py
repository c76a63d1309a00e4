"""Builds all that one input feeds as one list of units with several outputs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from designer_core.building.arithmetic import Arithmetic
from designer_core.building.build import THE_INPUT, Build, Unit
from designer_core.building.chain import built_chain, built_system
from designer_core.building.choosing.choice import (
    REFERENCE_RMS,
    chosen,
    notes_on,
    reference_scale,
    silence,
    units_of,
)
from designer_core.building.choosing.pieces import Fork, Line, Section, pieces_of
from designer_core.building.choosing.places import tree_places
from designer_core.building.choosing.rounded import rounded_filter
from designer_core.building.choosing.survey import Survey
from designer_core.building.choosing.trial import Bench
from designer_core.building.cost import Cost, cost_of
from designer_core.building.direct import Wiring
from designer_core.building.links import Built, BuiltChain
from designer_core.building.network import Chain, Delay, Sections, filter_of
from designer_core.building.quantise import network, rounded_chain
from designer_core.building.specifications import keeping_specifications
from designer_core.building.storage import bank_state_bytes
from designer_core.filters.bank import Bank, Mix, Step, Through, Tree, require_real
from designer_core.filters.forms import IDENTITY, Filter, in_series, is_stable, pole_radius
from designer_core.filters.multirate import Multirate, System, chained, ratio_of, stage_product
from designer_core.processes import effort


def all_pass_chain(filter_: Filter, arithmetic: Arithmetic) -> Chain | None:
    """Sections whose numerators are their denominators reversed, so that they stay all-pass when rounded."""
    if not pole_radius(filter_):
        return None
    line = list(pieces_of(filter_, running_sums=False))
    rows = [each.row for each in line if isinstance(each, Section) and each.is_all_pass]
    rest = [each for each in line if not isinstance(each, Section)]
    if not rows or len(rows) + len(rest) < len(line) or not all(isinstance(each, Delay) for each in rest):
        return None
    chain: Chain = (Sections(np.array(rows)), *(each for each in rest if isinstance(each, Delay)))
    return chain if arithmetic.is_exact else rounded_chain(chain, arithmetic)


def with_own_ends(tree: Tree) -> Tree:
    """Each output has a step that feeds nothing else, since the words between units may be wider."""
    steps, ends = list(tree.steps), []
    fed = {THE_INPUT, *(each for step in steps for each in step.sources)}
    for end in tree.ends:
        if end in fed or tree.ends.count(end) > 1:
            steps.append(Mix((end,), (1,)))
        ends.append(len(steps) - 1 if end in fed or tree.ends.count(end) > 1 else end)
    return replace(tree, steps=tuple(steps), ends=tuple(ends))


@lru_cache(maxsize=32)
def built_tree(tree: Tree, arithmetic: Arithmetic) -> Build:
    require_real(tree)
    if arithmetic.is_direct:
        return _direct(with_own_ends(tree), arithmetic)
    if not is_stable(tree.stage_product):
        note = "only the direct structure builds an unstable filter"
        return replace(_direct(with_own_ends(tree), arithmetic.direct), notes=(note,))
    return _chosen(with_own_ends(tree), arithmetic)


@dataclass(frozen=True, eq=False)
class BuiltBank:
    bank: Bank
    front: BuiltChain | None
    trees: tuple[Build, ...]

    @property
    def arithmetic(self) -> Arithmetic:
        return self.trees[0].arithmetic

    @property
    def summary(self) -> str:
        return "; ".join(dict.fromkeys(each.summary for each in (self.front, *self.trees) if each))

    @property
    def filter(self) -> Filter:
        """All its parts in series, with their coefficients rounded."""
        return in_series([stage_product(self._rounded_front), *(each.filter for each in self.trees)])

    @property
    def paths(self) -> list[System]:
        """To each output, with the coefficients rounded."""
        found = {
            place: chained([self._rounded_front, path])
            for tree, build in zip(self.bank.trees, self.trees, strict=True)
            for place, path in zip(tree.outputs, build.paths, strict=True)
        }
        return [found[place] for place in range(len(found))]

    @property
    def responses(self) -> Sequence[System]:
        return self.paths

    @property
    def cost(self) -> Cost:
        """For each frame of the input."""
        costs, front = list(map(cost_of, self.trees)), cost_of(self.front) if self.front else Cost(0, 0)
        multiplies = sum(front.multiplies + each.multiplies * ratio_of(self.bank.front) for each in costs)
        return Cost(float(multiplies), bank_state_bytes(self.front, self.trees))

    @property
    def _rounded_front(self) -> System:
        return self.front.system if self.front else IDENTITY


@keeping_specifications
def built_bank(bank: Bank, arithmetic: Arithmetic) -> BuiltBank:
    require_real(bank)
    front = built_chain(bank.front, arithmetic) if isinstance(bank.front, Multirate) else None
    builds = []
    for index, tree in enumerate(bank.trees):
        with effort.step(index, len(bank.trees)):
            builds.append(built_tree(tree, arithmetic))
    return BuiltBank(bank, front, tuple(builds))


def built_design(design: System | Bank, arithmetic: Arithmetic) -> Built | BuiltBank:
    return built_bank(design, arithmetic) if isinstance(design, Bank) else built_system(design, arithmetic)


def _with_filters(tree: Tree, filters: Sequence[Filter]) -> Tree:
    steps = zip(tree.steps, filters, strict=True)
    return replace(
        tree, steps=tuple(replace(e, filter=own) if isinstance(e, Through) else e for e, own in steps)
    )


def _wire(wiring: Wiring, step: Step, sources: tuple[int, ...], arithmetic: Arithmetic) -> tuple[int, Filter]:
    """Its last unit, and its filter as it is rounded."""
    if isinstance(step, Mix):
        return wiring.mix(sources, step.weights), IDENTITY
    all_pass = all_pass_chain(step.filter, arithmetic)
    chain = all_pass or network(step.filter, arithmetic)
    return wiring.chain(chain, sources[0], bool(all_pass)), step.filter if arithmetic.is_exact else filter_of(
        chain
    )


def _direct(tree: Tree, arithmetic: Arithmetic) -> Build:
    wiring, lasts, filters = Wiring(arithmetic, 1), {THE_INPUT: THE_INPUT}, []
    for at, step in enumerate(tree.steps):
        lasts[at], rounded = _wire(wiring, step, tuple(lasts[each] for each in step.sources), arithmetic)
        filters.append(rounded)
    made, ends = _with_filters(tree, filters), tuple(lasts[each] for each in tree.ends)
    return Build(arithmetic, tuple(wiring.units), made.stage_product, ends=ends, paths=made.paths)


def built_step(step: Step, arithmetic: Arithmetic) -> Build:
    """On its own, in the direct structure."""
    wiring = Wiring(arithmetic, 1)
    filter_ = _wire(wiring, step, (THE_INPUT,) * len(step.sources), arithmetic)[1]
    return Build(arithmetic, tuple(wiring.units), filter_)


def joined_steps(tree: Tree, builds: Sequence[Build]) -> Build:
    """From a build for each step, which takes samples and gives samples."""
    units, lasts = list[Unit](), {THE_INPUT: THE_INPUT}
    for at, (step, build) in enumerate(zip(tree.steps, builds, strict=True)):
        first, feeds = len(units), tuple(lasts[each] for each in step.sources)
        for unit in build.units:
            sources = tuple(feeds[0] if each == THE_INPUT else first + each for each in unit.sources)
            units.append(replace(unit, sources=feeds if isinstance(step, Mix) else sources))
        lasts[at] = len(units) - 1
    made, ends = (
        _with_filters(tree, [each.filter for each in builds]),
        tuple(lasts[each] for each in tree.ends),
    )
    return Build(builds[0].arithmetic, tuple(units), made.stage_product, ends=ends, paths=made.paths)


def _chosen(tree: Tree, arithmetic: Arithmetic) -> Build:
    lines: list[Line] = [
        pieces_of(step.filter, running_sums=arithmetic.structure not in ("folded", "wide"))
        if isinstance(step, Through)
        else (Fork(((),) * len(step.sources), step.weights),)
        for step in tree.steps
    ]
    survey = Survey(tree.stage_product)
    places, ends = tree_places(tree, lines, survey)
    gain = max(float(np.abs(places[each].output.response).max()) for each in ends)
    trials = chosen(places, Bench(arithmetic, survey, 1, REFERENCE_RMS * reference_scale(gain)), ends)
    graphs = iter(each.graph for each in trials)
    made = _with_filters(tree, [rounded_filter(line, graphs) for line in lines])
    wait = max(silence(each, arithmetic, gain) for each in tree.paths)
    notes = notes_on(trials, arithmetic)
    return Build(arithmetic, units_of(places, trials), made.stage_product, wait, notes, ends, made.paths)
