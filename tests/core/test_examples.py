import numpy as np
import pytest

from designer_core.document.evaluation import evaluate
from designer_core.document.project import load_project
from designer_core.dsp.signals import SIGNALS
from designer_core.filters.bank import all_filters
from designer_core.filters.forms import is_stable
from designer_core.realisation.running.processors import processor_for
from tests.support.programs import RESOURCES
from tests.support.sweeping import sweep

EXAMPLES = {path.stem.partition("-")[2]: path for path in sorted(RESOURCES.glob("examples/*/*.polewright"))}


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_works_and_survives_its_sliders(name):
    document = load_project(EXAMPLES[name])
    evaluated = evaluate(document)
    assert is_stable(all_filters(evaluated.whole)) and not evaluated.warnings
    assert document.sound.kind in SIGNALS and "\n" in document.note
    for stage in document.stages:
        if not stage.changes_rate:  # each setting would be planned anew
            assert sweep(stage.source, document.rate_at(stage.key), mixtures=4) > 0


@pytest.mark.parametrize(
    ("name", "unwanted", "wanted"),
    [
        ("pinned-notch", 15_000, 440),
        ("heartbeat", 50, 10),
        ("mains-hum", 150, 440),
        ("following-notch", 50, 10),
    ],
)
def test_an_example_removes_what_its_note_says_from_its_own_sound(name, unwanted, wanted):
    document = load_project(EXAMPLES[name])
    before = SIGNALS[document.sound.kind].make(document.fs, 0)[:1]
    process = processor_for(evaluate(document).filter)
    after = [process(before) for _ in range(2)][1]
    places = (np.array([unwanted, wanted]) * before.size / document.fs).astype(int)
    change = 20 * np.log10(np.abs(np.fft.rfft(after[0])[places] / np.fft.rfft(before[0])[places]))
    assert change[0] < -60
    assert abs(change[1]) < 0.2
