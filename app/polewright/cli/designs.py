"""The command `polewright designs`."""

import math
import textwrap
from argparse import Namespace

from designer_core.designs.catalogue import CATALOGUE
from designer_core.designs.design import CatalogueEntry
from designer_core.designs.lookup import entry_named
from designer_core.designs.parameter import Parameter, Value
from designer_core.document.document import DEFAULT_RATE
from designer_core.quantities import hertz
from polewright.cli.loading import given_rate

_WIDTH = 110


def run(options: Namespace) -> None:
    """Prints the catalogue, or the values and ranges of one design."""
    fs = given_rate(options) or DEFAULT_RATE
    if options.name is not None:
        _describe(entry_named(options.name), fs)
        return
    for group in dict.fromkeys(entry.group for entry in CATALOGUE.values()):
        print(group)
        for entry in (design for design in CATALOGUE.values() if design.group == group):
            _row(entry.key, ", ".join(preset.title for preset in entry.presets))
            _row("", f"({', '.join(dict.fromkeys(template.name for template in entry.templates))})")
        print()
    print("'polewright designs NAME' gives a design's values and their ranges.")


def _row(name: str, text: str) -> None:
    print(textwrap.fill(text, _WIDTH, initial_indent=f"  {name:15}", subsequent_indent=" " * 17))


def _describe(entry: CatalogueEntry, fs: float) -> None:
    for preset in entry.presets:
        print(textwrap.fill(f"{preset.title}: {preset.summary}.", _WIDTH, subsequent_indent="  "))
    print(f"\nValues, in the order of a call, at {hertz(fs)}:")
    for value in entry.parameters_at(fs):
        only = " and ".join(f"{name} is {' or '.join(keys)}" for name, keys in value.when)
        default = value.default if value.choices else value.format(value.default)
        parts = (
            f"{value.label}: {_range(value)}",
            f"Default {default}",
            only and f"Only if {only}",
            value.help,
        )
        _row(value.name, ". ".join(filter(None, parts)))
    call = ",".join(map(_written, entry.resolve({}, fs)[1].values()))
    print(f'\nFor example:\n  polewright info "{entry.key}({call})" --fs {fs:.12g}')


def _range(parameter: Parameter) -> str:
    if parameter.choices:
        return ", ".join(key for key, _ in parameter.choices)
    words = ("above", "below") if parameter.open_ends else ("from", "up to")
    ends = zip(words, (parameter.minimum, parameter.maximum), strict=True)
    bounds = [f"{word} {parameter.format(end)}" for word, end in ends if math.isfinite(end)]
    kind = (
        "a list in {braces}"
        if not parameter.is_number
        else "a whole number"
        if parameter.whole
        else "a number"
    )
    return " ".join([kind, (" and " if parameter.open_ends else " ").join(bounds)]).strip()


def _written(value: Value) -> str:
    if isinstance(value, tuple):
        return f"{{{';'.join(map(_written, value))}}}"
    return value if isinstance(value, str) else f"{value:.12g}"
