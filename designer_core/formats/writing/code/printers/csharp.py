"""Prints a program as one C# class, for Mono, Unity and any version of .NET."""

import html
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

from designer_core.formats.writing.code.lowering import program as ir
from designer_core.formats.writing.code.lowering.program import (
    BOOL,
    FLOAT32,
    UINT32,
    ArrayOf,
    Scalar,
    Struct,
)
from designer_core.formats.writing.code.printers.base import ATOM, UNARY, Text, indented
from designer_core.formats.writing.code.printers.objects import (
    HeapPrinter,
    Scope,
    camel_case,
    element_of,
    file_text,
    pascal_case,
    separated,
)

_KEYWORDS = """abstract as await base bool break byte case catch char checked class const continue decimal default
delegate do double else enum event explicit extern false finally fixed float for foreach goto if implicit in int
interface internal is lock long namespace new null object operator out override params private protected public
readonly ref return sbyte sealed short sizeof stackalloc static string struct switch this throw true try typeof uint
ulong unchecked unsafe ushort using var virtual void volatile while"""
_INHERITED = ["Equals", "Finalize", "GetHashCode", "GetType", "MemberwiseClone", "ToString"]
_NAMES = {
    ("int", 8): "sbyte",
    ("int", 16): "short",
    ("int", 32): "int",
    ("index", 32): "int",
    ("unsigned", 8): "byte",
    ("unsigned", 32): "uint",
    ("float", 32): "float",
    ("float", 64): "double",
    ("bool", 32): "bool",
}
_FUNCTIONS = {"fabs": "Abs", "fmin": "Min", "fmax": "Max", "ceil": "Ceiling"}


def _scalar_name(type_: ir.Type) -> str:
    return _NAMES.get((element_of(type_).kind, element_of(type_).bits), "long")


def _block(head: str, lines: Sequence[str]) -> list[str]:
    return [head, "{", *indented(lines), "}"]


def _without_widening(expr: ir.Expr) -> ir.Expr:
    """Without the casts that C# makes by itself, and that lose nothing."""
    while isinstance(expr, ir.Cast):
        to, source = element_of(expr.type), element_of(expr.operand.type)
        if to.bits <= source.bits or to == UINT32 or (to.kind == "float") != (source.kind == "float"):
            break
        expr = expr.operand
    return expr


