"""A function for each design of the catalogue. Its arguments are the parameters that apply, in order.

A script has one sample rate, so the designs that change it are left out.
"""

from designer_core.designs.catalogue import CATALOGUE
from designer_core.designs.design import CatalogueEntry
from designer_core.designs.parameter import Parameter, Value
from designer_core.designs.result import BOTH, DesignResult
from designer_core.errors import InputError
from designer_core.script.builtins.registry import Builtin, Context, wrong_count
from designer_core.script.values import Item, as_real, as_reals, as_text


def _value(parameter: Parameter, item: Item) -> Value:
    if parameter.choices:
        return parameter.checked(as_text(item, parameter.name))
    return as_real(item, parameter.name) if parameter.is_number else as_reals(item, parameter.name)


def _builtin(design: CatalogueEntry) -> Builtin:
    def call(context: Context, arguments: list[Item]) -> DesignResult:
        given: dict[str, Value] = {}
        for item in arguments:
            parameters = design.resolve(given, context.fs)[0]
            if len(given) < len(parameters):
                given[parameters[len(given)].name] = _value(parameters[len(given)], item)
        names = list(design.resolve(given, context.fs)[1])
        if len(names) != len(arguments):
            raise wrong_count(f"{design.key}({', '.join(names)})", len(arguments))
        if given.get("output") == BOTH:
            raise InputError("a script gives one filter; for both outputs, use the design as a stage")
        return design.evaluate(given, context.fs)

    names = dict.fromkeys(template.name for template in design.templates)
    optional = {template.name for template in design.templates if template.when}
    listed = ", ".join(f"[{name}]" if name in optional else name for name in names)
    presets = design.presets
    summary = (
        f"{presets[0].title}. {presets[0].summary}"
        if len(presets) == 1
        else ", ".join(p.title for p in presets)
    )
    options: dict[str, dict[str, str]] = {}
    for template in design.templates:
        options.setdefault(template.name, {}).update(pair for pair in template.choices if pair[0] != BOTH)
    for name, keys in options.items():
        summary += f'. {name}: "' + '", "'.join(keys) + '"' if keys else ""
    return Builtin(design.key, f"{design.key}({listed})", summary, f"Designs: {design.group}", call, True)


table = [_builtin(design) for design in CATALOGUE.values() if not design.output_rate]
