"""How loud the input may be, and what happens beyond that."""

import math
from functools import lru_cache

import numpy as np

from designer_core.filters.aliases import sine_peak
from designer_core.filters.bank import INPUT, all_filters
from designer_core.filters.measure import survey_grid
from designer_core.realisation.graph.linear import Linear
from designer_core.realisation.graph.segments import Realisation, Segment, Wire

_NOTABLE = 10 ** (1 / 20)


@np.errstate(invalid="ignore")  # a pole that is rounded onto the circle gives infinities
def _inner_gain(segment: Segment, realisation: Realisation) -> float:
    """The largest gain from its input to any wire between its subgraphs."""
    omega = survey_grid(all_filters(realisation.design))
    responses = {Wire(INPUT, port): np.full(len(omega), port == 0, complex) for port in range(2)}
    for index, subgraph in enumerate(segment.subgraphs):
        inputs = np.array([responses[wire] for wire in subgraph.sources]).T
        outputs = Linear(subgraph.graph).responses(omega)[
            list(subgraph.graph.outputs), :, : len(subgraph.sources)
        ]
        responses |= {Wire(index, port): row for port, row in enumerate((outputs * inputs).sum(axis=2))}
    inner = [response for wire, response in responses.items() if wire not in segment.outputs]
    return float(np.nan_to_num(np.abs(inner)).max())


@lru_cache(maxsize=4)
def _peaks(realisation: Realisation) -> tuple[float, float]:
    """The largest sample that a sine of 1 gives at an output, and the most of its range that it fills anywhere."""
    output = inside = max(map(sine_peak, realisation.responses))
    entering = {
        response: sine_peak(response) for response in realisation.entering if realisation.arithmetic.is_fixed
    }
    for segment, response in zip(
        realisation.segments, realisation.entering if entering else (), strict=False
    ):
        gain = _inner_gain(segment, realisation) if segment.is_direct and len(segment.subgraphs) > 1 else 1.0
        inside = max(inside, entering[response] * gain / segment.input_formats[0].peak)
    return output, inside


def _decibels(peak: float) -> str:
    """Rounded down, so that the level shown is safe."""
    return f"{math.floor(-2000 * math.log10(max(peak, 1.0)) + 0.01) / 100 + 0.0:.2f} dBFS"


def _wraps(realisation: Realisation) -> bool:
    is_direct = realisation.arithmetic.is_direct or any(segment.is_direct for segment in realisation.segments)
    return is_direct and realisation.arithmetic.overflow == "wrap"


def overload_figures(realisation: Realisation) -> list[tuple[str, str]]:
    """The safe level and, in fixed point, what a louder signal does; as labels and texts."""
    rows = [
        (
            "Safe input level for a sine",
            _decibels(_peaks(realisation)[1]) if realisation.is_stable else "none",
        )
    ]
    if realisation.arithmetic.is_direct or any(segment.is_direct for segment in realisation.segments):
        effect = (
            f"{'wraps, and so flips its sign,' if _wraps(realisation) else 'clips'} after each section or FIR"
        )
    elif any(wire.source != INPUT for sources in realisation.sources for wire in sources):
        effect = "clips at the output; a transient can also clip between two steps"
    else:
        effect = "clips at the output alone"
    return [*rows, ("Overload", effect)] if realisation.arithmetic.is_fixed else rows


def overload_warning(realisation: Realisation) -> str | None:
    """If a sine below full scale would flip its sign, or be clipped inside though the output could hold it."""
    if not (realisation.arithmetic.is_fixed and realisation.is_stable):
        return None
    output, inside = _peaks(realisation)
    start = f"in {realisation.arithmetic.name} a sine above {_decibels(inside)}"
    if _wraps(realisation) and inside > _NOTABLE:
        return f"{start} wraps, and so flips its sign; choose the structure auto, or set the overflow to saturate"
    if inside > _NOTABLE * max(output, 1.0):
        return f"{start} is clipped inside the filter; choose the structure auto of the c format"
    return None
