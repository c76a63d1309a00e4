"""A table for a spreadsheet. It holds numbers and fixed words, never the user's text."""

from collections.abc import Iterable
from itertools import zip_longest

from designer_core.errors import InputError
from designer_core.filters.gain import Gain
from designer_core.formats.writing.flattening import expanded, factored, flattened
from designer_core.formats.writing.job import CannotHold, Job, number_text
from designer_core.realisation.blocks import Fir

LAYOUTS = (("sections", "Sections"), ("ba", "b and a"), ("roots", "Roots"), ("taps", "Taps"))


def _lines(header: str, rows: Iterable[Iterable[complex | str]]) -> str:
    cells = (",".join(cell if isinstance(cell, str) else number_text(cell) for cell in row) for row in rows)
    return "\n".join([header, *cells]) + "\n"


def write(job: Job) -> str:
    """CSV in the job's layout: by default taps for an FIR, and else sections."""
    layout = job.layout or ("taps" if all(isinstance(block, Fir) for block in job.blocks) else "sections")
    if layout == "sections":
        sos = flattened(job, loops=False, taps=False).sos
        return _lines("b0,b1,b2,a0,a1,a2", () if sos is None else sos)
    if layout == "roots":
        return _roots(job)
    if layout == "ba":
        return _lines("b,a", zip_longest(*expanded(job), fillvalue=0.0))
    if layout != "taps":
        raise InputError(f"the layout must be one of {', '.join(dict(LAYOUTS))}, not '{layout}'")
    b, a = expanded(job)
    if len(a) > 1:
        raise CannotHold("a column of taps has no feedback, and this filter has")
    return _lines("taps", zip(b))


def _roots(job: Job) -> str:
    roots = factored(job.filter)
    gain = roots.gain if roots.gain.fits_float else Gain(roots.gain.mantissa)
    rows = [("zero", zero) for zero in roots.zeros.values] + [("pole", pole) for pole in roots.poles.values]
    rows += [("gain", gain.value), ("delay", roots.delay)]
    if not roots.gain.fits_float:
        rows.append(("exponent", roots.gain.exponent))
    return _lines("kind,real,imag", ((kind, value.real, value.imag) for kind, value in rows))
