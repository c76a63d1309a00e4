import csv

import numpy as np
import pytest
from scipy import signal

from designer_core import InputError
from designer_core.filters.forms import Taps
from designer_core.filters.sections import roots_of_sections
from designer_core.formats.logs import text
from designer_core.formats.logs.rendering import render_log, save_comparison
from designer_core.formats.logs.sensor_log import read_log
from designer_core.realisation.arithmetic import FLOAT64
from tests.core.formats.test_logs import RIGHT, SAMPLES, table_of
from tests.support.exports import saved
from tests.support.filters import noise

SOS = signal.butter(4, 0.2, output="sos")
HALF = Taps(np.array([0.5]))


@pytest.fixture
def rendered(tmp_path):
    def run(content, filter_=HALF, arithmetic=FLOAT64):
        log = read_log(saved(tmp_path / "in.csv", content))
        notes = render_log(log, filter_, 100.0, tmp_path / "out.csv", arithmetic)
        return (tmp_path / "out.csv").read_bytes().decode(), notes

    return run


@pytest.mark.parametrize("name", RIGHT)
def test_every_signal_of_a_sample_is_filtered_as_scipy_does_it(name, tmp_path, monkeypatch):
    monkeypatch.setattr(text, "_BLOCK_CHARACTERS", 700)
    log = read_log(SAMPLES / name)
    render_log(log, roots_of_sections(SOS), 100.0, tmp_path / name, FLOAT64)
    written = read_log(tmp_path / name)
    assert (written.rate, written.names) == (log.rate, log.names)
    np.testing.assert_allclose(table_of(written), signal.sosfilt(SOS, table_of(log), axis=0), atol=1e-9)


def test_only_the_signals_change(rendered):
    form = 'Rig 4\r\nZeit (s);x;Ort\r\n0,00;{};"a;b"\r\n# moved\r\n0,01;{};c\r\n0,02;{};d\r\n'
    assert rendered(form.format("1,5", "-3", "0,5"))[0] == form.format("0,75", "-1,5", "0,25")


def test_cells_that_users_wrote_stay_text(rendered):
    written, _ = rendered('=A1\nt (s),+x,@note\n-1,1,=1+1\n0,-2,"-cmd|x"\n1,4,ok\n')
    assert written == "'=A1\nt (s),'+x,'@note\n-1,0.5,'=1+1\n0,-1.0,\"'-cmd|x\"\n1,2.0,ok\n"


def test_a_missing_sample_does_not_spoil_the_rest(rendered):
    written, _ = rendered("t (s),x\n0,8\n1,nan\n2,12\n3,4\n", Taps(np.array([0.5, 0.5])))
    assert written == "t (s),x\n0,4.0\n1,9.0\n2,11.0\n3,8.0\n"


def test_fixed_point_names_its_full_scale_and_an_overflow(rendered):
    written, notes = rendered(
        "t (s),x\n0,100\n1,900\n2,-7\n", Taps(np.array([2.0])), FLOAT64.overridden_by("q15")
    )
    assert written.splitlines()[1] == "0,200.0"
    assert "'x' ±1024" in notes[0]
    assert "overflows in 1 of its rows" in notes[1]


def test_the_log_itself_is_never_replaced(tmp_path):
    path = saved(tmp_path / "in.csv", "x\n" + "\n".join(map(str, noise(5))))
    with pytest.raises(InputError, match="input file"):
        render_log(read_log(path), HALF, 100.0, path, FLOAT64)


def test_a_heading_cannot_become_a_formula(tmp_path):
    name = '=1+1,"'
    save_comparison(tmp_path / "out.csv", [(name, np.ones(2))], [(f"{name} filtered", np.zeros(2))], 4, None)
    assert list(csv.reader((tmp_path / "out.csv").read_text().splitlines())) == [
        ["time_s", "'=1+1,\"", "'=1+1,\" filtered"],
        ["0.0", "1.0", "0.0"],
        ["0.25", "1.0", "0.0"],
    ]
