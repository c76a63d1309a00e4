"""How the state is laid out in the target. The cost counts these bytes, and the exported code declares them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce

from designer_core.filters.bank import INPUT
from designer_core.realisation.graph.nodes import Graph, Node, NumberFormat, Op
from designer_core.realisation.graph.segments import Realisation, Wire

COUNTER = NumberFormat(0, 0, (1 << 31) - 1)
"""Of an index into a line, or of the phase of a change of rate."""
_SHORTEST_RUNNING_SUM = 4
_SHORTEST_RUN = 32
"""A decimator's line has room for this many new samples before the old ones must move."""
_SCRATCH = 128
"""The samples between two segments lie on the stack, about this many at a time."""


@dataclass(frozen=True)
class Storage:
    """One value of the state, or an array of `count`."""

    name: str
    format: NumberFormat
    count: int = 0


def has_equal_taps(node: Node) -> bool:
    """In fixed point such an FIR is a running sum times one tap, bit for bit."""
    is_long = (
        node.length >= _SHORTEST_RUNNING_SUM and node.up == node.down == 1 and not node.format.float_bits
    )
    return node.taps is not None and is_long and bool((node.taps == node.taps[0]).all())


def outputs_at_once(node: Node) -> int:
    """How many outputs of an FIR share each load: as many as a Cortex-M4 has registers for."""
    return (
        1 if node.up * node.down > 1 else 8 if node.format.float_bits else 4 if node.format.bits <= 32 else 3
    )


def ring_length(node: Node) -> int:
    """An FIR writes each sample twice, this far apart, so that its window is always contiguous."""
    if node.up == 1 < node.down:
        return max(node.length, (_SHORTEST_RUN + node.length) // 2)
    group = outputs_at_once(node)
    return -(-(node.length + group - 1) // group) * group


def storage_of(graph: Graph, node: Node) -> list[Storage]:
    """What a node with memory keeps. Its samples come last."""
    name, source, index = node.name, graph.operand_format(node), Storage(f"{node.name}_index", COUNTER)
    if node.op == Op.DELAY:
        if node.amount > 1:
            return [index, Storage(name, node.format, node.amount)]
        # A whole register is quicker to move than a part of one.
        return [
            Storage(name, node.format if node.format.bytes > 2 else NumberFormat.of(32, node.format.fraction))
        ]
    if node.op == Op.FIR and not has_equal_taps(node):
        return [
            Storage(f"{name}_index".removeprefix("sum_"), COUNTER),
            Storage(f"{name}_line".removeprefix("sum_"), source, 2 * ring_length(node)),
        ]
    # A sum of floats would drift, so a second one starts afresh for each turn of the line.
    totals = [
        Storage(total, source.times(node.length))
        for total in (name, *[f"{name}_fresh"] * bool(source.float_bits))
    ]
    return [*totals, index, Storage(f"{name}_line", source, node.length)]


def state_of(graph: Graph) -> list[Storage]:
    """All that a graph keeps. The widest come first, which leaves no holes."""
    kept = [storage for _, node in graph.memories() for storage in storage_of(graph, node)]
    kept += [Storage("phase", COUNTER) for node in graph.nodes if node.down > 1]
    # A function returns one value, so a complex result is left here.
    kept += [
        Storage(f"y_{part}", graph.nodes[node].format)
        for part, node in zip(("re", "im"), graph.outputs, strict=False)
        if len(graph.outputs) > 1
    ]
    return sorted(kept, key=lambda storage: (bool(storage.count), -storage.format.bytes))


def rate_changes_to(realisation: Realisation, wire: Wire) -> tuple[tuple[int, int], ...]:
    """The factors up and down on the way to a wire between segments."""
    if wire.source == INPUT:
        return ()
    ratio, node = (), realisation.segments[wire.source].rate_change
    return rate_changes_to(realisation, realisation.sources[wire.source][0]) + (
        ((node.up, node.down),) if node else ratio
    )


def most_samples(changes: Iterable[tuple[int, int]], count: int) -> int:
    """The most samples that so many inputs give after these changes of rate."""
    return reduce(lambda n, change: -(-n * change[0] // change[1]), changes, count)


def chunk_length(realisation: Realisation) -> int:
    """How many inputs go through all the segments at a time."""
    wires = {wire for sources in realisation.sources for wire in sources} | set(realisation.outputs)
    paths = {rate_changes_to(realisation, wire) for wire in wires}
    room = max(min(_SCRATCH, 4 * _SCRATCH // len(wires)), 16)
    return next((n for n in range(room, 1, -1) if all(most_samples(path, n) <= room for path in paths)), 1)


def queue_lengths(realisation: Realisation) -> list[int]:
    """Outputs that change their rate in different steps come at different times, and each waits in a queue."""
    paths = [rate_changes_to(realisation, wire) for wire in realisation.outputs]
    if len(set(paths)) == 1:
        return []
    # Each change of rate gives a sample less than one early, and those after it multiply that.
    leads = [
        sum(math.ceil(math.prod(up / down for up, down in path[start + 1 :])) for start in range(len(path)))
        for path in paths
    ]
    return [
        most_samples(path, chunk_length(realisation)) + lead for path, lead in zip(paths, leads, strict=True)
    ]


def state_bytes(realisation: Realisation) -> int:
    """The size of the state of the C export."""
    members = []
    for segment in realisation.segments:
        members += [_packed(map(_size, state_of(subgraph.graph))) for subgraph in segment.subgraphs]
        members += [(COUNTER.bytes, COUNTER.bytes)] * bool(segment.silence)
    for length in queue_lengths(realisation):
        members += [
            (COUNTER.bytes, COUNTER.bytes),
            _size(Storage("", NumberFormat.sample(realisation.arithmetic), length)),
        ]
    return _packed(members)[0]


def _size(storage: Storage) -> tuple[int, int]:
    return storage.format.bytes * max(storage.count, 1), storage.format.bytes


def _packed(members: Iterable[tuple[int, int]]) -> tuple[int, int]:
    """The size and alignment of a struct, from those of its members."""
    size, widest = 0, 1
    for length, alignment in members:
        size, widest = size + -size % alignment + length, max(widest, alignment)
    return size + -size % widest, widest
