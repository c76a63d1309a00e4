"""A settled start in each place that offers one. The c format's is among the tests of the compiled C."""

import numpy as np
import pytest
import soundfile
from scipy import signal

import designer_core
from designer_core import Design
from tests.support import filters
from tests.support.designs import saved_project, succeeding
from tests.support.exports import exported
from tests.support.filters import FORMS, noise, random_filter
from tests.support.rates import CHAINS, at_full_rate, chain_of, in_pieces

GRAVITY = 0.5 + noise(600) / 8
SOS = signal.butter(3, 0.5, "highpass", fs=100, output="sos")
DRIFT = designer_core.design("iir", 100, family="butter", shape="highpass", order=3, fc=0.5)
EXPECTED = signal.sosfilt(SOS, GRAVITY, zi=signal.sosfilt_zi(SOS) * GRAVITY[0])[0]


def module_of(text):
    module = {"__name__": "exported"}
    exec(text, module)
    return module


def render_settled(folder, suffix, *flags):
    files = folder / f"in.{suffix}", folder / f"out.{suffix}"
    succeeding("render", saved_project(DRIFT, folder), *files, "--settle", *flags)


def test_a_stream_starts_as_scipys_does():
    np.testing.assert_allclose(in_pieces(DRIFT.stream(settle=True), GRAVITY), EXPECTED, atol=1e-11)
    assert abs(DRIFT.stream()(GRAVITY)[0]) > 0.4


def test_a_pole_at_dc_is_said_and_starts_at_rest(tmp_path):
    design = designer_core.from_ba([1], [1, -1], 100)
    with pytest.warns(UserWarning, match="pole at DC"):
        stream = design.stream(settle=True)
    np.testing.assert_allclose(stream(GRAVITY), design.stream()(GRAVITY))
    text, _ = succeeding("export", saved_project(design, tmp_path), "--format", "python", "--allow-unstable")
    module = module_of(text)
    np.testing.assert_allclose(module["process"](GRAVITY, settle=True), np.cumsum(GRAVITY))


@pytest.mark.parametrize("form", FORMS)
def test_the_python_module_starts_as_after_a_long_wait(form):
    filter_ = random_filter(form)
    module, both = module_of(exported("python", filter_)), np.column_stack([GRAVITY, -GRAVITY])
    waited = filters.run(filter_, np.r_[np.full(20_000, GRAVITY[0]), GRAVITY])[20_000:]
    np.testing.assert_allclose(in_pieces(module["stream"](settle=True), GRAVITY), waited, atol=1e-9)
    np.testing.assert_allclose(module["process"](both, settle=True)[:, 1], -waited, atol=1e-9)


@pytest.mark.parametrize("name", CHAINS)
def test_the_python_module_settles_a_chain_as_a_long_wait_does(name):
    document = chain_of(48_000, *CHAINS[name])
    settled = in_pieces(module_of(Design(document).export("python"))["stream"](settle=True), GRAVITY)
    waited = at_full_rate(document, np.r_[np.full(8400, GRAVITY[0]), GRAVITY])
    np.testing.assert_allclose(settled, waited[-len(settled) :], atol=3e-5)


def test_a_rendered_sound_starts_settled_in_each_channel(tmp_path):
    soundfile.write(tmp_path / "in.wav", np.column_stack([GRAVITY, -GRAVITY]), 100, "DOUBLE")
    render_settled(tmp_path, "wav")
    np.testing.assert_allclose(
        soundfile.read(tmp_path / "out.wav")[0], np.outer(EXPECTED, [1, -1]), atol=1e-11
    )


def test_a_sound_at_another_rate_shows_no_step_at_its_start(tmp_path):
    soundfile.write(tmp_path / "in.wav", np.full(4000, 0.5), 160, "DOUBLE")
    render_settled(tmp_path, "wav")
    assert np.abs(soundfile.read(tmp_path / "out.wav")[0][:3000]).max() < 1e-6


@pytest.mark.parametrize(
    ("flags", "error"), [([], 1e-6), (["--arithmetic", "q15", "--structure", "auto"], 2e-4)]
)
def test_a_rendered_log_starts_settled(flags, error, tmp_path):
    rows = np.column_stack([np.arange(len(GRAVITY)) / 100, GRAVITY])
    np.savetxt(tmp_path / "in.csv", rows, "%.9f", ",", header="time,z", comments="")
    render_settled(tmp_path, "csv", *flags)
    np.testing.assert_allclose(
        np.loadtxt(tmp_path / "out.csv", delimiter=",", skiprows=1)[:, 1], EXPECTED, atol=error
    )
