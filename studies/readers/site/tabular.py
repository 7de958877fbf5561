"""A table seen as the columns of a site."""

import math
from dataclasses import replace
from functools import cache, partial

import numpy as np

from distributions.errors import InputError
from distributions.messages import MessageList
from distributions.metocean.records import repeats
from studies.readers.site import flags, places
from studies.readers.site.classes import class_middles
from studies.readers.site.headings import (
    NAMED,
    Heading,
    as_named,
    in_context,
    interpret,
    under_group,
    under_titles,
)
from studies.readers.site.series import MEASURED, Found, Record, Series, in_si
from studies.readers.tables.cells import class_bounds, is_gap, shown
from studies.readers.tables.columns import Table
from studies.readers.tables.dates import compose, is_numbered, read_times
from studies.schema.site import SHORTEST_PERIOD, Climate, Location

_COMPASS = ["N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE"]
_COMPASS += ["S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW"]
_SAME_PLACE = 1.0  # km, within which a moored buoy swings


def table_record(table: Table, climate: Climate) -> Record:
    """The table's columns. Of several places at the same times, that nearest `site.location`."""
    for name in climate.columns.model_dump().values():
        if name and isinstance(name, str):
            table.find(name)  # refuses a name that several columns have
    plain = in_context([_heading(table, column) for column in range(len(table.names))])
    headings = [under_titles(one, table.preamble) for one in as_named(plain, climate.columns)]
    messages = MessageList("site")
    if climate.location is not None:
        table = _at_location(table, headings, climate, climate.location, messages)
    if table.skipped:
        lines = ", ".join(map(str, table.skipped))
        messages.note(f"Totals or comments below the table were passed over (line {lines}).")
    return Record(
        table.source,
        [Series(one, partial(_read, table, one, headings, climate)) for one in headings],
        cache(partial(_times, table, headings, climate)),
        table.lines,
        lambda row: f"line {table.lines[row]}",
        table.listing(),
        tuple(messages),
    )


def _heading(table: Table, column: int) -> Heading:
    heading = interpret(column, table.names[column], table.units[column])
    if heading.name == "tp" and heading.unit in ("", "m") and table.is_numeric(column):
        # ERA5's name for total precipitation, in metres.
        values = table.numbers(column, gaps=True)
        if np.isfinite(values).any() and 0 <= np.nanmax(values) < SHORTEST_PERIOD:
            return replace(heading, quantity="other")
    return under_group(heading, table.groups[column]) if table.groups else heading


def _read(table: Table, heading: Heading, headings: list[Heading], climate: Climate) -> Found:
    column = heading.column
    labelled = heading.quantity in MEASURED and not table.is_numeric(column)
    values = _labels(table, column) if labelled else None
    values = table.numbers(column, gaps=True) if values is None else values
    verdicts = [_verdict(table, flag, climate) for flag in flags.flags_of(heading, headings)]
    raw = flags.with_verdicts(values, heading.title, verdicts)
    return in_si(raw, heading, climate, table.source, lambda r, why: table.refusal(r, column, why))


def _verdict(table: Table, flag: Heading, climate: Climate) -> flags.Verdict:
    if table.is_numeric(flag.column):
        return flags.judge(flag, table.numbers(flag.column, gaps=True), climate.good_flags)
    texts = table.texts(flag.column)
    if {text.lower() for text in set(texts)} <= {"true", "false"}:
        return flags.judge(
            flag, np.array([text[0] in "Tt" for text in texts], float), climate.good_flags
        )
    return flags.judge_words(flag, texts)


