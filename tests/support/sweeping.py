"""Tries a source over the range of its parameters."""

import contextlib

import numpy as np

from designer_core import InputError
from designer_core.document.evaluation import evaluate_source
from designer_core.document.summary import stage_summary
from designer_core.filters.forms import order
from designer_core.filters.multirate import stage_product
from designer_core.filters.response import Response
from designer_core.realisation.blocks import blocks_of

_SLOW_SIZE = 300


def _settings(parameter, rng):
    if parameter.choices:
        return [key for key, _ in parameter.choices]
    if not parameter.is_number:
        return [
            (),
            parameter.default[:1],
            parameter.default[::-1],
            tuple(0.0 for _ in parameter.default),
            parameter.default * 2,
        ]
    ends = [
        each
        for each in (parameter.minimum, parameter.maximum)
        if np.isfinite(each) and not (parameter.whole and each > _SLOW_SIZE)
    ]
    inside = [np.nextafter(end, parameter.default) for end in ends if parameter.open_ends]
    return [*ends, *inside, *parameter.span, parameter.value_at(rng.uniform())]


def is_usable(result, fs):
    """Fails unless the result is a filter that can be drawn and run, or an error with words in it."""
    if result.error:
        assert len(result.error.cause.split()) >= 2
        return False
    system = result.outcome.system
    assert not np.isnan(Response(system, np.array([0.3217, 1.2345, 2.7182])).magnitude_db).any()
    if order(stage_product(system)) < 1000:
        stage_summary(result.outcome, fs)
        with contextlib.suppress(InputError):
            for step in result.outcome.steps:
                blocks_of(step.filter)
    return True


def sweep(source, fs, mixtures=12):
    """Each parameter at its ends and between, then several at once. Counts the usable results."""
    rng, usable = np.random.default_rng(0), 0
    trials = [
        source.with_values({each.name: value}, fs)
        for each in source.controls(fs)[0]
        for value in _settings(each, rng)
    ]
    for _ in range(mixtures):
        mixed = source
        for name in rng.permutation(list(source.controls(fs)[1])).tolist():
            for each in mixed.controls(fs)[0]:
                if each.name == name and rng.uniform() < 0.6:
                    settings = _settings(each, rng)
                    mixed = mixed.with_values({name: settings[rng.integers(len(settings))]}, fs)
        trials.append(mixed)
    for trial in trials:
        try:
            usable += is_usable(evaluate_source(trial, fs), fs)
        except Exception as error:
            error.add_note(f"with {trial.controls(fs)[1]}")
            raise
    return usable
