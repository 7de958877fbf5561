"""Histories of loads, motions or sensors: a table with a time column, or OpenFAST output.

record = read_record("run.outb").between(start=30)
time, moment = record.time, record.si("TwrBsMyt", "moment")
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from distributions.errors import InputError
from distributions.messages import MessageList, Messages, warning
from distributions.stages import stage
from studies.readers.loads.binary import is_binary_output, unpack_output
from studies.readers.tables.cells import (
    columns_called,
    did_you_mean,
    is_date,
    listed,
    plain_name,
    shown,
)
from studies.readers.tables.table import Table, read_table
from studies.readers.text import read_bytes
from studies.readers.units import required_factor, si_factor

_TIME_NAMES = (
    "time",
    "t",
    "time s",
    "t s",
    "time sec",
    "time ms",
    "seconds",
    "timestamp",
    "date time",
)
_LARGEST_VALUE = 1e100
_SHORTEST_STEP = 1e-9
_LATEST_TIME = 1e11  # seconds since 1970 are below this, and milliseconds above
# Steps within this share of the usual one are even: times are rounded when they are printed.
_EVEN = 0.1
_GAP_STEPS = 5


@dataclass(frozen=True, eq=False)
class Channel:
    """One history (n,), in the file's own unit, which is "" where the file states none."""

    name: str
    unit: str
    values: np.ndarray


@dataclass(frozen=True, eq=False)
class Record:
    """Named channels against a `time` (n,) in seconds that rises strictly.

    A channel is checked when it is asked for, and only over the record's times, so a fault
    elsewhere in the file does no harm.
    """

    source: str
    time: np.ndarray
    names: tuple[str, ...]
    units: tuple[str, ...]
    # What was done to read the file; its rows in order of time; a whole column by its index; and
    # a row's place.
    _messages: Messages
    _rows: np.ndarray = field(repr=False)
    _column: Callable[[int], np.ndarray] = field(repr=False)
    _where: Callable[[int], str] = field(repr=False)

    @property
    def duration(self) -> float:
        """Seconds from the first sample to the last."""
        return float(self.time[-1] - self.time[0])

    @property
    def step(self) -> float | None:
        """The time step in seconds, or None if it is uneven."""
        return self.duration / (self.time.size - 1) if _is_even(self.time) else None

    @property
    def messages(self) -> Messages:
        """What was done to read the file, and any gaps in time."""
        steps = np.diff(self.time)
        gaps = steps > _GAP_STEPS * np.median(steps)
        if not gaps.any():
            return self._messages
        text = (
            f"{self.source}: {steps[gaps].sum() / self.duration:.1%} of the time lies in gaps of "
            f"over {_GAP_STEPS} usual steps, the longest {steps.max():g} s from "
            f"{self.time[steps.argmax()]:g} s. Whatever happened in them is missing."
        )
        return (*self._messages, warning("file", text))

    def between(self, start: float | None = None, end: float | None = None) -> "Record":
        """The part from `start` to `end` seconds, both included."""
        slack = 1e-3 * float(np.diff(self.time).min())
        low = -np.inf if start is None else start
        high = np.inf if end is None else end
        inside = (self.time >= low - slack) & (self.time <= high + slack)
        if inside.sum() < 2:
            raise InputError(
                f"{self.source} runs from {self.time[0]:g} to {self.time[-1]:g} s, and has fewer "
                f"than two samples between {low:g} and {high:g} s. Change the start or the end."
            )
        return replace(self, time=self.time[inside], _rows=self._rows[inside])

    def has(self, name: str) -> bool:
        """Whether `channel` would find this name."""
        return bool(self._find(name))

    def channel(self, name: str) -> Channel:
        """A channel by name. Case and punctuation may differ, but not a leading minus sign."""
        found = self._find(name)
        if not found:
            hint = did_you_mean(name, self.names)
            raise InputError(
                f"{self.source} has no channel {shown(name)}.{hint} It has {self.listing()}."
            )
        first = found[0]
        values = self._values(first)
        for other in found[1:]:  # OpenFAST writes a channel as often as it is asked for
            if self.units[other] != self.units[first] or (self._values(other) != values).any():
                raise InputError(
                    f"{self.source}: different channels are called {shown(name)}. "
                    "Rename all but one."
                )
        return Channel(self.names[first], self.units[first], values)

    def si(self, name: str, quantity: str) -> np.ndarray:
        """A channel (n,) in SI. With no unit, even at the end of its name, it is SI already.

        `quantity` is what it must measure: "force", "moment", "length", "angle", "acceleration",
        "strain" or another key of `units.UNITS`.
        """
        channel = self.channel(name)
        return channel.values * _factor(self.source, channel.name, channel.unit, quantity)

    def rigid_body(self, names: Sequence[str | None], motion: bool, longest: float) -> np.ndarray:
        """(6, times) in SI: forces and moments, or a `motion`; zero where no channel is named."""
        if self.duration > longest:
            raise InputError(
                f"{self.source} lasts {self.duration:,.0f} s; the limit here is {longest:,.0f} s. "
                "Its time is in seconds; split a longer record."
            )
        quantities = np.repeat(["length", "angle"] if motion else ["force", "moment"], 3).tolist()
        rows = zip(names, quantities, strict=True)
        return np.array([0 * self.time if name is None else self.si(name, of) for name, of in rows])

    def listing(self) -> str:
        """The names of the channels, for a message."""
        return listed(self.names, 60)

    def _find(self, name: str) -> list[int]:
        return columns_called(name, self.names, self.units, str, str.casefold, _signed_name)

    def _values(self, index: int) -> np.ndarray:
        values = self._column(index)[self._rows]
        bad = ~(np.abs(values) < _LARGEST_VALUE)
        if bad.any():
            first = int(bad.argmax())
            raise InputError(
                f"{self._where(int(self._rows[first]))}: {shown(self.names[index])} is missing or "
                f"not finite at {self.time[first]:g} s ({bad.sum():,} of {bad.size:,} samples). "
                "Mend the record, or use a part of it with no gap."
            )
        return values


