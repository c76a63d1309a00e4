"""Writing a sound file that is like the one that was read: its sample format, speakers and tags."""

import mmap
import shutil
from contextlib import suppress
from pathlib import Path

import numpy as np
import soundfile

from designer_core.arrays import Array
from designer_core.dsp.sound_files import speakers
from designer_core.dsp.sound_files.checked_file import CheckedFile
from designer_core.dsp.sound_files.faults import reason
from designer_core.dsp.sound_files.reader import SoundReader
from designer_core.dsp.sound_files.splice import Splice
from designer_core.dsp.sound_files.tags import WRITABLE, read_tags
from designer_core.dsp.sound_files.wave import Wave
from designer_core.errors import InputError
from designer_core.files import replacing
from designer_core.quantities import counted

INTEGER_BITS = {"PCM_S8": 8, "PCM_U8": 8, "PCM_16": 16, "PCM_24": 24, "PCM_32": 32}
_UNBOUNDED = ("FLOAT", "DOUBLE")
_ALIASES = {"AIF": "AIFF", "OGA": "OGG", "OPUS": "OGG", "WAVE": "WAV"}
_OPUS_RATES = (8000, 12_000, 16_000, 24_000, 48_000)
_FLAC_COMMENTS = 4


class SoundWriter:
    """Writes a sound file in the format that `suffix` names, and otherwise as like `like` as it can."""

    def __init__(
        self, path: Path, suffix: str, like: SoundReader, rate: int, routed: int | None = None
    ) -> None:
        """`routed` counts the channels if they are not those of `like`, and so feed no known speakers."""
        self._channels, self._mask = routed or like.channels, None if routed else like.mask
        self._path, self._like, self._rate = path, like, rate
        self._notes: list[str] = []
        self._clipped, self._peak = 0, 0.0
        self._container, self._subtype = self._choose_format(suffix)
        # libsndfile must open a pipe itself, to know that it cannot seek.
        self._disk = None if path.is_fifo() else CheckedFile(path)
        try:
            self._file = soundfile.SoundFile(
                self._disk or path, "w", rate, self._channels, self._subtype, None, self._container
            )
        except soundfile.SoundFileError as error:
            if self._disk:
                self._disk.close()
            raise InputError(f"cannot be written as {self._container}: {reason(error)}") from None
        self._order = speakers.OGG_ORDERS.get(self._channels) if self._container == "OGG" else None
        for name, values in (like.tags or {}).items():
            # LAME takes the bytes of a tag for Latin-1, and would garble the rest.
            if name in WRITABLE and (self._container != "MP3" or values[0].isascii()):
                with suppress(soundfile.SoundFileError, UnicodeError):  # `finish` names what was not kept
                    setattr(self._file, WRITABLE[name], values[0])

    def write(self, block: Array) -> None:
        """Write a block of channels by frames. Raises a RuntimeError if an earlier block could not be written."""
        if self._disk and self._disk.failure:
            raise soundfile.SoundFileRuntimeError(self._disk.failure.strerror)
        if not block.size:
            return
        block = block[self._order] if self._order else block
        peak = max(block.max(), -block.min())
        if not np.isfinite(peak):
            raise InputError(
                "the output overflowed; the filter is unstable in this arithmetic, or its gain is too high"
            )
        if peak > 1:
            self._peak, self._clipped = max(self._peak, peak), self._clipped + int((np.abs(block) > 1).sum())
        bits = INTEGER_BITS.get(self._subtype)
        if bits is None:
            frames = block.T if self._subtype in _UNBOUNDED else np.clip(block.T, -1, 1)
            for start in range(0, len(frames), 8192):  # the Vorbis encoder puts a whole block on its stack
                self._file.write(frames[start : start + 8192])
            return
        # Rounded here, so that a filter of unity gain gives every sample back.
        scale, width = 2.0 ** (bits - 1), 16 if bits <= 16 else 32
        words = block * scale
        np.rint(words, out=words)
        if peak * scale > scale - 1:
            np.clip(words, -scale, scale - 1, out=words)
        frames = np.empty(block.shape[::-1], f"int{width}")
        for channel, row in enumerate(words):
            frames[:, channel] = row
        self._file.write(frames << (width - bits) if width > bits else frames)

    def close(self) -> None:
        """Flush and close the file."""
        try:
            self._file.close()
        finally:
            if self._disk:
                self._disk.close()

    def finish(self) -> list[str]:
        """Call it after `close`. Returns notes for the user, or raises the OSError of any write that failed."""
        if self._disk and self._disk.failure:
            raise self._disk.failure
        if self._path.is_file() and self._path.stat().st_size:
            self._keep_speakers()
            self._name_lost_tags()
        if self._clipped:
            fate = "beyond full scale" if self._subtype in _UNBOUNDED else "clipped"
            level = 20 * np.log10(self._peak)
            self._notes.append(f"{counted(self._clipped, 'sample')} {fate}: the peak is {level:+.2f} dBFS")
        return self._notes

    def _choose_format(self, suffix: str) -> tuple[str, str]:
        like, kind = self._like, suffix[1:].upper()
        container = _ALIASES.get(kind, kind) or like.format
        if container not in soundfile.available_formats():
            raise InputError(f"'{suffix}' is not a known kind of sound file; use .wav, .flac, .aiff or .ogg")
        if container == "WAV" and like.format in ("WAVEX", "RF64"):
            container = like.format
        elif container == "WAV" and self._mask not in (None, 0x3, 0x4):
            container = "WAVEX"
        if kind == "OPUS" and self._rate in _OPUS_RATES:
            subtype = "OPUS"
        elif soundfile.check_format(container, like.subtype) and (
            container == like.format or "MPEG" not in like.subtype
        ):
            subtype = like.subtype
        else:
            fits = soundfile.check_format(container, "PCM_24")
            subtype = "PCM_24" if fits else soundfile.default_subtype(container)
        if subtype != like.subtype:
            self._notes.append(f"{kind} cannot hold {like.subtype} samples, so the output is {subtype}")
        sample_bytes = {"DOUBLE": 64, **INTEGER_BITS}.get(subtype, 32) // 8
        frames = like.frames * self._rate / like.samplerate
        if container in ("WAV", "WAVEX") and frames * self._channels * sample_bytes > 0xFFFF_0000:
            container = "RF64"  # the form of WAV that passes 4 GB
        return container, subtype

    def _keep_speakers(self) -> None:
        mask, channels = self._mask, self._channels
        if self._container in ("WAVEX", "RF64"):
            with self._path.open("rb+") as file:
                with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
                    field = Wave(data).mask_bytes
                if field:  # a failed write through the map would be a crash, not an error
                    file.seek(field.start)
                    file.write((mask or 0).to_bytes(4, "little"))
        elif self._container != "FLAC":
            self._notes += speakers.notes_on_layout(mask, channels, self._container)
        elif mask not in (None, speakers.FLAC_MASKS[channels]):
            _add_flac_comment(self._path, f"{speakers.FLAC_MASK_TAG.upper()}=0x{mask:04X}".encode())
        if channels > 2 and self._like.format in ("AIFF", "CAF", "W64"):
            self._notes.append(f"a speaker layout in {self._like.format} is not read, and so not kept")

    def _name_lost_tags(self) -> None:
        before, after = self._like.tags or {}, read_tags(self._path) or {}
        lost = [
            name.replace("_", " ")
            for name, values in before.items()
            if after.get(name) != values and name != speakers.FLAC_MASK_TAG
        ]
        if lost := lost + self._like.extras:
            self._notes.append(f"these tags are not kept: {', '.join(lost)}")
        elif self._like.tags is None and self._like.has_text:
            self._notes.append("the tags are not kept")


def _add_flac_comment(path: Path, comment: bytes) -> None:
    """libsndfile writes only the comments that it has names for, but it always writes their block."""
    with replacing(path) as scratch, path.open("rb") as file, scratch.open("wb") as output:
        file.seek(4)
        while (head := file.read(4))[0] & 0x7F != _FLAC_COMMENTS:
            file.seek(int.from_bytes(head[1:]), 1)
        start, block = file.tell() - 3, bytearray(file.read(int.from_bytes(head[1:])))
        vendor_end = 4 + int.from_bytes(block[:4], "little")
        count = slice(vendor_end, vendor_end + 4)
        block[count] = (int.from_bytes(block[count], "little") + 1).to_bytes(4, "little")
        block += len(comment).to_bytes(4, "little") + comment
        rest = range(file.tell(), path.stat().st_size)
        shutil.copyfileobj(Splice(file, [range(start), len(block).to_bytes(3) + block, rest]), output)
