"""The variables of NetCDF files at one point, as the columns of a site."""

import re
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from distributions.errors import InputError
from distributions.messages import warning
from studies.readers.packing import Content
from studies.readers.site import flags, places
from studies.readers.site.headings import (
    NAMED,
    Heading,
    as_named,
    in_context,
    interpret,
    stated_factor,
)
from studies.readers.site.netcdf.point import Point, find_point
from studies.readers.site.netcdf.variables import NetcdfFile, guarded, open_netcdf
from studies.readers.site.series import MEASURED, Found, Record, Series, in_si
from studies.readers.site.vocabulary import COMING, PERIODS, says_travel, words_of
from studies.readers.tables.cells import listed, shown
from studies.readers.tables.grid import MAX_ROWS
from studies.readers.units import si_factor
from studies.schema.site import Climate, Location

_OF_WAVES = ("hs", *PERIODS, "period", "peak_frequency")
_OF_WIND = ("wind", "wind_direction")
_VERTICAL = re.compile(r"(height|dep[th]|altitude|z$).*|.*_(depth|height)", re.IGNORECASE)
_SPECTRAL = re.compile("freq|direction", re.IGNORECASE)
_REMARKS = ("comment", "convention", "description")
_MOST_LEVELS = 200


def is_netcdf(content: Content) -> bool:
    return content.start().startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF"))


def netcdf_records(contents: list[Content], climate: Climate, opened: ExitStack) -> list[Record]:
    """A record for each time axis of each file. They can be read until `opened` is closed."""
    groups: list[_Group] = []
    for content in contents:
        path = content.path
        if path is None:
            path = Path(opened.enter_context(tempfile.TemporaryDirectory()), "site.nc")
            content.save(path)
        with guarded(content.name):
            file = open_netcdf(path, content.name, content.start(), opened)
            groups += _groups(file, climate)
    # Wind has values on land too, so it follows the waves out to sea.
    moved = None
    for group in groups:
        with guarded(group.file.source):
            moved = moved or (group.point.moved if group.of_waves else None)
    records, first = [], None
    for group in groups:
        with guarded(group.file.source):
            own = group if group.of_waves or not moved else replace(group, location=moved)
            records.append(own.record())
        place = own.point.only
        if place and first and climate.location is None:
            away = float(places.distance(place.latitude, place.longitude, first))
            if away > places.NEAR:
                text = f"{group.file.source} is of a place {away:,.0f} km from the first file's."
                doubts = (*records[-1].messages, warning("site", text))
                records[-1] = replace(records[-1], messages=doubts)
        first = first or place
    return records


def _groups(file: NetcdfFile, climate: Climate) -> list["_Group"]:
    plain = []
    for column, name in enumerate(file.names):
        names = (file.text(name, key) for key in ("standard_name", "long_name"))
        heading = interpret(column, name, file.text(name, "units"), *names)
        remarks = words_of(" ".join(file.text(name, key) for key in _REMARKS))
        if says_travel(remarks) and not COMING.search(heading.words):
            heading = replace(heading, towards=True)
        extreme = re.search(r"time: m(ax|in)imum", file.text(name, "cell_methods"))
        if extreme or any(map(_SPECTRAL.search, file.dimensions(name))):
            heading = replace(heading, quantity="other")
        elif file.text(name, "flag_meanings"):
            heading = replace(heading, quantity="flag")
        lettered = heading.quantity == "flag" and file.is_lettered(name)
        usable = (file.is_numeric(name) or lettered) and name not in file.dimensions(name)
        plain.append(
            heading
            if usable and heading.quantity != "probability"
            else replace(heading, quantity=None)
        )
    headings = as_named(in_context(plain), climate.columns)
    clocks = [name for name in file.names if " since " in file.text(name, "units")]
    clocks = [h.name for h in headings if h.quantity == "time" and h.rank == NAMED] or clocks
    members: dict[tuple[str, ...], list[Heading]] = {}
    for heading in headings:
        if heading.quantity in MEASURED and (clock := _clock(file, heading.name, clocks)):
            members.setdefault((clock, *_horizontal(file, heading.name, clock)), []).append(heading)
    if not file.names:
        raise InputError(f"{file.source} has no variables outside groups. Save the group alone.")
    if not members:
        raise InputError(
            f"{file.source} has no waves or wind that run in time, as in hours since 1900-01-01. "
            f"Its variables are {listed(file.names, 40)}. If one is Hs, name it in site.columns.hs."
        )
    return [
        _Group(file, key[0], own, headings, climate, climate.location)
        for key, own in members.items()
    ]


