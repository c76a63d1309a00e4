"""Finding and opening sound devices."""

import sys
from contextlib import suppress
from itertools import chain, count, product
from typing import Any

import numpy as np

from designer_core.arrays import Array
from designer_core.dsp.sources import STEREO
from designer_core.errors import InputError
from designer_core.quantities import counted
from polewright.audio.messages import Devices, Request

BLOCK_FRAMES = 256
# PortAudio has no blocking streams for these: WDM-KS refuses to open one, and DirectSound drops what is written.
_CALLBACKS_ONLY = ("Windows WDM-KS", "Windows DirectSound")
_NO_PORTAUDIO = (
    "There is no sound, because PortAudio is missing. On Debian or Ubuntu: sudo apt install libportaudio2"
)
_NO_DEVICE = "There is no sound device. Connect one and choose Sound > Rescan devices" + (
    ". PulseAudio and PipeWire need the package libasound2-plugins" if sys.platform == "linux" else ""
)
STALLED = "The sound device has stopped taking sound. Check it, then press Play"
_ONLY_ZEROS = (
    "The input gives only exact silence. Check that it is not muted, and that Polewright has permission "
    "to use the microphone in the system's privacy settings."
)
_SILENT_INPUT_SECONDS = 2.0
_LOST_INPUT_SECONDS = 4.0


def _library() -> Any:
    try:
        import sounddevice
    except OSError:
        raise InputError(_NO_PORTAUDIO) from None
    except Exception as error:  # its own error class cannot be named until the import has worked
        raise InputError(f"There is no sound, because PortAudio did not start: {error}") from None
    return sounddevice


def _by_name(direction: str) -> dict[str, int]:
    """Device indices by unique name. Names can repeat: two cards may be of one make, and MME cuts names short."""
    library = _library()
    interfaces = [api["name"] for api in library.query_hostapis()]
    usable = [
        device
        for device in library.query_devices()
        if device[f"max_{direction}_channels"] and interfaces[device["hostapi"]] not in _CALLBACKS_ONLY
    ]
    several = len({device["hostapi"] for device in usable}) > 1
    indices: dict[str, int] = {}
    for device in usable:
        name = device["name"] + (f" ({interfaces[device['hostapi']]})" if several else "")
        names = chain([name], (f"{name} #{number}" for number in count(2)))
        indices[next(free for free in names if free not in indices)] = device["index"]
    return indices


def scan() -> Devices:
    """Lists the sound devices, or the reason why there are none."""
    try:
        outputs, inputs = tuple(_by_name("output")), tuple(_by_name("input"))
    except InputError as error:
        return Devices(problem=str(error))
    return Devices(outputs, inputs, "" if outputs else _NO_DEVICE)


def _open(
    direction: str, name: str, fs: float, latency: float, wanted: int = STEREO, needs_all: bool = False
) -> Any:
    """Opens a stream at the design's rate and the wanted count of channels if it can, else at the device's."""
    library, known = _library(), _by_name(direction)
    if not known:
        raise InputError(_NO_DEVICE if direction == "output" else "There is no microphone or line input")
    if name and name not in known:
        raise InputError(
            f"The sound device '{name}' is not there. Connect it and choose Sound > Rescan devices"
        )
    stream_type = library.OutputStream if direction == "output" else library.InputStream
    try:
        device = library.query_devices(known.get(name), direction)
        rates = [
            *([fs] if 32_000 <= fs <= 192_000 and fs == int(fs) else []),
            48_000,
            device["default_samplerate"],
        ]
        if (channels := min(wanted, device[f"max_{direction}_channels"])) < wanted and needs_all:
            raise InputError(
                f"The sound device has {counted(channels, 'output')}, but the design has {wanted} channels. "
                "Hear their sum, or choose another device"
            )
        *attempts, last = (
            (rate, BLOCK_FRAMES, device["index"], width, "float32", latency)
            for width, rate in product(dict.fromkeys([channels, device[f"max_{direction}_channels"]]), rates)
        )
        for settings in attempts:
            with suppress(library.PortAudioError):
                return stream_type(*settings)
        return stream_type(*last)
    except library.PortAudioError as error:
        raise InputError(f"The sound device could not be opened ({error.args[0]})") from None


def _lost(error: Exception) -> InputError:
    return InputError(
        f"The sound device has gone ({error.args[0]}). Choose Sound > Rescan devices, then Play"
    )


class Loudspeaker:
    """An open output device. `rate` is in hertz and `latency` in seconds."""

    def __init__(self, request: Request) -> None:
        monitor = request.monitor
        self._stream = _open(
            "output", request.output, request.fs, request.latency, monitor.widths[1], monitor.hearing.is_apart
        )
        self.rate = float(self._stream.samplerate)
        self.latency = float(self._stream.latency)

    def write(self, block: Array) -> bool:
        """Plays a block (channels by frames), waiting until there is room. Returns True after an underrun."""
        rows = block if self._stream.channels >= len(block) else block.mean(axis=0, keepdims=True)
        frames = np.zeros((block.shape[1], self._stream.channels), np.float32)  # further outputs stay silent
        frames[:, : len(rows)] = rows.T
        try:
            if self._stream.stopped:
                self._stream.start()
            return bool(self._stream.write(frames))
        except _library().PortAudioError as error:
            raise _lost(error) from None

    def close(self) -> None:
        """Closes the device."""
        self._stream.close()


class Microphone:
    """An input device as a sound source. It starts recording on the first read."""

    frames = position = 0

    def __init__(self, request: Request) -> None:
        self._stream = _open("input", request.input, request.fs, request.latency)
        self.rate = float(self._stream.samplerate)
        self._buffer_frames = int(request.latency * self.rate)
        self._filling = True
        self._frames_read = self._missing_frames = 0
        self._needs_no_hint = False

    def take_hint(self) -> str:
        """Advice, given once, if the input has been exactly zero from the start, as a denied microphone is."""
        if self._needs_no_hint or self._frames_read < _SILENT_INPUT_SECONDS * self.rate:
            return ""
        self._needs_no_hint = True
        return _ONLY_ZEROS

    def read(self, frames: int) -> Array:
        """The next frames, or silence while the input lags, so that the output never waits for it."""
        block = self._read(frames)
        self._missing_frames = self._missing_frames + frames if self._filling else 0
        if self._missing_frames > _LOST_INPUT_SECONDS * self.rate:
            raise InputError("The input has stopped giving sound. Check it, then press Play")
        if block.any():
            self._needs_no_hint = True
        self._frames_read += frames
        return block

    def _read(self, frames: int) -> Array:
        try:
            if self._stream.stopped:
                self._stream.start()
            available = self._stream.read_available
            self._filling = available < (max(frames, self._buffer_frames // 2) if self._filling else frames)
            if self._filling:
                return np.zeros((1, frames))
            surplus = available - frames if available > frames + 4 * self._buffer_frames else 0
            return np.asarray(self._stream.read(frames + surplus)[0][surplus:, :STEREO].T, dtype=float)
        except _library().PortAudioError as error:
            raise _lost(error) from None

    def seek(self, frame: int) -> None:
        """Does nothing, as live input has no position."""

    def close(self) -> None:
        """Closes the device."""
        self._stream.close()
