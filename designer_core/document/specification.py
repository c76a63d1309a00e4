"""A stage's specification, judged on the whole design as it will run."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from designer_core.arrays import Array
from designer_core.designs.mask import Band, Mask
from designer_core.designs.resampling import specification as resampling
from designer_core.designs.resampling.measuring import measure
from designer_core.filters.bank import Bank, paths_of
from designer_core.filters.forms import degrees, is_stable
from designer_core.filters.grid import frequency_grid
from designer_core.filters.multirate import System, stage_product, steps_of, with_relative_rates
from designer_core.filters.response import magnitude_db
from designer_core.filters.specification import Verdict

_SLACK_DB = 0.005
"""A design of least order touches its limits, so any rounding passes them by a hair."""
_POINTS_A_TAP, _MOST_POINTS = 4, 1 << 16


@dataclass(frozen=True)
class StageSpecification:
    """The limits of one stage, with the exact design against which rounding is measured."""

    key: int
    name: str
    design: System | Bank
    fs: float
    outputs: tuple[int, ...]
    """Those that the stage feeds."""
    stage: System
    stage_fs: float
    mask: Mask
    resampling: resampling.ResamplingSpecification | None

    def judge(self, responses: Sequence[System]) -> Verdict:
        """The worst verdict of any output."""
        exact = paths_of(self.design)
        verdicts = [_verdict(self, exact[index], responses[index]) for index in self.outputs]
        return max(verdicts, key=lambda verdict: (len(verdict.failures), -verdict.attenuation_db))


def _gain(system: System, fs: float, hertz: Array) -> Array:
    """The product of the steps' gains, each at its own rate. It holds for aliases and images too."""
    levels = sum(
        magnitude_db(step.filter, math.tau * hertz / (fs * float(rate * step.up))) - 20 * math.log10(step.up)
        for step, rate in with_relative_rates(system)
    )
    return np.asarray(10 ** (np.clip(levels, -3000, 3000) / 20))


def _grid(system: System, fs: float, band: Band) -> Array:
    """Frequencies in Hz at which to check a band: several for each ripple of an FIR."""
    grids = []
    for step, rate in with_relative_rates(system):
        per_radian = fs * float(rate * step.up) / math.tau
        low, high = band.low_hz / per_radian, band.high_hz / per_radian
        count = min(400 + int(_POINTS_A_TAP * degrees(step.filter)[0] * (high - low) / math.pi), _MOST_POINTS)
        grids.append(frequency_grid(step.filter, low, high, count) * per_radian)
    return np.unique(np.concatenate(grids))


@lru_cache(maxsize=64)
def _verdict(spec: StageSpecification, exact: System, rounded: System) -> Verdict:
    """Stages are merged before they are rounded. So whatever rounding adds to the whole response counts against
    this stage, once the gain of the other stages is taken out."""
    if not is_stable(stage_product(rounded)):
        return Verdict(
            math.inf, -math.inf, ("the filter is unstable",), -math.inf if spec.resampling else None
        )

    def gains(hertz: Array) -> tuple[Array, Array, Array]:
        alone, whole = _gain(spec.stage, spec.stage_fs, hertz), _gain(exact, spec.fs, hertz)
        return alone, whole, np.where(alone > 1e-12, whole / alone, 0)

    passbands = [np.linspace(band.low_hz, band.high_hz, 200) for band in spec.mask.bands if band.passes]
    others_peak = float(np.nanmax(gains(np.concatenate(passbands))[2])) or 1.0

    def levels_at(hertz: Array) -> Array:
        alone, whole, others = gains(hertz)
        added = (_gain(rounded, spec.fs, hertz) - whole) / np.maximum(others, others_peak)
        with np.errstate(divide="ignore"):
            return np.asarray(20 * np.log10(np.abs(alone + added)))

    verdict = spec.mask.judge_levels(levels_at, lambda band: _grid(rounded, spec.fs, band), _SLACK_DB)
    if not (wanted := spec.resampling):
        return verdict
    steps = dict(zip((step.filter for step in steps_of(exact)), steps_of(rounded), strict=True))
    built = [replace(step, filter=steps.get(step.filter, step).filter) for step in steps_of(spec.stage)]
    level = measure(built, wanted).attenuation
    failure = f"aliases and images are {level:.2f} dB down, not {wanted.attenuation:g}"
    adds_failure = level < min(wanted.attenuation, verdict.attenuation_db) - _SLACK_DB
    return replace(verdict, aliases_db=level, failures=verdict.failures + (failure,) * adds_failure)
