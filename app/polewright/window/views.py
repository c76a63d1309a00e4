"""Makes the views, and docks them."""

from typing import cast

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDockWidget, QMainWindow

from designer_core.document.sources import Scripted
from polewright.diagram.view import Page
from polewright.editor.panel import ScriptPanel
from polewright.panels.channel_bar import ChannelBar
from polewright.panels.coefficients import CoefficientTable
from polewright.panels.info import InfoPanel
from polewright.panels.note import NotePanel
from polewright.panels.plan_bar import PlanBar
from polewright.panels.root_table import RootTable
from polewright.panels.stages import StageList
from polewright.panels.transport import Transport
from polewright.panels.variables import VariablesPanel
from polewright.plots.controls import PlotControls
from polewright.plots.live import ScopePlot, Spectrogram
from polewright.plots.magnitude import MagnitudePlot
from polewright.plots.phase import BranchPhasePlot, GroupDelayPlot, PhaseDelayPlot, PhasePlot
from polewright.plots.plot import Plot
from polewright.plots.s_plane import SPlane
from polewright.plots.signal import SignalPlot
from polewright.plots.structure import StructureTab
from polewright.plots.time_response import TimePlot
from polewright.state.models import Models
from polewright.state.sensor_signal import has_sensor_signal
from polewright.widgets.actions import button
from polewright.widgets.layouts import TabbedDock, boxed, column, dock, title_bar
from polewright.zplane.plane import ZPlane
from polewright.zplane.tools import PlaneActions


