"""Users' text, kept from running as a formula when a spreadsheet opens the file."""

import re

from designer_core.formats.logs.values import is_absent, is_number

_SIGN = re.compile(r"""[\s"]*(?=[-+=@])""")
_SEPARATOR = re.compile(r"([,;\t])")


def as_text(cell: str) -> str:
    """The cell with an apostrophe before whatever starts like a formula. Numbers stay numbers."""
    if is_number(cell):
        return cell
    # A spreadsheet may split a line at another separator than the log's own, though not within quotes.
    parts = [cell] if cell.startswith('"') and cell.count('"') % 2 == 0 else _SEPARATOR.split(cell)
    return "".join(map(_guarded, parts))


def _guarded(part: str) -> str:
    sign = _SIGN.match(part)
    if not sign or is_number(part) or is_absent(part) or part.strip() in ("=", "->"):
        return part
    return f"{sign[0]}'{part[sign.end() :]}"
