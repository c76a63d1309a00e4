"""What a program declares, collected as the lowering goes. Equal structs and functions are declared once."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, count
from typing import Any, TypeVar

from designer_core.arrays import Array
from designer_core.formats.writing.code.lowering import program as ir
from designer_core.formats.writing.job import comment_text

Declared = TypeVar("Declared", ir.Struct, ir.Function)


class Declarations:
    """`for_microcontroller` allows what only C prints: `Dot`, `Fence`, copies of structs, and arrays that overlap."""

    def __init__(self, for_microcontroller: bool) -> None:
        self.for_microcontroller = for_microcontroller
        self.constants: list[ir.Constant] = []
        self.structs: list[ir.Struct] = []
        self.functions: list[ir.Function] = []
        self._taken = {"state", "init", "settle", "step", "process", "glide", "complex"}
        self._known = dict[object, object]()

    def name(self, wanted: str) -> str:
        """A name in lower case that nothing else has."""
        stem = re.sub(r"[^a-z0-9]+", "_", wanted.lower()).strip("_")
        name = next(n for n in chain([stem], (f"{stem}{n}" for n in count(2))) if n not in self._taken)
        self._taken.add(name)
        return name

    def add(self, item: Declared) -> Declared:
        """Declares a struct or a function, unless an equal one is there; and returns the one to use."""
        key = replace(item, name="") if isinstance(item, ir.Function) else item
        if not isinstance(known := self._known.get(key), type(item)):
            is_public = isinstance(item, ir.Function) and item.linkage in ("public", "macro")
            known = self._known[key] = item if is_public else replace(item, name=self.name(item.name))
            (self.functions if isinstance(known, ir.Function) else self.structs).append(known)  # type: ignore[arg-type]
        return known

    def function(
        self,
        name: str,
        parameters: Sequence[ir.Var],
        body: Sequence[ir.Statement],
        doc: str = "",
        **more: Any,
    ) -> ir.Function:
        """Declares a function. Its result has the type of what it returns in the end."""
        last = body[-1].then[-1] if body and isinstance(body[-1], ir.If) else body[-1] if body else None
        result = last.value.type if isinstance(last, ir.Return) and last.value else None
        assert result is None or isinstance(result, ir.Scalar)
        return self.add(ir.Function(name, tuple(parameters), tuple(body), result, doc=doc, **more))

    def table(self, name: str, values: Array, element: ir.Scalar, doc: str) -> ir.Global:
        """Declares a list of numbers, or rows of them."""
        numbers = values.astype(float if element.kind == "float" else "int64").tolist()
        row = ir.ArrayOf(element, values.shape[-1])
        var = ir.Global(ir.ArrayOf(row, len(values)) if values.ndim > 1 else row, self.name(name))
        self.constants.append(
            ir.Constant(var, tuple(map(tuple, numbers)) if values.ndim > 1 else tuple(numbers), doc)
        )
        return var

    def constant(self, name: str, type_: ir.Scalar, value: int, doc: str) -> ir.Global:
        """Declares a public number, with a name in capitals."""
        if (constant := ir.Constant(ir.Global(type_, name), value, doc)) not in self.constants:
            self.constants.append(constant)
        return constant.var

    def switch(self, name: str, doc: str) -> ir.Global:
        """Declares a switch that is off unless the user turns it on."""
        return self.constant(name, ir.BOOL, False, doc)

    def program(self, name: str, heading: Sequence[str], state: ir.Struct, foreign: str = "") -> ir.Program:
        """All that was declared, with users' text in the comments made harmless."""
        constants = tuple(replace(item, doc=comment_text(item.doc)) for item in self.constants)
        functions = tuple(replace(item, doc=comment_text(item.doc)) for item in self.functions)
        return ir.Program(name, tuple(heading), state, constants, tuple(self.structs), functions, foreign)
