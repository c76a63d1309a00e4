"""A whole realisation as a program: its state, and the functions init, settle and process."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from designer_core.filters.bank import INPUT, Bank, input_count
from designer_core.formats.writing.code.lowering import program as ir
from designer_core.formats.writing.code.lowering.declarations import Declarations
from designer_core.formats.writing.code.lowering.nodes import stored_type
from designer_core.formats.writing.code.lowering.passes import in_passes
from designer_core.formats.writing.code.lowering.program import INDEX, Expr, Var, cast, let, store
from designer_core.formats.writing.code.lowering.rates import rate_change
from designer_core.formats.writing.code.lowering.segments import Buffer, I, N, SegmentLowering
from designer_core.formats.writing.code.lowering.subgraphs import SubgraphLowering
from designer_core.formats.writing.code.names import plain_letters
from designer_core.realisation.graph.nodes import NumberFormat
from designer_core.realisation.graph.segments import Realisation, Subgraph, Table, Wire
from designer_core.realisation.settling import steady_states
from designer_core.realisation.storage import chunk_length, most_samples, queue_lengths, rate_changes_to

DONE, WRITTEN = Var(INDEX, "done"), Var(INDEX, "written")
_SPARE = 8
"""Vector code in foreign functions may read this far past a block."""


@dataclass(frozen=True)
class Foreign:
    """A segment that other C runs: it has NAME_state, NAME_init and NAME_process, and perhaps NAME_settle."""

    name: str
    settles: bool


class DesignLowering:
    """`stages` names the stages of each subgraph. `extra` are further fields of the state."""

    def __init__(
        self,
        realisation: Realisation,
        declarations: Declarations,
        stages: Mapping[Subgraph, Sequence[str]],
        foreign: Mapping[int, Foreign],
    ) -> None:
        self.realisation, self.declarations, self._foreign = realisation, declarations, foreign
        self.sample_type = stored_type(NumberFormat.sample(realisation.arithmetic))
        self.inputs = input_count(realisation.design) + realisation.is_complex
        self.outputs = len(realisation.outputs)
        self.input, self.output = (Var(ir.Slice(self.sample_type), name) for name in ("input", "output"))
        self._queues, self._blocks = queue_lengths(realisation), dict[int, ir.Function]()
        self.segments = self._lowered_segments(stages)
        members = [
            member
            for index, segment in enumerate(self.segments)
            for member in (
                [ir.Member(foreign[index].name, ir.Struct(f"{foreign[index].name}_state"))]
                if index in foreign
                else segment.members
            )
        ]
        for number, length in enumerate(self._queues, 1):
            members += [
                ir.Member(f"waiting{number}", INDEX),
                ir.Member(f"queue{number}", ir.ArrayOf(self.sample_type, length)),
            ]
        self.state = Var(ir.Struct("state", tuple(members)), "state")

    def _lowered_segments(self, stages: Mapping[Subgraph, Sequence[str]]) -> list[SegmentLowering]:
        segments, tables = self.realisation.segments, dict[Table, Expr]()
        totals = Counter(part.kind for segment in segments for part in segment.subgraphs)
        seen = Counter[str]()

        def lowered(subgraph: Subgraph) -> SubgraphLowering:
            seen[kind := subgraph.kind] += 1
            name, names = f"{kind}{seen[kind]}" if totals[kind] > 1 else kind, stages.get(subgraph, ())
            stage = plain_letters(names[0]).lower()[:24].lstrip("0123456789_").rstrip("_") if names else ""
            return SubgraphLowering(
                subgraph, name, f"{stage}_{name}".lstrip("_"), ", ".join(names), self.declarations, tables
            )

        return [
            SegmentLowering(
                segment,
                [] if index in self._foreign else list(map(lowered, segment.subgraphs)),
                f"segment{index + 1}" * (len(segments) > 1),
                self.declarations,
            )
            for index, segment in enumerate(segments)
        ]

    def add_members(self, members: Sequence[ir.Member]) -> None:
        """Adds fields to the state. Call it before any function is made."""
        assert isinstance(self.state.type, ir.Struct)
        self.state = Var(replace(self.state.type, members=(*self.state.type.members, *members)), "state")

    def method(
        self, name: str, parameters: Sequence[Var], body: Sequence[ir.Statement], **more: object
    ) -> ir.Function:
        """Declares a function of the state."""
        function = ir.Function(
            name,
            (self.state, *parameters),
            tuple(body),
            written=("state", "output", *(p.name for p in parameters if p.name.startswith("output"))),
        )
        return self.declarations.add(replace(function, **more))  # type: ignore[arg-type]

    def init(self, more: Sequence[ir.Statement] = ()) -> ir.Function:
        """Declares init."""
        body: list[ir.Statement] = [ir.Clear(self.state)]
        body += [
            ir.Do(ir.Call(INDEX, f"{own.name}_init", (self.state[own.name],)))
            for own in self._foreign.values()
        ]
        for part in (
            part for segment in self.segments for part in segment.subgraphs if part.subgraph.is_tunable
        ):
            assert part.table and isinstance(part.table.type, ir.ArrayOf)
            body.append(
                ir.loop(I, part.table.type.length, store(self.state[f"{part.member}_c"][I], part.table[I]))
            )
        return self.method("init", (), [*body, *more], linkage="public", doc="Puts the filter at rest.")

    def settle(self, init: ir.Function) -> None:
        """Declares settle, and for a design with channels settle_frame."""
        value, frame = Var(self.sample_type, "value"), Var(ir.Slice(self.sample_type), "frame")
        has_channels = isinstance(self.realisation.design, Bank)
        doc = "Starts as if the input had always been this"
        levels = {
            Wire(INPUT, n): frame[n] if has_channels else cast(0 if n else value, value.type)
            for n in range(self.inputs)
        }
        body: list[ir.Statement] = [ir.Do(ir.call(init, self.state))]
        for index, sources in enumerate(self.realisation.sources):
            body += self._settled(index, [levels.get(wire, value) for wire in sources], levels)
        if has_channels:
            by_frame = self.method("settle_frame", [frame], body, linkage="public", doc=f"{doc} frame.")
            values = Var(ir.ArrayOf(self.sample_type, self.inputs), "frame")
            body = [
                ir.Let(values),
                ir.loop(I, self.inputs, store(values[I], value)),
                ir.Do(ir.call(by_frame, self.state, values)),
            ]
        self.method(
            "settle", [value], body, linkage="public", doc=f"{doc} value. It does all that init does."
        )

    def _settled(self, index: int, inputs: Sequence[Expr], levels: dict[Wire, Expr]) -> list[ir.Statement]:
        """Settles a segment on constant inputs, and adds its constant outputs to `levels`."""
        segment, foreign = self.realisation.segments[index], self._foreign.get(index)
        if factor := segment.zeros_inserted:
            working = inputs[0].type if segment.input_formats[0].float_bits else ir.INT64
            levels[Wire(index)] = cast(cast(inputs[0], working) / factor, inputs[0].type)
            return [ir.Comment("After inserted zeros, what follows settles on the mean.")]
        if foreign:
            body: list[ir.Statement] = [
                ir.Do(ir.Call(INDEX, f"{foreign.name}_settle", (self.state[foreign.name], *inputs)))
            ] * foreign.settles
        else:
            body = self.segments[index].settling(self.state, inputs)
        if not segment.warm_up:
            return body
        sources, targets = self._buffers(index)
        room = math.ceil(segment.ratio) + _SPARE * bool(foreign)
        arrays = {
            buffer.array: Var(
                ir.ArrayOf(buffer.element, buffer.stride * room), f"{buffer.array.name}_{index + 1}"
            )
            for buffer in (*sources, *targets)
        }
        run, zero = ir.call(self._block(index), self.state, *arrays.values(), 1), cast(0, INDEX)
        body += [ir.Let(array) for array in arrays.values()]
        body += [
            store(replace(buffer, array=arrays[buffer.array])[zero], level)
            for buffer, level in zip(sources, inputs, strict=True)
        ]
        (declared, count), results = let("count", run), list[ir.Statement]()
        for port, buffer in enumerate(targets):
            if self._settles_on(Wire(index, port)):
                levels[Wire(index, port)] = level = Var(buffer.element, f"level{index + 1}_{port + 1}")
                body.append(ir.Let(level, cast(0, level.type), mutable=True))
                results.append(
                    store(
                        level,
                        replace(buffer, array=arrays[buffer.array])[
                            count - 1 if segment.rate_change else zero
                        ],
                    )
                )
        turn = (
            (declared, ir.If(count > 0, tuple(results)))
            if segment.rate_change and results
            else (ir.Do(run), *results)
        )
        return [*body, ir.loop(I, segment.warm_up, *turn)]

    def _settles_on(self, wire: Wire) -> bool:
        """Whether any later segment reads a wire's constant as it settles."""

        def reads(index: int, port: int) -> bool:
            if (segment := self.realisation.segments[index]).zeros_inserted:
                return self._settles_on(Wire(index))
            if segment.warm_up or index in self._foreign:
                return bool(segment.warm_up) or self._foreign[index].settles
            return any(port == used for _, _, used in steady_states(segment))

        sources = enumerate(self.realisation.sources)
        return any(
            reads(index, port) for index, wires in sources for port, fed in enumerate(wires) if fed == wire
        )

    def _is_in_frames(self, wire: Wire) -> bool:
        """Whether a segment reads or writes a wire in the caller's frames. With several inputs, they could overlap."""
        if wire.source == INPUT:
            return self.inputs == 1 or len(self.segments) == 1
        is_packed = wire.source not in self._foreign or self.outputs == 1
        return wire in self.realisation.outputs and is_packed and not self._queues

    def _buffers(self, index: int) -> tuple[list[Buffer], list[Buffer]]:
        """Those of a segment's inputs and outputs, among the parameters of its function."""
        segment, sources, targets = self.realisation.segments[index], [], []
        for port, (wire, form) in enumerate(
            zip(self.realisation.sources[index], segment.input_formats, strict=True)
        ):
            is_framed = wire.source == INPUT and self._is_in_frames(wire)
            sources.append(
                Buffer(self.input, self.inputs, wire.port)
                if is_framed
                else Buffer(Var(ir.Slice(stored_type(form)), f"input{port + 1}"))
            )
        for port, end in enumerate(segment.outputs):
            if self._is_in_frames(wire := Wire(index, port)):
                targets.append(Buffer(self.output, self.outputs, self.realisation.outputs.index(wire)))
            else:
                targets.append(
                    Buffer(Var(ir.Slice(stored_type(segment.format_of(end))), f"output{port + 1}"))
                )
        return sources, targets

    def _block_body(self, index: int) -> ir.Body:
        lowering, (sources, targets) = self.segments[index], self._buffers(index)
        if foreign := self._foreign.get(index):
            run = ir.Call(
                INDEX,
                f"{foreign.name}_process",
                (self.state[foreign.name], sources[0].array, targets[0].array, N),
            )
            return (ir.Return(run) if lowering.segment.rate_change else ir.Do(run),)
        if lowering.segment.rate_change:
            return rate_change(lowering.subgraphs[0], self.state, sources, targets[0])
        if self.declarations.for_microcontroller and [buffer.stride for buffer in (*sources, *targets)] == [
            1,
            1,
        ]:
            return in_passes(lowering, self.state, sources[0].array, targets[0].array)
        return lowering.sample_by_sample(self.state, sources, targets)

    def _block(self, index: int) -> ir.Function:
        """Declares the function that takes n samples through a segment."""
        if index not in self._blocks:
            lowering, (sources, targets) = self.segments[index], self._buffers(index)
            arrays = [
                array
                for array in dict.fromkeys(buffer.array for buffer in (*sources, *targets))
                if isinstance(array, Var)
            ]
            stages = ", ".join(dict.fromkeys(part.stages for part in lowering.subgraphs if part.stages))
            doc = ": ".join(filter(None, [stages, lowering.segment.summary]))
            result = INDEX if lowering.segment.rate_change else None
            self._blocks[index] = self.method(
                lowering.name or "blocks",
                [*arrays, N],
                self._block_body(index),
                result=result,
                doc=doc,
                linkage="apart",
            )
        return self._blocks[index]

    @property
    def has_step(self) -> bool:
        """Whether it takes one real sample, and gives one."""
        is_plain = not (
            self.realisation.changes_rate or isinstance(self.realisation.design, Bank) or self._foreign
        )
        return is_plain and self.inputs == 1

    def step(self, name: str, **more: object) -> ir.Function:
        """Declares a function that filters one sample."""
        body, (y,) = self.segments[0].sample(self.state, [x := Var(self.sample_type, "x")])
        return self.method(
            name, [x], [*body, ir.Return(cast(y, x.type))], result=x.type, doc="Filters one sample.", **more
        )

    def process_body(self, step: ir.Function | None) -> ir.Body:
        """Filters n frames. If the rate changes, it returns how many it wrote."""
        if step and not self.declarations.for_microcontroller:
            return (ir.loop(I, N, store(self.output[I], ir.call(step, self.state, self.input[I]))),)
        if step:
            single = store(self.output[0], ir.call(step, self.state, self.input[0]))
            return (
                ir.If(
                    N.equals(1),
                    (single,),
                    (ir.Do(ir.call(self._block(0), self.state, self.input, self.output, N)),),
                ),
            )
        if len(self.segments) == 1 and all(map(self._is_in_frames, self.realisation.outputs)):
            return self._block_body(0)
        return self._in_chunks()

    def _in_chunks(self) -> ir.Body:
        """A few frames at a time go through each segment in turn, by way of arrays on the stack."""
        realisation, chunk = self.realisation, chunk_length(self.realisation)
        declared, count = let("count", ir.Intrinsic(INDEX, "min", (N - DONE, cast(chunk, INDEX))))
        wires = [*(wire for sources in realisation.sources for wire in sources), *realisation.outputs]
        apart = [wire for wire in wires if not self._is_in_frames(wire)]
        room = max((most_samples(rate_changes_to(realisation, wire), chunk) for wire in apart), default=0)
        arrays, free, scratch, uses = dict[Wire, Expr](), list[Var](), list[Var](), Counter(wires)

        def allocate(wire: Wire, type_: ir.Scalar) -> Expr:
            wanted = ir.ArrayOf(type_, room + _SPARE * bool(self._foreign))
            if not (array := next((array for array in free if array.type == wanted), None)):
                scratch.append(array := Var(wanted, f"scratch{len(scratch) + 1}"))
            free[:], arrays[wire] = [other for other in free if other != array], array
            return array

        counts, body = {INPUT: count}, list[ir.Statement]()
        for index, (segment, sources) in enumerate(
            zip(realisation.segments, realisation.sources, strict=True)
        ):
            for wire in (
                wire
                for wire in dict.fromkeys(wires)
                if wire.source == INPUT and not index and self.inputs > 1
            ):
                body.append(
                    ir.loop(
                        I,
                        count,
                        store(
                            allocate(wire, self.sample_type)[I],
                            Buffer(self.input, self.inputs, wire.port)[DONE + I],
                        ),
                    )
                )
            arguments = [arrays.get(wire) or ir.offset(self.input, DONE) for wire in sources]
            for port, buffer in enumerate(self._buffers(index)[1]):
                is_framed = self._is_in_frames(Wire(index, port))
                arguments.append(
                    ir.offset(self.output, WRITTEN * self.outputs)
                    if is_framed
                    else allocate(Wire(index, port), buffer.element)
                )
            run = ir.call(
                self._block(index), self.state, *dict.fromkeys(arguments), counts[sources[0].source]
            )
            is_counted = segment.rate_change and self._needs_count(index)
            counts[index] = Var(INDEX, f"count{index + 1}") if is_counted else counts[sources[0].source]
            body.append(ir.Let(counts[index], run) if is_counted else ir.Do(run))
            uses.subtract(sources)
            free += [
                array
                for wire in set(sources)
                if not uses[wire] and isinstance(array := arrays.get(wire), Var)
            ]
        ending, frames = self._frames_out(arrays, counts)
        turn = declared, *body, *ending, store(WRITTEN, WRITTEN + frames), store(DONE, DONE + count)
        starts = (ir.Let(var, cast(0, INDEX), mutable=True) for var in (DONE, WRITTEN))
        return (
            *map(ir.Let, scratch),
            *starts,
            ir.While(DONE < N, turn),
            *[ir.Return(WRITTEN)] * realisation.changes_rate,
        )

    def _needs_count(self, index: int) -> bool:
        """Whether anything reads how many samples a segment wrote."""
        realisation = self.realisation
        is_copied = any(wire.source == index and not self._is_in_frames(wire) for wire in realisation.outputs)
        return is_copied or index in (
            realisation.outputs[0].source,
            *(wires[0].source for wires in realisation.sources),
        )

    def _frames_out(
        self, arrays: Mapping[Wire, Expr], counts: Mapping[int, Var]
    ) -> tuple[list[ir.Statement], Expr]:
        """Copies the outputs that are not yet in the caller's frames, and gives the count of frames."""
        outputs, body = self.realisation.outputs, list[ir.Statement]()
        targets = [Buffer(self.output, self.outputs, column)[WRITTEN + I] for column in range(self.outputs)]
        if not self._queues:
            copies = [
                store(target, arrays[wire][I])
                for wire, target in zip(outputs, targets, strict=True)
                if wire in arrays
            ]
            return [ir.loop(I, counts[outputs[0].source], *copies)] * bool(copies), counts[outputs[0].source]
        queues = [(self.state[f"waiting{n + 1}"], self.state[f"queue{n + 1}"]) for n in range(self.outputs)]
        frames = Var(INDEX, "frames")
        for wire, (waiting, queue) in zip(outputs, queues, strict=True):
            body += [
                ir.loop(I, counts[wire.source], store(queue[waiting + I], arrays[wire][I])),
                store(waiting, waiting + counts[wire.source]),
            ]
        body += [
            ir.Comment("A frame is due once every output has its sample."),
            ir.Let(frames, queues[0][0], mutable=True),
        ]
        body += [store(frames, ir.Intrinsic(INDEX, "min", (frames, waiting))) for waiting, _ in queues[1:]]
        for target, (waiting, queue) in zip(targets, queues, strict=True):
            body += [ir.loop(I, frames, store(target, queue[I])), store(waiting, waiting - frames)]
            body.append(ir.loop(I, waiting, store(queue[I], queue[frames + I])))
        return body, frames

    def most_frames(self, count: int) -> int:
        """The most frames that so many inputs give."""
        return (
            most_samples(rate_changes_to(self.realisation, self.realisation.outputs[0]), count) + self._lead
        )

    @property
    def _lead(self) -> int:
        path = rate_changes_to(self.realisation, self.realisation.outputs[0])
        return self._queues[0] - most_samples(path, chunk_length(self.realisation)) if self._queues else 0

    def public_process(self, body: ir.Body) -> ir.Function:
        """Declares the public function with this body, and the numbers that callers need."""
        realisation, design, declarations = self.realisation, self.realisation.design, self.declarations
        paths = [rate_changes_to(realisation, wire) for wire in realisation.outputs]
        if isinstance(design, Bank):
            declarations.constant(
                "INPUTS", INDEX, self.inputs, "Samples are interleaved in frames of this many."
            )
            declarations.constant(
                "OUTPUTS", INDEX, self.outputs, f"The outputs are {', '.join(design.names)}."
            )
        if realisation.changes_rate:
            most: Expr = cast(N, ir.Scalar("int", 53))
            for up, down in paths[0]:
                most = most * up if up > 1 else most
                most = (most + (down - 1)) / down if down > 1 else most
            bound = ir.Return(cast(most + self._lead if self._lead else most, INDEX))
            declarations.add(
                ir.Function(
                    "max_output",
                    (N,),
                    (bound,),
                    INDEX,
                    doc="The most frames that n frames of input give.",
                    linkage="macro",
                )
            )
        unit = "frames" if self.inputs * self.outputs > 1 else "samples"
        doc = f"Filters n {unit}{', and returns how many it wrote' * realisation.changes_rate}."
        if declarations.for_microcontroller:
            in_place = (
                self.outputs <= self.inputs
                and all(up == 1 for path in paths for up, _ in path)
                and not self._queues
            )
            doc += (
                " input and output may be the same array."
                if in_place
                else " input and output must not overlap."
            )
        return self.method(
            "process_complex" if realisation.is_complex else "process",
            [self.input, self.output, N],
            body,
            result=INDEX if realisation.changes_rate else None,
            doc=doc,
            linkage="public",
            framing=ir.Framing(self.inputs, self.outputs, is_complex=realisation.is_complex),
        )
