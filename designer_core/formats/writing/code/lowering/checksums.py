"""The self-test as functions of the program. `writing.self_test` explains it."""

import math
from collections.abc import Callable

import numpy as np

from designer_core.formats.writing.code.lowering import program as ir
from designer_core.formats.writing.code.lowering.declarations import Declarations
from designer_core.formats.writing.code.lowering.nodes import stored_type
from designer_core.formats.writing.code.lowering.program import INDEX, Expr, Var, cast, let, store
from designer_core.formats.writing.code.lowering.segments import I, N
from designer_core.formats.writing.self_test import MODULUS, MULTIPLIER, OFFSET, SelfTest
from designer_core.realisation.graph.nodes import NumberFormat

_GUARD_BYTES, _GUARD = 128, 85


def _noise(declarations: Declarations) -> ir.Function:
    n = Var(ir.UINT32, "n")
    declared, m = let("m", n % MODULUS)
    value = cast((((m * m) % MODULUS) * MULTIPLIER) % MODULUS, ir.INT32)
    return declarations.add(
        ir.Function(
            "noise",
            (n,),
            (declared, ir.Return(value)),
            ir.INT32,
            doc="Sample n of a noise with a flat spectrum.",
        )
    )


def self_test(
    declarations: Declarations,
    test: SelfTest,
    form: NumberFormat,
    init: ir.Function,
    process: ir.Function,
    most_frames: Callable[[int], int],
) -> None:
    """Declares self_test, for samples in this format."""
    sample = stored_type(form)
    assert process.framing
    framing, noise, count = process.framing, _noise(declarations), len(test.checksums)
    scale = 2.0 ** (36 - math.frexp(test.peak)[1]) if form.float_bits else 1 / form.step
    expected = declarations.table(
        "checksums", np.round(test.checksums * scale), ir.INT64, "What the self-test must find."
    )
    longest = max(1, min(48, 4096 // most_frames(1)))
    source, target = (
        Var(ir.ArrayOf(sample, n), name)
        for n, name in (
            (longest * framing.inputs, "input"),
            (most_frames(longest) * framing.outputs, "output"),
        )
    )
    sums = Var(ir.ArrayOf(ir.INT64, count), "sums")
    run = Var(INDEX, "run")
    piece = Var(INDEX, "piece")
    wrong = Var(ir.INT32, "wrong")
    read, written, left = (Var(ir.UINT32, name) for name in ("read", "written", "left"))
    is_broken, memory = Var(ir.BOOL, "is_broken"), Var(init.parameters[0].type, "filter")
    marked, checked = list[ir.Statement](), list[ir.Statement]()
    if declarations.for_microcontroller:
        members = (
            ir.Member("filter", memory.type),
            ir.Member("beyond", ir.ArrayOf(ir.Scalar("unsigned", 8), _GUARD_BYTES), shared=True),
        )
        memory = Var(ir.Struct("", members), "memory")  # a write past the state counts as wrong
        marked = [ir.loop(I, _GUARD_BYTES, store(memory["beyond"][I], _GUARD))]
        checked = [
            ir.loop(I, _GUARD_BYTES, ir.when(memory["beyond"][I].differs(_GUARD), store(is_broken, 1)))
        ]
    state: Expr = memory["filter"] if declarations.for_microcontroller else memory

    x, shift = ir.call(noise, read) - OFFSET, form.fraction - test.shift
    x = (
        cast(x, sample) * 2.0**-test.shift
        if form.float_bits
        else x * 2**shift
        if shift >= 0
        else x >> (-shift)
    )
    fill = (
        [store(source[I * 2], x), store(source[I * 2 + 1], 0)]
        if framing.is_complex
        else [store(source[I], x)]
    )
    declared, whole = let("whole", cast(target[I] * scale if form.float_bits else target[I], ir.INT64))
    total = sums[(written % count)]
    add: tuple[ir.Statement, ...] = (
        declared,
        store(
            total,
            total + ir.select((ir.call(noise, written) % 2).equals(1), whole, ir.Unary(ir.INT64, "-", whole)),
        ),
    )
    is_wrong = sums[I].differs(expected[I])
    if form.float_bits:
        add = (
            ir.If(
                ir.all_of(target[I] < 8 * test.peak, target[I] > -8 * test.peak), add, (store(is_broken, 1),)
            ),
        )
        tolerances = declarations.table(
            "tolerances", np.ceil(test.tolerances * scale), ir.INT64, "How far each may be off."
        )
        is_wrong = ir.binary(
            "||", sums[I] - expected[I] > tolerances[I], expected[I] - sums[I] > tolerances[I]
        )
    filtered, frames = ir.call(process, state, source, target, N), Var(INDEX, "frames")
    turn: ir.Body = (
        ir.Let(
            N,
            ir.Intrinsic(
                INDEX,
                "min",
                (
                    ir.select(
                        run.equals(0),
                        cast(longest, INDEX),
                        ir.Intrinsic(INDEX, "min", (piece, cast(longest, INDEX))),
                    ),
                    cast(left, INDEX),
                ),
            ),
        ),
        ir.loop(I, N * test.inputs, *fill, store(read, read + 1)),
        *([ir.Let(frames, filtered)] if process.result else [ir.Do(filtered)]),
        ir.loop(I, (frames if process.result else N) * framing.outputs, *add, store(written, written + 1)),
        store(left, left - N),
        store(piece, ir.select(piece > 1, piece - 1, 7)),
    )
    starts = ((read, 0), (written, 0), (left, test.frames), (piece, 7), (is_broken, 0))
    one_run: ir.Body = (
        *(ir.Let(var, cast(value, var.type), mutable=True) for var, value in starts),
        ir.loop(I, count, store(sums[I], 0)),
        *marked,
        ir.Do(ir.call(init, state)),
        ir.While(left > 0, turn),
        *checked,
        ir.when(ir.binary("||", is_broken, written.differs(test.outputs)), store(wrong, wrong + 1)),
        ir.loop(I, count, ir.when(is_wrong, store(wrong, wrong + 1))),
    )
    doc = (
        f"Returns 0 if the filter works on this target. It filters {test.frames} frames of noise on a step, "
        "which reach every coefficient and state: in long blocks, and in blocks of 7, 6, 5 and so on. "
        "It counts the wrong checksums."
    )
    body: ir.Body = (
        *map(ir.Let, (memory, source, target, sums)),
        ir.Let(wrong, cast(0, ir.INT32), mutable=True),
        ir.loop(run, 2, *one_run),
        ir.Return(wrong),
    )
    declarations.add(ir.Function("self_test", (), body, ir.INT32, doc=doc, linkage="public"))
