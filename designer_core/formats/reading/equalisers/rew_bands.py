"""One band, in the words that REW and Equalizer APO share."""

import re
from dataclasses import dataclass, field

from designer_core.errors import InputError, suggestion
from designer_core.formats.reading.equalisers import bands
from designer_core.formats.reading.result import ParsedStage
from designer_core.formats.tables.cells import finite_number
from designer_core.formats.tables.lines import shortened
from designer_core.quantities import hertz

_SPELLINGS = {
    "peak": "PK PA PEQ MODAL",
    "lowshelf": "LS LSC LSQ",
    "highshelf": "HS HSC HSQ",
    "notch": "NO NOTCH NOTCHQ",
    "bandpass": "BP",
    "lowpass": "LP LPQ LP1 LOWPASS",
    "highpass": "HP HPQ HP1 HIGHPASS",
    "allpass": "AP AP1 AP2 ALLPASS",
    "linkwitz": "LT",
}
_KINDS = {word: kind for kind, words in _SPELLINGS.items() for word in words.split()}
_FAMILIES = {"BU": "butter", "BE": "bessel", "LR": "linkwitzriley"}
_DEFAULT_Q = {"lowpass": bands.FLAT_Q, "highpass": bands.FLAT_Q, "bandpass": bands.FLAT_Q, "notch": 30.0}
_DEFAULT_SLOPE = 0.9
_EXAMPLES = {"Fc": "frequency, as in: Fc 1000 Hz", "Gain": "gain, as in: Gain -3 dB"}
_NUMBER = r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?"
_GROUPED = r"\d{1,3}(?:[ ,']\d{3}\.\d+|[ .']\d{3},\d+|[ ']\d{3})"
_SETTINGS = {
    "Fc": rf"\bFc\s*({_GROUPED}|{_NUMBER})\s*(k?)H\s*z",
    "Gain": rf"\bGain\s*({_NUMBER})(?:\s*dB|(?!\S))",
    "Q": rf"\bQ\s*({_NUMBER})(?!\S)",
    "BW Oct": rf"\bBW\s*Oct\s*({_NUMBER})(?!\S)",
    "BW/60": rf"\bBW/60\s*({_NUMBER})(?!\S)",
    "Fp": rf"\bFp\s*({_NUMBER})(?:\s*Hz|(?!\S))",
    "Qp": rf"\bQp\s*({_NUMBER})(?!\S)",
    "T60": rf"\bT60\s*target\s*({_NUMBER})\s*ms",
    "Slope": rf"(?:\bSlope\s*({_NUMBER})(?:\s*dB(?:/oct\w*)?)?|(?<!\S)({_NUMBER})\s*dB/oct\w*)",
}
_SHAPE = re.compile(r"(?i)\b(?:Shape\s+)?(BU|BE|L-?R|Butterworth|Bessel|Linkwitz-Riley)(\d{0,2})\b")
_FREQUENCY_AGAIN = re.compile(r"(?<=Hz)\s*\(\s*[\d.,]+k?\s+[-+]?\d+\s*\)")  # as Behringer's units show it
_LONGEST_LINE = 1000


@dataclass
class RewBand:
    """A band as it is written, before it becomes stages."""

    word: str
    """The type, with any slope or shape, as in `LS 6dB` or `High pass LR4`."""
    values: dict[str, float]
    """Building the band takes out what it uses."""
    notes: list[str] = field(default_factory=list)

    def need(self, name: str) -> float:
        """Remove and return a value that the band must have."""
        if name not in self.values:
            raise InputError(f"the band has no {_EXAMPLES.get(name, name)}")
        return self.values.pop(name)


def frequency(written: str, fs: float, notes: list[str]) -> float:
    """A frequency in Hz. REW groups thousands as the user's country does."""
    written = re.sub("[ ']", "", written)
    value = finite_number(re.sub(r"[.,](?=.*[.,])", "", written))
    if re.fullmatch(r"\d+[.,]\d{3}", written):
        if 1000 * value < fs / 2:
            value = round(1000 * value)
            notes.append(f"Fc {written} is read as {hertz(value)}, as Equalizer APO reads it")
        else:
            notes.append(
                f"Fc {written} is read as {hertz(value, 9)}; Equalizer APO would take it for thousands"
            )
    return value


def parsed(text: str, fs: float) -> RewBand:
    """The band in the text that follows ON or OFF."""
    if len(text) > _LONGEST_LINE:
        raise InputError("the line is too long for a band")
    text = _FREQUENCY_AGAIN.sub("", text)
    band, start = RewBand("", {}), len(text)
    for name, pattern in _SETTINGS.items():
        if match := re.search(pattern, text, re.IGNORECASE):
            if name != "Fc":
                band.values[name] = finite_number(match[match.lastindex or 1])
            else:
                in_kilohertz = match[2] and 1e3 * finite_number(match[1])
                band.values[name] = in_kilohertz or frequency(match[1], fs, band.notes)
            start = min(start, match.start())
            text = text[: match.start()] + " " * len(match[0]) + text[match.end() :]
    if "Fc" not in band.values:
        raise InputError(f"the band has no {_EXAMPLES['Fc']}")
    band.word, rest = text[:start], text[start:]
    if shape := _SHAPE.search(rest):
        band.word, rest = f"{band.word} {shape[0]}", rest.replace(shape[0], "", 1)
    if rest.strip(" \t,;"):
        band.notes.append(f"left out: '{shortened(' '.join(rest.split()))}'")
    return band


