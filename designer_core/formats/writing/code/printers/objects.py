"""What the printers of languages with methods share: the program is a class `Filter`, and names follow a style."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import fields, is_dataclass, replace
from itertools import chain, count
from typing import Any, ClassVar

import numpy as np

from designer_core.formats.writing.code.lowering import program as ir
from designer_core.formats.writing.code.lowering.program import FLOAT32, INDEX, ArrayOf, Scalar, Slice, Struct
from designer_core.formats.writing.code.printers.base import (
    ATOM,
    UNARY,
    WIDTH,
    Printer,
    Text,
    indented,
    listed,
)

_BREAK = re.compile(r" (?=[-+?:] |&& |\|\| )|(?<=,) ")


def snake_case(name: str) -> str:
    """low_pass2, of LowPass2. It never starts with a digit."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", "_", name).lower().split("_")
    return re.sub(r"^(?=\d)", "n", "_".join(filter(None, words)))


def camel_case(name: str) -> str:
    """lowPass2. An underscore stays only between two digits."""
    return re.sub(r"_([a-z])|(?<!\d)_", lambda found: (found[1] or "").upper(), snake_case(name))


def pascal_case(name: str) -> str:
    """LowPass2"""
    return camel_case(name)[0].upper() + camel_case(name)[1:]


def separated(blocks: Iterable[list[str]]) -> list[str]:
    """Blocks of lines, with an empty line between them."""
    return [line for block in blocks if block for line in ("", *block)][1:]


