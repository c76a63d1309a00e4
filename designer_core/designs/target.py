"""A response to aim for."""

from dataclasses import dataclass

import numpy as np

from designer_core import limits
from designer_core.arrays import Array, frozen
from designer_core.errors import InputError
from designer_core.filters.multirate import System
from designer_core.filters.response import magnitude_db
from designer_core.filters.rootset import ArrayValue
from designer_core.quantities import hertz as hertz_text

LARGEST_DB = 1000


@dataclass(frozen=True, eq=False)
class Target(ArrayValue):
    """Levels, and perhaps phases, at rising frequencies."""

    hertz: Array
    decibels: Array
    degrees: Array | None = None

    def __post_init__(self) -> None:
        limits.require_at_most(len(self.hertz), limits.VECTOR_LENGTH, "the number of points")
        for name in ("hertz", "decibels", "degrees"):
            if (values := getattr(self, name)) is not None:
                if len(values) != len(self.hertz) or not np.isfinite(values).all():
                    raise InputError("a target needs one finite level (and phase) for each frequency")
                object.__setattr__(self, name, frozen(np.asarray(values, dtype=float)))
        if len(self.hertz) < 2 or (np.diff(self.hertz) <= 0).any():
            raise InputError("a target needs at least two points, at rising frequencies")
        if np.abs(self.decibels).max() > LARGEST_DB:
            raise InputError(f"the levels of a target must lie within ±{LARGEST_DB} dB")

    def inverted(self) -> "Target":
        """The reciprocal response, which corrects this one."""
        return Target(self.hertz, 0.0 - self.decibels, None if self.degrees is None else 0.0 - self.degrees)

    def centred(self) -> "Target":
        """The target with its median level at 0 dB, as a measurement in dB SPL needs."""
        return Target(
            self.hertz, self.decibels - np.median(self.levels_at(self.octave_grid(500))), self.degrees
        )

    def below(self, fs: float, two_sided: bool = False) -> "Target":
        """The points that a filter at this rate can be fitted to."""
        kept = (self.hertz <= fs / 2) & (self.hertz >= (-fs / 2 if two_sided else 0))
        if kept.sum() < 2:
            raise InputError(
                f"fewer than two points of the target lie between 0 and fs/2 = {hertz_text(fs / 2)}"
            )
        return Target(
            self.hertz[kept], self.decibels[kept], None if self.degrees is None else self.degrees[kept]
        )

    def octave_grid(self, count: int) -> Array:
        """Frequencies across the target, evenly spaced in octaves."""
        positive = self.hertz[self.hertz > 0]
        if len(positive) < 2:
            return np.linspace(self.hertz[0], self.hertz[-1], count)
        return np.geomspace(positive[0], positive[-1], count)

    def levels_at(self, frequencies: Array) -> Array:
        """The levels in dB at these frequencies: interpolated on a logarithmic axis, and constant beyond the ends."""
        knee = np.abs(self.hertz[self.hertz != 0]).min() / 4
        return np.asarray(
            np.interp(np.arcsinh(frequencies / knee), np.arcsinh(self.hertz / knee), self.decibels)
        )

    def with_line(self, start: tuple[float, float], end: tuple[float, float]) -> "Target":
        """The target with a straight line drawn between two points, each (Hz, dB). The phase is dropped."""
        (low, low_db), (high, high_db) = sorted((start, end))
        first, last = (int(np.abs(self.hertz - end_hz).argmin()) for end_hz in (low, high))
        levels = self.decibels.copy()
        levels[first : last + 1] = np.linspace(low_db, high_db, last + 1 - first) if last > first else end[1]
        return Target(self.hertz, np.clip(levels, -LARGEST_DB, LARGEST_DB))

    def residual(self, filter_: System, fs: float) -> tuple[Array, Array]:
        """Frequencies, and by how many dB the filter lies above the target there."""
        kept = np.flatnonzero(np.abs(self.hertz) <= fs / 2)
        kept = kept[spread_indices(len(kept), 1500)]
        hertz = self.hertz[kept]
        return hertz, magnitude_db(filter_, 2 * np.pi * hertz / fs) - self.decibels[kept]


def spread_indices(count: int, most: int) -> Array:
    """Up to `most` indices below `count`: all of them, or half spaced evenly and half logarithmically."""
    if count <= most:
        return np.arange(count)
    return np.unique(
        np.r_[np.linspace(1, count, most // 2), np.geomspace(1, count, most // 2)].round().astype(int) - 1
    )
