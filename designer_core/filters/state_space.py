"""Sections as state equations. Their zeros stay accurate where an expanded numerator has lost them."""

import numpy as np

from designer_core.arrays import Array


def state_space(sos: Array) -> tuple[Array, Array, Array, complex]:
    """A, B, C and D of a cascade of sections, each in transposed direct form II."""
    a, b, c, d = np.zeros((0, 0)), np.zeros(0), np.zeros(0), 1.0
    for b0, b1, b2, _, a1, a2 in sos:
        size = 2 if b2 or a2 else 1 if b1 or a1 else 0
        section_a = np.array([[-a1, 1], [-a2, 0]])[:size, :size]
        section_b = np.array([b1 - a1 * b0, b2 - a2 * b0])[:size]
        a = np.block([[a, np.zeros((len(a), size))], [np.outer(section_b, c), section_a]])
        b, c, d = np.concatenate([b, section_b * d]), np.concatenate([b0 * c, [1.0, 0.0][:size]]), b0 * d
    return a, b, c, d


def finite_zeros(a: Array, b: Array, c: Array, d: complex) -> Array:
    """The zeros of a state-space system: the finite generalised eigenvalues of its system matrix."""
    from scipy.linalg import eigvals

    pencil = np.block([[a, b[:, None]], [c[None, :], np.array([[d]])]])
    top, bottom = eigvals(pencil, np.diag([*np.ones(len(a)), 0.0]), homogeneous_eigvals=True)
    finite = np.abs(bottom) > 1e-12 * np.abs(top)
    return np.asarray(top[finite] / bottom[finite])
