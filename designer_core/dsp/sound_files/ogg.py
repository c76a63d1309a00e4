"""The pages of an Ogg file. libsndfile reads what it can of the first stream, and says nothing."""

import mmap

from designer_core.dsp.sound_files.faults import DAMAGED, cut_short

_HEADER_BYTES = 27
_FIRST_PAGE, _LAST_PAGE = 2, 4
_PAGE = b"OggS\0"


def notes(data: mmap.mmap, seconds: float) -> list[str]:
    """Notes on damage, an early end or further streams. `seconds` is the length that can be read."""
    offset, flags = 0, 0
    while len(head := data[offset : offset + _HEADER_BYTES]) == _HEADER_BYTES and head.startswith(_PAGE):
        if offset and head[5] & _FIRST_PAGE:
            return ["the file holds several streams; all but the first are left out"]
        start, flags, body = offset, head[5], offset + _HEADER_BYTES + head[-1]
        offset = body + sum(data[offset + _HEADER_BYTES : body])
        if data[offset : offset + len(_PAGE)] != _PAGE and data.find(_PAGE, start + 1) >= 0:
            return [DAMAGED]
    return [] if flags & _LAST_PAGE and offset <= len(data) else [cut_short(seconds)]


def names_speakers(data: mmap.mmap) -> bool:
    """Whether the channels are speakers. In some mapping families of Opus they are not."""
    opus = data.find(b"OpusHead", 0, 512)
    return opus < 0 or data[opus + 18] <= 1
