"""The formats that are printed from the lowered program."""

from collections.abc import Callable
from dataclasses import replace

from designer_core.formats.writing.code import python_module, python_tunable
from designer_core.formats.writing.code.lowering.export import lowered
from designer_core.formats.writing.code.lowering.program import Program
from designer_core.formats.writing.job import Job, as_asked
from designer_core.realisation.arithmetic import AUTO, DIRECT, FLOAT64
from designer_core.realisation.quality.error import error_db
from designer_core.realisation.quality.warnings import specification_warning
from designer_core.tuning.plan import TuningPlan

_GLIDING_STRUCTURES = (AUTO, DIRECT, "svf", "wide")
_SLACK_DB, _NOTABLE_DB = 12.0, -90.0
"""Formats that must hold whole ranges cannot always meet the limit of constant ones."""


def printed_by(write: Callable[[Program], str], for_microcontroller: bool = False) -> Callable[[Job], str]:
    """The writer of a format, from the `write` of its printer."""
    return lambda job: write(lowered(job, for_microcontroller))


def fit(job: Job) -> tuple[Job, str | None]:
    """The job with its plan, if it has setters; and a warning if rounding harms the design."""
    if not job.tunable:
        return as_asked(job)
    if (asked := job.arithmetic).structure not in _GLIDING_STRUCTURES:
        job.warnings.append(
            f"the structure {asked.structure} cannot glide, so only the constant stages have it"
        )
    plan = TuningPlan(job.evaluated, job.tunable, asked)
    job.warnings.extend(filter(None, [*plan.warnings, specification_warning(plan.realisation)]))
    job = replace(job, arithmetic=plan.realisation.arithmetic, given=plan.realisation, plan=plan)
    limit = max(asked.error_limit_db + _SLACK_DB, _NOTABLE_DB) if asked.max_error is None else asked.max_error
    if asked.is_exact or (level := error_db(plan.realisation)) <= limit:
        return job, None
    return job, f"the error of the tunable filter is {level:.0f} dBFS, above the limit of {limit:.0f}"


def fit_python(job: Job) -> tuple[Job, str | None]:
    """As `fit`. With setters, the module rounds nothing."""
    if job.tunable and not job.arithmetic.is_exact:
        job.warnings.append(
            f"tunable Python computes in float64, and rounds nothing to {job.arithmetic.name}"
        )
    return fit(replace(job, arithmetic=FLOAT64) if job.tunable else job)


def write_python(job: Job) -> str:
    """The Python module, with or without setters."""
    return python_tunable.write(job, job.plan) if job.plan else python_module.write(job)
