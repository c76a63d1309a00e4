"""The built-in filters of PipeWire's filter chain."""

import re
from dataclasses import dataclass, field

import numpy as np

from designer_core import limits
from designer_core.errors import within
from designer_core.files import decode, read_bytes
from designer_core.formats.reading.coefficients.assembly import of_sections, of_taps
from designer_core.formats.reading.equalisers import bands
from designer_core.formats.reading.equalisers.named_files import NamedFiles, NotRead, impulse_responses
from designer_core.formats.reading.equalisers.tree import Setting
from designer_core.formats.reading.result import ParsedStage
from designer_core.formats.tables.lines import has_number, line_list
from designer_core.quantities import hertz

_BIQUADS = {"bq_peaking": "peak"} | {
    f"bq_{kind}": kind
    for kind in ("lowshelf", "highshelf", "lowpass", "highpass", "bandpass", "notch", "allpass")
}
LABELS = (*_BIQUADS, "bq_raw", "copy", "invert", "linear", "delay", "convolver", "param_eq", "mixer")
_PLAIN_SECTION = {"b0": 1, "b1": 0, "b2": 0, "a0": 1, "a1": 0, "a2": 0}
_HIGHEST_INDEX = 10**9
_NUMBER = r"([-+]?\d+\.?\d*)"
_LISTED_PREAMP = re.compile(rf"\s*\S+\s+{_NUMBER}(?:\s|$)")
_LISTED_BAND = re.compile(
    rf"\s*\S+\s+\d+:\s*ON\s+(PK|LSC|HSC)\s+\S+\s+{_NUMBER}\s+\S+\s+\S+\s+{_NUMBER}\s+\S+\s+\S\s*{_NUMBER}(?:\s|$)"
)
_LISTED_KINDS = {"PK": "peak", "LSC": "lowshelf", "HSC": "highshelf"}


def section_of(node: Setting, key: str) -> Setting:
    """The settings under `key`, which are empty if it is absent."""
    return node.get(key) or Setting({}, node.line, key)


