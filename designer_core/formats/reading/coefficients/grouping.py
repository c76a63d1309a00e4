"""Sorts named arrays into the filters that they describe, asks which is meant, and reports the rest."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from designer_core import limits
from designer_core.errors import InputError
from designer_core.formats.reading.coefficients import numbered, parsed
from designer_core.formats.reading.coefficients.named_arrays import NamedArray, numeric, split_role
from designer_core.formats.reading.coefficients.one_filter import NO_ROLE, ArraysByRole, at_line, take_filter
from designer_core.formats.reading.coefficients.parsed import Parsed
from designer_core.formats.reading.questions import Answers
from designer_core.formats.reading.result import Reading
from designer_core.formats.tables.lines import line_list, shortened
from designer_core.quantities import counted

_ALL = "all"
_SECTION = re.compile(r"(?:(?:s|sec|sect|section|stage|biquad|bq|sos) ?)?\d+")
_GAINS = {"gain", "k"}
_MOST_NAMED = 6


@dataclass
class _Group:
    """The arrays whose names agree but for their roles, or those under one section's heading."""

    key: str
    arrays: ArraysByRole = field(default_factory=ArraysByRole)
    singles: dict[str, NamedArray] = field(default_factory=dict)
    """Coefficients with names such as b0."""

    @property
    def members(self) -> list[NamedArray]:
        return [*self.arrays.values(), *self.singles.values()]

    def described(self, name: str) -> str:
        names = ", ".join(array.name for array in self.members)
        size = counted(sum(array.values.size for array in self.members), "number")
        line = f", line {self.members[0].line}" if self.members[0].line else ""
        return f"{size if names in (name, '') else shortened(names)}{line}"

    @property
    def is_filter(self) -> bool:
        lists = (array.values for role, array in self.arrays.items() if role not in _GAINS)
        if NO_ROLE in self.arrays:
            return any(values.size > 1 and values.any() for values in lists)  # not a buffer of zeros
        is_stated = any(values.size != 1 or not self.key for values in lists)
        return is_stated or sum(bool(single.values.any()) for single in self.singles.values()) > 1


def _role(entry: NamedArray, singles: set[str]) -> tuple[str, str]:
    """A list named b1 holds that coefficient of each section only beside b0, b2 and a1."""
    if (single := numbered.split_name(entry.name)) and (entry.values.size == 1 or single[1] in singles):
        return single
    return split_role(entry.name) or (NO_ROLE, entry.name)


def _groups(entries: Sequence[NamedArray]) -> list[_Group]:
    keys = [numbered.split_name(entry.name) for entry in entries]
    singles = {
        key[1] for key in keys if key and key[0] == "b0" and ("a1", key[1]) in keys and ("b2", key[1]) in keys
    }
    roles = [_role(entry, singles) for entry in entries]
    groups: list[_Group] = []
    latest: dict[tuple[str, bool], _Group] = {}
    for entry, (role, key) in zip(entries, roles, strict=True):
        # a_weighting is no denominator: in a longer name, a role needs its partner.
        partner = {"a": "b", "b": "a", "zeros": "poles", "poles": "zeros"}.get(role)
        if key and partner and (partner, key) not in roles:
            if re.search("(?i)den|feedback", entry.name) and entry.values.size > 1:
                raise InputError(f"'{shortened(entry.name)}' has no numerator beside it", line=entry.line)
            role, key = NO_ROLE, entry.name
        is_scaled = any((other, key) in roles for other in ("sos", "b", "zeros"))
        if key and role in _GAINS and entry.values.size > 1 and ("taps", key) in roles and not is_scaled:
            role, key = NO_ROLE, entry.name  # the g of a filter bank, beside its h
        key = key if entry.section is None or role == NO_ROLE else f"section {entry.section}"
        key = f"{entry.owner} {key}".strip()
        group = latest.get((key, role == NO_ROLE))
        if group and role == "gain" and role in group.arrays and entry.name != group.arrays[role].name:
            first = group.arrays[role]
            group.arrays[role] = replace(first, values=np.append(first.values, entry.values))
            continue
        if group is None or role in group.arrays or role in group.singles:
            groups.append(group := _Group(key))
            latest[key, role == NO_ROLE] = group
        (group.singles if role[-1].isdigit() else group.arrays)[role] = entry
    return groups


def _has_singles_only(group: _Group) -> bool:
    return bool(group.singles) and set(group.arrays) <= _GAINS


def _take_singles(groups: Sequence[_Group], meaning: str | None) -> Parsed:
    """Together, since one convention holds for all the sections."""
    names = list(dict.fromkeys(name for group in groups for name in group.singles))
    columns: dict[str, list[complex]] = {name: [] for name in names}
    for group in groups:
        first = next(iter(group.singles.values()))
        absent = [name for name in names if name not in group.singles]
        if absent and not (len(absent) == 2 and {name[-1] for name in absent} == {"2"}):  # of the first order
            raise InputError(f"this section lacks {', '.join(absent[:8])}", line=first.line)
        for name in names:
            entry = group.singles.get(name, replace(first, values=0 * first.values))
            if entry.values.size != first.values.size:
                cause = f"{entry.name} and {first.name} differ in their number of values"
                raise InputError(cause, line=entry.line)
            columns[name] += entry.values.ravel().tolist()
    with at_line(groups[0].members[0].line):
        result = numbered.read({name: np.array(values) for name, values in columns.items()}, meaning)
    for group in groups:
        result = group.arrays.scale(result, next(iter(group.singles.values())).values.size)
        group.singles.clear()
    return replace(result, understood=tuple(dict.fromkeys(result.understood)))


