"""The state objects of one window, created and connected."""

from collections.abc import Mapping

from designer_core.designs.result import DesignResult
from designer_core.document.document import DEFAULT_RATE, Document
from designer_core.document.sources import Designed
from designer_core.realisation.arithmetic import AUTO, Arithmetic
from polewright.state.background import Background
from polewright.state.channel_switches import ChannelSwitches
from polewright.state.frequency_view import FrequencyView
from polewright.state.plane_frequencies import PlaneFrequencies
from polewright.state.playback import Playback
from polewright.state.realising import Realising
from polewright.state.root_editor import RootEditor
from polewright.state.sensor_signal import SignalStart
from polewright.state.target_pen import TargetPen
from polewright.state.workbench import Workbench


def first_document(fs: float = DEFAULT_RATE) -> Document:
    """The design that a new window starts with: one low-pass stage."""
    design = Designed.new("iir", fs, {"family": "cheby2", "order": 6, "fc": fs / 6})
    return Document(fs, arithmetic=Arithmetic(structure=AUTO)).appended("Low-pass", design)


class Models:
    """All the state that a view may be given. `known` holds stage results that need not be computed again."""

    def __init__(self, document: Document, known: Mapping[int, DesignResult] | None = None) -> None:
        self.bench = Workbench(document, known)
        self.analysis = Background(self.bench)
        """For work that only describes the filter, so that it never holds up a design."""
        self.realising = Realising(self.bench, self.analysis)
        self.signal_start = SignalStart(self.bench)
        self.frequencies = FrequencyView(self.bench)
        self.roots = RootEditor(self.bench, self.analysis)
        self.plane_frequencies = PlaneFrequencies(self.frequencies, self.roots)
        self.switches = ChannelSwitches(self.bench)
        self.playback = Playback(self.bench, self.realising, self.switches)
        self.pen = TargetPen(self.bench)

    def close(self) -> None:
        """Stops the sound and the worker processes."""
        self.playback.close()
        self.realising.close()
        self.analysis.close()
        self.bench.background.close()
