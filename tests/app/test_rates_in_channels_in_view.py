"""Building a design whose channels change their own rate, by way of outputs that do not yet agree."""

import numpy as np
import pytest

from designer_core.document.project import save_project
from designer_core.document.sources import Designed
from designer_core.dsp.hearing import APART
from tests.support.channels import FS, pair, stereo, three_ways

HALVE = [("Halve", Designed("downsample", {"factor": 2}))]


def add_to(bench, name, stages):
    bench.select(None, next(channel.key for channel in bench.document.channels if channel.name == name))
    bench.add_stages(stages)


@pytest.mark.parametrize("make", [stereo, three_ways])
def test_unequal_rates_are_an_error_until_every_output_has_its_change(make, window, user, bench):
    bench.open(first := make())
    heard, names = window.models.playback.request.monitor.filter, [output.name for output in first.outputs]
    for name in names[:-1]:
        add_to(bench, name, HALVE)
        assert bench.channel.name == name and window.banner.role == "error"
        assert f"'{names[0]}' ends at 24 kHz" in window.banner.text and "48 kHz" in bench.why_outdated
        assert window.models.playback.request.monitor.filter == heard
        for title in ("Magnitude", "Phase", "Group delay", "Impulse", "Step"):
            assert window.views.shown_figure(title).traces
    add_to(bench, names[-1], HALVE)
    assert not bench.why_outdated and bench.whole.output_fs == FS / 2 and window.banner.role != "error"
    assert window.models.playback.request.monitor.filter == bench.design != heard
    for _ in names:
        bench.undo()
    assert bench.document == first and not bench.why_outdated


def test_a_design_saved_half_way_opens_again_and_sends_no_bass_to_a_tweeter(window, bench, tmp_path):
    bench.open(pair())
    add_to(bench, "low", HALVE)
    save_project(saved := bench.document, path := tmp_path / "half.pwr")
    bench.open(stereo())
    window.files.may_discard = lambda: True
    window.files.open_path(path)
    assert bench.document == saved and "must end at one rate" in window.banner.text
    window.models.switches.set_mode(APART)
    assert window.models.playback.request.volume == 0


def test_a_plan_opens_into_stages_of_its_own_channel(window, user, bench):
    bench.open(stereo())
    values = {"rate": 24_000, "passband": 8000, "stopband": 12_000}
    for name in "LR":
        add_to(bench, name, [("Resample", Designed.new("resample", FS, values))])
        assert window.views.shown_figure("Step").traces
    user.wait_for_results()
    before = window.models.frequencies.responses()[1].magnitude_db
    user.trigger("Open into stages")
    user.wait_for_results()
    assert not bench.why_outdated and [stage.name for stage in bench.document.stages_in(None)] == ["Both"]
    np.testing.assert_allclose(
        window.models.frequencies.responses()[1].magnitude_db[:50], before[:50], atol=0.01
    )
