"""A sound file from its first sample to its last, however it was written."""

import io
import mmap
import re
from contextlib import ExitStack, suppress
from functools import cached_property
from pathlib import Path
from typing import Any, BinaryIO, Self

import numpy as np
import soundfile

from designer_core.arrays import Array
from designer_core.dsp.sound_files import mpeg, ogg, speakers, wave
from designer_core.dsp.sound_files.faults import DAMAGED, cut_short, reason
from designer_core.dsp.sound_files.splice import Span, Splice
from designer_core.dsp.sound_files.tags import Tags, read_tags
from designer_core.errors import InputError, within

_UNKNOWN_LENGTH = 2**63 - 1
_LONGEST_FLAC = 2**36
_LAST_VORBIS_PAGE = 1 << 18
_LOGGED_SIZE = re.compile(r"^ *(?:SSND|riff|data|Data Size) *: (\d+) \(should be (\d+)\)", re.MULTILINE)


class _Decoder(soundfile.SoundFile):  # type: ignore[misc]
    def seekable(self) -> bool:
        """Or else soundfile seeks after every read, which upsets the MP3 decoder."""
        return False


class SoundReader:
    """Reads a sound file with libsndfile, works round its faults, and notes any damage."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.position = 0
        self.notes: list[str] = []
        """What is wrong with the file. Some faults show only once it has been read to its end."""
        self.extras: list[str] = []
        """What it holds besides sound and tags."""
        self._mask: int | None = None
        self._order: Any = slice(None)
        self._mpeg: mpeg.Stream | None = None
        self._repaired: list[Span] | None = None
        self._decoder: Any = None
        with within(path), ExitStack() as on_failure:
            self._file: BinaryIO = path.open("rb")
            on_failure.callback(self.close)
            if not self._file.read(1):
                raise InputError("the file is empty")
            if not self._file.seekable():
                raise InputError("sound cannot be read from a pipe; save it to a file first")
            # Opened again, since on Windows mapping a file moves its position behind the back of its buffer.
            with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
                self._inspect(data)
            on_failure.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the decoder and the file."""
        if self._decoder is not None:
            self._decoder.close()
        self._file.close()

    def take_into_memory(self) -> None:
        """Copy the file into memory, close it, and go back to the first frame."""
        if self.format == "RAW":  # only its name tells how to decode it
            return
        with within(self.path), self._file as file:
            file.seek(0)
            content = file.read()
        self._file, self._repaired = io.BytesIO(content), self._repaired or [range(len(content))]
        self._reopen()
        self.position = 0
        if self._mpeg:
            self.seek(0)

    @cached_property
    def tags(self) -> Tags | None:
        return read_tags(self.path)

    @property
    def has_text(self) -> bool:
        """Whether libsndfile sees tags, as it does in some kinds of file whose `tags` cannot be read."""
        return bool(self._decoder.copy_metadata().keys() - {"software"})

    @property
    def mask(self) -> int | None:
        """The speakers, if the file names them."""
        if self.format != "FLAC":
            return self._mask
        with suppress(KeyError, ValueError):
            return int((self.tags or {})[speakers.FLAC_MASK_TAG][0], 16) & 0xFFFF_FFFF
        return speakers.FLAC_MASKS[self.channels]

    def read(self, frames: int, dtype: str = "float64") -> Array:
        """Up to this many rows, with the channels in WAV's order."""
        wanted = max(0, min(frames, self.frames - self.position))
        try:
            block: Array = self._decoder.read(wanted, dtype, always_2d=True)
        except soundfile.SoundFileError as error:
            with within(self.path):
                raise InputError(f"the file is damaged or cut short ({reason(error)})") from None
        self.position += len(block)
        if len(block) < wanted and not self.notes:
            read, stated = self.position / self.samplerate, self.frames / self.samplerate
            self.notes.append(
                f"the file is damaged or cut short: {read:.4g} s of its {stated:.4g} s can be read"
            )
        return block[:, self._order]

    def seek(self, frame: int) -> None:
        """Go to this frame."""
        try:
            if self._mpeg:
                self._repaired, early = self._mpeg.from_sample(frame)
                self._reopen()
            else:
                # libsndfile lands in the wrong place on the last page of a Vorbis stream.
                latest = max(0, self.frames - _LAST_VORBIS_PAGE) if self.subtype == "VORBIS" else frame
                early = frame - self._decoder.seek(min(frame, latest))
            self._decoder.read(early, "float32")
        except soundfile.SoundFileError as error:
            raise InputError(f"{self.path}: cannot go to that place in the file ({reason(error)})") from None
        self.position = frame

    def _reopen(self) -> None:
        if self._decoder is not None:
            self._decoder.close()
        try:
            self._decoder = _Decoder(Splice(self._file, self._repaired) if self._repaired else self.path)
        except (soundfile.SoundFileError, TypeError, UnicodeError) as error:
            cause = reason(error) if isinstance(error, soundfile.SoundFileError) else "unknown format"
            raise InputError(
                f"this is not a sound file that can be read ({cause}); WAV, FLAC, AIFF, Ogg and MP3 work"
            ) from None

    def _inspect(self, data: mmap.mmap) -> None:
        start = mpeg.after_id3(data)
        magic = data[start : start + 4]
        chunks = wave.Wave(data) if data[:4] in wave.MAGIC else None
        if chunks:
            self._repaired, self._mask = chunks.repaired(), chunks.mask
            self.notes, self.extras = chunks.notes, chunks.extras
        elif magic not in (*wave.MAGIC, b"fLaC", b"OggS", b"FORM") and (
            start or magic.startswith(b"\xff") or self.path.suffix.lower() == ".mp3"
        ):
            self._mpeg = mpeg.scan(data)
        if self._mpeg:
            self._repaired, self.notes = self._mpeg.from_sample(0)[0], self._mpeg.notes
        self._reopen()
        self.samplerate: int = self._decoder.samplerate
        self.channels: int = self._decoder.channels
        self.format: str = self._decoder.format
        self.subtype: str = self._decoder.subtype
        self.frames: int = self._mpeg.length if self._mpeg else self._decoder.frames
        log = self._decoder.extra_info
        sizes_disagree = any(int(stated) > int(actual) + 1 for stated, actual in _LOGGED_SIZE.findall(log))
        if self._mpeg:
            self.seek(0)
        elif self.frames == _UNKNOWN_LENGTH:
            self.frames = self._measure()
        if chunks.is_cut if chunks else sizes_disagree:
            self.notes.append(cut_short(self.frames / self.samplerate))
        if self.format == "OGG":
            self._inspect_ogg(data)

    def _inspect_ogg(self, data: mmap.mmap) -> None:
        self.notes += ogg.notes(data, self.frames / self.samplerate)
        if not self.notes and re.search("Corrupted bitstream|reports a hole", self._decoder.extra_info):
            self.notes.append(DAMAGED)
        if not ogg.names_speakers(data):
            self._mask = 0
            return
        self._mask = speakers.OGG_MASKS.get(self.channels)
        if self.channels in speakers.OGG_ORDERS:
            self._order = np.argsort(speakers.OGG_ORDERS[self.channels])

    def _measure(self) -> int:
        """The length of a FLAC that was written to a pipe: seek as far as will go, and read the rest."""
        reached, beyond = 0, _LONGEST_FLAC
        while beyond - reached > 1 << 16:
            middle = (reached + beyond) // 2
            try:
                reached = self._decoder.seek(middle)
            except soundfile.SoundFileError:
                beyond = middle
            self._reopen()
        try:
            if reached:
                self._decoder.seek(reached)
            while count := len(self._decoder.read(1024, "int32")):
                reached += count
        except soundfile.SoundFileError:
            self.notes.append(cut_short(reached / self.samplerate))
        self._reopen()
        if not reached:
            raise InputError("the file holds no sound that can be read")
        return reached
