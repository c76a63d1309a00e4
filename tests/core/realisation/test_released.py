"""The direct structure gives what the first release gave. Its outputs are kept as digests."""

import hashlib
import json
from pathlib import Path

import numpy as np
import pytest

from designer_core import load
from tests.support.designs import quietly, saved_project
from tests.support.filters import design_of, noise, random_filter

RELEASED = json.loads((Path(__file__).parent / "released_outputs.json").read_text())


@pytest.mark.parametrize("case", RELEASED)
def test_fixed_point_is_the_same_bit_for_bit(case, tmp_path):
    name, rounding, overflow, form = case.split(" ", 3)
    design, signal = design_of(random_filter(form, 5)), np.r_[noise(1500), np.sign(noise(500)), np.zeros(500)]
    project = saved_project(design, tmp_path, name=name, rounding=rounding, overflow=overflow)
    words = quietly(load(project).stream)(signal) * 2 ** int(name[1:])
    digest = hashlib.sha256(np.array([words.real, words.imag]).astype("<i8").tobytes()).hexdigest()
    assert digest[:16] == RELEASED[case]
