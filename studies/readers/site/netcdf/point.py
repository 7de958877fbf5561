"""The point of a grid, or the station of a list, that stands for the site."""

import math
from dataclasses import dataclass

import numpy as np

from distributions.errors import InputError
from distributions.messages import Messages, note, warning
from studies.readers.site import places
from studies.readers.site.netcdf.variables import NetcdfFile
from studies.readers.tables.cells import shown
from studies.schema.site import Location

_AXES = {
    "latitude": (("lat", "latitude", "nav_lat"), ("degreesnorth", "degreenorth", "degreesn")),
    "longitude": (("lon", "longitude", "nav_lon"), ("degreeseast", "degreeeast", "degreese")),
}

MAX_POINTS, MAX_STATIONS = 25_000_000, 1_000_000

_BLOCK = 500_000  # points whose distances are worked out at once
_EVERY_POINT = 4_000_000  # of a larger grid, only some columns are searched at first
_PROBES = 7  # times at which a point is tried, as ice may cover it at some
_REACH = 100  # cells each way, within which a wet point is looked for
_ROUND = 10_000  # cells round the globe, at most


@dataclass(frozen=True)
class Point:
    """`index` picks it from each dimension of the grid. `moved` is its place, if nearer are dry.

    `upright` says that the grid's axes run east and north. `only` is the place of a file that
    holds no other.
    """

    index: dict[str, int]
    messages: Messages = ()
    moved: Location | None = None
    upright: bool = False
    only: Location | None = None


def coordinates(file: NetcdfFile, name: str, time: str) -> tuple[str, str] | None:
    """The latitude and longitude of a variable: those on its own dimensions, if there are any."""
    own, found = set(file.dimensions(name)) - {time}, []
    for axis, (names, units) in _AXES.items():
        fitting = [
            other
            for other in filter(file.is_numeric, file.names)
            if file.text(other, "standard_name") in (axis, "", "unknown")
            and (
                other.lower() in names
                or file.text(other, "standard_name") == axis
                or file.text(other, "units").lower().replace("_", "") in units
            )
            and "dir" not in other.lower()
        ]
        if not fitting:
            return None
        listed = file.text(name, "coordinates").split()
        shared = [(len(own & set(file.dimensions(one))), one in listed) for one in fitting]
        found.append(fitting[shared.index(max(shared))])
    return found[0], found[1]


