"""Makes a graph from real or complex signals, and works out each node's range. Structures are written with this."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from designer_core.arrays import Array
from designer_core.errors import InputError
from designer_core.realisation.arithmetic import Arithmetic
from designer_core.realisation.graph.nodes import DOUBLE, Graph, Node, NumberFormat, Op, Signal, Term

Product: TypeAlias = tuple[str, complex, Signal]
"""A coefficient's name and value, and what it multiplies."""
Addend: TypeAlias = tuple[int, Signal]

WIDE_BITS = 32
_FINEST_WIDE = 40
_SUM = NumberFormat.of(64, 0)
_ROOMY_SUM = NumberFormat(0, -(2**63) + 2**58, 2**63 - 2**58)
"""Leaves room to round."""


class Builder:
    """Collects the nodes of one subgraph.

    `peaks` bounds the magnitude of named signals; with `saturates` it is an estimate, and what passes it is clipped.
    Given the `scaling` of an earlier builder, it makes the same graph with guard bits: the same results until
    that one would have clipped inside, and then the right ones.
    """

    def __init__(
        self,
        arithmetic: Arithmetic,
        inputs: Sequence[NumberFormat],
        parts: int = 1,
        peaks: Mapping[str, float] | None = None,
        saturates: bool = False,
        scaling: Mapping[str, int] | None = None,
    ) -> None:
        self.is_fixed = arithmetic.is_fixed
        self.saturates = saturates and self.is_fixed
        self.sample = NumberFormat.sample(arithmetic)
        self.named: dict[str, Signal] = {}
        self.scaling = dict(scaling or {})
        """The fraction bits that were chosen for each signal."""
        self._has_guard_bits = scaling is not None
        self._nearest = not arithmetic.is_direct or arithmetic.rounding == "nearest"
        self._overflow = Op.WRAP if arithmetic.is_direct and arithmetic.overflow == "wrap" else Op.SATURATE
        self._peaks = {} if peaks is None else peaks
        self._suffixes = ("",) if parts == 1 else ("_re", "_im")
        self._nodes: list[Node] = []
        names = ["x"] if len(inputs) == 1 else [f"in{number + 1}" for number in range(len(inputs))]
        self.inputs = [
            self._signal(name, [Node(Op.INPUT, "", form)] * parts)
            for name, form in zip(names, inputs, strict=True)
        ]

    def format(self, signal: Signal) -> NumberFormat:
        """One that holds both parts of a signal."""
        forms = [self._nodes[part].format for part in signal]
        return replace(forms[0], low=min(form.low for form in forms), high=max(form.high for form in forms))

    def wide(self, *names: str) -> NumberFormat:
        """32 bits, with the room above full scale that these signals need whatever the input."""
        if not self.is_fixed:
            return self.sample
        peak = max(max(self._peaks[name] for name in names), 2.0**-60)
        return NumberFormat.of(WIDE_BITS, min(WIDE_BITS - 1 - math.ceil(math.log2(peak)), _FINEST_WIDE))

    def guarded(self, *names: str) -> NumberFormat:
        """The sample's format, with guard bits above full scale for these signals."""
        if not (self.is_fixed and self._has_guard_bits):
            return self.sample
        guard = math.ceil(math.log2(max(1.0, *(self._peaks[name] for name in names))))
        return NumberFormat.of(min(self.sample.bits + guard, 62), self.sample.fraction)

    def scaled_as(self, name: str, fraction: int) -> int:
        """Notes the fraction bits of a signal. Those of the earlier builder stand, if its peak still fits 64 bits."""
        earlier = self.scaling.get(name, fraction) if self._has_guard_bits else fraction
        if earlier > fraction:
            peak = self._peaks[name] if name in self._peaks else self._peaks["out"]
            earlier = earlier if peak < 2.0 ** (62.9 - earlier) else fraction
        self.scaling[name] = earlier
        return earlier

    def annotate(self, signal: Signal, **fields: Any) -> Signal:
        """Sets fields of a signal's nodes, such as a range that is known to be narrower than the worst case."""
        for part in signal:
            self._nodes[part] = replace(self._nodes[part], **fields)
        return signal

    def delay(self, name: str, source: Signal, length: int = 1) -> Signal:
        """The source, `length` samples later."""
        state = self.state(name, self.format(source), length)
        self.feed(state, source)
        return state

    def state(self, name: str, form: NumberFormat, length: int = 1) -> Signal:
        """A delay whose source comes later, through `feed`."""
        return self._signal(name, [Node(Op.DELAY, "", form, amount=length)] * len(self._suffixes))

    def feed(self, state: Signal, source: Signal) -> None:
        """Closes the loop through a `state`."""
        for index, part in zip(state, source, strict=True):
            self.annotate((index,), terms=(Term(part),))

    def upsampled(self, name: str, sources: Sequence[Signal], factor: int, holds: bool = False) -> Signal:
        """For real signals: the sources in turn and then zeros, or with `holds` the one source repeated."""
        terms, form = tuple(Term(source[0]) for source in sources), self.format(sum(sources, ()))
        return self._signal(name, [Node(Op.UP, "", form, terms, amount=holds, up=factor)])

    def downsampled(self, name: str, source: Signal, factor: int) -> Signal:
        """For a real signal: the first of every `factor` samples."""
        return self._unary(Op.DOWN, name, source, self.format(source), down=factor)

    def sum(
        self,
        name: str,
        products: Sequence[Product] = (),
        plus: Sequence[Addend] = (),
        bits: int = WIDE_BITS,
        fraction: int | None = None,
    ) -> Signal:
        """The products, then the addends. Coefficients get as much of `bits` as one common `fraction` allows."""
        products = [product for product in products if product[1]]
        plus = [addend for addend in plus if addend[0]]
        if fraction is None:
            fraction = self.scaled_as(name, self.fraction_for(products, plus, bits))
        terms = (self._terms(products, plus, fraction, part) for part in range(len(self._suffixes)))
        return self._signal(name, [self._summed(part, fraction) for part in terms])

    def fraction_for(self, products: Sequence[Product], plus: Sequence[Addend], bits: int) -> int:
        """The most fraction bits of a sum at which its coefficients fit `bits`, and the sum 64 bits."""
        if not self.is_fixed:
            return 0
        least = max((self.format(signal).fraction for _, signal in plus), default=None)
        finest = [
            self.format(signal).fraction + _fraction_of(np.array(value), bits)
            for _, value, signal in products
            if value
        ]
        if not finest:
            return self.sample.fraction if least is None else least
        fraction = min(finest)
        while least is None or fraction >= least:
            terms = (self._terms(products, plus, fraction, part) for part in range(len(self._suffixes)))
            if all(_ROOMY_SUM.holds(self._span(part, fraction)) for part in terms):
                return fraction
            fraction -= 1
        raise InputError("a coefficient is too large for this word length; lower the gain")

    def fir(
        self,
        name: str,
        taps: Array,
        source: Signal,
        bits: int,
        fraction: int | None = None,
        folded: bool = False,
        up: int = 1,
        down: int = 1,
    ) -> Signal:
        """The sum of the products of taps and past samples. The taps get `bits`, or this `fraction`."""
        form = self.format(source)
        if self.is_fixed and fraction is None:
            total = float(np.abs(taps.real).sum() + np.abs(taps.imag).sum()) or 1.0
            fraction = min(_fraction_of(taps, bits), math.floor(62.9 - form.bits + 1 - math.log2(total)))
            fraction = self.scaled_as(name, form.fraction + fraction) - form.fraction

        def part(suffix: str, values: Array, operand: int) -> int:
            if fraction is None:
                values, result = values.astype(f"float{form.float_bits}").astype(float), form
            else:
                values = np.round(values * 2.0**fraction).astype(np.int64)
                result = _within_64_bits(_convolved(form, values, up, fraction))
            terms = (Term(operand, 1, "h" if len(source) == 1 else f"h_{suffix[:2]}"),)
            own_name = f"{name}_{suffix}".strip("_")
            self._nodes.append(
                Node(Op.FIR, own_name, result, terms, taps=values, folded=folded, up=up, down=down)
            )
            return len(self._nodes) - 1

        if len(source) == 1:
            return (part("", taps.real, source[0]),)
        real = tuple(part(f"re{index}", taps.real, node) for index, node in enumerate(source))
        imaginary = [part(f"im{index}", taps.imag, node) for index, node in enumerate(source)]
        sums = [(Term(real[0]), Term(imaginary[1], -1)), (Term(real[1]), Term(imaginary[0]))]
        return self._signal(name, [self._summed(terms, self.format(real).fraction) for terms in sums])

    def running(self, name: str, source: Signal, length: int) -> Signal:
        """The sum of the last `length` samples."""
        return self._unary(Op.RUNNING, name, source, self.format(source).times(length), amount=length)

    def shifted(self, name: str, signal: Signal, fraction: int, nearest: bool = True) -> Signal:
        """With this many fraction bits, and as wide as that needs."""
        form = self.format(signal)
        amount = form.fraction - fraction
        if not self.is_fixed or not amount:
            return signal
        if amount < -62:
            raise InputError("the gain is too large for this word length; lower it")
        if amount < 0:
            return self.sum(name, plus=[(1, signal)], fraction=fraction)
        if amount > 58:
            return self.shifted(name, self.shifted(f"{name}_top", signal, fraction + 32, False), fraction)
        offset = 1 << amount - 1 if nearest and self._nearest else 0
        total = _within_64_bits(NumberFormat(fraction, form.low + offset, form.high + offset))
        result = NumberFormat(fraction, total.low >> amount, total.high >> amount)
        return self._unary(Op.SHIFT, name, signal, result, amount=amount, offset=offset)

    def requantised(self, name: str, signal: Signal, form: NumberFormat, nearest: bool = True) -> Signal:
        """Rounded into a format that `peaks` shows to be large enough; else it wraps, or `saturates`."""
        bits = form.bits + self.format(signal).fraction - form.fraction
        if self.saturates and WIDE_BITS < bits < self.format(signal).bits:
            signal, nearest = self._roughly_clipped(f"{name}_held", signal, bits), False
        rounded = self.shifted(f"{name}_rounded", signal, form.fraction, nearest)
        return self._fitted(name, rounded, form, Op.SATURATE if self.saturates else Op.WRAP)

    def to_sample(self, name: str, signal: Signal, form: NumberFormat | None = None) -> Signal:
        """Rounded and saturated, as the arithmetic says, into the sample's format or one with guard bits."""
        form = form or self.sample
        return self._fitted(
            name, self.shifted(f"{name}_rounded", signal, form.fraction), form, self._overflow
        )

    def saturated(self, name: str, signal: Signal, form: NumberFormat) -> Signal:
        """Held within a range, whatever the arithmetic's overflow."""
        return self._fitted(name, signal, form, Op.SATURATE)

    def widened(self, name: str, signal: Signal, by: int = 0) -> Signal:
        """With up to `by` more fraction bits, within 32. A float becomes a double."""
        form = self.format(signal)
        if not self.is_fixed:
            return self._fitted(name, signal, DOUBLE, Op.WRAP)
        fraction = form.fraction + max(0, min(by, WIDE_BITS - form.bits))
        return self.shifted(name, signal, self.scaled_as(name, fraction))

    def residue(self, name: str, total: Signal, rounded: Signal) -> Signal:
        """What rounding to nearest took from a sum."""
        fraction = self.format(total).fraction
        form = NumberFormat.of(max(fraction - self.format(rounded).fraction, 1), fraction)
        return self.annotate(self.sum(name, plus=[(1, total), (-1, rounded)]), format=form)

    def graph(self, output: Signal, form: NumberFormat | None) -> Graph:
        """The finished graph, with its output in `form`; or if that is None, in one that can be multiplied."""
        if form or not self.is_fixed:
            output = self.to_sample("out", output, form)
        elif self.scaling.setdefault("out", self.format(output).bits) > WIDE_BITS:
            output = self.requantised("out", output, self.wide("out"))
        self.named["out"] = output
        return Graph(tuple(self._nodes), sum(self.inputs, ()), output)

    def _roughly_clipped(self, name: str, signal: Signal, bits: int) -> Signal:
        """Only its upper half saturates, which takes one instruction and no branch."""
        fraction = self.format(signal).fraction
        top = self.shifted(f"{name}_top", signal, fraction - WIDE_BITS, nearest=False)
        kept = self._fitted(
            f"{name}_kept", top, NumberFormat.of(bits - WIDE_BITS, fraction - WIDE_BITS), Op.SATURATE
        )
        total = self.sum(name, plus=[(1, signal), (-1, top), (1, kept)])
        return self.annotate(total, format=NumberFormat.of(bits, fraction))

    def _fitted(self, name: str, signal: Signal, form: NumberFormat, overflow: Op) -> Signal:
        if (present := self.format(signal)) == form:
            self.named[name] = signal
            return signal
        is_a_cast = not self.is_fixed or form.holds(present)
        return self._unary(Op.SUM if is_a_cast else overflow, name, signal, form)

    def _unary(self, op: Op, name: str, source: Signal, form: NumberFormat, **fields: Any) -> Signal:
        return self._signal(name, [Node(op, "", form, (Term(part),), **fields) for part in source])

    def _signal(self, name: str, nodes: Sequence[Node]) -> Signal:
        first = len(self._nodes)
        self._nodes += [
            replace(node, name=name + end) for node, end in zip(nodes, self._suffixes, strict=True)
        ]
        self.named[name] = tuple(range(first, len(self._nodes)))
        return self.named[name]

    def _summed(self, terms: Sequence[Term], fraction: int) -> Node:
        if self.is_fixed:
            return Node(Op.SUM, "", _within_64_bits(self._span(terms, fraction)), tuple(terms))
        is_double = any(self._nodes[term.node].format == DOUBLE for term in terms)
        return Node(Op.SUM, "", DOUBLE if is_double else self.sample, tuple(terms))

    def _span(self, terms: Sequence[Term], fraction: int) -> NumberFormat:
        ranges = [self._nodes[term.node].format.times(int(term.factor)) for term in terms]
        return NumberFormat(fraction, sum(form.low for form in ranges), sum(form.high for form in ranges))

    def _terms(
        self, products: Sequence[Product], plus: Sequence[Addend], fraction: int, part: int
    ) -> list[Term]:
        terms = []
        for label, value, signal in products:
            real, imaginary = (self._factor(number, signal, fraction) for number in (value.real, value.imag))
            terms.append(Term(signal[part], real, label + self._suffixes[0]))
            if imaginary:
                terms.append(
                    Term(signal[1 - part], imaginary if part else -imaginary, f"{label}_im", not part)
                )
        terms += [Term(signal[part], self._factor(factor, signal, fraction)) for factor, signal in plus]
        return [term for term in terms if term.factor]

    def _factor(self, value: float, signal: Signal, fraction: int) -> float:
        form = self._nodes[signal[0]].format
        if self.is_fixed:
            return round(math.ldexp(value, fraction - form.fraction))
        if form == DOUBLE:
            return float(value)
        if abs(value) > float(np.finfo(np.float32).max):
            raise InputError("a coefficient is too large for float32; lower the gain")
        return float(np.float32(value))


def _convolved(form: NumberFormat, taps: Array, up: int, fraction: int) -> NumberFormat:
    """The range of an FIR's sum. Only every `up`-th tap meets a sample."""
    phases = np.pad(taps, (0, -len(taps) % up)).reshape(-1, up)
    sums = list(
        zip(phases.clip(min=0).sum(axis=0).tolist(), phases.clip(max=0).sum(axis=0).tolist(), strict=True)
    )
    low = min(positive * form.low + negative * form.high for positive, negative in sums)
    high = max(positive * form.high + negative * form.low for positive, negative in sums)
    return NumberFormat(form.fraction + fraction, low, high)


def _fraction_of(values: Array, bits: int) -> int:
    """The most fraction bits with which the values fit a word."""
    largest = float(max(np.abs(values.real).max(), np.abs(values.imag).max())) or 1.0
    return min(bits - 1 - math.frexp(largest * (1 + 2.0 ** (2 - bits)))[1], 120)


def _within_64_bits(form: NumberFormat) -> NumberFormat:
    return form if _SUM.holds(form) else replace(_SUM, fraction=form.fraction)
