"""An impulse response as a sound file."""

import io

import numpy as np

from designer_core.filters.forms import Filter, is_stable, pole_radius
from designer_core.filters.measure import settling_samples
from designer_core.formats.writing.flattening import require_real
from designer_core.formats.writing.hazards import warn_of_gain
from designer_core.formats.writing.job import CannotHold, Job
from designer_core.realisation.running.processors import impulse_response

_LONGEST = 1 << 21
_NEGLIGIBLE_TAIL = 1e-7


def write(job: Job) -> bytes:
    """The job's impulse response as a WAV file."""
    require_real(job)
    warn_of_gain(job)
    return wav_of(job.filter, job)


def wav_of(filter_: Filter, job: Job) -> bytes:
    """A filter's impulse response as a float32 WAV at the job's rate, without its negligible tail."""
    from scipy.io import wavfile

    if not is_stable(filter_):
        raise CannotHold("the impulse response of an unstable filter never ends")
    if not (1 <= job.fs < 2**29 and job.fs == round(job.fs)):
        raise CannotHold("its sample rate is a whole number, from 1 Hz to 500 MHz")
    samples = impulse_response(filter_, settling_samples(filter_, 180.0, _LONGEST))
    if pole_radius(filter_):
        tail = np.cumsum(np.abs(samples[::-1]))[::-1]
        samples = samples[: max(1, int((tail > _NEGLIGIBLE_TAIL * tail[0]).sum()))]
        if len(samples) > 0.99 * _LONGEST:
            job.warnings.append(
                f"the filter rings for longer than the {_LONGEST:,} samples that were written"
            )
    if np.abs(samples).max() > float(np.finfo(np.float32).max):
        raise CannotHold("its samples are 32-bit floats, and the gain is too high for them")
    content = io.BytesIO()
    wavfile.write(content, round(job.fs), samples.astype(np.float32))
    return content.getvalue()
