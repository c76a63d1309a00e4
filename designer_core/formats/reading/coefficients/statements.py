"""The code around the arrays: what it says about them, and which of it cannot affect the filter."""

import re
from dataclasses import replace

import numpy as np

from designer_core.formats.reading.coefficients.named_arrays import NamedArray, role_of, split_role
from designer_core.formats.reading.coefficients.numbered import split_name
from designer_core.formats.reading.coverage import Coverage

_COUNT = re.compile(
    r"(?i:size|len(?:gth)?|order|count|index|(?:n|num)_?(?:taps|coeff?s?|zeros|poles|stages|sections|samples))$"
    r"|(?i:taps?_num)$|^(?:N|NUM)_[A-Z_]+S$"
)
_BOILERPLATE = re.compile(
    r"(?m)\bfor[ \t]*\([^;\n]*;[^;\n]*;[^)\n]*\)|\brange\([^)\n]*\)|^[ \t]*do[ \t]+\w+[ \t]*=.*"
    r"|(?<=[\w\]])\[[\w +*:-]*\]|\b(?:integer|real|complex)(?:\*\d+)?(?: \w+\([^()]*\))?"
    r"|(?<![\w.])(?:0(?:\.0*)?[fF]?|(?<!-)1|(?<=\w-)1)(?![\w.])"
)
_ORDER = re.compile(r"(?:-?\b[ab][012]\b[ \t,;]*){4,}")
_SECTION_ORDER = ("b0", "b1", "b2", "a0", "a1", "a2")
_INITIALISER = re.compile(r"(\w+)[\"']?(?:\[\w*\])?\s*[=:]\s*\{|[{}]")
_MOST_VARIABLES = 2000
_IS_CODE = re.compile(r"[^\W\d].*[;{][ \t]*$|^[ \t]*(?:for|if|while|do|integer|real|complex)\b|\w\(.*\)")


def as_used(entries: list[NamedArray], code: str, coverage: Coverage) -> list[NamedArray]:
    """Invert a gain that the code divides by, and record any later change to an array as an omission."""
    for entry in entries[:100]:
        name = re.escape(entry.name)
        assignment = rf"^[ \t]*{name}[ \t]*(?:[-+*/]=|=(?=[^\n]*\b{name}\b))"
        element = rf"(?:^|[;){{])[ \t]*{name}[\[(][^\n=]*[\])][ \t]*[-+*/]?=(?!=)"
        is_list = entry.name and entry.values.size > 1 and entry.values.any()
        if is_list and (changed := re.search(f"(?m){assignment}|{element}", code)):
            coverage.omit(
                coverage.line_at(changed.start()), f"this change to '{entry.name}' is not worked out"
            )
    return [
        replace(entry, name="gain", values=1 / entry.values)
        if (split_role(entry.name) == ("gain", "") or re.fullmatch("(?i)dc_?gain", entry.name))
        and entry.values.all()
        and re.search(rf"/=?\s*{re.escape(entry.name)}\b", code)
        else entry
        for entry in entries
    ]


def _is_inside_a_function(entry: NamedArray, code: str, coverage: Coverage) -> bool:
    start = coverage.start_of(entry.line or 1)
    opened = code.count("{", 0, start) - code.count("}", 0, start)
    return opened > 0 and ";" in coverage.lines[(entry.line or 1) - 1]


def _is_other_variable(entry: NamedArray, roles: set[str], code: str, coverage: Coverage) -> bool:
    """A program's own k or a is no part of the filter, unless the arrays that go with it are there."""
    if entry.values.size > 1 or not (role := split_role(entry.name)) or role[1] or role[0] == "fs":
        return False
    if role[0] in ("gain", "k") and not entry.values.any():
        return True
    partners = {
        "k": {"zeros", "poles"},
        "gain": {"sos"},
        "a": {"b"},
        "b": {"a"},
        "zeros": {"poles"},
        "poles": {"zeros"},
    }
    if len(entry.name) > 1 or roles & partners.get(role[0], set()):
        return False
    return _is_inside_a_function(entry, code, coverage)


