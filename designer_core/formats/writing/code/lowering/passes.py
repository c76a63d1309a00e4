"""A block through a single-rate segment at the most speed on a microcontroller.

The block passes through a few subgraphs at a time, whose states and coefficients then stay in registers.
"""

from collections.abc import Callable, Sequence

from designer_core.filters.bank import INPUT
from designer_core.formats.writing.code.lowering import program as ir
from designer_core.formats.writing.code.lowering.nodes import stored_type, working_type
from designer_core.formats.writing.code.lowering.program import INDEX, Expr, I, N, Var, cast, store
from designer_core.formats.writing.code.lowering.segments import SegmentLowering
from designer_core.formats.writing.code.lowering.subgraphs import SubgraphLowering
from designer_core.realisation.graph.nodes import Node
from designer_core.realisation.graph.segments import Wire
from designer_core.realisation.storage import outputs_at_once, ring_length

_FLOAT_REGISTERS = 29
_MOST_UNROLLED = 8
_DONE, _FIRST = Var(INDEX, "done"), cast(0, INDEX)
PAIRS = ir.Global(ir.BOOL, "PAIRS")
"""A switch that the printer turns on where the core multiplies two pairs of 16 bits at once."""


def in_passes(lowering: SegmentLowering, state: Expr, source: Expr, target: Expr) -> ir.Body:
    """A block of n samples, for a segment with one input and one output. The two arrays may be one."""
    silence = lowering.segment.silence
    count, body = Var(INDEX, "count") if silence else N, list[ir.Statement]()
    first, rest = (ir.offset(array, _DONE) if silence else array for array in (source, target))
    for indices in _groups(lowering):
        function, arguments = _pass(lowering, indices, state)
        body.append(ir.do(function, *arguments, rest if body else first, rest, count))
    if not silence:
        return tuple(body)
    counter, zeros = state[lowering.zeros], Var(INDEX, "zeros")
    is_zero = ir.all_of(zeros < count, source[_DONE + count - 1 - zeros].equals(0))
    stretch = (
        ir.Let(count, ir.minimum(N - _DONE, lowering.silence - counter)),
        ir.variable(zeros, 0),
        ir.While(is_zero, (store(zeros, zeros + 1),)),
        store(counter, cast(zeros, ir.UINT32) + ir.select(zeros.equals(count), counter, 0)),
        *body,
        lowering.cleared_if_silent(state),
        store(_DONE, _DONE + count),
    )
    return ir.variable(_DONE, 0), ir.While(_DONE < N, stretch)


def _groups(lowering: SegmentLowering) -> list[list[int]]:
    """The subgraphs of each pass. One can end where a single wire, in the output's format, leads on."""
    segment, groups = lowering.segment, [list[int]()]
    form = segment.format_of(segment.outputs[0])
    for index, subgraph in enumerate(segment.subgraphs):
        groups[-1].append(index)
        later = (wire.source for other in segment.subgraphs[index + 1 :] for wire in other.sources)
        if subgraph.graph.output_format == form and min(later, default=index) == index:
            groups.append([])
    merged: list[list[int]] = []
    for group in filter(None, groups):
        if merged and _fit_registers([lowering.subgraphs[index] for index in merged[-1] + group]):
            merged[-1] += group
        else:
            merged.append(group)
    return merged


def _fit_registers(subgraphs: Sequence[SubgraphLowering]) -> bool:
    """Whether several do. Only a floating-point unit has enough."""
    needed = sum(len(part.graph.coefficients()) + len(list(part.graph.memories())) for part in subgraphs)
    return needed <= _FLOAT_REGISTERS and all(
        part.fits_registers and part.graph.output_format.float_bits for part in subgraphs
    )


