import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from designer_core import InputError, limits
from designer_core.document.evaluation import evaluate, evaluate_source
from designer_core.document.project import load_project, save_project
from designer_core.document.sources import Scripted
from designer_core.filters.forms import pole_radius
from designer_core.filters.ratio import coefficients_of
from designer_core.formats.reading.opening import open_source
from designer_core.script.builtins import BUILTINS
from designer_core.script.reference import reference
from tests.support.filters import scripted
from tests.support.programs import ONLY_ON_LINUX, ROOT
from tests.support.sweeping import is_usable


def value_of(expression, before=""):
    return coefficients_of(scripted(f"Main() {before} Num = {{{expression}}};").filter)[0]


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("-2^2, 2^-1, 2^3^2, 3!, -3!, 1-2-3, 8/2/2", [-4, 0.5, 64, 6, -6, -4, 2]),
        (".5, 1e-3, 2i*j, FS/Twopi*PI, Ts*fs*fsunits", [0.5, 1e-3, -2, 24_000, 1]),
        ("{1, {2, 3}} .* {4, 5, 6} ./ 2 .^ {1, 1, 2}", [2, 5, 4.5]),
        ("transpose({1, 2}) * {3, 4}", [11]),
        ("series(0.1, 0.1, 0.3), series(2, -1, 1)", [0.1, 0.2, 0.3, 2, 1]),
        (
            "round({2.5, -2.5}), ceil(1.1), floor(-1.1), sqr(3), pow2(3), pow10(2), logn(9, 3)",
            [3, -3, 2, -2, 9, 8, 100, 2],
        ),
        (
            "sqrt(-4), angle(j), abs(3+4i), imag(conj(2i)), ln(exp(2)), log2(8), log10(100)",
            [2j, np.pi / 2, 5, -2, 2, 3, 2],
        ),
        (
            "asin(sin(.3)), acos(cos(.3)), atan(tan(.3)), cosh(.3)^2 - sinh(.3)^2, tanh(99)",
            [0.3, 0.3, 0.3, 1, 1],
        ),
        (
            "max({1, 5}), min({1, 5}), mean({1, 5}), sum({1, 5}), stddev({1, 3, 5}), length(ones(4))",
            [5, 1, 3, 6, 2, 4],
        ),
        (
            "sortup({2, 1}), sortdown({1, 2}), diff({1, 4}), reverse({7, 8}), rows(ones(2, 3)), cols(ones(2, 3))",
            [1, 2, 2, 1, 3, 8, 7, 2, 3],
        ),
        (
            "conv({1, 2}, {1, 3}), poly({1, 2}), sortup(roots({1, -5, 6})), augmentpoly({1, 1}, 3)",
            [1, 5, 6, 1, -3, 2, 2, 3, 1, 3, 3, 1],
        ),
        ("fft({1, 2}), ifft(fft({4, 5, 6})), newpz(2, fs/4)", [3, -1, 4, 5, 6, 2j]),
        ('winfunc(3, "Hamming"), computegain(movaver(1), fs/4)', [0.08, 1, 0.08, 0.5**0.5]),
        ("getnum(augment(delay(1), movaver(1)))", [0, 0.5, 0.5]),
        ("1\u00a0−\u00a03, /* aside */ winfunc(1, “hanning”)", [-2, 1]),
    ],
)
def test_expressions(expression, expected):
    np.testing.assert_allclose(value_of(expression), expected, atol=1e-12)


def test_indexing_counts_from_zero_and_takes_both_ends():
    before = "A = series(10, 1, 15); A(3,0) = eldef(5); A(0) = 7; H = ones(2, 2); H(1,0) = 9;"
    assert list(value_of("A(0), A(3,0), A(1:3), H(:,0)", before)) == [7, 5, 11, 12, 5, 1, 9]


