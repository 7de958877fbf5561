"""The substructure in a SubDyn file, from FAST v8's layout to today's."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from studies.readers.openfast.format import InputFile, Row, by_id, referred
from studies.readers.openfast.settings import DeckSettings
from studies.readers.openfast.ssi import FREEDOMS, read_springs
from studies.readers.parts import SAME_LEVEL, Keys, TurbineFile

_ENDS = ("start", "end")
_MEMBER_KINDS = {
    "1r": "a rectangular beam",
    "2": "a cable",
    "3": "a rigid link",
    "4": "a beam of arbitrary section",
    "5": "a spring",
}
_MATERIAL = ("youngs_modulus", "shear_modulus", "density")


@dataclass(frozen=True)
class Substructure:
    """Joints by name, and the other parts as the keys of a study's frame."""

    joints: dict[str, np.ndarray]
    members: list[Keys]
    supports: list[Keys]
    interface: list[str]
    masses: list[Keys]

    @property
    def material(self) -> Keys:
        """That of the highest member, which the tower is taken to share."""
        highest = max(self.members, key=lambda member: self.level(member["start"], member["end"]))
        return {key: highest[key] for key in _MATERIAL}

    def level(self, *joints: str) -> float:
        """The mean z [m] of some joints."""
        return float(np.mean([self.joints[joint][2] for joint in joints]))

    def stations(self) -> list[Keys] | None:
        """The stations of a single upright pile, clamped at its foot; None for any other frame."""
        order = sorted(self.joints, key=self.level)
        between = {frozenset((each["start"], each["end"])): each for each in self.members}
        if (
            any(np.abs(place[:2]).max() > 1e-6 for place in self.joints.values())
            or self.supports != [{"joint": order[0], "free": []}]
            or self.interface != order[-1:]
            or len(self.members) != len(order) - 1
            or set(between) != set(map(frozenset, pairwise(order)))
            or self.level(order[-1]) - self.level(order[0]) < SAME_LEVEL
        ):
            return None
        stations = []
        for pair in pairwise(order):
            member = between[frozenset(pair)]
            for joint in pair:
                end = "end_" if joint == member["end"] else ""
                sizes = {
                    key: member.get(end + key, member[key]) for key in ("diameter", "thickness")
                }
                stations.append(
                    {"z": self.level(joint)} | sizes | {k: member[k] for k in _MATERIAL}
                )
        return stations


def read_subdyn(
    file: InputFile, still_water: float, settings: DeckSettings, turbine: TurbineFile
) -> Substructure:
    """The frame, with z from still water, which lies `still_water` [m] above the file's zero."""
    joints = by_id(file.table("NJoints"))
    for row in joints.values():
        if row.has("JointType") and row.whole(4) != 1:
            raise row.error("this is a pin, ball or universal joint; only rigid ones are modelled.")
    method = file.entry("FEMMod")
    if method.whole(0) not in (1, 2, 3, 4):
        raise method.error("FEMMod must be 1 (Euler-Bernoulli) or 3 (Timoshenko).")
    turbine.tables["structure"]["beam"] = "bernoulli" if method.whole(0) < 3 else "timoshenko"
    places = {
        str(name): np.array([row.number(1), row.number(2), row.number(3) - still_water])
        for name, row in joints.items()
    }
    frame = Substructure(
        joints=places,
        members=_members(file, joints),
        supports=_supports(file, joints, settings, turbine),
        interface=_interface(file, joints, settings),
        masses=_masses(file, joints, settings),
    )
    return _without_stubs(frame, file)


def _without_stubs(frame: Substructure, file: InputFile) -> Substructure:
    """Decks make a step in the wall with a member of a millimetre. Its two joints become one."""
    held = {*frame.interface, *(support["joint"] for support in frame.supports)}
    merged: dict[str, str] = {}

    def kept(joint: str) -> str:
        while joint in merged:
            joint = merged[joint]
        return joint

    for member in frame.members:
        stays, goes = sorted((kept(member[end]) for end in _ENDS), key=lambda at: at not in held)
        if stays != goes and np.linalg.norm(frame.joints[stays] - frame.joints[goes]) < SAME_LEVEL:
            merged[goes] = stays
    members = [
        member | {end: kept(member[end]) for end in _ENDS}
        for member in frame.members
        if kept(member["start"]) != kept(member["end"]) or member["start"] == member["end"]
    ]
    if not members:
        raise file.entry("NMembers").error("no member is longer than a centimetre.")
    return Substructure(
        joints={name: place for name, place in frame.joints.items() if name not in merged},
        members=members,
        supports=[each | {"joint": kept(each["joint"])} for each in frame.supports],
        interface=list(dict.fromkeys(map(kept, frame.interface))),
        masses=[each | {"joint": kept(each["joint"])} for each in frame.masses],
    )


