"""The chunks of a WAV file: its true length, and its speakers."""

import mmap
import struct

from designer_core.dsp.sound_files.faults import unread_tail
from designer_core.dsp.sound_files.splice import Span

MAGIC = (b"RIFF", b"RF64")
_EXTENSIBLE = b"\xfe\xff"
_UNKNOWN_SIZES = (0, 0x7FFF_0000, 0x7FFF_FFFF, 0x8000_0000, 0xFFFF_FFFF)
_SOX_UNKNOWN_SIZE = 0x7FFF_F000
"""Rounded down to whole frames."""
_EXTRAS = {b"bext": "broadcast data", b"iXML": "iXML", b"cue ": "markers", b"smpl": "loops"}


class Wave:
    """The byte range of each chunk of a WAV or RF64 file."""

    def __init__(self, data: mmap.mmap) -> None:
        self._data = data
        self.chunks: dict[bytes, range] = {}
        self.unsized = False
        """A program that writes to a pipe cannot go back to fill in the size."""
        self._end = 12
        while self._is_chunk(self._end):
            name, size = struct.unpack_from("<4sI", data, self._end)
            start = self._end + 8
            if name == b"data":
                size = self._sound_size(start, size)
            elif start + size > len(data):
                break
            self.chunks.setdefault(name, range(start, start + size))
            self._end = start + size + size % 2

    def _is_chunk(self, offset: int) -> bool:
        head = self._data[offset : offset + 8]
        return len(head) == 8 and all(32 <= byte < 127 for byte in head[:4])

    def _sound_size(self, start: int, size: int) -> int:
        rest = len(self._data) - start
        if sizes := self.chunks.get(b"ds64"):
            size = int.from_bytes(self._data[sizes.start + 8 : sizes.start + 16], "little")
        if size in _UNKNOWN_SIZES or 0 <= _SOX_UNKNOWN_SIZE - size < 1024:
            following = int.from_bytes(self._data[start + size + 4 : start + size + 8], "little")
            self.unsized = not (self._is_chunk(start + size) and size + following <= rest)
        return rest if self.unsized else size

    @property
    def is_cut(self) -> bool:
        return self.chunks.get(b"data", range(0)).stop > len(self._data)

    @property
    def notes(self) -> list[str]:
        tail = len(self._data) - self._end if b"data" in self.chunks else 0
        return [unread_tail(tail)] if tail > 4096 and self._data[self._end : self._end + 3] != b"ID3" else []

    @property
    def extras(self) -> list[str]:
        return [text for name, text in _EXTRAS.items() if name in self.chunks]

    @property
    def mask_bytes(self) -> slice | None:
        layout = self.chunks.get(b"fmt ", range(0))
        if len(layout) < 24 or self._data[layout.start : layout.start + 2] != _EXTENSIBLE:
            return None
        return slice(layout.start + 20, layout.start + 24)

    @property
    def mask(self) -> int | None:
        return int.from_bytes(self._data[self.mask_bytes], "little") if self.mask_bytes else None

    def repaired(self) -> list[Span] | None:
        """The file as spans with its size filled in, or None if it needs no repair."""
        if not (self.unsized and (layout := self.chunks.get(b"fmt "))):
            return None
        sound, layout = self.chunks[b"data"], range(layout.start - 8, layout.stop + len(layout) % 2)
        whole = 12 + len(layout) + len(sound)
        if whole < 1 << 32:
            head, size = struct.pack("<4sI4s", b"RIFF", whole, b"WAVE"), len(sound)
        else:
            size = 0xFFFF_FFFF
            head = struct.pack("<4sI8sI3QI", b"RF64", size, b"WAVEds64", 28, whole + 36, len(sound), 0, 0)
        return [head, layout, struct.pack("<4sI", b"data", size), sound]
