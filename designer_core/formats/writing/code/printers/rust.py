"""Prints a program as one Rust module, which needs only `core` and has no `unsafe`."""

import math
import re
from collections.abc import Sequence
from typing import ClassVar

from designer_core.formats.writing.code.lowering import program as ir
from designer_core.formats.writing.code.lowering.program import (
    BOOL,
    FLOAT64,
    INDEX,
    WRAPPING,
    ArrayOf,
    Scalar,
    Slice,
    Struct,
)
from designer_core.formats.writing.code.printers.base import ATOM, SELECT, UNARY, Text, indented
from designer_core.formats.writing.code.printers.objects import (
    ObjectPrinter,
    Scope,
    element_of,
    file_text,
    pascal_case,
    separated,
    snake_case,
)
from designer_core.formats.writing.code.templates import fill

_KEYWORDS = """abstract as async await become box break const continue crate do dyn else enum extern false final fn for
gen if impl in let loop macro match mod move mut override priv pub ref return self static struct super trait true try
type typeof unsafe unsized use virtual where while yield Filter"""
_AS = 9
"""How tightly `as` is taken to bind."""
_WRAPPING = {"+": "wrapping_add", "-": "wrapping_sub", "*": "wrapping_mul"}
_METHODS = {"saturate": "clamp", "min": "min", "isnan": "is_nan", "fmin": "min", "fmax": "max"}


def _scalar_name(type_: Scalar) -> str:
    if type_ in (BOOL, INDEX):
        return "bool" if type_ == BOOL else "usize"
    return {"float": "f", "unsigned": "u"}.get(type_.kind, "i") + str(64 if type_.bits > 32 else type_.bits)


