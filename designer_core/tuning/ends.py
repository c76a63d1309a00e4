"""Trims the ends of a variable's range where a pole reaches the unit circle and a zero cancels it."""

import numpy as np

from designer_core.arrays import Array
from designer_core.document.evaluation import evaluate_source
from designer_core.filters.forms import is_stable
from designer_core.filters.multirate import stage_product
from designer_core.tuning.selection import Formula, Variable
from designer_core.tuning.symbols import FUNCTIONS, Symbol, needed

_INSETS = np.r_[0, np.geomspace(1e-9, 1e-3, 31)]
"""The fractions of the range by which an end may move inward."""


def _allowed(formula: Formula, symbol: Symbol, values: Array) -> Array:
    """Whether the conditions hold: a row for each value, and a column for each sample of the other variables."""
    results = {symbol: values[:, None] + 0 * symbol.samples}
    with np.errstate(all="ignore"):
        for term in needed(formula.trace.conditions):
            if term.operands:
                operands = (results.get(e, e.samples) if isinstance(e, Symbol) else e for e in term.operands)
                results[term] = FUNCTIONS[term.operation](*operands)
    allowed = np.ones(results[symbol].shape, bool)
    for condition in formula.trace.conditions:
        allowed &= results[condition]
    return allowed


def usable_range(formula: Formula, variable: Variable) -> tuple[float, float]:
    """The range that a setter accepts. It stops just short of an end that it would refuse, such as a width of 0."""

    def usable(end: float, other: float) -> float:
        values = end + (other - end) * _INSETS
        counts = _allowed(formula, formula.symbols[variable], values).sum(axis=1)
        index = int(np.argmax(counts >= 0.9 * counts[-1]))
        if counts[0]:
            return end
        source = formula.stage.source.with_values({variable.parameter.name: end}, formula.fs)
        outcome = evaluate_source(source, formula.fs).outcome
        return float(values[index]) if outcome and is_stable(stage_product(outcome.system)) else end

    low, high = variable.range
    return min(usable(low, high), variable.value), max(usable(high, low), variable.value)
