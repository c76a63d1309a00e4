"""What a reader asks when a file could mean several things, and the user's answers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from designer_core.errors import InputError, suggestion
from designer_core.errors import Question as Question

MEANINGS = {
    "taps": "FIR taps",
    "sections": "Sections; feedback is subtracted (SciPy, MATLAB)",
    "negated": "Sections; feedback is added (CMSIS-DSP, miniDSP)",
    "ba": "b and a",
    "ab": "a is the numerator, and b the denominator",
    "ba-columns": "b and a, in columns",
    "mirrored": "Half of a symmetric FIR; the last tap is its centre",
    "mirrored-even": "Half of a symmetric FIR; the last tap comes twice",
}
OUTSIDE_FILES, WITHOUT_MISSING = "outside-files", "without-missing"
_PERMISSIONS = {
    OUTSIDE_FILES: "Read the files that it names outside its folder",
    WITHOUT_MISSING: "Open it incomplete; the response will differ",
}
_MOST_LISTED = 4


class Incomplete(Question):
    """A part of the file that changes the result was not read. The choices are permissions to go on."""


def table_question(cause: str, *meanings: str) -> Question:
    """The question of what a table's numbers are, with these keys of MEANINGS as its choices."""
    return Question(cause, "table", {key: MEANINGS[key] for key in meanings})


@dataclass(frozen=True)
class Answers:
    """The user's answers to a reader's questions: the flags --table, --part and --channel."""

    table: str | None = None
    """A key of MEANINGS."""
    part: str | None = None
    """Which of a file's several filters: a device, an array, a sheet. Permissions may follow, each after a +."""
    channel: str | None = None
    permissions: tuple[str, ...] = ()
    """Those that came with `part`, which then holds the name alone."""

    def __post_init__(self) -> None:
        if self.table is not None and self.table not in MEANINGS:
            raise InputError(f"a table's meaning must be one of {', '.join(MEANINGS)}, not '{self.table}'")
        words = (self.part or "").split("+")
        if given := [word for word in words if word in _PERMISSIONS]:
            object.__setattr__(self, "permissions", tuple(sorted({*self.permissions, *given})))
            object.__setattr__(self, "part", "+".join(word for word in words if word not in given) or None)

    def with_answer(self, question: Question, answer: str) -> "Answers":
        """A copy that also answers `question`."""
        changes: dict[str, Any] = {str(question.field): answer}
        return replace(self, **changes)

    def choose(self, field: str, cause: str, choices: Mapping[str, str]) -> str:
        """The key of `choices` that the answer to `field` names. Asks if there are several and no answer."""
        answer: str | None = getattr(self, field)
        if answer is None:
            if len(choices) > 1:
                raise self._question(cause, field, choices)
            return next(iter(choices))
        alike = [key for key in choices if key.casefold() == answer.strip().casefold()]
        if answer in choices or len(alike) == 1:
            return answer if answer in choices else alike[0]
        raise self._question(
            f"it has no {field} '{answer}'{suggestion(answer, choices)}".rstrip("?"), field, choices
        )

    def require_complete(self, omissions: Sequence[str], has_outside_files: bool = False) -> None:
        """Asks before a result is given that lacks something. Each omission says what, and where."""
        if not omissions or WITHOUT_MISSING in self.permissions:
            return
        more = [f"and {len(omissions) - _MOST_LISTED} more"] if len(omissions) > _MOST_LISTED else []
        offered = [OUTSIDE_FILES, WITHOUT_MISSING] if has_outside_files else [WITHOUT_MISSING]
        so_far = [*filter(None, [self.part]), *self.permissions]
        raise Incomplete(
            f"the result would be incomplete: {'; '.join([*omissions[:_MOST_LISTED], *more])}",
            "part",
            {"+".join([*so_far, word]): _PERMISSIONS[word] for word in offered},
        )

    def _question(self, cause: str, field: str, choices: Mapping[str, str]) -> Question:
        """A new value of `part` replaces the old one, so each choice repeats the permissions."""
        kept = self.permissions if field == "part" else ()
        return Question(cause, field, {"+".join([key, *kept]): text for key, text in choices.items()})


UNANSWERED = Answers()