class CSharpPrinter(HeapPrinter):
    """Everything is inside `Filter`. Whole numbers wrap, as they do unless a build asks for checks."""

    RESERVED: ClassVar[list[str]] = [*_KEYWORDS.split(), *_INHERITED, "Array", "Filter", "Math"]
    LENGTH, COUNTER = "Length", "int"
    NOT_FINITE = ("NaN", "PositiveInfinity", "NegativeInfinity")

    def __init__(self, program: ir.Program) -> None:
        super().__init__(program, offers_offsets=True)
        self._fields = Scope([*_INHERITED, "Array", "Clear"])

    def source(self) -> str:
        """The whole file."""
        heading, functions = self.heading(), self.functions.values()
        if any(
            isinstance(p.type, Scalar) and p.type.kind == "int" for p in self.functions["settle"].parameters
        ):
            heading.append(
                "// Whole numbers may wrap on purpose, so do not build this file with overflow checks."
            )
        members = [
            *map(self._constant, (*self.numbers, *self.tables)),
            [self._member(self.state, member) for member in (*self.program.state.members, *self.scratch)],
            [*self._doc("Makes a filter at rest."), *_block("public Filter()", ["Init();"])],
            *(self._definition(function) for function in functions if self.is_public(function)),
            *(self._definition(function) for function in functions if not self.is_public(function)),
            *map(self._class, self.program.structs),
        ]
        whole = [*self._doc(self.doc), *_block("public sealed class Filter", separated(members))]
        return file_text([heading, ["using System;"], whole])

    def function_name(self, name: str) -> str:
        return self.scope.name(("function", name), pascal_case(name))

    def _global_name(self, var: ir.Global) -> str:
        return self.scope.name(var, pascal_case(var.name))

    def _field_name(self, base: ir.Expr, name: str) -> str:
        if base.type == self.state.type:
            return self.scope.name(("field", name), f"_{camel_case(name)}")
        return self._fields.name(name, pascal_case(name))

    def _type(self, type_: ir.Type) -> str:
        if isinstance(type_, Struct):
            return "Filter" if type_ == self.state.type else self.scope.name(type_, pascal_case(type_.name))
        return _scalar_name(type_) if isinstance(type_, Scalar) else f"{self._type(type_.element)}[]"

    def _doc(self, text: str) -> list[str]:
        lines = self.comment(html.escape(text, quote=False), "///")
        if len(lines) == 1:
            return [f"/// <summary>{lines[0][4:]}</summary>"]
        return lines and ["/// <summary>", *lines, "/// </summary>"]

    def literal(self, value: float, type_: Scalar) -> str:
        text = super().literal(value, type_)
        if not math.isfinite(value):
            return f"{_scalar_name(type_)}.{text}"
        is_long = _scalar_name(type_) == "long" and abs(int(text)) >= 2**31
        return text + {FLOAT32: "f", UINT32: "u"}.get(type_, "L" * is_long)

    def _new(self, type_: ir.Type) -> str:
        return (
            f"new {_scalar_name(type_)}[{type_.length}]"
            if isinstance(type_, ArrayOf)
            else f"new {self._type(type_)}()"
        )

    def _member(self, owner: ir.Expr, member: ir.Member) -> str:
        access = "private" if owner == self.state else "public"
        declared = f"{self._type(member.type)} {self._field_name(owner, member.name)}"
        if isinstance(member.type, Scalar):
            return f"{access} {declared};"
        return f"{access} readonly {declared} = {self._new(member.type)};"

    def _constant(self, constant: ir.Constant) -> list[str]:
        type_, doc = constant.var.type, self._doc(constant.doc)
        declared = f"{self._type(type_)} {self._global_name(constant.var)}"
        if type_ == BOOL:
            return [*doc, f"public static {declared} {{ get; set; }}"]
        if isinstance(type_, Scalar):
            return [*doc, f"public const {declared} = {self.literal(constant.value, type_)};"]
        rows = self.rows(constant.value, type_, f"new {_scalar_name(type_)}[] {{ ", " }")
        return [*doc, f"private static readonly {declared} =", "{", *rows, "};"]

    def _class(self, struct: Struct) -> list[str]:
        owner = ir.Var(struct, "")
        fields = [self._member(owner, member) for member in struct.members]
        clear = _block("public void Clear()", [self._cleared(owner, member) for member in struct.members])
        return [
            *self._doc(struct.doc),
            *_block(f"private sealed class {self._type(struct)}", [*fields, "", *clear]),
        ]

    def _cleared(self, owner: ir.Expr, member: ir.Member) -> str:
        """The statement that sets a field of `this` to 0."""
        field = self._field_name(owner, member.name)
        if isinstance(member.type, ArrayOf):
            return f"Array.Clear({field}, 0, {field}.Length);"
        return f"{field}.Clear();" if isinstance(member.type, Struct) else f"{field} = 0;"

    def _definition(self, function: ir.Function) -> list[str]:
        parameters, doc = self.enter(function), function.doc
        access = ("public" if self.is_public(function) else "private") + " static" * (
            not self.is_method(function)
        )
        result = self._type(function.result) if function.result else "void"
        head = f"{access} {result} {self.function_name(function.name)}"
        declared = {p.name: f"{self._type(p.type)} {self.text(p)}" for p in parameters}
        lines = [*self._doc(doc), *self.braced(f"{head}({', '.join(declared.values())})", function.body)]
        if not function.framing:
            return lines
        width, refusal = (
            function.framing.inputs,
            'throw new ArgumentException("It must hold whole frames.", "input");',
        )
        body = _block(f"if (input.Length % {width} != 0)", [refusal]) * (width > 1)
        overload = _block(
            f"{head}({declared['input']}, {declared['output']})",
            [*body, f"return {self.whole_array_call(function)};"],
        )
        return [
            *self._doc(f"{self.whole_array_doc(function)} Returns how many frames it wrote."),
            *overload,
            "",
            *lines,
        ]

    def braced(self, head: str, body: Sequence[ir.Statement]) -> list[str]:
        return _block(head, self.statements(body))

    def print_global(self, expr: ir.Global) -> Text:
        return self._global_name(expr), ATOM

    def print_field(self, expr: ir.Field) -> Text:
        owner = "" if expr.base == self.state else f"{self.text(expr.base, ATOM)}."
        return owner + self._field_name(expr.base, expr.name), ATOM

    def print_cast(self, expr: ir.Cast) -> Text:
        if (name := _scalar_name(expr.type)) == _scalar_name(expr.operand.type):
            return self.expression(expr.operand)
        return f"({name}){self.text(_without_widening(expr.operand), UNARY)}", UNARY

    def print_binary(self, expr: ir.Binary) -> Text:
        # The left operand has the type already, unless it may be a number, so the right one widens by itself.
        if not isinstance(expr.left, ir.Const | ir.Select):
            expr = replace(expr, right=_without_widening(expr.right))
        if expr.left.type == ir.INT32:
            expr = replace(expr, left=_without_widening(expr.left))
        text = super().print_binary(expr)
        return (
            text if element_of(expr.type).bits >= 32 else (f"({_scalar_name(expr.type)})({text[0]})", UNARY)
        )

    def print_call(self, expr: ir.Call) -> Text:
        texts = [self.text(_without_widening(argument)) for argument in expr.arguments]
        owner = (
            f"{texts.pop(0)}.".removeprefix("this.") if self.is_method(self.functions[expr.function]) else ""
        )
        return f"{owner}{self.function_name(expr.function)}({', '.join(texts)})", ATOM

    def print_intrinsic(self, expr: ir.Intrinsic) -> Text:
        texts = list(map(self.text, expr.arguments))
        if expr.function == "saturate":
            return "Math.Min(Math.Max({}, {}), {})".format(*texts), ATOM
        if expr.function == "isnan":
            return f"{_scalar_name(expr.arguments[0].type)}.IsNaN({texts[0]})", ATOM
        text = f"Math.{_FUNCTIONS.get(expr.function, expr.function.capitalize())}({', '.join(texts)})"
        return (f"(float){text}", UNARY) if expr.type == FLOAT32 else (text, ATOM)

    def print_let(self, item: ir.Let) -> list[str]:
        if item.value is None:
            return [f"var {self.text(item.var)} = {self._new(item.var.type)};"]
        return [
            f"{self._type(item.var.type)} {self.text(item.var)} = {self.text(_without_widening(item.value))};"
        ]

    def print_store(self, item: ir.Store) -> list[str]:
        return super().print_store(replace(item, value=_without_widening(item.value)))

    def print_if(self, item: ir.If) -> list[str]:
        lines = self.braced(f"if ({self.text(item.condition)})", item.then)
        return lines + self.braced("else", item.otherwise) if item.otherwise else lines

    def print_clear(self, item: ir.Clear) -> list[str]:
        if item.target == self.state:
            return [self._cleared(self.state, member) for member in self.program.state.members]
        return [f"{self.text(item.target, ATOM)}.Clear();"]


def write(program: ir.Program) -> str:
    """The source file of a program."""
    return CSharpPrinter(program).source()