@dataclass
class BuiltinReader:
    """Turns built-in nodes into stages, and collects the report on them."""

    fs: float
    files: NamedFiles
    notes: list[str] = field(default_factory=list)
    omissions: list[str] = field(default_factory=list)
    understood: list[str] = field(default_factory=list)
    needs_rate: bool = False
    """Whether coefficients were chosen for this very rate."""
    copy: int = 0
    """Which copy of the graph is being read. PipeWire repeats a graph until it covers the stream's channels."""
    copies_differ: bool = False

    def stages(self, node: Setting, label: str, port: int) -> list[ParsedStage]:
        """The stages between a node's input and output. `port` counts from 1, for param_eq."""
        control, config = section_of(node, "control"), section_of(node, "config")
        try:
            match label:
                case "copy":
                    return []
                case "invert":
                    return [bands.inversion()]
                case "linear":
                    if control.number("Add", 0):
                        self.omissions.append(f"line {control['Add'].line}: the constant Add is left out")
                    return bands.factor("Gain", control.number("Mult", 1), self.fs)
                case "delay":
                    seconds = min(control.number("Delay (s)"), config.number("max-delay", 1))
                    return [bands.delay(int(np.float32(seconds) * np.float32(self.fs)), self.fs)]
                case "bq_raw":
                    return self._raw(config)
                case "convolver":
                    return self._convolver(config)
                case "param_eq":
                    return self._parametric(config, port)
        except NotRead as error:
            self.omissions.append(f"line {config.line}: {error.cause}")
            config.is_skipped = True
            return []
        return self._biquad(_BIQUADS[label], control, bands.FLAT_Q, "Freq", "Q", "Gain")

    def _biquad(self, kind: str, values: Setting, default_q: float, *names: str) -> list[ParsedStage]:
        has_gain = kind == "peak" or kind.endswith("shelf")
        fc, gain = values.number(names[0]), values.number(names[2], None if has_gain else 0)
        if fc == 0 and kind not in ("lowpass", "bandpass"):
            values.skip(names[1])  # a high shelf from 0 Hz is the usual way to write a preamp
            return [bands.decibels(bands.PREAMP, gain, self.fs)] if kind == "highshelf" else []
        if kind.startswith(("low", "high")):
            self.understood.append("Q of shelves and passes as in PipeWire 1.4")
        if not (q := values.number(names[1], 0)):
            q = default_q
            self.notes.append(f"line {values.line}: the biquad has no Q, so {q:.3g} is taken")
        return [bands.band(kind, fc, q, gain, self.fs)]

    def _raw(self, config: Setting) -> list[ParsedStage]:
        sets = config.items("coefficients", is_needed=True)
        if not sets:
            raise config.error("the list of coefficients is empty")
        nearest = min(sets, key=lambda entry: abs(entry.number("rate") - self.fs))
        for entry in sets:
            entry.is_skipped = entry is not nearest
        if (rate := nearest.number("rate")) != self.fs:
            self.notes.append(f"line {nearest.line}: made for {hertz(rate)}, but run at {hertz(self.fs)}")
        self.needs_rate |= rate == self.fs
        row = [nearest.number(name, default) for name, default in _PLAIN_SECTION.items()]
        return [bands.fixed("", of_sections(np.array([row], dtype=float)))]

    def _convolver(self, config: Setting) -> list[ParsedStage]:
        config.skip("blocksize", "tailsize", "resample_quality", "latency")
        files = (
            config.items("filename") if isinstance(config["filename"].value, list) else [config["filename"]]
        )
        names = [file.as_text for file in files]
        offset, length = (config.index(key, _HIGHEST_INDEX, 0) for key in ("offset", "length"))
        taps = np.ones(1)
        if names == ["/hilbert"]:
            raise NotRead("the built-in Hilbert transformer is not imported")
        if names != ["/dirac"]:
            sounds = (impulse_responses(self.files.locate(name)) for name in names)
            by_rate = {rate: samples for samples, rate in sounds}
            if self.fs not in by_rate:
                rates = " or ".join(map(hertz, by_rate))
                raise config.error(f"the response is for {rates}; import it into a design of that rate")
            responses, self.needs_rate = by_rate[self.fs], True
            self.copies_differ |= responses.shape[1] > 1 and not config.get("channel")
            column = config.index("channel", _HIGHEST_INDEX, self.copy) % responses.shape[1]
            taps = responses[offset : length or None, column]
        in_seconds = not config.text("delay", "0").isdigit()
        samples = int(config.number("delay", 0) * (self.fs if in_seconds else 1))
        fir = bands.fixed("Convolution", of_taps(taps * config.number("gain", 1)))
        return [fir, *([bands.delay(samples, self.fs)] if samples else [])]

    def _parametric(self, config: Setting, port: int) -> list[ParsedStage]:
        """A setting without a number is for every port, and the last one holds."""
        keys = [key for key in config.entries() if re.fullmatch(rf"(filters|filename)({port})?", key)]
        if not keys:
            return []
        config.skip(*keys[:-1])
        if keys[-1].startswith("filters"):
            entries = config.items(keys[-1])
            limits.require_at_most(len(entries), limits.STAGES, "the number of bands")
            return [
                stage
                for entry in entries
                for stage in self._biquad(entry.choice("type", _BIQUADS), entry, 1.0, "freq", "q", "gain")
            ]
        path = self.files.locate(config.text(keys[-1]))
        with within(path.name):
            return self._listed_bands(path.name, decode(read_bytes(path)).split("\n"))

    def _listed_bands(self, name: str, lines: list[str]) -> list[ParsedStage]:
        """AutoEq's text, of which PipeWire understands much less than Equalizer APO does."""
        stages, skipped = [], []
        for number, line in enumerate(lines, 1):
            with bands.at_line(number):
                if number == 1 and (preamp := _LISTED_PREAMP.match(line)):
                    stages.append(bands.decibels(bands.PREAMP, float(preamp[1]), self.fs))
                elif number > 1 and (band := _LISTED_BAND.match(line)):
                    fc, gain, q = map(float, band.groups()[1:])
                    stages.append(bands.band(_LISTED_KINDS[band[1]], fc, q, gain, self.fs))
                elif has_number(line) and not re.match(r"\s*#|.*\b(OFF|None)\b", line):
                    skipped.append(number)
                limits.require_at_most(len(stages), limits.STAGES, "the number of bands")
        if skipped:
            self.notes.append(
                f"{name}: {line_list(skipped, 4)}: left out, as in PipeWire, which takes the first line for "
                "the preamp, and then only numbered PK, LSC and HSC filters with a Q"
            )
        return stages
