"""Instructions of the `c` export against those of CMSIS-DSP, for the direct structure."""

import numpy as np

from designer_core.realisation.arithmetic import Arithmetic
from designer_core.realisation.quantise import words_of
from tests.support.cmsis import unpack_library
from tests.support.cortex import Firmware
from tests.support.exports import exported
from tests.support.filters import from_call, noise

FILTERS = (
    'iir("ellip","lowpass",8,6000,0.5,60)',
    'firwindow("lowpass",62,5300,"hamming")',
    'biquad("peak",3000,2,6)',
    'iir("butter","highpass",5,4000)',
    'iir("cheby1","bandpass",8,4000,9000,1)',
    'firwindow("highpass",14,9000,"hann")',
    'firwindow("lowpass",254,9000,"blackman")',
)
TARGETS = (
    ("M4F", "q15", "int16"),
    ("M4F", "q31", "int32"),
    ("M4F", "float32", "float32"),
    ("M0", "q15", "int16"),
)
SIZES = (64, 1)


def _compared(filter_, core, name, word, folder, library):
    """Our counts, Arm's, and our size in bytes."""
    arithmetic, samples = Arithmetic.named(name), noise(256, 0.25)
    samples = (words_of(samples, arithmetic) if arithmetic.is_fixed else samples).astype(word)
    ours = Firmware(exported("c", filter_, arithmetic), samples, core, folder)
    arms = Firmware(exported("cmsis", filter_, arithmetic), samples, core, folder, library)
    (outputs, counts), (expected, theirs) = (zip(*map(each.run, SIZES), strict=True) for each in (ours, arms))
    np.testing.assert_allclose(outputs, expected, rtol=0, atol=1e-5)
    return np.array(counts), np.array(theirs), ours.code_bytes


def instructions(folder, calls=FILTERS):
    library, ratios, sizes = unpack_library(folder), [], []
    for call in calls:
        yield call
        for core, name, word in TARGETS:
            ours, theirs, size = _compared(from_call(call).filter, core, name, word, folder, library)
            ratios.append(ours / theirs)
            sizes.append(size)
            pairs = "; ".join(
                f"{a:6.1f} against {b:6.1f}, {a / b:.2f}" for a, b in zip(ours, theirs, strict=True)
            )
            yield f"  {core:4}{name:8}{pairs}; {size} bytes"
    for size, column in zip(SIZES, np.transpose(ratios), strict=True):
        yield f"blocks of {size}: geometric mean {np.exp(np.log(column).mean()):.2f}, worst {column.max():.2f}"
    yield f"largest code {max(sizes)} bytes"