def _plain(word: str) -> str:
    return re.sub(r"[\s_-]", "", word).upper()


def has_gain(word: str) -> bool:
    """Whether a band of this type has a gain."""
    return _plain(word).startswith(("PK", "PA", "PEQ", "MODAL", "LS", "HS"))


def built(band: RewBand, fs: float) -> list[ParsedStage]:
    """The band's stages. A slot that is filled with zeros has none."""
    if has_gain(band.word) and len(band.values) > 2 and not any(map(band.values.get, ("Fc", "Gain"))):
        return []
    word = band.word.replace("_", " ")
    if shape := _SHAPE.search(word):
        word = word.replace(shape[0], "", 1)
    if slope := re.search(rf"(?i)(?<=[SC\s])({_NUMBER})\s*dB", word):
        word, band.values["Slope"] = word.replace(slope[0], "", 1), finite_number(slope[1])
    if (word := _plain(word)) not in _KINDS:
        raise InputError(
            f"the filter type '{shortened(band.word.strip())}' is unknown{suggestion(word, _KINDS)}"
        )
    if shape and _KINDS[word] not in ("lowpass", "highpass"):
        raise InputError(f"only a low-pass or high-pass has a shape such as {shape[1]}")
    stages = _crossover(_KINDS[word], shape, band, fs) if shape else _by_word(word, band, fs)
    band.values.pop("T60", None)  # REW has worked it into Q
    unused = ", ".join(f"{name} {value:g}" for name, value in band.values.items() if value)
    band.notes += [f"left out, as this filter has no use for it: {unused}"] if unused else []
    return stages


def _crossover(kind: str, shape: re.Match[str], band: RewBand, fs: float) -> list[ParsedStage]:
    family = _FAMILIES.get(_plain(shape[1])[:2], "linkwitzriley")
    stated = int(shape[2] or 0)
    order = band.need("Slope") / 6 if not stated else stated / 6 if stated >= 12 else stated
    if family == "bessel":
        band.notes.append("the Bessel filter is taken to be 3 dB down at its frequency; makers differ")
    return bands.crossover(family, kind, order, band.need("Fc"), fs)


def _by_word(word: str, band: RewBand, fs: float) -> list[ParsedStage]:
    kind, fc = _KINDS[word], band.need("Fc")
    if word in ("LP1", "HP1"):
        return bands.crossover("butter", kind, 1, fc, fs)
    if word == "AP1":
        return [bands.first_order_all_pass(fc, fs)]
    if word == "LT":
        return [bands.linkwitz_transform(fc, band.need("Q"), band.need("Fp"), band.need("Qp"), fs)]
    gain = band.need("Gain") if has_gain(word) else 0.0
    if word.endswith("Q") and word != "PEQ" and not {"Q", "BW Oct"} & set(band.values):
        band.notes.append("it has no Q, so the usual one is taken")
    if kind.endswith("shelf"):
        fc, q = _shelf(word, band, fc, gain)
    elif octaves := band.values.pop("BW Oct", 0):
        q = bands.q_of_octaves(octaves, fc, fs)
    elif sixtieths := band.values.pop("BW/60", 0):
        q = 60 * bands.FLAT_Q / sixtieths
    elif not (q := band.values.pop("Q", 0) or _DEFAULT_Q.get(kind, 0)):
        raise InputError("the band has no width, as in: Q 1.4")
    return [bands.band(kind, fc, q, gain, fs)]


def _shelf(word: str, band: RewBand, fc: float, gain: float) -> tuple[float, float]:
    """Its centre and Q. Plain LS and HS name their corner, if they state how steep they are."""
    slope = band.values.pop("Slope", 0) / 12
    q = 0 if slope else band.values.pop("Q", 0)
    is_corner = word in ("LS", "HS") and bool(slope or q)
    if gain and re.fullmatch(r"(?i)\s*[LH]S\s+Q\s*", band.word):
        band.notes.append("Fc is the shelf's middle, as in REW; Equalizer APO would take it for the corner")
    if q:
        slope = 1 / ((q**-2 - 2) / bands.shelf_spread(gain) + 1)
    else:
        q = bands.q_of_slope(slope or _DEFAULT_SLOPE, gain)
    shift = 10 ** (abs(gain) / 80 / slope) if is_corner else 1.0
    return fc * shift if word.startswith("L") else fc / shift, q


def width_warning(equaliser: str) -> str | None:
    """A note if this unit of REW's may define a band's width otherwise than the Generic one."""
    known = r"generic|extended|minidsp|configurable|tmreq|fbq2496|dsp1124p|audiotec|camilla|equali[sz]er ?apo"
    if not equaliser or re.search(known, equaliser, re.IGNORECASE):
        return None
    return f"the bands are read as REW's Generic ones; those of '{shortened(equaliser)}' may differ in width"
