"""Runs a script with symbols for some of its interface variables."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from designer_core.document.sources import Scripted
from designer_core.processes import effort
from designer_core.script import operators
from designer_core.script.builtins import BUILTINS
from designer_core.script.evaluator import Run
from designer_core.script.parser import Instruction, parse
from designer_core.script.values import Factored, Item
from designer_core.tuning import script_functions
from designer_core.tuning.complexes import Complex
from designer_core.tuning.forms import TunedCascade, TunedFir, Untuned
from designer_core.tuning.products import COMPLEX, SymbolicPoly, cascade_of
from designer_core.tuning.script_values import (
    Matrix,
    Side,
    binary,
    column,
    give_name,
    is_traced,
    numbers_in,
    product_of,
    rearranged,
    scalar_of,
)
from designer_core.tuning.symbols import Symbol, Untunable, present, simplest


class SymbolicRun(Run):
    """A second run of a script that has run on numbers. Operations that meet no symbol are left to `Run`."""

    def __init__(self, source: Scripted, fs: float, symbols: Mapping[str, Symbol]) -> None:
        tables = {name: table.matrix for name, table in source.tables.items()}
        super().__init__(source.text, fs, source.values, tables)
        self._symbols = symbols

    @property
    def variables(self) -> Mapping[str, Any]:
        return self._variables

    def cascade(self) -> TunedCascade:
        """Run the script, and return its filter as a function of the symbols."""
        program = parse(self._text)
        with np.errstate(all="ignore"):
            self._execute((*program.opening, *program.body))
            try:
                return self._cascade()
            except Untunable as refusal:
                names = [name for name in ("Den", "Num", "Gain") if is_traced(self._variables.get(name))]
                refusal.line = self._assigned_at[names[0]].line if names[0] in self._assigned_at else None
                raise

    def _execute(self, steps: Sequence[Instruction]) -> None:
        for step in steps:
            effort.checkpoint()
            try:
                self._perform(step)
            except Untunable as refusal:
                refusal.line = step.line
                raise

    def _perform(self, step: Instruction) -> None:
        operand = step.operand
        counts = {"binary": 2, "negate": 1, "factorial": 1, "vector": operand, "span": 2}
        if step.action == "store":
            give_name(self._stack[-1], operand)
        if step.action == "store_element":
            self._store_element(step)
        elif step.action in counts and any(map(is_traced, self._top(counts[step.action]))):
            self._stack.append(self._traced(step, self._pop(counts[step.action])))
        else:
            super()._perform(step)

    def _top(self, count: int) -> list[Item]:
        return self._stack[len(self._stack) - count :]

    @staticmethod
    def _traced(step: Instruction, items: list[Any]) -> Any:
        if step.action == "binary":
            return binary(step.operand, *items)
        if step.action == "negate":
            return binary("*", items[0], -1.0)
        if step.action == "vector":
            is_factored = len(items) == 1 and isinstance(items[0], SymbolicPoly | Side)
            return items[0] if is_factored else rearranged(lambda *parts: operators.braces(parts), *items)
        raise Untunable("sets an index" if step.action == "span" else "reaches '!'", numbers_in(*items))

    def _store_element(self, step: Instruction) -> None:
        name, count = step.operand
        value, *indices = self._top(count + 1)
        _require_plain(indices)
        if not is_traced(value) and not is_traced(self._load(name)):
            super()._perform(step)
            return
        self._pop(count + 1)
        self._variables[name] = rearranged(
            lambda old, new: operators.with_element(name, old, indices, new), self._load(name), value
        )
        give_name(self._variables[name], name)

    def _call(self, name: str, arguments: list[Item]) -> Any:
        shadow: Any = self._variables.get(name)
        is_vector = isinstance(shadow, np.ndarray | Factored | SymbolicPoly | Side) or (
            isinstance(shadow, Matrix) and shadow.elements.size > 1
        )
        if is_vector or name.lower() not in BUILTINS:
            _require_plain(arguments)
            if is_traced(shadow):
                return rearranged(lambda indices: operators.element(name, indices, arguments), shadow)
        elif any(map(is_traced, arguments)):
            return script_functions.call(name.lower(), self.context, arguments)
        return super()._call(name, arguments)

    def _declare(self, name: str, tooltip: str, item: Item) -> None:
        if is_traced(item):
            raise Untunable(f"sets the range of '{name}'", numbers_in(item))
        super()._declare(name, tooltip, item)
        if name in self._symbols:
            symbol: Any = Matrix(column([Complex(self._symbols[name])]))
            self._variables[name] = symbol

    def _cascade(self) -> TunedCascade:
        top: Any = self._variables["Num"]
        bottom: Any = self._variables.get("Den", 1.0)
        gain = scalar_of(self._variables.get("Gain", 1.0))
        if (
            isinstance(top, Side)
            and isinstance(bottom, Side)
            and (top.index, bottom) == (0, Side(top.origin, 1))
        ):
            return (*top.origin.cascade, TunedFir((simplest((gain / top.origin.gain).real(COMPLEX)),)))
        if is_traced(top) or is_traced(bottom):
            return cascade_of(product_of(top).scaled(gain), product_of(bottom))
        if gain.is_constant:
            return (Untuned(self._result(1).filter),)
        level = gain.real(COMPLEX)
        self._variables["Gain"] = usual = abs(present(level)) or 1.0
        return Untuned(self._result(1).filter), TunedFir((level / usual,))


def _require_plain(indices: Sequence[Item]) -> None:
    if any(map(is_traced, indices)):
        raise Untunable("sets an index", numbers_in(*indices))
