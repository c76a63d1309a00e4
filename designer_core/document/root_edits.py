"""Edits of hand-placed roots. Each gives a new value, and a root keeps its index unless one is removed."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from designer_core import limits
from designer_core.document.placed import POLE, ZERO, Placed, Root
from designer_core.document.sources import Designed, Imported, Scripted
from designer_core.filters.forms import Roots
from designer_core.filters.gain import DB_PER_NEPER

LARGEST_STABLE_RADIUS = 1 - 1e-7
_MIRROR_TOLERANCE = 1e-6


def on_circle(value: complex) -> bool:
    """Whether a root lies on the unit circle, to within 1e-7."""
    return abs(abs(value) - 1) < 1e-7


def placed_from(roots: Roots, recipe: Designed | Scripted | Imported | None = None) -> Placed:
    """The same filter as hand-placed roots. An all-pass keeps its mirror images; the gain is held in the passband."""
    listed = [
        Root(kind, complex(value), paired)
        for kind, root_set in ((POLE, roots.poles.without_origin()), (ZERO, roots.zeros.without_origin()))
        for paired, values in ((True, root_set.pairs), (False, root_set.singles))
        for value in values
    ]
    placed = Placed(tuple(listed), delay=roots.delay, recipe=recipe)
    all_pass = _tied(placed, POLE)
    if len(roots.poles) and all(root.mirrored for root in all_pass.roots):
        return all_pass.held_at("none", roots.gain / all_pass.shape.gain)
    levels = {hold: placed.unscaled_db(hold) for hold in ("dc", "nyquist", "peak")}
    unity = -roots.gain.log_magnitude * DB_PER_NEPER
    near = (hold for hold in levels if abs(levels[hold] - unity) < 3 or levels[hold] > levels["peak"] - 3)
    return placed.held_at(next((hold for hold in near if math.isfinite(levels[hold])), "none"), roots.gain)


def with_linear_phase(placed: Placed) -> Placed:
    """The same filter, with zeros that are each other's mirror image tied together."""
    tied = _tied(placed, ZERO)
    return placed if tied.roots == placed.roots else _same_filter(placed, tied)


def _same_filter(before: Placed, after: Placed) -> Placed:
    """Undo the factor that a tie puts into the gain."""
    change = before.shape.gain / after.shape.gain
    level = before.level_db + (change.log_magnitude * DB_PER_NEPER if before.hold == "none" else 0.0)
    return replace(after, direction=before.direction * change.direction, level_db=level)


def _tied(placed: Placed, kind: str) -> Placed:
    roots: list[Root | None] = list(placed.roots)
    free = np.array(
        [root.value if root.kind == ZERO and not root.mirrored else np.inf for root in placed.roots], complex
    )
    for index, root in enumerate(placed.roots):
        if root.kind == kind and not root.mirrored and 0 < abs(root.value) < 1 and not on_circle(root.value):
            image = 1 / root.value.conjugate()
            distances = np.abs(free - image)
            nearest = int(distances.argmin())
            if (
                distances[nearest] < _MIRROR_TOLERANCE * abs(image)
                and placed.roots[nearest].paired == root.paired
            ):
                roots[index], roots[nearest], free[nearest] = replace(root, mirrored=True), None, np.inf
    return replace(placed, roots=tuple(root for root in roots if root))


def moved(placed: Placed, targets: Mapping[int, complex]) -> Placed:
    """Move the roots with these indices to new positions."""
    roots = list(placed.roots)
    for index, target in targets.items():
        roots[index] = replace(roots[index], value=complex(target))
    return replace(placed, roots=tuple(roots))


def added(placed: Placed, root: Root) -> Placed:
    """Add a root, within the limit on the order."""
    grown = replace(placed, roots=(*placed.roots, root))
    if root.kind == POLE:
        limits.require_order(len(grown.shape.poles))
    return grown


def removed(placed: Placed, indices: Collection[int]) -> Placed:
    """Remove the roots with these indices."""
    return replace(
        placed, roots=tuple(root for index, root in enumerate(placed.roots) if index not in indices)
    )


def with_mirrors(placed: Placed, indices: Collection[int], mirrored: bool) -> Placed:
    """Tie roots to their mirror images, which are added if missing; or untie them, leaving the images as zeros."""
    roots, extra = list(placed.roots), list[Root]()
    absorbed: set[int] = set()
    for index in sorted(indices):
        root = roots[index]
        if root.mirrored == mirrored or index in absorbed or not root.value:
            continue
        image = Root(ZERO, 1 / root.value.conjugate(), root.paired)
        roots[index] = replace(root, mirrored=mirrored)
        if not mirrored:
            extra.append(image)
            continue
        there = (
            i for i, other in enumerate(roots) if i != index and i not in absorbed and _same(other, image)
        )
        absorbed.update(list(there)[:1])
    changed = replace(placed, roots=(*(root for i, root in enumerate(roots) if i not in absorbed), *extra))
    return _same_filter(placed, changed) if absorbed or extra else changed


def _same(first: Root, second: Root) -> bool:
    near = abs(first.value - second.value) < _MIRROR_TOLERANCE * abs(second.value)
    return near and replace(first, value=second.value) == second


def unpaired(placed: Placed, index: int) -> Placed:
    """Split a conjugate pair into two roots that move separately."""
    root = placed.roots[index]
    if not root.paired:
        return placed
    roots = list(placed.roots)
    roots[index] = replace(root, paired=False)
    return replace(placed, roots=(*roots, replace(root, paired=False, value=root.value.conjugate())))


def nearest_conjugate(placed: Placed, index: int) -> int | None:
    """The index of the unpaired root of the same kind that is nearest to this one's conjugate."""
    root = placed.roots[index]
    distances = {
        other_index: abs(other.value - root.value.conjugate())
        for other_index, other in enumerate(placed.roots)
        if other_index != index and not other.paired and replace(other, value=root.value) == root
    }
    return min(distances, key=distances.__getitem__, default=None)


def paired_with(placed: Placed, index: int, twin: int) -> tuple[Placed, int]:
    """Join two unpaired roots into a conjugate pair. Also returns the pair's index."""
    roots = list(placed.roots)
    roots[index] = replace(roots[index], paired=True)
    return removed(replace(placed, roots=tuple(roots)), {twin}), index - (twin < index)


def kept_stable(root: Root, value: complex) -> complex:
    """The nearest position to `value` at which this root leaves the filter stable."""
    too_far = root.kind == POLE and abs(value) > LARGEST_STABLE_RADIUS
    return value * (LARGEST_STABLE_RADIUS / abs(value)) if too_far else value
