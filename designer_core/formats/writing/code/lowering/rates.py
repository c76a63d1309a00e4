"""The loop of a segment that changes the rate: nodes before the change run per input, the rest per output."""

from collections.abc import Sequence

from designer_core.formats.writing.code.lowering import program as ir
from designer_core.formats.writing.code.lowering.nodes import NodeLowering, working_type
from designer_core.formats.writing.code.lowering.program import INDEX, Expr, I, N, Var, cast, let, store
from designer_core.formats.writing.code.lowering.segments import Buffer
from designer_core.formats.writing.code.lowering.subgraphs import SubgraphLowering, member_of
from designer_core.realisation.graph.nodes import Graph, Op
from designer_core.realisation.storage import ring_length, state_of

_MOST_SEPARATE_PHASES = 4
_COUNT, _DONE, _RUN = (Var(INDEX, name) for name in ("count", "done", "run"))
_PHASE = ir.Comment("The phase counts the inputs that pass before the next output is due.")


def rate_change(subgraph: SubgraphLowering, state: Expr, inputs: Sequence[Buffer], output: Buffer) -> ir.Body:
    """Takes n samples, and returns how many it wrote."""
    body = _Loop(subgraph, subgraph.graph, state, inputs, output).body()
    if variant := subgraph.subgraph.variant:
        switch = subgraph.declarations.switch(variant[0], variant[2])
        body = (ir.If(switch, _Loop(subgraph, variant[1], state, inputs, output).body(), body),)
    return ir.variable(_COUNT, 0), *subgraph.coefficients(subgraph.table), *body, ir.Return(_COUNT)


class _Loop:
    def __init__(
        self, subgraph: SubgraphLowering, graph: Graph, state: Expr, inputs: Sequence[Buffer], output: Buffer
    ) -> None:
        assert graph.rate_change is not None
        self._graph, self._change, self._node = graph, graph.rate_change, graph.nodes[graph.rate_change]
        self._inputs, self._target = inputs, output
        self._fields = {storage.name: state[subgraph.member][storage.name] for storage in state_of(graph)}
        scalars = (member_of(storage) for storage in state_of(graph) if not storage.count)
        self._held = {member.name: Var(member.type, f"{member.name}_now") for member in scalars}
        self._nodes: NodeLowering = subgraph.nodes((self._fields | self._held).__getitem__, graph)

    def body(self) -> ir.Body:
        """Copies of the state's numbers can stay in registers."""
        loads = (ir.variable(var, self._fields[name]) for name, var in self._held.items())
        stores = (store(self._fields[name], var) for name, var in self._held.items())
        decimation = self._fir_decimation if self._node.op == Op.FIR else self._decimation
        return *loads, *(decimation() if self._node.up == 1 else self._interpolation()), *stores

    def _input(self, frame: Expr) -> list[ir.Statement]:
        """One input through the nodes before the change."""
        graph, values = self._graph, self._nodes.values
        pairs = zip(graph.inputs, self._inputs, strict=True)
        loads = (
            let(graph.nodes[node].name, cast(buffer[frame], values[node].type))[0] for node, buffer in pairs
        )
        return [*loads, *self._nodes.sample(set(range(len(graph.nodes))) - graph.at_output_rate)]

    def _output(
        self, value: Expr | None, phase: int | Expr | None = None, start: Expr | None = None
    ) -> ir.Body:
        """One output: the change's own `value`, or else an FIR's sum, through the nodes after it."""
        graph, nodes, suffix = self._graph, self._nodes, f"_{phase}" if isinstance(phase, int) else ""
        var = nodes.values[self._change] = Var(working_type(self._node.format), self._node.name + suffix)
        first = [ir.Let(var, cast(value, var.type))] if value else nodes.dot(self._node, [var], phase, start)
        rest = nodes.sample(graph.at_output_rate - {self._change}, suffix)
        return (
            *first,
            *rest,
            store(self._target[_COUNT], nodes.values[graph.outputs[0]]),
            store(_COUNT, _COUNT + 1),
        )

    def _decimation(self) -> ir.Body:
        node, phase, last = self._node, self._held["phase"], Var(working_type(self._node.format), "last")
        inputs = ir.For(
            I, _DONE, _DONE + _RUN, (*self._input(I), store(last, self._nodes.values[node.operand]))
        )
        due = ir.If(
            phase < _RUN, (store(phase, node.down - 1), *self._output(last)), (store(phase, phase - _RUN),)
        )
        starts = ir.Let(_RUN, ir.minimum(N - _DONE, phase + 1)), ir.variable(last, 0)
        turn = *starts, inputs, store(_DONE, _DONE + _RUN), due
        return _PHASE, ir.variable(_DONE, 0), ir.While(_DONE < N, turn)

    def _fir_decimation(self) -> ir.Body:
        """Most inputs give no output, so each is stored only once, in a line that fills downward."""
        node, phase, (index, line) = self._node, self._held["phase"], self._nodes.ring(self._node)
        top = 2 * ring_length(node) - (node.length - 1)
        kept = [ir.loop(I, node.length - 1, store(line[I + top], line[I]))] * (node.length > 1)
        inputs = *self._input(_DONE + I), store(line[index - 1 - I], self._nodes.values[node.operand])
        turn: ir.Body = (
            ir.Comment("When the line is full, the samples that are still needed move to its top."),
            ir.when(index.equals(0), *kept, store(index, top)),
            ir.Let(_RUN, ir.minimum(N - _DONE, index)),
            ir.loop(I, _RUN, *inputs),
            ir.While(
                phase < _RUN, (*self._output(None, start=index - 1 - phase), store(phase, phase + node.down))
            ),
            *map(store, (phase, index, _DONE), (phase - _RUN, index - _RUN, _DONE + _RUN)),
        )
        return _PHASE, ir.variable(_DONE, 0), ir.While(_DONE < N, turn)

    def _interpolation(self) -> ir.Body:
        node, body, turn = self._node, self._input(I), Var(INDEX, "turn")
        operands, is_fir = [self._nodes.values[term.node] for term in node.terms], node.op == Op.FIR
        body += self._nodes.push(node, operands) if is_fir else []
        if node.down > 1:
            phase = self._held["phase"]
            body.append(
                ir.While(phase < node.up, (*self._output(None, phase), store(phase, phase + node.down)))
            )
            body.append(store(phase, phase - node.up))
        elif len(operands) > 1 or (is_fir and node.up <= _MOST_SEPARATE_PHASES):
            # With code of its own for each phase, an FIR's zeros and symmetry are put to use.
            for number in range(node.up):
                body += self._output(None if is_fir else operands[number], number)
        else:
            value = operands[0] if node.amount else ir.select(turn.equals(0), operands[0], 0)
            body.append(ir.loop(turn, node.up, *self._output(None if is_fir else value, turn)))
        return (ir.loop(I, N, *body),)