def _clock(file: NetcdfFile, name: str, clocks: list[str]) -> str | None:
    """The longest of the times that run along a variable; not that of a forecast's start."""
    own = set(file.dimensions(name))
    fitting = [c for c in clocks if len(sizes := file.dimensions(c)) <= 1 and set(sizes) <= own]
    return max(
        fitting,
        key=lambda c: (sum(file.dimensions(c).values()), "valid" in c, "ref" not in c, c in own),
        default=None,
    )


def _horizontal(file: NetcdfFile, name: str, clock: str) -> list[str]:
    time = file.dimensions(clock)
    return sorted(a for a in file.dimensions(name) if a not in time and not _VERTICAL.fullmatch(a))


@dataclass(frozen=True, eq=False)
class _Group:
    """The variables of a file that share their times and their grid."""

    file: NetcdfFile
    clock: str
    members: list[Heading]
    headings: list[Heading]
    climate: Climate
    location: Location | None

    @property
    def time(self) -> str:
        return next(iter(self.file.dimensions(self.clock)), "")

    @property
    def of_waves(self) -> bool:
        return any(heading.quantity in _OF_WAVES for heading in self.members)

    @cached_property
    def point(self) -> Point:
        order = [*_OF_WAVES, *sorted(MEASURED)]
        key = min(
            self.members, key=lambda h: (order.index(h.quantity or ""), bool(h.bound), h.rank)
        )
        return find_point(self.file, key.name, self.time, self.location, self.of_waves)

    @cached_property
    def times(self) -> np.ndarray:
        count = sum(self.file.dimensions(self.clock).values()) if self.time else 1
        if not 0 < count <= MAX_ROWS:
            raise InputError(
                f"{self.file.source} has {count:,} times; the limit is from 1 to {MAX_ROWS:,}."
            )
        return self.file.times(self.clock, {})

    def record(self) -> Record:
        times = Found(self.times, shown(self.clock))
        series = [one for heading in self.members for one in self._series(heading)]
        # What was passed over helps to say why a quantity is lacking.
        blank = partial(Found, np.broadcast_to(np.nan, len(self.times)), "")
        series += [Series(h, blank) for h in self.headings if h.quantity == "other"]
        return Record(
            self.file.source,
            series,
            lambda: times,
            np.arange(1, len(self.times) + 1),
            self._place,
            listed(self.file.names, 40),
            self.point.messages
            if self.of_waves
            else tuple(m.about("Wind") for m in self.point.messages),
        )

    def _place(self, row: int) -> str:
        return f"step {row + 1} ({np.datetime_as_string(self.times[row], 'm')})"

    def _series(self, heading: Heading) -> Iterator[Series]:
        """One column, or for the wind one for each height."""
        if heading.component in ("x", "y") and self.point.upright:
            heading = replace(heading, component="uv"["xy".index(heading.component)])
        sizes = self.file.dimensions(heading.name)
        axis = next(filter(_VERTICAL.fullmatch, sizes), None)
        axis = axis or next((a for a in sizes if a in self.file.names and self._is_level(a)), None)
        if heading.quantity not in _OF_WIND:
            yield Series(heading, partial(self._read, heading, axis, slice(None)))
            return
        heights = self._heights(heading, axis)
        for height in dict.fromkeys(heights):
            own = replace(heading, height=height)
            levels = [level for level, other in enumerate(heights) if other == height]
            yield Series(own, partial(self._read, own, axis, levels))

    def _is_level(self, name: str) -> bool:
        kind = self.file.text(name, "standard_name")
        return kind in ("height", "altitude", "depth") or bool(self.file.text(name, "positive"))

    def _heights(self, heading: Heading, axis: str | None) -> list[float | None]:
        """The wind's height on each of its levels. A buoy gives it as a negative depth."""
        file, sizes = self.file, self.file.dimensions(heading.name)
        count = min(sizes[axis], _MOST_LEVELS) if axis else 1
        stated = [heading.height] * count
        if count == 1 and heading.height:
            return stated
        attached = file.text(heading.name, "coordinates").split()
        for name in filter(file.is_numeric, file.names):
            own = file.dimensions(name)
            fits = axis in own if axis else name in attached
            vertical = self._is_level(name) or name.lower() in ("deph", "depth", "height", axis)
            factor = si_factor(file.text(name, "units") or "m", "length")
            if fits and vertical and factor and set(own) <= set(sizes):
                values = file.numbers(name, self.point.index, axis or "").reshape(count, -1)
                depth = "dep" in f"{name} {file.text(name, 'standard_name')}".lower()
                down = (
                    file.text(name, "positive").lower() == "down"
                    if file.text(name, "positive")
                    else depth
                )
                levels = np.nanmedian(values, axis=1) * factor * (-1 if down else 1)
                return [round(float(z), 3) if z > 0 else None for z in levels]
        for key, sign in (("sensor_height", 1), ("height", 1), ("sensor_depth", -1)):
            value = file.attribute(heading.name, key)
            if isinstance(value, np.number) and sign * float(value) > 0:
                return [sign * float(value)] * count
        return stated

    def _read(self, heading: Heading, axis: str | None, levels: list[int] | slice) -> Found:
        """Of several levels, or of ERA5's final and early release, the first with a value."""
        file, name = self.file, heading.name
        if heading.unit not in ("", "1", "-") and not stated_factor(
            heading.quantity or "", heading.unit
        ):
            raise InputError(f"{file.source}: {heading.title} is not in a known unit of its kind.")
        sizes = file.dimensions(name)
        for other, size in sizes.items():
            free = other not in (self.time, axis, "expver", *self.point.index)
            if (size != 1 and free) or (other == axis and size > _MOST_LEVELS):
                raise InputError(
                    f"{file.source}: {shown(name)} has {size:,} values along {shown(other)} for "
                    "each time and place. Save the one that is meant as a file of its own."
                )
        with guarded(file.source):
            table = self._at_point(name, axis, levels)
            levelled = heading.quantity in _OF_WIND and axis and heading.height is None
            if levelled and (np.isfinite(table).sum(axis=1) > 1).any():
                raise InputError(
                    f"{file.source}: {shown(name)} has several levels along {shown(axis or '')}, "
                    "and their heights are not given in metres. Save the one that is meant as a "
                    "file of its own, and set site.wind_height."
                )
            layer = np.isfinite(table).argmax(axis=1)[:, None]
            values = np.take_along_axis(table, layer, 1)[:, 0]
            verdicts = []
            for flag in self._flags(heading):
                marks = np.broadcast_to(self._at_point(flag.name, axis, levels), table.shape)
                verdicts.append(self._verdict(flag, np.take_along_axis(marks, layer, 1)[:, 0]))

        def refusal(row: int, reason: str) -> InputError:
            where = f"{file.source}, {self._place(row)}"
            return InputError(f"{where}: {values[row]:g} in {shown(name)} {reason}.")

        aloft = (
            f" at {heading.height:g} m"
            if axis and heading.quantity in _OF_WIND and heading.height
            else ""
        )
        raw = flags.with_verdicts(values, heading.title + aloft, verdicts)
        return in_si(raw, heading, self.climate, file.source, refusal)

    def _at_point(self, name: str, axis: str | None, levels: list[int] | slice) -> np.ndarray:
        """A variable as (times, layers)."""
        file, count = self.file, len(self.times)
        picked = [{axis: at} for at in levels] if axis and isinstance(levels, list) else [{}]
        rows = count if self.time in file.dimensions(name) else 1
        layers = [file.numbers(name, self.point.index | one, self.time) for one in picked]
        return np.hstack([layer.reshape(rows, -1) for layer in layers])

    def _flags(self, heading: Heading) -> list[Heading]:
        attached = self.file.text(heading.name, "ancillary_variables").replace(",", " ").split()
        by_name = flags.flags_of(heading, self.headings)
        axes = set(self.file.dimensions(heading.name))
        return [
            one
            for one in self.headings
            if one.quantity == "flag"
            and (one in by_name or one.name in attached)
            and {a for a, size in self.file.dimensions(one.name).items() if size != 1} <= axes
        ]

    def _verdict(self, flag: Heading, values: np.ndarray) -> flags.Verdict:
        meanings = self.file.text(flag.name, "flag_meanings").lower().replace(",", " ").split()
        bad = np.array([bool(flags.BAD.search(meaning)) for meaning in meanings], bool)
        for key in ("flag_values", "flag_masks") if self.climate.good_flags is None else ():
            codes = self.file.attribute(flag.name, key)
            codes = re.findall(r"-?\d+", codes) if isinstance(codes, str) else codes
            if codes is not None and np.size(codes) == len(meanings):
                condemned = np.ravel(codes).astype(np.int64)[bad]
                bits = np.nan_to_num(values).astype(np.int64) & np.bitwise_or.reduce(condemned)
                return flags.Verdict(
                    np.isin(values, condemned) if key == "flag_values" else bits > 0
                )
        return flags.judge(flag, values, self.climate.good_flags)
