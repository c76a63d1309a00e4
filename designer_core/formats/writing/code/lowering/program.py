"""The typed program: what the lowering makes, and all that a printer needs to know.

No integer operation overflows its type, except in WRAPPING. Both operands of an operator have one type, but for the
count of a shift. Structs and arrays are passed by reference, and no function calls itself.
"""

from collections.abc import Iterator
from dataclasses import dataclass, fields, is_dataclass
from functools import partial, reduce
from typing import Any, Literal, TypeAlias


@dataclass(frozen=True)
class Scalar:
    """A number. An int of over 32 bits states how many it needs; a narrower one is only for storage."""

    kind: Literal["int", "unsigned", "wrapping", "float", "index", "bool"]
    bits: int = 32


INT32, INT64, UINT32, WRAPPING = Scalar("int"), Scalar("int", 64), Scalar("unsigned"), Scalar("wrapping", 64)
FLOAT32, FLOAT64, INDEX, BOOL = Scalar("float"), Scalar("float", 64), Scalar("index"), Scalar("bool")


@dataclass(frozen=True)
class ArrayOf:
    """An array of a fixed length. Only a table has arrays as its elements."""

    element: "Scalar | ArrayOf"
    length: int


@dataclass(frozen=True)
class Slice:
    """A parameter that is an array of any length, or the rest of one from an `Offset`."""

    element: Scalar


@dataclass(frozen=True)
class Member:
    """A field of a struct. Another thread or interrupt may touch one that is `shared`."""

    name: str
    type: "Type"
    shared: bool = False


@dataclass(frozen=True)
class Struct:
    """A record whose fields are all 0 at first. In C it may be nameless, or `foreign` with no members."""

    name: str
    members: tuple[Member, ...] = ()
    doc: str = ""


Type: TypeAlias = Scalar | ArrayOf | Slice | Struct


@dataclass(frozen=True)
class Expr:
    """An expression. Python's operators build larger ones, and turn numbers into constants."""

    type: Type

    def __getitem__(self, key: "Operand | str") -> "Expr":
        """An element of an array, or a field of a struct."""
        if isinstance(key, str):
            assert isinstance(self.type, Struct)
            return Field(next(member.type for member in self.type.members if member.name == key), self, key)
        assert isinstance(self.type, ArrayOf | Slice)
        return Index(self.type.element, self, cast(key, INDEX))

    def __add__(self, other: "Operand") -> "Expr":
        return binary("+", self, other)

    def __sub__(self, other: "Operand") -> "Expr":
        return binary("-", self, other)

    def __mul__(self, other: "Operand") -> "Expr":
        return binary("*", self, other)

    def __neg__(self) -> "Expr":
        return Unary(self.type, "-", self)

    def __invert__(self) -> "Expr":
        return Unary(BOOL, "!", self)

    def __truediv__(self, other: "Operand") -> "Expr":
        return binary("/", self, other)

    def __mod__(self, other: "Operand") -> "Expr":
        return binary("%", self, other)

    def __rshift__(self, other: "Operand") -> "Expr":
        return binary(">>", self, other)

    def __and__(self, other: "Operand") -> "Expr":
        return binary("&", self, other)

    def __xor__(self, other: "Operand") -> "Expr":
        return binary("^", self, other)

    def equals(self, other: "Operand") -> "Expr":
        """The test ==, since Python's own compares the expressions."""
        return binary("==", self, other)

    def differs(self, other: "Operand") -> "Expr":
        """The test !=."""
        return binary("!=", self, other)

    def __ge__(self, other: "Operand") -> "Expr":
        return binary(">=", self, other)

    def __lt__(self, other: "Operand") -> "Expr":
        return binary("<", self, other)

    def __gt__(self, other: "Operand") -> "Expr":
        return binary(">", self, other)


Operand: TypeAlias = Expr | float


@dataclass(frozen=True)
class Const(Expr):
    """A literal. A float may be infinite or NaN."""

    value: float


@dataclass(frozen=True)
class Var(Expr):
    """A parameter or a local variable. Its name may be a keyword of the language."""

    name: str


@dataclass(frozen=True)
class Global(Expr):
    """A table, a constant or a switch of the program."""

    name: str


@dataclass(frozen=True)
class Field(Expr):
    """base.name"""

    base: Expr
    name: str


