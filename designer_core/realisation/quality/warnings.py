"""Quantisation warnings: what an arithmetic does wrong to a design, and which other was tried and would do."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

from designer_core.errors import InputError
from designer_core.filters.bank import Bank, all_filters, paths_of
from designer_core.filters.forms import Taps, in_series, is_stable, parts_of
from designer_core.filters.measure import peak
from designer_core.filters.multirate import Multirate, System, stage_product, steps_of
from designer_core.realisation.arithmetic import AUTO, WORD_LENGTHS, Arithmetic
from designer_core.realisation.graph.segments import Realisation
from designer_core.realisation.quality import roundoff
from designer_core.realisation.quality.error import error_db, output_errors
from designer_core.realisation.quality.overload import overload_warning
from designer_core.realisation.quality.rounding import deviation_db, quantised
from designer_core.realisation.realiser import realise
from designer_core.realisation.running.exact import gain_at_dc

_POOR_DB, _POOR_STEADY = 1.0, 0.01
_AUDIBLE_PEAK, _AUDIBLE_DB = 2.0**-9, -57.0
"""−54 dB, against the loudest output, and the rms level of a sine of that peak."""
_SLACK_DB = 12.0
_INHERENT_STEPS = 4
"""An error this small comes with the word length, whatever the filter."""
_LONGEST_RUN_TAPS = 1024


def quantisation_warning(
    design: System | Bank, arithmetic: Arithmetic, realisation: Realisation | None = None
) -> str | None:
    """All that is wrong with a design's specifications, accuracy and headroom. It runs the design for 0.1 s or more."""
    return None if arithmetic.is_exact else _warning(realisation or realise(design, arithmetic))


@lru_cache(maxsize=8)
def _warning(realisation: Realisation) -> str | None:
    texts = (
        specification_warning(realisation),
        *_accuracy_warnings(realisation),
        overload_warning(realisation),
    )
    return "; ".join(filter(None, texts)) or None


def settling_warning(design: System | Bank, arithmetic: Arithmetic) -> str | None:
    """If a part of the design has no steady state."""
    rounded = paths_of(design) if arithmetic.is_exact else realise(design, arithmetic).responses
    if all(gain_at_dc(step.filter) is not None for path in rounded for step in steps_of(path)):
        return None
    return "the filter has a pole at DC, so no constant input settles it: that part starts at rest"


def _passes(design: System | Bank, arithmetic: Arithmetic) -> bool:
    try:
        return not arithmetic.specifications or realise(design, arithmetic).passes
    except InputError:  # a coefficient does not fit the word
        return False


def shortest_passing_word(design: System | Bank, arithmetic: Arithmetic) -> int | None:
    """The fewest bits from which on every word keeps the specifications in the direct structure."""
    failing = (
        n for n in reversed(WORD_LENGTHS) if not _passes(design, arithmetic.direct.overridden_by(f"q{n - 1}"))
    )
    return bits if (bits := next(failing, WORD_LENGTHS[0] - 1) + 1) in WORD_LENGTHS else None


def specification_warning(realisation: Realisation) -> str | None:
    """Names the stages that rounding breaks, and a structure or word that keeps them."""
    design, arithmetic = realisation.design, realisation.arithmetic
    missed = [
        f"'{spec.name}' misses its specification: {', and '.join(verdict.failures)}"
        for spec in arithmetic.specifications
        if (verdict := realisation.verdicts.get(spec.key)) and not verdict.met
    ]
    if not missed:
        return None
    auto = "the structure auto of the c format, or by " * _passes(design, replace(arithmetic, structure=AUTO))
    longer = (name for name in ("q31", "float32") if name != arithmetic.name)
    word = next((name for name in longer if _passes(design, arithmetic.overridden_by(name))), "float64")
    if word == "q31" and arithmetic.is_fixed and arithmetic.is_direct:
        word = f"any word from q{(shortest_passing_word(design, arithmetic) or WORD_LENGTHS[-1]) - 1} on"
    return f"in {arithmetic.name} {'; '.join(missed)}. It is kept by {auto}{word}"


def _accuracy_warnings(realisation: Realisation) -> Iterator[str]:
    design, arithmetic = realisation.design, realisation.arithmetic
    names = [f"channel {name}: " for name in design.names] if isinstance(design, Bank) else [""]
    yield from realisation.notes
    if not is_stable(all_filters(design)):
        return
    limit = arithmetic.error_limit_db
    if arithmetic.is_direct:
        for name, path in zip(names, paths_of(design), strict=True):
            if faults := list(_faults(path, arithmetic)):
                listed = f"{', '.join(faults[:-1])}, and {faults[-1]}" if len(faults) > 1 else faults[0]
                auto = "choose the structure auto, or " * _meets(design, replace(arithmetic, structure=AUTO))
                yield f"{name}in {arithmetic.name} the filter {listed}; {auto}{_direct_remedy(path, arithmetic)}"
                return
        if arithmetic.max_error is None:
            if not isinstance(design, Bank):
                return
            # A difference of branches takes on the errors of both.
            limit = max(limit + _SLACK_DB, _AUDIBLE_DB)
    level, name = max(zip((error.level_db for error in output_errors(realisation)), names, strict=True))
    if level > limit:
        excess = f"the error is {level:.0f} dBFS, above the limit of {limit:.0f}"
        remedy = _remedy(design, replace(arithmetic, max_error=limit))
        yield f"{name}in {arithmetic.name} {excess}; {remedy} would be enough"
    if not arithmetic.is_direct and _is_lost(design, arithmetic):
        result = "nothing comes out" if (gain := _peak_db(design)) < 0 else "any input clips"
        yield f"the gain peaks at {gain:.0f} dB, so next to {result} in {arithmetic.name}"


