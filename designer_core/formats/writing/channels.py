"""An export of a design with channels, as one job for each."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

from designer_core.formats.writing.job import Job, comment_text

Written = TypeVar("Written")


@dataclass(frozen=True)
class Output(Generic[Written]):
    """One output channel: its name, its input, and what was written for it."""

    name: str
    input: int
    """From 0."""
    written: Written

    @property
    def comment(self) -> str:
        return comment_text(self.name)


def each_channel(job: Job, write: Callable[[Job], Written]) -> list[Output[Written]]:
    """Call `write` on each output as a plain design with a name of its own. Its warnings join the job's."""
    outputs, warned = [], dict[str, list[str]]()
    for number, (channel, source) in enumerate(
        zip(job.evaluated.document.outputs, job.evaluated.bank.sources, strict=True), 1
    ):
        single = replace(
            job,
            evaluated=(alone := job.evaluated.alone(channel)),
            arithmetic=alone.constrained(job.arithmetic),
            name=f"{job.name[:42]}_ch{number}",
            warnings=[],
        )
        outputs.append(Output(channel.name, source, write(single)))
        for text in single.warnings:
            warned.setdefault(text, []).append(channel.name)
    job.warnings.extend(
        text if len(names) == len(outputs) else f"channel {', '.join(names)}: {text}"
        for text, names in warned.items()
    )
    return outputs


def delays_of(job: Job) -> list[int]:
    """The delay that is set for each output, in samples."""
    document = job.evaluated.document
    return [
        sum(channel.delay_at(document.output_fs) for channel in document.lineage(output.key))
        for output in document.outputs
    ]


def without_delays(job: Job) -> Job:
    """The job with every channel's delay set to 0."""
    document = job.evaluated.document
    channels = tuple(replace(channel, delay_ms=0.0) for channel in document.channels)
    return replace(job, evaluated=replace(job.evaluated, document=replace(document, channels=channels)))


def is_routed(outputs: list[Output[Written]]) -> bool:
    """Whether any output takes another input than the one of its own index."""
    return any(output.input != index for index, output in enumerate(outputs))
