"""A specification as limits on the magnitude, and the check of a filter against it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

from designer_core.arrays import Array
from designer_core.errors import InputError
from designer_core.filters.grid import frequency_grid
from designer_core.filters.measure import highest
from designer_core.filters.multirate import System
from designer_core.filters.response import magnitude_db
from designer_core.filters.specification import Verdict
from designer_core.quantities import hertz

SHAPES = (
    ("lowpass", "Low-pass"),
    ("highpass", "High-pass"),
    ("bandpass", "Band-pass"),
    ("bandstop", "Band-stop"),
)
ONE_EDGE, TWO_EDGES = ("lowpass", "highpass"), ("bandpass", "bandstop")
_SLACK_DB = 1e-4


@dataclass(frozen=True)
class Band:
    """Limits on the magnitude over a range of frequencies. A stopband has no floor."""

    low_hz: float
    high_hz: float
    ceiling_db: float
    floor_db: float = -math.inf

    @property
    def passes(self) -> bool:
        return self.floor_db > -math.inf


@dataclass(frozen=True)
class Mask:
    """The passbands and stopbands that a filter's magnitude must stay within."""

    bands: tuple[Band, ...]

    @staticmethod
    def of_shape(
        shape: str, edges: Sequence[float], passband_db: tuple[float, float], attenuation_db: float, fs: float
    ) -> "Mask":
        """The mask of a low-pass or other shape, from edges in Hz. `passband_db` is (lowest, highest)."""
        ends = [0.0, *edges, fs / 2]
        starts_passing = shape in ("lowpass", "bandstop")
        passing = {True: (passband_db[1], passband_db[0]), False: (-attenuation_db, -math.inf)}
        spans = enumerate(zip(ends[::2], ends[1::2], strict=True))
        return Mask(tuple(Band(*span, *passing[(index % 2 == 0) == starts_passing]) for index, span in spans))

    @staticmethod
    def of_ripples(
        shape: str, edges: Sequence[float], ripple: float, attenuation_db: float, fs: float
    ) -> "Mask":
        """The mask of an FIR, whose passband deviates by the ratio `ripple` to either side of unity."""
        passband = 20 * math.log10(1 - ripple), 20 * math.log10(1 + ripple)
        return Mask.of_shape(shape, edges, passband, attenuation_db, fs)

    def judge(self, filter_: System, fs: float) -> Verdict:
        """Check an unquantised filter against the mask."""

        def grid(band: Band) -> Array:
            return frequency_grid(filter_, math.tau * band.low_hz / fs, math.tau * band.high_hz / fs, 400)

        return self.judge_levels(partial(magnitude_db, filter_), grid, _SLACK_DB)

    def judge_levels(
        self, levels_at: Callable[[Array], Array], grid: Callable[[Band], Array], slack_db: float
    ) -> Verdict:
        """Check any magnitude function, in dB, against the mask. It may pass a limit by `slack_db`."""
        ripple, attenuation, failures = 0.0, math.inf, {}
        for band in self.bands:
            top = highest(levels_at, points := grid(band))[1]
            if band.passes:
                bottom = -highest(lambda angles: -levels_at(angles), points)[1]
                ripple, allowed = max(ripple, top - bottom), band.ceiling_db - band.floor_db
                excess = max(top - band.ceiling_db, band.floor_db - bottom)
                if not excess <= max(_SLACK_DB, min(slack_db, allowed / 20)):
                    failures["passband"] = f"the passband is {excess:.2g} dB outside its limits"
            else:
                attenuation = min(attenuation, -top)
                if not top <= band.ceiling_db + slack_db:
                    failures["stopband"] = (
                        f"the attenuation is {attenuation:.2f} dB, not {-band.ceiling_db:g}"
                    )
        return Verdict(ripple, attenuation, tuple(failures.values()))


def require_edges(edges: Sequence[float], count: int, fs: float, fields: Sequence[str] = ()) -> None:
    """Band edges must be `count` in number, rise, and lie between DC and Nyquist."""
    if len(edges) != count:
        raise InputError(f"this band shape needs {count} band edges, not {len(edges)}")
    names: list[str | None] = [*fields, *[None] * count]
    for edge, name in zip(edges, names, strict=False):
        if not 0 < edge < fs / 2:
            raise InputError(
                f"a band edge must lie between 0 and fs/2 = {hertz(fs / 2)}, not at {hertz(edge)}", field=name
            )
    for (lower, upper), name in zip(pairwise(edges), names[1:], strict=False):
        if upper <= lower:
            raise InputError(
                f"the band edges are crossed: {hertz(upper)} must lie above {hertz(lower)}", field=name
            )
