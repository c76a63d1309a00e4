import numpy as np
import pytest
from scipy import signal

import designer_core
from tests.support.filters import noise

SCRIPT = "interface r = {0, 1, 0.1, 0.5}; Main() Num = 1; Den = {1, -r};"


def test_the_public_names():
    assert designer_core.__all__ == [
        "Design",
        "InputError",
        "design",
        "from_ba",
        "from_script",
        "from_sos",
        "from_taps",
        "from_zpk",
        "load",
    ]
    assert all(callable(getattr(designer_core, name)) for name in designer_core.__all__)


def test_a_design_from_script_to_file_and_back(tmp_path):
    design = designer_core.from_script(SCRIPT, fs=100).set({"r": 0.75})
    design.save(tmp_path / "a.polewright")
    loaded = designer_core.load(tmp_path / "a.polewright")
    assert (loaded.fs, loaded.order, loaded.stable, loaded.variables) == (100, 1, True, {"r": 0.75})
    np.testing.assert_allclose(loaded.response([0, 50]), [4, 1 / 1.75])
    np.testing.assert_allclose(loaded.group_delay(0), [3])
    stream = loaded.stream()
    np.testing.assert_allclose([*stream([1, 0]), *stream([0])], [1, 0.75, 0.5625])
    with pytest.warns(UserWarning, match="flips its sign"):
        assert "smooth_process" in loaded.export("c", name="smooth", arithmetic="q31")


def test_bad_input_is_an_input_error():
    with pytest.raises(designer_core.InputError, match="from 0 to 1"):
        designer_core.from_script(SCRIPT).set({"r": 2})


@pytest.mark.parametrize("missing", [np.nan, np.inf])
@pytest.mark.parametrize("arithmetic", ["float64", "float32", "q31"])
@pytest.mark.parametrize(("b", "a"), [([0.25], [1, -0.5]), (signal.firwin(401, 0.2).tolist(), [1])])
def test_a_stream_warns_of_a_missing_sample_and_goes_on(b, a, arithmetic, missing):
    script = f"Main() Num = {{{str(b)[1:-1]}}}; Den = {{{str(a)[1:-1]}}};"
    stream, samples = designer_core.from_script(script).stream(arithmetic), noise(6000)
    samples = np.where(np.arange(6000) == 100, missing, samples)
    with pytest.warns(UserWarning, match="1 input sample held NaN"):
        first = stream(samples[:5000])
    expected = signal.lfilter(b, a, np.nan_to_num(samples, posinf=0))
    np.testing.assert_allclose([*first, *stream(samples[5000:])], expected, atol=1e-5)


def test_a_fixed_point_stream_takes_whole_numbers():
    stream = designer_core.design("gaindb", gain=-20).stream("q15")
    np.testing.assert_allclose(stream(np.array([0, -1], "int16")), [0, -0.1], atol=1e-4)
