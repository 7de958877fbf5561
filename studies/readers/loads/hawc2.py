"""HAWC2's results: a .sel header, and a .dat file of text or of scaled 16-bit integers.

The text has a row for each time; the integers come a channel at a time. The header has a line for
each channel, with its number, name, unit and description in fixed columns.
"""

import re
from collections import Counter
from pathlib import Path

import numpy as np

from distributions.errors import InputError
from distributions.messages import note
from studies.readers.loads.histories import Histories, at_step
from studies.readers.loads.pairs import UNFINISHED, data_file, fortran_number, read_numbers

_SIZES = re.compile(r"^[ \t]*Scans[ \t]+Channels.*\n(.*)", re.MULTILINE)
_CHANNEL = re.compile(r"\s*(\d{1,9})\s+(\S.*)")
_NAME_WIDTH, _UNIT_WIDTH = 31, 11


def is_hawc2_header(text: str) -> bool:
    """Whether a text starts as a .sel file does."""
    return _SIZES.search(text[:4000]) is not None


def read_hawc2(header: Path, text: str) -> Histories:
    """The channels, each known by its number, its name and its description."""
    found = _SIZES.search(text)
    assert found is not None
    sizes = re.fullmatch(
        r"(\d{1,10})\s+(\d{1,6})\s+(\S+)\s+(ASCII|BINARY)", found[1].strip().upper()
    )
    if sizes is None:
        line = text.count("\n", 0, found.end()) + 1
        raise InputError(
            f"{header}, line {line}: expected the numbers of scans and channels, the time, and "
            "ASCII or BINARY. Those are the formats of HAWC2 that are read."
        )
    steps, count, binary = int(sizes[1]), int(sizes[2]), sizes[4] == "BINARY"
    listing, _, factors = text[found.end() :].partition("Scale factors:")
    channels = [match for match in map(_CHANNEL.fullmatch, listing.split("\n")) if match]
    if [int(match[1]) for match in channels] != list(range(1, count + 1)) or not count:
        raise InputError(f"{header} does not list the {count:,} channels that it declares.")
    if steps < 2:
        raise InputError(f"{header} declares {steps} scans, which is no history. {UNFINISHED}")
    scales = np.array([fortran_number(word) for word in factors.split()] if binary else [1] * count)
    if scales.size != count:
        raise InputError(f"{header} has {scales.size:,} scale factors for {count:,} channels.")
    stated = re.search(r"Result file *:(.*)", text)
    data = data_file(header, stated[1] if stated else "")
    numbers = read_numbers(data, steps * count, "<i2" if binary else None)
    rows = numbers.reshape(count, steps) if binary else numbers.reshape(steps, count).T

    def column(index: int) -> np.ndarray:
        with np.errstate(all="ignore"):
            return rows[index] * scales[index]

    names, units, details = zip(*(_fields(match[2]) for match in channels), strict=True)
    clock = next((index for index, name in enumerate(names) if name.lower() == "time"), None)
    step = fortran_number(sizes[3]) / steps
    if clock is None:
        time = step * np.arange(1, steps + 1)
    else:
        time = _exact_times(column(clock), step, abs(scales[clock]) if binary else 0.0)
    kept = [index for index in range(count) if index != clock]
    uses = Counter(names)
    faults = (_fault(names[index], scales[index]) for index in kept)
    return Histories(
        str(data),
        time,
        tuple(details[i] if uses[names[i]] > 1 and details[i] else names[i] for i in kept),
        tuple(units[index] for index in kept),
        lambda index: column(kept[index]),
        at_step(str(data)),
        (note("file", f"{data.name} is from HAWC2, whose channels are in its own axes."),),
        {place: (str(i + 1), names[i], details[i]) for place, i in enumerate(kept)},
        {place: fault for place, fault in enumerate(faults) if fault},
    )


def _fields(line: str) -> tuple[str, str, str]:
    """A channel's name, unit and description, with single spaces."""
    end = _NAME_WIDTH + _UNIT_WIDTH
    parts = [line[:_NAME_WIDTH], line[_NAME_WIDTH:end], line[end:]]
    if "\t" in line or line[_NAME_WIDTH - 1 : _NAME_WIDTH].strip() or " " in parts[1].strip():
        parts = [*re.split(r"\t\s*|\s{2,}", line, maxsplit=2), "", ""][:3]  # not in its columns
    name, unit, description = (" ".join(part.split()) for part in parts)
    return name, unit.strip("[]"), description


def _fault(name: str, scale: float) -> str:
    if name.lower().startswith("dummy"):
        return "is a dummy, which stands for an output that HAWC2 could not give"
    if not np.isfinite(scale):
        return "has a scale factor that is no number, as when a run diverges"
    return "has a scale factor of zero: HAWC2 stored nothing in it" if scale == 0 else ""


def _exact_times(time: np.ndarray, step: float, resolution: float) -> np.ndarray:
    """The even times that were rounded to a `resolution` or to six digits, if they are such.

    In 16 bits the times of a long run are coarser than its step, and repeat.
    """
    if not (np.abs(time) < 1e11).all():
        return time
    index = np.arange(time.size)
    resolution = max(resolution, 1e-5 * np.abs(time).max())
    for trial in (step, np.polyfit(index, time, 1)[0]):
        if 1e-9 < trial < 1e11:
            start = np.mean(time - trial * index)
            for first in (round(start / trial) * trial, start):
                if np.abs(first + trial * index - time).max() <= resolution:
                    return first + trial * index
    return time
