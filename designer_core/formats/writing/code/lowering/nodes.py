"""The statements of a graph's nodes. The ranges of their formats decide the types, so that nothing overflows."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from designer_core.arrays import Array
from designer_core.formats.writing.code.lowering import program as ir
from designer_core.formats.writing.code.lowering.program import INDEX, Expr, I, Var, cast, let, store
from designer_core.realisation.graph.nodes import Graph, Node, NumberFormat, Op, Term
from designer_core.realisation.storage import COUNTER, has_equal_taps, ring_length, storage_of
from designer_core.realisation.structures.lines import symmetry

_SHORT, _LONG = NumberFormat.of(32, 0), NumberFormat.of(64, 0)


def stored_type(form: NumberFormat) -> ir.Scalar:
    """The smallest type that holds a format."""
    if form is COUNTER:
        return INDEX
    return (
        ir.Scalar("float", form.float_bits)
        if form.float_bits
        else ir.Scalar("int", max(form.bits, 8 * min(form.bytes, 4)))
    )


def working_type(form: NumberFormat) -> ir.Scalar:
    """The type in which a format is computed: never less than 32 bits, since C's int may have only 16."""
    return stored_type(form) if form.float_bits or form.bits > 32 else ir.INT32


def next_index(index: Expr, length: int) -> ir.Statement:
    """Moves an index on by one, around a ring."""
    return store(index, ir.select(index.equals(length - 1), cast(0, INDEX), index + 1))


