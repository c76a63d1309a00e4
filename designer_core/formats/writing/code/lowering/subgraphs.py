"""One subgraph as a table of coefficients, a struct for its state, and a function that takes one sample."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from designer_core.formats.writing.code.lowering import program as ir
from designer_core.formats.writing.code.lowering.declarations import Declarations
from designer_core.formats.writing.code.lowering.nodes import (
    NodeLowering,
    phases_of,
    stored_type,
    working_type,
)
from designer_core.formats.writing.code.lowering.program import Expr, Var, cast, let, store
from designer_core.realisation.graph.nodes import DOUBLE, Graph, Node, NumberFormat, Op
from designer_core.realisation.graph.segments import Subgraph, Table
from designer_core.realisation.storage import Storage, has_equal_taps, state_of

_COLUMNS = {"b0": 0, "b1": 1, "b2": 2, "a1": 3, "a2": 4}
_ADDED = "a1 and a2 are negated, so that all products are added."
_NEWEST_FIRST = "the first tap is for the newest sample"
_MOST_INLINED_TAPS = 8


def member_of(storage: Storage) -> ir.Member:
    """The field of a struct that holds this part of a state."""
    type_ = stored_type(storage.format)
    return ir.Member(storage.name, ir.ArrayOf(type_, storage.count) if storage.count else type_)


def _abbreviated(title: str) -> str:
    return title.replace("transposed direct form II", "TDF2").replace("direct form I", "DF1")


class SubgraphLowering:
    """`name` is that of its table, `member` that of its field in the whole state, and `stages` says whose it is."""

    def __init__(
        self,
        subgraph: Subgraph,
        name: str,
        member: str,
        stages: str,
        declarations: Declarations,
        shared: dict[Table, Expr],
    ) -> None:
        self.subgraph = subgraph
        self.graph = subgraph.graph
        self.member = member
        self.declarations = declarations
        self.stages, self.title = stages, subgraph.title[0].upper() + subgraph.title[1:]
        self.stem = subgraph.kind if self.graph.rate_change is not None else _abbreviated(subgraph.title)
        members = tuple(map(member_of, state_of(self.graph)))
        self.struct = (
            declarations.add(ir.Struct(f"{self.stem}_state", members, self.title)) if members else None
        )
        self.columns = {label: column for column, label in enumerate(self.graph.coefficients())}
        self.taps: dict[str, Expr] = {}
        self.table: Expr | None = None
        """The coefficients of its sums. For a tunable subgraph, their first values."""
        if subgraph.table:
            self._declare_shared(subgraph.table, shared)
        else:
            self._declare_own(name)

    @property
    def coefficient_type(self) -> ir.Scalar:
        """The type in which coefficients are multiplied."""
        if self.graph.output_format.float_bits:
            return (
                ir.FLOAT64
                if any(node.format == DOUBLE for node in self.graph.nodes)
                else working_type(self.graph.output_format)
            )
        sizes = (abs(int(term.limit or term.factor)) for term, _ in self.graph.coefficients().values())
        return working_type(NumberFormat(0, -max(sizes, default=0), 0))

    @property
    def members(self) -> list[ir.Member]:
        """Its fields in the whole state."""
        members = [ir.Member(self.member, self.struct)] if self.struct else []
        return members + (
            [ir.Member(f"{self.member}_c", self.table.type)]
            if self.table and self.subgraph.is_tunable
            else []
        )

    @property
    def fits_registers(self) -> bool:
        return not any(storage.count for storage in state_of(self.graph))

    @property
    def lone_fir(self) -> Node | None:
        """The node, if it is only an FIR on its input and a rounding. Its outputs can then be made in groups."""
        memories = [node for _, node in self.graph.memories()]
        is_lone = len(memories) == 1 and memories[0].op == Op.FIR and not has_equal_taps(memories[0])
        return memories[0] if is_lone and self.graph.inputs == (memories[0].operand,) else None

    def arguments(self, state: Expr) -> list[Expr]:
        """Its state and its coefficients, as its functions take them."""
        coefficients = state[f"{self.member}_c"] if self.subgraph.is_tunable else self.table
        return [*([state[self.member]] if self.struct else []), *([coefficients] if coefficients else [])]

    @property
    def parameters(self) -> tuple[Var, ...]:
        """For those arguments."""
        return (
            *([Var(self.struct, "s")] if self.struct else []),
            *([Var(self.table.type, "c")] if self.table else []),
        )

    def nodes(self, state: Callable[[str], Expr], graph: Graph | None = None) -> NodeLowering:
        """The lowering of its graph, or of a variant of it."""
        return NodeLowering(
            graph or self.graph,
            state,
            self.coefficient_type,
            self.taps,
            self.declarations.for_microcontroller,
        )

    def coefficients(self, table: Expr | None) -> list[ir.Statement]:
        """Declares a variable for each coefficient."""
        return [
            let(label, cast(table[self.columns[label]], self.coefficient_type))[0]
            for label in sorted(self.graph.coefficients(), key=self.columns.__getitem__)
            if table
        ]

    def function(self, inlines: bool) -> ir.Function:
        """Declares the function for one sample. A complex result is left in the state."""
        graph, s = self.graph, self.parameters[0] if self.struct else Var(ir.INT32, "s")
        nodes = self.nodes(s.__getitem__)
        body = self.coefficients(self.table and self.parameters[-1]) + nodes.sample(range(len(graph.nodes)))
        ends = [nodes.values[node] for node in graph.outputs]
        body += [ir.Return(ends[0])] if len(ends) == 1 else map(store, (s["y_re"], s["y_im"]), ends)
        inputs = (
            Var(working_type(graph.nodes[node].format), graph.nodes[node].name) for node in graph.inputs
        )
        is_long = self.lone_fir and self.lone_fir.length > _MOST_INLINED_TAPS
        name, linkage = f"run_{self.stem}", "apart" if is_long else "inline" if inlines else "plain"
        parameters = *self.parameters, *inputs
        return self.declarations.function(name, parameters, body, self.title, written=("s",), linkage=linkage)

    def run(
        self, arguments: Sequence[Expr], inputs: Sequence[Expr], name: str, inlines: bool
    ) -> tuple[ir.Statement, list[Expr]]:
        """The statement that takes one sample through it, and its outputs."""
        value = ir.call(self.function(inlines), *arguments, *inputs)
        if len(self.graph.outputs) > 1:
            return ir.Do(value), [arguments[0]["y_re"], arguments[0]["y_im"]]
        return ir.Let(var := Var(value.type, name), value), [var]

    def _element_type(self, values: Sequence[float]) -> ir.Scalar:
        if self.graph.output_format.float_bits:
            return self.coefficient_type
        return stored_type(NumberFormat(0, int(min(-(1 << 15), *values)), int(max(0, *values))))

    def _declare_shared(self, table: Table, shared: dict[Table, Expr]) -> None:
        form, has_rows = self.graph.output_format, table.values.ndim > 1
        if table not in shared:
            holds = {"sections": f"Each row is b0, b1, b2, a1, a2. {_ADDED}", "fir": f"FIR: {_NEWEST_FIRST}."}
            doc = holds.get(table.name, "The feedback, which is added.") + self._scales({table.fraction: []})
            shared[table] = self.declarations.table(table.name, table.values, stored_type(form), doc)
        if self.columns:
            self.table = shared[table][self.subgraph.row] if has_rows else shared[table]
            self.columns = {label: _COLUMNS.get(label, 0) for label in self.columns}
        self.taps = {"h": shared[table]}

    def _declare_own(self, name: str) -> None:
        graph, whose = self.graph, f"{self.stages}: " * bool(self.stages)
        if coefficients := graph.coefficients():
            labels = dict[float, list[str]]()
            for label, (_, scale) in coefficients.items():
                labels.setdefault(-math.log2(scale), []).append(label)
            terms = [term for term, _ in coefficients.values()]
            has_feedback = any(label.startswith("a") for label in coefficients)
            doc = f"{whose}{', '.join(coefficients)}. {_ADDED if has_feedback else 'Each has its own sign.'}"
            ends = [end for t in terms for end in ((t.limit, -t.limit) if t.limit else (t.factor,))]
            values = np.array([term.factor for term in terms])
            self.table = self.declarations.table(
                name, values, self._element_type(ends), doc + self._scales(labels)
            )
        firs = {node.terms[0].label: node for node in graph.nodes if node.op == Op.FIR}
        ends = [end(phases_of(node)) for node in firs.values() for end in (np.min, np.max)]
        for label, node in firs.items():
            order = f"row p holds taps p, p + {node.up}, and so on" if node.up > 1 else _NEWEST_FIRST
            doc = f"{whose or 'FIR: '}{order}. All products are added."
            doc += self._scales({node.format.fraction - graph.operand_format(node).fraction: []})
            rows = phases_of(node) if node.up > 1 else phases_of(node)[0]
            self.taps[label] = self.declarations.table(name + label[1:], rows, self._element_type(ends), doc)

    def _scales(self, labels: Mapping[float, Sequence[str]]) -> str:
        """What the words of a table stand for, from the labels that have each count of fraction bits."""
        scales = (
            (f"w / 2^{bits:g}" if bits >= 0 else f"w * 2^{-bits:g}")
            + f" in {', '.join(own)}" * (len(labels) > 1)
            for bits, own in labels.items()
        )
        return "" if self.graph.output_format.float_bits else f" A word w stands for {'; '.join(scales)}."
