"""polewright render"""

import sys
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from tqdm import tqdm

from designer_core.document.document import DEFAULT_RATE
from designer_core.document.evaluation import EvaluatedDesign
from designer_core.dsp.alignment import alignment_of
from designer_core.dsp.render import render
from designer_core.dsp.sources import open_sound
from designer_core.errors import InputError
from designer_core.formats.logs.rendering import render_log
from designer_core.formats.logs.roles import Roles
from designer_core.formats.logs.sensor_log import read_log
from designer_core.formats.logs.text import is_text
from designer_core.quantities import hertz
from designer_core.realisation.arithmetic import FLOAT64, Arithmetic
from designer_core.realisation.quality.warnings import quantisation_warning, settling_warning
from polewright.cli.loading import chosen_arithmetic, given_rate, load_evaluated, require_other_file, warn

_TABLES = (".csv", ".tsv", ".txt", ".log", ".xlsx", ".xls", ".ods")
_SOUNDS = (".wav", ".flac", ".aif", ".aiff", ".ogg", ".opus", ".mp3", ".caf", ".w64", ".au")


def run(options: Namespace) -> None:
    """Filters a sound file or a log."""
    require_other_file(options.output, options.source)
    roles = Roles(tuple(options.columns), options.time)
    rate = _sound_rate(options.input, roles)
    if rate and roles != Roles():
        raise InputError(f"{options.input}: --columns and --time are for logs, and this is a sound file")
    warn(*(_render_sound(options, rate) if rate else _render_log(options, roles)))


def _sound_rate(path: Path, roles: Roles) -> float | None:
    """None for a log. The name comes first, since text in UTF-16 can pass for an MP3."""
    if path.suffix.lower() in _TABLES:
        return None
    try:
        with open_sound(path) as sound:
            return float(sound.samplerate)
    except InputError:
        if path.suffix.lower() in _SOUNDS or not is_text(path):
            raise
    try:
        read_log(path, roles)
    except InputError as error:
        error.cause = f"this is not a sound file, and fails as a log: {error.cause}"
        raise
    return None


def _render_sound(options: Namespace, rate: float) -> list[str]:
    evaluated, arithmetic = _design(options, rate)
    with _progress() as advance:
        notes = render(
            evaluated.whole,
            evaluated.document.fs,
            options.input,
            options.output,
            arithmetic,
            advance,
            options.settle,
            options.zero_phase,
            options.align,
        )
    _tell_delay(options, evaluated, is_log=False)
    return notes


def _render_log(options: Namespace, roles: Roles) -> list[str]:
    if options.output.suffix.lower() in (*_SOUNDS, ".xlsx", ".xls", ".ods"):
        raise InputError(f"{options.output}: a log is written as text; give it a name such as out.csv")
    given, log = given_rate(options), read_log(options.input, roles)
    if log.timing.question and not given:
        raise InputError(
            f"{options.input}: {log.timing.question}. If only the stamps are uneven, give the rate with --fs"
        )
    print(f"polewright: {options.input}: {log.summary}", file=sys.stderr)
    warn(*(f"{options.input}: {note}" for note in log.notes))
    if log.timing.question:
        warn(f"{options.input}: {log.timing.question}")
    if log.rate and not given:
        options = Namespace(**vars(options) | {"fs": repr(log.rate)})
    evaluated, arithmetic = _design(options, DEFAULT_RATE)
    fs = evaluated.document.fs
    if not (log.rate or given):
        warn(f"{options.input} shows no rate, so the design's {hertz(fs)} is assumed; give it with --fs")
    elif log.rate and abs(fs / log.rate - 1) > 1e-6:
        warn(f"{options.input} shows {hertz(log.rate)}, but its rows count as {hertz(fs)}, as --fs says")
    with _progress() as advance:
        notes = render_log(
            log,
            evaluated.system,
            fs,
            options.output,
            arithmetic,
            advance,
            options.settle,
            options.zero_phase,
            options.align,
        )
    _tell_delay(options, evaluated, is_log=True)
    return notes


def _tell_delay(options: Namespace, evaluated: EvaluatedDesign, is_log: bool) -> None:
    if options.zero_phase:
        return
    if note := alignment_of(evaluated.whole).note(evaluated.document.fs, options.align, is_log):
        print(
            f"polewright: {note}{'' if options.align else '; --align takes out this delay'}", file=sys.stderr
        )


def _design(options: Namespace, default_rate: float) -> tuple[EvaluatedDesign, Arithmetic]:
    evaluated = load_evaluated(options, default_rate)
    arithmetic = chosen_arithmetic(evaluated, options)
    if options.zero_phase and not arithmetic.is_exact:
        warn(f"zero phase is computed in float64, not in {arithmetic.name}")
        arithmetic = FLOAT64
    if warning := quantisation_warning(evaluated.whole, arithmetic):
        warn(warning)
    if options.settle and (warning := settling_warning(evaluated.whole, arithmetic)):
        warn(warning)
    return evaluated, arithmetic


@contextmanager
def _progress() -> Iterator[Callable[[float], None]]:
    with tqdm(
        total=1.0, disable=None, leave=False, delay=0.5, bar_format="{l_bar}{bar}| {remaining} left"
    ) as bar:
        yield lambda done: bar.update(done - bar.n)
