"""Errors are measured with a plain FFT. The alternation theorem says when a filter is the best there is."""

import numpy as np
import pytest
from scipy import signal

from designer_core import InputError
from designer_core.designs.catalogue import CATALOGUE
from designer_core.designs.equiripple.exchange import exchange
from designer_core.designs.equiripple.goal import Goal
from designer_core.filters.spectrum import Spectrum
from designer_core.processes import effort


def design(key, **values):
    """At 1 kHz, and in this process."""
    return CATALOGUE[key].evaluate(values, 1000.0)


def firpm(order, edges, gains, weights):
    return design("firpm", order=order, edges=edges, gains=gains, weights=weights)


def band_errors(taps, edges, gains, weights):
    """The signed, weighted error across each band, with its edges."""
    size = 256 << len(taps).bit_length()
    hertz, response = np.fft.rfftfreq(size, 1e-3), np.fft.rfft(taps, size)
    for (low, high), gain, weight in zip(np.reshape(edges, (-1, 2)), gains, weights, strict=True):
        inside, ends = (hertz > low) & (hertz < high), signal.freqz(taps, worN=[low, high], fs=1000)[1]
        turn = np.exp(1j * np.pi * np.r_[low, hertz[inside], high] / 1000 * (len(taps) - 1))
        yield weight * ((np.r_[ends[0], response[inside], ends[1]] * turn).real - gain)


def assert_best(taps, *bands):
    errors = np.concatenate(list(band_errors(taps, *bands)))
    peak = np.abs(errors).max()
    signs = np.sign(errors[np.abs(errors) > peak * 10 ** (-0.2 / 20)])
    assert np.count_nonzero(np.diff(signs)) >= (len(taps) + 1) // 2
    return 20 * np.log10(peak)


@pytest.mark.parametrize(
    ("order", "bands", "error_db"),
    [
        (3070, ((0, 100, 101.4943, 500), (1, 0), (1, 1)), -79.5),
        (200, ((0, 100, 150, 250, 300, 500), (1, 0, 1), (1, 1, 1)), -158.6),
        (200, ((0, 50, 50, 100, 115, 500), (1, 1, 0), (10, 1, 1)), -55.2),
        (1040, ((0, 495, 500, 500), (1, 0), (1, 1)), 20 * np.log10(1.6067e-7)),
        (16_383, ((0, 100, 100.28, 500), (1, 0), (1, 1)), -79.55),
    ],
)
def test_designs_that_scipy_gets_wrong(order, bands, error_db):
    outcome = firpm(order, *bands)
    assert len(outcome.filter.taps) == order + 1 and not outcome.warnings
    assert assert_best(outcome.filter.taps, *bands) == pytest.approx(error_db, abs=0.05)


@pytest.mark.parametrize("seed", range(40))
def test_random_bands_get_the_best_filter(seed):
    rng = np.random.default_rng(seed)
    length, count = int(np.exp(rng.uniform(2.5, 6.5))), int(rng.integers(2, 7))
    widths = min(rng.uniform(1000, 9000) / length, 150 / count) * rng.uniform(0.7, 1, (count - 1, 1))
    centres = (np.arange(1, count) + rng.uniform(-0.3, 0.3, count - 1)) * 500 / count
    edges = np.r_[0, (centres[:, None] + widths * [-0.5, 0.5]).ravel(), 500]
    gains, weights = (np.arange(count) + count + 1) % 2, 10 ** rng.uniform(0, 3, count)
    goal = Goal.of_steps(edges.reshape(-1, 2) * np.pi / 500, gains, weights)
    assert_best(exchange(goal, length).taps, edges, gains, weights)


@pytest.mark.parametrize(("order", "weight"), [(20, 1), (40, 10), (63, 1), (100, 10)])
def test_scipys_taps_are_kept_where_they_are_right(order, weight):
    edges = np.array([0, 4000, 6000, 24_000]) / 48
    theirs = signal.remez(order + 1, edges / 1000, [1, 0], weight=[1, weight])
    assert np.array_equal(firpm(order, tuple(edges), (1, 0), (1, weight)).filter.taps, theirs)


