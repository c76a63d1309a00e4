"""One line of effects for SoX or FFmpeg."""

import numpy as np

from designer_core.filters.forms import Taps
from designer_core.filters.measure import peak
from designer_core.formats.writing.flattening import (
    ba_pairs,
    flattened,
    require_real,
    short_taps_as_section,
)
from designer_core.formats.writing.hazards import warn_of_gain
from designer_core.formats.writing.job import Job, numbers_text
from designer_core.quantities import hertz

# SoX clips between effects, and a filter's transients pass its steady peak.
_HEADROOM = 8.0
_LONGEST_COMMAND = 100_000
_LOWEST_AUDIO_RATE = 8000


def _resampling(job: Job, effect: str) -> list[str]:
    """The effect that brings sound to the design's rate, and leaves it alone if it is there already."""
    if job.fs >= _LOWEST_AUDIO_RATE and job.fs == round(job.fs):
        return [f"{effect}{job.fs:.0f}"]
    job.warnings.append(f"the sound must be at {hertz(job.fs)}; at another rate every frequency moves")
    return []


def _line(job: Job, effects: list[str], separator: str, flag: str) -> str:
    line = separator.join(effects)
    if len(line) > _LONGEST_COMMAND:
        job.warnings.append(
            f"this line may be too long for a command; save it, and name the file with {flag}"
        )
    return line + "\n"


def write_sox(job: Job) -> str:
    """SoX's fir and biquad effects, with headroom between them."""
    require_real(job)
    warn_of_gain(job)
    flat = short_taps_as_section(flattened(job, loops=False))
    taps, sos = flat.taps, np.zeros((0, 6)) if flat.sos is None else flat.sos.copy()
    if len(sos) + (taps is not None) > 1:
        lowered = _HEADROOM * (1.0 if taps is None else 10 ** (peak(Taps(taps))[1] / 20) or 1.0)
        if taps is None:
            sos[0, :3] /= lowered
        else:
            taps = taps / lowered
        sos[-1, :3] *= lowered
    # SoX moves the output of an FIR earlier by half its length; leading zeros put it back.
    fir = [] if taps is None else ["fir " + "0 " * (len(taps) - 1) + numbers_text(taps)]
    biquads = [f"biquad {numbers_text(row)}" for row in sos]
    return _line(job, _resampling(job, "rate ") + fir + biquads, " ", "--effects-file")


def write_ffmpeg(job: Job) -> str:
    """An FFmpeg filter chain of aiir effects."""
    require_real(job)
    warn_of_gain(job)
    flat = flattened(job)
    # The biquad effect would pass channels of no known layout through unfiltered.
    # aiir fails without r=d, forces unity gain at DC without n=0, and applies k twice.
    effects = [f"aiir=z={numbers_text(b)}:p={numbers_text(a)}:k=1:f=tf:r=d:n=0" for b, a in ba_pairs(flat)]
    return _line(
        job, _resampling(job, "aresample=") + effects, ",", "-/af (before FFmpeg 7, -filter_script:a)"
    )
