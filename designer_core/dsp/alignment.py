"""Taking a design's delay out of a whole signal, so that an event keeps its time."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from designer_core.arrays import Array
from designer_core.dsp.zero_phase import Pass
from designer_core.errors import InputError
from designer_core.filters.bank import Bank, all_filters, paths_of
from designer_core.filters.forms import is_stable
from designer_core.filters.measure import survey_grid
from designer_core.filters.multirate import System, ratio_of
from designer_core.filters.response import group_delay, magnitude_db
from designer_core.quantities import format_quantity
from designer_core.realisation.running.processors import Processor

_LONGEST_LEAD_IN = 4096
_TAIL_BLOCK = 1 << 16
_NOTABLE_IN_SOUND = 0.01
"""Seconds."""


@dataclass(frozen=True)
class Alignment:
    """How to undo a delay by whole samples, so that every output sample is one that the filter really gives.

    Where the rate falls, the delay is rarely a whole number of output samples. Starting the input `lead_in`
    samples early makes it one, to within half an input sample.
    """

    delay: float
    """In input samples. Of several channels it is the shortest: all move together, so they still add up."""
    kind: str
    """Which delay that is, in words. It is empty if all frequencies have the same."""
    ratio: Fraction
    """Output samples for each input sample."""
    lead_in: int
    skipped: int
    """Output samples to drop from the start."""
    later_channels: tuple[tuple[str, float], ...] = ()
    """Each with its further delay, in input samples."""

    @property
    def removed(self) -> float:
        """In input samples."""
        return float(self.skipped / self.ratio - self.lead_in)

    def note(self, fs: float, is_aligned: bool, is_log: bool) -> str:
        """A note on the delay that was taken out and what remains; unless aligned, on a delay that matters."""
        kind = f" ({self.kind})" if self.kind else ""
        if not is_aligned:
            least = 1 if is_log else max(1, _NOTABLE_IN_SOUND * fs)
            is_notable = self.delay >= least if self.ratio == 1 else self.removed > 0
            return f"the output is {_seconds(self.delay, fs)} late{kind}" if is_notable else ""
        removed = f"a delay of {_seconds(self.removed, fs)} was taken out{kind}"
        parts = [removed if self.removed else "there is no whole sample of delay to take out"]
        if abs(rest := self.delay - self.removed) > 0.01:
            side = "late" if rest > 0 else "early"
            parts.append(f"the output stays {_seconds(abs(rest), fs)} {side}, a fraction of a sample")
        if self.later_channels:
            later = ", ".join(f"{name} {_seconds(delay, fs)}" for name, delay in self.later_channels)
            parts.append(f"all channels moved together, which leaves {later} later")
        return "; ".join(parts)

    def shifted(self, process: Processor, settle: bool) -> Processor:
        """`process` with the lead-in before its input, and the start of its output dropped."""
        lead_in, to_skip = self.lead_in, self.skipped

        def run(block: Array) -> Array:
            nonlocal lead_in, to_skip
            if lead_in and block.size:
                block, lead_in = np.pad(block, ((0, 0), (lead_in, 0)), "edge" if settle else "constant"), 0
            output = process(block)
            kept, to_skip = output[:, to_skip:], max(0, to_skip - output.shape[1])
            return kept

        return run

    def past_the_end(self, run: Pass, hold: bool, rates: tuple[Fraction, Fraction] | None = None) -> Pass:
        """Feeds a pass that is `shifted` until its output lasts as long as its input did.

        After the end comes silence, or with `hold` the last sample. If the pass resamples around the design,
        `rates` are those of its input and output, as multiples of the design's.
        """
        rate_in, rate_out = rates or (Fraction(1), self.ratio)
        tail, length = math.ceil((self.removed + 1) * rate_in), 0

        def extended(blocks: Iterator[Array]) -> Iterator[Array]:
            nonlocal length
            last = None
            for block in filter(np.size, blocks):
                length, last = length + block.shape[1], block[:, -1:]
                yield block
            if last is not None:
                for start in range(0, tail, _TAIL_BLOCK):
                    yield np.repeat(last * hold, min(_TAIL_BLOCK, tail - start), axis=1)

        def trimmed(blocks: Iterator[Array]) -> Iterator[Array]:
            written, waiting = 0, None
            for output in run(extended(blocks)):
                waiting = output if waiting is None else np.hstack([waiting, output])
                due = waiting[:, : math.ceil(length * rate_out / rate_in) - written]
                written, waiting = written + due.shape[1], waiting[:, due.shape[1] :]
                yield due

        return trimmed


def alignment_of(system: System | Bank) -> Alignment:
    """The delay of a stable design, and the whole samples that come nearest to undoing it."""
    if not is_stable(all_filters(system)):
        raise InputError("the filter is unstable, so its output would grow without bound")
    paths = paths_of(system)
    delays = [_passband_delay(path) for path in paths]
    delay, kind = min(delays)
    ratio = ratio_of(paths[0])
    exact = (delay + np.arange(min(ratio.denominator, _LONGEST_LEAD_IN))) * float(ratio)
    whole = np.ceil(exact - 0.5 - 1e-6)  # half a sample stays, as in numpy.convolve's mode "same"
    errors = (exact - whole) / float(ratio)
    lead_in = int(np.argmin(np.round(np.abs(errors - 1e-5), 6)))
    names = system.names if isinstance(system, Bank) else ("",)
    later = tuple(
        (name, other - delay) for name, (other, _) in zip(names, delays, strict=True) if other > delay + 0.5
    )
    return Alignment(delay, kind, ratio, lead_in, int(whole[lead_in]), later)


def _passband_delay(system: System) -> tuple[float, str]:
    """The one group delay that stands for the filter, in input samples, and its description.

    A low-pass has that at 0 Hz, by which it moves a slow event. Any other has the median, weighted by the
    power that passes, which ignores the peaks of delay at the band's edges.
    """
    edges = survey_grid(system)
    omega = (edges[:-1] + edges[1:]) / 2
    levels, delays = magnitude_db(system, omega), group_delay(system, omega)
    usable = np.isfinite(levels) & np.isfinite(delays)
    if not usable.any():
        return 0.0, ""
    levels, delays, widths = levels[usable], delays[usable], np.diff(edges)[usable]
    at_dc, at_nyquist = magnitude_db(system, np.array([0, np.pi]))
    if at_dc > min(levels.max(), 0) - 6 and at_nyquist < min(at_dc, 0) - 6:
        delay, kind = group_delay(system, np.zeros(1))[0], "the group delay at 0 Hz"
    else:
        order = np.argsort(delays)
        power = np.cumsum((widths * 10 ** ((levels - levels.max()) / 10))[order])
        delay = delays[order][np.searchsorted(power, power[-1] / 2)]
        kind = "the passband's median group delay"
    is_constant = np.ptp(delays[levels >= levels.max() - 20]) < 0.01
    return max(float(delay), 0.0), "" if is_constant else kind


def _seconds(samples: float, fs: float) -> str:
    return format_quantity(samples / fs, "s", 4)
