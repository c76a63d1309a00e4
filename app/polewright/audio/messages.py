"""What the window and the sound process say to each other."""

from dataclasses import dataclass, field

from designer_core.arrays import Array
from designer_core.document.document import DEFAULT_RATE, Sound
from designer_core.dsp.monitoring import Monitor

ENGINE = "polewright.audio.engine"
FILE, TABLE, INPUT = "file", "table", "input"
DEFAULT_LATENCY = 0.032
REPORTS_A_SECOND = 30


@dataclass(frozen=True)
class Request:
    """All the playback settings. The newest request replaces any before it."""

    run: int = 0
    """0 to stop; each press of Play has a new number, so that a run which has failed stays stopped."""
    sound: Sound = field(default_factory=Sound)
    fs: float = DEFAULT_RATE
    monitor: Monitor = field(default_factory=Monitor)
    volume: float = 1.0
    loop: bool = True
    transposed: bool = False
    converts: bool = False
    """Whether a stage can change the rate."""
    output: str = ""
    input: str = ""
    latency: float = DEFAULT_LATENCY


@dataclass(frozen=True)
class Seek:
    """Asks to move to a fraction of the sound's length."""

    fraction: float


@dataclass(frozen=True)
class Devices:
    """The names of the sound devices, or the reason why there are none."""

    outputs: tuple[str, ...] = ()
    inputs: tuple[str, ...] = ()
    problem: str = ""


@dataclass(frozen=True)
class Stopped:
    """Reports that this run of playback has ended, and why if it failed."""

    run: int
    problem: str = ""


@dataclass(frozen=True)
class Hint:
    """Advice for the user, while the sound goes on."""

    text: str


@dataclass(frozen=True, eq=False)
class Status:
    """The periodic report on playback: position, levels, spectra and waveforms."""

    position: float = 0.0
    length: float = 0.0
    """Seconds, as `position`."""
    peaks: tuple[float, float] = (0.0, 0.0)
    limiting: bool = False
    dropouts: int = 0
    latency: float = 0.0
    device_rate: float = 0.0
    spectra: Array | None = None
    """Input and output in dBFS, evenly spaced from 0 to half the design's rate."""
    scope: Array | None = None
    output_relative_rate: float = 1.0
    """The rate of the output's spectrum, as a multiple of the input's."""
