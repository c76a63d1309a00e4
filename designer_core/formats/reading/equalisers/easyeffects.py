"""Reading the equaliser of an EasyEffects or PulseEffects preset."""

import re

from designer_core.document.plain_data import parse_json
from designer_core.errors import InputError
from designer_core.formats.reading.equalisers import bands
from designer_core.formats.reading.equalisers.lsp_bands import lsp_band
from designer_core.formats.reading.equalisers.routing import EqConfig, inputs, through
from designer_core.formats.reading.equalisers.tree import Setting, left_out
from designer_core.formats.reading.equalisers.tree_syntax import of_loose_json
from designer_core.formats.reading.questions import Answers
from designer_core.formats.reading.result import ParsedStage
from designer_core.formats.tables.lines import line_list, shortened

_SIGNATURE = re.compile(r'"(?:plugins_order|equalizer(?:#\d+)?)"\s*:')
_DIRECTIONS = {"output": "The effects for playback", "input": "The effects for the microphone"}
_KINDS = {
    "Off": "",
    "Bell": "peak",
    "Lo-shelf": "lowshelf",
    "Hi-shelf": "highshelf",
    "Lo-pass": "lowpass",
    "Hi-pass": "highpass",
    "Notch": "notch",
    "Resonance": "resonance",
    "Allpass": "allpass",
    "Bandpass": "bandpass",
}
_MODES = ("APO (DR)", *(f"{name} ({way})" for name in ("RLC", "BWC", "LRX") for way in ("BT", "MT")))
_SLOPES = {f"x{slope}": slope for slope in range(1, 5)}
_SIDES = ("left", "right")
_MOST_BANDS = 32


def recognises(text: str) -> bool:
    """Whether the text is an EasyEffects or PulseEffects preset."""
    return text.lstrip().startswith(("{", "//")) and bool(_SIGNATURE.search(text))


def _is_on(plugin: Setting) -> bool:
    return plugin.flag("state", True) and not plugin.flag("bypass")


def _equalisers(effects: Setting, notes: list[str], omissions: list[str]) -> list[Setting]:
    """Those in use. PulseEffects lists every plugin, each with a switch."""
    effects.skip("blocklist", "blacklist")
    is_listed = effects.get("plugins_order")
    names = [item.as_text for item in effects.items("plugins_order")]
    plugins = []
    for name in names if is_listed else [key for key in effects.entries() if key.startswith("equalizer")]:
        if name.startswith("equalizer"):
            plugins.append(effects[name if name in effects.entries() else f"{name}#0"])
        elif plugin := effects.get(name):
            plugin.is_skipped = True
            if _is_on(plugin):
                is_flat = name.startswith("limiter")
                (notes if is_flat else omissions).append(
                    f"line {plugin.line}: the {shortened(name)} is not imported"
                )
    return plugins


class _Plugin:
    def __init__(self, settings: Setting, fs: float, notes: list[str]) -> None:
        self.settings, self.fs, self.notes = settings, fs, notes
        self.matched: list[int] = []
        self.converts_q = False
        settings.skip("decramp")
        if not settings.get("left"):
            raise settings.error(
                "the equaliser has no 'left' bands; those before PulseEffects 4.5 cannot be read"
            )
        if (mode := settings.text("mode", "IIR")) != "IIR":
            notes.append(
                f"line {settings['mode'].line}: read as IIR; in the mode {shortened(mode)} the phase differs"
            )
        self.sides = [self._side(side) for side in _SIDES]
        if self.matched:
            notes.append(
                f"{line_list(set(self.matched), 4)}: the matched transform (MT) is read as the bilinear one, "
                "which differs towards half the sample rate"
            )

    def _side(self, side: str) -> list[ParsedStage]:
        settings, fs = self.settings, self.fs
        is_split = settings.flag("split-channels")
        if not is_split:
            settings.skip("right")
        listed = settings[side if is_split else "left"]
        count = settings.index("num-bands", 2 * _MOST_BANDS + 1, len(listed.entries()))
        used = [listed[f"band{index}"] for index in range(count)]
        has_solo = any(band.flag("solo") and band.text("type") != "Off" for band in used)
        balance = settings.number("balance", 0) / (-100 if side == "left" else 100)
        gain = settings.number("input-gain", 0) + settings.number("output-gain", 0)
        stages = [bands.decibels("Gain", gain, fs)] if gain else []
        for band in used:
            with bands.at_line(band.line):
                is_off = band.flag("mute") or (has_solo and not band.flag("solo"))
                stages += bands.bypassed(
                    self._band(band, 2 ** (settings.number(f"pitch-{side}", 0) / 12)), is_off
                )
        stages += bands.factor("Balance", 1 + balance, fs) if balance else []
        return bands.bypassed(stages, not _is_on(settings))

    def _band(self, band: Setting, pitch: float) -> list[ParsedStage]:
        band.skip("width", "solo")  # only types that are refused have a width
        if not (kind := band.choice("type", _KINDS)):
            band.is_skipped = True
            return []
        if not band.get("mode"):
            self.notes.append(f"line {band.line}: the band has no mode, so RLC (BT) is taken")
        mode = band.choice("mode", {name: name for name in _MODES}, "RLC (BT)")
        self.matched += [band["mode"].line] if "MT" in mode else []
        self.converts_q |= not mode.startswith("APO")
        fc, q, gain = map(band.number, ("frequency", "q", "gain"))
        return lsp_band(kind, mode[:3], band.choice("slope", _SLOPES, "x1"), fc * pitch, q, gain, self.fs)


def read(text: str, fs: float, answers: Answers) -> EqConfig:
    """Read the equalisers of the output or of the input. Asks which, if both have one."""
    parse_json(text)
    root, notes = of_loose_json(text), dict[str, list[str]]()
    omissions: dict[str, list[str]] = {name: [] for name in _DIRECTIONS}
    root.skip("spectrum")
    by_direction = {
        name: _equalisers(effects, notes.setdefault(name, []), omissions[name])
        for name in _DIRECTIONS
        if (effects := root.get(name))
    }
    present = [name for name, listed in by_direction.items() if listed]
    if not present:
        raise InputError("the preset uses no equaliser")
    running = [name for name in present if any(map(_is_on, by_direction[name]))]
    offered = present if answers.part or not running else running
    choices = {name: _DIRECTIONS[name] for name in offered}
    chosen = answers.choose("part", "it has an equaliser for each direction", choices)
    root.skip(*(name for name in by_direction if name != chosen))
    signals = inputs("LR")
    plugins = [_Plugin(settings, fs, notes[chosen]) for settings in by_direction[chosen]]
    for plugin in plugins:
        signals = {
            name: through(signals[name], stages) for name, stages in zip("LR", plugin.sides, strict=True)
        }
    understood = ["EasyEffects", *([f"its {chosen}"] if len(by_direction) > 1 else [])]
    understood += (
        ["Q converted from the bands' modes"] if any(plugin.converts_q for plugin in plugins) else []
    )
    notes[chosen] += left_out(root)
    return EqConfig(
        signals, None, tuple(notes[chosen]), tuple(understood), omissions=tuple(omissions[chosen])
    )
