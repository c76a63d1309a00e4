"""Compiles script text to instructions for a stack machine, so that no input can exhaust Python's stack."""

import re
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any, NamedTuple

from lark import Lark, Token, Transformer, UnexpectedCharacters, UnexpectedToken, v_args

from designer_core import limits
from designer_core.errors import InputError
from designer_core.processes import effort

_GRAMMAR = r"""
start: statement*
?statement: NAME "=" expression ";"                     -> assign
    | NAME "(" arguments ")" "=" expression ";"         -> assign_element
    | INTERFACE NAME "=" expression SEMICOLON           -> interface
    | MAIN                                              -> main
    | expression ";"                                    -> discard
    | ";"                                               -> nothing

?expression: product | expression (PLUS | MINUS) product -> binary
?product: signed | product TIMES signed                 -> binary
?signed: power | (PLUS | MINUS) signed                  -> unary
?power: postfix | power POWER exponent                  -> binary
?exponent: postfix | (PLUS | MINUS) exponent            -> unary
?postfix: atom | postfix BANG                           -> factorial
?atom: NUMBER                                           -> number
    | STRING                                            -> string
    | NAME                                              -> name
    | NAME "(" arguments ")"                            -> call
    | BRACE arguments "}"                               -> vector
    | "(" expression ")"
arguments: (argument ("," argument)*)?
?argument: expression | expression COLON expression     -> span
    | COLON                                             -> everything

INTERFACE.2: /interface\b/i
MAIN.2: /main\s*\(\s*\)/i
NAME: /[^\W\d]\w*/
NUMBER: /([0-9]+(\.(?![*\/^])[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?([ij]\b)?/
STRING: /"[^"\n]*"/
PLUS: "+"
MINUS: "-"
TIMES: ".*" | "./" | "*" | /\/(?![\/*])/
POWER: ".^" | "^"
BANG: "!"
BRACE: "{"
COLON: ":"
SEMICOLON: ";"
%ignore /\s+/
%ignore /\/\/[^\n]*/
%ignore /\/\*(.|\n)*?\*\//
"""
# One character for one, so that columns stay true.
PASTED = str.maketrans(
    dict.fromkeys("“”„‟″", '"')
    | dict.fromkeys("−–—‐‑", "-")
    | dict.fromkeys("\u200b\u200c\u200d\u2060\ufeff\u00ad", " ")
    | dict.fromkeys("×∗", "*")
)
_CLOSERS = {"RPAR": "')'", "RBRACE": "'}'", "SEMICOLON": "';'"}


class Instruction(NamedTuple):
    """One operation of the stack machine, with its position in the text."""

    action: str
    operand: Any
    line: int
    column: int


_Code = list[Instruction]


@dataclass(frozen=True)
class ParsedScript:
    """The instructions before Main(), and those after it."""

    opening: tuple[Instruction, ...]
    body: tuple[Instruction, ...]


def _instruction(action: str, operand: Any, token: Token) -> Instruction:
    return Instruction(action, operand, token.line or 1, token.column or 1)


def _joined(first: _Code, *rest: _Code) -> _Code:
    for steps in rest:
        first += steps
    return first


@v_args(inline=True)
class _Compiler(Transformer[Token, _Code]):
    """Each rule gives the instructions that leave its value on the stack."""

    def start(self, *statements: _Code) -> _Code:
        return _joined([], *statements)

    def nothing(self) -> _Code:
        return []

    def main(self, token: Token) -> _Code:
        return [_instruction("main", None, token)]

    def assign(self, name: Token, value: _Code) -> _Code:
        return _joined(value, [_instruction("store", str(name), name)])

    def assign_element(self, name: Token, indices: list[_Code], value: _Code) -> _Code:
        return _joined(value, *indices, [_instruction("store_element", (str(name), len(indices)), name)])

    def interface(self, _: Token, name: Token, value: _Code, end: Token) -> _Code:
        return _joined(value, [_instruction("interface", (str(name), end.end_pos), name)])

    def discard(self, value: _Code) -> _Code:
        last = value[-1]
        if len(value) == 1 and last.action == "load":
            return [last._replace(action="directive")]
        return _joined(value, [last._replace(action="discard")])

    def binary(self, left: _Code, operator: Token, right: _Code) -> _Code:
        return _joined(left, right, [_instruction("binary", str(operator), operator)])

    def unary(self, sign: Token, value: _Code) -> _Code:
        return _joined(value, [_instruction("negate", None, sign)] if sign == "-" else [])

    def factorial(self, value: _Code, mark: Token) -> _Code:
        return _joined(value, [_instruction("factorial", None, mark)])

    def number(self, token: Token) -> _Code:
        value = complex(0, float(token[:-1])) if token[-1] in "ij" else float(token)
        return [_instruction("push", value, token)]

    def string(self, token: Token) -> _Code:
        return [_instruction("push", str(token[1:-1]), token)]

    def name(self, token: Token) -> _Code:
        return [_instruction("load", str(token), token)]

    def arguments(self, *items: _Code) -> list[_Code]:
        return list(items)

    def call(self, name: Token, arguments: list[_Code]) -> _Code:
        return _joined(*arguments, [_instruction("call", (str(name), len(arguments)), name)])

    def vector(self, brace: Token, items: list[_Code]) -> _Code:
        return _joined(*items, [_instruction("vector", len(items), brace)])

    def span(self, first: _Code, colon: Token, last: _Code) -> _Code:
        return _joined(first, last, [_instruction("span", None, colon)])

    def everything(self, colon: Token) -> _Code:
        return [_instruction("push", slice(None), colon)]


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", lexer="basic", transformer=_Compiler())


