"""What rounding its coefficients does to a filter."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from designer_core.arrays import Array
from designer_core.errors import InputError
from designer_core.filters.aliases import MOST_IMAGES, images_db
from designer_core.filters.forms import IDENTITY, is_stable, pole_radius
from designer_core.filters.measure import survey_grid
from designer_core.filters.multirate import Multirate, System, stage_product
from designer_core.filters.response import magnitude_db
from designer_core.realisation.arithmetic import WORD_LENGTHS, Arithmetic
from designer_core.realisation.blocks import coefficient_tables, filter_of
from designer_core.realisation.quantise import direct_blocks
from designer_core.realisation.realiser import realise

_LEAK_POINTS = 200_000
PASSBAND_DEPTH_DB = 20.0
"""Deviation is judged where the ideal response is no further than this below its peak."""


@lru_cache(maxsize=8)
def quantised(system: System, arithmetic: Arithmetic) -> System:
    """The filter that the rounded coefficients make. In the direct structure at one rate it needs no graph."""
    if arithmetic.is_exact:
        return system
    if arithmetic.is_direct and not isinstance(system, Multirate):
        return filter_of(direct_blocks(system, arithmetic))
    return realise(system, arithmetic).responses[0]


def direct_tables(system: System, arithmetic: Arithmetic) -> Iterator[tuple[str, Array]]:
    """The `coefficient_tables` of the direct structure, with each step's number in front if the rate changes."""
    if not isinstance(system, Multirate):
        yield from coefficient_tables(direct_blocks(system, arithmetic))
    elif isinstance(rounded := quantised(system, arithmetic.direct), Multirate):
        for number, step in enumerate(rounded.steps, 1):
            yield from (
                coefficient_tables(direct_blocks(step.filter), f"{number}: ")
                if step.filter != IDENTITY
                else ()
            )


@lru_cache(maxsize=2)
def _passband(system: System) -> tuple[Array, Array]:
    omega = survey_grid(system, 1000)
    levels = magnitude_db(system, omega)
    finite = np.isfinite(levels)
    kept = finite & (levels >= levels[finite].max(initial=-np.inf) - PASSBAND_DEPTH_DB)
    return omega[kept], levels[kept]


def deviation_db(exact: System, rounded: System) -> float:
    """The largest difference of the magnitudes in the passband."""
    omega, ideal = _passband(exact)
    difference = np.abs(magnitude_db(rounded, omega) - ideal)
    return float(np.where(np.isnan(difference), np.inf, difference).max(initial=0.0))


def _leak_db(exact: Multirate, rounded: Multirate) -> float:
    """The most that rounding adds to the stopband, and so to an alias. A tone's images count together."""
    omega = survey_grid(exact, 1000)
    images = min(math.prod(step.up for step in exact.steps), MOST_IMAGES)
    omega = omega[:: -(-len(omega) * images // _LEAK_POINTS)]
    ideal, real = (10 ** (images_db(system, omega) / 20) for system in (exact, rounded))
    stopped = ideal < ideal.max() * 10 ** (-PASSBAND_DEPTH_DB / 20)
    return 20 * math.log10(np.linalg.norm(np.maximum(real - ideal, 0) * stopped, axis=1).max(initial=1e-15))


def rounding_figures(exact: System, rounded: System) -> list[tuple[str, str]]:
    """The deviation, the aliases and the stability of a rounded filter, as labels and texts."""
    deviation, filters = deviation_db(exact, rounded), stage_product(rounded)
    text = f"{deviation:.3g} dB" if math.isfinite(deviation) else "no output"
    rows = [("Worst deviation", f"{text}, in the top {PASSBAND_DEPTH_DB:g} dB of the response")]
    if isinstance(exact, Multirate) and isinstance(rounded, Multirate):
        rows.append(("Rounding adds to aliases", f"up to {_leak_db(exact, rounded):.0f} dB"))
    stability = "stable" if is_stable(filters) else "UNSTABLE"
    radius = f", largest pole radius {pole_radius(filters):.9g}" if pole_radius(filters) else ""
    return [*rows, ("After rounding", stability + radius)]


def shortest_words(system: System, tolerances_db: Sequence[float]) -> list[int | None]:
    """For each tolerance, the fewest bits from which on every word length is stable and within it."""
    shortest: list[int | None] = [None] * len(tolerances_db)
    worst = 0.0
    for bits in reversed(WORD_LENGTHS):
        try:
            rounded = quantised(system, Arithmetic(f"q{bits - 1}"))
        except InputError:  # a coefficient does not fit the word
            break
        worst = max(worst, deviation_db(system, rounded) if is_stable(stage_product(rounded)) else math.inf)
        if worst > max(tolerances_db):
            break
        shortest = [
            bits if worst <= limit else old for limit, old in zip(tolerances_db, shortest, strict=True)
        ]
    return shortest
