"""Equalizer APO's GraphicEQ: levels at frequencies, joined by straight lines on a logarithmic axis."""

import re

import numpy as np

from designer_core.arrays import Array
from designer_core.errors import InputError
from designer_core.filters.forms import Taps
from designer_core.filters.gain import DB_PER_NEPER
from designer_core.formats.reading.coverage import Coverage
from designer_core.formats.reading.equalisers.bands import at_line
from designer_core.formats.tables.cells import finite_number

_LINE = re.compile(r"(?im)^[ \t]*GraphicEQ[ \t]*:([^#\n]*)")
_APO_TAPS = 16_384
_APO_FLOOR_DB = -100.0
_HIGHEST_DB = 200.0
_CUT_ERROR_DB = 0.02


def points_of(text: str) -> tuple[Array, Array]:
    """Rising frequencies and their levels, from what follows the colon."""
    text = text.replace("−", "-")
    text = text.replace(",", " " if "." in text else ".")
    groups = [point.split() for point in text.split(";") if point.strip()]
    for group in groups:
        if len(group) % 2 or (len(group) > 2 and len(groups) > 1):
            raise InputError(f"a point is a frequency and a level, not '{' '.join(group)[:40]}'")
    points = np.array([finite_number(word.rstrip(".")) for group in groups for word in group]).reshape(-1, 2)
    if not len(points):
        raise InputError("GraphicEQ needs points, as in: GraphicEQ: 100 -3; 1000 0")
    if points[:, 0].min() <= 0 or points[:, 1].max() > _HIGHEST_DB:
        raise InputError(f"a point needs a frequency above 0, and a level of at most {_HIGHEST_DB:g} dB")
    hertz, decibels = points[np.argsort(points[:, 0], kind="stable")].T
    return hertz, decibels


def graphic_points(text: str) -> tuple[Array, Array, list[str]] | None:
    """The frequencies and levels of a text's first GraphicEQ line, and notes on the rest. None if it has none."""
    if not (match := _LINE.search(text)):
        return None
    coverage = Coverage(text)
    with at_line(coverage.line_at(match.start())):
        hertz, decibels = points_of(match[1])
    coverage.use(*match.span())
    for comment in re.finditer("#.*", text):
        coverage.mark_comment(*comment.span())
    return hertz, decibels, coverage.notes()


def graphic_filter(hertz: Array, decibels: Array, fs: float) -> Taps:
    """The minimum-phase FIR that APO runs, without the part of its tail that makes no difference."""
    size = 2 * _APO_TAPS
    # APO mirrors its spectrum one bin off, which moves the curve up by half a bin.
    bins = np.maximum(np.arange(_APO_TAPS + 1) - 0.5, 1e-9) * fs / size
    levels = np.maximum(np.interp(np.log(bins), np.log(hertz), decibels), _APO_FLOOR_DB)
    cepstrum = np.fft.irfft(levels / DB_PER_NEPER)[: _APO_TAPS + 1]
    cepstrum[1:-1] *= 2
    taps = np.fft.irfft(np.exp(np.fft.rfft(cepstrum, size)))[:_APO_TAPS]
    taps *= np.cos(np.pi * np.arange(_APO_TAPS) / size) ** 2
    whole, length = np.fft.rfft(taps, size), 1
    while (
        np.abs(np.fft.rfft(taps[:length], size) - whole) > np.abs(whole) * _CUT_ERROR_DB / DB_PER_NEPER
    ).any():
        length *= 2
    return Taps(taps[:length])
