"""Which variables are tuned, the formulas of their stages, and why the others cannot be."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from designer_core.designs.families.allpass import GAIN
from designer_core.designs.parameter import Parameter
from designer_core.document import edits
from designer_core.document.channels.tree import Channel
from designer_core.document.document import Stage
from designer_core.document.evaluation import EvaluatedDesign, evaluate_source
from designer_core.document.sources import Designed, Scripted, number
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
    line: TunedCascade
    """Of a pair that gives both outputs, that of the first."""

    @property
    def branches(self) -> tuple[TunedCascade, ...]:
        """Of such a pair."""
        return next(each.branches for each in self.line if isinstance(each, TunedSum))


def level_key(channel: Channel) -> int:
    """A channel's gain is tuned as a stage with this key, which no stage of a document has."""
    return -1 - channel.key


def _line(stage: Stage, fs: float, symbols: dict[str, Symbol]) -> TunedCascade:
    source = stage.source
    if isinstance(source, Scripted):
        return SymbolicRun(source, fs, symbols).cascade()
    if isinstance(source, Designed):
        return recipes.designed(source.design, fs, {**source.controls(fs)[1], **symbols})
    if others := [each for name, each in symbols.items() if name != "gain"]:
        raise Untunable("moves roots that were placed by hand", others)
    level = symbols["gain"]
    return Untuned(source.outcome(fs).filter), TunedFir((10 ** ((level - present(level)) / 20),))


def _require_stable(line: TunedCascade) -> None:
    for piece in line:
        if isinstance(piece, TunedSection):
            require_rising(0.0, piece.g)
            require_rising(0.0, piece.k)
        elif isinstance(piece, TunedLoop):
            require_rising(apply("fabs", piece.coefficient), 1.0)
        elif isinstance(piece, TunedSum):
            _require_stable(tuple(part for each in piece.branches for part in each))


def formula_of(evaluated: EvaluatedDesign, variables: Sequence[Variable]) -> Formula:
    """For variables of one stage."""
    stage, trace = variables[0].stage, TermGraph()
    symbols = {each: trace.variable(each.parameter.name, each.value, *each.range) for each in variables}
    if not evaluated.is_active(stage):
        raise Untunable("belongs to a stage that is bypassed", symbols.values())
    fs = evaluated.document.rate_at(stage.key)
    try:
        line = gathered(_line(stage, fs, {each.name: each for each in symbols.values()}))
    except ZeroDivisionError:
        raise Untunable(_UNSTABLE, symbols.values()) from None
    _require_stable(line)
    formula = Formula(stage, fs, trace, symbols, line)
    exact = (
        stage_product(evaluated.outcomes[stage.key].system) if stage.key in evaluated.outcomes else IDENTITY
    )
    if not is_real(exact):
        raise Untunable(COMPLEX, symbols.values())
    is_finite = all(np.isfinite(present(each)) for each in numbers_of(line))
    if not (is_stable(exact) and is_finite and trace.allowed()[0]):
        raise Untunable(_UNSTABLE, symbols.values())
    _check(formula)
    return formula