class Views:
    """All the panels and plots of a window."""

    def __init__(self, window: QMainWindow, models: Models) -> None:
        self._window, self._bench = window, models.bench
        self.stages = stages = StageList(models.bench, models.switches)
        self.channels = ChannelBar(window, models)
        self.variables = VariablesPanel(models, stages.restore)
        self.plan_bar = PlanBar(window, models.bench, stages.open_plan)
        self.plane = ZPlane(models)
        self.tools = PlaneActions(self.plane, models)
        self.script = ScriptPanel(models)
        self.transport = Transport(models)
        self.magnitude = MagnitudePlot(models)
        lower: list[Plot] = [PhasePlot(models), GroupDelayPlot(models), PhaseDelayPlot(models)]
        lower += [
            TimePlot(models, "Impulse"),
            TimePlot(models, "Step"),
            ScopePlot(models),
            Spectrogram(models),
            SignalPlot(models),
            BranchPhasePlot(models),
            SPlane(models),
        ]
        self.structure = StructureTab(models)
        self.plot_controls = PlotControls(window, models, [self.magnitude, *lower, self.structure.error])
        self.plots = TabbedDock(
            "Plots", {**{plot.title: plot for plot in lower}, "Structure": self.structure}
        )
        self.details = TabbedDock(
            "Details",
            {
                "Info": InfoPanel(models),
                "Roots": RootTable(models),
                "Coefficients": CoefficientTable(models.bench, models.realising),
                "Script": self.script,
            },
        )
        self.note = dock("Note", NotePanel(models.bench))
        self.docks = [
            dock(
                "Stages",
                boxed(column(stages, self.channels, spacing=0)),
                title_bar("Stages", None, *map(button, (stages.up, stages.down, stages.remove))),
            ),
            dock("Variables", boxed(column(self.variables, self.plan_bar, spacing=0))),
            self.note,
            dock("z-plane", self.plane, self.tools.title_bar()),
            self.details,
            self.plots,
        ]
        window.setCentralWidget(boxed(column(self.plot_controls.title_bar(), self.magnitude, spacing=0)))
        window.addToolBar(Qt.ToolBarArea.BottomToolBarArea, self.transport)
        models.bench.selection_changed.connect(self._follow_selection)
        stages.room_freed.connect(self._shorten_stages, Qt.ConnectionType.QueuedConnection)
        self._usual_room: tuple[int, int, int] | None = None
        self.script.room_wanted.connect(self._make_room_for_script)
        self.details.tabs.currentChanged.connect(self._end_room_for_script)
        models.bench.opened.connect(self.follow_document)
        models.bench.edit_finished.connect(self._offer_plots)

    def arrange(self) -> None:
        """Puts the panels in their default layout."""
        window, (stages, variables, note, plane, details, plots) = self._window, self.docks
        left, across, down = (
            Qt.DockWidgetArea.LeftDockWidgetArea,
            Qt.Orientation.Horizontal,
            Qt.Orientation.Vertical,
        )
        self._end_room_for_script()
        window.setDockNestingEnabled(True)
        window.setCorner(Qt.Corner.BottomLeftCorner, left)
        for panel in self.docks:
            window.removeDockWidget(panel)
            panel.setFloating(False)
        window.addDockWidget(left, stages)
        for first, second, orientation in (
            (stages, plane, across),
            (stages, variables, down),
            (variables, note, down),
            (plane, details, down),
        ):
            window.splitDockWidget(first, second, orientation)
        window.addDockWidget(Qt.DockWidgetArea.BottomDockWidgetArea, plots)
        for panel in self.docks:
            panel.show()
        width, height = window.width(), window.height() - 100
        window.resizeDocks([stages, plane], [max(250, width // 6), int(width * 0.35)], across)
        heights = {stages: 0.2, variables: 0.55, note: 0.25, plane: 0.61, details: 0.39, plots: 0.44}
        window.resizeDocks(list(heights), [int(height * share) for share in heights.values()], down)

    def shown_figure(self, title: str) -> Plot | ZPlane | Page:
        """The plot with this title, brought to the front."""
        if title == "z-plane":
            return self.plane
        if title == "Magnitude":
            return self.magnitude
        self.plots.bring_up(title)
        return self.structure.figure if title == "Structure" else cast(Plot, self.plots.pages[title])

    def follow_document(self) -> None:
        """Shows the panels and tabs that suit a newly opened document."""
        self.note.setVisible(bool(self._bench.document.note))
        if self.script.isVisible():
            self.details.bring_up("Info")
        self._follow_selection()
        self._offer_plots(afresh=True)

    def _shorten_stages(self, pixels: int) -> None:
        stages, variables = self.docks[:2]
        heights = [stages.height() - pixels, variables.height() + pixels]
        self._window.resizeDocks([stages, variables], heights, Qt.Orientation.Vertical)

    def _make_room_for_script(self, wanted: bool) -> None:
        """Enlarges the script editor, at the cost of the z-plane's height and the plots' width, or restores it."""
        window, details, plane = self._window, self.details, self.plane.parentWidget()
        assert isinstance(plane, QDockWidget)
        if wanted:
            details.bring_up("Script")
            self._usual_room = details.width(), plane.height(), details.height()
            least = plane.minimumSizeHint().height()
            room = max(details.width(), window.width() // 2), least, plane.height() + details.height() - least
        elif self._usual_room:
            room, self._usual_room = self._usual_room, None
        else:
            return
        self.script.enlarge.setChecked(wanted)
        window.resizeDocks(
            [self.docks[0], details], [self.docks[0].width(), room[0]], Qt.Orientation.Horizontal
        )
        window.resizeDocks([plane, details], list(room[1:]), Qt.Orientation.Vertical)

    def _end_room_for_script(self) -> None:
        self._make_room_for_script(False)

    def _offer_plots(self, afresh: bool = False) -> None:
        outcomes = [outcome for _, outcome in self._bench.evaluated.active]
        for title, offered in (
            ("Structure", not self._bench.document.arithmetic.is_exact),
            ("s-plane", any(outcome.analog for outcome in outcomes)),
            ("Branches", any(outcome.pair for outcome in outcomes)),
            ("Signal", has_sensor_signal(self._bench.document)),
        ):
            if afresh:
                self.plots.offer(title, False)
            self.plots.offer(title, offered)

    def _follow_selection(self) -> None:
        stage = self._bench.stage
        if stage and isinstance(stage.source, Scripted) and self.details.isVisible():
            self.details.bring_up("Script")
