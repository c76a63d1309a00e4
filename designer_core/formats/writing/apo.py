"""Writing Equalizer APO's configuration text."""

import math
import re
from dataclasses import replace

import numpy as np

from designer_core.designs.result import DesignResult
from designer_core.document.evaluation import EvaluatedDesign
from designer_core.document.sources import Designed, number
from designer_core.document.stage import Stage
from designer_core.filters.forms import Roots
from designer_core.filters.gain import Gain
from designer_core.formats.writing.apo_commands import commands, gain_line
from designer_core.formats.writing.channels import each_channel, is_routed
from designer_core.formats.writing.flattening import require_real
from designer_core.formats.writing.hazards import warn_of_gain
from designer_core.formats.writing.job import CannotHold, Job
from designer_core.quantities import hertz

BAND_TYPES = {
    "peak": "PK",
    "lowshelf": "LSC",
    "highshelf": "HSC",
    "notch": "NO",
    "bandpass": "BP",
    "lowpass": "LPQ",
    "highpass": "HPQ",
    "allpass": "AP",
}
_SPEAKERS = ("L", "R", "C", "LFE", "RL", "RR", "SL", "SR")
_SILENCE = "Preamp: -1000 dB"  # exactly 0 in APO's float32
_INVERSION = Roots(gain=Gain(-1.0))
_HIGHEST_ORDER_AS_BANDS = 16
_LOWEST_USUAL_RATE = 44_100


def _decimal(value: float) -> str:
    return np.format_float_positional(value + 0.0, precision=10, trim="-")


def _band(kind: str, fc: float, q: float, gain: float | None = None) -> str:
    # APO takes a point with exactly three digits after it for a thousands mark.
    frequency = re.sub(r"\.\d{3}$", r"\g<0>0", _decimal(fc))
    level = "" if gain is None else f" Gain {_decimal(gain)} dB"
    return f"ON {BAND_TYPES[kind]} Fc {frequency} Hz{level} Q {_decimal(q)}"


def _linkwitz_riley(output: str, order: int, fc: float) -> list[str]:
    """Each section of a Butterworth twice, or once for the all-pass. Empty if APO has no such bands."""
    half = order // 2
    if order > _HIGHEST_ORDER_AS_BANDS or (half % 2 and output == "allpass"):
        return []
    qs = [0.5 / math.sin(math.pi * (2 * index + 1) / order) for index in reversed(range(half // 2))]
    # Two equal first-order sections make one biquad with a Q of 0.5.
    qs = qs if output == "allpass" else [0.5] * (half % 2) + sorted(qs * 2)
    inversion = [gain_line(-1.0)] if half % 2 and output == "highpass" else []
    return [_band(output, fc, q) for q in qs] + inversion


def _for_any_rate(stage: Stage, result: DesignResult, job: Job) -> list[str]:
    """The stage as commands that APO works out for the device's rate. Empty if there are none."""
    source = stage.source
    if result.filter == _INVERSION:
        return [gain_line(-1.0)]
    if not isinstance(source, Designed):
        return []
    values = source.controls(job.fs)[1]
    if source.design == "delay":
        return [f"Delay: {_decimal(1000 * number(values['samples']) / job.fs)} ms"]
    if not job.arithmetic.is_exact:
        return []
    if source.design == "gaindb":
        return [f"Preamp: {_decimal(number(values['gain']))} dB"]
    if source.design == "linkwitzriley":
        return _linkwitz_riley(str(values["output"]), round(number(values["order"])), number(values["fc"]))
    if source.design == "biquad":
        gain = number(values["gain"]) if "gain" in values else None
        return [_band(str(values["kind"]), number(values["fc"]), number(values["q"]), gain)]
    return []


def write(job: Job) -> str:
    """The configuration text. Stages are written as bands where APO has them, to suit any rate."""
    lines = _channels(job) if job.evaluated.has_channels else _lines(job)
    return "\n".join([*(f"# {line}" for line in job.description("")), *lines]) + "\n"


def _channels(job: Job) -> list[str]:
    """The outputs go to the device's channels in their order."""
    outputs = each_channel(job, _lines)
    is_named = [output.name for output in outputs] == list(_SPEAKERS[: len(outputs)])

    def label(index: int) -> str:
        return outputs[index].name if is_named and index < len(outputs) else str(index + 1)

    needed = max(len(outputs), job.evaluated.bank.inputs)
    lines = [f"# For a device with {needed} channels. Any further ones play unfiltered."]
    if is_routed(outputs):
        copies = (f"{label(index)}={label(output.input)}" for index, output in enumerate(outputs))
        lines.append(f"Copy: {' '.join(copies)}")
        if job.evaluated.bank.inputs > 2:
            job.warnings.append(
                f"the device must have {needed} channels: APO copies one that is missing as full-scale DC"
            )
    for index, output in enumerate(outputs):
        lines += ["", *[f"# {output.comment}"] * (not is_named), f"Channel: {label(index)}", *output.written]
    return [*lines, "", "Channel: all"]


def _lines(job: Job) -> list[str]:
    require_real(job)
    warn_of_gain(job, "a Gain stage becomes the Preamp")
    portable, others = [], {}
    for stage, result in job.evaluated.active:
        if stage_lines := _for_any_rate(stage, result, job):
            portable += stage_lines
        else:
            others[stage.key] = result
    bands = [line for line in portable if line.startswith("ON ")]
    lines = _muting_below_bands(bands) + [line for line in portable if line.startswith("Preamp")]
    lines += [f"Filter {index}: {band}" for index, band in enumerate(bands, 1)]
    lines += [line for line in portable if not line.startswith(("ON ", "Preamp"))]
    if others:
        lines += _at_its_rate(
            job, commands(replace(job, evaluated=EvaluatedDesign(job.evaluated.document, others)))
        )
    return lines or [gain_line(1.0)]


def _muting_below_bands(bands: list[str]) -> list[str]:
    """A band above half the device's rate is unstable, so it must get no input."""
    needed = 2 * max((float(band.split()[3]) for band in bands), default=0.0)
    if needed < _LOWEST_USUAL_RATE:
        return []
    note = "# Silent if a band lies above half of the device's rate"
    return [f"If: sampleRate <= {math.floor(needed)}", note, _SILENCE, "EndIf:"]


def _at_its_rate(job: Job, lines: list[str]) -> list[str]:
    if job.fs != round(job.fs):
        raise CannotHold("its sample rates are whole numbers")
    job.warnings.append(f"set the device to {hertz(job.fs, 9)}; at any other rate this filter is silent")
    note = f"# Silent, because these coefficients are wrong unless the device is at {job.fs:.0f} Hz"
    return [f"If: sampleRate == {job.fs:.0f}", *lines, "Else:", note, _SILENCE, "EndIf:"]
