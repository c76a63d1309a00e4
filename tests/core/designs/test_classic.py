import numpy as np
import pytest
from scipy import signal

from designer_core import InputError
from designer_core.filters.forms import order
from designer_core.filters.response import response_at
from tests.support.filters import designed

FS = 48_000
HERTZ = np.geomspace(20, 23_900, 300)
SHAPES = ["lowpass", "highpass", "bandpass", "bandstop"]
SCIPY = {
    "butter": signal.butter,
    "cheby1": lambda n, *rest, **more: signal.cheby1(n, 0.5, *rest, **more),
    "cheby2": lambda n, *rest, **more: signal.cheby2(n, 60, *rest, **more),
    "ellip": lambda n, *rest, **more: signal.ellip(n, 0.5, 60, *rest, **more),
    "bessel": lambda *given, **more: signal.bessel(*given, norm="mag", **more),
}


@pytest.mark.parametrize("family", SCIPY)
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("count", [1, 4, 9])
def test_by_order_matches_scipy(family, shape, count):
    ours = designed("iir", family=family, shape=shape, order=count, fc=1000.0, fc2=3000.0).filter
    sos = SCIPY[family](count, [1000, 3000] if "band" in shape else 1000, shape, fs=FS, output="sos")
    np.testing.assert_allclose(
        response_at(ours, HERTZ, FS).values, signal.sosfreqz(sos, HERTZ, fs=FS)[1], atol=1e-8
    )


@pytest.mark.parametrize(
    ("family", "least_order"),
    [
        ("butter", signal.buttord),
        ("cheby1", signal.cheb1ord),
        ("cheby2", signal.cheb2ord),
        ("ellip", signal.ellipord),
    ],
)
@pytest.mark.parametrize("shape", SHAPES)
def test_a_specification_is_met_at_the_least_order(family, least_order, shape):
    outcome = designed("iirspec", family=family, shape=shape, f1=1000.0, f2=2000.0, f3=4000.0, f4=6000.0)
    edges = ([1000, 6000], [2000, 4000]) if "band" in shape else (1000, 2000)
    passing, stopping = edges if shape in ("lowpass", "bandstop") else edges[::-1]
    assert order(outcome.filter) == least_order(passing, stopping, 0.5, 60, fs=FS)[0] * np.size(passing)
    assert response_at(outcome.filter, passing, FS).magnitude_db.min() >= -0.5 - 1e-6
    assert response_at(outcome.filter, stopping, FS).magnitude_db.max() <= -60 + 1e-6
    assert outcome.mask.judge(outcome.filter, FS).met
    assert not outcome.mask.judge(designed("iir", order=1).filter, FS).met


def test_a_bessel_specification_is_met_or_explained():
    outcome = designed("iirspec", family="bessel", f1=500.0, f2=5000.0, ripple=3.0, attenuation=50.0)
    assert outcome.mask.judge(outcome.filter, FS).met
    with pytest.raises(InputError, match="no Bessel filter is this steep"):
        designed("iirspec", family="bessel")


def test_crossed_edges_name_their_field():
    with pytest.raises(InputError, match="crossed") as caught:
        designed("iir", shape="bandpass", fc=3000.0, fc2=2000.0)
    assert caught.value.field == "fc2"
