"""Runs a segment's graphs, exactly as the exported code does. Samples are whole numbers in fixed point."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from designer_core.arrays import Array
from designer_core.filters.bank import INPUT
from designer_core.realisation.graph.nodes import SINGLE, WITH_MEMORY, Graph, Node, Op
from designer_core.realisation.graph.segments import Segment, Wire
from designer_core.realisation.running.resamplers import resampler_for
from designer_core.realisation.settling import steady_states
from designer_core.realisation.structures.lines import symmetry

_HEAD = 3


class _Instructions:
    """Single-rate graphs as one table, laid out as `kernels` describes."""

    def __init__(self, graphs: Sequence[tuple[Graph, Sequence[Wire]]], outputs: Sequence[Wire]) -> None:
        self.dtype = np.float64 if graphs[0][0].output_format.float_bits else np.int64
        self.size = 0
        self.starts: dict[tuple[int, int], int] = {}
        """Where each memory starts, by the indices of its graph and its node."""
        ports = sorted({wire.port for _, sources in graphs for wire in sources if wire.source == INPUT})
        code = [[int(Op.INPUT), 0, 0, port, 0, 0, 0, 0] for port in ports]
        operands, factors, taps = list[int](), list[float](), list[float]()
        wires = {Wire(INPUT, port): row for row, port in enumerate(ports)}
        for number, (graph, sources) in enumerate(graphs):
            rows = dict(zip(graph.inputs, map(wires.__getitem__, sources), strict=True))
            computed = [index for index in range(len(graph.nodes)) if index not in rows]
            rows |= {index: row for row, index in enumerate(computed, len(code))}
            for index in computed:
                node = graph.nodes[index]
                span = len(operands), len(operands) + len(node.terms)
                fold = symmetry(node.taps) if node.taps is not None and node.folded else 0
                code.append(
                    [
                        node.op,
                        *span,
                        *self._numbers(node, (number, index)),
                        len(taps),
                        node.format == SINGLE,
                        fold,
                    ]
                )
                operands += [rows[term.node] for term in node.terms]
                factors += [term.factor for term in node.terms]
                taps += [] if node.taps is None else node.taps.tolist()
            wires |= {Wire(number, port): rows[node] for port, node in enumerate(graph.outputs)}
        table = np.array(code, np.int64)
        terms = np.array(operands, np.int64), np.array(factors, self.dtype)
        self._tables = table, np.flatnonzero(table[:, 0] == Op.DELAY), *terms, np.array(taps, self.dtype)
        self._ends = np.array([wires[wire] for wire in outputs], np.int64)

    def _numbers(self, node: Node, key: tuple[int, int]) -> tuple[int, int]:
        if node.op not in WITH_MEMORY:
            return (
                (node.format.low, node.format.high)
                if node.op in (Op.SATURATE, Op.WRAP)
                else (node.amount, node.offset)
            )
        self.starts[key] = self.size
        self.size += _HEAD + node.length * (2 if node.op == Op.FIR else 1)
        return self.starts[key], node.length

    def run(self, memory: Array, rows: Array) -> Array:
        """From a row of inputs for each sample to a row of outputs."""
        from designer_core.realisation.running import kernels

        kernel = kernels.run_whole if self.dtype is np.int64 else kernels.run_floats
        return kernel(*self._tables, memory, self._ends, np.ascontiguousarray(rows, self.dtype))


@lru_cache(maxsize=64)
def _instructions(segment: Segment) -> list[_Instructions]:
    """One table; or for a change of rate, one for the nodes before it and one for those after."""
    graph = segment.subgraphs[0].graph
    if (index := graph.rate_change) is None:
        return [
            _Instructions(
                [(subgraph.graph, subgraph.sources) for subgraph in segment.subgraphs], segment.outputs
            )
        ]
    before = replace(graph, outputs=tuple(term.node for term in graph.nodes[index].terms)).pruned()
    nodes = (*graph.nodes[:index], Node(Op.INPUT, "", graph.nodes[index].format), *graph.nodes[index + 1 :])
    return [
        _Instructions(
            [(side, [Wire(INPUT, n) for n in range(len(side.inputs))])],
            [Wire(0, n) for n in range(len(side.outputs))],
        )
        for side in (before, Graph(nodes, (index,), graph.outputs).pruned())
    ]


class BitTrue:
    """The state of one segment for one signal. It takes and gives a row of wires for each sample."""

    def __init__(self, segment: Segment) -> None:
        self._segment, self._tables, self._zeros = segment, _instructions(segment), 0
        self._memories: list[Array] = [np.zeros(table.size, table.dtype) for table in self._tables]
        self._resample = resampler_for(node) if (node := segment.rate_change) else None

    def settle(self, levels: Array) -> Array:
        """Puts a state at rest where constant inputs would have left it, and returns the constant outputs."""
        segment, memory = self._segment, self._memories[0]
        if factor := segment.zeros_inserted:
            return (levels / factor).astype(levels.dtype)
        for (subgraph, index, port), state in steady_states(segment).items():
            node = segment.subgraphs[subgraph].graph.nodes[index]
            start = self._tables[0].starts[subgraph, index]
            value: Array = np.array(state.value(levels[port].item()), memory.dtype)
            memory[start + _HEAD :][: node.length * (2 if node.op == Op.FIR else 1)] += value
            memory[start + 1] += value * node.amount if node.op == Op.RUNNING else 0
        return (
            self(np.tile(levels, (segment.warm_up, 1)))[-1]
            if segment.warm_up
            else np.zeros(len(segment.outputs))
        )

    def __call__(self, rows: Array) -> Array:
        if self._resample:
            changed = self._resample(self._tables[0].run(self._memories[0], rows).T[:, None])
            return self._tables[1].run(self._memories[1], changed.T)
        outputs: list[Array] = []
        for stretch in np.split(rows, self._clearings(rows)):
            if outputs:
                self._memories[0][:] = 0
            outputs.append(self._tables[0].run(self._memories[0], stretch))
        return np.concatenate(outputs)

    def _clearings(self, rows: Array) -> Array:
        """The indices before which the input has been 0 for just long enough."""
        if not (wait := self._segment.silence):
            return np.zeros(0, int)
        marks = np.r_[-1 - self._zeros, np.flatnonzero(rows.any(axis=1)), len(rows)]
        self._zeros = int(marks[-1] - marks[-2] - 1)
        indices = marks[:-1][np.diff(marks) > wait] + wait + 1
        return np.asarray(indices[indices > 0])
