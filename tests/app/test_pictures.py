"""Saved plots and the report."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest
from PySide6.QtGui import QColor, QImage

from designer_core.filters.forms import Taps
from designer_core.formats.writing.job import Job
from designer_core.formats.writing.registry import export
from polewright.audio.messages import Status
from polewright.figures.report import ALL_FORMATS
from polewright.widgets.theme import theme
from polewright.window.saving_plots import save_plot
from tests.support.exports import hostile_design, saved
from tests.support.programs import polewright


def share_of_blue(content):
    image = QImage.fromData(content).convertToFormat(QImage.Format.Format_RGB32)
    return np.mean(np.frombuffer(image.constBits(), np.uint32) == QColor(theme.colours.stage(0)).rgb())


def test_the_report_stands_alone_and_keeps_text_as_text(window):
    page = export(ALL_FORMATS["report"], Job(hostile_design(Taps(np.array([0.125, 0.75, 0.125]))))).content
    assert "<script" not in page and "&lt;script&gt;" in page
    assert "<td>0.75</td>" in page and "0.125 + 0.75 z^-1 + 0.125 z^-2" in page
    assert [source[:22] for source in re.findall(r'(?:src|href)="([^"]*)', page)] == [
        "data:image/png;base64,"
    ] * 6


@pytest.mark.parametrize("title", ["z-plane", "Magnitude", "Impulse"])
def test_a_plot_saves_as_png_and_as_vectors(title, window, tmp_path):
    for name in ("plot.png", "plot.svg"):
        save_plot(window.views, title, tmp_path / name)
    assert share_of_blue((tmp_path / "plot.png").read_bytes()) > 1e-4
    tags = {each.tag.rpartition("}")[2] for each in ElementTree.parse(tmp_path / "plot.svg").iter()}
    assert "text" in tags and "image" not in tags


def test_the_plot_command_needs_no_display(window, tmp_path):
    script = saved(tmp_path / "f.afs", "Main() Num = {1, 1}; Den = {1, -0.9};")
    assert polewright("plot", script, "-o", tmp_path / "f.png").returncode == 0
    assert share_of_blue((tmp_path / "f.png").read_bytes()) > 1e-3
    refused = polewright("plot", script, "-o", tmp_path / "f.gif")
    assert (refused.returncode, ".svg" in refused.stderr, (tmp_path / "f.gif").exists()) == (2, True, False)


def numbers(text):
    return np.array(re.findall(r"-?[\d.]+(?:e[-+]?\d+)?", text), float)


def test_no_text_of_a_saved_svg_is_clipped_away(window, tmp_path):
    window.models.playback.status = Status(spectra=np.full((2, 1025), -60.0))
    window.models.playback.reported.emit()
    save_plot(window.views, "Magnitude", tmp_path / "plot.svg")
    root, seen = ElementTree.parse(tmp_path / "plot.svg").getroot(), set()
    clips = {
        f"url(#{e.get('id')})": numbers(e[0].get("d")).reshape(-1, 2) for e in root.findall(".//{*}clipPath")
    }
    for clipped in root.findall(".//{*}g[@clip-path]"):
        corners = clips[clipped.get("clip-path")]
        for group in clipped.findall(".//{*}g[@transform]"):
            for text in group.findall("{*}text"):
                place = [float(text.get("x")), float(text.get("y")), 1] @ numbers(
                    group.get("transform")
                ).reshape(3, 2)
                assert (corners.min(axis=0) <= place).all() and (place <= corners.max(axis=0)).all(), (
                    text.text
                )
                assert text.get("font-family").endswith(", sans-serif")
                seen.add(text.text.strip())
    assert seen >= {"Input", "Output", "dBFS", "1k", "Magnitude (dB)"}
