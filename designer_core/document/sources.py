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
    """A source at one sample rate. It has an outcome or an error; `controls` is None if even they failed."""

    controls: Controls | None
    outcome: DesignResult | None = None
    error: InputError | None = None


@dataclass(frozen=True)
class Designed:
    design: str
    values: Values

    @staticmethod
    def new(design: str, fs: float, values: Values | None = None) -> "Designed":
        """Every value is written out, so that a project never depends on a default."""
        return Designed(design, CATALOGUE[design].resolve(values or {}, fs)[1])

    def controls(self, fs: float) -> Controls:
        return CATALOGUE[self.design].resolve(self.values, fs)

    def with_values(self, changes: Values, fs: float) -> "Designed":
        before = self.controls(fs)[1]
        merged = {**self.values, **changes}
        parameters, values = CATALOGUE[self.design].resolve(merged, fs)
        rated = {
            each.name for each in CATALOGUE[self.design].templates if follows_rate(each) and each.is_number
        }
        edges = [each for each in parameters if each.name in rated]
        for lower, upper in pairwise(edges):
            if upper.name not in before and upper.name not in changes:
                values[upper.name] = _above(values[lower.name], values[upper.name], lower, upper)
        return replace(self, values={**merged, **values})

    def outcome(self, fs: float) -> DesignResult:
        return CATALOGUE[self.design].evaluate(self.values, fs)

    @property
    def changes_rate(self) -> bool:
        return CATALOGUE[self.design].output_rate is not None

    @property
    def sides(self) -> tuple[str, ...]:
        """The names of its outputs, if it is a pair that gives both."""
        if self.values.get("output") != BOTH:
            return ()
        choices = {key for each in CATALOGUE[self.design].templates for key, _ in each.choices}
        return () if BOTH not in choices else ("low", "high") if "lowpass" in choices else ("a", "b")

    def rate_after(self, fs: float) -> float:
        return CATALOGUE[self.design].rate_after(self.values, fs)


def _above(low: Value, high: Value, lower: Parameter, upper: Parameter) -> Value:
    """A band edge that has just appeared must not start out crossed."""
    numbers = [
        each for each in (low, high, lower.default, upper.default) if not isinstance(each, str | tuple)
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
    text: str
    values: Values = field(default_factory=dict)
    """Only the interface variables that have been moved."""
    tables: Mapping[str, ScriptTable] = field(default_factory=dict)

    def with_values(self, changes: Values, _fs: float) -> "Scripted":
        return replace(self, values={**self.values, **changes})

    def result(self, fs: float, whole: bool = True) -> SourceResult:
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
        result = self.result(fs, whole=False)
        if result.error:
            raise result.error
        return result.controls or ((), {})


@dataclass(frozen=True)
class Imported:
    filter: Filter
    gain_db: float = 0.0

    def controls(self, _fs: float) -> Controls:
        return (GAIN,), {GAIN.name: self.gain_db}

    def with_values(self, changes: Values, _fs: float) -> "Imported":
        return replace(self, gain_db=number(changes.get(GAIN.name, self.gain_db)))

    def outcome(self, _fs: float) -> DesignResult:
        GAIN.checked(self.gain_db)
        return DesignResult(scaled(self.filter, Gain.from_log(self.gain_db / DB_PER_NEPER)))


def band_name(kind: str, fc: float) -> str:
    """For a stage of the design "biquad"."""
    return f"{dict(CATALOGUE['biquad'].templates[0].choices)[kind]} {hertz(fc, 4)}"


def number(value: Value) -> float:
    if isinstance(value, str | tuple):
        raise InputError(f"expected a number, not '{value}'")
    return float(value)
