"""Every export format."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from designer_core.document.channels.edits import which_channel
from designer_core.errors import InputError
from designer_core.filters.bank import paths_of
from designer_core.filters.forms import in_series, is_stable, pole_radius
from designer_core.filters.multirate import stage_product
from designer_core.formats.writing import (
    apo,
    binary_arrays,
    camilladsp,
    coe,
    csv_table,
    effect_chains,
    impulse_wav,
    json_data,
    minidsp,
)
from designer_core.formats.writing.code import (
    filter_script,
    matlab_script,
    programs,
)
from designer_core.formats.writing.code.cmsis import choice as cmsis_choice
from designer_core.formats.writing.code.cmsis import header as cmsis
from designer_core.formats.writing.code.printers import c, csharp, javascript, rust
from designer_core.formats.writing.job import CannotHold, Job, as_asked
from designer_core.realisation.arithmetic import FLOAT64, Arithmetic


@dataclass(frozen=True)
class Format:
    """An export format: its names, its writer, and what it can hold."""

    key: str
    title: str
    suffix: str
    summary: str
    write: Callable[[Job], str | bytes]
    layouts: tuple[tuple[str, str], ...] = ()
    is_code: bool = False
    """Whether it takes a name and a self-test."""
    adapt: Callable[[Arithmetic], tuple[Arithmetic, str]] = lambda asked: (asked, "")
    """The arithmetic that the target really has, and a warning if that matters."""
    fit: Callable[[Job], tuple[Job, str | None]] = as_asked
    has_structures: bool = False
    holds_words: bool = False
    """Whether it has fixed point's whole numbers, which are then those of the direct structure."""
    changes_rate: bool = False
    """Whether it can hold a design that changes its rate."""
    has_channels: bool = False
    """Whether it can hold all the channels of a design."""
    is_tunable: bool = False
    """Whether it can have setters."""
    check_stem: Callable[[str], str] = lambda _: ""
    """A warning, or an error, if the target stumbles over a file of this name."""


def _program(key: str, title: str, suffix: str, summary: str, write: Callable[[Job], str]) -> Format:
    """A format that is printed from the lowered program, and so holds every design."""
    abilities = dict.fromkeys(
        ("is_code", "has_structures", "changes_rate", "has_channels", "is_tunable"), True
    )
    return Format(key, title, suffix, summary, write, fit=programs.fit, **abilities)  # type: ignore[arg-type]


FORMATS = {
    entry.key: entry
    for entry in (
        _program(
            "c",
            "C",
            ".h",
            "One C99 header with no dependencies; valid C++ too",
            programs.printed_by(c.write, True),
        ),
        Format(
            "cmsis",
            "CMSIS-DSP",
            ".h",
            "A header for Arm's library: float32, q31 or q15",
            cmsis.write,
            has_channels=True,
            is_code=True,
            adapt=cmsis.adapt,
            fit=cmsis_choice.fit,
            changes_rate=True,
            has_structures=True,
        ),
        _program("rust", "Rust", ".rs", "One module, fit for no_std", programs.printed_by(rust.write)),
        _program(
            "javascript",
            "JavaScript",
            ".js",
            "One ES module, for a page, an AudioWorklet or Node",
            programs.printed_by(javascript.write),
        ),
        _program(
            "csharp", "C#", ".cs", "One class, for .NET, Mono or Unity", programs.printed_by(csharp.write)
        ),
        Format(
            "python",
            "Python",
            ".py",
            "A module for NumPy and SciPy",
            programs.write_python,
            fit=programs.fit_python,
            is_tunable=True,
            has_channels=True,
            is_code=True,
            changes_rate=True,
        ),
        Format(
            "matlab",
            "MATLAB, Octave",
            ".m",
            "A script that needs no toolbox",
            matlab_script.write,
            has_channels=True,
            is_code=True,
            check_stem=matlab_script.check_stem,
            changes_rate=True,
        ),
        Format("script", "Filter script", ".afs", "In Polewright's script language", filter_script.write),
        Format("sox", "SoX", ".txt", "Effects to put after: sox IN OUT", effect_chains.write_sox),
        Format(
            "ffmpeg",
            "FFmpeg",
            ".txt",
            "A filter chain for the flag -af; put it in quotes",
            effect_chains.write_ffmpeg,
        ),
        Format(
            "apo",
            "Equalizer APO",
            ".txt",
            "Bands stay bands; other stages become IIR lines, or a WAV if they are long",
            apo.write,
            has_channels=True,
        ),
        Format(
            "camilladsp",
            "CamillaDSP",
            ".yml",
            "The filters and pipeline of a configuration, from version 3",
            camilladsp.write,
            has_channels=True,
        ),
        Format(
            "minidsp",
            "miniDSP",
            ".txt",
            "Biquads, or FIR taps, for the advanced mode",
            minidsp.write,
            has_channels=True,
        ),
        Format("wav", "Impulse response", ".wav", "32-bit float WAV, for a convolver", impulse_wav.write),
        Format(
            "json",
            "JSON",
            ".json",
            "The rate, and sections or taps in SciPy's layout",
            json_data.write,
            has_channels=True,
            holds_words=True,
        ),
        Format(
            "csv", "CSV", ".csv", "A table of sections, b and a, or roots", csv_table.write, csv_table.LAYOUTS
        ),
        Format("npz", "NumPy arrays", ".npz", "fs, and sos or taps, for numpy.load", binary_arrays.write_npz),
        Format("mat", "MATLAB data", ".mat", "fs, and sos or taps, for load", binary_arrays.write_mat),
        Format(
            "coe", "AMD (Xilinx) .coe", ".coe", "FIR taps for the FIR Compiler", coe.write, holds_words=True
        ),
    )
}


