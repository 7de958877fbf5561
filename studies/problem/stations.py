"""The stations of a pile and tower: checked, merged where close, and cut at the mudline."""

from collections.abc import Sequence
from itertools import pairwise

from distributions.errors import InputError
from studies.schema.structure import Station, StructureTable

CLOSE = 0.05
"""Levels nearer than this [m] are one: a shorter beam would only add round-off."""


def checked_stations(table: StructureTable) -> list[Station]:
    """Rising stations, in which a jump over a few millimetres has become a step."""
    stations = list(table.stations)
    if table.joints and not table.members:
        raise InputError("structure.members: there are joints, but no members between them.")
    for index, (low, high) in enumerate(pairwise(stations), start=1):
        if high.z < low.z:
            raise InputError(
                f"structure.stations.{index}: z = {high.z:g} m lies below the station before it "
                f"({low.z:g} m). List the stations from the bottom up."
            )
    for index in range(1, len(stations)):
        if stations[index].z - stations[index - 1].z < CLOSE:
            stations[index] = stations[index].model_copy(update={"z": stations[index - 1].z})
    if (stations or not table.members) and len({station.z for station in stations}) < 2:
        raise InputError(
            "structure.stations: give at least two, at different levels; or a structure.file."
        )
    return stations


def with_station_at(stations: Sequence[Station], z: float) -> list[Station]:
    """The same tube, with a station at `z` unless one is close or `z` is off the tube."""
    for index, (low, high) in enumerate(pairwise(stations), start=1):
        if low.z + CLOSE < z < high.z - CLOSE:
            share = (z - low.z) / (high.z - low.z)
            between = {
                "z": z,
                "diameter": low.diameter + share * (high.diameter - low.diameter),
                "thickness": low.thickness + share * (high.thickness - low.thickness),
            }
            return [*stations[:index], low.model_copy(update=between), *stations[index:]]
    return list(stations)


def above_mudline(stations: Sequence[Station], depth: float) -> list[Station]:
    """The stations from the seabed up."""
    kept = [each for each in with_station_at(stations, -depth) if each.z >= -depth - CLOSE]
    if not kept or kept[-1].z <= max(kept[0].z, 0.0):
        raise InputError(
            f"structure.stations: the top is at z = {stations[-1].z:g} m, which is not above "
            "still water. z runs upwards from still water, so the seabed is at z = -depth."
        )
    return kept


def below_mudline(table: StructureTable, depth: float) -> tuple[tuple[float, float, float], ...]:
    """Rising (z, diameter, thickness) of the embedded pile, if the stations describe it."""
    if table.members or table.jacket or table.stations[0].z >= -depth - CLOSE:
        return ()
    cut = with_station_at(checked_stations(table), -depth)
    return tuple((at.z, at.diameter, at.thickness) for at in cut if at.z <= -depth + CLOSE)
