"""Channels that change their own rate, against SciPy."""

import json
import runpy
from dataclasses import replace

import numpy as np
import pytest
import soundfile
from scipy import signal

import designer_core
from designer_core.document.channels.edits import with_another, with_crossover
from designer_core.document.document import Document
from designer_core.document.project import save_project
from designer_core.document.sources import Designed
from designer_core.errors import InputError
from polewright.cli.main import main
from tests.support.programs import call

FS = 48_000.0
NOISE = np.random.default_rng(0).uniform(-0.1, 0.1, (2, 1201))
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def extended(document, name, *steps):
    """Adds to a channel: a factor (down if negative), or the corner of a low-pass as a float."""
    key = next(channel.key for channel in document.channels if channel.name == name)
    for step in steps:
        if isinstance(step, float):
            values = {"family": "butter", "shape": "lowpass", "order": 2, "fc": step}
            source = Designed.new("iir", document.rate_after(key), values)
        else:
            source = Designed("upsample" if step > 0 else "downsample", {"factor": abs(step)})
        document = document.appended("Step", source, channel=key)
    return document


def trimmed(document, name, **settings):
    return document.with_channel(replace(next(c for c in document.channels if c.name == name), **settings))


def low_pass(x, fc, fs):
    return signal.sosfilt(signal.butter(2, fc, fs=fs, output="sos"), x)


def linkwitz_riley(x, fc, fs):
    """The low side and the high side."""
    sides = (signal.butter(2, fc, side, fs=fs, output="sos") for side in ("low", "high"))
    return [signal.sosfilt(np.vstack([sos, sos]), x) for sos in sides]


def delayed(x, samples):
    return np.pad(x, (samples, 0))[: len(x)]


def stuffed(x, factor):
    return np.kron(x, np.eye(factor)[0])


def split(document, name, fc):
    channel = next((channel for channel in document.channels if channel.name == name), None)
    document = with_crossover(document, channel)
    (pair,) = (stage for stage in document.stages_in(channel and channel.key) if stage.sides)
    return document.with_source(pair.key, pair.source.with_values({"fc": fc}, document.rate_at(pair.key)))


def two_routes():
    """Two inputs reach 12 kHz in different steps."""
    document = with_another(Document(FS), None, own_input=True)
    document = extended(extended(document, "L", 4000.0, -4, 1000.0), "R", -2, 3000.0, -2)
    left = delayed(low_pass(low_pass(NOISE[0], 4000, FS)[::4], 1000, FS / 4), 12)
    return trimmed(document, "L", delay_ms=1.0), [left, low_pass(NOISE[1, ::2], 3000, FS / 2)[::2]]


def slow_woofer():
    """One side works at a quarter of the rate and comes back, so its samples come early, in fours."""
    document = extended(split(Document(FS), None, 500), "low", -4, 800.0, 4, 1000.0)
    low, high = linkwitz_riley(NOISE[0], 500, FS)
    return document, [low_pass(stuffed(low_pass(low[::4], 800, FS / 4), 4), 1000, FS)[: len(high)], high]


def three_ways():
    """The low side needs its all-pass before it decimates; `upper` has its delay before its channels do."""
    document = trimmed(split(split(Document(FS), None, 300), "high", 3000), "upper", delay_ms=0.0625)
    for name in ("low", "mid", "high"):
        document = extended(document, name, -2)
    low, upper = linkwitz_riley(NOISE[0], 300, FS)
    outputs = sum(linkwitz_riley(low, 3000, FS)), *linkwitz_riley(delayed(upper, 3), 3000, FS)
    return document, [output[::2] for output in outputs]


def split_at_a_lower_rate():
    document = split(Document(FS), None, 6000)
    document = split(extended(extended(document, "low", -2), "high", -2), "low", 1000)
    lower, high = (side[::2] for side in linkwitz_riley(NOISE[0], 6000, FS))
    return document, [*linkwitz_riley(lower, 1000, FS / 2), sum(linkwitz_riley(high, 1000, FS / 2))]


