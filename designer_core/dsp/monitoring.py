"""What the listener asks to hear, as a processor: the filter, its input, or what it removes."""

import math
from dataclasses import dataclass, field

import numpy as np

from designer_core.arrays import Array
from designer_core.dsp.hearing import Hearing, Routing
from designer_core.dsp.live_chain import Leg
from designer_core.dsp.sources import STEREO
from designer_core.filters.bank import Bank, all_filters, fastest_path, paths_of
from designer_core.filters.forms import IDENTITY, degrees, is_stable, pole_radius
from designer_core.filters.measure import peak, settling_samples
from designer_core.filters.multirate import Multirate, System, period_of, ratio_of, stage_product
from designer_core.filters.response import group_delay, magnitude_db
from designer_core.realisation.arithmetic import FLOAT64, Arithmetic
from designer_core.realisation.graph.segments import Realisation
from designer_core.realisation.quality.rounding import quantised
from designer_core.realisation.realiser import realise
from designer_core.realisation.running.fast_path import Processor, delay_line
from designer_core.realisation.running.processors import processor_for

FILTERED, BYPASSED, MATCHED, REMOVED = "filtered", "bypassed", "matched", "removed"
_WARMING_BUDGET = 1_500_000
_ULTRASOUND_HZ = 48_000


@dataclass(frozen=True)
class Monitor:
    """A design in an arithmetic, with the listening mode."""

    filter: System | Bank = IDENTITY
    arithmetic: Arithmetic = FLOAT64
    mode: str = FILTERED
    realisation: Realisation | None = None
    """Choosing a structure beside the running sound would stall it, so that is done beforehand."""
    hearing: Hearing = field(default_factory=Hearing)

    @property
    def is_stable(self) -> bool:
        """Whether the design is stable, also with its coefficients rounded."""
        if not is_stable(all_filters(self.filter)):
            return False
        if self.realisation or (isinstance(self.filter, Bank) and not self.arithmetic.is_exact):
            return (self.realisation or realise(self.filter, self.arithmetic)).is_stable
        return isinstance(self.filter, Bank) or is_stable(
            stage_product(quantised(self.filter, self.arithmetic))
        )

    @property
    def fastest_path(self) -> System:
        return fastest_path(self.filter)

    @property
    def widths(self) -> tuple[int, int]:
        """How many channels it takes, and how many it gives."""
        return routing.widths if (routing := self._routing) else (STEREO, STEREO)

    def processor(self, recent: Array, fs: float) -> Processor:
        """The processor for the mode. `recent` is input from which to match loudness."""
        if self.mode in (BYPASSED, MATCHED):
            gains = [loudness_gain(path, recent, fs) for path in self._heard] if self.mode == MATCHED else [1]
            bypass = self._bypass * np.sqrt(np.mean(np.square(gains)))
            return lambda block: np.asarray(bypass @ block)
        wet = self._wet()
        if self.mode == FILTERED:
            return wet
        dry = self._dry()
        return lambda block: dry(block) - wet(block)

    def legs(self, recent: Array, fs: float) -> list[Leg]:
        """As `processor`, in parallel parts that may each have their own output rate."""
        if self.mode in (BYPASSED, MATCHED) or not isinstance(self.fastest_path, Multirate):
            return [Leg(self.processor(recent, fs))]
        wet, sign = self._wet(), -1 if self.mode == REMOVED else 1
        legs = [
            Leg(
                lambda block: sign * wet(block),
                ratio_of(self.fastest_path),
                math.lcm(*map(period_of, paths_of(self.filter))),
            )
        ]
        return legs + [Leg(self._dry())] * (self.mode == REMOVED)

    @property
    def warm_frames(self) -> int:
        """Enough for the start-up transient to die, as far as that takes no more than a few milliseconds."""
        if self.mode in (BYPASSED, MATCHED):
            return 0
        paths, poles = paths_of(self.filter), degrees(all_filters(self.filter))[1]
        ringing = max(settling_samples(path, 100.0) for path in paths)
        length = max(degrees(stage_product(path))[0] for path in paths)
        return max(min(ringing, _WARMING_BUDGET // min(poles + 2, 200)), length + 1)

    @property
    def _routing(self) -> Routing | None:
        return Routing(self.filter, self.hearing) if isinstance(self.filter, Bank) else None

    @property
    def _heard(self) -> list[System]:
        return (routing.heard if (routing := self._routing) else []) or [self.fastest_path]

    @property
    def _bypass(self) -> Array:
        return routing.bypass if (routing := self._routing) else np.eye(STEREO)

    def _wet(self) -> Processor:
        routing = self._routing
        run = processor_for(
            self.filter, routing.copies if routing else STEREO, self.arithmetic, realisation=self.realisation
        )
        if not routing:
            return run
        feed, mix = routing.feed, routing.mix
        return lambda block: np.asarray(mix @ run(feed @ block))

    def _dry(self) -> Processor:
        late, bypass = delay_line(_pure_delay(self._heard[0]), self.widths[1]), self._bypass
        return lambda block: late(bypass @ block)


def _pure_delay(filter_: System) -> int:
    """An FIR's passband comes out late; the input must wait for it before the two are compared."""
    if pole_radius(stage_product(filter_)):
        return 0
    delay = np.nan_to_num(group_delay(filter_, np.array([peak(filter_)[0]]))[0])
    return int(np.clip(round(delay), 0, settling_samples(filter_) - 1))


def loudness_gain(filter_: System, recent: Array, fs: float) -> float:
    """How much the filter changes the loudness of this sound, or of pink noise if it is silent."""
    size = 4096
    omega = np.linspace(0, np.pi, size // 2 + 1)[1:]
    frames = recent[:, : recent.shape[1] // size * size].reshape(-1, size)
    power = (np.abs(np.fft.rfft(frames * np.hanning(size))[:, 1:]) ** 2).sum(axis=0)
    power = power if power.any() else 1 / omega
    squared = (omega * fs / (2 * np.pi)) ** 2
    # The K-weighting of ITU-R BS.1770: a high-pass at 38 Hz, and a shelf of 4 dB above 1.7 kHz.
    weight = (
        (squared / (squared + 38**2)) ** 2
        * (1 + 2.51 * (squared / 1682**2) ** 2)
        / (1 + (squared / 1682**2) ** 2)
    )
    weight[1:][squared[1:] > _ULTRASOUND_HZ**2] = 0
    change = 10 ** (np.minimum(np.nan_to_num(magnitude_db(filter_, omega), nan=0.0), 200) / 10)
    return float(np.sqrt((power * weight) @ change / (power @ weight)))
