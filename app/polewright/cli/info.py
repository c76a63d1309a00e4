"""polewright info"""

import json
from argparse import Namespace
from dataclasses import asdict
from functools import partial

from designer_core.building.arithmetic import Arithmetic
from designer_core.building.cost import Cost, cost_of
from designer_core.building.quality.verdicts import verdicts
from designer_core.building.trees import BuiltBank, built_design
from designer_core.document import edits
from designer_core.document.channels.summary import measured_rows, whole_rows
from designer_core.document.summary import (
    ARITHMETIC_SECONDS,
    measured_arithmetic_summary,
    stage_summary,
    summary,
)
from designer_core.errors import within
from designer_core.filters.bank import Bank, all_filters
from designer_core.filters.forms import is_stable, order
from designer_core.filters.multirate import System, stage_product
from designer_core.filters.specification import Verdict
from designer_core.filters.zeros import findable_roots
from designer_core.processes.worker import run_safely
from polewright.cli.loading import chosen_arithmetic, evaluate_and_warn, load_source

_ROOT_SECONDS = 60.0


def _as_run(design: System | Bank, arithmetic: Arithmetic) -> tuple[Cost, System, dict[int, Verdict]]:
    """The cost, the rounded filter (with channels, all in series) and the verdicts."""
    built = built_design(design, arithmetic)
    judged = verdicts(built.responses, arithmetic)
    if isinstance(built, BuiltBank):
        return built.cost, built.filter, judged
    return cost_of(built), built.responses[0], judged


def run(options: Namespace) -> None:
    opened = load_source(options)
    evaluated = evaluate_and_warn(opened.document, options)
    with within(options.source):
        variables = edits.variables(evaluated.document)
        arithmetic = chosen_arithmetic(evaluated, options)
        rounded, judged = None, dict[int, Verdict]()
        if options.json or not arithmetic.is_exact:
            cost, rounded, judged = run_safely(
                partial(_as_run, evaluated.whole, arithmetic), ARITHMETIC_SECONDS
            )
            rounded = None if arithmetic.is_exact else rounded
        if not options.json:
            rows = [("Read as", opened.read_as)] if opened.read_as else []
            if evaluated.has_channels:
                rows += whole_rows(evaluated, stage_product(rounded) if rounded else None) + measured_rows(
                    evaluated.bank, arithmetic
                )
            else:
                rows += summary(evaluated, rounded=rounded) + measured_arithmetic_summary(
                    evaluated.system, arithmetic
                )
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
        filter_ = all_filters(evaluated.whole)
        # Roots at different rates, or in different channels, share no plane.
        has_roots = not (evaluated.changes_rate or evaluated.has_channels)
        roots = run_safely(partial(findable_roots, filter_), _ROOT_SECONDS) if has_roots else None
    data = {
        "fs": evaluated.document.fs,
        "output_fs": evaluated.document.output_fs,
        "channels": [each.name for each in evaluated.document.outputs],
        "order": order(filter_),
        "stable": is_stable(stage_product(rounded or filter_)),
        "cost": asdict(cost),
    }
    listed = {
        kind: roots and [[root.real, root.imag + 0.0] for root in getattr(roots, kind).values.tolist()]
        for kind in ("zeros", "poles")
    }
    print(json.dumps(data | listed | {"variables": variables}))
