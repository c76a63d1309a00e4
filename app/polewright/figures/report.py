"""One HTML page with the specification, the plots, the transfer function and the coefficients."""

import base64
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from designer_core.document.channels.edits import controls
from designer_core.document.channels.summary import whole_rows
from designer_core.document.evaluation import EvaluatedDesign
from designer_core.document.sources import Scripted
from designer_core.document.summary import Rows, measured_rows, stage_summary, summary
from designer_core.errors import InputError
from designer_core.filters.specification import Verdict
from designer_core.formats.writing.channels import Output, each_channel
from designer_core.formats.writing.code.templates import fill
from designer_core.formats.writing.flattening import PLAIN_SIGNS
from designer_core.formats.writing.job import Job, number_text
from designer_core.formats.writing.registry import FORMATS, Format
from designer_core.processes.worker import run_safely
from designer_core.realisation.arithmetic import FLOAT64
from designer_core.realisation.graph.segments import Realisation
from designer_core.realisation.quality.rounding import direct_tables

_SIZES = {
    "magnitude": (900, 340),
    "phase": (450, 280),
    "group-delay": (450, 280),
    "impulse": (450, 280),
    "step": (450, 280),
    "z-plane": (450, 450),
}


Pictures = list[tuple[str, int, str]]


def _pictures(evaluated: EvaluatedDesign, realisation: Realisation) -> tuple[Pictures, Pictures]:
    """The plots, and the structure."""
    from PySide6.QtCore import QRect

    from polewright.figures.offscreen import drawing
    from polewright.figures.structure import diagram_pictures
    from polewright.widgets.theme import theme

    arithmetic, structure = evaluated.arithmetic, []
    with theme.on_paper(), drawing(evaluated) as draw:
        plots = [
            (name.replace("p-d", "p d"), size[0], draw({name: QRect(0, 0, *size)}, ".png"))
            for name, size in _SIZES.items()
        ]
        if not arithmetic.is_exact:
            structure = diagram_pictures(realisation)
            structure.append(
                ("The spectrum of the error", 900, draw({"error": QRect(0, 0, 900, 280)}, ".png"))
            )
    return _encoded(plots), _encoded(structure)


def _encoded(pictures: list[tuple[str, int, bytes]]) -> Pictures:
    return [(name, width, base64.b64encode(content).decode()) for name, width, content in pictures]


def _stages(job: Job, verdicts: Mapping[int, Verdict]) -> list[tuple[str, Rows, str]]:
    described = []
    for stage, outcome in job.evaluated.active:
        fs = job.evaluated.document.rate_at(stage.key)
        parameters, values = stage.source.controls(fs)
        rows = [(p.label, p.format(values[p.name], 9)) for p in parameters]
        rows += [
            (f"Reached: {name}", text)
            for name, text in stage_summary(outcome, fs, verdict=verdicts.get(stage.key))
        ]
        channel = job.evaluated.document.channel(stage.channel)
        described.append(
            (
                f"{channel.name}: {stage.name}" if channel else stage.name,
                rows,
                stage.source.text if isinstance(stage.source, Scripted) else "",
            )
        )
    for channel in job.evaluated.document.channels:
        parameters, values = controls(job.evaluated.document, channel)
        described.append(
            (f"Channel {channel.name}", [(p.label, p.format(values[p.name], 9)) for p in parameters], "")
        )
    return described


def _formula(job: Job) -> str:
    from designer_core.script.printing import symbolic

    try:
        return run_safely(partial(symbolic, job.filter))
    except InputError as error:
        return f"Not written out: {error}"


def _described(job: Job) -> dict[str, Any]:
    subject = (job.evaluated.system, job.arithmetic) if job.arithmetic.is_direct else (job.system, FLOAT64)
    return {"formula": _formula(job), "tables": list(direct_tables(*subject))}


def write(job: Job) -> str:
    """The report as HTML, with its pictures inline."""
    evaluated = EvaluatedDesign(
        replace(job.evaluated.document, arithmetic=job.arithmetic), job.evaluated.outcomes
    )
    plots, structure = _pictures(evaluated, job.realisation)
    if evaluated.has_channels:
        figures = whole_rows(evaluated, job.realisation)
        outputs = each_channel(
            job, lambda alone: _described(alone) | {"figures": summary(alone.evaluated, rounded=alone.system)}
        )
    else:
        figures = summary(evaluated, rounded=job.system)
        outputs = [Output("", 0, _described(job))]
    return fill(
        "report.html.jinja",
        title=", ".join(stage.name for stage, _ in evaluated.active) or "No stages",
        note=evaluated.document.note,
        warnings=job.warnings + evaluated.warnings,
        figures=figures + measured_rows(job.realisation),
        stages=_stages(job, job.realisation.verdicts),
        plots=plots,
        structure=structure,
        is_equivalent=not (job.arithmetic.is_direct or job.arithmetic.is_exact),
        outputs=outputs,
        signs=PLAIN_SIGNS,
        text=number_text,
    )


ALL_FORMATS = FORMATS | {
    "report": Format(
        "report",
        "Report",
        ".html",
        "One page with the plots and figures",
        write,
        has_structures=True,
        changes_rate=True,
        has_channels=True,
    )
}
