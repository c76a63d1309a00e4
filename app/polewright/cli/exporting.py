"""The command `polewright export`."""

import sys
from argparse import Namespace
from pathlib import Path

from designer_core.errors import InputError, suggestion, within
from designer_core.formats.reading.catalogue_call import design_name
from designer_core.formats.writing.job import DEFAULT_NAME, Job, identifier
from designer_core.formats.writing.registry import export
from designer_core.formats.writing.saving import save
from polewright.cli.loading import chosen_arithmetic, load_evaluated, require_other_file, warn
from polewright.cli.progress import showing_progress
from polewright.cli.temporary_files import INPUT_NAME
from polewright.figures.report import ALL_FORMATS


def _name_for(source: Path) -> str:
    return DEFAULT_NAME if source.name == INPUT_NAME else identifier(design_name(source) or source.stem)


def run(options: Namespace) -> None:
    """Writes the design in the chosen format, to a file or to standard output."""
    target = ALL_FORMATS.get(options.format.lower())
    if target is None:
        hint = suggestion(options.format, ALL_FORMATS) or "."
        raise InputError(f"unknown format '{options.format}'{hint} The formats are {', '.join(ALL_FORMATS)}")
    evaluated = load_evaluated(options)
    job = Job(
        evaluated,
        chosen_arithmetic(evaluated, options),
        _name_for(options.source) if options.name is None else options.name,
        options.layout,
        options.self_test,
        options.allow_unstable,
        tunable=tuple(options.tunable),
    )
    with within(options.source), showing_progress("choosing structures"):
        exported = export(target, job)
    warn(*exported.warnings)
    if options.output:
        require_other_file(options.output, options.source)
        warn(*save(target, exported, options.output))
    elif isinstance(content := exported.alone("name a file with -o"), bytes) and sys.stdout.isatty():
        raise InputError(f"the {target.key} format is not text; name a file with -o")
    else:
        with within("standard output"):
            sys.stdout.buffer.write(
                content if isinstance(content, bytes) else content.encode("utf-8", "replace")
            )
            sys.stdout.flush()
