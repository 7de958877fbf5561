"""Dates and times of day in a table, however they are spelt."""

import re

import numpy as np
import pandas as pd

from studies.readers.tables.cells import is_gap
from studies.readers.tables.columns import Table

_MONTHS = {
    name: number
    for number, names in enumerate(
        ("jan", "feb fev fév", "mar mär mrz", "apr avr abr", "may mai", "jun", "jul", "aug ago",
         "sep", "oct okt", "nov", "dec dez déc dic"),
        1,
    )
    for name in names.split()
}  # fmt: skip
_CLOCK = (
    r"(?P<hour>\d\d?)(?:[:.h-]?(?P<minute>\d\d)(?:[:.-]?(?P<second>\d\d(?:\.\d+)?))?)?h?"
    r" ?(?P<half>[ap]m)? ?(?:z|utc|gmt)? ?(?:(?P<sign>[+-])(?P<ahead>\d\d):?(?P<part>\d\d)?)?"
)
_STAMP = re.compile(
    r"(?P<date>\d{8}|\d{1,4}[-/. ]\d\d?[-/. ]\d{1,4}|\d{1,4}[-/. ]*[^\W\d]{3,9}[-/., ]*\d{2,4}"
    rf"|[^\W\d]{{3,9}}\.? \d\d?,? \d{{4}})(?:[-t_ ,:]*{_CLOCK})?"
)
_CLOCK_ALONE = re.compile(_CLOCK)
_SPREADSHEET_EPOCH = np.datetime64("1899-12-30", "s")
_MATLAB_DAYS = 693_960  # before the spreadsheet's first
_SINCE = re.compile(
    r"\b(sec|min|hour|day)\w*[ _]since[ _](\d{4})-(\d\d?)-(\d\d?)(?:[ t](\d\d?):(\d\d))?"
)
_SECONDS = {"sec": 1, "min": 60, "hour": 3600, "day": 86_400}
_ORDERS = {"year-first": (0, 1, 2), "day-first": (2, 1, 0), "month-first": (2, 0, 1)}
_NOT_A_DATE = "is not a date such as 2014-01-31 12:00"


def read_times(
    table: Table, column: int, order: str | None = None, clock: int | None = None
) -> np.ndarray:
    """A column as datetime64[s], with NaT for gaps. `clock` is a column with the time of day.

    `order` is "day-first", "month-first" or "year-first". Without it, a column is read in the one
    order that makes sense of every row, and refused if there are two.
    """
    dates = _dates(table, column, order)
    return dates if clock is None else _after(dates, table.parsed(clock, _time_of_day))


def is_numbered(table: Table, column: int) -> bool:
    """Whether a column of numbers holds dates: counted from a known day, or written as 20140131."""
    values = table.numbers(column, gaps=True)
    return _is_digits(values) or _counted(table, column, values, 15_000) is not None


def _is_digits(values: np.ndarray) -> bool:
    first, last = np.nanmin(values), np.nanmax(values)
    return any(1900 <= first / scale <= last / scale < 2300 for scale in (1e4, 1e6, 1e8, 1e10))


def _counted(table: Table, column: int, values: np.ndarray, least: float) -> np.ndarray | None:
    """Times counted from the day in the heading, or as Unix, a spreadsheet or MATLAB does."""
    heading = f"{table.names[column]} {table.units[column]}".lower()
    if since := _SINCE.search(heading):
        year, month, day, hour, minute = (np.array(float(n or 0)) for n in since.groups()[1:])
        start = compose(year, month, day, hour * 3600 + minute * 60)
        return _after(start, np.clip(values, -1e12, 1e12) * _SECONDS[since[1]])
    first, last = np.nanmin(values), np.nanmax(values)
    unix = re.search("epoch|unix|posix", heading)
    if _is_digits(values) and not unix:
        return None
    for per_second in (1, 1e3, 1e6, 1e9):
        if (-3e9 if unix else 1e8) < first / per_second <= last / per_second < 4e9:
            return _after(np.datetime64(0, "s"), values / per_second)
    for zero in (0, _MATLAB_DAYS):
        if least < np.nanmedian(values) - zero < 80_000 and first - zero > least - 3_000:
            return _after(_SPREADSHEET_EPOCH, (np.minimum(values, 1e12) - zero) * 86_400)
    return None


def _dates(table: Table, column: int, order: str | None) -> np.ndarray:
    if table.is_numeric(column):
        values = table.numbers(column, gaps=True)
        if (counted := _counted(table, column, values, 3_000)) is not None:
            return counted
        texts = [f"{value:.0f}" for value in values.tolist()]
    else:
        texts = table.texts(column)
    times = _same_layout(texts) if order in (None, "year-first") else None
    return _any_layout(table, column, texts, order) if times is None else times


