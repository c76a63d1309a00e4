"""A signal that is too loud clips at the output, or the user is told where else."""

from pathlib import Path

import numpy as np
import pytest
from scipy import signal

import designer_core
from tests.support.designs import compiled, figure, info, quietly, warnings_of

SAMPLES = Path(__file__).with_name("samples")
SQUARE = 0.9 * np.sign(np.sin(2 * np.pi * (np.arange(4800) + 0.5) / 16))
LOUD = {
    "shelf": lambda: designer_core.design("biquad", kind="lowshelf", fc=9000, q=0.7, gain=12),
    "cascade": lambda: designer_core.design("iir", family="cheby1", order=6, fc=11_000),
    "bells": lambda: designer_core.design("biquad", fc=3000, gain=9).then(
        designer_core.design("iir", shape="highpass", order=4, fc=8000)
    ),
    "comb": lambda: designer_core.design("comb", kind="feedback", samples=16, coefficient=0.6),
}


@pytest.mark.parametrize(
    ("name", "structure"),
    [
        ("q15", "auto"),
        ("q15", "feedback"),
        ("q15", "transposed"),
        ("q11", "auto"),
        ("q31", "auto"),
        ("q31", "feedback"),
    ],
)
@pytest.mark.parametrize("kind", LOUD)
def test_a_loud_square_gives_the_exact_output_clipped(kind, name, structure, tmp_path):
    design = LOUD[kind]()
    samples = np.round(np.r_[SQUARE, SQUARE / 0.9, SQUARE / 20] * 2047) / 2048
    exact = np.clip(signal.sosfilt(design.sos, samples), -1, 1)
    streamed = quietly(design.stream, name, structure=structure)(samples)
    assert np.abs(streamed - exact).max() < 60 * 2.0 ** -min(int(name[1:]), 20)
    assert np.array_equal(compiled(design, name, structure, tmp_path)(samples), streamed)


def test_a_boost_is_not_clipped_on_its_way_to_a_lower_rate(tmp_path):
    path = SAMPLES / "shelf-then-down.polewright"
    design, tone = designer_core.load(path), 0.9 * np.sin(2 * np.pi * 100 / 48_000 * np.arange(9600))
    streamed = quietly(design.stream, "q15", structure="auto")(tone)
    assert streamed[2400:].max() == pytest.approx(0.9, abs=2e-3)
    assert np.array_equal(compiled(design, "q15", "auto", tmp_path)(tone), streamed)
    assert (
        figure(info(path, "--arithmetic", "q15", "--structure", "auto")["Safe input level for a sine"]) > -0.1
    )


def test_the_direct_structure_says_that_it_clips_there():
    path = SAMPLES / "shelf-then-down.polewright"
    assert figure(info(path, "--arithmetic", "q15")["Safe input level for a sine"]) == pytest.approx(
        -12, abs=0.1
    )
    assert "is clipped inside the filter" in warnings_of(designer_core.load(path).stream, "q15")


def test_wrapping_is_announced():
    assert (
        "a sine above -12.0" in (text := warnings_of(LOUD["shelf"]().stream, "q31"))
        and "flips its sign" in text
    )
    assert "flips its sign" in quietly(LOUD["shelf"]().export, "cmsis", arithmetic="q31")


def test_the_safe_level_counts_the_images_of_inserted_zeros(tmp_path):
    design = designer_core.design("upsample", factor=4).then(designer_core.design("gaindb", 192_000, gain=12))
    design.save(path := tmp_path / "design.polewright")
    assert figure(info(path, "--arithmetic", "q15")["Safe input level for a sine"]) == pytest.approx(
        -12, abs=0.02
    )
