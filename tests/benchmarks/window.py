import os
import time
from pathlib import Path

import numpy as np

from designer_core.document.channels import edits as channel_edits
from designer_core.document.document import Document
from designer_core.document.project import save_project
from designer_core.document.sources import Designed, Scripted
from tests.benchmarks.driving import INNER_POLE, ORDER_10, arithmetic, knob, opened, pyfda, wiggle
from tests.support.channels import three_ways
from tests.support.desktop import Desktop
from tests.support.filters import ALL_PASS_SCRIPT

_ORDER_100 = Designed.new("iir", 48_000, {"family": "butter", "order": 100, "fc": 7200})
_TAPS_501 = Designed.new("firwindow", 48_000, {"order": 500, "fc": 7200})
_A_ZERO = "root_on_screen(min(roots.roots(bench.stage).zeros.pairs, key=lambda z: abs(z - 1j)))"
_CASES = {
    "drag, order 10": (ORDER_10, INNER_POLE),
    "slider, order 10": (ORDER_10, knob("fc")),
    "steer, order 10": (ORDER_10, INNER_POLE),
    "drag, order 10, q15": (ORDER_10, INNER_POLE),
    "slider, order 10, q15": (ORDER_10, knob("fc")),
    "drag, order 100": (_ORDER_100, INNER_POLE),
    "slider, order 100": (_ORDER_100, knob("fc")),
    "drag, 501 taps": (_TAPS_501, _A_ZERO),
    "slider, 501 taps": (_TAPS_501, knob("fc")),
}


def frames(folder):
    """pyfda is timed just before each case, since the speed of a shared machine drifts."""
    with Desktop(folder) as desktop:
        medians = []
        for name, (source, handle) in _CASES.items():
            peer = np.median(pyfda(desktop, 15)["edits"])
            with opened(desktop, source) as program:
                if name.startswith("steer"):
                    program.ask("views.tools.steer.trigger()")
                if name.endswith("q15"):
                    program.ask(arithmetic("q15", "auto"))
                    program.until("realising.inspection is not None")
                    program.ask("views.plots.bring_up('Phase')")
                wiggle(desktop, np.array(program.ask(handle)), 320)
                times = program.ask("probe.frames")
            medians.append(np.median(times))
            yield (
                f"{name}, playing: median {medians[-1]:.1f} ms, 95% within {np.quantile(times, 0.95):.1f} ms "
                f"({len(times)} frames); {peer / medians[-1]:.0f} times faster than pyfda's {peer:.0f} ms, "
                f"{medians[-1] / medians[0]:.1f} times the first"
            )


def _frame_work(desktop, program, steer, log, reach):
    program.ask(f"roots.set_rules(replace(roots.rules, steer={steer})), views.plane.show_log({log})")
    program.ask("probe.work.clear()")
    wiggle(desktop, np.array(program.ask(INNER_POLE)), 40, reach)
    work = program.until("bench.gesture is None and probe.work")
    program.ask("bench.undo()")
    return work


def steering(folder):
    """Plain and steered drags take turns in one window."""
    first = Designed.new("iir", 48_000, {"family": "cheby2", "order": 6, "fc": 8000})
    cases = {
        "order 10": (ORDER_10, False, (14, 9)),
        "order 10, in strides of 7 pixels": (ORDER_10, False, (60, 25)),
        "order 10, logarithmic view": (ORDER_10, True, (14, 9)),
        "the first filter": (first, False, (14, 9)),
        "an all-pass script": (Scripted(ALL_PASS_SCRIPT), False, (14, 9)),
        "the script, one variable locked": (Scripted(ALL_PASS_SCRIPT), False, (14, 9)),
    }
    with Desktop(folder) as desktop:
        for name, (source, log, reach) in cases.items():
            with opened(desktop, source) as program:
                if "locked" in name:
                    program.ask("roots.locked.add((bench.stage.key, 'radius'))")
                turns = [_frame_work(desktop, program, steer, log, reach) for steer in (False, True) * 5]
            plain, steered = (np.concatenate(turns[each::2]) for each in (0, 1))
            yield (
                f"{name}: median {np.median(steered) / np.median(plain):.2f} and mean "
                f"{steered.mean() / plain.mean():.2f} times a plain frame's {np.median(plain):.1f} ms of processor time"
            )


