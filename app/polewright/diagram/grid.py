"""Places blocks in rows and columns.

Each block sits level with its first user, so the blocks make trees that grow leftward from the outputs. Any other
user of a signal has a row to itself, free on the left, along which its wire can come. So no wire meets a block.
"""

from dataclasses import dataclass, field

from polewright.diagram.blocks import DELAY, Schematic


@dataclass
class Cell:
    """Where a block sits."""

    column: int = 0
    rows: list[int] = field(default_factory=list)
    """One for each port; the output is level with the first."""


class Grid:
    """The cell of each block that leads to an output."""

    def __init__(self, blocks: Schematic) -> None:
        self._blocks = blocks.all
        self.places: dict[int, Cell] = {}
        self.row_count = 0
        self.feedback: set[int] = set()
        """The delays whose wire comes back from the right."""
        self._finished: list[int] = []
        roots = list(blocks.outputs)
        for root in roots:  # which grows
            if root not in self.places:
                self._grow(root, roots)
        self._set_columns()

    def _sources(self, number: int) -> list[int]:
        return [port.source for port in self._blocks[number].ports]

    def _closes_a_loop(self, number: int) -> bool:
        """Every loop holds a delay. Of several in a row, the first is the one."""
        if self._blocks[number].kind != DELAY or self._blocks[self._sources(number)[0]].kind == DELAY:
            return False
        seen, waiting = set(), self._sources(number)
        while waiting:
            if (source := waiting.pop()) not in seen:
                seen.add(source)
                waiting += self._sources(source)
        return number in seen

    def _new_row(self) -> int:
        self.row_count += 1
        return self.row_count - 1

    def _grow(self, root: int, roots: list[int]) -> None:
        """Depth first, without recursion: a cascade may have thousands of sections."""
        path = [root]
        self.places[root] = Cell()
        while path:
            number = path[-1]
            rows, sources = self.places[number].rows, self._sources(number)
            if len(rows) >= max(len(sources), 1):
                self._finished.append(path.pop())
                if path:
                    self.places[path[-1]].rows.append(rows[0])
            elif self._closes_a_loop(number):
                self.feedback.add(number)
                roots += sources
                rows.append(self._new_row())
            elif not sources or sources[len(rows)] in self.places:
                rows.append(self._new_row())
            else:
                path.append(sources[len(rows)])
                self.places[path[-1]] = Cell()

    def _set_columns(self) -> None:
        """As far left as its sources allow; then each but the inputs moves up to its nearest user."""
        forward = {
            block_id: [] if block_id in self.feedback else self._sources(block_id)
            for block_id in self._finished
        }
        for number, sources in forward.items():
            start = int(number in self.feedback)
            self.places[number].column = max(
                (self.places[source].column + 1 for source in sources), default=start
            )
        latest: dict[int, int] = {}
        for number in reversed(self._finished):
            cell, block = self.places[number], self._blocks[number]
            if block.ports or not block.word:
                cell.column = latest.get(number, cell.column)
            for source in forward[number]:
                latest[source] = min(latest.get(source, cell.column - 1), cell.column - 1)
