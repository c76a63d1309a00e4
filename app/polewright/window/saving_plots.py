"""File > Save a plot."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QFileDialog, QMainWindow, QMenu

from designer_core.errors import InputError
from designer_core.files import with_suffix, write_atomically
from polewright.dialogs.messages import complain
from polewright.state.settings import recall, remember
from polewright.widgets.actions import action, menu
from polewright.window.views import Views


def save_plot(views: Views, title: str, path: Path) -> None:
    """Saves the plot with this title as PNG or SVG, just as it is on screen."""
    from polewright.figures.pictures import picture

    write_atomically(path, picture([(views.shown_figure(title), QPoint())], path.suffix))


def _ask(window: QMainWindow, views: Views, title: str) -> None:
    start = Path(recall("export/folder", "")) / title.lower().replace(" ", "-")
    name, kind = QFileDialog.getSaveFileName(
        window, f"Save the plot: {title}", f"{start}.png", "PNG (*.png);;SVG (*.svg)"
    )
    if name:
        path = with_suffix(Path(name), ".svg" if "svg" in kind else ".png")
        try:
            save_plot(views, title, path)
            remember("export/folder", str(path.parent))
        except InputError as error:
            complain(window, "The plot was not saved", str(error))


def plot_menu(window: QMainWindow, views: Views) -> QMenu:
    """The menu with an entry for each plot that is on offer."""
    titles = ["z-plane", "Magnitude", *views.plots.pages]
    entries = [
        action(window, f"{title}…", "Save it as PNG or SVG", partial(_ask, window, views, title))
        for title in titles
    ]
    submenu = menu(window, "Save a p&lot", entries)

    def show_offered() -> None:
        for index, entry in enumerate(entries[2:]):
            entry.setVisible(views.plots.tabs.isTabVisible(index))

    submenu.aboutToShow.connect(show_offered)
    return submenu
