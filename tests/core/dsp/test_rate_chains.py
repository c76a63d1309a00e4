"""Running, hearing and rendering designs that change their rate."""

import csv

import numpy as np
import pytest
import soundfile
from scipy import signal

from designer_core import Design, InputError
from designer_core.document.evaluation import evaluate
from designer_core.dsp.monitoring import BYPASSED, REMOVED, Monitor
from designer_core.dsp.pdm import PdmSource, modulator
from designer_core.dsp.player import Player
from designer_core.dsp.render import render
from designer_core.dsp.sources import Samples
from designer_core.filters.aliases import aliases_db
from designer_core.formats.logs.rendering import render_log
from designer_core.formats.logs.sensor_log import read_log
from designer_core.realisation.arithmetic import FLOAT64, Arithmetic
from designer_core.realisation.quality.rounding import quantised, rounding_figures
from designer_core.realisation.running.processors import processor_for
from tests.support.filters import designed
from tests.support.rates import CHAINS, at_full_rate, chain_of, fir, in_pieces, level_at
from tests.support.tones import worst_levels

NOISE = np.round(np.random.default_rng(1).uniform(-0.2, 0.2, 3000) * 2**15) / 2**15


def system_of(*stages, fs=48_000):
    return evaluate(chain_of(fs, *stages)).system


def run(system, samples, arithmetic=FLOAT64, **options):
    process = processor_for(system, 1, arithmetic, **options)
    return in_pieces(lambda piece: process(piece[None])[0], samples)


