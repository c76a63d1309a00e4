"""Prints a program as one ES module. It uses nothing of a browser or of Node, so it runs in an AudioWorklet."""

from dataclasses import replace
from typing import ClassVar

import numpy as np

from designer_core.formats.writing.code.lowering import program as ir
from designer_core.formats.writing.code.lowering.program import (
    FLOAT32,
    FLOAT64,
    WRAPPING,
    ArrayOf,
    Scalar,
    Struct,
)
from designer_core.formats.writing.code.printers.base import ATOM, Text, indented
from designer_core.formats.writing.code.printers.objects import (
    HeapPrinter,
    Scope,
    camel_case,
    element_of,
    file_text,
    pascal_case,
    separated,
    snake_case,
)

_KEYWORDS = """arguments await break case catch class const constructor continue debugger default delete do else enum
eval export extends false finally for function if implements import in instanceof interface let new null package private
protected public return static super switch this throw true try typeof undefined var void while with yield Filter"""
_HELPERS = {
    "fround": "const { fround } = Math;",
    "toInt8": "const toInt8 = (x) => (x << 24) >> 24;",
    "toInt16": "const toInt16 = (x) => (x << 16) >> 16;",
    "toInt32": "const toInt32 = (x) => x | 0;",
    "clamp": "const clamp = (x, low, high) => (x > high ? high : x < low ? low : x);",
    "fmin": "const fmin = (a, b) => (a < b || Number.isNaN(b) ? a : b);",
    "fmax": "const fmax = (a, b) => (a > b || Number.isNaN(b) ? a : b);",
}
_FUNCTIONS = {
    "saturate": "clamp",
    "isnan": "Number.isNaN",
    "fabs": "Math.abs",
    "fmin": "fmin",
    "fmax": "fmax",
}
_EXACT_BITS = 53


def _is_big(type_: ir.Type) -> bool:
    """Whether a whole number needs a BigInt."""
    return element_of(type_).kind != "float" and element_of(type_).bits > _EXACT_BITS


def _array_name(type_: ir.Type) -> str:
    element = element_of(type_)
    if element.bits > 32:
        return "BigInt64Array" if _is_big(element) else "Float64Array"
    return {"float": "Float", "int": "Int"}.get(element.kind, "Uint") + f"{element.bits}Array"


