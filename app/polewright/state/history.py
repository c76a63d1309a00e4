"""Undo and redo, by keeping old documents."""

from dataclasses import dataclass

from designer_core.document.document import Document


@dataclass(frozen=True)
class UndoStep:
    """A document to return to, and the name of the edit."""

    document: Document
    label: str


class UndoHistory:
    """The current document, with its undo and redo stacks."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self.past: list[UndoStep] = []
        self.future: list[UndoStep] = []

    def record(self, document: Document, label: str, merge: bool) -> None:
        """Makes `document` current. With `merge`, the edit joins the previous undo step."""
        if not merge:
            self.past.append(UndoStep(self.document, label))
        self.document = document
        self.future.clear()

    def drop_empty_step(self) -> None:
        """Removes the last undo step if it changed nothing."""
        if self.past and self.past[-1].document == self.document:
            self.past.pop()

    def undo(self) -> None:
        """Goes back one step, if there is one."""
        self._move_step(self.past, self.future)

    def redo(self) -> None:
        """Goes forward one step, if there is one."""
        self._move_step(self.future, self.past)

    def _move_step(self, source: list[UndoStep], other: list[UndoStep]) -> None:
        if source:
            step = source.pop()
            other.append(UndoStep(self.document, step.label))
            self.document = step.document
