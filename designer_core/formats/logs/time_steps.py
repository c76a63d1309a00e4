"""The step from row to row that a column of times shows, through gaps, jitter and coarse stamps."""

import math
from dataclasses import dataclass

import numpy as np

from designer_core.arrays import Array
from designer_core.formats.logs.line_count import LineCount
from designer_core.formats.logs.values import DAY


@dataclass(frozen=True)
class _SteadyRange:
    """The range of steps that belong to steady sampling."""

    shortest: float
    longest: float
    has_batches: bool
    """Whether it is usual for rows to share a stamp."""
    has_bursts: bool = False
    """Whether several rows at a time come close together, as a computer receives them."""

    @staticmethod
    def of(steps: Array) -> "_SteadyRange":
        forward = steps[steps > 0]
        usual = float(np.quantile(forward, 0.5, method="lower"))
        margin = max(0.501 * usual, 6 * float(np.median(np.abs(forward - usual))))
        is_one_digit = abs(math.log10(usual) - round(math.log10(usual))) < 1e-3 and usual < 1.5
        repeats = steps == 0
        has_batches = bool(repeats.mean() > 0.3 or (is_one_digit and _recurs(repeats)))
        is_long = steps > usual + margin
        if not is_long.any():
            return _SteadyRange(0 if has_batches else usual - margin, usual + margin, has_batches)
        multiples = steps[is_long] / usual
        are_dropouts = (
            np.mean(np.abs(multiples - np.round(multiples)) < 0.2) > 0.8 and np.median(multiples) < 3.5
        )
        typical = float(np.median(steps[is_long]))
        if are_dropouts:
            if is_one_digit and _recurs(is_long) and typical < 2.5 * usual:  # 750 Hz in whole ms: 1, 1, 2
                return _SteadyRange(0, 2.5 * usual, has_batches)
        elif _recurs(is_long) or (is_long.sum() > 3 and is_long.mean() > 0.1):  # rows arrive in bursts
            return _SteadyRange(0, 2.5 * typical, has_batches, bool(is_long.mean() < 0.3))
        elif margin > 2 * usual and not _drifts(steps):  # the stamps are late, and short steps make up for it
            return _SteadyRange(0, float(_without_pauses(steps).max()) * 2, has_batches)
        if has_batches:
            return _SteadyRange(0, usual + margin if is_one_digit else 3 * usual, True)
        return _SteadyRange(usual - margin, usual + margin, False)


def _recurs(flags: Array) -> bool:
    """Often, evenly, and from start to end."""
    indices = np.flatnonzero(flags)
    if len(indices) < 4:
        return False
    spacing = float(np.median(np.diff(indices)))
    return spacing <= 40 and np.quantile(np.diff([0, *indices, len(flags)]), 0.98) <= 1.5 * spacing + 1


def _without_pauses(steps: Array) -> Array:
    return np.asarray(steps[(steps >= 0) & (steps <= 10 * np.quantile(steps[steps > 0], 0.98))])


