"""The last check of every imported filter, whichever reader it came from."""

import math
from dataclasses import replace

import numpy as np

from designer_core.arrays import Array
from designer_core.document.sources import Designed, Imported
from designer_core.errors import InputError
from designer_core.filters.forms import Filter, Taps, in_series, is_stable
from designer_core.filters.measure import peak
from designer_core.formats.reading.coefficients.assembly import of_taps
from designer_core.formats.reading.questions import table_question
from designer_core.formats.reading.result import Reading

MIRRORED = ("mirrored", "mirrored-even")
_HIGHEST_DB, _LOWEST_DB = 30.0, -60.0
_FEWEST_TAPS = 5
_DB_PER_BIT = 20 * math.log10(2)
_ENDS_ON_PEAK = "the taps end on their peak, as the first half of a symmetric filter does"


def checked(reading: Reading, fs: float, meaning: str | None, may_ask: bool) -> Reading:
    """The reading, with a note on whatever is unlikely in a real filter.

    `meaning` is the user's answer on what the numbers are. With `may_ask`, taps that look like half of a
    filter raise a question; without, they get a note.
    """
    notes = []
    taps = _only_taps(reading)
    if meaning in MIRRORED:
        if taps is None:
            raise InputError("only one list of taps can be mirrored")
        mirrored = Reading.of(of_taps(np.r_[taps, taps[-2 if meaning == "mirrored" else -1 :: -1]]))
        clause = f"mirrored to {2 * len(taps) - (meaning == 'mirrored')} taps"
        reading = replace(reading, stages=mirrored.stages, understood=(*reading.understood, clause))
    elif taps is not None and len(taps) == 1 and reading.notes:
        notes.append("only one number was taken for a coefficient, so the result is a plain gain")
    elif taps is not None and _counts_up(taps):
        notes.append("the taps rise in equal steps, as row numbers or times do; they may not be a filter")
    elif taps is not None and _ends_on_peak(taps):
        if may_ask and meaning is None:
            raise table_question(_ENDS_ON_PEAK, *MIRRORED, "taps")
        notes.append(f"{_ENDS_ON_PEAK}; they are taken as they are")
    names: dict[int | None, str] = {channel.key: channel.name for channel in reading.channels}
    for key, name in (names or {None: ""}).items():
        sources = [part.source for part in reading.stages if part.channel in (None, key) and not part.bypass]
        filter_ = in_series(
            source.outcome(reading.fs or fs).filter
            for source in sources
            if isinstance(source, Designed | Imported)
        )
        if note := _gain_note(filter_, is_bare=len(reading.stages) == 1 and not reading.stages[0].name):
            notes.append(f"channel {name}: {note}" if name else note)
    return replace(reading, notes=(*notes, *reading.notes))


def _only_taps(reading: Reading) -> Array | None:
    source = reading.stages[0].source if len(reading.stages) == 1 else None
    return source.filter.taps if isinstance(source, Imported) and isinstance(source.filter, Taps) else None


def _counts_up(taps: Array) -> bool:
    if len(taps) < _FEWEST_TAPS or np.iscomplexobj(taps):
        return False
    steps = np.diff(taps)
    return bool(steps[0] > 0 and np.allclose(steps, steps[0], rtol=0.01, atol=0))


def _ends_on_peak(taps: Array) -> bool:
    sizes = np.abs(taps)
    is_long_enough = np.count_nonzero(sizes) >= _FEWEST_TAPS - 1 and len(sizes) >= _FEWEST_TAPS
    return bool(is_long_enough and sizes[-1] >= sizes.max() and sizes[0] < sizes[-1] / 2)


def _gain_note(filter_: Filter, is_bare: bool) -> str:
    """`is_bare` is for plain coefficients, whose scale the file may not have stated."""
    if not is_stable(filter_):  # every unstable design gets its own warning
        return ""
    level = peak(filter_)[1]
    if is_bare and level == -math.inf:
        return "the coefficients that were read are all 0, so nothing passes"
    if _LOWEST_DB <= level <= _HIGHEST_DB or not math.isfinite(level):
        return ""
    if level < 0:
        return f"the gain is nowhere above {level:+.2f} dB, so almost nothing passes; a scale may be wrong"
    if not is_bare:
        return f"the gain peaks at {level:+.2f} dB, which is likely to clip or to harm a loudspeaker"
    bits = round(level / _DB_PER_BIT)
    likely = f", as if they had {bits} fraction bits" if abs(level - bits * _DB_PER_BIT) < 0.5 else ""
    return (
        f"the coefficients seem to have no scale{likely}, so the gain peaks at {level:+.2f} dB; "
        "the variable 'gain' lowers it"
    )
