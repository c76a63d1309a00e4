"""A script for MATLAB or Octave. It calls only `filter`, so it needs no toolbox."""

import re
from collections.abc import Iterable
from functools import partial

from designer_core.errors import InputError
from designer_core.formats.writing.channels import each_channel
from designer_core.formats.writing.code.python_module import float_test, named_steps
from designer_core.formats.writing.code.templates import fill
from designer_core.formats.writing.flattening import PLAIN_SIGNS, flattened
from designer_core.formats.writing.job import Job, number_text

CALLED = ("builtin", "size", "zeros", "assert", "max", "abs")


def check_stem(stem: str) -> str:
    """A script is run by its file's name, and hides any function of that name."""
    if stem in CALLED:
        raise InputError(
            f"a script of this name would hide the function {stem}, which it calls; give it another"
        )
    if stem == "filter":
        return "filter.m works, but hides MATLAB's own filter from your other code; another name is safer"
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", stem):
        return "MATLAB runs only a script whose name is a letter, and then letters, digits or underscores"
    return ""


def _texts(values: Iterable[complex]) -> list[str]:
    return [number_text(value).strip("()") for value in values]


def write(job: Job) -> str:
    """The script, from the template for its kind of design."""
    evaluated, description = job.evaluated, job.description(PLAIN_SIGNS)
    script = partial(
        fill, name=job.name, description=description, fs=job.fs, texts=_texts, test=float_test(job)
    )
    output_fs = evaluated.output_fs if evaluated.changes_rate else None
    if evaluated.has_channels:
        outputs = each_channel(job, partial(named_steps, taken=[]))
        return script(
            "matlab_channels.m.jinja", output_fs=output_fs, inputs=evaluated.bank.inputs, outputs=outputs
        )
    if output_fs:
        return script("matlab_chain.m.jinja", output_fs=output_fs, changes=named_steps(job, []))
    return script("matlab.m.jinja", flat=flattened(job))
