"""The spectrum of the difference between what will run and the exact design."""

import math

import numpy as np

from designer_core.document.summary import PENDING
from designer_core.filters.multirate import ratio_of
from polewright.plots.axes import padded_range
from polewright.plots.channel_traces import channel_traces
from polewright.plots.frequency_plot import FrequencyPlot
from polewright.plots.plot import Range, Trace
from polewright.state.models import Models
from polewright.widgets.labels import sentence
from polewright.widgets.theme import theme

_DEEPEST_DB = -300.0


class ErrorPlot(FrequencyPlot):
    """The error of each output against frequency."""

    def __init__(self, models: Models) -> None:
        super().__init__(models, "Error", "Error (dBFS)")
        self.setToolTip(
            "For an input at −26 dBFS. At each frequency: the rms error if it were that strong at all of them"
        )

    def make_traces(self) -> list[Trace]:
        realising, colours = self.models.realising, theme.colours
        if not (inspection := realising.inspection) or not inspection.error:
            self.remark = sentence(realising.problem or ("it is unstable" if inspection else PENDING))
            return []
        arithmetic, cycles = (
            realising.arithmetic,
            inspection.error.turns * float(ratio_of(inspection.rounded)),
        )
        x, levels = self.frequencies.x_of(cycles), np.maximum(inspection.error.density_db, _DEEPEST_DB)
        traces = [Trace(x, levels, colours.error, f"In {arithmetic.name}", 2.0)]
        if self.bench.evaluated.focus:
            errors = (output.error for output in realising.inspections if output.error)
            traces = channel_traces(
                self.bench, x, (np.maximum(error.density_db, _DEEPEST_DB) for error in errors)
            )
        if arithmetic.is_fixed:
            floor = np.full(len(x), -20 * math.log10(arithmetic.full_scale * math.sqrt(12)))
            traces.append(Trace(x, floor, colours.muted, "Rounding the output alone", dashed=True))
        return traces

    def y_range(self) -> Range:
        if not self.traces:
            return tuple(self.box.state["viewRange"][1])
        return padded_range(np.concatenate([trace.y for trace in self.traces]), 40.0)

    def value_at(self, cycles: float) -> float:
        trace = self.traces[self.bench.focus_index]
        return float(np.interp(self.frequencies.x_of(np.array(cycles)), trace.x, trace.y, math.nan, math.nan))

    def format_value(self, value: float) -> str:
        return f"{value:.0f} dBFS"
