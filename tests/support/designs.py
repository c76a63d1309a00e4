"""Seeded designs as project files, what plain SciPy makes of them, and their compiled C."""

import contextlib
import io
import json
import re
import warnings

import numpy as np
from scipy import signal

import designer_core
from polewright.cli.main import main
from tests.support.building import Compiled

FS = 48_000.0
WORDS = ("q15", "q31", "float32", "q11", "q23", "float64")
STRUCTURES = (
    "auto",
    "direct",
    "auto",
    "feedback",
    "wide",
    "transposed",
    "svf",
    "allpass",
    "folded",
    "running",
)


def command(*words):
    """The status, standard output and standard error of a command, run in this process."""
    out, errors = (
        io.TextIOWrapper(io.BytesIO(), encoding="utf-8"),
        io.TextIOWrapper(io.BytesIO(), encoding="utf-8"),
    )
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(errors):
        status = main(list(map(str, words)))
    out.flush(), errors.flush()
    return status, out.buffer.getvalue().decode(), errors.buffer.getvalue().decode()


def succeeding(*words):
    """The standard output and standard error of a command that must succeed."""
    status, text, errors = command(*words)
    assert status == 0, errors
    return text, errors


def saved_project(design, folder, **arithmetic):
    """The path of a design's project file, with these settings of the arithmetic."""
    design.save(path := folder / "design.polewright")
    if arithmetic:
        path.write_text(json.dumps(json.loads(path.read_text()) | {"arithmetic": arithmetic}))
    return path


def with_self_test(design, key, folder, *flags):
    """The text of an export with its self-test, which only the command offers."""
    return succeeding(
        "export", saved_project(design, folder), "--format", key, "--name", "filter", "--self-test", *flags
    )[0]


def info(*words):
    text, _ = succeeding("info", *words)
    return dict(re.split(r"  +", line, maxsplit=1) for line in text.splitlines())


def figure(text):
    return float(text.replace("−", "-").split()[0])


def quietly(function, *values, **options):
    with warnings.catch_warnings(action="ignore"):
        return function(*values, **options)


