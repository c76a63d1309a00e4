"""Gives each block of a single-rate diagram the cheapest structure that keeps the whole error within the limit."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, lru_cache

import numpy as np

from designer_core.errors import InputError
from designer_core.filters.bank import INPUT, BlockDiagram, FilterStep, Mix
from designer_core.filters.forms import IDENTITY, Filter, is_real, pole_radius
from designer_core.filters.measure import settling_samples
from designer_core.filters.multirate import stage_product
from designer_core.processes import effort
from designer_core.realisation.arithmetic import AUTO, Arithmetic
from designer_core.realisation.blocks import (
    Block,
    Cascade,
    Delay,
    Fir,
    Loop,
    Parallel,
    RunningSums,
    Sections,
    filter_of,
)
from designer_core.realisation.choosing.error_model import Candidate, ErrorModel
from designer_core.realisation.choosing.factoring import factored
from designer_core.realisation.choosing.norms import Norms
from designer_core.realisation.choosing.positions import Position, positions_of
from designer_core.realisation.graph.linear import Linear
from designer_core.realisation.graph.nodes import Graph, NumberFormat
from designer_core.realisation.graph.segments import Segment, Subgraph, Wire
from designer_core.realisation.structures.candidates import structures_for

REFERENCE_RMS = 0.05
"""Of the signal for which errors are stated: −26 dBFS."""
_MARGIN_DB = 1.5
"""The error is predicted, and roundings are not quite the white noise that they are taken for."""
_MOST_GAIN = 3.0
_WORTHWHILE = 0.9
_KINDS = {Sections: "section", Fir: "fir", RunningSums: "sums", Delay: "delay", Loop: "loop", Parallel: "sum"}
_SHORTEST_SILENCE = 64


def reference_scale(peak_gain: float) -> float:
    """The reference signal is turned down for a filter that would make it clip."""
    return min(1.0, _MOST_GAIN / peak_gain) if peak_gain else 1.0


@lru_cache(maxsize=64)
def chosen_segment(
    diagram: BlockDiagram,
    arithmetic: Arithmetic,
    entering: NumberFormat,
    leaving: tuple[NumberFormat | None, ...],
    always_clears: bool = False,
) -> tuple[Segment, list[Filter]]:
    """The segment of a stable diagram, and the rounded filter of each step. It takes some tens of ms a section.

    `leaving` has the format of each output, or None for one that need not be rounded.
    """
    running_sums = arithmetic.structure not in ("folded", "wide")
    filters = [step.filter if isinstance(step, FilterStep) else IDENTITY for step in diagram.steps]
    cascades = [
        (Parallel(((),) * len(step.sources), step.weights),)
        if isinstance(step, Mix)
        else factored(own, running_sums)
        for step, own in zip(diagram.steps, filters, strict=True)
    ]
    norms, parts = Norms(diagram.stage_product), 1 if is_real(diagram.stage_product) else 2
    positions, ends = positions_of(diagram, cascades, norms, entering.peak * math.sqrt(parts))
    gain = max(float(np.abs(positions[end].output.response).max()) for end in ends)
    model = ErrorModel(arithmetic, norms, parts, REFERENCE_RMS * reference_scale(gain))
    chosen = _chosen(positions, model, entering, dict(zip(ends, leaving, strict=True)))
    subgraphs = tuple(
        Subgraph(
            _KINDS[type(position.block)],
            candidate.structure.title,
            candidate.graph,
            tuple(Wire(transfer.source, part) for transfer in position.inputs for part in range(parts)),
            filters[position.step],
        )
        for position, candidate in zip(positions, chosen, strict=True)
    )
    # It needs no clearing if all its roundings together cannot move the output by one step.
    is_quiet = (
        arithmetic.is_fixed and sum(candidate.worst for candidate in chosen) < 1 / arithmetic.full_scale
    )
    silence = max(_silence(stage_product(path), arithmetic, gain) for path in diagram.paths)
    is_used = arithmetic.structure in (AUTO, *(candidate.structure.key for candidate in chosen))
    unused = f"no part of this filter has the structure {arithmetic.structure} in {arithmetic.name}"
    segment = Segment(
        subgraphs,
        tuple(Wire(end, part) for end in ends for part in range(parts)),
        0 if is_quiet and not always_clears else silence,
        is_chosen=True,
        notes=() if is_used else (f"{unused}, so the choice is automatic",),
    )
    graphs = (candidate.graph for candidate in chosen)
    return segment, [filter_of(_rounded(cascade, graphs)) for cascade in cascades]


def _chosen(
    positions: Sequence[Position],
    model: ErrorModel,
    entering: NumberFormat,
    ends: Mapping[int, NumberFormat | None],
) -> list[Candidate]:
    """Starts each block in its cheapest structure, and upgrades the noisiest until every output meets the limit."""
    upstream: dict[int, set[int]] = {INPUT: set()}
    for index, position in enumerate(positions):
        upstream[index] = {index}.union(*(upstream[transfer.source] for transfer in position.inputs))
    structures = [structures_for(position.block, model.arithmetic) for position in positions]
    limit = 10 ** ((model.arithmetic.error_limit_db - _MARGIN_DB) / 10)

    @cache
    def tried(index: int, rank: int, inputs: tuple[NumberFormat, ...]) -> Candidate:
        effort.checkpoint()
        effort.report_progress(1 - math.exp(-tried.cache_info().currsize / (2 * len(positions))))
        try:
            return model.candidate(positions[index], structures[index][rank], inputs, ends.get(index))
        except InputError:
            if rank + 1 == len(structures[index]):
                raise
            return tried(index, rank + 1, inputs)

    def formats(index: int) -> tuple[NumberFormat, ...]:
        sources = (transfer.source for transfer in positions[index].inputs)
        return tuple(
            entering if source == INPUT else chosen[source].graph.output_format for source in sources
        )

    ranks, improvable = [0] * len(positions), set(range(len(positions)))
    while True:
        chosen: list[Candidate] = []
        for index, rank in enumerate(ranks):
            chosen.append(tried(index, rank, formats(index)))
        wanting: set[int] = set()
        for path in (upstream[end] for end in ends):
            total, curable = (
                sum(chosen[index].error for index in blocks) for blocks in (path, path & improvable)
            )
            if not (total <= limit or curable < (1 - _WORTHWHILE) * total < math.inf):
                wanting |= path & improvable
        if not wanting:
            break
        worst = max(sorted(wanting), key=lambda index: chosen[index].error)
        for rank in range(ranks[worst] + 1, len(structures[worst])):
            if tried(worst, rank, formats(worst)).error < _WORTHWHILE * chosen[worst].error:
                ranks[worst] = rank
                break
        else:
            improvable.remove(worst)
    for index in range(len(chosen) if model.arithmetic.is_fixed else 0):
        chosen[index] = model.with_guard_bits(chosen[index], formats(index), ends.get(index))
    return chosen


def _silence(filter_: Filter, arithmetic: Arithmetic, gain: float) -> int:
    """After how many zeros the state can be cleared."""
    if arithmetic.is_exact or not pole_radius(filter_):
        return 0
    decay_db = 6 - arithmetic.error_limit_db + 20 * math.log10(max(gain, 1.0))
    return max(settling_samples(filter_, decay_db, (1 << 32) - 1), _SHORTEST_SILENCE)


def _rounded(cascade: Cascade, graphs: Iterator[Graph]) -> Cascade:
    """The blocks with the coefficients that their graphs hold. Those come in the order in which they run."""

    def rounded(block: Block) -> Block:
        branches = (
            tuple(_rounded(branch, graphs) for branch in block.branches)
            if isinstance(block, Parallel)
            else ()
        )
        linear = Linear(next(graphs))
        match block:
            case Sections():
                return Sections(linear.section()[None])
            case Parallel(_, weights):
                return Parallel(
                    branches, tuple(linear.coefficient(f"w{n + 1}", w) for n, w in enumerate(weights))
                )
            case Loop():
                return replace(block, coefficient=linear.coefficient("feedback"))
            case RunningSums():
                return replace(block, gain=linear.coefficient("gain"))
            case Fir():
                return Fir(linear.taps())
        return block

    return tuple(map(rounded, cascade))
