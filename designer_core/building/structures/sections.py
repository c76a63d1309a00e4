"""Structures for one section. A row is b0 b1 b2 1 a1 a2; in a graph, a1 and a2 are negated and added."""

import math
from collections.abc import Sequence
from enum import Enum

import numpy as np

from designer_core.arrays import Array
from designer_core.building.graph.builder import LONG_BITS, Addend, Builder, Product
from designer_core.building.graph.nodes import DOUBLE, Signal, Word


class Feedback(Enum):
    """What becomes of the error of rounding the output."""

    NONE = 0
    WHOLE = 1
    """It is fed back through a1 and a2 rounded to whole numbers, which puts zeros of the noise near the poles."""
    EXACT = 2
    """Through a1 and a2 themselves, as if the state had twice the bits."""


def _narrowed(b: Builder, word: Word) -> Signal:
    """The input, rounded to the sample's step. A sample needs no guard bits."""
    return b.inputs[0] if b.word(b.inputs[0]) == b.sample else b.to_sample("narrow", b.inputs[0], word)


def _past(b: Builder, name: str, word: Word) -> tuple[Signal, Signal]:
    first = b.state(f"{name}1", word)
    return first, b.delay(f"{name}2", first)


def _rounded_output(
    b: Builder, total: Signal, word: Word, row: Array, feedback: Feedback, bits: int = LONG_BITS
) -> Signal:
    """The sum in `word`, with earlier errors fed back."""
    fraction = b.word(total).fraction
    if feedback != Feedback.NONE and fraction > word.fraction:
        amount = fraction - word.fraction
        errors = _past(b, "e", Word.of(amount, fraction))
        if feedback == Feedback.WHOLE:
            plus: list[Addend] = [(round(-a.real), e) for a, e in zip(row[4:], errors, strict=True)]
        else:
            products: list[Product] = [("k1", -row[4], errors[0]), ("k2", -row[5], errors[1])]
            plus = [(1, b.shifted("carried", b.sum("errors", products, bits=bits), fraction, nearest=False))]
        total = b.sum("corrected", plus=[(1, total), *plus])
        rounded = b.shifted("y_rounded", total, word.fraction)
        b.feed(errors[0], b.residue("e", total, rounded))
        total = rounded
    return b.to_sample("y", total, word) if b.is_fixed and word == b.short("y") else b.cut("y", total, word)


def _products(row: Array, signals: Sequence[Signal]) -> list[Product]:
    values = [*row[:3], *(0.0 - row[4:])]
    return list(zip(("b0", "b1", "b2", "a1", "a2"), map(complex, values), signals, strict=True))


def _direct_form(
    b: Builder, row: Array, x: Signal, word: Word, feedback: Feedback, bits: int, fraction: int | None = None
) -> Signal:
    x1 = b.delay("x1", x)
    x2, past = b.delay("x2", x1), _past(b, "y", word)
    total = b.sum("sum", _products(row, (x, x1, x2, *past)), bits=bits, fraction=fraction)
    y = _rounded_output(b, total, word, row, feedback)
    b.feed(past[0], y)
    return y


def direct_form(
    b: Builder, row: Array, feedback: Feedback = Feedback.NONE, fraction: int | None = None
) -> Signal:
    """Direct form I in the sample's word, coefficients included. `fraction` is that of the sum."""
    x = _narrowed(b, b.short("x"))
    return _direct_form(b, row, x, b.short("y"), feedback, b.sample.bits, fraction)


def wide(b: Builder, row: Array, feedback: Feedback = Feedback.NONE) -> Signal:
    """Direct form I in 32 bits, or in double precision."""
    word = b.long("y") if b.is_fixed else DOUBLE
    # The input is widened no more than the coefficients need, which leaves small ones their digits.
    largest = math.frexp(float(np.abs(row[:3]).max()))[1]
    x = b.widened("wide", b.inputs[0], largest + word.fraction - b.word(b.inputs[0]).fraction)
    return _direct_form(b, row, x, word, feedback, LONG_BITS)


def transposed(b: Builder, row: Array) -> Signal:
    """Transposed direct form II. In fixed point the states are whole sums, so only the output is rounded."""
    short = b.short("x", "y")
    x = b.to_sample("narrow", b.inputs[0], short)
    products = _products(row, [x] * 5)
    fraction = b.scaled_as("sum", b.fraction_for(products, [], b.sample.bits))
    word = b.word(b.sum("bound", products, fraction=fraction))
    s1, s2 = b.state("s1", word), b.state("s2", word)
    has_first, has_second = int(row[[1, 2, 4, 5]].any()), int(row[[2, 5]].any())
    y = b.to_sample("y", b.sum("sum", products[:1], [(has_first, s1)], fraction=fraction), short)
    _, b1, b2, a1, a2 = _products(row, (x, x, x, y, y))
    b.feed(s1, b.sum("next1", [b1, a1], [(has_second, s2)], fraction=fraction))
    b.feed(s2, b.sum("next2", [b2, a2], fraction=fraction))
    return y


def plain_all_pass(b: Builder, row: Array, fraction: int) -> Signal:
    """In fixed point it is `direct_form` bit for bit, at half the multiplies. `fraction` is the coefficients'."""
    x, is_second = b.inputs[0], bool(row[2])
    x1, past = b.delay("x1", x), _past(b, "y", b.sample)
    outer = b.sum("outer", plus=[(1, x), (-1, past[is_second])])
    inner = b.sum("inner", plus=[(1, x1), (-1, past[0])])
    products: list[Product] = [("k", row[0], outer), ("m", row[4] * is_second, inner)]
    last = b.delay("x2", x1) if is_second else x1
    y = b.to_sample("y", b.sum("sum", products, [(1, last)], fraction=fraction + b.sample.fraction))
    b.feed(past[0], y)
    return y


def all_pass(b: Builder, row: Array, feedback: Feedback = Feedback.NONE, double: bool = False) -> Signal:
    """Each coefficient serves both the numerator and the denominator, so no rounding changes the magnitude."""
    word = DOUBLE if double else b.long("x", "y", "outer", "inner")
    x = b.cut("wide", b.inputs[0], word)
    x1, past = b.delay("x1", x), _past(b, "y", word)
    is_second = bool(row[5])
    outer = b.cut("outer", b.sum("outer_sum", plus=[(1, x), (-1, past[is_second])]), word)
    inner = b.cut("inner", b.sum("inner_sum", plus=[(1, x1), (-1, past[0])]), word)
    products: list[Product] = [("k", row[4 + is_second], outer), ("m", row[4] * is_second, inner)]
    total = b.sum("sum", products, [(1, b.delay("x2", x1) if is_second else x1)])
    y = _rounded_output(b, total, word, row, feedback)
    b.feed(past[0], y)
    return y
