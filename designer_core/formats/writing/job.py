"""An export request, and the views of the filter that the formats share."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from designer_core.building.arithmetic import FLOAT64, Arithmetic
from designer_core.building.build import Build
from designer_core.building.chain import built_system
from designer_core.building.choosing.choice import built
from designer_core.building.links import Built, BuiltChain
from designer_core.building.network import Chain
from designer_core.building.quality.assessment import compare, quantised
from designer_core.building.quality.banks import warning_for
from designer_core.building.quality.error import whole_error
from designer_core.building.quality.overload import overload_figures
from designer_core.building.quality.verdicts import verdicts
from designer_core.building.quantise import network
from designer_core.building.trees import BuiltBank, built_design
from designer_core.designs.result import DesignResult
from designer_core.document.channels.summary import built_rows
from designer_core.document.document import Document, Stage
from designer_core.document.evaluation import EvaluatedDesign
from designer_core.document.sources import Designed, Imported, Scripted
from designer_core.document.summary import verdict_text
from designer_core.errors import InputError
from designer_core.filters.forms import Filter, is_stable, order
from designer_core.filters.multirate import System, stage_product
from designer_core.filters.specification import Verdict

DEFAULT_NAME = "filter"


class CannotHold(InputError):
    """The format has no way to state this filter. The registry adds which formats have."""


@dataclass(frozen=True)
class Job:
    evaluated: EvaluatedDesign
    arithmetic: Arithmetic = FLOAT64
    name: str = DEFAULT_NAME
    layout: str | None = None
    self_test: bool = False
    allow_unstable: bool = False
    warnings: list[str] = field(default_factory=list)
    companions: dict[str, bytes] = field(default_factory=dict)
    """Files that the export loads from its own folder, by name."""
    own_build: Built | BuiltBank | None = None
    """What the target computes, where that is none of our structures."""
    tunable: tuple[str, ...] = ()
    """Variables as --set names them, perhaps with commas between; or "all"."""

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
            own_build=None,
            arithmetic=replace(self.arithmetic, specifications=()),
        )

    @property
    def built_line(self) -> Built | None:
        """`own_build`, for a design without channels."""
        return None if isinstance(self.own_build, BuiltBank) else self.own_build

    @property
    def built_bank(self) -> BuiltBank | None:
        return self.own_build if isinstance(self.own_build, BuiltBank) else None

    @property
    def build(self) -> Build:
        return built(self.evaluated.filter, self.arithmetic)

    @property
    def chain(self) -> Chain:
        return network(self.evaluated.filter, self.arithmetic)

    @property
    def filter(self) -> Filter:
        """With its coefficients rounded for the arithmetic."""
        return quantised(self.evaluated.filter, self.arithmetic)

    @property
    def system(self) -> System:
        """As `filter`, for a format that can change the rate."""
        if isinstance(self.own_build, BuiltChain):
            return self.own_build.system
        return self.own_build.filter if self.own_build else quantised(self.evaluated.system, self.arithmetic)

    @cached_property
    def built(self) -> Built | BuiltBank:
        """What the target computes."""
        return self.own_build or built_design(self.evaluated.whole, self.arithmetic)

    @cached_property
    def verdicts(self) -> dict[int, Verdict]:
        return verdicts(self.built.responses, self.arithmetic) if self.arithmetic.specifications else {}

    def description(self, convention: str, figures: Sequence[str] = ()) -> list[str]:
        """Lines that are safe inside a comment of any language. `figures` take the place of the usual ones."""
        stages = ", ".join(stage.name for stage, _ in self.evaluated.active) or "No stages"
        lines = [f"Polewright filter: {stages}", f"Sample rate: {self.fs:.12g} Hz"]
        lines += [f"Output rate: {self.evaluated.output_fs:.12g} Hz"] * self.evaluated.changes_rate
        if self.evaluated.has_channels:
            lines.append(
                f"Channels: {', '.join(each.replace(',', ' ') for each in self.evaluated.bank.names)}"
            )
            lines.append(
                f"Inputs of the channels: {', '.join(str(each + 1) for each in self.evaluated.bank.sources)}"
            )
        lines += [
            _settings(stage, self.evaluated.document.rate_at(stage.key))
            for stage, _ in self.evaluated.active
            if len(self.evaluated.active) <= 4
        ]
        lines += figures or (self._channel_figures if self.evaluated.has_channels else self._figures)(
            convention
        )
        lines += [
            f"Specification of {each.name}: {verdict_text(self.verdicts[each.key])}"
            for each in self.arithmetic.specifications
        ]
        lines += [f"Warning: {text}" for text in self.warnings]
        lines += [f"Note: {line}" for line in self.evaluated.document.note.splitlines() if line.strip()]
        return [comment_text(line) for line in lines if line]

    def _channel_figures(self, convention: str) -> list[str]:
        bank = self.evaluated.bank
        rows = (
            [
                ("Arithmetic", str(self.arithmetic)),
                *(overload_figures(self.built) if self.arithmetic.is_fixed else ()),
            ]
            if self.arithmetic.is_direct
            else built_rows(bank, self.arithmetic, self.built_bank)
        )
        return [*(f"{label}: {text}" for label, text in rows), convention]

    def _figures(self, convention: str) -> list[str]:
        lines = [
            f"Order: {order(stage_product(self.evaluated.system))}",
            f"Arithmetic: {self.arithmetic}",
            convention,
        ]
        if not self.arithmetic.is_direct:
            lines += [
                f"Structure: {(self.own_build or built_system(self.evaluated.system, self.arithmetic)).summary}"
            ]
        if not (self.arithmetic.is_direct or self.arithmetic.is_exact) and is_stable(
            stage_product(self.evaluated.system)
        ):
            level = whole_error(self.evaluated.system, self.arithmetic, self.built_line).level_db
            lines += [f"Whole error: {level:.0f} dBFS rms, for an input at -26 dBFS"]
        if not self.arithmetic.is_exact:
            rows = [*compare(self.evaluated.system, self.system).figures(), *overload_figures(self.built)]
            lines += [f"{label}: {text}" for label, text in rows]
        return lines


def as_asked(job: Job) -> tuple[Job, str | None]:
    """For a target that computes just what the job says: the job, and a warning if that spoils the filter."""
    return job, warning_for(job.evaluated.whole, job.arithmetic)


def _settings(stage: Stage, fs: float) -> str:
    parameters, values = (
        stage.source.controls(fs) if isinstance(stage.source, Designed | Scripted) else ((), {})
    )
    listed = ", ".join(f"{each.label} = {each.format(values[each.name])}" for each in parameters)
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
    return separator.join(map(number_text, values))
