"""Whether an arithmetic spoils a filter, and which would not: the one source of that warning."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

from designer_core.building.arithmetic import AUTO, WORD_LENGTHS, Arithmetic
from designer_core.building.chain import built_system
from designer_core.building.quality import roundoff
from designer_core.building.quality.assessment import assess, quantised
from designer_core.building.quality.error import whole_error
from designer_core.building.quality.verdicts import passes
from designer_core.building.running.processors import gain_at_dc
from designer_core.errors import InputError
from designer_core.filters.forms import Taps, in_series, is_stable, parts_of
from designer_core.filters.measure import peak
from designer_core.filters.multirate import Multirate, System, stage_product, steps_of

_POOR_DB = 1.0
_POOR_STEADY = 0.01
_AUDIBLE_PEAK = 2.0**-9
"""−54 dB, against the loudest output. A sine of that peak has an rms level of −57 dB."""
_INHERENT_STEPS = 4
"""An error this small comes with the word length, whatever the filter."""
_LONGEST_RUN_TAPS = 1024


@lru_cache(maxsize=8)
def warning(filter_: System, arithmetic: Arithmetic) -> str | None:
    """It runs the filter for a tenth of a second or more."""
    if arithmetic.is_exact:
        return None
    if not arithmetic.is_direct:
        return "; ".join(_shortfalls(filter_, arithmetic)) or None
    if not is_stable(stage_product(filter_)):
        return None
    if not (harms := list(_harms(filter_, arithmetic))):
        return None if arithmetic.max_error is None else _excess(filter_, arithmetic)
    listed = f"{', '.join(harms[:-1])}, and {harms[-1]}" if len(harms) > 1 else harms[0]
    structure = "choose the structure auto, or " * _meets(filter_, replace(arithmetic, structure=AUTO))
    return f"in {arithmetic.name} the filter {listed}; {structure}{_remedy(filter_, arithmetic)}"


def settling_warning(system: System, arithmetic: Arithmetic) -> str | None:
    filters = (step.filter for step in steps_of(quantised(system, arithmetic)))
    if all(gain_at_dc(each) is not None for each in filters):
        return None
    return "the filter has a pole at DC, so no constant input settles it: that part starts at rest"


def _shortfalls(filter_: System, arithmetic: Arithmetic) -> Iterator[str]:
    yield from built_system(filter_, arithmetic).notes
    if not is_stable(stage_product(filter_)):
        return
    if excess := _excess(filter_, arithmetic):
        yield excess
    if _is_lost(filter_, arithmetic):
        level = peak(filter_)[1]
        result = "nothing comes out" if level < 0 else "any input clips"
        yield f"the gain peaks at {level:.0f} dB, so next to {result} in {arithmetic.name}"


def _is_lost(filter_: System, arithmetic: Arithmetic) -> bool:
    return arithmetic.is_fixed and abs(peak(filter_)[1]) > 20 * math.log10(
        arithmetic.full_scale / _INHERENT_STEPS
    )


def _meets(filter_: System, arithmetic: Arithmetic) -> bool:
    try:
        is_within = whole_error(filter_, arithmetic).level_db <= arithmetic.error_limit_db
    except InputError:
        return False
    return is_within and not _is_lost(filter_, arithmetic) and passes(filter_, arithmetic)


def _excess(filter_: System, arithmetic: Arithmetic) -> str | None:
    level, limit = whole_error(filter_, arithmetic).level_db, arithmetic.error_limit_db
    if level <= limit:
        return None
    automatic = replace(arithmetic, structure=AUTO, max_error=limit)
    if arithmetic.structure != AUTO and _meets(filter_, automatic):
        remedy = "the structure auto"
    else:
        # Below this many fraction bits, rounding the output alone is too much.
        least = max(math.ceil((-limit - 10 * math.log10(12)) / 20 / math.log10(2)), WORD_LENGTHS[0] - 1)
        names = [f"q{bits}" for bits in (least, least + 1, 31) if arithmetic.is_fixed and bits <= 31]
        longer = (each for each in (*names, "float32") if _meets(filter_, replace(automatic, name=each)))
        remedy = next(longer, "float64")
    excess = f"the error is {level:.0f} dBFS, above the limit of {limit:.0f}"
    return f"in {arithmetic.name} {excess}; {remedy} would be enough"


def _harms(filter_: System, arithmetic: Arithmetic) -> Iterator[str]:
    """The cheapest to find come first."""
    found = assess(filter_, arithmetic)
    if not found.stable:
        yield "is unstable"
        return
    if not math.isfinite(found.deviation_db):
        yield "is silent in its passband: coefficients round to 0"
        return
    if found.deviation_db > _POOR_DB:
        yield f"is off by {found.deviation_db:.3g} dB in its passband"
    limit = _AUDIBLE_PEAK * 10 ** (min(peak(quantised(filter_, arithmetic))[1], 0.0) / 20)
    if arithmetic.is_fixed:
        limit = max(limit, _INHERENT_STEPS / arithmetic.full_scale)
    # A long FIR rounds only once, and would take minutes to run.
    rest = (
        filter_
        if isinstance(filter_, Multirate)
        else in_series(
            part
            for part in parts_of(filter_)
            if not (isinstance(part, Taps) and len(part.taps) > _LONGEST_RUN_TAPS)
        )
    )
    if 10 ** ((floor := roundoff.noise_floor_db(rest, arithmetic)) / 20) > limit / math.sqrt(2):
        yield f"adds noise and offset at {floor:.0f} dBFS"
    if (cycle := roundoff.limit_cycle(rest, arithmetic)) and cycle.steps > limit * arithmetic.full_scale:
        level = 20 * math.log10(cycle.steps / arithmetic.full_scale)
        verb = "sticks" if cycle.period == 1 else "oscillates"
        yield f"in silence {verb} at {cycle.steps:,} LSB ({round(level)} dBFS)"
    if found.deviation_db <= _POOR_DB and (miss := roundoff.steady_error(rest, arithmetic)) > _POOR_STEADY:
        yield f"settles up to {100 * miss:.2g}% from the right value on a constant input"


def _will_do(filter_: System, arithmetic: Arithmetic) -> bool:
    try:
        return next(_harms(filter_, arithmetic), None) is None and passes(filter_, arithmetic)
    except InputError:
        return False


def _remedy(filter_: System, arithmetic: Arithmetic) -> str:
    longer = (name for name in ("q31", "float32") if name != arithmetic.name)
    name = next((name for name in longer if _will_do(filter_, arithmetic.overridden_by(name))), None)
    advice = f"use {name}" if name else "use float64, as neither q31 nor float32 will do"
    settings = {
        "set the rounding to nearest": replace(arithmetic, rounding="nearest"),
        "set the overflow to saturate": replace(arithmetic, overflow="saturate"),
    }
    for text, other in settings.items() if arithmetic.is_fixed else ():
        if other != arithmetic and _will_do(filter_, other):
            return f"use {name or 'float64'}, or {text}"
    return advice
