"""The combined response of several outputs: their sum, or their accuracy as an I and Q pair."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from designer_core.arrays import Array
from designer_core.filters.forms import Series
from designer_core.filters.multirate import System
from designer_core.filters.response import Response


@dataclass(frozen=True, eq=False)
class _FromParts(Response):
    parts: tuple[Response, ...]

    @cached_property
    def log(self) -> Array:
        return np.asarray(sum(part.log for part in self.parts))


def responses_of(paths: Sequence[System], omega: Array, earlier: Sequence[Response] = ()) -> list[Response]:
    """The response of each path. A shared part is computed once, or taken from an `earlier` result."""
    usable = (old for old in earlier if np.array_equal(old.omega, omega))
    known = {id(r.filter): r for old in usable for r in (old.parts if isinstance(old, _FromParts) else [old])}

    def shared(part: System) -> Response:
        return known.setdefault(id(part), Response(part, omega))

    return [
        _FromParts(path, omega, tuple(map(shared, path.parts)))
        if isinstance(path, Series) and path.parts
        else shared(path)
        for path in paths
    ]


def decibels(values: Array) -> Array:
    """20·log10 of the magnitude; -inf for 0."""
    with np.errstate(divide="ignore"):
        return np.asarray(20 * np.log10(np.abs(values)))


def image_db(i: Array, q: Array) -> Array:
    """The unwanted sideband of a frequency shifter over the wanted one, from the responses of I and Q."""
    upper, lower = np.abs(i + 1j * q), np.abs(i - 1j * q)
    with np.errstate(all="ignore"):
        return decibels(np.minimum(upper, lower) / np.maximum(upper, lower))


def phase_degrees(i: Array, q: Array) -> Array:
    """By how many degrees Q leads I, unwrapped."""
    return np.asarray(np.unwrap(np.nan_to_num(np.angle(q * i.conj(), deg=True)), period=360))
