"""Further ways into `process`: real samples for a complex filter, and the packed bits of a PDM microphone."""

import numpy as np

from designer_core.formats.writing.code.lowering import program as ir
from designer_core.formats.writing.code.lowering.design import DesignLowering
from designer_core.formats.writing.code.lowering.process import COUNT, DONE, WRITTEN, in_chunks, most_frames
from designer_core.formats.writing.code.lowering.program import INDEX, I, N, Var, cast, let, store
from designer_core.realisation.graph.nodes import NumberFormat

_PDM_BYTES, _COMPLEX_FRAMES = 16, 32
_FRAMES = Var(INDEX, "frames")


def real_part(design: DesignLowering, process: ir.Function) -> None:
    """Declares process for a complex filter."""
    if process.result:
        chunk = _COMPLEX_FRAMES if most_frames(design, _COMPLEX_FRAMES) <= 2 * _COMPLEX_FRAMES else 1
        pairs = Var(ir.ArrayOf(design.sample_type, 2 * chunk), "pairs")
        results = Var(ir.ArrayOf(design.sample_type, 2 * most_frames(design, chunk)), "results")
        turn = (
            ir.loop(I, COUNT, store(pairs[I * 2], design.input[DONE + I]), store(pairs[I * 2 + 1], 0)),
            ir.Let(_FRAMES, ir.call(process, design.state, pairs, results, COUNT)),
            ir.loop(I, _FRAMES, store(design.output[WRITTEN + I], results[I * 2])),
        )
        body = in_chunks(design, chunk, [pairs, results], turn, _FRAMES)
    else:
        parts = [design.input[I], cast(0, design.sample_type)]
        sample, (real,) = design.segments[0].sample(design.state, parts, 1)
        body = (ir.loop(I, N, *sample, store(design.output[I], real)),)
    doc = "Filters n real samples, and gives the real part of the output."
    parameters = [design.input, design.output, N]
    design.method("process", parameters, body, doc, linkage="public", framing=ir.Framing(1, 1))


def pdm_input(design: DesignLowering, process: ir.Function) -> None:
    """Declares process_pdm."""
    form, declarations = NumberFormat.sample(design.realisation.arithmetic), design.declarations
    one = 1.0 if form.float_bits else form.high
    doc = "A bit of 0 is the negative of full scale, and one of 1 full scale."
    levels = declarations.table("pdm_levels", np.array([-one, one]), design.sample_type, doc)
    lsb_first = declarations.switch("PDM_LSB_FIRST", "Then the oldest bit of each byte of PDM is the lowest.")
    packed = Var(ir.Slice(ir.Scalar("unsigned", 8)), "input")
    samples = Var(ir.ArrayOf(design.sample_type, 8 * _PDM_BYTES), "samples")
    (declared, byte), bit = let("packed", cast(packed[DONE + I], ir.INT32)), Var(INDEX, "bit")
    value = (byte >> ir.select(lsb_first, bit, cast(7, INDEX) - bit)) & 1
    unpack = ir.loop(
        I, COUNT, declared, ir.loop(bit, 8, store(samples[I * 8 + bit], levels[value]), unroll=True)
    )
    run = ir.call(process, design.state, samples, ir.offset(design.output, WRITTEN), COUNT * 8)
    body = in_chunks(design, _PDM_BYTES, [samples], [unpack, ir.Let(_FRAMES, run)], _FRAMES)
    doc = "For a PDM microphone: filters n bytes of eight samples each, the oldest in the top bit. "
    doc += "Returns how many samples it wrote."
    parameters = [packed, design.output, N]
    design.method("process_pdm", parameters, body, doc, linkage="public", framing=ir.Framing(1, 1, 8))