@pytest.mark.parametrize(
    "denominator",
    [
        "getden(H)",
        "{getden(H)}",
        "2 * getden(H) / 2",
        "reverse(reverse(getden(H)))",
        "conv(getden(H), 1)",
        "poly(roots(getden(H)))",
    ],
)
def test_vectors_remember_their_factors(denominator):
    outcome = scripted(
        f'Main() H = iir("butter", "bandpass", 5, 1, 2); Num = getnum(H); Den = {denominator};', 200
    )
    assert pole_radius(outcome.filter) == pytest.approx(0.99671, abs=1e-5)
    assert not outcome.warnings


def test_other_arithmetic_on_a_denominator_warns():
    assert (
        "ill-conditioned"
        in scripted('Main() Num = 1; Den = getden(iir("butter", "bandpass", 5, 1, 2)) + 0;', 200).warnings[0]
    )


def test_numeric_output_is_a_script_for_the_same_filter():
    first = scripted(
        'Main() H = notch(50, 5, "NUMERIC"); Num = getnum(H); Den = getden(H); Gain = getgain(H);', 500
    )
    np.testing.assert_allclose(
        coefficients_of(scripted(f"Main() {first.printed}").filter), coefficients_of(first.filter)
    )


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("Num = {1, 2} * {1, 2};", r"line 1, column 21.*'\.\*'.*conv"),
        ("Num = buter(1);", "did you mean 'butter'"),
        ("A = {1, 2}; Num = A(2);", "run from 0 to 1"),
        ('Num = getnum(firwin(8, 100, "hamming", "low"));', "lowpass, highpass"),
        (f"Num = {'(' * 201}1{')' * 201};", "limit is 200"),
        ("Num = ones(1000001);", "limit is 1,000,000"),
        ("Num = series(0, 1e-9, 1);", "limit is 1,000,000"),
        ("Num = ones(65537);", "limit is 65,536"),
        ("Num = 1; Den = poly(ones(201)/2);", "limit is 200"),
        ("Num = 1;" + " " * limits.SCRIPT_BYTES, "limit is 1,000,000"),
    ],
    ids=lambda text: text[:30],
)
def test_errors_name_the_place_the_cause_and_the_limit(body, message):
    with pytest.raises(InputError, match=message):
        scripted(f"Main() {body}")


def test_a_table_is_read_from_below_the_script_and_travels_with_the_project(tmp_path):
    (tmp_path / "Data").mkdir()
    (tmp_path / "Data" / "taps.txt").write_text("b;other\n0,5;9\n0,25;9\n")
    (tmp_path / "a.afs").write_text('Main() T = importdata("data\\Taps.txt"); Num = T(:,0);')
    save_project(open_source(tmp_path / "a.afs").document, tmp_path / "a.polewright")
    (tmp_path / "Data" / "taps.txt").unlink()
    assert list(evaluate(load_project(tmp_path / "a.polewright")).filter.taps) == [0.5, 0.25]


@pytest.mark.parametrize(
    "name",
    [
        "../secret.txt",
        "..\\secret.txt",
        "{folder}/secret.txt",
        pytest.param("link.txt", marks=ONLY_ON_LINUX),
        "C:\\secret.txt",
    ],
)
def test_a_script_cannot_read_outside_its_folder(name, tmp_path):
    (tmp_path / "own").mkdir()
    (tmp_path / "secret.txt").write_text("1\n2\n")
    if name == "link.txt":
        (tmp_path / "own" / name).symlink_to(tmp_path / "secret.txt")
    (tmp_path / "own" / "a.afs").write_text(f'Main() Num = importdata("{name.format(folder=tmp_path)}");')
    with pytest.raises(InputError, match="only from its own folder"):
        open_source(tmp_path / "own" / "a.afs")


def test_the_function_reference_is_current():
    assert (ROOT / "docs" / "functions.md").read_text(encoding="utf-8") == reference()


