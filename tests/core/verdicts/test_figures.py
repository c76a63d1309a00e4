"""Results and figures that were silently wrong."""

import re
from pathlib import Path

import numpy as np
import pytest
import soundfile
from scipy import signal

import designer_core
from designer_core.filters.forms import Taps
from designer_core.filters.measure import with_nulls
from designer_core.filters.response import Response
from designer_core.processes import effort
from polewright.cli.progress import showing_progress
from tests.support.designs import command, compiled, info, quietly, warnings_of
from tests.support.programs import ONLY_ON_LINUX, polewright

SAMPLES = Path(__file__).with_name("samples")
NAMES = ("rate", "passband", "stopband", "ripple", "attenuation", "method")


@pytest.mark.parametrize("name", ["float64", "q15"])
def test_only_a_true_cic_runs_as_one(name, tmp_path):
    design = designer_core.load(SAMPLES / "average-then-down.polewright")
    assert compiled(design, name, "direct", tmp_path)(np.full(100, 0.5))[-1] == pytest.approx(0.5, abs=1e-4)


def test_a_wrong_steady_value_gets_a_warning():
    design = designer_core.load(SAMPLES / "slow-lowpass.polewright")
    text = warnings_of(design.stream, "float32", structure="direct")
    assert "from the right value on a constant input" in text and "choose the structure auto" in text
    assert design.stream("float32", structure="auto")(np.full(60_000, 25.0))[-1] == pytest.approx(
        25, abs=1e-4
    )


@pytest.mark.parametrize(
    "case",
    [
        (100, 20, 8, 10, 0.1, 80, "fir"),
        (1000, 1500, 100, 150, 0.5, 60, "fir"),
        (44_100, 48_000, 18_000, 24_000, 0.1, 70, "fir"),
        (48_000, 96_000, 20_000, 28_000, 0.01, 90, "fir"),
        (2.304e6, 48_000, 6000, 10_000, 0.1, 89, "cic"),
        (48_000, 16_000, 7000, 8000, 0.1, 80, "iir"),
    ],
)
def test_a_constant_comes_out_of_resample_unchanged(case):
    design = designer_core.design("resample", case[0], **dict(zip(NAMES, case[1:], strict=True)))
    assert design.stream(settle=True)(np.full(2000, 1000.0)) == pytest.approx(1000, rel=1e-12)
    assert design.filter(np.full(20_000, 1000.0))[-50:] == pytest.approx(1000, rel=1e-9)


def test_a_pressure_keeps_its_value(tmp_path):
    command(
        "render", "resample(20,8,10,0.1,80,fir)", SAMPLES / "pressure.csv", tmp_path / "out.csv", "--settle"
    )
    assert np.loadtxt(tmp_path / "out.csv", delimiter=",", skiprows=1)[:, 1] == pytest.approx(1000, abs=1e-6)


@pytest.mark.parametrize("name", ["float64", "float32", "q15"])
def test_channels_settle_alike_after_inserted_zeros(name, tmp_path):
    design, constant = designer_core.load(SAMPLES / "settle-upsample-channels.polewright"), np.full(20, 0.25)
    streamed = quietly(design.stream, name, structure="auto", settle=True)(constant)
    alone = quietly(design.channel("a").stream, name, structure="auto", settle=True)(constant)
    assert streamed == pytest.approx(
        compiled(design, name, "auto", tmp_path)(constant, settle=True), abs=1e-6
    )
    assert streamed[:, 0] == pytest.approx(alone, abs=1e-4) and alone == pytest.approx(0.125, abs=6e-3)


@pytest.mark.parametrize(("key", "values"), [("movaverrec", {"order": 999}), ("firwindow", {"order": 600})])
def test_the_header_states_the_error_of_its_own_code(key, values, tmp_path):
    design = designer_core.design(key, **values)
    header = design.export("c", arithmetic="float32", structure="auto")
    sines = np.sin(2 * np.pi * np.geomspace(1e-4, 0.4, 12)[:, None] * np.arange(200_000)).sum(axis=0)
    samples = (0.02 * (sines + np.random.default_rng(1).uniform(-1, 1, 200_000))).astype(np.float32)
    exact = signal.oaconvolve(samples.astype(float), design.taps)[:200_000]
    level = 10 * np.log10(np.mean((compiled(design, "float32", "auto", tmp_path)(samples) - exact) ** 2))
    assert float(re.search(r"Whole error: (\S+)", header)[1]) == pytest.approx(level, abs=3)


def test_a_rounded_curve_reaches_its_nulls():
    taps = Taps(np.round(np.full(40, 2**31 / 40)) / 2**31)
    response = with_nulls(Response(taps, np.geomspace(0.01, 3, 300)))
    assert response.magnitude_db[np.abs(response.omega - 2 * np.pi * 2 / 80) < 0.01].min() < -150


def _within_a_gigabyte():
    import resource

    resource.setrlimit(resource.RLIMIT_DATA, (1 << 30, 1 << 30))


@ONLY_ON_LINUX
def test_memory_stays_bounded_where_the_rate_rises_inside(tmp_path):
    path, samples = (
        SAMPLES / "up4096-down4096.polewright",
        np.random.default_rng(0).uniform(-0.5, 0.5, 48_000),
    )
    soundfile.write(tmp_path / "in.wav", samples, 48_000, "DOUBLE")
    for words in (
        ("render", path, tmp_path / "in.wav", tmp_path / "out.wav"),
        ("export", path, "--format", "c", "--arithmetic", "q15", "--structure", "auto"),
    ):
        assert polewright(*words, preexec_fn=_within_a_gigabyte).returncode == 0
    assert np.array_equal(soundfile.read(tmp_path / "out.wav")[0], samples)


def test_a_rate_past_the_limit_is_refused():
    design = designer_core.design("upsample", 1, factor=4096).then(
        designer_core.design("upsample", 4096, factor=4096)
    )
    with pytest.raises(designer_core.InputError, match=r"rate inside the design.*the limit is 1,048,576"):
        design.stream()


def test_choosing_structures_shows_progress(capsys):
    design, ticks = designer_core.design("linkwitzriley", output="both", fc=123.0), iter(range(0, 10**6, 3))
    with showing_progress("choosing structures", lambda: next(ticks)):
        design.export("c", arithmetic="q15", structure="auto")
    shown = [int(each) for each in re.findall(r"choosing structures: (\d+)%", capsys.readouterr().err)]
    assert len(shown) > 1 and shown == sorted(shown) and effort.progress_listener.get() is None


def test_an_integrator_has_a_gain_at_nyquist(tmp_path):
    (tmp_path / "sum.afs").write_text("Main() Num = 1; Den = {1, -1};")
    assert info(tmp_path / "sum.afs")["Gain at Nyquist"] == "-6.02 dB"
