"""The tables that a script imports, read from its own folder."""

from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path

from designer_core import limits
from designer_core.document.sources import Scripted, ScriptTable
from designer_core.errors import InputError, within
from designer_core.files import decode, read_bytes
from designer_core.formats.reading.referenced_paths import path_below
from designer_core.formats.tables.text_table import read_table
from designer_core.processes.worker import run_safely


def _imported_names(text: str) -> dict[str, int]:
    """Each file name that is passed to importdata, directly or in a variable, and its line."""
    from designer_core.script.parser import parse

    program = parse(text)
    steps, strings, names = program.opening + program.body, dict[str, str](), {}
    for before, step in pairwise(steps):
        value = strings.get(before.operand) if before.action == "load" else before.operand
        if before.action in ("push", "load") and isinstance(value, str):
            if step.action == "store":
                strings[step.operand] = value
            elif step.action == "call" and step.operand[0].lower() == "importdata":
                names[value] = step.line
    return names


def with_tables(source: Scripted, folder: Path) -> Scripted:
    """The script with the tables that it imports and lacks. A script that does not parse is unchanged."""
    if "importdata" not in source.text.lower():
        return source
    try:
        names = run_safely(partial(_imported_names, source.text))
    except InputError:
        return source
    tables = {}
    for name, line in names.items():
        with within(f"line {line}: importdata"), within(name):
            tables[name] = source.tables.get(name) or _read(path_below(folder, name, "a script"))
    return replace(source, tables=tables)


def _read(path: Path) -> ScriptTable:
    matrix = read_table(decode(read_bytes(path))).complete()
    limits.require_at_most(matrix.size, limits.VECTOR_LENGTH, "the number of elements")
    return ScriptTable(matrix)
