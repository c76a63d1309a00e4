"""From an analog filter to a digital one."""

import math

import numpy as np

from designer_core.arrays import Array, real_if_possible
from designer_core.errors import InputError
from designer_core.filters.analog import Analog
from designer_core.filters.forms import Roots
from designer_core.filters.response import log_response
from designer_core.filters.rootset import RootSet
from designer_core.filters.state_space import finite_zeros, state_space
from designer_core.filters.zeros import with_log_gain
from designer_core.processes import effort
from designer_core.quantities import hertz


def warped(frequency_hz: float, fs: float) -> float:
    """The analog frequency, in rad/s, that the plain bilinear transform maps to this digital one."""
    return 2 * fs * math.tan(math.pi * frequency_hz / fs)


def bilinear(analog: Analog, fs: float, prewarp_hz: float = 0.0) -> Roots:
    """The bilinear transform s = k·(z - 1)/(z + 1), with k = 2·fs, or such that `prewarp_hz` maps to itself."""
    if not 0 <= prewarp_hz < fs / 2:
        raise InputError(
            f"the pre-warp frequency must be from 0 to below {hertz(fs / 2)}, not {hertz(prewarp_hz)}"
        )
    k = 2 * fs * (2 * math.pi * prewarp_hz / warped(prewarp_hz, fs) if prewarp_hz > 1e-12 * fs else 1.0)
    if (analog.poles.values == k).any():
        raise InputError("H(s) has a pole at s = 2·fs, which the bilinear transform maps to infinity")
    # A zero at s = k goes to infinity, which is one sample of delay.
    finite = RootSet(analog.zeros.singles[analog.zeros.singles != k], analog.zeros.pairs)
    delay = len(analog.zeros) - len(finite)
    zeros, poles = (
        RootSet((k + roots.singles) / (k - roots.singles), (k + roots.pairs) / (k - roots.pairs))
        + RootSet(-np.ones(max(at_nyquist, 0)))
        for roots, at_nyquist in ((finite, analog.excess_poles), (analog.poles, -analog.excess_poles))
    )
    gain = analog.gain * finite.product_from(k) / analog.poles.product_from(k)
    return Roots(zeros, poles, gain * RootSet(np.full(delay, 2 * k)).product_from(0), delay)


def _sampled(roots: RootSet, fs: float) -> RootSet:
    if (roots.values.real > 200 * fs).any():
        raise InputError("H(s) has a root too far in the right half-plane for this sample rate")
    return RootSet(np.exp(roots.singles / fs), np.exp(roots.pairs / fs))


def _probes(analog: Analog, fs: float) -> Array:
    """Angles that cover the band, with more at the poles."""
    corners = np.abs(analog.poles.without_origin().values) / fs
    lowest = min(corners.min(initial=1.0), 1.0) / 30
    return np.unique(np.r_[np.geomspace(lowest, np.pi, 120), 1.001 * corners[corners < 3]])


def matched_z(analog: Analog, fs: float) -> Roots:
    """Each finite root s goes to exp(s/fs). The gain is matched at DC, or else where the passband is."""
    shape = Roots(_sampled(analog.zeros, fs), _sampled(analog.poles, fs))
    if np.abs(np.r_[shape.zeros.values, shape.poles.values] - 1).min(initial=1.0) > 1e-13:
        at_dc = analog.gain * analog.zeros.product_from(0) / analog.poles.product_from(0)
        return Roots(
            shape.zeros, shape.poles, at_dc * shape.poles.product_from(1) / shape.zeros.product_from(1)
        )
    omega = _probes(analog, fs)
    wanted = analog.log_response(omega * fs)
    best = int(np.nan_to_num(wanted.real, posinf=-np.inf).argmax())
    # The missing zeros at infinity would each have delayed it by half a sample.
    ratio = wanted[best] - log_response(shape, omega[[best]])[0] + 0.5j * analog.excess_poles * omega[best]
    return with_log_gain(shape, ratio, analog.is_real)


def _analog_sections(analog: Analog) -> Array:
    """Rows in powers of 1/s, without the gain."""
    zeros, poles = (
        np.r_[np.column_stack([r.pairs, r.pairs.conj()]).ravel(), r.singles]
        for r in (analog.zeros, analog.poles)
    )
    rows = []
    for start in range(0, len(poles), 2):
        top, bottom = (np.atleast_1d(np.poly(roots[start : start + 2])) for roots in (zeros, poles))
        spare = np.zeros(3 - len(bottom))
        rows.append(np.r_[np.zeros(len(bottom) - len(top)), top, spare, bottom, spare])
    return real_if_possible(np.array(rows))


def impulse_invariant(analog: Analog, fs: float) -> Roots:
    """The filter with h[n] = h(n/fs) / fs. It uses state equations, since partial fractions fail on repeated poles."""
    from scipy.linalg import expm

    if analog.excess_poles < 1:
        raise InputError(
            "impulse invariance needs more poles than zeros. Otherwise h(t) starts with an impulse, which "
            "cannot be sampled, and the spectrum aliases without end. Use the bilinear transform"
        )
    effort.heavy(len(analog.poles) > 30)
    poles, per_sample = _sampled(analog.poles, fs), analog.stretched(1 / fs)
    a, b, c, _ = state_space(_analog_sections(per_sample))
    omega, step = _probes(analog, fs), expm(a)
    try:
        # Relative to z = 1, where the zeros of a slow filter crowd.
        zeros = 1 + finite_zeros(step - np.eye(len(a)), b, c, 0.0)
        shape = Roots(RootSet.of(zeros, 1e-7).without_origin(), poles, delay=max(len(a) - 1 - len(zeros), 0))
        true = np.array([z * c @ np.linalg.solve(z * np.eye(len(a)) - step, b) for z in np.exp(1j * omega)])
    except ValueError:
        true = np.full(len(omega), np.nan)
    if np.isfinite(true).all() and true.any():
        best = int(np.abs(true).argmax())
        logs = log_response(shape, omega)
        ratio = np.log(true[best]) - logs[best]
        if np.abs(np.exp(logs + ratio) - true).max() < 1e-6 * abs(true[best]):
            gain = complex(per_sample.gain.log_magnitude, np.angle(per_sample.gain.direction))
            return with_log_gain(shape, ratio + gain, analog.is_real)
    raise InputError(
        "impulse invariance cannot be computed accurately here; lower the order, or use matched-z"
    )
