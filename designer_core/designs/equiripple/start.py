"""The starting reference of the exchange.

The extrema of a long filter follow the equilibrium distribution of charges on the bands, in x = cos(ω). From
evenly spaced angles, a long filter's first error would be lost in rounding.
"""

from itertools import permutations

import numpy as np

from designer_core.arrays import Array
from designer_core.designs.equiripple.goal import TINY_ANGLE, SeriesGoal
from designer_core.designs.equiripple.levelling import level_of

_GAP_NODES = 64
_FEW_BANDS = 4


def first_reference(goal: SeriesGoal) -> Array:
    """The angles from which the exchange starts: one more than the series has terms."""
    apart = goal.bands[1:, 0] - goal.bands[:-1, 1] > 3 * TINY_ANGLE
    bands = np.c_[goal.bands[np.r_[True, apart], 0], goal.bands[np.r_[apart, True], 1]]
    log_weights = np.log(goal.at(bands)[1])
    rises = (log_weights[:-1, 1] - log_weights[1:, 0]) / goal.terms
    angles, charges = _equilibrium(bands, rises, max(128, 2 * goal.terms))
    points = bands[:, 1] - bands[:, 0] < 3 * TINY_ANGLE
    # No extremum lies on an end where the weight vanishes.
    inside = np.clip(
        [bands[0, 0] + 1e3 * TINY_ANGLE, bands[-1, 1] - 1e3 * TINY_ANGLE], bands[:, 0][[0, -1]], bands[-1, 1]
    )
    vanishes = goal.at(bands[[0, -1], [0, 1]])[1] < 0.01 * goal.at(inside)[1]
    margins = np.zeros_like(bands)
    margins[0, 0], margins[-1, 1] = 0.5 * vanishes

    def placed(counts: Array) -> Array:
        by_band = []
        for count, band_angles, charge, (before, after) in zip(counts, angles, charges, margins, strict=True):
            steps = count - 1 + before + after
            shares = (np.arange(count) + before) / steps if steps > 0 else np.full(count, 0.5)
            by_band.append(np.interp(shares * charge[-1], charge, band_angles))
        return np.concatenate(by_band)

    total, ends = goal.terms + 1, 1 - margins.sum(axis=1)
    shares = ends + (total - ends.sum()) * charges[:, -1] / charges[:, -1].sum()
    counts = np.ones(len(bands), int)
    counts[~points] = _apportioned(shares[~points], max(total - points.sum(), 1))
    gains = goal.at(bands.mean(axis=1))[0]
    extremes = [gains.argmin(), gains.argmax()]
    for extreme in extremes:  # with more bands than points, these two set a level
        if not counts[extreme]:
            counts[np.argmax(counts - 0.5 * np.isin(np.arange(len(bands)), extremes))] -= 1
            counts[extreme] = 1
    # Any reference's level is a lower bound on the least error, so the higher is the nearer.
    best = level_of(goal, placed(counts)[:total])
    for source, target in permutations(range(len(bands) if len(bands) <= _FEW_BANDS else 0), 2):
        while counts[source] > 1 and not points[target]:
            moved = counts + (np.arange(len(bands)) == target) - (np.arange(len(bands)) == source)
            if not (level := level_of(goal, placed(moved)[:total])) > best:
                break
            counts, best = moved, level
    # A goal that is symmetric about π/2 can have one extremum more, and no level at all on a symmetric start.
    if np.allclose(bands, np.pi - bands[::-1, ::-1], rtol=0, atol=0.1 / total):
        wanting = np.argmax(np.where(points, -np.inf, shares - counts))
        lopsided = placed(counts + (np.arange(len(bands)) == wanting))[:total]
        if level_of(goal, lopsided) > best:
            return lopsided
    return placed(counts)[:total]


def _apportioned(shares: Array, total: int) -> Array:
    shares = np.maximum(shares, 1e-3)
    shares *= total / shares.sum()
    counts = np.floor(shares).astype(int)
    counts[np.argsort(counts - shares - (counts == 0), kind="stable")[: total - counts.sum()]] += 1
    return np.asarray(counts)


def _equilibrium(bands: Array, rises: Array, nodes: int) -> tuple[Array, Array]:
    """For each band, a row of angles and a row of the charge up to each.

    The density is |Π(x - centre)| / √|Π(x - edge)|, with one centre in each gap, placed so that the signed
    density sums across it to the rise in the ripple's logarithm, for each term of the series. On
    x = middle + half · cos(θ), an interval's own edges drop out.
    """
    edges = np.cos(bands.ravel())

    def across(first: int, t: Array) -> Array:
        return np.asarray(edges[first] + (edges[first + 1] - edges[first]) * np.sin(np.pi / 2 * t) ** 2)

    def log_product(x: Array, roots: Array) -> Array:
        return np.asarray(np.log(np.abs(x[:, None] - roots) + 1e-300).sum(axis=1))

    def log_density(x: Array, first: int, centres: Array) -> Array:
        others = np.concatenate([edges[:first], edges[first + 2 :]])
        return np.asarray(log_product(x, centres) - log_product(x, others) / 2)

    centres = (edges[1:-1:2] + edges[2::2]) / 2
    for _ in range(1 if len(centres) == 1 else 4):
        for gap in range(len(centres)):
            x = across(2 * gap + 1, (np.arange(_GAP_NODES) + 0.5) / _GAP_NODES)
            density = np.exp(log_density(x, 2 * gap + 1, np.delete(centres, gap)))
            centre = (x @ density - rises[gap] * _GAP_NODES / np.pi) / density.sum()
            centres[gap] = min(max(centre, x[-8]), x[7])
    t, angles, charges = np.linspace(0, 1, nodes + 1), [], []
    for index, (low, high) in enumerate(bands):
        density = np.exp(log_density(across(2 * index, t[1:] - 0.5 / nodes), 2 * index, centres))
        charges.append(np.concatenate([[0], np.cumsum(density)]))
        inner = np.arccos(np.clip(across(2 * index, t[1:-1]), -1, 1))
        angles.append(np.concatenate([[low], np.clip(inner, low, high), [high]]))
    return np.array(angles), np.array(charges)
