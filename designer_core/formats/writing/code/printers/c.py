"""Prints a program as one C99 header, which is valid C++ too."""

import math
import zlib
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from designer_core.formats.writing.code.lowering import program as ir
from designer_core.formats.writing.code.lowering.program import (
    BOOL,
    FLOAT32,
    FLOAT64,
    INDEX,
    INT32,
    ArrayOf,
    Scalar,
    Slice,
    Struct,
)
from designer_core.formats.writing.code.printers.base import (
    ATOM,
    SELECT,
    UNARY,
    Printer,
    Text,
    indented,
    listed,
)
from designer_core.formats.writing.code.printers.c_dot import DotPrinter
from designer_core.formats.writing.code.templates import fill

_LINKAGES = {"inline": "{}_INLINE", "apart": "{}_APART"}


def scalar_name(type_: ir.Type, is_stored: bool = False) -> str:
    """C's name of a type, or of the elements of an array."""
    if isinstance(type_, ArrayOf | Slice):
        return scalar_name(type_.element, is_stored)
    assert isinstance(type_, Scalar)
    if type_.kind in ("float", "index", "bool"):
        return {
            FLOAT32: "float",
            FLOAT64: "double",
            BOOL: "int",
            INDEX: "uint32_t" if is_stored else "size_t",
        }[type_]
    return f"{'u' * (type_.kind != 'int')}int{64 if type_.bits > 32 else type_.bits}_t"


def literal(value: float, type_: Scalar) -> str:
    """A number as C writes it."""
    if type_.kind != "float":
        return {-(2**31): "INT32_MIN", -(2**63): "INT64_MIN"}.get(
            int(value), f"{int(value)}{'u' * (type_.kind in ('unsigned', 'wrapping'))}"
        )
    if not math.isfinite(value):
        return "NAN" if math.isnan(value) else "HUGE_VAL" if value > 0 else "-HUGE_VAL"
    return f"{np.float32(value + 0.0)!s}f" if type_ == FLOAT32 else repr(value + 0.0)


