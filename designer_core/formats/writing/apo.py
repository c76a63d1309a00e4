"""Writing Equalizer APO's configuration text."""

import re
from dataclasses import replace

import numpy as np

from designer_core.document.document import Stage
from designer_core.document.evaluation import Cascade
from designer_core.document.sources import Designed, number
from designer_core.filters.measure import peak
from designer_core.formats.writing.apo_commands import commands
from designer_core.formats.writing.channels import delays_of, each_channel, is_routed, without_delays
from designer_core.formats.writing.flattening import require_real
from designer_core.formats.writing.job import CannotHold, Job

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
_AUDIBLE_DB = 0.1


def _decimal(value: float) -> str:
    return np.format_float_positional(value + 0.0, precision=10, trim="-")


def _band(stage: Stage, job: Job) -> str | None:
    source = stage.source
    if not isinstance(source, Designed) or not job.arithmetic.is_exact:
        return None
    values = source.controls(job.fs)[1]
    if source.design == "gaindb":
        return f"Preamp: {_decimal(number(values['gain']))} dB"
    if source.design != "biquad":
        return None
    # APO takes a point with exactly three digits after it for a thousands mark.
    fc = re.sub(r"\.\d{3}$", r"\g<0>0", _decimal(number(values["fc"])))
    gain = f" Gain {_decimal(number(values['gain']))} dB" if "gain" in values else ""
    return f"ON {BAND_TYPES[str(values['kind'])]} Fc {fc} Hz{gain} Q {_decimal(number(values['q']))}"


def write(job: Job) -> str:
    lines = _channels(job) if job.cascade.has_channels else _lines(job)
    return "\n".join([*(f"# {line}" for line in job.description("")), *lines]) + "\n"


def _channels(job: Job) -> list[str]:
    """They go to the device's channels in their order."""
    outputs = each_channel(without_delays(job), _lines)
    is_named = [each.name for each in outputs] == list(_SPEAKERS[: len(outputs)])

    def label(place: int) -> str:
        return outputs[place].name if is_named and place < len(outputs) else str(place + 1)

    copies = " ".join(f"{label(place)}={label(each.input)}" for place, each in enumerate(outputs))
    lines = [f"Copy: {copies}"] * is_routed(outputs)
    for place, (each, delay) in enumerate(zip(outputs, delays_of(job), strict=True)):
        lines += ["", *[f"# {each.comment}"] * (not is_named), f"Channel: {label(place)}", *each.written]
        lines += _at_its_rate(job, [f"Delay: {delay} samples"]) if delay else []
    return [*lines, "", "Channel: all"]


def _lines(job: Job) -> list[str]:
    require_real(job)
    if (top := peak(job.filter)[1]) > _AUDIBLE_DB:
        job.warnings.append(
            f"the gain peaks at {top:+.2f} dB, so loud sound can clip; a Gain stage becomes the Preamp"
        )
    bands = {stage.key: _band(stage, job) for stage, _ in job.cascade.active}
    others = {stage.key: outcome for stage, outcome in job.cascade.active if not bands[stage.key]}
    lines = [band for band in bands.values() if band and band.startswith("Preamp")]
    filters = [band for band in bands.values() if band and not band.startswith("Preamp")]
    lines += [f"Filter {place}: {band}" for place, band in enumerate(filters, 1)]
    if others or not bands:
        lines += _at_its_rate(job, commands(replace(job, cascade=Cascade(job.cascade.document, others))))
    return lines


def _at_its_rate(job: Job, lines: list[str]) -> list[str]:
    if job.fs != round(job.fs):
        raise CannotHold("its sample rates are whole numbers")
    return [f"If: sampleRate == {job.fs:.0f}", *lines, "EndIf:"]
