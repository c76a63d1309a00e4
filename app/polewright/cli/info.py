"""polewright info"""

import json
from argparse import Namespace
from dataclasses import asdict
from functools import partial

from designer_core.document import edits
from designer_core.document.channels.summary import whole_rows
from designer_core.document.summary import (
    ARITHMETIC_SECONDS,
    measured_rows,
    stage_summary,
    summary,
)
from designer_core.errors import within
from designer_core.filters.bank import Bank, all_filters
from designer_core.filters.forms import order
from designer_core.filters.multirate import System
from designer_core.filters.zeros import findable_roots
from designer_core.processes import effort
from designer_core.processes.worker import run_safely
from designer_core.realisation.arithmetic import Arithmetic
from designer_core.realisation.cost import cost_of
from designer_core.realisation.graph.segments import Realisation
from designer_core.realisation.realiser import realise
from polewright.cli.loading import chosen_arithmetic, evaluate_and_warn, load_source

_ROOT_SECONDS = 60.0


def _realised(design: System | Bank, arithmetic: Arithmetic) -> Realisation:
    effort.heavy(not arithmetic.is_direct)
    return realise(design, arithmetic)


def run(options: Namespace) -> None:
    """Prints the design's figures, as text or JSON."""
    opened = load_source(options)
    evaluated = evaluate_and_warn(opened.document, options)
    with within(options.source):
        variables = edits.variables(evaluated.document)
        arithmetic = chosen_arithmetic(evaluated, options)
        realisation = None
        if options.json or not arithmetic.is_exact:
            realisation = run_safely(partial(_realised, evaluated.whole, arithmetic), ARITHMETIC_SECONDS)
        if not options.json:
            rows, judged = (
                [("Read as", opened.read_as)] if opened.read_as else [],
                realisation.verdicts if realisation else {},
            )
            rounded = realisation.responses[0] if realisation else None
            rows += (
                whole_rows(evaluated, realisation)
                if evaluated.has_channels
                else summary(evaluated, rounded=rounded)
            )
            rows += measured_rows(realisation) if realisation else []
            for stage, outcome in evaluated.active:
                rows += [
                    (f"{stage.name}: {label}", text)
                    for label, text in stage_summary(
                        outcome, evaluated.document.rate_at(stage.key), verdict=judged.get(stage.key)
                    )
                ]
            rows += [(f"--set {name}", json.dumps(value).strip('"[]')) for name, value in variables.items()]
            width = max(len(label) for label, _ in rows)
            print("\n".join(f"{label:{width}}  {text}" for label, text in rows))
            return
        assert realisation
        filter_ = all_filters(evaluated.whole)
        # Roots at different rates, or in different channels, share no plane.
        has_roots = not (evaluated.changes_rate or evaluated.has_channels)
        roots = run_safely(partial(findable_roots, filter_), _ROOT_SECONDS) if has_roots else None
    data = {
        "fs": evaluated.document.fs,
        "output_fs": evaluated.document.output_fs,
        "channels": [output.name for output in evaluated.document.outputs],
        "order": order(filter_),
        "stable": realisation.is_stable,
        "cost": asdict(cost_of(realisation)),
    }
    listed = {
        kind: roots and [[root.real, root.imag + 0.0] for root in getattr(roots, kind).values.tolist()]
        for kind in ("zeros", "poles")
    }
    print(json.dumps(data | listed | {"variables": variables}))
