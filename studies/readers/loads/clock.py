"""The times of a table's rows, in seconds, from whichever columns hold them."""

import re
from itertools import pairwise

import numpy as np

from distributions.errors import InputError
from distributions.messages import MessageList
from studies.readers.loads.names import CALENDAR, is_time_name, known_factor, unit_factor
from studies.readers.loads.stamps import DAY, stamp_seconds, through_midnight
from studies.readers.tables.cells import shown
from studies.readers.tables.columns import Table
from studies.readers.tables.dates import compose

_NAMES = ("time s", "t s", "time sec", "time ms", "seconds", "timestamp", "date time")
_PARTS = ("year", "month", "day", "hour", "minute", "second")
_FRACTIONS = ("ms", "msec", "millisecond", "milliseconds", "microseconds", "nanoseconds")
_RATE_UNIT = r"k?(?:Hz|S(?:a|amples)?(?:/| per )s(?:ec(?:ond)?)?|sps)|m?s(?!/)"
_RATE = re.compile(
    r"sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?|interval|period)[^\d\n]{0,12}?"
    rf"(?P<before>{_RATE_UNIT})?[^\w\n]{{1,5}}(?P<number>\d+(?:[.,]\d+)?) ?"
    rf"(?:(?P<after>{_RATE_UNIT})\b)?",
    re.IGNORECASE,
)
# Day numbers of these decades: a spreadsheet's, MATLAB's, and Julian days.
_DAY_NUMBERS = ((20_000, 80_000), (710_000, 780_000), (2_430_000, 2_500_000))
_SHORTEST_STEP = 5e-5  # in seconds this is 20 kHz, and in days 4 s
_SLOW_STEPS = np.array([5, 10, 15, 20, 30, 60, 120, 300, 600, 900, 1800, 3600]) / DAY


def read_clock(table: Table, messages: MessageList) -> tuple[np.ndarray, set[int]]:
    """The times (rows,), and the columns that they take up."""
    time, columns = _main_clock(table, messages)
    if (np.diff(time) == 0).any() and (time == time.round()).all():
        fraction = table.find(*_FRACTIONS)
        if fraction is not None and fraction not in columns:
            part = table.numbers(fraction) * (known_factor(table.names[fraction], "time") or 1.0)
            if ((part >= 0) & (part < 1)).all():
                return time - time.min() + part, {*columns, fraction}
    return time, columns


def under_other_clocks(table: Table, clock: set[int]) -> dict[int, str]:
    """The columns that follow times of their own, each with the heading of those times.

    Channels of different rates are exported so: a time and its values, then the next.
    """
    named = (i for i, name in enumerate(table.names) if is_time_name(name) and table.is_numeric(i))
    starts = sorted({*named, *clock})
    if len(clock) != 1 or starts[-1] - starts[0] < len(starts) or not table.is_numeric(*clock):
        return {}
    own = table.numbers(*clock)
    others: dict[int, str] = {}
    for start, end in pairwise([*starts, len(table.names)]):
        if start + 1 < end:
            times = table.numbers(start, gaps=True)
            rising = not (np.diff(times) <= 0).any()
            if rising and not np.allclose(times - times[0], own - own[0]):
                others |= dict.fromkeys(range(start + 1, end), table.names[start])
    return others