def _drifts(steps: Array) -> bool:
    """Whether times drift away from an even grid. Stamps that are merely late stay within a step or so of it."""
    steps = _without_pauses(steps)
    length = min(len(steps) // 4, 200)
    if length < 5:
        return False
    durations = np.convolve(steps, np.ones(length), "valid")
    return bool(durations.std() > max(0.7 * np.quantile(steps, 0.99), 0.02 * durations.mean()))


class TimeSteps:
    """Fits one slope to all the unbroken runs of times, as the blocks come."""

    def __init__(self, is_clock: bool, is_count: bool) -> None:
        self.gaps, self.repeats, self.reversals, self.early, self.unreadable = (LineCount() for _ in range(5))
        self.longest_gap = 0.0
        self._is_clock, self._is_count = is_clock, is_count
        self._steady: _SteadyRange | None = None
        self._previous = np.empty(0)
        self._sums = np.zeros(3)  # rows squared, rows by time, and residuals squared
        self._freedom = 0
        self._steps = np.zeros(3)  # how many, their sum, and their squares
        self._resolution = 0.0
        self._span = np.zeros(2)  # how many steps go forward or stand still, and their sum
        self._drifts = False
        self._forward = self._backward = 0

    def add(self, times: Array, lines: Array) -> None:
        """Take in the next block of times, and the line of each."""
        self.unreadable.add(lines[np.isnan(times)])
        times = np.concatenate([self._previous, times])
        lines, self._previous = lines[1 - len(self._previous) :], times[-1:]
        steps = np.diff(times)
        if self._is_clock:
            steps[(steps < -DAY / 2) & (steps > -DAY)] += DAY
        if self._is_count:  # a counter of four bits or more wraps round
            steps[(steps <= -15) & (np.frexp(1 - steps)[0] == 0.5)] = 1
        known = np.isfinite(steps)
        self._forward += int(np.count_nonzero(steps > 0))
        self._backward += int(np.count_nonzero(steps < 0))
        if self._steady is None and (steps > 0).any():
            self._steady = _SteadyRange.of(steps[known])
            self._drifts = _drifts(steps[known])
        self._span += np.count_nonzero(steps >= 0), steps[steps >= 0].sum()
        if not (steady_range := self._steady) or not known.any():
            return
        self._resolution = max(self._resolution, float(np.spacing(np.nanmax(np.abs(times)))))
        is_gap, is_early = steps > steady_range.longest, (steps > 0) & (steps < steady_range.shortest)
        is_repeat = (steps == 0) & (not steady_range.has_batches)
        kinds = (
            (self.gaps, is_gap),
            (self.repeats, is_repeat),
            (self.reversals, steps < 0),
            (self.early, is_early),
        )
        for counter, flags in kinds:
            counter.add(lines[flags])
        self.longest_gap = max(self.longest_gap, steps[is_gap].max(initial=0))
        self._fit(steps, ~known | is_gap | is_early | is_repeat | (steps < 0), steady_range.has_batches)

    def _fit(self, steps: Array, breaks: Array, has_batches: bool) -> None:
        steady = steps[~breaks]
        self._steps += np.array([len(steady), steady.sum(), steady @ steady])
        runs = np.concatenate([[0], np.cumsum(breaks)])
        times = np.concatenate([[0], np.cumsum(np.where(breaks, 0, steps))])
        rows = np.arange(len(times), dtype=float)
        if has_batches:  # only where the stamp changes is the time known
            kept = np.concatenate([[False], (steps > 0) & ~breaks])
            runs, times, rows = runs[kept], times[kept], rows[kept]
        sizes = np.bincount(runs)
        rows, times = (
            values - (np.bincount(runs, values) / np.maximum(sizes, 1))[runs] for values in (rows, times)
        )
        if spread := rows @ rows:
            residuals = times - rows * (rows @ times / spread)
            self._sums += spread, rows @ times, residuals @ residuals
            self._freedom += len(rows) - int(np.count_nonzero(sizes)) - 1

    @property
    def step(self) -> float | None:
        return float(self._sums[1] / self._sums[0]) if self._sums[1] > 0 else None

    @property
    def is_epoch(self) -> bool:
        """Whether the times are so large that they count from 1970, as a computer's do."""
        return self._resolution >= math.ulp(9e8)

    @property
    def span(self) -> float:
        return float(self._span[1])

    @property
    def mean_step(self) -> float:
        """Over the whole log, gaps included."""
        return float(self._span[1] / max(self._span[0], 1))

    @property
    def runs_backward(self) -> bool:
        """Whether the newest row comes first."""
        return self._backward > max(2, 4 * self._forward)

    def is_uneven(self, may_be_late: bool) -> bool:
        """Whether the times are too irregular to show a rate. `may_be_late` if they could be times of arrival."""
        if not (self._steady and self.step):
            return False
        count = self._span[0]
        if self.gaps.count + self.early.count > max(3, 0.25 * count):
            return True
        if self.gaps.count >= max(3, count / 1000) and self.mean_step > 2 * self.step:
            return True
        is_explained = may_be_late or self._steady.has_batches or self._steady.has_bursts
        return count >= 8 and self.jitter > (0.3 if self._drifts else math.inf if is_explained else 0.6)

    @property
    def jitter(self) -> float:
        """The steps' standard deviation, as a share of their mean."""
        count, total, squares = self._steps
        return math.sqrt(max(squares * count / total**2 - 1, 0)) if total else 0.0

    def rate(self, seconds: float) -> float | None:
        """The roundest rate in Hz that fits the times within their error. `seconds` is their unit."""
        if not (step := self.step):
            return None
        spread, _, residual = self._sums
        error = 3 * math.sqrt(residual / max(self._freedom, 1) / spread) + self._resolution / math.sqrt(
            spread
        )
        tolerance, fitted = min(error / step, 0.005) + 1e-11, 1 / (step * seconds)
        for digits in range(1, 12):
            for rate in (float(f"{fitted:.{digits}g}"), 1 / float(f"{1 / fitted:.{digits}g}")):
                if abs(rate / fitted - 1) <= tolerance:
                    return rate
        return fitted
