"""Phase, group delay and phase delay."""

import math

import numpy as np

from designer_core.arrays import Array
from designer_core.designs.families.pairs import phase_difference
from designer_core.filters import together
from designer_core.filters.response import Response
from designer_core.quantities import format_quantity
from polewright.plots.all_pass_handles import all_pass_handles
from polewright.plots.axes import padded_range
from polewright.plots.channel_traces import quadrature_indices
from polewright.plots.frequency_plot import FrequencyPlot
from polewright.plots.handle_plot import HandlePlot, PlotHandle
from polewright.plots.plot import Range, Trace
from polewright.state.models import Models
from polewright.widgets.stage_colours import stage_colour
from polewright.widgets.theme import theme


class PhasePlot(FrequencyPlot):
    """The unwrapped phase, in degrees."""

    y_steps = (15.0, 30.0, 45.0, 90.0, 180.0, 360.0, 720.0)

    def __init__(self, models: Models) -> None:
        super().__init__(models, "Phase", "Phase (degrees)")

    def quantity(self, response: Response) -> Array:
        """The phase, with NaN on a null, where it is only rounding noise."""
        level = response.magnitude_db
        levels = np.concatenate([level[:1], level, level[-1:]])
        on_null = (level < np.minimum(levels[:-2], levels[2:]) - 100) | ~np.isfinite(level)
        return np.degrees(np.where(on_null, np.nan, response.phase))

    def value_at(self, cycles: float) -> float:
        """The phase, unwrapped to the same multiple of 360° as the curve."""
        response, value = self.frequencies.response(), super().value_at(cycles)
        on_curve = math.degrees(np.interp(math.tau * cycles, response.omega, response.phase))
        return value + 360 * float(np.round((on_curve - value) / 360))

    def format_value(self, value: float) -> str:
        return f"{value:.1f}°"

    def y_range(self) -> Range:
        return padded_range(np.concatenate([trace.y for trace in self.traces] or [np.zeros(0)]), 20.0)


class GroupDelayPlot(HandlePlot):
    """The group delay in samples, with handles for all-pass sections."""

    def __init__(self, models: Models, title: str = "Group delay") -> None:
        super().__init__(models, title, f"{title} (samples)", models.bench.selection_changed)

    def quantity(self, response: Response) -> Array:
        return response.group_delay

    def make_traces(self) -> list[Trace]:
        label = f"{self.title} ({'input ' * self.bench.evaluated.changes_rate}samples)"
        if label != self._labels["left"]:
            self.set_label("left", label)
        return super().make_traces()

    def make_handles(self) -> list[PlotHandle]:
        return all_pass_handles(self.bench)

    def format_value(self, value: float) -> str:
        return f"{value:.5g} samples, {format_quantity(value / self.bench.document.fs, 's', 4)}"

    def y_range(self) -> Range:
        """Fits only where the gain is within 40 dB of its peak, since the delay spikes beside a null."""
        passed = []
        for response in self.frequencies.responses():
            levels = np.nan_to_num(response.magnitude_db, nan=-np.inf)
            passed.append(self.quantity(response)[levels > levels.max() - 40])
        return padded_range(np.concatenate(passed), 1.0, through_zero=True)


class PhaseDelayPlot(GroupDelayPlot):
    """The phase delay, in samples."""

    def __init__(self, models: Models) -> None:
        super().__init__(models, "Phase delay")

    def quantity(self, response: Response) -> Array:
        return response.phase_delay

    def make_handles(self) -> list[PlotHandle]:
        return []

    def value_at(self, cycles: float) -> float:
        response = self.frequencies.response()
        return float(np.interp(math.tau * cycles, response.omega, response.phase_delay))


class BranchPhasePlot(FrequencyPlot):
    """The phase difference between the branches of each all-pass pair, or between the I and Q outputs."""

    names_its_channel = False
    y_steps = PhasePlot.y_steps

    def __init__(self, models: Models) -> None:
        super().__init__(models, "Branches", "Phase, B − A (degrees)")

    def make_traces(self) -> list[Trace]:
        omega, responses = self.frequencies.response().omega, self.frequencies.responses()
        if indices := quadrature_indices(self.bench):
            difference = together.phase_degrees(*(responses[index].values for index in indices))
            return [Trace(self.x_of(omega), difference, theme.colours.text, width=2.0)]
        return [
            Trace(
                self.x_of(omega),
                phase_difference(outcome.pair, omega / self.bench.relative_rate_at(stage.key)),
                stage_colour(self.bench.document, stage.key),
                stage.name,
                2.0,
            )
            for stage, outcome in self.bench.evaluated.active
            if outcome.pair
        ]

    def value_at(self, cycles: float) -> float:
        if indices := quadrature_indices(self.bench):
            return float(together.phase_degrees(*self.values_of(indices, cycles))[0])
        pairs = (
            (outcome.pair, self.bench.relative_rate_at(stage.key))
            for stage, outcome in self.bench.evaluated.active
            if outcome.pair
        )
        return next(
            (float(phase_difference(pair, np.array([math.tau * cycles / rate]))[0]) for pair, rate in pairs),
            math.nan,
        )

    def format_value(self, value: float) -> str:
        return f"{value:.3f}°"

    def y_range(self) -> Range:
        return padded_range(np.concatenate([np.zeros(1), *(trace.y for trace in self.traces)]), 20.0)
