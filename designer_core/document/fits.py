"""Fits as stages, with the settings that each takes."""

import importlib
import math
from dataclasses import dataclass, replace

import numpy as np

from designer_core import limits
from designer_core.designs.design import choice, only, whole
from designer_core.designs.fitting import bands, fir, iir, phase_equaliser
from designer_core.designs.parameter import Parameter, Values
from designer_core.designs.target import LARGEST_DB, Target
from designer_core.document.evaluation import EvaluatedDesign
from designer_core.document.placed import POLE, Placed, Root
from designer_core.document.sources import Designed, Imported, band_name, number
from designer_core.document.stage import StageSource
from designer_core.errors import InputError
from designer_core.filters.forms import IDENTITY, Filter
from designer_core.filters.measure import HALF_POWER_DB, peak, survey_grid
from designer_core.filters.multirate import at_one_rate
from designer_core.filters.response import magnitude_db, response_at
from designer_core.quantities import format_quantity

SECONDS = 120.0
_BLOCKED_DB = -30.0
TARGET_SETTINGS = (
    choice(
        "method",
        "Fit with",
        (("bands", "Parametric bands"), ("iir", "An IIR filter"), ("fir", "An FIR filter")),
    ),
    whole("bands", "Bands", 8, 1, 30, when=only("method", "bands")),
    Parameter(
        "gain",
        "Largest gain",
        12.0,
        0.1,
        60,
        unit="dB",
        sweep=(1, 30),
        step=0.5,
        help="Limits each band, and the boost of all of them together",
        when=only("method", "bands"),
    ),
    Parameter("q", "Largest Q", 6.0, 0.5, 100, log=True, sweep=(0.5, 30), when=only("method", "bands")),
    whole("zeros", "Zeros", 8, 0, iir.MOST_ORDER, sweep=(0, 24), when=only("method", "iir")),
    whole("poles", "Poles", 8, 0, iir.MOST_ORDER, sweep=(0, 24), when=only("method", "iir")),
    choice(
        "follow", "Follow", (("level", "The level"), ("both", "Level and phase")), when=only("method", "iir")
    ),
    whole("taps", "Taps", 2047, 1, limits.FIR_TAPS, log=True, sweep=(15, 16_383), when=only("method", "fir")),
    choice("phase", "Phase", fir.PHASES, when=only("method", "fir")),
)


@dataclass(frozen=True)
class Fitted:
    """The named stages that a fit adds, and a note on it for the user."""

    stages: tuple[tuple[str, StageSource], ...]
    verdict: str = ""


def warm_up() -> None:
    """Loads the optimiser into the worker while the user is still choosing."""
    importlib.import_module("scipy.optimize")


def crossovers_in(evaluated: EvaluatedDesign) -> dict[int, Filter]:
    """The filters on the path to the output that keep a band from a loudspeaker driver, by stage key.

    They are the sides of pairs, every stage that blocks DC, and in a design with channels those that block fs/2.
    """
    ends = np.array([0.0, math.pi] if evaluated.document.channels else [0.0])
    crossovers = {}
    for stage, outcome in evaluated.active:
        filter_ = at_one_rate(outcome.system, "a fit")
        blocks = magnitude_db(filter_, ends).min() < min(peak(filter_)[1], 0) + _BLOCKED_DB
        if blocks or stage.sides or outcome.companion is not None:
            crossovers[stage.key] = filter_
    return crossovers


def _left_by(kept: Filter, crossover: Filter, target: Target, fs: float) -> Target:
    """What new stages must add to `kept`, without giving back what the crossover within it takes out."""
    response = response_at(kept, target.hertz, fs)
    levels = target.decibels - np.nan_to_num(response.magnitude_db)
    degrees = None if target.degrees is None else target.degrees - np.degrees(response.phase)
    if crossover is not IDENTITY:
        # The target may or may not include the crossover's slope, so anything between the two is left alone.
        cut = np.minimum(np.nan_to_num(response_at(crossover, target.hertz, fs).magnitude_db), 0)
        levels = np.clip(0, levels + cut, levels)
        # A boost fades out beyond the crossover's -6 dB point.
        levels = np.minimum(levels, np.maximum(levels, 0) * np.minimum(2 * 10 ** (cut / 20), 1))
    return Target(target.hertz, np.clip(levels, -LARGEST_DB, LARGEST_DB), degrees)


