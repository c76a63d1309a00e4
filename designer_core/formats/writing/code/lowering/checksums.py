"""The self-test as functions of the program. `writing.self_test` explains it."""

import math
from collections.abc import Callable

import numpy as np

from designer_core.formats.writing.code.lowering import program as ir
from designer_core.formats.writing.code.lowering.declarations import Declarations
from designer_core.formats.writing.code.lowering.nodes import stored_type
from designer_core.formats.writing.code.lowering.program import INDEX, Expr, I, N, Var, cast, let, store
from designer_core.formats.writing.self_test import MODULUS, MULTIPLIER, OFFSET, SelfTest
from designer_core.realisation.graph.nodes import NumberFormat

_GUARD_BYTES, _GUARD = 128, 85
_READ, _WRITTEN, _LEFT = (Var(ir.UINT32, name) for name in ("read", "written", "left"))
_IS_BROKEN, _WRONG = Var(ir.BOOL, "is_broken"), Var(ir.INT32, "wrong")


def _noise(declarations: Declarations) -> ir.Function:
    declared, m = let("m", (n := Var(ir.UINT32, "n")) % MODULUS)
    body = declared, ir.Return(cast(m * m % MODULUS * MULTIPLIER % MODULUS, ir.INT32))
    return declarations.function("noise", [n], body, "Sample n of a noise with a flat spectrum.")


def _input(noise: ir.Function, form: NumberFormat, shift: int) -> Expr:
    """The next sample: the noise on its step, `shift` bits down."""
    x, up = ir.call(noise, _READ) - OFFSET, form.fraction - shift
    return cast(x, stored_type(form)) * 2.0**-shift if form.float_bits else x * 2**up if up >= 0 else x >> -up


def _guarded(state: ir.Type) -> tuple[Var, ir.Body, ir.Body]:
    """A state with marked bytes after it, the marking, and the check. A write past the state counts as wrong."""
    beyond = ir.Member("beyond", ir.ArrayOf(ir.Scalar("unsigned", 8), _GUARD_BYTES), shared=True)
    memory = Var(ir.Struct("", (ir.Member("filter", state), beyond)), "memory")
    byte = memory["beyond"][I]
    mark, check = store(byte, _GUARD), ir.when(byte.differs(_GUARD), store(_IS_BROKEN, 1))
    return memory, (ir.loop(I, _GUARD_BYTES, mark),), (ir.loop(I, _GUARD_BYTES, check),)


def self_test(
    declarations: Declarations,
    test: SelfTest,
    form: NumberFormat,
    init: ir.Function,
    process: ir.Function,
    most_frames: Callable[[int], int],
) -> None:
    """Declares self_test, for samples in this format."""
    assert process.framing
    framing, noise, count = process.framing, _noise(declarations), len(test.checksums)
    scale = 2.0 ** (36 - math.frexp(test.peak)[1]) if form.float_bits else 1 / form.step
    expected = declarations.table("checksums", np.round(test.checksums * scale), ir.INT64, "For self_test.")
    longest = max(1, min(48, 4096 // most_frames(1)))
    source = Var(ir.ArrayOf(stored_type(form), longest * framing.inputs), "input")
    target = Var(ir.ArrayOf(stored_type(form), most_frames(longest) * framing.outputs), "output")
    sums = Var(ir.ArrayOf(ir.INT64, count), "sums")
    run, size, frames = (Var(INDEX, name) for name in ("run", "size", "frames"))
    memory, mark, check = Var(init.parameters[0].type, "filter"), ir.Body(), ir.Body()
    state: Expr = memory
    if declarations.for_microcontroller:
        memory, mark, check = _guarded(memory.type)
        state = memory["filter"]

    x = _input(noise, form, test.shift)
    fill = (
        [store(source[I * 2], x), store(source[I * 2 + 1], 0)]
        if framing.is_complex
        else [store(source[I], x)]
    )
    declared, whole = let("whole", cast(target[I] * scale if form.float_bits else target[I], ir.INT64))
    signed = ir.select((ir.call(noise, _WRITTEN) % 2).equals(1), whole, -whole)
    add: ir.Body = declared, store(sums[_WRITTEN % count], sums[_WRITTEN % count] + signed)
    is_wrong = sums[I].differs(expected[I])
    if form.float_bits:
        is_bounded = ir.all_of(target[I] < 8 * test.peak, target[I] > -8 * test.peak)
        add = (ir.If(is_bounded, add, (store(_IS_BROKEN, 1),)),)
        slack = declarations.table(
            "tolerances", np.ceil(test.tolerances * scale), ir.INT64, "Of the checksums."
        )
        is_wrong = ir.any_of(sums[I] - expected[I] > slack[I], expected[I] - sums[I] > slack[I])
    filtered = ir.call(process, state, source, target, N)
    block: ir.Body = (
        ir.Let(
            N, ir.minimum(ir.select(run.equals(0), cast(longest, INDEX), ir.minimum(size, longest)), _LEFT)
        ),
        ir.loop(I, N * test.inputs, *fill, store(_READ, _READ + 1)),
        ir.Let(frames, filtered) if process.result else ir.Do(filtered),
        ir.loop(I, (frames if process.result else N) * framing.outputs, *add, store(_WRITTEN, _WRITTEN + 1)),
        store(_LEFT, _LEFT - N),
        store(size, ir.select(size > 1, size - 1, 7)),
    )
    one_run: ir.Body = (
        *map(ir.variable, (_READ, _WRITTEN, _LEFT, size, _IS_BROKEN), (0, 0, test.frames, 7, 0)),
        ir.loop(I, count, store(sums[I], 0)),
        *mark,
        ir.do(init, state),
        ir.While(_LEFT > 0, block),
        *check,
        ir.when(ir.any_of(_IS_BROKEN, _WRITTEN.differs(test.outputs)), store(_WRONG, _WRONG + 1)),
        ir.loop(I, count, ir.when(is_wrong, store(_WRONG, _WRONG + 1))),
    )
    doc = (
        f"Returns 0 if the filter works on this target. It filters {test.frames} frames of noise on a step, "
        "which reach every coefficient and state: in long blocks, and in blocks of 7, 6, 5 and so on. "
        "It counts the wrong checksums."
    )
    starts: ir.Body = *map(ir.Let, (memory, source, target, sums)), ir.variable(_WRONG, 0)
    body: ir.Body = *starts, ir.loop(run, 2, *one_run), ir.Return(_WRONG)
    declarations.function("self_test", (), body, doc, linkage="public")
