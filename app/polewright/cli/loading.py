"""Loads SOURCE, and applies the flags that every command takes."""

import sys
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from designer_core import limits
from designer_core.document import edits
from designer_core.document.document import DEFAULT_RATE, Document
from designer_core.document.evaluation import EvaluatedDesign, evaluate
from designer_core.errors import InputError, within
from designer_core.files import same_file
from designer_core.formats.reading.opening import Opened, open_source
from designer_core.formats.reading.questions import Answers
from designer_core.quantities import hertz, parse_quantity
from designer_core.realisation.arithmetic import Arithmetic


def warn(*texts: str) -> None:
    """Prints each text as a warning on standard error."""
    for text in texts:
        print(f"polewright: warning: {text}", file=sys.stderr)


def given_rate(options: Namespace) -> float | None:
    """The value of --fs in hertz, if it was given."""
    if options.fs is None:
        return None
    with within("--fs"):
        fs = parse_quantity(options.fs, unit="Hz")
        limits.require_rate(fs)
        return fs


def load_source(options: Namespace, default_rate: float = DEFAULT_RATE) -> Opened:
    """Opens SOURCE, applies --fs, --set and --channel, and prints its warnings."""
    fs = given_rate(options)
    opened = open_source(
        options.source, fs or default_rate, Answers(options.table, options.part, options.channel)
    )
    with within(options.source):
        document, notes = edits.with_rate(opened.document, fs or opened.document.fs)
        if not (fs or opened.has_rate or options.command == "render"):  # that takes the rate of its input
            warn(f"{options.source} states no sample rate: {hertz(document.fs)} assumed (--fs sets it)")
        warn(*opened.notes, *notes)
        document = opened.for_channel(edits.with_settings(document, options.set), options.channel)
    return replace(opened, document=document, has_rate=opened.has_rate or fs is not None)


def load_evaluated(options: Namespace, default_rate: float = DEFAULT_RATE) -> EvaluatedDesign:
    """Opens SOURCE as `load_source` does, and computes its stages."""
    return evaluate_and_warn(load_source(options, default_rate).document, options)


def evaluate_and_warn(document: Document, options: Namespace) -> EvaluatedDesign:
    """Computes the stages, and prints their warnings and their scripts' output on standard error."""
    with within(options.source):
        evaluated = evaluate(document)
    for _, outcome in evaluated.active:
        if outcome.printed:
            print(outcome.printed, file=sys.stderr)
    warn(*evaluated.warnings)
    return evaluated


def chosen_arithmetic(evaluated: EvaluatedDesign, options: Namespace) -> Arithmetic:
    """The design's arithmetic, overridden by --arithmetic, --structure and --max-error."""
    asked = evaluated.document.arithmetic.overridden_by(
        options.arithmetic, options.structure, options.max_error
    )
    return evaluated.constrained(asked)


def require_other_file(output: Path, source: Path) -> None:
    """Raises InputError if the output would overwrite the design's file."""
    if same_file(output, source):
        raise InputError(f"{output}: this is the design's own file; give the output another name")
