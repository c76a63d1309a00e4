"""Handles on the magnitude plot, as the catalogue describes them for each design."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from designer_core.designs.catalogue import CATALOGUE
from designer_core.designs.handle import Handle
from designer_core.designs.parameter import Parameter
from designer_core.designs.result import DesignResult
from designer_core.document.sources import Designed, number
from designer_core.document.stage import Stage
from designer_core.filters.multirate import System
from designer_core.filters.response import magnitude_db
from polewright.plots.handle_plot import PlotHandle
from polewright.state.frequency_view import FrequencyView
from polewright.state.workbench import Workbench

_PER_NOTCH = 1.12
_LEAST_GAP = 1.002


@dataclass(frozen=True)
class _HandleEdit:
    """Turns the movements of one handle into changes of a stage's variables."""

    bench: Workbench
    key: int
    handle: Handle
    parameters: dict[str, Parameter]
    room: tuple[float, float]
    """The frequencies of its neighbours, which it must not cross."""

    def move(self, cycles: float, height: float, gesture: Hashable) -> None:
        """Sets the handle's frequency and level from its new position."""
        handle, changes = self.handle, {}
        if handle.frequency:
            hertz = min(
                max(cycles * self.bench.document.fs, self.room[0] * _LEAST_GAP), self.room[1] / _LEAST_GAP
            )
            changes[handle.frequency] = self._allowed(handle.frequency, float(f"{hertz:.4g}"))
        if handle.level:
            level = handle.level_at(height)
            changes[handle.level] = self._allowed(
                handle.level, float(f"{level:.3g}") if handle.linear else round(level, 2)
            )
        self.bench.set_values(self.key, changes, gesture)

    def turn(self, notches: float, gesture: Hashable) -> None:
        """Scales the width by notches of the wheel; away from the user is narrower."""
        name, state = self.handle.width, self.bench.states.get(self.key)
        if state and name in state.controls[1]:
            factor = _PER_NOTCH ** (-notches if self.parameters[name].unit else notches)
            value = float(f"{number(state.controls[1][name]) * factor:.4g}")
            self.bench.set_values(self.key, {name: self._allowed(name, value)}, gesture)

    def _allowed(self, name: str, value: float) -> float:
        parameter = self.parameters[name]
        low, high = parameter.minimum, parameter.maximum
        if parameter.open_ends:
            low, high = low + 1e-7 * (high - low) if value > low else parameter.span[0], parameter.span[1]
        return min(max(value, low), high)


def _level(frequencies: FrequencyView, filter_: System, cycles: float) -> float:
    drawn, omega = frequencies.response(), np.array([math.tau * cycles])
    if drawn.filter is filter_ and abs(cycles) <= 0.5:
        return float(np.interp(omega, drawn.omega, np.maximum(drawn.magnitude_db, -1e4))[0])
    return _exact_level(filter_, cycles)


@lru_cache(maxsize=32)
def _exact_level(filter_: System, cycles: float) -> float:
    """The magnitude in dB at one frequency. It is cached, since a drag leaves the other stages as they are."""
    return float(magnitude_db(filter_, np.array([math.tau * cycles]))[0])


def handles_of(
    bench: Workbench, frequencies: FrequencyView, stage: Stage, outcome: DesignResult
) -> list[PlotHandle]:
    """The handles of a designed stage. One with a mask has them only while it is selected."""
    if not isinstance(stage.source, Designed) or (outcome.mask and stage is not bench.stage):
        return []
    listed, given = bench.states[stage.key].controls
    fs, parameters = bench.document.fs, {parameter.name: parameter for parameter in listed}
    handles = CATALOGUE[stage.source.design].handles_for(given)
    values = {name: number(given[name]) for handle in handles for name in handle.names}
    edges = [handle.frequency for handle in handles if handle.frequency]
    rising = [-math.inf, *(values[name] for name in edges), math.inf]
    plot_handles = []
    for handle in handles:
        if handle.frequency:
            hertz, index = values[handle.frequency], edges.index(handle.frequency)
            room = rising[index], rising[index + 2]
        else:
            ends = (
                values[name] / fs if name else frequencies.cycles_at(x)
                for name, x in zip(handle.between, frequencies.span, strict=True)
            )
            low, high = (max(end, 1e-12) for end in ends)
            hertz, room = fs * (math.sqrt(low * high) if frequencies.log else (low + high) / 2), (0.0, 0.0)
        height = (
            handle.height(values[handle.level])
            if handle.level
            else _level(frequencies, outcome.system, hertz / bench.document.rate_at(stage.key))
        )
        shown = (name for name in (handle.frequency, handle.level, handle.width) if name)
        caption = ", ".join(
            f"{parameters[name].label} {parameters[name].format(values[name], 4)}" for name in shown
        )
        edit = _HandleEdit(bench, stage.key, handle, parameters, room)
        plot_handles.append(
            PlotHandle(
                stage.key,
                str(handle),
                hertz / fs,
                float(height),
                caption,
                edit.move,
                edit.turn if handle.width else None,
            )
        )
    return plot_handles
