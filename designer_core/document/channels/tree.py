"""The tree of channels, and the rules that every document's tree keeps."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count

from designer_core import limits
from designer_core.designs.design import choice
from designer_core.designs.families.allpass import GAIN
from designer_core.designs.parameter import Parameter, Values
from designer_core.document.sources import number
from designer_core.document.stage import Stage
from designer_core.errors import InputError
from designer_core.filters.forms import Roots
from designer_core.filters.gain import DB_PER_NEPER, Gain

SIDES = {"low": 0, "high": 1, "a": 0, "b": 1}
"""The outputs of pairs, and their indices."""
POLARITY = choice("polarity", "Polarity", (("normal", "Normal"), ("inverted", "Inverted")))
DELAY = Parameter("delay", "Delay", 0.0, 0, 1e9, unit="ms", help="Rounded to whole samples")
ALL_PASS = choice(
    "allpass",
    "All-pass",
    (("on", "For a flat sum"), ("off", "None")),
    help="Gives this channel the phase of the crossovers that split the other side",
)


@dataclass(frozen=True)
class Channel:
    """A branch of the design, with its gain, polarity and delay. Stages refer to it by its key."""

    key: int
    """Stays the same through every edit."""
    name: str
    parent: int | None = None
    """None if it follows the common stages."""
    input: int = 0
    """For a channel without a parent."""
    side: str = ""
    """Which output of its parent's pair it takes: a key of SIDES."""
    gain_db: float = 0.0
    inverted: bool = False
    delay_ms: float = 0.0
    all_pass: bool = True
    """Whether it takes on the phase of the crossovers on its pair's other side."""

    @property
    def is_trimmed(self) -> bool:
        return bool(self.gain_db or self.inverted or self.delay_ms)

    @property
    def values(self) -> Values:
        return {
            GAIN.name: self.gain_db,
            POLARITY.name: "inverted" if self.inverted else "normal",
            DELAY.name: self.delay_ms,
            ALL_PASS.name: "on" if self.all_pass else "off",
        }

    def with_values(self, changes: Values) -> "Channel":
        """A copy with some of `values` changed."""
        values = {**self.values, **changes}
        return replace(
            self,
            gain_db=number(values[GAIN.name]),
            inverted=values[POLARITY.name] == "inverted",
            delay_ms=number(values[DELAY.name]),
            all_pass=values[ALL_PASS.name] == "on",
        )

    def delay_at(self, fs: float) -> int:
        """Its delay in whole samples at this rate."""
        return round(self.delay_ms * fs / 1000)

    def trim(self, fs: float) -> Roots:
        """Its gain, polarity and delay as one filter at this rate."""
        gain = Gain.from_log(self.gain_db / DB_PER_NEPER)
        return Roots(gain=gain * Gain(-1.0) if self.inverted else gain, delay=self.delay_at(fs))


def children_of(channels: Sequence[Channel], key: int | None) -> list[Channel]:
    """The channels whose parent has this key."""
    return [channel for channel in channels if channel.parent == key]


def below(channels: Sequence[Channel], key: int | None) -> Iterator[Channel]:
    """All the descendants of a channel, depth first."""
    for child in children_of(channels, key):
        yield child
        yield from below(channels, child.key)


def free_key(channels: Sequence[Channel]) -> int:
    """The lowest key that no channel has."""
    return min(set(range(len(channels) + 1)) - {channel.key for channel in channels})


def free_name(others: Sequence[Channel | Stage], name: str) -> str:
    """`name`, numbered if one of the others has it."""
    taken = {other.name for other in others}
    return next(free for n in count(1) if (free := name if n == 1 else f"{name} {n}") not in taken)


def in_order(
    stages: tuple[Stage, ...], channels: tuple[Channel, ...]
) -> tuple[tuple[Stage, ...], tuple[Channel, ...]]:
    """Both in the order of the tree, with a channel for each output of a pair. Raises if they make no tree."""
    limits.require_at_most(len(channels), 3 * limits.CHANNELS, "the number of channels and their groups")
    _require_tree(channels)
    keys = {channel.key for channel in channels}
    if lost := next((stage for stage in stages if stage.channel not in (None, *keys)), None):
        raise InputError(f"stage '{lost.name}' belongs to a channel that does not exist (key {lost.channel})")
    for group in (None, *(channel.key for channel in reversed(list(below(channels, None))))):
        channels = _with_sides(stages, channels, group)
    channels = tuple(below(channels, None))
    _check(stages, channels)
    indices = {None: -1} | {channel.key: index for index, channel in enumerate(channels)}
    return tuple(sorted(stages, key=lambda stage: indices[stage.channel])), channels


def require_distinct_keys(items: Sequence[Channel | Stage], plural: str) -> None:
    """Raises an InputError that names the first two channels or stages that share a key."""
    names: dict[int, str] = {}
    for item in items:
        if item.key in names:
            raise InputError(
                f"the {plural} '{names[item.key]}' and '{item.name}' have the same key, {item.key}"
            )
        names[item.key] = item.name


def _require_tree(channels: Sequence[Channel]) -> None:
    require_distinct_keys(channels, "channels")
    parents = {None, *(channel.key for channel in channels)}
    if orphan := next((channel for channel in channels if channel.parent not in parents), None):
        raise InputError(f"the parent of channel '{orphan.name}' does not exist (key {orphan.parent})")
    reached = set(below(channels, None))
    if looped := [f"'{channel.name}'" for channel in channels if channel not in reached]:
        raise InputError(f"the parents of channel {', '.join(looped)} run in a circle")


def _with_sides(
    stages: Sequence[Stage], channels: tuple[Channel, ...], group: int | None
) -> tuple[Channel, ...]:
    """Adds the channels of a group's pair. With no pair, removes them, unless that would lose something."""
    pairs = [stage for stage in stages if stage.channel == group and stage.sides]
    children = children_of(channels, group)
    if not pairs:
        used = {stage.channel for stage in stages} | {channel.parent for channel in channels}
        is_idle = all(child.side and not child.is_trimmed and child.key not in used for child in children)
        return tuple(channel for channel in channels if channel.parent != group) if is_idle else channels
    if len(pairs) > 1 or not all(child.side for child in children):
        raise InputError(
            f"'{pairs[-1].name}' cannot give both outputs here, as channels already part after it; "
            "put it in one of them"
        )
    sides = pairs[0].sides
    children = [replace(child, side=sides[SIDES[child.side]]) for child in children]
    channels = (*(channel for channel in channels if channel.parent != group), *children)
    prefix = next((f"{channel.name} " for channel in channels if channel.key == group), "")
    for side in sides:
        if all(child.side != side for child in children):
            channels += (Channel(free_key(channels), free_name(channels, prefix + side), group, side=side),)
    return channels


def _check(stages: Sequence[Stage], channels: Sequence[Channel]) -> None:
    parents = {channel.parent for channel in channels}
    leaves = sum(channel.key not in parents for channel in channels)
    limits.require_at_most(leaves, limits.CHANNELS, "the number of channels")
    names = [channel.name for channel in channels]
    if twice := next((name for name in names if names.count(name) > 1), None):
        raise InputError(f"two channels have the name '{twice}'")
    if not all(name.strip() for name in names):
        raise InputError("a channel needs a name")
    lengths: dict[int | None, int] = {None: sum(stage.channel is None for stage in stages)}
    for channel in channels:
        GAIN.checked(channel.gain_db)
        DELAY.checked(channel.delay_ms)
        lengths[channel.key] = lengths[channel.parent] + sum(stage.channel == channel.key for stage in stages)
    limits.require_at_most(max(lengths.values()), limits.STAGES, "the number of stages")
