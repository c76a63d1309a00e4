"""A curve for each channel."""

from collections.abc import Iterable, Sequence

from designer_core.arrays import Array
from designer_core.document.channels.summary import quadrature, summed
from designer_core.document.channels.tree import Channel
from polewright.plots.plot import Trace
from polewright.state.workbench import Workbench
from polewright.widgets.inks import channel_ink

SUM, IMAGE = "Sum", "Image"


def channel_traces(bench: Workbench, x: Array, curves: Iterable[Array], width: float = 2.0) -> list[Trace]:
    """`width` is that of the channel in focus."""
    document = bench.document
    return [
        Trace(
            x, y, channel_ink(document, each.key), each.name, width if each == bench.evaluated.focus else 1.0
        )
        for each, y in zip(document.outputs, curves, strict=True)
    ]


def summed_places(bench: Workbench) -> list[int]:
    """Of the outputs whose sum is shown."""
    return _places(bench, summed(bench.document, focus) if (focus := bench.evaluated.focus) else ())


def quadrature_places(bench: Workbench) -> list[int]:
    """Of I and Q, if one of them is in focus."""
    return _places(bench, quadrature(bench.document, focus) if (focus := bench.evaluated.focus) else ())


def _places(bench: Workbench, channels: Sequence[Channel]) -> list[int]:
    return [bench.document.outputs.index(each) for each in channels]
