"""SoX, FFmpeg and Octave really run our exports; the other targets' text is read by their published rules."""

import runpy

import numpy as np
import pytest
import soundfile
import yaml
from scipy import signal

from designer_core import InputError
from designer_core.document.document import Document
from designer_core.document.evaluation import evaluate
from designer_core.document.sources import Designed
from designer_core.dsp.render import render
from designer_core.filters.forms import Branches, Feedback, Roots, Series, Taps
from designer_core.filters.rootset import RootSet
from designer_core.formats.writing.job import Job
from designer_core.formats.writing.registry import FORMATS, export
from designer_core.formats.writing.saving import save
from tests.support import filters
from tests.support.apo_player import play
from tests.support.exports import exported, hostile_design, saved
from tests.support.filters import FORMS, REAL_FORMS, designed, noise, random_filter
from tests.support.programs import call

CASES = {form: random_filter(form) for form in REAL_FORMS} | {
    "steep": designed("iir", family="ellip", order=12, fc=300, ripple=0.1, attenuation=90).filter,
    "delayed pole": Roots(poles=RootSet(np.array([0.5])), delay=2),
}
IMPULSE = np.eye(1, 3000)[0]


def impulse_response_of(case):
    if case == "steep":  # one root at a time would lose too many digits
        return signal.sosfilt(signal.ellip(12, 0.1, 90, 300, fs=48_000, output="sos"), IMPULSE)
    return filters.run(CASES[case], IMPULSE).real


@pytest.fixture
def rendered(tmp_path):
    soundfile.write(tmp_path / "in.wav", noise(24_000).reshape(-1, 2), 48_000, "DOUBLE")

    def run(filter_):
        render(filter_, 48_000, tmp_path / "in.wav", tmp_path / "ours.wav")
        return soundfile.read(tmp_path / "ours.wav")[0]

    return run


@pytest.mark.parametrize("case", CASES)
def test_sox_matches_render(case, rendered, tmp_path):
    expected, line = rendered(CASES[case]), exported("sox", CASES[case])
    assert line.count("\n") == 1
    call("sox", "in.wav", "theirs.wav", *line.split(), cwd=tmp_path)
    np.testing.assert_allclose(soundfile.read(tmp_path / "theirs.wav")[0], expected, atol=2e-7)


@pytest.mark.parametrize("case", CASES)
def test_ffmpeg_matches_render(case, rendered, tmp_path):
    expected, line = rendered(CASES[case]), exported("ffmpeg", CASES[case])
    call(
        "ffmpeg",
        "-nostdin",
        "-i",
        "in.wav",
        "-af",
        line.strip(),
        "-c:a",
        "pcm_f64le",
        "theirs.wav",
        cwd=tmp_path,
    )
    np.testing.assert_allclose(soundfile.read(tmp_path / "theirs.wav")[0], expected, atol=1e-10)


@pytest.mark.parametrize("channels", [9, 11])
def test_ffmpeg_filters_channels_of_no_known_layout(channels, tmp_path):
    samples, line = noise(500 * channels).reshape(-1, channels), exported("ffmpeg", CASES["mixed"]).strip()
    soundfile.write(tmp_path / "in.wav", samples, 48_000, "DOUBLE")
    call("ffmpeg", "-nostdin", "-i", "in.wav", "-af", line, "-c:a", "pcm_f64le", "out.wav", cwd=tmp_path)
    expected = [filters.run(CASES["mixed"], each).real for each in samples.T]
    np.testing.assert_allclose(soundfile.read(tmp_path / "out.wav")[0].T, expected, atol=1e-10)


@pytest.mark.parametrize("case", CASES)
def test_python_matches_render(case, rendered, tmp_path):
    expected = rendered(CASES[case])
    module = runpy.run_path(saved(tmp_path / "exported.py", exported("python", CASES[case])))
    np.testing.assert_allclose(
        module["process"](soundfile.read(tmp_path / "in.wav")[0]), expected, atol=1e-12
    )


