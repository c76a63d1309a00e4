"""C, Rust, JavaScript and C# are compiled and run. In fixed point they all give the bits of `stream`."""

import json
import re

import numpy as np
import pytest
from scipy import signal

import designer_core
from tests.support.designs import FS, RandomDesign, figure, info, quietly, through, words
from tests.support.languages import LANGUAGES, Block, Export, blocks
from tests.support.programs import call

ALLOWED = {"float32": 2e-5, "float64": 1e-11}
"""How far languages may differ in floating point, where the order of a sum is free."""


def seeds(quick, end):
    return [seed if seed in quick else pytest.param(seed, marks=pytest.mark.slow) for seed in range(end)]


def noise(count, word, level=0.25, columns=1):
    return words(np.random.default_rng(count).uniform(-level, level, (count, columns)), word)


def in_every_language(folder, source, flags, word, frames, calls, outputs=1, edit=lambda _, text: text):
    """What C puts out and reports. The others must agree."""
    results = []
    for language in LANGUAGES:
        export = Export(language, folder, source, *flags, dtype=words([0], word)[0].dtype, outputs=outputs)
        export.text = edit(language, export.text)
        output, reports = export.run(frames, calls)
        results.append((output, reports))
        assert reports == results[0][1], language
        np.testing.assert_allclose(output, results[0][0], rtol=0, atol=ALLOWED.get(word, 0), err_msg=language)
    return results[0]


def level_db(values):
    return 10 * np.log10(np.mean(values**2, axis=0) + 1e-40)


def project(folder, rows, fs=FS, **more):
    """Each row is a stage's name, a design and its values."""
    listed = [{"name": name, "source": {"design": key, "values": values}} for name, key, values in rows]
    data = {"format": "polewright", "version": 2, "fs": fs, "stages": listed, **more}
    (path := folder / "design.polewright").write_text(json.dumps(data))
    return path


@pytest.mark.parametrize("seed", seeds((0, 1, 2, 3, 4, 7, 11), 36))
def test_whole_chains_equal_scipy_and_each_other(seed, tmp_path):
    case, rng, count = RandomDesign(seed), np.random.default_rng(seed), 12_000
    path = case.saved(tmp_path / "design.polewright")
    design, rows = quietly(designer_core.load, path), info(path)
    stated = [figure(text) for label, text in rows.items() if label.startswith(("Whole error", "Error of"))]
    safe = 10 ** (figure(rows.get("Safe input level for a sine", "0")) / 20)
    time = np.arange(count)[:, None]
    fade = np.sin(np.minimum(time / 8000, 1) * np.pi / 2) ** 2
    sines = (
        0.06 * min(1.0, 3 * safe) * fade * np.sin(2 * np.pi * 10 ** rng.uniform(-3, -0.4, case.inputs) * time)
    )
    # Then, from a settled start: noise that overloads, and a silence in which the state may be cleared.
    rough = np.vstack(
        [np.full((9, case.inputs), 0.25), rng.uniform(-1, 1, (500, case.inputs)), 0 * sines[:2000]]
    )
    values, step = words(np.vstack([sines, rough]), case.word)
    settle = ("settle_frame",) if design.channels else ("settle", values[count, 0].item())
    calls = [("self_test",), settle, *blocks(0, len(rough)), ("init",), *blocks(len(rough), len(values))]
    values = np.roll(values, len(rough), axis=0)
    outputs = len(design.channels) or 1
    output, reports = in_every_language(tmp_path, path, ["--self-test"], case.word, values, calls, outputs)
    assert reports == [0]

    first, second = np.split(values.astype(float) * step, [len(rough)])
    exact = quietly(case.by_scipy, second)
    assert (level_db(output[-len(exact) :] * step - exact) <= np.maximum(stated or [-250.0], -250) + 16).all()
    if case.word.startswith("q"):
        streamed = [
            quietly(design.stream, settle=settles)(frames if design.channels else frames[:, 0])
            for settles, frames in ((True, first), (False, second))
        ]
        assert np.array_equal(output * step, np.concatenate(streamed).reshape(output.shape))