def fit_target(
    target: Target, kept: Filter, fs: float, values: Values, crossover: Filter = IDENTITY
) -> Fitted:
    """Stages that, after `kept`, follow the target. `crossover` is the part of `kept` that they must not undo."""
    fitted = _fit(_left_by(kept, crossover, target.below(fs), fs), fs, values)
    note = "" if crossover is IDENTITY else "The crossover is kept; the error includes its stopband."
    return replace(fitted, verdict=" ".join(filter(None, (fitted.verdict, note))))


def _fit(target: Target, fs: float, values: Values) -> Fitted:
    amounts = {name: number(value) for name, value in values.items() if not isinstance(value, str)}
    if values["method"] == "fir":
        taps = fir.fit_fir(target, fs, round(amounts["taps"]), str(values["phase"]))
        return Fitted((("Fitted FIR", Imported(taps)),))
    if values["method"] == "iir":
        if values["follow"] == "both" and target.degrees is None:
            raise InputError("this target has no phase to follow", field="follow")
        target = target if values["follow"] == "both" else Target(target.hertz, target.decibels)
        roots = iir.fit_iir(target, fs, round(amounts["zeros"]), round(amounts["poles"]))
        return Fitted((("Fitted IIR", Imported(roots)),))
    limit, middle = amounts["gain"], float(np.median(target.levels_at(target.octave_grid(500))))
    # What lies out of reach would draw bands away from the rest. A target that is high throughout keeps its shape.
    reachable = Target(target.hertz, np.minimum(target.decibels, limit + max(middle, 0)))
    fitted, level = bands.fit_bands(
        reachable, fs, round(amounts["bands"]), limit, amounts["q"], most_boost=limit
    )
    stages = [(band_name(band.kind, band.fc), Designed.new("biquad", fs, vars(band))) for band in fitted]
    gain = [("Gain", Designed.new("gaindb", fs, {"gain": level}))] if abs(level) >= 0.01 else []
    note = f"The boost is limited to {limit:g} dB." if target.decibels.max() > limit + 0.5 else ""
    return Fitted((*gain, *stages), note)


def equaliser_settings(filter_: Filter, fs: float) -> tuple[Parameter, ...]:
    """The phase equaliser's parameters. Its band starts out as most of the filter's passband."""
    omega, (top, level) = np.abs(survey_grid(filter_)), peak(filter_)
    outside = omega[~(magnitude_db(filter_, omega) > level + HALF_POWER_DB)]
    low = outside[outside < abs(top)].max(initial=0) / math.tau * fs
    high = outside[outside > abs(top)].min(initial=math.pi) / math.tau * fs
    ends = (low + 0.1 * (high - low) * (low > 0), high - 0.1 * (high - low) * (high < 0.4999 * fs))
    edges = (
        Parameter(
            name,
            label,
            min(float(f"{end:.3g}"), fs / 2),
            0,
            fs / 2,
            unit="Hz",
            sweep=(0, min(fs / 2, float(f"{2 * high:.2g}") or fs)),
        )
        for name, label, end in zip(("low", "high"), ("From", "To"), ends, strict=True)
    )
    return (*edges, whole("sections", "All-pass sections", 4, 1, phase_equaliser.MOST_SECTIONS))


def fit_equaliser(kept: Filter, fs: float, values: Values) -> Fitted:
    """A phase equaliser for `kept`, as poles tied to their mirror images, so that it stays all-pass when dragged."""
    fitted = phase_equaliser.equalise(
        kept, round(number(values["sections"])), number(values["low"]), number(values["high"]), fs
    )
    roots = tuple(
        Root(POLE, pole, paired=True, mirrored=True)
        for pole in sorted(fitted.poles.pairs.tolist(), key=np.angle)
    )
    before, after = (
        f"{ripple:.3g} samples ({format_quantity(ripple / fs, 's', 3)})"
        for ripple in (fitted.ripple_before, fitted.ripple_after)
    )
    verdict = f"Ripple of the group delay in the band:\nbefore, {before}\nafter, {after}"
    return Fitted((("Phase equaliser", Placed(roots, hold="none")),), verdict)
