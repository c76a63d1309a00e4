"""The frames of an MP3. Without a header libsndfile guesses the length from the first, and stops there."""

import mmap
from array import array
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from designer_core.dsp.sound_files.faults import DAMAGED, cut_short, unread_tail
from designer_core.dsp.sound_files.splice import Span

_RATES = (44_100, 48_000, 32_000)
_KILOBITS = {
    (True, 1): range(32, 449, 32),
    (True, 2): (32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384),
    (True, 3): (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320),
    (False, 1): (32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256),
    (False, 2): (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160),
}
_DECODER_DELAY = 529
_LARGEST_FRAME = 4096
_RESERVOIR_BYTES = 4096
"""A frame may borrow 511 bytes from those before it, and the smallest frames hold few of them."""
_END_TAGS = (b"TAG", b"APETAGEX", b"LYRICSBEGIN")


class _FrameFormat(NamedTuple):
    rate: int
    samples: int
    mono: bool
    layer: int


@lru_cache(maxsize=1024)
def _frame(header: bytes) -> tuple[_FrameFormat, int] | None:
    """Its kind, and its length in bytes."""
    if len(header) < 4 or header[0] != 0xFF or header[1] < 0xE0:
        return None
    version, layer = header[1] >> 3 & 3, 4 - (header[1] >> 1 & 3)
    speed, rate_index, padded = header[2] >> 4, header[2] >> 2 & 3, header[2] >> 1 & 1
    if version == 1 or layer == 4 or speed in (0, 15) or rate_index == 3:
        return None
    mpeg1 = version == 3
    rate = _RATES[rate_index] >> (2, 0, 1, 0)[version]
    samples, slot = (384, 4) if layer == 1 else (1152 if mpeg1 or layer == 2 else 576, 1)
    kilobits = _KILOBITS[mpeg1, layer if mpeg1 else min(layer, 2)][speed - 1]
    return _FrameFormat(rate, samples, header[3] >= 0xC0, layer), (
        samples * 125 * kilobits // rate // slot + padded
    ) * slot


def after_id3(data: mmap.mmap, offset: int = 0) -> int:
    """The offset after any ID3 tags that start at `offset`."""
    while len(head := data[offset : offset + 10]) == 10 and head.startswith(b"ID3"):
        size = sum(byte << shift for byte, shift in zip(head[6:], (21, 14, 7, 0), strict=True))
        offset += size + (20 if head[5] & 0x10 else 10)
    return offset


def _next_run(data: mmap.mmap, offset: int) -> tuple[int, _FrameFormat] | None:
    """The offset and format of the next three alike frames in a row, which chance would not give."""
    while (offset := data.find(b"\xff", offset)) >= 0:
        kinds, ahead = list[_FrameFormat](), offset
        while len(kinds) < 3 and (frame := _frame(data[ahead : ahead + 4])):
            kinds.append(frame[0])
            ahead += frame[1]
        if len(kinds) == 3 and len(set(kinds)) == 1:
            return offset, kinds[0]
        offset += 1
    return None


@dataclass
class Stream:
    """Where an MP3's frames start, and the samples to drop for the encoder's delay and padding."""

    kind: _FrameFormat
    starts: "array[int]" = field(default_factory=lambda: array("q"))
    runs: list[range] = field(default_factory=list)
    delay: int = 0
    padding: int = 0
    notes: list[str] = field(default_factory=list)

    @property
    def length(self) -> int:
        return max(0, len(self.starts) * self.kind.samples - self.delay - self.padding)

    @property
    def seconds(self) -> float:
        return self.length / self.kind.rate

    def from_sample(self, sample: int) -> tuple[list[Span], int]:
        """The spans to decode to reach this sample, and how many decoded samples come before it."""
        sample += self.delay
        first = needed = max(0, min(sample // self.kind.samples, len(self.starts)) - 3)
        while first and self.starts[needed] - self.starts[first] < _RESERVOIR_BYTES:
            first -= 1
        start = self.starts[first]
        runs = [range(max(start, run.start), run.stop) for run in self.runs if run.stop > start]
        beyond = 1 << 40  # zeros, never reached, that make the guessed length too long and not too short
        zeros = range(beyond, beyond + len(self.starts) * _LARGEST_FRAME)
        return [*runs, zeros], sample - first * self.kind.samples


def _encoder_header(frame: bytes, kind: _FrameFormat) -> tuple[int, int, int] | None:
    """The count of frames, or 0, and the samples to drop at each end, if the frame tells these and holds no sound."""
    if frame[36:40] == b"VBRI":
        return int.from_bytes(frame[50:54]) - 1, 0, 0
    side_bytes = (17 if kind.mono else 32) if kind.samples == 1152 else (9 if kind.mono else 17)
    tag = frame[4 + side_bytes :]
    if not tag.startswith((b"Xing", b"Info")):
        return None
    flags = int.from_bytes(tag[4:8])
    count = int.from_bytes(tag[8:12]) if flags & 1 else 0
    encoder = tag[8 + sum(size for bit, size in enumerate((4, 4, 100, 4)) if flags >> bit & 1) :]
    if not encoder.startswith((b"LAME", b"Lavf", b"Lavc")):
        return count, 0, 0
    delay, padding = divmod(int.from_bytes(encoder[21:24]), 1 << 12)
    return count, delay + _DECODER_DELAY, max(0, padding - _DECODER_DELAY)


def scan(data: mmap.mmap) -> Stream | None:
    """Find every frame of an MP3, with notes on damage. None if there are no frames."""
    if not (run := _next_run(data, after_id3(data))):
        return None
    offset, kind = run
    stream, gaps, size = Stream(kind), [], len(data)
    if data[after_id3(data) : offset].strip(b"\0"):
        gaps.append(0.0)
    opening = _frame(data[offset : offset + 4])
    assert opening
    header = _encoder_header(data[offset : offset + opening[1]], kind)
    stated, stream.delay, padding = header or (0, 0, 0)
    offset += opening[1] if header else 0
    while True:
        start = offset
        while (frame := _frame(data[offset : offset + 4])) and frame[0] == kind and offset + frame[1] <= size:
            stream.starts.append(offset)
            offset += frame[1]
        stream.runs.append(range(start, offset))
        offset = after_id3(data, offset)
        at_tag = data[offset : offset + 16].startswith(_END_TAGS)
        if not (run := _next_run(data, offset)) or run[1] != kind:
            break
        if run[0] > offset and not at_tag:
            gaps.append(stream.seconds)
        offset = run[0]
    if gaps:
        stream.notes.append(f"{DAMAGED}, first at {gaps[0]:.1f} s")
    if run:
        stream.notes.append(
            f"the rate or the channels change at {stream.seconds:.1f} s; the rest is left out"
        )
    elif (offset < size and not at_tag and frame) or (len(stream.starts) < stated and not gaps):
        stream.notes.append(cut_short(stream.seconds))
    elif size - offset > _LARGEST_FRAME and not at_tag:
        stream.notes.append(unread_tail(size - offset))
    stream.padding = padding if len(stream.starts) == stated else 0
    return stream if stream.starts else None
