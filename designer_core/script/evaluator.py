"""Runs a parsed script."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from designer_core.arrays import Array
from designer_core.designs.catalogue import CATALOGUE
from designer_core.designs.parameter import Parameter, Values
from designer_core.designs.result import DesignResult
from designer_core.errors import InputError, suggestion
from designer_core.filters.analog import Analog
from designer_core.filters.forms import scaled
from designer_core.filters.ratio import as_ratio, from_ratio
from designer_core.processes import effort
from designer_core.script import operators
from designer_core.script.builtins import BUILTINS
from designer_core.script.builtins.registry import Context
from designer_core.script.parser import Instruction, parse
from designer_core.script.values import (
    Factored,
    Item,
    as_gain,
    as_polynomial,
    as_reals,
    as_vector,
    from_array,
)

CONSTANTS = ("fs", "pi", "Twopi", "Ts", "i", "j", "fsunits")
DIRECTIVES = ("ClearH1", "ShowH2DM", "ShowH2DesignMarkers", "SkipSC")


class Run:
    """One run of a script. `parameters` and `values` hold what was declared, even if the run then fails."""

    def __init__(
        self, text: str, fs: float, given: Values, tables: Mapping[str, Array] | None = None
    ) -> None:
        self.parameters: list[Parameter] = []
        self.values: dict[str, float] = {}
        self.declared_all = False
        self.context = Context(fs, tables or {})
        self._text = text
        self._given = given
        self._constants = dict(
            zip(map(str.lower, CONSTANTS), (float(fs), math.pi, math.tau, 1 / fs, 1j, 1j, 1.0), strict=True)
        )
        self._variables: dict[str, Item] = {}
        self._assigned_at: dict[str, Instruction] = {}
        self._directives: set[str] = set()
        self._stack: list[Item] = []

    def declare(self) -> None:
        """Run the part before Main(), which declares the sliders."""
        with np.errstate(all="ignore"):  # every result is checked for being finite
            self._execute(parse(self._text).opening)
        self.declared_all = True

    def outcome(self) -> DesignResult:
        """Run the whole script, and return the filter that it sets in Num, Den and Gain."""
        self.declare()
        body = parse(self._text).body
        with np.errstate(all="ignore"):
            self._execute(body)
            return self._result(body[-1].line if body else 1)

    def _execute(self, steps: Sequence[Instruction]) -> None:
        for step in steps:
            effort.checkpoint()
            try:
                self._perform(step)
            except InputError as error:
                raise InputError(error.cause, line=step.line, column=step.column) from None
            except OverflowError:
                raise InputError("a number is too large", line=step.line, column=step.column) from None

    def _pop(self, count: int) -> list[Item]:
        start = len(self._stack) - count
        items, self._stack[start:] = self._stack[start:], []
        return items

    def _perform(self, step: Instruction) -> None:
        operand, push = step.operand, self._stack.append
        match step.action:
            case "push":
                push(from_array(operand) if isinstance(operand, float | complex) else operand)
            case "load":
                push(self._load(operand))
            case "binary":
                push(operators.binary(operand, *self._pop(2)))
            case "negate":
                push(operators.binary("*", self._stack.pop(), -1.0))
            case "factorial":
                push(operators.factorial(self._stack.pop()))
            case "vector":
                push(operators.braces(self._pop(operand)))
            case "span":
                push(operators.span(*self._pop(2)))
            case "call":
                push(self._call(operand[0], self._pop(operand[1])))
            case "store":
                self._variables[operand], self._assigned_at[operand] = self._stack.pop(), step
            case "store_element":
                name, (value, *indices) = operand[0], self._pop(operand[1] + 1)
                self._variables[name] = operators.with_element(name, self._load(name), indices, value)
            case "interface":
                self._declare(operand[0], operand[1], self._stack.pop())
            case "directive":
                if operand.lower() in map(str.lower, DIRECTIVES):
                    self._directives.add(operand.lower())
                else:
                    self._load(operand)
            case "discard":
                self._stack.pop()

    def _load(self, name: str) -> Item:
        if name in self._variables:
            return self._variables[name]
        if name.lower() in self._constants:
            return self._constants[name.lower()]
        hint = suggestion(name, [*CONSTANTS, *DIRECTIVES, *self._variables])
        if name.lower() in BUILTINS and name.lower() not in map(str.lower, self._variables):
            raise InputError(f"'{name}' is a function; call it as {BUILTINS[name.lower()].signature}")
        raise InputError(f"unknown name '{name}'{hint}")

    def _call(self, name: str, arguments: list[Item]) -> Item:
        builtin = BUILTINS.get(name.lower())
        shadow = self._variables.get(name)
        # A slider named like a function, such as `delay`, is a scalar and has nothing to index.
        if shadow is not None and (builtin is None or isinstance(shadow, np.ndarray | Factored)):
            return operators.element(name, shadow, arguments)
        if builtin is None and name.lower() in CATALOGUE:
            raise InputError(f"a script has one sample rate; add {name} to the design as a stage of its own")
        if builtin is None:
            raise InputError(f"unknown function '{name}'{suggestion(name, [*BUILTINS, *self._variables])}")
        return builtin.call(self.context, arguments)

    def _declare(self, name: str, tooltip: str, item: Item) -> None:
        numbers = as_reals(item, "an interface")
        if len(numbers) != 4:
            raise InputError(
                f"an interface takes {{minimum, maximum, step, default}}, not {len(numbers)} values"
            )
        low, high, step, default = numbers
        if name in self.values:
            raise InputError(f"the interface variable '{name}' is declared twice")
        if not low <= default <= high:
            raise InputError(f"the default of '{name}', {default:g}, must lie from {low:g} to {high:g}")
        if step < 0 or not math.isfinite(high - low):
            raise InputError(f"the step of '{name}' must not be negative, and its range must be finite")
        fine = step < (high - low) * 1e-12
        wide = 0 < 200 * low <= high and (high - low) > 2000 * step  # else the low end could not be reached
        self.parameters.append(
            Parameter(name, name, default, low, high, 0.0 if fine else step, log=wide, help=tooltip)
        )
        given = self._given.get(name, default)
        value = default if isinstance(given, str | tuple) else min(max(float(given), low), high)
        self._variables[name] = self.values[name] = value

    def _result(self, last_line: int) -> DesignResult:
        self._require_result_names(last_line)
        top, bottom, gain = (self._variables.get(name, 1.0) for name in ("Num", "Den", "Gain"))
        culprit = "Gain"
        try:
            factor = as_gain(gain, "Gain")
            culprit = "Num"
            numerator = as_polynomial(top, "Num")
            source = _origin(top, "numerator")
            if isinstance(source, Analog) or isinstance(_origin(bottom, "denominator"), Analog):
                raise InputError("Num and Den are those of an analog filter; map it with bilinear or mztrans")
            culprit = "Den" if "Den" in self._variables else "Num"
            if source is not None and _is_denominator_of(bottom, source):
                relative = factor / as_ratio(source.filter)[2]
                whole = scaled(source.filter, relative)
                outcome = source if whole is source.filter else DesignResult(whole, edges=source.edges)
            else:
                filter_, warnings = from_ratio(numerator.scaled(factor), as_polynomial(bottom, "Den"))
                outcome = DesignResult(
                    filter_, edges=source.edges if source else (), warnings=tuple(warnings)
                )
        except InputError as error:
            assignment = self._assigned_at.get(culprit, Instruction("", None, last_line, 1))
            raise InputError(error.cause, line=assignment.line, column=assignment.column) from None
        marked = bool(self._directives & {"showh2dm", "showh2designmarkers"})
        return replace(
            outcome,
            mask=outcome.mask if marked else None,
            edges=(outcome.edges or self.context.edges) if marked else (),
            warnings=tuple(dict.fromkeys([*self.context.warnings, *outcome.warnings])),
            printed="\n".join(self.context.printed),
            clears_first="clearh1" in self._directives,
        )

    def _require_result_names(self, last_line: int) -> None:
        for wanted in ("Num", "Den", "Gain"):
            alike = [name for name in self._assigned_at if name.lower() == wanted.lower()]
            if alike and wanted not in self._variables and wanted != "Gain":
                self.context.warnings.append(
                    f"'{alike[0]}' is not part of the result; that is spelt '{wanted}'"
                )
        if "Num" not in self._variables:
            hint = "".join(f" ({warning})" for warning in self.context.warnings[-2:] if "'Num'" in warning)
            raise InputError(f"the script never sets Num, the numerator{hint}", line=last_line, column=1)


def _origin(item: Item, side: str) -> DesignResult | Analog | None:
    return item.origin[0] if isinstance(item, Factored) and item.origin and item.origin[1] == side else None


def _is_denominator_of(item: Item, source: DesignResult) -> bool:
    if _origin(item, "denominator") is source:
        return True
    is_fir = len(as_ratio(source.filter)[1]) == 1
    return is_fir and len(as_polynomial(item, "Den")) == 1 and as_vector(item, "Den")[0] == 1
