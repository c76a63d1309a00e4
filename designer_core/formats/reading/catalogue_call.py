"""A call of the catalogue in place of a file, such as iir(butter, highpass, 3, 1.2k)."""

import os
import re
from pathlib import Path

from designer_core.designs.lookup import entry_named, given_values
from designer_core.document.sources import Designed
from designer_core.errors import InputError
from designer_core.formats.reading.result import ParsedStage, Reading

_CALL = re.compile(r"\s*([A-Za-z]\w*)\s*\((.*?)(\)?)[\s;]*", re.DOTALL)
_NAMED = re.compile(r"([A-Za-z]\w*)\s*=(.*)", re.DOTALL)


def design_name(path: Path) -> str | None:
    """The design that `path` calls, or None if it is a file or has a suffix, like "eq (1).txt"."""
    if os.path.lexists(path) or re.search(r"\.[A-Za-z]\w*$", path.name):
        return None
    return call[1] if (call := _CALL.fullmatch(path.as_posix())) else None


def read(path: Path, fs: float) -> Reading:
    """The catalogue's design with the call's arguments."""
    call = _CALL.fullmatch(path.as_posix())
    assert call
    entry, in_order, by_name = entry_named(call[1]), list[str](), dict[str, str]()
    if not call[3]:
        raise InputError("the call has no closing bracket")
    for argument in _arguments(call[2]):
        if named := _NAMED.fullmatch(argument):
            if named[1] in by_name:
                raise InputError(f"{named[1]} is given twice")
            by_name[named[1]] = named[2].strip(" \"'")
        elif by_name:
            raise InputError(f"'{argument}' needs a name, as it follows a value that has one")
        else:
            in_order.append(argument.strip("\"'"))
    given = given_values(entry, fs, in_order, by_name)
    parameters, values = entry.resolve(given, fs)
    defaults = ", ".join(f"{p.name} = {p.format(p.default)}" for p in parameters if p.name not in given)
    notes = (f"{entry.key} takes its defaults for the rest: {defaults}",) * bool(defaults)
    return Reading(
        (ParsedStage(entry.key, Designed(entry.key, values)),), None, notes, ("a call of the catalogue",)
    )


def _arguments(text: str) -> list[str]:
    """Split at the commas outside brackets."""
    arguments, depth = [""], 0
    for character in text:
        depth += (character in "([{") - (character in ")]}")
        if character == "," and not depth:
            arguments.append("")
        else:
            arguments[-1] += character
    if depth:
        raise InputError("the brackets of the call do not match")
    return [argument.strip() for argument in arguments] if text.strip() else []
