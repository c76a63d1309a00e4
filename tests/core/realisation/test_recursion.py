import sys

import numpy as np
import pytest
from scipy import signal

from designer_core.realisation.running import recursion
from tests.support.filters import noise
from tests.support.programs import call


@pytest.mark.parametrize("dtype", ["float32", "float64", "complex64", "complex128"])
@pytest.mark.parametrize("kernel", [recursion.sections_kernel(), recursion.through_sosfilt])
def test_either_kernel_gives_the_bits_of_sosfilt(kernel, dtype):
    sos, samples = (
        signal.ellip(7, 1, 60, 0.2, output="sos").astype(dtype),
        noise(600).reshape(3, -1).astype(dtype),
    )
    state, pieces = (
        np.zeros((3, len(sos), 2), dtype),
        [each.copy() for each in np.split(samples, [1, 70], axis=1)],
    )
    for piece in pieces:
        kernel(sos, piece, state)
    assert np.array_equal(np.hstack(pieces), signal.sosfilt(sos, samples))


def _missing():
    raise ImportError


@pytest.mark.parametrize("private", [_missing, lambda: lambda *_: None])
def test_a_changed_scipy_falls_back_on_its_public_function(private, monkeypatch):
    monkeypatch.setattr(recursion, "_private_kernel", private)
    assert recursion.sections_kernel.__wrapped__() is recursion.through_sosfilt


def test_sections_run_without_the_whole_of_scipy_signal():
    program = """
import sys, designer_core
design = designer_core.from_script("Main() Num = 1; Den = conv({1, -0.5}, {1, 0.2, 0.3});")
assert design.stream()([1, 0])[1] > 0 and "scipy.signal" not in sys.modules
from scipy.signal import sosfilt
assert sosfilt([[1, 0, 0, 1, 0.5, 0]], [1.0, 0]).tolist() == [1, -0.5]
"""
    call(sys.executable, "-c", program)
