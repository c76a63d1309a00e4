"""How loud the input may be, and what happens beyond that."""

import math
from functools import lru_cache

import numpy as np

from designer_core.arrays import Array
from designer_core.building.build import THE_INPUT, Build
from designer_core.building.graph.linear import Linear, joined
from designer_core.building.links import Built, BuiltChain
from designer_core.building.trees import BuiltBank
from designer_core.filters.aliases import sine_peak
from designer_core.filters.forms import is_stable
from designer_core.filters.measure import survey_grid
from designer_core.filters.multirate import Multirate, stage_product, steps_of

_NOTABLE = 10 ** (1 / 20)


def _unit_peak(build: Build, omega: Array, entering: Array) -> float:
    """The largest gain to the output of any unit."""
    responses, parts = {THE_INPUT: entering}, 1 + build.is_complex
    for index, unit in enumerate(build.units):
        own = joined(Linear(unit.graph).responses(omega), unit.graph.output)
        responses[index] = np.sum(
            [own[:, n * parts] * responses[source] for n, source in enumerate(unit.sources)], axis=0
        )
    return float(np.nan_to_num(np.abs(list(responses.values()))).max())


@lru_cache(maxsize=4)
def _peaks(built: Built | BuiltBank) -> tuple[float, float]:
    """The largest sample that a sine of 1 gives at an output, and anywhere that overflows at full scale."""
    output = inside = max(map(sine_peak, built.responses))
    if not built.arithmetic.is_fixed:
        return output, inside
    chain = built.front if isinstance(built, BuiltBank) else built
    front = 1.0
    if isinstance(chain, BuiltChain):
        steps = steps_of(chain.system)
        peaks = [sine_peak(Multirate(steps[: count + 1])) for count in range(len(steps))]
        inside, front = max(inside, *peaks), peaks[-1]
    builds = built.trees if isinstance(built, BuiltBank) else [built] if isinstance(built, Build) else []
    for build in builds:
        if build.arithmetic.is_direct:
            omega = survey_grid(build.filter)
            inside = max(inside, _unit_peak(build, omega, np.full(len(omega), front)))
    return output, inside


def _decibels(peak: float) -> str:
    """Rounded down, so that the level shown is safe."""
    return f"{math.floor(-2000 * math.log10(max(peak, 1.0)) + 0.01) / 100 + 0.0:.2f} dBFS"


def _is_stable(built: Built | BuiltBank) -> bool:
    return all(is_stable(stage_product(response)) for response in built.responses)


def _wraps(built: Built | BuiltBank) -> bool:
    return built.arithmetic.is_direct and built.arithmetic.overflow == "wrap"


def overload_figures(built: Built | BuiltBank) -> list[tuple[str, str]]:
    """The safe level and, in fixed point, what a louder signal does."""
    rows = [("Safe input level for a sine", _decibels(_peaks(built)[1]) if _is_stable(built) else "none")]
    if not built.arithmetic.is_fixed:
        return rows
    if built.arithmetic.is_direct:
        effect = f"{'wraps, and so flips its sign,' if _wraps(built) else 'clips'} after each section or FIR"
    elif any(isinstance(response, Multirate) for response in built.responses):
        effect = "clips at the output; a transient can also clip between two rates"
    else:
        effect = "clips at the output alone"
    return [*rows, ("Overload", effect)]


def overload_warning(built: Built | BuiltBank) -> str | None:
    """If a sine below full scale would flip its sign, or be clipped inside though the output could hold it."""
    if not (built.arithmetic.is_fixed and _is_stable(built)):
        return None
    output, inside = _peaks(built)
    start = f"in {built.arithmetic.name} a sine above {_decibels(inside)}"
    if _wraps(built) and inside > _NOTABLE:
        return f"{start} wraps, and so flips its sign; choose the structure auto, or set the overflow to saturate"
    if inside > _NOTABLE * max(output, 1.0):
        return f"{start} is clipped inside the filter; choose the structure auto of the c format"
    return None