def _labels(table: Table, column: int) -> np.ndarray | None:
    """The middles of a column of classes, or the bearings of one of compass points."""
    texts = table.texts(column)
    meanings = {text: math.nan for text in set(texts) if is_gap(text)}
    bounds = {text: class_bounds(text) for text in set(texts) - set(meanings)}
    if all(text.upper() in _COMPASS for text in bounds):
        meanings |= {text: 22.5 * _COMPASS.index(text.upper()) for text in bounds}
    elif 2 * sum(map(bool, bounds.values())) > len(bounds):
        for row, text in enumerate(texts):
            if bounds.get(text, ()) is None:
                raise table.refusal(row, column, 'is not a class such as "0.5-1.0"')
        classes = sorted({edges for edges in bounds.values() if edges})
        middles = dict(zip(classes, class_middles(classes).tolist(), strict=True))
        meanings |= {text: middles[edges] for text, edges in bounds.items() if edges}
    else:
        return None
    return np.array([meanings[text] for text in texts])


def _times(table: Table, headings: list[Heading], climate: Climate) -> Found | None:
    """Each row's time, from one column, from a date and a time, or from year, month and day."""
    if climate.columns.time is False:
        return None
    parts: dict[str | None, int] = {}
    for heading in headings:
        part = heading.quantity
        if part == "mm":
            part = "minute" if "month" in parts or heading.words.endswith("mn") else "month"
        parts.setdefault(part, heading.column)
    stamps = [h.column for h in headings if h.quantity == "time" and h.rank == NAMED]
    clock = None
    if not stamps:
        dated = [h.column for h in headings if table.is_dated(h.column)]
        stamps = dated or [h.column for h in headings if h.quantity == "time"]
        clocks = [c for c in stamps if table.is_clock(c)]
        stamps = [c for c in stamps if c not in clocks]
        if not any(map(table.is_dated, stamps)) and {"year", "month", "day"} <= set(parts):
            return _composed(table, parts)
        if not stamps or (table.is_numeric(stamps[0]) and not is_numbered(table, stamps[0])):
            return None  # or seconds or hours from some start
        if ":" not in table.cell(0, stamps[0]):
            clock = clocks[0] if clocks else parts.get("hour")
    times = read_times(table, stamps[0], climate.date_order, clock)
    return Found(times, headings[stamps[0]].title)


def _composed(table: Table, parts: dict[str | None, int]) -> Found:
    used = [name for name in ("year", "month", "day", "hour", "minute") if name in parts]
    held = {name: table.numbers(parts[name], gaps=True) for name in used}
    hours, minutes = (np.clip(held.get(name, 0.0), -1, 1e4) for name in ("hour", "minute"))
    times = compose(held["year"], held["month"], held["day"], hours * 3600 + minutes * 60)
    wrong = np.isnat(times) & np.isfinite(list(held.values())).all(axis=0)
    if wrong.any():
        row = int(wrong.argmax())
        stamp = " ".join(table.cell(row, parts[name]) for name in used)
        raise InputError(f"{table.where(row)}: {shown(stamp)} is not a date and time.")
    return Found(times, ", ".join(shown(table.names[parts[name]]) for name in used))


def _at_location(
    table: Table,
    headings: list[Heading],
    climate: Climate,
    location: Location,
    messages: MessageList,
) -> Table:
    columns = {heading.quantity: heading.column for heading in reversed(headings)}
    if not {"latitude", "longitude"} <= set(columns):
        messages.note("The table does not say where it holds, so site.location is not used.")
        return table
    north, east = (table.numbers(columns[name], gaps=True) for name in ("latitude", "longitude"))
    away = places.distance(north, east, location)
    if "hs" in columns and table.is_numeric(columns["hs"]):
        away[np.isnan(table.numbers(columns["hs"], gaps=True))] = np.inf
    best = int(away.argmin())
    if np.isinf(away[best]):
        return table
    messages.append(places.chosen(table.source, north[best], east[best], location))
    times = _times(table, headings, climate)
    if times is not None and repeats(times.values) <= 0.001 * len(table):
        return table  # one buoy, which may have been moved
    point = places.location_of(north[best], east[best])
    rows = np.flatnonzero(places.distance(north, east, point) < _SAME_PLACE)
    return replace(table, rows=[table.rows[row] for row in rows.tolist()], lines=table.lines[rows])
