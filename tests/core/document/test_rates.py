"""Each stage is designed at the rate that reaches it."""

import json

import numpy as np
import pytest

from designer_core import Design, InputError
from designer_core.document import edits
from designer_core.document.document import Document
from designer_core.document.evaluation import evaluate
from designer_core.document.plans import is_plan, with_plan_opened
from designer_core.document.project import project_from, project_text
from designer_core.document.sources import Designed, Scripted
from designer_core.filters.multirate import multiplies
from designer_core.realisation.arithmetic import FLOAT64
from designer_core.realisation.cost import cost_of
from designer_core.realisation.realiser import realise
from tests.support.rates import chain_of

NOTCH = Designed("notch", {"fc": 1000, "width": 50})


def test_a_stage_after_a_change_keeps_its_frequencies():
    design = Design(chain_of(48_000, ("downsample", 4), NOTCH, ("upsample", 3)))
    assert design.output_fs == 36_000
    gains = abs(design.response([1000, 4000, 11_000]))
    np.testing.assert_allclose(gains, [0, 1 / 3, 0], atol=2e-4)  # 11 kHz folds to 1 kHz


def test_a_bypassed_change_leaves_one_rate():
    document = Document().appended("Down", Designed("downsample", {"factor": 4}), bypass=True)
    evaluated = evaluate(document.appended("Notch", NOTCH))
    assert evaluated.document.output_fs == 48_000
    assert evaluated.filter == NOTCH.outcome(48_000).filter


def test_code_for_one_rate_is_refused_a_chain():
    evaluated = evaluate(chain_of(48_000, ("downsample", 2), ("upsample", 2)))
    with pytest.raises(InputError, match="changes its rate"):
        _ = evaluated.filter


def test_a_setting_is_read_at_the_rate_of_its_stage():
    document = chain_of(48_000, ("downsample", 4), NOTCH)
    assert edits.variables(edits.with_settings(document, [("fc", "fs/4")]))["fc"] == 3000
    with pytest.raises(InputError, match="below 6 kHz"):
        edits.with_settings(document, [("fc", "7k")])


def test_a_script_sees_its_own_rate_and_cannot_clear_a_change():
    script = Scripted("ClearH1;\nMain()\nNum = {1};\nDen = {1};\nGain = fs;")
    evaluated = evaluate(chain_of(48_000, ("downsample", 4), script))
    assert (
        evaluated.steps[-1].filter == script.result(12_000).outcome.filter != script.result(1).outcome.filter
    )
    assert "cannot bypass" in evaluated.warnings[0]


def test_a_script_that_tries_to_change_the_rate_is_told_how():
    with pytest.raises(InputError, match="add resample to the design as a stage"):
        evaluate(chain_of(48_000, Scripted("Main()\nH = resample(8000);")))


def test_a_rate_past_the_limits_names_the_stage():
    with pytest.raises(InputError, match=r"upsample 3.*sample rate must be"):
        evaluate(chain_of(48_000, *[("upsample", 4096)] * 3))


@pytest.mark.parametrize("method", ["fir", "cic", "iir"])
def test_an_opened_plan_is_the_same_chain_at_the_same_cost(method):
    values = {"rate": 12_000, "passband": 4000, "stopband": 7000, "attenuation": 70, "method": method}
    document = chain_of(192_000, NOTCH, Designed.new("resample", 192_000, values), NOTCH)
    evaluated = evaluate(document)
    stage, plan = evaluated.active[1]
    opened = evaluate(project_from(json.loads(project_text(with_plan_opened(document, stage, plan)))))
    assert opened.system == evaluated.system
    assert [each.key for each in opened.document.stages[:: len(opened.document.stages) - 1]] == [0, 2]
    assert not any(is_plan(*each) for each in opened.active)
    assert cost_of(realise(plan.system, FLOAT64)).multiplies == pytest.approx(multiplies(plan.steps))
