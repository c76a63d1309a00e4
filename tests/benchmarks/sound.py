import contextlib
import itertools
import os
import threading
import time

import numpy as np

from designer_core.document.sources import Designed
from tests.benchmarks.driving import INNER_POLE, ORDER_10, arithmetic, knob, opened, wiggle
from tests.support.desktop import RATE, Desktop, count_glitches


def _verdict(recorder, start, program):
    samples, (latency, dropouts) = (
        recorder.since(start),
        program.ask("[playback.status.latency, playback.status.dropouts]"),
    )
    assert samples.std() > 1e-3
    return (
        f"{count_glitches(samples)} glitches in {len(samples) / RATE:.0f} s at a latency of {1000 * latency:.0f} ms "
        f"(the program counted {dropouts})"
    )


def glitches(folder):
    with Desktop(folder) as desktop:
        recorder = desktop.recorder()
        for latency in ("playback.request.latency", 0.021):
            with opened(desktop, ORDER_10, "tone") as program:
                program.ask(f"playback.configure(latency={latency})")
                time.sleep(2)
                start, turn = recorder.frames, 0
                while recorder.frames < start + 60 * RATE:
                    wiggle(desktop, np.array(program.ask(INNER_POLE)), 120)
                    turn += 1
                    desktop.xdotool("key", ("ctrl+k", "ctrl+e", "ctrl+f")[turn % 3])
                    program.until("not window.isActiveWindow() and QApplication.activeWindow() is not None")
                    desktop.xdotool("sleep", 0.3, "key", "Escape")
                    program.until("window.isActiveWindow()")
                    program.ask(f"window.commands.themes[{1 + turn % 2}].trigger()")
                yield _verdict(recorder, start, program)


def switching(folder):
    """The first of each change also loads the code that it needs."""
    changes = [
        arithmetic("q15", "auto"),
        arithmetic("q15", "svf"),
        _rate(44_100),
        arithmetic("float32", "auto"),
        arithmetic("q31", "direct"),
        "bench.edit(bench.document.appended('Half', type(bench.stage.source)('downsample', {'factor': 2})), 'Add')",
        "bench.undo()",
        _rate(48_000),
        arithmetic("float64", "auto"),
    ]
    with Desktop(folder) as desktop, opened(desktop, ORDER_10, "tone") as program:
        recorder = desktop.recorder()
        program.ask("playback.configure(latency=0.021)")
        time.sleep(2)
        stalls = _watch_the_machine()
        start = recorder.frames
        for change in itertools.cycle(changes):
            if recorder.frames > start + 60 * RATE:
                break
            before = recorder.frames
            program.ask(change)
            program.until("bench.document.arithmetic.is_exact or realising.inspection is not None")
            time.sleep(1.5)
            if count := count_glitches(recorder.since(before - 2400)):
                yield f"{count} after {change}"
        yield f"{_verdict(recorder, start, program)}; the machine itself stalled {len(stalls)} times"


def _watch_the_machine():
    """A list that gains an entry whenever a thread that only sleeps wakes over 10 ms late."""
    stalls = []

    def watch():
        with contextlib.suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), -20)
        while True:
            before = time.monotonic()
            time.sleep(0.002)
            if time.monotonic() > before + 0.012:
                stalls.append(before)

    threading.Thread(target=watch, daemon=True).start()
    return stalls


def _rate(hertz):
    return f"bench.edit(replace(bench.document, fs={hertz:.1f}), 'Change sample rate')"


def edit_to_ear(folder):
    """Until the recording is halfway to its new level, which is the middle of the fade."""
    with Desktop(folder) as desktop:
        recorder, delays = desktop.recorder(), []
        with opened(desktop, Designed.new("gaindb", RATE), "tone") as program:
            for turn in range(20):
                start = recorder.frames
                time.sleep(0.1 + 0.003 * turn)
                edited = program.ask(
                    f"[time.monotonic(), bench.set_values(0, {{'gain': {0 if turn % 2 else -20}}})][0]"
                )
                time.sleep(0.4)
                samples = recorder.since(start)
                envelope = np.abs(samples[: len(samples) // 48 * 48]).reshape(-1, 48).max(axis=1)
                above = envelope > (envelope[0] + envelope[-1]) / 2
                frame = start + 48 * int((above != above[0]).argmax())
                delays.append(
                    1000 * (next(when for when, frames in recorder.arrivals if frames > frame) - edited)
                )
    yield f"from an edit until it is heard: median {np.median(delays):.0f} ms, at most {max(delays):.0f} ms"


def long_fir(folder):
    with Desktop(folder) as desktop:
        recorder = desktop.recorder()
        with opened(
            desktop, Designed.new("firwindow", RATE, {"order": 65_535, "fc": 7200}), "tone"
        ) as program:
            start = recorder.frames
            time.sleep(30)
            yield f"65,536 taps in stereo: {_verdict(recorder, start, program)}"
            start = recorder.frames
            wiggle(desktop, np.array(program.ask(knob("fc"))), 400)
            yield f"while its slider moves: {_verdict(recorder, start, program)}"
