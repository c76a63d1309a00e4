"""A filter from and to arrays in SciPy's conventions."""

from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from designer_core.arrays import Array, convolve, real_if_possible
from designer_core.document.evaluation import EvaluatedDesign
from designer_core.errors import InputError
from designer_core.filters.forms import Filter, Taps, degrees, parts_of, pole_radius
from designer_core.formats.writing.flattening import factored, flattened
from designer_core.formats.writing.job import CannotHold, Job
from designer_core.realisation.running.processors import impulse_response

_DIMENSIONS = ("one number", "one row of numbers", "rows of six numbers, b0 b1 b2 a0 a1 a2")


def numbers(given: ArrayLike, name: str, dimensions: int = 1, may_be_empty: bool = False) -> Array:
    """The argument as a finite array of so many dimensions. A number or a column counts as a row."""
    try:
        values = np.array(given, ndmin=dimensions)
        values = values.ravel() if dimensions < 2 and max(values.shape, default=1) == values.size else values
        values = values[0, ...] if not dimensions and values.size == 1 else values
        if values.dtype.kind not in "iufcO":
            raise TypeError
        values = values.astype(complex)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be {_DIMENSIONS[dimensions]}") from None
    if not (values.size or may_be_empty):
        raise InputError(f"{name} is empty")
    if values.ndim != dimensions or (dimensions == 2 and values.shape[1] != 6):
        raise InputError(f"{name} must be {_DIMENSIONS[dimensions]}, but has the shape {np.shape(given)}")
    if not np.isfinite(values).all():
        index = np.argwhere(~np.isfinite(values))[0].tolist() if dimensions else ""
        raise InputError(f"{name}{index} is NaN or infinite")
    return real_if_possible(values)


def sos_of(evaluated: EvaluatedDesign) -> Array:
    """The design as second-order sections. Raises an InputError if they cannot hold it."""
    _one_filter(evaluated, "sos")
    try:
        sos = flattened(Job(evaluated), loops=False, taps=False).sos
    except CannotHold as refusal:
        raise _refused("sos", refusal.cause) from None
    return np.eye(1, 6) + np.eye(1, 6, 3) if sos is None else np.array(sos)


def zpk_of(evaluated: EvaluatedDesign) -> tuple[Array, Array, complex]:
    """The design's zeros, poles and gain, in powers of z: roots at the origin stand for any delay."""
    try:
        roots = factored(_one_filter(evaluated, "zpk")).reduced
    except CannotHold as refusal:
        raise _refused("zpk", refusal.cause) from None
    if not roots.gain.fits_float:
        raise InputError(f"zpk cannot hold this filter: its gain of {roots.gain} fits no float. sos can")
    excess = len(roots.zeros) + roots.delay - len(roots.poles)
    zeros = np.pad(roots.zeros.values, (0, max(-excess, 0)))
    return zeros, np.pad(roots.poles.values, (0, max(excess, 0))), roots.gain.value


def taps_of(evaluated: EvaluatedDesign) -> Array:
    """The design's FIR taps. Raises an InputError if it has feedback."""
    if pole_radius(filter_ := _one_filter(evaluated, "taps")):
        raise InputError("taps cannot hold this filter: it has feedback. Take sos")
    return np.array(reduce(convolve, map(_taps_of_part, parts_of(filter_)), np.ones(1)))


def _taps_of_part(part: Filter) -> Array:
    if isinstance(part, Taps):
        return part.taps
    taps = impulse_response(part, degrees(part)[0] + 1)
    return taps[: np.flatnonzero(taps).max(initial=0) + 1]


def _one_filter(evaluated: EvaluatedDesign, form: str) -> Filter:
    if evaluated.has_channels:
        raise InputError(f"{form} cannot hold a design with channels; take one with channel(name)")
    if evaluated.changes_rate:
        raise _refused(form, "it changes the sample rate")
    return evaluated.filter


def _refused(form: str, cause: str) -> InputError:
    return InputError(f"{form} cannot hold this filter: {cause}. Design.filter runs it as it is")
