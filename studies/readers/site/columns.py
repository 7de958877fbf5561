"""Find each quantity of a site among a table's columns, and read it in SI units."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import get_args

import numpy as np

from distributions.errors import InputError
from distributions.messages import Message, note
from studies.readers.site.headings import Heading, interpret, unit_factor
from studies.readers.site.reading import PeriodKind, shear_factor
from studies.readers.tables.cells import class_bounds, is_gap, shown
from studies.readers.tables.dates import compose, read_times
from studies.readers.tables.table import Table
from studies.schema.site import HIGHEST_HS, HIGHEST_WIND, LONGEST_PERIOD, SHORTEST_PERIOD, Climate

# No real value lies here, except a direction or a count of 99, which are kept.
_NINES = [99, 99.9, 99.99, 99.999, 999, 999.9, 999.99, 999.999, 9999, 9999.9, 9999.99, 99999]
_MARKERS = [*_NINES, *np.negative([9, 9.9, 9.99, 9.999, *_NINES]), 32767, -32767, -32768]
_RANGES = {
    "hs": ("a significant wave height", 0.0, HIGHEST_HS, "m"),
    "wind": ("a mean wind speed", 0.0, HIGHEST_WIND, "m/s"),
    "probability": ("a probability or a count", 0.0, 1e15, ""),
}
_RANGES |= dict.fromkeys(("tp", "tz"), ("a wave period", SHORTEST_PERIOD, LONGEST_PERIOD, "s"))
_RANGES |= dict.fromkeys(
    ("direction", "wind_direction", "misalignment"), ("a direction", -360.0, 360.0, "degrees")
)
_COMPASS = ["N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE"]
_COMPASS += ["S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW"]


@dataclass(frozen=True, eq=False)
class Found:
    """A quantity for every row, NaN where it is missing, and the headings that it came from."""

    values: np.ndarray
    heading: str
    message: Message | None = None
    shear: float = 1.0


@dataclass(frozen=True, eq=False)
class SiteColumns:
    """A table seen as a site. Each method reads only the columns that it needs."""

    table: Table
    climate: Climate

    @cached_property
    def headings(self) -> list[Heading]:
        names = self.table.names
        return list(map(interpret, range(len(names)), names, self.table.units))

    def candidates(self, quantity: str) -> list[Heading]:
        """The column that the user named, or else those whose headings fit best."""
        given = getattr(self.climate.columns, quantity, None)
        if given is False:
            return []
        if given is not None:
            return [replace(self.headings[self.table.column(given)], bound=None)]
        named = [name for name in self.climate.columns.model_dump().values() if name]
        taken = {self.table.column(name) for name in named}
        fitting = [h for h in self.headings if h.quantity == quantity and h.column not in taken]
        plain = [heading for heading in fitting if heading.bound is None]
        if not plain:
            return fitting if sorted(h.bound or "" for h in fitting) == ["lower", "upper"] else []
        return [heading for heading in plain if heading.rank == min(h.rank for h in plain)]

    def read(self, quantity: str, among: list[Heading] | None = None) -> Found | None:
        """One quantity; None if no column holds a value of it."""
        among = self.candidates(quantity) if among is None else among
        found = [Found(self._values(h, quantity), h.title) for h in among]
        if len(among) == 2 and among[0].bound:
            middle = (found[0].values + found[1].values) / 2
            return Found(middle, f"the middle of {found[0].heading} and {found[1].heading}")
        # A short table beside the main one, such as of extremes, has few rows.
        filled = [int(np.isfinite(one.values).sum()) for one in found]
        full = [i for i, count in enumerate(filled) if 2 * count > max(filled)]
        if len(full) > 1:
            options = (f"column {among[i].column + 1}, {found[i].heading}," for i in full[:6])
            raise InputError(
                f"{self.table.source}: {quantity} could be {' or '.join(options)} so set "
                f"site.columns.{quantity} to the name or number of the right one."
            )
        return found[full[0]] if full else None

    def period(self) -> tuple[Found, PeriodKind]:
        """The peak period if there is one, or else the zero-crossing period."""
        keys, source = self.climate.columns, self.table.source
        asked: PeriodKind | None = "tp" if keys.tp else "tz" if keys.tz else self.climate.period
        for kind in [asked] if asked else get_args(PeriodKind):
            if found := self.read(kind):
                return found, kind
        vague = self.candidates("period")
        if asked and (found := self.read(asked, vague)):
            return found, asked
        if vague and not asked:
            raise InputError(
                f"{source}: {vague[0].title} is not marked as the peak period Tp or the "
                "zero-crossing period Tz, which differ by about a third. Set site.period to "
                '"tp" or "tz"; convert any other kind of period first.'
            )
        which = f" of the kind {asked.capitalize()}" if asked else ""
        raise InputError(
            f"{source} has wave heights but no wave periods{which}, and fatigue depends on them. "
            f"Its columns are {self.table.listing()}. If one of them is a period, name it in "
            "site.columns.tp or site.columns.tz."
        )

    def wind(self, hub_height: float) -> Found | None:
        """The wind at hub height: between the two nearest heights if there are several."""
        speeds = [h for h in self.candidates("wind") if self._partner(h, "v", "u") is None]
        known = {
            hub_height if z == math.inf else z: found
            for z in dict.fromkeys(h.height for h in speeds)
            if (found := self._speed([h for h in speeds if h.height == z]))
        }
        if not known:
            return None
        heights = sorted(z for z in known if z is not None)
        below = max((z for z in heights if z < hub_height), default=None)
        above = min((z for z in heights if z >= hub_height), default=None)
        if below and above and above != hub_height and self.climate.wind_height is None:
            part = math.log(hub_height / below) / math.log(above / below)
            between = f"between {below:g} m and {above:g} m"
            return Found(
                known[below].values ** (1 - part) * known[above].values ** part,
                f"{known[below].heading} and {known[above].heading}",
                note("site", f"Wind was interpolated {between} to the hub at {hub_height:g} m."),
            )
        height = above or below
        if (given := self.climate.wind_height) is not None:
            claimed = hub_height if given == "hub" else given
            height = claimed if claimed in known else None if None in known else height
            if height not in (None, claimed) and not self.climate.columns.wind:
                raise InputError(
                    f"{self.table.source}: the heading {known[height].heading} contradicts "
                    f"site.wind_height, which means {claimed:g} m. Remove that key; or, if the "
                    "heading is wrong, also name the column in site.columns.wind."
                )
        subject = f"{self.table.source}: the wind speed {known[height].heading}"
        factor, message = shear_factor(self.climate, height, hub_height, subject)
        return Found(known[height].values * factor, known[height].heading, message, factor)

    def wind_direction(self, hub_height: float) -> Found | None:
        """The wind's direction at the height nearest the hub."""

        def nearest(headings: list[Heading]) -> list[Heading]:
            heights = [heading.height for heading in headings]
            gaps = [0 if z == math.inf else abs((z or 0) - hub_height) for z in heights]
            return [h for h in headings if h.height == heights[int(np.argmin(gaps))]]

        if found := self.read("wind_direction", nearest(self.candidates("wind_direction"))):
            return found
        if self.climate.columns.wind_direction is None:
            for east in nearest([h for h in self.candidates("wind") if self._partner(h, "u", "v")]):
                eastward, northward, title = self._components(east)
                return Found(np.degrees(np.arctan2(-eastward, -northward)), title)
        return None

    def times(self) -> Found | None:
        """Each row's time, from one column, from a date and a time, or from year, month and day."""
        if self.climate.columns.time is False:
            return None
        table, order = self.table, self.climate.date_order
        parts: dict[str | None, int] = {}
        for heading in self.headings:
            part = heading.quantity
            if part == "mm":
                part = "minute" if "month" in parts or heading.words.endswith("mn") else "month"
            parts.setdefault(part, heading.column)
        stamps, clock = [h.column for h in self.candidates("time")], None
        if self.climate.columns.time is None:
            stamps = [h.column for h in self.headings if table.is_dated(h.column)] or stamps
            clocks = [c for c in stamps if table.is_clock(c)]
            stamps = [c for c in stamps if c not in clocks]
            if not any(map(table.is_dated, stamps)) and {"year", "month", "day"} <= set(parts):
                return self._composed(parts)
            if stamps and table.is_numeric(stamps[0]) and not _numbered_dates(table, stamps[0]):
                return None  # seconds or hours from some start
            has_clock = bool(stamps) and ":" in table.cell(0, stamps[0])
            clock = None if has_clock else clocks[0] if clocks else parts.get("hour")
        if not stamps:
            return None
        return Found(read_times(table, stamps[0], order, clock), self.headings[stamps[0]].title)

    def _composed(self, parts: dict[str | None, int]) -> Found:
        used = [name for name in ("year", "month", "day", "hour", "minute") if name in parts]
        held = {name: self.table.numbers(parts[name], gaps=True) for name in used}
        hours, minutes = (np.clip(held.get(name, 0.0), -1, 1e4) for name in ("hour", "minute"))
        times = compose(held["year"], held["month"], held["day"], hours * 3600 + minutes * 60)
        wrong = np.isnat(times) & np.isfinite(list(held.values())).all(axis=0)
        if wrong.any():
            row = int(wrong.argmax())
            stamp = " ".join(self.table.cell(row, parts[name]) for name in used)
            raise InputError(f"{self.table.where(row)}: {shown(stamp)} is not a date and time.")
        return Found(times, ", ".join(shown(self.table.names[parts[name]]) for name in used))

    def _partner(self, heading: Heading, own: str, other: str) -> Heading | None:
        """The other component of a wind given as u10 and v10."""
        wanted = other + heading.words[1:] if heading.words.startswith(own) else None
        return next((h for h in self.headings if h.words == wanted), None)

    def _components(self, east: Heading) -> tuple[np.ndarray, np.ndarray, str]:
        north = self._partner(east, "u", "v") or east
        eastward, northward = (self._values(h, "wind", signed=True) for h in (east, north))
        return eastward, northward, f"{east.title} with {north.title}"

    def _speed(self, among: list[Heading]) -> Found | None:
        if len(among) == 1 and self._partner(among[0], "u", "v"):
            eastward, northward, title = self._components(among[0])
            return Found(np.hypot(eastward, northward), title)
        return self.read("wind", among)

    def _values(self, heading: Heading, quantity: str, signed: bool = False) -> np.ndarray:
        table, column = self.table, heading.column
        factor = unit_factor(quantity, table.names[column], table.units[column])
        what, low, high, unit = _RANGES[quantity]
        if factor is None:
            raise InputError(
                f"{table.source}: {heading.title} was taken for {what}, but that is not a "
                f"unit of one. Correct the heading, or name the column in site.columns.{quantity}."
            )
        values = _labels(table, column) if not table.is_numeric(column) else None
        values = table.numbers(column, gaps=True) if values is None else values
        low = -high if signed else low
        marked = np.isin(values, self.climate.missing) | (np.abs(values) >= 1e19)
        marked |= np.isin(values, _MARKERS) & (
            (values < low) | (values > high) | (factor < 0.1) & (values > 998)
        )
        values = np.where(marked, np.nan, values) * factor
        wrong = (values > high) | ((values < low) & (values != 0))
        if quantity in ("hs", "tp", "tz") and not wrong.any():
            wrong = _stray_nines(values / factor)
        if wrong.any():
            row = int(wrong.argmax())
            value = values[row] / factor
            limits = f"lies between {low:g} and {high:g} {unit}" if unit else "cannot be negative"
            cause = (
                "stands far above the rest"
                if low <= values[row] <= high
                else f"is out of range: {what} {limits}"
            )
            raise table.refusal(
                row, column, f"{cause}. If this marks missing data, set site.missing = {value:g}"
            )
        return values


