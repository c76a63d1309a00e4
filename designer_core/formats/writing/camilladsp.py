"""The filters and pipeline of a CamillaDSP configuration."""

import re
from collections.abc import Iterable

from designer_core.formats.writing.channels import delays_of, each_channel, is_routed, without_delays
from designer_core.formats.writing.flattening import PLAIN_SIGNS, flattened, loop_denominator, require_real
from designer_core.formats.writing.hazards import warn_of_gain
from designer_core.formats.writing.job import Job, number_text

_Definition = tuple[str, str]
"""A type of filter, and its parameters."""


def _number(value: float) -> str:
    """YAML 1.1 takes 1e-05 for text; it wants a point."""
    return re.sub(r"^(-?\d+)e", r"\1.0e", number_text(value))


def _list(values: Iterable[float]) -> str:
    return f"[{', '.join(map(_number, values))}]"


def _definitions(job: Job) -> list[_Definition]:
    require_real(job)
    warn_of_gain(job)
    flat, filters = flattened(job), []
    if flat.taps is not None:
        filters.append(("Conv", f"type: Values, values: {_list(flat.taps)}"))
    for b0, b1, b2, _, a1, a2 in () if flat.sos is None else flat.sos:
        if abs(a2) < 1 and abs(a1) < 1 + a2:
            values = {"b0": b0, "b1": b1, "b2": b2, "a1": a1, "a2": a2}
            filters.append(
                ("Biquad", "type: Free, " + ", ".join(f"{k}: {_number(v)}" for k, v in values.items()))
            )
        else:  # Free refuses poles on or outside the circle
            filters.append(("DiffEq", f"b: {_list([b0, b1, b2])}, a: {_list([1, a1, a2])}"))
    return filters + [("DiffEq", f"b: [1.0], a: {_list(loop_denominator(loop))}") for loop in flat.loops]


def _yaml(fs: float, prefix: str, filters: list[_Definition], delay: int = 0) -> tuple[list[str], str]:
    """The filters' definitions, and the pipeline's line that names them.

    CamillaDSP fills in $samplerate$, so at another rate it stops and names the filter that it lacks.
    """
    filters = filters + [("Delay", f"delay: {delay}, unit: samples, subsample: false")] * bool(delay)
    names = [f"{prefix}_{index + 1}_for_$samplerate$_Hz" for index in range(len(filters))]
    lines = []
    for name, (kind, parameters) in zip(names, filters, strict=True):
        defined = name.replace("$samplerate$", f"{fs:.0f}")
        lines += [f"  {defined}:", f"    type: {kind}", f"    parameters: {{{parameters}}}"]
    return lines, f"    names: [{', '.join(names)}]"


def _channels(job: Job) -> list[str]:
    outputs = each_channel(without_delays(job), lambda channel: (channel.name, _definitions(channel)))
    filters = [
        _yaml(job.fs, *output.written, delay) for output, delay in zip(outputs, delays_of(job), strict=True)
    ]
    lines, pipeline = [line for definitions, _ in filters for line in definitions], ["pipeline:"]
    if is_routed(outputs):
        lines += ["mixers:", f"  {job.name}_routing:"]
        lines += [f"    channels: {{in: {job.evaluated.bank.inputs}, out: {len(outputs)}}}", "    mapping:"]
        for index, output in enumerate(outputs):
            lines += [f"      - dest: {index}", f"        sources: [{{channel: {output.input}, gain: 0}}]"]
        pipeline += ["  - type: Mixer", f"    name: {job.name}_routing"]
    for index, (_, names) in enumerate(filters):
        pipeline += ["  - type: Filter", f"    channels: [{index}]", names]
    return lines + pipeline


def write(job: Job) -> str:
    """The YAML of the filters and the pipeline, with a mixer if the channels need one."""
    if job.evaluated.has_channels:
        lines = _channels(job)
    else:
        definitions, names = _yaml(job.fs, job.name, _definitions(job))
        lines = [*definitions, "pipeline:", "  - type: Filter", names]
    return "\n".join([*(f"# {line}" for line in job.description(PLAIN_SIGNS)), "filters:", *lines, ""])