def _pass(lowering: SegmentLowering, indices: Sequence[int], state: Expr) -> tuple[ir.Function, list[Expr]]:
    """Declares the function of a pass, and gives its first arguments."""
    subgraphs, segment = [lowering.subgraphs[index] for index in indices], lowering.segment
    entry, end = Wire(indices[0] - 1 if indices[0] else INPUT), Wire(indices[-1])
    source = Var(ir.Slice(stored_type(segment.format_of(entry))), "input")
    target = Var(ir.Slice(stored_type(segment.format_of(end))), "output")
    first, is_lone = subgraphs[0], len(indices) == 1
    parameters = first.parameters if is_lone else (Var(state.type, "state"),)
    arguments = [list[Expr](parameters)] if is_lone else [part.arguments(state) for part in subgraphs]

    def sample(frame: Expr) -> ir.Body:
        values = {entry: source[frame]}
        if is_lone:  # with no name of its own, so that equal subgraphs share the pass
            return (
                store(target[frame], ir.call(first.function(lowering.inlines), *arguments[0], source[frame])),
            )
        return *lowering.wired(indices, arguments, values), store(target[frame], values[end])

    if is_lone and (fir := first.lone_fir):
        body = _fir_in_groups(first, fir, source, target, sample)
    elif first.fits_registers and first.struct if is_lone else _fit_registers(subgraphs):
        loads, stores = list[ir.Statement](), list[ir.Statement]()
        for number, own in enumerate(arguments, 1):
            for position, value in enumerate(own):
                is_table = isinstance(value.type, ir.ArrayOf)
                if not is_table or is_lone or subgraphs[number - 1].subgraph.is_tunable:
                    own[position] = copy = Var(value.type, f"{'k' if is_table else 'held'}{number}")
                    loads.append(ir.Let(copy, value, mutable=not is_table))
                    stores += [] if is_table else [ir.Store(value, copy)]
        is_float, is_long = first.graph.output_format.float_bits, len(lowering.subgraphs) > _MOST_UNROLLED
        times = (16 if is_float else 8) if is_lone else 4 if is_long else 8
        body = *loads, *_unrolled(sample, source, target, times), *stores
    else:
        body = (ir.loop(I, N, *sample(I)),)
    name, written = f"block_{first.stem}" if is_lone else f"{lowering.name}_pass", ("s", "state", "output")
    whole = *parameters, source, target, N
    function = lowering.declarations.function(name, whole, body, written=written, linkage="apart")
    return function, first.arguments(state) if is_lone else [state]


def _until_the_end(source: Expr, *turn: ir.Statement) -> ir.Body:
    """A loop whose turns move both pointers on, which takes fewer registers than an index."""
    end = _end(source)
    return ir.Let(end, ir.offset(source, N)), ir.While(ir.Binary(ir.BOOL, "!=", source, end), turn)


def _end(source: Expr) -> Var:
    return Var(source.type, "end")


def _advanced(source: Expr, target: Expr, count: int) -> ir.Body:
    return tuple(ir.Store(array, ir.offset(array, cast(count, INDEX))) for array in (source, target))


def _unrolled(sample: Callable[[Expr], ir.Body], source: Expr, target: Expr, times: int) -> ir.Body:
    odd = ir.While((N % times).differs(0), (*sample(_FIRST), *_advanced(source, target, 1), store(N, N - 1)))
    turn = ir.loop(I, times, *sample(I), unroll=True), *_advanced(source, target, times)
    return odd, *_until_the_end(source, *turn)


def _fir_in_groups(
    subgraph: SubgraphLowering, fir: Node, source: Expr, target: Expr, single: Callable[[Expr], ir.Body]
) -> ir.Body:
    """Several outputs at once, which share each load, wherever they fit before the line wraps."""
    graph, count = subgraph.graph, outputs_at_once(fir)
    nodes, index = subgraph.nodes(subgraph.parameters[0].__getitem__), graph.nodes.index(fir)
    sums = [Var(working_type(fir.format), f"sum_{n}") for n in range(count)]
    group = [*nodes.push(fir, [source[count - 1 - n] for n in range(count)]), *nodes.dot(fir, sums)]
    for n, total in enumerate(sums):
        nodes.values[index] = total
        group += nodes.sample(range(index + 1, len(graph.nodes)), f"_{n}")
        group.append(store(target[count - 1 - n], nodes.values[graph.outputs[0]]))
    position = nodes.ring(fir)[0]
    fits = ir.all_of(
        ir.select(position.equals(0), cast(ring_length(fir), INDEX), position) >= count,
        ir.Binary(ir.INT32, "-", _end(source), source) >= count,
    )
    if subgraph.taps["h"][0].type == nodes.ring(fir)[1][0].type == ir.Scalar("int", 16):
        fits = ir.all_of(PAIRS, fits)  # without those, a small core has too few registers
    one = *single(_FIRST), *_advanced(source, target, 1)
    return _until_the_end(source, ir.If(fits, (*group, *_advanced(source, target, count)), one))
