"""The exported code against the designer."""

import re

import numpy as np
import pytest

from designer_core import Design, InputError
from designer_core.document.evaluation import evaluate
from designer_core.document.sources import Designed
from designer_core.formats.writing.job import Job
from designer_core.formats.writing.registry import FORMATS, export
from designer_core.realisation.arithmetic import Arithmetic
from tests.support.channels import DESIGNS, pair, three_ways
from tests.support.exports import HOSTILE
from tests.support.programs import STRICT, call, polewright, run_c
from tests.support.tuned import Compiled, Imported, designer, drawn, tunable_export, tuned, variables_of
from tests.support.tuning import CASES, SCRIPTS, designed, scripted

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
TARGETS = ("float32", "float64", "q15", "q31", "python")
QUICK = {
    "biquad-peak": TARGETS,
    "objects multiplied": TARGETS,
    "echo": ("float32", "q15", "python"),
    "farrow-cubic": ("q31", "python"),
    "crossoveropt-highpass": ("float32", "q15", "python"),
    "iir-ellip-bandpass-4": ("float32",),
    "iir-butter-highpass-4": ("float32",),
    "following-notch": ("float32",),
}


def error_of(run, design, target):
    """In floating point, the most by which the responses differ. In fixed point, the rms error for noise."""
    if target.startswith("q"):
        x = run.fed(np.round(np.random.default_rng(0).uniform(-600, 600, 8192)) / 32768)
        return np.sqrt(np.mean((run(x) - np.clip(design.stream("float64")(x), -1, 1)) ** 2))
    impulse = run.fed(np.eye(1, 16384)[0])
    wanted, found = (np.fft.rfft(each(impulse), axis=0) for each in (design.stream("float64"), run))
    return np.abs(found - wanted).max() / max(np.abs(wanted).max(), 1)


def assert_follows_the_designer(document, target, folder, draws=16):
    run, variables, rng = tuned(document, folder, target), variables_of(document), np.random.default_rng(1)
    limit, checked = {"float64": 2e-5, "python": 2e-5}.get(target, 1e-3), 0
    if level := re.search(r"errors of about (-\d+) dBFS", getattr(run, "header", "")):
        limit = 10 ** (int(level[1]) / 20)
    ends = re.findall(r"exact < (\S+) \? \1 : exact > (\S+) \? \2 : exact", getattr(run, "header", ""))
    assert len(ends) == (0 if target == "python" else len(variables))
    for _ in range(draws):
        values = drawn(variables, rng)
        if any(
            not float(low) <= value <= float(high) for value, (low, high) in zip(values, ends, strict=False)
        ):
            continue  # the setter stops short of this end, which has a test of its own
        try:
            design = designer(document, variables, values)
        except InputError:
            continue
        run.init()
        for place, value in enumerate(values):
            run.set(place, value)
        if all(run.set(place, value) for place, value in enumerate(values)):
            run(run.fed(np.zeros(round(0.02 * document.fs) + 1)))
            assert error_of(run, design, target) < limit, values
            checked += 1
        elif not target.startswith("q"):
            # Where a pole on the circle meets a zero, the designer drops both.
            assert not 0 < np.abs(design.zpk[1]).max(initial=0) < 1 - 1e-6, values
    assert checked >= draws / 4


@pytest.mark.parametrize(
    ("name", "target"),
    [
        pytest.param(name, target, marks=[] if target in QUICK.get(name, ()) else [pytest.mark.slow])
        for name in CASES
        for target in TARGETS
    ],
)
def test_after_the_glide_it_has_the_response_that_set_gives(name, target, tmp_path):
    assert_follows_the_designer(CASES[name], target, tmp_path)


@pytest.mark.parametrize("target", ["float32", "q15", "python"])
def test_constant_stages_and_variables_stay_as_they_are(target, tmp_path):
    document = designed("iir", order=6, fc=9000.0).appended("Bell", Designed.new("biquad", 48e3, {"q": 3.0}))
    document = document.appended("Smooth", Designed.new("movaver", 48e3))
    run = tuned(document, tmp_path, target, "Bell.fc")
    assert [each.removeprefix("filter_") for each in run.setters] == ["set_Bell_fc"]
    assert error_of(run, Design(document), target) < 2e-5
    run.init()
    run.set(0, 700)
    run(np.zeros(960))
    moved = [each for each in variables_of(document) if each.name == "Bell.fc"]
    assert error_of(run, designer(document, moved, [700]), target) < 2e-5


