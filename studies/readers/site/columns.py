"""Choose the column that gives each quantity of a site."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from distributions.errors import InputError
from distributions.messages import merged, note, warning
from studies.readers.site.headings import NAMED, find_named
from studies.readers.site.reading import shear_factor
from studies.readers.site.series import Found, Record, Series
from studies.readers.site.vocabulary import PERIODS
from studies.readers.tables.cells import did_you_mean, shown
from studies.schema.site import Climate

_PARTNERS = {"u": "v", "x": "y"}


@dataclass(frozen=True, eq=False)
class SiteColumns:
    """Each method reads only the columns that it needs."""

    record: Record
    climate: Climate

    def __post_init__(self) -> None:
        headings = [series.heading for series in self.record.series]
        for key, name in self.climate.columns.model_dump().items():
            named = any(h.rank == NAMED and h.quantity == key for h in headings)
            if name and not named and not find_named(headings, name):
                hint = did_you_mean(str(name), [heading.name for heading in headings])
                raise InputError(
                    f"{self.record.source} has no column {shown(str(name))}.{hint} "
                    f"Its columns are {self.record.listing}."
                )

    def candidates(self, quantity: str) -> list[Series]:
        """The columns whose headings fit, or else the two that hold the edges of its classes."""
        fitting = [one for one in self.record.series if one.heading.quantity == quantity]
        plain = [one for one in fitting if one.heading.bound is None]
        edges = sorted(one.heading.bound or "" for one in fitting) == ["lower", "upper"]
        return fitting if edges else plain

    def read(self, quantity: str, among: list[Series] | None = None) -> Found | None:
        """One quantity, from the best of the columns that hold much of it."""
        among = self.candidates(quantity) if among is None else among
        if len(among) == 2 and among[0].heading.bound:
            low, high = (one.found for one in among)
            title = f"the middle of {low.heading} and {high.heading}"
            return _combined(lambda a, b: (a + b) / 2, low, high, title)
        ranks = sorted({one.heading.rank for one in among})
        groups = [[one for one in among if one.heading.rank == rank] for rank in ranks]
        found = [self._single(quantity, group) for group in groups[:1]]
        if len(groups) > 1 and 2 * _count(found[0]) <= len(self.record):
            found += [self._if_sound(quantity, group) for group in groups[1:]]
        return _fullest(found)

    def period(self) -> tuple[Found, str]:
        """The most useful period that most rows have, and its key in `PERIODS`."""
        source, asked = self.record.source, self.climate.period
        named = [kind for kind in PERIODS if getattr(self.climate.columns, kind)]
        found: dict[str, Found | None] = {}
        for kind in named or ([asked] if asked else PERIODS):
            among = self._periods(kind)
            fallback = any(found.values())
            found[kind] = self._if_sound(kind, among) if fallback else self.read(kind, among)
            if 2 * _count(found[kind]) > len(self.record):
                break
        if best := _fullest(list(found.values())):
            return best, next(kind for kind in found if found[kind] is best)
        vague = self.candidates("period")
        if asked and (best := self.read(asked, vague)):
            return best, asked
        for kind in ("te", "tm01"):
            if asked and (best := self.read(kind)):
                text = f"{best.heading} seems to be the {PERIODS[kind]}, but site.period overrules."
                return replace(best, messages=(*best.messages, warning("site", text))), asked
        if vague and not asked:
            raise InputError(
                f"{source}: {vague[0].heading.title} is not marked as the peak period Tp or the "
                "zero-crossing period Tz, which differ by about a third. Set site.period to "
                '"tp" or "tz"; or to "te" or "tm01", for the energy or the mean period.'
            )
        for kind in found:
            for empty in self._periods(kind)[:1]:
                raise InputError(
                    f"{source}: {empty.heading.title} holds no values that can be used."
                )
        which = f" of the kind {asked.capitalize()}" if asked else ""
        raise InputError(
            f"{source} has wave heights but no wave periods{which}, and fatigue depends on them. "
            f"Its columns are {self.record.listing}. If one of them is a period, name it in "
            "site.columns.tp or site.columns.tz."
        )

    def spare(self, quantity: str) -> Found | None:
        """A quantity that serves only as a check, and so is never a reason to refuse."""
        return self._if_sound(quantity, self.candidates(quantity))

    def wind(self, hub_height: float) -> Found | None:
        """The wind at hub height: between the two nearest heights if there are several."""
        levels = self._levels("wind", hub_height, only_named=True)
        heights = sorted(z for z in levels if z is not None)
        known: dict[float | None, Found] = {}

        def first_filled(options: Sequence[float | None]) -> float | None:
            for z in options:
                if z in levels and (found := known.get(z) or self._speed(levels[z])):
                    known[z] = found
                    return z
            return None

        above = first_filled([z for z in heights if z >= hub_height])
        below = (
            None
            if above == hub_height
            else first_filled([z for z in reversed(heights) if z < hub_height])
        )
        if below and above and self.climate.wind_height is None:
            part = math.log(hub_height / below) / math.log(above / below)
            title = f"{known[below].heading} and {known[above].heading}"
            found = _combined(
                lambda a, b: a ** (1 - part) * b**part, known[below], known[above], title
            )
            text = f"Wind was interpolated between {below:g} m and {above:g} m to the hub at"
            return replace(
                found, messages=(*found.messages, note("site", f"{text} {hub_height:g} m."))
            )
        height, given = above or below, self.climate.wind_height
        claimed = hub_height if given == "hub" else given
        if claimed is not None or height is None:
            first_filled([claimed, None])
            height = claimed if claimed in known else None if None in known else height
        if not known:
            return None
        found = known[height]
        if claimed and height not in (None, claimed) and not self.climate.columns.wind:
            raise InputError(
                f"{self.record.source}: the heading {found.heading} contradicts "
                f"site.wind_height, which means {claimed:g} m. Remove that key; or, if the "
                "heading is wrong, also name the column in site.columns.wind."
            )
        subject = f"{self.record.source}: the wind speed {found.heading}"
        factor, message = shear_factor(self.climate, height, hub_height, subject)
        messages = (*found.messages, message)
        return Found(found.values * factor, found.heading, messages, found.flagged, factor)

    def wind_direction(self, hub_height: float) -> Found | None:
        """The wind's direction at the height nearest the hub."""
        for quantity in ("wind_direction", "wind"):
            levels = self._levels(quantity, hub_height)
            for height in sorted(levels, key=lambda z: abs((z or 0) - hub_height)):
                if quantity == "wind_direction":
                    found = self.read(quantity, levels[height])
                else:
                    found = self._from_components(levels[height], "u", _bearing)
                if found:
                    return found
            if self.climate.columns.wind_direction is not None:
                break
        return None

    def _levels(
        self, quantity: str, hub_height: float, only_named: bool = False
    ) -> dict[float | None, list[Series]]:
        levels: dict[float | None, list[Series]] = {}
        among = self.candidates(quantity)
        named = {one.heading.height for one in among if one.heading.rank == NAMED}
        for series in among:
            height = series.heading.height
            if height in named or not (named and only_named):
                levels.setdefault(hub_height if height == math.inf else height, []).append(series)
        return levels

    def _periods(self, kind: str) -> list[Series]:
        own = self.candidates(kind)
        return own or (self.candidates("peak_frequency") if kind == "tp" else [])

    def _speed(self, among: list[Series]) -> Found | None:
        speed = self.read("wind", [one for one in among if one.heading.component is None])
        return speed or self._from_components(among, "ux", np.hypot)

    def _from_components(
        self, among: list[Series], firsts: str, combine: Callable[..., np.ndarray]
    ) -> Found | None:
        for first in firsts:
            east, north = (
                self.read("wind", [one for one in among if one.heading.component == component])
                for component in (first, _PARTNERS[first])
            )
            if east and north:
                return _combined(combine, east, north, f"{east.heading} with {north.heading}")
        return None

    def _single(self, quantity: str, among: list[Series]) -> Found | None:
        # A short table beside the main one, such as of extremes, has few rows.
        most = max(_count(one.found) for one in among)
        full = [one for one in among if 2 * _count(one.found) > most]
        if len(full) > 1:
            options = (f"column {s.heading.column + 1}, {s.found.heading}," for s in full[:6])
            raise InputError(
                f"{self.record.source}: {quantity} could be {' or '.join(options)} so set "
                f"site.columns.{quantity} to the name or number of the right one."
            )
        return full[0].found if full else None

    def _if_sound(self, quantity: str, among: list[Series]) -> Found | None:
        with suppress(InputError):
            return self.read(quantity, among)
        return None


def _count(found: Found | None) -> int:
    return 0 if found is None else int(np.isfinite(found.values).sum())


def _fullest(options: list[Found | None]) -> Found | None:
    """The first that has at least half as many values as any."""
    most = max(map(_count, options), default=0)
    return next((one for one in options if one and 2 * _count(one) >= most), None)


def _combined(combine: Callable[..., np.ndarray], one: Found, other: Found, title: str) -> Found:
    values = combine(one.values, other.values)
    return Found(values, title, merged(one.messages, other.messages), one.flagged | other.flagged)


def _bearing(eastward: np.ndarray, northward: np.ndarray) -> np.ndarray:
    return np.degrees(np.arctan2(-eastward, -northward))
