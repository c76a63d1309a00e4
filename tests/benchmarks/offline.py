import sys
import time
from functools import partial

import numpy as np
import soundfile
from scipy import signal

from designer_core.designs.fitting.bands import fit_bands
from designer_core.designs.fitting.phase_equaliser import equalise
from designer_core.filters.forms import in_series
from designer_core.filters.sections import roots_of_sections
from designer_core.realisation.running.processors import processor_for
from tests.core.test_limits import OVERSIZED, with_two_gigabytes
from tests.support.exports import exported, saved
from tests.support.filters import designed, noise, target_of_random_bands
from tests.support.programs import call, polewright

# A child of its own, since the peak that the system reports includes the memory of whoever forked.
_TIMED = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)
"""
_EIGHT_BELLS = in_series(designed("biquad", fc=60 * 2**n, q=1.5, gain=3 * (-1) ** n).filter for n in range(8))


def _seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def render(folder):
    (folder / "bells.json").write_text(exported("json", _EIGHT_BELLS))
    commands = {
        "ours": (sys.executable, "-m", "polewright", "render", "bells.json", "in.wav", "out.wav"),
        "SoX": ("sox", "-D", "in.wav", "out.wav", *exported("sox", _EIGHT_BELLS).split()),
    }
    for minutes, repeats, cores in ((30, 3, ()), (30, 3, ("taskset", "-c", "0")), (90, 1, ())):
        with soundfile.SoundFile(folder / "in.wav", "w", 48_000, 2, "PCM_16") as file:
            for _ in range(minutes):
                file.write(noise(2 * 60 * 48_000).reshape(-1, 2))
        runs = {name: [] for name in commands}
        for name in [*commands] * repeats:
            (folder / "out.wav").unlink(missing_ok=True)
            call("sync")
            runs[name].append(
                np.array(
                    call(sys.executable, "-c", _TIMED, *cores, *commands[name], cwd=folder).split(), float
                )
            )
        (ours, megabytes), (theirs, _) = (np.median(each, axis=0) for each in runs.values())
        length = f"{minutes} minutes" + " on one core" * bool(cores)
        yield f"{length}: {ours:.2f} s and {megabytes:.0f} MB; SoX {theirs:.2f} s; ratio {theirs / ours:.2f}"


def log(folder):
    (folder / "a.afs").write_text("Main() Num = {0.1, 0.2, 0.1}; Den = {1, -0.9, 0.3};")
    for rows in (100_000, 1_000_000):
        table = np.column_stack([np.arange(rows), noise(6 * rows).reshape(-1, 6)])
        header = "time (ms),ax,ay,az,gx,gy,gz"
        np.savetxt(folder / "in.csv", table, ["%d", *["%.6f"] * 6], ",", header=header, comments="")
        for name in ("float64", "q15"):
            command = ("-m", "polewright", "render", "a.afs", "in.csv", "out.csv", "--arithmetic", name)
            measured = call(sys.executable, "-c", _TIMED, sys.executable, *command, cwd=folder)
            seconds, megabytes = map(float, measured.split())
            yield f"{rows:,} rows of six axes in {name}: {seconds:.1f} s and {megabytes:.0f} MB"


def silence(_):
    process, loud = processor_for(_EIGHT_BELLS, 2), noise(2 * 48_000).reshape(2, -1)
    sounding, silent = (
        [_seconds(lambda block=block: process(block)) for _ in range(120)] for block in (loud, 0 * loud)
    )
    ratio = np.median(silent[60:]) / np.median(sounding)
    yield f"silence after a loud passage takes {ratio:.2f} times as long as sound"


def fits(_):
    elliptic = roots_of_sections(signal.ellip(6, 0.5, 60, 0.2, output="sos"))
    equalise(elliptic, 1, 0, 4320, 48_000)
    for sections in (2, 6):
        ripple = equalise(elliptic, sections, 0, 4320, 48_000).ripple_after
        seconds = _seconds(lambda sections=sections: equalise(elliptic, sections, 0, 4320, 48_000))
        yield f"phase equaliser, {sections} sections: {ripple:.3f} samples in {seconds:.2f} s"
    times, errors = [], []
    for target in map(target_of_random_bands, range(100)):
        start = time.perf_counter()
        bands, level = fit_bands(target, 48_000, 10, 12, 6)
        times.append(time.perf_counter() - start)
        fitted = in_series(designed("biquad", **vars(band)).filter for band in bands)
        errors.append(np.sqrt(np.mean((target.residual(fitted, 48_000)[1] + level) ** 2)))
    yield (
        f"100 curves of ten bands: median {np.median(errors):.3f} dB rms in {np.median(times):.2f} s; "
        f"at worst {max(errors):.3f} dB, and {max(times):.2f} s"
    )


def refusals(folder):
    def refuse(path):
        assert polewright("info", path, preexec_fn=with_two_gigabytes).returncode == 2

    times = {
        case: _seconds(partial(refuse, saved(folder / name, content())))
        for case, (name, content, _) in OVERSIZED.items()
    }
    yield "the whole process, under a cap of 2 GB: " + ", ".join(
        f"{case} {each:.1f} s" for case, each in times.items()
    )
