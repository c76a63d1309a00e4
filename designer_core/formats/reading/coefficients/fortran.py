"""Fortran's arrays and comments, respelt as C's. Every line keeps its number."""

import re

_DATA = re.compile(r"(?im)^([ \t]*)data[ \t]+(\w+)[ \t]*/([^/*]*)/")
_CONSTRUCTOR = re.compile(r"(?:\([ \t]*[-\w:]+\)[ \t]*)?=[ \t&\n]*\(/([^/]*)/\)")
_COMPLEX = re.compile(r"\( *([-+]?[\d.][-+\d.eE]*) *, *([-+]?)([\d.][-+\d.eE]*) *\)")


def _items(body: str) -> str:
    body = re.sub(r"(?<=[\d.])[dD](?=[-+]?\d)", "e", re.sub(r"(?<=[\d.])_\w+", "", body.replace("&", " ")))
    return "{" + _COMPLEX.sub(lambda pair: f"{pair[1]}{pair[2] or '+'}{pair[3]}j", body) + "}"


def as_c(text: str) -> str:
    """The text with Fortran's arrays and comments in C's syntax. Other text is unchanged."""
    if not re.search(r"(?im)^[ \t]*data[ \t]+\w+[ \t]*/|=[ \t&\n]*\(/[ \t&\n]*[-+.\d]", text):
        return text
    code, marks, comments = zip(*(line.partition("!") for line in text.split("\n")), strict=True)
    plain = _DATA.sub(lambda data: f"{data[1]}{data[2]} = {_items(data[3])};", "\n".join(code))
    plain = _CONSTRUCTOR.sub(
        lambda match: "= " + _items(match[0].partition("=")[2].replace("(/", "", 1)[:-2]), plain
    )
    lines = zip(plain.split("\n"), marks, comments, strict=True)
    return "\n".join(f"{line}{mark and '#'} {comment}".rstrip() for line, mark, comment in lines)
