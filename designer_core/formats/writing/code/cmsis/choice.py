"""Which of CMSIS-DSP's biquads stands in for a structure that it lacks, and what that costs."""

import math
from collections.abc import Callable
from dataclasses import replace

from designer_core.building.arithmetic import AUTO, FLOAT64
from designer_core.building.arm_wide import Q31, build_wide
from designer_core.building.chain import built_chain
from designer_core.building.network import Fir, Loop, Parallel, Sections, filter_of
from designer_core.building.quality.error import whole_error
from designer_core.building.quality.overload import overload_warning
from designer_core.building.quality.verdicts import specification_warning
from designer_core.errors import InputError
from designer_core.filters.forms import is_stable
from designer_core.filters.multirate import Multirate, System, stage_product
from designer_core.formats.writing.code.cmsis.links import has_routine
from designer_core.formats.writing.flattening import flattened, require_real
from designer_core.formats.writing.job import Job, as_asked

_WORTHWHILE_DB = 3.0


def fit(job: Job) -> tuple[Job, str | None]:
    """The job that the header really does, and its warning."""
    asked, system = job.arithmetic, job.evaluated.system
    plain = replace(job, arithmetic=asked.direct)
    if asked.is_direct or not is_stable(stage_product(system)):
        return as_asked(plain)
    if isinstance(system, Multirate):  # the steps for which Arm has no routine are our own C
        plain = replace(job, own_build=built_chain(system, asked, has_routine))
    return better_biquad(
        job,
        plain,
        lambda: _wide(job),
        _level_db,
        lambda: whole_error(system, replace(asked, structure=AUTO)).level_db,
    )


def better_biquad(
    job: Job,
    plain: Job,
    widened: Callable[[], Job | None],
    level_db: Callable[[Job], float],
    level_in_c: Callable[[], float],
) -> tuple[Job, str | None]:
    """The 32x64 one only where it is asked for, or needed and of help."""
    asked = job.arithmetic
    if asked.structure not in (AUTO, "wide") and not job.evaluated.changes_rate:
        job.warnings.append(f"CMSIS-DSP has no structure {asked.structure}, so the choice is automatic")
    chosen, level, limit = plain, level_db(plain), round(asked.error_limit_db)
    is_asked_for = asked.structure == "wide"
    if (is_asked_for or level > limit + 0.5 or not _passes(plain)) and (wide := widened()):
        wide_level = level_db(wide)
        if is_asked_for or wide_level < level - _WORTHWHILE_DB or _passes(wide) > _passes(plain):
            chosen, level = wide, wide_level
    if level < math.inf:
        missed = specification_warning(job.evaluated.whole, chosen.arithmetic, chosen.built.responses)
        job.warnings.extend(
            f"with CMSIS-DSP {text}" for text in (missed, overload_warning(chosen.built)) if text
        )
    if level <= limit + 0.5:
        return chosen, None
    harm = f"the error is {level:.0f} dBFS, above the limit of {limit}"
    best = level_in_c()
    remedy = f"; the c format reaches {best:.0f} dBFS" * (best < level - _WORTHWHILE_DB)
    return (
        chosen,
        f"with CMSIS-DSP in {asked.name} {harm if level < math.inf else 'the filter is unstable'}{remedy}",
    )


def _passes(job: Job) -> bool:
    try:
        return all(verdict.met for verdict in job.verdicts.values())
    except InputError:  # a coefficient does not fit the word
        return False


def _wide(job: Job) -> Job | None:
    if job.evaluated.changes_rate or not job.arithmetic.is_fixed:
        return None
    flattened(replace(job, arithmetic=Q31), loops=False, delay=True)  # it refuses combs and branches
    build = build_wide(job.evaluated.filter, job.arithmetic)
    return replace(job, arithmetic=build.arithmetic, own_build=build) if build else None


def _level_db(job: Job) -> float:
    system = job.evaluated.system if job.evaluated.changes_rate else _as_run(job)
    try:
        is_bounded = is_stable(stage_product(job.system))
    except InputError:  # a coefficient does not fit the word
        return math.inf
    return whole_error(system, job.arithmetic, job.built_line).level_db if is_bounded else math.inf


def _as_run(job: Job) -> System:
    """In float32, combs and branches run as sections."""
    require_real(job)
    exact = replace(job, arithmetic=FLOAT64)
    if job.arithmetic.is_fixed or not any(isinstance(block, Loop | Parallel) for block in exact.chain):
        return job.evaluated.filter
    flat = flattened(exact, loops=False)
    return filter_of(
        (
            *([] if flat.taps is None else [Fir(flat.taps)]),
            *([] if flat.sos is None else [Sections(flat.sos)]),
        )
    )
