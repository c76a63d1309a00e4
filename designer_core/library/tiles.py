"""Filtering rows into an array that is there already, in tiles that stay in the processor's cache."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeAlias

import numpy as np

from designer_core.arrays import Array
from designer_core.filters.forms import Filter, degrees
from designer_core.realisation.blocks import Fir, Sections
from designer_core.realisation.quantise import direct_blocks
from designer_core.realisation.running.processors import processor_for
from designer_core.realisation.running.recursion import sections_kernel

TILE_SAMPLES = 1 << 15
_DIRECT_TAPS = 11
Tiled: TypeAlias = Callable[[Array, Array], None]
"""Takes rows, and the output for their last samples; the ones before only warm the filter up.

Several rows must fit in one tile.
"""


def tiled(filter_: Filter, length: int, settle: bool) -> Tiled:
    """The fastest function that runs this filter on rows of `length` samples."""
    match direct_blocks(filter_):
        case (Sections(sos),):
            return partial(_sections, np.ascontiguousarray(sos), settle)
        case (Fir(taps),) if len(taps) > _DIRECT_TAPS and not np.iscomplexobj(taps):
            return _convolution(taps if settle else taps[:length], length, settle)
    return partial(_any, filter_, settle)


def _tiles(rows: Array, output: Array, length: int = TILE_SAMPLES) -> Iterator[tuple[slice, Array]]:
    """Slices of the rows, with the part of the output for each."""
    lead = rows.shape[1] - output.shape[1]
    for start in range(0, output.shape[1], length):
        yield slice(lead + start, lead + start + length), output[:, start : start + length]


def _lead(rows: Array, output: Array) -> Array:
    return rows[:, : rows.shape[1] - output.shape[1]]


def _any(filter_: Filter, settle: bool, rows: Array, output: Array) -> None:
    process = processor_for(filter_, len(rows), settle=settle)
    process(_lead(rows, output))
    for span, tile in _tiles(rows, output, max(TILE_SAMPLES, 16 * degrees(filter_)[0])):
        tile[:] = process(rows[:, span])


def _sections(sos: Array, settle: bool, rows: Array, output: Array) -> None:
    kernel = sections_kernel()
    state = (
        rows[:, :1, None] * _steady_state(sos) if settle else np.zeros((len(rows), len(sos), 2), sos.dtype)
    )
    if (lead := _lead(rows, output)).size:
        kernel(sos, np.array(lead, sos.dtype), state)
    for span, tile in _tiles(rows, output):
        tile[:] = rows[:, span]
        kernel(sos, tile, state)


def _steady_state(sos: Array) -> Array:
    """The sections' states after an endless input of 1."""
    gains = sos[:, :3].sum(axis=1) / sos[:, 3:].sum(axis=1)
    levels = np.cumprod(np.r_[1, gains[:-1]])
    return np.column_stack([levels * (gains - sos[:, 0]), levels * (sos[:, 2] - sos[:, 5] * gains)])


def _convolution(taps: Array, length: int, settle: bool) -> Tiled:
    """Overlap-save."""
    from scipy import fft

    overlap = len(taps) - 1
    size = min(fft.next_fast_len(length + overlap, real=True), max(256, 1 << (4 * overlap).bit_length()))
    hop, response = size - overlap, fft.rfft(taps, size)

    def run(rows: Array, output: Array) -> None:
        for span, tile in _tiles(rows, output, hop * -(-TILE_SAMPLES // hop)):
            start, count = span.start, tile.shape[1]
            known = min(start, overlap)
            needed = np.zeros((len(rows), overlap + count + -count % hop))
            needed[:, : overlap - known] = rows[:, :1] if settle else 0
            needed[:, overlap - known : overlap + count] = rows[:, start - known : start + count]
            spectra = fft.rfft(np.lib.stride_tricks.sliding_window_view(needed, size, axis=1)[:, ::hop])
            spectra *= response
            frames = fft.irfft(spectra, size, overwrite_x=True)[:, :, overlap:]
            tile[:] = frames.reshape(len(rows), -1)[:, :count]

    return run
