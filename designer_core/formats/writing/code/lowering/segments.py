"""One segment as the statements for one sample, a function for a block of them, and the statements that settle it."""

from collections.abc import Sequence
from dataclasses import dataclass

from designer_core.filters.bank import INPUT
from designer_core.formats.writing.code.lowering import program as ir
from designer_core.formats.writing.code.lowering.declarations import Declarations
from designer_core.formats.writing.code.lowering.nodes import stored_type, working_type
from designer_core.formats.writing.code.lowering.program import INDEX, Expr, I, N, Var, cast, let, store
from designer_core.formats.writing.code.lowering.subgraphs import SubgraphLowering
from designer_core.realisation.graph.nodes import NumberFormat
from designer_core.realisation.graph.segments import Segment, Wire
from designer_core.realisation.settling import SteadyState, steady_states
from designer_core.realisation.storage import storage_of

_MOST_INLINED = 12


@dataclass(frozen=True)
class Buffer:
    """Where the samples of a wire lie: in one column of an array of frames."""

    array: Var
    stride: int = 1
    column: int = 0

    @property
    def element(self) -> ir.Scalar:
        type_ = self.array[0].type
        assert isinstance(type_, ir.Scalar)
        return type_

    def __getitem__(self, frame: Expr) -> Expr:
        return self.array[frame * self.stride + self.column]


def steady_value(state: SteadyState, level: Expr, source: NumberFormat, declarations: Declarations) -> Expr:
    """What a memory holds for a constant `level` in the format `source`."""
    if (state.factor, state.shift) == (1, 0) and state.format.holds(source):
        return level
    if state.format.float_bits:
        return cast(state.factor, stored_type(state.format)) * level
    value, factor, shift, rounding, low, high = parameters = tuple(
        Var(ir.INT32 if name == "shift" else ir.INT64, name)
        for name in ("value", "factor", "shift", "rounding", "low", "high")
    )
    declared, scaled = let("scaled", (value * factor + rounding) >> shift)
    body = declared, ir.Return(ir.Intrinsic(ir.INT64, "saturate", (scaled, low, high)))
    function = declarations.function(
        "scaled", parameters, body, "A level times a gain, rounded and saturated."
    )
    form = state.format
    return ir.call(function, level, state.factor, state.shift, 1 << state.shift >> 1, form.low, form.high)


class SegmentLowering:
    """`name` starts the names of its functions and fields. It is empty for a design that is one segment."""

    def __init__(
        self, segment: Segment, subgraphs: Sequence[SubgraphLowering], name: str, declarations: Declarations
    ) -> None:
        self.segment, self.subgraphs, self.name, self.declarations = segment, subgraphs, name, declarations
        self.inlines = len(subgraphs) <= _MOST_INLINED
        self.zeros = f"{name}_zeros".lstrip("_")

    @property
    def members(self) -> list[ir.Member]:
        """Its fields in the whole state."""
        members = [member for subgraph in self.subgraphs for member in subgraph.members]
        return members + [ir.Member(self.zeros, ir.UINT32)] * bool(self.segment.silence)

    @property
    def silence(self) -> Expr:
        """The constant after which many zeros it is cleared."""
        name = f"{self.name}_SILENCE".lstrip("_").upper()
        doc = "After this many zeros the exact output has died away. Clearing the state ends limit cycles."
        return self.declarations.constant(name, ir.UINT32, self.segment.silence, doc)

    def wired(
        self, indices: Sequence[int], arguments: Sequence[Sequence[Expr]], values: dict[Wire, Expr]
    ) -> list[ir.Statement]:
        """One sample through some of its subgraphs. `values` has the wires that feed them, and gains their outputs."""
        body = []
        for index, own in zip(indices, arguments, strict=True):
            subgraph = self.subgraphs[index]
            inputs = [values[wire] for wire in subgraph.subgraph.sources]
            statement, outputs = subgraph.run(own, inputs, f"y{index + 1}", self.inlines)
            body.append(statement)
            values |= {Wire(index, port): value for port, value in enumerate(outputs)}
        return body

    def sample(
        self, state: Expr, inputs: Sequence[Expr], count: int | None = None
    ) -> tuple[list[ir.Statement], list[Expr]]:
        """The statements for one sample, and then its outputs, or the first `count` of them."""
        values = {Wire(INPUT, port): value for port, value in enumerate(inputs)}
        arguments = [subgraph.arguments(state) for subgraph in self.subgraphs]
        body = self.wired(range(len(self.subgraphs)), arguments, values)
        outputs = [values[wire] for wire in self.segment.outputs[:count]]
        if not self.segment.silence:
            return body, outputs
        for port, value in enumerate(outputs):
            if not isinstance(value, Var):  # it lies in the state, which may now be cleared
                declared, outputs[port] = let(f"out{port + 1}", value)
                body.append(declared)
        is_silent = ir.all_of(*(value.equals(0) for value in inputs if not isinstance(value, ir.Const)))
        counted = store(state[self.zeros], ir.select(is_silent, state[self.zeros] + 1, 0))
        return [*body, counted, self.cleared_if_silent(state)], outputs

    def cleared_if_silent(self, state: Expr) -> ir.Statement:
        """Clears its state once the input has been 0 for long enough."""
        memories = (ir.Clear(state[subgraph.member]) for subgraph in self.subgraphs if subgraph.struct)
        body: ir.Body = *memories, store(state[self.zeros], 0)
        whole = [Var(state.type, "state")]
        clear = self.declarations.function(
            f"clear_{self.name}", whole, body, written=("state",), linkage="apart"
        )
        return ir.when(state[self.zeros].equals(self.silence), ir.do(clear, state))

    def sample_by_sample(self, state: Expr, inputs: Sequence[Buffer], outputs: Sequence[Buffer]) -> ir.Body:
        """A block of n samples, each through all its subgraphs."""
        loads = [
            let(f"x{port + 1}" if len(inputs) > 1 else "x", cast(inputs[port][I], working_type(form)))
            for port, form in enumerate(self.segment.input_formats)
        ]
        body, values = self.sample(state, [var for _, var in loads])
        stores = (store(buffer[I], value) for buffer, value in zip(outputs, values, strict=True))
        return (ir.loop(I, N, *(declared for declared, _ in loads), *body, *stores),)

    def settling(self, state: Expr, levels: Sequence[Expr]) -> list[ir.Statement]:
        """Puts a state at rest where a constant input would have left it."""
        body: list[ir.Statement] = []
        for (index, memory, port), steady in steady_states(self.segment).items():
            graph, own = self.subgraphs[index].graph, state[self.subgraphs[index].member]
            node, source = graph.nodes[memory], self.segment.input_formats[port]
            value = steady_value(steady, levels[port], source, self.declarations)
            first, cells = (own[storage_of(graph, node)[end].name] for end in (0, -1))
            cell = cells[I] if isinstance(cells.type, ir.ArrayOf) else cells
            stored = store(cell, cast(cell, value.type) + value if port else value)
            body.append(
                ir.loop(I, cells.type.length, stored) if isinstance(cells.type, ir.ArrayOf) else stored
            )
            if isinstance(cells.type, ir.ArrayOf) and first.type != INDEX:  # a running sum
                total = working_type(graph.operand_format(node).times(node.length))
                body.append(store(first, cast(cells[0], total) * node.length))
        return body
