"""An export of a design with channels, as one job for each."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

from designer_core.formats.writing.job import Job, comment_text

Written = TypeVar("Written")


@dataclass(frozen=True)
class Output(Generic[Written]):
    name: str
    input: int
    """From 0."""
    written: Written

    @property
    def comment(self) -> str:
        return comment_text(self.name)


def each_channel(job: Job, write: Callable[[Job], Written]) -> list[Output[Written]]:
    """`write` gets each as a plain design, with a name of its own. Its warnings join the job's."""
    outputs, warned = [], dict[str, list[str]]()
    for place, (channel, source) in enumerate(
        zip(job.evaluated.document.outputs, job.evaluated.bank.sources, strict=True), 1
    ):
        own = replace(
            job, evaluated=job.evaluated.alone(channel), name=f"{job.name[:42]}_ch{place}", warnings=[]
        )
        outputs.append(Output(channel.name, source, write(own)))
        for text in own.warnings:
            warned.setdefault(text, []).append(channel.name)
    job.warnings.extend(
        text if len(names) == len(outputs) else f"channel {', '.join(names)}: {text}"
        for text, names in warned.items()
    )
    return outputs


def delays_of(job: Job) -> list[int]:
    """For each output, the samples by which its channels are set to wait."""
    document = job.evaluated.document
    return [
        sum(e.delay_at(document.output_fs) for e in document.lineage(each.key)) for each in document.outputs
    ]


def without_delays(job: Job) -> Job:
    document = job.evaluated.document
    channels = tuple(replace(each, delay_ms=0.0) for each in document.channels)
    return replace(job, evaluated=replace(job.evaluated, document=replace(document, channels=channels)))


def is_routed(outputs: list[Output[Written]]) -> bool:
    """Whether any takes another input than the one in its own place."""
    return any(each.input != place for place, each in enumerate(outputs))
