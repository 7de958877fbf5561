"""Several files as one record: later years go below, and further quantities beside."""

from collections import Counter
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from distributions.errors import InputError
from distributions.messages import merged, note, warning
from studies.readers.site.headings import DIRECTIONS
from studies.readers.site.series import MEASURED, Found, Record, Series
from studies.readers.tables.cells import listed
from studies.readers.tables.grid import MAX_ROWS


def join(records: list[Record], source: str) -> Record:
    """A row for each time that occurs. Where files overlap, the first to have a value gives it."""
    if len(records) == 1:
        return records[0]
    if sum(map(len, records)) > MAX_ROWS:
        raise InputError(f"{source}: the files have more rows than the limit of {MAX_ROWS:,}.")
    stamps = [_times(record) for record in records]
    times, first, rows = np.unique(
        np.concatenate([one.values for one in stamps]), return_index=True, return_inverse=True
    )
    starts = np.cumsum([0, *map(len, records)])
    columns: dict[object, list[tuple[Series, np.ndarray]]] = {}
    for record, own in zip(records, np.split(rows, starts[1:-1]), strict=True):
        seen: Counter[object] = Counter()
        for series in record.series:
            h = series.heading
            aloft = h.height if h.quantity in ("wind", "wind_direction") else None
            key = (h.quantity, h.rank, h.bound, aloft, h.component)
            meaning = key if h.quantity in MEASURED else h.name
            seen[meaning] += 1
            columns.setdefault((meaning, seen[meaning]), []).append((series, own))

    def place(row: int) -> str:
        index = int(np.searchsorted(starts, first[row], side="right")) - 1
        record = records[index]
        return f"{record.place(first[row] - starts[index])} of {Path(record.source).name}"

    whole = [
        Series(parts[0][0].heading, partial(_read, parts, times)) for parts in columns.values()
    ]
    joined = note("site", f"{len(records)} sets of rows were joined by their times.")
    return Record(
        source,
        whole,
        lambda: replace(stamps[0], values=times),
        np.concatenate([record.lines for record in records])[first],
        place,
        listed(list(dict.fromkeys(one.heading.name for one in whole)), 40),
        merged([joined], *(record.messages for record in records)),
    )


def _times(record: Record) -> Found:
    times = record.times()
    if times is None:
        raise InputError(f"{record.source} has no dates, so it cannot be joined to other files.")
    return times


def _read(parts: list[tuple[Series, np.ndarray]], times: np.ndarray) -> Found:
    values, flagged = np.full(len(times), np.nan), np.zeros(len(times), bool)
    for series, rows in reversed(parts):
        known = np.isfinite(series.found.values)
        values[rows[known][::-1]] = series.found.values[known][::-1]
        flagged[rows] |= series.found.flagged
    titles = " or ".join(list(dict.fromkeys(series.found.heading for series, _ in parts))[:3])
    messages = merged(*(series.found.messages for series, _ in parts))
    gaps = np.abs(np.concatenate([series.found.values - values[rows] for series, rows in parts]))
    turning = parts[0][0].heading.quantity in DIRECTIONS
    # Packing rounds the same value differently in each file.
    if clashes := int((np.minimum(gaps, 360 - gaps) > 2 if turning else gaps > 0.05).sum()):
        text = (
            f"{titles} has differing values for the same time in {clashes:,} rows, and the first "
            "was taken. Check that the files are of one place."
        )
        messages += (warning("site", text),)
    return Found(values, titles, messages, flagged & np.isnan(values))
