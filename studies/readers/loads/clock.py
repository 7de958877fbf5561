"""The times of a table's rows, in seconds, from whichever columns hold them."""

import re

import numpy as np

from distributions.errors import InputError
from distributions.messages import MessageList
from studies.readers.loads.stamps import DAY, stamp_seconds
from studies.readers.tables.cells import plain_name, shown
from studies.readers.tables.columns import Table
from studies.readers.tables.dates import compose
from studies.readers.units import required_factor, si_factor

_NAMES = ("time", "t", "time s", "t s", "time sec", "time ms", "seconds", "timestamp", "date time")
_LIKE_TIME = re.compile(
    r"(?:(?:rel(?:ative)?|elapsed|sim(?:ulation)?|unix|epoch|utc|local)[ _]?time|time(?![ _]?step)"
    r"|timestamp|tmstamp|date[ _&/]*time|elapsed|epoch|x_value|zeit|tid|tijd|temps|tiempo|tempo)"
    r"(?![a-z]).*",
    re.IGNORECASE,
)
_CALENDAR = re.compile(r"stamp|date|datum|epoch|unix|utc", re.IGNORECASE)
_PARTS = ("year", "month", "day", "hour", "minute", "second")
_RATE = re.compile(
    r"sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?|interval|period)[^\d\n]{0,12}?"
    r"(?P<before>k?Hz|m?s)?[^\w\n]{1,5}(?P<number>\d+(?:[.,]\d+)?) ?(?P<after>k?Hz\b|m?s\b)?",
    re.IGNORECASE,
)
# Day numbers of these decades: a spreadsheet's, MATLAB's, and Julian days.
_DAY_NUMBERS = ((20_000, 80_000), (710_000, 780_000), (2_430_000, 2_500_000))
_SHORTEST_STEP = 5e-5  # in seconds this is 20 kHz, and in days 4 s
_SLOW_STEPS = np.array([5, 10, 15, 20, 30, 60, 120, 300, 600, 900, 1800, 3600]) / DAY


def read_clock(table: Table, messages: MessageList) -> tuple[np.ndarray, set[int]]:
    """The times (rows,), and the columns that they take up."""
    parts = [column for name in _PARTS if (column := table.find(name, f"{name}s")) is not None]
    if len(parts) == len(_PARTS) and table.find("time", "t", "timestamp") is None:
        return _from_parts(table, parts), set(parts)
    dated = [index for index in range(min(len(table.names), 20)) if table.is_dated(index)]
    clocks = [index for index in dated if table.is_clock(index)]
    dates = [index for index in dated if index not in clocks]
    column = table.find(*_NAMES)
    if column is None:
        like = [index for index, name in enumerate(table.names) if _LIKE_TIME.fullmatch(name)]
        found = like or clocks or dates
        if len(found) > 1:
            raise InputError(
                f"{table.source}: the times could be {shown(table.names[found[0]])} or "
                f'{shown(table.names[found[1]])}. Head the one that is meant "time".'
            )
        column = found[0] if found else table.find("date")
    if column is None:
        return _from_rate(table, messages), set()
    if column in clocks and dates:
        return stamp_seconds(table, column, dates[0]), {column, dates[0]}
    if column in dates and clocks and ":" not in table.cell(len(table) - 1, column):
        return stamp_seconds(table, clocks[0], column), {column, clocks[0]}
    if column in dated or table.is_dated(column):
        return stamp_seconds(table, column), {column}
    return _from_numbers(table, column, messages), {column}


def unit_factor(source: str, name: str, unit: str, quantity: str) -> float | None:
    """From a column's `unit`, or one that ends its name, to SI; None if it states neither."""
    if unit:
        return required_factor(unit, quantity, f"{source}: {shown(name)}")
    _, *later_words = re.split(r"[_ ]+", name)
    endings = (" ".join(later_words[-count:]) for count in (2, 1))
    return next(filter(None, (si_factor(ending, quantity) for ending in endings)), None)


