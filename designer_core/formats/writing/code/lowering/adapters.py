"""Further ways into `process`: real samples for a complex filter, and the packed bits of a PDM microphone."""

from collections.abc import Sequence

import numpy as np

from designer_core.formats.writing.code.lowering import program as ir
from designer_core.formats.writing.code.lowering.design import DONE, WRITTEN, DesignLowering
from designer_core.formats.writing.code.lowering.program import INDEX, Expr, Var, cast, let, store
from designer_core.formats.writing.code.lowering.segments import I, N
from designer_core.realisation.graph.nodes import NumberFormat

_PDM_BYTES, _COMPLEX_FRAMES = 16, 32
_COUNT, _FRAMES = Var(INDEX, "count"), Var(INDEX, "frames")


def _in_chunks(
    lowering: DesignLowering,
    chunk: int,
    arrays: Sequence[Var],
    before: ir.Statement,
    run: Expr,
    *after: ir.Statement,
) -> ir.Body:
    returns = lowering.realisation.changes_rate
    turn = (
        ir.Let(_COUNT, ir.Intrinsic(INDEX, "min", (N - DONE, cast(chunk, INDEX)))),
        before,
        *([ir.Let(_FRAMES, run)] if returns else [ir.Do(run), ir.Let(_FRAMES, _COUNT)]),
        *after,
        store(WRITTEN, WRITTEN + _FRAMES),
        store(DONE, DONE + _COUNT),
    )
    starts = (ir.Let(var, cast(0, INDEX), mutable=True) for var in (DONE, WRITTEN))
    return *map(ir.Let, arrays), *starts, ir.While(DONE < N, turn), *[ir.Return(WRITTEN)] * returns


def real_part(lowering: DesignLowering, process: ir.Function) -> None:
    """Declares process for a complex filter."""
    chunk = _COMPLEX_FRAMES if lowering.most_frames(_COMPLEX_FRAMES) <= 2 * _COMPLEX_FRAMES else 1
    pairs, results = (
        Var(ir.ArrayOf(lowering.sample_type, 2 * n), name)
        for n, name in ((chunk, "pairs"), (lowering.most_frames(chunk), "results"))
    )
    fill = ir.loop(I, _COUNT, store(pairs[I * 2], lowering.input[DONE + I]), store(pairs[I * 2 + 1], 0))
    keep = ir.loop(I, _FRAMES, store(lowering.output[WRITTEN + I], results[I * 2]))
    body = _in_chunks(
        lowering,
        chunk,
        [pairs, results],
        fill,
        ir.call(process, lowering.state, pairs, results, _COUNT),
        keep,
    )
    doc = "Filters n real samples, and gives the real part of the output."
    lowering.method(
        "process",
        [lowering.input, lowering.output, N],
        body,
        result=process.result,
        doc=doc,
        linkage="public",
        framing=ir.Framing(1, 1),
    )


def pdm_input(lowering: DesignLowering, process: ir.Function) -> None:
    """Declares process_pdm."""
    form, declarations = NumberFormat.sample(lowering.realisation.arithmetic), lowering.declarations
    one = 1.0 if form.float_bits else form.high
    levels = declarations.table(
        "pdm_levels",
        np.array([-one, one]),
        lowering.sample_type,
        "A bit of 0 is the negative of full scale, and one of 1 full scale.",
    )
    lsb_first = declarations.switch(
        "PDM_LSB_FIRST", "Turn this on if the oldest bit of each byte of PDM is the lowest."
    )
    packed = Var(ir.Slice(ir.Scalar("unsigned", 8)), "input")
    samples = Var(ir.ArrayOf(lowering.sample_type, 8 * _PDM_BYTES), "samples")
    (declared, byte), bit = let("packed", cast(packed[DONE + I], ir.INT32)), Var(INDEX, "bit")
    value = (byte >> ir.select(lsb_first, bit, cast(7, INDEX) - bit)) & 1
    fill = ir.loop(
        I, _COUNT, declared, ir.loop(bit, 8, store(samples[I * 8 + bit], levels[value]), unroll=True)
    )
    run = ir.call(process, lowering.state, samples, ir.offset(lowering.output, WRITTEN), _COUNT * 8)
    doc = "For a PDM microphone: filters n bytes of eight samples each, the oldest in the top bit. "
    doc += "Returns how many samples it wrote."
    body = _in_chunks(lowering, _PDM_BYTES, [samples], fill, run)
    lowering.method(
        "process_pdm",
        [packed, lowering.output, N],
        body,
        result=INDEX,
        doc=doc,
        linkage="public",
        framing=ir.Framing(1, 1, 8),
    )
