"""Coefficients as other designers write them, and as people type them."""

import io
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from scipy import signal

from designer_core import InputError
from designer_core.document.evaluation import evaluate
from designer_core.filters.response import Response
from designer_core.formats.reading.opening import open_source, open_text
from designer_core.formats.reading.questions import Answers, Question
from tests.support.exports import read_back

SAMPLES = Path(__file__).parent / "samples"
OMEGA = np.linspace(0, 3, 40)
B, A = [0.0625, 0.125, 0.0625], [1, -1.2, 0.45]
TWO = [[*B, *A], [0.08, 0.16, 0.08, 1, -1.4, 0.72]]
TAPS = [0.02, 0.1, 0.23, 0.3, 0.23, 0.1, 0.02]
GAINS = {
    "fcf-two-sections.fcf": {100: 0, 3000: 2.60, 12000: -39.48},
    "cmsis-one-per-line.h": {100: 0, 3000: 2.60, 12000: -39.48},
    "fcf-num-den.fcf": {100: 0, 3000: -0.43, 12000: -20.47},
    "suffixed-num-den.h": {100: 0, 3000: -0.43, 12000: -20.47},
    "fcf-hex.fcf": {3000: -0.88},
    "array-with-code.c": {3000: -1.09},
    "tfilter-fixed.h": {0: 0},
    "biquad-rows.csv": {0: 0, 12000: -19.58},
    "sos-scale.csv": {0: 0.01, 12000: -19.57},
    "matlab-scale-col.txt": {0: -43.52},
}


def response(opened, omega=OMEGA):
    return Response(evaluate(opened.document).filter, omega).values


def typed(text, **answers):
    return open_text(text, "x", 48_000.0, Answers(**answers))


@pytest.mark.parametrize("name", GAINS)
def test_a_sample_has_its_gains(name):
    opened = open_source(SAMPLES / name)
    omega = 2 * np.pi * np.array(list(GAINS[name]), float) / opened.document.fs
    assert 20 * np.log10(np.abs(response(opened, omega))) == pytest.approx(
        list(GAINS[name].values()), abs=0.011
    )


@pytest.mark.parametrize(
    ("name", "account"),
    [
        ("fcf-two-sections.fcf", "2 sections, feedback subtracted, scale values applied, 48 kHz assumed"),
        ("rate-thousands.csv", "5 taps, 48 kHz"),
        ("tfilter-fixed.h", "7 taps, words with 15 fraction bits, 8 kHz"),
    ],
)
def test_an_import_says_what_it_understood(name, account):
    assert open_source(SAMPLES / name).read_as == account


@pytest.mark.parametrize(("stated", "fs"), [("48,000 Hz", 48e3), ("500 SPS", 500), ("1 MHz", 1e6)])
def test_a_stated_rate_is_taken(stated, fs):
    opened = open_text(f"# Sample rate: {stated}\n0.25\n0.5\n0.25\n", "x", 123.0)
    assert (opened.document.fs, opened.has_rate, opened.notes) == (fs, True, ())


def test_a_first_tap_is_not_taken_for_a_title():
    try:
        said = " ".join(open_source(SAMPLES / "taps-dirty-first.csv").notes)
    except InputError as error:
        said = str(error)
    assert "line 1" in said


def test_misspelt_values_of_a_project_are_named():
    said = " ".join(open_source(SAMPLES / "typo.polewright").notes)
    assert "Fc" in said
    assert "widht" in said


def test_a_calibration_is_pointed_to_the_fit():
    with pytest.raises(InputError, match="Fit to a target"):
        open_source(SAMPLES / "mic-calibration.txt")


