"""Plays an Equalizer APO configuration by APO's own rules, at any rate of the device."""

import re

import numpy as np
import soundfile
from scipy import signal


def _cookbook(kind, fc, q, rate):
    cosine, alpha = np.cos(2 * np.pi * fc / rate), np.sin(2 * np.pi * fc / rate) / (2 * q)
    a = [1 + alpha, -2 * cosine, 1 - alpha]
    tops = {"LPQ": np.array([1, 2, 1]) * (1 - cosine) / 2, "HPQ": np.array([1, -2, 1]) * (1 + cosine) / 2}
    return (tops | {"AP": a[::-1]})[kind], a


def _polynomials(line, folder, rate):
    if delay := re.fullmatch(r"Delay: (\S+) (samples|ms)", line):
        samples = float(delay[1]) * (rate / 1000 if delay[2] == "ms" else 1)
        return np.r_[np.zeros(int(samples + 0.5)), 1], [1]
    if preamp := re.fullmatch(r"Preamp: (\S+) dB", line):
        return [float(np.float32(10 ** (float(preamp[1]) / 20)))], [1]
    if band := re.fullmatch(r"Filter \d+: ON (\w+) Fc (\S+) Hz Q (\S+)", line):
        return _cookbook(band[1], float(band[2]), float(band[3]), rate)
    if sound := re.fullmatch(r"Convolution: ([\w.-]+)", line):
        taps, own_rate = soundfile.read(folder / sound[1]) if (folder / sound[1]).exists() else (None, 0)
        return taps if own_rate == rate else [1], [1]  # APO skips a file that is missing or does not fit
    order, numbers = re.fullmatch(r"Filter: ON IIR Order ([1-9]\d*) Coefficients (.*)", line).groups()
    assert len(numbers) + 2 * len(numbers.split(" ")) < 590, "APO's regular expression gives up on this line"
    return np.array(numbers.split(" "), float).reshape(2, int(order) + 1)


def play(path, samples, rate=48_000, channels=1):
    """Gives a row for each channel of the device, all of which get `samples`."""
    rows, selected, is_active = np.tile(samples, (channels, 1)), range(channels), True
    for line in path.read_text().splitlines():
        if condition := re.fullmatch(r"If: sampleRate (==|<=) (\d+)", line):
            is_active = rate == int(condition[2]) if condition[1] == "==" else rate <= int(condition[2])
        elif line in ("Else:", "EndIf:"):
            is_active = line == "EndIf:" or not is_active
        elif not (line and is_active) or line.startswith("#"):
            continue
        elif line.startswith("Copy: "):
            rows = rows[[int(source) - 1 for source in re.findall(r"=(\d+)", line)]]
        elif line.startswith("Channel: "):
            selected = range(channels) if line.endswith("all") else [int(line.split()[1]) - 1]
        else:
            for index in selected:
                filtered = signal.lfilter(*_polynomials(line, path.parent, rate), rows[index])
                rows[index] = filtered.astype("float32")
    return rows
