"""A Python module that needs NumPy and SciPy."""

import math
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from designer_core.arrays import Array
from designer_core.filters.forms import is_real
from designer_core.filters.multirate import Multirate
from designer_core.filters.response import Response
from designer_core.formats.writing import self_test as checks
from designer_core.formats.writing.channels import Output, each_channel
from designer_core.formats.writing.code.templates import Named, fill, innermost_first, named
from designer_core.formats.writing.flattening import PLAIN_SIGNS
from designer_core.formats.writing.job import Job, number_text
from designer_core.realisation.arithmetic import FLOAT64
from designer_core.realisation.blocks import Cascade, Fir, filter_of
from designer_core.realisation.quantise import direct_blocks
from designer_core.realisation.running.processors import processor_for


def float_test(job: Job) -> dict[str, Any] | None:
    """The self-test of a target that runs each output's rounded coefficients in double precision."""
    if not job.self_test:
        return None
    has_channels = job.evaluated.has_channels
    outputs = each_channel(job, lambda own: own.system) if has_channels else [Output("", 0, job.system)]

    def run(signal: Array) -> Array:
        return np.concatenate([processor_for(out.written)(signal[[out.input]]) for out in outputs])

    test = checks.self_test(job.evaluated.whole, FLOAT64, run)
    return asdict(test) | {
        "noise": (checks.MODULUS, checks.MULTIPLIER),
        "offset": checks.OFFSET,
        "tolerance": float(f"{test.tolerances.max():.2g}"),
    }


@dataclass(frozen=True)
class ChainStep:
    """Insert zeros by `up`, filter by the blocks of `chain`, and keep every `down`-th sample."""

    up: int
    down: int
    chain: Cascade

    @property
    def is_polyphase(self) -> bool:
        return self.up * self.down > 1 and len(self.chain) == 1 and isinstance(self.chain[0], Fir)

    @property
    def steady(self) -> Array | None:
        """What each sample of a constant 1 gives, with the zeros after it. None if it grows without end."""
        filter_ = filter_of(self.chain)
        with np.errstate(all="ignore"):
            period = np.fft.ifft(Response(filter_, np.arange(self.up) * math.tau / self.up).values)
        return (period.real if is_real(filter_) else period) if np.isfinite(period).all() else None


def steps_of_job(job: Job) -> list[ChainStep]:
    """The steps of a job's design, with their coefficients rounded for the arithmetic."""
    if not isinstance(system := job.system, Multirate):
        return [ChainStep(1, 1, job.blocks)]
    return [ChainStep(step.up, step.down, direct_blocks(step.filter)) for step in system.steps]


NamedSteps: TypeAlias = list[tuple[ChainStep, tuple[Named, ...]]]


def named_steps(job: Job, taken: list[str]) -> NamedSteps:
    """Each step with its blocks, under names that are not yet `taken`."""
    return [(step, named(step.chain, taken)) for step in steps_of_job(job)]


def write(job: Job) -> str:
    """The module of a design without setters."""
    outputs = each_channel(job, partial(named_steps, taken=[])) if job.evaluated.has_channels else []
    steps = [step for output in outputs for step in output.written] if outputs else named_steps(job, [])
    return filled(job, steps, job.description(PLAIN_SIGNS), outputs=outputs)


def filled(job: Job, steps: NamedSteps, description: list[str], **wiring: object) -> str:
    """The text of the module. `wiring` tells how the steps are joined: as `outputs`, or by `tuning`."""
    blocks = [block for _, chain in steps for block in innermost_first(chain)]
    plain = [block for step, chain in steps if not step.is_polyphase for block in innermost_first(chain)]
    return fill(
        "python.py.jinja",
        description=description,
        fs=job.fs,
        output_fs=job.evaluated.output_fs if job.evaluated.changes_rate else None,
        changes=steps,
        blocks=blocks,
        kinds={block.kind for block in plain},
        variables={b.name: b.name.replace("sections", "sos").replace("fir", "taps") for b in blocks},
        texts=lambda values: map(number_text, values),
        names=ascii(list(job.evaluated.bank.names)) if job.evaluated.has_channels else "",
        inputs=job.evaluated.bank.inputs if job.evaluated.has_channels else 1,
        test=float_test(job),
        **wiring,
    )