class CPrinter(Printer):
    """All names start with the program's."""

    def __init__(self, program: ir.Program) -> None:
        self._program, self._name = program, program.name
        self._pointers: set[str] = set()
        self._function = ir.Function("", (), ())
        self._complex = {
            function.name
            for function in program.functions
            if function.framing and function.framing.is_complex
        }

    def header(self) -> str:
        """The whole file."""
        program, name = self._program, self._name
        parts = [*map(self._constant, program.constants), *map(self._struct, program.structs)]
        if program.state.members or not program.foreign:
            parts.append(
                self._struct(
                    replace(
                        program.state,
                        doc="One for each filter."
                        + " It may point into itself, so call init again after copying one."
                        * bool(program.foreign),
                    )
                )
            )
        parts += [self._macro(f) if f.linkage == "macro" else self._definition(f) for f in program.functions]
        body = "\n\n".join(["\n".join(lines) for lines in parts if lines])
        items = list(ir.walk(program.functions))
        process = next((f for f in program.functions if f.name in self._complex), None)
        return fill(
            "c.h.jinja",
            name=name,
            heading=[line.replace("  set_", f"  {name}_set_") for line in program.heading],
            checksum=hex(zlib.crc32((program.foreign + body).encode()) >> 1 | 1),
            foreign=program.foreign,
            body=body,
            needs_double=any(isinstance(item, ir.Expr) and item.type == FLOAT64 for item in items),
            has_setters=any(isinstance(item, ir.Fence) for item in items),
            complex_of=process and scalar_name(process.parameters[1].type),
            has_complex_step=process and not process.result,
        )

    def comment(self, text: str, mark: str = " *") -> list[str]:
        lines = super().comment(text, mark)
        return ("/*" + "\n".join(lines)[2:] + " */").split("\n") if lines else []

    def _declared(self, type_: ir.Type, name: str, is_stored: bool = False) -> str:
        if isinstance(type_, ArrayOf):
            return self._declared(type_.element, f"{name}[{type_.length}]", is_stored)
        if isinstance(type_, Struct):
            return (
                f"{self._name}_{type_.name} {name}"
                if type_.name
                else f"struct {{ {' '.join(self._members(type_))} }} {name}"
            )
        return f"{scalar_name(type_, is_stored)} {name}"

    def _members(self, struct: Struct) -> list[str]:
        return [
            f"{'volatile ' * m.shared}{self._declared(m.type, m.name, True)};" for m in struct.members
        ] or ["char unused;"]

    def _struct(self, struct: Struct) -> list[str]:
        return [
            *self.comment(struct.doc),
            "typedef struct {",
            *indented(self._members(struct)),
            f"}} {self._name}_{struct.name};",
        ]

    def _constant(self, constant: ir.Constant) -> list[str]:
        type_, name = constant.var.type, f"{self._name}_{constant.var.name}"
        if type_ == BOOL:
            return [
                *self.comment(f"Define {name} as anything to turn it on. {constant.doc}"),
                *self._switch(name),
            ]
        if isinstance(type_, Scalar):
            return [*self.comment(constant.doc), f"#define {name} {literal(constant.value, type_)}"]
        assert isinstance(type_, ArrayOf)
        return [
            *self.comment(constant.doc),
            f"static const {self._declared(type_, name)} = {{",
            *self._values(constant.value, type_),
            "};",
        ]

    @staticmethod
    def _switch(name: str) -> list[str]:
        return [f"#ifdef {name}", f"#define {name}_IS_ON 1", "#else", f"#define {name}_IS_ON 0", "#endif"]

    def _values(self, values: tuple[float, ...] | tuple[tuple[float, ...], ...], type_: ArrayOf) -> list[str]:
        if isinstance(element := type_.element, Scalar):
            return listed(literal(value, element) for value in np.array(values, object))
        rows = (self._values(tuple(row), element) for row in np.array(values, object))
        return indented(
            line
            for row in rows
            for line in ([f"{{{row[0].strip(' ,')}}},"] if len(row) == 1 else ["{", *row, "},"])
        )

    def _macro(self, function: ir.Function) -> list[str]:
        """So that it can give the length of an array. It computes in 64 bits, whatever the size of size_t."""
        (result,) = function.body
        assert isinstance(result, ir.Return) and result.value
        self._function = function
        return [
            *self.comment(function.doc),
            f"#define {self._name}_{function.name.upper()}(n) ({self.text(result.value)})",
        ]

    def _definition(self, function: ir.Function) -> list[str]:
        self._function, name = function, self._name
        self._pointers = {p.name for p in function.parameters if isinstance(p.type, Struct)}
        used = {item.name for item in ir.walk(function.body) if isinstance(item, ir.Var)}
        parameters, body = [], [f"(void){p.name};" for p in function.parameters if p.name not in used]
        for parameter in function.parameters:
            const = "const " * (parameter.name not in function.written)
            if isinstance(parameter.type, Slice) and function.name in self._complex:
                parameters.append(f"{const}{name}_complex *{parameter.name}_pairs")
                pointer = f"{const}{scalar_name(parameter.type)} *"
                body.append(f"{pointer}{parameter.name} = ({pointer}){parameter.name}_pairs;")
            elif isinstance(parameter.type, Struct):
                parameters.append(f"{const}{name}_{parameter.type.name} *{parameter.name}")
            else:
                declared = f"{scalar_name(parameter.type)} {parameter.name}"
                parameters.append(
                    declared if isinstance(parameter.type, Scalar) else const + declared.replace(" ", " *")
                )
        result = (
            "int"
            if function.name == "self_test"
            else scalar_name(function.result)
            if function.result
            else "void"
        )
        linkage = _LINKAGES.get(function.linkage, "static inline").format(name)
        head = f"{linkage} {result} {name}_{function.name}({', '.join(parameters) or 'void'})"
        return [*self.comment(function.doc), head, "{", *indented(body + self.statements(function.body)), "}"]

    def braced(self, head: str, body: Sequence[ir.Statement]) -> list[str]:
        is_simple = len(body) == 1 and isinstance(body[0], ir.Store) and head.startswith(("for", "while"))
        return [head, *indented(self.statements(body))] if is_simple else super().braced(head, body)

    def _address(self, expr: ir.Expr) -> str:
        return (
            self.text(expr)
            if isinstance(expr, ir.Var) and expr.name in self._pointers
            else f"&{self.text(expr, ATOM)}"
        )

    def _converted(self, expr: ir.Expr, binding: int = SELECT) -> str:
        """Without a cast that C makes by itself, and that loses nothing."""
        while isinstance(expr, ir.Cast) and _widens(expr):
            expr = expr.operand
        return self.text(expr, binding)

    def print_const(self, expr: ir.Const) -> Text:
        assert isinstance(expr.type, Scalar)
        return literal(expr.value, expr.type), UNARY if expr.value < 0 else ATOM

    def print_var(self, expr: ir.Var) -> Text:
        return f"({expr.name})" if self._function.linkage == "macro" else expr.name, ATOM

    def print_global(self, expr: ir.Global) -> Text:
        return f"{self._name}_{expr.name}{'_IS_ON' * (expr.type == BOOL)}", ATOM

    def print_field(self, expr: ir.Field) -> Text:
        is_pointer = isinstance(expr.base, ir.Var) and expr.base.name in self._pointers
        return f"{self.text(expr.base, ATOM)}{'->' if is_pointer else '.'}{expr.name}", ATOM

    def print_offset(self, expr: ir.Offset) -> Text:
        return f"{self.text(expr.base, ATOM)} + {self.text(expr.start, 9)}", 8

    def print_cast(self, expr: ir.Cast) -> Text:
        name = scalar_name(expr.type)
        return (
            self.expression(expr.operand)
            if name == scalar_name(expr.operand.type)
            else (f"({name}){self.text(expr.operand, UNARY)}", UNARY)
        )

    def print_binary(self, expr: ir.Binary) -> Text:
        left, right = expr.left, expr.right
        if (
            expr.type in (FLOAT32, FLOAT64)
            and self._function.name.startswith("run_")
            and _is_sum_of_products(left)
            and expr.operator == "+"
            and isinstance(right, ir.Var)
        ):
            assert isinstance(left, ir.Binary)
            return f"{self._name}_ADD({self.text(left.left)}, {self.text(left.right)}, {right.name})", ATOM
        # The left operand has the type already, unless it is a number, so C widens the right one by itself.
        if isinstance(right, ir.Cast) and _widens(right) and not isinstance(left, ir.Const):
            expr = replace(expr, right=right.operand)
        return super().print_binary(expr)

    def print_call(self, expr: ir.Call) -> Text:
        def argument(value: ir.Expr) -> str:
            if isinstance(value.type, Struct):
                return self._address(value)
            if isinstance(value.type, ArrayOf) and expr.function in self._complex:
                return f"({self._name}_complex *){self.text(value)}"
            is_table = isinstance(value.type, ArrayOf) and any(
                isinstance(item, ir.Global) for item in ir.walk(value)
            )
            if (
                isinstance(value.type, ArrayOf)
                and (is_table or isinstance(value, ir.Field))
                and "int" in (name := scalar_name(value.type))
            ):
                return f"{self._name}_HIDDEN({name}, {self.text(value)})"
            return self._converted(value)

        return f"{self._name}_{expr.function}({', '.join(map(argument, expr.arguments))})", ATOM

    def print_intrinsic(self, expr: ir.Intrinsic) -> Text:
        texts = [self.text(argument, 6) for argument in expr.arguments]
        if expr.function == "min":
            return "{0} < {1} ? {0} : {1}".format(*texts), SELECT
        if expr.function == "saturate":
            high = expr.arguments[2]
            if (
                expr.type == INT32
                and isinstance(high, ir.Const)
                and expr.arguments[1] == ir.Const(INT32, -high.value - 1)
                and int(high.value + 1).bit_count() == 1
            ):
                return f"{self._name}_SATURATE({texts[0]}, {int(high.value).bit_length() + 1})", ATOM
            return "{0} > {2} ? {2} : {0} < {1} ? {1} : {0}".format(*texts), SELECT
        function = f"{self._name}_is_nan" if expr.function == "isnan" else expr.function
        return f"{function}({', '.join(map(self.text, expr.arguments))})", ATOM

    def print_let(self, item: ir.Let) -> list[str]:
        type_, value = item.var.type, item.value
        declared = self._declared(type_, item.var.name)
        if value is None:  # a test's arrays and states stay off a small stack
            return [f"{'static ' * (not self._function.parameters)}{declared};"]
        if isinstance(type_, Slice):
            return [f"{'const ' * (not item.mutable)}{declared.replace(' ', ' *')} = {self.text(value)};"]
        if isinstance(type_, ArrayOf):
            return [f"const {declared} = {{{', '.join(self.text(value[n]) for n in range(type_.length))}}};"]
        if isinstance(type_, Struct):
            return [f"{declared} = {'*' * isinstance(value, ir.Var)}{self.text(value)};"]
        qualifier = "" if item.mutable else f"{self._name}_EXACT " if item.exact else "const "
        return [f"{qualifier}{declared} = {self._converted(value)};"]

    def print_store(self, item: ir.Store) -> list[str]:
        if isinstance(item.target.type, Struct):
            return [
                f"{'*' * isinstance(item.target, ir.Var)}{self.text(item.target)} = {self.text(item.value)};"
            ]
        if isinstance(item.value, ir.Offset):
            return [f"{self.text(item.target)} += {self.text(item.value.start)};"]
        value = item.value.operand if isinstance(item.value, ir.Cast) and _widens(item.value) else item.value
        return super().print_store(replace(item, value=value))

    def print_for(self, item: ir.For) -> list[str]:
        i = item.index.name
        head = f"for (size_t {i} = {self.text(item.start)}; {i} < {self.text(item.end, 6)}; {i}++)"
        return [f"{self._name}_UNROLL"] * item.unroll + self.braced(head, item.body)

    def print_clear(self, item: ir.Clear) -> list[str]:
        assert isinstance(item.target.type, Struct)
        return [
            f"memset((void *){self._address(item.target)}, 0, sizeof({self._name}_{item.target.type.name}));"
        ]

    def print_fence(self, _: ir.Fence) -> list[str]:
        return [f"{self._name}_FENCE();"]

    def print_dot(self, item: ir.Dot) -> list[str]:
        types = (scalar_name(expr.type) for expr in (item.results[0], item.taps, item.samples))
        window = self.text(
            item.samples if item.start == ir.Const(INDEX, 0) else ir.offset(item.samples, item.start)
        )
        return DotPrinter(item, self._name, *types).lines(self.text(item.taps), window)


def _widens(cast: ir.Cast) -> bool:
    to, source = cast.type, cast.operand.type
    return (
        isinstance(to, Scalar)
        and isinstance(source, Scalar)
        and to.kind == source.kind
        and to.bits >= source.bits
    )


def _is_sum_of_products(expr: ir.Expr) -> bool:
    """Of two, each with a coefficient."""
    parts = (expr.left, expr.right) if isinstance(expr, ir.Binary) and expr.operator == "+" else (expr,)
    return len(parts) == 2 and all(
        isinstance(p, ir.Binary) and p.operator == "*" and not isinstance(p.right, ir.Const) for p in parts
    )


def write(program: ir.Program) -> str:
    """The header of a program that was lowered for a microcontroller."""
    return CPrinter(program).header()
