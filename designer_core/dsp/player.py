"""The audio path without the device: source, resampling, live filter, volume and limiter."""

import numpy as np

from designer_core.arrays import Array
from designer_core.dsp.limiter import Limiter
from designer_core.dsp.live import LiveFilter, Ramp, RingBuffer
from designer_core.dsp.live_chain import LiveChain
from designer_core.dsp.monitoring import MATCHED, Monitor
from designer_core.dsp.resampling import Rechunked, resampler
from designer_core.dsp.sources import STEREO, Source, as_wide_as
from designer_core.errors import InputError
from designer_core.filters.multirate import at_one_rate, with_relative_rates
from designer_core.quantities import hertz

PLAYABLE_RATES = (100.0, 768_000.0)
FASTEST_CHAIN = 6_400_000.0
"""The highest rate that a design which changes its rate may have anywhere, to be heard."""
_HISTORY_FRAMES = 1 << 17


class Player:
    """Makes blocks of `frames` for the device, from a source through the filter.

    If `transposed`, the coefficients run at the device's rate, so that every frequency moves by one factor.
    """

    def __init__(
        self,
        source: Source,
        fs: float,
        device_rate: float,
        transposed: bool,
        frames: int,
        converts: bool = False,
        widths: tuple[int, int] = (STEREO, STEREO),
    ) -> None:
        """With `converts`, it can play designs that change their rate. `widths` count the channels in and out."""
        in_channels, out_channels = self.widths = widths
        self.source = source
        self.loop = True
        self.ended = False
        self.volume = Ramp(0.0, device_rate)
        self.limiter = Limiter(out_channels, device_rate)
        self.inputs, self.outputs = (RingBuffer(width, _HISTORY_FRAMES) for width in widths)
        self._frames = frames
        self.rate = device_rate if transposed else fs
        self._seek_to: int | None = None
        self._gate = Ramp(0.0, source.rate)
        self._gate.target = 1.0
        self.output_rate = device_rate if converts else self.rate
        self._filter = (
            LiveChain(self.inputs, out_channels, self.rate, device_rate)
            if converts
            else LiveFilter(lambda block: np.zeros((out_channels, block.shape[1])), self.inputs, self.rate)
        )

        # A sensor's own signal is transposed with its filter. Ordinary sound keeps its pitch.
        feed_rate = fs if 0.25 <= source.rate / fs <= 4 else self.rate
        to_design = resampler(source.rate, feed_rate, in_channels)
        source_frames = int(np.clip(frames * source.rate / feed_rate, 1, 1 << 14))
        feed = Rechunked(lambda: to_design(self._read(source_frames)), in_channels)
        to_device = resampler(self.output_rate, device_rate, out_channels)
        is_near_device_rate = self.rate > device_rate / 2 and not converts
        design_frames = frames if is_near_device_rate else max(1, int(frames * self.rate / device_rate))
        self._stream = Rechunked(lambda: to_device(self._filtered(feed.read(design_frames))), out_channels)

    def hear(self, monitor: Monitor) -> None:
        """Change to this monitor's filter, from any thread. An unstable one is ignored."""
        system = monitor.fastest_path
        if not monitor.is_stable:
            return
        recent = self.inputs.latest(_HISTORY_FRAMES if monitor.mode == MATCHED else 0)[0]
        if isinstance(self._filter, LiveFilter):
            at_one_rate(system, "this player")
            self._filter.change(monitor.processor(recent, self.rate), monitor.warm_frames)
            return
        if (
            fastest := self.rate * max(rate * step.ratio for step, rate in with_relative_rates(system))
        ) > FASTEST_CHAIN:
            raise InputError(
                f"The design reaches {hertz(float(fastest))}, and can be heard only up to {hertz(FASTEST_CHAIN)}"
            )
        self._filter.change(monitor.legs(recent, self.rate), monitor.warm_frames)

    def seek(self, frame: int) -> None:
        """Go to this frame of the source, after a short fade."""
        self._seek_to = frame

    def next_block(self) -> Array:
        """The next block for the device, as channels by frames."""
        return self.limiter.process(self.volume.apply(self._stream.read(self._frames)))

    def _read(self, frames: int) -> Array:
        if self._seek_to is not None:
            self._gate.target = 0.0
            if self._gate.rests_at(0.0):
                frame, self._seek_to, self._gate.target = self._seek_to, None, 1.0
                self.source.seek(frame)
        block = self.source.read(frames)
        if not block.shape[1] and self.loop:
            self.source.seek(0)
            block = self.source.read(frames)
        self.ended = not block.shape[1]
        return self._gate.apply(as_wide_as(np.zeros((1, frames)) if self.ended else block, self.widths[0]))

    def _filtered(self, block: Array) -> Array:
        output = np.clip(np.nan_to_num(self._filter.process(block)), -1e12, 1e12)
        self.outputs.append(output)
        return np.asarray(output)