ONE_SECTION = [
    "b0 = 0.0625\nb1 = 0.125\nb2 = 0.0625\na0 = 1\na1 = -1.2\na2 = 0.45\n",
    "B[0]: 0.0625, B[1]: 0.125, B[2]: 0.0625\nA[0]: 1, A[1]: -1.2, A[2]: 0.45\n",
    "b(1) = 0.0625;\nb(2) = 0.125;\nb(3) = 0.0625;\na(1) = 1;\na(2) = -1.2;\na(3) = 0.45;\n",
    "#define LP_B0 0.0625f\n#define LP_B1 0.125f\n#define LP_B2 0.0625f\n"
    "#define LP_A0 1.0f\n#define LP_A1 -1.2f\n#define LP_A2 0.45f\n",
    "b0;0,0625\nb1;0,125\nb2;0,0625\na0;1\na1;-1,2\na2;0,45\n",
    "Numerator,0.0625,0.125,0.0625\nDenominator,1,-1.2,0.45\n",
    "b =\n\n    0.0625    0.1250    0.0625\n\n\na =\n\n    1.0000   -1.2000    0.4500\n",
    "b =\n\n   1.0e-01 *\n\n    0.625    1.250    0.625\n\na =\n\n    1.0000   -1.2000    0.4500\n",
    "b = [1 2 1];\na = [1 -1.2 0.45];\ngain = 0.0625;\n",
    "b = [1/16 1/8 1/16];\na = [1, -1 * 1.2, 0.45];\n",
    "b, a = [0.0625, 0.125, 0.0625], [1, -1.2, 0.45]\n",
    "const int NL_LP_B = 3;\nconst real64_T NUM_LP_B[3] = {0.0625, 0.125, 0.0625};\n"
    "const int DL_LP_B = 3;\nconst real64_T DEN_LP_B[3] = {1, -1.2, 0.45};\n",
    "#define MWSPT_NSEC 3\nconst int NL[MWSPT_NSEC][3] = {1, 3, 1};\n"
    "const real64_T NUM[MWSPT_NSEC][3] = {{0.0625, 0, 0}, {1, 2, 1}, {1, 0, 0}};\n"
    "const int DL[MWSPT_NSEC][3] = {1, 3, 1};\n"
    "const real64_T DEN[MWSPT_NSEC][3] = {{1, 0, 0}, {1, -1.2, 0.45}, {1, 0, 0}};\n",
    "/* for arm_biquad_cascade_df1_f32 */\nfloat c[5] = {0.0625, 0.125, 0.0625, 1.2, -0.45};\n",
]


@pytest.mark.parametrize("text", ONE_SECTION)
def test_a_section_in_any_usual_spelling(text):
    opened = typed(text)
    assert response(opened) == pytest.approx(signal.freqz(B, A, OMEGA)[1], abs=1e-9)
    assert opened.notes == ()


PRINTED_TAPS = [
    "h =\n\n  Columns 1 through 4\n\n    0.0200    0.1000    0.2300    0.3000\n\n"
    "  Columns 5 through 7\n\n    0.2300    0.1000    0.0200\n",
    "h =\n\n Columns 1 through 6:\n\n   0.02   0.1   0.23   0.3   0.23   0.1\n\n Column 7:\n\n   0.02\n",
    "ans =\n\n   1.0e-02 *\n\n  Columns 1 through 5\n\n  2.0  10.0  23.0  30.0  23.0\n\n"
    "  Columns 6 through 7\n\n  10.0  2.0\n",
    "array([0.02, 0.1 , 0.23, 0.3 ,\n       0.23, 0.1 , 0.02])",
    "[0.02 0.1  0.23 0.3\n 0.23 0.1  0.02]",
    "#define DCgain 100\nshort FIRCoef[7] = {2, 10, 23, 30, 23, 10, 2};\nint run(void) { return y / DCgain; }\n",
]


@pytest.mark.parametrize("text", PRINTED_TAPS)
def test_taps_as_programs_print_them(text):
    assert response(typed(text)) == pytest.approx(signal.freqz(TAPS, 1, OMEGA)[1], abs=1e-12)


def test_a_missing_page_of_columns_is_refused():
    with pytest.raises(InputError, match="line 3"):
        typed("h =\n\n  Columns 5 through 7\n\n    0.2300    0.1000    0.0200\n")


def test_fixed_point_sections_of_cmsis_take_their_post_shift():
    opened = typed("#define POST_SHIFT 1\nq15_t biquad[6] = {1024, 0, 2048, 1024, 20480, -8192};\n")
    assert response(opened) == pytest.approx(signal.freqz(B, [1, -1.25, 0.5], OMEGA)[1])


def test_code_that_loads_coefficients_is_no_fault():
    code = "float sos[6] = {0.0625, 0.125, 0.0625, 1, -1.2, 0.45};\nvoid f(void) {\n  b0 = c[0];\n}\n"
    assert response(typed(code)) == pytest.approx(signal.freqz(B, A, OMEGA)[1])


