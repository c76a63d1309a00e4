"""The program away from the checkout, driven from the outside only."""

import os
import subprocess
import sys
import zipfile

import pytest

from tests.support.desktop import running, tone_level_db, wait_until
from tests.support.programs import ROOT, STRICT, call

EXPORTS = (
    "iir(butter,highpass,2,20) --arithmetic q15 --structure auto --self-test",
    "resample(1k,300,500,0.1,70,cic) --arithmetic q31 --self-test",
    "linkwitzriley(both,4,2k) --arithmetic float32 --self-test",
    "notch(50,2) --arithmetic float32 --tunable fc",
)
_RUN = "return it_self_test();", "static it_state s; it_init(&s); return !it_set_fc(&s, 60);"


def use(program, desktop, tone_file, **variables):
    """Plays, opens an example, exports it from the window, and uses the worker process."""
    folder, environment, recorder = tone_file.parent, desktop.environment | variables, desktop.recorder()

    with running(
        program, "--play", tone_file, env=environment, cwd=folder, stderr=subprocess.PIPE
    ) as process:
        desktop.wait_for_title("Polewright")
        wait_until(lambda: abs(tone_level_db(recorder.take(0.3), 3000) + 20) < 0.1, "the tone")
        desktop.xdotool("key", "--delay", 300, "alt+f", "x", "Return")
        desktop.wait_for_title("rings")
        desktop.xdotool("key", "ctrl+e")
        desktop.wait_for_title("Export")
        desktop.xdotool("key", "Return")
        desktop.wait_for_title("Save the export")
        desktop.xdotool("key", "ctrl+a", "type", "--delay", 2, folder / "ring.h")
        desktop.xdotool("key", "Return")
        wait_until((folder / "ring.h").exists, "the export")
        process.terminate()
        assert b"Traceback" not in process.stderr.read()
    assert "_process" in (folder / "ring.h").read_text()
    (folder / "f.afs").write_text(
        "Main() H = firpm(40, {0, 4000, 6000, 24000}, {1, 0}, {1, 1}); Num = getnum(H);"
    )
    assert b"Noise floor" in call(
        program, "export", "f.afs", "--format", "report", "--arithmetic", "q15", env=environment, cwd=folder
    )
    for words in EXPORTS:
        export = (
            program,
            "export",
            *words.split(),
            "--fs",
            "48k",
            "--format",
            "c",
            "--name",
            "it",
            "-o",
            "it.h",
        )
        call(*export, env=environment, cwd=folder)
        (folder / "it.c").write_text(
            f'#include "it.h"\nint main(void) {{ {_RUN[words.count("tunable")]} }}\n'
        )
        call("gcc", "-std=c99", *STRICT, "it.c", "-lm", "-o", "it", cwd=folder)
        call(folder / "it")


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    call(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", folder, ROOT)
    return next(folder.glob("*.whl"))


def test_the_wheel_holds_two_packages_and_every_resource(wheel):
    names = zipfile.ZipFile(wheel).namelist()
    assert {name.split("/")[0] for name in names if "dist-info" not in name} == {
        "designer_core",
        "polewright",
    }
    resources = {
        each.relative_to(ROOT / "resources").as_posix() for each in (ROOT / "resources").rglob("*.*")
    }
    assert {name.removeprefix("designer_core/_resources/") for name in names} >= resources


def test_the_wheel_works_away_from_the_checkout(wheel, desktop, tone_file, tmp_path):
    target = tmp_path / "site"
    call(sys.executable, "-m", "pip", "install", "--no-deps", "--target", target, wheel)
    where = "import polewright, designer_core.resources as r; print(polewright.__file__, r.RESOURCES)"
    found = call(sys.executable, "-c", where, env=os.environ | {"PYTHONPATH": str(target)}, cwd=tmp_path)
    assert found.decode().count(str(target)) == 2
    use(target / "bin" / "polewright", desktop, tone_file, PYTHONPATH=str(target))


@pytest.mark.slow(never_sampled=True)
@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_an_install_into_a_clean_environment(origin, wheel, desktop, tone_file, tmp_path):
    call(sys.executable, "-m", "venv", tmp_path / "clean")
    call(
        tmp_path / "clean/bin/pip",
        "install",
        wheel if origin == "wheel" else f"git+{ROOT.as_uri()}",
        cwd=tmp_path,
    )
    use(tmp_path / "clean/bin/polewright", desktop, tone_file)


@pytest.mark.slow(never_sampled=True)
def test_the_frozen_program(desktop, tone_file):
    call(ROOT / "packaging" / "freeze")
    folder = ROOT / "dist" / "polewright"
    assert list(folder.rglob("libportaudio*"))
    assert "PortAudio" in (folder / "THIRD-PARTY-NOTICES.txt").read_text()
    use(folder / "polewright", desktop, tone_file)


def test_the_desktop_entry_is_installed_with_its_icon_and_file_types(tmp_path):
    call(ROOT / "packaging/desktop/install", env=os.environ | {"XDG_DATA_HOME": str(tmp_path)})
    assert f'Exec="{ROOT}/packaging/run" %f' in (tmp_path / "applications/polewright.desktop").read_text()
    assert "*.polewright" in (tmp_path / "mime/packages/polewright.xml").read_text()
    assert (tmp_path / "icons/hicolor/scalable/apps/polewright.svg").exists()
