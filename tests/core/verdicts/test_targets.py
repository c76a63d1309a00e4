"""Exported C, as people really build it."""

import re
import subprocess
import sys

import numpy as np
import pytest
from scipy import signal

import designer_core
from tests.support.designs import RandomDesign, command, compiled, quietly
from tests.support.programs import STRICT, call

SLOW_LOWPASS = ("iir(butter,lowpass,2,0.1)", "--fs", "1k")
_TABLE = re.compile(r"static const \w+ filter_(?!checksums|tolerances)\w+(?:\[\w+\])+ = \{(.*?)\};", re.S)
_NUMBER = re.compile(r"-?\d[\d.]*(?:e[-+]?\d+)?")
_ON_AVR = """
#include <avr/io.h>
#include <avr/sleep.h>
#include "filter.h"
static void say(const char *text)
{
    for (UCSR0B = 1 << TXEN0; *text; UDR0 = *text++)
        while (!(UCSR0A & 1 << UDRE0));
}
int main(void)
{
    say(CHECK ? "right\\n\\n" : "wrong\\n\\n");
    sleep_mode();
}
"""


def header(*words):
    status, text, errors = command("export", *words, "--format", "c", "--name", "filter", "--self-test")
    assert status == 0, errors
    return text


def self_test(text, folder, *flags):
    (folder / "filter.h").write_text(text, encoding="utf-8")
    (folder / "main.c").write_text(
        '#include "filter.h"\nint main(void) { return filter_self_test() != 0; }\n'
    )
    call("gcc", "-std=c99", *STRICT, *(flags or ["-O1"]), "main.c", "-o", "main", cwd=folder)
    return subprocess.run([folder / "main"], check=False).returncode


def altered(text, index):
    """The header with one coefficient a tenth smaller. Those too small to show are passed over."""
    found = []
    for table in _TABLE.finditer(text):
        numbers = list(_NUMBER.finditer(text, *table.span(1)))
        largest = max(abs(float(each[0])) for each in numbers)
        found += [
            each for each in numbers if abs(float(each[0])) > max(largest / 100, 20 * ("." not in each[0]))
        ]
    number = found[index % len(found)]
    value = (
        repr(0.9 * float(number[0]))
        if "." in number[0] or "e" in number[0]
        else str(int(0.9 * int(number[0])))
    )
    return text[: number.start()] + value + text[number.end() :]


@pytest.mark.parametrize("name", ["q15", "float32", "float64"])
def test_the_self_test_reaches_the_centre_of_a_long_fir(name, tmp_path):
    text = header("firwindow(lowpass,2400,1k)", "--arithmetic", name)
    centre = list(_NUMBER.finditer(text, *_TABLE.search(text).span(1)))[1200]
    zero = "0" if name == "q15" else "0.0"
    assert self_test(text, tmp_path) == 0
    assert self_test(text[: centre.start()] + zero + text[centre.end() :], tmp_path) == 1


@pytest.mark.parametrize(
    "words",
    [
        (*SLOW_LOWPASS, "--arithmetic", "q15", "--structure", "svf"),
        (*SLOW_LOWPASS, "--arithmetic", "float32", "--structure", "auto"),
        ("comb(feedback,3000,0.5)", "--arithmetic", "q15"),
        ("resample(44.1k,18k,24k,0.1,60,fir)", "--arithmetic", "float32"),
        ("resample(1k,300,500,0.1,60,fir)", "--arithmetic", "q31", "--structure", "auto"),
        ("linkwitzriley(both,4,80)", "--arithmetic", "float32", "--structure", "auto"),
        ("allpasscomplex(0.9,3k)", "--arithmetic", "q15"),
    ],
    ids=lambda words: words[0] + words[-1],
)
def test_a_wrong_coefficient_fails_the_self_test(words, tmp_path):
    text = header(*words)
    assert self_test(text, tmp_path, "-O2") == self_test(text, tmp_path, "-Ofast") == 0
    for index in (0, -1, *np.random.default_rng(0).integers(0, 10_000, 2)):
        assert self_test(altered(text, index), tmp_path, "-O0") == 1, index


