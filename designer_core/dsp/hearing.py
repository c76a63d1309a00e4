"""How the outputs of a design with channels reach the sound device."""

from dataclasses import dataclass

import numpy as np

from designer_core.arrays import Array
from designer_core.dsp.sources import STEREO, as_stereo
from designer_core.filters.bank import Bank
from designer_core.filters.multirate import System

SUM, ONE, APART = "sum", "one", "apart"


@dataclass(frozen=True)
class Hearing:
    """The listener's choice of which channels sound, and where."""

    is_apart: bool = False
    """Whether each channel has a device output of its own. If not, those of each input are added."""
    silent: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Routing:
    """Matrices from the sound to a bank, and on to the device.

    A design with one input runs on each side of the sound; if its channels are apart, on their mean.
    """

    bank: Bank
    hearing: Hearing

    @property
    def copies(self) -> int:
        return STEREO if self.bank.inputs == 1 and not self.hearing.is_apart else 1

    @property
    def widths(self) -> tuple[int, int]:
        """The numbers of sound channels in and out."""
        return max(self.bank.inputs, STEREO), max(len(self.bank.names) * self.hearing.is_apart, STEREO)

    @property
    def feed(self) -> Array:
        """From the sound to the rows that the bank's processor takes."""
        is_mono = self.bank.inputs * self.copies == 1
        return np.full((1, STEREO), 1 / STEREO) if is_mono else np.eye(self.widths[0])

    @property
    def mix(self) -> Array:
        """From the rows that it gives to the device."""
        if self.hearing.is_apart:
            return np.asarray(np.eye(self.widths[1], len(self.bank.names)) * self._gates)
        if self.copies > 1:
            return np.kron(self._gates, np.eye(self.copies))
        return np.asarray(as_stereo(np.eye(self.bank.inputs))[:, self.bank.sources] * self._gates)

    @property
    def bypass(self) -> Array:
        """From the sound, unfiltered, to the outputs that it would reach."""
        spread = np.kron(np.eye(self.bank.inputs)[self.bank.sources], np.eye(self.copies))
        counts = np.repeat(np.bincount(self.bank.sources, self._gates), self.copies)
        return np.asarray((self.mix @ spread / np.maximum(counts, 1)) @ self.feed)

    @property
    def heard(self) -> list[System]:
        """For each input that is heard, the sum of its channels."""
        return self.bank.sums(np.flatnonzero(self._gates).tolist())

    @property
    def _gates(self) -> Array:
        return np.array([name not in self.hearing.silent for name in self.bank.names], float)
