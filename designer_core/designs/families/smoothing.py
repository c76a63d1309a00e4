"""FIR smoothers and fractional delays for sensor data."""

import math
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np
from numpy.polynomial import legendre

from designer_core import limits
from designer_core.arrays import convolve
from designer_core.designs.design import CatalogueEntry, Preset, choice, whole
from designer_core.designs.parameter import Parameter
from designer_core.designs.result import DesignResult
from designer_core.errors import InputError
from designer_core.filters.cic import register_facts
from designer_core.filters.forms import Taps
from designer_core.filters.polynomials import roots_of_unity
from designer_core.filters.rootset import RootSet
from designer_core.processes import effort

_MOST_PRUNED_STAGES = 8


def repeated_average(_fs: float, length: int, passes: int) -> Taps:
    """`passes` moving averages in series. The zeros of each are the roots of unity, except the one at DC."""
    limits.require_taps((length - 1) * passes + 1, "length")
    unity = roots_of_unity(length)
    taps = reduce(convolve, [np.full(length, 1 / length)] * passes)
    return Taps(taps, RootSet(unity.singles[1:], unity.pairs).repeated(passes))


def moving_average(fs: float, order: int) -> Taps:
    """The mean of the last order + 1 samples."""
    return repeated_average(fs, order + 1, 1)


def cic(fs: float, length: int, passes: int) -> Taps:
    """((1 - 1/z^length) / (1 - 1/z) / length)^passes"""
    return replace(repeated_average(fs, length, passes), cancelled=RootSet(np.ones(passes)))


def cic_with_registers(fs: float, length: int, passes: int) -> DesignResult:
    """A CIC, with the register widths that it needs as a decimator by `length`."""
    filter_, has_facts = cic(fs, length, passes), length > 1 and passes <= _MOST_PRUNED_STAGES
    return DesignResult(filter_, facts=register_facts(length, passes) if has_facts else ())


def recursive_average(fs: float, order: int) -> Taps:
    """The moving average as a running sum: a CIC of one stage."""
    return cic(fs, order + 1, 1)


def savitzky_golay(_fs: float, order: int, degree: int, derivative: int = 0) -> Taps:
    """A Savitzky-Golay smoother or differentiator. It fits Legendre polynomials, which are well conditioned."""
    if degree > order:
        raise InputError(f"the degree, {degree}, must not pass the order, {order}", field="degree")
    if derivative > degree:
        raise InputError(f"the derivative must not pass the degree, {degree}", field="derivative")
    effort.heavy(order * degree > 100_000)
    at_centre = legendre.legval(0.0, legendre.legder(np.eye(degree + 1), derivative))
    basis = legendre.legvander(np.linspace(1, -1, order + 1), degree)
    taps = np.linalg.lstsq(basis.T, at_centre * (2 / max(order, 1)) ** derivative, rcond=None)[0]
    return Taps((taps + (-1) ** derivative * taps[::-1]) / 2)


def gaussian(_fs: float, length: int, gain: float, alpha: float) -> Taps:
    """A Gaussian FIR with σ = (length - 1) / (2·alpha) samples, and `gain` at DC."""
    exponents = -0.5 * (alpha * np.linspace(-1, 1, length)) ** 2
    bell = np.exp(exponents - exponents.max())
    return Taps(gain * (bell + bell[::-1]) / (2 * bell.sum()))


def lagrange(kind: str, samples: int, fraction: Any) -> list[Any]:
    """The taps that interpolate for a delay of samples + fraction. A symbol works too."""
    points = (0, 1) if kind == "linear" else (-1, 0, 1, 2)
    if samples + points[0] < 0:
        raise InputError("a cubic needs a whole delay of at least 1 sample", field="samples")
    weights = [math.prod((fraction - k) / (n - k) for k in points if k != n) for n in points]
    return [0.0] * (samples + points[0]) + weights


def farrow(_fs: float, kind: str, samples: int, fraction: float) -> Taps:
    """A fractional delay of samples + fraction, by linear or cubic Lagrange interpolation."""
    return Taps(np.array(lagrange(kind, samples, fraction)))


_GROUP = "Sensors"
_ORDER = whole("order", "Order", 8, 0, limits.FIR_TAPS - 1, sweep=(1, 128), help="One less than the length")
_LENGTH = whole("length", "Length", 9, 1, limits.FIR_TAPS, unit="samples", sweep=(2, 128))
_PASSES = whole("passes", "Passes", 3, 1, 64, sweep=(1, 8))
_FIT = (replace(_ORDER, default=16, sweep=(6, 128)), whole("degree", "Degree", 3, 0, 30, sweep=(0, 6)))

DESIGNS = (
    CatalogueEntry(
        "movaver",
        _GROUP,
        moving_average,
        (_ORDER,),
        (Preset("Moving average", "The least white noise for a given step response"),),
    ),
    CatalogueEntry(
        "movaverrec",
        _GROUP,
        recursive_average,
        (_ORDER,),
        (Preset("Recursive moving average", "The running sum: a pole at DC, under a zero"),),
    ),
    CatalogueEntry(
        "cic",
        _GROUP,
        cic_with_registers,
        (
            replace(_LENGTH, default=8, help="The rate change times the comb's delay"),
            replace(_PASSES, label="Stages"),
        ),
        (Preset("CIC", "Cascaded integrator-comb, ahead of decimation, with unity gain at DC"),),
    ),
    CatalogueEntry(
        "kolmogorov",
        _GROUP,
        repeated_average,
        (_LENGTH, _PASSES),
        (Preset("Kolmogorov-Zurbenko", "A moving average run several times, for a deeper stopband"),),
    ),
    CatalogueEntry(
        "savgolay",
        _GROUP,
        savitzky_golay,
        _FIT,
        (Preset("Savitzky-Golay", "Smooths by fitting a polynomial, so that peaks keep their height"),),
    ),
    CatalogueEntry(
        "savgolaydiff",
        _GROUP,
        savitzky_golay,
        (*_FIT, whole("derivative", "Derivative", 1, 0, 30, sweep=(1, 3))),
        (Preset("Savitzky-Golay derivative", "The slope of noisy data, per sample"),),
    ),
    CatalogueEntry(
        "firgauss",
        _GROUP,
        gaussian,
        (
            replace(_LENGTH, default=21),
            Parameter("gain", "Gain at DC", 1.0, -1e12, 1e12, sweep=(0, 2)),
            Parameter("alpha", "Alpha", 3.0, 0, 1000, sweep=(0.5, 8), help="Half the length, in units of σ"),
        ),
        (Preset("Gaussian", "Smooths with no overshoot"),),
    ),
    CatalogueEntry(
        "farrow",
        _GROUP,
        farrow,
        (
            choice("kind", "Type", (("linear", "Linear"), ("cubic", "Cubic"))),
            whole("samples", "Whole delay", 2, 0, limits.FIR_TAPS - 3, unit="samples", sweep=(0, 32)),
            Parameter("fraction", "Fraction", 0.3, 0, 1, unit="samples"),
        ),
        (
            Preset("Farrow delay, linear", "A fractional delay from two taps"),
            Preset(
                "Farrow delay, cubic",
                "A fractional delay that stays flat to higher frequencies",
                {"kind": "cubic"},
            ),
        ),
    ),
)