def _joint(row: Row, column: int, joints: dict[int, Row]) -> str:
    return str(referred(row, column, joints, "joint").whole(0))


def _members(file: InputFile, joints: dict[int, Row]) -> list[Keys]:
    sections = by_id(file.table("NPropSets", "NPropSetsCyl", "NPropSetsBC"))
    members = []
    for name, row in by_id(file.table("NMembers")).items():
        if row.has("MType") and (kind := row.text(5).lower()) not in ("1", "1c"):
            what = _MEMBER_KINDS.get(kind, f"of the unknown type {kind[:20]!r}")
            raise row.error(f"member {name} is {what}; only circular tubes are modelled.")
        start, end = (_section(referred(row, at, sections, "circular section")) for at in (3, 4))
        if any(start[key] != end[key] for key in _MATERIAL):
            raise row.error(f"member {name} has a different material at each end; give it one.")
        taper = {f"end_{key}": end[key] for key in ("diameter", "thickness") if end != start}
        ends = {"start": _joint(row, 1, joints), "end": _joint(row, 2, joints)}
        members.append({"name": str(name)} | ends | start | taper)
    if not members:
        raise file.entry("NMembers").error("the substructure has no members.")
    return members


def _section(row: Row) -> Keys:
    diameter, wall = row.positive(4), row.number(5)
    if 2 * wall > diameter:
        raise row.error(f"a wall of {wall:g} m does not fit in a diameter of {diameter:g} m.")
    material = {key: row.positive(column) for column, key in enumerate(_MATERIAL, start=1)}
    return {"diameter": diameter, "thickness": wall if wall > 0 else diameter / 2} | material


def _supports(
    file: InputFile, joints: dict[int, Row], settings: DeckSettings, turbine: TurbineFile
) -> list[Keys]:
    rows = list(by_id(file.table("NReact")).values())
    if not rows:
        raise file.entry("NReact").error("nothing holds this structure; it must not float.")
    supports, soils = [], []
    for row in rows:
        if any(row.whole(column) not in (0, 1) for column in range(1, 7)):
            raise row.error("each of the six flags must be 1 (fixed) or 0 (free).")
        free = [name for column, name in enumerate(FREEDOMS, start=1) if not row.whole(column)]
        named = len(row.words) > 7 and row.text(7).strip()
        unused = f"{named}, as in SubDyn: its joint is clamped"
        if named and not free and unused not in turbine.ignored:
            turbine.ignored.append(unused)
        soil = {}
        if named and free:
            settings.files["SSI"] = springs = file.follow(row, turbine.messages, 7)
            soil = read_springs(springs, row, free, turbine)
        soils.append(soil)
        supports.append({"joint": _joint(row, 0, joints), "free": [] if soil else free})
        if soil != soils[0]:
            raise row.error("the soil differs from the first foot's; all feet must share one.")
    if soils[0]:
        turbine.tables["soil"] = soils[0]
    return supports


def _interface(file: InputFile, joints: dict[int, Row], settings: DeckSettings) -> list[str]:
    rows = list(by_id(file.table("NInterf")).values())
    if not rows:
        raise file.entry("NInterf").error("no joint carries the tower.")
    for row in rows:
        if row.has("TPID") and row.whole(1) != 1:
            raise row.error("TPID must be 1: a structure has one transition piece.")
        for name, flag in zip(row.header, row.words, strict=False):
            if name.startswith("Itf") and flag == "0":
                settings.measure(file, name, 0.0, f"{name} is 0")
    return [_joint(row, 0, joints) for row in rows]


def _masses(file: InputFile, joints: dict[int, Row], settings: DeckSettings) -> list[Keys]:
    masses = []
    for row in file.table("NCmass"):
        inertia = [row.non_negative(column) for column in (2, 3, 4)]
        mass = {"joint": _joint(row, 0, joints), "mass": row.non_negative(1), "inertia": inertia}
        if len(row.words) > 5:
            mass["offset"] = [row.number(column) for column in (8, 9, 10)]
            for column, name in enumerate(("JMXY", "JMXZ", "JMYZ"), start=5):
                if product := row.number(column):
                    settings.measure(file, name, product, f"{name} is {product:g}")
        if mass["mass"] or any(inertia):
            masses.append(mass)
    return masses