@pytest.mark.parametrize("word", ["q15", pytest.param("float32", marks=pytest.mark.slow)])
def test_a_complex_filter_and_then_decimation_give_pairs_or_the_real_part(word, tmp_path):
    stages = [("turn", "allpasscomplex", {"r": 0.9, "fc": 3000}), ("slow", "downsample", {"factor": 3})]
    path, flags = project(tmp_path, stages), ["--arithmetic", word, "--structure", "auto"]
    values, step = noise(900, word, 0.1, columns=2)
    zeros, poles, gain = designer_core.design("allpasscomplex", FS, **stages[0][2]).zpk
    impulse = signal.lfilter(gain * np.poly(zeros), np.poly(poles), np.eye(1, 900)[0])
    pairs, _ = in_every_language(tmp_path, path, flags, word, values, blocks(0, 900, "process_complex"), 2)
    exact = np.convolve(values @ [step, 1j * step], impulse)[:900:3]
    assert np.abs(pairs @ [step, 1j * step] - exact).max() < 1e-3
    real, _ = in_every_language(tmp_path, path, flags, word, values[:, 0], blocks(0, 900))
    assert np.abs(real[:, 0] * step - np.convolve(values[:, 0] * step, impulse.real)[:900:3]).max() < 1e-3


@pytest.mark.parametrize("word", ["q15", pytest.param("float32", marks=pytest.mark.slow)])
def test_a_hilbert_pair_is_decimated_in_each_channel(word, tmp_path):
    slower = {"design": "downsample", "values": {"factor": 3}}
    stages = [
        {"name": "pair", "source": {"design": "hilbertpair", "values": {"sections": 6, "output": "both"}}},
        *({"name": f"slow {key}", "source": slower, "channel": key} for key in range(2)),
    ]
    channels = [{"key": key, "name": side, "side": side} for key, side in enumerate("ab")]
    path, (values, step) = project(tmp_path, [], stages=stages, channels=channels), noise(900, word, 0.1)
    flags = ["--arithmetic", word, "--structure", "auto"]
    output, _ = in_every_language(tmp_path, path, flags, word, values, blocks(0, 900), 2)
    for column, side in enumerate("ab"):
        exact = through([("hilbertpair", {"sections": 6, "output": side}, FS)], values[:, 0] * float(step))
        assert np.abs(output[:, column] * step - exact[::3]).max() < 1e-3


@pytest.mark.parametrize(
    "word", ["q31", *(pytest.param(w, marks=pytest.mark.slow) for w in ("q7", "q15", "q23"))]
)
def test_an_overload_wraps_alike(word, tmp_path):
    stages = [
        ("loud", "biquad", {"kind": "peak", "fc": 6000, "q": 0.5, "gain": 18}),
        ("long", "firwindow", {"order": 40, "fc": 15_000}),
        ("sums", "cic", {"length": 12, "passes": 4}),
        ("slow", "downsample", {"factor": 12}),
    ]
    path = project(tmp_path, stages, arithmetic={"name": word, "overflow": "wrap", "rounding": "nearest"})
    values, step = noise(1200, word, 1.0)
    output, _ = in_every_language(tmp_path, path, [], word, values, blocks(0, 1200))
    assert np.array_equal(output[:, 0] * step, quietly(designer_core.load(path).stream)(values[:, 0] * step))


BELL = ("bell", "biquad", {"kind": "peak", "fc": 1000, "q": 2.0, "gain": 6})


@pytest.mark.parametrize(
    ("word", "factor"),
    [
        ("q15", 1),
        ("q31", 2),
        ("float32", 1),
        *(pytest.param(w, 2, marks=pytest.mark.slow) for w in ("q15", "float64")),
    ],
)
def test_setters_glide_alike_to_the_design_of_the_new_values(word, factor, tmp_path):
    slower = [("slow", "downsample", {"factor": factor})] * (factor > 1)
    path, (values, step) = project(tmp_path, [BELL, *slower]), noise(6000, word, 0.02)
    calls = [
        ("self_test",),
        ("set_fc", 300.0),
        *blocks(0, 500),
        ("set_gain", float("nan")),
        ("glide", 0.0078125),
        ("set_gain", -4.5),
        ("set_fc", 2500.0),
        *(Block(n, n + 1, "step" if factor == 1 else "process") for n in range(500, 504)),
        *blocks(504, 6000),
    ]
    flags = ["--arithmetic", word, "--tunable", "fc,gain", "--self-test"]
    output, reports = in_every_language(tmp_path, path, flags, word, values, calls)
    assert reports == [0, 1, 0, 1, 1]
    exact = through([("biquad", BELL[2] | {"fc": 2500, "gain": -4.5}, FS)], values[:, 0] * float(step))[
        ::factor
    ]
    assert np.abs(output[:, 0] * step - exact)[-1000:].max() < (1e-3 if word == "q15" else 1e-6)


