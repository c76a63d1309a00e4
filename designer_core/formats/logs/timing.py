"""A log's sample rate, from its times or from what it states, and what is irregular in them."""

from dataclasses import dataclass

from designer_core import limits
from designer_core.errors import InputError
from designer_core.formats.logs.columns import Column, Role
from designer_core.formats.logs.time_steps import TimeSteps
from designer_core.quantities import counted, format_quantity, hertz

RATE_DIGITS = 7
_AGREEMENT = 0.01
_NOTABLE_JITTER = 0.1
_TAKEN_AS_EVEN = "The rows count as evenly spaced"


@dataclass(frozen=True)
class Timing:
    """A log's sample rate in Hz if it is known, its time column, and notes on both."""

    rate: float | None
    column: Column | None
    origin: str
    """Where the rate is from, in words."""
    notes: list[str]
    question: str = ""
    """Why the times show no rate that can be trusted. The user must then give one."""
    is_even: bool = True


def timing_of(steps_of: dict[Column, TimeSteps], stated: float | None, is_two_level: bool) -> Timing:
    """The rate that the steadiest time column shows, checked against the `stated` one.

    `is_two_level` if every signal is only ever 0 or 1, as a logic analyser's do.
    """
    clocks = [column for column in steps_of if column.role is Role.TIME]
    if clocks and all(steps_of[column].runs_backward for column in clocks):
        raise InputError(
            f"{clocks[0]} runs backward; sort the rows so that the oldest is first", field="log_time"
        )
    moving = [column for column, steps in steps_of.items() if steps.step]
    # A device's own time is steadier than that of the computer which received its lines.
    column = min(
        (column for column in moving if column in clocks),
        key=lambda column: (not column.seconds, round(steps_of[column].jitter, 1)),
        default=None,
    )
    if column is None:
        notes = [f"{column} does not advance, so it shows no rate" for column in clocks]
        for count in moving[:1]:
            notes += _irregularities(count, steps_of[count], None)
        return Timing(stated, None, "as stated", notes)
    steps, seconds, notes = steps_of[column], column.seconds, []
    step, is_uneven = steps.step or 1.0, steps.is_uneven(may_be_late=column.is_stamped or steps.is_epoch)
    if is_two_level and (is_uneven or steps.is_uneven(may_be_late=False)):
        raise InputError(
            f"{column} is far from evenly spaced: the rows list the changes of a logic signal, and are not "
            "its samples. Export it with a row for each sample",
            field="log_time",
        )
    if not seconds and stated and not is_uneven:
        return Timing(stated, column, "as stated", _irregularities(column, steps, 1 / (stated * step)))
    if not seconds and step < 0.9:
        seconds = 1.0
        notes.append(f"{column} has no unit, and is taken for seconds")
    elif not seconds and not is_uneven:
        rates = (f"{hertz(steps.rate(size) or 0)} in {unit}" for unit, size in _units_for(step))
        notes.append(
            f"{column} steps by {step:.6g}, but has no unit. That would be {', or '.join(rates)}; "
            "give the rate, or a heading such as 'time (ms)'"
        )
    rate = steps.rate(seconds) if seconds else None
    mean_rate = 1 / (steps.mean_step * seconds) if seconds else None
    if rate and not limits.LOWEST_RATE <= rate <= limits.HIGHEST_RATE:
        notes.append(f"{column} shows a rate of {rate:.3g} Hz, which cannot be used")
        rate = None
    notes_on_steps = _irregularities(column, steps, seconds)
    if stated and rate and mean_rate and (is_uneven or abs(stated / rate - 1) > _AGREEMENT):
        # The span misses the length of one burst, which is a large share of a short log.
        slack = 0.05 + steps.longest_gap / steps.span if is_uneven or steps.jitter > 0.5 else _AGREEMENT
        if abs(mean_rate / stated - 1) <= min(slack, 0.5):
            note = f"{column} is uneven, but its whole span agrees with the stated rate. {_TAKEN_AS_EVEN}"
            return Timing(stated, column, "as stated", [*notes, note], is_even=False)
    if is_uneven:
        mean = f" ({hertz(mean_rate, 4)} on average)" if mean_rate else ""
        other = f", and does not bear out the stated {hertz(stated)}" if stated else ""
        question = f"{column} is far from evenly spaced{mean}{other}. A filter needs rows at even times"
        if not (stated and rate and abs(stated / rate - 1) <= _AGREEMENT and steps.jitter < _NOTABLE_JITTER):
            return Timing(None, column, "", notes, question, is_even=False)
    if stated and (not rate or abs(stated / rate - 1) <= _AGREEMENT):
        return Timing(stated, column, "as stated", notes + notes_on_steps)
    if stated and rate:
        notes.append(f"the log states {hertz(stated)}, but {column} shows {hertz(rate)}, which is used")
    return Timing(rate, column, f"from {column}", notes + notes_on_steps)


def _units_for(step: float) -> list[tuple[str, float]]:
    """The units in which a step would give a likely rate."""
    units = (("s", 1.0), ("ms", 1e-3), ("µs", 1e-6), ("ns", 1e-9))
    return [(unit, size) for unit, size in units if 1e-5 <= step * size <= 60] or [units[-1]]


def _irregularities(column: Column, steps: TimeSteps, seconds: float | None) -> list[str]:
    faults = []
    if steps.gaps:
        length = format_quantity(steps.longest_gap * seconds, "s", 4) if seconds else f"{steps.longest_gap:g}"
        faults.append(
            f"has {counted(steps.gaps.count, 'gap')} of {'up to ' * (steps.gaps.count > 1)}{length} before {steps.gaps}"
        )
    for counter, what in (
        (steps.repeats, "repeats"),
        (steps.reversals, "goes back"),
        (steps.early, "is early"),
        (steps.unreadable, "cannot be read"),
    ):
        if counter:
            faults.append(f"{what} at {counter}")
    if steps.jitter > _NOTABLE_JITTER:
        faults.append(f"has steps that vary by {steps.jitter:.0%}")
    return [f"{column} {'; '.join(faults)}. {_TAKEN_AS_EVEN}"] if faults else []
