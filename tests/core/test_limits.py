"""Each limit refuses by name in a process that may use only 2 GB."""

import io
import json

import numpy as np
import pytest

from tests.support.exports import saved
from tests.support.programs import ONLY_ON_LINUX, polewright


def _project(count):
    stages = [{"name": "Gain", "source": {"design": "gaindb", "values": {}}}] * count
    return json.dumps({"format": "polewright", "version": 2, "fs": 48_000, "stages": stages})


def _packed_zeros():
    content = io.BytesIO()
    np.savez_compressed(content, taps=np.zeros(10_000_000))
    return content.getvalue()


OVERSIZED = {
    "script": ("f.afs", lambda: "Main() Num = 1;" + " " * 1_000_000, "1,000,000"),
    "nesting": ("f.afs", lambda: "Main() Num = " + "(" * 100_000 + "1" + ")" * 100_000 + ";", "200"),
    "vector": ("f.afs", lambda: "Main() Num = series(0, 1, 1e10);", "1,000,000"),
    "matrix": ("f.afs", lambda: "Main() A = ones(900000); Num = A * transpose(A);", "1,000,000"),
    "order": (
        "f.afs",
        lambda: 'Main() H = butter(5000, {100, 200}, 1, 60, "lowpass"); Num = getnum(H);',
        "200",
    ),
    "taps": ("f.afs", lambda: "Main() Num = ones(65537);", "65,536"),
    "comb": ("f.afs", lambda: "Main() Num = 1; Den = {1, zeros(70000), -0.5};", "65,536"),
    "stages": ("f.polewright", lambda: _project(65), "64"),
    "bands": ("f.txt", lambda: "Filter: ON PK Fc 100 Hz Gain 1 dB Q 1\n" * 500, "64"),
    "commands": ("f.txt", lambda: "Filter: ON PK Fc 100 Hz Gain 1 dB Q 1\n" * 20_000, "10,000"),
    "project size": ("f.polewright", lambda: _project(1) + " " * 50_000_000, "50,000,000"),
    "file size": ("f.csv", lambda: "0.5\n" * 13_000_000, "50,000,000"),
    "rows": ("f.csv", lambda: "0.5\n" * 1_900_000, "65,536"),
    "row": ("f.csv", lambda: "0.5," * 1_900_000, "65,536"),
    "numbers": ("f.csv", lambda: "0.5\n" * 12_000_000, "1,000,000"),
    "sections": ("f.csv", lambda: "1,0,0,1,0.1,0.5\n" * 101, "200"),
    "array": ("f.txt", lambda: "h = [" + "0.5 " * 1_900_000 + "];", "1,000,000"),
    "json": ("f.json", lambda: '{"taps": [' + "0.5," * 1_900_000 + "0]}", "1,000,000"),
    "archive": ("f.npz", _packed_zeros, "50,000,000"),
}


def with_two_gigabytes():
    import resource

    resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))


@pytest.mark.parametrize("case", OVERSIZED)
@ONLY_ON_LINUX
def test_a_limit_is_named(case, tmp_path):
    name, content, limit = OVERSIZED[case]
    done = polewright("info", saved(tmp_path / name, content()), preexec_fn=with_two_gigabytes)
    assert (done.returncode, f"the limit is {limit}" in done.stderr) == (2, True), done.stderr


def test_roots_are_not_listed_past_their_limit(tmp_path):
    done = polewright("info", saved(tmp_path / "f.csv", "0.5\n0.25\n" * 1025), "--json")
    assert json.loads(done.stdout)["zeros"] is None