def _turned_on(switch):
    """An edit that turns a switch on, as a user of each language would."""

    def edit(language, text):
        if language == "c":
            return f"#define filter_{switch}\n{text}"
        name = switch.replace("_", "_?")
        text, count = re.subn(rf"(?i)({name}(: bool)? = )false|({name} {{ get; set; }})", _as_true, text)
        assert count == 1
        return text

    return edit


def _as_true(found):
    return f"{found[1]}true" if found[1] else f"{found[3]} = true;"


@pytest.mark.parametrize(
    ("word", "order"),
    [("q15", "big"), ("q31", "little"), pytest.param("float32", "big", marks=pytest.mark.slow)],
)
def test_packed_bits_come_out_as_their_samples_do(word, order, tmp_path):
    plan = {
        "rate": 48_000,
        "passband": 6000,
        "stopband": 10_000,
        "ripple": 0.1,
        "attenuation": 80,
        "method": "cic",
    }
    path = project(tmp_path, [("microphone", "resample", plan)], 2.304e6)
    bits = np.random.default_rng(1).random(8000) < 0.5 + 0.1 * np.sin(np.arange(8000) / 300)
    edit = _turned_on("PDM_LSB_FIRST") if order == "little" else lambda _, text: text
    flags, packed = ["--arithmetic", word, "--structure", "auto"], np.packbits(bits, bitorder=order)
    output, _ = in_every_language(
        tmp_path, path, flags, word, packed, blocks(0, 1000, "process_pdm"), edit=edit
    )
    (high,), step = words([1.0], word)
    streamed = quietly(designer_core.load(path).stream, word, structure="auto")(
        np.where(bits, 1, -1) * float(high * step)
    )
    np.testing.assert_allclose(output[:, 0] * step, streamed, rtol=0, atol=ALLOWED.get(word, 0))


SCRIPT = """interface type = {0.1, 0.9, 0, 0.5};
interface Type = {0.1, 0.9, 0, 0.3};
Main()
self = type * Type; let = self + 0.01; fixed = let * let; fround = fixed + self; a_b = fround * 0.5; aB = a_b * 0.5;
match = sqrt(aB); params = match * 0.5; Math = params + a_b; math = Math * 0.5; None = math * math;
Num = {None, math};
Den = {1, -params};
Gain = 1;
"""
TEXT = '*/ </summary> & "x" \\u000a \u2028 \u202e\n#error ${oops} // ``` \\'


def test_users_text_stays_text_and_clashes_with_nothing(tmp_path):
    names = ["3 ω", TEXT, "self", "class", "filter", "Gain_", "gain"]
    stages = [
        {"name": name, "source": {"design": "notch", "values": {"fc": 900 * n}}}
        for n, name in enumerate(names, 1)
    ]
    stages.append({"name": "new", "source": {"script": SCRIPT.splitlines()}})
    channels = [{"key": key, "name": name, "input": 0} for key, name in enumerate(["</b> & */", "in"])]
    data = {
        "format": "polewright",
        "version": 2,
        "fs": FS,
        "stages": stages,
        "channels": channels,
        "note": TEXT,
    }
    (path := tmp_path / "design.polewright").write_text(json.dumps(data))
    values, _ = noise(300, "float64")
    flags = ["--tunable", "all", "--self-test"]
    output, reports = in_every_language(
        tmp_path, path, flags, "float64", values, [("self_test",), *blocks(0, 300)], 2
    )
    assert reports == [0]
    np.testing.assert_allclose(output, designer_core.load(path).stream()(values), atol=1e-9)


@pytest.mark.parametrize("language", LANGUAGES[1:])
def test_a_keyword_as_the_name_stays_in_comments(language):
    text = designer_core.design("notch", FS).export(language, name="unsafe")
    assert [line.lstrip()[0] for line in text.splitlines() if "unsafe" in line] == ["/"]


@pytest.mark.parametrize("language", LANGUAGES)
def test_exported_code_is_not_misread_as_coefficients(language, tmp_path):
    (path := tmp_path / "code.txt").write_text(designer_core.design("iir", FS).export(language), "utf-8")
    with pytest.raises(designer_core.InputError, match="exported code, which is not read back"):
        designer_core.load(path)


