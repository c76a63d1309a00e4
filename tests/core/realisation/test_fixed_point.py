import numpy as np
import pytest
from scipy import signal

from designer_core.filters.forms import Roots, Taps, scaled
from designer_core.filters.gain import Gain
from designer_core.filters.rootset import RootSet
from designer_core.filters.sections import roots_of_sections
from designer_core.realisation.arithmetic import Arithmetic
from designer_core.realisation.quality.overload import overload_figures
from designer_core.realisation.quality.rounding import deviation_db, quantised, shortest_words
from designer_core.realisation.quality.roundoff import limit_cycle, noise_floor_db
from designer_core.realisation.quantise import direct_blocks
from designer_core.realisation.realiser import realise
from tests.support.filters import designed

NEAREST = Arithmetic("q15", "nearest")
STEEP = designed("iir", family="ellip", order=10, fc=4000, ripple=0.5, attenuation=70).filter


def test_no_partial_cascade_overflows_or_vanishes_and_the_gain_is_kept():
    sos = direct_blocks(scaled(STEEP, Gain(4.0)), Arithmetic.named("q31"))[0].sos
    peaks = [np.abs(signal.sosfreqz(sos[: count + 1], 1 << 15)[1]).max() for count in range(len(sos))]
    np.testing.assert_allclose(peaks, [1, 1, 1, 1, 4], rtol=0.01)
    figures = dict(overload_figures(realise(scaled(STEEP, Gain(4.0)), Arithmetic.named("q31"))))
    assert float(figures["Safe input level for a sine"].split()[0]) == pytest.approx(-12.04, abs=0.011)


def test_the_noise_floor_is_that_of_theory():
    step_db = 20 * np.log10(2.0**-15)
    fir = Taps(signal.firwin(31, 0.3))
    assert noise_floor_db(realise(fir, NEAREST)) == pytest.approx(step_db + 10 * np.log10(1 / 12), abs=0.2)
    assert noise_floor_db(realise(fir, Arithmetic.named("q15"))) == pytest.approx(
        step_db + 10 * np.log10(1 / 3), abs=0.2
    )
    pole = Roots(poles=RootSet(np.array([0.9])), gain=Gain(0.1))
    assert noise_floor_db(realise(pole, NEAREST)) == pytest.approx(
        step_db + 10 * np.log10(1 / 12 / (1 - 0.81)), abs=0.4
    )


@pytest.mark.parametrize(("pole", "period"), [(0.96, 1), (-0.96, 2)])
def test_a_first_order_limit_cycle_fills_its_dead_band(pole, period):
    found = limit_cycle(realise(Roots(poles=RootSet(np.array([pole])), gain=Gain(0.04)), NEAREST))
    assert (found.steps, found.period) == (int(0.5 / (1 - 0.96)), period)


def test_wrapping_can_lock_into_a_large_oscillation_that_saturation_prevents():
    resonator = roots_of_sections(np.array([[1.0, 0, 0, 1, -1.5, 0.8]]))
    assert limit_cycle(realise(resonator, Arithmetic("q15", "nearest", "wrap"))).steps > 10_000
    assert limit_cycle(realise(resonator, NEAREST)).steps < 10


def test_an_fir_has_no_limit_cycle():
    assert limit_cycle(realise(Taps(signal.firwin(31, 0.3)), NEAREST)) is None


def test_the_shortest_word_holds_and_one_bit_less_does_not():
    for tolerance, bits in zip((1, 0.01), shortest_words(STEEP, (1, 0.01)), strict=True):
        assert (
            deviation_db(STEEP, quantised(STEEP, Arithmetic(f"q{bits - 1}")))
            <= tolerance
            < deviation_db(STEEP, quantised(STEEP, Arithmetic(f"q{bits - 2}")))
        )