def without_counters(entries: list[NamedArray], code: str, coverage: Coverage) -> list[NamedArray]:
    """Drop sizes, and variables and buffers that start at 0. They are reported with the comments."""
    lists = [entry for entry in entries if entry.values.size > 1 and entry.values.any()]
    if not lists or len(entries) > _MOST_VARIABLES:
        return entries
    roles = {role_of(entry.name) for entry in lists}
    kept = []
    for entry in entries:
        role = role_of(entry.name)
        is_count = entry.values.size == 1 and not entry.values.real.item() % 1 and _COUNT.search(entry.name)
        may_be_zero = split_name(entry.name) or (role and (role != "zeros" or "poles" in roles))
        if not (entry.name and entry.line):
            kept.append(entry)
        elif _is_other_variable(entry, roles, code, coverage):
            coverage.note(entry.line, f"'{entry.name}' is not used")
        elif is_count or not (entry.values.any() or may_be_zero):
            coverage.mark_code_line(entry.line)
        else:
            kept.append(entry)
    return kept


def with_owners(entries: list[NamedArray], code: str, coverage: Coverage) -> list[NamedArray]:
    """Set `owner` where structs share a member's name, as in `bass[0].b0` and `bass[1].b0`."""
    if len(entries) > _MOST_VARIABLES:
        return entries
    structs, opened = [], []
    for brace in _INITIALISER.finditer(code):
        if brace[0] != "}":
            opened.append((brace[1], coverage.line_at(brace.start())))
        elif opened and (struct := opened.pop())[0]:
            structs.append((*struct, coverage.line_at(brace.start())))

    def owner(entry: NamedArray) -> str:
        line = entry.line or 1
        member = rf"(\w+(?:\[\w+\])*)(?:\.|->){re.escape(entry.name)}(?!\w)"
        if entry.name and (qualified := re.search(member, coverage.lines[line - 1][:300])):
            return re.sub(r"\W+", " ", qualified[1]).strip()
        return next(
            (name for name, first, last in structs if first <= line <= last and name != entry.name), ""
        )

    owned = [replace(entry, owner=owner(entry)) for entry in entries]
    members = {(entry.name, entry.owner) for entry in owned if entry.owner}
    return owned if len({name for name, _ in members}) < len(members) else entries


def in_stated_order(entry: NamedArray, comments: str, takes_signs: bool) -> tuple[NamedArray, str]:
    """Reorder sections to b0 b1 b2 a0 a1 a2 if the comments give another order. Also returns a clause on it.

    With `takes_signs`, a name such as -a1 gives the sign of the feedback. A b0 that is not named is 1.
    """
    orders = {tuple(re.findall(r"-?[ab]\d", text)) for text in _ORDER.findall(comments[:100_000].lower())}
    orders = {order for order in orders if len(order) > 4 or entry.values.shape[1:] == (4,)}
    if len(orders) != 1:
        return entry, ""
    (order,) = orders
    names = [name.lstrip("-") for name in order]
    is_signed = takes_signs and names != list(order)
    implied = {4: {"a0", "b0"}, 5: {"a0"}}.get(len(order), set())
    usual = [name for name in _SECTION_ORDER if name not in implied]
    is_usual = names == usual and len(order) > 4 and not is_signed
    if sorted(names) != sorted(usual) or is_usual or entry.values.size % len(order):
        return entry, ""
    rows = entry.values.reshape(-1, len(order))
    signs = [-1 if is_signed and name[0] == "-" else 1 for name in order]
    columns = {name: np.ones(len(rows)) for name in implied} | dict(zip(names, (rows * signs).T, strict=True))
    if (columns["a0"] != 1).any():  # its author may call the numerator a
        return entry, ""
    kept = [name for name in _SECTION_ORDER if name != "a0" or is_signed or name in names]
    return replace(
        entry, values=np.column_stack([columns[name] for name in kept])
    ), f"in the order {' '.join(order)}"


def mark_boilerplate(code: str, coverage: Coverage) -> None:
    """Mark loops, subscripts, and the 0 and 1 of statements as code. Other numbers are still reported."""
    for number, line in enumerate(code.split("\n"), 1):
        if _IS_CODE.search(line[:300]):
            start = coverage.start_of(number)
            for match in _BOILERPLATE.finditer(line):
                coverage.mark_code(start + match.start(), start + match.end())
