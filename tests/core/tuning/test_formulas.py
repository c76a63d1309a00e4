import numpy as np
import pytest

from designer_core import InputError
from designer_core.document.evaluation import evaluate
from designer_core.document.scripting import script_of_design
from designer_core.document.sources import Designed, Scripted
from designer_core.filters.forms import is_stable
from designer_core.filters.response import Response
from designer_core.script.evaluator import Run
from designer_core.script.values import as_vector
from designer_core.tuning.complexes import ELEMENTWISE
from designer_core.tuning.forms import sampled
from designer_core.tuning.recipes import RECIPES
from designer_core.tuning.script_run import SymbolicRun
from designer_core.tuning.script_values import elements_of
from designer_core.tuning.selection import Selection
from designer_core.tuning.symbols import TermGraph, needed, samples_of
from tests.support.tuning import CATALOGUE_CASES, FROM_H, SCRIPT_CASES, designed, scripted, with_values

OMEGA = np.geomspace(1e-3, 3.1, 60)


def tunable(document):
    return [each.name for each in Selection(evaluate(document)).tunable]


@pytest.mark.parametrize("name", CATALOGUE_CASES | SCRIPT_CASES)
def test_a_formula_is_the_designers_filter_and_refuses_what_the_designer_does(name):
    document = (CATALOGUE_CASES | SCRIPT_CASES)[name]
    source, selection = document.stages[0].source, Selection(evaluate(document))
    wanted = list(source.controls(document.fs)[1])
    if isinstance(source, Designed):
        wanted = [each for each in wanted if each in RECIPES[source.design].names]
    assert [each.name for each in selection.tunable] == wanted, selection.refusals
    (formula,) = selection.formulas(["all"])
    responses, allowed = sampled(formula.cascade, OMEGA), formula.trace.allowed()
    assert allowed[20:44].sum() > 2
    for row in np.flatnonzero(allowed[20:44]) + 20:
        exact = with_values(
            document, {v.name: each.samples[row] for v, each in formula.symbols.items()}
        ).filter
        assert is_stable(exact)
        np.testing.assert_allclose(responses[row], Response(exact, OMEGA).values, rtol=1e-5, atol=1e-6)


def test_every_recipe_has_a_case():
    assert {each.stages[0].source.design for each in CATALOGUE_CASES.values()} == set(RECIPES)


@pytest.mark.parametrize("name", list(CATALOGUE_CASES)[::3])
def test_a_design_turned_into_a_script_keeps_its_tunable_variables(name):
    document = CATALOGUE_CASES[name]
    assert tunable(scripted(script_of_design(document.stages[0].source, document.fs))) == tunable(document)


def generated_script(rng):
    scalars, vectors, lines = ["a", "b", "c"], ["v"], ["v = {a, b*c, 0.5};"]
    smooth = [name for name in ELEMENTWISE if name not in ("asin", "acos", "atan", "ln", "log2", "log10")]

    def scalar(depth):
        def s():
            return scalar(depth - 1)

        def v():
            return vector(depth - 1)

        forms = [
            lambda: f"({s()} {rng.choice(list('+-*'))} {s()})",
            lambda: f"({s()} / (2 + abs({s()})))",
            lambda: f"{rng.choice(smooth)}(0.37 * sin(real({s()})) + {rng.choice(['0.21', '0.3i', '-0.6'])})",
            lambda: f"{rng.choice(['asin', 'acos', 'atan'])}(0.9 * cos(real({s()})))",
            lambda: f"{rng.choice(['ln', 'log2', 'log10'])}(0.2 + abs({s()}))",
            lambda: f"logn(1 + abs({s()}), 3)",
            lambda: f"(-{s()})^{rng.integers(0, 4)}",
            lambda: f"(1 + abs({s()}))^sin({s()})",
            lambda: f"{rng.choice(['sum', 'mean', 'stddev', 'length'])}({v()})",
            lambda: f"{rng.choice(['max', 'min'])}(real({v()}))",
            lambda: f"(transpose({v()}) * {v()})",
            lambda: f"{rng.choice(vectors)}({rng.integers(3)})",
            lambda: f"newpz(0.9, 900 * real({s()}))",
        ]
        return rng.choice([*scalars, "1.5", "pi"]) if depth <= 0 else forms[rng.integers(len(forms))]()

    def vector(depth):
        def s():
            return scalar(depth - 1)

        def v():
            return vector(depth - 1)

        forms = [
            lambda: f"{{{s()}, {s()}, {s()}}}",
            lambda: f"({v()} {rng.choice(['+', '-', '.*'])} {v()})",
            lambda: f"({s()} * {v()})",
            lambda: f"reverse({v()})",
            lambda: f"poly({{{s()}, {s()}}})",
            lambda: f"conv({{1, {s()}}}, {{{s()}, 2}})",
            lambda: f"augmentpoly({{1, {s()}}}, 2)",
            lambda: f"diff({{1, {v()}}})",
            lambda: f"{{{s()}, {rng.choice(vectors)}(0:1)}}",
            lambda: f"cos(real({v()}))",
        ]
        return rng.choice(vectors) if depth <= 0 else forms[rng.integers(len(forms))]()

    for step in range(3):
        lines += [
            f"s{step} = {scalar(2)};",
            f"v{step} = {vector(2)};",
            f"v({step}) = tanh(real({scalar(1)}));",
        ]
        scalars, vectors = [*scalars, f"s{step}"], [*vectors, f"v{step}"]
    sliders = [f"interface {name} = {{-2, 2, 0, 0.{place + 3}}};" for place, name in enumerate("abc")]
    result = f"All = {{{', '.join(scalars + vectors)}}}; Num = {{1, real(All), imag(All)}};"
    return "\n".join([*sliders, "Main()", *lines, result])


