"""An analog filter, typed or chosen, and its digital counterpart."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from designer_core import limits
from designer_core.designs.design import CatalogueEntry, Preset, choice, frequency, only
from designer_core.designs.families import classic, discretise, pinned
from designer_core.designs.families.accuracy import missed_prototype
from designer_core.designs.families.biquads import QUALITY, second_order
from designer_core.designs.families.prototypes import prototype
from designer_core.designs.handle import Handle
from designer_core.designs.mask import SHAPES, require_edges
from designer_core.designs.parameter import Parameter
from designer_core.designs.result import DesignResult
from designer_core.filters.analog import Analog


def _rc(_fs: float, side: str, fc: float) -> tuple[Analog, float]:
    return classic.shaped(prototype("butter", 1, 0.0, 0.0), side, [math.tau * fc]), fc


def _second_order(_fs: float, response: str, fc: float, q: float) -> tuple[Analog, float]:
    return second_order(response, q).stretched(math.tau * fc), fc


def _classic(
    fs: float,
    family: str,
    shape: str,
    order: int,
    ripple: float = 0.0,
    attenuation: float = 0.0,
    **edges: float,
) -> tuple[Analog, float]:
    corners = list(edges.values())
    require_edges(corners, len(corners), fs, list(edges))
    limits.require_order(order * len(corners), "order")
    if family == "ellip":
        classic.require_levels(ripple, attenuation)
    lowpass = prototype(family, order, ripple, attenuation)
    analog = classic.shaped(lowpass, shape, [math.tau * corner for corner in corners])
    return analog, math.sqrt(corners[0] * corners[-1])


def _pinned(_fs: float, order: int, peaks: float, notch: float, index: int) -> tuple[Analog, float]:
    return pinned.pinned_prototype(order, peaks, index).stretched(math.tau * notch), notch


def _typed(_fs: float, numerator: tuple[float, ...], denominator: tuple[float, ...]) -> tuple[Analog, float]:
    analog = Analog.from_coefficients(np.array(numerator), np.array(denominator))
    sizes = np.abs(analog.poles.without_origin().values)
    return analog, math.exp(np.log(sizes).mean()) / math.tau if len(sizes) else 0.0


_PROTOTYPES: dict[str, Any] = {
    "second": _second_order,
    "rc": _rc,
    "classic": _classic,
    "pinned": _pinned,
    "typed": _typed,
}


def ported(fs: float, circuit: str, mapping: str, warp: float = 0.0, **values: Any) -> DesignResult:
    """The analog filter that `circuit` and `values` describe, made digital by `mapping`."""
    analog, corner = _PROTOTYPES[circuit](fs, **values)
    if mapping == "matched":
        filter_ = discretise.matched_z(analog, fs)
    elif mapping == "impulse":
        filter_ = discretise.impulse_invariant(analog, fs)
    else:
        filter_ = discretise.bilinear(analog, fs, corner if mapping == "prewarped" else warp)
    warnings = () if mapping == "prewarped" else missed_prototype(filter_, analog, fs, corner)
    return DesignResult(filter_, analog=analog, warnings=warnings)


def _under(circuit: str, *parameters: Parameter) -> list[Parameter]:
    """The parameters, made to apply only to this circuit."""
    return [replace(p, when=only("circuit", circuit) + p.when) for p in parameters]


_CIRCUITS = (
    ("second", "Second order"),
    ("rc", "RC"),
    ("classic", "A classic"),
    ("pinned", "Pinned notch"),
    ("typed", "Typed H(s)"),
)
_MAPPINGS = (
    ("prewarped", "Bilinear, pre-warped"),
    ("bilinear", "Bilinear, plain"),
    ("warpat", "Bilinear, exact at…"),
    ("matched", "Matched-z"),
    ("impulse", "Impulse invariance"),
)
_POWERS = "Coefficients in falling powers of s, with s in radians a second"
_CORNER = frequency("fc", "Corner", 1000.0)

DESIGNS = (
    CatalogueEntry(
        "analog",
        "Analog to digital",
        ported,
        (
            choice("circuit", "Prototype", _CIRCUITS),
            *_under("rc", choice("side", "Shape", SHAPES[:2]), _CORNER),
            *_under(
                "second", choice("response", "Shape", (*SHAPES[:3], ("notch", "Notch"))), _CORNER, QUALITY
            ),
            *_under(
                "classic",
                classic.FAMILY,
                classic.SHAPE,
                classic.ORDER,
                *classic.FAMILY_CUT_OFFS,
                *classic.LEVELS,
            ),
            *_under("pinned", *pinned.PARAMETERS),
            *_under(
                "typed",
                Parameter("numerator", "Numerator: …, s², s, 1 (rad/s)", (4e7,), help=_POWERS),
                Parameter(
                    "denominator", "Denominator: …, s², s, 1 (rad/s)", (1.0, 3000.0, 4e7), help=_POWERS
                ),
            ),
            choice("mapping", "Mapping", _MAPPINGS, help="Pre-warping makes the two agree at the corner"),
            frequency("warp", "Exact at", 1000.0, when=only("mapping", "warpat")),
        ),
        (
            Preset("Analog RC", "One resistor and one capacitor, low-pass or high-pass", {"circuit": "rc"}),
            Preset("Analog second order", "A Sallen-Key or RLC stage, by its corner and Q"),
            Preset(
                "Analog classic",
                "Butterworth to Bessel, mapped in the way that you choose",
                {"circuit": "classic"},
            ),
            Preset("Analog pinned notch", "The inverse Chebyshev with a chosen notch", {"circuit": "pinned"}),
            Preset(
                "Typed H(s)",
                "Any Laplace transfer function, by bilinear, matched-z or impulse invariance",
                {"circuit": "typed", "mapping": "bilinear"},
            ),
        ),
        (Handle("fc", width="q"), Handle("fc"), Handle("fc2"), *pinned.HANDLES),
    ),
)
