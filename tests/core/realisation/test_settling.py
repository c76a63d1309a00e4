"""A settled start in each place that offers one. The c format's is among the tests of the compiled C."""

import numpy as np
import pytest
import soundfile
from scipy import signal

from designer_core import Design
from designer_core.dsp.render import render
from designer_core.filters.forms import Roots
from designer_core.filters.rootset import RootSet
from designer_core.formats.logs.rendering import render_log
from designer_core.formats.logs.sensor_log import read_log
from designer_core.realisation.arithmetic import Arithmetic
from tests.support import filters
from tests.support.exports import exported
from tests.support.filters import FORMS, designed, noise, random_filter
from tests.support.rates import CHAINS, at_full_rate, chain_of, in_pieces

GRAVITY = 0.5 + noise(600) / 8
SOS = signal.butter(3, 0.5, "highpass", fs=100, output="sos")
DRIFT = designed("iir", 100, family="butter", shape="highpass", order=3, fc=0.5).filter
EXPECTED = signal.sosfilt(SOS, GRAVITY, zi=signal.sosfilt_zi(SOS) * GRAVITY[0])[0]


def module_of(text):
    module = {"__name__": "exported"}
    exec(text, module)
    return module


def test_a_stream_starts_as_scipys_does():
    design = Design(chain_of(100, DRIFT))
    np.testing.assert_allclose(in_pieces(design.stream(settle=True), GRAVITY), EXPECTED, atol=1e-11)
    assert abs(design.stream()(GRAVITY)[0]) > 0.4


def test_a_pole_at_dc_is_said_and_starts_at_rest():
    integrator = Roots(poles=RootSet(np.array([1.0])))
    design = Design(chain_of(100, integrator))
    with pytest.warns(UserWarning, match="pole at DC"):
        stream = design.stream(settle=True)
    np.testing.assert_allclose(stream(GRAVITY), design.stream()(GRAVITY))
    module = module_of(exported("python", integrator, allow_unstable=True))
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
    render(DRIFT, 100, tmp_path / "in.wav", tmp_path / "out.wav", settle=True)
    np.testing.assert_allclose(
        soundfile.read(tmp_path / "out.wav")[0], np.outer(EXPECTED, [1, -1]), atol=1e-11
    )


def test_a_sound_at_another_rate_shows_no_step_at_its_start(tmp_path):
    soundfile.write(tmp_path / "in.wav", np.full(4000, 0.5), 160, "DOUBLE")
    render(DRIFT, 100, tmp_path / "in.wav", tmp_path / "out.wav", settle=True)
    assert np.abs(soundfile.read(tmp_path / "out.wav")[0][:3000]).max() < 1e-6


@pytest.mark.parametrize(
    ("arithmetic", "error"), [(Arithmetic(), 1e-6), (Arithmetic("q15", structure="auto"), 2e-4)]
)
def test_a_rendered_log_starts_settled(arithmetic, error, tmp_path):
    rows = np.column_stack([np.arange(len(GRAVITY)) / 100, GRAVITY])
    np.savetxt(tmp_path / "in.csv", rows, "%.9f", ",", header="time,z", comments="")
    render_log(read_log(tmp_path / "in.csv"), DRIFT, 100, tmp_path / "out.csv", arithmetic, settle=True)
    np.testing.assert_allclose(
        np.loadtxt(tmp_path / "out.csv", delimiter=",", skiprows=1)[:, 1], EXPECTED, atol=error
    )
