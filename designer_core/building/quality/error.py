"""The whole error of a built filter, rounded coefficients included, measured by running it."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from designer_core.arrays import Array
from designer_core.building.arithmetic import Arithmetic
from designer_core.building.choosing.choice import reference_scale
from designer_core.building.links import Built
from designer_core.building.running.bittrue import words_of
from designer_core.building.running.rates import chain_processor
from designer_core.filters.forms import degrees
from designer_core.filters.measure import peak
from designer_core.filters.multirate import Multirate, System, highest_relative_rate, ratio_of, stage_product

_SAMPLES = 200_000
_PRODUCTS = 400_000_000
_BANDS = 160


@dataclass(frozen=True, eq=False)
class Error:
    level_db: float
    """Rms, in dBFS."""
    turns: Array
    """Frequencies, as fractions of the output's rate."""
    density_db: Array
    """The level that the error would have if it were at every frequency what it is at this one."""


def reference_signal(count: int = _SAMPLES) -> Array:
    """Twelve sines of 0.02 from 0.0001 to 0.4 of the rate, and noise of ±0.02: about −26 dBFS."""
    sines = np.sin(2 * np.pi * np.geomspace(1e-4, 0.4, 12)[:, None] * np.arange(count))
    return np.asarray(0.02 * (sines.sum(axis=0) + np.random.default_rng(0).uniform(-1, 1, count)))


@lru_cache(maxsize=4)
def whole_error(filter_: System, arithmetic: Arithmetic, build: Built | None = None) -> Error:
    """Against float64 on the same input words. For a stable filter; it takes a tenth of a second or more."""
    length = degrees(stage_product(filter_))[0] + 1
    count = max(min(_SAMPLES, _PRODUCTS // length), min(length + 4096, _SAMPLES))
    if isinstance(filter_, Multirate):
        ratio = float(ratio_of(filter_))
        most = min(
            5 * _SAMPLES / max(ratio, 1),
            max(100 * _SAMPLES / float(highest_relative_rate(filter_)), 64 / ratio),
        )
        count = math.ceil(min(max(_SAMPLES, 4096 / ratio), most))
    signal = reference_signal(count)[None] * reference_scale(10 ** (min(peak(filter_)[1], 600) / 20))
    if arithmetic.is_fixed:
        signal = words_of(signal, arithmetic) / arithmetic.full_scale
    else:
        signal = signal.astype(np.float32).astype(float)
    with np.errstate(all="ignore"):
        error = (
            chain_processor(filter_, 1, arithmetic, built=build, bit_true=True)(signal)
            - chain_processor(filter_)(signal)
        )[0]
    return measured(error)


def measured(error: Array) -> Error:
    with np.errstate(all="ignore"):
        error = np.nan_to_num(error, nan=1e30, posinf=1e30, neginf=1e30).clip(-1e30, 1e30)
        return Error(float(10 * np.log10(np.mean(np.abs(error) ** 2))), *_spectrum(error.real))


def _spectrum(error: Array) -> tuple[Array, Array]:
    window = np.hanning(len(error))
    power = np.abs(np.fft.rfft(error * window)) ** 2 / (window @ window)
    edges = np.unique(np.geomspace(1, len(power), _BANDS).astype(int))
    means = np.add.reduceat(power[: edges[-1]], edges[:-1]) / np.diff(edges)
    return (edges[:-1] + edges[1:] - 1) / 2 / len(error), 10 * np.log10(np.maximum(means, 1e-40))
