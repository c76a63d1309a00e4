import codecs
import io
import json

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal
from scipy.io import savemat

from designer_core import InputError
from designer_core.document.evaluation import evaluate
from designer_core.filters.response import Response
from designer_core.formats.reading.opening import open_text
from designer_core.formats.reading.questions import Question
from tests.support.exports import read_back

OMEGA = np.linspace(0, 3.1, 50)
SOS = np.array([[0.25, 0.5, 0.25, 1, -0.2, 0.3], [1, -0.5, 0.125, 1, 0.4, 0.5], [1, 1, 0, 1, -0.5, 0]])
TAPS = [0.1, -0.25, 0.5, 1.5, 0.375, -0.125, 0.0625]
B, A = [0.2, 0.3, -0.1, 0.05], [1, -0.4, 0.25]
EXPECTED = {
    "sos": signal.sosfreqz(SOS, OMEGA)[1],
    "taps": signal.freqz(TAPS, 1, OMEGA)[1],
    "ba": signal.freqz(B, A, OMEGA)[1],
    "roots": signal.freqz_zpk([-1, 0.5], [0.5 + 0.25j, 0.5 - 0.25j], 0.3, OMEGA)[1],
}
FIVES = np.delete(SOS, 3, axis=1)


def lines(rows, mark=",", before="", after=""):
    return "".join(before + mark.join(map(str, np.ravel(row))) + after + "\n" for row in rows)


TEXTS = {
    "sos": [
        lines(SOS),
        lines(SOS, "\t"),
        "b0,b1,b2,a0,a1,a2\n" + lines(SOS),
        "My filter, order 5\n\nA0;A1;A2;B0;B1;B2\n\n" + lines(np.roll(SOS, 3, axis=1), ";").replace(".", ","),
        "section,b0,b1,b2,a0,a1,a2\n" + lines(np.c_[[1, 2, 3], 2 * SOS]),
        "b0,b1,b2,-a1,-a2\n" + lines(FIVES * [1, 1, 1, -1, -1]),
        repr(SOS),
        f"```python\n{SOS.tolist()}\n```",
        lines(SOS).replace("0.25", "０.２５"),
        str(SOS),
        f"import numpy as np\nsos = np.array({SOS.tolist()})  # sections",
        "SOS = [\n" + lines(SOS * [2, 2, 2, 1, 1, 1], " ", after=";") + "];\nG = [0.5; 0.25; 2; 0.5];",
        "static const float c[3][6] = { /* rows */\n" + lines(SOS, "f, ", "{", "f},") + "};",
        json.dumps(SOS.tolist()),
        "".join(
            f"biquad{n},\n"
            + "".join(f"{k}={v},\n" for k, v in zip(["b0", "b1", "b2", "a1", "a2"], row, strict=True))
            for n, row in enumerate(FIVES * [1, 1, 1, -1, -1], 1)
        ),
        lines(SOS, " ", "Filter: ON IIR Order 2 Coefficients "),
    ],
    "taps": [
        lines(TAPS),
        lines([TAPS]),
        "Taps\n" + lines(TAPS).replace(".", ","),
        "n,h\n" + lines(enumerate(TAPS)),
        lines(enumerate(TAPS)),
        "const float coefficients[7] = {0.1f, -0.25f, 0.5f, 1.5f, // first\n 0.375f, -0.125f, 6.25e-2f};",
        "h = [0.1 −0.25 0.5 1.5 ...\n 0.375 -0.125 0.0625];",
        repr(np.array(TAPS)),
        "RADIX = 10;\nCoefData =\n" + ",\n".join(map(str, TAPS)) + "; the end",
        "".join(f"b{n} = {tap},\n" for n, tap in enumerate(TAPS)),
        "h0,h1,h2,h3,h4,h5,h6\n" + lines([TAPS]),
    ],
    "ba": [
        lines([B, A]),
        "b,a\n" + lines(zip(B, [*A, ""], strict=True)),
        "Den,Num\n" + lines(zip([*A, 0], B, strict=True)),
        lines(zip(B, [*A, 0], strict=True)),
        "b," + lines([B]) + "a," + lines([A]),
        f"b = {B}\na = {A}",
        f"double NUM[4] = {{{lines([B])}}};\ndouble DEN[3] = {{{lines([A])}}};",
        json.dumps({"b": B, "a": A, "comment": "by hand"}),
        json.dumps({"_id": ["pyfda", 1], "ba": [B, [*A, 0]], "sos": [], "creator": ["ba", "x"], "f_S": 1.0}),
    ],
    "roots": [
        "kind,real,imag\nzero,-1,0\nZero,0.5,0\npole,0.5,0.25\npole,0.5,-0.25\ngain,0.3,0\n",
        "imag,real,kind\n0,-1,zero\n0,0.5,zero\n0.25,0.5,pole\n-0.25,0.5,pole\n0,0.3,gain\n",
        "z,p,k\n-1,0.5+0.25j,0.3\n0.5,0.5-0.25j,\n",
        "z = [-1; 0.5];\np = [0.5 + 0.25i; 0.5 - 0.25i];\nk = 0.3;",
        json.dumps(
            {
                "_id": ["pyfda", 1],
                "creator": ["zpk", "x"],
                "zpk": [[-1, 0.5], ["0.5+0.25j", "0.5-0.25j"], [0.3, 0]],
            }
        ),
    ],
}
ALL_TEXTS = [(kind, text) for kind, texts in TEXTS.items() for text in texts]


