"""What the arithmetic costs a design with channels."""

from functools import lru_cache

import numpy as np

from designer_core.building.arithmetic import AUTO, Arithmetic
from designer_core.building.choosing.choice import reference_scale
from designer_core.building.quality.error import Error, measured, reference_signal
from designer_core.building.quality.overload import overload_warning
from designer_core.building.quality.spoilage import settling_warning, warning
from designer_core.building.quality.verdicts import specification_warning
from designer_core.building.running.banks import bank_processor
from designer_core.building.running.bittrue import words_of
from designer_core.building.trees import BuiltBank, built_bank, built_design, built_tree
from designer_core.filters.bank import Bank, all_filters, paths_of
from designer_core.filters.forms import Filter, degrees, is_stable
from designer_core.filters.measure import peak
from designer_core.filters.multirate import System, highest_relative_rate

_SAMPLES = 200_000
_PRODUCTS = 1_000_000_000
_AUDIBLE_DB, _SLACK_DB = -57.0, 12.0


@lru_cache(maxsize=4)
def channel_errors(bank: Bank, arithmetic: Arithmetic, built: BuiltBank | None = None) -> list[Error]:
    """The whole error of each output, as `whole_error` measures that of one."""
    length = degrees(all_filters(bank))[0] + 1
    count = max(min(_SAMPLES, _PRODUCTS // length), min(length + 4096, _SAMPLES))
    gain = 10 ** (min(max(peak(each)[1] for each in bank.paths), 600) / 20)
    signal = reference_signal(max(int(count / highest_relative_rate(bank.front)), 64)) * reference_scale(gain)
    signal = (
        words_of(signal, arithmetic) / arithmetic.full_scale
        if arithmetic.is_fixed
        else signal.astype(np.float32)
    )
    block = np.tile(signal.astype(float), (bank.inputs, 1))
    with np.errstate(all="ignore"):
        error = bank_processor(bank, arithmetic, built=built or built_bank(bank, arithmetic), bit_true=True)(
            block
        ) - bank_processor(bank)(block)
    return list(map(measured, error))


def rounded_filters(bank: Bank, arithmetic: Arithmetic) -> Filter:
    """All of them in series."""
    return all_filters(bank) if arithmetic.is_exact else built_bank(bank, arithmetic).filter


def warning_for(subject: System | Bank, arithmetic: Arithmetic) -> str | None:
    """All that the arithmetic does wrong to a design: to its specifications, its accuracy and its headroom."""
    if arithmetic.is_exact:
        return None
    built = built_design(subject, arithmetic)
    found = (
        specification_warning(subject, arithmetic, built.responses),
        _accuracy_warning(subject, arithmetic),
        overload_warning(built),
    )
    return "; ".join(filter(None, found)) or None


def _accuracy_warning(subject: System | Bank, arithmetic: Arithmetic) -> str | None:
    """As `warning`. Of several channels that suffer, it names one."""
    if not isinstance(subject, Bank):
        return warning(subject, arithmetic)
    if arithmetic.is_exact or not is_stable(all_filters(subject)):
        return None
    limit = arithmetic.error_limit_db
    if arithmetic.is_direct:
        harms = (
            (name, warning(path, arithmetic)) for name, path in zip(subject.names, subject.paths, strict=True)
        )
        if harm := next((f"channel {name}: {harm}" for name, harm in harms if harm), None):
            return harm
        # Each is sound alone, but a side that is a difference of branches takes on the errors of both.
        limit = max(limit + _SLACK_DB, _AUDIBLE_DB) if arithmetic.max_error is None else limit
    notes = set.intersection(*(set(built_tree(tree, arithmetic).notes) for tree in subject.trees))
    levels = (each.level_db for each in channel_errors(subject, arithmetic, built_bank(subject, arithmetic)))
    level, name = max(zip(levels, subject.names, strict=True))
    if level > limit:
        other = ", or the structure auto" * (arithmetic.structure != AUTO)
        notes.add(
            f"channel {name}: in {arithmetic.name} the error is {level:.0f} dBFS, above the limit of "
            f"{limit:.0f}; use a longer word{other}"
        )
    return "; ".join(sorted(notes)) or None


def settling_warning_for(subject: System | Bank, arithmetic: Arithmetic) -> str | None:
    return next(filter(None, (settling_warning(each, arithmetic) for each in paths_of(subject))), None)
