"""The series of cosines whose weighted error alternates with equal size, the levelled error, on a reference."""

import numpy as np

from designer_core.arrays import Array
from designer_core.designs.equiripple.goal import SeriesGoal
from designer_core.filters.spectrum import Spectrum
from designer_core.processes import effort

_ALWAYS_DIRECT = 160
_EVER_DIRECT = 2100
_CACHED_CELLS = 1 << 16
_FACTORS = 16


def levelled(goal: SeriesGoal, reference: Array) -> tuple[Array, float]:
    """The series that solves the alternation equations on the reference, and its levelled error."""
    gain, weight = goal.at(reference)
    swing = (-1.0) ** np.arange(len(reference)) / weight
    if goal.terms > _ALWAYS_DIRECT:
        series, level, exact = _interpolated(reference, gain, swing)
        if exact or goal.terms > _EVER_DIRECT:
            return series, abs(level)
    # Elimination takes the cube of the size, but leaves a small residue however ill-conditioned the system.
    matrix = np.cos(np.outer(reference, np.arange(len(reference))))
    matrix[:, -1] = swing
    try:
        solution = np.linalg.solve(matrix, gain)
    except np.linalg.LinAlgError:
        return np.full(goal.terms, np.nan), 0.0
    return solution[:-1], abs(float(solution[-1]))


def level_of(goal: SeriesGoal, reference: Array) -> float:
    """The levelled error on a reference, without solving for the series."""
    gain, weight = goal.at(reference)
    barycentric = _barycentric_weights(np.cos(reference))
    return abs(float(barycentric @ gain / (np.abs(barycentric) @ (1 / weight))))


def _interpolated(reference: Array, gain: Array, swing: Array) -> tuple[Array, float, bool]:
    """Solve by barycentric interpolation. Iterative refinement recovers the digits lost between the bands."""
    from scipy.fft import dct

    x, count = np.cos(reference), len(reference)
    barycentric = _barycentric_weights(x)
    nodes = np.cos(np.pi * (np.arange(count) + 0.5) / count)
    minuends, subtrahends = _difference_factors(nodes, x)
    series, level, residue, rows = np.zeros(count - 1), 0.0, gain, max(1, _CACHED_CELLS // count)
    for _ in range(4):
        effort.checkpoint()
        change = float(barycentric @ residue / (barycentric @ swing))
        columns = np.array([barycentric * (residue - change * swing), barycentric]).T
        sums, block = np.empty((count, 2)), np.empty((rows, count))
        for start in range(0, count, rows):
            chunk = minuends[start : start + rows]
            cells = np.matmul(chunk, subtrahends, out=block[: len(chunk)])
            sums[start : start + rows] = np.reciprocal(cells, out=cells) @ columns
        values = sums[:, 0] / sums[:, 1]
        for node in np.flatnonzero(~np.isfinite(values)):  # it lies on a point of the reference
            values[node] = (residue - change * swing)[np.abs(x - nodes[node]).argmin()]
        correction = dct(values)[:-1] / count
        correction[0] /= 2
        series, level = series + correction, level + change
        residue = gain - level * swing - Spectrum(series).real_part(reference)
        if np.abs(residue / swing).max() < 1e-4 * abs(level):
            return series, level, True
    return series, level, bool(np.abs(residue / swing).max() < 1e-2 * abs(level))


def _difference_factors(first: Array, second: Array) -> tuple[Array, Array]:
    """Matrices whose product holds each first[i] - second[j], sooner than broadcasting gives them."""
    return np.column_stack([first, np.ones(len(first))]), np.array([np.ones(len(second)), -second])


def _barycentric_weights(x: Array) -> Array:
    """1 / Π(x[k] - x[others]) for falling x, up to a common factor."""
    count = len(x)
    rows, logs = min(count, max(1, _CACHED_CELLS // count)), np.empty(count)
    minuends, subtrahends = _difference_factors(2 * x, np.pad(2 * x, (0, -count % _FACTORS)))
    subtrahends[:, count:] = [[0], [1]]
    block = np.empty((rows, subtrahends.shape[1]))
    for start in range(0, count, rows):
        chunk = minuends[start : start + rows]
        cells = np.matmul(chunk, subtrahends, out=block[: len(chunk)])
        cells[np.arange(len(chunk)), start + np.arange(len(chunk))] = 1
        products = cells.reshape(len(chunk), _FACTORS, -1).prod(axis=1)  # a logarithm for each would be slow
        logs[start : start + rows] = np.log(np.abs(products)).sum(axis=1)
    return np.asarray((-1.0) ** np.arange(count) * np.exp(logs.min() - logs))
