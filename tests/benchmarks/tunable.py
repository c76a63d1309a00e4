"""Instructions of tunable C: at rest against the same structure with constants, and while it glides."""

from dataclasses import replace

import numpy as np

from designer_core.document.evaluation import evaluate
from designer_core.formats.writing.job import Job
from designer_core.formats.writing.registry import FORMATS
from designer_core.realisation.arithmetic import Arithmetic
from designer_core.realisation.quantise import words_of
from designer_core.tuning.plan import TuningPlan
from tests.benchmarks.cortex import SIZES, TARGETS
from tests.support.cortex import Firmware
from tests.support.filters import noise
from tests.support.tuned import tunable_export
from tests.support.tuning import designed

DESIGNS = {
    "bell": ("fc", designed("biquad", kind="peak", fc=3000.0, q=2.0, gain=6.0)),
    "DC remover": ("fc", designed("dcremover", fc=200.0)),
    "elliptic, order 8": ("fc", designed("iir", family="ellip", order=8, fc=6000.0)),
    "Farrow": ("fraction", designed("farrow", kind="cubic", fraction=0.3)),
    "gain": ("gain", designed("gaindb", gain=-5.0)),
}


def with_constants(document, variable, arithmetic):
    """The very graphs of the tunable export, written as any constant filter is."""
    evaluated = evaluate(document)
    realisation = TuningPlan(evaluated, [variable], arithmetic).realisation
    (segment,) = realisation.segments

    def constant(subgraph):
        nodes = (
            replace(node, terms=tuple(replace(term, limit=None) for term in node.terms))
            for node in subgraph.graph.nodes
        )
        return replace(subgraph, graph=replace(subgraph.graph, nodes=tuple(nodes)))

    segment = replace(segment, subgraphs=tuple(map(constant, segment.subgraphs)))
    return FORMATS["c"].write(Job(evaluated, arithmetic, given=replace(realisation, segments=(segment,))))


def counts(document, variable, core, name, word, folder):
    """By the size of block: at rest, with constants, and of the svf export. Then in a glide."""
    arithmetic, samples = Arithmetic(name, structure="svf"), noise(256, 0.25)
    samples = (words_of(samples, arithmetic) if arithmetic.is_fixed else samples).astype(word)
    tuned, usual = (
        tunable_export(document, "c", each, arithmetic=name, structure="svf") for each in (variable, ())
    )
    programs = (
        Firmware(each, samples, core, folder)
        for each in (tuned, with_constants(document, variable, arithmetic), usual)
    )
    resting = np.array([[each.run(size)[1] for size in SIZES] for each in programs])
    gliding = Firmware(tuned, samples, core, folder, start=f"filter_set_{variable}(&state, 1000);")
    return resting, gliding.run(64)[1]


def instructions(folder):
    ratios = []
    for title, (variable, document) in DESIGNS.items():
        yield title
        for core, name, word in TARGETS:
            (ours, *others), gliding = counts(document, variable, core, name, word, folder)
            ratios.append(ours / others)
            rows = zip(ours, *others, strict=True)
            text = "; ".join(f"{a:6.1f} against {b:6.1f} (svf {c:6.1f})" for a, b, c in rows)
            yield f"  {core:4}{name:8}{text}; gliding {gliding:.0f}"
    for size, (same, svf) in zip(SIZES, np.max(ratios, axis=0).T, strict=True):
        yield f"blocks of {size}: at worst {same:.2f} times the same structure, and {svf:.2f} times svf"
