"""Nested settings that know their lines, and whether a reader has looked at them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from designer_core.arrays import Array
from designer_core.errors import InputError, suggestion
from designer_core.formats.reading.equalisers.bands import at_line
from designer_core.formats.tables.cells import finite_number, number_in
from designer_core.formats.tables.lines import line_list, shortened

Meaning = TypeVar("Meaning")
_MOST_QUOTED = 5
_FLAGS = {"true": True, "false": False}


@dataclass(eq=False)
class Setting:
    """A value, list or mapping of a configuration. Every scalar is kept as text; None stands for null."""

    value: "str | list[Setting] | dict[str, Setting] | None"
    line: int
    name: str = "the file"
    is_read: bool = False
    is_skipped: bool = False
    """Nothing within it needs a report."""
    overridden: list["Setting"] = field(default_factory=list)

    def error(self, cause: str) -> InputError:
        """An InputError at this setting's line."""
        return InputError(cause, line=self.line)

    def put(self, key: str, child: "Setting") -> None:
        """Add a named child. One that it replaces is kept, to be reported."""
        entries = self.entries()
        self.overridden += [entries[key]] if key in entries else []
        entries[key] = child

    def entries(self) -> dict[str, "Setting"]:
        """The named children, which are not marked as read."""
        if not isinstance(self.value, dict | None):
            raise self.error(f"'{shortened(self.name)}' must hold named settings")
        return {} if self.value is None else self.value

    def get(self, key: str) -> "Setting | None":
        """The child of this name, marked as read, or None if it is absent or null."""
        if child := self.entries().get(key):
            child.is_read = True
        return child if child and child.value is not None else None

    def __getitem__(self, key: str) -> "Setting":
        if not (child := self.get(key)):
            raise self.error(f"'{shortened(self.name)}' has no '{shortened(key)}'")
        return child

    def skip(self, *keys: str) -> None:
        """Keep these children out of the report: they do not affect the filter, or a note covers them."""
        for child in filter(None, map(self.get, keys)):
            child.is_skipped = True

    def items(self, key: str, is_needed: bool = False) -> list["Setting"]:
        """The items of the list under `key`, marked as read."""
        if not (child := self[key] if is_needed else self.get(key)):
            return []
        if not isinstance(child.value, list):
            raise child.error(f"'{key}' must be a list")
        for item in child.value:
            item.is_read = True
        return child.value

    @property
    def as_text(self) -> str:
        if not isinstance(self.value, str):
            raise self.error(f"'{shortened(self.name)}' must be a single value")
        return self.value

    @property
    def as_number(self) -> float:
        with at_line(self.line):
            return finite_number(self.as_text)

    def as_index(self, count: int) -> int:
        """The value as a whole number from 0 to `count` - 1."""
        if (value := self.as_number) % 1 or not 0 <= value < count:
            raise self.error(f"'{self.name}' must be a whole number from 0 to {count - 1}, not {value:g}")
        return int(value)

    def text(self, key: str, default: str | None = None) -> str:
        """The text under `key`, which must be present unless there is a default."""
        return self[key].as_text if default is None or self.get(key) else default

    def number(self, key: str, default: float | None = None) -> float:
        """As `text`, for a finite number."""
        return self[key].as_number if default is None or self.get(key) else default

    def index(self, key: str, count: int, default: int | None = None) -> int:
        """As `text`, for a whole number from 0 to `count` - 1."""
        return self[key].as_index(count) if default is None or self.get(key) else default

    def numbers(self, key: str) -> Array:
        """The list of numbers under `key`."""
        return np.array([item.as_number for item in self.items(key)])

    def choice(self, key: str, meanings: Mapping[str, Meaning], default: str | None = None) -> Meaning:
        """What `meanings` gives for the word under `key`, in any letter case."""
        word = self.text(key, default)
        for known, meaning in meanings.items():
            if known.lower() == word.lower():
                return meaning
        raise self[key].error(f"the {key} '{shortened(word)}' cannot be imported{suggestion(word, meanings)}")

    def flag(self, key: str, default: bool = False) -> bool:
        """The true or false under `key`."""
        return self.choice(key, _FLAGS, str(default))

    def children(self) -> list["Setting"]:
        """The values of a mapping, or the items of a list."""
        value = self.value
        return list(value.values()) if isinstance(value, dict) else value if isinstance(value, list) else []

    def unread(self) -> Iterator["Setting"]:
        """Yield the settings below this one that were neither read nor skipped."""
        if not self.is_skipped:
            yield from self.overridden
            for child in self.children():
                yield from child.unread() if child.is_read else [child] * (child.value is not None)


def _unread_numbers(node: Setting, excluded: Setting | None) -> Iterator[int]:
    if isinstance(node.value, str) and not node.is_read and number_in(node.value) is not None:
        yield node.line
    for child in (*node.children(), *node.overridden):
        if child is not excluded:
            yield from _unread_numbers(child, excluded)


def other_settings(node: Setting | None, excluded: Setting | None = None) -> list[str]:
    """A clause on the numbers in a part that is not about the filter, such as buffer sizes."""
    lines = set(_unread_numbers(node, excluded)) if node else set()
    return [f"other settings left out ({line_list(lines, 4)})"] if lines else []


def left_out(root: Setting) -> list[str]:
    """A note for each setting that no reader has looked at."""
    nodes = sorted(set(root.unread()), key=lambda node: (node.line, node.name))
    texts = [f"{node.name}: {node.value}" if isinstance(node.value, str) else node.name for node in nodes]
    notes = [
        f"line {node.line}: left out: '{shortened(text)}'"
        for node, text in zip(nodes[:_MOST_QUOTED], texts, strict=False)
    ]
    more = {node.line for node in nodes[_MOST_QUOTED:]}
    return notes + ([f"{line_list(more)}: left out too"] if more else [])