def _numbered_dates(table: Table, column: int) -> bool:
    """Whether numbers are a spreadsheet's days, or are written as 20140131 or 2014013112."""
    values = table.numbers(column, gaps=True)
    first, last = np.nanmin(values), np.nanmax(values)
    return bool(15_000 < first <= last < 80_000) or any(
        1900 <= first / scale <= last / scale < 2300 for scale in (1e4, 1e6, 1e8, 1e10)
    )


def _stray_nines(values: np.ndarray) -> np.ndarray:
    """Where 9.99 or 9.999 recurs above everything else, as only a marker would."""
    nines = np.isin(values.round(6), (9.9, 9.99, 9.999))
    rest = values[~nines & np.isfinite(values)]
    return nines & (nines.sum() > 1 and len(rest) > 20 and rest.max() < 8.5)


def _labels(table: Table, column: int) -> np.ndarray | None:
    """The middles of a column of classes, or the bearings of one of compass points."""
    texts = table.texts(column)
    meanings = {text: math.nan for text in set(texts) if is_gap(text)}
    bounds = {text: class_bounds(text) for text in set(texts) - set(meanings)}
    if all(text.upper() in _COMPASS for text in bounds):
        meanings |= {text: 22.5 * _COMPASS.index(text.upper()) for text in bounds}
    elif 2 * sum(map(bool, bounds.values())) > len(bounds):
        for text, edges in bounds.items():
            if edges is None:
                raise table.refusal(texts.index(text), column, 'is not a class such as "0.5-1.0"')
        classes = sorted({edges for edges in bounds.values() if edges})
        middles = dict(zip(classes, class_middles(classes).tolist(), strict=True))
        meanings |= {text: middles[edges] for text, edges in bounds.items() if edges}
    else:
        return None
    return np.array([meanings[text] for text in texts])


def class_middles(classes: list[tuple[float, float]]) -> np.ndarray:
    """The middles of rising classes. An open class is as wide as its neighbour, and ends there."""
    low, high = np.array(classes, dtype=float).T
    low[1:] = np.where(np.isinf(low[1:]), high[:-1], low[1:])
    high[:-1] = np.where(np.isinf(high[:-1]), low[1:], high[:-1])
    closed = np.isfinite(low) & np.isfinite(high)
    widths = high[closed] - low[closed] if closed.any() else np.zeros(1)
    low = np.where(np.isinf(low), np.maximum(np.minimum(high, 1e9) - widths[0], 0), low)
    return (low + np.where(np.isinf(high), low + widths[-1], high)) / 2
