"""Pass or fail is about the rounded design."""

import re

import numpy as np
import pytest
import soundfile
from scipy import signal

import designer_core
from tests.support.designs import command, figure, info, quietly, warnings_of

FIR = ("firpmspec(lowpass,3.4k,4k,0.1,70,linear)", "--fs", "16k")
VALUES = {"shape": "lowpass", "f1": 3400, "f2": 4000, "ripple": 0.1, "attenuation": 70}


def attenuation(taps, low=4000, fs=16_000):
    return -20 * np.log10(np.abs(signal.freqz(taps, worN=np.linspace(low, fs / 2, 20_000), fs=fs)[1]).max())


def stage_row(rows, label):
    return next(text for name, text in rows.items() if name.endswith(f": {label}"))


def table_of(header):
    """The taps of an exported FIR, with a gain of 1 at DC."""
    body = re.search(r"static const int\d+_t \w+\[\d+\] = \{(.*?)\};", header, re.S)[1]
    taps = np.array(re.findall(r"-?\d+", body), float)
    return taps / 2.0 ** np.round(np.log2(taps.sum()))


@pytest.mark.parametrize(("name", "about"), [("q15", 65.7), ("q11", 49)])
def test_info_gives_the_attenuation_of_the_words_in_the_file(name, about):
    _, text, errors = command("export", *FIR, "--format", "coe", "--arithmetic", name)
    taps = np.array(re.findall(r"-?\d+", text.partition("coefdata=")[2]), float) / 2 ** int(name[1:])
    rows = info(*FIR, "--arithmetic", name)
    assert figure(stage_row(rows, "Attenuation")) == pytest.approx(attenuation(taps), abs=0.01)
    assert attenuation(taps) == pytest.approx(about, abs=2)
    assert stage_row(rows, "Specification").startswith("FAIL") and "Specification of firpmspec: FAIL" in text
    word = re.search(r"misses its specification: .*not 70.*any word from (q\d+) on", errors)[1]
    assert word in rows["Shortest word that passes"]
    assert "misses" not in command("export", *FIR, "--format", "coe", "--arithmetic", word)[2]


@pytest.mark.parametrize("name", ["q15", "q11"])
def test_auto_keeps_the_specification(name):
    design = designer_core.design("firpmspec", 16_000, **VALUES)
    assert "misses" not in warnings_of(design.stream, name, structure="auto")
    assert attenuation(table_of(quietly(design.export, "c", arithmetic=name, structure="auto"))) >= 70
    assert stage_row(info(*FIR, "--arithmetic", name, "--structure", "auto"), "Specification") == "pass"


def test_the_library_and_render_warn(tmp_path):
    design = designer_core.design("firpmspec", 16_000, **VALUES)
    assert "It is kept by the structure auto" in warnings_of(design.stream, "q15")
    assert "misses its specification" in warnings_of(
        design.export, "cmsis", arithmetic="q15", structure="auto"
    )
    soundfile.write(tmp_path / "in.wav", np.zeros(100), 16_000)
    done = command("render", FIR[0], tmp_path / "in.wav", tmp_path / "out.wav", "--arithmetic", "q15")
    assert done[0] == 0 and "misses its specification" in done[2]


def test_what_other_stages_do_to_the_words_counts():
    design = designer_core.design("firpmspec", 16_000, **VALUES)
    assert not warnings_of(design.stream, "q23")
    quiet = design.then(designer_core.design("gaindb", 16_000, gain=-60))
    assert "misses its specification" in warnings_of(quiet.stream, "q23")


def test_an_iir_is_judged_in_its_structure():
    design = designer_core.design("iirspec", 48_000, family="ellip", **VALUES | {"f1": 400, "f2": 500})
    assert "misses its specification" in warnings_of(design.stream, "q15")
    assert not warnings_of(design.stream, "q15", structure="auto")


@pytest.mark.parametrize("call", ["resample(12k,4k,6k,0.1,96,fir)", "resample(192k,18k,24k,0.1,96,fir)"])
def test_a_resampler_is_judged_through_its_rates(call):
    direct, auto = (info(call, "--arithmetic", "q15", "--structure", each) for each in ("direct", "auto"))
    assert stage_row(direct, "Specification").startswith("FAIL")
    assert figure(stage_row(direct, "Aliases and images")) < 90
    assert stage_row(auto, "Specification") == "pass" and figure(stage_row(auto, "Aliases and images")) >= 96


def test_info_gives_one_cost():
    rows = info("resample(6k,2k,3k,0.1,80,iir)", "--arithmetic", "q15", "--structure", "auto")
    assert sum("multipl" in f"{name} {text}".lower() for name, text in rows.items()) == 1


def test_the_figures_are_those_of_the_rounded_filter():
    rows = info("iir(butter,lowpass,4,20)", "--arithmetic", "q11")
    assert rows["Stability"].startswith("UNSTABLE")