def _check(formula: Formula) -> None:
    """Against the designer, so that a formula is never silently wrong."""
    for row in np.flatnonzero(formula.trace.allowed())[:_CHECKED_SAMPLES]:
        values = {each.name: float(each.samples[row]) for each in formula.symbols.values()}
        outcome = evaluate_source(formula.stage.source.with_values(values, formula.fs), formula.fs).outcome
        if outcome is None:
            continue
        pairs = [(formula.line, stage_product(outcome.system))]
        pairs += zip(formula.branches, outcome.split.branches, strict=True) if outcome.split else ()
        for line, exact in pairs:
            wanted = Response(exact, _CHECKED_ANGLES).values
            errors = np.abs(sampled(line, _CHECKED_ANGLES, np.array([row]))[0] - wanted)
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
        found = {
            name: f"it is {'a choice' if each.choices else 'a list'}, not one number"
            for name, (_, each, _) in self._controls.items()
            if not each.is_number
        }
        for name, (_, each) in self._trims.items():
            if each.name != GAIN.name:
                found[name] = "it is a choice, not one number" if each.choices else "it sets a length"
        for variables in _by_stage(self.numbers):
            found |= self._refused(variables)
        return found

    @property
    def tunable(self) -> list[Variable]:
        return [each for each in self.numbers if each.name not in self.refusals]

    def _refused(self, variables: list[Variable]) -> dict[str, str]:
        found: dict[str, str] = {}
        while variables := [each for each in variables if each.name not in found]:
            effort.checkpoint()
            try:
                formula_of(self._evaluated, variables)
                break
            except Untunable as refusal:
                blamed = [each for each in variables if each.parameter.name in refusal.names] or variables
                # Of several that meet in one term, the first that fails alone is to blame.
                alone = (each for each in blamed if len(blamed) > 1 and self._fails_alone(each))
                for each in [first] if (first := next(alone, None)) else blamed:
                    place = f"in line {refusal.line} " if refusal.line else ""
                    found[each.name] = f"{place}it {refusal.cause}"
        return found

    def _fails_alone(self, variable: Variable) -> bool:
        try:
            formula_of(self._evaluated, [variable])
        except Untunable:
            return True
        return False

    def formulas(self, asked: Sequence[str]) -> list[Formula]:
        names = self._names(asked)
        chosen = [each for each in self.tunable if each.name in names]
        return [formula_of(self._evaluated, each) for each in _by_stage(chosen)]

    def left_out(self, asked: Sequence[str]) -> list[str]:
        """What `all` does not take. That a choice is no slider goes without saying."""
        return self.reasons(each.name for each in self.numbers) if ALL in asked else []

    def reasons(self, names: Iterable[str]) -> list[str]:
        """For those that are refused. Variables with the same one share a sentence."""
        alike: dict[str, list[str]] = {}
        for name in (each for each in names if each in self.refusals):
            alike.setdefault(self.refusals[name], []).append(f"'{name}'")
        return [
            f"{', '.join(own)} cannot be tuned: {reason.replace('it ', 'each ', len(own) > 1)}"
            for reason, own in alike.items()
        ]

    def _names(self, asked: Sequence[str]) -> Collection[str]:
        names = [name for each in asked if each != ALL for name in self._meant(each)]
        reasons = self.reasons(names)
        offer = ", ".join(each.name for each in self.tunable)
        if not offer:
            reasons = reasons or self.left_out([ALL])
            raise InputError(". ".join([*reasons, "Nothing in this design can be tuned"]), field="tunable")
        if reasons:
            raise InputError(". ".join([*reasons, f"These can be: {offer}"]), field="tunable")
        return [each.name for each in self.tunable] if ALL in asked else names

    def _meant(self, text: str) -> Iterator[str]:
        """Names with commas between. A stage's name may hold commas too."""
        parts = text.split(",")
        while parts:
            tried = ((end, self._matching(",".join(parts[:end]).strip())) for end in range(len(parts), 0, -1))
            end, found = next((each for each in tried if each[1]), (1, []))
            if len(found) > 1:
                options = " or ".join(f"'{each}'" for each in found)
                raise InputError(f"several stages have this variable; write {options}", field="tunable")
            if not found:
                offer = ", ".join(each.name for each in self.tunable)
                hint = suggestion(parts[0], [*self._controls, *self._trims]) or "."
                raise InputError(
                    f"the design has no variable '{parts[0].strip()}'{hint}"
                    + f" These can be tuned: {offer}" * bool(offer),
                    field="tunable",
                )
            yield found[0]
            parts = parts[end:]

    def _matching(self, name: str) -> list[str]:
        if name in self._trims:
            return [name]
        found = edits.matching(self._evaluated.document, list(self._controls.values()), name)
        return [key for key, (stage, parameter, _) in self._controls.items() if (stage, parameter) in found]


def _by_stage(variables: Sequence[Variable]) -> list[list[Variable]]:
    groups: dict[int, list[Variable]] = {}
    for each in variables:
        groups.setdefault(each.stage.key, []).append(each)
    return list(groups.values())
