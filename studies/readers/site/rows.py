"""A site given as rows: a record in time, or a list of states with their probabilities."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from distributions.errors import InputError
from distributions.messages import MessageList, merged, note
from distributions.metocean import records
from studies.readers.site.columns import SiteColumns
from studies.readers.site.plausibility import check_periods, check_reading
from studies.readers.site.reading import Dropped, Reading, check_total
from studies.readers.site.series import Found, Record
from studies.readers.site.vocabulary import PERIODS, is_part_of_sea
from studies.readers.tables.cells import shown
from studies.schema.site import Climate

_MOST_WITHOUT_DIRECTION = 0.05  # beyond this share of rows, the column goes and the rows stay
_SAME_SEA = 1800  # s
_NEAR_THE_SEA = 10.0  # m
_COUNTS = ("", "-", "h", "hr", "hrs", "hours", "h/yr", "h/a", "1")
_LABELS = {"hs": "wave height", "wind": "wind speed"} | dict.fromkeys(PERIODS, "period")


def read_rows(record: Record, climate: Climate, hub_height: float | None) -> Reading:
    """The usable rows. With no `hub_height`, wind speeds and directions are not needed."""
    columns = SiteColumns(record, climate)
    heights = columns.read("hs")
    if heights is None:
        raise _no_heights(columns)
    periods, kind = columns.period()
    found: dict[str, Found | None] = {"hs": heights, kind: periods}
    times = None if climate.columns.probability else record.times()
    # Rows that share a date and have probabilities are states, whatever the date is of.
    undated = times is None or 2 * records.repeats(times.values) >= len(record)
    found["probability"] = _probability(columns) if undated else None
    found["time"] = times = None if found["probability"] else times
    by_wind = times is None and found["probability"] is None and _is_by_wind(columns)
    if by_wind and climate.wind_weibull is None:
        raise InputError(
            f"{record.source} gives a sea for each wind speed, but not how often each "
            "occurs. Set site.wind_weibull = { scale = ..., shape = ... } for those wind speeds, "
            "or name a column in site.columns.probability."
        )
    if hub_height is not None:
        found["wind"] = columns.wind(hub_height)
        found["wind_direction"] = columns.wind_direction(hub_height)
    elif by_wind:
        found["wind"] = columns.read("wind")
    found["direction"] = columns.read("direction")
    if hub_height is not None and found["direction"] is None:
        found |= _misaligned(columns, found["wind_direction"])

    messages = MessageList("site", record.messages)
    usable = np.isfinite(heights.values) & np.isfinite(periods.values)
    for name in ("direction", "wind_direction", "wind"):
        if times is not None and (one := found.get(name)) is not None:
            found[name] = _borrowed(one, times.values, usable)
    if (wind := found.get("wind")) is not None:
        usable &= np.isfinite(wind.values)
    for name in ("direction", "wind_direction"):
        if (one := found.get(name)) is not None and usable.any():
            share = float(np.isnan(one.values[usable]).mean())
            if share > _MOST_WITHOUT_DIRECTION:
                found[name] = None
                messages.warn(f"{one.heading} is missing in {share:.0%} of rows, and is not used.")
    held = {name: one for name, one in found.items() if one is not None}
    keep, dropped = _screen(record, held, kind, messages)
    values = {name: one.values[keep] for name, one in held.items()}

    weight = values.get("probability")
    if weight is not None:
        messages += check_total(record.source, weight)
    elif times is None and not by_wind and keep.sum() > 1:
        _refuse_unnamed_probability(columns)
        messages.warn(
            f"{record.source} has neither dates nor probabilities, so every row is taken as "
            "equally likely. If a column holds them, name it in site.columns.time or "
            "site.columns.probability."
        )
    if kind in ("tp", "tz"):
        messages += check_periods(columns.spare("tp"), columns.spare("tz"))
    reading = Reading(
        record.source,
        "record" if times or (weight is None and not by_wind) else "state list",
        values["hs"],
        np.where(values[kind] == 0, 5.0, values[kind]),  # a calm has no period, and needs none
        kind,
        weight if weight is not None or by_wind else np.ones(keep.sum()),
        values.get("wind"),
        values.get("direction"),
        values.get("wind_direction"),
        values.get("time"),
        held["wind"].shear if "wind" in held else 1.0,
        {name: one.heading for name, one in held.items()},
        dropped,
    )
    wind_direction = reading.wind_direction
    if hub_height is None and reading.direction is not None:
        with suppress(InputError):
            spare = columns.wind_direction(_NEAR_THE_SEA)
            wind_direction = None if spare is None else spare.values[keep]
    doubts = check_reading(reading, wind_direction)
    assumed = (one.messages for one in held.values())
    return replace(reading, messages=merged(messages, doubts, *assumed))


def _no_heights(columns: SiteColumns) -> InputError:
    record = columns.record
    if empty := columns.candidates("hs"):
        flagged = " that its quality flags let through" * bool(np.any(empty[0].found.flagged))
        return InputError(f"{record.source}: {empty[0].heading.title} holds no values{flagged}.")
    parts = any(is_part_of_sea(series.heading.words) for series in record.series)
    return InputError(
        f"{record.source} has no significant wave heights: neither a column of Hs nor a scatter "
        f"matrix. {'Wind sea and swell are not the whole sea. ' * parts}Its columns are "
        f"{record.listing}. If one of them is Hs, name it in site.columns.hs."
    )


def _borrowed(found: Found, times: np.ndarray, seas: np.ndarray) -> Found:
    """Give a sea the value that was logged on a row of its own, nearer to it than to the next."""
    dated, seconds = ~np.isnat(times), times.astype(np.int64)
    known = np.isfinite(found.values)
    wanting, spare = np.flatnonzero(seas & dated & ~known), np.flatnonzero(~seas & dated & known)
    if not len(wanting) or not len(spare):
        return found
    steps = np.diff(np.unique(seconds[seas & dated]))
    reach = min(np.median(steps) / 2, _SAME_SEA) if len(steps) else _SAME_SEA
    spare = spare[np.argsort(seconds[spare])]
    after = np.searchsorted(seconds[spare], seconds[wanting])
    either = spare[np.clip([after - 1, after], 0, len(spare) - 1)]
    gaps = np.abs(seconds[either] - seconds[wanting])
    near = gaps.min(axis=0) <= reach
    if not near.any():
        return found
    values = found.values.copy()
    values[wanting[near]] = values[np.where(gaps[0] <= gaps[1], *either)[near]]
    text = f"For {near.sum():,} seas, {found.heading} was taken from a row close in time."
    return replace(found, values=values, messages=(*found.messages, note("site", text)))


def _probability(columns: SiteColumns) -> Found | None:
    """A column called "n" or "hours" that only counts the rows is no probability."""
    found = columns.read("probability")
    if found is None or columns.climate.columns.probability or len(found.values) < 4:
        return found
    steps = np.diff(found.values)
    return None if steps[0] in (1, 3, 6) and (steps == steps[0]).all() else found


def _misaligned(columns: SiteColumns, wind: Found | None) -> dict[str, Found]:
    """Both directions, from a column of misalignment and that of the wind, if there is one."""
    angle = columns.read("misalignment")
    if angle is None:
        return {}
    faced = np.full(len(angle.values), columns.climate.orientation)
    wind = wind or Found(faced, "none: along the x axis")
    text = f"{angle.heading} is taken as the waves' bearing, clockwise from the wind's."
    return {
        "wind_direction": wind,
        "direction": Found(wind.values + angle.values, angle.heading, (note("site", text),)),
    }


def _screen(
    record: Record, held: dict[str, Found], kind: str, messages: MessageList
) -> tuple[np.ndarray, tuple[Dropped, ...]]:
    """Which rows to keep, and why the others go."""
    values = {name: one.values for name, one in held.items()}
    flagged = [pd.isna(one.values) & one.flagged for one in held.values()]
    faults = {"a bad quality flag": np.logical_or.reduce(flagged)}
    for name, column in values.items():
        faults[f"no {_LABELS.get(name, name.replace('_', ' '))}"] = pd.isna(column)
    faults["no period"] |= (values[kind] == 0) & (values["hs"] > 0)
    complete = ~np.logical_or.reduce(list(faults.values()))
    if "time" in values and records.repeats(values["time"]):
        faults["repeats an earlier row"] = pd.DataFrame(values).duplicated().to_numpy()
    if "probability" in values:
        # Leaving out a state that occurs would pass its time to the others without a word.
        occurs = values["probability"] != 0
        blank = np.isnan(list(values.values())).all(axis=0)
        total = np.isnan(values["hs"]) & np.isclose(
            values["probability"], np.nansum(values["probability"][complete]), rtol=0.01
        )
        for reason, rows in faults.items():
            if (wrong := rows & occurs & ~total & ~blank).any():
                raise InputError(
                    f"{record.source}, {record.place(int(wrong.argmax()))}: this sea state has "
                    f"{reason}. Fill it in, or remove the row."
                )
    keep, dropped, accounts = np.ones(len(record), bool), [], []
    for reason, rows in faults.items():
        lines = record.lines[rows & keep]
        if len(lines):
            dropped.append(Dropped(reason, len(lines), tuple(lines[:5].tolist())))
            first = record.place(int((rows & keep).argmax()))
            accounts.append(f"{reason}: {len(lines):,}, first on {first}")
        keep &= ~rows
    if not keep.any():
        reasons = ", ".join(f"{one.count:,} with {one.reason}" for one in dropped)
        raise InputError(f"{record.source} has no complete row: {reasons}.")
    if dropped:
        count = len(record) - keep.sum()
        messages.warn(f"{count:,} of {len(record):,} rows were dropped ({'; '.join(accounts)}).")
    return keep, tuple(dropped)


def _is_by_wind(columns: SiteColumns) -> bool:
    """Whether the rows are the expected sea for each of a ladder of wind speeds."""
    for series in columns.candidates("wind")[:1]:
        if 4 <= len(columns.record) <= 100:
            with suppress(InputError):
                halves = 2 * np.diff(series.found.values) / (series.heading.factor or 1.0)
                return bool((halves > 0).all() and np.allclose(halves, halves.round()))
    return False


def _refuse_unnamed_probability(columns: SiteColumns) -> None:
    for series in columns.record.series:
        total = 0.0
        if series.heading.quantity in (None, "other", "time") and series.heading.unit in _COUNTS:
            with suppress(InputError):
                values = np.clip(series.found.values, -1e9, 1e9)
                total = np.nansum(values) * (
                    len(np.unique(values)) > 1
                )  # equal ones change nothing
        if any(abs(total / whole - 1) < 0.02 for whole in (1, 100, 1000, 8766)):
            raise InputError(
                f"{columns.record.source}: {shown(series.heading.name)} adds up to {total:.4g}, "
                "but is not marked as a probability. If it is one, name it in "
                "site.columns.probability; if not, remove it."
            )
