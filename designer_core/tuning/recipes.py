"""The designs of the catalogue that have a formula, written on symbols."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from designer_core.designs.catalogue import CATALOGUE
from designer_core.designs.families import biquads, classic, pairs, pinned, smoothing
from designer_core.designs.families.prototypes import passband_edge, prototype
from designer_core.designs.result import BOTH
from designer_core.tuning import analog
from designer_core.tuning.analog import shaped, stretched, warped
from designer_core.tuning.forms import NumberTuple, TunedCascade, TunedFir, TunedLoop, TunedSection, TunedSum
from designer_core.tuning.symbols import (
    Number,
    Symbol,
    Untunable,
    apply,
    below,
    choose,
    cos,
    named,
    require_rising,
    sin,
    sqrt,
    tan,
)

_LANDEN_STEPS = 8
_ALL_PASS = (1.0, -1.0, 1.0)


def _biquad(fs: float, kind: str, fc: Number, q: Number, gain: Number = 0.0) -> TunedCascade:
    return (TunedSection.of(*biquads.polynomials(kind, q, gain)).stretched(warped(fc, fs)),)


def _bell(fs: float, fc: Number, width: Number, k: Number) -> TunedCascade:
    g = warped(fc, fs)
    return (TunedSection(g, (1.0, k, 1.0), warped(width, fs) * (g + 1 / g)),)


def _resonance(radius: Number, hertz: Number, fs: float) -> NumberTuple:
    """A pair of roots, in powers of s. Unlike the coefficients in 1/z, these keep their digits near DC."""
    half, gap = math.pi / fs * hertz, (1 - radius) ** 2
    return gap + 4 * radius * cos(half) ** 2, 2 * (1 - radius**2), gap + 4 * radius * sin(half) ** 2


def _notch(fs: float, fc: Number, width: Number) -> TunedCascade:
    poles = TunedSection.of([0.0], _resonance(named(1 - math.pi / fs * width, "radius"), fc, fs))
    return (TunedSection(poles.g, ((poles.g / warped(fc, fs)) ** 2, 0.0, 1.0), poles.k),)


def _hum_comb(fs: float, mains: Number, harmonics: int, width: Number) -> TunedCascade:
    """A notch that passes fs/2 turns flat, and waits at fs/4."""
    require_rising(width, mains, fs / 2)
    low, high = (mains.samples.min(), mains.samples.max()) if isinstance(mains, Symbol) else (mains, mains)
    cascade: TunedCascade = ()
    for count in (n for n in range(1, harmonics + 1) if n * low < fs / 2):
        fits = 1.0 if count * high < fs / 2 else below(count * mains, fs / 2)
        cascade += _bell(fs, choose(fits, count * mains, fs / 4), width, choose(fits, 0.0, 1.0))
    return cascade


def _comb(_fs: float, kind: str, samples: int, coefficient: Number, level: str) -> TunedCascade:
    size = apply("fabs", coefficient) if level == "unity" else 0.0
    if kind == "feedforward":
        return (TunedFir((1.0, *[0.0] * (samples - 1), coefficient)).scaled(1 / (1 + size)),)
    return TunedFir((1 - size,)), TunedLoop(samples, coefficient)


def _all_pass(fs: float, r: Number, fc: Number) -> TunedCascade:
    poles = TunedSection.of([0.0], _resonance(r, fc, fs))
    return (TunedSection(poles.g, _ALL_PASS, poles.k),)


def _farrow(_fs: float, kind: str, samples: int, fraction: Number) -> TunedCascade:
    return (TunedFir(tuple(smoothing.lagrange(kind, samples, fraction))),)


def _emphasis(_fs: float, direction: str, curve: str, coefficient: Number) -> TunedCascade:
    taps = (1.0, -coefficient)
    return (TunedFir(taps) if direction == "pre" else TunedSection.digital([1.0], taps),)


def by_order(fs: float, family: str, shape: str, order: int, **values: Any) -> TunedCascade:
    """The symbolic counterpart of `classic.by_order`."""
    edges = [values[name] for name in ("fc", "fc2") if name in values]
    require_rising(0.0, *edges, fs / 2)
    lowpass = prototype(family, order, values.get("ripple", 0.0), values.get("attenuation", 0.0))
    return shaped(lowpass, shape, [warped(edge, fs) for edge in edges])


def from_edges(
    fs: float, family: str, shape: str, order: int, edges: Sequence[Number], levels: tuple[float, float]
) -> TunedCascade:
    """The symbolic counterpart of `classic.from_edges`, at a fixed order. `levels` are ripple and attenuation."""
    require_rising(0.0, *edges, fs / 2)
    lowpass = prototype(family, order, *levels).stretched(1 / passband_edge(family, order, *levels))
    return shaped(lowpass, shape, [warped(f, fs) for f in classic.split_edges(shape, list(edges))[0]])


def _pinned(fs: float, order: int, peaks: float, notch: Number, index: int) -> TunedCascade:
    return shaped(pinned.pinned_prototype(order, peaks, index), "lowpass", [warped(notch, fs)])


def _linkwitz_riley(fs: float, output: str, order: int, fc: Number) -> TunedCascade:
    half = by_order(fs, "butter", "highpass" if output == "highpass" else "lowpass", order // 2, fc=fc)
    poles = [block for block in half if isinstance(block, TunedSection)]
    total = tuple(replace(section, gains=_ALL_PASS[-1 - section.order :]) for section in poles)
    if output == "highpass":
        return (*half * 2, TunedFir(((-1.0) ** (order // 2),)))
    return {"lowpass": half * 2, "allpass": total, BOTH: (TunedSum((half * 2, total), (1, 0)),)}[output]


def _output(a: TunedCascade, b: TunedCascade, output: str) -> TunedCascade:
    weights = {"lowpass": (0.5, 0.5), "highpass": (-0.5, 0.5), BOTH: (0.5, 0.5)}
    return (TunedSum((a, b), weights[output]),) if output in weights else a if output == "a" else b


def _geometric_crossover(fs: float, sections: int, fc: Number, output: str) -> TunedCascade:
    cascade = tuple(_all_pass(fs, radius, fc)[0] for radius in pairs.geometric_radii(sections).tolist())
    return _output((TunedFir((0.0, 1.0)), *cascade[1::2]), cascade[::2], output)


def _optimal_crossover(fs: float, sections: int, fc: Number, transition: Number, output: str) -> TunedCascade:
    """Jacobi's sn comes from Landen's transformation, which needs no search."""
    half, g = math.pi / fs * transition, warped(fc, fs)
    middle = apply("acos", cos(half) * cos(math.tau / fs * fc))
    selectivity = named(tan((middle - half) / 2) / tan((middle + half) / 2), "selectivity")
    require_rising(0.0, selectivity, 1 - 1e-7)
    moduli = [selectivity]
    for _ in range(_LANDEN_STEPS):
        moduli.append((moduli[-1] / (1 + sqrt(1 - moduli[-1] ** 2))) ** 2)
    cascade = []
    for index in range(1, sections + 1):
        sn: Number = math.sin(math.pi * index / (2 * sections + 1))
        for modulus in moduli[:0:-1]:
            sn = (1 + modulus) * sn / (1 + modulus * sn**2)
        damping = sqrt((1 - sn**2) * (1 - (selectivity * sn) ** 2)) / (1 + selectivity * sn**2)
        cascade.append(TunedSection(g, _ALL_PASS, 2 * damping))
    return _output((TunedSection(g, (-1.0, 1.0)), *cascade[1::2]), tuple(cascade[::2]), output)


def _ported(fs: float, circuit: str, mapping: str, warp: Number = 0.0, **values: Any) -> TunedCascade:
    corners = [values[name] for name in ("fc", "fc2", "notch") if name in values]
    require_rising(*corners)
    edges = [math.tau * corner for corner in corners]
    if circuit == "typed" or mapping == "impulse":
        cause = "moves a typed H(s) or impulse invariance, whose roots are found by a search"
        raise Untunable(cause, [warp, *values.values()])
    if circuit == "second":
        section = TunedSection.of(*biquads.polynomials(values["response"], values["q"]))
        cascade = stretched((section,), edges[0])
    elif circuit == "pinned":
        lowpass = pinned.pinned_prototype(values["order"], values["peaks"], values["index"])
        cascade = shaped(lowpass, "lowpass", edges)
    else:
        levels = values.get("ripple", 0.0), values.get("attenuation", 0.0)
        lowpass = prototype(values.get("family", "butter"), values.get("order", 1), *levels)
        cascade = shaped(lowpass, values.get("side") or values["shape"], edges)
    if mapping == "matched":
        return analog.matched_z(cascade, fs)
    centre = corners[0] if len(corners) == 1 else sqrt(corners[0] * corners[1])
    return analog.bilinear(cascade, fs, centre if mapping == "prewarped" else warp)


@dataclass(frozen=True)
class Recipe:
    """The formula of one design, and which of its parameters can be tuned."""

    function: Callable[..., TunedCascade]
    """It takes what the design's own function takes."""
    names: tuple[str, ...]
    """The parameters that may be symbols."""


