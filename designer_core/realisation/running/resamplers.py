"""Changes of rate on blocks of any size. As in SciPy's upfirdn, the first output falls on the first input."""

import math

import numpy as np

from designer_core.arrays import Array
from designer_core.realisation.graph.nodes import SINGLE, Node
from designer_core.realisation.running.fast_path import Processor


def resampler_for(node: Node) -> Processor:
    """Runs the node that changes the rate. It takes a block for each of the node's operands."""
    if node.taps is not None:
        dtype = np.float32 if node.format == SINGLE else node.taps.dtype
        run = polyphase(node.taps.astype(dtype), node.up, node.down)
        return lambda blocks: run(blocks[0].astype(dtype))
    if node.down > 1:
        run = downsampler(node.down)
        return lambda blocks: run(blocks[0])
    return lambda blocks: (
        np.repeat(blocks[0], node.up, axis=1) if node.amount else interleaved(blocks, node.up)
    )


def interleaved(blocks: Array, factor: int) -> Array:
    """`factor` samples for each: one of each block in turn, and then zeros."""
    output = np.zeros((*blocks[0].shape, factor), blocks.dtype)
    output[:, :, : len(blocks)] = blocks.transpose(1, 2, 0)
    return output.reshape(len(output), -1)


def downsampler(factor: int) -> Processor:
    """Keeps the first of every `factor` samples."""
    skipped = 0

    def run(block: Array) -> Array:
        nonlocal skipped
        kept, skipped = block[:, skipped::factor], (skipped - block.shape[1]) % factor
        return kept.copy()  # a view would keep all the dropped samples in memory

    return run


def polyphase(taps: Array, up: int, down: int) -> Processor:
    """upfirdn with a state."""
    taps = np.pad(taps, (0, max(0, up - len(taps))))  # upfirdn stops at the last tap
    period, history = down // math.gcd(up, down), (len(taps) - 1) // up
    memory: Array | None = None
    done = 0

    def run(block: Array) -> Array:
        """The memory always starts on an input that has an output of its own."""
        nonlocal memory, done
        if not block.size:
            return block
        known = block if memory is None else np.concatenate([memory, block], axis=1)
        due = -(-known.shape[1] * up // down)
        output = _upfirdn(taps, known, up, down, done, due)
        forgotten = max(0, known.shape[1] - history) // period * period
        memory, done = known[:, forgotten:], due - forgotten * up // down
        return output

    return run


def _upfirdn(taps: Array, rows: Array, up: int, down: int, first: int, end: int) -> Array:
    if taps.dtype.kind == "i":
        from designer_core.realisation.running.kernels import polyphase_sums

        return np.array(
            [polyphase_sums(taps, np.ascontiguousarray(row), up, down, first, end) for row in rows]
        )
    from scipy.signal import upfirdn

    return np.asarray(upfirdn(taps, rows, up, down, axis=1)[:, first:end])