@pytest.mark.parametrize(
    ("shape", "edges", "ripple", "attenuation", "most"),
    [("highpass", (0.6, 11.6), 0.05, 100, 311), ("lowpass", (100, 100.7), 0.1, 80, 4800)],
)
def test_a_hard_specification_is_met(shape, edges, ripple, attenuation, most):
    values = {"shape": shape, "f1": edges[0], "f2": edges[1], "ripple": ripple, "attenuation": attenuation}
    taps, gains = design("firpmspec", **values).filter.taps, (0, 1) if shape == "highpass" else (1, 0)
    allowed = [np.tanh(ripple * np.log(10) / 40) if gain else 10 ** (-attenuation / 20) for gain in gains]
    error_db = assert_best(taps, (0, *edges, 500), gains, 1 / np.array(allowed))
    assert len(taps) <= most and -0.5 < error_db < 1e-3


@pytest.mark.parametrize("order", range(60, 68))
def test_bands_that_are_symmetric_about_a_quarter_of_the_rate(order):
    edges, gains, weights = np.array([0, 120, 140, 360, 380, 500]), (0, 1, 0), (3, 1, 3)
    goal = Goal.of_steps(edges.reshape(-1, 2) * np.pi / 500, gains, weights)
    assert_best(exchange(goal, order + 1).taps, edges, gains, weights)
    assert not design("firpmhilbert", order=order, low=8).warnings


def test_a_narrow_differentiator():
    taps = design("firpmdiff", order=3, high=25).filter.taps
    assert 20 * np.log10(abs(signal.freqz(taps, worN=[5], fs=1000)[1][0])) == pytest.approx(-30.06, abs=0.005)


def test_a_differentiator_with_taps_to_spare_is_exact_and_says_so():
    outcome, hertz = design("firpmdiff", order=41, high=10), np.linspace(1, 10, 10)
    slope = signal.freqz(outcome.filter.taps, worN=hertz, fs=1000)[1] * np.exp(41j * np.pi * hertz / 1000)
    np.testing.assert_allclose(slope, 2j * np.pi * hertz / 1000, rtol=1e-8)
    assert "floating point" in outcome.warnings[0] and np.abs(outcome.filter.taps).max() < 2


def test_one_gain_is_a_delay():
    assert np.array_equal(firpm(100, (50, 50.5), (2,), (1,)).filter.taps, 2 * np.eye(101)[50])


@pytest.mark.parametrize(
    ("order", "edges", "message"),
    [
        (16_384, (0, 100, 101, 500), "the limit is 16,384"),
        (3000, (0, 100, 200, 500), "fewer taps will do"),
        (40, (0, 100, 100, 500), "cannot jump at 100 Hz"),
        (40, (0, 0, 100, 100), "must have a width"),
    ],
)
def test_what_cannot_be_designed_is_named(order, edges, message):
    with pytest.raises(InputError, match=message):
        firpm(order, edges, (1, 0), (1, 1))


def test_a_specification_past_the_limit_says_what_to_relax():
    with pytest.raises(InputError, match=r"about 33,\d+ taps.*widen the transition"):
        design("firpmspec", f1=100, f2=100.1, ripple=0.1, attenuation=80)


def test_it_asks_for_the_worker_and_reports_progress():
    with pytest.raises(effort.NeedsWorker):
        effort.quickly(lambda: firpm(200, (0, 50, 50, 100, 115, 500), (1, 1, 0), (10, 1, 1)), 100)
    reports = []
    token = effort.progress_listener.set(reports.append)
    design("firpmspec", f1=100, f2=110)
    effort.progress_listener.reset(token)
    assert reports and reports == sorted(reports) and 0 < reports[-1] <= 1


def test_the_spectrum_is_exact_to_rounding():
    rng = np.random.default_rng(0)
    taps, omega = rng.standard_normal(700), np.r_[0, np.pi, rng.uniform(0, np.pi, 50)]
    exact = np.exp(-1j * np.outer(omega.astype(np.longdouble), np.arange(700))) @ taps
    np.testing.assert_allclose(Spectrum(taps).at(omega), exact.astype(complex), atol=2e-11)
