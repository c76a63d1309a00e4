"""Factors a filter into the blocks that get a structure each: single sections, all-passes and running sums too."""

from collections.abc import Iterator
from dataclasses import replace
from functools import reduce

import numpy as np

from designer_core.arrays import Array
from designer_core.filters.forms import Branches, Filter, Roots, Taps, in_series, is_real, parts_of
from designer_core.filters.gain import UNITY, Gain
from designer_core.filters.response import Response
from designer_core.filters.sections import pair_into_sections
from designer_core.realisation.blocks import (
    Block,
    Cascade,
    Delay,
    Fir,
    Parallel,
    RunningSums,
    Sections,
    blocks_of,
)

_SHORTEST_RUNNING_SUM = 4
_MOST_GROWTH = 1e30


def factored(filter_: Filter, running_sums: bool = True) -> Cascade:
    """The filter's blocks, with one section in each `Sections`."""
    cascade, gain = _factored(filter_, running_sums)
    return (*cascade, Fir(np.array([gain.value]))) if gain != UNITY or not cascade else cascade


def _factored(filter_: Filter, running_sums: bool) -> tuple[Cascade, Gain]:
    """The blocks, and a gain that none of them could take."""
    rest: list[Filter] = []
    special: list[Block] = []
    for part in parts_of(filter_):
        if isinstance(part, Branches):
            branches, gains = zip(*(_factored(branch, running_sums) for branch in part.branches), strict=True)
            special.append(
                Parallel(branches, tuple((g * w).value for g, w in zip(gains, part.weights, strict=True)))
            )
        elif isinstance(part, Roots) and (sections := list(_all_pass_sections(part))):
            special += [*sections, *([Delay(part.delay)] if part.delay else [])]
            rest.append(Roots(gain=_gain_at_dc(part)))
        elif running_sums and (sums := _running_sums(part)):
            special.insert(0, sums)
        else:
            rest.append(part)
    bare = [
        part for part in rest if isinstance(part, Roots) and not len(part.reduced.zeros + part.reduced.poles)
    ]
    if len(bare) == len(rest):
        gain = reduce(Gain.__mul__, (part.gain for part in bare), UNITY)
        delay = sum(part.delay for part in bare)
        return (*([Delay(delay)] if delay else []), *special), gain
    singly = (
        [Sections(row[None]) for row in block.sos] if isinstance(block, Sections) else [block]
        for block in blocks_of(in_series(rest))
    )
    return (*(block for blocks in singly for block in blocks), *special), UNITY


def _gain_at_dc(all_pass: Roots) -> Gain:
    level = complex(Response(all_pass, np.zeros(1)).values[0]).real
    return Gain(float(f"{level:.11g}"))


def _all_pass_sections(roots: Roots) -> Iterator[Sections]:
    """Each is 1 at DC. There are none unless every zero mirrors a pole."""
    zeros, poles = roots.reduced.zeros, roots.reduced.poles
    sides = ((1 / zeros.singles, poles.singles), ((1 / zeros.pairs).conj(), poles.pairs))
    if is_real(roots) and len(poles) and all(_are_alike(*side) for side in sides):
        for _, _, _, _, a1, a2 in pair_into_sections(Roots(poles=poles)):
            yield Sections(
                np.array([[a2, a1, 1, 1, a1, a2] if a2 else [a1, 1, 0, 1, a1, 0]]), is_all_pass=True
            )


def _are_alike(first: Array, second: Array) -> bool:
    if len(first) != len(second):
        return False
    first, second = (roots[np.argsort(roots.real + 0.7 * roots.imag)] for roots in (first, second))
    return bool((np.abs(first - second) <= 1e-14 + 1e-10 * (1 - np.abs(second))).all())


def _running_sums(part: Filter) -> RunningSums | None:
    if isinstance(part, Roots) and not len(part.reduced.poles):
        blocks = blocks_of(part)
        part = Taps(blocks[0].taps) if len(blocks) == 1 and isinstance(blocks[0], Fir) else part
    if not isinstance(part, Taps) or len(taps := part.taps) < _SHORTEST_RUNNING_SUM or not taps[0]:
        return None
    passes = round(min(abs(taps[1] / taps[0]), len(taps)))
    if not passes or (len(taps) - 1) % passes:
        return None
    length = (len(taps) - 1) // passes + 1
    if length < _SHORTEST_RUNNING_SUM or length**passes > _MOST_GROWTH:
        return None
    sums = RunningSums(length, passes, 1)
    sums = replace(sums, gain=(taps.sum() / float(length) ** passes).item())
    return sums if np.abs(sums.taps - taps).max() <= 1e-11 * np.abs(taps).max() else None
