"""A ratio of polynomials through samples, as roots.

This is the iteration of Sanathanan and Koerner. In powers of x it would lose every digit for a low corner, so each
pass builds polynomials that are orthogonal under its weights (Hokanson, 2020). Their recurrence gives the roots.
"""

from collections.abc import Callable, Iterator

import numpy as np

from designer_core.arrays import Array

_PASSES = 14


def _orthogonal(x: Array, start: Array, degree: int, real: bool) -> tuple[Array, Array]:
    """Columns of `start` times a polynomial in x, and their recurrence."""
    columns, recurrence = np.zeros((len(x), degree + 1), complex), np.zeros((degree + 1, degree), complex)
    columns[:, 0] = start / np.linalg.norm(start)
    for k in range(degree):
        column = x * columns[:, k]
        for _ in range(3):
            parts = columns[:, : k + 1].conj().T @ column
            parts = parts.real if real else parts
            column = column - columns[:, : k + 1] @ parts
            recurrence[: k + 1, k] += parts
        recurrence[k + 1, k] = np.linalg.norm(column) or 1.0
        columns[:, k + 1] = column / recurrence[k + 1, k]
    return columns, recurrence.real if real else recurrence


def _roots(recurrence: Array, weights: Array) -> Array:
    if len(weights) == 1:
        return np.zeros(0, complex)
    comrade = recurrence[:-1].astype(np.result_type(recurrence, weights))
    comrade[:, -1] -= recurrence[-1, -1] * weights[:-1] / (weights[-1] or 1e-30)
    return np.linalg.eigvals(comrade).astype(complex)


def _log_size(x: Array, roots: Array) -> Array:
    return np.asarray(np.log(np.abs(x[:, None] - roots) + 1e-300).sum(axis=1))


def fits(
    x: Array,
    logs: Array,
    trust: Array,
    degrees: tuple[int, int],
    start: Array,
    real: bool,
    allowed: Callable[[Array], Array] = lambda poles: poles,
) -> Iterator[tuple[Array, Array]]:
    """Yield zeros and poles in x after each pass. `logs` are the samples' logarithms, and `trust` their weights."""
    poles = start
    for _ in range(_PASSES):
        weights = np.log(trust) - _log_size(x, poles)
        (top, top_rule), (bottom, bottom_rule) = (
            _orthogonal(x, np.exp(log_weights - log_weights.real.max()), degree, real)
            for log_weights, degree in ((weights - logs, degrees[0]), (weights, degrees[1]))
        )
        both = np.hstack([top, -bottom])
        both = np.vstack([both.real, both.imag]) if real else both
        if not np.isfinite(both).all():
            return
        solution = np.linalg.svd(both, full_matrices=len(both) < both.shape[1])[2][-1].conj()
        fitted = _roots(bottom_rule, solution[degrees[0] + 1 :])
        poles = allowed(fitted)
        if np.array_equal(poles, fitted):
            yield _roots(top_rule, solution[: degrees[0] + 1]), poles
        else:  # the zeros that suit the poles as they now are
            scale = np.log(trust) - np.log(x[:, None] - poles).sum(axis=1) - logs
            top, top_rule = _orthogonal(x, np.exp(scale - scale.real.max()), degrees[0], real)
            parts = top.conj().T @ trust
            yield _roots(top_rule, parts.real if real else parts), poles
