"""From the [[hotspots]] tables, or from the structure itself, to hot spots."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from distributions.errors import InputError, located
from studies.problem.ageing import aged
from studies.problem.column import TOUCH, column_of, telling_levels
from studies.problem.joints import curve_at, frame_welds
from studies.problem.welds.cans import Junction, Shell
from studies.problem.welds.zones import keys_at, zone_at
from studies.schema.hotspots import HotSpotTable, PlacedWeld, WeldSide
from studies.schema.measurements import Place
from studies.schema.random import nearest
from studies.schema.study import Study
from uq.fatigue.girth import effective_thickness
from uq.structure.frame import Frame
from uq.structure.hotspots import HotSpot, girth_weld, on_face, worst_of
from uq.structure.sections import Section

_BURIED, _MUDLINE = "below mudline", "mudline"
_NEAR_BED = 0.5
_PROFILE_STEP = 4.0
_PROFILE_POINTS = slice(None, None, 3)


@dataclass(frozen=True)
class Stretch:
    """A hot spot that the product chose: the worst of some levels [m], the likeliest first."""

    name: str
    levels: tuple[float, ...]


def build_hotspots(study: Study, frame: Frame, chosen: Sequence[Stretch]) -> tuple[HotSpot, ...]:
    """The study's own hot spots, the `chosen` ones, and the welds of a frame's joints."""
    shell = Shell.of(study, frame) if any(map(_joins_cans, study.hotspots)) else None
    hotspots = [_given(study, frame, shell, index) for index in range(len(study.hotspots))]
    bottom = column_levels(frame)[0]
    for stretch in chosen:
        curve = curve_at(study, stretch.levels[0])
        sections = [section_at(frame, max(z, bottom)) for z in stretch.levels]
        hotspots.append(
            worst_of([girth_weld(frame, each, stretch.name, curve) for each in sections])
        )
    hotspots += frame_welds(study, frame, column(frame))
    names = [spot.name for spot in hotspots]
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise InputError(f"hotspots: two are named {twice!r}. Give each its own name.")
    return tuple(_in_zone(study, spot) for spot in hotspots)


def column(frame: Frame) -> list[int]:
    """The members that stand in one upright line under the top, rising: the tower and monopile."""
    return list(column_of(frame).members.tolist())


def column_levels(frame: Frame) -> np.ndarray:
    """The rising levels [m] of the column's joints; the top's alone if there is no column."""
    joints = [j for i in column(frame) for j in (frame.members[i].start, frame.members[i].end)]
    return np.unique(frame.joints[joints or [frame.top], 2])


def section_at(frame: Frame, z: float) -> Section:
    """The cut through the column at a level; at a step, through its weaker side."""
    found = column_of(frame).sections_near(z, TOUCH)
    if not found:
        levels = column_levels(frame)
        raise InputError(
            f"z = {z:g} m is off the structure, whose pile and tower run from z = {levels[0]:g} to "
            f"{levels[-1]:g} m. z runs upwards from still water."
            + ("" if frame.is_monopile else " On a frame, give a member and `at` in place of z.")
        )
    # Of equal sides the upper one, which is clear of the soil.
    return min(reversed(found), key=lambda section: round(section.modulus(frame), 9))


def section_of(frame: Frame, place: Place | HotSpotTable, key: str) -> Section:
    """The section at a place, which a refusal names by its `key`."""
    with located(f"{key}:"):
        if place.z is not None:
            return section_at(frame, place.z)
        names = [member.name for member in frame.members]
        if place.member not in names:
            hint = nearest(str(place.member), [name for name in names if name][:2000])
            raise InputError(f"there is no member {place.member!r}. {hint[:300]}")
        return Section(names.index(place.member), place.at)


def profile_welds(study: Study, frame: Frame, top: float = np.inf) -> tuple[HotSpot, ...]:
    """Plain welds, with the default curve and no SCF, at close levels of the column to `top`."""
    levels = column_levels(frame)
    levels = levels[levels <= top]
    if len(levels) < 2:
        return ()
    mudline = max(-study.site.depth, levels[0])
    between = np.r_[
        np.arange(levels[0], mudline, 1.5), np.arange(mudline, levels[-1], _PROFILE_STEP)
    ]
    steps = [*telling_levels(frame, levels[levels >= mudline])] + [0.0] * bool(levels[0] < 0)
    clear = [z for z in between if np.abs(z - np.array(steps)).min() > 0.5]
    welds = [
        girth_weld(frame, section_at(frame, z), f"z = {z:g}", curve_at(study, z))
        for z in np.unique([*steps, *clear])
    ]
    few = (weld.only(range(len(weld.angles))[_PROFILE_POINTS]) for weld in welds)
    return tuple(_in_zone(study, weld) for weld in few)


def choose_stretches(z: np.ndarray, damage: np.ndarray, depth: float) -> tuple[Stretch, ...]:
    """The mudline, and the worst level in the soil, in the water and in the air."""
    chosen = []
    buried, dry = z < -depth - TOUCH, z > 0
    if buried.any():
        # The peak moves with the soil, so all levels near it are watched.
        near = np.flatnonzero(buried & (damage >= 0.1 * damage[buried].max()))
        chosen.append(Stretch(_BURIED, tuple(z[near[np.argsort(-damage[near])]].tolist())))
    wet = np.flatnonzero(~buried & ~dry)
    if wet.size:
        # A tripod's column ends above the seabed, and its feet are welds of the frame.
        if grounded := z[wet[0]] < _NEAR_BED - depth:
            chosen.append(Stretch(_MUDLINE, (float(z[wet[0]]),)))
        if not grounded or damage[wet].max() > damage[wet[0]]:
            chosen.append(Stretch("submerged", (float(z[wet[np.argmax(damage[wet])]]),)))
    if dry.any():
        chosen.append(Stretch("tower", (float(z[dry][np.argmax(damage[dry])]),)))
    return tuple(chosen)


def following_base(study: Study, frame: Frame, chosen: Sequence[Stretch]) -> tuple[Stretch, ...]:
    """Where scour or a random depth moves a pile's support, watch it wherever it comes to lie."""
    scoured = study.soil.scour > 0 or "soil.scour" in study.random
    moves = scoured or "site.depth" in study.random
    if not (moves and frame.is_monopile) or study.soil.model == "p-y":
        return tuple(chosen)
    name = _BURIED if scoured else _MUDLINE
    return (Stretch(name, (-np.inf,)), *(each for each in chosen if each.name != name))


