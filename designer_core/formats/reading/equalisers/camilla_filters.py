"""CamillaDSP's filters."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from designer_core import limits
from designer_core.arrays import Array
from designer_core.document.sources import band_name
from designer_core.files import decode, read_bytes
from designer_core.formats.reading.coefficients.assembly import of_polynomials, of_taps
from designer_core.formats.reading.equalisers import bands
from designer_core.formats.reading.equalisers.named_files import NamedFiles, NotRead, impulse_responses
from designer_core.formats.reading.equalisers.tree import Setting
from designer_core.formats.reading.result import ParsedStage
from designer_core.formats.tables.cells import finite_number
from designer_core.quantities import hertz

_COOKBOOK = ("Peaking", "Lowshelf", "Highshelf", "Notch", "Bandpass", "Lowpass", "Highpass", "Allpass")
_FIRST_ORDER = ("LowpassFO", "HighpassFO", "LowshelfFO", "HighshelfFO", "AllpassFO")
_BIQUADS = (*_COOKBOOK, *_FIRST_ORDER, "Free", "GeneralNotch", "LinkwitzTransform")
_CROSSOVERS = {
    f"{title}{shape.title()}": (family, shape)
    for title, family in (("Butterworth", "butter"), ("LinkwitzRiley", "linkwitzriley"))
    for shape in ("lowpass", "highpass")
}
_FIVE_POINTS = {"ls": "lowshelf", "p1": "peak", "p2": "peak", "p3": "peak", "hs": "highshelf"}
_FLAT = ("Volume", "Dither", "Limiter")
"""These leave the shape of the response as it is."""
_SECONDS = {"ms": 1e-3, "us": 1e-6, "s": 1.0, "mm": 1e-3 / 343}
_RAW_FORMATS = {
    # The kind of word, its size in bytes, and which of those hold the number
    **dict.fromkeys(("FLOAT32LE", "F32_LE"), ("f", 4, range(4))),
    **dict.fromkeys(("FLOAT64LE", "F64_LE"), ("f", 8, range(8))),
    **dict.fromkeys(("S16LE", "S16_LE"), ("i", 2, range(2))),
    **dict.fromkeys(("S24LE3", "S24_3_LE"), ("i", 3, range(3))),
    **dict.fromkeys(("S24LE", "S24_4_RJ_LE"), ("i", 4, range(3))),
    "S24_4_LJ_LE": ("i", 4, range(1, 4)),
    **dict.fromkeys(("S32LE", "S32_LE"), ("i", 4, range(4))),
    "TEXT": None,
}


def _type(settings: Setting, *known: str) -> str:
    return settings.choice("type", {name: name for name in known})


def level_of(settings: Setting, default: float | None = None) -> float:
    """The factor of a Gain filter, or of a mixer's source."""
    is_linear = settings.choice("scale", {"dB": False, "linear": True}, "dB")
    gain = settings.number("gain", default)
    sign = -1 if settings.flag("inverted") else 1
    return 0.0 if settings.flag("mute") else sign * (gain if is_linear else 10 ** (gain / 20))


