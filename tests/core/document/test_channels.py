import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from designer_core import Design, InputError, from_script, load
from designer_core.document.channels import edits as channel_edits
from designer_core.document.document import Document
from designer_core.document.evaluation import evaluate
from designer_core.document.project import project_from, project_text
from designer_core.document.sources import Designed
from designer_core.filters.response import response_at
from designer_core.realisation.arithmetic import Arithmetic
from designer_core.realisation.cost import cost_of
from designer_core.realisation.quality.error import output_errors
from designer_core.realisation.quality.warnings import quantisation_warning
from designer_core.realisation.realiser import realise
from tests.support.channels import DESIGNS, FS, bell, decimated, frames, pair, stereo, three_ways, trimmed

HERTZ = np.geomspace(10, 23_900, 200)
LEFT_OVER = {"key": 5, "name": "left over", "parent": 0}


def responses(design):
    return np.array([design.channel(name).response(HERTZ) for name in design.channels])


@pytest.mark.parametrize(
    ("design", "names"),
    [
        *((each, ["low", "high"]) for each in ("linkwitzriley", "allpasspair", "crossoveropt", "halfband")),
        *((each, ["a", "b"]) for each in ("hilbertpair", "hilbertopt")),
    ],
)
def test_both_outputs_bring_channels_and_one_output_takes_them_away(design, names):
    one = Design(Document(FS).appended("Pair", Designed.new(design, FS)))
    both = one.set({"output": "both"})
    assert (one.channels, both.channels) == ([], names)
    for name in names:
        alone = both.set({"output": {"low": "lowpass", "high": "highpass"}.get(name, name)})
        assert alone.channels == []
        assert np.array_equal(alone.response(HERTZ), both.channel(name).response(HERTZ))


def test_the_sides_of_a_linkwitz_riley_are_scipys_butterworths_twice_over():
    samples = frames(3000, 1)[:, 0]
    output = Design(pair(fc=800)).stream()(samples)
    for column, kind in zip(output.T, ("lowpass", "highpass"), strict=True):
        half = signal.butter(2, 800, kind, fs=FS, output="sos")
        np.testing.assert_allclose(column, signal.sosfilt(np.r_[half, half], samples), atol=1e-12)


@pytest.mark.parametrize("name", [*DESIGNS, "decimated"])
def test_a_stream_in_blocks_gives_what_each_channel_gives_alone(name):
    document = (DESIGNS | {"decimated": decimated})[name]()
    design, bank = Design(document), evaluate(document).bank
    samples, run = frames(1500, bank.inputs), design.stream()
    output = np.concatenate([run(each) for each in np.split(samples, [0, 1, 700])])
    for column, channel, source in zip(output.T, design.channels, bank.sources, strict=True):
        np.testing.assert_allclose(column, design.channel(channel).stream()(samples[:, source]), atol=1e-11)


def test_gain_polarity_and_delay():
    design = Design(pair())
    changed = design.set({"high.gain": -6, "high.polarity": "inverted", "high.delay": "0.26 ms"})
    factor = -(10 ** (-6 / 20)) * np.exp(-2j * np.pi * HERTZ / FS * 12)
    np.testing.assert_allclose(
        responses(changed), responses(design) * [np.ones(len(HERTZ)), factor], rtol=1e-9
    )
    assert changed.variables["high.delay"] == 0.26


@pytest.mark.parametrize("second", ["linkwitzriley", "crossoveropt"])
def test_the_all_pass_keeps_three_and_four_ways_flat(second):
    document = three_ways(1000, 3000)
    assert Design(document).channels == ["low", "mid", "high"]
    source = Designed.new(second, FS, {"output": "both", "fc": 500, "transition": 400})
    for each in (document, document.appended("Sub", source, channel=document.outputs[0].key)):
        np.testing.assert_allclose(abs(responses(Design(each)).sum(axis=0)), 1, atol=1e-9)
    assert abs(responses(Design(document).set({"low.allpass": "off"})).sum(axis=0)).min() < 0.95


