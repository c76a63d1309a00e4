import numpy as np
import pytest
import soundfile

from designer_core import InputError
from designer_core.dsp.render import render
from designer_core.filters.forms import IDENTITY, Roots
from designer_core.filters.gain import Gain
from tests.support import filters
from tests.support.desktop import tone_level_db
from tests.support.filters import designed, noise, random_filter
from tests.support.programs import ONLY_ON_LINUX


@pytest.fixture
def paths(tmp_path):
    return tmp_path / "in.wav", tmp_path / "out.wav"


@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE"])
def test_unity_gain_gives_every_sample_back_in_its_own_format(paths, subtype):
    soundfile.write(paths[0], noise(3 * 70_000, 1.0).reshape(-1, 3), 44_100, subtype)
    assert render(IDENTITY, 44_100, *paths) == []
    assert soundfile.info(paths[1]).subtype == subtype
    assert np.array_equal(soundfile.read(paths[1])[0], soundfile.read(paths[0])[0])


@pytest.mark.parametrize("form", ["mixed", "comb", "complex iir"])
def test_blocks_join_without_a_seam(paths, form):
    samples, filter_ = noise(1_200_000).reshape(-1, 2), random_filter(form)
    soundfile.write(paths[0], samples, 48_000, "DOUBLE")
    render(filter_, 48_000, *paths)
    np.testing.assert_allclose(
        soundfile.read(paths[1])[0].T, [filters.run(filter_, x).real for x in samples.T], atol=1e-11
    )


@pytest.mark.parametrize("fs", [8000, 96_000])
def test_another_rate_is_resampled_there_and_back(paths, fs):
    soundfile.write(paths[0], 0.1 * np.sin(2 * np.pi * np.arange(50_001) / 48), 48_000, "FLOAT")
    notes = render(designed("iir", fs, fc=1000.0).filter, fs, *paths)
    output = soundfile.read(paths[1])[0]
    assert "resampled" in notes[0]
    assert len(output) == 50_001
    assert tone_level_db(output, 1000) == pytest.approx(-23.01, abs=0.01)


def test_clipping_saturates_and_is_reported(paths):
    soundfile.write(paths[0], [0.75, -0.75, 0.25], 48_000, "PCM_16")
    assert render(Roots(gain=Gain(2.0)), 48_000, *paths) == ["2 samples clipped: the peak is +3.52 dBFS"]
    assert soundfile.read(paths[1], dtype="int16")[0].tolist() == [32767, -32768, 16384]


def test_a_nan_counts_as_silence_and_is_reported(paths):
    soundfile.write(paths[0], np.r_[noise(50), np.nan, noise(50)], 48_000, "FLOAT")
    assert "1 input sample held NaN" in render(random_filter("iir"), 48_000, *paths)[0]
    assert np.isfinite(soundfile.read(paths[1])[0]).all()


def test_an_interrupted_render_leaves_the_old_file_and_no_partial_one(paths):
    def interrupt(done):
        if done > 0.3:
            raise KeyboardInterrupt

    soundfile.write(paths[0], noise(2_400_000), 48_000)
    paths[1].write_text("old")
    with pytest.raises(KeyboardInterrupt):
        render(IDENTITY, 48_000, *paths, on_progress=interrupt)
    assert paths[1].read_text() == "old"
    assert set(paths[0].parent.iterdir()) == set(paths)


@ONLY_ON_LINUX
def test_the_input_is_never_the_output_even_through_a_link(paths):
    soundfile.write(paths[0], noise(100), 48_000)
    paths[1].symlink_to(paths[0])
    with pytest.raises(InputError, match="this is the input file"):
        render(IDENTITY, 48_000, *paths)
