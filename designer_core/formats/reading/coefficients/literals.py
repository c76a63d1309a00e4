"""Array literals as C, NumPy and MATLAB write or print them. No code is run."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from designer_core import limits
from designer_core.arrays import Array
from designer_core.errors import InputError
from designer_core.formats.reading.coefficients.labelled import joined_complex
from designer_core.formats.reading.coefficients.named_arrays import padded, split_role
from designer_core.formats.reading.coverage import Coverage
from designer_core.formats.tables.cells import number_in

_OPENING = re.compile(
    r"(?:[=:]|\barray\s*\(|^|(?<=[\]}]),)\s*(?:new \w+\[\]\s*|&|vec!)?(?:\w+\.)?(?:(?:as)?array\s*\(\s*)?([\[{(])",
    re.M,
)
_DECLARATION = re.compile(
    r"(?m)(?P<head>[^\n;=]*?)(?P<name>\w+)[\"']?\s*(?P<sizes>(?:\[[^\]\[]*\]\s*)*)(?:PROGMEM\s*|__attribute__.*?)?"
    r"(?::[^=\n]+)?=\s*(?:new \w+\[\]|[\w.&!]*\(?)\s*\Z"
)
_CAPTION = re.compile(
    r"(?P<head>)(?P<sizes>)(?P<name>[^\W\d][\w ()]{0,60}?|[\d.]+)[\"']?\s*[:=]\s*[\w.]*\(?\s*\Z"
)
_BRACKET = re.compile(r"[\[\]{}()]")
_CAST = re.compile(
    r"\((?:const )?(?:double|float\w*|q\d+_t|u?int\d*(?:_t)?|short|long) ?(?:\*|\[\w*\])?\)"
    r"|np\.(?:float|complex|int)\d+"
)
_LIST_MACRO = re.compile(
    r"(?m)^[ \t]*#[ \t]*define[ \t]+(\w+)((?:[ \t]|\\\n)+)(?=\{|[-+]?[\d.][-+\w.]*[ \t]*,[ \t\\\n]*[-+.\d])"
    r"((?:.*\\[ \t]*\n)*.*?)(?=[ \t]*(?://.*|/\*.*)?$)"
)
_WORD_BITS = re.compile(r"\b(?:q(7|15|31)_t|(?:s|__)?[iI]nt(8|16|32)(?:_[tT])?|(?<!unsigned )short)\b")
_FACTOR = r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)f?"
_PRODUCT = re.compile(rf"(?<![^\s,]){_FACTOR}[ \t]*([*/])[ \t]*{_FACTOR}(?![^\s,])")
_FACTOR_BEFORE = re.compile(
    rf"(?<==)(?![ \t]*\d+[ \t]*\*[ \t]*\[[^\]]*,)"  # Python repeats a list
    rf"[ \t]*{_FACTOR}[ \t]*\.?\*[ \t]*(?=(?:\w+\.array\()?\[[^\n\]]*[\d.][ ,;]+[-+.\d])"
)
_FACTOR_AFTER = re.compile(rf"(?m)[ \t)]*\.?([*/])[ \t]*{_FACTOR}(?=[ \t]*(?:;|$))")
_ARITHMETIC = "arithmetic on an array is not worked out; paste its result"


@dataclass(frozen=True)
class Literal:
    """An array literal in code, with its declaration."""

    name: str
    values: Array
    line: int
    span: tuple[int, int]
    """From its declaration to its last bracket."""
    kind: str
    """What stands before its name, such as `const q15_t`."""
    sizes: str
    """As in `[5 * STAGES]`."""

    def declared_size(self, constants: dict[str, float]) -> float | None:
        """The number of elements in its declaration, if that can be worked out from `constants`."""
        factors = [factor.strip() for factor in re.split(r"\]\s*\[|\*", self.sizes.strip(" \n[]"))]
        values = [
            float(factor) if factor.isdecimal() else constants.get(factor, math.nan) for factor in factors
        ]
        return size if math.isfinite(size := math.prod(values)) else None


def macros_as_arrays(text: str) -> str:
    """With each `#define NAME {1, 2}` or `#define NAME 1, 2` written as an assignment, on the same lines."""

    def assignment(macro: re.Match[str]) -> str:
        body = macro[3] if macro[3].startswith("{") else f"{{{macro[3]}}}"
        return f"{macro[1]} ={macro[2]}{body}".replace("\\", " ")

    return _LIST_MACRO.sub(assignment, text)


def recognises(code: str) -> bool:
    """Whether the code has an array literal of numbers."""
    code = _CAST.sub("", code)
    bracketed = r"(?:\A|[=:]|\d[ .]*\*|\barray\s*\(|\[\]|&|!)\s*[\[{]\s*[-+.\d\[{(]"
    return bool(re.search(rf"{bracketed}|=\s*\(\s*[-+.\d][-+.\deE]*\s*,", code))


def _number(item: str, bits: int | None) -> complex | None:
    if bits and re.fullmatch(r"0[xX][\da-fA-F]{1,8}", item):
        word = int(item, 16)
        return word - (word >> (bits - 1) << bits)
    return number_in(item)


def _worked_out(product: re.Match[str]) -> str:
    first, second = float(product[1]), float(product[3])
    if product[2] == "/" and not second:
        return product[0]
    return repr(first * second if product[2] == "*" else first / second)


def _row(text: str, line: int, bits: int | None) -> Array:
    text = _PRODUCT.sub(_worked_out, re.sub(r"(?m)[()]|\\[ \t]*$", "", joined_complex(text)))
    values = []
    for item in re.finditer(r"[^\s,]+", text):
        if (value := _number(item[0], bits)) is None:
            cause = f"'{item[0][:40]}' is not a number"
            raise InputError(
                "the array was shortened when it was printed" if item[0] == "..." else cause,
                line=line + text.count("\n", 0, item.start()),
            )
        values.append(value)
    return np.array(values)


def _matrix(body: str, line: int, bits: int | None) -> Array:
    body = re.sub(r"\(([^()]*,[^()]*)\)", r"[\1]", body)  # tuples are rows too
    inner = r"[\[{]([^\[\]{}]*)[\]}]"
    if rows := [
        _row(row[1], line + body.count("\n", 0, row.start()), bits) for row in re.finditer(inner, body)
    ]:
        if between := re.search(r"\d", re.sub(inner, lambda row: "\n" * row[0].count("\n"), body)):
            number = line + between.string.count("\n", 0, between.start())
            raise InputError("a number stands between the rows", line=number)
        return padded(rows)
    texts = re.sub(r"\.\.\.[ \t]*\n", " ", body).split("\n")
    rows = [
        row
        for number, text in enumerate(texts, line)
        for part in text.split(";")
        if len(row := _row(part, number, bits))
    ]
    # A line break ends a row in MATLAB; elsewhere it does only by custom, in a list of sections.
    if len(rows) > 1 and (";" in body or {len(row) for row in rows} in ({5}, {6})):
        return padded(rows)
    return np.concatenate([np.zeros(0), *rows])


def _end(code: str, start: int) -> int | None:
    depth = 0
    for bracket in _BRACKET.finditer(code, start):
        depth += 1 if bracket[0] in "[{(" else -1
        limits.require_at_most(depth, limits.NESTING, "the depth of brackets")
        if not depth:
            return bracket.start()
    return None


def _is_data(body: str, bracket: str) -> bool:
    """Not a block of statements, a list of names, or an expression in round brackets."""
    items = re.findall(r"[^\s,;\[\]{}()]+", body[:2000])
    numbers = sum(bool(re.match(r"[-+]?\.?\d", item)) for item in items)
    if re.search(r"=|array|:\s*[\[({]", body) or (bracket == "(" and "," not in body):
        return False
    return 2 * numbers > len(items) or (not items and bracket == "[")


def find(code: str, coverage: Coverage) -> Iterator[Literal]:
    """Yield the array literals. `code` is the coverage's text, with spaces for its comments."""
    code = _CAST.sub(lambda cast: " " * len(cast[0]), code)
    factors = {code.index("[", match.end()): float(match[1]) for match in _FACTOR_BEFORE.finditer(code)}
    code = _FACTOR_BEFORE.sub(lambda match: " " * len(match[0]), code)
    if product := re.search(r"=[ \t]*[-+\w.]+[ \t]*\.?[*/][ \t]*[\w.]*\(?[\[{][-+\d. ]+[, ;]", code):
        raise InputError(_ARITHMETIC, line=coverage.line_at(product.start()))
    position, last_end, waiting = 0, 0, list[str]()
    while opening := _OPENING.search(code, position):
        start, line = opening.start(1), coverage.line_at(opening.start(1))
        end = _end(code, start)
        position = start + 1
        if not _is_data(code[start + 1 : end], opening[1]):
            continue
        if end is None:
            raise InputError("this bracket is never closed", line=line)
        factor, last = factors.get(start, 1.0), end + 1
        if (after := _FACTOR_AFTER.match(code, last)) and float(after[2]) and opening[1] == "[":
            # A Python list times a whole number is repeated, not scaled.
            if after[1] == "*" and after[2].isdecimal() and not re.match(r"[ \t]*;", code[after.end() :]):
                raise InputError(_ARITHMETIC, line=line)
            factor, last = factor * float(after[2]) ** (1 if after[1] == "*" else -1), after.end()
        elif re.match(r"[ \t)]*(?:[*/+^-]|\.[*/^])\s*[\w(.]", code[end + 1 : end + 40]):
            raise InputError(_ARITHMETIC, line=line)
        first = max(last_end, start - 200)
        head = _DECLARATION.search(code[first:start]) or _CAPTION.search(code[first:start])
        kind, name, sizes = head.group("head", "name", "sizes") if head else ("", "", "")
        if re.fullmatch(r"\s*(\w+\s*,\s*)+", kind):  # b, a = [...], [...]
            waiting = [*re.findall(r"\w+", kind), name]
        elif head and not sizes and split_role(caption := f"{kind}{name}".strip()) and " " in caption:
            name = caption if re.fullmatch(r"(?i)(numer|denom|scale|sos |\w+ coef).*", caption) else name
        word = _WORD_BITS.search(kind)
        bits = word and (int(word[1]) + 1 if word[1] else int(word[2] or 16))
        begin = first + head.start() if head else start
        values = _matrix(code[start + 1 : end], line, bits) * factor
        name = waiting.pop(0) if waiting else name
        line = coverage.line_at(first + head.start("name") if head else start)
        yield Literal(name, values, line, (begin, last), kind, sizes)
        position = last_end = last