@pytest.mark.parametrize(
    "seed", [*range(200, 206), *(pytest.param(n, marks=pytest.mark.slow) for n in range(206, 300))]
)
def test_a_right_export_passes_its_self_test(seed, tmp_path):
    text = header(RandomDesign(seed).saved(tmp_path / "design.polewright"))
    assert self_test(text, tmp_path, "-Ofast", "-march=native") == 0


def test_the_self_test_of_python_reaches_every_tap(tmp_path):
    text = command("export", "firwindow(lowpass,2400,1k)", "--format", "python", "--self-test")[1]
    largest = repr(float(designer_core.design("firwindow", order=2400, fc=1000).taps.max()))
    for source, status in ((text, 0), (text.replace(largest, "0.0"), 1)):
        assert (
            subprocess.run([sys.executable, "-c", source], capture_output=True, check=False).returncode
            == status
        )


def test_error_feedback_survives_fast_math(tmp_path):
    design = designer_core.design("iir", 1000, family="butter", order=2, fc=0.1)
    stated = float(
        re.search(r"Whole error: (\S+)", design.export("c", arithmetic="float32", structure="auto"))[1]
    )
    sines = np.sin(2 * np.pi * np.geomspace(1e-4, 0.4, 12)[:, None] * np.arange(200_000)).sum(axis=0)
    samples = (0.02 * sines).astype(np.float32)
    exact = signal.sosfilt(signal.butter(2, 0.1, fs=1000, output="sos"), samples.astype(float))
    output = compiled(design, "float32", "auto", tmp_path, ["-Ofast", "-march=native"])(samples)
    assert 10 * np.log10(np.mean((output - exact) ** 2)) < stated + 3


def test_two_filters_of_one_name_stop_the_build(tmp_path):
    for number, fc in ((1, 1000), (2, 2000)):
        command("export", f"iir(butter,lowpass,2,{fc})", "--format", "c", "-o", tmp_path / f"a{number}.h")

    def built(*numbers):
        source = "".join(f'#include "a{number}.h"\n' for number in numbers)
        words = ["gcc", "-fsyntax-only", "-I", tmp_path, "-xc", "-"]
        return subprocess.run(words, input=source, capture_output=True, text=True, check=False)

    assert built(1, 1).returncode == 0
    assert built(1, 2).returncode and "Another filter is also named iir" in built(1, 2).stderr


def on_avr(text, folder, check="!filter_self_test()"):
    """What an ATmega328P prints, or else what its compiler does."""
    (folder / "filter.h").write_text(text, encoding="utf-8")
    (folder / "main.c").write_text(_ON_AVR.replace("CHECK", check))
    words = [
        "avr-gcc",
        "-std=gnu99",
        "-mmcu=atmega328p",
        "-Os",
        "-Wall",
        "-Werror",
        "main.c",
        "-o",
        "main.elf",
    ]
    done = subprocess.run(words, cwd=folder, capture_output=True, text=True, check=False)
    if not done.returncode:
        words = ["simavr", "-m", "atmega328p", "-f", "16000000", "main.elf"]
        done = subprocess.run(words, cwd=folder, capture_output=True, text=True, check=False, timeout=200)
    return done.stdout + done.stderr


@pytest.mark.parametrize("words", [("--arithmetic", "float32", "--structure", "wide"), ()])
def test_a_double_of_32_bits_stops_the_build(words, tmp_path):
    assert re.search("needs a double of 64 bits.*q15 or q31", on_avr(header(*SLOW_LOWPASS, *words), tmp_path))


@pytest.mark.parametrize("name", ["q15", "q31", "float32"])
@pytest.mark.parametrize("source", ["iir(butter,lowpass,4,300)", "resample(12k,2k,6k,0.5,40,fir)"])
def test_what_the_message_offers_runs_on_an_avr(source, name, tmp_path):
    assert "right" in on_avr(header(source, "--arithmetic", name, "--structure", "auto"), tmp_path)


def test_the_size_of_the_output_does_not_wrap_in_16_bits(tmp_path):
    stages = [
        designer_core.design("upsample", factor=147),
        designer_core.design("downsample", 48_000 * 147, factor=160),
    ]
    text = quietly(stages[0].then(stages[1]).export, "c", arithmetic="q15")
    assert "right" in on_avr(text, tmp_path, "filter_MAX_OUTPUT((size_t)(PINB + 20000)) == 18375")
