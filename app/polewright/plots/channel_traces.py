"""A curve for each channel."""

from collections.abc import Iterable, Sequence

from designer_core.arrays import Array
from designer_core.document.channels.summary import quadrature, summed
from designer_core.document.channels.tree import Channel
from polewright.plots.plot import Trace
from polewright.state.workbench import Workbench
from polewright.widgets.stage_colours import channel_colour

SUM, IMAGE = "Sum", "Image"


def channel_traces(bench: Workbench, x: Array, curves: Iterable[Array], width: float = 2.0) -> list[Trace]:
    """A trace for each output, in its colour. `width` is the line width of the one in focus."""
    document = bench.document
    return [
        Trace(
            x,
            y,
            channel_colour(document, output.key),
            output.name,
            width if output == bench.evaluated.focus else 1.0,
        )
        for output, y in zip(document.outputs, curves, strict=True)
    ]


def summed_indices(bench: Workbench) -> list[int]:
    """The indices of the outputs whose sum is shown."""
    return _indices(bench, summed(bench.document, focus) if (focus := bench.evaluated.focus) else ())


def quadrature_indices(bench: Workbench) -> list[int]:
    """The indices of the I and Q outputs, if one of them is in focus."""
    return _indices(bench, quadrature(bench.document, focus) if (focus := bench.evaluated.focus) else ())


def _indices(bench: Workbench, channels: Sequence[Channel]) -> list[int]:
    return [bench.document.outputs.index(channel) for channel in channels]
