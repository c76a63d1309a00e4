"""Filters and arithmetics for the tests of structures, and their compiled C."""

import subprocess
from pathlib import Path

import numpy as np

from designer_core.filters.forms import Series, Taps
from designer_core.realisation.arithmetic import Arithmetic
from designer_core.realisation.graph.nodes import NumberFormat
from designer_core.realisation.quantise import words_of
from tests.support.filters import FORMS, designed, fir, iir, random_filter
from tests.support.programs import C_TYPES, STRICT, call

SANITISED = ["-fsanitize=undefined,address", "-fno-sanitize-recover"]


def _mirrored(rng, sign, count):
    half = rng.standard_normal(count) / count
    return Taps(np.r_[half, [0.1 * (sign > 0)] * int(rng.integers(2)), sign * half[::-1]])


def _half_band(rng):
    half = np.kron(rng.standard_normal(40) / 100, [1, 0])[:-1]
    return Taps(np.r_[half, 0.5, half[::-1]])


SPECIAL = {
    "drift": lambda rng: (
        designed("iir", family="butter", shape="highpass", order=3, fc=rng.uniform(5, 50)).filter
    ),
    "near nyquist": lambda rng: designed("notch", fc=rng.uniform(23_900, 23_950), width=20.0).filter,
    "even fir": lambda rng: _mirrored(rng, 1, int(rng.integers(35, 60))),
    "odd fir": lambda rng: _mirrored(rng, -1, int(rng.integers(2, 20))),
    "heavy fir": lambda rng: Taps(rng.uniform(-0.9, 0.9, 41)),
    "half-band": _half_band,
    "average": lambda rng: designed("movaverrec", order=int(rng.integers(4, 70))).filter,
    "cic": lambda rng: Series((iir(rng), designed("cic", length=int(rng.integers(20, 40)), passes=4).filter)),
    "pair": lambda rng: (
        designed("crossoveropt", sections=3, fc=rng.uniform(500, 9000), transition=400.0).filter
    ),
    "long cascade": lambda rng: Series(
        (fir(rng), designed("iir", family="butter", order=27, fc=7000.0).filter)
    ),
}
ALL_FORMS = [*FORMS, *SPECIAL]


def filter_for(form, seed=0):
    return SPECIAL[form](np.random.default_rng(seed)) if form in SPECIAL else random_filter(form, seed)


def structured(name, structure="auto", max_error=None):
    return Arithmetic.named(name).overridden_by(None, structure, max_error)


def samples_of(signal, arithmetic):
    """In the C type, and the value of one of its steps."""
    if arithmetic.is_fixed:
        return words_of(signal, arithmetic).astype(
            f"int{8 * NumberFormat.sample(arithmetic).bytes}"
        ), 1 / arithmetic.full_scale
    return signal.astype(arithmetic.name), 1.0


class Compiled:
    def __init__(self, header, dtype, folder, flags=(), compiler=("gcc", "-std=c99")):
        (folder / "filter.h").write_text(header, encoding="utf-8")
        self._dtype = dtype
        in_place = "must not overlap" not in header and "-DBITS" not in flags
        self._program, source = folder / "uneven", Path(__file__).parent / "uneven.c"
        call(
            *compiler,
            *STRICT,
            f"-DTYPE={C_TYPES[dtype.name]}",
            f"-DIN_PLACE={in_place:d}",
            f"-I{folder}",
            *flags,
            source,
            "-o",
            self._program,
        )

    def __call__(self, samples, settle=False):
        command = [self._program, *["settle"] * settle]
        done = subprocess.run(command, input=samples.tobytes(), capture_output=True, check=False)
        assert done.returncode == 0, done.stderr.decode()
        self.state_bytes = int(done.stderr)
        return np.frombuffer(done.stdout, self._dtype)
