"""From the [welds] table to an entry of [[hotspots]] for each face of each weld."""

import math
from bisect import bisect_left, insort
from collections import Counter
from itertools import pairwise
from typing import get_args

import numpy as np

from distributions.errors import InputError
from studies.problem.column import TOUCH, column_of
from studies.problem.setting import build_foundation
from studies.problem.stations import checked_stations
from studies.problem.welds.cans import Shell
from studies.problem.welds.zones import covers, keys_at, zone_at
from studies.schema.hotspots import MAX_HOTSPOTS, HotSpotTable, PlacedWeld, listed
from studies.schema.study import Study
from uq.structure.frame import Frame
from uq.structure.hotspots import Face

_SHORTEST_CAN = 0.5
"""A station that is neither step nor cone has no weld within this distance [m] of another."""


def with_welds(study: Study) -> Study:
    """The study with the welds of its [welds] table after the hot spots that it lists."""
    if study.welds is None:
        return study
    placed = _placed(study, build_foundation(study).frame)
    if not placed:
        raise InputError("welds: check is false for every weld. Leave the table out.")
    return study.model_copy(update={"hotspots": (*listed(study.hotspots), *placed)})


def with_moved_welds(varied: Study, frame: Frame, study: Study, nominal: Frame) -> Study:
    """A variant with the welds of the `study` and its `nominal` frame.

    Each keeps its name and its zone's keys, and moves with the stations and with the pile's foot.
    """
    if study.welds is None:
        return varied
    before, after = ([at.z for at in checked_stations(each.structure)] for each in (study, varied))
    foot, ends = column_of(nominal).ends.min(), column_of(frame).ends
    ruled, moved = study.model_copy(update={"welds": varied.welds}), []
    for name, z in _weld_levels(study, nominal).items():
        shift = np.interp(z, before, np.subtract(after, before)) if before else 0.0
        there = np.clip(z + shift, ends.min(), ends.max()) if z > foot + TOUCH else ends.min()
        moved += [each.model_copy(update={"z": float(there)}) for each in _faces(ruled, name, z)]
    return varied.model_copy(update={"hotspots": (*listed(varied.hotspots), *moved)})


def _placed(study: Study, frame: Frame) -> list[HotSpotTable]:
    levels = _weld_levels(study, frame)
    return [face for name, z in levels.items() for face in _faces(study, name, z)]


def _faces(study: Study, name: str, z: float) -> list[HotSpotTable]:
    faces: list[HotSpotTable] = []
    for face in get_args(Face):
        keys = {"scf": "weld"} | keys_at(study, z, face)
        if not keys.pop("check", True):
            continue
        if keys["scf"] != "weld":
            keys.pop("misalignment", None)
        if keys.get("effective_thickness") is False:
            keys.pop("weld_width", None)
        if "curve" not in keys and study.fatigue.curve is None:
            medium = "air" if zone_at(study, z) == "air" else "cp"
            keys["curve"] = f"DNV-{'C1' if keys.get('ground') else 'D'}-{medium}"
        faces.append(PlacedWeld.model_construct(name=f"{name}, {face}", z=z, face=face, **keys))
    return faces


def _weld_levels(study: Study, frame: Frame) -> dict[str, float]:
    """By name, rising."""
    table, ends = study.welds, column_of(frame).ends
    assert table is not None
    if not len(ends):
        raise InputError("welds: there is no pile or tower to place them on. Give stations.")
    shell, bottom, top = Shell.of(study, frame), float(ends.min()), float(ends.max())
    levels: list[float] = []

    def place(z: float, room: float = TOUCH) -> bool:
        """Whether the level is on the tube. One within a taper moves to the taper's thin end."""
        junction = shell.at(z)
        if junction is None or not bottom - TOUCH <= z <= top + TOUCH:
            return False
        z = round(min(max(junction.thin.z, bottom), top), 3) + 0.0
        index = bisect_left(levels, z)
        if all(abs(z - other) > room for other in levels[max(index - 1, 0) : index + 1]):
            insort(levels, z)
        return True

    stations = Counter(at.z for at in checked_stations(study.structure))
    changes = [each.thin.z for each in shell.junctions if each.is_step or each.is_cone]
    twice = [z for z, count in stations.items() if count > 1]
    for z in (*changes, *twice, bottom, top, -study.site.depth):
        place(z)
    for index, level in enumerate(table.levels):
        if level.z is not None and not place(level.z):
            raise InputError(
                f"welds.levels.{index}: z = {level.z:g} m is off the pile and tower, which the "
                f"model has from z = {bottom:g} to {top:g} m."
            )
    for z in (*stations, *(can.z for stretch in shell.stretches for can in stretch)):
        place(z, _SHORTEST_CAN)
    for low, high in pairwise(list(levels)):
        count = math.ceil((high - low) / table.can_length - 1e-3)
        for z in np.linspace(low, high, count + 1)[1:-1].tolist():
            place(z)
    if study.soil.model == "p-y" and frame.is_monopile:
        del levels[0]  # the pile's tip is joined to nothing
    _require_sound(study, levels)
    names = [(level, level.name) for level in table.levels if level.name]
    own = [next((n for level, n in names if covers(level, z)), f"z = {z:g}") for z in levels]
    if repeated := [name for name, count in Counter(own).items() if count > 1]:
        raise InputError(f"welds.levels: two welds are named {repeated[0]!r}.")
    return dict(zip(own, levels, strict=True))


def _require_sound(study: Study, levels: list[float]) -> None:
    assert study.welds is not None
    if 2 * len(levels) > MAX_HOTSPOTS:
        raise InputError(
            f"welds: there would be {len(levels):,} of them, and the limit is "
            f"{MAX_HOTSPOTS // 2:,}. Give fewer stations, or a longer can_length."
        )
    for index, level in enumerate(study.welds.levels):
        if not any(covers(level, z) for z in levels):
            middle = next(z for z in (level.z, level.bottom, level.top) if z is not None)
            nearest = min(levels, key=lambda z: abs(z - middle))
            raise InputError(
                f"welds.levels.{index}: no weld lies there; the nearest is at z = {nearest:g} m."
            )
