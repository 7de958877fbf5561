"""Dates and times of day as seconds from the earliest, keeping their fractions of a second."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from distributions.errors import InputError
from studies.readers.tables.columns import Table
from studies.readers.tables.dates import read_times

DAY = 86_400.0
_FRACTION = re.compile(r"(?<=\d:\d\d:\d\d)[.,:](\d+)")
_STOPWATCH = re.compile(r"(?:(\d{1,5}):)?(\d\d?):(\d\d(?:[.,]\d+)?)", re.ASCII)
_EXAMPLE = "is neither a number of seconds nor a time such as 2024-01-31 12:00:00.05"


def stamp_seconds(table: Table, column: int, date: int | None = None) -> np.ndarray:
    """A column of time stamps, or of times of day with or without a column of their `date`."""
    texts = table.texts(column)
    if date is not None:
        days = (re.sub(r"[T ]00:00:00$", "", day) for day in table.texts(date))
        texts = [f"{day} {text}" for day, text in zip(days, texts, strict=True)]
    elif table.is_clock(column):
        return _without_date(table, column, texts)
    if re.match(r"\d{4}-\d\d-\d\d", texts[0]):
        dates = pd.to_datetime(pd.Series(texts), format="ISO8601", utc=True, errors="coerce")
        if not dates.isna().any() and dates.max().year - dates.min().year < 200:
            return np.array((dates - dates.min()).dt.total_seconds())
    return _any_layout(table, column, texts)


def through_midnight(seconds: np.ndarray, period: float) -> np.ndarray:
    """Times that start again after each `period`, counted on instead."""
    steps = np.diff(seconds, prepend=seconds[0])
    return seconds - period * np.cumsum(np.sign(steps) * (np.abs(np.abs(steps) / period - 1) < 0.1))


def _without_date(table: Table, column: int, texts: list[str]) -> np.ndarray:
    """Times of day pass midnight. A spreadsheet shows mm:ss.0, which starts again each hour."""
    matches = list(map(_STOPWATCH.fullmatch, texts))
    parts = [match.groups() for match in matches if match]
    if len(parts) < len(texts):
        seconds, period = _any_layout(table, column, [f"2000-01-01 {text}" for text in texts]), DAY
    elif not any(hours or len(rest) > 2 for hours, _, rest in parts):
        reason = "could be hours and minutes, or minutes and seconds; save the times as hh:mm:ss"
        raise table.refusal(0, column, reason)
    else:
        numbers = [(h or "0", m, s.replace(",", ".")) for h, m, s in parts]
        seconds = np.array(numbers, dtype=float) @ [3600, 60, 1]
        period = DAY if any(hours for hours, _, _ in parts) else 3600.0
    seconds = through_midnight(seconds, period)
    return seconds - seconds.min()


def _any_layout(table: Table, column: int, texts: list[str]) -> np.ndarray:
    """The reader of dates gives whole seconds, so it is shown each second once."""
    parts = [_FRACTION.split(text, maxsplit=1) for text in texts]
    fractions = np.array([float(f"0.{part[1]}") if len(part) > 1 else 0.0 for part in parts])
    codes, whole = pd.factorize(np.array(["".join(part[::2]) for part in parts], dtype=object))
    firsts = np.unique(codes, return_index=True)[1]
    stamps = replace(
        table,
        grid=replace(table.grid, separator="\t"),
        names=(table.names[column],),
        units=("",),
        rows=[" ".join(text.split()) for text in whole],
        lines=table.lines[firsts],
    )
    readings, refusals = [], []
    for order in ("day-first", "month-first", "year-first"):
        try:
            times = read_times(stamps, 0, order)
        except InputError as error:
            refusals.append(error)
            continue
        if np.isnat(times).any():
            raise table.refusal(int(firsts[np.isnat(times).argmax()]), column, _EXAMPLE)
        readings.append((times - times.min()).astype(float))
    if not readings:
        raise refusals[0]
    # Only the differences matter, and a record that runs through midnight shows the order.
    best = min(readings, key=np.max)
    unbroken = np.diff(np.sort(best)).max(initial=0) < DAY / 2
    for other in readings:
        if not unbroken and (other != best).any():
            reason = "can be read day first or month first; save the dates as 2024-01-31"
            raise table.refusal(int(firsts[(other != best).argmax()]), column, reason)
    seconds = best[codes] + fractions
    return seconds - seconds.min()