def file_text(blocks: Iterable[list[str]]) -> str:
    """A whole file. A long line of code is broken in its second half, inside as few brackets as can be."""
    lines = []
    for line in separated(blocks):
        margin = " " * (len(line) - len(line.lstrip()) + 4)
        while len(line) > WIDTH and not line.lstrip().startswith(("/", "*")):
            heads = [line[: found.start()] for found in _BREAK.finditer(line, WIDTH // 2, WIDTH + 3)]
            if not heads:
                break
            lines.append(max(heads, key=lambda head: (head.count(")") - head.count("("), len(head))))
            line = margin + line[len(lines[-1]) + 1 :]
        lines.append(line.rstrip())
    return "\n".join(lines) + "\n"


def element_of(type_: ir.Type) -> Scalar:
    """The type of the numbers in an array, or a scalar type itself."""
    assert not isinstance(type_, Struct)
    return type_ if isinstance(type_, Scalar) else element_of(type_.element)


class Scope:
    """Gives each thing a name of its own, although a style may spell two alike or spell a keyword."""

    def __init__(self, reserved: Iterable[str]) -> None:
        self._reserved, self._names = set(reserved), dict[object, str]()
        self._taken = set(self._reserved)

    def name(self, thing: object, wanted: str) -> str:
        """The same name each time for one thing."""
        if thing not in self._names:
            first = wanted + "_" * (wanted in self._reserved)
            choices = chain([first], (f"{wanted}_{number}" for number in count(2)))
            self._names[thing] = next(name for name in choices if name not in self._taken)
            self._taken.add(self._names[thing])
        return self._names[thing]


def _rewritten(item: Any, change: Callable[[Any], Any]) -> Any:
    """With `change` applied to each expression and statement, innermost first. None removes a statement."""
    if isinstance(item, tuple):
        return tuple(new for part in item if (new := _rewritten(part, change)) is not None)
    if not is_dataclass(item) or isinstance(item, type | ir.Type):
        return item
    return change(replace(item, **{f.name: _rewritten(getattr(item, f.name), change) for f in fields(item)}))


def _tidied(body: ir.Body) -> ir.Body:
    """Without what compilers warn of: variables that nothing reads, and `mutable` on those that never change."""
    items, declared = list(ir.walk(body)), [item.var for item in body if isinstance(item, ir.Let)]
    stored = [item.target for item in items if isinstance(item, ir.Store)]
    reads = Counter[ir.Expr](item for item in items if isinstance(item, ir.Var))
    reads.subtract([*stored, *declared])

    def change(item: Any) -> Any:
        match item:
            case ir.Let(var, value) | ir.Store(var, value) if var in declared and not reads[var]:
                return ir.Do(value) if isinstance(value, ir.Call) else None
            case ir.Let(var, value) if var in declared:
                return replace(item, mutable=value is None or var in stored)
            case ir.For() | ir.While():
                return replace(item, body=_tidied(item.body)) if item.body else None
            case ir.If(condition, then, otherwise):
                return ir.If(condition, _tidied(then), _tidied(otherwise)) if then or otherwise else None
            case ir.Cast(type_, ir.Const(value=number)) if element_of(type_).bits >= 32:
                return ir.cast(number, type_)
        return item

    tidier: ir.Body = _rewritten(body, change)
    return tidier if len(list(ir.walk(tidier))) == len(items) else _tidied(tidier)


def _returning_frames(function: ir.Function) -> ir.Function:
    """A function on frames that returns how many it wrote, whether or not the rate changes."""
    if not function.framing or function.result:
        return function
    return replace(function, result=INDEX, body=(*function.body, ir.Return(function.parameters[-1])))


class ObjectPrinter(Printer):
    """A subclass says how its language spells names and numbers. `function` is the one that is being printed."""

    RESERVED: ClassVar[list[str]]
    SELF: ClassVar[str] = "this"
    NOT_FINITE: ClassVar[tuple[str, str, str]]
    """NaN, and the positive and negative infinity."""

    def __init__(self, program: ir.Program) -> None:
        self.program, self.state = program, ir.Var(program.state, "state")
        self.functions = {
            function.name: _returning_frames(replace(function, body=_tidied(function.body)))
            for function in program.functions
        }
        used = {item.name for item in ir.walk(tuple(self.functions.values())) if isinstance(item, ir.Global)}
        self.tables = [c for c in program.constants if c.var.name in used and isinstance(c.value, tuple)]
        self.numbers = [c for c in program.constants if not isinstance(c.value, tuple)]
        self.public = [f for f in self.functions.values() if f.linkage in ("public", "macro")]
        self.scope, self.locals = Scope(self.RESERVED), Scope(self.RESERVED)
        self.function = ir.Function("", (), ())
        self.doc = f'Runs the design "{program.name}", and holds its state. Use one for each signal.'

    def function_name(self, name: str) -> str:
        """As the language spells it."""
        raise NotImplementedError

    def local_name(self, name: str) -> str:
        """That of a parameter or variable of the present function."""
        return self.locals.name(name, camel_case(name))

    def literal(self, value: float, type_: Scalar) -> str:
        """A whole number, a truth value, or the shortest digits of a float."""
        if not math.isfinite(value):
            return self.NOT_FINITE[0 if math.isnan(value) else 1 if value > 0 else 2]
        if type_.kind == "float":
            return str(np.float32(value + 0.0)) if type_ == FLOAT32 else repr(value + 0.0)
        return str(bool(value)).lower() if type_ == ir.BOOL else str((int(value) + 2**63) % 2**64 - 2**63)

    def is_method(self, function: ir.Function) -> bool:
        return function.parameters[:1] == (self.state,)

    def is_public(self, function: ir.Function) -> bool:
        return any(function.name == other.name for other in self.public)

    def enter(self, function: ir.Function) -> list[ir.Var]:
        """Starts on a function, and gives its parameters other than the state."""
        called = (item.function for item in ir.walk(function.body) if isinstance(item, ir.Call))
        self.function, self.locals = function, Scope([*self.RESERVED, *map(self.function_name, called)])
        return list(function.parameters[self.is_method(function) :])

    def heading(self) -> list[str]:
        """The comment at the top, with the setters under the names that they have here."""
        setters = {f"  {f.name}": f"  {self.function_name(f.name)}" for f in self.public}
        parts = (line.partition(":") for line in self.program.heading)
        return [f"// {setters.get(label, label)}{colon}{text}" for label, colon, text in parts]

    def whole_array_doc(self, function: ir.Function) -> str:
        """That of a function on frames, for a version that filters all of its input."""
        assert function.framing
        doc, framing = re.sub(r"\bn (?=\w)", "all the ", function.doc, count=1), function.framing
        doc = re.sub(r", and returns .*?(?=\.)| Returns .*", "", doc)
        if framing.is_complex:
            return f"{doc} A frame is a real and an imaginary part."
        widths = (
            f" Samples are interleaved: {framing.inputs} to a frame of input, {framing.outputs} of output."
        )
        return doc + widths * (framing.inputs * framing.outputs > 1)

    def rows(self, values: tuple[Any, ...], type_: ir.Type, opening: str, closing: str) -> list[str]:
        """The indented contents of a table. Each row, if it has rows, is put between those two texts."""
        if not isinstance(values[0], tuple):
            return listed(self.literal(value, element_of(type_)) for value in values)
        lines = []
        for row in (self.rows(row, type_, opening, closing) for row in values):
            lines += (
                [f"{opening}{row[0].strip(' ,')}{closing},"]
                if len(row) == 1
                else [opening, *row, f"{closing},"]
            )
        return indented(lines)

    def print_const(self, expr: ir.Const) -> Text:
        text = self.literal(expr.value, element_of(expr.type))
        return text, UNARY if text.startswith("-") else ATOM

    def print_var(self, expr: ir.Var) -> Text:
        return self.SELF if expr == self.state else self.local_name(expr.name), ATOM


class HeapPrinter(ObjectPrinter):
    """For a language whose arrays live on the heap, and have no slices that are free to make.

    A slice becomes an array and an offset. The local arrays of methods become the fields `scratch`.
    """

    LENGTH: ClassVar[str]
    COUNTER: ClassVar[str]
    """The words for the length of an array, and for declaring the index of a loop."""

    def __init__(self, program: ir.Program, offers_offsets: bool) -> None:
        super().__init__(program)
        self.scratch: list[ir.Member] = []
        self._shifted = {
            (function.name, parameter.name)
            for function in self.public
            for parameter in function.parameters
            if offers_offsets and function.framing and isinstance(parameter.type, Slice)
        }
        for function in reversed(self.functions.values()):  # callers first
            for item in ir.walk(function.body):
                if isinstance(item, ir.Call):
                    pairs = zip(self.functions[item.function].parameters, item.arguments, strict=True)
                    self._shifted |= {(item.function, p.name) for p, a in pairs if self._offset(function, a)}
        self.functions = {name: self._without_slices(function) for name, function in self.functions.items()}

    def _offset(self, function: ir.Function, array: ir.Expr) -> ir.Expr | None:
        if isinstance(array, ir.Offset):
            own = self._offset(function, array.base)
            return own + array.start if own else array.start
        if isinstance(array, ir.Var) and (function.name, array.name) in self._shifted:
            return ir.Var(INDEX, f"{array.name}_offset")
        return None

    def _without_slices(self, function: ir.Function) -> ir.Function:
        def with_offsets(callee: ir.Function, arguments: Iterable[ir.Expr]) -> Iterable[Any]:
            for parameter, value in zip(callee.parameters, arguments, strict=True):
                yield value.base if isinstance(value, ir.Offset) else value
                if (callee.name, parameter.name) in self._shifted:
                    yield self._offset(function, value) or ir.cast(0, INDEX)

        is_frequent = self.is_method(function) and not function.name.startswith("settle")
        hoisted = {
            item.var.name: ir.Field(item.var.type, self.state, f"{function.name}_{item.var.name}")
            for item in function.body
            if is_frequent and isinstance(item, ir.Let) and isinstance(item.var.type, ArrayOf)
        }
        self.scratch += [ir.Member(field.name, field.type) for field in hoisted.values()]

        def change(item: Any) -> Any:
            match item:
                case ir.Var(name=name):
                    return hoisted.get(name, item)
                case ir.Let(ir.Field()):
                    return None
                case ir.Index(base=base, index=index) if offset := self._offset(function, base):
                    return replace(item, index=index + offset)
                case ir.Call(function=name, arguments=arguments):
                    return replace(item, arguments=tuple(with_offsets(self.functions[name], arguments)))
            return item

        parameters = tuple(with_offsets(function, function.parameters))
        return replace(function, parameters=parameters, body=_rewritten(function.body, change))

    def whole_array_call(self, function: ir.Function) -> str:
        """The call of a function on frames, on the whole of `input` and `output`."""
        assert function.framing
        frames = f"input.{self.LENGTH}{f' / {function.framing.inputs}' * (function.framing.inputs > 1)}"
        texts = ("0" if p.name.endswith("_offset") else p.name for p in function.parameters[1:-1])
        return f"{self.function_name(function.name)}({', '.join(texts)}, {frames})"

    def print_for(self, item: ir.For) -> list[str]:
        i, start, end = self.text(item.index), self.text(item.start), self.text(item.end, 6)
        return self.braced(f"for ({self.COUNTER} {i} = {start}; {i} < {end}; {i}++)", item.body)