@pytest.mark.parametrize("structure", ["direct", "auto"])
@pytest.mark.parametrize("name", ["float64", "float32", "q15", "q31"])
@pytest.mark.parametrize("design", ["allpasspair", "crossoveropt", "halfband"])
def test_both_outputs_cost_at_most_two_multiplies_more_than_one(design, name, structure):
    arithmetic, evaluated = replace(Arithmetic.named(name), structure=structure), evaluate(pair(design))
    one = cost_of(realise(evaluated.bank.paths[0], arithmetic))
    assert cost_of(realise(evaluated.bank, arithmetic)).multiplies <= one.multiplies + 2


@pytest.mark.parametrize("order", [2, 4, 8])
@pytest.mark.parametrize("name", ["float64", "q15"])
def test_the_second_output_of_a_linkwitz_riley_costs_only_its_all_pass(name, order):
    arithmetic, bank = Arithmetic.named(name), evaluate(pair(order=order)).bank
    one = cost_of(realise(bank.paths[0], arithmetic))
    assert cost_of(realise(bank, arithmetic)).multiplies == one.multiplies + order // 2


def test_four_ways_get_plain_names():
    document = three_ways()
    names = [Design(channel_edits.with_crossover(document, document.outputs[at])).channels for at in (0, 2)]
    assert names == [["sub", "low", "mid", "high"], ["low", "mid", "upper mid", "high"]]


@pytest.mark.parametrize(
    "arithmetic", [Arithmetic("q9"), Arithmetic("q15"), Arithmetic("q15", structure="auto")], ids=str
)
def test_an_all_pass_pair_stays_power_complementary_when_rounded(arithmetic):
    bank = evaluate(pair("crossoveropt", sections=4)).bank
    low, high = (response_at(each, HERTZ, FS).values for each in realise(bank, arithmetic).responses)
    assert not np.array_equal(low, response_at(bank.paths[0], HERTZ, FS).values)
    np.testing.assert_allclose(abs(low) ** 2 + abs(high) ** 2, 1, atol=1e-9)


@pytest.mark.parametrize("name", ["q15", "q31", "float32"])
def test_auto_keeps_each_output_within_the_limit_where_direct_fails(name):
    bank, direct = evaluate(three_ways(60, 2500)).bank, Arithmetic.named(name)
    assert (
        max(each.level_db for each in output_errors(realise(bank, replace(direct, structure="auto"))))
        <= direct.error_limit_db
    )
    assert max(each.level_db for each in output_errors(realise(bank, direct))) > direct.error_limit_db + 20


def test_a_channel_with_a_quantisation_warning_is_named():
    assert quantisation_warning(evaluate(three_ways(60, 2500)).bank, Arithmetic("q15")).startswith(
        "channel low: in q15"
    )


def test_what_needs_one_channel_asks_for_it():
    design = Design(stereo())
    for call in (
        lambda: design.response([100]),
        lambda: design.group_delay([100]),
        lambda: design.export("sox"),
    ):
        with pytest.raises(InputError, match="one channel"):
            call()
    with pytest.raises(InputError, match="no channel 'left'"):
        design.channel("left")
    with pytest.raises(InputError, match="2 columns"):
        design.stream()(np.zeros(8))
    with pytest.raises(InputError, match="a script gives one filter"):
        from_script('Main() H = linkwitzriley("both", 4, 1000); Num = getnum(H);')


def test_channels_may_change_their_rates_if_all_end_at_one():
    document, slower = pair(), Designed("downsample", {"factor": 2})
    low, high = document.outputs
    uneven, samples = document.appended("Slower", slower, channel=low.key), frames(600, 1)
    with pytest.raises(InputError, match="rate"):
        Design(uneven)
    output = Design(uneven.appended("Slower too", slower, channel=high.key)).stream()(samples)
    np.testing.assert_allclose(output, Design(document).stream()(samples)[::2], atol=1e-12)


