"""Filters with a flat magnitude."""

import cmath
import math

import numpy as np

from designer_core import limits
from designer_core.designs.design import NYQUIST, CatalogueEntry, Preset, whole
from designer_core.designs.parameter import Parameter
from designer_core.filters.forms import Roots
from designer_core.filters.gain import DB_PER_NEPER, Gain
from designer_core.filters.rootset import RootSet
from designer_core.filters.transforms import all_pass

GAIN = Parameter("gain", "Gain", 0.0, -1000, 1000, unit="dB", sweep=(-40, 40))
_GROUP = "All-pass"
_RADIUS = Parameter("r", "Pole radius", 0.8, 0, 1000, sweep=(0, 0.999), help="From 1 on, it is unstable")


def level(_fs: float, gain: float) -> Roots:
    """A constant gain, given in dB."""
    return Roots(gain=Gain.from_log(gain / DB_PER_NEPER))


def delay(_fs: float, samples: int) -> Roots:
    """A delay of whole samples."""
    return Roots(delay=samples)


def first_order(_fs: float, r: complex) -> Roots:
    """(1/z - conj(r)) / (1 - r/z)"""
    return all_pass(RootSet.of([r]))


def complex_first_order(fs: float, r: float, fc: float) -> Roots:
    """The first-order all-pass with one complex pole, at radius `r` and `fc` Hz."""
    return first_order(fs, cmath.rect(r, math.tau * fc / fs))


def second_order(fs: float, r: float, fc: float) -> Roots:
    """(r² - 2r·cos θ/z + 1/z²) / (1 - 2r·cos θ/z + r²/z²)"""
    return all_pass(RootSet(pairs=np.array([cmath.rect(r, math.tau * fc / fs)])))


DESIGNS = (
    CatalogueEntry(
        "gaindb", _GROUP, level, (GAIN,), (Preset("Gain", "Louder or softer at every frequency"),)
    ),
    CatalogueEntry(
        "delay",
        _GROUP,
        delay,
        (whole("samples", "Delay", 8, 0, limits.FIR_TAPS - 1, unit="samples", sweep=(0, 128)),),
        (Preset("Delay", "A whole number of samples, to line up two paths"),),
    ),
    CatalogueEntry(
        "allpass1",
        _GROUP,
        first_order,
        (Parameter("r", "Pole", 0.5, -1000, 1000, sweep=(-0.999, 0.999)),),
        (Preset("First-order all-pass", "One real pole: delays the low or the high frequencies"),),
    ),
    CatalogueEntry(
        "allpasscomplex",
        _GROUP,
        complex_first_order,
        (_RADIUS, Parameter("fc", "Frequency", 6000.0, -NYQUIST, NYQUIST, unit="Hz")),
        (Preset("Complex all-pass", "One complex pole: delays a frequency but not its negative"),),
    ),
    CatalogueEntry(
        "allpass2",
        _GROUP,
        second_order,
        (_RADIUS, Parameter("fc", "Frequency", 6000.0, 0, NYQUIST, unit="Hz")),
        (Preset("Second-order all-pass", "A bump of delay at one frequency, to correct phase"),),
    ),
)