def response(evaluated):
    return Response(evaluated.filter, OMEGA).values


@pytest.mark.parametrize(("kind", "text"), ALL_TEXTS, ids=range(len(ALL_TEXTS)))
def test_text_is_read_however_it_was_saved(kind, text, tmp_path):
    for content in (
        text,
        codecs.BOM_UTF8 + text.replace("\n", "\r\n").encode(),
        text.replace("\n", "\r").encode("utf-16"),
    ):
        np.testing.assert_allclose(
            response(read_back(tmp_path / "f.txt", content)[0]), EXPECTED[kind], atol=1e-12
        )


def test_a_header_overrides_the_shape(tmp_path):
    six = [0.5, 0.25, 0.125, 1, 0.3, 0.2]
    as_taps = read_back(tmp_path / "f.csv", "h0,h1,h2,h3,h4,h5\n" + lines([six]))[0]
    as_section = read_back(tmp_path / "f.csv", "sos\n" + lines(six))[0]
    np.testing.assert_allclose(response(as_taps), signal.freqz(six, 1, OMEGA)[1], atol=1e-12)
    np.testing.assert_allclose(response(as_section), signal.sosfreqz([six], OMEGA)[1], atol=1e-12)


@pytest.mark.parametrize(
    ("text", "meaning", "expected"),
    [
        (lines(FIVES), "sections", EXPECTED["sos"]),
        (lines(FIVES * [1, 1, 1, -1, -1]), "negated", EXPECTED["sos"]),
        ("b0,b1,b2,a1,a2\n" + lines(FIVES), "sections", EXPECTED["sos"]),
        ("float c[] = {\n" + lines(FIVES * [1, 1, 1, -1, -1], after=",") + "};", "negated", EXPECTED["sos"]),
        (lines([[*B, 0, 0], [*A, 0, 0, 0]]), "ba", EXPECTED["ba"]),
        (lines(2 * SOS[:2]), "sections", signal.sosfreqz(SOS[:2], OMEGA)[1]),
        ("1,5\n2,25\n", "taps", signal.freqz([1.5, 2.25], 1, OMEGA)[1]),
        ("1,5\n2,1\n", "ba-columns", signal.freqz([1, 2], [5, 1], OMEGA)[1]),
    ],
    ids=range(8),
)
def test_an_ambiguous_table_is_asked_about(text, meaning, expected, tmp_path):
    with pytest.raises(Question) as doubt:
        read_back(tmp_path / "f.csv", text)
    assert meaning in doubt.value.choices
    np.testing.assert_allclose(
        response(read_back(tmp_path / "f.csv", text, meaning)[0]), expected, atol=1e-12
    )


@pytest.mark.parametrize(
    ("arrays", "expected"),
    [
        ({"SOS": SOS[:2], "G": [[0.5], [3], [0.25]]}, 0.375 * signal.sosfreqz(SOS[:2], OMEGA)[1]),
        ({"SOS": SOS, "G": 0.5}, 0.5 * EXPECTED["sos"]),
        ({"z": [1], "p": [0.5], "k": 7, "sos": SOS, "g": 0.5}, 0.5 * EXPECTED["sos"]),
        ({"B": SOS[:, :3], "A": SOS[:, 3:], "g": [1, 2, 3, 0.5]}, 3 * EXPECTED["sos"]),
        ({"Num": B, "Den": A, "remark": "text"}, EXPECTED["ba"]),
        ({"Num": TAPS}, EXPECTED["taps"]),
        ({"lowpass": TAPS}, EXPECTED["taps"]),
    ],
    ids=range(7),
)
def test_matlab_files(arrays, expected, tmp_path):
    content = io.BytesIO()
    savemat(content, arrays)
    np.testing.assert_allclose(
        response(read_back(tmp_path / "f.mat", content.getvalue())[0]), expected, atol=1e-12
    )


