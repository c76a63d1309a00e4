"""One C99 header with no dependencies."""

import math
from typing import Any

import numpy as np

from designer_core.arrays import Array
from designer_core.building.chain import built_chain
from designer_core.building.graph.nodes import Word
from designer_core.building.links import BuiltChain
from designer_core.building.running.banks import bank_processor
from designer_core.building.running.rates import chain_processor
from designer_core.building.trees import built_bank
from designer_core.dsp import pdm
from designer_core.dsp.signals import PDM
from designer_core.filters.bank import Bank, all_filters, paths_of
from designer_core.filters.forms import is_real
from designer_core.filters.multirate import Multirate, ratio_of, stage_product
from designer_core.formats.writing import self_test as checks
from designer_core.formats.writing.code.c.chain import ChainProgram, CodeOf
from designer_core.formats.writing.code.c.channels import BankProgram
from designer_core.formats.writing.code.c.links import LinkCode
from designer_core.formats.writing.code.c.program import Program
from designer_core.formats.writing.code.c.words import literal
from designer_core.formats.writing.code.templates import fill
from designer_core.formats.writing.job import CannotHold, Job

ADDED_SIGNS = "A section holds b0, b1, b2, -a1, -a2: feedback is negated, and all five products are added"
_LEAST_PDM_FACTOR = 8


def self_test(job: Job) -> dict[str, Any] | None:
    """What the template of the self-test needs. Checksums are whole numbers, also for floats."""
    if not job.self_test:
        return None
    design, arithmetic, word = job.evaluated.whole, job.arithmetic, Word.sample(job.arithmetic)
    is_complex = not is_real(all_filters(design))

    def run(signal: Array) -> Array:
        if isinstance(design, Bank):
            return bank_processor(design, arithmetic, built=job.built_bank)(signal)
        output = chain_processor(design, 1, arithmetic, built=job.built_line)(signal)
        return np.concatenate([output.real, output.imag]) if is_complex else output

    test, ratio = checks.self_test(design, arithmetic, run), ratio_of(paths_of(design)[0])
    scale = arithmetic.full_scale if arithmetic.is_fixed else 2.0 ** (36 - math.frexp(test.peak)[1])
    sample, up = f"({job.name}_noise(read++) - {checks.OFFSET})", word.fraction - test.shift
    if arithmetic.is_fixed:
        sample += f" * {1 << up}" if up >= 0 else f" >> {-up}"
    return {
        "frames": test.frames,
        "outputs": test.outputs,
        "widths": (test.inputs, len(paths_of(design))),
        "is_complex": is_complex,
        "changes_rate": job.evaluated.changes_rate,
        "piece": max(1, min(48, int(4096 / ratio))),
        "sample": f"({sample})" if arithmetic.is_fixed else f"{sample} * {literal(2.0**-test.shift, word)}",
        "checksums": [str(round(each * scale)) for each in test.checksums],
        "tolerances": [str(math.ceil(each * scale)) for each in test.tolerances],
        "scale": literal(scale, word),
        "limit": literal(8 * test.peak, word),
        "noise": (checks.MODULUS, checks.MULTIPLIER),
    }


def write_chain(job: Job, system: Multirate, code_of: CodeOf = LinkCode) -> str:
    if not is_real(stage_product(system)):
        raise CannotHold("it changes the rate of real signals only, and this filter is complex")
    could_be_pdm = job.fs >= pdm.LOWEST_RATE and ratio_of(system) * _LEAST_PDM_FACTOR <= 1
    takes_bits = could_be_pdm or job.evaluated.document.sound.kind == PDM
    chain = job.own_build if isinstance(job.own_build, BuiltChain) else built_chain(system, job.arithmetic)
    program = ChainProgram(chain, job.name, takes_bits=takes_bits, code_of=code_of)
    uses_cmsis = any(code.starts for code in program.codes)
    if code_of is not LinkCode and not uses_cmsis:
        job.warnings.append(
            "CMSIS-DSP changes a rate only with an FIR and a whole factor up to 255, so this header is plain C"
        )
    return header(job, program, uses_cmsis=uses_cmsis)


def write(job: Job) -> str:
    if job.evaluated.has_channels:
        program = BankProgram(built_bank(job.evaluated.bank, job.arithmetic), job.name)
        return header(job, program, ADDED_SIGNS if job.arithmetic.is_direct else "")
    if isinstance(system := job.evaluated.system, Multirate):
        return write_chain(job, system)
    return header(job, Program(job.build, job.name), ADDED_SIGNS if job.arithmetic.is_direct else "")


def header(
    job: Job, program: Program | ChainProgram | BankProgram, convention: str = "", uses_cmsis: bool = False
) -> str:
    return fill(
        "c.h.jinja",
        name=job.name,
        description=job.description(convention),
        uses_cmsis=uses_cmsis,
        fixed=job.arithmetic.is_fixed,
        T=program.type,
        body=program.text,
        test=self_test(job),
    )