RECIPES = {
    "biquad": Recipe(_biquad, ("fc", "q", "gain")),
    "peaking": Recipe(_bell, ("fc", "width", "k")),
    "dcremover": Recipe(lambda fs, fc: (TunedSection(warped(fc, fs), (1.0, 0.0)),), ("fc",)),
    "notch": Recipe(_notch, ("fc", "width")),
    "humcomb": Recipe(_hum_comb, ("mains", "width")),
    "comb": Recipe(_comb, ("coefficient",)),
    "gaindb": Recipe(lambda _, gain: (TunedFir((10 ** (gain / 20),)),), ("gain",)),
    "allpass1": Recipe(lambda _, r: (TunedSection((1 - r) / (1 + r), (-1.0, 1.0)),), ("r",)),
    "allpass2": Recipe(_all_pass, ("r", "fc")),
    "farrow": Recipe(_farrow, ("fraction",)),
    "emphasis": Recipe(_emphasis, ("coefficient",)),
    "iir": Recipe(by_order, ("fc", "fc2")),
    "invchebnotch": Recipe(_pinned, ("notch",)),
    "linkwitzriley": Recipe(_linkwitz_riley, ("fc",)),
    "allpasspair": Recipe(_geometric_crossover, ("fc",)),
    "crossoveropt": Recipe(_optimal_crossover, ("fc", "transition")),
    "halfband": Recipe(lambda fs, **values: _optimal_crossover(fs, fc=fs / 4, **values), ("transition",)),
    "analog": Recipe(_ported, ("fc", "fc2", "q", "notch", "warp")),
}


def designed(key: str, fs: float, given: Mapping[str, Any]) -> TunedCascade:
    """The cascade of the design `key`. `given` has a symbol or a plain value for each parameter that applies."""
    recipe, values = RECIPES.get(key), dict(given)
    for parameter in CATALOGUE[key].resolve(given, fs)[0]:
        value = values[parameter.name]
        numbers = value if isinstance(value, tuple) else (value,)
        if not any(isinstance(number, Symbol) for number in numbers):
            values[parameter.name] = parameter.checked(value)
        elif parameter.whole:
            raise Untunable(
                f"is the whole number '{parameter.label}' of {key}, which shapes the filter", numbers
            )
        elif key == "iirspec":
            raise Untunable(
                "sets the order of iirspec; the edges of iir, at a fixed order, can be tuned", numbers
            )
        elif recipe is None or parameter.name not in recipe.names:
            raise Untunable(f"is a value of {key} that takes more than a formula to design", numbers)
        else:
            require_rising(parameter.minimum, value, parameter.maximum, strictly=parameter.open_ends)
    assert recipe is not None
    return recipe.function(fs, **values)