@pytest.mark.parametrize("family", ["butter", "cheby1", "cheby2"])
def test_a_high_order_keeps_its_accuracy(family, tmp_path):
    document = designed("iir", family=family, order=60)
    assert error_of(Compiled(document, tmp_path, flags=()), Design(document), "float32") < 1e-3


def test_an_end_that_is_only_too_loud_for_some_values_stays_where_it_is():
    setter = tunable_export(CASES["notch"], arithmetic="q15").split("_set_fc(")[-1][:300]
    assert "exact < 10.0 ? 10.0 : exact > 23760.0 ? 23760.0 : exact" in setter


@pytest.mark.parametrize("target", ["float32", "q15", "python"])
def test_a_slider_can_go_to_an_end_where_a_zero_cancels_a_pole(target, tmp_path):
    document, x = CASES["bell from an all-pass"], np.eye(1, 300)[0] / 2
    run, variables = tuned(document, tmp_path, target), variables_of(document)
    for place, end in ((0, 0), (1, 0), (1, 24_000)):
        run.init()
        assert run.set(place, end)
        run(np.zeros(960))
        wanted = designer(document, [variables[place]], [end]).stream("float64")(x)
        np.testing.assert_allclose(run(x), wanted, atol=1e-3)


@pytest.mark.parametrize("name", ["objects multiplied", "echo", "crossoveropt-lowpass", "allpass1"])
def test_python_glides_as_the_c_does_in_blocks_of_any_size(name, tmp_path):
    runs = Compiled(CASES[name], tmp_path, "float64"), Imported(CASES[name])
    variables, rng = variables_of(CASES[name]), np.random.default_rng(2)
    for turn in range(40):
        values, x, seconds = (
            drawn(variables, rng),
            rng.normal(size=rng.integers(900)),
            rng.choice([0, 0.004, 0.02]),
        )
        for run in runs:
            run.glide(seconds) if turn % 7 == 6 else None
        place = turn % len(values)
        assert runs[0].set(place, values[place]) == runs[1].set(place, values[place])
        np.testing.assert_allclose(runs[0](x), runs[1](x), rtol=1e-6, atol=1e-7)


@pytest.mark.parametrize("name", ["objects multiplied", "echo", "analog low-pass"])
def test_python_starts_settled_and_takes_columns(name):
    level = np.array([0.5, -0.25])
    found = Imported(CASES[name]).module["process"](np.tile(level, (200, 1)), settle=True)
    wanted = Design(CASES[name]).stream("float64", settle=True)(np.ones(200))
    np.testing.assert_allclose(found, np.outer(wanted, level), atol=1e-9)


@pytest.mark.parametrize("arithmetic", ["float32", "q15"])
def test_the_c_starts_settled_and_keeps_its_values_through_a_silence(arithmetic, tmp_path):
    header = tunable_export(designed("iir", fc=3000.0), arithmetic=arithmetic)
    (tmp_path / "filter.h").write_text(header)
    (tmp_path / "main.c").write_text(
        """#include "filter.h"
        static filter_state state;
        int main(void)
        {
            double y = 0;
            filter_settle(&state, 1000);
            if (fabs(filter_step(&state, 1000) - 1000.0) > 0.01)
                return 1;
            filter_set_fc(&state, 10);
            for (uint32_t i = 0; i < filter_SILENCE + 10; i++)
                filter_step(&state, 0);
            for (int i = 0; i < 30000; i++)
                if (y = filter_step(&state, 1000), i == 100 && y > 10)
                    return 2;
            return fabs(y - 1000) > 1 ? 3 : 0;
        }
        """
    )
    call("gcc", "-O1", *STRICT, "main.c", "-lm", "-o", "main", cwd=tmp_path)
    call(tmp_path / "main")