def _from_numbers(table: Table, column: int, messages: MessageList) -> np.ndarray:
    name, unit = table.names[column], table.units[column]
    values = np.clip(table.numbers(column), -1e100, 1e100)
    if plain_name(unit) == "ns" or (not unit and name.lower().endswith(("_ns", " ns"))):
        return values * 1e-9
    calendar = _CALENDAR.search(f"{name} {unit}") is not None
    factor = unit_factor(table.source, name, "" if _CALENDAR.search(unit) else unit, "time")
    steps = np.abs(np.diff(values))
    if factor is not None or not steps.any():
        return values * (factor or 1.0)
    # The mean, since rounded times repeat; but without any gaps.
    step = steps[steps <= 5 * np.median(steps[steps > 0])].mean()
    subject = f"{table.source}: {shown(name)}"
    for per_second, word in ((1e3, "milli"), (1e6, "micro"), (1e9, "nano")):
        if calendar and 5e8 < values.min() / per_second < 4e9:
            messages.note(f"{subject} is read as {word}seconds since 1970.")
            return (values - values.min()) / per_second
    day_numbers = any(low < values.min() < high for low, high in _DAY_NUMBERS)
    slow = np.isclose(step, _SLOW_STEPS, rtol=1e-3, atol=0).any()
    if day_numbers and (step < _SHORTEST_STEP or (slow and calendar)):
        messages.note(f"{subject} is read as day numbers, a step of {step * DAY:.4g} s apart.")
        return (values - values.min()) * DAY
    whole = max(step * DAY, 1 / (step * DAY)) if 1e-8 < step < _SHORTEST_STEP else 0.5
    if (day_numbers and slow) or abs(whole - round(whole)) < min(0.02, 2e-3 * whole):
        raise InputError(
            f"{subject} could be seconds, with a step of {step:.4g} s, or days, with a step of "
            f'{step * DAY:.4g} s. Head it "time [s]" or "time [d]".'
        )
    if step < _SHORTEST_STEP:
        messages.warn(
            f"{subject} is read as seconds, which makes {1 / step:,.0f} samples a second. If it "
            'is in days, head it "time [d]".'
        )
    elif step >= 4 and calendar and values.min() < 5e8:
        messages.warn(
            f"{subject} is read as seconds, which makes a step of {step:.4g} s. If it is in "
            'milliseconds, head it "time [ms]".'
        )
    return values


def _from_parts(table: Table, columns: list[int]) -> np.ndarray:
    year, month, day, hour, minute, second = (
        np.clip(table.numbers(column), -1e9, 1e9) for column in columns
    )
    minutes = compose(year, month, day, 3600 * hour + 60 * minute)
    if np.isnat(minutes).any():
        raise InputError(f"{table.where(int(np.isnat(minutes).argmax()))}: there is no such date.")
    seconds = (minutes - minutes.min()).astype(float) + second
    return seconds - seconds.min()


def _from_rate(table: Table, messages: MessageList) -> np.ndarray:
    """Even times, from a line above the table such as "Sample rate: 50 Hz"."""
    steps = set()
    for match in (match for line in table.preamble for match in _RATE.finditer(line[:500])):
        number, unit = float(match["number"].replace(",", ".")), match["after"] or match["before"]
        if unit and 0 < number < 1e9 and not re.fullmatch(r"[1-9]\d*[.,]000", match["number"]):
            in_unit = {"hz": 1 / number, "khz": 1e-3 / number, "s": number, "ms": number / 1e3}
            steps.add(float(f"{in_unit[unit.lower()]:.12g}"))
    if len(steps) != 1:
        bare = table.names[0] == "column 1" and not table.preamble
        raise InputError(
            f'{table.source} has no column headed "time"; its columns are {table.listing()}. '
            'Head the times "time", in seconds, or give their unit as in "time [ms]".'
            + " Results of HAWC2 or Bladed need their header beside them."
            * bare
        )
    (step,) = steps
    messages.note(f"{table.source} has no times, so its stated step of {step:g} s is used.")
    return step * np.arange(len(table))
