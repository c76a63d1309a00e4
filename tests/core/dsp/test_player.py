import numpy as np
import pytest
import soundfile
from scipy import signal

from designer_core.dsp.limiter import LOOK_AHEAD, Limiter
from designer_core.dsp.monitoring import BYPASSED, MATCHED, REMOVED, Monitor
from designer_core.dsp.player import Player
from designer_core.dsp.signals import SIGNALS
from designer_core.dsp.sources import Samples, SoundFile
from designer_core.filters.forms import Roots, Taps
from designer_core.filters.gain import Gain
from designer_core.filters.response import response_at
from designer_core.filters.rootset import RootSet
from designer_core.realisation.running.processors import processor_for
from tests.support.desktop import tone_level_db
from tests.support.filters import designed, noise

FS = 48_000
LOW, HIGH = (designed("iir", shape=shape, order=4, fc=2000.0).filter for shape in ("lowpass", "highpass"))


def tone(hertz=1000, rate=FS, level=1.0):
    return level * np.sin(2 * np.pi * hertz * np.arange(rate) / rate)[None]


def playing(source, filter_=LOW, fs=FS, transposed=False):
    player = Player(source, fs, FS, transposed, 256)
    player.hear(Monitor(filter_))
    player.volume.target = 1.0
    listen(player, 0.3)
    return player


def listen(player, seconds):
    return np.concatenate([player.next_block()[0] for _ in range(int(seconds * FS / 256))])


def splatter_db(samples):
    """The peak of what lies beyond 4 kHz."""
    taps = signal.firwin(801, 3500, pass_zero=False, window=("kaiser", 16), fs=FS)
    return 20 * np.log10(np.abs(np.convolve(samples, taps, "valid")).max())


@pytest.mark.parametrize(
    "change",
    [
        lambda player: player.hear(Monitor(HIGH)),
        lambda player: player.hear(Monitor(LOW, mode=BYPASSED)),
        lambda player: player.seek(12_345),
        lambda player: setattr(player.volume, "target", 0.0),
    ],
    ids=["filter", "bypass", "seek", "stop"],
)
def test_a_change_under_a_tone_is_silent_beyond_4_khz(change):
    player = playing(Samples(tone(level=0.9), FS))
    before = listen(player, 0.1)
    change(player)
    assert splatter_db(np.r_[before, listen(player, 0.2)]) < -90


def test_the_control_a_hard_swap_clicks():
    first, second = np.split(tone(level=0.9), [24_012], axis=1)
    assert splatter_db(np.r_[processor_for(LOW)(first)[0, 9000:], processor_for(HIGH)(second)[0]]) > -30


def test_a_change_in_every_block_is_silent_too_and_the_newest_wins():
    player, blocks = playing(Samples(tone(level=0.5), FS)), []
    for fc in np.geomspace(2000, 700, 60):
        player.hear(Monitor(last := designed("iir", fc=fc).filter))
        blocks.append(player.next_block()[0])
    assert splatter_db(np.concatenate([*blocks, listen(player, 0.1)])) < -90
    expected = response_at(last, 1000, FS).magnitude_db[0] + 20 * np.log10(0.5)
    assert tone_level_db(listen(player, 0.2), 1000) == pytest.approx(expected, abs=1e-3)


def test_an_unstable_filter_never_sounds():
    player = playing(Samples(tone(level=0.1), FS))
    player.hear(Monitor(Roots(poles=RootSet.of([1.01]))))
    assert np.abs(listen(player, 0.3)).max() == pytest.approx(0.1, abs=2e-3)


def test_the_limiter_bounds_loud_sound_and_leaves_quiet_sound_alone():
    quiet = noise(2048, 1.0).reshape(2, -1)
    assert np.array_equal(Limiter(2, FS).process(quiet)[:, LOOK_AHEAD:], quiet[:, :-LOOK_AHEAD])
    loud = listen(playing(Samples(tone(), FS), Roots(gain=Gain(1400.0))), 0.3)
    assert 0.9 < np.abs(loud).max() <= 1
    assert splatter_db(loud) < -50  # turned down, not clipped


@pytest.mark.parametrize(
    ("file_rate", "fs", "channels"), [(44_100, 48_000, 1), (48_000, 8000, 2), (22_050, 96_000, 6)]
)
def test_a_file_of_any_rate_meets_the_filter_at_its_design_rate(tmp_path, file_rate, fs, channels):
    soundfile.write(
        tmp_path / "tone.flac", np.tile(tone(rate=file_rate, level=0.1).T, channels), file_rate, "PCM_24"
    )
    player = playing(SoundFile(tmp_path / "tone.flac"), designed("iir", fs, fc=1000.0).filter, fs)
    assert tone_level_db(listen(player, 1.5), 1000) == pytest.approx(-23.01, abs=0.02)


def test_without_looping_a_source_ends():
    player = playing(Samples(tone(), FS))
    player.loop = False
    assert not player.ended
    assert np.abs(listen(player, 1.0)[-2000:]).max() < 1e-9
    assert player.ended


def test_transposed_a_sensor_signal_moves_with_its_filter():
    player = playing(
        Samples(tone(50, 500, 0.1), 500), designed("iir", 500, fc=50.0).filter, 500, transposed=True
    )
    assert tone_level_db(listen(player, 0.3), 4800) == pytest.approx(-23.01, abs=0.02)


def test_a_nan_in_a_file_does_not_poison_the_filter(tmp_path):
    samples = tone(level=0.1)[0]
    samples[100] = np.nan
    soundfile.write(tmp_path / "gap.wav", samples, FS, "FLOAT")
    assert tone_level_db(listen(playing(SoundFile(tmp_path / "gap.wav")), 0.3), 1000) == pytest.approx(
        -20, abs=0.05
    )


def test_a_matched_bypass_is_as_loud_as_the_filter():
    player = playing(Samples(tone(3000, level=0.5), FS))
    filtered = tone_level_db(listen(player, 0.3), 3000)
    player.hear(Monitor(LOW, mode=MATCHED))
    assert filtered < -20
    assert tone_level_db(listen(player, 0.4), 3000) == pytest.approx(filtered, abs=0.1)


def test_what_an_fir_removes_is_its_stopband_alone():
    fir = Taps(signal.firwin(201, 3000, fs=FS))
    player = playing(Samples(tone(1000, level=0.1) + tone(6000, level=0.1), FS), fir)
    player.hear(Monitor(fir, mode=REMOVED))
    heard = listen(player, 0.4)
    assert tone_level_db(heard, 6000) == pytest.approx(-20, abs=0.05)
    assert tone_level_db(heard, 1000) < -70


@pytest.mark.parametrize("key", SIGNALS)
def test_built_in_sounds_are_audible_and_within_full_scale(key):
    samples = SIGNALS[key].make(SIGNALS[key].rate or FS, 1000.0)
    assert 0.2 < np.abs(samples).max() < 1


def test_pink_noise_falls_3_db_an_octave():
    hertz, power = signal.welch(SIGNALS["pink"].make(FS, 0)[0], FS, nperseg=2048)
    assert np.polyfit(np.log2(hertz[5:-1]), 10 * np.log10(power[5:-1]), 1)[0] == pytest.approx(-3.01, abs=0.1)
