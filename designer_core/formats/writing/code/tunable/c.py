"""A C header with setters: the usual program as its core, and around it what moves the coefficients."""

from dataclasses import replace

from designer_core.building.arithmetic import AUTO, DIRECT
from designer_core.building.graph.nodes import DOUBLE, SINGLE, Word
from designer_core.building.quality.banks import channel_errors
from designer_core.building.quality.error import whole_error
from designer_core.building.quality.verdicts import specification_warning
from designer_core.building.trees import BuiltBank, built_design
from designer_core.formats.writing.code.c.channels import BankProgram, tree_names
from designer_core.formats.writing.code.c.header import self_test
from designer_core.formats.writing.code.c.program import Program
from designer_core.formats.writing.code.c.units import UnitCode
from designer_core.formats.writing.code.c.words import literal, stored_type
from designer_core.formats.writing.code.templates import fill
from designer_core.formats.writing.code.tunable.formulas import C
from designer_core.formats.writing.code.tunable.stages import Moved, stage_codes
from designer_core.formats.writing.job import Job
from designer_core.tuning.gliding import EASY_WEIGHT, GLIDE_SECONDS
from designer_core.tuning.plan import Plan
from designer_core.tuning.units import Moving

_SUITED = (AUTO, DIRECT, "svf", "wide")
_SLACK_DB, _NOTABLE_DB = 12.0, -90.0
"""Words that must hold whole ranges cannot always meet the limit of constant ones."""


def _figures(job: Job, plan: Plan) -> list[str]:
    summary = "; ".join(each.build.summary for each in plan.networks)
    lines, limit = [f"Arithmetic: {job.arithmetic.name}", f"Structure: {summary}"], job.arithmetic.max_error
    if job.arithmetic.is_exact:
        return lines
    if bank := job.built_bank:
        level = max(each.level_db for each in channel_errors(bank.bank, job.arithmetic, bank))
    else:
        level = whole_error(job.evaluated.system, job.arithmetic, job.built_line).level_db
    if limit is None:
        limit = max(job.arithmetic.error_limit_db + _SLACK_DB, _NOTABLE_DB)
    if level > limit:
        job.warnings.append(
            f"the error of the tunable filter is {level:.0f} dBFS, above the limit of {limit:.0f}"
        )
    return [*lines, f"Whole error at these values: {level:.0f} dBFS rms, for an input at -26 dBFS"]


def _core(job: Job, plan: Plan) -> tuple[str, dict[str, Program]]:
    """Its text, and its programs by their places in its state."""
    prefix = f"{job.name}_core"
    if not (bank := job.built_bank):
        program = Program(plan.networks[0].build, prefix, job.name)
        return program.text, {"": program}
    programs = {
        f"input{wiring.input + 1}.": Program(build, name, job.name, wiring.outputs)
        for wiring, build, name in zip(plan.wirings, bank.trees, tree_names(bank, prefix), strict=True)
    }
    return BankProgram(bank, prefix, [each.text for each in programs.values()]).text, programs


def _stores(job: Job, moving: Moving, code: UnitCode) -> list[str]:
    """For each coefficient, what is stored if @ is its exact value."""
    if not job.arithmetic.is_fixed:
        return ["@"] * len(moving.scales)
    limits = code.unit.graph.coefficients()
    cast = f"({code.constants.kind})" * (code.constants.kind != "int32_t")
    return [
        f"{cast}{job.name}_word(@ * {literal(scale, SINGLE)}, {abs(int(limits[label]))})"
        for label, scale in moving.scales.items()
    ]


def write(job: Job) -> str:
    if (asked := job.arithmetic.structure) not in _SUITED:
        job.warnings.append(f"the structure {asked} cannot glide, so only the constant stages have it")
    constant = job.arithmetic if not job.arithmetic.is_direct else replace(job.arithmetic, structure=AUTO)
    if constant.specifications:  # the stages that have one are constant, and are built as without setters
        built = built_design(job.evaluated.whole, constant)
        job.warnings.extend(
            filter(None, [specification_warning(job.evaluated.whole, constant, built.responses)])
        )
        weight = built.arithmetic.coefficient_weight
        job = replace(job, arithmetic=replace(job.arithmetic, specifications=(), coefficient_weight=weight))
    plan = Plan(job.evaluated, job.tunable, job.arithmetic)
    arithmetic = plan.arithmetic
    job.warnings.extend(plan.warnings)
    builds, bank = (
        tuple(each.build for each in plan.networks),
        job.evaluated.has_channels and job.evaluated.bank,
    )
    job = replace(job, arithmetic=arithmetic, own_build=BuiltBank(bank, None, builds) if bank else builds[0])
    (core, programs), real = _core(job, plan), DOUBLE if plan.is_double else SINGLE
    parts, stores = [], {}
    for network, (place, program) in zip(plan.networks, programs.items(), strict=True):
        for each in network.moving:
            name = place + program.names[each.unit]
            parts.append(Moved(name, each.formula, each.part, list(each.scales)))
            stores[name] = _stores(job, each, program.codes[each.unit])
    common = {
        "name": job.name,
        "T": stored_type(Word.sample(arithmetic)),
        "fixed": arithmetic.is_fixed,
        "stages": stage_codes(plan.formulas, parts, C, real),
        "glide": GLIDE_SECONDS,
        "easy": EASY_WEIGHT,
    }
    body = fill(
        "c_tunable.jinja",
        R=stored_type(real),
        V="double" if arithmetic.is_exact else "float",
        real=lambda values: [literal(each, real) for each in values],
        core=core,
        stores=stores,
        bank=bank,
        fs=job.fs,
        **common,
    )
    return fill(
        "c.h.jinja",
        description=job.description("", _figures(job, plan)),
        usage=fill("c_tunable_usage.jinja", **common),
        uses_cmsis=False,
        body=body,
        test=self_test(job),
        **common,
    )
