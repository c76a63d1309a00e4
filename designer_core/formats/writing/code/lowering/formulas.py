"""The formulas of tuned stages as straight-line code: from the variables to what glides, and on to the coefficients."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from designer_core.formats.writing.code.lowering import program as ir
from designer_core.formats.writing.code.lowering.program import Expr, Var, cast
from designer_core.formats.writing.code.names import LocalNames, endings
from designer_core.tuning.diagram import TunedStep
from designer_core.tuning.ends import usable_range
from designer_core.tuning.gliding import Knobs, coefficients
from designer_core.tuning.selection import Formula, Variable
from designer_core.tuning.symbols import Number, Symbol, needed, present

_LARGEST_EXPRESSION = 14
VALUES = Var(ir.Slice(ir.FLOAT64), "values")


class StraightLine:
    """Computes some numbers. A term gets a variable of its own if it has a name, is long, or is used twice."""

    def __init__(self, results: Sequence[Number], type_: ir.Scalar, given: Mapping[Symbol, Expr]) -> None:
        self._type, self._values, terms = type_, dict(given), needed(results)
        self.assignments: list[ir.Let] = []
        scope = LocalNames(["values", "targets", "now", "state"])
        uses = Counter([*results, *(operand for term in terms for operand in term.operands)])
        names = {term: scope.name(term.name) for term in terms if term.name.isidentifier()}
        for term in terms:
            value = self._values[term] = given.get(term) or self._expression(term)
            is_worth_it = term not in given and (
                uses[term] > 1 or len(list(ir.walk(value))) > _LARGEST_EXPRESSION
            )
            if term in names or (is_worth_it and term.operation not in ("negative", "<", "<=")):
                self.assignments.append(
                    ir.Let(var := Var(type_, names.get(term) or scope.name("")), cast(value, type_))
                )
                self._values[term] = var

    def __getitem__(self, number: Number) -> Expr:
        if isinstance(number, Symbol):
            return cast(self._values[number], self._type)
        return (
            ir.Unary(self._type, "-", ir.Const(self._type, -number))
            if number < 0
            else ir.Const(self._type, number + 0.0)
        )

    def condition(self, number: Number) -> Expr:
        """A number as true or false."""
        value = self._values.get(number) if isinstance(number, Symbol) else None
        return value if value and value.type == ir.BOOL else self[number].differs(0)

    def _expression(self, term: Symbol) -> Expr:
        operation, operands = term.operation, tuple(map(self.__getitem__, term.operands))
        if operation in ("+", "-", "*", "/", "<", "<="):
            return ir.Binary(ir.BOOL if "<" in operation else self._type, operation, *operands)
        if operation == "negative":
            return ir.Unary(self._type, "-", *operands)
        if operation == "choose":
            return ir.Select(self._type, self.condition(term.operands[0]), *operands[1:])
        return ir.Intrinsic(self._type, operation, operands)


@dataclass(frozen=True)
class Setter:
    """`name` is what follows set_."""

    name: str
    variable: Variable
    range: tuple[float, float]

    @property
    def summary(self) -> str:
        parameter, (low, high) = self.variable.parameter, self.variable.range
        span = (
            f"from {low:.9g} to {high:.9g}{f' {parameter.unit}'.rstrip()}, at first {self.variable.value:.9g}"
        )
        return f"{self.variable.stage.name}, {parameter.label}: {span}"


@dataclass(frozen=True)
class StageFormulas:
    """`design` goes from `values` to the `targets` of the knobs, and `update` from the knobs `now` to coefficients."""

    name: str
    title: str
    setters: list[Setter]
    design: list[ir.Let]
    conditions: list[Expr]
    targets: list[Expr]
    starts: list[float]
    update: list[ir.Let]
    coefficients: Mapping[str, Mapping[str, Expr]]
    """By the name of a step, and by label."""


def stage_formulas(
    formulas: Sequence[Formula],
    steps: Mapping[str, tuple[TunedStep, Sequence[str] | None]],
    type_: ir.Scalar = ir.FLOAT64,
) -> list[StageFormulas]:
    """`steps` has by name each tuned step, and the labels that its code uses if not all. Knobs glide in `type_`."""
    variables = [variable for formula in formulas for variable in formula.symbols]
    setters = dict(zip(variables, endings([variable.name for variable in variables]), strict=True))
    stages = []
    for stage_name, formula in zip(
        endings([formula.stage.name for formula in formulas]), formulas, strict=True
    ):
        knobs, numbers = Knobs(), dict[str, dict[str, Number]]()
        for name, (step, labels) in steps.items():
            if step.formula is formula:
                every = coefficients(knobs.on_the_way(step.block, name))
                numbers[name] = {label: every[label] for label in (every if labels is None else labels)}
        values = {symbol: VALUES[index] for index, symbol in enumerate(formula.symbols.values())}
        design = StraightLine([*knobs.moving, *formula.trace.conditions], ir.FLOAT64, values)
        now = {
            symbol: Var(ir.Slice(type_), "now")[index] for index, symbol in enumerate(knobs.moving.values())
        }
        update = StraightLine([number for own in numbers.values() for number in own.values()], type_, now)
        stages.append(
            StageFormulas(
                stage_name,
                formula.stage.name,
                [
                    Setter(setters[variable], variable, usable_range(formula, variable))
                    for variable in formula.symbols
                ],
                design.assignments,
                list(map(design.condition, formula.trace.conditions)),
                [design[knob] for knob in knobs.moving],
                list(map(present, knobs.moving)),
                update.assignments,
                {
                    name: {label: update[number] for label, number in own.items()}
                    for name, own in numbers.items()
                },
            )
        )
    return stages
