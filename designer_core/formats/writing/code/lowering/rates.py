"""The loop of a segment that changes the rate: nodes before the change run per input, the rest per output."""

from collections.abc import Sequence

from designer_core.formats.writing.code.lowering import program as ir
from designer_core.formats.writing.code.lowering.nodes import NodeLowering, working_type
from designer_core.formats.writing.code.lowering.program import INDEX, Expr, Var, cast, let, store
from designer_core.formats.writing.code.lowering.segments import Buffer, I, N
from designer_core.formats.writing.code.lowering.subgraphs import SubgraphLowering, member_of
from designer_core.realisation.graph.nodes import Graph, Op
from designer_core.realisation.storage import state_of

_MOST_SEPARATE_PHASES = 4
_COUNT = Var(INDEX, "count")


def rate_change(subgraph: SubgraphLowering, state: Expr, inputs: Sequence[Buffer], output: Buffer) -> ir.Body:
    """Takes n samples, and returns how many it wrote."""
    body = _Loop(subgraph, subgraph.graph, state, inputs, output).body()
    if variant := subgraph.subgraph.variant:
        switch = subgraph.declarations.switch(variant[0], variant[2])
        body = (ir.If(switch, _Loop(subgraph, variant[1], state, inputs, output).body(), body),)
    return (
        ir.Let(_COUNT, cast(0, INDEX), mutable=True),
        *subgraph.coefficients(subgraph.table),
        *body,
        ir.Return(_COUNT),
    )


class _Loop:
    def __init__(
        self, subgraph: SubgraphLowering, graph: Graph, state: Expr, inputs: Sequence[Buffer], output: Buffer
    ) -> None:
        assert graph.rate_change is not None
        self._graph, self._change, self._node = graph, graph.rate_change, graph.nodes[graph.rate_change]
        self._inputs, self._output = inputs, output
        self._fields = {storage.name: state[subgraph.member][storage.name] for storage in state_of(graph)}
        members = (member_of(storage) for storage in state_of(graph) if storage.name != "phase")
        self._held = {
            m.name: Var(m.type, f"{m.name}_now") for m in members if not isinstance(m.type, ir.ArrayOf)
        }
        self._nodes: NodeLowering = subgraph.nodes((self._fields | self._held).__getitem__, graph)

    def body(self) -> ir.Body:
        loads = (
            ir.Let(var, cast(self._fields[name], var.type), mutable=True) for name, var in self._held.items()
        )
        stores = (store(self._fields[name], var) for name, var in self._held.items())
        return *loads, *(self._decimation() if self._node.up == 1 else self._interpolation()), *stores

    def _input(self, frame: Expr) -> list[ir.Statement]:
        """One input through the nodes before the change."""
        graph, values, node = self._graph, self._nodes.values, self._node
        pairs = zip(graph.inputs, self._inputs, strict=True)
        body: list[ir.Statement] = [
            let(graph.nodes[index].name, cast(buffer[frame], values[index].type))[0]
            for index, buffer in pairs
        ]
        body += self._nodes.sample(set(range(len(graph.nodes))) - graph.at_output_rate)
        return body + (self._nodes.push(node, [values[node.operand]]) if node.op == Op.FIR else [])

    def _output_for(self, phase: int | Expr | None, value: Expr | None = None) -> list[ir.Statement]:
        """One output: the change's own `value`, or an FIR's sum, through the nodes after it."""
        graph, suffix = self._graph, f"_{phase}" if isinstance(phase, int) else ""
        var = self._nodes.values[self._change] = Var(
            working_type(self._node.format), self._node.name + suffix
        )
        body = (
            [ir.Let(var, cast(value, var.type))] if value else list(self._nodes.dot(self._node, [var], phase))
        )
        body += self._nodes.sample(graph.at_output_rate - {self._change}, suffix)
        return [
            *body,
            store(self._output[_COUNT], self._nodes.values[graph.outputs[0]]),
            store(_COUNT, _COUNT + 1),
        ]

    def _decimation(self) -> ir.Body:
        node = self._node
        phase = self._fields["phase"]
        (start, done) = let("done", cast(0, INDEX), mutable=True)
        declared, run = let("run", ir.Intrinsic(INDEX, "min", (N - done, phase + 1)))
        taken, last = self._input(I), None
        if node.op == Op.DOWN:
            last = Var(working_type(node.format), "last")
            taken.append(store(last, self._nodes.values[node.operand]))
        due = ir.If(
            run > phase,
            (store(phase, node.down - 1), *self._output_for(None, last)),
            (store(phase, phase - run),),
        )
        inputs = ir.For(I, done, done + run, tuple(taken))
        before = (ir.Let(last, cast(0, last.type), mutable=True),) if last else ()
        comment = ir.Comment("The phase counts the inputs that pass before the next output is due.")
        return comment, start, ir.While(done < N, (declared, *before, inputs, store(done, done + run), due))

    def _interpolation(self) -> ir.Body:
        node, body, k = self._node, self._input(I), Var(INDEX, "turn")
        operands = [self._nodes.values[term.node] for term in node.terms]
        if node.down > 1:
            phase = self._fields["phase"]
            body += [
                ir.While(phase < node.up, (*self._output_for(phase), store(phase, phase + node.down))),
                store(phase, phase - node.up),
            ]
        elif len(operands) > 1 or (node.op == Op.FIR and node.up <= _MOST_SEPARATE_PHASES):
            # With code of its own for each phase, an FIR's zeros and symmetry are put to use.
            for number in range(node.up):
                body += self._output_for(number, None if node.op == Op.FIR else operands[number])
        else:
            value = (
                None
                if node.op == Op.FIR
                else operands[0]
                if node.amount
                else ir.select(k.equals(0), operands[0], 0)
            )
            body.append(ir.loop(k, node.up, *self._output_for(k, value)))
        return (ir.loop(I, N, *body),)
