"""Any design, in any arithmetic, equals plain SciPy at the full rate within the error that it states."""

import numpy as np
import pytest

import designer_core
from tests.support.designs import RandomDesign, compiled, figure, info, quietly, words

COUNT = 12_000
TURNS = np.geomspace(1e-4, 0.4, 12)


def level_db(values):
    return 10 * np.log10(np.mean(values**2, axis=0) + 1e-40)


@pytest.mark.parametrize(
    "seed", [*range(36), *(pytest.param(n, marks=pytest.mark.slow) for n in range(36, 400))]
)
def test_stream_and_c_equal_scipy_up_to_the_safe_level(seed, tmp_path):
    case, rng = RandomDesign(seed), np.random.default_rng(seed)
    path = case.saved(tmp_path / "design.polewright")
    design, rows = quietly(designer_core.load, path), info(path)
    stated = [figure(text) for label, text in rows.items() if label.startswith(("Whole error", "Error of"))]
    safe = 10 ** (figure(rows.get("Safe input level for a sine", "0")) / 20)
    # The stated error is for twelve sines of 0.02, turned down for a gain above 3. Here one is as loud as is safe.
    louder = 20 * np.log10(max(safe / (0.02 * min(1.0, 3 * safe)), 1.0))
    allowed = np.maximum(stated or [-250.0], -250) + louder + 6
    in_c = compiled(design, case.word, case.structure, tmp_path)
    fade = np.sin(np.minimum(np.arange(COUNT) / 8000, 1) * np.pi / 2) ** 2
    for turns in rng.choice(TURNS[3:], (3, case.inputs)):
        sines = 0.98 * safe * fade[:, None] * np.sin(2 * np.pi * turns * np.arange(COUNT)[:, None])
        values, step = words(sines, case.word)
        frames = values.astype(float) * step
        exact = case.by_scipy(frames)
        streamed = quietly(design.stream)(frames if design.channels else frames[:, 0]).reshape(exact.shape)
        by_c = in_c(frames).reshape(exact.shape)
        assert (level_db(streamed - exact) <= allowed).all()
        assert (level_db(by_c - exact) <= allowed).all()
        if case.word.startswith("q"):
            assert np.array_equal(by_c, streamed)


@pytest.mark.parametrize("seed", range(100, 112))
def test_stream_and_c_settle_alike(seed, tmp_path):
    case = RandomDesign(seed)
    design = quietly(designer_core.load, case.saved(tmp_path / "design.polewright"))
    frames = np.full((40, case.inputs), 0.0625) * np.arange(1, case.inputs + 1)
    streamed = quietly(design.stream, settle=True)(frames if design.channels else frames[:, 0])
    by_c = compiled(design, case.word, case.structure, tmp_path)(frames, settle=True)
    assert np.abs(by_c - streamed).max() <= (0 if case.word.startswith("q") else 1e-4)
