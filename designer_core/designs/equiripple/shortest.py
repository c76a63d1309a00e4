"""The least length at which a goal's weighted error is 1 or less."""

import math
from collections.abc import Callable

from designer_core.designs.equiripple.exchange import Attempt, exchange
from designer_core.designs.equiripple.goal import Goal


def estimated_length(delta_p: float, delta_s: float, width: float) -> float:
    """Herrmann's estimate of the taps, for ripples as ratios and a transition width in cycles a sample."""
    larger, smaller = math.log10(max(delta_p, delta_s)), math.log10(min(delta_p, delta_s))
    slope = 0.005309 * larger**2 + 0.07114 * larger - 0.4761
    product = slope * smaller - (0.00266 * larger**2 + 0.5941 * larger + 0.4278)
    return max(2.0, product / width - (11.01217 + 0.51244 * (larger - smaller)) * width + 1)


def shortest(
    goal: Goal,
    guess: int,
    width: float,
    most: int,
    progress: Callable[[float], None] | None = None,
    spare: float = 0.0,
) -> Attempt | None:
    """The shortest filter that meets the goal and has the parity of `guess`, or None if it needs over `most` taps.

    The error's logarithm falls almost in a line, at a slope that follows from the transition's `width`. Long
    filters are slow to try, so one whose error is within `spare` of 1 ends the search.
    """
    least, most = 2 - guess % 2, most - (most - guess) % 2
    fails, meets, best = least - 2, most + 2, None
    length, slope, before, tries = min(max(guess, least), most), 1.68 * width, None, 0
    while meets - fails > 2:
        attempt = exchange(goal, length, 1.0)
        if 1 - spare < attempt.error <= 1:
            return attempt
        if attempt.error <= 1:
            meets, best = length, attempt
        elif attempt.bound > 1 or attempt.is_equiripple:
            fails = length
        else:  # lost in rounding, as any longer one will be
            meets = length
        excess = math.log(min(max(min(attempt.error, 1.01 * attempt.bound), 1e-30), 1e30))
        if before and attempt.bound and abs(before[0] - length) * slope > 0.5:
            slope = min(max((before[1] - excess) / (length - before[0]), slope / 3), slope * 3)
        before, tries = (length, excess), tries + 1
        aim = length + (excess + spare / 2) / slope if attempt.error < 2 * attempt.bound else 0.8 * length
        if tries > 5:  # the line does not hold here
            aim = (fails + meets) / 2 if meets <= most else max(aim, length + 2 ** (tries - 4))
        length = min(max(least + 2 * math.ceil((aim - least) / 2), fails + 2), meets - 2)
        if progress:
            progress(1 - 0.7**tries)
    return best
