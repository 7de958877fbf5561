"""From the [structure] table to a frame that is clamped at its feet."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import get_args

import numpy as np

from distributions.errors import InputError
from studies.problem.jacket import with_jacket
from studies.problem.stations import CLOSE, above_mudline, checked_stations, with_station_at
from studies.schema.structure import DegreeOfFreedom, Station, StructureTable, Tube
from uq.structure.frame import Frame, Material, Member, PointMass, RigidLink, Support, Water


@dataclass
class _Parts:
    """A frame while it is being put together."""

    table: StructureTable
    joints: list[tuple[float, float, float]] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    members: list[Member] = field(default_factory=list)
    masses: list[PointMass] = field(default_factory=list)

    def add_joint(self, x: float, y: float, z: float, name: str = "") -> int:
        self.joints.append((x, y, z))
        self.names.append(name)
        return len(self.joints) - 1

    def find(self, name: str, place: str) -> int:
        if not name or name not in self.names:
            raise InputError(f"structure.{place}: there is no joint {name!r}.")
        return self.names.index(name)

    def material(self, tube: Tube) -> Material:
        youngs = tube.youngs_modulus or self.table.youngs_modulus
        shear = tube.shear_modulus or youngs / (2 * (1 + self.table.poisson_ratio))
        return Material(youngs, shear, tube.density or self.table.density)


def build_frame(table: StructureTable, water: Water | None) -> Frame:
    """The structure above the seabed. Without `water` it stands dry, on its lowest station."""
    table = with_jacket(table)
    parts = _Parts(table)
    stations = checked_stations(table)
    links: tuple[RigidLink, ...] = ()
    if table.members:
        supports = _add_members(parts)
        base, links = _add_tower_base(parts, stations)
    else:
        if water is not None:
            stations = above_mudline(stations, water.depth)
        base = parts.add_joint(0.0, 0.0, stations[0].z)
        supports = (Support(base),)
    for level in [table.tower_base, *(mass.z for mass in table.point_masses)]:
        if level is not None and stations:
            stations = with_station_at(stations, level)
    column = _add_column(parts, base, stations)
    _add_masses(parts, column)
    frame = Frame(
        joints=np.array(parts.joints),
        members=tuple(parts.members),
        supports=supports,
        top=column[-1],
        interface=base if table.members else _monopile_interface(parts, column),
        masses=tuple(parts.masses),
        links=links,
        water=water,
        beam=table.beam,
        gravity=table.gravity,
        element_length=table.element_length,
        joint_names=tuple(parts.names),
    )
    lowest = frame.joints[:, 2].min()
    if water is not None and lowest > CLOSE - water.depth:
        raise InputError(
            f"structure: its lowest point is at z = {lowest:g} m, above the seabed at "
            f"z = {-water.depth:g} m. z runs upwards from still water; check it and site.depth."
        )
    return frame


def _add_members(parts: _Parts) -> tuple[Support, ...]:
    table = parts.table
    for index, joint in enumerate(table.joints):
        if joint.name in parts.names:
            raise InputError(f"structure.joints.{index}: two joints are named {joint.name!r}.")
        parts.add_joint(joint.x, joint.y, joint.z, joint.name)
    names = set()
    for index, member in enumerate(table.members):
        name = member.name or f"{member.start}-{member.end}"
        if name in names:
            raise InputError(f"structure.members.{index}: two members are named {name!r}.")
        names.add(name)
        parts.members.append(
            Member(
                start=parts.find(member.start, f"members.{index}.start"),
                end=parts.find(member.end, f"members.{index}.end"),
                diameter=(member.diameter, member.end_diameter or member.diameter),
                thickness=(member.thickness, member.end_thickness or member.thickness),
                material=parts.material(member),
                name=name,
                group=member.group or "",
                flooded=member.flooded or table.flooded,
                divisions=member.divisions,
            )
        )
    if not table.supports:
        lowest = min(joint.z for joint in table.joints)
        return tuple(Support(i) for i, joint in enumerate(table.joints) if joint.z < lowest + CLOSE)
    return tuple(
        Support(
            parts.find(foot.joint, f"supports.{index}"),
            tuple(name not in foot.free for name in get_args(DegreeOfFreedom)),
        )
        for index, foot in enumerate(table.supports)
    )


def _add_tower_base(
    parts: _Parts, stations: Sequence[Station]
) -> tuple[int, tuple[RigidLink, ...]]:
    """The joint on which the tower stands, and the transition piece that holds it."""
    piece, joints = parts.table.transition_piece, np.array(parts.joints)
    if piece is None:
        level = stations[0].z if stations else joints[:, 2].max()
        there = np.flatnonzero(np.abs(joints[:, 2] - level) < CLOSE)
        off_axis = np.linalg.norm(joints[there, :2] - joints[:, :2].mean(axis=0), axis=1)
        if len(there) == 0 or (len(there) > 1 and stations and off_axis.min() > 0.5):
            raise InputError(
                f"structure: no single joint at z = {level:g} m carries the tower. Name the joints "
                "that do in structure.transition_piece.joints."
            )
        return int(there[np.argmin(off_axis)]), ()
    if not piece.joints:
        raise InputError("structure.transition_piece.joints: name the joints that it ties.")
    tied = list(dict.fromkeys(parts.find(name, "transition_piece") for name in piece.joints))
    x, y, z = piece.position or (*joints[tied, :2].mean(axis=0), joints[tied, 2].max())
    level = stations[0].z if stations else z
    same = [joint for joint in tied if np.linalg.norm(joints[joint] - (x, y, level)) < 1e-6]
    base = same[0] if same else parts.add_joint(x, y, level, "tower base")
    dx, dy, dz = piece.offset
    parts.masses.append(PointMass(base, piece.mass, (dx, dy, dz + z - level), piece.inertia))
    return base, (RigidLink(base, tuple(joint for joint in tied if joint != base)),)


def _add_column(parts: _Parts, base: int, stations: Sequence[Station]) -> list[int]:
    """Raise the stations from the base joint, and return the column's joints."""
    column = [base]
    x, y, _ = parts.joints[base]
    for low, high in pairwise(stations):
        if high.z == low.z:
            continue
        column.append(parts.add_joint(x, y, high.z))
        parts.members.append(
            Member(
                start=column[-2],
                end=column[-1],
                diameter=(low.diameter, high.diameter),
                thickness=(low.thickness, high.thickness),
                material=parts.material(low),
                name=f"z {low.z:g} to {high.z:g}",
                group=low.group or "",
                flooded=parts.table.flooded,
            )
        )
    return column