def compose(
    year: np.ndarray, month: np.ndarray, day: np.ndarray, seconds: np.ndarray | float
) -> np.ndarray:
    """Times from their parts, as datetime64[s]; NaT where there is no such date."""
    year = np.where(year < 50, year + 2000, np.where(year < 100, year + 1900, year))
    valid = (year >= 1000) & (year < 3000) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)
    valid &= (seconds >= 0) & (seconds <= 86_400)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype(np.int64).astype("M8[M]")
    days = months.astype("M8[D]") + np.where(valid, day - 1, 0).astype(np.int64)
    valid &= days.astype("M8[M]") == months
    return _after(days.astype("M8[s]"), np.where(valid, seconds, np.nan))


def _after(start: np.ndarray | np.datetime64, seconds: np.ndarray) -> np.ndarray:
    known = np.abs(seconds) < 1e11
    span = np.where(known, seconds, 0).round().astype(np.int64).astype("m8[s]")
    return np.where(known, start + span, np.datetime64("NaT", "s"))


def _same_layout(texts: list[str]) -> np.ndarray | None:
    """The fast way, for the usual file: the year first, and every digit in a fixed place."""
    pattern = r"(\d{4})[-/.]?(\d\d)[-/.]?(\d\d)(?:[-T_ ]?(\d\d)(?::?(\d\d)(?::?(\d\d))?)?Z?)?"
    match = re.fullmatch(pattern, texts[0], re.ASCII)
    joined = "".join(texts)
    if match is None or not joined.isascii() or set(map(len, texts)) != {len(texts[0])}:
        return None
    letters = np.frombuffer(joined.encode(), np.uint8).reshape(len(texts), -1)
    digits = letters - np.uint8(ord("0"))
    if not np.where(digits[0] < 10, digits < 10, letters == letters[0]).all():
        return None
    year, month, day, hour, minute, second = (
        digits[:, start:end] @ 10.0 ** np.arange(end - start)[::-1]
        for start, end in (match.span(group) for group in range(1, 7))
    )
    times = compose(year, month, day, hour * 3600 + minute * 60 + second)
    return None if np.isnat(times).any() else times


def _any_layout(table: Table, column: int, texts: list[str], order: str | None) -> np.ndarray:
    dates, seconds, offsets = [], np.full(len(texts), np.nan), np.zeros(len(texts))
    clocks: dict[str, tuple[float, float]] = {}
    for row, text in enumerate(texts):
        match = _STAMP.fullmatch(text[:60].lower())
        if match is None:
            if not is_gap(text):
                raise table.refusal(row, column, _NOT_A_DATE)
            dates.append("")
            continue
        date = match["date"]
        clock = text[len(date) :]
        if clock not in clocks:
            clocks[clock] = _seconds(match)
        dates.append(date)
        seconds[row], offsets[row] = clocks[clock]
    codes, distinct = pd.factorize(np.array(dates, dtype=object))
    readings = {}
    for name in _ORDERS:
        parts = np.array([_date_parts(date, name) for date in distinct])[codes]
        readings[name] = compose(parts[:, 0], parts[:, 1], parts[:, 2], seconds)
    given = np.isfinite(seconds)
    failures = {name: int((np.isnat(t) & given).sum()) for name, t in readings.items()}
    best = order or min(failures, key=lambda name: failures[name])
    if failures[best]:
        raise table.refusal(int((np.isnat(readings[best]) & given).argmax()), column, _NOT_A_DATE)
    for name, times in readings.items():
        differs = (times != readings[best]) & given
        if order is None and not failures[name] and differs.any():
            raise table.refusal(
                int(differs.argmax()),
                column,
                f'can be read in two ways. Set site.date_order to "{best}" or "{name}"',
            )
    return _after(readings[best], -offsets)


def _date_parts(date: str, order: str) -> tuple[float, float, float]:
    """Year, month and day. A four-digit year and a month's name outrank `order`."""
    parts = re.findall(r"\d+|[^\W\d]+", date)
    if len(parts) == 1 and len(date) == 8:
        parts = [date[:4], date[4:6], date[6:]]
    if len(parts) != 3:
        return 0, 0, 0
    if len(parts[0]) == 4 and parts[0].isdigit():
        order = "year-first"
    elif not parts[0].isdigit():
        order = "month-first"
    elif not parts[1].isdigit():
        order = "day-first"
    year, month, day = (parts[index] for index in _ORDERS[order])
    if not (year.isdecimal() and day.isdecimal()):
        return 0, 0, 0
    return int(year), int(month) if month.isdecimal() else _MONTHS.get(month[:3], 0), int(day)


def _seconds(match: re.Match[str]) -> tuple[float, float]:
    """The time of day, and how far its zone is ahead of UTC."""
    hour, minute, second, ahead, part = (
        float(match[name] or 0) for name in ("hour", "minute", "second", "ahead", "part")
    )
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"] == "pm")
    offset = (ahead * 3600 + part * 60) * (-1 if match["sign"] == "-" else 1)
    return hour * 3600 + minute * 60 + second, offset


def _time_of_day(text: str) -> float:
    """Seconds from midnight in UTC."""
    match = _CLOCK_ALONE.fullmatch(text[:60].lower().removesuffix(".0"))
    if match is None or _seconds(match)[0] > 86_400:
        raise ValueError("is not a time of day")
    return np.subtract(*_seconds(match))
