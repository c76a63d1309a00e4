"""A whole realisation as a program: its state, init, and a function for each segment."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from designer_core.filters.bank import INPUT, Bank, input_count
from designer_core.formats.writing.code.lowering import program as ir
from designer_core.formats.writing.code.lowering.declarations import Declarations
from designer_core.formats.writing.code.lowering.nodes import stored_type
from designer_core.formats.writing.code.lowering.passes import in_passes
from designer_core.formats.writing.code.lowering.program import INDEX, Expr, N, Var, cast
from designer_core.formats.writing.code.lowering.rates import rate_change
from designer_core.formats.writing.code.lowering.segments import Buffer, SegmentLowering
from designer_core.formats.writing.code.lowering.subgraphs import SubgraphLowering
from designer_core.formats.writing.code.names import plain_letters
from designer_core.realisation.graph.nodes import NumberFormat
from designer_core.realisation.graph.segments import Realisation, Subgraph, Table, Wire
from designer_core.realisation.storage import queue_lengths


@dataclass(frozen=True)
class Foreign:
    """A segment that other C runs: it has NAME_state, NAME_init and NAME_process, and perhaps NAME_settle."""

    name: str
    settles: bool

    def call(self, function: str, state: Expr, *arguments: Expr) -> ir.Call:
        """A call of one of its functions, given the whole state."""
        return ir.Call(INDEX, f"{self.name}_{function}", (state[self.name], *arguments))


class DesignLowering:
    """`stages` names the stages of each subgraph. `foreign` has the segments that other code runs, by index."""

    def __init__(
        self,
        realisation: Realisation,
        declarations: Declarations,
        stages: Mapping[Subgraph, Sequence[str]],
        foreign: Mapping[int, Foreign],
    ) -> None:
        self.realisation, self.declarations, self.foreign = realisation, declarations, foreign
        self.sample_type = stored_type(NumberFormat.sample(realisation.arithmetic))
        self.has_channels = isinstance(realisation.design, Bank)
        self.inputs = input_count(realisation.design) + realisation.is_complex
        self.outputs = len(realisation.outputs)
        self.input, self.output = (Var(ir.Slice(self.sample_type), name) for name in ("input", "output"))
        self.queues = queue_lengths(realisation)
        self.spare = 8 if foreign else 0
        """Vector code in foreign functions may read this far past a block."""
        self.segments = self._lowered_segments(stages)
        self.state = Var(ir.Struct("state"), "state")
        for index, segment in enumerate(self.segments):
            name = foreign[index].name if index in foreign else ""
            self.add_members(*[ir.Member(name, ir.Struct(f"{name}_state"))] if name else segment.members)
        for number, length in enumerate(self.queues, 1):
            queue = ir.Member(f"queue{number}", ir.ArrayOf(self.sample_type, length))
            self.add_members(ir.Member(f"waiting{number}", INDEX), queue)

    def _lowered_segments(self, stages: Mapping[Subgraph, Sequence[str]]) -> list[SegmentLowering]:
        segments, tables = self.realisation.segments, dict[Table, Expr]()
        totals = Counter(part.kind for segment in segments for part in segment.subgraphs)
        seen, lowered = Counter[str](), []

        def named(subgraph: Subgraph) -> SubgraphLowering:
            seen[kind := subgraph.kind] += 1
            name, names = f"{kind}{seen[kind]}" if totals[kind] > 1 else kind, stages.get(subgraph, ())
            stage = plain_letters(names[0]).lower()[:24].lstrip("0123456789_").rstrip("_") if names else ""
            member = f"{stage}_{name}".lstrip("_")
            return SubgraphLowering(subgraph, name, member, ", ".join(names), self.declarations, tables)

        for index, segment in enumerate(segments):
            subgraphs = [] if index in self.foreign else list(map(named, segment.subgraphs))
            name = f"segment{index + 1}" if len(segments) > 1 else ""
            lowered.append(SegmentLowering(segment, subgraphs, name, self.declarations))
        return lowered

    def add_members(self, *members: ir.Member) -> None:
        """Adds fields to the state. Call it before any function is made."""
        assert isinstance(self.state.type, ir.Struct)
        self.state = Var(replace(self.state.type, members=(*self.state.type.members, *members)), "state")

    def method(
        self, name: str, parameters: Sequence[Var], body: Sequence[ir.Statement], doc: str = "", **more: Any
    ) -> ir.Function:
        """Declares a function of the state. It may write that, and the parameters that are called output."""
        written = ("state", *(p.name for p in parameters if p.name.startswith("output")))
        return self.declarations.function(name, (self.state, *parameters), body, doc, written=written, **more)

    def init(self, more: Sequence[ir.Statement] = ()) -> ir.Function:
        """Declares init."""
        body: list[ir.Statement] = [ir.Clear(self.state)]
        body += [ir.Do(foreign.call("init", self.state)) for foreign in self.foreign.values()]
        for part in (part for segment in self.segments for part in segment.subgraphs):
            if part.subgraph.is_tunable and part.table and isinstance(part.table.type, ir.ArrayOf):
                body.append(ir.copy(self.state[f"{part.member}_c"], part.table, part.table.type.length))
        return self.method("init", (), [*body, *more], "Puts the filter at rest.", linkage="public")

    def is_in_frames(self, wire: Wire) -> bool:
        """Whether a segment reads or writes a wire in the caller's frames. With several inputs, they could overlap."""
        if wire.source == INPUT:
            return self.inputs == 1 or len(self.segments) == 1
        is_packed = wire.source not in self.foreign or self.outputs == 1
        return wire in self.realisation.outputs and is_packed and not self.queues

    def buffers(self, index: int) -> tuple[list[Buffer], list[Buffer]]:
        """Those of a segment's inputs and outputs, among the parameters of its function."""
        segment, outputs = self.realisation.segments[index], self.realisation.outputs
        sources = [
            Buffer(self.input, self.inputs, wire.port)
            if wire.source == INPUT and self.is_in_frames(wire)
            else Buffer(Var(ir.Slice(stored_type(segment.input_formats[port])), f"input{port + 1}"))
            for port, wire in enumerate(self.realisation.sources[index])
        ]
        targets = [
            Buffer(self.output, self.outputs, outputs.index(Wire(index, port)))
            if self.is_in_frames(Wire(index, port))
            else Buffer(Var(ir.Slice(stored_type(segment.format_of(end))), f"output{port + 1}"))
            for port, end in enumerate(segment.outputs)
        ]
        return sources, targets

    def block_body(self, index: int) -> ir.Body:
        """Takes n samples through a segment. If it changes the rate, it returns how many it wrote."""
        lowering, (sources, targets) = self.segments[index], self.buffers(index)
        if foreign := self.foreign.get(index):
            run = foreign.call("process", self.state, sources[0].array, targets[0].array, N)
            return (ir.Return(run) if lowering.segment.rate_change else ir.Do(run),)
        if lowering.segment.rate_change:
            return rate_change(lowering.subgraphs[0], self.state, sources, targets[0])
        strides = [buffer.stride for buffer in (*sources, *targets)]
        if self.declarations.for_microcontroller and strides == [1, 1]:
            return in_passes(lowering, self.state, sources[0].array, targets[0].array)
        return lowering.sample_by_sample(self.state, sources, targets)

    def block(self, index: int) -> ir.Function:
        """Declares the function that has that body."""
        lowering, (sources, targets) = self.segments[index], self.buffers(index)
        arrays = dict.fromkeys(buffer.array for buffer in (*sources, *targets))
        stages = ", ".join(dict.fromkeys(part.stages for part in lowering.subgraphs if part.stages))
        doc = ": ".join(filter(None, [stages, lowering.segment.summary]))
        return self.method(
            lowering.name or "blocks", [*arrays, N], self.block_body(index), doc, linkage="apart"
        )

    def step(self, name: str, **more: Any) -> ir.Function | None:
        """Declares a function that filters one sample, if the design takes one real sample and gives one."""
        if self.realisation.changes_rate or self.has_channels or self.foreign or self.inputs > 1:
            return None
        body, (y,) = self.segments[0].sample(self.state, [x := Var(self.sample_type, "x")])
        return self.method(name, [x], [*body, ir.Return(cast(y, x.type))], "Filters one sample.", **more)
