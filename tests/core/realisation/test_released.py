"""The direct structure gives what the first release gave. Its outputs are kept as digests."""

import hashlib
import json
from pathlib import Path

import numpy as np
import pytest

from designer_core.realisation.arithmetic import Arithmetic
from designer_core.realisation.running.processors import processor_for
from tests.support.filters import noise, random_filter

RELEASED = json.loads((Path(__file__).parent / "released_outputs.json").read_text())


@pytest.mark.parametrize("case", RELEASED)
def test_fixed_point_is_the_same_bit_for_bit(case):
    *settings, form = case.split(" ", 3)
    arithmetic, signal = Arithmetic(*settings), np.r_[noise(1500), np.sign(noise(500)), np.zeros(500)]
    words = processor_for(random_filter(form, 5), 1, arithmetic)(signal[None])[0] * arithmetic.full_scale
    digest = hashlib.sha256(np.array([words.real, words.imag]).astype("<i8").tobytes()).hexdigest()
    assert digest[:16] == RELEASED[case]