@dataclass
class FilterReader:
    """Turns the definitions under `filters:` into stages, and collects notes on them."""

    fs: float
    channels: int
    files: NamedFiles
    notes: list[str] = field(default_factory=list)

    def filled(self, name: str) -> str:
        """The name with $samplerate$ and $channels$ filled in."""
        return name.replace("$samplerate$", f"{self.fs:.0f}").replace("$channels$", str(self.channels))

    def note(self, node: Setting, text: str) -> None:
        """Add a note for the user on a setting's line."""
        self.notes.append(f"line {node.line}: {text}")

    def stages(self, definition: Setting) -> list[ParsedStage]:
        """The stages of one filter. Raises NotRead if it changes the response but cannot be imported."""
        builders: dict[str, Callable[[Setting], list[ParsedStage]]] = {
            "Biquad": self._biquad,
            "BiquadCombo": self._combo,
            "Gain": self._gain,
            "Delay": self._delay,
            "Conv": self._convolution,
            "DiffEq": self._difference_equation,
        }
        definition.skip("description")
        if (kind := _type(definition, *builders, *_FLAT, "Loudness")) not in builders:
            definition.skip("parameters")
            cause = f"the {kind} is left out, as it is no fixed filter"
            if kind not in _FLAT:
                raise NotRead(cause)
            self.note(definition, cause)
            return []
        with bands.at_line(definition.line):
            return builders[kind](definition["parameters"])

    def _polynomials(self, settings: Setting, b: Array, a: Array) -> list[ParsedStage]:
        notes: list[str] = []
        filter_ = of_polynomials(b, a, notes)
        for note in notes:
            self.note(settings, note)
        return [bands.fixed("", filter_)]

    def _biquad(self, settings: Setting) -> list[ParsedStage]:
        kind, fs = _type(settings, *_BIQUADS), self.fs
        if kind == "Free":
            b0, b1, b2, a1, a2 = map(settings.number, ("b0", "b1", "b2", "a1", "a2"))
            return self._polynomials(settings, np.array([b0, b1, b2]), np.array([1, a1, a2]))
        if kind == "LinkwitzTransform":
            fz, qz, fp, qp = map(settings.number, ("freq_act", "q_act", "freq_target", "q_target"))
            return [bands.linkwitz_transform(fz, qz, fp, qp, fs)]
        if kind == "GeneralNotch":
            fz, fp, q = map(settings.number, ("freq_z", "freq_p", "q_p"))
            zero = (math.tan(math.pi * fz / fs) / math.tan(math.pi * fp / fs)) ** 2
            num = (1 / zero, 0, 1) if settings.flag("normalize_at_dc") else (1, 0, zero)
            return [bands.fixed(f"Notch {hertz(fz, 4)}", bands.analog(num, (1, 1 / q, 1), fp, fs))]
        fc = settings.number("freq")
        gain = settings.number("gain") if "shelf" in kind or kind == "Peaking" else 0
        if kind in _FIRST_ORDER:
            return self._first_order(kind.removesuffix("FO").lower(), fc, gain)
        other = "slope" if "shelf" in kind else "bandwidth"
        if settings.get("q") or kind in ("Lowpass", "Highpass") or not settings.get(other):
            q = settings.number("q")
        elif other == "slope":
            q = bands.q_of_slope(settings.number(other) / 12, gain)
        else:
            q = bands.q_of_octaves(settings.number(other), fc, fs)
        return [bands.band(kind.lower().removesuffix("ing"), fc, q, gain, fs)]

    def _first_order(self, kind: str, fc: float, gain: float) -> list[ParsedStage]:
        if kind == "allpass":
            return [bands.first_order_all_pass(fc, self.fs)]
        if kind.endswith("pass"):
            return bands.crossover("butter", kind, 1, fc, self.fs)
        half, step = 10 ** (gain / 40), 1 if kind == "lowshelf" else -1
        shelf = bands.analog((half, half * half)[::step], (half, 1)[::step], fc, self.fs)
        return [bands.fixed(band_name(kind, fc), shelf)]

    def _combo(self, settings: Setting) -> list[ParsedStage]:
        kind, fs = _type(settings, *_CROSSOVERS, "Tilt", "FivePointPeq", "GraphicEqualizer"), self.fs
        if kind in _CROSSOVERS:
            return bands.crossover(*_CROSSOVERS[kind], settings.number("order"), settings.number("freq"), fs)
        if kind == "Tilt":
            half = settings.number("gain") / 2
            return [
                bands.band("lowshelf", 110, 0.35, -half, fs),
                bands.band("highshelf", 3500, 0.35, half, fs),
            ]
        if kind == "FivePointPeq":
            points = [
                (shape, [settings.number(x + end) for x in "fqg"]) for end, shape in _FIVE_POINTS.items()
            ]
            return [bands.band(shape, fc, q, gain, fs) for shape, (fc, q, gain) in points if q]
        gains = settings.numbers("gains")
        low = bands.require_positive(settings.number("freq_min", 20), "freq_min")
        high = bands.require_positive(settings.number("freq_max", 20_000), "freq_max")
        octaves = math.log2(high / low) / len(gains)
        centres = [low * 2 ** ((index + 0.5) * octaves) for index in range(len(gains))]
        return [
            bands.band("peak", fc, bands.q_of_octaves(octaves, fc, fs), float(gain), fs)
            for fc, gain in zip(centres, gains, strict=True)
        ]

    def _gain(self, settings: Setting) -> list[ParsedStage]:
        return bands.factor("Gain", level_of(settings), self.fs)

    def _delay(self, settings: Setting) -> list[ParsedStage]:
        units = {"samples": 1.0} | {name: seconds * self.fs for name, seconds in _SECONDS.items()}
        samples = settings.number("delay") * settings.choice("unit", units, "ms")
        if not settings.flag("subsample") or samples < 0.1:
            return [bands.delay(samples, self.fs)]
        # Thiran's all-pass, of first order for the shortest delays
        whole = max(math.floor(samples - 1.1), 0)
        rest = samples - whole
        first = (1 - rest) / (1 + rest)
        a = np.array(
            [1, first] if samples < 1.1 else [1, 2 * (2 - rest) / (1 + rest), first * (2 - rest) / (2 + rest)]
        )
        return [bands.delay(whole, self.fs), bands.fixed("Fractional delay", of_polynomials(a[::-1], a, []))]

    def _difference_equation(self, settings: Setting) -> list[ParsedStage]:
        b, a = (side if side.size else np.ones(1) for side in map(settings.numbers, "ba"))
        if a[0] != 1:
            self.note(settings["a"], f"the first of a is taken as 1, not {a[0]:g}, as CamillaDSP takes it")
        return self._polynomials(settings, b, np.r_[1, a[1:]])

    def _convolution(self, settings: Setting) -> list[ParsedStage]:
        kind = _type(settings, "Values", "Wav", "Raw", "File", "Dummy")
        settings.skip("length")  # pads with zeros
        if kind == "Dummy":
            return []
        if kind == "Values":
            return [bands.fixed("", of_taps(settings.numbers("values")))]
        path = self.files.locate(self.filled(settings.text("filename")))
        if kind != "Wav":
            return [bands.fixed("Convolution", of_taps(_raw(path, settings)))]
        responses, rate = impulse_responses(path)
        if rate != self.fs:
            self.note(
                settings["filename"], f"made for {hertz(rate)}, but run as it is, as CamillaDSP runs it"
            )
        channel = settings.index("channel", responses.shape[1], 0)
        return [bands.fixed("Convolution", of_taps(responses[:, channel]))]


def _raw(path: Path, settings: Setting) -> Array:
    form, content = settings.choice("format", _RAW_FORMATS, "TEXT"), read_bytes(path)
    skipped, count = (
        settings.index(f"{verb}_bytes_lines", limits.FILE_BYTES, 0) for verb in ("skip", "read")
    )
    span = slice(skipped, skipped + count if count else None)
    if not form:
        lines = [line for line in decode(content).split("\n")[span] if line.strip()]
        limits.require_taps(len(lines))
        return np.array([finite_number(line) for line in lines])
    kind, size, used = form
    if len(content[span]) % size:
        raise settings.error(f"the size of {path.name} does not fit its format")
    if kind == "f":
        return np.frombuffer(content[span], f"<f{size}").astype(float)
    words = np.frombuffer(content[span], np.uint8).reshape(-1, size)[:, used]
    widened = np.ascontiguousarray(np.pad(words, ((0, 0), (4 - len(used), 0))))
    return np.asarray(widened.view("<i4").ravel() / 2.0**31)
