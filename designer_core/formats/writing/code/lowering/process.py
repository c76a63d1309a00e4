"""The function process, which takes the caller's frames through all the segments."""

from collections import Counter
from collections.abc import Mapping, Sequence

from designer_core.filters.bank import INPUT, Bank
from designer_core.formats.writing.code.lowering import program as ir
from designer_core.formats.writing.code.lowering.design import DesignLowering
from designer_core.formats.writing.code.lowering.program import INDEX, Expr, I, N, Var, cast, store
from designer_core.formats.writing.code.lowering.segments import Buffer
from designer_core.realisation.graph.segments import Wire
from designer_core.realisation.storage import chunk_length, most_samples, rate_changes_to

DONE, WRITTEN, COUNT = Var(INDEX, "done"), Var(INDEX, "written"), Var(INDEX, "count")


def process_body(design: DesignLowering, step: ir.Function | None) -> ir.Body:
    """Filters n frames. If the rate changes, it returns how many it wrote."""
    state, source, target = design.state, design.input, design.output
    if step and not design.declarations.for_microcontroller:
        return (ir.loop(I, N, store(target[I], ir.call(step, state, source[I]))),)
    if step:
        single = store(target[0], ir.call(step, state, source[0]))
        return (ir.If(N.equals(1), (single,), (ir.do(design.block(0), state, source, target, N),)),)
    if len(design.segments) > 1 or not all(map(design.is_in_frames, design.realisation.outputs)):
        return _through_segments(design)
    if design.realisation.changes_rate:
        return (ir.Return(ir.call(design.block(0), state, source, target, N)),)
    return design.block_body(0)


def in_chunks(
    design: DesignLowering, chunk: int, arrays: Sequence[Var], turn: Sequence[ir.Statement], frames: Expr
) -> ir.Body:
    """A loop whose `turn` takes COUNT frames from DONE on, and writes `frames` from WRITTEN on."""
    counted = ir.Let(COUNT, ir.minimum(N - DONE, chunk))
    whole_turn = counted, *turn, store(WRITTEN, WRITTEN + frames), store(DONE, DONE + COUNT)
    starts = *map(ir.Let, arrays), ir.variable(DONE, 0), ir.variable(WRITTEN, 0)
    return *starts, ir.While(DONE < N, whole_turn), *[ir.Return(WRITTEN)] * design.realisation.changes_rate


def _through_segments(design: DesignLowering) -> ir.Body:
    """A few frames at a time go through each segment in turn, by way of arrays on the stack."""
    realisation, chunk = design.realisation, chunk_length(design.realisation)
    uses = Counter([*(wire for sources in realisation.sources for wire in sources), *realisation.outputs])
    apart = [wire for wire in uses if not design.is_in_frames(wire)]
    room = max((most_samples(rate_changes_to(realisation, wire), chunk) for wire in apart), default=0)
    arrays, scratch = dict[Wire, Expr](), list[Var]()

    def allocate(wire: Wire, type_: ir.Scalar) -> Expr:
        wanted = ir.ArrayOf(type_, room + design.spare)
        busy = [array for other, array in arrays.items() if uses[other]]
        if not (array := next((a for a in scratch if a.type == wanted and a not in busy), None)):
            scratch.append(array := Var(wanted, f"scratch{len(scratch) + 1}"))
        uses[wire] = max(uses[wire], 1)
        return arrays.setdefault(wire, array)

    counts, body = {INPUT: COUNT}, list[ir.Statement]()
    for wire in (wire for wire in list(uses) if wire.source == INPUT and design.inputs > 1):
        column = Buffer(design.input, design.inputs, wire.port)[DONE + I]
        body.append(ir.loop(I, COUNT, store(allocate(wire, design.sample_type)[I], column)))
    counted = {realisation.outputs[0].source, *(wires[0].source for wires in realisation.sources)}
    counted |= {wire.source for wire in realisation.outputs if wire in apart}
    for index, sources in enumerate(realisation.sources):
        arguments = [arrays.get(wire) or ir.offset(design.input, DONE) for wire in sources]
        for port, buffer in enumerate(design.buffers(index)[1]):
            if design.is_in_frames(wire := Wire(index, port)):
                arguments.append(ir.offset(design.output, WRITTEN * design.outputs))
            else:
                arguments.append(allocate(wire, buffer.element))
        counts[index] = counts[sources[0].source]
        run = ir.call(design.block(index), design.state, *dict.fromkeys(arguments), counts[index])
        if is_counted := realisation.segments[index].rate_change and index in counted:
            counts[index] = Var(INDEX, f"count{index + 1}")
        body.append(ir.Let(counts[index], run) if is_counted else ir.Do(run))
        uses.subtract(sources)
    ending, frames = _frames_out(design, arrays, counts)
    return in_chunks(design, chunk, scratch, body + ending, frames)