@dataclass(frozen=True)
class Index(Expr):
    """base[index]"""

    base: Expr
    index: Expr


@dataclass(frozen=True)
class Offset(Expr):
    """An array or slice from `start` on, as an argument. For a microcontroller, a variable may hold it too."""

    base: Expr
    start: Expr


@dataclass(frozen=True)
class Unary(Expr):
    """- or !"""

    operator: str
    operand: Expr


@dataclass(frozen=True)
class Binary(Expr):
    """One of + - * / % >> & ^ < <= > >= == != && ||. Whole division truncates, and >> keeps the sign."""

    operator: str
    left: Expr
    right: Expr


@dataclass(frozen=True)
class Cast(Expr):
    """To another scalar. A whole number that does not fit 8, 16, 32 or 64 bits wraps, and a float truncates."""

    operand: Expr


@dataclass(frozen=True)
class Select(Expr):
    """condition ? then : otherwise"""

    condition: Expr
    then: Expr
    otherwise: Expr


@dataclass(frozen=True)
class Call(Expr):
    """Of a function of the program."""

    function: str
    arguments: tuple[Expr, ...]


@dataclass(frozen=True)
class Intrinsic(Expr):
    """saturate(x, low, high) of a variable; min(a, b) of two counts; isnan(x); or one of <math.h>, on doubles."""

    function: str
    arguments: tuple[Expr, ...]


@dataclass(frozen=True)
class Let:
    """Declares a variable. Without a value it is a struct at rest, or an array that is written before it is read.

    `exact` marks a float that must be computed as written, whatever a compiler may simplify elsewhere.
    """

    var: Var
    value: Expr | None = None
    mutable: bool = False
    exact: bool = False


@dataclass(frozen=True)
class Store:
    """target = value"""

    target: Expr
    value: Expr


@dataclass(frozen=True)
class If:
    """A branch. Its condition may be a switch alone, which is known at compile time."""

    condition: Expr
    then: "Body"
    otherwise: "Body" = ()


@dataclass(frozen=True)
class For:
    """A loop whose index runs from `start` up to, but without, `end`. `unroll` is a hint."""

    index: Var
    start: Expr
    end: Expr
    body: "Body"
    unroll: bool = False


@dataclass(frozen=True)
class While:
    """A loop with a condition."""

    condition: Expr
    body: "Body"


@dataclass(frozen=True)
class Return:
    """Leaves the function, with its result if it has one."""

    value: Expr | None = None


@dataclass(frozen=True)
class Do:
    """A call whose result is not used."""

    call: Expr


@dataclass(frozen=True)
class Clear:
    """Sets every field of a struct to 0."""

    target: Expr


@dataclass(frozen=True)
class Comment:
    """One line of text."""

    text: str


@dataclass(frozen=True)
class Fence:
    """Keeps the accesses to shared fields in order. Only for a microcontroller."""


@dataclass(frozen=True)
class Dot:
    """Declares results[j] = Σ taps[k] · samples[start + j + k]. Only for a microcontroller.

    `values` are the taps, or if those are chosen at run time, values as large without zeros or symmetry.
    """

    results: tuple[Var, ...]
    taps: Expr
    values: tuple[float, ...]
    samples: Expr
    start: Expr
    sample_bits: int
    wraps: bool
    fold: int


Statement: TypeAlias = Let | Store | If | For | While | Return | Do | Clear | Comment | Fence | Dot
Body: TypeAlias = tuple[Statement, ...]


@dataclass(frozen=True)
class Framing:
    """Marks a public function (state, input, output, n) on n interleaved frames, and gives the widths of those.

    One with a result returns how many frames it wrote, which is at most max_output(n · `samples`); else that is n.
    """

    inputs: int
    outputs: int
    samples: int = 1
    is_complex: bool = False


@dataclass(frozen=True)
class Function:
    """`written` names the parameters whose contents it changes. `linkage` is public, or a hint for the compiler."""

    name: str
    parameters: tuple[Var, ...]
    body: Body
    result: Scalar | None = None
    written: tuple[str, ...] = ()
    doc: str = ""
    linkage: Literal["public", "plain", "inline", "apart", "macro"] = "plain"
    """A macro is public too, and only returns an expression."""
    framing: Framing | None = None


@dataclass(frozen=True)
class Constant:
    """A table, as nested tuples; or a public number. A bool is a switch that users may turn on."""

    var: Global
    value: Any
    doc: str = ""