def _peak_db(design: System | Bank) -> float:
    return max(peak(path)[1] for path in paths_of(design))


def _is_lost(design: System | Bank, arithmetic: Arithmetic) -> bool:
    """Whether its gain is so far from 1 that the word has next to no room for the output."""
    return arithmetic.is_fixed and abs(_peak_db(design)) > 20 * math.log10(
        arithmetic.full_scale / _INHERENT_STEPS
    )


def _meets(design: System | Bank, arithmetic: Arithmetic) -> bool:
    try:
        realisation = realise(design, arithmetic)
    except InputError:
        return False
    return (
        error_db(realisation) <= arithmetic.error_limit_db
        and realisation.passes
        and not _is_lost(design, arithmetic)
    )


def _remedy(design: System | Bank, arithmetic: Arithmetic) -> str:
    automatic = replace(arithmetic, structure=AUTO)
    if arithmetic.structure != AUTO and _meets(design, automatic):
        return "the structure auto"
    # Below this many fraction bits, rounding the output alone is too much.
    least = max(
        math.ceil((-arithmetic.error_limit_db - 10 * math.log10(12)) / 20 / math.log10(2)),
        WORD_LENGTHS[0] - 1,
    )
    names = [
        f"q{bits}"
        for bits in (least, least + 1, 31)
        if arithmetic.is_fixed and arithmetic.fraction_bits < bits <= 31
    ]
    return next(
        (name for name in (*names, "float32") if _meets(design, replace(automatic, name=name))), "float64"
    )


def _faults(system: System, arithmetic: Arithmetic) -> Iterator[str]:
    """Of the direct structure. The cheapest to find come first."""
    if not is_stable(stage_product(rounded := quantised(system, arithmetic))):
        yield "is unstable"
        return
    if not math.isfinite(deviation := deviation_db(system, rounded)):
        yield "is silent in its passband: coefficients round to 0"
        return
    if deviation > _POOR_DB:
        yield f"is off by {deviation:.3g} dB in its passband"
    limit = _AUDIBLE_PEAK * 10 ** (min(peak(rounded)[1], 0.0) / 20)
    limit = max(limit, _INHERENT_STEPS / arithmetic.full_scale) if arithmetic.is_fixed else limit
    if not isinstance(system, Multirate):  # a long FIR rounds only once, and would take minutes to run
        system = in_series(
            p for p in parts_of(system) if not (isinstance(p, Taps) and len(p.taps) > _LONGEST_RUN_TAPS)
        )
    realisation = realise(system, arithmetic)
    if 10 ** ((floor := roundoff.noise_floor_db(realisation)) / 20) > limit / math.sqrt(2):
        yield f"adds noise and offset at {floor:.0f} dBFS"
    if (cycle := roundoff.limit_cycle(realisation)) and cycle.steps > limit * arithmetic.full_scale:
        level = round(20 * math.log10(cycle.steps / arithmetic.full_scale))
        yield f"in silence {'sticks' if cycle.period == 1 else 'oscillates'} at {cycle.steps:,} LSB ({level} dBFS)"
    if deviation <= _POOR_DB and (miss := roundoff.steady_error(realisation)) > _POOR_STEADY:
        yield f"settles up to {100 * miss:.2g}% from the right value on a constant input"


def _direct_remedy(system: System, arithmetic: Arithmetic) -> str:
    def will_do(other: Arithmetic) -> bool:
        try:
            return next(_faults(system, other), None) is None and _passes(system, other)
        except InputError:
            return False

    longer = (name for name in ("q31", "float32") if name != arithmetic.name)
    name = next((name for name in longer if will_do(arithmetic.overridden_by(name))), None)
    settings = {
        "set the rounding to nearest": replace(arithmetic, rounding="nearest"),
        "set the overflow to saturate": replace(arithmetic, overflow="saturate"),
    }
    for text, other in settings.items() if arithmetic.is_fixed else ():
        if other != arithmetic and will_do(other):
            return f"use {name or 'float64'}, or {text}"
    return f"use {name}" if name else "use float64, as neither q31 nor float32 will do"