class JavaScriptPrinter(HeapPrinter):
    """A whole number is a Number if that holds it exactly, and else a BigInt. Each float32 operation is rounded."""

    RESERVED: ClassVar[list[str]] = [*_KEYWORDS.split(), *_HELPERS]
    LENGTH, COUNTER = "length", "let"
    NOT_FINITE = ("NaN", "Infinity", "-Infinity")

    def __init__(self, program: ir.Program) -> None:
        super().__init__(program, offers_offsets=False)
        self._fields, self._helpers = Scope(["clear", "constructor"]), set[str]()
        self._known_bits: dict[ir.Expr, int] = {}
        """For variables that are known to need fewer bits than their type has."""

    def module(self) -> str:
        """The whole file."""
        functions = self.functions.values()
        public = [function for function in functions if self.is_public(function)]
        private = [f for f in functions if self.is_method(f) and (f.framing or not self.is_public(f))]
        members = [
            *map(self._constant, self.numbers),
            [self._member(self.state, member) for member in (*self.program.state.members, *self.scratch)],
            ["constructor() {", "    this.init();", "}"],
            *(self._on_whole_arrays(f) if f.framing else self._definition(f) for f in public),
            *map(self._definition, private),
        ]
        parts = [
            *map(self._constant, self.tables),
            *map(self._class, self.program.structs),
            *(self._definition(f) for f in functions if not self.is_public(f) and not self.is_method(f)),
            [*self._doc(self.doc), "export class Filter {", *indented(separated(members)), "}"],
        ]
        helpers = [text for name, text in _HELPERS.items() if name in self._helpers]
        return file_text([self.heading(), helpers, *parts])

    def function_name(self, name: str) -> str:
        """A function on frames is private, and has a public one on whole arrays beside it."""
        function = self.functions[name]
        is_private = self.is_method(function) and bool(function.framing or not self.is_public(function))
        return self.scope.name(("function", name), "#" * is_private + camel_case(name))

    def _global_name(self, var: ir.Global) -> str:
        return self.scope.name(
            var, camel_case(var.name) if var.type == ir.BOOL else snake_case(var.name).upper()
        )

    def _field_name(self, base: ir.Expr, name: str) -> str:
        if base.type == self.state.type:
            return self.scope.name(("field", name), f"#{camel_case(name)}")
        return self._fields.name(name, camel_case(name))

    def _class_name(self, struct: Struct) -> str:
        return "Filter" if struct == self.state.type else self.scope.name(struct, pascal_case(struct.name))

    def _doc(self, text: str) -> list[str]:
        lines = self.comment(text, " *")
        return [f"/*{lines[0][1:]} */"] if len(lines) == 1 else lines and ["/**", *lines, " */"]

    def _called(self, function: str, *arguments: str) -> Text:
        self._helpers.add(function)
        return f"{function}({', '.join(arguments)})", ATOM

    def literal(self, value: float, type_: Scalar) -> str:
        return super().literal(value, type_).removesuffix(".0") + "n" * _is_big(type_)

    def _zero(self, type_: ir.Type) -> str:
        if isinstance(type_, ArrayOf):
            return f"new {_array_name(type_)}({type_.length})"
        return (
            f"new {self._class_name(type_)}()"
            if isinstance(type_, Struct)
            else self.literal(0, element_of(type_))
        )

    def _member(self, owner: ir.Expr, member: ir.Member) -> str:
        return f"{self._field_name(owner, member.name)} = {self._zero(member.type)};"

    def _constant(self, constant: ir.Constant) -> list[str]:
        type_, name, doc = constant.var.type, self._global_name(constant.var), self._doc(constant.doc)
        if isinstance(type_, Scalar):
            return [*doc, f"static {name} = {self.literal(constant.value, type_)};"]
        opening, has_rows = f"new {_array_name(type_)}([", isinstance(constant.value[0], tuple)
        rows = self.rows(constant.value, type_, opening, "])")
        return [*doc, f"const {name} = {'[' if has_rows else opening}", *rows, "];" if has_rows else "]);"]

    def _class(self, struct: Struct) -> list[str]:
        owner = ir.Var(struct, "")
        body = [
            *(self._member(owner, member) for member in struct.members),
            "",
            "clear() {",
            *indented(self._cleared(owner, member) for member in struct.members),
            "}",
        ]
        return [*self._doc(struct.doc), f"class {self._class_name(struct)} {{", *indented(body), "}"]

    def _cleared(self, owner: ir.Expr, member: ir.Member) -> str:
        """The statement that sets a field of `this` to 0."""
        field = f"this.{self._field_name(owner, member.name)}"
        if isinstance(member.type, Struct):
            return f"{field}.clear();"
        zero = self.literal(0, element_of(member.type))
        return f"{field}.fill({zero});" if isinstance(member.type, ArrayOf) else f"{field} = {zero};"

    def _on_whole_arrays(self, function: ir.Function) -> list[str]:
        """The public method that takes a typed array, and returns one."""
        framing = function.framing
        assert framing
        source, target = (
            next(p.type for p in function.parameters if p.name == n) for n in ("input", "output")
        )
        times = f" * {framing.outputs}" * (framing.outputs > 1)
        frames = f"input.length{f' / {framing.inputs}' * (framing.inputs > 1)}"
        if "max_output" in self.functions:
            frames = f"Filter.maxOutput({frames}{f' * {framing.samples}' * (framing.samples > 1)})"
        is_as_long = framing.inputs == framing.outputs and "max_output" not in self.functions
        length = "input.length" if is_as_long else frames + times
        body = []
        if element_of(source).kind != "float":
            condition = f"!(input instanceof {_array_name(source)} || input.every(Number.isInteger))"
            body += _refusal(condition, "TypeError", "input must hold whole numbers")
        if framing.inputs > 1:
            body += _refusal(
                f"input.length % {framing.inputs} !== 0", "RangeError", "input must hold whole frames"
            )
        body += [
            f"const length = this.{self.whole_array_call(function)}{times};",
            *_refusal("length > output.length", "RangeError", "output is too short"),
            "return length === output.length ? output : output.subarray(0, length);",
        ]
        return [
            "/**",
            *self.comment(self.whole_array_doc(function), " *"),
            f" * @param {{{_array_name(source)}}} input",
            f" * @param {{{_array_name(target)}}} [output] Where to write, so that no new array is needed.",
            f" * @returns {{{_array_name(target)}}} The samples that it wrote.",
            " */",
            f"{camel_case(function.name)}(input, output = new {_array_name(target)}({length})) {{",
            *indented(body),
            "}",
        ]

    def _definition(self, function: ir.Function) -> list[str]:
        parameters, is_public = self.enter(function), self.is_public(function) and not function.framing
        self._known_bits = {}
        # A caller's Number may be anything, so it is first made a value of its type.
        entry = [
            ir.Store(p, ir.Cast(p.type, replace(p, type=FLOAT64)))
            for p in parameters
            if is_public and isinstance(p.type, Scalar) and p.type not in (FLOAT64, ir.INDEX)
        ]
        keyword = "" if self.is_method(function) else "static " if is_public else "function "
        head = f"{keyword}{self.function_name(function.name)}({', '.join(map(self.text, parameters))})"
        return [
            *self._doc("" if function.framing else function.doc),
            *self.braced(head, (*entry, *function.body)),
        ]

    def print_const(self, expr: ir.Const) -> Text:
        text, binding = super().print_const(expr)
        is_inexact = expr.type == FLOAT32 and float(text) != float(np.float32(expr.value))
        return self._called("fround", text) if is_inexact else (text, binding)

    def print_global(self, expr: ir.Global) -> Text:
        return "Filter." * isinstance(expr.type, Scalar) + self._global_name(expr), ATOM

    def print_field(self, expr: ir.Field) -> Text:
        return f"{self.text(expr.base, ATOM)}.{self._field_name(expr.base, expr.name)}", ATOM

    def _bits(self, expr: ir.Expr) -> int:
        """How many bits a whole number is known to fit."""
        match expr:
            case ir.Intrinsic(function="saturate", arguments=(_, ir.Const(value=low), ir.Const(value=high))):
                return int(max(high, -low - 1)).bit_length() + 1
            case ir.Cast(type_, operand) if element_of(operand.type).kind == "int":
                return min(element_of(type_).bits, self._bits(operand))
        return self._known_bits.get(expr, element_of(expr.type).bits)

    def print_cast(self, expr: ir.Cast) -> Text:
        to, source = element_of(expr.type), element_of(expr.operand.type)
        text = self.expression(expr.operand)
        is_signed_word = to.kind == "int" and to.bits <= 32
        wraps = is_signed_word and (source.kind == "float" or self._bits(expr.operand) > to.bits)
        if source == WRAPPING or (wraps and _is_big(source)):
            text = self._called("BigInt.asIntN", str(to.bits if wraps else 64), text[0])
        elif wraps:
            text = self._called(f"toInt{to.bits}", text[0])
        elif source.kind == "float" != to.kind:
            text = self._called("Math.trunc", text[0])
        if _is_big(to) != _is_big(source):
            text = self._called("BigInt" if _is_big(to) else "Number", text[0])
        return self._called("fround", text[0]) if to == FLOAT32 else text

    def print_binary(self, expr: ir.Binary) -> Text:
        type_, operator = element_of(expr.left.type), expr.operator
        if operator == ">>" and _is_big(type_):
            count = expr.right.value if isinstance(expr.right, ir.Const) else expr.right
            expr = replace(expr, right=ir.cast(count, type_))
        elif operator == ">>" and type_.bits > 32:  # the operator would cut a Number to 32 bits
            return self._called(
                "Math.floor", f"{self.text(expr.left, 9)} / 2 ** {self.text(expr.right, ATOM)}"
            )
        if operator in ("==", "!="):
            return f"{self.text(expr.left, 6)} {operator}= {self.text(expr.right, 6)}", 5
        text = super().print_binary(expr)
        if operator == "/" and type_.kind != "float" and not _is_big(type_):
            return self._called("Math.trunc", text[0])
        return self._called("fround", text[0]) if expr.type == FLOAT32 else text

    def is_plain(self, expr: ir.Binary) -> bool:
        return expr.type != FLOAT32

    def print_call(self, expr: ir.Call) -> Text:
        texts = list(map(self.text, expr.arguments))
        owner = f"{texts.pop(0)}." if self.is_method(self.functions[expr.function]) else ""
        return f"{owner}{self.function_name(expr.function)}({', '.join(texts)})", ATOM

    def print_intrinsic(self, expr: ir.Intrinsic) -> Text:
        text = self._called(
            _FUNCTIONS.get(expr.function, f"Math.{expr.function}"), *map(self.text, expr.arguments)
        )
        return self._called("fround", text[0]) if expr.type == FLOAT32 else text

    def print_let(self, item: ir.Let) -> list[str]:
        var, value = item.var, item.value
        text = self.text(value) if value else self._zero(var.type)
        self._known_bits.pop(var, None)
        if value and not item.mutable:
            self._known_bits[var] = self._bits(value)
        return [f"{'let' if item.mutable and value else 'const'} {self.text(var)} = {text};"]

    def print_store(self, item: ir.Store) -> list[str]:
        """A typed array rounds or wraps what it is given by itself."""
        match item:
            case ir.Store(ir.Index(), ir.Cast(to, operand)) if _is_big(to) == _is_big(operand.type):
                return [f"{self.text(item.target)} = {self.text(operand)};"]
        return super().print_store(item)

    def print_clear(self, item: ir.Clear) -> list[str]:
        if item.target == self.state:
            return [self._cleared(self.state, member) for member in self.program.state.members]
        return [f"{self.text(item.target, ATOM)}.clear();"]


def _refusal(condition: str, error: str, message: str) -> list[str]:
    return [f"if ({condition}) {{", f'    throw new {error}("{message}");', "}"]


def write(program: ir.Program) -> str:
    """The module of a program."""
    return JavaScriptPrinter(program).module()
