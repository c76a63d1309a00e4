"""What evaluating a design or a script gives."""

from dataclasses import dataclass, field
from typing import TypeAlias

from designer_core.designs.mask import Mask
from designer_core.designs.parameter import Values
from designer_core.designs.resampling.specification import ResamplingSpecification
from designer_core.errors import InputError
from designer_core.filters.analog import Analog
from designer_core.filters.bank import Split
from designer_core.filters.forms import Filter
from designer_core.filters.multirate import RateChange, System, at_one_rate, steps_of

CatalogueCall: TypeAlias = tuple[str, Values]
"""A design of the catalogue, by its key, with its values."""
BOTH = "both"
"""The choice of `output` with which a pair feeds two channels."""
ONE_OUTPUT = {"low": "lowpass", "high": "highpass", "a": "a", "b": "b"}
"""For each such channel, the choice that gives it alone."""


@dataclass(frozen=True)
class DesignResult:
    """A designed filter or chain of rate changes, with what the plots and Info show about it."""

    system: System
    mask: Mask | None = None
    edges: tuple[float, ...] = ()
    """Band edges in Hz, to mark on the plot."""
    analog: Analog | None = None
    """The prototype that was mapped to this filter."""
    companion: Filter | None = None
    """The other output of a crossover."""
    pair: tuple[Filter, Filter] | None = None
    """Branches A and B of an all-pass pair."""
    facts: tuple[tuple[str, str], ...] = ()
    warnings: tuple[str, ...] = ()
    printed: str = ""
    clears_first: bool = False
    """Whether a script asked for the cascade's first stage to be bypassed."""
    calls: tuple[CatalogueCall | None, ...] = field(default=(), compare=False)
    """For each step of a plan, what makes its filter with a gain of 1, if the catalogue can."""
    split: Split | None = None
    """Both outputs of a pair that gives both. `system` is then the first of them."""
    resampling: ResamplingSpecification | None = None
    """What a planned change of rate must do. The mask knows nothing of its images."""

    @property
    def filter(self) -> Filter:
        """The one filter. Raises an InputError if the rate changes, or if there are two outputs."""
        if self.split:
            raise InputError("this needs one output, but the pair gives both")
        return at_one_rate(self.system)

    @property
    def steps(self) -> tuple[RateChange, ...]:
        return steps_of(self.system)