def _take(groups: Sequence[_Group], meaning: str | None) -> Parsed:
    if all(map(_has_singles_only, groups)):
        return _take_singles(groups, meaning)
    filters = [
        _take([g], meaning) if _has_singles_only(g) else take_filter(g.arrays, meaning) for g in groups
    ]
    return parsed.series(filters)


def _chosen(
    filters: list[_Group], answers: Answers, first_wins: bool, has_alternatives: bool
) -> tuple[list[_Group], str]:
    """The groups that make up the filter, and the name that the user chose, if any."""
    named = [group for group in filters if NO_ROLE not in group.arrays] or filters
    if answers.part is None or len(filters) == 1:
        are_sections = all(
            (
                _has_singles_only(group)
                and (
                    _SECTION.fullmatch(group.key.lower())
                    if group.key
                    else len(named) == 1 or not has_alternatives
                )
            )
            or group.members[0].section is not None
            for group in named
        )
        plain = [group for group in named if not group.key and NO_ROLE not in group.arrays]
        if are_sections or (len(named) == 1 and (plain or len(filters) == 1)):
            return named, ""
        if len(plain) == 1 and first_wins:
            return plain, ""
    choices: dict[str, _Group] = {}
    for number, group in enumerate(filters, 1):
        name = group.members[0].name if len(group.members) == 1 and not group.members[0].owner else group.key
        choices[name if name and name not in (*choices, _ALL) else f"{name or 'filter'}-{number}"] = group
    described = {name: group.described(name) for name, group in choices.items()}
    answer = answers.choose("part", f"it holds {len(filters)} filters", described | {_ALL: "in series"})
    return (filters, "") if answer == _ALL else ([choices[answer]], answer)


def not_used(arrays: list[NamedArray]) -> list[str]:
    """Notes that name these arrays, which are no part of the filter."""
    arrays.sort(key=lambda array: array.line or 0)
    if not all(array.line for array in arrays):
        return [f"not used: {', '.join(shortened(array.name) for array in arrays[:12])}"]
    notes = [
        f"{array.line_prefix}'{shortened(array.name)}' is not used"
        if array.name
        else f"{array.line_prefix}these numbers are not used"
        for array in arrays[:_MOST_NAMED]
    ]
    more = {array.line or 0 for array in arrays[_MOST_NAMED:]}
    return notes + ([f"{line_list(more)}: not used either"] if more else [])


def read(
    entries: Sequence[NamedArray], answers: Answers, first_wins: bool = True, has_alternatives: bool = False
) -> Reading:
    """Read the filter that named arrays describe. Asks which is meant, if there are several.

    `first_wins`: whether arrays with plain names, such as b and a, are taken without a question.
    `has_alternatives`: whether the code branches, so that a second b0 may replace the first, not follow it.
    """
    rates = [entry for entry in entries if split_role(entry.name) == ("fs", "") and entry.values.size == 1][
        :1
    ]
    groups = _groups([entry for entry in entries if not any(entry is rate for rate in rates)])
    filters = [group for group in groups if group.is_filter]
    # One number named h or z, beside real lists, is some other variable.
    filters = [group for group in filters if sum(item.values.size for item in group.members) > 1] or filters
    limits.require_at_most(len(filters), 2 * limits.IIR_ORDER, "the number of arrays")
    if not filters:
        names = ", ".join(dict.fromkeys(entry.name for entry in entries if entry.name))
        raise InputError(
            "no list of coefficients was found, such as b = [...] and a = [...], sos or taps"
            + (f"; its only numbers are {shortened(names)}" if names else "")
        )
    chosen, name = _chosen(filters, answers, first_wins, has_alternatives)
    has_gain = any(_GAINS & set(group.arrays) for group in chosen)
    result = _take(chosen, answers.table)
    for group in groups:
        is_free = (
            not group.key and set(group.arrays) == {"gain"} and not any(group is other for other in chosen)
        )
        if is_free and (len(chosen) > 1 or not has_gain) and len(chosen) == len(filters):
            result = group.arrays.scale(result, group.arrays["gain"].values.size)
    if name:
        others = [group for group in filters if group is not chosen[0]]
        lines = {group.members[0].line or 0 for group in others} - {0}
        where = f" ({line_list(lines, 4)})" if lines else ""
        result = result.with_clauses(
            f"'{shortened(name)}' chosen", f"{counted(len(others), 'other filter')} left out{where}"
        )
        groups = [group for group in groups if not any(group is other for other in others)]
    result = result.with_notes(*not_used([array for group in groups for array in group.members]))
    return result.reading(float(rates[0].values.real.item()) if rates else None)


def read_values(values: Mapping[str, Any], answers: Answers) -> Reading:
    """As `read`, for a JSON object or a file of variables. Only text and flags are skipped without a note."""
    entries = numeric(values)
    if not any(entry.values.size > 1 for entry in entries):  # each filter may be an object of its own
        objects = {name: value for name, value in values.items() if isinstance(value, dict)}
        members = [replace(entry, owner=name) for name, value in objects.items() for entry in numeric(value)]
        entries += members if any(member.values.size > 1 for member in members) else []
    reading, known = read(entries, answers), {entry.owner or entry.name for entry in entries}
    others = [
        NamedArray(name, np.zeros(0))
        for name, value in values.items()
        if name not in known and not name.startswith("__") and not isinstance(value, str | bool | None)
    ]
    return replace(reading, notes=(*reading.notes, *(not_used(others) if others else ())))