def test_hexadecimal_words_are_signed_and_their_unknown_scale_is_pointed_out(tmp_path):
    evaluated, notes = read_back(tmp_path / "f.coe", "radix=16;\ncoefdata=FD, 28, 7F;")
    assert evaluated.filter.taps.tolist() == [-3, 40, 127]
    assert "no scale" in notes[0]


def test_q15_words_are_fractions(tmp_path):
    evaluated = read_back(tmp_path / "f.h", "const q15_t lp[4] = {8192, -16384, 4096, 0};")[0]
    assert evaluated.filter.taps.tolist() == [0.25, -0.5, 0.125, 0]


def test_an_impulse_response_brings_its_rate(tmp_path):
    soundfile.write(tmp_path / "room.wav", np.c_[TAPS, TAPS[::-1]], 44_100, "DOUBLE")
    evaluated, notes = read_back(tmp_path / "f.wav", (tmp_path / "room.wav").read_bytes())
    assert (evaluated.document.fs, evaluated.filter.taps.tolist()) == (44_100, TAPS)
    assert "first" in notes[0]


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("f.csv", "", "no numbers"),
        ("f.csv", "0.1\n0.2\noops\n0.3\n0.4\n0.5\n", "line 3.*oops"),
        ("f.csv", "0.1\nnan\n0.3\n", "line 2.*not finite"),
        ("f.csv", "taps\nabout 0.2\n0.3\n0.1\n", "line 2.*about"),
        ("f.csv", "taps\nn/a\n0.3\n0.1\n", "line 2.*n/a"),
        ("f.csv", "0.1\n#DIV/0!\n0.3\n0.1\n", "line 2.*DIV"),
        ("f.csv", "0.1\n(0.2)\n0.3\n0.1\n", "line 2.*not a number"),
        ("f.csv", "O.5,0,0,1,0.5,0\n1,0,0,1,0.2,0\n1,0,0,1,0.1,0\n", "line 1.*O.5"),
        ("f.csv", "kind,real,imag\nzero,about 1,0\npole,0.5,0\ngain,1,0\n", "line 2.*about"),
        ("f.csv", "b,a\n1,1\n,0.5\n2,0.1\n", "line 3.*missing"),
        ("f.csv", "b0,b1,b2,a0,a1,a2\n1,0,0,0,1,0\n", "a0 = 0"),
        ("f.csv", "Freq (Hz),dB\n20,1\n30,2\n40,1\n", "frequency response"),
        ("f.txt", "h = [1 2 1]/n;", "arithmetic"),
        ("f.txt", "h = w * [1 2 1];\ng = [1 2];", "arithmetic"),
        ("f.txt", "array([0.1, 0.2, ..., 0.1])", "shortened"),
        ("f.txt", "h = [1, 2, 3", "never closed"),
        ("f.txt", "biquad1,\nb0=1,\nb1=0,\na1=0,\na2=0", "line 1.*b2"),
        ("f.json", '{"sos": [[1, 2, 3]]}', "six numbers"),
        ("f.json", '{"b": [1, 2', "line 1"),
        ("f.mat", b"MATLAB 5.0 MAT-file" + bytes(range(200)), "damaged"),
        ("f.npz", b"PK\x03\x04broken", "damaged"),
        ("f.pkl", b"\x80\x04.", "never opened"),
        ("f.wav", b"RIFF....WAVE", "not a sound file"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_faulty_file_is_named_with_its_place_and_cause(name, content, words, tmp_path):
    with pytest.raises(InputError, match=f"{name}.*{words}"):
        read_back(tmp_path / name, content)


def test_a_pickled_array_is_never_loaded(tmp_path):
    content = io.BytesIO()
    np.savez(content, ba=np.array([{}], dtype=object))
    with pytest.raises(InputError, match="pickled"):
        read_back(tmp_path / "f.npz", content.getvalue())


@settings(max_examples=1500)
@given(
    st.sampled_from([text for _, text in ALL_TEXTS]),
    st.lists(
        st.tuples(
            st.floats(0, 1),
            st.integers(0, 12),
            st.sampled_from(["", *'\n,;[]{}"=0- j', "1e999", "nan", "a", "1e-320"]),
        ),
        max_size=3,
    ),
)
def test_a_mutated_file_gives_a_filter_or_a_message(text, cuts):
    for place, length, insert in cuts:
        start = int(place * len(text))
        text = text[:start] + insert + text[start + length :]
    try:
        assert evaluate(open_text(text, "Test", 48_000).document).document.stages
    except InputError as error:
        assert error.cause
