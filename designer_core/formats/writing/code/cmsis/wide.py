"""CMSIS-DSP's 32x64 biquad as a segment. Its state has 64 bits and wraps, so the samples go in with headroom."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from designer_core.arrays import Array
from designer_core.filters.forms import Filter, is_stable
from designer_core.filters.response import Response
from designer_core.realisation.arithmetic import Arithmetic
from designer_core.realisation.blocks import Cascade, Delay, Fir, Sections, filter_of
from designer_core.realisation.choosing.norms import Norms
from designer_core.realisation.graph.builder import Builder
from designer_core.realisation.graph.nodes import NumberFormat, Signal
from designer_core.realisation.graph.segments import Segment, Subgraph, Wire
from designer_core.realisation.quantise import added_form, direct_blocks, to_words
from designer_core.realisation.structures.lines import delay_line

Q31 = Arithmetic.named("q31")
_MOST_HEADROOM = 14


def _fir(b: Builder, taps: Array) -> Signal:
    x = b.inputs[0]
    return b.requantised("y", b.fir("sum", taps, x, 32, 31), b.format(x), nearest=False)


def _biquad(b: Builder, row: Array, post_shift: int) -> Signal:
    """The library multiplies the two halves of its state apart, and truncates each product of the lower."""
    x, form, dropped = b.inputs[0], b.format(b.inputs[0]), 31 - post_shift
    fraction = form.fraction + dropped
    x1 = b.delay("x1", x)
    y1 = b.state("y1", form)
    e1 = b.state("e1", NumberFormat(fraction, 0, (1 << dropped) - 1))
    signals = x, x1, b.delay("x2", x1), y1, b.delay("y2", y1)
    lower = [
        b.sum(f"low{n}", [(f"k{n}", row[2 + n], rest)], fraction=fraction + dropped)
        for n, rest in ((1, e1), (2, b.delay("e2", e1)))
    ]
    carried = [(1, b.shifted(f"carried{n}", half, fraction, False)) for n, half in enumerate(lower, 1)]
    products = list(zip(("b0", "b1", "b2", "a1", "a2"), row.tolist(), signals, strict=True))
    total = b.sum("sum", products, carried, fraction=fraction)
    upper = b.shifted("upper", total, form.fraction, nearest=False)
    b.feed(e1, b.residue("e", total, upper))
    b.feed(y1, y := b.requantised("y", upper, form))
    return y


def _headroom(blocks: Cascade) -> int:
    """In bits: enough for any input, after every block."""
    norms = Norms(filter_of(blocks))
    responses = np.cumprod([Response(filter_of((block,)), norms.omega).values for block in blocks], axis=0)
    return math.ceil(math.log2(max(1.0, *map(norms.l1_bound, responses))))


@lru_cache(maxsize=16)
def wide_segment(filter_: Filter, arithmetic: Arithmetic) -> tuple[Segment, Filter] | None:
    """For taps, sections and a delay, with the rounded filter. None without a section, or if no headroom is enough."""
    blocks = direct_blocks(filter_, Q31)
    sos = next((block.sos for block in blocks if isinstance(block, Sections)), None)
    firs, rounded = [block for block in blocks if isinstance(block, Fir)], filter_of(blocks)
    if sos is None or not is_stable(rounded):
        return None
    if (headroom := _headroom((*firs, *(Sections(row[None]) for row in sos)))) > _MOST_HEADROOM:
        return None
    arithmetic, rows, subgraphs = replace(arithmetic, structure="wide"), added_form(sos), list[Subgraph]()
    sample, inner = NumberFormat.sample(arithmetic), NumberFormat.of(32, 31 - headroom)

    def add(
        kind: str, title: str, write: Callable[[Builder], Signal], output: NumberFormat | None = None
    ) -> None:
        builder = Builder(arithmetic, [subgraphs[-1].graph.output_format if subgraphs else sample])
        subgraphs.append(
            Subgraph(kind, title, builder.graph(write(builder), output).pruned(), (Wire(len(subgraphs) - 1),))
        )

    add(
        "input",
        f"headroom of {2**headroom} times full scale",
        lambda b: b.requantised("wide", b.inputs[0], inner, False),
    )
    for fir in firs:
        add("fir", "FIR in q31", partial(_fir, taps=fir.taps))
    for row in rows:
        add("section", "32x64 biquad", partial(_biquad, row=row, post_shift=to_words(rows, Q31)[1]))
    add("output", "saturation", lambda b: b.inputs[0], sample)
    for delay in (block for block in blocks if isinstance(block, Delay)):
        add("delay", "delay", partial(delay_line, length=delay.length), sample)
    return Segment(tuple(subgraphs), (Wire(len(subgraphs) - 1),)), rounded
