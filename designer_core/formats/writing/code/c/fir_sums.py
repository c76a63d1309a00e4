"""The sums of an FIR, for one output or for several that share each load. w[k] is the input k samples ago."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from designer_core.arrays import Array
from designer_core.building.graph.nodes import Node, Word
from designer_core.building.structures.lines import symmetry
from designer_core.formats.writing.code.c.tables import Constants
from designer_core.formats.writing.code.c.words import (
    INT32,
    INT64,
    block,
    indented,
    stored_type,
    working_type,
)

_MOST_UNROLLED = (40, 64)
"""Taps, for one output and for several. That keeps the code of any FIR under 4 kB."""
_MOST_RUNS = 4
_MOST_LISTED = 8


@dataclass(frozen=True)
class FirSums:
    node: Node
    source: Word
    constants: Constants
    macros: str

    def tap(self, index: str) -> str:
        return self.constants.tap(self.node.terms[0].label, index)

    @property
    def pointer(self) -> str:
        """Declares h."""
        kind, array = self.constants.kind, self.constants.taps[self.node.terms[0].label]
        return f"const {kind} *h = {self.macros}_HIDDEN({kind}, {array});"

    @cached_property
    def taps(self) -> Array:
        assert self.node.taps is not None
        return self.node.taps

    @property
    def wraps(self) -> bool:
        return self.node.word.bits == 64 and not self.node.word.float_bits and self.node.word.low == INT64.low

    @cached_property
    def _largest(self) -> int:
        return int(np.abs(self.taps).max())

    @cached_property
    def takes_pairs(self) -> bool:
        """Whether Arm's dual multiplier fits it, and has enough to do."""
        is_dense = np.count_nonzero(self.taps) > max(len(self.taps) // 4, 3)
        is_short = self.source.bytes == 2 and self._largest <= 1 << 15 and self.taps.max() < 1 << 15
        return bool(is_short and is_dense) and self.constants.kind == "int16_t"

    @cached_property
    def _fold(self) -> int:
        """Whole numbers fold at no change in the result, if the sum of two fits 32 bits."""
        if self.source.float_bits:
            return symmetry(self.taps) * self.node.folded
        signs = (1, -1) if self.source.bits < 32 else ()
        return next((sign for sign in signs if np.array_equal(self.taps, sign * self.taps[::-1])), 0)

    @property
    def _has_long_type(self) -> bool:
        """A compiler reorders an unsigned sum until it has no registers left, so that sum is a type of its own."""
        return self.wraps and not self._fold and self.source.bits <= 32

    def declared(self, outputs: int) -> str:
        if self._has_long_type:
            return f"{self.macros}_sum {', '.join(f'sum{j} = {{0, 0}}' for j in range(outputs))};"
        kind = "uint64_t" if self.wraps else working_type(self.node.word)
        return f"{kind} {', '.join(f'sum{j} = 0' for j in range(outputs))};"

    def result(self, output: int) -> str:
        if self._has_long_type:
            return f"{self.macros}_total(sum{output})"
        return f"{'(int64_t)' * self.wraps}sum{output}"

    def portable(self, outputs: int) -> list[str]:
        fold, half = self._fold, len(self.taps) // 2
        if not fold:
            return self._in_runs(np.flatnonzero(self.taps), outputs, lambda k, j: f"w[{_plus(k, j)}]")
        first, sign = "" if self.source.float_bits else "(int32_t)", "+" if fold > 0 else "-"
        lines = self._in_runs(
            np.flatnonzero(self.taps[:half]),
            outputs,
            lambda k, j: f"({first}w[{_plus(k, j)}] {sign} far[{_from(j, k)}])",
        )
        far = [f"const {stored_type(self.source)} *far = w + {len(self.taps) - 1};"] * bool(lines)
        middle = np.array([half] if len(self.taps) % 2 and self.taps[half] else [], int)
        return far + lines + self._in_runs(middle, outputs, lambda k, j: f"w[{_plus(k, j)}]")

    def _in_runs(self, places: Array, outputs: int, samples: Callable[[str, int], str]) -> list[str]:
        """A sum of 64 bits is slow on a small core, so it is gathered from a few parts of 32, if they fit."""

        def summed(into: str, run: Array, is_short: bool) -> list[str]:
            def body(k: str) -> list[str]:
                if self._has_long_type:
                    return [
                        f"{self.macros}_mac(&sum{j}, {self.tap(k)}, {samples(k, j)});" for j in range(outputs)
                    ]
                lines = [f"{into}{j} += {self._product(k, samples(k, j))};" for j in range(outputs)]
                return lines + self._in_order(into, outputs, is_short)

            return self._over(run, body, outputs, "far" in samples("k", 0))

        runs = self._short_runs(places) if outputs == 1 and self.node.word.bytes > 4 else []
        if not 0 < len(runs) <= _MOST_RUNS:
            return summed("sum", places, self._is_short)
        parts = (["int32_t part0 = 0;", *summed("part", run, True), "sum0 += part0;"] for run in runs)
        return [line for part in parts for line in ("{", *indented(part), "}")]

    def _short_runs(self, places: Array) -> list[Array]:
        if self.source.float_bits or not self._has_short_products or len(places) <= 2:
            return []
        room = INT32.high >> self.source.bits - 1 + bool(self._fold)
        runs: list[Array] = []
        while len(places) and len(runs) <= _MOST_RUNS:
            count = int(np.searchsorted(np.cumsum(np.abs(self.taps[places])), room, "right"))
            runs, places = [*runs, places[:count]], places[count:]
        return runs

    def paired(self, outputs: int) -> list[str]:
        """Two taps an instruction."""
        instruction = "__smlad" if INT32.holds(self.node.word) else "__smlald"

        def two(k: str) -> list[str]:
            taps = f"{self.macros}_pair(&{self.tap(k)})"
            lines = [
                f"sum{j} = {instruction}({taps}, {self.macros}_pair(&w[{_plus(k, j)}]), sum{j});"
                for j in range(outputs)
            ]
            return lines + self._in_order("sum", outputs, self._is_short)

        last = str(len(self.taps) - 1)
        odd = [f"sum{j} += {self._product(last, f'w[{_plus(last, j)}]')};" for j in range(outputs)]
        return self._over(np.arange(0, len(self.taps) - 1, 2), two, 1) + odd * (len(self.taps) % 2)

    @property
    def _is_short(self) -> bool:
        return not self.source.float_bits and self.node.word.bytes <= 4

    @property
    def _has_short_products(self) -> bool:
        return self._largest << self.source.bits - 1 + bool(self._fold) <= INT32.high

    def _in_order(self, sums: str, outputs: int, is_short: bool) -> list[str]:
        kept = [f"{sums}{j}" for j in range(outputs)] if is_short else ["h"]
        return [" ".join(f"{self.macros}_KEEP({each});" for each in kept)]

    def _product(self, k: str, samples: str) -> str:
        tap = self.tap(k)
        if self.source.float_bits:
            return f"{tap} * {samples}"
        if self._has_short_products:
            return f"(int32_t){tap} * {samples}"
        return f"(uint64_t)((int64_t){tap} * {samples})" if self.wraps else f"(int64_t){tap} * {samples}"

    def _over(
        self, places: Array, body: Callable[[str], list[str]], outputs: int, is_folded: bool = False
    ) -> list[str]:
        """A few taps are listed. More are a loop, which skips zeros that come at even spaces."""
        if len(places) <= 2 or (len(places) <= _MOST_LISTED and 2 * len(places) < places[-1] - places[0]):
            return [line for place in places for line in body(str(place))]
        step, start = int(np.gcd.reduce(np.diff(places))), int(places[0])
        count = (int(places[-1]) - start) // step + 1

        def unrolled(taps: int) -> list[str]:
            advance = "k++" if step == 1 else f"k += {step}"
            head = f"for (int k = {start}; k < {start + taps * step}; {advance})"
            return [f"{self.macros}_UNROLL", *block(head, body("k"))] if taps else []

        def moved(by: int) -> list[str]:
            on, back = ("+=", "-=") if by > 0 else ("-=", "+=")
            return [f"h {on} {abs(by)};", f"w {on} {abs(by)};", *[f"far {back} {abs(by)};"] * is_folded]

        most = _MOST_UNROLLED[0] if outputs == 1 else _MOST_UNROLLED[1] // (1 + is_folded)
        if count <= most:
            return unrolled(count)
        turn = max(each for each in range(2, most) if each + count % each <= most)
        loop = block(
            f"for (int turn = 0; turn < {count // turn}; turn++)", unrolled(turn) + moved(turn * step)
        )
        return loop + unrolled(count % turn) + moved(-(count - count % turn) * step)


def _plus(index: str, more: int) -> str:
    return str(int(index) + more) if index.isdecimal() else f"{index} + {more}" if more else index


def _from(end: int, index: str) -> str:
    return str(end - int(index)) if index.isdecimal() else f"{end} - {index}" if end else f"-{index}"
