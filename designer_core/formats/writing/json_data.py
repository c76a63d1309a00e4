"""JSON. Every key that is present is one step of a series, so their order does not matter."""

import json
import re
from contextlib import suppress
from typing import Any

import numpy as np

from designer_core.arrays import Array
from designer_core.formats.writing.channels import each_channel
from designer_core.formats.writing.code.cmsis.header import ArmArrays, arrays_of
from designer_core.formats.writing.job import CannotHold, Job
from designer_core.realisation.blocks import Cascade, Delay, Fir, Loop, Parallel, Sections


def _parts(name: str, values: Array) -> dict[str, Any]:
    return {name: values.real.tolist()} | (
        {f"{name}_imag": values.imag.tolist()} if values.imag.any() else {}
    )


def _chain_data(chain: Cascade) -> dict[str, Any]:
    data: dict[str, Any] = {}
    for block in chain:
        match block:
            case Sections(sos):
                data |= _parts("sos", sos)
            case Fir(taps):
                data |= _parts("taps", taps)
            case Delay(length):
                data["delay"] = length
            case Loop(length, coefficient):
                data.setdefault("loops", []).append(
                    {"length": length} | _parts("feedback", np.array(coefficient))
                )
            case Parallel(branches):
                data.setdefault("sums", []).append([_chain_data(branch) for branch in branches])
    return data


def _cmsis_data(arrays: ArmArrays) -> dict[str, Any]:
    words, taps = arrays.sections.astype(int).ravel().tolist(), arrays.taps.astype(int).tolist()
    data: dict[str, Any] = {"coefficients": words or taps, "post_shift": arrays.post_shift}
    return data | ({"fir_coefficients": taps} if words and taps else {})


def _filter_data(job: Job) -> dict[str, Any]:
    data = _chain_data(job.blocks)
    if job.arithmetic.name in ("q15", "q31"):
        with suppress(CannotHold):
            data["cmsis"] = _cmsis_data(arrays_of(job))
    return data


def write(job: Job) -> str:
    """The rate and the coefficients as JSON, for each channel if there are several."""
    data: dict[str, Any] = {"fs": job.fs}
    if job.evaluated.has_channels:
        outputs = each_channel(job, _filter_data)
        data["channels"] = [{"name": out.name, "input": out.input} | out.written for out in outputs]
    else:
        data |= _filter_data(job)
    text = json.dumps(data, indent=2, allow_nan=False)
    return re.sub(r'\[\n[^][{}"]*\]', lambda row: re.sub(r"\s+", "", row[0]).replace(",", ", "), text) + "\n"
