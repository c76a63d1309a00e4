"""The loops that run any graph: one for whole numbers, one for floats. Importing this loads numba.

A row of `code` is a node: its operation, its first term, the end of its terms, and two numbers.
For a shift these are the amount and the offset; for a word that saturates or wraps, its ends; for a memory,
its start in `memory` and its length. Then come the start of an FIR's taps, 1 for a node in float32,
and the sign with which an FIR is folded.
Each memory begins with its position and its running sums. An FIR's line is there twice over.
"""

import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from designer_core.arrays import Array

Function = TypeVar("Function", bound=Callable[..., Any])
_INPUT, _SUM, _SHIFT, _SATURATE, _WRAP, _DELAY, _FIR, _RUNNING = range(8)
_HEAD = 3
_TINY = 1e-36
"""Below this a state counts as 0, since subnormal numbers run tens of times slower."""


def _compiled(function: Function) -> Function:
    return cast(Function, numba.njit(cache=not getattr(sys, "frozen", False), nogil=True)(function))


@_compiled
def _fir(taps: Array, memory: Array, start: int, length: int, value: Any) -> Any:
    at = int(memory[start]) - 1 if memory[start] else length - 1
    memory[start] = at
    window = memory[start + _HEAD + at : start + _HEAD + at + length + 1]
    window[0] = window[length] = value
    total = taps[0] * value
    for k in range(1, length):
        total += taps[k] * window[k]
    return total


@_compiled
def _push(memory: Array, start: int, length: int, value: Any) -> Any:
    """Returns the value that it replaces."""
    at = int(memory[start])
    oldest, memory[start + _HEAD + at] = memory[start + _HEAD + at], value
    memory[start] = at + 1 if at + 1 < length else 0
    return oldest


@_compiled
def run_whole(
    code: Array,
    delays: Array,
    nodes: Array,
    factors: Array,
    taps: Array,
    memory: Array,
    ends: Array,
    rows: Array,
) -> Array:
    """`rows` has the parts of the input for each sample, and `ends` the nodes of the output."""
    values, output = np.zeros(len(code), np.int64), np.empty((len(rows), len(ends)), np.int64)
    for n in range(len(rows)):
        for k in range(len(code)):
            op, first, a, b = code[k, 0], code[k, 1], code[k, 3], code[k, 4]
            if op == _DELAY:
                value = memory[a + _HEAD + memory[a]]
            elif op == _SUM:
                value = 0
                for term in range(first, code[k, 2]):
                    value += factors[term] * values[nodes[term]]
            elif op == _INPUT:
                value = rows[n, a]
            else:
                value = values[nodes[first]]
                if op == _SHIFT:
                    value = (value + b) >> a
                elif op == _SATURATE:
                    value = min(max(value, a), b)
                elif op == _WRAP:
                    value = ((value - a) & (b - a)) + a
                elif op == _FIR:
                    value = _fir(taps[code[k, 5] :], memory, a, b, value)
                else:
                    memory[a + 1] += value - _push(memory, a, b, value)
                    value = memory[a + 1]
            values[k] = value
        for k in delays:
            a, at = code[k, 3], memory[code[k, 3]]
            memory[a + _HEAD + at] = values[nodes[code[k, 1]]]
            memory[a] = at + 1 if at + 1 < code[k, 4] else 0
        for part in range(len(ends)):
            output[n, part] = values[ends[part]]
    return output


@_compiled
def _kept(value: float, is_single: bool) -> float:
    return float(np.float32(value)) if is_single else value


@_compiled
def _single_fir(taps: Array, memory: Array, start: int, length: int, value: float, fold: int) -> float:
    at = int(memory[start]) - 1 if memory[start] else length - 1
    memory[start] = at
    window = memory[start + _HEAD + at : start + _HEAD + at + length + 1]
    window[0] = window[length] = value
    total = np.float32(0)
    for k in range((length + 1) // 2 if fold else length):
        mirrored = fold * window[length - 1 - k] if 2 * k + 1 != length else 0.0
        total += np.float32(taps[k]) * np.float32(window[k] + mirrored)
    return float(total)


@_compiled
def run_floats(
    code: Array,
    delays: Array,
    nodes: Array,
    factors: Array,
    taps: Array,
    memory: Array,
    ends: Array,
    rows: Array,
) -> Array:
    """Each product and each addition is rounded, as a C compiler does that fuses none."""
    values, output = np.zeros(len(code)), np.empty((len(rows), len(ends)))
    for n in range(len(rows)):
        for k in range(len(code)):
            op, first, a, b, is_single = code[k, 0], code[k, 1], code[k, 3], code[k, 4], code[k, 6] == 1
            if op == _DELAY:
                value = memory[a + _HEAD + int(memory[a])]
            elif op == _SUM:
                value = 0.0
                for term in range(first, code[k, 2]):
                    value = _kept(value + _kept(factors[term] * values[nodes[term]], is_single), is_single)
            elif op == _INPUT:
                value = rows[n, a]
            elif op == _FIR and is_single:
                value = _single_fir(taps[code[k, 5] :], memory, a, b, values[nodes[first]], code[k, 7])
            elif op == _FIR:
                value = _fir(taps[code[k, 5] :], memory, a, b, values[nodes[first]])
            else:
                value = values[nodes[first]]
                step = _kept(value - _push(memory, a, b, value), is_single)
                memory[a + 1] = _kept(memory[a + 1] + step, is_single)
                memory[a + 2] = _kept(memory[a + 2] + value, is_single)
                if not memory[a]:
                    memory[a + 1], memory[a + 2] = memory[a + 2], 0.0
                value = memory[a + 1]
            values[k] = value
        for k in delays:
            value = values[nodes[code[k, 1]]]
            _push(memory, code[k, 3], code[k, 4], value if abs(value) > _TINY else 0.0)
        for part in range(len(ends)):
            output[n, part] = values[ends[part]]
    return output


@_compiled
def polyphase_sums(taps: Array, samples: Array, up: int, down: int, first: int, end: int) -> Array:
    """Some outputs of upfirdn, in whole numbers."""
    output = np.zeros(end - first, np.int64)
    for k in range(first, end):
        newest, phase = divmod(k * down, up)
        total = 0
        for age in range(min(newest + 1, (len(taps) - phase + up - 1) // up)):
            total += taps[phase + age * up] * samples[newest - age]
        output[k - first] = total
    return output
