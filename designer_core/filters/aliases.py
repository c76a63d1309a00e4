"""Aliases and images: what reaches each frequency of the output from another frequency of the input."""

import math

import numpy as np

from designer_core.arrays import Array
from designer_core.filters.forms import IDENTITY, Filter, Taps
from designer_core.filters.measure import peak, survey_grid
from designer_core.filters.multirate import Multirate, System, folded, ratio_of, tone_angles
from designer_core.filters.response import magnitude_db

MOST_IMAGES = 4096
_EXACT_PRODUCTS = 20_000_000
_POINTS_A_LOBE = 32
_MOST_POINTS = 200_000


def ways(system: Multirate) -> int:
    """How many input frequencies can alias to one frequency of the output."""
    return math.prod(step.down for step in system.steps)


def landing(system: Multirate, omega: Array) -> Array:
    """The output frequency of each input tone. Both are in radians a sample at the input's rate."""
    *_, (step, angles, _) = tone_angles(system, omega)
    return np.asarray(folded(angles * step.down) * float(ratio_of(system)))


def aliases_db(system: Multirate, omega: Array) -> Array:
    """The gain of the strongest alias or image at each output frequency, an angle at the input's rate."""
    angles = (omega / float(ratio_of(system)))[:, None]
    levels, direct = np.zeros(angles.shape), np.ones(angles.shape, bool)
    for step in reversed(system.steps):
        folds = np.arange(step.down)
        inside = ((angles[:, :, None] + math.tau * folds) / step.down).reshape(len(omega), -1)
        levels = np.repeat(levels, step.down, axis=1) + _level(step.filter, inside) - 20 * math.log10(step.up)
        direct = (direct[:, :, None] & (folds == 0)).reshape(inside.shape)
        direct &= np.abs(inside * step.up) <= np.pi * (1 + 1e-12)
        angles = folded(inside * step.up)
    return np.asarray(
        np.where(direct, -np.inf, np.nan_to_num(levels, nan=-np.inf, neginf=-np.inf)).max(axis=1)
    )


def images_db(system: Multirate, omega: Array) -> Array:
    """A row for each tone, with its gain and those of its images. Over `MOST_IMAGES`, they are subsampled."""
    angles, levels = omega[:, None], np.zeros((len(omega), 1))
    for step in system.steps:
        folds = np.arange(0, step.up, -(-angles.shape[1] * step.up // MOST_IMAGES))
        angles = ((angles[:, :, None] + math.tau * folds) / step.up).reshape(len(omega), -1)
        share = 10 * math.log10(step.up * len(folds))
        levels = np.repeat(levels, len(folds), axis=1) + _level(step.filter, angles) - share
        angles = folded(angles * step.down)
    return np.asarray(np.nan_to_num(levels, nan=-np.inf, neginf=-np.inf))


def sine_peak(system: System) -> float:
    """The largest sample that a steady sine of amplitude 1 can give. Its images may all add up."""
    if not isinstance(system, Multirate) or (images := math.prod(step.up for step in system.steps)) == 1:
        return float(10 ** (min(peak(system)[1], 600) / 20))
    omega = survey_grid(system)
    omega = np.append(omega[:: -(-len(omega) * min(images, MOST_IMAGES) // _MOST_POINTS)], peak(system)[0])
    gains = 10 ** (np.minimum(images_db(system, omega), 600) / 20)
    return float(gains.sum(axis=1).max() * math.sqrt(images / gains.shape[1]))


def _level(filter_: Filter, angles: Array) -> Array:
    if filter_ == IDENTITY:
        return np.zeros(angles.shape)
    if not isinstance(filter_, Taps) or len(filter_.taps) * angles.size <= _EXACT_PRODUCTS:
        return magnitude_db(filter_, angles.ravel()).reshape(angles.shape)
    size = 1 << (_POINTS_A_LOBE * len(filter_.taps)).bit_length()
    table = np.abs(np.fft.fft(filter_.taps, size))
    bins = angles / math.tau % 1 * size
    below = bins.astype(int)
    between = table[below % size] + (bins - below) * (table[(below + 1) % size] - table[below % size])
    with np.errstate(divide="ignore"):
        return np.asarray(20 * np.log10(between))