@pytest.mark.parametrize(
    ("up", "down", "count"), [(1, 4, 31), (3, 1, 20), (147, 160, 1500), (4, 6, 3), (1, 1000, 9)]
)
def test_a_plain_chain_equals_upfirdn(up, down, count):
    taps = fir(count, 1 / max(up, down), up)
    stream = Design(chain_of(48_000, ("upsample", up), taps, ("downsample", down))).stream()
    output, expected = (
        in_pieces(stream, NOISE),
        signal.upfirdn(np.r_[taps.taps, np.zeros(up)], NOISE, up, down),
    )
    assert len(output) == -(-len(NOISE) * up // down)
    np.testing.assert_allclose(output, expected[: len(output)], atol=1e-14)


@pytest.mark.parametrize("name", CHAINS)
@pytest.mark.parametrize(
    ("arithmetic", "error"),
    [
        (FLOAT64, 1e-11),
        (Arithmetic("float32"), 3e-6),
        (Arithmetic.named("q31"), 1e-7),
        (Arithmetic("q15"), 1.5e-3),
        (Arithmetic("q15", structure="auto"), 1e-4),
    ],
    ids=str,
)
def test_every_kind_of_step_runs_in_every_arithmetic(name, arithmetic, error):
    document = chain_of(48_000, *CHAINS[name])
    system = evaluate(document).system
    output = run(system, NOISE, arithmetic)
    np.testing.assert_allclose(output, at_full_rate(document, NOISE), atol=error)
    np.testing.assert_allclose(output, run(quantised(system, arithmetic), NOISE), atol=error)
    if arithmetic.is_fixed:
        assert np.array_equal(output, processor_for(system, 2, arithmetic)(np.array([NOISE, -NOISE]))[0])


def test_a_complex_filter_keeps_its_imaginary_part_through_later_steps():
    turned = designed("allpasscomplex").filter
    document = chain_of(48_000, turned, fir(21, 0.4), ("downsample", 2), turned, ("upsample", 3), fir(9, 0.3))
    np.testing.assert_allclose(
        run(evaluate(document).system, NOISE), at_full_rate(document, NOISE), atol=1e-12
    )


@pytest.mark.parametrize("name", [name for name in CHAINS if name not in ("bare", "feedback at each rate")])
@pytest.mark.parametrize("arithmetic", [FLOAT64, Arithmetic("float32"), Arithmetic("q31")], ids=str)
def test_a_settled_chain_starts_as_if_its_first_sample_had_always_been_there(name, arithmetic):
    system, samples = system_of(*CHAINS[name]), np.r_[0.25, NOISE[:300] / 2]
    settled = run(system, samples, arithmetic, settle=True)
    waited = run(system, np.r_[np.full(8400, 0.25), samples], arithmetic)
    np.testing.assert_allclose(settled, waited[-len(settled) :], atol=3e-5)


@pytest.mark.parametrize(
    ("name", "lands", "tones"),
    [
        ("decimator", 900, [2100, 3900, 5100]),
        ("interpolator", 47_000, [1000]),
        ("rational", 12_000, [21_600]),
    ],
)
def test_the_strongest_stray_is_the_one_that_tones_show(name, lands, tones):
    document = chain_of(48_000, *CHAINS[name])
    system, time = evaluate(document).system, np.arange(48_000) / 48_000
    outputs = (run(system, np.cos(2 * np.pi * hertz * time))[200:] for hertz in tones)
    measured = max(level_at(each, lands, document.output_fs) for each in outputs)
    assert aliases_db(system, np.array([2 * np.pi * lands / 48_000]))[0] == pytest.approx(measured, abs=0.05)


def player_of(hertz, fs=48_000):
    tone = 0.25 * np.sin(2 * np.pi * hertz * np.arange(2 * fs) / fs)
    player = Player(Samples(tone[None], fs), fs, 48_000, False, 256, converts=True)
    player.volume.target = 1.0
    return player


def heard(player, blocks):
    return np.concatenate([player.next_block()[0] for _ in range(blocks)])


def test_an_alias_is_heard_and_a_filter_takes_it_away():
    player = player_of(10_000)
    player.hear(Monitor(system_of(("downsample", 4))))
    assert level_at(heard(player, 60)[-8000:], 2000, 48_000) == pytest.approx(-12.04, abs=0.1)
    player.hear(Monitor(system_of(fir(101, 0.2), ("downsample", 4))))
    assert level_at(heard(player, 60)[-8000:], 2000, 48_000) < -92


def test_the_images_of_a_slow_design_are_heard():
    player = player_of(1000, 8000)
    player.hear(Monitor(system_of(("upsample", 4), fs=8000)))
    sound = heard(player, 60)[-8000:]
    assert [level_at(sound, each, 48_000) for each in (1000, 7000, 9000)] == pytest.approx(
        [-24.08] * 3, abs=0.1
    )


@pytest.mark.parametrize("fs", [48_000, 44_100])
def test_a_change_of_factor_or_a_bypass_is_faded_in_step(fs):
    player, pieces = player_of(440, fs), []
    player.hear(Monitor(system_of(("downsample", 2))))
    heard(player, 40)
    for factor in (3, 7, 1, 16, 5):
        player.hear(Monitor(system_of(("downsample", factor)), mode=BYPASSED if factor == 5 else "filtered"))
        pieces.append(heard(player, 9))
    sound = np.concatenate(pieces)
    waves = np.exp(2j * np.pi * 440 / 48_000 * np.arange(len(sound)))
    assert np.abs(sound - (2 * np.mean(sound * waves.conj()) * waves).real).max() < 2e-3


def test_what_a_decimator_removes_has_none_of_its_passband():
    player = player_of(1000)
    player.hear(Monitor(system_of(fir(101, 0.2), ("downsample", 4)), mode=REMOVED))
    assert np.abs(heard(player, 60)[-4000:]).max() < 2e-4


def test_a_chain_too_fast_to_hear_says_so_and_one_too_slow_is_silent():
    player = player_of(1000)
    with pytest.raises(InputError, match="can be heard only up to"):
        player.hear(Monitor(system_of(("upsample", 4096))))
    player.hear(Monitor(system_of(("downsample", 4096), ("downsample", 4096))))
    assert not heard(player, 10).any()


def test_the_modulator_sends_one_bit_with_a_quiet_audio_band():
    fs = 2_304_000
    tone = 0.45 * np.sin(2 * np.pi * 1000 * np.arange(fs // 8) / fs)
    bits = in_pieces(modulator(), tone)
    assert set(bits) == {-1.0, 1.0}
    left = signal.resample_poly(bits - tone, 1, 192, window=("kaiser", 14))[100:-100]
    assert 20 * np.log10(left.std()) < -110
    source = PdmSource(Samples(np.full((2, 480), 0.25), 48_000), fs)
    assert source.read(10**6)[0, 5000:].mean() == pytest.approx(0.25, abs=0.01)


@pytest.mark.parametrize("file_rate", [48_000, 44_100])
def test_a_file_is_rendered_at_the_outputs_rate(tmp_path, file_rate):
    tone = 0.5 * np.sin(2 * np.pi * 1000 * np.arange(file_rate) / file_rate)
    soundfile.write(tmp_path / "in.wav", np.column_stack([tone, -tone]), file_rate, "FLOAT")
    notes = render(system_of(*CHAINS["rational"]), 48_000, tmp_path / "in.wav", tmp_path / "out.wav")
    output, rate = soundfile.read(tmp_path / "out.wav")
    assert (rate, output.shape, len(notes)) == (33_600, (33_600, 2), file_rate != 48_000)
    assert level_at(output[:, 1], 1000, rate) == pytest.approx(-6.02, abs=0.01)


def test_a_rate_that_a_sound_file_cannot_state_is_told(tmp_path):
    soundfile.write(tmp_path / "in.wav", NOISE, 44_100)
    notes = render(system_of(("downsample", 8)), 44_100, tmp_path / "in.wav", tmp_path / "out.wav")
    assert "5512.5 Hz" in notes[0]


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("time (ms),x,state", lambda n, x: f"{10 * n},{x},=on"),
        ("# Sample rate: 100 Hz\nx,state", lambda n, x: f"{x},on"),
        (
            "when;x",
            lambda n, x: f"2024-05-01 10:00:{n / 100:06.3f};{x}".replace(".", ",", 2).replace(",", ".", 1),
        ),
    ],
)
@pytest.mark.parametrize(
    "stages", [CHAINS["bare"], CHAINS["rational, upward"], (fir(9, 0.2), ("downsample", 4))]
)
def test_a_rendered_log_reads_back_at_the_outputs_rate(tmp_path, heading, cells, stages):
    rows = [cells(n, x) for n, x in enumerate(NOISE.tolist())]
    (tmp_path / "in.csv").write_text("\n".join([heading, *rows, ""]))
    document = chain_of(100, *stages)
    render_log(read_log(tmp_path / "in.csv"), evaluate(document).system, 100, tmp_path / "out.csv", FLOAT64)
    again = read_log(tmp_path / "out.csv")
    assert (again.rate, again.notes) == (pytest.approx(document.output_fs, rel=1e-5), ())
    (place,) = again.names
    np.testing.assert_allclose(again.samples(place), at_full_rate(document, NOISE), atol=1e-12)
    with (tmp_path / "out.csv").open() as file:
        assert not any(cell.startswith("=") for row in csv.reader(file) for cell in row)


def test_a_log_that_returns_to_its_rate_keeps_its_rows(tmp_path):
    (tmp_path / "in.csv").write_text(
        "t;x\n" + "".join(f"{n / 100};{n}\n" for n in range(21, 43)).replace(";2", ";-2")
    )
    system = system_of(("downsample", 4), ("upsample", 4))
    render_log(read_log(tmp_path / "in.csv"), system, 100, tmp_path / "out.csv", FLOAT64)
    lines = (tmp_path / "out.csv").read_text().splitlines()
    assert (len(lines), lines[1:3], lines[5]) == (23, ["0.21;-21.0", "0.22;0.0"], "0.25;-25.0")


def test_what_rounding_adds_to_a_tones_images_counts_them_together():
    system, arithmetic = system_of(("upsample", 40), fir(1601, 0.015, 40)), Arithmetic("q11")
    rounded = quantised(system, arithmetic)
    assert worst_levels(system.steps, 48_000, 9000, 24_000)[2] < -80
    measured = worst_levels(rounded.steps, 48_000, 9000, 24_000, 300)[2]
    stated = dict(rounding_figures(system, rounded))["Rounding adds to aliases"]
    assert float(stated.split()[2]) == pytest.approx(measured, abs=1.5)