@stage("Reading the load record")
def read_record(path: str | Path) -> Record:
    """Read a history from OpenFAST output, CSV or a workbook. The content tells which it is."""
    content = read_bytes(path)
    if is_binary_output(content):
        return _from_binary(content, str(path))
    del content
    return _from_table(read_table(path))


def _from_binary(content: bytes, source: str) -> Record:
    output = unpack_output(content, source)

    def where(row: int) -> str:
        return f"{source}, step {row + 1}"

    rows, messages = _order(output.time, source, where)
    if output.surplus:
        messages.warn(
            f"{source} has {output.surplus:,} bytes after the {rows.size:,} steps that it "
            "declares; they were not read."
        )
    time = output.time[rows]
    return Record(
        source, time, output.names, output.units, tuple(messages), rows, output.values, where
    )


def _from_table(table: Table) -> Record:
    clock = table.find(*_TIME_NAMES)
    if clock is None:
        raise InputError(
            f'{table.source} has no column headed "time"; its columns are {table.listing()}. '
            'Head the times "time", in seconds, or give their unit as in "time [ms]".'
        )
    columns = [index for index, name in enumerate(table.names) if name and index != clock]
    if not columns:
        raise InputError(f"{table.source} holds times, but no named channel beside them.")
    time = _seconds(table, clock)
    rows, messages = _order(time, table.source, table.where)
    if table.skipped:
        messages.warn(
            f"{table.grid.at_line(table.skipped[0])}: not read as data "
            f"({len(table.skipped):,} such in all)."
        )
    return Record(
        table.source,
        time[rows],
        tuple(table.names[index] for index in columns),
        tuple(table.units[index] for index in columns),
        tuple(messages),
        rows,
        lambda index: table.numbers(columns[index], gaps=True),
        table.where,
    )


def _seconds(table: Table, column: int) -> np.ndarray:
    """A column of times in seconds; dates count from the earliest."""
    if is_date(table.cell(0, column)):
        # Not the reader of a site's dates, which rounds to whole seconds.
        texts = pd.Series(table.texts(column))
        dates = pd.to_datetime(texts, format="ISO8601", utc=True, errors="coerce")
        if dates.isna().any():
            reason = "is neither a number of seconds nor a time such as 2024-01-31 12:00:00.05"
            raise table.refusal(int(dates.isna().argmax()), column, reason)
        return np.array((dates - dates.min()).dt.total_seconds())
    factor = _factor(table.source, table.names[column], table.units[column], "time")
    return np.clip(table.numbers(column), -_LARGEST_VALUE, _LARGEST_VALUE) * factor


def _order(
    time: np.ndarray, source: str, where: Callable[[int], str]
) -> tuple[np.ndarray, MessageList]:
    """The rows in order of time. They are sorted only where they cannot be two records."""
    if time.size < 2:
        raise InputError(f"{source} has only one time; a history needs at least two.")
    absurd = np.abs(time) >= _LATEST_TIME
    if absurd.any():
        raise InputError(
            f"{where(int(absurd.argmax()))}: the time is too large to be seconds. "
            'State its unit in the heading, as in "time [ms]".'
        )
    if 0 < np.ptp(time) < _SHORTEST_STEP * time.size:
        raise InputError(f"{source} lasts only {np.ptp(time):g} s. Check its times and their unit.")
    steps, messages = np.diff(time), MessageList("file")
    if (steps > 0).all():
        return np.arange(time.size), messages
    rows = np.argsort(time, kind="stable")
    if (steps < 0).all() or _is_even(time[rows]):
        messages.warn(f"{source}: the rows were not in order of time, and were sorted.")
        return rows, messages
    forwards = (steps > 0).sum() >= (steps < 0).sum()
    row = int((steps <= 0 if forwards else steps >= 0).argmax()) + 1
    raise InputError(
        f"{where(row)}: the time {time[row]:.10g} s follows {time[row - 1]:.10g} s. Times must "
        "rise: remove repeated rows, save times with more digits, or split runs that were joined."
    )


def _is_even(time: np.ndarray) -> bool:
    steps = np.diff(time)
    return bool(np.all(np.abs(steps - steps.mean()) < _EVEN * steps.mean()))


def _signed_name(name: str) -> str:
    """OpenFAST writes a channel with its sign changed as -Name, which is not Name."""
    return "-" * name.lstrip().startswith("-") + plain_name(name)


def _factor(source: str, name: str, unit: str, quantity: str) -> float:
    if not unit:
        _, *later_words = re.split(r"[_ ]+", name)
        endings = (" ".join(later_words[-count:]) for count in (2, 1))
        return next(filter(None, (si_factor(ending, quantity) for ending in endings)), 1.0)
    return required_factor(unit, quantity, f"{source}: {shown(name)}")
