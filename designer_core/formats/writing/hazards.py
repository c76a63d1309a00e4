"""What in a filter can harm a loudspeaker, for the formats that drive one."""

from designer_core.filters.forms import Filter
from designer_core.filters.measure import peak
from designer_core.filters.response import response_at
from designer_core.formats.writing.job import Job

_AUDIBLE_DB = 0.1
_DEEP_BASS_HZ = 20.0
_PROTECTING_DB = -12.0


def warn_of_gain(job: Job, remedy: str = "a Gain stage can lower it") -> None:
    """Adds a warning to the job if its filter boosts any frequency."""
    if (top := peak(job.filter)[1]) > _AUDIBLE_DB:
        job.warnings.append(f"the gain peaks at {top:+.2f} dB, so loud sound can clip; {remedy}")


def cuts_bass(filter_: Filter, fs: float) -> bool:
    """Whether the filter takes out so much bass that a driver may depend on it."""
    return bool(response_at(filter_, min(_DEEP_BASS_HZ, fs / 100), fs).magnitude_db[0] < _PROTECTING_DB)
