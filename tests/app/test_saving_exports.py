"""Exports whose file's name or neighbours matter, from the command, the library and the dialog."""

import os
import re

import numpy as np
import pytest
import soundfile
from PySide6.QtWidgets import QFileDialog

import designer_core
from designer_core import InputError
from designer_core.filters.forms import Series
from polewright.cli.main import main
from polewright.figures.report import ALL_FORMATS
from tests.support.exports import exported
from tests.support.filters import document_of, random_filter
from tests.support.programs import ONLY_ON_LINUX


@pytest.fixture
def export_long(tmp_path, monkeypatch, capsys):
    """Exports a mean of 512 samples, and gives the status, output and messages."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "long.afs").write_text("Main() Num = ones(512); Gain = 1/512;")
    return lambda flags: (main(f"export long.afs --fs 48000 {flags}".split()), *capsys.readouterr())


def test_a_long_filter_for_apo_brings_its_wav_and_says_so(export_long, tmp_path):
    (tmp_path / "eq").mkdir()
    for _ in range(2):
        status, _, said = export_long("--format apo -o eq/config.txt")
        (sound,) = tmp_path.glob("eq/*.wav")
        assert (status, sound.name in said) == (0, True)
    assert f"\nConvolution: {sound.name}\n" in (tmp_path / "eq/config.txt").read_text()
    assert np.array_equal(soundfile.read(sound)[0], np.full(512, 1 / 512))


def test_no_other_file_is_replaced_by_the_wav(export_long, tmp_path):
    export_long("--format apo -o first.txt")
    (sound,) = tmp_path.glob("*.wav")
    sound.write_text("mine")
    status, _, said = export_long("--format apo -o second.txt")
    assert (status, sound.name in said, sound.read_text()) == (2, True, "mine")
    assert not (tmp_path / "second.txt").exists()


@pytest.mark.parametrize(
    ("output", "cause"), [("", "with -o"), ("-o pipe", "in a folder"), ("-o folder", "this is a folder")]
)
@ONLY_ON_LINUX
def test_where_the_wav_cannot_go_nothing_is_written(output, cause, export_long, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    (tmp_path / "folder").mkdir()
    status, text, said = export_long(f"--format apo {output}")
    assert (status, text, cause in said) == (2, "", True)
    assert sorted(each.name for each in tmp_path.iterdir()) == ["folder", "long.afs", "pipe"]


@pytest.mark.usefixtures("export_long")
def test_the_library_gives_no_text_that_lacks_its_wav():
    with pytest.raises(InputError, match="needs a WAV beside it; export it as wav"):
        designer_core.load("long.afs").export("apo")


def test_a_matlab_script_is_not_saved_under_the_name_of_a_function_that_it_calls(export_long, tmp_path):
    script = exported("matlab", Series((random_filter("iir"), random_filter("comb"))), self_test=True)
    called = set(re.findall(r"(\w+)\(", re.sub("%.*", "", script))) - {"filter_process", "sos"}
    called = {name for name in called if not name.startswith("test_")}  # its own variables
    assert {"builtin", "size", "zeros", "assert"} < called
    for name in called:
        status, _, said = export_long(f"--format matlab -o {name}.m")
        assert (status, f"hide the function {name}" in said) == (2, True)
    assert not list(tmp_path.glob("*.m"))


@pytest.mark.parametrize(("name", "word"), [("filter", "hides"), ("low-pass", "underscores"), ("smooth", "")])
def test_a_name_that_matlab_dislikes_gets_a_warning(name, word, export_long):
    status, _, said = export_long(f"--format matlab -o {name}.m")
    assert (status, word in said, bool(said)) == (0, True, bool(word))


def dialog_for(key, user, window):
    user.trigger("Export")
    dialog = window.commands.export_dialog
    dialog.targets.setCurrentRow(list(ALL_FORMATS).index(key))
    return dialog


def test_the_dialog_saves_both_files_and_does_not_copy_one(user, window, bench, tmp_path):
    bench.open(document_of(random_filter("long fir")))
    dialog = dialog_for("apo", user, window)
    assert (dialog.copy.isEnabled(), "Save writes both" in dialog.message.text()) == (False, True)
    dialog.save_to(tmp_path / "config.txt")
    (sound,) = tmp_path.glob("*.wav")
    assert sound.name in dialog.message.text()
    assert sound.name in (tmp_path / "config.txt").read_text()


def test_the_dialog_does_not_propose_filter_m(user, window, monkeypatch):
    proposed = []
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *given: proposed.append(given[2]) or ("", ""))
    dialog = dialog_for("matlab", user, window)
    dialog.name.setText("filter")
    dialog.save.click()
    assert proposed[0].endswith("my_filter.m")