def channels(folder):
    """The same slider of the same crossover, with one output and as the first of four ways."""
    four = three_ways(1000, 5000)
    four = channel_edits.with_crossover(four, four.outputs[0])
    one = Document().appended("Crossover", Designed.new("linkwitzriley", 48_000, {"fc": 1000}))
    frames, work = ([], []), ([], [])
    with Desktop(folder) as desktop, opened(desktop, ORDER_10) as program:
        for place, document in 4 * list(enumerate((one, four))):
            save_project(document, folder / "ways.polewright")
            program.ask(f"files.open_path(__import__('pathlib').Path({str(folder / 'ways.polewright')!r}))")
            time.sleep(1)
            wiggle(desktop, np.array(program.ask(knob("fc"))), 120)
            program.ask("bench.undo()")
            for name, times in (("frames", frames), ("work", work)):
                times[place].extend(program.ask(f"[probe.{name}[:], probe.{name}.clear()]")[0])
    for name, times in (("frame", frames), ("processor time", work)):
        first, second = map(np.median, times)
        yield f"{name}, playing: {first:.1f} ms with one channel, {second:.1f} ms with four; {second / first:.2f} times"


def launch(folder):
    ours, theirs = [], []
    with Desktop(folder) as desktop:
        for _ in range(6):
            before = time.monotonic()
            with desktop.program(module="tests.benchmarks.probe") as program:
                ours.append(program.until("probe.first_frame") - before)
            theirs.append(pyfda(desktop, 0)["launch"])
    ours, theirs = np.median(ours[1:]), np.median(theirs[1:])  # the first start fills caches
    yield f"{ours:.2f} s; pyfda {theirs:.2f} s; {theirs / ours:.1f} times faster"


def _family(pid):
    return [
        pid,
        *(
            int(each)
            for task in Path(f"/proc/{pid}/task").iterdir()
            for each in (task / "children").read_text().split()
        ),
    ]


def _megabytes(pid):
    return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 2**20


def _busy_seconds(pid):
    return sum(
        map(int, Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13])
    ) / os.sysconf("SC_CLK_TCK")


def memory(folder):
    with Desktop(folder) as desktop:
        yield f"pyfda: {pyfda(desktop, 25)['megabytes']:.0f} MB"
        with opened(desktop, ORDER_10) as program:
            pid, sizes, start = program.process.pid, [], time.monotonic()
            while time.monotonic() < start + 60 * float(os.environ.get("MINUTES", 10)):
                wiggle(desktop, np.array(program.ask(INNER_POLE)), 200)
                sizes.append(_megabytes(pid))
            others = sum(map(_megabytes, _family(pid)[1:]))
            yield f"the window: {sizes[len(sizes) // 10]:.0f} MB a tenth of the way, {sizes[-1]:.0f} MB at the end"
            yield f"its child processes: {others:.0f} MB; the sum: {sizes[-1] + others:.0f} MB"
            desktop.xdotool("key", "space")
            time.sleep(3)
            before = sum(map(_busy_seconds, _family(pid)))
            time.sleep(20)
            yield f"idle: {100 * (sum(map(_busy_seconds, _family(pid))) - before) / 20:.2f}% of a core"
            desktop.xdotool("key", "space")
            program.ask(arithmetic("q15", "auto"))
            program.until("realising.inspection is not None")
            wiggle(desktop, np.array(program.ask(INNER_POLE)), 200)
            yield f"in q15, with its workers: {sum(map(_megabytes, _family(pid))):.0f} MB"