def _frames_out(
    design: DesignLowering, arrays: Mapping[Wire, Expr], counts: Mapping[int, Var]
) -> tuple[list[ir.Statement], Expr]:
    """Copies the outputs that are not yet in the caller's frames, and gives the count of frames."""
    outputs, body = design.realisation.outputs, list[ir.Statement]()
    targets = [Buffer(design.output, design.outputs, column)[WRITTEN + I] for column in range(design.outputs)]
    if not design.queues:
        copies = [store(targets[n], arrays[wire][I]) for n, wire in enumerate(outputs) if wire in arrays]
        return [ir.loop(I, counts[outputs[0].source], *copies)] * bool(copies), counts[outputs[0].source]
    queues = [(design.state[f"waiting{n + 1}"], design.state[f"queue{n + 1}"]) for n in range(design.outputs)]
    frames = Var(INDEX, "frames")
    for wire, (waiting, queue) in zip(outputs, queues, strict=True):
        body.append(ir.loop(I, counts[wire.source], store(queue[waiting + I], arrays[wire][I])))
        body.append(store(waiting, waiting + counts[wire.source]))
    body += [
        ir.Comment("A frame is due once every output has its sample."),
        ir.variable(frames, queues[0][0]),
    ]
    body += [store(frames, ir.minimum(frames, waiting)) for waiting, _ in queues[1:]]
    for target, (waiting, queue) in zip(targets, queues, strict=True):
        body += [ir.loop(I, frames, store(target, queue[I])), store(waiting, waiting - frames)]
        body.append(ir.loop(I, waiting, store(queue[I], queue[frames + I])))
    return body, frames


def most_frames(design: DesignLowering, count: int) -> int:
    """The most frames that so many inputs give, with those that may wait in a queue."""
    path = rate_changes_to(design.realisation, design.realisation.outputs[0])
    waiting = design.queues[0] - most_samples(path, chunk_length(design.realisation)) if design.queues else 0
    return most_samples(path, count) + waiting


def public_process(design: DesignLowering, body: ir.Body) -> ir.Function:
    """Declares the public function with this body, and the numbers that callers need."""
    realisation, declarations = design.realisation, design.declarations
    paths = [rate_changes_to(realisation, wire) for wire in realisation.outputs]
    if isinstance(bank := realisation.design, Bank):
        declarations.constant(
            "INPUTS", INDEX, design.inputs, "Samples are interleaved in frames of this many."
        )
        declarations.constant("OUTPUTS", INDEX, design.outputs, f"The outputs are {', '.join(bank.names)}.")
    if realisation.changes_rate:
        most: Expr = cast(N, ir.Scalar("int", 53))
        for up, down in paths[0]:
            most = most * up if up > 1 else most
            most = (most + (down - 1)) / down if down > 1 else most
        bound = ir.Return(cast(most + most_frames(design, 0) if design.queues else most, INDEX))
        doc = "The most frames that n frames of input give."
        declarations.function("max_output", [N], [bound], doc, linkage="macro")
    unit = "frames" if design.inputs * design.outputs > 1 else "samples"
    doc = f"Filters n {unit}{', and returns how many it wrote' * realisation.changes_rate}."
    if declarations.for_microcontroller:
        grows = design.outputs > design.inputs or any(up > 1 for path in paths for up, _ in path)
        doc += (
            f" input and output {'must not overlap' if grows or design.queues else 'may be the same array'}."
        )
    name = "process_complex" if realisation.is_complex else "process"
    framing = ir.Framing(design.inputs, design.outputs, is_complex=realisation.is_complex)
    return design.method(name, [design.input, design.output, N], body, doc, linkage="public", framing=framing)
