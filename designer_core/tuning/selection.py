"""Which variables are tuned, the formulas of their stages, and why the others cannot be."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from designer_core.designs.families.allpass import GAIN
from designer_core.designs.parameter import Parameter
from designer_core.document import edits
from designer_core.document.channels.tree import Channel
from designer_core.document.evaluation import EvaluatedDesign, evaluate_source
from designer_core.document.sources import Designed, Scripted, number
from designer_core.document.stage import Stage
from designer_core.errors import InputError, suggestion
from designer_core.filters.forms import IDENTITY, is_real, is_stable
from designer_core.filters.multirate import stage_product
from designer_core.filters.response import Response
from designer_core.processes import effort
from designer_core.tuning import recipes
from designer_core.tuning.forms import (
    TunedCascade,
    TunedFir,
    TunedLoop,
    TunedSection,
    TunedSum,
    Untuned,
    gathered,
    numbers_of,
    sampled,
)
from designer_core.tuning.products import COMPLEX
from designer_core.tuning.script_run import SymbolicRun
from designer_core.tuning.symbols import Symbol, TermGraph, Untunable, apply, present, require_rising

ALL = "all"
_UNSTABLE = "belongs to a stage that has a pole on or outside the unit circle"
_CHECKED_SAMPLES = 6
_CHECKED_ANGLES = np.geomspace(1e-4, 3.1, 40)


@dataclass(frozen=True, eq=False)
class Variable:
    """A number of a design that a setter could move."""

    name: str
    """As `--set` has it."""
    stage: Stage
    parameter: Parameter
    value: float

    @property
    def range(self) -> tuple[float, float]:
        """The slider's, and as far as a value that was typed."""
        low, high = self.parameter.span
        return float(min(low, self.value)), float(max(high, self.value))


@dataclass(frozen=True, eq=False)
class Formula:
    """A stage as a function of its tuned variables. Each call makes a new one, which its caller may extend."""

    stage: Stage
    fs: float
    trace: TermGraph
    symbols: dict[Variable, Symbol]
    cascade: TunedCascade
    """Of a pair that gives both outputs, that of the first."""

    @property
    def branches(self) -> tuple[TunedCascade, ...]:
        """The two all-passes of such a pair."""
        return next(block.branches for block in self.cascade if isinstance(block, TunedSum))


def level_key(channel: Channel) -> int:
    """A channel's gain is tuned as a stage with this key, which no stage of a document has."""
    return -1 - channel.key


def _cascade(stage: Stage, fs: float, symbols: dict[str, Symbol]) -> TunedCascade:
    source = stage.source
    if isinstance(source, Scripted):
        return SymbolicRun(source, fs, symbols).cascade()
    if isinstance(source, Designed):
        return recipes.designed(source.design, fs, {**source.controls(fs)[1], **symbols})
    if others := [symbol for name, symbol in symbols.items() if name != "gain"]:
        raise Untunable("moves roots that were placed by hand", others)
    level = symbols["gain"]
    return Untuned(source.outcome(fs).filter), TunedFir((10 ** ((level - present(level)) / 20),))


def _require_stable(cascade: TunedCascade) -> None:
    for block in cascade:
        if isinstance(block, TunedSection):
            require_rising(0.0, block.g)
            require_rising(0.0, block.k)
        elif isinstance(block, TunedLoop):
            require_rising(apply("fabs", block.coefficient), 1.0)
        elif isinstance(block, TunedSum):
            _require_stable(tuple(part for branch in block.branches for part in branch))


def formula_of(evaluated: EvaluatedDesign, variables: Sequence[Variable]) -> Formula:
    """The formula of one stage in these of its variables. Raises `Untunable` if there is none."""
    stage, trace = variables[0].stage, TermGraph()
    symbols = {v: trace.variable(v.parameter.name, v.value, *v.range) for v in variables}
    if not evaluated.is_active(stage):
        raise Untunable("belongs to a stage that is bypassed", symbols.values())
    fs = evaluated.document.rate_at(stage.key)
    try:
        cascade = gathered(_cascade(stage, fs, {symbol.name: symbol for symbol in symbols.values()}))
    except ZeroDivisionError:
        raise Untunable(_UNSTABLE, symbols.values()) from None
    _require_stable(cascade)
    formula = Formula(stage, fs, trace, symbols, cascade)
    exact = (
        stage_product(evaluated.outcomes[stage.key].system) if stage.key in evaluated.outcomes else IDENTITY
    )
    if not is_real(exact):
        raise Untunable(COMPLEX, symbols.values())
    is_finite = all(np.isfinite(present(value)) for value in numbers_of(cascade))
    if not (is_stable(exact) and is_finite and trace.allowed()[0]):
        raise Untunable(_UNSTABLE, symbols.values())
    _check(formula)
    return formula


def _check(formula: Formula) -> None:
    """Against the designer, so that a formula is never silently wrong."""
    for row in np.flatnonzero(formula.trace.allowed())[:_CHECKED_SAMPLES]:
        values = {symbol.name: float(symbol.samples[row]) for symbol in formula.symbols.values()}
        outcome = evaluate_source(formula.stage.source.with_values(values, formula.fs), formula.fs).outcome
        if outcome is None:
            continue
        pairs = [(formula.cascade, stage_product(outcome.system))]
        pairs += zip(formula.branches, outcome.split.branches, strict=True) if outcome.split else ()
        for cascade, exact in pairs:
            wanted = Response(exact, _CHECKED_ANGLES).values
            errors = np.abs(sampled(cascade, _CHECKED_ANGLES, np.array([row]))[0] - wanted)
            if (errors > 1e-4 * max(np.abs(wanted).max(), 1e-6)).any():
                where = ", ".join(f"{name} = {value:.6g}" for name, value in values.items())
                raise Untunable(
                    f"has no formula that gives the designer's filter at {where}", formula.symbols.values()
                )


