import numpy as np
import soundfile

from designer_core.filters.forms import Taps
from polewright.dialogs.render import RenderDialog
from tests.support.filters import document_of, noise


def test_a_render_finishes_or_leaves_nothing(window, bench, qtbot, tmp_path):
    soundfile.write(tmp_path / "in.wav", noise(3_000_000), 48_000, "FLOAT")
    bench.open(document_of(Taps(np.array([0.0, 0.5]))))
    RenderDialog(window, bench.evaluated, tmp_path / "in.wav", tmp_path / "out.wav").reject()
    assert sorted(each.name for each in tmp_path.glob("*.*")) == ["in.wav"]
    dialog = RenderDialog(window, bench.evaluated, tmp_path / "in.wav", tmp_path / "out.wav")
    qtbot.waitUntil(lambda: "Saved" in dialog.message.text(), timeout=60_000)
    np.testing.assert_allclose(
        soundfile.read(tmp_path / "out.wav")[0][1:], noise(3_000_000)[:-1] / 2, atol=1e-8
    )


def test_a_render_offers_to_take_out_a_delay(window, bench, qtbot, tmp_path):
    soundfile.write(tmp_path / "in.wav", noise(3000), 48_000, "DOUBLE")
    bench.open(document_of(Taps(np.r_[np.zeros(96), 0.5])))
    window.commands.rendering.render_sound(tmp_path / "in.wav", tmp_path / "out.wav")
    dialog = window.findChild(RenderDialog)
    dialog.align.click()
    dialog.start.click()
    qtbot.waitUntil(lambda: "delay of 2 ms was taken out" in dialog.message.text(), timeout=60_000)
    np.testing.assert_allclose(soundfile.read(tmp_path / "out.wav")[0], noise(3000) / 2, atol=1e-12)