def test_two_filters_in_one_file_are_a_question():
    code = "float low_taps[3] = {0.25, 0.5, 0.25};\nfloat high_taps[3] = {-0.25, 0.5, -0.25};\n"
    with pytest.raises(Question) as asked:
        typed(code)
    assert list(asked.value.choices) == ["low_taps", "high_taps", "all"]
    assert response(typed(code, part="high_taps")) == pytest.approx(
        signal.freqz([-0.25, 0.5, -0.25], 1, OMEGA)[1]
    )


def test_a_workbook_reads_like_its_table(tmp_path):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in [["fs = 8000"], ["b0", "b1", "b2", "a0", "a1", "a2"], *TWO]:
        book.active.append(row)
    book.save(content)
    evaluated, notes = read_back(tmp_path / "x.xlsx", content.getvalue())
    assert Response(evaluated.filter, OMEGA).values == pytest.approx(signal.sosfreqz(TWO, OMEGA)[1])
    assert (evaluated.document.fs, notes) == (8000, ())


def test_a_remark_in_a_coe_file_is_no_script():
    opened = typed("; made in Main()\nradix=10;\ncoefdata=1, 2, 1;\n")
    assert response(opened) == pytest.approx(signal.freqz([1, 2, 1], 1, OMEGA)[1])


LISTED = "0.02, 0.1, 0.23, 0.3, 0.23, 0.1, 0.02"
RUNNING = """#define BLOCK_SIZE 64
float state[7] = {0};
float step(float in) {
  float sum = 0.0f;
  for (int i = 6; i > 0; i--) state[i] = state[i-1];
  state[0] = in;
  for (int i = 0; i < 7; i++) sum += taps[i] * state[i];
  return sum;
}
"""
WHOLE_PROGRAMS = [
    f"float taps[7] = {{{LISTED}}};\n{RUNNING}",
    "#define GAIN 1000\nint taps[7] = {20, 100, 230, 300, 230, 100, 20};\n"
    + RUNNING.replace("return sum", "return sum / GAIN"),
    "#define TAPS_LIST\nfloat h[] = {0.02f, 0.1f, 0.23f, \\\n 0.3f, 0.23f, 0.1f, 0.02f};\n",
    "h = [2 10 23 30 23 10 2]/100;\n",
    "h = 0.01 * [2 10 23 30 23 10 2];\n",
    "h = np.array([2, 10, 23, 30, 23, 10, 2]) / 100\n",
    "! 7 taps\nreal w(7)\ndata w/ 2.0d-2, 0.1, 0.23, & ! half\n  0.3, 0.23, 0.1, 0.02/\n",
    f"real :: w(7) = (/ {LISTED} /)\n",
]


@pytest.mark.parametrize("text", WHOLE_PROGRAMS)
def test_code_that_runs_the_taps_needs_no_notes(text):
    opened = typed(text)
    assert response(opened) == pytest.approx(signal.freqz(TAPS, 1, OMEGA)[1], abs=1e-12)
    assert opened.notes == ()


@pytest.mark.parametrize(
    "statement", ["int k = 2;", "float a = 0.5;", "int b = 0;", "y *= 2;", "y = -1 * y;"]
)
def test_a_statement_is_reported_and_does_not_change_the_taps(statement):
    opened = typed(f"float taps[] = {{{LISTED}}};\nvoid run(void) {{\n  {statement}\n}}\n")
    assert response(opened) == pytest.approx(signal.freqz(TAPS, 1, OMEGA)[1], abs=1e-12)
    assert [note[:7] for note in opened.notes] == ["line 3:"]


@pytest.mark.parametrize(
    "text",
    [
        "int taps[] = {256, 512, 256};\nint f() {\n  while (n--) sum += x[n] * taps[n];\n  return sum >> 10;\n}",
        "short taps[] = {0x1000, 0x2000, 0x1000}; // Q2.14\n",
    ],
)
def test_words_take_the_scale_that_the_text_gives(text):
    assert response(typed(text)) == pytest.approx(signal.freqz([0.25, 0.5, 0.25], 1, OMEGA)[1])


