"""Any filter as Equalizer APO's IIR, Delay and Convolution commands."""

import hashlib

import numpy as np

from designer_core import limits
from designer_core.arrays import Array
from designer_core.filters.forms import scaled
from designer_core.filters.gain import Gain
from designer_core.formats.writing.flattening import Flat, ba_pairs, flattened
from designer_core.formats.writing.hazards import cuts_bass
from designer_core.formats.writing.impulse_wav import wav_of
from designer_core.formats.writing.job import CannotHold, Job, numbers_text
from designer_core.realisation.blocks import Cascade, Delay, Fir, Sections, filter_of

# APO drops a line when its regular expression recurses 600 deep: once for a character, and twice for a number.
_DEEPEST_MATCH = 540
_MOST_ROUNDING_NOISE = 1e-5
_MUTING_FACTOR = 2.0**-17  # -102 dB; a power of two changes no digit


def commands(job: Job) -> list[str]:
    """The commands for the job's filter. Blocks that are too long for text go into a WAV beside it."""
    for attempt in (_as_they_are, _as_sections):
        try:
            return attempt(job)
        except CannotHold:
            continue
    return _with_convolution(job)


def _as_they_are(job: Job) -> list[str]:
    return _lines(flattened(job, delay=True))


def _as_sections(job: Job) -> list[str]:
    if any(isinstance(block, Fir) and len(block.taps) > limits.IIR_ORDER + 1 for block in job.blocks):
        raise CannotHold("there would be too many sections")
    flat = flattened(job, loops=False, taps=False, delay=True)
    if flat.sos is None or not _rounding_noise(flat.sos) < _MOST_ROUNDING_NOISE:
        raise CannotHold("the sections would be noisy")
    return _lines(flat)


def _rounding_noise(sos: Array) -> float:
    """The rms error, relative to the output, that comes of APO's float32 between filters."""
    from scipy.signal import lfilter

    exact = rounded = np.random.default_rng(0).uniform(-1, 1, 8192)
    with np.errstate(all="ignore"):
        for row in sos:
            exact = lfilter(row[:3], row[3:], exact)
            rounded = lfilter(row[:3], row[3:], rounded).astype(np.float32).astype(float)
        return float(np.std(rounded - exact) / np.std(exact))


def _with_convolution(job: Job) -> list[str]:
    long: Cascade = tuple(block for block in job.blocks if not isinstance(block, Sections | Delay))
    response, muting = filter_of(long), []
    if cuts_bass(response, job.fs):
        # APO skips a Convolution whose file is missing. The WAV undoes this cut, so without it there is silence.
        response = scaled(response, Gain(1 / _MUTING_FACTOR))
        muting = [
            "# Keep the next two lines together. The first mutes the sound if the WAV is missing:",
            "# it cuts by 102 dB, and the WAV is that much too loud for any other use.",
            gain_line(_MUTING_FACTOR),
        ]
    sound = wav_of(response, job)
    # Named after its content, it never takes the place of one that another configuration loads.
    name = f"impulse-{hashlib.sha256(sound).hexdigest()[:10]}.wav"
    job.companions[name] = sound
    rows = [block.sos for block in job.blocks if isinstance(block, Sections)]
    delay = sum(block.length for block in job.blocks if isinstance(block, Delay))
    rest = Flat(None, np.concatenate(rows) if rows else None, (), delay)
    return [*muting, f"Convolution: {name}", *_lines(rest)]


def _lines(flat: Flat) -> list[str]:
    return [_iir_line(b, a) for b, a in ba_pairs(flat)] + (
        [f"Delay: {flat.delay} samples"] if flat.delay else []
    )


def gain_line(factor: float) -> str:
    """A command that multiplies by `factor` at any rate. Unlike a Preamp, it can invert."""
    return f"Filter: ON IIR Order 1 Coefficients {np.format_float_positional(factor, trim='-')} 0 1 0"


def _iir_line(b: Array, a: Array) -> str:
    size = max(len(b), len(a), 2)
    numbers = numbers_text(np.concatenate([np.pad(side, (0, size - len(side))) for side in (b, a)]))
    if len(numbers) + 4 * size > _DEEPEST_MATCH:
        raise CannotHold("the line would be too long")
    return f"Filter: ON IIR Order {size - 1} Coefficients {numbers}"
