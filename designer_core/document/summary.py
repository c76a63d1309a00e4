"""The figures of a design, in words. Rows are a label and a text."""

import math
from functools import partial
from typing import TypeAlias

import numpy as np

from designer_core.designs.result import DesignResult
from designer_core.document.evaluation import EvaluatedDesign
from designer_core.filters.bank import Bank, all_filters
from designer_core.filters.forms import Filter, degrees, is_real, is_stable, order, pole_radius
from designer_core.filters.measure import HALF_POWER_DB, crossings, peak
from designer_core.filters.multirate import Multirate, System, stage_product
from designer_core.filters.response import response_at
from designer_core.filters.specification import Verdict
from designer_core.processes import effort
from designer_core.processes.worker import run_safely
from designer_core.quantities import hertz
from designer_core.realisation.cost import cost_of
from designer_core.realisation.graph.segments import Realisation
from designer_core.realisation.quality import roundoff
from designer_core.realisation.quality.error import output_errors
from designer_core.realisation.quality.overload import overload_figures
from designer_core.realisation.quality.rounding import rounding_figures, shortest_words
from designer_core.realisation.quality.warnings import shortest_passing_word

Rows: TypeAlias = list[tuple[str, str]]
ARITHMETIC_SECONDS = 60.0
PENDING = "pending…"
"""Stands for a figure that takes a search, where a `quick` summary is asked for."""
_MOST_CORNERS = 4
_TOLERANCES_DB = (1.0, 0.1, 0.01)


def decibels(level: float, decimals: int = 2) -> str:
    """A level as text, with its unit."""
    if math.isnan(level):
        return "undefined"
    if abs(level) > 300:
        return f"{level:,.0f} dB".replace("inf", "∞")
    return f"{round(level, decimals) + 0.0:.{decimals}f} dB"


def kind_of(filter_: Filter) -> str:
    """ "FIR", "IIR" or "recursive FIR", after "complex" if it is that."""
    kind = "FIR" if not degrees(filter_)[1] else "IIR" if pole_radius(filter_) else "recursive FIR"
    return kind if is_real(filter_) else f"complex {kind}"


def _corners(filter_: System, fs: float, top_db: float) -> str:
    # Ripple may lift the peak a little above a passband that is meant to be 0 dB.
    angles = crossings(filter_, (0.0 if 0 <= top_db < 1 else top_db) + HALF_POWER_DB, _MOST_CORNERS + 1)
    digits = next(
        (
            count
            for count in (5, 8)
            if len({f"{angle * fs / math.tau:.{count}g}" for angle in angles}) == len(angles)
        ),
        11,
    )
    listed = ", ".join(hertz(angle / math.tau * fs, digits) for angle in angles[:_MOST_CORNERS])
    return (listed or "none") + (", …" if len(angles) > _MOST_CORNERS else "")


def _rate_rows(system: Multirate, output_fs: float) -> Rows:
    changes = (f"↑{step.up}" * (step.up > 1) + f"↓{step.down}" * (step.down > 1) for step in system.steps)
    return [("Output rate", f"{hertz(output_fs, 12)}, by {' '.join(filter(None, changes))}")]


def summary(evaluated: EvaluatedDesign, quick: bool = False, rounded: System | None = None) -> Rows:
    """The figures of the whole design: of the `rounded` one, if that is what runs."""
    system, fs = rounded or evaluated.system, evaluated.document.fs
    filter_, exact = stage_product(system), stage_product(evaluated.system)
    angle, top_db = (0.0, 0.0) if quick else peak(system)
    at_dc, at_nyquist = (
        -math.inf if db < min(top_db, 100) - 280 else db
        for db in response_at(system, [0, fs / 2], fs).magnitude_db
    )
    angle = 0.0 if at_dc > top_db - 1e-9 else math.pi if at_nyquist > top_db - 1e-9 else angle
    radius = f", largest pole radius {pole_radius(filter_):.7g}" if pole_radius(filter_) else ""
    return [
        ("Sample rate", hertz(fs, 12)),
        *(_rate_rows(system, evaluated.document.output_fs) if isinstance(system, Multirate) else ()),
        ("Order", f"{order(exact):,}{' in all' * evaluated.changes_rate}, {kind_of(exact)}"),
        ("Stability", f"{'stable' if is_stable(filter_) else 'UNSTABLE'}{radius}"),
        ("Peak gain", PENDING if quick else f"{decibels(top_db)} at {hertz(angle / math.tau * fs, 4)}"),
        ("Gain at DC", decibels(at_dc)),
        ("Gain at Nyquist", decibels(at_nyquist)),
        (
            "−3 dB points",
            PENDING if quick else _corners(system, fs, top_db) if math.isfinite(top_db) else "none",
        ),
    ]