class NodeLowering:
    """`state` gives a field of the graph's state by name, and `tables` the taps of an FIR by label.

    Each node becomes a variable of its own name, and so does each coefficient.
    """

    def __init__(
        self,
        graph: Graph,
        state: Callable[[str], Expr],
        coefficient_type: ir.Scalar,
        tables: Mapping[str, Expr],
        has_dot: bool,
    ) -> None:
        self.graph, self._state, self._coefficient_type = graph, state, coefficient_type
        self._tables, self._has_dot = tables, has_dot
        self.values: list[Expr] = [Var(working_type(node.format), node.name) for node in graph.nodes]

    def sample(self, indices: Iterable[int], suffix: str = "") -> list[ir.Statement]:
        """One sample through these nodes: reads their delays, computes the others, and writes the delays."""
        nodes = {
            index: self.graph.nodes[index]
            for index in sorted(indices)
            if self.graph.nodes[index].op != Op.INPUT
        }
        delays = {index: node for index, node in nodes.items() if node.op == Op.DELAY}
        body: list[ir.Statement] = []
        for index, node in (delays | nodes).items():
            var = self.values[index] = Var(working_type(node.format), node.name + suffix)
            if node.op == Op.RUNNING or has_equal_taps(node):
                body += self._running_sum(node, var)
            elif node.op == Op.FIR:
                body += [*self.push(node, [self.values[node.operand]]), *self.dot(node, [var])]
            else:
                value = self._cell(node) if node.op == Op.DELAY else self._value(node)
                body.append(ir.Let(var, cast(value, var.type), exact=node.compensates))
        for node in delays.values():
            body.append(store(self._cell(node), self.values[node.operand]))
            body += [next_index(self._state(f"{node.name}_index"), node.amount)] if node.amount > 1 else []
        return body

    def ring(self, node: Node) -> tuple[Expr, Expr]:
        """An FIR's index, and its line. From the index on, that holds the newest sample first."""
        index, line = (self._state(storage.name) for storage in storage_of(self.graph, node))
        return index, line

    def push(self, node: Node, newest_first: Sequence[Expr]) -> list[ir.Statement]:
        """Puts samples into an FIR's line, each twice."""
        (index, line), length = self.ring(node), ring_length(node)
        moved = ir.select(index.equals(0), cast(length, INDEX), index) - len(newest_first)
        declared, start = let(f"{node.name}_start", moved)
        body: list[ir.Statement] = [declared, store(index, start)]
        cells = [(n + twice, value) for n, value in enumerate(newest_first) for twice in (0, length)]
        if not self._has_dot:
            return [*body, *(store(line[start + cell], value) for cell, value in cells)]
        pointer, window = let(f"{node.name}_window", ir.offset(line, start), mutable=True)
        return [*body, pointer, *(store(window[cell], value) for cell, value in cells)]

    def dot(
        self, node: Node, results: Sequence[Var], phase: int | Expr | None = None, start: Expr | None = None
    ) -> ir.Body:
        """Declares an FIR's sums for the samples just pushed, or from `start` on. A polyphase one takes one `phase`."""
        assert node.taps is not None
        taps, values, form = self._tables[node.terms[0].label], node.taps, self.graph.operand_format(node)
        if phase is not None:
            taps, rows = taps[phase], phases_of(node)
            values = rows[phase] if isinstance(phase, int) else _as_large_as(rows)
        line, wraps = self.ring(node)[1], node.format.low == _LONG.low
        if not start and self._has_dot:
            line, start = Var(ir.offset(line, I).type, f"{node.name}_window"), cast(0, INDEX)
        start = start or Var(INDEX, f"{node.name}_start")
        if form.float_bits:
            fold = symmetry(values) * node.folded
        else:  # whole numbers fold at no change in the result, if the sum of two fits 32 bits
            fold = next(
                (sign for sign in (1, -1) if form.bits < 32 and np.array_equal(values, sign * values[::-1])),
                0,
            )
        dot = ir.Dot(tuple(results), taps, tuple(values.tolist()), line, start, form.bits, wraps, fold)
        return (dot,) if self._has_dot else _as_loop(dot)

    def _cell(self, delay: Node) -> Expr:
        cell = self._state(delay.name)
        return cell[self._state(f"{delay.name}_index")] if delay.amount > 1 else cell

    def _running_sum(self, node: Node, var: Var) -> list[ir.Statement]:
        total, *fresh, index, line = (self._state(storage.name) for storage in storage_of(self.graph, node))
        type_ = working_type(self.graph.operand_format(node).times(node.length))
        newest = self.values[node.operand]
        body = [
            store(total, cast(total, type_) + (cast(newest, type_) - line[index])),
            store(line[index], newest),
        ]
        statements: list[ir.Statement] = [*body, next_index(index, node.length)]
        for second in fresh:
            statements += [
                ir.Comment("This sum takes over at each turn, so that no error gathers."),
                store(second, second + newest),
            ]
            statements.append(ir.when(index.equals(0), store(total, second), store(second, 0)))
        if node.taps is None:
            return [*statements, ir.Let(var, cast(total, var.type))]
        tap = cast(
            self._tables[node.terms[0].label][0], ir.WRAPPING if node.format.low == _LONG.low else var.type
        )
        return [*statements, ir.Comment("All the taps are equal."), ir.Let(var, cast(tap * total, var.type))]

    def _value(self, node: Node) -> Expr:
        if node.op == Op.SUM:
            return self._float_sum(node) if node.format.float_bits else self._whole_sum(node.terms)
        x, form = self.values[node.operand], node.format
        if node.op == Op.SATURATE:
            return ir.Intrinsic(x.type, "saturate", (x, cast(form.low, x.type), cast(form.high, x.type)))
        if node.op == Op.SHIFT:
            return _shifted(x, self.graph.operand_format(node), node.offset, node.amount)
        if form.bits == 8 * form.bytes:
            return cast(x, stored_type(form))
        x = cast(x, ir.INT32 if form.bits < 32 else ir.INT64)
        return ((x & (form.high - form.low)) ^ (-form.low)) - -form.low

    def _product(self, term: Term, type_: ir.Scalar) -> tuple[bool, Expr]:
        """Whether it is subtracted, and its magnitude."""
        x = cast(self.values[term.node], type_)
        if term.label:
            return term.negated, cast(Var(self._coefficient_type, term.label), type_) * x
        return term.factor < 0, x if abs(term.factor) == 1 else x * abs(term.factor)

    def _float_sum(self, node: Node) -> Expr:
        types = [
            stored_type(node.format),
            *(stored_type(self.graph.nodes[term.node].format) for term in node.terms),
        ]
        type_ = max(
            types + [self._coefficient_type for term in node.terms if term.label], key=lambda t: t.bits
        )
        return _joined([self._product(term, type_) for term in node.terms], type_)

    def _span(self, terms: Sequence[Term]) -> NumberFormat:
        """It holds each partial sum too, and each product before it is subtracted."""
        low = high = before = 0
        for term in terms:
            form = self.graph.nodes[term.node].format.times(
                int(term.factor if term.limit is None else term.limit)
            )
            form = form if term.limit is None else replace(form, high=-form.low)
            low, high = low + form.low, high + form.high
            before = max(before, -form.low) if (term.negated if term.label else term.factor < 0) else before
        return NumberFormat(0, low, max(high, before))

    def _is_short(self, terms: Sequence[Term]) -> bool:
        are_short = all(
            self.values[term.node].type == ir.INT32 and abs(term.limit or term.factor) <= _SHORT.high
            for term in terms
        )
        return are_short and _SHORT.holds(self._span(terms))

    def _whole_sum(self, terms: Sequence[Term]) -> Expr:
        if self._is_short(terms):
            return _joined([self._product(term, ir.INT32) for term in terms], ir.INT32)
        if not _LONG.holds(span := self._span(terms)):
            products = (
                self._product(t, ir.INT64 if t.label and _LONG.holds(self._span([t])) else ir.WRAPPING)
                for t in terms
            )
            return cast(
                _joined([(minus, cast(value, ir.WRAPPING)) for minus, value in products], ir.WRAPPING),
                ir.INT64,
            )
        # A core with no long multiplier is several times faster on sums of 32 bits.
        groups: list[list[Term]] = []
        for term in terms:
            if groups and self._is_short([*groups[-1], term]):
                groups[-1].append(term)
            else:
                groups.append([term])
        type_ = ir.Scalar("int", max(span.bits, 33))
        parts = [
            (False, cast(self._whole_sum(group), type_))
            if self._is_short(group)
            else self._product(group[0], type_)
            for group in groups
        ]
        return _joined(parts, type_)


