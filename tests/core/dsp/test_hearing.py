import numpy as np
import pytest

from designer_core.document.evaluation import evaluate
from designer_core.dsp.hearing import Hearing
from designer_core.dsp.monitoring import BYPASSED, MATCHED, REMOVED, Monitor
from designer_core.dsp.player import Player
from designer_core.dsp.sources import Samples
from designer_core.library.design import Design
from tests.support.channels import FS, decimated, frames, pair, stereo, stereo_crossover, trimmed

SOUND = frames(2000, 2).T


def heard(document, *silent, is_apart=False, **more):
    monitor = Monitor(evaluate(document).bank, hearing=Hearing(is_apart, frozenset(silent)), **more)
    return monitor.processor(SOUND, FS)(SOUND)


def test_a_crossover_runs_on_each_side_unless_its_channels_are_apart():
    design = Design(document := trimmed())
    each = np.array([design.stream()(side).T for side in SOUND])
    np.testing.assert_allclose(heard(document), each.sum(axis=1), atol=1e-12)
    np.testing.assert_allclose(heard(document, "low", "high"), each[:, 1], atol=1e-12)
    np.testing.assert_allclose(
        heard(document, "mid", is_apart=True), each.mean(0) * [[1], [0], [1]], atol=1e-12
    )


def test_each_input_keeps_its_side():
    outputs = Design(document := stereo_crossover()).stream()(SOUND.T).T
    np.testing.assert_allclose(heard(document), outputs[::2] + outputs[1::2], atol=1e-12)
    np.testing.assert_allclose(heard(document, is_apart=True), outputs, atol=1e-12)


def test_bypass_and_what_is_removed():
    np.testing.assert_allclose(heard(trimmed(), "mid", mode=BYPASSED), SOUND)
    np.testing.assert_allclose(heard(pair(), mode=MATCHED), SOUND)
    np.testing.assert_allclose(heard(stereo(), "L", mode=BYPASSED), SOUND * [[0], [1]])
    np.testing.assert_allclose(heard(stereo(), mode=REMOVED), SOUND - heard(stereo()), atol=1e-12)


@pytest.mark.parametrize("make", [trimmed, decimated])
def test_a_player_gives_each_channel_its_own_output(make):
    evaluated, tone = evaluate(make()), 0.1 * np.sin(2 * np.pi * 1200 * np.arange(48_000) / FS)
    monitor = Monitor(evaluated.bank, hearing=Hearing(is_apart=True))
    player = Player(Samples(tone[None], FS), FS, FS, False, 256, evaluated.changes_rate, monitor.widths)
    player.volume.target = 1.0
    player.hear(monitor)
    output = np.concatenate([player.next_block() for _ in range(80)], axis=1)[:, -4000:]
    design = Design(evaluated.document)
    gains = [abs(design.channel(name).response([1200])[0]) for name in design.channels]
    np.testing.assert_allclose(output.std(axis=1) / tone.std(), gains, rtol=2e-3)
