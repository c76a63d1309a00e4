"""The menu bar and the tool bar."""

from collections.abc import Sequence

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMainWindow, QMenu, QToolBar

from polewright.panels.banner import Banner
from polewright.panels.design_bar import ArithmeticBoxes, RateBox
from polewright.panels.device_menus import device_entries
from polewright.state.models import Models
from polewright.widgets.actions import button, menu
from polewright.widgets.labels import label
from polewright.window.commands import Commands
from polewright.window.examples import examples_menu
from polewright.window.files import Files
from polewright.window.saving_plots import plot_menu
from polewright.window.views import Views


def _separated(*groups: Sequence[QAction | QMenu]) -> list[QAction | QMenu | None]:
    return [entry for group in groups for entry in (None, *group)][1:]


def fill_menu_bar(
    window: QMainWindow, models: Models, views: Views, files: Files, commands: Commands
) -> None:
    """Adds all the menus to the window."""
    transport, plots, listening = views.transport, views.plot_controls, views.transport.listening
    panels = [dock.toggleViewAction() for dock in views.docks]
    for panel in panels:
        panel.setToolTip(f"Show or hide the {panel.text()} panel")
    menus = {
        "&File": _separated(
            [files.new, files.open, files.recent, examples_menu(window, files)],
            [files.save, files.save_as],
            [commands.importer.choose, commands.export, plot_menu(window, views)],
            [commands.quit],
        ),
        "&Edit": _separated([commands.undo, commands.redo], [commands.importer.paste]),
        "&Stage": _separated(
            [
                commands.add_stage,
                views.script.new_script,
                commands.fitting.to_target,
                commands.fitting.equalise,
            ],
            [*views.stages.commands, views.script.convert],
            [views.channels.menu],
        ),
        "&Roots": _separated(*views.tools.menu_groups()),
        "S&ound": _separated(
            [transport.play, transport.loop, transport.mute, transport.transpose],
            [transport.bypass, listening.match, listening.removed],
            [listening.keep, listening.switch, listening.forget],
            [*transport.chooser.openers, commands.rendering.render],
            device_entries(window, models.playback),
        ),
        "&View": _separated(
            [plots.log, plots.normalised, plots.fit],
            [views.script.enlarge],
            [
                menu(window, "&Theme", [*commands.themes]),
                menu(window, "&Panels", [*panels]),
                commands.reset_layout,
            ],
        ),
        "&Help": _separated([commands.gestures, commands.about]),
    }
    for title, entries in menus.items():
        window.menuBar().addMenu(menu(window, title, entries))


def tool_bar(models: Models, commands: Commands, banner: Banner) -> QToolBar:
    """The bar along the top: Add stage, the rate, the arithmetic, Undo, the banner and Export."""
    bar = QToolBar("Design")
    bar.setObjectName("Design")
    bar.setMovable(False)
    for widget in (
        button(commands.add_stage, with_text=True, primary=True),
        label(" Sample rate", "muted"),
        RateBox(models.bench),
        label(" Arithmetic", "muted"),
        ArithmeticBoxes(models.bench, models.realising),
        button(commands.undo),
        button(commands.redo),
        banner,
        button(commands.export, with_text=True, primary=True),
    ):
        bar.addWidget(widget)
    return bar
