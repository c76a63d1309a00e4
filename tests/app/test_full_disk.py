"""When a write fails, even the last, the command says so and the old file stays."""

import errno
import os
import resource
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
import soundfile

from polewright.cli.main import main

DESIGN = ["iir(butter,lowpass,4,5k)", "--fs", "48k"]
LONG_FIR = ["firwindow(lowpass,500,2k,hamming)", "--fs", "48k"]


@contextmanager
def files_limited_to(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def assert_nothing_is_lost(arguments, output, capsys):
    assert main(arguments) == 0
    size = output.stat().st_size
    output.write_bytes(b"the old file")
    before = contents(output.parent)
    for limit in (size - 1, size - 100, size // 2, 10):
        capsys.readouterr()
        with files_limited_to(limit):
            status = main(arguments)
        message = capsys.readouterr().err
        assert (status, contents(output.parent)) == (2, before)
        assert output.name in message and os.strerror(errno.EFBIG) in message


@pytest.fixture
def recording(tmp_path):
    samples = np.random.default_rng(0).uniform(-0.3, 0.3, 30_001)
    soundfile.write(tmp_path / "in.wav", samples, 48_000, "PCM_24")  # an odd size, so a byte is added last
    return str(tmp_path / "in.wav")


@pytest.mark.parametrize("kind", ["wav", "flac", "ogg", "opus", "mp3", "aiff", "caf", "w64"])
def test_render(kind, recording, tmp_path, capsys):
    output = tmp_path / f"out.{kind}"
    assert_nothing_is_lost(["render", *DESIGN, recording, str(output)], output, capsys)


@pytest.mark.parametrize(
    ("command", "name"),
    [
        (["export", "--format", "c"], "out.h"),
        (["export", "--format", "wav"], "out.wav"),
        (["export", "--format", "report"], "out.html"),
        (["plot"], "out.png"),
        (["plot"], "out.svg"),
    ],
)
def test_exports_and_plots(command, name, tmp_path, capsys, qapp):
    assert_nothing_is_lost([*command, *DESIGN, "-o", str(tmp_path / name)], tmp_path / name, capsys)


@pytest.mark.parametrize("failing", [1, 2])
def test_an_export_and_its_companion_are_saved_together_or_not_at_all(failing, tmp_path, monkeypatch):
    (output := tmp_path / "config.txt").write_text("the old file")
    calls = []

    def fsync(descriptor):
        calls.append(descriptor)
        if len(calls) == failing:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", fsync)
    assert main(["export", *LONG_FIR, "--format", "apo", "-o", str(output)]) == 2
    assert contents(tmp_path) == {"config.txt": b"the old file"}


@pytest.mark.parametrize("unbuffered", ["", "1"])
@pytest.mark.parametrize("command", [["response", "--at", "1k"], ["export", "--format", "sox"]])
def test_standard_output_on_a_full_disk(command, unbuffered):
    with Path("/dev/full").open("w") as full:
        done = subprocess.run(
            [sys.executable, "-m", "polewright", *command, *DESIGN],
            stdout=full,
            stderr=subprocess.PIPE,
            text=True,
            env=os.environ | {"PYTHONUNBUFFERED": unbuffered},
        )
    assert done.returncode == 2
    assert done.stderr == f"polewright: standard output: {os.strerror(errno.ENOSPC)}\n"


def test_a_read_only_folder_is_named_as_the_cause(recording, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(os, "access", lambda path, mode: path != tmp_path)  # root may write anywhere
    assert main(["render", *DESIGN, recording, str(tmp_path / "out.flac")]) == 2
    assert "out.flac: permission denied" in capsys.readouterr().err