@pytest.mark.parametrize("arithmetic", ["float64", "float32", "q31", "q15", "q7"])
def test_the_self_test_passes_in_c_and_in_c_plus_plus(arithmetic, tmp_path):
    job = Job(evaluate(CASES["objects multiplied"]), Arithmetic(arithmetic), self_test=True, tunable=("all",))
    compiler = ("g++", "-std=c++20", "-xc++") if arithmetic in ("float32", "q15") else ("gcc", "-std=c99")
    kind = {"q31": "int32", "q15": "int16", "q7": "int8"}.get(arithmetic, arithmetic)
    header = export(FORMATS["c"], job).content
    run_c(header, np.zeros(4, kind), tmp_path, compiler=compiler, flags=["-lm"], self_test=True)
    assert set(re.findall(r"#include <(\w+)", header)) <= {
        "float",
        "stddef",
        "stdint",
        "string",
        "math",
        "arm_acle",
        "intrin",
    }
    assert not re.search(r"alloc\(", header)


def test_the_python_self_test_passes():
    module = {}
    exec(
        export(
            FORMATS["python"], Job(evaluate(CASES["heartbeat"]), self_test=True, tunable=("all",))
        ).content,
        module,
    )
    module["self_test"]()


AWKWARD = [
    "int",
    "double",
    "class",
    "lambda",
    "NAN",
    "M_PI",
    "I",
    "errno",
    "linux",
    "np",
    "values",
    "targets",
]
AWKWARD += [
    "sqrt_",
    "t1",
    "state",
    "glide",
    "filter_state",
    "int_",
    "_x",
    "x",
    "size_t",
    "None",
    "section_g",
    "fabs",
]


@pytest.mark.parametrize("target", ["float32", "python"])
def test_any_names_give_code_that_works(target, tmp_path):
    sliders = "".join(f"interface {name} = {{0, 1, 0, 0.5}};" for name in AWKWARD)
    terms = " + ".join(f"{name} / {place + 1}" for place, name in enumerate(AWKWARD))
    document = scripted(f"{sliders} Main() return = {terms}; void = return / 5; Num = 1; Den = {{1, -void}};")
    for name in ("a b", "a-b", "a_b", "Größe", "ω", "低音", "高音", HOSTILE, "same", "same", "7"):
        document = document.appended(name, Designed.new("gaindb", 48e3))
    run, variables = tuned(document, tmp_path, target), variables_of(document)
    endings = [each.partition("set_")[2] for each in run.setters]
    assert endings[: len(AWKWARD)] == AWKWARD
    assert len(set(endings)) == len(variables) == len(AWKWARD) + 11
    assert "omega_gain" in endings
    values = np.random.default_rng(0).uniform(0, 1, len(variables)).round(2)
    assert all(run.set(*each) for each in enumerate(values))
    run(np.zeros(960))
    assert error_of(run, designer(document, variables, values), target) < 1e-5


def test_the_code_carries_the_names_of_the_script():
    document = scripted(SCRIPTS["bell from an all-pass"])
    for key, line in (("c", "const double m = (1.0 - t) / (1.0 + t);"), ("python", "t = np.tan(wide / 2.0)")):
        assert line in tunable_export(document, key)


def test_the_command_takes_names_and_lists_what_all_leaves_out(tmp_path):
    script = tmp_path / "tone.afs"
    script.write_text(
        'interface N = {1, 8, 1, 4};\ninterface fc = {50, 900, 0, 100};\nMain()\nH = iir("butter", "lowpass", N, fc);\n'
        "Num = getnum(H); Den = getden(H); Gain = getgain(H);"
    )
    words = ("export", script, "--fs", "8k", "--format", "c", "--tunable")
    done = polewright(*words, "all", "--set", "fc=200")
    assert done.returncode == 0 and "'N' cannot be tuned: in line 4" in done.stderr
    assert "tone_set_fc(tone_state *state, double value)" in done.stdout and "at first 200" in done.stdout
    done = polewright(*words, "fc,N")
    assert (done.returncode, done.stdout) == (2, "") and "These can be: fc" in done.stderr


