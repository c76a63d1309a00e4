"""Two all-pass branches: 90° apart for a Hilbert pair, or summed and subtracted for a crossover.

The poles go to the branches in turn, and branch A has one more sample of delay.
"""

import math

import numpy as np

from designer_core.arrays import Array
from designer_core.designs.design import CatalogueEntry, Preset, choice, frequency, whole
from designer_core.designs.handle import Handle
from designer_core.designs.result import BOTH, DesignResult
from designer_core.errors import InputError
from designer_core.filters.bank import Split
from designer_core.filters.forms import Branches, Filter, Roots, is_stable, scaled
from designer_core.filters.gain import Gain
from designer_core.filters.grid import frequency_grid
from designer_core.filters.response import log_response, magnitude_db
from designer_core.filters.rootset import RootSet
from designer_core.filters.transforms import all_pass
from designer_core.quantities import hertz

_GROUP = "All-pass pairs"
_GUARD_BAND = 0.05 * math.pi
_NEAR_AN_END = math.pi / 10


def phase_difference(pair: tuple[Filter, Filter], omega: Array) -> Array:
    """By how many degrees branch B leads branch A; from -135 to 225, so that 0, ±90 and 180 never wrap."""
    difference = np.degrees((log_response(pair[1], omega) - log_response(pair[0], omega)).imag)
    return np.asarray((difference + 135) % 360 - 135)


def geometric_radii(count: int) -> Array:
    """The pole radii exp(-π/2^n), for n from 0 to count - 1."""
    return np.asarray(np.exp(-np.pi / 2.0 ** np.arange(count)))


def elliptic_coefficients(count: int, selectivity: float) -> Array:
    """The squared pole radii of the elliptic half-band filter of order 2·count + 1, rising."""
    from scipy.special import ellipj, ellipk

    if not selectivity < 1 - 1e-7:
        raise InputError("the transition is too narrow for floating point; widen it")
    m = selectivity**2
    sn, cn, dn, _ = ellipj(2 * np.arange(1, count + 1) * ellipk(m) / (2 * count + 1), m)
    damping = cn * dn / (1 + selectivity * sn**2)
    return np.asarray((1 - damping) / (1 + damping))


def _hilbert_branches(radii: Array) -> tuple[Filter, Filter]:
    """Each section is (r² - 1/z²) / (1 - r²/z²)."""

    def branch(poles: Array, delay: int) -> Filter:
        return scaled(all_pass(RootSet(np.r_[poles, -poles, np.zeros(delay)])), Gain((-1) ** len(poles)))

    return branch(radii[1::2], 1), branch(radii[::2], 0)


def _quadrature_error(pair: tuple[Filter, Filter], omega: Array) -> Array:
    return np.asarray(np.abs(np.abs(phase_difference(pair, omega)) - 90))


def _hilbert_output(pair: tuple[Filter, Filter], output: str, fact: tuple[str, str]) -> DesignResult:
    if output == BOTH:
        return DesignResult(pair[0], pair=pair, facts=(fact,), split=Split(pair, pair))
    # The lagging branch is the imaginary part, so that positive frequencies pass.
    lag = math.copysign(0.5, phase_difference(pair, np.array([np.pi / 2]))[0])
    filters = {"a": pair[0], "b": pair[1], "analytic": Branches(pair, (1j * lag, 0.5))}
    return DesignResult(filters[output], pair=pair, facts=(fact,))


def geometric_hilbert(fs: float, sections: int, output: str) -> DesignResult:
    """A Hilbert pair with geometric pole radii. More sections widen its band."""
    pair, omega = _hilbert_branches(geometric_radii(sections)), np.geomspace(1e-10, np.pi / 2, 500)
    outside = np.flatnonzero(_quadrature_error(pair, omega) > 1)
    low = omega[min(int(outside.max(initial=-1)) + 1, len(omega) - 1)] / math.tau * fs
    band = f"{hertz(low, 2)} to {hertz(fs / 2 - low, 4)}" if low < fs / 4.1 else f"only near {hertz(fs / 4)}"
    return _hilbert_output(pair, output, ("Within 1° of 90°", band))


def optimal_hilbert(fs: float, sections: int, low: float, output: str) -> DesignResult:
    """The Hilbert pair with equiripple phase error from `low` to fs/2 - `low` Hz."""
    if low >= fs / 4:
        raise InputError(f"the band must start below fs/4 = {hertz(fs / 4)}", field="low")
    selectivity = math.tan(math.pi / 4 - math.pi * low / fs) ** 2
    pair = _hilbert_branches(np.sqrt(elliptic_coefficients(sections, selectivity)))
    worst = _quadrature_error(pair, np.geomspace(math.tau * low / fs, np.pi / 2, 500)).max()
    band = f"{hertz(low)} to {hertz(fs / 2 - low)}"
    return _hilbert_output(pair, output, ("Worst phase error", f"{worst:.3g}°, from {band}"))


