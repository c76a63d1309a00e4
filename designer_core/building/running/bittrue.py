"""Runs a built filter's graphs, exactly as the exported C does."""

from functools import lru_cache

import numpy as np

from designer_core.arrays import Array
from designer_core.building.arithmetic import Arithmetic
from designer_core.building.build import THE_INPUT, Build
from designer_core.building.graph.nodes import SINGLE, WITH_MEMORY, Node, Op
from designer_core.building.settling import settled_states
from designer_core.building.structures.lines import symmetry

_HEAD = 3


def words_of(samples: Array, arithmetic: Arithmetic) -> Array:
    """As a converter would give them: rounded and clipped."""
    scale = arithmetic.full_scale
    return np.asarray(np.clip(np.round(samples * float(scale)), -scale, scale - 1).astype(np.int64))


def _length(node: Node) -> int:
    return node.amount if node.taps is None else len(node.taps)


class _Program:
    """All the units as one table, laid out as `kernels` describes."""

    def __init__(self, build: Build) -> None:
        self.dtype = np.int64 if build.arithmetic.is_fixed else np.float64
        self.size = 0
        self.starts: list[dict[int, int]] = []
        """For each unit, where each of its memories starts."""
        parts = range(1 + build.is_complex)
        code = [[int(Op.INPUT), 0, 0, part, 0, 0, 0, 0] for part in parts]
        nodes: list[int] = []
        factors: list[float] = []
        taps: list[float] = []
        outputs = {THE_INPUT: list(parts)}
        for place, unit in enumerate(build.units):
            graph = unit.graph
            fed = (each for source in unit.sources for each in outputs[source])
            rows = dict(zip((each for signal in graph.inputs for each in signal), fed, strict=True))
            own = [at for at in range(len(graph.nodes)) if at not in rows]
            rows |= {at: row for row, at in enumerate(own, len(code))}
            self.starts.append({})
            for at in own:
                node = graph.nodes[at]
                span = [len(nodes), len(nodes) + len(node.terms)]
                fold = symmetry(node.taps) if node.taps is not None and node.folded else 0
                code.append(
                    [int(node.op), *span, *self._numbers(node, at), len(taps), node.word == SINGLE, fold]
                )
                nodes += [rows[term.node] for term in node.terms]
                factors += [term.factor for term in node.terms]
                taps += [] if node.taps is None else node.taps.tolist()
            outputs[place] = [rows[each] for each in graph.output]
        table = np.array(code, np.int64)
        delays = np.flatnonzero(table[:, 0] == Op.DELAY)
        terms = np.array(nodes, np.int64), np.array(factors, self.dtype)
        self.tables = table, delays, *terms, np.array(taps, self.dtype)
        lasts = build.ends or (len(build.units) - 1,)
        self.ends = np.array([each for last in lasts for each in outputs[last]], np.int64)

    def _numbers(self, node: Node, at: int) -> tuple[int, int]:
        if node.op not in WITH_MEMORY:
            is_fitted = node.op in (Op.SATURATE, Op.WRAP)
            return (node.word.low, node.word.high) if is_fitted else (node.amount, node.offset)
        self.starts[-1][at] = self.size
        self.size += _HEAD + _length(node) * (2 if node.op == Op.FIR else 1)
        return self.starts[-1][at], _length(node)


_program = lru_cache(maxsize=4)(_Program)


class BitTrue:
    """One channel, in the build's own words: whole numbers in fixed point."""

    def __init__(self, build: Build) -> None:
        from designer_core.building.running import kernels

        self._build, self._program = build, _program(build)
        self._kernel = kernels.run_whole if build.arithmetic.is_fixed else kernels.run_floats
        self._memory = np.zeros(self._program.size, self._program.dtype)
        self._zeros = 0

    def settle(self, sample: float) -> None:
        self._memory[:], self._zeros = 0, 0
        units = zip(self._build.units, self._program.starts, settled_states(self._build), strict=True)
        for unit, starts, states in units:
            for at, settled in states.items():
                node, start, value = unit.graph.nodes[at], starts[at], settled.value(sample)
                self._memory[start + _HEAD :][: _length(node) * (2 if node.op == Op.FIR else 1)] = value
                self._memory[start + 1] = value * node.amount if node.op == Op.RUNNING else 0

    def process(self, samples: Array) -> Array:
        """A row for each sample: the real part, then the imaginary part if the filter is complex; or each output."""
        rows = np.zeros((len(samples), len(self._program.ends)), self._program.dtype)
        rows[:, 0] = samples
        outputs: list[Array] = []
        for piece in np.split(rows, self._clearings(samples)):
            if outputs:
                self._memory[:] = 0
            outputs.append(self._kernel(*self._program.tables, self._memory, self._program.ends, piece))
        return np.concatenate(outputs)

    def _clearings(self, samples: Array) -> Array:
        """The places before which the input has been 0 for just long enough."""
        if not (wait := self._build.clears_after):
            return np.zeros(0, int)
        marks = np.r_[-1 - self._zeros, np.flatnonzero(samples), len(samples)]
        self._zeros = int(marks[-1] - marks[-2] - 1)
        places = marks[:-1][np.diff(marks) > wait] + wait + 1
        return np.asarray(places[places > 0])
