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


def _write_chain(job: Job) -> str:
    return fill(
        "matlab_chain.m.jinja",
        name=job.name,
        description=job.description(PLAIN_SIGNS),
        fs=job.fs,
        output_fs=job.evaluated.output_fs,
        changes=named_steps(job, []),
        texts=_texts,
        test=float_test(job),
    )


def _write_channels(job: Job) -> str:
    return fill(
        "matlab_channels.m.jinja",
        name=job.name,
        description=job.description(PLAIN_SIGNS),
        fs=job.fs,
        output_fs=job.evaluated.output_fs if job.evaluated.changes_rate else None,
        inputs=job.evaluated.bank.inputs,
        outputs=each_channel(job, partial(named_steps, taken=[])),
        texts=_texts,
        test=float_test(job),
    )


def write(job: Job) -> str:
    if job.evaluated.has_channels:
        return _write_channels(job)
    if job.evaluated.changes_rate:
        return _write_chain(job)
    flat = flattened(job)
    return fill(
        "matlab.m.jinja",
        name=job.name,
        description=job.description(PLAIN_SIGNS),
        fs=job.fs,
        flat=flat,
        texts=_texts,
        test=float_test(job),
    )
