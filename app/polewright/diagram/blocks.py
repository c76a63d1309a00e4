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
    source: int
    gain: str = ""
    negated: bool = False


@dataclass(frozen=True)
class Block:
    kind: str
    text: str
    ports: tuple[Port, ...] = ()
    word: str = ""
    """Of its output."""


@dataclass
class Blocks:
    """Blocks by number. Those that nothing leads to from an output are not drawn."""

    all: dict[int, Block] = field(default_factory=dict)
    outputs: list[int] = field(default_factory=list)

    def add(self, kind: str, text: str, *sources: int | Port, word: str = "") -> int:
        """Numbered below 0, clear of a graph's nodes."""
        number = min([0, *self.all]) - 1
        ports = tuple(each if isinstance(each, Port) else Port(each) for each in sources)
        self.all[number] = Block(kind, text, ports, word)
        return number

    def delay(self, source: int, length: int, word: str) -> int:
        return self.add(DELAY, delay_text(length), source, word=word) if length else source


def word_text(word: NumberFormat) -> str:
    return f"f{word.float_bits}" if word.float_bits else str(word.bits)


def delay_text(length: int) -> str:
    return "z" + str(-length).translate(_SUPERSCRIPTS)


def arrows(node: Node) -> str:
    """The label of a change of rate."""
    how = "interleave " if len(node.terms) > 1 else "hold " * (node.op == Op.UP and node.amount)
    return (how + f"↑{node.up}" * (node.up > 1) + f" ↓{node.down}" * (node.down > 1)).strip()


def blocks_of(graph: Graph) -> Blocks:
    """The drawing of one graph."""
    blocks = Blocks()
    users = Counter([*graph.outputs, *(term.node for node in graph.nodes for term in node.terms)])
    for place, node in enumerate(graph.nodes):
        word = word_text(node.format)
        if node.op == Op.INPUT:
            block = Block(TERMINAL, node.name, (), word)
        elif node.op == Op.DELAY:
            block = Block(DELAY, delay_text(node.amount), (Port(node.operand),), word)
        elif node.taps is not None:
            source = word_text(graph.operand_format(node))
            stuffed = (
                blocks.add(BOX, f"↑{node.up}", node.operand, word=source) if node.up > 1 else node.operand
            )
            block = Block(
                SUM,
                "",
                tapped_line(blocks, stuffed, source, node.taps, node.terms[0].label, node.folded),
                word,
            )
            if node.down > 1:
                block = Block(
                    BOX, f"↓{node.down}", (Port(blocks.add(SUM, "", *block.ports, word=word)),), word
                )
        elif node.op in (Op.UP, Op.DOWN):
            block = Block(BOX, arrows(node), tuple(Port(term.node) for term in node.terms), word)
        elif node.op == Op.RUNNING:
            oldest = blocks.delay(node.operand, node.amount, word_text(graph.operand_format(node)))
            ports = Port(node.operand), Port(oldest, negated=True), Port(blocks.delay(place, 1, word))
            block = Block(SUM, "", ports, word)
        elif node.op == Op.SUM and not _only_casts(graph, node):
            block = Block(SUM, "", tuple(_port(graph, node, term) for term in node.terms), word)
        else:
            block = _new_word(node, blocks.all[node.operand], users[node.operand] == 1)
        blocks.all[place] = block
    for place, part in zip(graph.outputs, ("_re", "_im") if len(graph.outputs) > 1 else ("",), strict=True):
        blocks.outputs.append(blocks.add(TERMINAL, f"y{part}", place))
    return blocks


def _only_casts(graph: Graph, node: Node) -> bool:
    return len(node.terms) == 1 and _port(graph, node, node.terms[0]) == Port(node.operand)


def _port(graph: Graph, node: Node, term: Term) -> Port:
    if term.label:
        return Port(term.node, term.label, term.negated)
    weight = term.factor * graph.scale(node, term)
    return Port(term.node, "" if abs(weight) == 1 else f"{abs(weight):g}", weight < 0)


def _new_word(node: Node, before: Block, is_only_user: bool) -> Block:
    """Steps that only change the word are drawn as one."""
    text, word = {Op.SHIFT: "Q", Op.SATURATE: "sat"}.get(node.op, ""), word_text(node.format)
    if is_only_user and before.kind == BOX and not re.search("[↑↓]", before.text):
        texts = dict.fromkeys([*before.text.replace("cast", "").split(), *text.split()])
        return replace(before, text=" ".join(texts) or "cast", word=word)
    if is_only_user and before.kind == SUM and not text:
        return replace(before, word=word)
    return Block(BOX, text or "cast", (Port(node.operand),), word)


def tapped_line(
    blocks: Blocks, source: int, word: str, taps: Array, name: str, folded: bool = False
) -> tuple[Port, ...]:
    """The first taps that are not 0 and the last; one block stands for those between."""
    last = len(taps) - 1
    used = [int(at) for at in np.flatnonzero(taps) if not folded or 2 * at <= last]
    most = _PAIRS_SHOWN if folded else _TAPS_SHOWN
    first = used if len(used) <= most + 2 else used[:most]
    shown = sorted({*first, *used[-1:]})
    line, before = {}, 0
    for at in sorted({*shown, *(last - at for at in shown if folded)}):
        line[at] = source = blocks.delay(source, at - before, word)
        before = at
    ports = []
    for at in shown:
        if at not in first:
            count = f"{len(used) - len(shown):,} more {'pairs' if folded else 'taps'}"
            ports.append(Port(blocks.add(TERMINAL, f"… {count}")))
        tap = line[at]
        if folded and 2 * at < last:
            tap = blocks.add(SUM, "", tap, Port(line[last - at], negated=bool(taps[at] != taps[last - at])))
        ports.append(Port(tap, f"{name}{at}"))
    return tuple(ports)


def coefficient_words(graph: Graph) -> str:
    """The widest, in words. Empty if there is no coefficient."""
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
        NumberFormat(0, min(int(each.min()) for _, each in held), max(int(each.max()) for _, each in held))
    )