@pytest.mark.parametrize("seed", range(40))
def test_a_generated_script_gives_the_same_coefficients_on_symbols_as_on_numbers(seed):
    text, trace = generated_script(np.random.default_rng(seed)), TermGraph()
    symbols = {name: trace.variable(name, 0.4, -2, 2) for name in "abc"}
    run = SymbolicRun(Scripted(text), 48_000.0, symbols)
    run.cascade()
    found = np.array([samples_of(each.re) for each in elements_of(run.variables["Num"]).flat])
    for row in (2, 4, 6, 8):
        numbers = Run(text, 48_000.0, {name: each.samples[row] for name, each in symbols.items()})
        numbers.outcome()
        wanted = as_vector(numbers._variables["Num"], "Num")
        np.testing.assert_allclose(found[:, row], wanted, rtol=1e-7, atol=1e-9, err_msg=text)


def test_a_term_that_a_script_repeats_is_worked_out_once():
    text = "interface f = {1, 900, 0, 50}; Main() Num = {1, -2*cos(Twopi*f/fs), 1};"
    text += "Den = {1, -1.9*cos(f*Twopi/fs), 0.9025};"
    (formula,) = Selection(evaluate(scripted(text))).formulas(["f"])
    (section,) = formula.cascade
    assert [each.operation for each in needed([section.g, section.k, *section.gains])].count("cos") == 1


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("Num = ones(N);", "sets a length"),
        ("v = {1,2,3,4,5,6}; Num = v(N);", "sets an index"),
        ("v = {1,2,3,4,5,6}; v(N) = 2; Num = v;", "sets an index"),
        ("Num = augmentpoly({1, 1}, N);", "an order"),
        ('H = butter(N, {100, 200}, 1, 40, "lowpass");' + FROM_H, "order of butter"),
        ('H = butter(0, {100*N, 900}, 1, 40, "lowpass");' + FROM_H, "searches for the order"),
        ("H = firpm(20, {0, 1000*N, 9000, 24000}, {1, 0}, {1, 1});" + FROM_H, "firpm"),
        ("H = movaver(N);" + FROM_H, "whole number"),
        ("Num = 1; Den = {1, 0.1, 0.01*N, 0.1};", "factor of order 3"),
        ("Num = {1, 0.1i*N};", "complex"),
        ("Num = roots({1, N, 1, 3});Num = real(Num);", "roots"),
    ],
)
def test_what_has_no_formula_is_refused_with_its_name_and_line(body, cause):
    text = "interface N = {1, 5, 1, 4};\ninterface level = {0, 2, 0, 1};\nMain()\n"
    text += f"Gain = 1;\n{body}\nGain = Gain * level;"
    selection = Selection(evaluate(scripted(text)))
    if cause != "complex":
        assert [next(iter(each.symbols)).name for each in selection.formulas(["all"])] == ["level"]
        assert len(selection.left_out(["all"])) == 1
    offer = "Nothing" if cause == "complex" else "These can be: level"
    with pytest.raises(InputError, match=rf"'N' cannot be tuned: in line 5 it .*{cause}.*\. {offer}"):
        selection.formulas(["N"])


@pytest.mark.parametrize(
    ("document", "asked", "message"),
    [
        (
            designed("iir"),
            "order",
            "'order' cannot be tuned: it is the whole number 'Order' of iir.*These can be: fc",
        ),
        (designed("iir"), "family", "it is a choice"),
        (designed("iir"), "fc,cf", "no variable 'cf'.* These can be tuned: fc"),
        (
            designed("iirspec"),
            "all",
            "'f1', 'f2', .* cannot be tuned: each sets the order.*Nothing in this design",
        ),
        (designed("allpass2", r=1.0), "r", "on or outside the unit circle"),
        (designed("notch").appended("b", Designed.new("notch", 48e3)), "fc", "write 'notch.fc' or 'b.fc'"),
        (designed("notch").appended("b", Designed.new("gaindb", 48e3), bypass=True), "gain", "bypassed"),
    ],
)
def test_a_bad_request_says_what_can_be_done(document, asked, message):
    with pytest.raises(InputError, match=message):
        Selection(evaluate(document)).formulas([asked])


def test_names_are_those_of_set_even_where_a_stage_has_a_comma():
    document = designed("notch").appended("Hum, 50 Hz", Designed.new("notch", 48e3))
    formulas = Selection(evaluate(document)).formulas(["Hum, 50 Hz.fc, 1.width"])
    assert [each.name for formula in formulas for each in formula.symbols] == ["notch.width", "Hum, 50 Hz.fc"]
