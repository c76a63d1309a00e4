"""The library's one class."""

import inspect
import os
import textwrap
import warnings
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from designer_core.arrays import Array
from designer_core.designs.parameter import Value
from designer_core.document import edits
from designer_core.document.channels.edits import output_named, plain
from designer_core.document.document import Document
from designer_core.document.evaluation import evaluate
from designer_core.document.joining import joined
from designer_core.document.project import save_project
from designer_core.errors import InputError, suggestion
from designer_core.filters.bank import Bank, all_filters
from designer_core.filters.forms import is_stable, order
from designer_core.filters.response import response_at
from designer_core.formats.writing.job import DEFAULT_NAME, Job
from designer_core.formats.writing.registry import FORMATS, export
from designer_core.library import picture, scipy_forms
from designer_core.library.filtering import aligned, filtered
from designer_core.quantities import counted, hertz
from designer_core.realisation.quality.warnings import quantisation_warning, settling_warning
from designer_core.realisation.running.processors import processor_for, without_gaps


class Design:
    """An immutable, evaluated design. Get one from `design`, `load` or a `from_` function."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._evaluated = evaluate(document)
        self._is_stable = is_stable(all_filters(self._evaluated.whole))
        warn(*self._evaluated.warnings)

    @property
    def fs(self) -> float:
        return self._document.fs

    @property
    def output_fs(self) -> float:
        return self._document.output_fs

    @property
    def channels(self) -> list[str]:
        """The names of its outputs. It is empty for a design that does not branch."""
        return [output.name for output in self._document.outputs]

    def channel(self, name: str) -> "Design":
        """One of `channels`, as a plain design."""
        return Design(plain(self._document, output_named(self._document, name)))

    @property
    def order(self) -> int:
        return order(all_filters(self._evaluated.whole))

    @property
    def stable(self) -> bool:
        return self._is_stable

    @property
    def variables(self) -> dict[str, Value]:
        return edits.variables(self._document)

    def set(self, values: Mapping[str, Value]) -> "Design":
        """A copy with other values, named as `--set` names them."""
        texts = [(name, " ".join(map(str, np.atleast_1d(value)))) for name, value in values.items()]
        return Design(edits.with_settings(self._document, texts))

    def then(self, other: "Design") -> "Design":
        """The two in series. The other's rate must be this one's `output_fs`."""
        if not isinstance(other, Design):
            raise InputError(
                f"then takes a Design, not {type(other).__name__}; from_sos makes one of sections"
            )
        return Design(joined(self._document, other._evaluated))

    @property
    def sos(self) -> Array:
        """Second-order sections for sosfilt, paired, ordered and scaled for low noise."""
        return scipy_forms.sos_of(self._evaluated)

    @property
    def zpk(self) -> tuple[Array, Array, complex]:
        """Zeros, poles and gain for freqz_zpk. A delay is a pole at the origin that has no zero."""
        return scipy_forms.zpk_of(self._evaluated)

    @property
    def taps(self) -> Array:
        return scipy_forms.taps_of(self._evaluated)

    def filter(self, x: ArrayLike, axis: int = -1, zero_phase: bool = False, *, align: bool = False) -> Array:
        """Filters along one axis, in float64, from rest. NaN counts as 0.

        `zero_phase` filters forward and backward, as sosfiltfilt does, which squares the magnitude.
        `align` takes out the design's delay, so that an event keeps its time.
        With `channels`, the result gains a first axis for them; several inputs lie along that of x.
        """
        try:
            samples = np.asarray(x)
        except ValueError:
            raise InputError("the rows of x differ in length") from None
        if samples.dtype.kind not in "biufc":
            raise InputError("x must be an array of numbers")
        if align and not zero_phase:
            return aligned(self._evaluated.whole, samples, axis, _without_gaps)
        if not (self.stable or zero_phase):
            warn("the filter is unstable, so its output can grow without bound")
        return filtered(self._evaluated.whole, samples, axis, zero_phase, _without_gaps)

    def response(self, hertz: ArrayLike) -> Array:
        """The complex gain at each frequency: what a tone meets on its way to the output."""
        return response_at(self._evaluated.system, np.ravel(hertz), self.fs).values

    def group_delay(self, hertz: ArrayLike) -> Array:
        """The group delay at each frequency, in samples of the input."""
        return response_at(self._evaluated.system, np.ravel(hertz), self.fs).group_delay

    def stream(
        self,
        arithmetic: str | None = None,
        *,
        structure: str | None = None,
        max_error: float | None = None,
        settle: bool = False,
    ) -> Callable[[ArrayLike], Array]:
        """A filter at rest for one real channel. Call it on each block in turn. NaN counts as 0.

        Where the rate changes, each call returns the outputs that have become known, which may be none.
        With `settle` it starts as if its first sample had always been there.
        With `channels`, the result has a column for each, and a block has a column for each input.
        """
        numbers = self._evaluated.constrained(
            self._document.arithmetic.overridden_by(arithmetic, structure, max_error)
        )
        whole = self._evaluated.whole
        bank = whole if isinstance(whole, Bank) else None
        process = processor_for(whole, 1, numbers, settle)
        if warning := quantisation_warning(whole, numbers):
            warn(warning)
        if settle and (warning := settling_warning(whole, numbers)):
            warn(warning)

        def run(samples: ArrayLike) -> Array:
            block = np.asarray(samples)
            if bank:
                block = _frames(block, bank.inputs)
            elif block.ndim != 1 or block.dtype.kind not in "iuf":
                raise InputError("a block must be one row of real samples")
            block = _without_gaps(block)
            return process(block.T).T if bank else process(block[None]).ravel()

        return run

    def export(
        self,
        format: str,
        *,
        name: str = DEFAULT_NAME,
        arithmetic: str | None = None,
        structure: str | None = None,
        max_error: float | None = None,
        tunable: str | Iterable[str] = (),
    ) -> str | bytes:
        """The design in a format. `tunable` names the variables that get a setter, or is "all"."""
        if format not in FORMATS:
            raise InputError(f"unknown format '{format}'{suggestion(format, FORMATS)}")
        numbers = self._document.arithmetic.overridden_by(arithmetic, structure, max_error)
        tuned = (tunable,) if isinstance(tunable, str) else tuple(tunable)
        exported = export(FORMATS[format], Job(self._evaluated, numbers, name, tunable=tuned))
        content = exported.alone("export it as wav, or use the export command with -o")
        warn(*exported.warnings)
        return content

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a project file, which the window opens."""
        save_project(self._document, Path(path))

    def __repr__(self) -> str:
        return f"<Design {self._title}>"

    def _repr_svg_(self) -> str:
        return picture.svg(self._evaluated, self._title)

    @property
    def _title(self) -> str:
        names = textwrap.shorten(
            ", ".join(stage.name for stage in self._document.stages), 50, placeholder=" …"
        )
        rates = " to ".join(map(hertz, dict.fromkeys((self.fs, self.output_fs))))
        return f"{names or 'No stages'}: order {self.order} at {rates}{'' if self.stable else ', unstable'}"


def _frames(block: Array, inputs: int) -> Array:
    block = block[:, None] if block.ndim == 1 else block
    if block.ndim != 2 or block.shape[1] != inputs or block.dtype.kind not in "iuf":
        raise InputError(f"a block must be real, with a row for each frame and {counted(inputs, 'column')}")
    return block


def _without_gaps(samples: Array) -> Array:
    samples, gaps = without_gaps(samples)
    if gaps:
        warn(f"{counted(gaps, 'input sample')} held NaN or infinity, and counted as 0")
    return samples


def warn(*texts: str) -> None:
    """Issues warnings that point at the line that called the library."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith(("designer_core.", "polewright.")):
        level, frame = level + 1, frame.f_back
    for text in texts:
        warnings.warn(text, stacklevel=level)
