"""From a signal-flow graph to the blocks that a reader expects: sums, delays and quantisers."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np

from designer_core.arrays import Array
from designer_core.realisation.graph.nodes import Graph, Node, NumberFormat, Op, Term

SUM, TERMINAL, BOX, DELAY = "sum", "terminal", "box", "delay"
_TAPS_SHOWN, _PAIRS_SHOWN = 3, 2
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Port:
    """An input of a block: the number of its source, and the label of its gain."""

    source: int
    gain: str = ""
    negated: bool = False


@dataclass(frozen=True)
class Shape:
    """One drawn block: a sum, a terminal, a box or a delay."""

    kind: str
    text: str
    ports: tuple[Port, ...] = ()
    word: str = ""
    """The word length of its output."""


@dataclass
class Schematic:
    """Blocks by number. Those that nothing leads to from an output are not drawn."""

    all: dict[int, Shape] = field(default_factory=dict)
    outputs: list[int] = field(default_factory=list)

    def add(self, kind: str, text: str, *sources: int | Port, word: str = "") -> int:
        """Adds a block and returns its number, which is negative so as to differ from a graph's nodes."""
        number = min([0, *self.all]) - 1
        ports = tuple(source if isinstance(source, Port) else Port(source) for source in sources)
        self.all[number] = Shape(kind, text, ports, word)
        return number

    def delay(self, source: int, length: int, word: str) -> int:
        """Adds a delay after `source`, unless its length is 0."""
        return self.add(DELAY, delay_text(length), source, word=word) if length else source


def word_text(word: NumberFormat) -> str:
    """The label of a number format, such as 16 or f32."""
    return f"f{word.float_bits}" if word.float_bits else str(word.bits)


def delay_text(length: int) -> str:
    """The label of a delay: z to a negative power."""
    return "z" + str(-length).translate(_SUPERSCRIPTS)


def arrows(node: Node) -> str:
    """The label of a change of rate."""
    how = "interleave " if len(node.terms) > 1 else "hold " * (node.op == Op.UP and node.amount)
    return (how + f"↑{node.up}" * (node.up > 1) + f" ↓{node.down}" * (node.down > 1)).strip()


def blocks_of(graph: Graph) -> Schematic:
    """The drawing of one graph."""
    blocks = Schematic()
    users = Counter([*graph.outputs, *(term.node for node in graph.nodes for term in node.terms)])
    for index, node in enumerate(graph.nodes):
        word = word_text(node.format)
        if node.op == Op.INPUT:
            block = Shape(TERMINAL, node.name, (), word)
        elif node.op == Op.DELAY:
            block = Shape(DELAY, delay_text(node.amount), (Port(node.operand),), word)
        elif node.taps is not None:
            source = word_text(graph.operand_format(node))
            stuffed = (
                blocks.add(BOX, f"↑{node.up}", node.operand, word=source) if node.up > 1 else node.operand
            )
            block = Shape(
                SUM,
                "",
                tapped_line(blocks, stuffed, source, node.taps, node.terms[0].label, node.folded),
                word,
            )
            if node.down > 1:
                block = Shape(
                    BOX, f"↓{node.down}", (Port(blocks.add(SUM, "", *block.ports, word=word)),), word
                )
        elif node.op in (Op.UP, Op.DOWN):
            block = Shape(BOX, arrows(node), tuple(Port(term.node) for term in node.terms), word)
        elif node.op == Op.RUNNING:
            oldest = blocks.delay(node.operand, node.amount, word_text(graph.operand_format(node)))
            ports = Port(node.operand), Port(oldest, negated=True), Port(blocks.delay(index, 1, word))
            block = Shape(SUM, "", ports, word)
        elif node.op == Op.SUM and not _only_casts(graph, node):
            block = Shape(SUM, "", tuple(_port(graph, node, term) for term in node.terms), word)
        else:
            block = _new_word(node, blocks.all[node.operand], users[node.operand] == 1)
        blocks.all[index] = block
    for index, part in zip(graph.outputs, ("_re", "_im") if len(graph.outputs) > 1 else ("",), strict=True):
        blocks.outputs.append(blocks.add(TERMINAL, f"y{part}", index))
    return blocks


def _only_casts(graph: Graph, node: Node) -> bool:
    return len(node.terms) == 1 and _port(graph, node, node.terms[0]) == Port(node.operand)


def _port(graph: Graph, node: Node, term: Term) -> Port:
    if term.label:
        return Port(term.node, term.label, term.negated)
    weight = term.factor * graph.scale(node, term)
    return Port(term.node, "" if abs(weight) == 1 else f"{abs(weight):g}", weight < 0)


def _new_word(node: Node, before: Shape, is_only_user: bool) -> Shape:
    """Steps that only change the word are drawn as one."""
    text, word = {Op.SHIFT: "Q", Op.SATURATE: "sat"}.get(node.op, ""), word_text(node.format)
    if is_only_user and before.kind == BOX and not re.search("[↑↓]", before.text):
        texts = dict.fromkeys([*before.text.replace("cast", "").split(), *text.split()])
        return replace(before, text=" ".join(texts) or "cast", word=word)
    if is_only_user and before.kind == SUM and not text:
        return replace(before, word=word)
    return Shape(BOX, text or "cast", (Port(node.operand),), word)


def tapped_line(
    blocks: Schematic, source: int, word: str, taps: Array, name: str, folded: bool = False
) -> tuple[Port, ...]:
    """The first taps that are not 0 and the last; one block stands for those between."""
    last = len(taps) - 1
    used = [int(index) for index in np.flatnonzero(taps) if not folded or 2 * index <= last]
    most = _PAIRS_SHOWN if folded else _TAPS_SHOWN
    first = used if len(used) <= most + 2 else used[:most]
    shown = sorted({*first, *used[-1:]})
    line, before = {}, 0
    for index in sorted({*shown, *(last - index for index in shown if folded)}):
        line[index] = source = blocks.delay(source, index - before, word)
        before = index
    ports = []
    for index in shown:
        if index not in first:
            count = f"{len(used) - len(shown):,} more {'pairs' if folded else 'taps'}"
            ports.append(Port(blocks.add(TERMINAL, f"… {count}")))
        tap = line[index]
        if folded and 2 * index < last:
            tap = blocks.add(
                SUM, "", tap, Port(line[last - index], negated=bool(taps[index] != taps[last - index]))
            )
        ports.append(Port(tap, f"{name}{index}"))
    return tuple(ports)


def coefficient_words(graph: Graph) -> str:
    """The format of the widest coefficient, as text. Empty if there is none."""
    held = [
        (node.format.float_bits, np.atleast_1d(term.factor if node.taps is None else node.taps))
        for node in graph.nodes
        for term in node.terms
        if term.label
    ]
    if not held:
        return ""
    if bits := max(bits for bits, _ in held):
        return f"float{bits}"
    return str(
        NumberFormat(
            0, min(int(values.min()) for _, values in held), max(int(values.max()) for _, values in held)
        )
    )
