"""The figures of a design with channels, in words."""

import math
from collections.abc import Sequence

import numpy as np

from designer_core.arrays import Array
from designer_core.document.channels.tree import Channel
from designer_core.document.document import Document
from designer_core.document.evaluation import EvaluatedDesign
from designer_core.document.summary import PENDING, Rows, decibels
from designer_core.filters import together
from designer_core.filters.bank import all_filters
from designer_core.filters.forms import is_stable, order
from designer_core.filters.measure import survey_grid
from designer_core.filters.multirate import ratio_of
from designer_core.filters.response import Response
from designer_core.quantities import counted, hertz
from designer_core.realisation.graph.segments import Realisation

_USEFUL_IMAGE_DB = -10.0


def quadrature(document: Document, channel: Channel) -> Sequence[Channel]:
    """The I and Q of which a channel is one, or nothing."""
    pair = document.children(channel.parent)
    return pair if sorted(side.side for side in pair if side in document.outputs) == ["a", "b"] else ()


def summed(document: Document, channel: Channel) -> Sequence[Channel]:
    """The outputs whose sum is of interest beside this one: all that share its input, unless it has it alone."""
    source = document.lineage(channel.key)[0].input
    sharing = [output for output in document.outputs if document.lineage(output.key)[0].input == source]
    return sharing if len(sharing) > 1 and not quadrature(document, channel) else ()


def _surveyed(evaluated: EvaluatedDesign, channels: Sequence[Channel]) -> tuple[Array, list[Array]]:
    """Angles, and each one's response there."""
    paths = [evaluated.bank.paths[evaluated.document.outputs.index(channel)] for channel in channels]
    beside_ends = np.geomspace(1e-5, np.pi / 2, 1000)
    omega = np.unique(
        np.concatenate([beside_ends, np.pi - beside_ends, *(survey_grid(path, 300) for path in paths)])
    )
    omega = omega[omega <= np.pi * min(float(ratio_of(paths[0])), 1.0)]
    return omega, [Response(path, omega).values for path in paths]


def _quadrature(evaluated: EvaluatedDesign, pair: Sequence[Channel]) -> tuple[str, str]:
    """The image rejection and the phase difference, over the band that is no worse than its own ripples."""
    omega, (i, q) = _surveyed(evaluated, pair)
    image = np.nan_to_num(together.image_db(i, q), nan=0.0, neginf=-300.0)
    peaks = image[1:-1][(image[1:-1] > image[:-2]) & (image[1:-1] > image[2:])]
    worst = max(peaks[peaks < _USEFUL_IMAGE_DB], default=_USEFUL_IMAGE_DB)
    if not len(inside := np.flatnonzero(image <= worst)):
        return f"less than {-_USEFUL_IMAGE_DB:g} dB", "far from 90°"
    band = slice(inside[0], inside[-1] + 1)
    low, high = (hertz(angle / math.tau * evaluated.document.fs, 4) for angle in omega[inside[[0, -1]]])
    miss = np.abs(np.abs(together.phase_degrees(i[band], q[band])) - 90).max()
    return f"{decibels(-image[band].max(), 1)} from {low} to {high}", f"90° ± {miss:.2g}° there"


def _flatness(evaluated: EvaluatedDesign, channels: Sequence[Channel]) -> str:
    levels = together.decibels(np.sum(_surveyed(evaluated, channels)[1], axis=0))
    low, high = (float(extreme(levels[~np.isnan(levels)], initial=levels[0])) for extreme in (np.min, np.max))
    if math.isfinite(high) and high - low < 0.005:
        return f"flat at {decibels(high)}"
    return f"from {decibels(low)} to {decibels(high)}"


def channel_rows(evaluated: EvaluatedDesign, quick: bool = False) -> Rows:
    """The channels, their sums or image rejection, and their delays. `quick` leaves out the searches."""
    document, bank = evaluated.document, evaluated.bank
    rows = [("Channels", f"{', '.join(bank.names)}, from {counted(bank.inputs, 'input')}")]
    for group in dict.fromkeys(tuple(summed(document, output)) for output in document.outputs):
        if group:
            name = "Sum" if bank.inputs == 1 else f"Sum of {', '.join(output.name for output in group)}"
            rows.append((name, PENDING if quick else _flatness(evaluated, group)))
    for pair in filter(
        None, dict.fromkeys(tuple(quadrature(document, output)) for output in document.outputs)
    ):
        texts = (PENDING, PENDING) if quick else _quadrature(evaluated, pair)
        rows += zip(("Image rejection", "Phase difference"), texts, strict=True)
    for channel in document.channels:
        if channel.delay_ms:
            rows.append(
                (
                    f"Delay of {channel.name}",
                    counted(channel.delay_at(document.rate_after(channel.key)), "sample"),
                )
            )
    return rows


def whole_rows(evaluated: EvaluatedDesign, realisation: Realisation | None = None) -> Rows:
    """The figures of all channels together, for the commands and the report."""
    document, filters = evaluated.document, all_filters(evaluated.bank)
    return [
        ("Sample rate", hertz(document.fs, 12)),
        *[("Output rate", hertz(document.output_fs, 12))] * evaluated.changes_rate,
        *channel_rows(evaluated),
        ("Order", f"{order(filters):,} in all"),
        (
            "Stability",
            "stable" if (realisation.is_stable if realisation else is_stable(filters)) else "UNSTABLE",
        ),
    ]