def _main_clock(table: Table, messages: MessageList) -> tuple[np.ndarray, set[int]]:
    parts = [table.find(name, f"{name}s") for name in _PARTS]
    whole = None not in parts[3:] and (None not in parts or parts[2] is None)
    if whole and table.find("time", "timestamp") is None and not _has_t(table):
        used = [column for column in parts[3 * (None in parts) :] if column is not None]
        return _from_parts(table, used), set(used)
    dated = [index for index in range(min(len(table.names), 20)) if table.is_dated(index)]
    clocks = [index for index in dated if table.is_clock(index)]
    dates = [index for index in dated if index not in clocks]
    column = table.find("time")
    if column is None:
        column = table.find(*["t"] * _has_t(table), *_NAMES)
    if column is None:
        like = [index for index, name in enumerate(table.names) if is_time_name(name)]
        found = like or clocks or dates
        if len(found) > 1:
            raise InputError(
                f"{table.source}: the times could be {shown(table.names[found[0]])} or "
                f'{shown(table.names[found[1]])}. Head the one that is meant "time".'
            )
        column = found[0] if found else table.find("date")
    if column is None:
        step = _stated_step(table)
        if step is not None:
            messages.note(f"{table.source} has no times, so its stated step of {step:g} s is used.")
            return step * np.arange(len(table)), set()
        column = table.find("t")
    if column is None:
        bare = table.names[0] == "column 1" and not table.preamble
        raise InputError(
            f'{table.source} has no column headed "time"; its columns are {table.listing()}. '
            'Head the times "time", in seconds, or give their unit as in "time [ms]".'
            + " Results of HAWC2 or Bladed need their header beside them."
            * bare
        )
    if column in clocks and dates:
        return stamp_seconds(table, column, dates[0]), {column, dates[0]}
    if column in dates and clocks and ":" not in table.cell(len(table) - 1, column):
        return stamp_seconds(table, clocks[0], column), {column, clocks[0]}
    if table.is_dated(column) or ":" in table.cell(0, column):
        return stamp_seconds(table, column), {column}
    return _from_numbers(table, column, messages), {column}


def _has_t(table: Table) -> bool:
    """Whether a column called t is surely time. T is as often a temperature, thrust or torque."""
    return any(
        name in ("t", "T") and (known_factor(unit, "time") if unit else name == "t")
        for name, unit in zip(table.names, table.units, strict=True)
    )


def _from_numbers(table: Table, column: int, messages: MessageList) -> np.ndarray:
    name, unit = table.names[column], table.units[column]
    values = np.clip(table.numbers(column), -1e100, 1e100)
    calendar = CALENDAR.search(f"{name} {unit}") is not None
    factor = unit_factor(table.source, name, unit, "time")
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
    if (seconds := _from_digits(values)) is not None:
        messages.note(f"{subject} is read as hours, minutes and seconds, hhmmss.")
        return seconds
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
    elif step >= 4 and values.min() < 5e8:
        messages.warn(
            f"{subject} is read as seconds, which makes a step of {step:.4g} s. If it is in "
            'milliseconds, head it "time [ms]".'
        )
    return values


def _from_digits(values: np.ndarray) -> np.ndarray | None:
    """Seconds, if the numbers skip from 59 to 100 as times of day without their colons do."""
    hours, minutes, seconds = values // 10_000, values // 100 % 100, values % 100
    if values.min() < 0 or hours.max() > 24 or max(minutes.max(), seconds.max()) > 60:
        return None
    time = through_midnight(3600 * hours + 60 * minutes + seconds, DAY)
    steps = np.abs(np.diff(time))
    skips = np.diff(values // 100) != 0
    return time - time.min() if skips.any() and np.median(steps[skips]) <= 2 else None


def _from_parts(table: Table, columns: list[int]) -> np.ndarray:
    """From year to second, or from hour to second."""
    *date, hour, minute, second = (np.clip(table.numbers(column), -1e9, 1e9) for column in columns)
    if not date:
        seconds = through_midnight(3600 * hour + 60 * minute + second, DAY)
        return seconds - seconds.min()
    year, month, day = date
    minutes = compose(year, month, day, 3600 * hour + 60 * minute)
    if np.isnat(minutes).any():
        raise InputError(f"{table.where(int(np.isnat(minutes).argmax()))}: there is no such date.")
    seconds = (minutes - minutes.min()).astype(float) + second
    return seconds - seconds.min()


def _stated_step(table: Table) -> float | None:
    """The step in seconds, from a line above the table such as "Sample rate: 50 Hz"."""
    steps = set()
    for match in (match for line in table.preamble for match in _RATE.finditer(line[:500])):
        number, unit = float(match["number"].replace(",", ".")), match["after"] or match["before"]
        if unit and 0 < number < 1e9 and not re.fullmatch(r"[1-9]\d*[.,]000", match["number"]):
            period = (1e-3 if unit[0] in "kK" else 1.0) / number
            step = {"s": number, "ms": number / 1e3}.get(unit.lower(), period)
            steps.add(float(f"{step:.12g}"))
    return steps.pop() if len(steps) == 1 else None
