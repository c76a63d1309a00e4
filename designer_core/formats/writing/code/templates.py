"""Filling the code templates."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any

from designer_core.realisation.blocks import Block, Cascade, Parallel
from designer_core.resources import RESOURCES

if TYPE_CHECKING:
    import jinja2


@cache
def _environment() -> "jinja2.Environment":
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(RESOURCES / "templates"),
        autoescape=lambda name: ".html" in (name or ""),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["wrapped"] = wrapped
    return environment


def fill(template: str, **values: Any) -> str:
    """The text of a template of resources/templates."""
    return _environment().get_template(template).render(values)


def wrapped(items: Iterable[str], width: int = 96) -> str:
    """Items with commas, on indented lines."""
    lines = [""]
    for item in items:
        if lines[-1] and len(lines[-1]) + len(item) > width:
            lines.append("")
        lines[-1] += f" {item},"
    return "\n".join(f"   {line}" for line in lines)


@dataclass(frozen=True)
class Named:
    """A block, with a name that no other in the export has."""

    name: str
    kind: str
    block: Block
    branches: tuple[tuple["Named", ...], ...] = ()


def named(chain: Cascade, taken: list[str] | None = None) -> tuple[Named, ...]:
    """The blocks, numbered by kind after those that are `taken`."""
    taken = [] if taken is None else taken
    result = []
    for block in chain:
        kind = type(block).__name__.lower()
        taken.append(kind)
        name = kind if taken.count(kind) == 1 else f"{kind}{taken.count(kind)}"
        branches = (
            tuple(named(branch, taken) for branch in block.branches) if isinstance(block, Parallel) else ()
        )
        result.append(Named(name, kind, block, branches))
    return tuple(result)


def innermost_first(chain: Iterable[Named]) -> Iterator[Named]:
    """All the blocks, with those of a sum's branches before the sum."""
    for item in chain:
        for branch in item.branches:
            yield from innermost_first(branch)
        yield item