def find_point(
    file: NetcdfFile, name: str, time: str, location: Location | None, waves: bool
) -> Point:
    """The nearest point at which the variable has values; if it is of `waves`, above zero."""
    pair = coordinates(file, name, time)
    if pair is None:
        unused = note("site", "The file does not say where it holds, so site.location is not used.")
        return Point({}, () if location is None else (unused,))
    axes = {axis for one in pair for axis in file.dimensions(one)} - {time}
    grid = {axis: size for axis, size in file.dimensions(name).items() if axis in axes}
    upright = len(grid) == 2 and all(len(file.dimensions(one)) == 1 for one in pair)
    count = math.prod(grid.values())
    if count == 1:
        only, messages = _only_point(file, pair, location)
        return Point(dict.fromkeys(grid, 0), messages, None, upright, only)
    if not 0 < count <= (MAX_POINTS if len(grid) == 2 else MAX_STATIONS) or len(grid) > 2:
        raise InputError(
            f"{file.source} has {count:,} points on {len(grid)} axes; the limit is "
            f"{MAX_POINTS:,} on two, or {MAX_STATIONS:,} on one."
        )
    if location is None:
        north, east = _places(
            file, pair, time, {a: slice(0, n, n // 50 + 1) for a, n in grid.items()}
        )
        raise InputError(
            f"{file.source} holds {count:,} points, between about "
            f"{places.written(np.nanmin(north), np.nanmin(east))} and "
            f"{places.written(np.nanmax(north), np.nanmax(east))}. Set site.location = [latitude, "
            "longitude] to choose one."
        )
    window = _window(file, pair, time, grid, location)
    north, east = _places(file, pair, time, window)
    away = places.distance(north, east, location)
    nearest = np.unravel_index(away.argmin(), away.shape)
    step = _step(north, east, nearest) if len(grid) == 2 else 0.0
    places.chosen(file.source, north[nearest], east[nearest], location, step)  # or refuse it
    wet = _wet(file, name, time, window, waves, nearest)
    if not wet.any():
        raise InputError(f"{file.source}: {shown(name)} has no values near site.location.")
    best = np.unravel_index(np.where(wet, away, np.inf).argmin(), away.shape)
    message = places.chosen(file.source, north[best], east[best], location, step)
    index = {axis: window[axis].start + int(at) for axis, at in zip(grid, best, strict=True)}
    if best == nearest:
        return Point(index, (message,), None, upright)
    text = f"{message} Nearer points are dry: check that this one has the same shelter and depth."
    moved = places.location_of(north[best], east[best])
    return Point(index, (warning("site", text),), moved, upright)


def _only_point(
    file: NetcdfFile, pair: tuple[str, str], location: Location | None
) -> tuple[Location | None, Messages]:
    north, east = (float(np.nanmedian(file.numbers(one))) for one in pair)
    if not (abs(north) <= 90 and abs(east) <= 360):
        return None, ()
    place = places.location_of(north, east)
    text = f"The data are of {places.written(north, east)}"
    if location is None:
        return place, (note("site", f"{text}."),)
    away = float(places.distance(north, east, location))
    kind = warning if away > places.NEAR else note
    return place, (kind("site", f"{text}, {away:,.0f} km from the site."),)


def _places(
    file: NetcdfFile, pair: tuple[str, str], time: str, window: dict[str, slice]
) -> list[np.ndarray]:
    """Latitudes and longitudes, each in the shape of the window."""
    found = []
    for name in pair:
        own = [axis for axis in file.dimensions(name) if axis in window]
        values = file.numbers(name, dict.fromkeys(file.dimensions(name), 0) | window)
        values = values.transpose([own.index(axis) for axis in window if axis in own])
        found.append(values[tuple(slice(None) if axis in own else None for axis in window)])
    return list(np.broadcast_arrays(*found))


def _window(
    file: NetcdfFile, pair: tuple[str, str], time: str, grid: dict[str, int], location: Location
) -> dict[str, slice]:
    """The part of the grid round its nearest point. Stations are in no order, so it is all."""
    whole = {axis: slice(0, size) for axis, size in grid.items()}
    if len(grid) == 1 or max(grid.values()) <= _REACH:
        return whole
    (down, rows), (_, columns) = grid.items()
    stride = 1 + rows * columns // _EVERY_POINT  # the window makes up for those passed over
    step, nearest = max(1, _BLOCK * stride // columns), []
    for start in range(0, rows, step):
        block = whole | {down: slice(start, start + step)}
        north, east = (one[:, ::stride] for one in _places(file, pair, time, block))
        away = places.distance(north, east, location)
        row, column = divmod(int(away.argmin()), away.shape[1])
        nearest.append((away[row, column], start + row, column * stride))
    window = {}
    for axis, at in zip(grid, min(nearest)[1:], strict=True):
        window[axis] = slice(max(0, at - _REACH), at + _REACH + 1)
        # The two ends of a global grid's longitudes meet.
        at_end = not _REACH <= at < grid[axis] - _REACH
        if at_end and list(file.dimensions(pair[1])) == [axis] and grid[axis] <= _ROUND:
            east = file.numbers(pair[1])
            window[axis] = whole[axis] if np.ptp(east) > 350 else window[axis]
    return window


def _step(north: np.ndarray, east: np.ndarray, at: tuple[np.intp, ...]) -> float:
    """The distance in km to the farthest of the points next to one."""
    around = tuple(slice(max(0, int(index) - 1), index + 2) for index in at)
    if not np.isfinite(north[at] + east[at]):
        return 0.0
    away = places.distance(north[around], east[around], places.location_of(north[at], east[at]))
    return float(away[np.isfinite(away)].max(initial=0.0)) / math.sqrt(2)


def _wet(
    file: NetcdfFile,
    name: str,
    time: str,
    window: dict[str, slice],
    waves: bool,
    nearest: tuple[np.intp, ...],
) -> np.ndarray:
    """Which points of the window have values; or only the nearest, if it has any."""
    sizes = file.dimensions(name)
    others = [axis for axis in sizes if axis != time and axis not in window]
    wet = np.zeros([len(range(*part.indices(sizes[axis]))) for axis, part in window.items()], bool)

    def filled(values: np.ndarray) -> np.ndarray:
        return (values > 0) & (values < 99) if waves else np.isfinite(values)

    index = {axis: window[axis].start + int(at) for axis, at in zip(window, nearest, strict=True)}
    # A station may have begun late, so its whole record is looked at before it is given up.
    for span in ({time: slice(0, 1)}, {}):
        if filled(file.numbers(name, index | span, time)).any():
            wet[nearest] = True
            return wet
    # Not evenly spaced, or they could all fall in winter.
    for step in np.unique((np.arange(_PROBES) * 0.618 % 1 * sizes.get(time, 1)).astype(int)):
        values = filled(file.numbers(name, window | {time: int(step)}))
        kept = [axis for axis in sizes if axis != time]
        wet |= values.any(axis=tuple(kept.index(axis) for axis in others))
    return wet
