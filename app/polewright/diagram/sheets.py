"""A realisation as an overview of its subgraphs, and a sheet for each of them."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from designer_core.filters.bank import INPUT, Bank
from designer_core.realisation.graph.nodes import NumberFormat, Op
from designer_core.realisation.graph.segments import Realisation, Subgraph, Wire
from polewright.diagram.blocks import (
    BOX,
    TERMINAL,
    Schematic,
    arrows,
    blocks_of,
    coefficient_words,
    word_text,
)
from polewright.widgets.labels import sentence

LEGEND = "Numbers on wires are word lengths in bits. Q drops bits, and sat saturates."
_LONGEST_NAME = 16


@dataclass(frozen=True)
class Sheet:
    """The drawing of one subgraph, which is made when it is first shown."""

    name: str
    title: str
    blocks: Callable[[], Schematic]

    @property
    def caption(self) -> str:
        return sentence(f"{self.name}: {self.title}")


class Diagram:
    """An overview, and `sheets` keyed by their boxes in it, in the order in which they run."""

    def __init__(self, realisation: Realisation) -> None:
        self.overview, self.sheets = Schematic(), dict[int, Sheet]()
        design, sample = realisation.design, word_text(NumberFormat.sample(realisation.arithmetic))
        self._totals = Counter(
            subgraph.kind for segment in realisation.segments for subgraph in segment.subgraphs
        )
        self._seen = Counter[str]()
        inputs = design.inputs if isinstance(design, Bank) else 1
        terminals = [
            self.overview.add(TERMINAL, f"in {n + 1}" if inputs > 1 else "in", word=sample)
            for n in range(inputs)
        ]
        boxes = {
            Wire(INPUT, port): terminals[port % inputs] for port in range(inputs + realisation.is_complex)
        }
        for index, (segment, sources) in enumerate(
            zip(realisation.segments, realisation.sources, strict=True)
        ):
            inner: list[int] = []
            for subgraph in segment.subgraphs:
                feeding = (
                    boxes[sources[wire.port]] if wire.source == INPUT else inner[wire.source]
                    for wire in subgraph.sources
                )
                inner.append(self._box(subgraph, *dict.fromkeys(feeding)))
            boxes |= {Wire(index, port): inner[wire.source] for port, wire in enumerate(segment.outputs)}
        ends = dict.fromkeys(boxes[wire] for wire in realisation.outputs)
        names = design.names if isinstance(design, Bank) else ("out",) if len(ends) == 1 else ("re", "im")
        self.overview.outputs += [
            self.overview.add(TERMINAL, name[:_LONGEST_NAME], end)
            for name, end in zip(names, ends, strict=True)
        ]

    def _box(self, subgraph: Subgraph, *sources: int) -> int:
        graph, kind = subgraph.graph, subgraph.kind
        self._seen[kind] += 1
        name, word = kind.upper() if kind in ("fir", "cic") else kind, word_text(graph.output_format)
        if graph.rate_change is None:
            name += f" {self._seen[kind]}" * (self._totals[kind] > 1)
        elif (node := graph.nodes[graph.rate_change]).op != Op.FIR and kind != "cic":
            return self.overview.add(
                BOX, f"{'odd ' * any(graph.memories())}{arrows(node)}", *sources, word=word
            )
        else:
            name += f" {arrows(node)}"
        number, words = self.overview.add(BOX, name, *sources, word=word), coefficient_words(graph)
        self.sheets[number] = Sheet(
            name, subgraph.title + f"; coefficients of {words}" * bool(words), partial(blocks_of, graph)
        )
        return number
