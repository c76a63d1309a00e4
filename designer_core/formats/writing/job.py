"""An export request, and the views of the filter that the formats share."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

from designer_core.designs.result import DesignResult
from designer_core.document.document import Document
from designer_core.document.evaluation import EvaluatedDesign
from designer_core.document.sources import Designed, Imported, Scripted
from designer_core.document.stage import Stage
from designer_core.document.summary import realisation_rows, verdict_text
from designer_core.errors import InputError
from designer_core.filters.bank import all_filters
from designer_core.filters.forms import Filter, order
from designer_core.filters.multirate import System, at_one_rate
from designer_core.realisation.arithmetic import FLOAT64, Arithmetic
from designer_core.realisation.blocks import Cascade
from designer_core.realisation.graph.segments import Realisation
from designer_core.realisation.quality.rounding import quantised
from designer_core.realisation.quality.warnings import quantisation_warning
from designer_core.realisation.quantise import direct_blocks
from designer_core.realisation.realiser import realise
from designer_core.tuning.plan import TuningPlan

DEFAULT_NAME = "filter"


class CannotHold(InputError):
    """The format has no way to state this filter. The registry adds which formats have."""


@dataclass(frozen=True)
class Job:
    """What to export, and how. A writer adds to its warnings and companions."""

    evaluated: EvaluatedDesign
    arithmetic: Arithmetic = FLOAT64
    name: str = DEFAULT_NAME
    layout: str | None = None
    self_test: bool = False
    allow_unstable: bool = False
    warnings: list[str] = field(default_factory=list)
    companions: dict[str, bytes] = field(default_factory=dict)
    """Files that the export loads from its own folder, by name."""
    given: Realisation | None = None
    """A realisation that is already known. It is used if it is of this design in this arithmetic."""
    tunable: tuple[str, ...] = ()
    """Variables as --set names them, perhaps with commas between; or "all"."""
    plan: TuningPlan | None = None

    def __post_init__(self) -> None:
        assert not self.evaluated.focus, "a view of one channel is no design; export `alone`"
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,47}", self.name):
            raise InputError(
                f"the name {self.name!r} must start with a letter and hold up to 48 letters, digits and underscores",
                field="name",
            )

    @property
    def fs(self) -> float:
        return self.evaluated.document.fs

    def of_filter(self, filter_: Filter) -> "Job":
        """For a part of the design, at the rate of its output."""
        document = Document(self.evaluated.output_fs).appended("Part", Imported(filter_))
        return replace(
            self,
            evaluated=EvaluatedDesign(document, {0: DesignResult(filter_)}),
            arithmetic=replace(self.arithmetic, specifications=()),
        )

    @cached_property
    def realisation(self) -> Realisation:
        """What the target computes."""
        design, given = self.evaluated.whole, self.given
        return (
            given
            if given and (given.design, given.arithmetic) == (design, self.arithmetic)
            else realise(design, self.arithmetic)
        )

    @property
    def blocks(self) -> Cascade:
        """Those of the direct structure, for a design with one rate and one output."""
        return direct_blocks(self.evaluated.filter, self.arithmetic)

    @property
    def filter(self) -> Filter:
        """Such a design with its coefficients rounded for the arithmetic."""
        return at_one_rate(quantised(self.evaluated.filter, self.arithmetic))

    @property
    def system(self) -> System:
        """As `filter`, for a format that can change the rate."""
        return self.evaluated.system if self.arithmetic.is_exact else self.realisation.responses[0]

    def description(self, convention: str) -> list[str]:
        """The heading of an export, as lines that are safe inside a comment of any language."""
        evaluated, arithmetic = self.evaluated, self.arithmetic
        stages = ", ".join(stage.name for stage, _ in evaluated.active) or "No stages"
        lines = [f"Polewright filter: {stages}", f"Sample rate: {self.fs:.12g} Hz"]
        lines += [f"Output rate: {evaluated.output_fs:.12g} Hz"] * evaluated.changes_rate
        if evaluated.has_channels:
            lines.append(f"Channels: {', '.join(name.replace(',', ' ') for name in evaluated.bank.names)}")
            lines.append(
                f"Inputs of the channels: {', '.join(str(number + 1) for number in evaluated.bank.sources)}"
            )
        lines += [
            _settings(stage, evaluated.document.rate_at(stage.key))
            for stage, _ in evaluated.active
            if len(evaluated.active) <= 4
        ]
        lines += [f"Order: {order(all_filters(evaluated.whole))}"] * (not evaluated.has_channels)
        lines += [f"Arithmetic: {arithmetic.name if self.plan else arithmetic}", convention]
        if not (arithmetic.is_exact and arithmetic.is_direct):
            rows = realisation_rows(self.realisation, measures=not arithmetic.is_direct)
            lines += [
                f"{label}: {text}{', for an input at -26 dBFS' * (label == 'Whole error')}"
                for label, text in rows
            ]
        for spec in arithmetic.specifications:
            lines.append(f"Specification of {spec.name}: {verdict_text(self.realisation.verdicts[spec.key])}")
        lines += [f"Warning: {text}" for text in self.warnings]
        lines += [f"Note: {line}" for line in evaluated.document.note.splitlines() if line.strip()]
        return [comment_text(line) for line in lines if line]


def as_asked(job: Job) -> tuple[Job, str | None]:
    """For a target that computes just what the job says: the job, and a warning if rounding harms the filter."""
    return job, None if job.arithmetic.is_exact else quantisation_warning(
        job.evaluated.whole, job.arithmetic, job.realisation
    )


def _settings(stage: Stage, fs: float) -> str:
    parameters, values = (
        stage.source.controls(fs) if isinstance(stage.source, Designed | Scripted) else ((), {})
    )
    listed = ", ".join(f"{p.label} = {p.format(values[p.name])}" for p in parameters)
    return listed and f"Stage {stage.name}: {listed}"


def comment_text(text: str) -> str:
    """One line, with nothing that ends a comment, continues a line, or is read as a directive."""
    line = "".join(" " if unicodedata.category(character)[0] in "CZ" else character for character in text)
    line = re.sub(r"\*(?=/)|/(?=\*)|\?(?=\?)", r"\g<0> ", line.replace("\\", "/").replace("`", "'"))
    return re.sub(r"coding(?=[:=])", "coding ", line)[:400].strip()


def identifier(text: str) -> str:
    """The nearest thing to a name that code can use."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    name = re.sub(r"[^A-Za-z0-9]+", "_", plain).strip("_")
    return (name if name[:1].isalpha() else f"{DEFAULT_NAME}_{name}".rstrip("_"))[:48]


def number_text(value: complex) -> str:
    """The shortest text that reads back as the same double."""
    value = complex(value)
    return f"({value.real!r}{value.imag:+}j)" if value.imag else repr(value.real + 0.0)


def numbers_text(values: Iterable[complex], separator: str = " ") -> str:
    """Several such texts."""
    return separator.join(map(number_text, values))