@dataclass(frozen=True)
class Exported:
    """The content of an export, its warnings, and the files that belong beside it."""

    content: str | bytes
    warnings: tuple[str, ...]
    companions: Mapping[str, bytes]

    def alone(self, remedy: str) -> str | bytes:
        """The content, for a place that has no folder."""
        if self.companions:
            raise InputError(f"this filter is too long for text alone, and needs a WAV beside it; {remedy}")
        return self.content


def _adapted(target: Format, asked: Arithmetic) -> tuple[Arithmetic, str]:
    if target.has_structures or asked.is_direct:
        return target.adapt(asked)
    if asked.is_exact:
        return asked.direct, ""
    lack = f"the {target.key} format has no structures, so its coefficients are"
    if target.holds_words and asked.is_fixed:
        return asked.direct, f"{lack} rounded for the direct one"
    return FLOAT64, f"{lack} exact; the structure direct gives them rounded to {asked.name}"


def _fitted(target: Format, asked: Job) -> Job:
    job, harm = target.fit(asked)
    paths = paths_of(job.evaluated.whole) if job.arithmetic.is_exact else job.realisation.responses
    rounded = in_series(map(stage_product, paths))
    if not is_stable(rounded):
        harm = harm or f"the filter is unstable: it has a pole at radius {pole_radius(rounded):.9g}"
        if not job.allow_unstable:
            raise InputError(harm, field="allow_unstable")
    if harm:
        job.warnings.append(harm)
    return job


def _listed(ability: str) -> str:
    *others, last = (key for key, entry in FORMATS.items() if getattr(entry, ability))
    return f"{', '.join(others)} and {last}"


def export(target: Format, request: Job) -> Exported:
    """Writes a design in a format. Raises an InputError that says why, if the format cannot hold it."""
    arithmetic, change = _adapted(target, request.arithmetic)
    job = replace(
        request,
        arithmetic=request.evaluated.constrained(arithmetic),
        warnings=[change] if change else [],
        companions={},
    )
    if job.layout and not target.layouts:
        raise InputError(f"the {target.key} format has no choice of layout")
    if job.tunable and not target.is_tunable:
        cause = f"the {target.key} format has constant coefficients; {_listed('is_tunable')} can be tunable"
        raise InputError(cause, field="tunable")
    if job.evaluated.has_channels and not target.has_channels:
        raise which_channel(
            job.evaluated.document, f"the {target.key} format holds one channel, but the design has more"
        )
    if job.evaluated.changes_rate and not target.changes_rate:
        cause = f"the {target.key} format has one sample rate, but this design changes its rate"
        raise InputError(f"{cause}. The {_listed('changes_rate')} formats can")
    try:
        job = _fitted(target, job)
        return Exported(target.write(job), tuple(job.warnings), job.companions)
    except CannotHold as refusal:
        able = "c, python and matlab" if job.evaluated.changes_rate else "c, python and json"
        raise InputError(
            f"the {target.key} format cannot hold this filter: {refusal.cause}. The {able} formats can"
        ) from None
