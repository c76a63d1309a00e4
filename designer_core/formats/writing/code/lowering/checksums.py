"""The self-test as functions of the program. `writing.self_test` explains it."""

import math
from collections.abc import Callable

import numpy as np

from designer_core.formats.writing.code.lowering.declarations import Declarations
from designer_core.formats.writing.code.lowering.nodes import stored_type
from designer_core.formats.writing.code.lowering.program import (
    BOOL,
    INDEX,
    INT32,
    INT64,
    UINT32,
    ArrayOf,
    Body,
    Do,
    Expr,
    Function,
    If,
    Intrinsic,
    Let,
    Member,
    Return,
    Scalar,
    Statement,
    Struct,
    Unary,
    Var,
    While,
    binary,
    call,
    cast,
    let,
    loop,
    select,
    store,
)
from designer_core.formats.writing.code.lowering.segments import I, N
from designer_core.formats.writing.self_test import MODULUS, MULTIPLIER, OFFSET, SelfTest
from designer_core.realisation.graph.nodes import NumberFormat

_GUARD_BYTES, _GUARD = 128, 85


def _noise(declarations: Declarations) -> Function:
    n = Var(UINT32, "n")
    declared, m = let("m", binary("%", n, MODULUS))
    value = cast(binary("%", binary("%", m * m, MODULUS) * MULTIPLIER, MODULUS), INT32)
    return declarations.add(
        Function(
            "noise", (n,), (declared, Return(value)), INT32, doc="Sample n of a noise with a flat spectrum."
        )
    )


def self_test(
    declarations: Declarations,
    test: SelfTest,
    form: NumberFormat,
    init: Function,
    process: Function,
    most_frames: Callable[[int], int],
) -> None:
    """Declares self_test, for samples in this format."""
    sample = stored_type(form)
    assert process.framing
    framing, noise, count = process.framing, _noise(declarations), len(test.checksums)
    scale = 2.0 ** (36 - math.frexp(test.peak)[1]) if form.float_bits else 1 / form.step
    expected = declarations.table(
        "checksums", np.round(test.checksums * scale), INT64, "What the self-test must find."
    )
    longest = max(1, min(48, 4096 // most_frames(1)))
    source, target = (
        Var(ArrayOf(sample, n), name)
        for n, name in (
            (longest * framing.inputs, "input"),
            (most_frames(longest) * framing.outputs, "output"),
        )
    )
    sums, run, piece, wrong = (
        Var(ArrayOf(INT64, count), "sums"),
        Var(INDEX, "run"),
        Var(INDEX, "piece"),
        Var(INT32, "wrong"),
    )
    read, written, left = (Var(UINT32, name) for name in ("read", "written", "left"))
    is_broken, memory = Var(BOOL, "is_broken"), Var(init.parameters[0].type, "filter")
    marked, checked = list[Statement](), list[Statement]()
    if declarations.for_microcontroller:
        members = (
            Member("filter", memory.type),
            Member("beyond", ArrayOf(Scalar("unsigned", 8), _GUARD_BYTES), shared=True),
        )
        memory = Var(Struct("", members), "memory")  # a write past the state counts as wrong
        marked = [loop(I, _GUARD_BYTES, store(memory["beyond"][I], _GUARD))]
        checked = [
            loop(I, _GUARD_BYTES, If(binary("!=", memory["beyond"][I], _GUARD), (store(is_broken, 1),)))
        ]
    state: Expr = memory["filter"] if declarations.for_microcontroller else memory

    x, shift = call(noise, read) - OFFSET, form.fraction - test.shift
    x = (
        cast(x, sample) * 2.0**-test.shift
        if form.float_bits
        else x * 2**shift
        if shift >= 0
        else binary(">>", x, -shift)
    )
    fill = (
        [store(source[I * 2], x), store(source[I * 2 + 1], 0)]
        if framing.is_complex
        else [store(source[I], x)]
    )
    declared, whole = let("whole", cast(target[I] * scale if form.float_bits else target[I], INT64))
    total = sums[binary("%", written, count)]
    add: tuple[Statement, ...] = (
        declared,
        store(
            total,
            total
            + select(binary("==", binary("%", call(noise, written), 2), 1), whole, Unary(INT64, "-", whole)),
        ),
    )
    is_wrong = binary("!=", sums[I], expected[I])
    if form.float_bits:
        add = (
            If(
                binary("&&", target[I] < 8 * test.peak, target[I] > -8 * test.peak),
                add,
                (store(is_broken, 1),),
            ),
        )
        tolerances = declarations.table(
            "tolerances", np.ceil(test.tolerances * scale), INT64, "How far each may be off."
        )
        is_wrong = binary("||", sums[I] - expected[I] > tolerances[I], expected[I] - sums[I] > tolerances[I])
    filtered, frames = call(process, state, source, target, N), Var(INDEX, "frames")
    turn: Body = (
        Let(
            N,
            Intrinsic(
                INDEX,
                "min",
                (
                    select(
                        binary("==", run, 0),
                        cast(longest, INDEX),
                        Intrinsic(INDEX, "min", (piece, cast(longest, INDEX))),
                    ),
                    left,
                ),
            ),
        ),
        loop(I, N * test.inputs, *fill, store(read, read + 1)),
        *([Let(frames, filtered)] if process.result else [Do(filtered)]),
        loop(I, (frames if process.result else N) * framing.outputs, *add, store(written, written + 1)),
        store(left, left - N),
        store(piece, select(piece > 1, piece - 1, 7)),
    )
    starts = ((read, 0), (written, 0), (left, test.frames), (piece, 7), (is_broken, 0))
    one_run: Body = (
        *(Let(var, cast(value, var.type), mutable=True) for var, value in starts),
        loop(I, count, store(sums[I], 0)),
        *marked,
        Do(call(init, state)),
        While(left > 0, turn),
        *checked,
        If(binary("||", is_broken, binary("!=", written, test.outputs)), (store(wrong, wrong + 1),)),
        loop(I, count, If(is_wrong, (store(wrong, wrong + 1),))),
    )
    doc = (
        f"Returns 0 if the filter works on this target. It filters {test.frames} frames of noise on a step, "
        "which reach every coefficient and state: in long blocks, and in blocks of 7, 6, 5 and so on. "
        "It counts the wrong checksums."
    )
    body: Body = (
        *map(Let, (memory, source, target, sums)),
        Let(wrong, cast(0, INT32), mutable=True),
        loop(run, 2, *one_run),
        Return(wrong),
    )
    declarations.add(Function("self_test", (), body, INT32, doc=doc, linkage="public"))