@dataclass(frozen=True)
class Program:
    """All that an export holds. Functions whose first parameter is `state` are its methods, such as init."""

    name: str
    heading: tuple[str, ...]
    state: Struct
    constants: tuple[Constant, ...]
    structs: tuple[Struct, ...]
    """In an order in which they can be declared, without `state`."""
    functions: tuple[Function, ...]
    """Each comes after those that it calls."""
    foreign: str = ""
    """C that defines further structs and functions."""


I, N = Var(INDEX, "i"), Var(INDEX, "n")  # noqa: E741
"""The usual index of a loop, and the usual count of a function."""


def cast(value: Operand, type_: Type) -> Expr:
    """A value in another scalar type."""
    assert isinstance(type_, Scalar)
    if not isinstance(value, Expr):
        return Const(type_, float(value) if type_.kind == "float" else int(value))
    if value.type == BOOL and type_ != BOOL:
        return select(value, cast(1, type_), 0)
    return value if value.type == type_ else Cast(type_, value)


def binary(operator: str, left: Expr, right: Operand) -> Expr:
    """An operation in the type of its left operand. Adding 0 or multiplying by 1 is left out for an index."""
    if left.type == INDEX and right == {"+": 0, "-": 0, "*": 1}.get(operator):
        return left
    is_test = operator in ("<", "<=", ">", ">=", "==", "!=", "&&", "||")
    return Binary(
        BOOL if is_test else left.type, operator, left, cast(right, INT32 if operator == ">>" else left.type)
    )


def all_of(*conditions: Expr) -> Expr:
    """Conditions joined by &&."""
    return reduce(partial(binary, "&&"), conditions)


def any_of(*conditions: Expr) -> Expr:
    """Conditions joined by ||."""
    return reduce(partial(binary, "||"), conditions)


def minimum(left: Expr, right: Operand) -> Expr:
    """The smaller of two counts."""
    return Intrinsic(INDEX, "min", (left, cast(right, INDEX)))


def when(condition: Expr, *body: Statement) -> If:
    """A branch with no else."""
    return If(condition, body)


def select(condition: Expr, then: Expr, otherwise: Operand) -> Expr:
    """One of two values, in the type of the first."""
    return Select(then.type, condition, then, cast(otherwise, then.type))


def let(name: str, value: Expr, mutable: bool = False) -> tuple[Let, Var]:
    """The declaration of a variable, and the variable."""
    return Let(var := Var(value.type, name), value, mutable), var


def variable(var: Var, value: Operand) -> Let:
    """The declaration of a variable that changes later."""
    return Let(var, cast(value, var.type), mutable=True)


def store(target: Expr, value: Operand) -> Store:
    """An assignment, with a cast to the target's type."""
    return Store(target, cast(value, target.type))


def loop(index: Var, count: Operand, *body: Statement, unroll: bool = False) -> For:
    """A loop from 0."""
    return For(index, cast(0, INDEX), cast(count, INDEX), body, unroll)


def copy(target: Expr, source: Expr, count: Operand) -> For:
    """A loop that copies the first elements of an array."""
    return loop(I, count, store(target[I], source[I]))


def do(function: Function, *arguments: Operand) -> Do:
    """A call as a statement."""
    return Do(call(function, *arguments))


def call(function: Function, *arguments: Operand) -> Expr:
    """A call, with each scalar argument cast to its parameter's type."""
    pairs = zip(function.parameters, arguments, strict=True)
    values = (
        value if isinstance(value, Expr) and not isinstance(p.type, Scalar) else cast(value, p.type)
        for p, value in pairs
    )
    return Call(function.result or BOOL, function.name, tuple(values))


def offset(array: Expr, start: Expr) -> Expr:
    """The rest of an array or slice, as an argument."""
    assert isinstance(array.type, ArrayOf | Slice) and isinstance(array.type.element, Scalar)
    return Offset(Slice(array.type.element), array, start)


def walk(item: object) -> Iterator[object]:
    """A statement or expression, and all those inside it."""
    if isinstance(item, tuple):
        for part in item:
            yield from walk(part)
    elif is_dataclass(item) and not isinstance(item, Scalar | ArrayOf | Slice | Struct):
        yield item
        yield from walk(tuple(getattr(item, field.name) for field in fields(item)))