@pytest.mark.slow
@pytest.mark.parametrize("case", [*CASES, *(form for form in FORMS if form not in CASES)])
def test_octave_matches_render(case, rendered, tmp_path):
    filter_ = CASES.get(case) or random_filter(case)
    expected = rendered(filter_)
    saved(
        tmp_path / "exported.m",
        export(FORMATS["matlab"], Job(hostile_design(filter_), self_test=True)).content,
    )
    script = "exported; y = real(filter_process(audioread('in.wav'))); save -ascii -double theirs.txt y"
    call("octave", "--no-gui", "--norc", "--eval", script, cwd=tmp_path)
    np.testing.assert_allclose(np.loadtxt(tmp_path / "theirs.txt"), expected, atol=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("case", ["mixed", "comb"])
def test_octave_runs_a_script_that_is_named_filter(case, tmp_path):
    saved(tmp_path / "filter.m", exported("matlab", CASES[case], self_test=True))
    script = "filter; y = filter_process(eye(3000, 1)); save -ascii -double theirs.txt y"
    call("octave", "--no-gui", "--norc", "--eval", script, cwd=tmp_path)
    np.testing.assert_allclose(np.loadtxt(tmp_path / "theirs.txt"), impulse_response_of(case), atol=1e-12)


@pytest.mark.parametrize("case", CASES)
def test_camilladsp_is_yaml_whose_pipeline_makes_the_filter(case):
    config, samples = (
        yaml.safe_load(export(FORMATS["camilladsp"], Job(hostile_design(CASES[case]))).content),
        IMPULSE,
    )
    assert set(config) == {"filters", "pipeline"}
    for name in config["pipeline"][0]["names"]:
        p = config["filters"][name.replace("$samplerate$", "48000")]["parameters"]
        b, a = (
            ([p["b0"], p["b1"], p["b2"]], [1, p["a1"], p["a2"]])
            if "b0" in p
            else (p.get("values") or p["b"], p.get("a", [1]))
        )
        samples = signal.lfilter(b, [1, *a[1:]], samples)
    np.testing.assert_allclose(samples, impulse_response_of(case), atol=1e-9)


LONG = {
    "24 taps": Taps(signal.firwin(24, 0.2)),
    "101 taps": Taps(signal.firwin(101, 0.1)),
    "half band": Taps(signal.firwin(61, 0.5)),
    "moving average": Taps(np.ones(64) / 64),
    "49 late": Roots(delay=49),
    "1,000 late": Roots(poles=RootSet(np.array([0.5])), delay=1000),
    "short loop": Feedback(60, 0.5),
    "long loop": Series((Feedback(480, 0.5), CASES["iir"], Roots(delay=100))),
    "echo": Branches((Roots(), Series((Roots(delay=2000), CASES["iir"]))), (0.5, 0.25)),
}


@pytest.mark.parametrize("case", [*CASES, *LONG])
def test_apo_takes_every_line_and_they_make_the_filter_at_its_own_rate_only(case, tmp_path):
    result = export(FORMATS["apo"], Job(hostile_design((CASES | LONG)[case])))
    save(FORMATS["apo"], result, tmp_path / "config.txt")
    expected = impulse_response_of(case) if case in CASES else filters.run(LONG[case], IMPULSE).real
    np.testing.assert_allclose(play(tmp_path / "config.txt", IMPULSE)[0], expected, atol=3e-6)
    assert not play(tmp_path / "config.txt", IMPULSE, 44_100).any()
    assert bool(result.companions) == (case in ("long fir", "long loop", "echo"))


def test_apo_keeps_bands_and_never_writes_a_frequency_with_three_decimals():
    document = Document().appended("", Designed.new("gaindb", 48_000, {"gain": -4.5}))
    document = document.appended("", Designed.new("biquad", 48_000, {"fc": 100.125, "gain": 3, "q": 1.2}))
    assert export(FORMATS["apo"], Job(evaluate(document))).content.splitlines()[-2:] == [
        "Preamp: -4.5 dB",
        "Filter 1: ON PK Fc 100.1250 Hz Gain 3 dB Q 1.2",
    ]


def test_minidsp_negates_the_feedback_and_ends_without_a_comma():
    filter_ = Roots(RootSet(np.array([-1.0, -1.0])), RootSet(np.array([0.5, -0.25])))
    assert exported("minidsp", filter_) == "biquad1,\nb0=1.0,\nb1=2.0,\nb2=1.0,\na1=0.25,\na2=0.125\n"


@pytest.mark.parametrize("key", ["sox", "ffmpeg", "apo", "camilladsp", "minidsp", "wav", "coe"])
def test_a_real_only_format_refuses_a_complex_filter_and_names_another(key):
    with pytest.raises(InputError, match=r"complex.*python"):
        exported(key, random_filter("complex fir"))
