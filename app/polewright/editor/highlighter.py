"""Colours for a script."""

import re

from PySide6.QtGui import QColor, QSyntaxHighlighter, QTextDocument

from polewright.widgets.text_edit import utf16_length
from polewright.widgets.theme import theme

_TOKENS = re.compile(
    r"""(?P<comment>//.*|/\*.*?(?:\*/|(?P<open>$)))
    |(?P<string>["“”][^"“”]*["“”]?)
    |(?P<keyword>\b(?:(?i:interface|main|clearh1|showh2dm|showh2designmarkers|skipsc)|Num|Den|Gain)\b)
    |(?P<name>[^\W\d]\w*)
    |(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?[ij]?)""",
    re.VERBOSE,
)
_IN_COMMENT = 1


class Highlighter(QSyntaxHighlighter):
    """Colours comments, strings, keywords, numbers and built-in functions."""

    def __init__(self, document: QTextDocument) -> None:
        super().__init__(document)
        theme.changed.connect(self.rehighlight)

    def highlightBlock(self, text: str) -> None:
        if not text and self.previousBlockState() != _IN_COMMENT:
            self.setCurrentBlockState(0)
            return
        from designer_core.script.builtins import BUILTINS

        colours = theme.colours
        by_token = {"comment": colours.muted, "string": colours.stage(2), "keyword": colours.stage(3)}
        by_token |= {"number": colours.warning, "name": colours.accent}
        lead = "/*" if self.previousBlockState() == _IN_COMMENT else ""
        self.setCurrentBlockState(0)
        for match in _TOKENS.finditer(lead + text[:5000]):
            if match["open"] is not None:
                self.setCurrentBlockState(_IN_COMMENT)
            if match["name"] is None or match["name"].lower() in BUILTINS:
                start, end = (utf16_length(text[: max(index - len(lead), 0)]) for index in match.span())
                self.setFormat(start, end - start, QColor(by_token[match.lastgroup or "comment"]))