def stage_summary(
    outcome: DesignResult, fs: float, quick: bool = False, verdict: Verdict | None = None
) -> Rows:
    """What a stage reaches. `verdict` is that on the rounded design, whose own rows have the cost and corners."""
    if outcome.mask is None:
        return list(outcome.facts)
    facts = dict(outcome.facts)
    if quick:
        return [*((name, PENDING) for name in ("Specification", "Ripple", "Attenuation")), *facts.items()]
    corners = [] if verdict else [("−3 dB points", _corners(outcome.system, fs, 0.0))]
    if verdict and verdict.aliases_db is not None:
        del facts["Multiplies"]
        facts["Aliases and images"] = f"{verdict.aliases_db:.2f} dB down, together"
    verdict = verdict or outcome.mask.judge(outcome.system, fs)
    rows = [
        ("Specification", verdict_text(verdict)),
        ("Ripple", f"{verdict.ripple_db:.4g} dB".replace("inf", "∞")),
    ]
    if not (isinstance(outcome.system, Multirate) and math.isinf(verdict.attenuation_db)):  # only images stop
        rows += [("Attenuation", decibels(verdict.attenuation_db))]
    return [*rows, *corners, *facts.items()]


def verdict_text(verdict: Verdict) -> str:
    """ "pass", or "FAIL" with the reasons."""
    return "pass" if verdict.met else f"FAIL: {', and '.join(verdict.failures)}"


def target_summary(evaluated: EvaluatedDesign) -> Rows:
    """How near the filter comes to the document's target."""
    target = evaluated.document.target
    frequencies, residual = target.residual(evaluated.system, evaluated.document.fs) if target else ((), ())
    if not len(frequencies):
        return []
    errors = np.abs(np.nan_to_num(residual, nan=1e3).clip(-1e3, 1e3))
    worst = f"{errors.max():.3g} dB at {hertz(frequencies[errors.argmax()], 4)}"
    return [("Residual", f"{np.sqrt(np.mean(errors**2)):.3g} dB rms"), ("At worst", worst)]


def _limit_cycle(realisation: Realisation) -> str:
    if (cycle := roundoff.limit_cycle(realisation)) is None:
        return "none found"
    size = f"{cycle.steps:,} LSB ({20 * math.log10(max(cycle.steps, 1) / realisation.arithmetic.full_scale):.0f} dBFS)"
    if cycle.period == 1:
        return f"in silence the output sticks at {size}"
    return f"{size}, with a period of {cycle.period or 'thousands of'} samples"


def realisation_rows(realisation: Realisation, measures: bool = True) -> Rows:
    """What rounding does. If it `measures`, also the structure, and the error, for which it runs the design."""
    design, rows = realisation.design, [("Structure", realisation.summary)] * measures
    if realisation.arithmetic.is_exact:
        return rows
    if measures and realisation.is_stable and is_stable(all_filters(design)):
        labels = (
            [f"Error of {name}" for name in design.names] if isinstance(design, Bank) else ["Whole error"]
        )
        rows += zip(
            labels, (f"{error.level_db:.1f} dBFS rms" for error in output_errors(realisation)), strict=True
        )
    if not isinstance(design, Bank):
        rows += rounding_figures(design, realisation.responses[0])
    return (
        rows
        + [("After rounding", "UNSTABLE")] * (isinstance(design, Bank) and not realisation.is_stable)
        + overload_figures(realisation)
    )


def arithmetic_summary(realisation: Realisation) -> Rows:
    """All that Info says of the arithmetic. It runs the design many times, so it belongs in the worker process."""
    effort.heavy()
    filter_, arithmetic = realisation.design, realisation.arithmetic
    rows = [("Arithmetic", str(arithmetic)), *realisation_rows(realisation)]
    rows.insert(2, ("Cost", str(cost_of(realisation))))
    if isinstance(filter_, Bank):
        return rows
    if realisation.is_stable:
        floor = roundoff.noise_floor_db(realisation)
        rows.append(("Noise floor", f"{floor:.1f} dBFS rms" if math.isfinite(floor) else "none"))
        rows += [("Limit cycle", _limit_cycle(realisation))] if arithmetic.is_fixed else []
    if not arithmetic.is_direct:
        return rows
    if arithmetic.specifications:
        return [*rows, ("Shortest word that passes", _word_text(shortest_passing_word(filter_, arithmetic)))]
    words = zip(_TOLERANCES_DB, shortest_words(filter_, _TOLERANCES_DB), strict=True)
    return rows + [(f"Shortest word within {limit:g} dB", _word_text(bits)) for limit, bits in words]


def _word_text(bits: int | None) -> str:
    return f"{bits} bits (q{bits - 1})" if bits else "over 32 bits"


def measured_rows(realisation: Realisation) -> Rows:
    """`arithmetic_summary`, by way of the worker. There is nothing to say about float64."""
    return (
        []
        if realisation.arithmetic.is_exact
        else run_safely(partial(arithmetic_summary, realisation), ARITHMETIC_SECONDS)
    )
