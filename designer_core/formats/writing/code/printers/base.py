"""What the printers of all languages share: the binding of operators, and the layout of statements in braces."""

import re
import textwrap
from collections.abc import Iterable, Sequence
from typing import ClassVar, TypeAlias

from designer_core.formats.writing.code.lowering import program as ir

Text: TypeAlias = tuple[str, int]
"""An expression, and how tightly it binds."""
SELECT, UNARY, ATOM = 0, 10, 12
WIDTH = 110


def indented(lines: Iterable[str]) -> list[str]:
    """One level deeper. A directive of the preprocessor stays at the margin."""
    return [line if not line or line.startswith(("#if", "#e")) else f"    {line}" for line in lines]


def listed(items: Iterable[str]) -> list[str]:
    """Items with commas, on indented lines."""
    return indented(
        textwrap.wrap(", ".join(items) + ",", WIDTH - 8, break_long_words=False, break_on_hyphens=False)
    )


class Printer:
    """Each kind of expression and statement has a method of its own name, in lower case and with `print_` in front."""

    BINDINGS: ClassVar[dict[str, int]] = {
        "||": 1,
        "&&": 2,
        "^": 3,
        "&": 4,
        ">>": 7,
        "+": 8,
        "-": 8,
        "*": 9,
        "/": 9,
        "%": 9,
        **dict.fromkeys(("==", "!=", "<", "<=", ">", ">="), 5),
    }

    def expression(self, expr: ir.Expr) -> Text:
        """The text of an expression, and its binding."""
        text: Text = getattr(self, f"print_{type(expr).__name__.lower()}")(expr)
        return text

    def text(self, expr: ir.Expr, binding: int = SELECT) -> str:
        """In brackets, if it binds less tightly than that."""
        text, own = self.expression(expr)
        return text if own >= binding else f"({text})"

    def statements(self, body: Sequence[ir.Statement]) -> list[str]:
        """The lines of a block."""
        return [line for item in body for line in getattr(self, f"print_{type(item).__name__.lower()}")(item)]

    def braced(self, head: str, body: Sequence[ir.Statement]) -> list[str]:
        """A block after its head."""
        return [f"{head} {{", *indented(self.statements(body)), "}"]

    def comment(self, text: str, mark: str = "//") -> list[str]:
        """Wrapped lines of a comment; none for an empty text. A quotient or a product stays on one line."""
        lines = textwrap.wrap(re.sub(r" ([*/]) ", "\0\\1\0", text), WIDTH - 8)
        return [f"{mark} {line}".replace("\0", " ") for line in lines]

    def print_var(self, expr: ir.Var) -> Text:
        return expr.name, ATOM

    def print_field(self, expr: ir.Field) -> Text:
        return f"{self.text(expr.base, ATOM)}.{expr.name}", ATOM

    def print_index(self, expr: ir.Index) -> Text:
        return f"{self.text(expr.base, ATOM)}[{self.text(expr.index)}]", ATOM

    def print_unary(self, expr: ir.Unary) -> Text:
        return expr.operator + self.text(expr.operand, UNARY + 1), UNARY

    def print_binary(self, expr: ir.Binary) -> Text:
        """Compilers ask for brackets around the operands of bit operators, and around && within ||."""
        own = self.BINDINGS[expr.operator]
        least = (
            UNARY if expr.operator in ("&", "^", ">>") else 5 if expr.operator == "||" else own + (own == 5)
        )
        return (
            f"{self.text(expr.left, least)} {expr.operator} {self.text(expr.right, max(least, own + 1))}",
            own,
        )

    def print_select(self, expr: ir.Select) -> Text:
        return (
            f"{self.text(expr.condition, 1)} ? {self.text(expr.then, 1)} : {self.text(expr.otherwise)}",
            SELECT,
        )

    def print_store(self, item: ir.Store) -> list[str]:
        target, value = self.text(item.target), item.value
        if (
            isinstance(value, ir.Binary)
            and value.left == item.target
            and value.operator in "+-"
            and self.is_plain(value)
        ):
            return [f"{target} {value.operator}= {self.text(value.right)};"]
        return [f"{target} = {self.text(value)};"]

    def is_plain(self, expr: ir.Binary) -> bool:
        """Whether the language's own operator does this operation, so that it can be written as +=."""
        return True

    def print_if(self, item: ir.If) -> list[str]:
        lines = self.braced(f"if ({self.text(item.condition)})", item.then)
        return lines[:-1] + self.braced("} else", item.otherwise) if item.otherwise else lines

    def print_while(self, item: ir.While) -> list[str]:
        return self.braced(f"while ({self.text(item.condition)})", item.body)

    def print_return(self, item: ir.Return) -> list[str]:
        return [f"return {self.text(item.value)};" if item.value else "return;"]

    def print_do(self, item: ir.Do) -> list[str]:
        return [f"{self.text(item.call)};"]

    def print_comment(self, item: ir.Comment) -> list[str]:
        return self.comment(item.text)
