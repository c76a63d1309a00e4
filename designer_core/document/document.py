"""The document: everything that a project file holds."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

from designer_core import limits
from designer_core.designs.target import Target
from designer_core.document.channels.tree import Channel, below, children_of, free_name, in_order
from designer_core.document.stage import Stage, StageSource
from designer_core.quantities import hertz
from designer_core.realisation.arithmetic import FLOAT64, Arithmetic

DEFAULT_RATE = 48_000.0


@dataclass(frozen=True)
class Sound:
    """What to listen to: a built-in signal by its key, or "file", or "table" for a column of a CSV file."""

    kind: str = "music"
    path: str = ""
    column: int = 0
    tone_hz: float = 1000.0
    time: str = ""
    """A log's time column as `--time` names it, if the user chose one."""


@dataclass(frozen=True)
class Document:
    """An immutable design, with its arithmetic and its sound. Every edit makes a new one."""

    fs: float = DEFAULT_RATE
    """The input's. A stage is designed at the rate that reaches it: see `rate_at`."""
    stages: tuple[Stage, ...] = ()
    arithmetic: Arithmetic = FLOAT64
    sound: Sound = Sound()
    note: str = ""
    target: Target | None = None
    channels: tuple[Channel, ...] = ()
    """Like the stages, in the order of the tree. A pair that gives both outputs brings its own."""

    def __post_init__(self) -> None:
        limits.require_rate(self.fs)
        stages, channels = in_order(self.stages, self.channels)
        object.__setattr__(self, "stages", stages)
        object.__setattr__(self, "channels", channels)
        for channel in channels:
            what = f"the delay of channel '{channel.name}', in samples,"
            limits.require_at_most(channel.delay_at(self.rate_after(channel.key)), limits.FIR_TAPS - 1, what)

    def channel(self, key: int | None) -> Channel | None:
        """The channel with this key, if there is one."""
        return next((channel for channel in self.channels if channel.key == key), None)

    def children(self, key: int | None) -> list[Channel]:
        """The channels that branch directly from this one, or for None from the common stages."""
        return children_of(self.channels, key)

    @cached_property
    def outputs(self) -> list[Channel]:
        """The channels that are not split again."""
        return [channel for channel in self.channels if not self.children(channel.key)]

    def lineage(self, key: int | None) -> list[Channel]:
        """The channels on the way to this one, which comes last."""
        return self._lineages.get(key, [])

    @cached_property
    def _lineages(self) -> dict[int | None, list[Channel]]:
        lineages: dict[int | None, list[Channel]] = {None: []}
        for channel in self.channels:
            lineages[channel.key] = [*lineages[channel.parent], channel]
        return lineages

    def stages_in(self, key: int | None) -> list[Stage]:
        """A channel's own stages, or for None the common ones."""
        return [stage for stage in self.stages if stage.channel == key]

    def stages_to(self, key: int | None) -> list[Stage]:
        """All the stages from the input to the end of a channel."""
        groups = {None, *(channel.key for channel in self.lineage(key))}
        return [stage for stage in self.stages if stage.channel in groups]

    def opposite_pairs(self, channel: Channel) -> list[Stage]:
        """The crossovers that split the other side of the crossover from which a channel comes."""
        if not any("low" in stage.sides and not stage.bypass for stage in self.stages_in(channel.parent)):
            return []
        other = next(child for child in self.children(channel.parent) if child.side != channel.side)
        groups = {other.key, *(channel.key for channel in below(self.channels, other.key))}
        return [stage for stage in self.stages if stage.channel in groups and "low" in stage.sides]

    def is_all_pass_first(self, channel: Channel, pair: Stage) -> bool:
        """Whether a channel takes an opposite pair's all-pass before its own stages, as they leave its rate."""
        return not math.isclose(self.rate_at(pair.key), self.rate_after(channel.key))

    @cached_property
    def rate_conflict(self) -> str:
        """Why the channels' rates do not fit together, so that the design cannot run; else empty."""
        for channel in self.outputs:
            if not math.isclose(fs := self.rate_after(channel.key), self.output_fs):
                return (
                    f"all outputs must end at one rate, but '{self.outputs[0].name}' ends at "
                    f"{hertz(self.output_fs, 9)} and '{channel.name}' at {hertz(fs, 9)}"
                )
        for channel in (channel for channel in self.channels if channel.all_pass):
            for pair in (pair for pair in self.opposite_pairs(channel) if not pair.bypass):
                ends = self.rate_after(channel.parent), self.rate_after(channel.key)
                if not any(math.isclose(self.rate_at(pair.key), fs) for fs in ends):
                    return (
                        f"'{pair.name}' runs at another rate than channel '{channel.name}', which cannot take on "
                        "its phase; set that channel's All-pass to None"
                    )
        return ""

    def with_channel(self, changed: Channel) -> "Document":
        """A copy in which this replaces the channel with the same key."""
        return replace(
            self, channels=tuple(changed if old.key == changed.key else old for old in self.channels)
        )

    def stage(self, key: int | None) -> Stage | None:
        """The stage with this key, if there is one."""
        return next((stage for stage in self.stages if stage.key == key), None)

    def rate_at(self, key: int | None) -> float:
        """The rate that reaches a stage. For None it is the output's."""
        return self._rates[0].get(key, self.output_fs)

    def rate_after(self, channel: int | None) -> float:
        """The rate at the end of a channel, or of the common stages, which a new stage there would meet."""
        return self._rates[1][channel]

    @property
    def output_fs(self) -> float:
        """The rate of the first output. A design runs only if the others have it too."""
        return self.rate_after(self.outputs[0].key if self.channels else None)

    @cached_property
    def _rates(self) -> tuple[dict[int | None, float], dict[int | None, float]]:
        reaching, leaving = dict[int | None, float](), dict[int | None, float]()
        for channel in (None, *self.channels):
            key, fs = (channel.key, leaving[channel.parent]) if channel else (None, self.fs)
            for stage in self.stages_in(key):
                reaching[stage.key], fs = fs, stage.rate_after(fs)
            leaving[key] = fs
        return reaching, leaving

    def with_stage(self, changed: Stage) -> "Document":
        """A copy in which this replaces the stage with the same key."""
        return replace(self, stages=tuple(changed if old.key == changed.key else old for old in self.stages))

    def with_source(self, key: int, source: StageSource) -> "Document":
        """A copy in which one stage has another source."""
        stage = self.stage(key)
        return self.with_stage(replace(stage, source=source)) if stage else self

    def appended(
        self, name: str, source: StageSource, bypass: bool = False, channel: int | None = None
    ) -> "Document":
        """With a uniquely named stage at a channel's end; but before a pair that no change of rate follows."""
        keys = {stage.key for stage in self.stages}
        key, unique = min(set(range(len(keys) + 1)) - keys), free_name(self.stages, name)
        stages = list(self.stages)
        last = [stage for stage in self.stages_in(channel) if stage.sides or stage.changes_rate][-1:]
        index = stages.index(last[0]) if last and last[0].sides else len(stages)
        stages.insert(index, Stage(key, unique, source, bypass, channel))
        return replace(self, stages=tuple(stages))

    def without(self, key: int) -> "Document":
        """A copy without the stage with this key."""
        return replace(self, stages=tuple(stage for stage in self.stages if stage.key != key))