class Selection:
    """Every variable of a design is tunable, or has a reason in `refusals`."""

    def __init__(self, evaluated: EvaluatedDesign) -> None:
        self._evaluated, document = evaluated, evaluated.document
        self._controls, self._trims = edits.named_controls(document), edits.channel_controls(document)
        self.numbers = [
            Variable(name, stage, parameter, number(value))
            for name, (stage, parameter, value) in self._controls.items()
            if parameter.is_number
        ]
        for name, (channel, parameter) in self._trims.items():
            if parameter.name == GAIN.name:
                level = Designed.new("gaindb", document.fs, {GAIN.name: channel.gain_db})
                stage = Stage(level_key(channel), f"Channel {channel.name}", level)
                self.numbers.append(Variable(name, stage, parameter, channel.gain_db))

    @cached_property
    def refusals(self) -> dict[str, str]:
        """Why a variable cannot be tuned, by its name."""
        reasons = {
            name: f"it is {'a choice' if parameter.choices else 'a list'}, not one number"
            for name, (_, parameter, _) in self._controls.items()
            if not parameter.is_number
        }
        for name, (_, parameter) in self._trims.items():
            if parameter.name != GAIN.name:
                reasons[name] = "it is a choice, not one number" if parameter.choices else "it sets a length"
        for variables in _by_stage(self.numbers):
            reasons |= self._refused(variables)
        return reasons

    @property
    def tunable(self) -> list[Variable]:
        return [variable for variable in self.numbers if variable.name not in self.refusals]

    def _refused(self, variables: list[Variable]) -> dict[str, str]:
        reasons: dict[str, str] = {}
        while variables := [variable for variable in variables if variable.name not in reasons]:
            effort.checkpoint()
            try:
                formula_of(self._evaluated, variables)
                break
            except Untunable as refusal:
                blamed = [
                    variable for variable in variables if variable.parameter.name in refusal.names
                ] or variables
                # Of several that meet in one term, the first that fails alone is to blame.
                alone = (variable for variable in blamed if len(blamed) > 1 and self._fails_alone(variable))
                for variable in [first] if (first := next(alone, None)) else blamed:
                    where = f"in line {refusal.line} " if refusal.line else ""
                    reasons[variable.name] = f"{where}it {refusal.cause}"
        return reasons

    def _fails_alone(self, variable: Variable) -> bool:
        try:
            formula_of(self._evaluated, [variable])
        except Untunable:
            return True
        return False

    def formulas(self, asked: Sequence[str]) -> list[Formula]:
        """Those of the stages of the variables that are asked for, by name or as "all"."""
        names = self._names(asked)
        chosen = [variable for variable in self.tunable if variable.name in names]
        return [formula_of(self._evaluated, group) for group in _by_stage(chosen)]

    def left_out(self, asked: Sequence[str]) -> list[str]:
        """Why `all` leaves out some numbers. Choices and lists are not mentioned."""
        return self.reasons(variable.name for variable in self.numbers) if ALL in asked else []

    def reasons(self, names: Iterable[str]) -> list[str]:
        """Why those of these variables that are refused cannot be tuned, with one sentence for each reason."""
        alike: dict[str, list[str]] = {}
        for name in filter(self.refusals.__contains__, names):
            alike.setdefault(self.refusals[name], []).append(f"'{name}'")
        return [
            f"{', '.join(own)} cannot be tuned: {reason.replace('it ', 'each ', len(own) > 1)}"
            for reason, own in alike.items()
        ]

    def _names(self, asked: Sequence[str]) -> Collection[str]:
        names = [name for text in asked if text != ALL for name in self._meant(text)]
        reasons = self.reasons(names)
        offer = ", ".join(variable.name for variable in self.tunable)
        if not offer:
            reasons = reasons or self.left_out([ALL])
            raise InputError(". ".join([*reasons, "Nothing in this design can be tuned"]), field="tunable")
        if reasons:
            raise InputError(". ".join([*reasons, f"These can be: {offer}"]), field="tunable")
        return [variable.name for variable in self.tunable] if ALL in asked else names

    def _meant(self, text: str) -> Iterator[str]:
        """Names with commas between. A stage's name may hold commas too."""
        parts = text.split(",")
        while parts:
            tried = ((end, self._matching(",".join(parts[:end]).strip())) for end in range(len(parts), 0, -1))
            end, matches = next((pair for pair in tried if pair[1]), (1, []))
            if len(matches) > 1:
                options = " or ".join(f"'{name}'" for name in matches)
                raise InputError(f"several stages have this variable; write {options}", field="tunable")
            if not matches:
                offer = ", ".join(variable.name for variable in self.tunable)
                hint = suggestion(parts[0], [*self._controls, *self._trims]) or "."
                raise InputError(
                    f"the design has no variable '{parts[0].strip()}'{hint}"
                    + f" These can be tuned: {offer}" * bool(offer),
                    field="tunable",
                )
            yield matches[0]
            parts = parts[end:]

    def _matching(self, name: str) -> list[str]:
        if name in self._trims:
            return [name]
        matches = edits.matching(self._evaluated.document, list(self._controls.values()), name)
        return [key for key, (stage, parameter, _) in self._controls.items() if (stage, parameter) in matches]


def _by_stage(variables: Sequence[Variable]) -> list[list[Variable]]:
    groups: dict[int, list[Variable]] = {}
    for variable in variables:
        groups.setdefault(variable.stage.key, []).append(variable)
    return list(groups.values())