def _crossover(
    fs: float, pair: tuple[Roots, Roots], output: str, edges: tuple[float, float], *warnings: str
) -> DesignResult:
    """`edges` are the angles beyond which the high-pass and the low-pass count as stopping."""
    if not all(map(is_stable, pair)):
        raise InputError("the poles come closer to the unit circle than floating point can hold")
    low, high = Branches(pair, (0.5, 0.5)), Branches(pair, (-0.5, 0.5))
    facts = []
    for name, filter_, start, end, side in (
        ("Low-pass", low, edges[1], math.pi, f"above {hertz(edges[1] / math.tau * fs, 4)}"),
        ("High-pass", high, 0.0, edges[0], f"below {hertz(edges[0] / math.tau * fs, 4)}"),
    ):
        if start < end:
            leak = magnitude_db(filter_, frequency_grid(filter_, start, end, 300)).max()
            facts.append((f"{name} attenuation", f"{min(-leak, 300):.1f} dB {side}"))
    if output == BOTH:
        split = Split((low, high), pair, ((0.5, 0.5), (-0.5, 0.5)), pair[1])
        return DesignResult(low, pair=pair, facts=tuple(facts), warnings=warnings, split=split)
    filters: dict[str, Filter] = {"lowpass": low, "highpass": high, "a": pair[0], "b": pair[1]}
    other = {"lowpass": high, "highpass": low}.get(output)
    return DesignResult(filters[output], companion=other, pair=pair, facts=tuple(facts), warnings=warnings)


def geometric_crossover(fs: float, sections: int, fc: float, output: str) -> DesignResult:
    """An all-pass crossover at `fc` Hz, whose poles lie at that angle with geometric radii."""
    angle = math.tau * fc / fs
    poles = geometric_radii(sections) * np.exp(1j * angle)
    pair = all_pass(RootSet(np.zeros(1), poles[1::2])), all_pass(RootSet(pairs=poles[::2]))
    warning = "this near 0 or fs/2 the narrow band is mostly transition; the optimal crossover does better"
    near = min(angle, math.pi - angle) < _NEAR_AN_END
    return _crossover(fs, pair, output, (angle - _GUARD_BAND, angle + _GUARD_BAND), *[warning] * near)


def optimal_crossover(fs: float, sections: int, fc: float, transition: float, output: str) -> DesignResult:
    """The half-band pair, with fs/4 moved to `fc` by an all-pass change of variable."""
    angle, half = math.tau * fc / fs, math.pi * transition / fs
    middle = math.acos(math.cos(half) * math.cos(angle))
    selectivity = math.tan((middle - half) / 2) / math.tan((middle + half) / 2)
    shift = math.tan(math.pi * (0.25 - fc / fs))
    halfband_poles = 1j * np.sqrt(elliptic_coefficients(sections, selectivity))
    poles = (halfband_poles + shift) / (1 + shift * halfband_poles)
    pair = all_pass(RootSet(np.array([shift]), poles[1::2])), all_pass(RootSet(pairs=poles[::2]))
    return _crossover(fs, pair, output, (middle - half, middle + half))


def halfband(fs: float, sections: int, transition: float, output: str) -> DesignResult:
    """The elliptic half-band filter as two all-pass branches, with a transition `transition` Hz wide."""
    return optimal_crossover(fs, sections, fs / 4, transition, output)


_BRANCHES = (("a", "Branch A"), ("b", "Branch B"), (BOTH, "Both outputs"))
_CROSSOVER_OUTPUT = choice(
    "output", "Output", (("lowpass", "Low-pass"), ("highpass", "High-pass"), *_BRANCHES)
)
_HILBERT_OUTPUT = choice("output", "Output", (("analytic", "Analytic"), *_BRANCHES))
_GEOMETRIC = whole("sections", "Sections", 12, 1, 34, sweep=(1, 24))
_OPTIMAL = whole("sections", "Sections", 6, 1, 40, sweep=(1, 16))
_CROSSING = frequency("fc", "Crossover", 6000.0)

DESIGNS = (
    CatalogueEntry(
        "hilbertpair",
        _GROUP,
        geometric_hilbert,
        (_GEOMETRIC, _HILBERT_OUTPUT),
        (Preset("Hilbert pair", "Two outputs 90° apart, from poles in a geometric pattern"),),
    ),
    CatalogueEntry(
        "hilbertopt",
        _GROUP,
        optimal_hilbert,
        (_OPTIMAL, frequency("low", "Band from", 100.0), _HILBERT_OUTPUT),
        (Preset("Optimal Hilbert pair", "The least error from 90° for its size (elliptic)"),),
        relative=True,
    ),
    CatalogueEntry(
        "allpasspair",
        _GROUP,
        geometric_crossover,
        (_GEOMETRIC, _CROSSING, _CROSSOVER_OUTPUT),
        (
            Preset(
                "All-pass crossover", "The Hilbert pair shifted and squeezed: low-pass and high-pass at once"
            ),
        ),
        (Handle("fc"),),
    ),
    CatalogueEntry(
        "crossoveropt",
        _GROUP,
        optimal_crossover,
        (_OPTIMAL, _CROSSING, frequency("transition", "Transition", 1000.0), _CROSSOVER_OUTPUT),
        (Preset("Optimal crossover", "The steepest low-pass and high-pass pair for its size (elliptic)"),),
        (Handle("fc", width="transition"),),
    ),
    CatalogueEntry(
        "halfband",
        _GROUP,
        halfband,
        (_OPTIMAL, frequency("transition", "Transition", 2000.0), _CROSSOVER_OUTPUT),
        (Preset("Half-band pair", "The optimal crossover at fs/4, for halving or doubling the rate"),),
    ),
)
