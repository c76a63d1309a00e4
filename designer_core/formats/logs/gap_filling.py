"""Linear interpolation over missing samples, however many blocks they span."""

import numpy as np

from designer_core.arrays import Array
from designer_core.formats.logs.line_count import LineCount


class GapFiller:
    """Fills the gaps in one signal. It must `scan` every block first, and can then fill any of them."""

    def __init__(self) -> None:
        self.missing = LineCount()
        self.peak = 0.0
        self._rows: list[int] = []
        self._values: list[float] = []

    @property
    def has_samples(self) -> bool:
        return bool(self._rows)

    def scan(self, samples: Array, first_row: int, lines: Array) -> None:
        """Record a block's missing samples, its peak, and its first and last known samples."""
        absent = np.isnan(samples)
        self.missing.add(lines[absent])
        if len(known := np.flatnonzero(~absent)):
            self.peak = max(self.peak, float(np.abs(samples[known]).max()))
            self._rows += (first_row + known[[0, -1]]).tolist()
            self._values += samples[known[[0, -1]]].tolist()

    def filled(self, samples: Array, first_row: int) -> Array:
        """The block's samples, with each NaN interpolated."""
        absent = np.isnan(samples)
        if not absent.any():
            return samples
        rows = first_row + np.arange(len(samples))
        known, indices = np.unique(np.concatenate([self._rows, rows[~absent]]), return_index=True)
        values = np.concatenate([self._values, samples[~absent]])[indices]
        return np.where(absent, np.interp(rows, known, values), samples)
