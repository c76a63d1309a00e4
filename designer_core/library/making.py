"""The ways to get a Design."""

import os
from pathlib import Path

from numpy.typing import ArrayLike

from designer_core import limits
from designer_core.designs.lookup import entry_named, given_values
from designer_core.document import edits
from designer_core.document.document import DEFAULT_RATE, Document
from designer_core.document.sources import Designed, Imported, Scripted
from designer_core.document.stage import StageSource
from designer_core.errors import InputError, within
from designer_core.formats.reading.coefficients import assembly
from designer_core.formats.reading.opening import open_source
from designer_core.formats.reading.questions import Answers
from designer_core.library.design import Design, warn
from designer_core.library.scipy_forms import numbers


def load(
    path: str | os.PathLike[str],
    *,
    fs: float | None = None,
    table: str | None = None,
    part: str | None = None,
    channel: str | None = None,
) -> Design:
    """Read a design from a project, a script or a coefficient file. The options are the flags of those names.

    A file that is ambiguous, or that would open incomplete, raises an InputError whose `field` names the
    option that resolves it, and whose `choices` lists the values.
    """
    opened = open_source(Path(path), DEFAULT_RATE if fs is None else fs, Answers(table, part, channel))
    with within(path):
        document, notes = edits.with_rate(opened.document, opened.document.fs if fs is None else fs)
        warn(*opened.notes, *notes)
        return Design(opened.for_channel(document, channel))


def from_script(text: str, *, fs: float = DEFAULT_RATE) -> Design:
    """A design from the text of a script, at `fs` Hz."""
    return _of_one_stage("Script", Scripted(text), fs)


def design(name: str, fs: float = DEFAULT_RATE, **values: object) -> Design:
    """An entry of the catalogue, as `polewright designs` lists them. Values that are left out take their defaults.

    >>> design("iir", fs=16_000, family="butter", shape="highpass", order=3, fc=1200)
    """
    entry, fs = entry_named(str(name)), _rate(fs)
    return _of_one_stage(entry.key, Designed.new(entry.key, fs, given_values(entry, fs, (), values)), fs)


def from_sos(sos: ArrayLike, fs: float = DEFAULT_RATE) -> Design:
    """A design from second-order sections: rows of b0 b1 b2 a0 a1 a2."""
    return _of_one_stage("Sections", Imported(assembly.of_sections(numbers(sos, "sos", 2))), fs)


def from_zpk(z: ArrayLike, p: ArrayLike, k: ArrayLike, fs: float = DEFAULT_RATE) -> Design:
    """A design from zeros, poles and gain. As in freqz_zpk, each extra pole is a sample of delay."""
    zeros, poles = numbers(z, "z", may_be_empty=True), numbers(p, "p", may_be_empty=True)
    filter_ = assembly.of_zpk(zeros, poles, numbers(k, "k", 0).item(), notes=[])
    return _of_one_stage("Roots", Imported(filter_), fs)


def from_ba(b: ArrayLike, a: ArrayLike, fs: float = DEFAULT_RATE) -> Design:
    """A design from a numerator and a denominator, as lfilter takes them."""
    notes: list[str] = []
    filter_ = assembly.of_polynomials(numbers(b, "b"), numbers(a, "a"), notes)
    warn(*notes)
    return _of_one_stage("Coefficients", Imported(filter_), fs)


def from_taps(taps: ArrayLike, fs: float = DEFAULT_RATE) -> Design:
    """An FIR design from its taps."""
    return _of_one_stage("Taps", Imported(assembly.of_taps(numbers(taps, "taps"))), fs)


def _rate(fs: float) -> float:
    if isinstance(rate := numbers(fs, "fs", 0).item(), complex):
        raise InputError("fs must be real")
    limits.require_rate(rate)
    return float(rate)


def _of_one_stage(name: str, source: StageSource, fs: float) -> Design:
    return Design(Document(_rate(fs)).appended(name, source))