def hotspot_name(table: HotSpotTable) -> str:
    """The name that the study gives, or else the place."""
    place = f"{table.member} at {table.at:g}" if table.z is None else f"z = {table.z:g}"
    place += f", {table.face}" if table.face else ""
    return table.name or (place if table.angle is None else f"{place}, {table.angle:g}°")


def _given(study: Study, frame: Frame, shell: Shell | None, index: int) -> HotSpot:
    table = study.hotspots[index]
    name, placed = hotspot_name(table), isinstance(table, PlacedWeld)
    key = f"welds ({name})" if placed else f"hotspots.{index} ({name})"
    section = section_of(frame, table, key)
    z, face, tube = section.position(frame)[2], table.face, section.tube(frame)
    scf = 1.0 if isinstance(table.scf, str) else table.scf
    if _joins_cans(table):
        try:
            junction = _junction(frame, shell, section, z if table.z is None else table.z)
            can, face, scf = junction.stressed(table)
        except InputError as error:
            where = " in [[welds.levels]], with this z" if placed else ""
            raise InputError(f"{key}: {error} Give scf as a number{where}.") from None
        levels, tube = column_of(frame).ends, (can.diameter, can.wall)
        level = min(max(can.z, levels.min()), levels.max())
        section = section_at(frame, level)
        if isinstance(table, WeldSide):
            section = column_of(frame).sections_near(level, TOUCH)[-table.upper]
    curve = curve_at(study, z, table.curve, "C1" if table.ground else "D")
    angle = None if table.angle is None else np.radians(table.angle)
    weld = girth_weld(frame, section, name, curve, scf, angle, table.multiaxial)
    if face is not None:
        weld = on_face(weld, face, *tube)
    if table.effective_thickness or table.weld_width:
        weld = replace(weld, thickness=effective_thickness(weld.wall, table.weld_width))
    return aged(replace(weld, dff=table.dff), table, study.life, key)


def _joins_cans(table: HotSpotTable) -> bool:
    return table.scf == "weld" or isinstance(table, PlacedWeld)


def _junction(frame: Frame, shell: Shell | None, section: Section, z: float) -> Junction:
    junction = shell.at(z) if shell and section.member in column_of(frame).members else None
    if junction is None:
        raise InputError('scf = "weld" is for a joint of two cans of the pile or tower.')
    return junction


def _in_zone(study: Study, spot: HotSpot) -> HotSpot:
    """With its zone, and without a DFF of its own with that of any [welds] table."""
    z = spot.position[2]
    dff = spot.dff or keys_at(study, z, spot.face).get("dff")
    return replace(spot, zone=zone_at(study, z), dff=dff)
