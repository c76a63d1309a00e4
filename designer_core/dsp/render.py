"""Filtering a sound file from disk to disk, in blocks."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from pathlib import Path

import numpy as np

from designer_core.arrays import Array
from designer_core.dsp.alignment import alignment_of
from designer_core.dsp.resampling import in_pieces, resampler
from designer_core.dsp.sound_files.faults import reason
from designer_core.dsp.sound_files.reader import SoundReader
from designer_core.dsp.sound_files.writer import INTEGER_BITS, SoundWriter
from designer_core.dsp.zero_phase import Pass, forward_and_back, padding_for
from designer_core.errors import InputError, within
from designer_core.files import replacing, same_file, start_writing_out
from designer_core.filters.bank import Bank, all_filters, fastest_path
from designer_core.filters.forms import is_real, is_stable
from designer_core.filters.multirate import Multirate, System, ratio_of
from designer_core.quantities import counted, hertz
from designer_core.realisation.arithmetic import FLOAT64, Arithmetic
from designer_core.realisation.running.processors import Processor, processor_for, without_gaps

_BLOCK_SAMPLES = 1 << 17
"""Small enough to stay in the processor's cache between steps."""
_LARGEST_RATIO = 1024


@dataclass
class _Findings:
    gaps: int = 0
    notes: list[str] = field(default_factory=list)


def render(
    system: System | Bank,
    fs: float,
    source: Path,
    target: Path,
    arithmetic: Arithmetic = FLOAT64,
    on_progress: Callable[[float], None] = lambda _: None,
    settle: bool = False,
    zero_phase: bool = False,
    align: bool = False,
) -> list[str]:
    """Keeps duration, speakers, sample format and tags, and returns notes. An exception leaves `target` untouched.

    The output is at the file's own rate, unless the design changes the rate: then it is at the design's output's.
    `align` takes out the design's delay.
    """
    if same_file(source, target):
        raise InputError(f"{target}: this is the input file; give the output another name")
    if not is_stable(all_filters(system)):
        raise InputError("the filter is unstable, so its output would grow without bound")
    findings, path = _Findings(), fastest_path(system)
    with SoundReader(source) as sound, replacing(target) as scratch, ThreadPoolExecutor(1) as helper:
        rate, width, routed = sound.samplerate, sound.channels, None
        if isinstance(system, Bank):
            _require_fit(system, sound, source)
            run, width = processor_for(system, 1, arithmetic, settle), len(system.names)
            routed = None if system.sources == list(range(sound.channels)) else width
        else:
            make = partial(processor_for, system, arithmetic=arithmetic, settle=settle)
            run = _on_two_threads(make, sound.channels, helper)
        alignment = alignment_of(system) if align and not zero_phase else None
        if alignment:
            run = alignment.shifted(run, settle)
        if zero_phase:
            process = _without_phase(system, fs, sound, findings)
        elif isinstance(path, Multirate):
            rate = _whole_rate(float(fs * ratio_of(path)), findings)
            process = _to_output_rate(run, fs, ratio_of(path), width, sound, findings, settle)
        else:
            process = _at_rate(run, fs, rate, (sound.channels, width), findings, settle)
        if alignment:
            rate_in = sound.samplerate / Fraction(fs)
            rate_out = alignment.ratio if isinstance(path, Multirate) else rate_in
            process = alignment.past_the_end(process, settle, (rate_in, rate_out))
        with within(target):
            output = SoundWriter(scratch, target.suffix, sound, rate, routed)
        with closing(output), ThreadPoolExecutor(1) as writer:
            done, writing = 0, None
            for count, block in enumerate(process(_blocks(sound, findings)), 1):
                if count % 64 == 0:
                    writer.submit(start_writing_out, scratch)
                _finish(writing, target)
                writing = writer.submit(output.write, block)
                done += block.shape[1]
                on_progress(min(done / max(sound.frames * rate / sound.samplerate, 1), 1.0))
            _finish(writing, target)
        with within(target):
            findings.notes += output.finish()
    if not is_real(all_filters(system)):
        findings.notes.append("the filter is complex; the file holds the real part of its output")
    if findings.gaps:
        findings.notes.append(
            f"{counted(findings.gaps, 'input sample')} held NaN or infinity, and counted as 0"
        )
    return list(dict.fromkeys(sound.notes + findings.notes))


def _require_fit(bank: Bank, sound: SoundReader, source: Path) -> None:
    if sound.channels != bank.inputs:
        raise InputError(
            f"{source}: it has {counted(sound.channels, 'channel')}, but the design takes "
            f"{counted(bank.inputs, 'input')} for {', '.join(bank.names)}. Give it a file that fits, or render "
            "one channel of the design with --channel"
        )


