import numpy as np
import pytest

from designer_core.filters.forms import Taps
from designer_core.filters.response import Response
from designer_core.realisation.arithmetic import Arithmetic
from designer_core.realisation.running.processors import processor_for
from tests.support import filters
from tests.support.filters import FORMS, noise, random_filter


def in_blocks(process, signal, sizes):
    edges = np.cumsum(np.resize(sizes, signal.shape[1]))
    return np.concatenate(
        [process(block) for block in np.split(signal, edges[edges < signal.shape[1]], axis=1)], axis=1
    )


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("sizes", [[1], [7], [256], [4000], [256, 256, 0, 3, 128, 128, 1000, 256]], ids=str)
def test_any_block_size_gives_the_one_shot_output(form, sizes):
    filter_ = random_filter(form, seed=len(sizes) + sizes[0])
    signal = noise(600 if sizes == [1] else 8000).reshape(2, -1)
    expected = [filters.run(filter_, row) for row in signal]
    np.testing.assert_allclose(in_blocks(processor_for(filter_, 2), signal, sizes), expected, atol=1e-11)


@pytest.mark.parametrize("form", FORMS)
def test_a_measured_tone_has_the_plotted_gain_and_phase(form):
    filter_, omega = random_filter(form, seed=5), 0.9
    tone = np.exp(1j * omega * np.arange(4000))
    output = processor_for(filter_, 2)(np.array([tone.real, tone.imag]))
    measured = (output[0, -1] + 1j * output[1, -1]) / tone[-1]
    assert measured == pytest.approx(Response(filter_, np.array([omega])).values[0], abs=1e-10)


@pytest.mark.parametrize("form", FORMS)
def test_fixed_point_does_not_depend_on_the_block_size(form):
    filter_, signal, q15 = random_filter(form), noise(900)[None], Arithmetic.named("q15")
    whole = processor_for(filter_, 1, q15)(signal)
    assert np.array_equal(in_blocks(processor_for(filter_, 1, q15), signal, [1, 50, 13]), whole)
    np.testing.assert_allclose(whole[0], filters.run(filter_, signal[0]), atol=0.01)


def test_the_longest_fir_in_small_blocks():
    taps, signal = noise(65_536, 0.01, seed=2), noise(256 * 300)
    output = in_blocks(processor_for(Taps(taps)), signal[None], [256])[0]
    spectrum = np.fft.rfft(taps, 1 << 18) * np.fft.rfft(signal, 1 << 18)
    np.testing.assert_allclose(output, np.fft.irfft(spectrum)[: len(signal)], atol=1e-11)


@pytest.mark.parametrize("arithmetic", ["float64", "float32"])
@pytest.mark.parametrize("form", ["iir", "comb"])
def test_silence_never_decays_into_subnormal_numbers(arithmetic, form):
    signal = np.r_[noise(256), np.zeros(256 * 400)][None]
    output = np.abs(in_blocks(processor_for(random_filter(form), 1, Arithmetic(arithmetic)), signal, [256]))
    assert np.mean((output > 0) & (output < np.finfo(arithmetic).tiny)) < 1e-3
    assert output[0, -1] < 1e-20
