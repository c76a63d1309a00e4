"""Structures for one section. A row is b0 b1 b2 1 a1 a2; in a graph, a1 and a2 are negated and added."""

import math
from collections.abc import Sequence
from enum import Enum

import numpy as np

from designer_core.arrays import Array
from designer_core.realisation.graph.builder import WIDE_BITS, Addend, Builder, Product
from designer_core.realisation.graph.nodes import DOUBLE, NumberFormat, Signal


class ErrorFeedback(Enum):
    """What becomes of the error of rounding the output."""

    NONE = 0
    WHOLE = 1
    """It is fed back through a1 and a2 rounded to whole numbers, which puts zeros of the noise near the poles."""
    EXACT = 2
    """Through a1 and a2 themselves, as if the state had twice the bits."""


def _narrowed(b: Builder, form: NumberFormat) -> Signal:
    """The input, rounded to the sample's step. A sample needs no guard bits."""
    return b.inputs[0] if b.format(b.inputs[0]) == b.sample else b.to_sample("narrow", b.inputs[0], form)


def _past(b: Builder, name: str, form: NumberFormat) -> tuple[Signal, Signal]:
    first = b.state(f"{name}1", form)
    return first, b.delay(f"{name}2", first)


def _rounded_output(
    b: Builder, total: Signal, form: NumberFormat, row: Array, feedback: ErrorFeedback, bits: int = WIDE_BITS
) -> Signal:
    """The sum in `form`, with earlier errors fed back."""
    fraction = b.format(total).fraction
    if feedback != ErrorFeedback.NONE and fraction > form.fraction:
        amount = fraction - form.fraction
        errors = _past(b, "e", NumberFormat.of(amount, fraction))
        if feedback == ErrorFeedback.WHOLE:
            plus: list[Addend] = [(round(-a.real), e) for a, e in zip(row[4:], errors, strict=True)]
        else:
            products: list[Product] = [("k1", -row[4], errors[0]), ("k2", -row[5], errors[1])]
            plus = [(1, b.shifted("carried", b.sum("errors", products, bits=bits), fraction, nearest=False))]
        total = b.sum("corrected", plus=[(1, total), *plus])
        rounded = b.shifted("y_rounded", total, form.fraction)
        b.feed(errors[0], b.residue("e", total, rounded))
        total = rounded
    return (
        b.to_sample("y", total, form)
        if b.is_fixed and form == b.guarded("y")
        else b.requantised("y", total, form)
    )


def _products(row: Array, signals: Sequence[Signal]) -> list[Product]:
    values = [*row[:3], *(0.0 - row[4:])]
    return list(zip(("b0", "b1", "b2", "a1", "a2"), map(complex, values), signals, strict=True))


def _direct_form(
    b: Builder,
    row: Array,
    x: Signal,
    form: NumberFormat,
    feedback: ErrorFeedback,
    bits: int,
    fraction: int | None = None,
) -> Signal:
    x1 = b.delay("x1", x)
    x2, past = b.delay("x2", x1), _past(b, "y", form)
    total = b.sum("sum", _products(row, (x, x1, x2, *past)), bits=bits, fraction=fraction)
    y = _rounded_output(b, total, form, row, feedback)
    b.feed(past[0], y)
    return y


def direct_form(
    b: Builder, row: Array, feedback: ErrorFeedback = ErrorFeedback.NONE, fraction: int | None = None
) -> Signal:
    """Direct form I in the sample's word, coefficients included. `fraction` is that of the sum."""
    x = _narrowed(b, b.guarded("x"))
    return _direct_form(b, row, x, b.guarded("y"), feedback, b.sample.bits, fraction)


def wide(b: Builder, row: Array, feedback: ErrorFeedback = ErrorFeedback.NONE) -> Signal:
    """Direct form I in 32 bits, or in double precision."""
    form = b.wide("y") if b.is_fixed else DOUBLE
    # The input is widened no more than the coefficients need, which leaves small ones their digits.
    largest = math.frexp(float(np.abs(row[:3]).max()))[1]
    x = b.widened("wide", b.inputs[0], largest + form.fraction - b.format(b.inputs[0]).fraction)
    return _direct_form(b, row, x, form, feedback, WIDE_BITS)


def transposed(b: Builder, row: Array) -> Signal:
    """Transposed direct form II. In fixed point the states are whole sums, so only the output is rounded."""
    guarded = b.guarded("x", "y")
    x = b.to_sample("narrow", b.inputs[0], guarded)
    products = _products(row, [x] * 5)
    fraction = b.scaled_as("sum", b.fraction_for(products, [], b.sample.bits))
    form = b.format(b.sum("bound", products, fraction=fraction))
    s1, s2 = b.state("s1", form), b.state("s2", form)
    has_first, has_second = int(row[[1, 2, 4, 5]].any()), int(row[[2, 5]].any())
    y = b.to_sample("y", b.sum("sum", products[:1], [(has_first, s1)], fraction=fraction), guarded)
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


def all_pass(
    b: Builder, row: Array, feedback: ErrorFeedback = ErrorFeedback.NONE, double: bool = False
) -> Signal:
    """Each coefficient serves both the numerator and the denominator, so no rounding changes the magnitude."""
    form = DOUBLE if double else b.wide("x", "y", "outer", "inner")
    x = b.requantised("wide", b.inputs[0], form)
    x1, past = b.delay("x1", x), _past(b, "y", form)
    is_second = bool(row[5])
    outer = b.requantised("outer", b.sum("outer_sum", plus=[(1, x), (-1, past[is_second])]), form)
    inner = b.requantised("inner", b.sum("inner_sum", plus=[(1, x1), (-1, past[0])]), form)
    products: list[Product] = [("k", row[4 + is_second], outer), ("m", row[4] * is_second, inner)]
    total = b.sum("sum", products, [(1, b.delay("x2", x1) if is_second else x1)])
    y = _rounded_output(b, total, form, row, feedback)
    b.feed(past[0], y)
    return y
