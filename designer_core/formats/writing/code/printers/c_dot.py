"""Prints a dot product in C, for one output or for several that share each load. w[k] is the sample k samples ago."""

from collections.abc import Callable

import numpy as np

from designer_core.arrays import Array
from designer_core.formats.writing.code.lowering.program import Dot
from designer_core.formats.writing.code.printers.base import indented

_MOST_UNROLLED = (40, 64)
"""Taps, for one output and for several. That keeps the code of any FIR under 4 kB."""
_MOST_RUNS = 4
_MOST_LISTED = 8
_INT32_MAX = 2**31 - 1


def _block(head: str, body: list[str]) -> list[str]:
    return [head, *indented(body)] if len(body) == 1 else [f"{head} {{", *indented(body), "}"]


class DotPrinter:
    """`macros` is the prefix of the header's helpers. The types are C's, of the sum, the taps and the samples."""

    def __init__(self, dot: Dot, macros: str, sum_type: str, tap_type: str, sample_type: str) -> None:
        self.dot, self.macros, self.taps = dot, macros, np.array(dot.values)
        self.wraps, self._fold = dot.wraps, dot.fold
        self._sum_type, self._tap_type, self._sample_type = sum_type, tap_type, sample_type
        self._is_float, self._is_short = sum_type in ("float", "double"), sum_type == "int32_t"
        # A compiler reorders an unsigned sum until it has no registers left, so that sum is a type of its own.
        self._has_long_type = dot.wraps and not dot.fold and dot.sample_bits <= 32
        largest = int(np.abs(self.taps).max())
        self._has_short_products = largest << dot.sample_bits - 1 + bool(dot.fold) <= _INT32_MAX

    def lines(self, table: str, window: str) -> list[str]:
        """Declares the results, from the expressions of the taps and of the newest sample's address."""
        results, macros = [result.name for result in self.dot.results], self.macros
        kind = f"{macros}_sum" if self._has_long_type else "uint64_t" if self.wraps else self._sum_type
        zero, total = (
            ("{0, 0}", f"{macros}_total") if self._has_long_type else ("0", "(int64_t)" * self.wraps)
        )
        body = self._portable(len(results)) or ["(void)h;", "(void)w;"]
        is_dense = np.count_nonzero(self.taps) > max(len(self.taps) // 4, 3)
        if is_dense and self._tap_type == self._sample_type == "int16_t":  # it fits Arm's dual multiplier
            body = [f"#if {macros}_PAIRS_IS_ON", *self._paired(len(results)), "#else", *body, "#endif"]
        body = [
            f"const {self._tap_type} *h = {macros}_HIDDEN({self._tap_type}, {table});",
            f"const {self._sample_type} *w = {window};",
            f"{kind} {', '.join(f'sum{j} = {zero}' for j in range(len(results)))};",
            *body,
            *(f"{name} = {f'{total}(sum{j})' if total else f'sum{j}'};" for j, name in enumerate(results)),
        ]
        return [f"{self._sum_type} {', '.join(results)};", "{", *indented(body), "}"]

    def _portable(self, outputs: int) -> list[str]:
        fold, half = self._fold, len(self.taps) // 2
        if not fold:
            return self._in_runs(np.flatnonzero(self.taps), outputs, lambda k, j: f"w[{_plus(k, j)}]")
        first, sign = "" if self._is_float else "(int32_t)", "+" if fold > 0 else "-"
        lines = self._in_runs(
            np.flatnonzero(self.taps[:half]),
            outputs,
            lambda k, j: f"({first}w[{_plus(k, j)}] {sign} far[{_from(j, k)}])",
        )
        far = [f"const {self._sample_type} *far = w + {len(self.taps) - 1};"] * bool(lines)
        middle = np.array([half] if len(self.taps) % 2 and self.taps[half] else [], int)
        return far + lines + self._in_runs(middle, outputs, lambda k, j: f"w[{_plus(k, j)}]")

    def _in_runs(self, indices: Array, outputs: int, samples: Callable[[str, int], str]) -> list[str]:
        """A sum of 64 bits is slow on a small core, so it is gathered from a few parts of 32, if they fit."""

        def summed(into: str, run: Array, is_short: bool) -> list[str]:
            def body(k: str) -> list[str]:
                if self._has_long_type:
                    return [f"{self.macros}_mac(&sum{j}, h[{k}], {samples(k, j)});" for j in range(outputs)]
                lines = [f"{into}{j} += {self._product(k, samples(k, j))};" for j in range(outputs)]
                return lines + self._in_order(into, outputs, is_short)

            return self._over(run, body, outputs, "far" in samples("k", 0))

        runs = self._short_runs(indices) if outputs == 1 and self._sum_type == "int64_t" else []
        if not 0 < len(runs) <= _MOST_RUNS:
            return summed("sum", indices, self._is_short)
        parts = (["int32_t part0 = 0;", *summed("part", run, True), "sum0 += part0;"] for run in runs)
        return [line for part in parts for line in ("{", *indented(part), "}")]

    def _short_runs(self, indices: Array) -> list[Array]:
        if self._is_float or not self._has_short_products or len(indices) <= 2:
            return []
        room = _INT32_MAX >> self.dot.sample_bits - 1 + bool(self._fold)
        runs: list[Array] = []
        while len(indices) and len(runs) <= _MOST_RUNS:
            count = int(np.searchsorted(np.cumsum(np.abs(self.taps[indices])), room, "right"))
            runs, indices = [*runs, indices[:count]], indices[count:]
        return runs

    def _paired(self, outputs: int) -> list[str]:
        """Two taps an instruction."""
        instruction = "__smlad" if self._is_short else "__smlald"

        def two(k: str) -> list[str]:
            taps = f"{self.macros}_pair(&h[{k}])"
            lines = [
                f"sum{j} = {instruction}({taps}, {self.macros}_pair(&w[{_plus(k, j)}]), sum{j});"
                for j in range(outputs)
            ]
            return lines + self._in_order("sum", outputs, self._is_short)

        last = str(len(self.taps) - 1)
        odd = [f"sum{j} += {self._product(last, f'w[{_plus(last, j)}]')};" for j in range(outputs)]
        return self._over(np.arange(0, len(self.taps) - 1, 2), two, 1) + odd * (len(self.taps) % 2)

    def _in_order(self, sums: str, outputs: int, is_short: bool) -> list[str]:
        kept = [f"{sums}{j}" for j in range(outputs)] if is_short else ["h"]
        return [" ".join(f"{self.macros}_KEEP({name});" for name in kept)]

    def _product(self, k: str, samples: str) -> str:
        tap = f"h[{k}]"
        if self._is_float:
            return f"{tap} * {samples}"
        if self._has_short_products:
            return f"(int32_t){tap} * {samples}"
        return f"(uint64_t)((int64_t){tap} * {samples})" if self.wraps else f"(int64_t){tap} * {samples}"

    def _over(
        self, indices: Array, body: Callable[[str], list[str]], outputs: int, is_folded: bool = False
    ) -> list[str]:
        """A few taps are listed. More are a loop, which skips zeros that come at even spaces."""
        if len(indices) <= 2 or (
            len(indices) <= _MOST_LISTED and 2 * len(indices) < indices[-1] - indices[0]
        ):
            return [line for index in indices for line in body(str(index))]
        step, start = int(np.gcd.reduce(np.diff(indices))), int(indices[0])
        count = (int(indices[-1]) - start) // step + 1

        def unrolled(taps: int) -> list[str]:
            advance = "k++" if step == 1 else f"k += {step}"
            head = f"for (int k = {start}; k < {start + taps * step}; {advance})"
            return [f"{self.macros}_UNROLL", *_block(head, body("k"))] if taps else []

        def moved(by: int) -> list[str]:
            on, back = ("+=", "-=") if by > 0 else ("-=", "+=")
            return [f"h {on} {abs(by)};", f"w {on} {abs(by)};", *[f"far {back} {abs(by)};"] * is_folded]

        most = _MOST_UNROLLED[0] if outputs == 1 else _MOST_UNROLLED[1] // (1 + is_folded)
        if count <= most:
            return unrolled(count)
        turn = max(taps for taps in range(2, most) if taps + count % taps <= most)
        loop = _block(
            f"for (int turn = 0; turn < {count // turn}; turn++)", unrolled(turn) + moved(turn * step)
        )
        return loop + unrolled(count % turn) + moved(-(count - count % turn) * step)


def _plus(index: str, more: int) -> str:
    return str(int(index) + more) if index.isdecimal() else f"{index} + {more}" if more else index


def _from(end: int, index: str) -> str:
    return str(end - int(index)) if index.isdecimal() else f"{end} - {index}" if end else f"-{index}"
