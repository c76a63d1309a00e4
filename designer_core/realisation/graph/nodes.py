"""A signal-flow graph: what is computed for each sample, in which number format, and at which rate."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import TypeAlias

from designer_core.arrays import Array
from designer_core.realisation.arithmetic import Arithmetic


@dataclass(frozen=True)
class NumberFormat:
    """Whole numbers from `low` to `high` that stand for n / 2^fraction; or, with `float_bits`, floats."""

    fraction: int = 0
    low: int = 0
    high: int = 0
    float_bits: int = 0

    @staticmethod
    def of(bits: int, fraction: int) -> "NumberFormat":
        """All that a two's complement word of this length holds."""
        return NumberFormat(fraction, -(1 << bits - 1), (1 << bits - 1) - 1)

    @staticmethod
    def sample(arithmetic: Arithmetic) -> "NumberFormat":
        """The format of the samples that go in and come out."""
        if arithmetic.is_fixed:
            return NumberFormat.of(arithmetic.fraction_bits + 1, arithmetic.fraction_bits)
        return DOUBLE if arithmetic.is_exact else SINGLE

    @property
    def bits(self) -> int:
        """The word length, with the sign."""
        return self.float_bits or max(self.high, -self.low - 1, 0).bit_length() + 1

    @property
    def bytes(self) -> int:
        """The size of the smallest type that holds it."""
        return next((size for size in (1, 2, 4) if self.bits <= 8 * size), 8)

    @property
    def step(self) -> float:
        """The value of the least significant bit."""
        return 2.0**-self.fraction

    @property
    def peak(self) -> float:
        """The largest magnitude, in units of full scale. A float counts as 1."""
        return max(-self.low, self.high) * self.step or 1.0

    def times(self, factor: int) -> "NumberFormat":
        """The range of its multiples."""
        ends = factor * self.low, factor * self.high
        return replace(self, low=min(ends), high=max(ends))

    def holds(self, other: "NumberFormat") -> bool:
        """Whether the other's range lies within this one."""
        return self.low <= other.low and other.high <= self.high

    def __str__(self) -> str:
        return f"float{self.float_bits}" if self.float_bits else f"{self.bits} bits"


SINGLE, DOUBLE = NumberFormat(float_bits=32), NumberFormat(float_bits=64)


class Op(IntEnum):
    """What a node computes from its terms."""

    INPUT = 0
    SUM = 1
    """Of the terms, in their order. Whole numbers wrap at 64 bits."""
    SHIFT = 2
    """(operand + offset) >> amount"""
    SATURATE = 3
    WRAP = 4
    DELAY = 5
    """By `amount` samples. Its operand may come later in the graph."""
    FIR = 6
    """With `up` and `down` it is SciPy's upfirdn, computed polyphase."""
    RUNNING = 7
    """The sum of the last `amount` values."""
    UP = 8
    """Gives `up` samples for each: its operands in turn, and then zeros. With an `amount` of 1 it repeats instead."""
    DOWN = 9
    """Keeps the first of every `down` samples."""


WITH_MEMORY = (Op.DELAY, Op.FIR, Op.RUNNING)


@dataclass(frozen=True)
class Term:
    """An operand of a node, times a factor."""

    node: int
    factor: float = 1
    """A whole number in fixed point."""
    label: str = ""
    """The coefficient's name. A term without one only adds, subtracts or shifts."""
    negated: bool = False
    """Whether the factor is minus the named coefficient."""
    limit: float | None = None
    """For a parameter, which setters change as the filter runs: its largest magnitude. `factor` is its first value."""


@dataclass(frozen=True, eq=False)
class Node:
    """One operation. It runs at the rate of its operands, times up / down."""

    op: Op
    name: str
    format: NumberFormat
    terms: tuple[Term, ...] = ()
    amount: int = 0
    offset: int = 0
    taps: Array | None = None
    """For the newest sample first. Their name is the term's label."""
    folded: bool = False
    """Whether samples with equal or opposite taps are combined before the multiplication."""
    up: int = 1
    down: int = 1
    compensates: bool = False
    """Whether it is part of a compensated sum of floats, which a compiler must not simplify."""

    @property
    def operand(self) -> int:
        """The node of its first term."""
        return self.terms[0].node

    @property
    def length(self) -> int:
        """How many samples of its operand a node with memory looks at."""
        return self.amount if self.taps is None else -(-len(self.taps) // self.up)


Signal: TypeAlias = tuple[int, ...]
"""A node; or two, for the real and the imaginary part."""


@dataclass(frozen=True, eq=False)
class Graph:
    """Nodes in the order in which they are computed. At most one changes the rate, and no loop holds it."""

    nodes: tuple[Node, ...]
    inputs: tuple[int, ...]
    outputs: Signal

    @property
    def output_format(self) -> NumberFormat:
        return self.nodes[self.outputs[0]].format

    @cached_property
    def rate_change(self) -> int | None:
        """The index of the node that changes the rate."""
        return next((index for index, node in enumerate(self.nodes) if node.up * node.down > 1), None)

    @cached_property
    def at_output_rate(self) -> frozenset[int]:
        """The change of rate, and the nodes that depend on it."""
        found = {self.rate_change} if self.rate_change is not None else set()
        while (
            more := {i for i, node in enumerate(self.nodes) if any(t.node in found for t in node.terms)}
            - found
        ):
            found |= more
        return frozenset(found)

    def operand_format(self, node: Node) -> NumberFormat:
        """The format of a node's first operand."""
        return self.nodes[node.operand].format

    def scale(self, node: Node, term: Term) -> float:
        """What a factor of 1 in this term stands for."""
        return 2.0 ** (self.nodes[term.node].format.fraction - node.format.fraction)

    def memories(self) -> Iterator[tuple[int, Node]]:
        """The nodes that have a state, with their indices."""
        return ((index, node) for index, node in enumerate(self.nodes) if node.op in WITH_MEMORY)

    def coefficients(self) -> dict[str, tuple[Term, float]]:
        """Those of the sums by name: a term that holds each with its own sign, and what a factor of 1 stands for."""
        return {
            term.label: (replace(term, factor=-term.factor) if term.negated else term, self.scale(node, term))
            for node in self.nodes
            for term in node.terms
            if term.label and node.op == Op.SUM
        }

    def pruned(self) -> "Graph":
        """Without the nodes on which no output depends, such as those behind a coefficient of 0."""
        needed, waiting = set(self.inputs), list(self.outputs)
        while waiting:
            if (index := waiting.pop()) not in needed:
                needed.add(index)
                waiting += [term.node for term in self.nodes[index].terms]
        if len(needed) == len(self.nodes):
            return self
        moved = {old: new for new, old in enumerate(sorted(needed))}
        nodes = tuple(
            replace(node, terms=tuple(replace(term, node=moved[term.node]) for term in node.terms))
            for node in map(self.nodes.__getitem__, moved)
        )
        return Graph(nodes, tuple(moved[i] for i in self.inputs), tuple(moved[i] for i in self.outputs))
