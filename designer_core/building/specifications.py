"""Makes the structure `auto` keep a design's specifications, where any of its choices can."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any, Protocol, TypeVar, cast

from designer_core.building.arithmetic import AUTO, Arithmetic
from designer_core.filters.multirate import System

_COEFFICIENT_WEIGHTS = (1.0, 4.0, 16.0, 256.0, 1e6)


class _Built(Protocol):
    @property
    def responses(self) -> Sequence[System]: ...


Build = TypeVar("Build", bound=Callable[..., _Built])


def keeping_specifications(build: Build) -> Build:
    """Builds again with ever more exact coefficients, until the specifications are met."""

    @lru_cache(maxsize=8)
    def wrapper(design: object, arithmetic: Arithmetic, *more: Any) -> _Built:
        own = [each for each in arithmetic.specifications if each.design == design]
        plain = replace(arithmetic, specifications=())
        if own and arithmetic.structure == AUTO and not arithmetic.is_exact:
            for weight in _COEFFICIENT_WEIGHTS:
                built = build(design, replace(plain, coefficient_weight=weight), *more)
                if all(each.judge(built.responses).met for each in own):
                    return built
        return build(design, plain, *more)

    return cast(Build, wrapper)
