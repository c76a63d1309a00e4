"""Warnings for designs whose formulas are approximations, and miss what was asked at some values."""

import math
from collections.abc import Sequence

import numpy as np

from designer_core.filters.analog import Analog
from designer_core.filters.forms import Filter
from designer_core.filters.gain import DB_PER_NEPER
from designer_core.filters.response import response_at
from designer_core.quantities import hertz

_TOLERANCE_DB = 1.0
_FLOOR_DB = -60.0


def missed_level(
    filter_: Filter, fs: float, frequencies: Sequence[float], levels_db: Sequence[float], remedy: str
) -> tuple[str, ...]:
    """A warning that names the frequency where the gain is furthest from its level, if that is over 1 dB.

    Differences that lie more than 60 dB below the highest level do not count.
    """
    reached, floor = response_at(filter_, frequencies, fs).magnitude_db, max(levels_db) + _FLOOR_DB
    errors = np.abs(np.fmax(reached, floor) - np.fmax(levels_db, floor))
    if not errors[worst := int(errors.argmax())] > _TOLERANCE_DB:
        return ()
    return (
        f"the gain at {hertz(frequencies[worst], 4)} is {reached[worst]:+.2f} dB, "
        f"not {levels_db[worst]:+.2f} dB; {remedy}",
    )


def missed_prototype(filter_: Filter, analog: Analog, fs: float, corner: float) -> tuple[str, ...]:
    """A warning if the filter departs from its analog prototype at the corner, or far inside the passband.

    Elsewhere the two are expected to differ, above all near fs/2.
    """
    if not 0 < corner < fs / 2:
        return ()
    frequencies = np.array([corner, corner / 100, math.sqrt(corner * fs / 2)])
    wanted = analog.log_response(math.tau * frequencies).real * DB_PER_NEPER
    if not np.isfinite(top := wanted.max()):
        return ()
    checked = [wanted[0] > top + _FLOOR_DB, *(wanted[1:] > top - _TOLERANCE_DB)]
    remedy = "this mapping does not follow the analog curve here, so try another or a higher sample rate"
    return missed_level(filter_, fs, frequencies[checked].tolist(), wanted[checked].tolist(), remedy)
