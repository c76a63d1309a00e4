"""The classic analog low-pass prototypes, with their natural corner at 1 rad/s."""

import math
from functools import lru_cache

import numpy as np

from designer_core.arrays import Array
from designer_core.errors import InputError
from designer_core.filters.analog import Analog
from designer_core.filters.gain import DB_PER_NEPER
from designer_core.filters.measure import HALF_POWER_DB
from designer_core.filters.rootset import NO_ROOTS, RootSet

FAMILIES = (
    ("butter", "Butterworth"),
    ("cheby1", "Chebyshev I"),
    ("cheby2", "Chebyshev II"),
    ("ellip", "Elliptic"),
    ("bessel", "Bessel"),
)
_SCIPY_BESSEL_ORDER = 60


@lru_cache(maxsize=256)
def prototype(family: str, order: int, ripple_db: float, attenuation_db: float) -> Analog:
    """The analog low-pass with, at 1 rad/s, its -3 dB point or the edge of its ripple (elliptic: the passband's)."""
    angles = np.pi * (2 * np.arange(order // 2) + 1) / (2 * order)
    odd = order % 2
    rippled_dc = 1.0 if odd else 10 ** (-ripple_db / 20)
    if family == "butter":
        return _with_dc_gain(NO_ROOTS, RootSet(-np.ones(odd), -np.sin(angles) + 1j * np.cos(angles)))
    if family == "cheby1":
        return _with_dc_gain(NO_ROOTS, _on_ellipse(1 / epsilon(ripple_db), order, angles), rippled_dc)
    if family == "cheby2":
        poles = _on_ellipse(epsilon(attenuation_db), order, angles)
        return _with_dc_gain(RootSet(pairs=1j / np.cos(angles)), RootSet(1 / poles.singles, 1 / poles.pairs))
    if family == "ellip":
        return _with_dc_gain(*_elliptic_roots(order, ripple_db, attenuation_db), rippled_dc)
    unscaled = _with_dc_gain(NO_ROOTS, RootSet.of(_bessel_poles(order), tolerance=1e-8))
    return unscaled.stretched(1 / falls_to(unscaled, HALF_POWER_DB))


def epsilon(loss_db: float) -> float:
    """The ripple factor ε, for which |H|² = 1 / (1 + ε²) at this loss."""
    return math.sqrt(math.expm1(2 * loss_db / DB_PER_NEPER))


def passband_edge(family: str, order: int, ripple_db: float, attenuation_db: float) -> float:
    """The frequency, in rad/s, at which the prototype is `ripple_db` down."""
    if family == "butter":
        return float(epsilon(ripple_db) ** (1 / order))
    if family == "cheby2":
        return 1 / math.cosh(math.acosh(epsilon(attenuation_db) / epsilon(ripple_db)) / order)
    if family == "bessel":
        return falls_to(prototype(family, order, 0.0, 0.0), -ripple_db)
    return 1.0


def falls_to(lowpass: Analog, level_db: float) -> float:
    """The frequency at which a monotonic low-pass reaches a level."""
    low, high = -50.0, 50.0
    for _ in range(10):
        points = np.linspace(low, high, 65)
        above = int((lowpass.log_response(np.exp(points)).real * DB_PER_NEPER > level_db).sum())
        low, high = points[max(above - 1, 0)], points[min(above, 64)]
    return math.exp((low + high) / 2)


def _on_ellipse(reciprocal_epsilon: float, order: int, angles: Array) -> RootSet:
    spread = math.asinh(reciprocal_epsilon) / order
    pairs = -math.sinh(spread) * np.sin(angles) + 1j * math.cosh(spread) * np.cos(angles)
    return RootSet(np.full(order % 2, -math.sinh(spread)), pairs)


def _with_dc_gain(zeros: RootSet, poles: RootSet, dc_gain: float = 1.0) -> Analog:
    return Analog(zeros, poles, poles.product_from(0) / zeros.product_from(0) * dc_gain)


def _elliptic_roots(order: int, ripple_db: float, attenuation_db: float) -> tuple[RootSet, RootSet]:
    from scipy.signal import ellipap

    try:
        zeros, poles, _ = ellipap(order, ripple_db, attenuation_db)
    except ValueError:
        zeros = poles = np.zeros(0)
    poles = np.atleast_1d(poles)
    if len(poles) != order or not (np.isfinite(zeros).all() and (poles.real < -1e-12 * np.abs(poles)).all()):
        raise InputError(
            f"an elliptic filter of order {order} with these levels has a transition narrower than "
            "floating point can hold; lower the order or ask for more attenuation",
            field="order",
        )
    return RootSet.of(zeros), RootSet.of(poles)


def _bessel_poles(order: int) -> Array:
    from scipy.signal import besselap

    known = besselap(min(order, _SCIPY_BESSEL_ORDER), norm="delay")[1]
    if order <= _SCIPY_BESSEL_ORDER:
        return np.asarray(known)
    # SciPy's search overflows in the eighties. The poles repel each other like charges, which gives
    # well-conditioned equations: Σ 1/(p - other) = 1 + order/p. Newton solves them from a stretched guess.
    known = known[np.argsort(known.imag)]
    ranks = [(np.arange(count) + 0.5) / count for count in (order, len(known))]
    poles = np.interp(ranks[0], ranks[1], known) * order / len(known)
    poles.imag *= 1 + 1e-3 * np.abs(ranks[0] - 0.5)
    for _ in range(200):
        gaps = poles[:, None] - poles + np.eye(order)
        pull = 1 / gaps - np.eye(order)
        jacobian = pull**2 + np.diag(order / poles**2 - (pull**2).sum(axis=1))
        step = np.linalg.solve(jacobian, pull.sum(axis=1) - 1 - order / poles)
        poles = poles - step * min(1.0, 0.5 / np.abs(step).max(initial=1e-300))
        if np.abs(step).max() < 1e-13 * order:
            return np.asarray(poles)
    raise InputError(f"the poles of a Bessel filter of order {order} could not be found", field="order")
