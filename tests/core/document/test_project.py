import copy
import json
import os
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from designer_core import InputError
from designer_core.designs.target import Target
from designer_core.document import edits, root_edits
from designer_core.document.document import Document, Sound
from designer_core.document.evaluation import evaluate
from designer_core.document.project import (
    VERSION,
    load_project,
    project_from,
    project_text,
    save_project,
    unknown_names,
)
from designer_core.document.sources import Designed, Imported, Scripted, ScriptTable
from designer_core.filters.bank import paths_of
from designer_core.filters.response import response_at
from designer_core.realisation.arithmetic import Arithmetic
from tests.support.filters import FORMS, designed, document_of, random_filter
from tests.support.programs import ONLY_ON_LINUX

SAMPLES = Path(__file__).parent / "samples"


def full_document(folder, version=VERSION):
    recipe = Designed.new("iir", 8000, {"family": "cheby2", "order": 3})
    placed = root_edits.with_mirrors(root_edits.placed_from(recipe.outcome(8000).filter, recipe), [0], True)
    script = Scripted(
        'interface g = {0, 2, 0.1, 1};\nMain()\nNum = {1, 1}; // "µ"\nGain = g;\n',
        {"g": 0.5},
        {"t.csv": ScriptTable(np.eye(2))},
    )
    document = Document(
        8000.0,
        arithmetic=Arithmetic("q23", "nearest", "wrap"),
        sound=Sound("file", str(folder / "sounds" / "gone.wav")),
        note="Two\nlines",
        target=Target(np.array([10.0, 100.0]), np.array([0.0, -3.0])),
    )
    for name, source in (("Design", recipe), ("Script", script), ("Placed", placed)):
        document = document.appended(name, source)
    for form in ("comb", "complex branches"):
        document = document.appended(form, Imported(random_filter(form), -3.0), bypass=form == "comb")
    if version >= 2:
        document = document.appended("Downsample", Designed("downsample", {"factor": 4}))
        document = document.appended("Slow", Designed("notch", {"fc": 400, "width": 50}))
        document = document.appended("Crossover", Designed("linkwitzriley", {"output": "both", "fc": 200}))
        high = replace(
            document.outputs[1], name="Tweeter", gain_db=-2.0, inverted=True, delay_ms=1.5, all_pass=False
        )
        document = document.with_channel(high).appended(
            "Bell", Designed("biquad", {"fc": 600}), channel=high.key
        )
    return document


def test_a_project_comes_back_whole_even_from_a_moved_folder(tmp_path):
    (tmp_path / "first").mkdir()
    save_project(full_document(tmp_path / "first"), tmp_path / "first" / "a.polewright")
    (tmp_path / "first").rename(tmp_path / "second")
    assert load_project(tmp_path / "second" / "a.polewright") == full_document(tmp_path / "second")


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_filter_comes_back(form):
    document = document_of(random_filter(form))
    assert project_from(json.loads(project_text(document))) == document


@pytest.mark.parametrize("version", range(1, VERSION + 1))
def test_a_sample_of_each_format_version_opens_whole(version):
    sample, expected = load_project(SAMPLES / f"version{version}.polewright"), full_document(SAMPLES, version)
    assert replace(sample, stages=sample.stages[:2]) == replace(expected, stages=expected.stages[:2])
    assert sample.stages[2].source.recipe == sample.stages[0].source
    responses = (
        [response_at(path, [0, 500, 3000], 8000).values for path in paths_of(evaluate(each).whole)]
        for each in (sample, expected)
    )
    np.testing.assert_allclose(*responses, rtol=1e-9)


def test_a_version_1_project_is_saved_as_the_newest_and_loses_nothing():
    data = json.loads((SAMPLES / "version1.polewright").read_text())
    document = project_from(data)
    saved = json.loads(project_text(document))
    assert (data["version"], saved["version"]) == (1, VERSION)
    assert project_from(saved) == document
    assert saved["arithmetic"].get("structure", "direct") == "direct"
    assert unknown_names(data, document) == []


def test_a_newer_project_is_refused_by_name():
    with pytest.raises(InputError, match="newer Polewright"):
        project_from({"format": "polewright", "version": VERSION + 1})


def _places(data, path=()):
    if isinstance(data, dict | list):
        for key in data if isinstance(data, dict) else range(min(len(data), 5 if len(path) < 2 else 1)):
            yield (*path, key)
            yield from _places(data[key], (*path, key))


@pytest.mark.parametrize(
    "junk", [None, "x", -1, 1e308, [], {}, True, [[1], 2], 10**400], ids=lambda junk: str(junk)[:9]
)
def test_damage_anywhere_gives_a_message_or_a_usable_project(junk):
    whole, refused = json.loads((SAMPLES / "version1.polewright").read_text()), 0
    for *parents, key in _places(whole):
        inner = data = copy.deepcopy(whole)
        for parent in parents:
            inner = inner[parent]
        inner[key] = junk
        try:
            evaluate(project_from(data))
        except InputError:
            refused += 1
    assert refused > 50


def test_a_failed_save_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "a.polewright"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match=r"a\.polewright: No space left"):
        save_project(Document(), path)
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


@pytest.mark.parametrize("fate", ["SIG_IGN", "SIG_DFL"], ids=["a full disk", "a kill"])
@ONLY_ON_LINUX
def test_a_write_that_the_system_cuts_short_leaves_the_old_file_whole(fate, tmp_path):
    """Past its limit on file size a process gets a signal: ignored, the write fails; otherwise it dies there."""
    path = tmp_path / "kept.polewright"
    path.write_text("old")
    code = (
        "import resource, signal, sys, designer_core\n"
        "design = designer_core.from_script('Main() Num = 1; //' + 'x' * 9000)\n"
        f"signal.signal(signal.SIGXFSZ, signal.{fate}); resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))\n"
        "design.save(sys.argv[1])"
    )
    done = subprocess.run(
        [sys.executable, "-B", "-c", code, path], capture_output=True, text=True, cwd=tmp_path
    )
    assert "InputError" in done.stderr if fate == "SIG_IGN" else done.returncode == -signal.SIGXFSZ
    assert path.read_text() == "old"


def test_a_new_rate_keeps_a_design_in_hertz_and_says_that_roots_move():
    document = (
        Document()
        .appended("Design", Designed.new("iir", 48_000))
        .appended("Fixed", Imported(designed("iir").filter))
    )
    changed, notes = edits.with_rate(document, 24_000)
    outcomes = evaluate(changed).outcomes
    assert response_at(outcomes[0].filter, 1000, 24_000).magnitude_db == pytest.approx(-3.0103, abs=1e-4)
    assert response_at(outcomes[1].filter, 500, 24_000).magnitude_db == pytest.approx(-3.0103, abs=1e-4)
    assert notes == ["'Fixed' keeps its coefficients, so its frequencies move by a factor of 0.5"]


def test_a_band_edge_that_appears_is_not_crossed():
    band = Designed.new("iir", 48_000, {"fc": 9000.0}).with_values({"shape": "bandpass"}, 48_000)
    assert 9000 < band.values["fc2"] < 24_000
