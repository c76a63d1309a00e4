"""The whole error of a realisation, rounded coefficients included, measured by running it."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from designer_core.arrays import Array
from designer_core.filters.bank import all_filters, fastest_path, input_count, paths_of
from designer_core.filters.forms import degrees
from designer_core.filters.measure import peak
from designer_core.filters.multirate import Multirate, highest_relative_rate, ratio_of
from designer_core.realisation.arithmetic import Arithmetic
from designer_core.realisation.choosing.choice import reference_scale
from designer_core.realisation.graph.segments import Realisation
from designer_core.realisation.quantise import words_of
from designer_core.realisation.running.processors import bit_true_processor, processor_for

_SAMPLES = 200_000
_PRODUCTS = 400_000_000
_BANDS = 160


@dataclass(frozen=True, eq=False)
class OutputError:
    """The difference of one output from float64."""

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


def representable(samples: Array, arithmetic: Arithmetic) -> Array:
    """The nearest samples that the arithmetic holds exactly."""
    if arithmetic.is_fixed:
        return words_of(samples, arithmetic) / arithmetic.full_scale
    return samples.astype(np.float32).astype(float)


@lru_cache(maxsize=4)
def output_errors(realisation: Realisation) -> list[OutputError]:
    """Of each output, against float64 on the same input. For a stable design; it takes 0.1 s or more."""
    design, path = realisation.design, fastest_path(realisation.design)
    length, ratio = degrees(all_filters(design))[0] + 1, float(ratio_of(path))
    count = max(min(_SAMPLES, _PRODUCTS // length), min(length + 4096, _SAMPLES))
    if isinstance(path, Multirate):
        most = min(
            5 * _SAMPLES / max(ratio, 1), max(100 * _SAMPLES / float(highest_relative_rate(path)), 64 / ratio)
        )
        count = math.ceil(min(max(_SAMPLES, 4096 / ratio), most))
    gain = 10 ** (min(max(peak(path)[1] for path in paths_of(design)), 600) / 20)
    signal = representable(reference_signal(count) * reference_scale(gain), realisation.arithmetic)
    block = np.tile(signal, (input_count(design), 1))
    with np.errstate(all="ignore"):
        errors = bit_true_processor(realisation)(block) - processor_for(design)(block)
        errors = np.nan_to_num(errors, nan=1e30, posinf=1e30, neginf=1e30).clip(-1e30, 1e30)
        return [
            OutputError(float(10 * np.log10(np.mean(np.abs(row) ** 2))), *_spectrum(row.real))
            for row in errors
        ]


def error_db(realisation: Realisation) -> float:
    """The level of the largest error of any output, in dBFS. Infinite if rounding makes it unstable."""
    return max(error.level_db for error in output_errors(realisation)) if realisation.is_stable else math.inf


def _spectrum(error: Array) -> tuple[Array, Array]:
    window = np.hanning(len(error))
    power = np.abs(np.fft.rfft(error * window)) ** 2 / (window @ window)
    edges = np.unique(np.geomspace(1, len(power), _BANDS).astype(int))
    means = np.add.reduceat(power[: edges[-1]], edges[:-1]) / np.diff(edges)
    return (edges[:-1] + edges[1:] - 1) / 2 / len(error), 10 * np.log10(np.maximum(means, 1e-40))