def _add_masses(parts: _Parts, column: list[int]) -> None:
    table = parts.table
    parts.masses.append(PointMass(column[-1], table.top_mass, table.top_offset, table.top_inertia))
    for index, body in enumerate(table.point_masses):
        dx, dy, dz = body.offset
        if body.z is None:
            joint = parts.find(body.joint or "", f"point_masses.{index}.joint")
        else:
            joint = _joint_at(parts, column, body.z, f"point_masses.{index}.z")
            dz += body.z - parts.joints[joint][2]
        parts.masses.append(PointMass(joint, body.mass, (dx, dy, dz), body.inertia))


def _joint_at(parts: _Parts, column: list[int], z: float, place: str) -> int:
    joint = min(column, key=lambda each: abs(parts.joints[each][2] - z))
    if abs(parts.joints[joint][2] - z) > CLOSE:
        low, high = parts.joints[column[0]][2], parts.joints[column[-1]][2]
        raise InputError(
            f"structure.{place}: z = {z:g} m is off the stations, which run from {low:g} to "
            f"{high:g} m."
        )
    return joint


def _monopile_interface(parts: _Parts, column: list[int]) -> int:
    """The given tower base, or else the lowest joint that is out of the water."""
    if parts.table.tower_base is not None:
        return _joint_at(parts, column, parts.table.tower_base, "tower_base")
    return next((joint for joint in column[1:] if parts.joints[joint][2] > 0), column[-1])