@pytest.mark.parametrize(
    ("document", "key", "message"),
    [
        (
            designed("notch"),
            "cmsis",
            "the cmsis format has constant coefficients; c, rust, javascript, csharp and python",
        ),
        (
            designed("notch").appended("Loud", scripted("Main() Num = 1; Den = {1, -2};").stages[0].source),
            "python",
            "stage 'Loud' is unstable",
        ),
    ],
)
def test_a_combination_that_cannot_be_tuned_is_refused(document, key, message):
    with pytest.raises(InputError, match=message):
        tunable_export(document, key, "fc")


def test_a_setter_works_before_a_change_of_rate(tmp_path):
    document = designed("notch").appended("Half", Designed.new("downsample", 48e3, {"factor": 2}))
    header, samples = tunable_export(document, "c", "fc"), np.random.default_rng(0).uniform(-0.5, 0.5, 9000)
    (tmp_path / "filter.h").write_text(header, encoding="utf-8")
    (tmp_path / "main.c").write_text(
        """#include <stdio.h>
        #include "filter.h"
        static filter_state state;
        static double in[9000], out[4500];
        int main(void)
        {
            filter_init(&state);
            if (!filter_set_fc(&state, 3000) || !fread(in, sizeof in, 1, stdin))
                return 1;
            return !fwrite(out, sizeof *out, filter_process(&state, in, out, 9000), stdout);
        }
        """
    )
    call("gcc", "-O1", *STRICT, "main.c", "-lm", "-o", "main", cwd=tmp_path)
    output = np.frombuffer(call(tmp_path / "main", input=samples.tobytes()))
    expected = Design(document).set({"fc": 3000}).stream()(samples)
    np.testing.assert_allclose(output[3000:], expected[3000:], rtol=0, atol=1e-6)


def test_a_structure_or_word_that_cannot_be_had_is_named():
    with pytest.warns(UserWarning, match="the structure transposed cannot glide"):
        Design(designed("notch")).export("c", arithmetic="float32", structure="transposed", tunable=["fc"])
    with pytest.warns(UserWarning, match="computes in float64, and rounds nothing to q15"):
        Design(designed("notch")).export("python", arithmetic="q15", tunable="fc")


BANKS = {
    "trimmed": DESIGNS["trimmed"](),
    "stereo crossover": DESIGNS["stereo crossover"](),
    "bare": DESIGNS["bare"](),
    "linkwitz-riley 2": pair(order=2),
    "linkwitz-riley 6": pair(order=6),
    **{key: pair(key) for key in ("allpasspair", "crossoveropt", "halfband")},
}


@pytest.mark.parametrize(
    ("name", "target"),
    [
        pytest.param(
            name, target, marks=[] if (place + step) % 5 == 0 or place + step < 2 else [pytest.mark.slow]
        )
        for place, name in enumerate(BANKS)
        for step, target in enumerate(("python", "float32", "q15", "q31", "float64"))
    ],
)
def test_every_channel_follows_the_designer(name, target, tmp_path):
    assert_follows_the_designer(BANKS[name], target, tmp_path, draws=6)


def test_three_ways_sum_flat_after_both_crossovers_have_moved(tmp_path):
    run = Compiled(three_ways(), tmp_path, tunable="1.fc,2.fc")
    assert run.set(0, 800) and run.set(1, 1500)
    run(np.zeros(960))
    np.testing.assert_allclose(np.abs(np.fft.rfft(run(np.eye(1, 4096)[0]).sum(axis=1))), 1, atol=1e-5)


@pytest.mark.parametrize("arithmetic", ["float32", "q15"])
def test_the_self_test_of_channels_passes(arithmetic, tmp_path):
    job = Job(evaluate(BANKS["stereo crossover"]), Arithmetic(arithmetic), self_test=True, tunable=("all",))
    (tmp_path / "filter.h").write_text(export(FORMATS["c"], job).content)
    (tmp_path / "main.c").write_text('#include "filter.h"\nint main(void) { return filter_self_test(); }\n')
    call("gcc", *STRICT, "main.c", "-lm", "-o", "main", cwd=tmp_path)
    call(tmp_path / "main")
