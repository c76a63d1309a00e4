"""Where a stage's filter comes from. Each source gives its parameters and evaluates itself."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import TypeAlias

from designer_core.arrays import Array
from designer_core.designs.catalogue import CATALOGUE
from designer_core.designs.design import follows_rate
from designer_core.designs.families.allpass import GAIN
from designer_core.designs.parameter import Parameter, Value, Values
from designer_core.designs.result import BOTH, DesignResult
from designer_core.errors import InputError
from designer_core.filters.forms import Filter, scaled
from designer_core.filters.gain import DB_PER_NEPER, Gain
from designer_core.filters.rootset import ArrayValue
from designer_core.quantities import hertz

Controls: TypeAlias = tuple[tuple[Parameter, ...], Values]


@dataclass(frozen=True)
class SourceResult:
    """A source evaluated at one rate: its parameters (None if even they failed), and its filter or an error."""

    controls: Controls | None
    outcome: DesignResult | None = None
    error: InputError | None = None


@dataclass(frozen=True)
class Designed:
    """A design from the catalogue, by its key, with its values."""

    design: str
    values: Values

    @staticmethod
    def new(design: str, fs: float, values: Values | None = None) -> "Designed":
        """A design with every value written out, so that a project never depends on a default."""
        return Designed(design, CATALOGUE[design].resolve(values or {}, fs)[1])

    def controls(self, fs: float) -> Controls:
        """The parameters that apply, and their values."""
        return CATALOGUE[self.design].resolve(self.values, fs)

    def with_values(self, changes: Values, fs: float) -> "Designed":
        """A copy with these values changed. A band edge that newly applies starts above the one before it."""
        before = self.controls(fs)[1]
        merged = {**self.values, **changes}
        parameters, values = CATALOGUE[self.design].resolve(merged, fs)
        rated = {p.name for p in CATALOGUE[self.design].templates if follows_rate(p) and p.is_number}
        edges = [p for p in parameters if p.name in rated]
        for lower, upper in pairwise(edges):
            if upper.name not in before and upper.name not in changes:
                values[upper.name] = _above(values[lower.name], values[upper.name], lower, upper)
        return replace(self, values={**merged, **values})

    def outcome(self, fs: float) -> DesignResult:
        """Design the filter."""
        return CATALOGUE[self.design].evaluate(self.values, fs)

    @property
    def changes_rate(self) -> bool:
        return CATALOGUE[self.design].output_rate is not None

    @property
    def sides(self) -> tuple[str, ...]:
        """The names of its outputs, if it is a pair that gives both."""
        if self.values.get("output") != BOTH:
            return ()
        choices = {key for template in CATALOGUE[self.design].templates for key, _ in template.choices}
        return () if BOTH not in choices else ("low", "high") if "lowpass" in choices else ("a", "b")

    def rate_after(self, fs: float) -> float:
        """The output rate in Hz, for the input rate `fs`."""
        return CATALOGUE[self.design].rate_after(self.values, fs)


def _above(low: Value, high: Value, lower: Parameter, upper: Parameter) -> Value:
    """A band edge that has just appeared must not start out crossed."""
    numbers = [
        value for value in (low, high, lower.default, upper.default) if not isinstance(value, str | tuple)
    ]
    if len(numbers) < 4 or numbers[0] < numbers[1] < upper.maximum or numbers[3] <= numbers[2]:
        return high
    return float(f"{min(numbers[0] * numbers[3] / numbers[2], (numbers[0] + upper.maximum) / 2):.6g}")


@dataclass(frozen=True, eq=False)
class ScriptTable(ArrayValue):
    """A matrix that a script imports. It is kept in the document, so that a project is whole."""

    matrix: Array


@dataclass(frozen=True)
class Scripted:
    """A script, with the values of its sliders and the tables that it imports."""

    text: str
    values: Values = field(default_factory=dict)
    """Only the interface variables that have been moved."""
    tables: Mapping[str, ScriptTable] = field(default_factory=dict)

    def with_values(self, changes: Values, _fs: float) -> "Scripted":
        """A copy with these sliders moved."""
        return replace(self, values={**self.values, **changes})

    def result(self, fs: float, whole: bool = True) -> SourceResult:
        """Run the script, or only the part before Main() if `whole` is false. An error is returned, not raised."""
        from designer_core.script.evaluator import Run

        run = Run(self.text, fs, self.values, {name: table.matrix for name, table in self.tables.items()})
        outcome = error = None
        try:
            if whole:
                outcome = run.outcome()
            else:
                run.declare()
        except InputError as failure:
            error = failure.with_traceback(None)
        return SourceResult((tuple(run.parameters), run.values) if run.declared_all else None, outcome, error)

    def controls(self, fs: float) -> Controls:
        """The script's sliders, and their values."""
        result = self.result(fs, whole=False)
        if result.error:
            raise result.error
        return result.controls or ((), {})


@dataclass(frozen=True)
class Imported:
    """A filter given by its coefficients. Only its gain can be adjusted."""

    filter: Filter
    gain_db: float = 0.0

    def controls(self, _fs: float) -> Controls:
        """The gain parameter, and its value."""
        return (GAIN,), {GAIN.name: self.gain_db}

    def with_values(self, changes: Values, _fs: float) -> "Imported":
        """A copy with the gain changed."""
        return replace(self, gain_db=number(changes.get(GAIN.name, self.gain_db)))

    def outcome(self, _fs: float) -> DesignResult:
        """The filter, with the gain applied."""
        GAIN.checked(self.gain_db)
        return DesignResult(scaled(self.filter, Gain.from_log(self.gain_db / DB_PER_NEPER)))


def band_name(kind: str, fc: float) -> str:
    """The default name of a "biquad" stage, such as "Bell 1 kHz"."""
    return f"{dict(CATALOGUE['biquad'].templates[0].choices)[kind]} {hertz(fc, 4)}"


def number(value: Value) -> float:
    """A parameter's value, which must be a single number."""
    if isinstance(value, str | tuple):
        raise InputError(f"expected a number, not '{value}'")
    return float(value)
