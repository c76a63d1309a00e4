"""A log's signals through a filter. This step knows nothing of the file."""

import numpy as np

from designer_core.arrays import Array
from designer_core.errors import InputError
from designer_core.filters.bank import Bank, all_filters, input_count
from designer_core.filters.forms import is_stable
from designer_core.filters.multirate import System
from designer_core.realisation.arithmetic import Arithmetic
from designer_core.realisation.graph.segments import Realisation
from designer_core.realisation.running.processors import Processor, processor_for

_NEGLIGIBLE = 1e-200


class SignalFilter:
    """Filters signals in their own units. For each, full scale is the power of two above its peak.

    A bank takes one signal, at all its inputs, and gives a row for each output.
    """

    def __init__(
        self,
        system: System | Bank,
        arithmetic: Arithmetic,
        peaks: Array,
        settle: bool = False,
        realisation: Realisation | None = None,
    ) -> None:
        if not is_stable(all_filters(system)):
            raise InputError("the filter is unstable, so its output would grow without bound")
        self.scales = 2.0 ** np.minimum(np.frexp(peaks)[1], 1023)[:, None]
        run = processor_for(system, len(peaks), arithmetic, settle, realisation)
        self._process: Processor = lambda block: run(np.tile(block, (input_count(system), 1)))

    def __call__(self, samples: Array) -> Array:
        output = np.asarray(self._process(samples / self.scales).real, dtype=float)
        output[np.abs(output) < _NEGLIGIBLE] = 0  # the noise that keeps a filter's state from going subnormal
        with np.errstate(over="ignore"):
            return np.asarray(output * self.scales)
