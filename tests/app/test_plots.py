import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtGui import QPen

from designer_core.document.document import Document
from designer_core.document.placed import Root
from designer_core.document.sources import Designed
from polewright.audio.messages import Status


def test_the_time_axis_fits_the_ringing_when_a_drag_ends(window, user):
    user.place(Root("pole", 0.5j, paired=True))
    plot = window.views.shown_figure("Impulse")
    user.drag(0.5j, 0.99j)
    assert 690 < plot.box.state["viewRange"][0][1] < 800


def test_the_phase_has_no_spike_on_a_null(window, bench):
    bench.open(Document().appended("Hum", Designed.new("humcomb", 48_000)))
    assert 60 < np.nanmax(np.abs(window.views.shown_figure("Phase").traces[0].y)) < 100


def test_the_legend_lies_clear_of_the_curves_however_many_names_it_has(window, qtbot):
    plot = window.views.magnitude
    plot.legend.show_entries([(f"A long name {n}", QPen()) for n in range(8)])
    qtbot.wait(20)
    boxes = [plot.legend.mapRectToScene(each) for each in plot.legend.boxes]
    assert len(boxes) == 8 and all(plot.rect().toRectF().contains(each) for each in boxes)
    assert max(each.bottom() for each in boxes) <= plot.box.scenePos().y()


def test_the_backdrop_follows_the_spectra_and_the_legend_names_them(window):
    plot, playback = window.views.magnitude, window.models.playback
    middle = (plot.area.center() + QPointF(3, 3)).toPoint()
    shades = []
    for spectra in (None, np.full((2, 1025), -100.0), np.full((2, 1025), -10.0), None):
        playback.status = Status(spectra=spectra)
        playback.reported.emit()
        shades.append(plot.cached_backdrop().toImage().pixelColor(middle).lightness())
        assert [name for name, _ in plot.legend.entries] == ([] if spectra is None else ["Input", "Output"])
    assert shades[0] == shades[1] == shades[3] > shades[2]


def test_the_foot_of_a_resonance_on_the_circle_stays_in_view(window, user):
    user.place(Root("pole", 0.9999999j, paired=True), hold="none")
    low, high = window.views.magnitude.box.viewRange()[1]
    assert low < -6 and high > 60  # 1 / (1 + z^-2) is -6 dB at DC
