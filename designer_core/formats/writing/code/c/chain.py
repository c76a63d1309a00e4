"""A chain that changes its rate as C: its links, and the functions that take a block through them all."""

from collections.abc import Callable, Sequence
from functools import reduce
from itertools import accumulate
from typing import TypeAlias

from designer_core.building.graph.nodes import Word
from designer_core.building.links import Bare, BuiltChain, Link, Plain, settling_inputs, title_of
from designer_core.formats.writing.code.c.links import LinkCode
from designer_core.formats.writing.code.c.words import literal, stored_type
from designer_core.formats.writing.code.templates import fill

CodeOf: TypeAlias = Callable[[Link, Word, str, str], LinkCode]
_SCRATCH = 128
"""The samples between two links lie on the stack, in pieces of about this many."""


class ChainProgram:
    """Its names start with `prefix`. Those of the header's macros and helpers start with `macros`."""

    def __init__(
        self,
        chain: BuiltChain,
        prefix: str,
        macros: str | None = None,
        takes_bits: bool = False,
        code_of: CodeOf = LinkCode,
        leads_on: bool = False,
    ) -> None:
        """If it `leads_on` to more code, settling it returns the level of its output."""
        self._leads_on = leads_on
        self.prefix, self.macros, self._takes_bits = prefix, macros or prefix, takes_bits
        self.sample = Word.sample(chain.arithmetic)
        self.type = stored_type(self.sample)
        self.codes = [
            code_of(link, self.sample, f"{prefix}_link{number}", self.macros)
            for number, link in enumerate(chain.links, 1)
        ]

    @property
    def text(self) -> str:
        links = [code.link for code in self.codes]
        piece = next((n for n in range(_SCRATCH, 1, -1) if max(_bounds(links[:-1], n)) <= _SCRATCH), 1)
        one = 1.0 if self.sample.float_bits else self.sample.high
        return fill(
            "c_chain.jinja",
            name=self.prefix,
            macros=self.macros,
            T=self.type,
            codes=self.codes,
            titles=[title_of(link) for link in links],
            plain=[isinstance(link, Plain) for link in links],
            stuffs=[link.up if isinstance(link, Bare) and not link.holds else 1 for link in links],
            settling=[settling_inputs(link) for link in links],
            most_output=f"((size_t){reduce(_bound_text, links, '((n) + 0ull)')})",
            leads_on=self._leads_on,
            piece=piece,
            scratch=[max(sizes) for side in (0, 1) if (sizes := _bounds(links[:-1], piece)[1 + side :: 2])],
            in_place=all(link.up == 1 for link in links),
            bits=[literal(each, self.sample) for each in (one, -one)] if self._takes_bits else None,
        )


def _bounds(links: Sequence[Link], count: int) -> list[int]:
    """The most samples before the first link, and after each."""
    return list(accumulate(links, lambda n, link: -(-n * link.up // link.down), initial=count))


def _bound_text(count: str, link: Link) -> str:
    more = f"{count} * {link.up}" if link.up > 1 else count
    return (
        f"(({more} + {link.down - 1}) / {link.down})"
        if link.down > 1
        else f"({more})"
        if link.up > 1
        else more
    )
