"""The number format and the structure in which a filter runs."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from designer_core.errors import InputError, suggestion

if TYPE_CHECKING:  # the command line reads this module before it needs NumPy
    from designer_core.filters.specification import Specification

WORD_LENGTHS = range(8, 33)
NAMES = (
    "float64",
    "float32",
    "q31",
    "q15",
    *(f"q{bits - 1}" for bits in reversed(WORD_LENGTHS) if bits % 16),
)
ROUNDINGS = ("truncate", "nearest")
OVERFLOWS = ("saturate", "wrap")
AUTO, DIRECT = "auto", "direct"
STRUCTURES = {
    AUTO: "Automatic",
    DIRECT: "Direct",
    "feedback": "Error feedback",
    "wide": "Wide words",
    "transposed": "Transposed",
    "svf": "State variable",
    "allpass": "All-pass",
    "folded": "Folded FIR",
    "running": "Running sums",
}
LOWEST_DEFAULT_ERROR_DB = -140.0


@dataclass(frozen=True)
class Arithmetic:
    """How a design is to be computed: the type of its samples, its structure, and what that must achieve."""

    name: str = "float64"
    rounding: str = "truncate"
    overflow: str = "saturate"
    """Like the rounding, for the direct structure. The others round to nearest, and saturate."""
    structure: str = DIRECT
    max_error: float | None = None
    """In dBFS. None for the default of the word length."""
    specifications: tuple["Specification", ...] = ()
    """What `auto` must keep, and what is judged once the design is rounded. They are not saved."""
    coefficient_weight: float = 1.0
    """In the choice of structures, how many times more the error of rounded coefficients counts than noise."""

    def __post_init__(self) -> None:
        if self.name not in NAMES:
            raise InputError(f"the arithmetic must be float64, float32, or q7 to q31, not '{self.name}'")
        if self.rounding not in ROUNDINGS or self.overflow not in OVERFLOWS:
            raise InputError("rounding must be truncate or nearest, and overflow saturate or wrap")
        if self.structure not in STRUCTURES:
            hint = suggestion(self.structure, STRUCTURES) or f"; there are {', '.join(STRUCTURES)}"
            raise InputError(f"there is no structure '{self.structure}'{hint}")
        if self.max_error is not None and not -400 <= self.max_error < 0:
            raise InputError(f"the largest error is in dBFS, from -400 up to 0; not {self.max_error:g}")

    @staticmethod
    def named(name: str) -> "Arithmetic":
        """With the rounding and overflow of CMSIS-DSP: it truncates, saturates in q15 and wraps in q31."""
        name = name.strip().lower()
        return Arithmetic(name, overflow="wrap" if name == "q31" else "saturate")

    def overridden_by(
        self, name: str | None, structure: str | None = None, max_error: float | None = None
    ) -> "Arithmetic":
        """Naming the same word length again keeps the rounding and overflow. A largest error asks for a choice."""
        numbers = self if name is None or Arithmetic.named(name).name == self.name else Arithmetic.named(name)
        if structure is None:
            structure = AUTO if max_error is not None and self.is_direct else self.structure
        limit = self.max_error if max_error is None else max_error
        return replace(
            numbers, structure=structure.strip().lower(), max_error=limit, specifications=self.specifications
        )

    @property
    def settings(self) -> dict[str, object]:
        """What a project saves."""
        return {key: getattr(self, key) for key in ("name", "rounding", "overflow", "structure", "max_error")}

    @property
    def is_direct(self) -> bool:
        return self.structure == DIRECT

    @property
    def direct(self) -> "Arithmetic":
        return replace(self, structure=DIRECT, max_error=None)

    @property
    def is_exact(self) -> bool:
        """float64 is the measure of the others, in any structure."""
        return self.name == "float64"

    @property
    def error_limit_db(self) -> float:
        """By default 6 dB above the noise of rounding to the sample's word."""
        if self.max_error is not None:
            return self.max_error
        level = -20 * math.log10(self.full_scale * math.sqrt(3)) if self.is_fixed else -math.inf
        return max(level, LOWEST_DEFAULT_ERROR_DB)

    @property
    def is_fixed(self) -> bool:
        return self.name.startswith("q")

    @property
    def fraction_bits(self) -> int:
        return int(self.name[1:])

    @property
    def full_scale(self) -> int:
        """The integer that would stand for 1.0, one more than the largest word."""
        return 1 << self.fraction_bits

    def __str__(self) -> str:
        if not self.is_direct:
            return f"{self.name} (structure {self.structure})"
        return f"{self.name} ({self.rounding}, {self.overflow})" if self.is_fixed else self.name


FLOAT64 = Arithmetic()
