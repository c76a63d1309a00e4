"""A design's magnitude and roots as SVG, for a notebook. It needs no Qt."""

import math
from dataclasses import dataclass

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

    def place(self, values: Array | float) -> Array:
        low, high, values = (np.log(each) if self.is_log else each for each in (self.low, self.high, values))
        return np.asarray(np.clip((values - low) / (high - low), 0, 1.01) * self.size).round(1)


def svg(evaluated: EvaluatedDesign, title: str) -> str:
    paths, fs = paths_of(evaluated.whole), evaluated.document.fs
    across, marks = _frequency_axis(paths, fs)
    grids = [_frequencies(path, across, fs) for path in paths]
    with np.errstate(all="ignore"):
        levels = [magnitude_db(path, grid * math.tau / fs) for path, grid in zip(paths, grids, strict=True)]
    down, step = _level_axis(np.concatenate(levels))
    names = [each.name for each in evaluated.document.outputs] or [""]
    curves = [
        (
            name,
            _COLOURS[place % len(_COLOURS)],
            zip(across.place(x), down.place(np.nan_to_num(y)), strict=True),
        )
        for place, (name, x, y) in enumerate(zip(names, grids, levels, strict=True))
    ]
    return fill(
        "picture.svg.jinja",
        title=title,
        width=_WIDTH,
        height=_HEIGHT,
        frequencies=[(across.place(each), hertz(each, 3)) for each in marks],
        levels=[
            (down.place(each), f"{each:g} dB") for each in np.arange(down.high, down.low + step / 2, step)
        ],
        curves=curves,
        plane=_plane(paths[0]) if len(paths) == 1 else None,
    )


def _frequency_axis(paths: tuple[System, ...], fs: float) -> tuple[_Axis, list[float]]:
    if not all(is_real(stage_product(each)) for each in paths):
        return _Axis(-fs / 2, fs / 2, _WIDTH), [-fs / 2, -fs / 4, 0, fs / 4, fs / 2]
    planes = (findable_roots(each) for each in paths if not isinstance(each, Multirate) and degrees(each)[1])
    reach = min((np.abs(1 - each.poles.values).min(initial=1) for each in planes if each), default=1)
    lowest = min(fs / 2000, max(reach * fs / math.tau / 10, fs * 1e-7))
    decades = range(math.ceil(math.log10(lowest)), math.floor(math.log10(fs / 2)) + 1)
    return _Axis(lowest, fs / 2, _WIDTH, True), [10.0**each for each in decades]


def _frequencies(path: System, axis: _Axis, fs: float) -> Array:
    """With points at the angles of the roots, so that no notch is missed."""
    even = (np.geomspace if axis.is_log else np.linspace)(axis.low, axis.high, 2 * _WIDTH)
    special = survey_grid(path) * fs / math.tau
    special = special[:: len(special) // 2000 + 1]
    return np.union1d(even, special[(special > axis.low) & (special < axis.high)])


def _level_axis(levels: Array) -> tuple[_Axis, float]:
    finite = levels[np.isfinite(levels)] if np.isfinite(levels).any() else np.zeros(1)
    top, bottom = finite.max() + 0.5, max(finite.min() - 0.5, finite.max() - _DEEPEST_DB)
    step = next(each for each in (0.5, 1, 2, 5, 10, 20) if (top - bottom) / each <= 7)
    return _Axis(step * math.ceil(top / step), step * math.floor(bottom / step + 1e-6), _HEIGHT), step


def _plane(system: System) -> tuple[float, Array, Array] | None:
    """The circle's radius, the zeros and the poles, in pixels from the centre."""
    if (
        isinstance(system, Multirate)
        or max(degrees(system)) > _MOST_ROOTS
        or not (roots := findable_roots(system))
    ):
        return None
    reach = min(max(1.0, roots.zeros.radius, roots.poles.radius), 2.0)
    radius = round((_HEIGHT / 2 - 8) / reach, 1)
    zeros, poles = (each.values[np.abs(each.values) <= reach * 1.001] for each in (roots.zeros, roots.poles))
    return radius, np.round(radius * zeros.conj(), 1), np.round(radius * poles.conj(), 1)
