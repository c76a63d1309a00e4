"""A sensor's signal before and after the filter."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox

from designer_core.document.summary import PENDING
from designer_core.errors import InputError
from polewright.plots.axes import padded_range
from polewright.plots.channel_traces import channel_traces
from polewright.plots.plot import Plot, Range, Trace
from polewright.state.models import Models
from polewright.state.sensor_signal import has_sensor_signal, sensor_signal
from polewright.widgets.labels import sentence
from polewright.widgets.layouts import column, row
from polewright.widgets.theme import theme

_FIRST_SAMPLES = 2000


class SignalPlot(Plot):
    """The input and each output against time."""

    def __init__(self, models: Models) -> None:
        super().__init__(
            models,
            "Signal",
            "Value, in the file's unit",
            models.realising.arrived,
            models.signal_start.changed,
        )
        self.settle = QCheckBox("Start settled")
        self.settle.setToolTip(
            "As if the first reading had always been there. Exported code can start so too"
        )
        self.settle.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.settle.toggled.connect(models.signal_start.set_settled)
        corner = column(row(None, self.settle), None)
        corner.setContentsMargins(0, 0, self.right_margin, 0)
        self.setLayout(corner)
        self.set_label("bottom", "Time (s)")

    def make_traces(self) -> list[Trace]:
        document = self.bench.document
        if not has_sensor_signal(document):
            return []
        arithmetic, realisation = self.models.realising.runnable()
        name = (
            "Output"
            if arithmetic.name == document.arithmetic.name
            else f"Exact; in {document.arithmetic.name}: {PENDING}"
        )
        try:
            signal = sensor_signal(document)
            outputs = signal.filtered(
                self.bench.design, arithmetic, self.models.signal_start.settled, realisation
            )
        except InputError as error:
            self.remark = sentence(str(error))
            return []
        time = np.arange(len(signal.samples)) / document.fs
        output_time = np.arange(outputs.shape[1]) / self.bench.evaluated.output_fs
        before = Trace(time, signal.samples, theme.colours.muted, "Input", opacity=0.55)
        if not self.bench.evaluated.focus:
            return [before, Trace(output_time, outputs[0], self.response_colour, name, 2.0)]
        self.remark = name * (arithmetic.name != document.arithmetic.name)
        return [before, *channel_traces(self.bench, output_time, outputs)]

    def fitting_ranges(self) -> tuple[Range | None, Range | None]:
        """All of a file; of the built-in loop, enough to see its shape."""
        if not self.traces:
            return None, None
        time = self.traces[0].x[: None if self.bench.document.sound.path else _FIRST_SAMPLES]
        before, *after = (trace.y for trace in self.traces)
        # The filter starts from rest, far from a signal with an offset.
        settled = (output[len(output) // 10 :] for output in after)
        return (0.0, float(time[-1])), padded_range(np.concatenate([before, *settled]), 1e-12)
