"""What a design must achieve, and the verdict on it once it is rounded."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from designer_core.filters.bank import Bank
from designer_core.filters.multirate import System


@dataclass(frozen=True)
class Verdict:
    """What a design achieves, against a specification."""

    ripple_db: float
    attenuation_db: float
    failures: tuple[str, ...]
    """Each limit that is broken, in words."""
    aliases_db: float | None = None
    """For a resampler: how far down the aliases and images of a tone are, together."""

    @property
    def met(self) -> bool:
        return not self.failures


class Specification(Protocol):
    """The limits of one stage, to be judged on the whole design."""

    @property
    def key(self) -> int: ...

    @property
    def name(self) -> str: ...

    @property
    def design(self) -> System | Bank:
        """The exact design that the stage is part of."""

    def judge(self, responses: Sequence[System]) -> Verdict:
        """`responses` are those of the design as it will run, one for each output."""
