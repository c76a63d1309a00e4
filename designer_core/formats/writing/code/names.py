"""Users' names as identifiers that C, C++ and Python all accept. The other printers escape their own keywords."""

import keyword
import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import chain, count

from designer_core.tuning.symbols import FUNCTIONS

_C_WORDS = """alignas alignof and_eq asm auto bitand bitor bool case catch char co_await co_return co_yield compl
concept const const_cast consteval constexpr constinit decltype default delete do double dynamic_cast enum explicit
export extern false float friend goto inline int long mutable namespace new noexcept not_eq nullptr operator or_eq
private protected public register reinterpret_cast requires restrict short signed sizeof static static_assert
static_cast struct switch template this thread_local throw true typedef typeid typename typeof typeof_unqual union
unsigned using virtual void volatile wchar_t xor xor_eq"""
_MACROS = "I complex errno far i386 imaginary linux math_errhandling mips near small sparc stderr stdin stdout sun unix"
_RESERVED = frozenset([*_C_WORDS.split(), *_MACROS.split(), *keyword.kwlist, *FUNCTIONS, "np"])
_LIKE_A_MACRO = re.compile(r"[A-Z][A-Z0-9_]+|M_\w+|\w+_[A-Z]{3,}|\w+_t")
_PLAIN = re.compile(r"[A-Za-z0-9_]+")


def plain_letters(text: str) -> str:
    """Only letters, digits and underscores. A letter that ASCII lacks is spelt out, as omega for ω."""

    def spelt(letter: str) -> str:
        is_greek = unicodedata.name(letter, "").startswith("GREEK")
        return unicodedata.name(letter).split()[-1].lower() if is_greek else letter

    decomposed = (mark for mark in unicodedata.normalize("NFKD", text) if not unicodedata.combining(mark))
    return re.sub(r"[^A-Za-z0-9]+", "_", "".join(map(spelt, decomposed))).strip("_")


def _free(name: str, taken: set[str]) -> str:
    numbered = (f"{name.rstrip('_')}_{number}" for number in count(2))
    taken.add(free := next(other for other in chain([name], numbered) if other not in taken))
    return free


def endings(names: Sequence[str]) -> list[str]:
    """Unique names for use after a prefix. One that needs no change keeps its spelling, whatever the others become."""
    kept = {name: names.index(name) for name in names if _PLAIN.fullmatch(name)}
    taken = set(kept)
    return [
        name if kept.get(name) == index else _free(plain_letters(name) or "value", taken)
        for index, name in enumerate(names)
    ]


class LocalNames:
    """Gives out the names of one function's variables."""

    def __init__(self, taken: Iterable[str]) -> None:
        self._taken, self._unnamed = set(taken), count(1)

    def name(self, wanted: str) -> str:
        """The nearest free name; a numbered one for a term that has none."""
        name = plain_letters(wanted) or f"t{next(self._unnamed)}"
        name = name if name[0].isalpha() else f"n{name}"
        return _free(name + "_" * bool(name in _RESERVED or _LIKE_A_MACRO.fullmatch(name)), self._taken)