@pytest.mark.parametrize("factor", [pytest.param(1, marks=pytest.mark.slow), 4])
def test_a_gain_has_no_memory(factor, tmp_path):
    stages = [("half", "gaindb", {"gain": -6}), ("slow", "downsample", {"factor": factor})][: min(factor, 2)]
    values, _ = noise(500, "q15")
    calls = [("settle", 5), *blocks(0, 500)]
    output, _ = in_every_language(
        tmp_path, project(tmp_path, stages), ["--arithmetic", "q15"], "q15", values, calls
    )
    assert np.abs(output - values[::factor] * 10**-0.3).max() < 1.5


def test_the_self_test_notices_a_changed_coefficient(tmp_path):
    source = "firwindow(order=20, fc=3k)"
    first = str(round(designer_core.design("firwindow", FS, order=20, fc=3000).taps[9] * 2**15))

    def edit(_, text):
        assert f" {first}," in text
        return text.replace(f" {first},", f" {int(first) + 9},")

    flags = ["--arithmetic", "q15", "--structure", "direct", "--self-test"]
    _, (wrong,) = in_every_language(
        tmp_path, source, flags, "q15", np.zeros(1, "int16"), [("self_test",), Block(0, 1)], edit=edit
    )
    assert wrong > 0


def test_javascript_fills_a_given_array_and_refuses_what_it_would_spoil(tmp_path):
    design = designer_core.design("firwindow", FS, order=20, fc=3000)
    text = design.export("javascript", arithmetic="q15")
    assert "BigInt" not in text
    main = """
    const given = new Int16Array(4), failure = (f) => { try { f(); } catch (error) { return error.name; } };
    console.log(new Filter().process(Int16Array.of(1, 2, 3, 4), given) === given,
        failure(() => new Filter().process(Float32Array.of(0.5))),
        failure(() => new Filter().process(new Int16Array(5), given)));
    """
    assert call("node", "--input-type=module", input=(text + main).encode()).split() == [
        b"true",
        b"TypeError",
        b"RangeError",
    ]


FUNCTIONS = {
    "sin(30 * p)": lambda p: np.sin(30 * p),
    "cos(30 * p)": lambda p: np.cos(30 * p),
    "tan(1.5 * p)": lambda p: np.tan(1.5 * p),
    "asin(p)": np.arcsin,
    "acos(p)": np.arccos,
    "atan(9 * p)": lambda p: np.arctan(9 * p),
    "sinh(3 * p)": lambda p: np.sinh(3 * p),
    "cosh(3 * p)": lambda p: np.cosh(3 * p),
    "tanh(3 * p)": lambda p: np.tanh(3 * p),
    "exp(4 * p)": lambda p: np.exp(4 * p),
    "log10(50 * p + 50)": lambda p: np.log10(50 * p + 50),
    "sqrt(abs(p))": lambda p: np.sqrt(abs(p)),
    "angle(p + 1i * (p - 0.3))": lambda p: np.arctan2(p - 0.3, p),
    "10 ^ p": lambda p: 10**p,
    "p ^ 7": lambda p: p**7,
    "floor(5 * p)": lambda p: np.floor(5 * p),
    "ceil(5 * p)": lambda p: np.ceil(5 * p),
}


def test_setters_have_every_function_of_the_scripts(tmp_path):
    """Rust has its own, since `core` has none. The taps are the functions' values."""
    taps = "{" + ", ".join(FUNCTIONS) + "}"
    script = f"interface p = {{-0.99, 0.99, 0, 0.5}};\nMain()\nNum = {taps};\nDen = 1;\nGain = 1;"
    (path := tmp_path / "functions.afs").write_text(script)
    points, count = np.linspace(-0.98, 0.97, 23).tolist(), len(FUNCTIONS)
    calls = [("glide", 0.0), *(item for p in points for item in (("set_p", p), Block(0, count)))]
    output, _ = in_every_language(tmp_path, path, ["--tunable", "p"], "float64", np.eye(count)[0], calls)
    exact = [function(p) for p in points for function in FUNCTIONS.values()]
    np.testing.assert_allclose(output[:, 0], exact, rtol=1e-12, atol=1e-13)
