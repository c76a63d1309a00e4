"""Makes a graph from real or complex signals, and works out the words. Structures are written with this."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from designer_core.arrays import Array
from designer_core.building.arithmetic import Arithmetic
from designer_core.building.graph.nodes import DOUBLE, Graph, Node, Op, Signal, Term, Word
from designer_core.errors import InputError

Product: TypeAlias = tuple[str, complex, Signal]
"""A coefficient's name and value, and what it multiplies."""
Addend: TypeAlias = tuple[int, Signal]

LONG_BITS = 32
_FINEST_LONG = 40
_SUM = Word.of(64, 0)
_ROOMY_SUM = Word(0, -(2**63) + 2**58, 2**63 - 2**58)
"""Leaves room to round."""


class Builder:
    """`reach` bounds the magnitude of named signals. The last unit of a filter must give the sample's word.

    With `saturates`, `reach` is an estimate, and a signal that passes it is clipped.
    Given the `scaling` of an earlier builder, it makes the same graph with guard bits: the same results until
    that one would have clipped inside, and then the right ones.
    """

    def __init__(
        self,
        arithmetic: Arithmetic,
        inputs: Sequence[Word],
        parts: int = 1,
        reach: Mapping[str, float] | None = None,
        is_last: bool = True,
        saturates: bool = False,
        scaling: Mapping[str, int] | None = None,
    ) -> None:
        self.scaling = dict(scaling or {})
        """The fraction bits that were chosen for each signal."""
        self._has_guard_bits = scaling is not None
        self.is_fixed = arithmetic.is_fixed
        self.saturates = saturates and self.is_fixed
        self.sample = Word.sample(arithmetic)
        self.named: dict[str, Signal] = {}
        self._nearest = not arithmetic.is_direct or arithmetic.rounding == "nearest"
        self._overflow = Op.WRAP if arithmetic.is_direct and arithmetic.overflow == "wrap" else Op.SATURATE
        self._reach, self._is_last = {} if reach is None else reach, is_last
        self._suffixes = ("",) if parts == 1 else ("_re", "_im")
        self._nodes: list[Node] = []
        names = ["x"] if len(inputs) == 1 else [f"in{place + 1}" for place in range(len(inputs))]
        self.inputs = [
            self._signal(name, [Node(Op.INPUT, "", word)] * parts)
            for name, word in zip(names, inputs, strict=True)
        ]

    def word(self, signal: Signal) -> Word:
        words = [self._nodes[each].word for each in signal]
        return replace(words[0], low=min(each.low for each in words), high=max(each.high for each in words))

    def long(self, *names: str) -> Word:
        """32 bits, with the room above full scale that these signals need whatever the input."""
        if not self.is_fixed:
            return self.sample
        reach = max(max(self._reach[name] for name in names), 2.0**-60)
        return Word.of(LONG_BITS, min(LONG_BITS - 1 - math.ceil(math.log2(reach)), _FINEST_LONG))

    def short(self, *names: str) -> Word:
        """The sample's word, with guard bits above full scale for these signals."""
        if not (self.is_fixed and self._has_guard_bits):
            return self.sample
        guard = math.ceil(math.log2(max(1.0, *(self._reach[name] for name in names))))
        return Word.of(min(self.sample.bits + guard, 62), self.sample.fraction)

    def scaled_as(self, name: str, fraction: int) -> int:
        """Notes the fraction bits of a signal. Those of the earlier builder stand, if its peak still fits 64 bits."""
        earlier = self.scaling.get(name, fraction) if self._has_guard_bits else fraction
        if earlier > fraction:
            peak = self._reach[name] if name in self._reach else self._reach["out"]
            earlier = earlier if peak < 2.0 ** (62.9 - earlier) else fraction
        self.scaling[name] = earlier
        return earlier

    def delay(self, name: str, source: Signal, length: int = 1) -> Signal:
        state = self.state(name, self.word(source), length)
        self.feed(state, source)
        return state

    def state(self, name: str, word: Word, length: int = 1) -> Signal:
        """A delay whose source comes later, through `feed`."""
        return self._signal(name, [Node(Op.DELAY, "", word, amount=length)] * len(self._suffixes))

    def feed(self, state: Signal, source: Signal) -> None:
        for place, each in zip(state, source, strict=True):
            self._nodes[place] = replace(self._nodes[place], terms=(Term(each),))

    def sum(
        self,
        name: str,
        products: Sequence[Product] = (),
        plus: Sequence[Addend] = (),
        bits: int = LONG_BITS,
        fraction: int | None = None,
    ) -> Signal:
        """The products, then the addends. Coefficients get as much of `bits` as one common `fraction` allows."""
        products = [each for each in products if each[1]]
        plus = [each for each in plus if each[0]]
        if fraction is None:
            fraction = self.scaled_as(name, self.fraction_for(products, plus, bits))
        parts = range(len(self._suffixes))
        return self._signal(name, [self._sum_node(products, plus, fraction, part) for part in parts])

    def fraction_for(self, products: Sequence[Product], plus: Sequence[Addend], bits: int) -> int:
        """The finest at which the coefficients fit their words, and the sum 64 bits."""
        if not self.is_fixed:
            return 0
        least = max((self.word(signal).fraction for _, signal in plus), default=None)
        finest = [
            self.word(signal).fraction + _fraction_of(np.array(value), bits)
            for _, value, signal in products
            if value
        ]
        if not finest:
            return self.sample.fraction if least is None else least
        fraction = min(finest)
        while least is None or fraction >= least:
            terms = [self._terms(products, plus, fraction, part) for part in range(len(self._suffixes))]
            if all(_ROOMY_SUM.holds(self._span(each, fraction)) for each in terms):
                return fraction
            fraction -= 1
        raise InputError("a coefficient is too large for this word length; lower the gain")

    def fir(
        self, name: str, taps: Array, source: Signal, bits: int, fraction: int | None, folded: bool
    ) -> Signal:
        """`fraction` is that of the taps."""
        word = self.word(source)
        if self.is_fixed and fraction is None:
            total = float(np.abs(taps.real).sum() + np.abs(taps.imag).sum()) or 1.0
            fraction = min(_fraction_of(taps, bits), math.floor(62.9 - word.bits + 1 - math.log2(total)))
            fraction = self.scaled_as(name, word.fraction + fraction) - word.fraction

        def part(suffix: str, values: Array, operand: int) -> int:
            label = "h" if len(source) == 1 else f"h_{suffix[:2]}"
            if fraction is None:
                values, result = values.astype(f"float{word.float_bits}").astype(float), word
            else:
                values = np.round(values * 2.0**fraction).astype(np.int64)
                up, down = int(values[values > 0].sum()), int(values[values < 0].sum())
                ends = up * word.low + down * word.high, up * word.high + down * word.low
                result = _within_64_bits(Word(word.fraction + fraction, *ends))
            terms = (Term(operand, 1, label),)
            node = Node(Op.FIR, f"{name}_{suffix}".strip("_"), result, terms, taps=values, folded=folded)
            self._nodes.append(node)
            return len(self._nodes) - 1

        if len(source) == 1:
            return (part("", taps.real, source[0]),)
        real = tuple(part(f"re{place}", taps.real, each) for place, each in enumerate(source))
        imaginary = [part(f"im{place}", taps.imag, each) for place, each in enumerate(source)]
        sums = [(Term(real[0]), Term(imaginary[1], -1)), (Term(real[1]), Term(imaginary[0]))]
        return self._signal(name, [self._summed(each, self.word(real).fraction) for each in sums])

    def running(self, name: str, source: Signal, length: int) -> Signal:
        word = self.word(source)
        word = replace(word, low=word.low * length, high=word.high * length)
        return self._each(Op.RUNNING, name, source, word, amount=length)

    def shifted(self, name: str, signal: Signal, fraction: int, nearest: bool = True) -> Signal:
        """With this many fraction bits, and as wide as that needs."""
        word = self.word(signal)
        amount = word.fraction - fraction
        if not self.is_fixed or not amount:
            return signal
        if amount < -62:
            raise InputError("the gain is too large for this word length; lower it")
        if amount < 0:
            return self.sum(name, plus=[(1, signal)], fraction=fraction)
        if amount > 58:
            return self.shifted(name, self.shifted(f"{name}_top", signal, fraction + 32, False), fraction)
        offset = 1 << amount - 1 if nearest and self._nearest else 0
        total = _within_64_bits(Word(fraction, word.low + offset, word.high + offset))
        result = Word(fraction, total.low >> amount, total.high >> amount)
        return self._each(Op.SHIFT, name, signal, result, amount=amount, offset=offset)

    def cut(self, name: str, signal: Signal, word: Word, nearest: bool = True) -> Signal:
        """In a word that `reach` shows to be large enough."""
        bits = word.bits + self.word(signal).fraction - word.fraction
        if self.saturates and LONG_BITS < bits < self.word(signal).bits:
            signal, nearest = self._roughly_clipped(f"{name}_held", signal, bits), False
        rounded = self.shifted(f"{name}_rounded", signal, word.fraction, nearest)
        return self._fitted(name, rounded, word, Op.SATURATE if self.saturates else Op.WRAP)

    def _roughly_clipped(self, name: str, signal: Signal, bits: int) -> Signal:
        """Only its upper half saturates, which takes one instruction and no branch."""
        fraction = self.word(signal).fraction
        top = self.shifted(f"{name}_top", signal, fraction - LONG_BITS, nearest=False)
        kept = self._fitted(f"{name}_kept", top, Word.of(bits - LONG_BITS, fraction - LONG_BITS), Op.SATURATE)
        (place,) = result = self.sum(name, plus=[(1, signal), (-1, top), (1, kept)])
        self._nodes[place] = replace(self._nodes[place], word=Word.of(bits, fraction))
        return result

    def to_sample(self, name: str, signal: Signal, word: Word | None = None) -> Signal:
        """Rounded to the sample's step, and held within the sample's word or this `short` one."""
        rounded = self.shifted(f"{name}_rounded", signal, self.sample.fraction)
        return self._fitted(name, rounded, word or self.sample, self._overflow)

    def widened(self, name: str, signal: Signal, by: int = 0) -> Signal:
        """With up to `by` more fraction bits, within a long word. A float becomes a double."""
        word = self.word(signal)
        if not self.is_fixed:
            return self._fitted(name, signal, DOUBLE, Op.WRAP)
        fraction = word.fraction + max(0, min(by, LONG_BITS - word.bits))
        return self.shifted(name, signal, self.scaled_as(name, fraction))

    def residue(self, name: str, total: Signal, rounded: Signal) -> Signal:
        """What rounding to nearest took from a sum."""
        fraction = self.word(total).fraction
        amount = max(fraction - self.word(rounded).fraction, 1)
        difference = self.sum(name, plus=[(1, total), (-1, rounded)])
        for each in difference:
            self._nodes[each] = replace(self._nodes[each], word=Word.of(amount, fraction))
        return difference

    def graph(self, output: Signal) -> Graph:
        """The output is left in a word that the next unit can multiply."""
        if self._is_last or not self.is_fixed:
            output = self.to_sample("out", output)
        elif self.scaling.setdefault("out", self.word(output).bits) > LONG_BITS:
            output = self.cut("out", output, self.long("out"))
        self.named["out"] = output
        return Graph(tuple(self._nodes), tuple(self.inputs), output)

    def _fitted(self, name: str, signal: Signal, word: Word, overflow: Op) -> Signal:
        own = self.word(signal)
        if own == word:
            self.named[name] = signal
            return signal
        is_a_cast = not self.is_fixed or word.holds(own)
        return self._each(Op.SUM if is_a_cast else overflow, name, signal, word)

    def _each(
        self, op: Op, name: str, source: Signal, word: Word, amount: int = 0, offset: int = 0
    ) -> Signal:
        return self._signal(name, [Node(op, "", word, (Term(each),), amount, offset) for each in source])

    def _signal(self, name: str, nodes: Sequence[Node]) -> Signal:
        first = len(self._nodes)
        self._nodes += [
            replace(each, name=name + end) for each, end in zip(nodes, self._suffixes, strict=True)
        ]
        self.named[name] = tuple(range(first, len(self._nodes)))
        return self.named[name]

    def _sum_node(
        self, products: Sequence[Product], plus: Sequence[Addend], fraction: int, part: int
    ) -> Node:
        return self._summed(self._terms(products, plus, fraction, part), fraction)

    def _summed(self, terms: Sequence[Term], fraction: int) -> Node:
        if self.is_fixed:
            return Node(Op.SUM, "", _within_64_bits(self._span(terms, fraction)), tuple(terms))
        words = [self._nodes[each.node].word for each in terms]
        return Node(Op.SUM, "", DOUBLE if DOUBLE in words else self.sample, tuple(terms))

    def _span(self, terms: Sequence[Term], fraction: int) -> Word:
        ends = [self._nodes[each.node].word.times(int(each.factor)) for each in terms]
        return Word(fraction, sum(low for low, _ in ends), sum(high for _, high in ends))

    def _terms(
        self, products: Sequence[Product], plus: Sequence[Addend], fraction: int, part: int
    ) -> list[Term]:
        terms = []
        for label, value, signal in products:
            real, imaginary = (self._factor(each, signal, fraction) for each in (value.real, value.imag))
            terms.append(Term(signal[part], real, label + self._suffixes[0]))
            if imaginary:
                terms.append(
                    Term(signal[1 - part], imaginary if part else -imaginary, f"{label}_im", not part)
                )
        terms += [Term(signal[part], self._factor(factor, signal, fraction)) for factor, signal in plus]
        return [each for each in terms if each.factor]

    def _factor(self, value: float, signal: Signal, fraction: int) -> float:
        word = self._nodes[signal[0]].word
        if self.is_fixed:
            return round(math.ldexp(value, fraction - word.fraction))
        if word == DOUBLE:
            return float(value)
        if abs(value) > float(np.finfo(np.float32).max):
            raise InputError("a coefficient is too large for float32; lower the gain")
        return float(np.float32(value))


def _fraction_of(values: Array, bits: int) -> int:
    """The most fraction bits with which the values fit a word."""
    largest = float(max(np.abs(values.real).max(), np.abs(values.imag).max())) or 1.0
    return min(bits - 1 - math.frexp(largest * (1 + 2.0 ** (2 - bits)))[1], 120)


def _within_64_bits(word: Word) -> Word:
    return word if _SUM.holds(word) else replace(_SUM, fraction=word.fraction)
