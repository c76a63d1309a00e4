"""Reading a CamillaDSP configuration: its pipeline of filters and mixers."""

import re

from designer_core import limits
from designer_core.errors import suggestion
from designer_core.formats.reading.equalisers.bands import at_line, bypassed
from designer_core.formats.reading.equalisers.camilla_filters import FilterReader, level_of
from designer_core.formats.reading.equalisers.named_files import NamedFiles, NotRead
from designer_core.formats.reading.equalisers.routing import (
    MOST_CHANNELS,
    ChannelMix,
    EqConfig,
    inputs,
    mixed,
    rate_in_comment,
    through,
)
from designer_core.formats.reading.equalisers.tree import Setting, left_out, other_settings
from designer_core.formats.reading.equalisers.tree_syntax import comments, of_yaml
from designer_core.formats.reading.result import ParsedStage
from designer_core.formats.tables.lines import shortened

_SECTION = re.compile(r'(?m)(?:^[ \t]*|")(?:filters|pipeline|mixers)"?[ \t]*:')
_TYPE = re.compile(r"""\btype"?[ \t]*:[ \t]*["']?(?:Biquad|Conv|DiffEq|Gain|Delay|Filter|Mixer)""")
_DEVICES = re.compile(r'(?ms)(?:^|")devices"?[ \t]*:.{0,2000}?\b(?:chunksize|capture)"?[ \t]*:')


def recognises(text: str) -> bool:
    """Whether the text is a CamillaDSP configuration, or a part of one."""
    return bool((_TYPE.search(text) and _SECTION.search(text)) or _DEVICES.search(text))


def _step_channels(step: Setting) -> list[Setting] | None:
    """None for all of them. Before version 3, a step had one."""
    if step.get("channels"):
        return step.items("channels")
    return [step["channel"]] if step.get("channel") else None


class _Pipeline:
    def __init__(self, root: Setting, fs: float, files: NamedFiles) -> None:
        self.root, self.fs = root, fs
        self.filters = FilterReader(fs, 0, files)
        self.filters.channels = self._input_count()
        self.signals = list(inputs(map(str, range(self.filters.channels))).values())
        self._built: dict[Setting, list[ParsedStage]] = {}
        self.omissions: list[str] = []

    def _input_count(self) -> int:
        """A fragment has no devices, and shows the count by what it uses."""
        capture = (devices := self.root.get("devices")) and devices.get("capture")
        if capture and capture.get("channels"):
            return capture.index("channels", MOST_CHANNELS + 1)
        used = [0]
        for step in self.root.items("pipeline"):
            if step.text("type") == "Mixer" and not step.flag("bypassed"):
                return self._defined("mixers", step["name"])["channels"].index("in", MOST_CHANNELS + 1)
            used += [channel.as_index(MOST_CHANNELS) for channel in _step_channels(step) or ()]
        return max(used) + 1

    def _defined(self, section: str, name: Setting) -> Setting:
        known = group.entries() if (group := self.root.get(section)) else {}
        key = self.filters.filled(name.as_text)
        if key not in known:
            raise name.error(f"'{shortened(key)}' is not among the {section}{suggestion(key, known)}")
        return self.root[section][key]

    def add(self, definition: Setting, channels: list[int], is_off: bool = False) -> None:
        """Put a filter on these channels."""
        if definition not in self._built:
            try:
                self._built[definition] = self.filters.stages(definition)
            except NotRead as error:
                definition.is_skipped = True
                (self.filters.notes if is_off else self.omissions).append(
                    f"line {definition.line}: {error.cause}"
                )
                return
        stages = bypassed(self._built[definition], is_off)
        for channel in channels:
            self.signals[channel] = through(self.signals[channel], stages)

    def run(self, step: Setting) -> None:
        """Apply one step of the pipeline."""
        step.skip("description")
        kind = step.choice("type", {name: name for name in ("Filter", "Mixer", "Processor")})
        is_off, count = step.flag("bypassed"), len(self.signals)
        if kind == "Filter":
            named = _step_channels(step)
            channels = list(range(count)) if named is None else [entry.as_index(count) for entry in named]
            for name in step.items("names", is_needed=True):
                self.add(self._defined("filters", name), sorted(set(channels)), is_off)
            return
        definition = self._defined(f"{kind.lower()}s", step["name"])
        if kind == "Mixer" and not is_off:
            self._mix(definition)
            return
        definition.is_skipped = True
        if not is_off:
            self.omissions.append(
                f"line {step.line}: the processor '{shortened(definition.name)}' is left out"
            )

    def _mix(self, mixer: Setting) -> None:
        mixer.skip("description", "labels")
        if (count := mixer["channels"].number("in")) != len(self.signals):
            raise mixer.error(f"the mixer takes {count:g} channels, but gets {len(self.signals)}")
        terms = [
            list[tuple[float, ChannelMix]]() for _ in range(mixer["channels"].index("out", MOST_CHANNELS + 1))
        ]
        for mapping in mixer.items("mapping", is_needed=True):
            target, is_muted = terms[mapping.index("dest", len(terms))], mapping.flag("mute")
            for source in mapping.items("sources", is_needed=True):
                term = level_of(source, 0.0), self.signals[source.index("channel", len(self.signals))]
                target += [] if is_muted else [term]
        self.signals = [mixed(sources, self.fs) for sources in terms]


def read(text: str, fs: float, files: NamedFiles) -> EqConfig:
    """Follow each channel through the pipeline."""
    root = of_yaml(text)
    root.skip("title", "description")
    rate = _rate(root, text)
    pipeline = _Pipeline(root, rate or fs, files)
    for step in root.items("pipeline"):
        with at_line(step.line):
            pipeline.run(step)
    if "pipeline" not in root.entries() and (filters := root.get("filters")):
        pipeline.filters.note(filters, "there is no pipeline, so all the filters are put in series")
        for name in filters.entries():
            pipeline.add(filters[name], list(range(len(pipeline.signals))))
    return EqConfig(
        {str(index): signal for index, signal in enumerate(pipeline.signals)},
        rate,
        (*pipeline.filters.notes, *left_out(root)),
        ("CamillaDSP", *other_settings(root.get("devices")), *comments(text)),
        tuple(map(str, range(pipeline.filters.channels))),
        omissions=tuple(pipeline.omissions),
    )


def _rate(root: Setting, text: str) -> float | None:
    if not (devices := root.get("devices")):
        return rate_in_comment(text)
    devices.is_skipped = True
    with at_line(devices["samplerate"].line):
        limits.require_rate(rate := devices.number("samplerate"))
    return rate