def warnings_of(function, *values, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        function(*values, **options)
    return " ".join(str(each.message) for each in caught)


def words(samples, name):
    """Samples in the type that exported code takes, and the value of one step."""
    if not name.startswith("q"):
        return np.asarray(samples, name), 1.0
    bits = int(name[1:])
    dtype = "int8" if bits < 8 else "int16" if bits < 16 else "int32"
    return np.clip(np.round(np.asarray(samples) * 2.0**bits), -(2**bits), 2**bits - 1).astype(
        dtype
    ), 2.0**-bits


def compiled(design, name, structure, folder, flags=("-O1",)):
    """A function that runs the exported C on samples with a full scale of 1."""
    header = quietly(design.export, "c", arithmetic=name, structure=structure)
    program = Compiled(header, words([0], name)[0].dtype, folder, flags)

    def run(samples, settle=False):
        values, step = words(samples, name)
        output = program(values, settle) * step
        return output.reshape(-1, len(design.channels)) if design.channels else output

    return run


def _stage(rng, fs):
    fc = fs * 10 ** rng.uniform(-2, -0.7)
    return [
        ("iir", {"family": "butter", "shape": "lowpass", "order": int(rng.integers(1, 6)), "fc": fc}),
        ("iir", {"family": "ellip", "shape": "highpass", "order": int(rng.integers(2, 5)), "fc": fc}),
        ("biquad", {"kind": "lowshelf", "fc": fc, "q": 0.7, "gain": rng.uniform(-12, 12)}),
        ("biquad", {"kind": "peak", "fc": fc, "q": 2.0, "gain": rng.uniform(-12, 12)}),
        ("notch", {"fc": fc, "width": fc / 10}),
        ("gaindb", {"gain": rng.uniform(-12, 12)}),
        ("delay", {"samples": int(rng.integers(1, 30))}),
        ("firwindow", {"order": int(rng.integers(4, 60)), "fc": fs * rng.uniform(0.05, 0.3)}),
        ("movaverrec", {"order": int(rng.integers(3, 40))}),
        ("cic", {"length": int(rng.choice([2, 4, 6, 12])), "passes": int(rng.integers(1, 5))}),
        (
            "comb",
            {"kind": "feedback", "samples": int(rng.integers(2, 40)), "coefficient": rng.uniform(-0.7, 0.7)},
        ),
        ("allpass2", {"r": rng.uniform(0.3, 0.95), "fc": fc}),
        ("halfband", {"sections": int(rng.integers(2, 6)), "transition": fs / 20, "output": "lowpass"}),
    ][rng.integers(13)]


def _line(rng, fs, count, changes_rate):
    stages = []
    for _ in range(count):
        kind = (
            rng.choice(["filter", "downsample", "upsample"], p=[0.6, 0.22, 0.18])
            if changes_rate
            else "filter"
        )
        factor = int(rng.choice([2, 2, 3, 4]))
        if kind == "filter" or not FS / 20 < fs < FS * 5:
            stages.append((*_stage(rng, fs), fs))
        else:
            stages.append((str(kind), {"factor": factor}, fs))
            fs = fs / factor if kind == "downsample" else fs * factor
    return stages, fs


class RandomDesign:
    """Common stages with changes of rate, and then perhaps channels: a crossover, or each with its own input."""

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        self.word, self.structure = WORDS[seed % len(WORDS)], STRUCTURES[rng.integers(len(STRUCTURES))]
        self.common, fs = _line(rng, FS, rng.integers(1, 6), changes_rate=rng.random() < 0.75)
        self.split = rng.choice(["", "", "crossover", "shared", "stereo"])
        self.inputs = 2 if self.split == "stereo" else 1
        self.own = [_line(rng, fs, rng.integers(0, 3), False)[0] for _ in range(2)] if self.split else []
        self.crossover = {"order": int(rng.choice([2, 4])), "fc": fs * rng.uniform(0.02, 0.2)}, fs

    def saved(self, path):
        def stage(key, values, _fs, channel=None):
            return {"name": key, "source": {"design": key, "values": values}, "channel": channel}

        stages = [stage(*each) for each in self.common]
        channels = [
            {"key": key, "name": f"c{key}", "input": key % self.inputs} for key in range(len(self.own))
        ]
        if self.split == "crossover":
            stages.append(stage("linkwitzriley", {"output": "both", **self.crossover[0]}, 0))
            channels = [each | {"side": side} for each, side in zip(channels, ("low", "high"), strict=True)]
        stages += [stage(*each, key) for key, line in enumerate(self.own) for each in line]
        for number, each in enumerate(stages):
            each["name"] += str(number)
        arithmetic = {"name": self.word, "structure": self.structure}
        data = {"fs": FS, "arithmetic": arithmetic, "stages": stages, "channels": channels}
        path.write_text(json.dumps({"format": "polewright", "version": 2, **data}))
        return path

    def by_scipy(self, frames):
        """Stage by stage at the full rate. `frames` has a column for each input."""
        common = [through(self.common, column) for column in frames.T]
        if not self.own:
            return common[0][:, None]
        sides = [[], []]
        if self.split == "crossover":
            values, fs = self.crossover
            sides = [[("linkwitzriley", {"output": side, **values}, fs)] for side in ("lowpass", "highpass")]
        return np.array([through(sides[n] + self.own[n], common[n % self.inputs]) for n in range(2)]).T


def through(stages, samples):
    for key, values, fs in stages:
        if key == "downsample":
            samples = samples[:: values["factor"]]
        elif key == "upsample":
            samples = np.kron(samples, np.eye(1, values["factor"])[0])
        elif key in ("firwindow", "movaverrec", "cic", "delay", "gaindb"):
            samples = signal.lfilter(designer_core.design(key, fs, **values).taps, 1, samples)
        else:
            samples = signal.sosfilt(designer_core.design(key, fs, **values).sos, samples)
    return samples
