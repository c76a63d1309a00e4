"""A design that pyfda saved as JSON."""

from typing import Any

from designer_core.errors import InputError
from designer_core.formats.reading.coefficients import grouping, named_arrays
from designer_core.formats.reading.questions import UNANSWERED
from designer_core.formats.reading.result import Reading

_UNITS = {"mHz": 1e-3, "Hz": 1.0, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9}
_FORMS = ("sos", "zpk", "ba")


def is_design(data: Any) -> bool:
    """Whether parsed JSON is one of pyfda's designs, or a list of them."""
    first = data[0] if isinstance(data, list) and data else data
    return isinstance(first, dict) and ("pyfda" in str(first.get("_id")) or {"ba", "f_S"} <= set(first))


def _rate(design: dict[str, Any]) -> float | None:
    """A design in normalised frequency has none."""
    rate, unit = design.get("f_S"), str(design.get("freq_specs_unit", "Hz"))
    is_normalised = rate == 1 and "freq_specs_unit" not in design
    if is_normalised or unit not in _UNITS or not isinstance(rate, int | float):
        return None
    return float(min(rate, 1e300)) * _UNITS[unit]


def read(data: Any) -> Reading:
    """The first design, in the form that pyfda designed it in."""
    design = data[0] if isinstance(data, list) else data
    creator = design.get("creator")
    made_as = [form for form in _FORMS if isinstance(creator, list) and creator[:1] == [form]]
    for form in made_as + (["ba"] if design.get("ft") == "FIR" else []) + list(_FORMS):
        if arrays := named_arrays.numeric({form: design.get(form)}):
            reading = grouping.read(arrays, UNANSWERED)
            several = (
                [f"the file holds {len(data)} designs; the first is used"] if isinstance(data, list) else []
            )
            return Reading(reading.stages, _rate(design), (*reading.notes, *several), reading.understood)
    raise InputError("this design of pyfda's holds no sos, zpk or ba")
