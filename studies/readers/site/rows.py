"""A site given as rows: a record in time, or a list of states with their probabilities."""

import numpy as np
import pandas as pd

from distributions.errors import InputError
from distributions.messages import MessageList, note
from distributions.metocean import records
from studies.readers.site.columns import Found, SiteColumns
from studies.readers.site.reading import Dropped, Reading, breaking_share, check_total
from studies.readers.tables.cells import shown
from studies.readers.tables.table import Table
from studies.schema.site import Climate

_MOST_WITHOUT_DIRECTION = 0.05  # beyond this share of rows, the column goes and the rows stay


def read_rows(table: Table, climate: Climate, hub_height: float | None) -> Reading:
    """The usable rows. With no `hub_height`, wind speeds and directions are not needed."""
    columns = SiteColumns(table, climate)
    heights = columns.read("hs")
    if heights is None:
        raise InputError(
            f"{table.source} has no significant wave heights: neither a column of Hs with values "
            f"nor a scatter matrix. Its columns are {table.listing()}. If one of them is Hs, name "
            "it in site.columns.hs."
        )
    periods, kind = columns.period()
    found: dict[str, Found | None] = {"hs": heights, kind: periods}
    times = None if climate.columns.probability else columns.times()
    # Rows that share a date and have probabilities are states, whatever the date is of.
    undated = times is None or 2 * records.repeats(times.values) >= len(table)
    found["probability"] = _probability(columns) if undated else None
    found["time"] = times = None if found["probability"] else times
    by_wind = times is None and found["probability"] is None and _is_by_wind(columns)
    if by_wind and climate.wind_weibull is None:
        raise InputError(
            f"{table.source} gives a sea for each wind speed, but not how often each "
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

    messages = MessageList("site")
    usable = np.isfinite(heights.values) & np.isfinite(periods.values)
    for name in ("direction", "wind_direction"):
        if (one := found.get(name)) is not None and usable.any():
            share = float(np.isnan(one.values[usable]).mean())
            if share > _MOST_WITHOUT_DIRECTION:
                found[name] = None
                messages.warn(f"{one.heading} is missing in {share:.0%} of rows, and is not used.")
    held = {name: one for name, one in found.items() if one is not None}
    keep, dropped = _screen(table, {name: one.values for name, one in held.items()}, kind)
    values = {name: one.values[keep] for name, one in held.items()}

    weight = values.get("probability")
    if weight is not None:
        messages += check_total(table.source, weight)
    elif times is None and not by_wind and keep.sum() > 1:
        _refuse_unnamed_probability(columns)
        messages.warn(
            f"{table.source} has neither dates nor probabilities, so every row is taken as equally "
            "likely. If a column holds them, name it in site.columns.time or "
            "site.columns.probability."
        )
    messages += _check_seas(table, values["hs"], values[kind], weight, times is not None)
    if dropped:
        count = sum(one.count for one in dropped)
        reasons = "; ".join(
            f"{one.reason}: {one.count:,}, first on line {one.lines[0]}" for one in dropped
        )
        messages.warn(f"{count:,} of {len(table):,} rows were dropped ({reasons}).")
    messages += [one.message for one in held.values() if one.message]
    if table.skipped:
        lines = ", ".join(map(str, table.skipped))
        messages.note(f"Totals or comments below the table were passed over (line {lines}).")
    return Reading(
        table.source,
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
        tuple(messages),
    )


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
        "direction": Found(wind.values + angle.values, angle.heading, note("site", text)),
    }


def _screen(
    table: Table, values: dict[str, np.ndarray], kind: str
) -> tuple[np.ndarray, tuple[Dropped, ...]]:
    """Which rows to keep, and why the others go."""
    labels = {"hs": "wave height", "tp": "period", "tz": "period", "wind": "wind speed"}
    faults = {
        f"no {labels.get(name, name.replace('_', ' '))}": pd.isna(column)
        for name, column in values.items()
    }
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
                    f"{table.where(int(wrong.argmax()))}: this sea state has {reason}. "
                    "Fill it in, or remove the row."
                )
    keep, dropped = np.ones(len(table), bool), []
    for reason, rows in faults.items():
        lines = table.lines[rows & keep]
        if len(lines):
            dropped.append(Dropped(reason, len(lines), tuple(lines[:5].tolist())))
        keep &= ~rows
    if not keep.any():
        reasons = ", ".join(f"{one.count:,} with {one.reason}" for one in dropped)
        raise InputError(f"{table.source} has no complete row: {reasons}.")
    return keep, tuple(dropped)


def _check_seas(
    table: Table, hs: np.ndarray, period: np.ndarray, weight: np.ndarray | None, timed: bool
) -> MessageList:
    messages = MessageList("site")
    share = breaking_share(hs, period, np.ones(len(hs)) if weight is None else weight)
    if share > 0.5:
        raise InputError(
            f"{table.source}: {share:.0%} of the seas are steeper than breaking waves. Check the "
            "units, and that the headings of height and period stand over the right columns."
        )
    if share > 0.01:
        messages.warn(
            f"{share:.0%} of the seas are steeper than breaking waves; check the periods."
        )
    if timed and (calm := float((hs == 0).mean())) > 0.005:
        messages.warn(
            f"Hs is exactly zero in {calm:.1%} of rows, which count as calm. If zero marks missing "
            "data, set site.missing = 0."
        )
    return messages


def _is_by_wind(columns: SiteColumns) -> bool:
    """Whether the rows are the expected sea for each of a ladder of wind speeds."""
    for heading in columns.candidates("wind")[:1]:
        if 4 <= len(columns.table) <= 100 and columns.table.is_numeric(heading.column):
            try:
                steps = np.diff(columns.table.numbers(heading.column))
            except InputError:
                return False
            return bool((steps > 0).all() and (steps * 2 == (steps * 2).round()).all())
    return False


def _refuse_unnamed_probability(columns: SiteColumns) -> None:
    table = columns.table
    for heading in columns.headings:
        if heading.quantity in (None, "time") and table.is_numeric(heading.column):
            try:
                total = np.nansum(np.clip(table.numbers(heading.column, gaps=True), -1e9, 1e9))
            except InputError:
                continue
            if any(abs(total / whole - 1) < 0.02 for whole in (1, 100, 1000, 8766)):
                raise InputError(
                    f"{table.source}: {shown(table.names[heading.column])} adds up to {total:.4g}, "
                    "but is not marked as a probability. If it is one, name it in "
                    "site.columns.probability; if not, remove it."
                )
