"""The function settle: each segment in turn gets the state that a constant input would have left."""

import math
from collections.abc import Sequence
from dataclasses import replace

from designer_core.filters.bank import INPUT
from designer_core.formats.writing.code.lowering import program as ir
from designer_core.formats.writing.code.lowering.design import DesignLowering
from designer_core.formats.writing.code.lowering.program import INDEX, Expr, I, Var, cast, store
from designer_core.realisation.graph.segments import Wire
from designer_core.realisation.settling import steady_states

_DOC = "Starts as if the input had always been this"


def settle(design: DesignLowering, init: ir.Function) -> None:
    """Declares settle, and for a design with channels settle_frame."""
    value, frame = Var(design.sample_type, "value"), Var(ir.Slice(design.sample_type), "frame")
    levels = {
        Wire(INPUT, n): frame[n] if design.has_channels else cast(0 if n else value, value.type)
        for n in range(design.inputs)
    }
    body: list[ir.Statement] = [ir.do(init, design.state)]
    for index, sources in enumerate(design.realisation.sources):
        body += _settled(design, index, [levels.get(wire, value) for wire in sources], levels)
    if design.has_channels:
        by_frame = design.method("settle_frame", [frame], body, f"{_DOC} frame.", linkage="public")
        values = Var(ir.ArrayOf(design.sample_type, design.inputs), "frame")
        fill = ir.loop(I, design.inputs, store(values[I], value))
        body = [ir.Let(values), fill, ir.do(by_frame, design.state, values)]
    design.method("settle", [value], body, f"{_DOC} value. It does all that init does.", linkage="public")


def _settled(
    design: DesignLowering, index: int, inputs: Sequence[Expr], levels: dict[Wire, Expr]
) -> list[ir.Statement]:
    """Settles a segment on constant inputs, and adds its constant outputs to `levels`."""
    segment, body = design.realisation.segments[index], list[ir.Statement]()
    if factor := segment.zeros_inserted:
        working = inputs[0].type if segment.input_formats[0].float_bits else ir.INT64
        levels[Wire(index)] = cast(cast(inputs[0], working) / factor, inputs[0].type)
        return [ir.Comment("After inserted zeros, what follows settles on the mean.")]
    if not (foreign := design.foreign.get(index)):
        body += design.segments[index].settling(design.state, inputs)
    elif foreign.settles:
        body.append(ir.Do(foreign.call("settle", design.state, *inputs)))
    if not segment.warm_up:
        return body
    # A few samples then run through it, which shows its output.
    (sources, targets), room = design.buffers(index), math.ceil(segment.ratio) + design.spare * bool(foreign)
    arrays = {
        buffer.array: Var(
            ir.ArrayOf(buffer.element, buffer.stride * room), f"{buffer.array.name}_{index + 1}"
        )
        for buffer in (*sources, *targets)
    }
    sources, targets = ([replace(b, array=arrays[b.array]) for b in side] for side in (sources, targets))
    count, first, results = Var(INDEX, "count"), cast(0, INDEX), []
    body += [*map(ir.Let, arrays.values()), *map(store, (buffer[first] for buffer in sources), inputs)]
    for port, buffer in enumerate(targets):
        if _is_read(design, wire := Wire(index, port)):
            levels[wire] = level = Var(buffer.element, f"level{index + 1}_{port + 1}")
            body.append(ir.variable(level, 0))
            results.append(store(level, buffer[count - 1 if segment.rate_change else first]))
    run = ir.call(design.block(index), design.state, *arrays.values(), 1)
    if segment.rate_change and results:
        return [*body, ir.loop(I, segment.warm_up, ir.Let(count, run), ir.when(count > 0, *results))]
    return [*body, ir.loop(I, segment.warm_up, ir.Do(run), *results)]


def _is_read(design: DesignLowering, wire: Wire) -> bool:
    """Whether any later segment reads a wire's constant as it settles."""

    def reads(index: int, port: int) -> bool:
        if (segment := design.realisation.segments[index]).zeros_inserted:
            return _is_read(design, Wire(index))
        if segment.warm_up or index in design.foreign:
            return bool(segment.warm_up) or design.foreign[index].settles
        return any(port == used for _, _, used in steady_states(segment))

    sources = enumerate(design.realisation.sources)
    return any(
        reads(index, port) for index, wires in sources for port, fed in enumerate(wires) if fed == wire
    )
