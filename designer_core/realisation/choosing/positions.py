"""Where each block stands in a block diagram: what reaches it, and what its errors pass through."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from designer_core.arrays import Array
from designer_core.filters.bank import INPUT, BlockDiagram, FilterStep, Mix
from designer_core.filters.response import Response
from designer_core.realisation.blocks import (
    Block,
    Cascade,
    Fir,
    Loop,
    Parallel,
    RunningSums,
    Sections,
    filter_of,
)
from designer_core.realisation.choosing.norms import Norms


@dataclass(frozen=True, eq=False)
class Transfer:
    """The way from the diagram's input to the output of the block `source`."""

    source: int
    response: Array
    bound: float
    """On the magnitude where the present run of sections began."""
    since: Array
    """The response of that run. A bound on all of it is far tighter than the product of its sections' bounds."""

    def peak(self, norms: Norms, further: Array | float = 1.0) -> float:
        """A bound on the signal for any input, here or after a `further` response."""
        return self.bound * norms.l1_bound(self.since * further)


@dataclass(frozen=True, eq=False)
class Position:
    """A block among the others."""

    block: Block
    step: int
    """The index of its step in the diagram."""
    inputs: tuple[Transfer, ...]
    output: Transfer
    after: Array
    """The response from its output to whichever output of the diagram gets the most of it."""


def _l1_norm(block: Block) -> float:
    """Of a block that is no section."""
    if isinstance(block, Fir | RunningSums):
        return float(np.abs(block.taps).sum())
    return 1 / (1 - abs(block.coefficient)) if isinstance(block, Loop) else 1.0


def positions_of(
    diagram: BlockDiagram, cascades: Sequence[Cascade], norms: Norms, input_peak: float
) -> tuple[list[Position], tuple[int, ...]]:
    """The blocks in the order in which they run, and which give the outputs. `cascades` has one for each step."""
    positions: list[Position] = []
    ones = np.ones(len(norms.omega), complex)

    def add_cascade(cascade: Cascade, step: int, transfer: Transfer, after: Array) -> Transfer:
        responses = [Response(filter_of((block,)), norms.omega).values for block in cascade]
        afters = np.cumprod([after, *responses[:0:-1]], axis=0)[::-1]
        for block, response, rest in zip(cascade, responses, afters, strict=False):
            if isinstance(block, Parallel):
                branches = zip(block.branches, block.weights, strict=True)
                ends = tuple(
                    add_cascade(branch, step, transfer, rest * weight) for branch, weight in branches
                )
                transfer = add_sum(block, step, ends, rest)
                continue
            source, index, passed = transfer, len(positions), transfer.response * response
            if isinstance(block, Sections):
                transfer = replace(transfer, source=index, response=passed, since=transfer.since * response)
            else:
                transfer = Transfer(index, passed, transfer.peak(norms) * _l1_norm(block), ones)
            positions.append(Position(block, step, (source,), transfer, rest))
        return transfer

    def add_sum(block: Parallel, step: int, inputs: tuple[Transfer, ...], after: Array) -> Transfer:
        weighted = list(zip(block.weights, inputs, strict=True))
        bound = sum(abs(weight) * branch.peak(norms) for weight, branch in weighted)
        response = np.sum([weight * branch.response for weight, branch in weighted], axis=0)
        positions.append(
            Position(block, step, inputs, Transfer(len(positions), response, bound, ones), after)
        )
        return positions[-1].output

    onward = np.zeros((len(diagram.steps) + 1, len(diagram.outputs), len(ones)), complex)
    onward[list(diagram.outputs), range(len(diagram.outputs))] = 1
    for index, step in reversed(list(enumerate(diagram.steps))):
        assert isinstance(step, Mix | FilterStep)
        gains = step.weights if isinstance(step, Mix) else [Response(step.filter, norms.omega).values]
        for source, gain in zip(step.sources, gains, strict=True):
            onward[source] += gain * onward[index]
    transfers = {INPUT: Transfer(INPUT, ones, input_peak, ones)}
    for index, (step, cascade) in enumerate(zip(diagram.steps, cascades, strict=True)):
        inputs, after = tuple(transfers[source] for source in step.sources), np.abs(onward[index]).max(axis=0)
        if isinstance(step, Mix) and isinstance(cascade[0], Parallel):
            transfers[index] = add_sum(cascade[0], index, inputs, after)
        else:
            transfers[index] = add_cascade(cascade, index, inputs[0], after)
    return positions, tuple(transfers[end].source for end in diagram.outputs)
