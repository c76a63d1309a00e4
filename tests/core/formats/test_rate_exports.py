"""Exports of designs that change their rate."""

import subprocess

import numpy as np
import pytest

from designer_core import Design, InputError
from designer_core.formats.writing.registry import FORMATS
from tests.support.designs import with_self_test
from tests.support.rates import CHAINS, at_full_rate, chain_of, in_pieces

NOISE = np.round(np.random.default_rng(1).uniform(-0.2, 0.2, 1200) * 2**15) / 2**15


def text_of(key, chain, folder):
    return with_self_test(Design(chain_of(48_000, *CHAINS[chain])), key, folder)


@pytest.mark.parametrize("name", CHAINS)
def test_the_python_module_runs_the_chain(name, tmp_path):
    document, module = chain_of(48_000, *CHAINS[name]), {"__name__": "exported"}
    exec(text_of("python", name, tmp_path), module)
    module["self_test"]()
    assert module["output_fs"] == document.output_fs
    expected = at_full_rate(document, NOISE)
    np.testing.assert_allclose(in_pieces(module["stream"](), NOISE), expected, atol=1e-11)
    np.testing.assert_allclose(
        module["process"](np.column_stack([NOISE, -NOISE]))[:, 1], -expected, atol=1e-11
    )


@pytest.mark.slow
def test_octave_runs_the_chain(tmp_path):
    np.savetxt(tmp_path / "x.txt", NOISE)
    lines = ["x = load('x.txt');"]
    for place, name in enumerate(CHAINS):
        (tmp_path / f"chain{place}.m").write_text(text_of("matlab", name, tmp_path))
        lines.append(
            f"chain{place}; y = [filter_process([x, -x]), filter_process(x.').']; save -ascii -double y{place}.txt y;"
        )
    (tmp_path / "all_chains.m").write_text("\n".join(lines))
    subprocess.run(["octave", "--no-gui", "--quiet", "all_chains.m"], cwd=tmp_path, check=True)
    for place, name in enumerate(CHAINS):
        expected = np.outer(at_full_rate(chain_of(48_000, *CHAINS[name]), NOISE), [1, -1, 1])
        np.testing.assert_allclose(np.loadtxt(tmp_path / f"y{place}.txt"), expected, atol=1e-11, err_msg=name)


@pytest.mark.parametrize(
    "key", sorted(set(FORMATS) - {"c", "cmsis", "rust", "javascript", "csharp", "python", "matlab"})
)
def test_the_other_formats_say_why_they_cannot(key):
    with pytest.raises(InputError, match=r"has one sample rate.*c, cmsis, .*python and matlab formats can"):
        Design(chain_of(48_000, *CHAINS["decimator"])).export(key)