@lru_cache(maxsize=limits.STAGES)
def parse(text: str) -> ParsedScript:
    """Compile a script. A syntax error raises an InputError with its line and column."""
    limits.require_at_most(
        len(text.encode("utf-8", "replace")), limits.SCRIPT_BYTES, "the script's size in bytes"
    )
    effort.heavy(len(text) > 30_000)
    steps = [_with_tooltip(step, text) if step.action == "interface" else step for step in _compiled(text)]
    mains = [index for index, step in enumerate(steps) if step.action == "main"]
    if not mains:
        raise InputError("the script has no Main() line; put it before the body", line=1, column=1)
    for step in steps[mains[0] + 1 :]:
        if step.action in ("main", "interface"):
            cause = "Main() appears twice" if step.action == "main" else "interface must come before Main()"
            raise InputError(cause, line=step.line, column=step.column)
    return ParsedScript(tuple(steps[: mains[0]]), tuple(steps[mains[0] + 1 :]))


def _with_tooltip(step: Instruction, text: str) -> Instruction:
    name, end = step.operand
    comment = re.compile(r"[^\S\n]*(?://(.*)|/\*(.*?)\*/)").match(text, end)
    return step._replace(operand=(name, (comment[1] or comment[2] or "").strip() if comment else ""))


def _compiled(text: str) -> _Code:
    parser: Any = _parser().parse_interactive(text.translate(PASTED))
    previous, depth = None, 0
    try:
        for token in parser.lexer_thread.lex(parser.parser_state):
            depth += (token.type in ("LPAR", "BRACE")) - (token.type in ("RPAR", "RBRACE"))
            if depth > limits.NESTING:
                cause = f"brackets are nested too deeply; the limit is {limits.NESTING} levels"
                raise InputError(cause, line=token.line, column=token.column)
            parser.feed_token(token)
            previous = token
        steps: _Code = parser.feed_eof(previous)
    except UnexpectedCharacters as error:
        causes = {'"': "this string has no closing quote", "/": "this comment has no closing */"}
        hints = {"[": "; vectors are written {a, b}", "'": "; strings take double quotes"}
        hints |= dict.fromkeys("%#", "; comments start with //")
        cause = causes.get(error.char, f"unexpected character {error.char!r}{hints.get(error.char, '')}")
        raise InputError(cause, line=error.line, column=error.column) from None
    except UnexpectedToken as error:
        raise _syntax_error(error.token, previous, parser.accepts()) from None
    return steps


def _syntax_error(token: Token, previous: Token | None, accepted: set[str]) -> InputError:
    at_end = token.type == "$END"
    seen = "the end of the script" if at_end else f"'{token[:40]}'"
    closer = next((text for name, text in _CLOSERS.items() if name in accepted), None)
    if "NUMBER" in accepted:
        cause = f"expected {'a statement' if 'MAIN' in accepted else 'a value'}, but found {seen}"
    elif closer is None:
        cause = f"expected {'a name' if 'NAME' in accepted else repr('=')}, but found {seen}"
    elif previous is not None and (at_end or token.line != previous.end_line):
        return InputError(f"missing {closer}", line=previous.end_line, column=previous.end_column)
    else:
        cause = f"expected an operator or {closer}, but found {seen}"
    return InputError(cause, line=token.line or 1, column=token.end_column if at_end else token.column)