def test_what_makes_no_tree_is_refused():
    document = pair()
    with pytest.raises(InputError, match="put it in one of them"):
        document.appended("Again", document.stages[0].source)
    while len(document.outputs) < 16:
        document = document.appended("Split", document.stages[0].source, channel=document.outputs[0].key)
    with pytest.raises(InputError, match="channels is 17; the limit is 16"):
        channel_edits.with_crossover(document, document.outputs[-1])


def test_channels_with_stages_outlive_their_pair_with_a_warning():
    document = pair()
    document = document.appended("Bell", bell(100, 3), channel=document.outputs[0].key).without(0)
    with pytest.warns(UserWarning, match="no pair gives both outputs to low and high"):
        assert Design(document).channels == ["low", "high"]


def test_removing_a_channel_leaves_the_other_as_it_was():
    document = stereo()
    rest = channel_edits.without_channel(document, document.outputs[0])
    np.testing.assert_allclose(Design(rest).response(HERTZ), Design(document).channel("R").response(HERTZ))
    document = trimmed()
    rest = Design(channel_edits.without_channel(document, document.outputs[0]))
    np.testing.assert_allclose(responses(rest), responses(Design(document))[1:])


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        ({"parent": 1}, "the parents of channel 'R' run in a circle"),
        ({"parent": 9}, "the parent of channel 'R' does not exist"),
        ({"key": 0}, "the channels 'L' and 'R' have the same key"),
        ({"key": 7}, "does not exist"),
        ({"name": "L"}, "two channels have the name 'L'"),
        ({"side": "middle"}, "'side' must be"),
        ({"delay_ms": 1e6}, "the delay of channel 'R'"),
        ({"delay_ms": -1}, "Delay must be"),
    ],
)
def test_damaged_channels_in_a_project(damage, words):
    data = json.loads(project_text(stereo()))
    data["channels"][1] |= damage
    with pytest.raises(InputError, match=words):
        project_from(data)


def crossover_project(path, change):
    data = json.loads(project_text(channel_edits.with_crossover(Document(), None)))
    change(data["channels"])
    path.write_text(json.dumps(data))
    return path


@pytest.mark.parametrize(
    ("side", "words"),
    [
        ("low", "'low' and 'high' take the same side of 'Crossover'"),
        ("", "'high' follows the pair 'Crossover'"),
    ],
)
def test_a_pair_with_a_wrong_side_is_refused_by_name(side, words, tmp_path):
    with pytest.raises(InputError, match=words):
        load(crossover_project(tmp_path / "a.polewright", lambda channels: channels[1].update(side=side)))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (list.pop, "the output 'high' is added"),
        (lambda channels: channels.append(channels[0] | LEFT_OVER), "is left out"),
    ],
)
def test_an_output_that_is_added_or_dropped_is_named(change, words, tmp_path):
    with pytest.warns(UserWarning, match=words):
        assert load(crossover_project(tmp_path / "a.polewright", change)).channels == ["low", "high"]


def test_a_second_woofer_on_one_side_is_saved_and_opened():
    document = channel_edits.with_crossover(Document(), None)
    document = channel_edits.with_another(document, document.outputs[0], own_input=False)
    assert project_from(json.loads(project_text(document))) == document


@pytest.mark.parametrize(("key", "again"), [("stages", "[]"), ("fs", "8000"), ("gain_db", "6")])
def test_a_key_twice_is_refused_by_name(key, again, tmp_path):
    text = project_text(stereo()).replace(f'"{key}":', f'"{key}": {again}, "{key}":', 1)
    (tmp_path / "a.polewright").write_text(text)
    with pytest.raises(InputError, match=f"the key '{key}' appears twice"):
        load(tmp_path / "a.polewright")


def test_a_gain_that_no_word_holds_is_refused():
    document = pair()
    for _ in range(6):
        document = document.appended("Gain", Designed("gaindb", {"gain": 100}))
    with pytest.raises(InputError, match="lower"):
        Design(document).stream("q15", structure="wide")