class RustPrinter(ObjectPrinter):
    """The public functions and numbers belong to `Filter`. A sum that wraps is an i64 with wrapping methods."""

    RESERVED: ClassVar[list[str]] = _KEYWORDS.split()
    SELF = "self"
    NOT_FINITE = ("NAN", "INFINITY", "NEG_INFINITY")

    def __init__(self, program: ir.Program) -> None:
        super().__init__(program)
        self._fields, self._math = Scope(self.RESERVED), set[str]()

    def module(self) -> str:
        """The whole file."""
        others = [function for function in self.functions.values() if not self.is_public(function)]
        associated = [
            *map(self._constant, self.numbers),
            self._new(),
            *(self._definition(self.functions[function.name]) for function in self.public),
            *(self._definition(function) for function in others if self.is_method(function)),
        ]
        methods = indented(separated(associated))
        parts = [
            self.heading(),
            *map(self._constant, self.tables),
            *map(self._struct, (*self.program.structs, self.program.state)),
            ["#[allow(dead_code)] // A program seldom needs every method.", "impl Filter {", *methods, "}"],
            ["impl Default for Filter {", "    fn default() -> Self {", "        Self::new()", "    }", "}"],
            *(self._definition(function) for function in others if not self.is_method(function)),
        ]
        return file_text([*parts, self._math_module()])

    def function_name(self, name: str) -> str:
        return self.scope.name(("function", name), snake_case(name))

    def local_name(self, name: str) -> str:
        return self.locals.name(name, snake_case(name))

    def _field_name(self, name: str) -> str:
        return self._fields.name(name, snake_case(name))

    def _global_name(self, var: ir.Global) -> str:
        return self.scope.name(var, snake_case(var.name).upper())

    def _type(self, type_: ir.Type) -> str:
        if isinstance(type_, Struct):
            return "Filter" if type_ == self.state.type else self.scope.name(type_, pascal_case(type_.name))
        if isinstance(type_, ArrayOf):
            return f"[{self._type(type_.element)}; {type_.length}]"
        return f"[{self._type(type_.element)}]" if isinstance(type_, Slice) else _scalar_name(type_)

    def _zero(self, type_: ir.Type) -> str:
        if isinstance(type_, ArrayOf):
            return f"[{self._zero(type_.element)}; {type_.length}]"
        return self.literal(0, type_) if isinstance(type_, Scalar) else f"{self._type(type_)}::ZERO"

    def literal(self, value: float, type_: Scalar) -> str:
        return f"{_scalar_name(type_)}::" * (not math.isfinite(value)) + super().literal(value, type_)

    def _constant(self, constant: ir.Constant) -> list[str]:
        type_, doc = constant.var.type, self.comment(constant.doc, "///")
        declared = f"{self._global_name(constant.var)}: {self._type(type_)}"
        if isinstance(type_, Scalar):
            return [*doc, f"pub const {declared} = {self.literal(constant.value, type_)};"]
        return [*doc, f"static {declared} = [", *self.rows(constant.value, type_, "[", "]"), "];"]

    def _struct(self, struct: Struct) -> list[str]:
        name, is_filter = self._type(struct), struct == self.state.type
        members = [(self._field_name(member.name), member.type) for member in struct.members]
        zeros = indented(f"{field}: {self._zero(type_)}," for field, type_ in members)
        doc = self.doc if is_filter else struct.doc
        return [
            *self.comment(doc, "///"),
            "#[derive(Clone, Debug)]",
            f"{'pub ' * is_filter}struct {name} {{",
            *indented(f"{field}: {self._type(type_)}," for field, type_ in members),
            "}",
            "",
            f"impl {name} {{",
            *indented(["const ZERO: Self = Self {", *zeros, "};"]),
            "}",
        ]

    def _new(self) -> list[str]:
        """It can fill a static, if all that init does is to clear."""
        is_const = len(self.functions["init"].body) == 1
        body = ["Self::ZERO"] if is_const else ["let mut filter = Self::ZERO;", "filter.init();", "filter"]
        return [
            "/// A filter at rest.",
            f"pub {'const ' * is_const}fn new() -> Self {{",
            *indented(body),
            "}",
        ]

    def _definition(self, function: ir.Function) -> list[str]:
        own, doc, start = self.enter(function), function.doc, []
        if function.framing:
            width, frames = function.framing.inputs, self.text(own.pop())
            start += [f'assert!(input.len() % {width} == 0, "input must hold whole frames");'] * (width > 1)
            start.append(f"let {frames} = input.len(){f' / {width}' * (width > 1)};")
            doc = f"{self.whole_array_doc(function)} Returns how many frames it wrote. Panics if output is too short."
        used = {item.name for item in ir.walk(function.body) if isinstance(item, ir.Var)}
        parameters = ["&mut self"] * self.is_method(function) + [
            f"{'_' * (p.name not in used)}{self.text(p)}: {self._borrow(function, p)}{self._type(p.type)}"
            for p in own
        ]
        qualifiers = {"public": "pub ", "macro": "pub const "}.get(function.linkage, "")
        result = f" -> {self._type(function.result)}" if function.result else ""
        return [
            *self.comment(doc, "///"),
            *["#[inline]"] * (function.linkage == "inline"),
            f"{qualifiers}fn {self.function_name(function.name)}({', '.join(parameters)}){result} {{",
            *indented(start + self._with_tail(function.body)),
            "}",
        ]

    def _with_tail(self, body: Sequence[ir.Statement]) -> list[str]:
        """A block whose last `return` is only its value."""
        match body:
            case [*before, ir.Return(ir.Expr() as value)]:
                return [*self.statements(before), self.text(value)]
            case [*before, ir.If(condition, then, otherwise)] if otherwise:
                first = [
                    *self.statements(before),
                    f"if {self.text(condition)} {{",
                    *indented(self._with_tail(then)),
                ]
                return [*first, "} else {", *indented(self._with_tail(otherwise)), "}"]
        return self.statements(body)

    @staticmethod
    def _borrow(function: ir.Function, parameter: ir.Var) -> str:
        return (
            ""
            if isinstance(parameter.type, Scalar)
            else "&mut "
            if parameter.name in function.written
            else "&"
        )

    def _math_module(self) -> list[str]:
        """Those functions of the template that the program calls, and those that these call."""
        if not self._math:
            return []
        doc, *texts = fill("math.rs.jinja").strip().split("\n\n")
        needed, chosen = set(self._math), list[list[str]]()
        for text in reversed(texts):  # each comes after those that it calls
            if re.findall(r"fn (\w+)", text)[0] in needed:
                needed.update(re.findall(r"(\w+)\(", text))
                chosen.insert(0, text.split("\n"))
        return [*doc.split("\n"), "mod math {", *indented(separated(chosen)), "}"]

    def _receiver(self, expr: ir.Expr) -> str:
        """What stands before a method. A number there must state its type."""
        if isinstance(expr, ir.Const) and math.isfinite(expr.value):
            text = f"{self.text(expr)}_{self._type(expr.type)}"
            return f"({text})" if text.startswith("-") else text
        return self.text(expr, ATOM)

    def print_global(self, expr: ir.Global) -> Text:
        return "Filter::" * isinstance(expr.type, Scalar) + self._global_name(expr), ATOM

    def print_field(self, expr: ir.Field) -> Text:
        return f"{self.text(expr.base, ATOM)}.{self._field_name(expr.name)}", ATOM

    def print_offset(self, expr: ir.Offset) -> Text:
        return f"{self.text(expr.base, ATOM)}[{self.text(expr.start, 1)}..]", ATOM

    def print_cast(self, expr: ir.Cast) -> Text:
        to, source = element_of(expr.type), element_of(expr.operand.type)
        if (name := _scalar_name(to)) == _scalar_name(source):
            return self.expression(expr.operand)
        is_lossless = to.bits > source.bits and INDEX not in (to, source)
        if is_lossless and (to.kind == "float") == (source.kind == "float") and to.kind != "unsigned":
            return f"{name}::from({self.text(expr.operand)})", ATOM
        return f"{self.text(expr.operand, UNARY)} as {name}", _AS

    def print_unary(self, expr: ir.Unary) -> Text:
        if expr.type == WRAPPING:
            return f"{self._receiver(expr.operand)}.wrapping_neg()", ATOM
        return super().print_unary(expr)

    def print_binary(self, expr: ir.Binary) -> Text:
        if expr.type == WRAPPING:
            return f"{self._receiver(expr.left)}.{_WRAPPING[expr.operator]}({self.text(expr.right)})", ATOM
        if expr.operator == "<" and re.search(r" as \w+$", left := self.text(expr.left, 6)):
            return f"({left}) < {self.text(expr.right, 6)}", 5  # else < would open the type's arguments
        return super().print_binary(expr)

    def is_plain(self, expr: ir.Binary) -> bool:
        return expr.type != WRAPPING

    def print_select(self, expr: ir.Select) -> Text:
        otherwise = self.text(expr.otherwise)
        otherwise = otherwise if isinstance(expr.otherwise, ir.Select) else f"{{ {otherwise} }}"
        return f"if {self.text(expr.condition)} {{ {self.text(expr.then)} }} else {otherwise}", SELECT

    def print_call(self, expr: ir.Call) -> Text:
        function = self.functions[expr.function]
        texts = [
            self.text(value)
            if value in self.function.parameters
            else self._borrow(function, p) + self.text(value)
            for p, value in zip(function.parameters, expr.arguments, strict=True)
        ]
        if function.framing:  # it takes the count of frames from the length of its input
            length = self.text(expr.arguments[-1] * function.framing.inputs, 1)
            texts = [texts[0], f"&{self.text(expr.arguments[1], ATOM)}[..{length}]", texts[2]]
        if self.is_method(function):
            return (
                f"{self.text(expr.arguments[0])}.{self.function_name(function.name)}({', '.join(texts[1:])})",
                ATOM,
            )
        return f"{self.function_name(function.name)}({', '.join(texts)})", ATOM

    def print_intrinsic(self, expr: ir.Intrinsic) -> Text:
        first, *others = expr.arguments
        if method := _METHODS.get(expr.function):
            return f"{self._receiver(first)}.{method}({', '.join(map(self.text, others))})", ATOM
        self._math.add(expr.function)
        text = f"math::{expr.function}({', '.join(self.text(ir.cast(x, FLOAT64)) for x in expr.arguments)})"
        return (text, ATOM) if expr.type == FLOAT64 else (f"{text} as {self._type(expr.type)}", _AS)

    def print_let(self, item: ir.Let) -> list[str]:
        type_, value = item.var.type, item.value
        # The type is stated where the value may be made of numbers alone.
        is_inferred = isinstance(type_, Struct) or (
            value and not isinstance(value, ir.Const | ir.Select | ir.Unary)
        )
        declared = (
            f"{'mut ' * item.mutable}{self.text(item.var)}{f': {self._type(type_)}' * (not is_inferred)}"
        )
        return [f"let {declared} = {self.text(value) if value else self._zero(type_)};"]

    def print_clear(self, item: ir.Clear) -> list[str]:
        target = "*" * (item.target in self.function.parameters) + self.text(item.target)
        return [f"{target} = {self._zero(item.target.type)};"]

    def print_if(self, item: ir.If) -> list[str]:
        lines = self.braced(f"if {self.text(item.condition)}", item.then)
        return lines[:-1] + self.braced("} else", item.otherwise) if item.otherwise else lines

    def print_while(self, item: ir.While) -> list[str]:
        return self.braced(f"while {self.text(item.condition)}", item.body)

    def print_for(self, item: ir.For) -> list[str]:
        index = self.text(item.index) if item.index in ir.walk(item.body) else "_"
        return self.braced(f"for {index} in {self.text(item.start, 1)}..{self.text(item.end, 1)}", item.body)


def write(program: ir.Program) -> str:
    """The module of a program."""
    return RustPrinter(program).module()
