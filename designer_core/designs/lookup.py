"""A design and its values, from names and values as people write them."""

import re
from collections.abc import Mapping, Sequence
from difflib import get_close_matches

import numpy as np

from designer_core.designs.catalogue import CATALOGUE
from designer_core.designs.design import CatalogueEntry
from designer_core.designs.parameter import Parameter, Value
from designer_core.errors import InputError, suggestion


def entry_named(name: str) -> CatalogueEntry:
    """The catalogue entry with this key. The error for an unknown one suggests the nearest."""
    if (key := name.strip().lower()) in CATALOGUE:
        return CATALOGUE[key]
    hints = _hints_by_word()
    words = get_close_matches(_plain(key[:100]), hints, n=4, cutoff=0.6)
    nearest = list(dict.fromkeys(hint for word in words for hint in hints[word]))[:3]
    hint = f"; did you mean {' or '.join(nearest)}?" if nearest else "."
    raise InputError(f"the catalogue has no design '{name}'{hint} 'polewright designs' lists them")


def _plain(text: str) -> str:
    return re.sub(r"[^a-z0-9]", "", text.lower())


def _hints_by_word() -> dict[str, list[str]]:
    """What to suggest for each word, since people also ask for a design by its title or by a choice."""
    hints = {key: [f"'{key}'"] for key in CATALOGUE}
    for key, entry in CATALOGUE.items():
        for template in entry.templates:
            for choice, label in template.choices:
                for word in {choice, _plain(label)}:
                    hints.setdefault(word, []).append(f"'{key}' with {template.name}={choice}")
        if len(entry.presets) == 1:
            hints.setdefault(_plain(entry.presets[0].title), []).append(f"'{key}'")
    return hints


def given_values(
    entry: CatalogueEntry, fs: float, in_order: Sequence[object], by_name: Mapping[str, object]
) -> dict[str, Value]:
    """Checked values from positional and named arguments. Positions count only the parameters that apply."""
    names = list(dict.fromkeys(template.name for template in entry.templates))
    if wrong := [name for name in by_name if name not in names]:
        hint = suggestion(wrong[0], names) or "."
        raise InputError(f"{entry.key} has no value '{wrong[0]}'{hint} It has {', '.join(names)}")
    given: dict[str, Value] = {}
    index = 0
    while index < len(parameters := entry.resolve(given, fs)[0]):
        parameter = parameters[index]
        if index < len(in_order) and parameter.name in by_name:
            raise InputError(f"{parameter.name} is given twice")
        if index < len(in_order) or parameter.name in by_name:
            item = in_order[index] if index < len(in_order) else by_name[parameter.name]
            given[parameter.name] = _value(parameter, item, fs)
        index += 1
    call = f"{entry.key}({', '.join(str(given.get(e.name, e.default)) if e.choices else e.name for e in parameters)})"
    if len(in_order) > index:
        raise InputError(f"{call} takes {index} values, not {len(in_order)}")
    if unused := [name for name in by_name if name not in given]:
        raise InputError(f"{unused[0]} does not apply to {call}")
    return given


def _value(parameter: Parameter, item: object, fs: float) -> Value:
    if isinstance(item, str):
        return parameter.parse(item, fs)
    try:
        numbers = np.asarray(item)
    except ValueError:
        numbers = np.asarray(None)
    if parameter.choices:
        return parameter.checked(str(item))
    if numbers.dtype.kind not in "iuf" or numbers.ndim > (0 if parameter.is_number else 1):
        wanted = "a real number" if parameter.is_number else "a list of real numbers"
        raise InputError(f"{parameter.name} must be {wanted}", field=parameter.name)
    return parameter.checked(float(numbers) if parameter.is_number else tuple(map(float, numbers.ravel())))