def _joined(products: Sequence[tuple[bool, Expr]], type_: ir.Scalar) -> Expr:
    if not products:
        return cast(0, type_)
    first = -products[0][1] if products[0][0] else products[0][1]
    return reduce(
        lambda total, product: total - product[1] if product[0] else total + product[1], products[1:], first
    )


def _shifted(x: Expr, form: NumberFormat, rounding: int, amount: int) -> Expr:
    total = replace(form, high=form.high + rounding)
    if not _LONG.holds(total):
        return cast(cast(x, ir.WRAPPING) + rounding, ir.INT64) >> amount
    x = cast(x, working_type(total) if amount < 32 else ir.Scalar("int", max(total.bits, amount + 1)))
    return (x + rounding if rounding else x) >> amount


def phases_of(node: Node) -> Array:
    """The taps of a polyphase FIR: row p holds taps p, p + up, and so on."""
    assert node.taps is not None
    return np.pad(node.taps, (0, -len(node.taps) % node.up)).reshape(-1, node.up).T


def _as_large_as(rows: Array) -> Array:
    """Taps that stand for any of the rows: as large as the largest, with no zero and no symmetry."""
    bound = np.full(rows.shape[1], -np.abs(rows).max() - 1)
    bound[1:] += 1 if bound[0] < -1 else -1
    return bound


def _as_loop(dot: ir.Dot) -> ir.Body:
    """A dot product with one result, for a target that has no such intrinsic."""
    (result,), k, count = dot.results, Var(INDEX, "k"), len(dot.values)
    total = Var(ir.WRAPPING, f"{result.name}_total") if dot.wraps else result

    def added(tap: Expr | int, samples: Expr) -> ir.Statement:
        return store(total, total + cast(dot.taps[tap], total.type) * samples)

    body: list[ir.Statement] = [ir.variable(total, 0)]
    if dot.fold and isinstance(total.type, ir.Scalar) and total.type.kind == "float":
        pair = ir.binary(
            "+" if dot.fold > 0 else "-", dot.samples[dot.start + k], dot.samples[dot.start + (count - 1) - k]
        )
        body += [
            ir.loop(k, count // 2, added(k, pair)),
            *[added(count // 2, dot.samples[dot.start + count // 2])] * (count % 2),
        ]
    else:
        body.append(ir.loop(k, count, added(k, dot.samples[dot.start + k])))
    return (*body, *[ir.Let(result, cast(total, result.type))] * dot.wraps)
