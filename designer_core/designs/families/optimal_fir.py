"""FIR filters with the least peak error (equiripple) or the least squared error."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from designer_core import limits
from designer_core.arrays import Array
from designer_core.designs.design import NYQUIST, CatalogueEntry, Preset, frequency
from designer_core.designs.equiripple import on_grid
from designer_core.designs.equiripple.exchange import Attempt, band_peaks, exchange
from designer_core.designs.equiripple.goal import Goal
from designer_core.designs.equiripple.least_order import least_taps
from designer_core.designs.families import classic
from designer_core.designs.families.windowed import ORDER, PHASE, even_order, with_phase
from designer_core.designs.handle import Handle
from designer_core.designs.mask import ONE_EDGE, Mask, require_edges
from designer_core.designs.parameter import Parameter
from designer_core.designs.result import DesignResult
from designer_core.errors import InputError
from designer_core.filters.forms import Taps
from designer_core.filters.measure import peak
from designer_core.filters.response import polynomial_values
from designer_core.processes import effort
from designer_core.quantities import hertz

_DEEPEST_DB = 200.0
_LEAST_SQUARES_TAPS = 4096
_NEGLIGIBLE = 1e-5
Floats = Sequence[float]


def _attempt(goal: Goal, order: int) -> Attempt:
    limits.require_at_most(order + 1, limits.EQUIRIPPLE_TAPS, "the number of equiripple taps", "order")
    effort.heavy()
    return exchange(goal, order + 1, progress=effort.report_progress)


def _equiripple_taps(order: int, bands: Array, gains: Floats, weights: Floats) -> tuple[Array, str]:
    """The taps, and a warning or "". `bands` has a row of two edges for each band, in cycles a sample."""
    goal = Goal.of_steps(math.tau * bands, gains, weights)
    best, remez = _attempt(goal, order), on_grid.scipy_taps(order + 1, bands, gains, weights)
    if best.is_equiripple:
        return remez if remez is not None and on_grid.is_right(remez, goal, best) else best.taps, ""
    if len(set(gains)) == 1 and (order % 2 == 0 or not gains[0]):  # a delay has no error at all
        return gains[0] * (np.arange(order + 1) == order // 2) if remez is None else remez, ""
    gap = max(*(bands[1:, 0] - bands[:-1, 1]), 2 * bands[0, 0], 1 - 2 * bands[-1, 1], 1e-9)
    enough = (_DEEPEST_DB - 13) / (14.6 * gap)  # Kaiser's formula
    if remez is not None and (order <= 0.75 * enough or _error(remez, bands, gains) < _NEGLIGIBLE):
        taps = min(remez, best.taps, key=lambda h: band_peaks(goal, h).max())
        taps = remez if _error(remez, bands, gains) < _NEGLIGIBLE else taps
        return taps, "floating point cannot make the ripples equal; use fewer taps, or narrow the widest gap"
    if order > enough:
        raise InputError(
            "the ripple would be smaller than floating point can resolve; "
            f"fewer taps will do, {max(enough, 2):.0f} at most, or narrow the widest gap between the bands",
            field="order",
        )
    raise InputError("the equiripple design did not converge; try fewer taps, or transitions of equal width")


def _band_errors(taps: Array, bands: Array, gains: Floats) -> list[float]:
    return list(band_peaks(Goal.of_steps(math.tau * bands, gains, [1.0] * len(gains)), taps))


def _error(taps: Array, bands: Array, gains: Floats) -> float:
    return max(_band_errors(taps, bands, gains)) / (max(map(abs, gains)) or 1)


def _bands(fs: float, edges: Floats, gains: Floats, weights: Floats) -> Array:
    if not edges or len(edges) % 2 or any(upper < lower for lower, upper in pairwise(edges)):
        raise InputError(
            "the edges must rise, and come in twos: where each band starts and ends", field="edges"
        )
    for name, values in (("gains", gains), ("weights", weights)):
        if len(values) != len(edges) // 2:
            raise InputError(f"{len(edges) // 2} bands need as many {name}, not {len(values)}", field=name)
    if edges[::2] == edges[1::2]:
        raise InputError("at least one band must have a width", field="edges")
    return np.asarray(np.reshape(edges, (-1, 2)) / fs)


def _reported(fs: float, taps: Array, bands: Array, gains: Floats, notes: tuple[str, ...]) -> DesignResult:
    facts, errors = [], _band_errors(taps, bands, gains)
    for (low, high), gain, error in zip(bands * fs, gains, errors, strict=True):
        level = 20 * math.log10(1 + error / abs(gain) if gain else max(error, 1e-20))
        facts.append(
            (f"{hertz(low)} to {hertz(high)}", f"±{level:.3g} dB" if gain else f"{-level:.1f} dB down")
        )
    angle, top_db = peak(Taps(taps))
    if 10 ** ((top_db - 1) / 20) > max(map(abs, gains)) + max(errors):
        where = hertz(angle / math.tau * fs, 4)
        notes += (
            f"the gain peaks at {top_db:+.1f} dB at {where}, outside the bands; narrow that transition",
        )
    return DesignResult(Taps(taps), edges=tuple(bands.ravel() * fs), facts=tuple(facts), warnings=notes)


def equiripple(fs: float, order: int, edges: Floats, gains: Floats, weights: Floats) -> DesignResult:
    """The Parks-McClellan filter for bands given by pairs of edges in Hz, with a linear gain and a weight each."""
    bands = _bands(fs, edges, gains, weights)
    order, notes = even_order(order, bands[-1, 1] == 0.5 and gains[-1] != 0)
    for end, start, (before, after) in zip(edges[1::2], edges[2::2], pairwise(gains), strict=False):
        if end == start and before != after:
            raise InputError(
                f"the gain cannot jump at {hertz(end)}; leave a transition between those bands", field="edges"
            )
    taps, warning = _equiripple_taps(order, bands, gains, weights)
    return _reported(fs, taps, bands, gains, (*notes, warning) if warning else notes)


def least_squares(fs: float, order: int, edges: Floats, gains: Floats, weights: Floats) -> DesignResult:
    """The linear-phase FIR with the least weighted squared error, for the same values as `equiripple`."""
    from scipy.signal import firls

    bands = _bands(fs, edges, gains, weights)
    if not np.diff(bands).all():
        raise InputError("least squares needs every band to have a width", field="edges")
    order, notes = even_order(order, True, "this method needs an even order")
    limits.require_at_most(order + 1, _LEAST_SQUARES_TAPS, "the number of least-squares taps", "order")
    effort.heavy(order > 400)
    return _reported(
        fs, firls(order + 1, bands, np.repeat(gains, 2), weight=weights, fs=1), bands, gains, notes
    )


def least_order(
    fs: float, shape: str, ripple: float, attenuation: float, phase: str, **named: float
) -> DesignResult:
    """The shortest equiripple FIR that meets the ripple and attenuation, in dB. `named` are the edges, in Hz."""
    edges = list(named.values())
    require_edges(edges, 2 if shape in ONE_EDGE else 4, fs, classic.EDGE_FIELDS)
    delta_p, delta_s = math.tanh(ripple * math.log(10) / 40), 10 ** (-attenuation / 20)
    mask = Mask.of_ripples(shape, edges, delta_p, attenuation, fs)
    # A transition wider than the other would hold a peak, so both get the narrower width.
    transitions = np.array(edges).reshape(-1, 2) / fs
    width = float(np.diff(transitions).min())
    inner_edges = transitions.mean(axis=1)[:, None] + [-width / 2, width / 2]
    bands = np.r_[0, inner_edges.ravel(), 0.5].reshape(-1, 2)
    gains = [float(band.passes) for band in mask.bands]

    taps = least_taps(bands, gains, delta_p, delta_s, lambda h: mask.judge(Taps(h), fs).met)
    return with_phase(Taps(taps), phase, mask, edges)


def _quadrature(
    fs: float, order: int, band: Floats, kind: str, ideal: Callable[[Array], Array]
) -> DesignResult:
    """The least relative error from `ideal`, the imaginary part of the response without its delay."""
    bands = np.array([band]) / fs
    if band[1] - band[0] < 1e-6 * fs:
        raise InputError("the band is too narrow for floating point; widen it")
    goal = Goal(math.tau * bands, ideal, lambda omega: 1 / np.abs(ideal(omega)), antisymmetric=True)
    omega = math.tau / fs * np.linspace(band[0], band[1], 8 * order + 2)[1:]

    def centred(taps: Array) -> tuple[Array, float]:
        ratio = (polynomial_values(taps, omega) * np.exp(0.5j * order * omega)).imag / ideal(omega)
        middle = (ratio.max() + ratio.min()) / 2
        return taps / middle, float(np.ptp(ratio) / 2 / abs(middle))

    best, remez = _attempt(goal, order), on_grid.scipy_taps(order + 1, bands, [1.0], [1.0], kind)
    notes: tuple[str, ...] = ()
    if not best.is_equiripple:
        best = _longest_resolved(goal, order + 1)
        notes = (f"floating point cannot make the ripples equal beyond order {len(best.taps) - 1}",)
    taps, error = np.pad(best.taps, (order + 1 - len(best.taps)) // 2), best.error
    if remez is not None:
        remez, their_error = centred(remez)
        if their_error < max(error, _NEGLIGIBLE) if notes else on_grid.is_right(remez, goal, best):
            taps, error = remez, their_error
    if not error < 0.999:
        raise InputError("so few taps cannot follow this band; change the order or the band", field="order")
    fact = ("Worst error", f"{100 * error:.3g}%, from {hertz(band[0])} to {hertz(band[1])}")
    edges = tuple(edge for edge in band if 0 < edge < fs / 2)
    return DesignResult(Taps(taps), edges=edges, facts=(fact,), warnings=notes)


def _longest_resolved(goal: Goal, too_long: int) -> Attempt:
    good = exchange(goal, 2 + too_long % 2)
    while (gap := too_long - len(good.taps)) > max(2, too_long // 20):
        attempt = exchange(goal, len(good.taps) + min(gap // 4, len(good.taps)) * 2)
        good, too_long = (attempt, too_long) if attempt.is_equiripple else (good, len(attempt.taps))
    return good


def hilbert(fs: float, order: int, low: float) -> DesignResult:
    """An equiripple Hilbert transformer from `low` Hz. An even order has a zero at fs/2, so its band ends early."""
    if low >= fs / 4:
        raise InputError(f"the band must start below fs/4 = {hertz(fs / 4)}", field="low")
    return _quadrature(
        fs, order, (low, fs / 2 - low * (1 - order % 2)), "hilbert", lambda omega: 0 * omega - 1
    )


def differentiator(fs: float, order: int, high: float) -> DesignResult:
    """An equiripple differentiator, H = jω, up to `high` Hz. It gives the slope per sample."""
    return _quadrature(fs, order, (0.0, high), "differentiator", lambda omega: omega)


_BANDS = (
    replace(ORDER, default=60),
    Parameter(
        "edges",
        "Band edges (Hz)",
        (0.0, 3000.0, 5000.0, 9000.0, 11_000.0, NYQUIST),
        0,
        NYQUIST,
        unit="Hz",
        help="Where each band starts and ends; fs/2 may be typed",
    ),
    Parameter("gains", "Gain of each band", (0.0, 1.0, 0.0), -1e9, 1e9, help="As ratios: 1 passes, 0 stops"),
    Parameter(
        "weights", "Weight of each band", (10.0, 1.0, 10.0), 1e-9, 1e9, help="More weight, less ripple"
    ),
)

DESIGNS = (
    CatalogueEntry(
        "firpmspec",
        "FIR",
        least_order,
        (
            classic.SHAPE,
            *classic.BAND_EDGES,
            classic.ripple_parameter(),
            classic.attenuation_parameter(),
            PHASE,
        ),
        (Preset("Equiripple, least order", "The shortest FIR that meets a specification (Parks-McClellan)"),),
        classic.MASK_HANDLES,
    ),
    CatalogueEntry(
        "firpm",
        "FIR",
        equiripple,
        _BANDS,
        (Preset("Equiripple, multiband", "Any bands, with the least peak error (Parks-McClellan, Remez)"),),
        relative=True,
    ),
    CatalogueEntry(
        "firpmhilbert",
        "FIR",
        hilbert,
        (replace(ORDER, default=60, sweep=(2, 200)), frequency("low", "Band from", 1000.0)),
        (Preset("Equiripple Hilbert", "An exact 90° shift, with a little ripple in level"),),
        (Handle("low"),),
        relative=True,
    ),
    CatalogueEntry(
        "firpmdiff",
        "FIR",
        differentiator,
        (replace(ORDER, default=15, sweep=(2, 60)), frequency("high", "Band up to", 20_000.0)),
        (Preset("Equiripple differentiator", "The slope of a signal, over a wide band"),),
        (Handle("high"),),
        relative=True,
    ),
    CatalogueEntry(
        "firls",
        "FIR",
        least_squares,
        _BANDS,
        (Preset("Least squares", "Any bands, with the least error energy"),),
        relative=True,
    ),
)
