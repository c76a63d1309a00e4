"""Filtering forward and then backward, as SciPy's sosfiltfilt does it: each end is mirrored through its last sample."""

import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import IO, TypeAlias

import numpy as np

from designer_core.arrays import Array
from designer_core.errors import InputError, within
from designer_core.filters.forms import is_stable, order
from designer_core.filters.multirate import Multirate, System

Pass: TypeAlias = Callable[[Iterator[Array]], Iterator[Array]]
"""Filters a whole signal, block by block."""


def padding_for(system: System, length: int) -> int:
    """The samples to mirror at each end of a signal. Raises an InputError if zero phase is impossible."""
    if isinstance(system, Multirate):
        raise InputError("zero phase needs one sample rate, but the design changes it")
    if not is_stable(system):
        raise InputError("zero phase needs a stable filter")
    return max(0, min(3 * (order(system) + 1), length - 1))


def padded(rows: Array, before: int, after: int) -> Array:
    """The rows, extended at their ends by odd reflection."""
    return np.pad(rows, ((0, 0), (before, after)), "reflect", reflect_type="odd")


def forward_and_back(run: Pass, blocks: Iterator[Array], pad: int) -> Iterator[Array]:
    """Filter with zero phase. `run` must start settled. The signal waits on disk between the passes."""
    both = _backward(run(_backward(run(_padded_blocks(blocks, pad)))))
    held, skip = None, pad
    for block in both:
        held = block if held is None else np.hstack([held, block])
        held, skip = held[:, skip:], max(0, skip - held.shape[1])
        if (ready := held.shape[1] - pad) > 0:
            yield held[:, :ready]
            held = held[:, ready:]


def _padded_blocks(blocks: Iterator[Array], pad: int) -> Iterator[Array]:
    last: Array | None = None
    for block in blocks:
        has_begun = last is not None and last.shape[1] > pad
        last = block if last is None else np.hstack([last[:, -pad - 1 :], block])
        if last.shape[1] > pad:
            yield block if has_begun else padded(last, pad, 0)
    if last is not None and last.shape[1] <= pad:  # it ended sooner than its file had said
        yield padded(last, pad, 0)
    if last is not None and pad:
        yield padded(last[:, -pad - 1 :], 0, pad)[:, -pad:]


def _backward(blocks: Iterable[Array]) -> Iterator[Array]:
    shapes = []
    with _temporary_file() as file:
        for block in filter(np.size, blocks):
            with within("the temporary folder"):
                shapes.append((file.tell(), block.shape))
                file.write(np.ascontiguousarray(block[:, ::-1], float).data)
        for start, shape in reversed(shapes):
            with within("the temporary folder"):
                file.seek(start)
                content = file.read()
                file.truncate(start)
            yield np.frombuffer(content).reshape(shape)


@contextmanager
def _temporary_file() -> Iterator[IO[bytes]]:
    with within("the temporary folder"):
        file = tempfile.TemporaryFile()  # noqa: SIM115
    try:
        yield file
    finally:
        with suppress(OSError):  # on a full disk, closing repeats the write that has already been reported
            file.close()
