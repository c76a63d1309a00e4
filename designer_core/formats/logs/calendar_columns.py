"""A time that a log spreads over several columns, such as year, month, day, hour and minute."""

import re

import numpy as np

from designer_core.arrays import Array
from designer_core.formats.logs.heading import words_of
from designer_core.formats.logs.values import DAY

# Each field's headings, and the range of its values.
_FIELDS = {
    "year": (r"year|yr|yy|yyyy|jahr", 0, 2200),
    "month": (r"month|mo|mon|monat", 1, 12),
    "day": (r"day|dd|dy|doy|date|tag", 0, np.inf),
    "hour": (r"hours?|hr|hh?|stunde", 0, 24),
    "minute": (r"minutes?|mins?|mn", 0, 59),
    "second": (r"seconds?|secs?|ss|sekunde", 0, np.inf),
    "millisecond": (r"millis\w*|msecs?|ms", 0, 999),
    "microsecond": (r"micros\w*|usecs?", 0, 1e6),
    "nanosecond": (r"nanos\w*|nsecs?", 0, 1e9),
}
_SECONDS = dict(zip(list(_FIELDS)[2:], (DAY, 3600, 60, 1, 1e-3, 1e-6, 1e-9), strict=True))
_DATE_AND_CLOCK = ((1900, 2200), (1, 12), (1, 31), (0, 24), (0, 59), (0, 60))


def calendar_fields(columns: dict[int, tuple[str, Array]]) -> dict[int, str]:
    """The field that each such column holds, given the heading and first values of every column of numbers.

    Headings name the fields in any order. Without them, a year is followed by ever smaller fields.
    """
    named: dict[str, int] = {}
    for index, (heading, series) in columns.items():
        word = " ".join(words_of(heading)).removeprefix("utc ")
        # These are units too, and name a field only after the next larger one.
        if word in ("m", "mm") and named.get("hour") == index - 1:
            word = "minute" if not np.nan_to_num(series % 1).any() else word
        elif word == "s" and named.get("minute") == index - 1:
            word = "second"
        for field, (pattern, lowest, highest) in _FIELDS.items():
            if re.fullmatch(pattern, word) and _is_within(series, lowest, highest):
                named.setdefault(field, index)
    for field, larger in (("minute", "hour"), ("second", "minute")):  # min is also a minimum
        if larger not in named and {"day", "hour"} & set(named):
            named.pop(field, None)
    by_heading = {index: field for field, index in named.items()}
    candidates = (by_heading, *(_from_year_on(columns, index) for index in columns))
    for fields in sorted(candidates, key=len, reverse=True):
        if len(fields) > 1:
            steps = np.diff(calendar_seconds({field: columns[index][1] for index, field in fields.items()}))
            forward, backward = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
            if min(forward, backward) <= max(forward, backward) / 8:
                return dict(sorted(fields.items()))
    return {}


def _from_year_on(columns: dict[int, tuple[str, Array]], first: int) -> dict[int, str]:
    fields: dict[int, str] = {}
    for index, (field, (lowest, highest)) in enumerate(zip(_FIELDS, _DATE_AND_CLOCK, strict=False), first):
        heading, series = columns.get(index, ("", np.array([np.nan])))
        is_named = not heading or re.fullmatch(f"{_FIELDS[field][0]}|mm|.", " ".join(words_of(heading)))
        # Once the fields tell every row apart, small numbers that follow are signals.
        is_needed = len(fields) < 3 or bool(heading) or _has_repeats(fields, columns) or np.ptp(series) == 0
        is_integer = field == "second" or not np.nan_to_num(series % 1).any()
        if not (is_named and is_needed and is_integer and _is_within(series, lowest, highest)):
            break
        fields[index] = field
    return fields if len(fields) >= 3 else {}


def _has_repeats(fields: dict[int, str], columns: dict[int, tuple[str, Array]]) -> bool:
    times = calendar_seconds({field: columns[index][1] for index, field in fields.items()})
    return bool(np.mean(np.diff(times) == 0) > 0.3)


def _is_within(series: Array, lowest: float, highest: float) -> bool:
    return len(series) > 1 and bool(np.mean((series >= lowest) & (series <= highest)) > 0.95)


def calendar_seconds(fields: dict[str, Array]) -> Array:
    """Seconds since 1970, or since the start of the largest field that is given. NaN where one is missing."""
    total = sum(values * _SECONDS.get(field, 0) for field, values in fields.items())
    if "year" in fields or "month" in fields:
        year = np.asarray(fields.get("year", 1970))
        months = 12 * (np.where(year < 100, year + 2000, year) - 1970) + fields.get("month", 1) - 1
        start = np.clip(np.nan_to_num(months), -1e5, 1e5).astype(int).astype("datetime64[M]")
        total = total + start.astype("datetime64[s]").astype(float) - DAY * ("day" in fields)
    return np.asarray(total, float)
