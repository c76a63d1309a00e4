"""Streaming between two sample rates."""

from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction

import numpy as np

from designer_core.arrays import Array
from designer_core.filters.forms import IDENTITY
from designer_core.realisation.running.exact import linear
from designer_core.realisation.running.processors import Processor


def resampler(
    rate_in: float, rate_out: float, channels: int, quality: str = "HQ", settle: bool = False
) -> Processor:
    """A processor from one rate to another. Its output has no delay, but comes in blocks of any length."""
    if rate_in == rate_out:
        return lambda block: block
    import soxr

    stream = soxr.ResampleStream(rate_in, rate_out, channels, dtype="float64", quality=quality)

    def run(block: Array) -> Array:
        return np.asarray(stream.resample_chunk(np.ascontiguousarray(block.T, dtype=float)).T)

    def settled(block: Array) -> Array:
        nonlocal settle
        if settle and block.size:
            settle, _ = False, start_from(block[:, :1])
        return process(block)

    process, start_from = linear(run, IDENTITY)
    return settled


def in_pieces(blocks: Iterable[Array], ratio: Fraction, most: int) -> Iterator[Array]:
    """The same samples, in blocks that a change of rate by `ratio` turns into about `most` or fewer."""
    step = max(1, int(most / ratio))
    for block in blocks:
        for start in range(0, block.shape[1], step):
            yield block[:, start : start + step]


class Rechunked:
    """Gives exactly the frames asked for, from a supply that gives any number."""

    def __init__(self, supply: Callable[[], Array], channels: int) -> None:
        self._supply = supply
        self._spare = np.zeros((channels, 0))

    def read(self, frames: int) -> Array:
        """The next `frames` frames."""
        while self._spare.shape[1] < frames:
            self._spare = np.concatenate([self._spare, self._supply()], axis=1)
        block, self._spare = self._spare[:, :frames], self._spare[:, frames:]
        return block
