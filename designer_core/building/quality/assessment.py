"""What rounding its coefficients does to a filter."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import overload

import numpy as np

from designer_core.arrays import Array
from designer_core.building.arithmetic import WORD_LENGTHS, Arithmetic
from designer_core.building.chain import built_chain
from designer_core.building.choosing.choice import built
from designer_core.building.network import filter_of
from designer_core.building.quantise import network
from designer_core.errors import InputError
from designer_core.filters.aliases import MOST_IMAGES, images_db
from designer_core.filters.forms import Filter, is_stable, pole_radius
from designer_core.filters.measure import peak, survey_grid
from designer_core.filters.multirate import Multirate, System, stage_product
from designer_core.filters.response import magnitude_db

_LEAK_POINTS = 200_000
PASSBAND_DEPTH_DB = 20.0
"""Deviation is judged where the ideal response is no further than this below its peak."""


@overload
def quantised(filter_: Filter, arithmetic: Arithmetic) -> Filter: ...
@overload
def quantised(filter_: System, arithmetic: Arithmetic) -> System: ...
def quantised(filter_: System, arithmetic: Arithmetic) -> System:
    """The filter that the rounded coefficients really make."""
    if isinstance(filter_, Multirate) and not arithmetic.is_exact:
        return built_chain(filter_, arithmetic).system
    return filter_ if isinstance(filter_, Multirate) else _quantised(filter_, arithmetic)


@lru_cache(maxsize=8)
def _quantised(filter_: Filter, arithmetic: Arithmetic) -> Filter:
    if arithmetic.is_exact:
        return filter_
    return (
        filter_of(network(filter_, arithmetic)) if arithmetic.is_direct else built(filter_, arithmetic).filter
    )


@dataclass(frozen=True)
class Assessment:
    deviation_db: float
    stable: bool
    pole_radius: float
    safe_input_db: float
    """The level of the largest sine, at any frequency, whose output stays within full scale. See `overload`."""
    leak_db: float | None = None
    """Where the rate changes: the most that rounding adds to the response, and so to an alias."""

    def figures(self) -> list[tuple[str, str]]:
        deviation = f"{self.deviation_db:.3g} dB" if math.isfinite(self.deviation_db) else "no output"
        stability = f"{'stable' if self.stable else 'UNSTABLE'}, largest pole radius {self.pole_radius:.9g}"
        return [
            ("Worst deviation", f"{deviation}, in the top {PASSBAND_DEPTH_DB:g} dB of the response"),
            *([] if self.leak_db is None else [("Rounding adds to aliases", f"up to {self.leak_db:.0f} dB")]),
            ("After rounding", stability),
        ]


@lru_cache(maxsize=2)
def _passband(filter_: System) -> tuple[Array, Array]:
    omega = survey_grid(filter_, 1000)
    levels = magnitude_db(filter_, omega)
    finite = np.isfinite(levels)
    kept = finite & (levels >= levels[finite].max(initial=-np.inf) - PASSBAND_DEPTH_DB)
    return omega[kept], levels[kept]


def deviation_db(filter_: System, rounded: System) -> float:
    omega, ideal = _passband(filter_)
    difference = np.abs(magnitude_db(rounded, omega) - ideal)
    return float(np.where(np.isnan(difference), np.inf, difference).max(initial=0.0))


def _leak_db(ideal: Multirate, rounded: Multirate) -> float:
    """A tone's images count together."""
    omega = survey_grid(ideal, 1000)
    images = min(math.prod(step.up for step in ideal.steps), MOST_IMAGES)
    omega = omega[:: -(-len(omega) * images // _LEAK_POINTS)]
    exact, real = (10 ** (images_db(each, omega) / 20) for each in (ideal, rounded))
    stopped = exact < exact.max() * 10 ** (-PASSBAND_DEPTH_DB / 20)
    return 20 * math.log10(np.linalg.norm(np.maximum(real - exact, 0) * stopped, axis=1).max(initial=1e-15))


def assess(filter_: System, arithmetic: Arithmetic) -> Assessment:
    return compare(filter_, quantised(filter_, arithmetic))


def compare(filter_: System, rounded: System) -> Assessment:
    safe = min(0.0, round(-peak(rounded)[1], 9) + 0.0)
    leak = (
        _leak_db(filter_, rounded)
        if isinstance(filter_, Multirate) and isinstance(rounded, Multirate)
        else None
    )
    return Assessment(
        deviation_db(filter_, rounded),
        is_stable(stage_product(rounded)),
        pole_radius(stage_product(rounded)),
        safe,
        leak,
    )


def _deviation_if_stable(filter_: System, arithmetic: Arithmetic) -> float:
    try:
        rounded = quantised(filter_, arithmetic)
        return deviation_db(filter_, rounded) if is_stable(stage_product(rounded)) else math.inf
    except InputError:
        return math.inf


def shortest_words(filter_: System, tolerances_db: Sequence[float]) -> list[int | None]:
    """For each tolerance, the fewest bits from which on every word length is stable and within it."""
    shortest: list[int | None] = [None] * len(tolerances_db)
    worst = 0.0
    for bits in reversed(WORD_LENGTHS):
        worst = max(worst, _deviation_if_stable(filter_, Arithmetic(f"q{bits - 1}")))
        if worst > max(tolerances_db):
            break
        shortest = [
            bits if worst <= limit else found for limit, found in zip(tolerances_db, shortest, strict=True)
        ]
    return shortest
