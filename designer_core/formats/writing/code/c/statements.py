"""The expression of each node that has no memory. The ranges of the words decide the types, so none overflows."""

from collections.abc import Sequence

from designer_core.building.graph.nodes import Graph, Node, Op, Term, Word
from designer_core.formats.writing.code.c.words import INT32, INT64, literal, working_type


def declaration(graph: Graph, node: Node, macros: str) -> str:
    """`macros` is the prefix of the header's macros and helpers."""
    text, kind = _expression(graph, node, macros)
    own = working_type(node.word)
    is_narrowed = kind != own and kind not in ("int32_t", "float")
    is_compensated = node.word.float_bits and node.name.endswith(("_owed", "_sum", "_taken"))
    is_compensated = is_compensated and any(each.name.endswith("_carry") for each in graph.nodes)
    qualifier = f"{macros}_EXACT" if is_compensated else "const"
    return f"{qualifier} {own} {node.name} = {f'({own}){_enclosed(text)}' if is_narrowed else text};"


def _enclosed(text: str) -> str:
    return text if text.isidentifier() else f"({text})"


def _expression(graph: Graph, node: Node, macros: str) -> tuple[str, str]:
    """And its type."""
    if node.op == Op.SUM:
        return _float_sum(graph, node, macros) if node.word.float_bits else _whole_sum(graph, node.terms)
    operand, word = graph.nodes[node.operand], node.word
    name, kind = operand.name, working_type(operand.word)
    if node.op == Op.SHIFT:
        return _shift(node, name, operand.word)
    if node.op == Op.WRAP:
        if word.bits == 8 * word.bytes:
            return f"(int{word.bits}_t){name}", "int32_t"
        return f"(({name} & {word.high - word.low}) ^ {-word.low}) - {-word.low}", kind
    if kind == "int32_t":
        return f"{macros}_SATURATE({name}, {word.bits})", kind
    low, high = literal(word.low, word), literal(word.high, word)
    return f"{name} > {high} ? {high} : {name} < {low} ? {low} : {name}", kind


def _shift(node: Node, name: str, word: Word) -> tuple[str, str]:
    total = Word(0, word.low, word.high + node.offset)
    if INT32.holds(total) and node.amount < 32:
        return f"{_enclosed(f'{name} + {node.offset}' if node.offset else name)} >> {node.amount}", "int32_t"
    if not node.offset:
        return f"{'(int64_t)' * INT32.holds(word)}{name} >> {node.amount}", "int64_t"
    if INT64.holds(total):
        return f"({'(int64_t)' * INT32.holds(word)}{name} + {node.offset}) >> {node.amount}", "int64_t"
    return f"(int64_t)((uint64_t){name} + {node.offset}) >> {node.amount}", "int64_t"


def _product(graph: Graph, term: Term, cast: str = "") -> tuple[bool, str]:
    """Whether it is subtracted, and its text."""
    name = graph.nodes[term.node].name
    if term.label:
        return term.negated, f"{cast}{term.label} * {name}"
    size = abs(term.factor)
    return term.factor < 0, f"{cast}{name}" + (f" * {int(size)}" if size != 1 else "")


def _joined(products: Sequence[tuple[bool, str]]) -> str:
    text = "".join(f" {'-' if is_subtracted else '+'} {each}" for is_subtracted, each in products)
    return text[3:] if text.startswith(" +") else f"0{text}"


def _float_sum(graph: Graph, node: Node, macros: str) -> tuple[str, str]:
    products = [_product(graph, term) for term in node.terms]
    kind = max((working_type(graph.nodes[term.node].word) for term in node.terms), key=len, default="float")
    if [bool(term.label) for term in node.terms] == [True, True, False] and not any(
        minus for minus, _ in products
    ):
        return f"{macros}_ADD({', '.join(text for _, text in products)})", kind
    return _joined(products), kind


def _span(graph: Graph, terms: Sequence[Term]) -> Word:
    """It holds each partial sum too, and each product before it is subtracted."""
    ends = [graph.nodes[term.node].word.times(int(term.factor)) for term in terms]
    before = [-low for (low, _), term in zip(ends, terms, strict=True) if _product(graph, term)[0]]
    return Word(0, sum(low for low, _ in ends), max([sum(high for _, high in ends), *before]))


def _is_short(graph: Graph, terms: Sequence[Term]) -> bool:
    operands = (graph.nodes[term.node].word for term in terms)
    are_short = all(map(INT32.holds, operands)) and all(abs(term.factor) <= INT32.high for term in terms)
    return are_short and INT32.holds(_span(graph, terms))


def _whole_sum(graph: Graph, terms: Sequence[Term]) -> tuple[str, str]:
    if _is_short(graph, terms):
        return _joined([_product(graph, term) for term in terms]), "int32_t"
    if not INT64.holds(_span(graph, terms)):  # unsigned, since it must wrap
        return _joined([_unsigned(graph, term) for term in terms]), "uint64_t"
    # A core with no long multiplier is several times faster on sums of 32 bits.
    groups: list[list[Term]] = []
    for term in terms:
        if groups and _is_short(graph, [*groups[-1], term]):
            groups[-1].append(term)
        else:
            groups.append([term])
    products = [
        (False, f"(int64_t){_enclosed(_joined([_product(graph, term) for term in group]))}")
        if _is_short(graph, group)
        else _product(graph, group[0], "(int64_t)" * INT32.holds(graph.nodes[group[0].node].word))
        for group in groups
    ]
    return _joined(products), "int64_t"


def _unsigned(graph: Graph, term: Term) -> tuple[bool, str]:
    if term.label and INT64.holds(_span(graph, [term])):
        is_subtracted, text = _product(graph, term, "(int64_t)")
        return is_subtracted, f"(uint64_t)({text})"
    return _product(graph, term, "(uint64_t)")
