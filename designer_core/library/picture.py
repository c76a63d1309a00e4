"""A design's magnitude and roots as SVG, for a notebook. It needs no Qt."""

import math
from dataclasses import dataclass
from itertools import cycle

import numpy as np

from designer_core.arrays import Array
from designer_core.document.evaluation import EvaluatedDesign
from designer_core.filters.bank import paths_of
from designer_core.filters.forms import degrees, is_real
from designer_core.filters.measure import survey_grid
from designer_core.filters.multirate import Multirate, System, stage_product
from designer_core.filters.response import magnitude_db
from designer_core.filters.zeros import findable_roots
from designer_core.formats.writing.code.templates import fill
from designer_core.quantities import hertz

_WIDTH, _HEIGHT = 480, 220
_DEEPEST_DB = 120
_MOST_ROOTS = 256
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")


@dataclass(frozen=True)
class _Axis:
    low: float
    high: float
    size: int
    is_log: bool = False

    def pixels(self, values: Array | float) -> Array:
        """The positions of these values along the axis."""
        low, high, values = (np.log(v) if self.is_log else v for v in (self.low, self.high, values))
        return np.asarray(np.clip((values - low) / (high - low), 0, 1.01) * self.size).round(1)


def svg(evaluated: EvaluatedDesign, title: str) -> str:
    """The magnitude of each output, and for a single filter the z-plane."""
    paths, fs = paths_of(evaluated.whole), evaluated.document.fs
    x_axis, marks = _frequency_axis(paths, fs)
    grids = [_frequencies(path, x_axis, fs) for path in paths]
    with np.errstate(all="ignore"):
        levels = [magnitude_db(path, grid * math.tau / fs) for path, grid in zip(paths, grids, strict=True)]
    y_axis, step = _level_axis(np.concatenate(levels))
    names = [output.name for output in evaluated.document.outputs] or [""]
    curves = [
        (name, colour, zip(x_axis.pixels(x), y_axis.pixels(np.nan_to_num(y)), strict=True))
        for name, colour, x, y in zip(names, cycle(_COLOURS), grids, levels, strict=False)
    ]
    return fill(
        "picture.svg.jinja",
        title=title,
        width=_WIDTH,
        height=_HEIGHT,
        frequencies=[(x_axis.pixels(mark), hertz(mark, 3)) for mark in marks],
        levels=[
            (y_axis.pixels(db), f"{db:g} dB") for db in np.arange(y_axis.high, y_axis.low + step / 2, step)
        ],
        curves=curves,
        plane=_plane(paths[0]) if len(paths) == 1 else None,
    )


def _frequency_axis(paths: tuple[System, ...], fs: float) -> tuple[_Axis, list[float]]:
    if not all(is_real(stage_product(path)) for path in paths):
        return _Axis(-fs / 2, fs / 2, _WIDTH), [-fs / 2, -fs / 4, 0, fs / 4, fs / 2]
    planes = (findable_roots(path) for path in paths if not isinstance(path, Multirate) and degrees(path)[1])
    distance = min((np.abs(1 - roots.poles.values).min(initial=1) for roots in planes if roots), default=1)
    lowest = min(fs / 2000, max(distance * fs / math.tau / 10, fs * 1e-7))
    decades = range(math.ceil(math.log10(lowest)), math.floor(math.log10(fs / 2)) + 1)
    return _Axis(lowest, fs / 2, _WIDTH, True), [10.0**decade for decade in decades]


def _frequencies(path: System, axis: _Axis, fs: float) -> Array:
    """With points at the angles of the roots, so that no notch is missed."""
    even = (np.geomspace if axis.is_log else np.linspace)(axis.low, axis.high, 2 * _WIDTH)
    special = survey_grid(path) * fs / math.tau
    special = special[:: len(special) // 2000 + 1]
    return np.union1d(even, special[(special > axis.low) & (special < axis.high)])


def _level_axis(levels: Array) -> tuple[_Axis, float]:
    finite = levels[np.isfinite(levels)] if np.isfinite(levels).any() else np.zeros(1)
    top, bottom = finite.max() + 0.5, max(finite.min() - 0.5, finite.max() - _DEEPEST_DB)
    step = next(size for size in (0.5, 1, 2, 5, 10, 20) if (top - bottom) / size <= 7)
    return _Axis(step * math.ceil(top / step), step * math.floor(bottom / step + 1e-6), _HEIGHT), step


def _plane(system: System) -> tuple[float, Array, Array] | None:
    """The circle's radius, the zeros and the poles, in pixels from the centre."""
    if (
        isinstance(system, Multirate)
        or max(degrees(system)) > _MOST_ROOTS
        or not (roots := findable_roots(system))
    ):
        return None
    extent = min(max(1.0, roots.zeros.radius, roots.poles.radius), 2.0)
    radius = round((_HEIGHT / 2 - 8) / extent, 1)
    zeros, poles = (side.values[np.abs(side.values) <= extent * 1.001] for side in (roots.zeros, roots.poles))
    return radius, np.round(radius * zeros.conj(), 1), np.round(radius * poles.conj(), 1)
