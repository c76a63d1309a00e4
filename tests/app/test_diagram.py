"""The block diagram says what the graph computes, and can be read."""

from itertools import combinations, cycle

import numpy as np
import pytest
from PySide6.QtCore import QRectF
from scipy import signal

from designer_core.document.evaluation import evaluate
from designer_core.filters.forms import Taps
from designer_core.filters.ratio import coefficients_of
from designer_core.realisation.realiser import realise
from polewright.diagram.blocks import DELAY, TERMINAL, blocks_of
from polewright.diagram.drawing import Drawing
from polewright.diagram.sheets import Diagram
from tests.support.building import ALL_FORMS, filter_for, structured
from tests.support.filters import designed
from tests.support.rates import CHAINS, chain_of

NOTCH = designed("notch", fc=15_000.0, width=900.0).filter
ALL_PASS = designed("biquad", kind="allpass", fc=3000.0).filter
DIGITS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789")


def response_as_drawn(blocks, gains, z):
    """As a reader would work it out: one equation for each block."""
    at = {number: place for place, number in enumerate(blocks.all)}
    weights, fed = np.zeros((len(at), len(at)), complex), np.zeros(len(at))
    for number, block in blocks.all.items():
        fed[at[number]] = block.kind == TERMINAL and block.text == "x"
        delay = z ** -int(block.text[2:].translate(DIGITS)) if block.kind == DELAY else 1
        for port in block.ports:
            gain = gains[port.gain] if port.gain in gains else float(port.gain or 1)
            weights[at[number], at[port.source]] += delay * (-gain if port.negated else gain)
    return np.linalg.solve(np.eye(len(at)) - weights, fed)[at[blocks.outputs[0]]]


@pytest.mark.parametrize(
    ("filter_", "name", "structure", "limit"),
    [
        *((NOTCH, "q15", each, None) for each in ("direct", "feedback", "transposed", "wide", "svf")),
        (NOTCH, "q31", "wide", -300),
        (NOTCH, "q31", "svf", -300),
        (NOTCH, "float32", "svf", None),
        (ALL_PASS, "q15", "allpass", None),
        (Taps(np.array([0.1, 0, -0.3, 0.2, 0.4])), "q15", "direct", None),
        (Taps(np.array([0.1, 0, 0.3, 0.5, 0.3, 0, 0.1])), "q15", "folded", None),
        (Taps(np.array([0.1, 0.3, -0.3, -0.1])), "q15", "folded", None),
        (designed("movaverrec", order=15).filter, "q15", "running", None),
    ],
)
def test_the_blocks_as_drawn_have_the_filters_response(filter_, name, structure, limit):
    (segment,) = realise(filter_, structured(name, structure, limit)).segments
    (subgraph,) = segment.subgraphs
    gains = {}
    for node in subgraph.graph.nodes:
        for term in (each for each in node.terms if each.label):
            scale = subgraph.graph.scale(node, term)
            if node.taps is None:
                gains[term.label] = term.factor * scale
            else:
                gains |= {f"h{place}": tap * scale for place, tap in enumerate(node.taps)}
    omega = np.linspace(0.1, 3, 7)
    drawn = [response_as_drawn(blocks_of(subgraph.graph), gains, z) for z in np.exp(1j * omega)]
    np.testing.assert_allclose(drawn, signal.freqz(*coefficients_of(filter_), omega)[1], atol=2e-3)


def assert_readable(diagram):
    for blocks in (diagram.overview, *(sheet.blocks() for sheet in diagram.sheets.values())):
        drawing = Drawing(blocks)
        boxes = list(drawing.boxes.values())
        wires = [
            (source, QRectF(line.p1(), line.p2()).normalized().adjusted(-0.1, -0.1, 0.1, 0.1))
            for source, lines in drawing.wires.items()
            for line in lines
        ]
        assert not any(first.intersects(second) for first, second in combinations(boxes, 2))
        assert not any(
            wire.intersects(box.adjusted(1, 1, -1, -1)) for box in boxes if box.width() for _, wire in wires
        )
        for (one, first), (other, second) in combinations(wires, 2):
            shared = first.intersected(second)
            assert one == other or max(shared.width(), shared.height()) < 1
        assert all(QRectF(0, 0, *drawing.size.toTuple()).contains(each.center()) for each in boxes)


@pytest.mark.parametrize(("form", "structure"), [*zip(ALL_FORMS, cycle(["auto", "svf", "direct"]))])
def test_no_wire_runs_through_a_block_or_along_another(form, structure, qapp):
    assert_readable(Diagram(realise(filter_for(form), structured("q15", structure))))


@pytest.mark.parametrize("chain", CHAINS)
def test_nor_where_the_rate_changes(chain, qapp):
    system = evaluate(chain_of(48_000, *CHAINS[chain])).system
    diagram = Diagram(realise(system, structured("q15")))
    assert_readable(diagram)
    assert any("↑" in block.text or "↓" in block.text for block in diagram.overview.all.values())