class Case:
    def __init__(self, make, folder):
        document, outputs = make()
        self.path, self.expected = folder / "design.pwr", np.array(outputs)
        save_project(document, self.path)
        self.design = designer_core.load(self.path)
        self.x = NOISE[: 1 + (make is two_routes)]

    def check(self, outputs, tolerance=1e-10):
        np.testing.assert_allclose(outputs, self.expected, rtol=0, atol=tolerance)

    def check_stream(self, run, tolerance=1e-10):
        blocks = np.split(self.x.T, [1, 2, 9, 9, 700])
        self.check(np.concatenate([run(block) for block in blocks]).T, tolerance)


@pytest.fixture(params=[two_routes, slow_woofer, three_ways, split_at_a_lower_rate])
def case(request, tmp_path):
    return Case(request.param, tmp_path)


def test_filter_and_each_channel_alone(case):
    case.check(case.design.filter(case.x.squeeze()))
    inputs = np.broadcast_to(case.x, (len(case.expected), case.x.shape[1]))
    alone = (
        case.design.channel(name).filter(x) for name, x in zip(case.design.channels, inputs, strict=True)
    )
    case.check([output[: case.expected.shape[1]] for output in alone])
    assert case.design.filter(case.x.squeeze(), align=True).shape == case.expected.shape


@pytest.mark.parametrize(("arithmetic", "tolerance"), [("float64", 1e-10), ("float32", 1e-5), ("q15", 2e-4)])
def test_stream(case, arithmetic, tolerance):
    case.check_stream(case.design.stream(arithmetic, structure="auto"), tolerance)


@pytest.mark.parametrize("options", [["--self-test"], ["--tunable", "all"]])
def test_python_export(case, tmp_path, options):
    assert main(["export", str(case.path), "--format", "python", "-o", str(tmp_path / "m.py"), *options]) == 0
    case.check_stream(runpy.run_path(str(tmp_path / "m.py"), run_name="__main__")["stream"](), 1e-8)


def test_matlab_export(case, tmp_path):
    words = ["--format", "matlab", "--name", "f", "--self-test", "-o", str(tmp_path / "design.m")]
    assert main(["export", str(case.path), *words]) == 0
    np.savetxt(tmp_path / "x.txt", case.x.T)
    script = "design; y = f_process(load('x.txt')); save -ascii -double y.txt y"
    call("octave", "--no-gui", "-q", "--eval", script, cwd=tmp_path)
    case.check(np.loadtxt(tmp_path / "y.txt").T)


@pytest.mark.parametrize("arithmetic", ["float32", "q15"])
def test_c_passes_its_self_test(case, tmp_path, arithmetic):
    words = ["--format", "c", "--arithmetic", arithmetic, "--structure", "auto", "--name", "f", "--self-test"]
    assert main(["export", str(case.path), *words, "-o", str(tmp_path / "f.h")]) == 0
    (tmp_path / "main.c").write_text('#include "f.h"\nint main(void) { return f_self_test(); }\n')
    call("gcc", "-std=c99", "-Wall", "-Werror", tmp_path / "main.c", "-o", tmp_path / "main")
    call(tmp_path / "main")


def test_render_and_info(case, tmp_path, capsys):
    soundfile.write(tmp_path / "in.wav", case.x.T, int(FS), "DOUBLE")
    assert main(["render", str(case.path), str(tmp_path / "in.wav"), str(tmp_path / "out.wav")]) == 0
    outputs, rate = soundfile.read(tmp_path / "out.wav")
    case.check(outputs.T)
    capsys.readouterr()
    assert main(["info", str(case.path), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["output_fs"] == rate == case.design.output_fs
    assert main(["info", str(case.path), "--arithmetic", "q15"]) == 0


@pytest.mark.parametrize("key", ["apo", "camilladsp", "minidsp", "json"])
def test_a_format_with_one_rate_refuses(key, tmp_path):
    with pytest.raises(InputError, match="has one sample rate, but this design changes its rate"):
        Case(slow_woofer, tmp_path).design.export(key)


def test_unequal_output_rates_are_refused_until_a_setting_makes_them_equal(tmp_path, capsys):
    document = with_another(Document(FS), None, own_input=True)
    save_project(extended(extended(document, "L", -2), "R", -3), path := tmp_path / "design.pwr")
    assert main(["info", str(path)]) == 2
    assert "'L' ends at 24 kHz and 'R' at 16 kHz" in capsys.readouterr().err
    assert main(["info", str(path), "--set", "Step.factor=3"]) == 0