def _on_two_threads(make: Callable[[int], Processor], channels: int, helper: ThreadPoolExecutor) -> Processor:
    if not (half := channels // 2):
        return make(channels)
    first, second = make(half), make(channels - half)

    def process(block: Array) -> Array:
        rest = helper.submit(second, block[half:])
        return np.concatenate([first(block[:half]), rest.result()])

    return process


def _finish(writing: Future[None] | None, target: Path) -> None:
    try:
        if writing:
            writing.result()
    except (RuntimeError, AssertionError) as error:  # soundfile asserts that every frame was written
        raise InputError(f"{target}: writing failed; is the disk full? ({reason(error)})") from None


def _blocks(sound: SoundReader, findings: _Findings) -> Iterator[Array]:
    short = INTEGER_BITS.get(sound.subtype, 32) <= 16  # libsndfile's own conversion is the slower
    while len(frames := sound.read(_BLOCK_SAMPLES // sound.channels, "int16" if short else "float64")):
        if short:
            yield np.multiply(frames.T, 2.0**-15, order="C")
        else:
            block, gaps = without_gaps(frames.T)
            findings.gaps += gaps
            yield block


def _whole_rate(rate: float, findings: _Findings) -> int:
    if not 1 <= rate < 2**31:
        raise InputError(f"a sound file cannot be at the output's rate, {hertz(rate)}")
    if abs(rate - round(rate)) > 1e-9 * rate:
        findings.notes.append(
            f"a sound file's rate is whole: the output is at {rate:.9g} Hz, but says {round(rate)}"
        )
    return round(rate)


def _require_near(rate: float, fs: float) -> None:
    if not 1 / _LARGEST_RATIO <= fs / rate <= _LARGEST_RATIO:
        raise InputError(
            f"the file's rate, {hertz(rate)}, is too far from the design's, {hertz(fs)}, to resample"
        )


def _to_output_rate(
    process: Processor,
    fs: float,
    ratio: Fraction,
    width: int,
    sound: SoundReader,
    findings: _Findings,
    settle: bool,
) -> Pass:
    rate = sound.samplerate
    _require_near(rate, fs)
    if rate != fs:
        findings.notes.append(
            f"the file is at {hertz(rate)}: it was resampled to the design's {hertz(fs)} first"
        )
    to_design, speedup = resampler(rate, fs, sound.channels, "VHQ", settle), Fraction(fs) / rate

    def at_design_rate(blocks: Iterator[Array]) -> Iterator[Array]:
        read = fed = 0
        for block in in_pieces(blocks, speedup, _BLOCK_SAMPLES):
            samples = to_design(block)
            read, fed = read + block.shape[1], fed + samples.shape[1]
            yield samples
        silence = np.zeros((sound.channels, min(math.ceil(_BLOCK_SAMPLES / speedup), 4096)))
        while (owed := math.ceil(read * speedup) - fed) > 0:
            samples = to_design(silence)[:, :owed]
            fed += samples.shape[1]
            yield samples

    return lambda blocks: (
        process(block).real for block in in_pieces(at_design_rate(blocks), ratio, _BLOCK_SAMPLES // width)
    )


def _without_phase(system: System | Bank, fs: float, sound: SoundReader, findings: _Findings) -> Pass:
    """The second pass takes the outputs of the first, so each channel has a filter of its own."""
    paths = system.paths if isinstance(system, Bank) else (system,) * sound.channels
    sources = system.sources if isinstance(system, Bank) else slice(None)
    pad = max(padding_for(path, sound.frames) for path in paths)

    def one_pass(blocks: Iterator[Array]) -> Iterator[Array]:
        runs = [processor_for(path, settle=True) for path in paths]

        def run(block: Array) -> Array:
            return np.concatenate([process(row[None]) for process, row in zip(runs, block, strict=True)])

        return _at_rate(run, fs, sound.samplerate, (len(paths), len(paths)), findings, settle=True)(blocks)

    return lambda blocks: forward_and_back(one_pass, (block[sources] for block in blocks), pad)


def _at_rate(
    process: Processor, fs: float, rate: int, widths: tuple[int, int], findings: _Findings, settle: bool
) -> Pass:
    """`widths` are the numbers of channels in and out."""
    if rate == fs:
        return lambda blocks: (process(block).real for block in blocks)
    _require_near(rate, fs)
    findings.notes.append(
        f"the file is at {hertz(rate)}: it was resampled to the design's {hertz(fs)}, and back"
    )
    there, back = (
        resampler(rate, fs, widths[0], "VHQ", settle),
        resampler(fs, rate, widths[1], "VHQ", settle),
    )
    step = max(16, int(_BLOCK_SAMPLES * min(1, rate / fs)))

    def run(blocks: Iterator[Array]) -> Iterator[Array]:
        owed = 0
        for block in blocks:
            owed += block.shape[1]
            for start in range(0, block.shape[1], step):
                output = back(process(there(block[:, start : start + step])).real)
                owed -= output.shape[1]
                yield output
        while owed > 0:
            output = back(process(there(np.zeros((widths[0], min(step, 4096))))).real)[:, :owed]
            owed -= output.shape[1]
            yield output

    return run