NUMBERS = ["0", "1", "2", "3", "8", "-1", "0.5", "1e-300", "1e300", "2i", "fs/2", "1000", "3000"]
VECTORS = [
    "{}",
    "{1, 2}",
    "{1000, 2000}",
    "{0, fs/2}",
    "{0, 0}",
    "{1e3, 2e3, 4e3, 6e3}",
    "ones(2, 2)",
    "poly({1, 1})",
]
WORDS = [
    f'"{word}"'
    for word in (
        "lowpass",
        "bandstop",
        "hamming",
        "a",
        "hilbert3",
        "real",
        "complex",
        "symbolic",
        "numeric",
        "",
    )
]
OBJECTS = [
    "movaver(3)",
    "notch(50, 5)",
    "analogtf(1, {1, 1}, 1)",
    "analogtf({1, 0}, 1, 0)",
    "analogtf(1, {1, 0, 0}, 1)",
    "allpass1(2i)",
    "gaindb(0)",
    'halfband(2, 900, "lowpass")',
]
ATOMS = NUMBERS + VECTORS + WORDS + OBJECTS
ENDINGS = ["Num = X;", "Num = 1; Den = X;", "Num = getnum(X); Den = getden(X); Gain = getgain(X);"]


def survives(text):
    return is_usable(evaluate_source(Scripted(text), 48_000.0), 48_000.0)


@pytest.mark.parametrize("name", BUILTINS)
def test_every_function_survives_any_arguments(name):
    """Arguments are mended one at a time, so that the trials get past the first check and into the function."""
    rng, count = np.random.default_rng(0), BUILTINS[name].signature.count(",") + 1
    arguments, seen = [str(each) for each in rng.choice(NUMBERS, count)], set()
    for _ in range(60 * min(count, 4)):
        trial = list(arguments)
        trial[rng.integers(count)] = str(rng.choice(ATOMS))
        text = f"Main() X = {name}({', '.join(trial)}); {ENDINGS[2 * BUILTINS[name].makes_filter]}"
        result = evaluate_source(Scripted(text), 48_000.0)
        kind = "" if is_usable(result, 48_000.0) else result.error.cause[:25]
        if not kind or kind not in seen:
            arguments = trial
        seen.add(kind)
    assert seen


EXPRESSIONS = st.recursive(
    st.sampled_from(ATOMS),
    lambda inner: st.one_of(
        st.builds(
            "({} {} {})".format, inner, st.sampled_from(["+", "-", "*", "/", "^", ".*", "./", ".^"]), inner
        ),
        st.builds(
            lambda name, items: f"{name}({', '.join(items)})",
            st.sampled_from(sorted(BUILTINS)),
            st.lists(inner, min_size=1, max_size=2),
        ),
        st.builds("{{{}, {}}}".format, inner, inner),
        st.builds("({})!".format, inner),
    ),
    max_leaves=6,
)


@settings(max_examples=400)
@given(EXPRESSIONS, st.sampled_from(ENDINGS))
def test_generated_scripts_give_a_filter_or_a_message(expression, ending):
    survives(f"Main() X = {expression}; {ending}")


SEED = """ClearH1; interface r = {0, 1, 0.01, 0.9}; // radius
Main() A = series(0, 1, 5); A(2,0) = eldef(3); H = cheby2(4, {900, 2e3}, 1, 40, "lowpass", "symbolic");
Num = conv(getnum(H), A(1:3)); Den = conv(getden(H), poly(newpz(r, {50, -50}))); /* level */ Gain = getgain(H)/3!;"""


@settings(max_examples=400)
@given(
    st.lists(
        st.tuples(
            st.integers(0, len(SEED)), st.integers(0, 6), st.text('(){},;:="/*.-e09ij \n\\\0é', max_size=2)
        ),
        min_size=1,
        max_size=3,
    )
)
def test_mutated_scripts_give_a_filter_or_a_message(cuts):
    text = SEED
    for start, length, inserted in cuts:
        text = text[:start] + inserted + text[start + length :]
    assert survives(text) or text != SEED
