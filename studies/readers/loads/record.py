"""Histories of loads, motions or sensors: a table, or the output of OpenFAST, HAWC2 or Bladed.

record = read_record("run.outb").between(start=30)
time, moment = record.time, record.si("TwrBsMyt", "moment")
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from distributions.errors import InputError
from distributions.messages import MessageList, Messages, warning
from distributions.stages import stage
from studies.readers.loads.formats import read_histories
from studies.readers.loads.histories import Histories
from studies.readers.loads.markers import frozen, lone_extreme, marked
from studies.readers.loads.names import unit_factor
from studies.readers.loads.order import is_even, rows_in_order
from studies.readers.tables.cells import (
    clean,
    columns_called,
    did_you_mean,
    listed,
    shown,
)

_LARGEST_VALUE = 1e100
_GAP_STEPS = 5
_LONGEST_BRIDGED = 1.0  # seconds
_MOST_TYPED = 100  # rows: so few are the corners of a load that was made up, and not samples
_MOST_LISTED = 60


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
    # What was done to read the file; its rows in order of time; and all that it holds.
    _messages: Messages
    _rows: np.ndarray = field(repr=False)
    _file: Histories = field(repr=False)

    @property
    def duration(self) -> float:
        """Seconds from the first sample to the last."""
        return float(self.time[-1] - self.time[0])

    @property
    def step(self) -> float | None:
        """The time step in seconds, or None if it is uneven."""
        return self.duration / (self.time.size - 1) if is_even(self.time) else None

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

    def messages_on(self, names: Iterable[str | None]) -> Messages:
        """The `messages`, and what looks like a sensor's fault in the channels that are used."""
        messages = MessageList("file", self.messages)
        for name in filter(None, names):
            channel = self.channel(name if self.has(name) else name.removeprefix("-"))
            subject, values = f"{self.source}: {channel.name}", channel.values
            if (spike := lone_extreme(values)) is not None:
                messages.warn(
                    f"{subject} reaches {values[spike]:.10g} at {self.time[spike]:.12g} s, far "
                    "from all its other values. If that marks a gap or a fault, it spoils the "
                    "result: cut it out."
                )
            elif (ends := frozen(values)) is not None:
                messages.warn(
                    f"{subject} stays at {values[ends[0]]:.10g} from {self.time[ends[0]]:.12g} to "
                    f"{self.time[ends[1]]:.12g} s. If that is a gap that was filled, cut it out."
                )
        return tuple(messages)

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
        """A channel by name. Case and punctuation may differ, but not a minus sign.

        One of HAWC2 or Bladed also answers to its number.
        """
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
                remedy = "Rename all but one."
                if self._file.aliases:
                    remedy = f"Give the number or the whole name of one: {self._numbered(found)}."
                raise InputError(
                    f"{self.source}: different channels are called {shown(name)}. {remedy}"
                )
        return Channel(self.names[first], self.units[first], values)

    def si(self, name: str, quantity: str) -> np.ndarray:
        """A channel (n,) in SI. With no unit, even within its name, it is SI already.

        `quantity` is what it must measure: "force", "moment", "length", "angle", "acceleration",
        "strain" or another key of `units.UNITS`.
        """
        channel = self.channel(name)
        factor = unit_factor(self.source, channel.name, channel.unit, quantity)
        return channel.values * (factor or 1.0)

    def rigid_body(self, names: Sequence[str | None], motion: bool, longest: float) -> np.ndarray:
        """(6, times) in SI: forces and moments, or a `motion`; zero where no channel is named.

        A minus sign before a name turns that channel round, to suit the structure's axes.
        """
        if self.duration > longest:
            raise InputError(
                f"{self.source} lasts {self.duration:,.0f} s; the limit here is {longest:,.0f} s. "
                "Its time is in seconds; split a longer record."
            )
        steps = np.diff(self.time)
        gap = steps.max() > max(_GAP_STEPS * np.median(steps), _LONGEST_BRIDGED)
        if gap and self.time.size > _MOST_TYPED:
            row = int(steps.argmax()) + 1
            raise InputError(
                f"{self._file.where(int(self._rows[row]))}: the {steps.max():g} s before this row "
                "are missing, and the structure cannot be driven through a gap. Split the record."
            )
        quantities = np.repeat(["length", "angle"] if motion else ["force", "moment"], 3).tolist()
        rows = zip(names, quantities, strict=True)
        return np.array([self._component(name, quantity) for name, quantity in rows])

    def listing(self) -> str:
        """The names of the channels, for a message."""
        return self._numbered(range(len(self.names)))

    def _numbered(self, indices: Sequence[int]) -> str:
        """Channels with the numbers that they answer to, if they do, and their whole names."""
        if not self._file.aliases:
            return listed([self.names[index] for index in indices], _MOST_LISTED)
        names = ("".join(filter(str.isprintable, self.names[index][:120])) for index in indices)
        pairs = zip(indices[:_MOST_LISTED], names, strict=False)
        more = f" and {len(indices) - _MOST_LISTED} more" if len(indices) > _MOST_LISTED else ""
        return ", ".join(f'{self._file.aliases[i][0]} "{name}"' for i, name in pairs) + more

    def _find(self, name: str) -> list[int]:
        found = columns_called(name, self.names, self.units, str, str.casefold, _signed_name)
        wanted = _signed_name(name)
        aliases = self._file.aliases.items()
        return found or [i for i, own in aliases if wanted and wanted in map(_signed_name, own)]

    def _values(self, index: int) -> np.ndarray:
        file, name = self._file, shown(self.names[index])
        fault = file.faults.get(index)
        if self.units[index].lower() == "invalid":
            fault = "is marked INVALID: the solver could not give it, and wrote zeros"
        if fault:
            raise InputError(f"{self.source}: {name} {fault}. Choose another channel.")
        values = file.column(index)[self._rows]
        bad = ~(np.abs(values) < _LARGEST_VALUE)
        if file.markers is not None:
            bad |= marked(values, file.markers)
        if bad.any():
            first = int(bad.argmax())
            value = values[first]
            cause = "missing or not finite"
            if abs(value) < _LARGEST_VALUE:
                cause = f"{value:.10g}, which marks a gap,"
            raise InputError(
                f"{file.where(int(self._rows[first]))}: {name} is {cause} at "
                f"{self.time[first]:.12g} s ({bad.sum():,} of {bad.size:,} samples). "
                + self._remedy(bad)
            )
        return values

    def _remedy(self, bad: np.ndarray) -> str:
        edges = np.flatnonzero(np.r_[True, bad, True])
        longest = int(np.diff(edges).argmax())
        first, last = edges[longest], edges[longest + 1] - 2
        if last <= first:
            return "Mend the record, or choose another channel."
        return (
            "Mend the record, or use a part of it with no gap: the longest is from "
            f"{self.time[first]:.12g} to {self.time[last]:.12g} s."
        )

    def _component(self, name: str | None, quantity: str) -> np.ndarray:
        if name is None:
            return np.zeros_like(self.time)
        if name.startswith("-") and not self.has(name) and self.has(name[1:]):
            return -self.si(name[1:], quantity)
        return self.si(name, quantity)


@stage("Reading the load record")
def read_record(path: str | Path) -> Record:
    """Read a history from a table or a solver's output. Of two files, either may be named."""
    file = read_histories(Path(path))
    if not file.names:
        raise InputError(f"{file.source} holds times, but no named channel beside them.")
    messages = MessageList("file", file.messages)
    rows = rows_in_order(file, messages)
    return Record(file.source, file.time[rows], file.names, file.units, tuple(messages), rows, file)


def _signed_name(name: str) -> str:
    """A name without case or punctuation, but with what changes its meaning.

    OpenFAST writes a channel with its sign changed as -Name, and "My at -2.5" is not "My at 25".
    """
    meaningful = r"^-|(?<![^\W_])-(?=\d)|(?<=\d)\.(?=\d)|[^\W_]"
    return "".join(re.findall(meaningful, clean(name).casefold()))