@pytest.mark.parametrize(
    "text",
    [
        "// CMSIS, stored as a2, a1, b2, b1, b0\nfloat biquad[5] = {-0.45, 1.2, 0.0625, 0.125, 0.0625};\n",
        "// a0 a1 a2 b0 b1 b2\nfloat sos[1][6] = {{1, -1.2, 0.45, 0.0625, 0.125, 0.0625}};\n",
        "/* WinFilter */\nlong ACoef[3] = {625, 1250, 625};\nlong BCoef[3] = {10000, -12000, 4500};\n",
    ],
)
def test_a_designers_own_order_and_names_are_followed(text):
    assert response(typed(text)) == pytest.approx(signal.freqz(B, A, OMEGA)[1])


def test_scale_values_in_rows_of_their_own_are_not_counted_as_sections():
    opened = typed("NUM = [0.0625 0 0; 1 2 1; 1 0 0];\nDEN = [1 0 0; 1 -1.2 0.45; 1 0 0];\n")
    assert opened.read_as.startswith("1 section, feedback subtracted, scale values applied")


def test_arrays_under_headings_are_sections_in_series():
    text = "".join(
        f"Biquad #{n}\nGain = {row[0]}\nB = [1, 2, 1]\nA = {row[3:]}\n\n" for n, row in enumerate(TWO, 1)
    )
    opened = typed(text)
    assert response(opened) == pytest.approx(signal.sosfreqz(TWO, OMEGA)[1])
    assert opened.notes == ()


def test_numbered_lists_are_not_the_columns_of_one_filter():
    rows = [*TWO, TWO[0]]
    text = "".join(f"iir_coeffs_{n} = {row[:3] + row[4:]}\n" for n, row in enumerate(rows))
    assert response(typed(text, table="sections", part="all")) == pytest.approx(
        signal.sosfreqz(rows, OMEGA)[1]
    )


@pytest.mark.parametrize(
    ("text", "answer", "b", "a"),
    [
        ("a = [625, 1250, 625]\nb = [10000, -12000, 4500]\n", {"table": "ab"}, B, A),
        (f"a = [{LISTED}]\n", {"table": "taps"}, TAPS, 1),
        (
            f"#if 0\nfloat h[] = {{0.5, 0.5}};\n#else\nfloat h[] = {{{LISTED}}};\n#endif\n",
            {"part": "h-2"},
            TAPS,
            1,
        ),
        (f"bank = {{\n300: [0.5, 0.5],\n600:   #7 taps\n[{LISTED}],\n}}\n", {"part": "600"}, TAPS, 1),
        (f"h0o = [{LISTED}]\ng0o = [0.1, -0.2, 0.4, -0.2, 0.1]\n", {"part": "h0o"}, TAPS, 1),
        ("".join(f"{2 * tap},{tap}\n" for tap in TAPS), {"part": "2"}, TAPS, 1),
    ],
)
def test_a_doubt_is_a_question_that_has_the_right_answer(text, answer, b, a):
    with pytest.raises(Question):
        typed(text)
    opened = typed(text, **answer)
    assert response(opened) == pytest.approx(signal.freqz(b, a, OMEGA)[1], abs=1e-12)
    assert opened.notes == ()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("void f() {\n y[2] = x[0] + x[2]\n + ( -0.45 * y[0]) + ( 1.2 * y[1]);\n}\n", "line 2.*formula"),
        ("h = [0.1, 0.2] * 3\n", "arithmetic"),
        ("h = 3 * [0.1, 0.2]\n", "arithmetic"),
        ("b0,n/a\nb1,0.125\nb2,0.0625\na0,1\na1,-1.2\na2,0.45\n", "line 1.*b0"),
        ('0.1\n""\n0.3\n0.1\n', "line 2.*missing"),
    ],
)
def test_what_would_give_another_filter_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        typed(text)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('h\n""\n0.2\n0.3\n0.1\n', "line 2: this empty cell"),
        ('""\n0.2\n0.3\n0.1\n', "line 1: this empty cell"),
        ("b0,b1,b2,a0,a1,a2,gain\n1,2,1,1,-0.5,0.2,\n", "column 'gain' holds no number"),
        ("scale,b0,b1,b2,a0,a1,a2\n,1,2,1,1,-0.5,0.2\n", "column 'scale' holds no number"),
    ],
)
def test_an_empty_cell_that_may_have_held_a_coefficient_is_reported(text, said):
    (note,) = typed(text).notes
    assert said in note
