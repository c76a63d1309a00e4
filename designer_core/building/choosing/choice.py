"""Builds a filter: for each piece, the cheapest structure that keeps the whole error within the limit."""

import math
from collections.abc import Sequence
from functools import cache, lru_cache

import numpy as np

from designer_core.building.arithmetic import AUTO, Arithmetic
from designer_core.building.build import THE_INPUT, Build, Unit
from designer_core.building.choosing.pieces import Fork, RunningSums, Section, pieces_of
from designer_core.building.choosing.places import Place, places_of
from designer_core.building.choosing.rounded import rounded_filter
from designer_core.building.choosing.survey import Survey
from designer_core.building.choosing.trial import Bench, Trial
from designer_core.building.direct import build_direct
from designer_core.building.graph.nodes import Word
from designer_core.building.network import Delay, Fir, Loop
from designer_core.building.specifications import keeping_specifications
from designer_core.building.structures.ladders import ladder
from designer_core.errors import InputError
from designer_core.filters.forms import (
    Filter,
    is_real,
    is_stable,
    pole_radius,
)
from designer_core.filters.measure import settling_samples
from designer_core.processes import effort

REFERENCE_RMS = 0.05
"""Of the signal for which errors are stated: −26 dBFS."""
_MARGIN_DB = 1.5
"""The error is predicted, and roundings are not quite the white noise that they are taken for."""
_MOST_GAIN = 3.0
_WORTHWHILE = 0.9
_KINDS = {Section: "section", Fir: "fir", RunningSums: "sums", Delay: "delay", Loop: "loop", Fork: "sum"}
_SHORTEST_SILENCE = 64


def reference_scale(peak_gain: float) -> float:
    """The reference signal is turned down for a filter that would make it clip."""
    return min(1.0, _MOST_GAIN / peak_gain) if peak_gain else 1.0


@keeping_specifications
@lru_cache(maxsize=8)
def built(filter_: Filter, arithmetic: Arithmetic) -> Build:
    """Any structure but the direct one takes some tens of milliseconds for each section."""
    if arithmetic.is_direct:
        return build_direct(filter_, arithmetic)
    if not is_stable(filter_):
        return build_direct(filter_, arithmetic.direct, "only the direct structure builds an unstable filter")
    line = pieces_of(filter_, running_sums=arithmetic.structure not in ("folded", "wide"))
    survey, parts = Survey(filter_), 1 if is_real(filter_) else 2
    places = places_of(line, survey, math.sqrt(parts))
    gain = float(np.abs(places[-1].output.response).max())
    bench = Bench(arithmetic, survey, parts, REFERENCE_RMS * reference_scale(gain))
    trials = chosen(places, bench, (len(places) - 1,))
    rounded = rounded_filter(line, iter(trial.graph for trial in trials))
    # It needs no clearing if all its roundings together cannot move the output by one step.
    is_quiet = arithmetic.is_fixed and sum(trial.worst for trial in trials) < Word.sample(arithmetic).step
    wait = 0 if is_quiet else silence(filter_, arithmetic, gain)
    return Build(arithmetic, units_of(places, trials), rounded, wait, notes_on(trials, arithmetic))


def inside(filter_: Filter, arithmetic: Arithmetic, entering: Word, is_last: bool) -> tuple[Unit, ...]:
    """A real and stable filter among other units, whose words may be wider than the samples."""
    line, survey = (
        pieces_of(filter_, running_sums=arithmetic.structure not in ("folded", "wide")),
        Survey(filter_),
    )
    places = places_of(
        line, survey, max(-entering.low, entering.high) * entering.step if arithmetic.is_fixed else 1.0
    )
    gain = float(np.abs(places[-1].output.response).max())
    bench = Bench(arithmetic, survey, 1, REFERENCE_RMS * reference_scale(gain))
    return units_of(places, chosen(places, bench, (len(places) - 1,), entering, is_last))


def units_of(places: Sequence[Place], trials: Sequence[Trial]) -> tuple[Unit, ...]:
    return tuple(
        Unit(
            _KINDS[type(place.piece)],
            trial.structure.title,
            trial.graph,
            tuple(w.source for w in place.inputs),
        )
        for place, trial in zip(places, trials, strict=True)
    )


def notes_on(trials: Sequence[Trial], arithmetic: Arithmetic) -> tuple[str, ...]:
    is_used = arithmetic.structure in (AUTO, *(trial.structure.key for trial in trials))
    unused = f"no part of this filter has the structure {arithmetic.structure} in {arithmetic.name}"
    return () if is_used else (f"{unused}, so the choice is automatic",)


def chosen(
    places: Sequence[Place],
    bench: Bench,
    ends: tuple[int, ...],
    entering: Word | None = None,
    is_last: bool = True,
) -> list[Trial]:
    """All start on their cheapest rung, and the worst climbs until each output's errors are small enough."""
    feeding: dict[int, set[int]] = {THE_INPUT: set()}
    for at, place in enumerate(places):
        feeding[at] = {at}.union(*(feeding[wire.source] for wire in place.inputs))
    ladders = [ladder(place.piece, bench.arithmetic) for place in places]
    entering = entering or Word.sample(bench.arithmetic)
    limit = 10 ** ((bench.arithmetic.error_limit_db - _MARGIN_DB) / 10)

    @cache
    def tried(at: int, rung: int, inputs: tuple[Word, ...]) -> Trial:
        effort.checkpoint()
        effort.report_progress(1 - math.exp(-tried.cache_info().currsize / (2 * len(places))))
        try:
            return bench.trial(places[at], ladders[at][rung], inputs, is_last and at in ends)
        except InputError:
            if rung + 1 == len(ladders[at]):
                raise
            return tried(at, rung + 1, inputs)

    def input_words(place: Place, trials: Sequence[Trial]) -> tuple[Word, ...]:
        sources = (wire.source for wire in place.inputs)
        return tuple(entering if each == THE_INPUT else trials[each].graph.output_word for each in sources)

    rungs, climbing = [0] * len(places), set(range(len(places)))
    while True:
        trials: list[Trial] = []
        words = []
        for at, place in enumerate(places):
            words.append(input_words(place, trials))
            trials.append(tried(at, rungs[at], words[at]))
        wanting: set[int] = set()
        for way in (feeding[each] for each in ends):
            total, open_error = (sum(trials[at].error for at in own) for own in (way, way & climbing))
            if not (total <= limit or open_error < (1 - _WORTHWHILE) * total < math.inf):
                wanting |= way & climbing
        if not wanting:
            break
        at = max(sorted(wanting), key=lambda each: trials[each].error)
        higher = range(rungs[at] + 1, len(ladders[at]))
        better = (
            rung for rung in higher if tried(at, rung, words[at]).error < _WORTHWHILE * trials[at].error
        )
        if (rung := next(better, None)) is None:
            climbing.remove(at)
        else:
            rungs[at] = rung
    for at, place in enumerate(places if bench.arithmetic.is_fixed else ()):
        trials[at] = bench.with_guard_bits(trials[at], input_words(place, trials), is_last and at in ends)
    return trials


def silence(filter_: Filter, arithmetic: Arithmetic, gain: float) -> int:
    """After how many zeros the state can be cleared."""
    if arithmetic.is_exact or not pole_radius(filter_):
        return 0
    decay_db = 6 - arithmetic.error_limit_db + 20 * math.log10(max(gain, 1.0))
    return max(settling_samples(filter_, decay_db, (1 << 32) - 1), _SHORTEST_SILENCE)
