import json
import sys

import numpy as np
import pytest
import soundfile
from scipy import signal

from designer_core import Design, design
from tests.support.designs import command
from tests.support.filters import noise
from tests.support.programs import ONLY_ON_LINUX, call, polewright
from tests.support.rates import chain_of, fir

SCRIPT = "interface r = {-2, 2, 0.1, 0.5};\nMain()\nNum = {0, 0, 1};\nDen = {1, -r};\n"


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a command in a folder that has a.afs, and gives its status, output and messages."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.afs").write_text(SCRIPT)
    return lambda line: command(*line.split())


def test_info_as_json(run):
    status, output, _ = run("info a.afs --json --fs 1k --set r=0,25")
    expected = {
        "fs": 1000,
        "output_fs": 1000,
        "channels": [],
        "order": 2,
        "stable": True,
        "cost": {"multiplies": 1, "state_bytes": 16},
        "zeros": [],
        "poles": [[0.25, 0]],
        "variables": {"r": 0.25},
    }
    assert (status, json.loads(output)) == (0, expected)


def test_info_has_no_roots_past_the_limit(run, tmp_path):
    (tmp_path / "long.afs").write_text("Main() Num = ones(3000);")
    assert json.loads(run("info long.afs --json")[1])["zeros"] is None


def test_response_has_the_stated_columns_at_full_precision(run):
    header, *lines = run("response a.afs --at -1000,0,7k,fs/2")[1].splitlines()
    hertz, decibels, degrees, delay = np.array([line.split(",") for line in lines], float).T
    expected = signal.freqz([0, 0, 1], [1, -0.5], hertz, fs=48_000)[1]
    assert header == "frequency_hz,magnitude_db,phase_deg,group_delay_samples"
    np.testing.assert_allclose(10 ** (decibels / 20) * np.exp(1j * np.radians(degrees)), expected, atol=1e-14)
    np.testing.assert_allclose(delay, signal.group_delay(([0, 0, 1], [1, -0.5]), hertz, fs=48_000)[1])


def test_info_as_json_counts_a_chain_for_each_input_sample(run, tmp_path):
    Design(chain_of(48_000, fir(30, 0.2), ("downsample", 4))).save(tmp_path / "slow.polewright")
    data = json.loads(run("info slow.polewright --json")[1])
    assert (data["output_fs"], data["cost"]["multiplies"]) == (12_000, 7.5)


def test_json_keeps_the_delay(run):
    assert json.loads(run("export a.afs --format json")[1]) == {"fs": 48_000, "sos": [[0, 0, 1, 1, -0.5, 0]]}


def test_set_needs_the_stage_only_when_ambiguous_and_works_in_any_order(run, tmp_path):
    stages = [{"name": name, "source": {"design": "iir", "values": {}}} for name in "AB"]
    project = {"format": "polewright", "version": 2, "fs": 48_000, "stages": stages}
    (tmp_path / "two.polewright").write_text(json.dumps(project))
    assert "write 'A.fc' or 'B.fc'" in run("info two.polewright --set fc=5")[2]
    variables = json.loads(
        run("info two.polewright --json --set ripple=2 --set B.family=cheby1 --set 1.fc=5")[1]
    )["variables"]
    assert (variables["ripple"], variables["A.fc"], variables["B.fc"]) == (2, 5, 1000)


def test_render_takes_the_rate_of_the_sound_file(run, tmp_path):
    (tmp_path / "b.afs").write_text(
        'Main() H = iir("butter", "lowpass", 2, 100); Num = getnum(H); Den = getden(H); Gain = getgain(H);'
    )
    soundfile.write("in.wav", noise(999), 8000, "DOUBLE")
    assert run("render b.afs in.wav out.wav") == (0, "", "")
    np.testing.assert_allclose(
        soundfile.read("out.wav")[0], signal.lfilter(*signal.butter(2, 100, fs=8000), noise(999)), atol=1e-13
    )


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("export bad.afs --format c -o kept", "bad.afs: line 2, column 7: unknown name 'x'"),
        ("export gone.afs --format c -o kept", "gone.afs: No such file"),
        ("export a.afs --format c -o kept --set q=1", "no such variable"),
        ("export a.afs --format c -o kept --set r=3", "from -2 to 2"),
        ("export a.afs --format c -o kept --set r=1.5", "--allow-unstable"),
        ("export a.afs --format c -o kept --name 9;x", "must start with a letter"),
        ("export a.afs --format c -o kept --arithmetic q99", "q7 to q31"),
        ("export a.afs --format c -o kept --fs 0", "sample rate"),
        ("export a.afs --format pyton -o kept", "did you mean 'python'"),
        ("export a.afs --format c -o a.afs", "own file"),
        ("export a.afs --format c -o no/such/folder", "folder does not exist"),
        ("render a.afs bad.afs kept", "bad.afs: this is not a sound file"),
        ("response a.afs --at 1,x", "--at: 'x' is not a number"),
    ],
)
def test_bad_input_gives_status_2_and_touches_nothing(run, tmp_path, line, message):
    (tmp_path / "bad.afs").write_text("Main()\nNum = x;")
    (tmp_path / "kept").write_text("old")
    before = {path: path.read_text() for path in tmp_path.iterdir()}
    status, output, messages = run(line)
    assert (status, output) == (2, "")
    assert message in messages
    assert {path: path.read_text() for path in tmp_path.iterdir()} == before


@ONLY_ON_LINUX
def test_the_window_without_a_display_says_so():
    done = polewright()
    assert done.returncode == 2
    assert "no display" in done.stderr


def test_commands_load_no_qt(run):
    soundfile.write("in.wav", noise(99), 8000)
    lines = ["info a.afs", "response a.afs", "export a.afs --format c", "render a.afs in.wav out.wav"]
    code = "import sys; from polewright.cli.main import main; "
    code += f"print([main(x.split()) for x in {lines}], 'PySide6' in sys.modules)"
    assert call(sys.executable, "-c", code).decode().endswith("[0, 0, 0, 0] False\n")


@pytest.mark.parametrize(
    ("heading", "flags", "fs", "said"),
    [
        ("time (ms)", "", 200, "300 rows of 2 signals (x, y) at 200 Hz"),
        ("time (ms)", "--fs 100", 100, "shows 200 Hz, but its rows count as 100 Hz"),
        ("time", "", 48_000, "48 kHz is assumed"),
    ],
)
def test_render_designs_the_filter_at_the_rate_of_a_log(run, tmp_path, heading, flags, fs, said):
    design("iir", family="butter", order=2, fc=10).save(tmp_path / "a.polewright")
    table = np.column_stack([5 * np.arange(300), noise(600).reshape(-1, 2)])
    np.savetxt("in.dat", table, delimiter=";", header=f"{heading};x;y", comments="")
    status, _, messages = run(f"render a.polewright in.dat out.csv {flags}")
    assert (status, said in messages) == (0, True)
    assert (tmp_path / "out.csv").read_text().startswith(f"{heading};x;y\n")
    table[:, 1:] = signal.lfilter(*signal.butter(2, 10, fs=fs), table[:, 1:], axis=0)
    np.testing.assert_allclose(np.loadtxt("out.csv", delimiter=";", skiprows=1), table, atol=1e-10)
    assert run("render a.polewright in.dat out.wav")[0] == 2
