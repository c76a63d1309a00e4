"""Where sound comes from: a loop in memory, or a file streamed from disk."""

from pathlib import Path
from typing import TYPE_CHECKING, Protocol

import numpy as np

from designer_core.arrays import Array
from designer_core.errors import InputError
from designer_core.realisation.running.processors import without_gaps

if TYPE_CHECKING:
    from designer_core.dsp.sound_files.reader import SoundReader

STEREO = 2


class Source(Protocol):
    """Sound that is read in blocks of channels by frames, at `rate` Hz."""

    rate: float
    frames: int
    """0 for live input."""
    position: int

    def read(self, frames: int) -> Array:
        """Up to this many frames; none at the end."""

    def seek(self, frame: int) -> None:
        """Go to this frame."""

    def close(self) -> None:
        """Release the file or device."""


class Samples:
    """A `Source` for an array in memory. NaN and infinity become 0."""

    def __init__(self, samples: Array, rate: float) -> None:
        self.rate = rate
        self.frames = samples.shape[1]
        self.position = 0
        self._samples = without_gaps(samples)[0]

    def read(self, frames: int) -> Array:
        block = self._samples[:, self.position : self.position + frames]
        self.position += block.shape[1]
        return block

    def seek(self, frame: int) -> None:
        self.position = frame

    def close(self) -> None:
        pass


def open_sound(path: Path) -> "SoundReader":
    """Open a sound file for reading. This loads libsndfile, which is not needed before."""
    from designer_core.dsp.sound_files.reader import SoundReader

    return SoundReader(path)


class SoundFile:
    """A `Source` for a sound file. With `in_memory`, it keeps a copy and lets go of the file."""

    def __init__(self, path: Path, in_memory: bool = False) -> None:
        self._file = open_sound(path)
        if in_memory:
            self._file.take_into_memory()
        self.rate = float(self._file.samplerate)
        self.frames = self._file.frames
        self.notes = self._file.notes
        self.position = 0
        if not self.frames:
            self.close()
            raise InputError(f"{path}: the file holds no sound")

    def read(self, frames: int) -> Array:
        block = self._file.read(frames).T
        self.position += block.shape[1]
        return without_gaps(block)[0]

    def seek(self, frame: int) -> None:
        self._file.seek(frame)
        self.position = frame

    def close(self) -> None:
        self._file.close()


def as_stereo(block: Array) -> Array:
    """Mix to two channels. Mono goes to both sides; so do channels past the second, 3 dB down."""
    if len(block) <= 2:
        return block if len(block) == 2 else np.repeat(block, 2, axis=0)
    share = 0.5**0.5
    return np.asarray((block[:2] + share * block[2:].sum(axis=0)) / (1 + share * (len(block) - 2)))


def as_wide_as(block: Array, width: int) -> Array:
    """The block with `width` channels. If it has another number, its stereo mix is repeated across them."""
    return block if len(block) == width else as_stereo(block)[np.arange(width) % STEREO]
