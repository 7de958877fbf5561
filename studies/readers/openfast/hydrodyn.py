"""Morison coefficients, marine growth and flooded members in a HydroDyn file."""

from itertools import pairwise

import numpy as np

from studies.readers.openfast.format import InputFile, Row, by_id, referred
from studies.readers.openfast.subdyn import Substructure
from studies.readers.parts import Keys, TurbineFile

# A member counts as flooded if its middle lies this near [m] to the axis of a filled one.
_ON_AXIS = 0.05


def read_hydrodyn(
    file: InputFile, frame: Substructure, still_water: float, turbine: TurbineFile
) -> set[str]:
    """Fill in [hydro] and the marine growth, and name the frame's members that are flooded."""
    members = by_id(file.table("NMembers"))
    if growth := _growth(file, still_water, turbine):
        turbine.tables["structure"]["marine_growth"] = growth
    if all(row.whole("MCoefMod") == 1 for row in members.values()):
        _coefficients(file.first_row("SimplCd"), bool(growth), turbine)
    else:
        for key in ("cm", "cd"):
            turbine.missing[f"hydro.{key}"] = (
                f"{file.path} varies Morison's coefficients with depth or from member to member. "
                f"Set hydro.{key} to one value for the wave zone."
            )
    if file.number("PotMod", 0.0):
        turbine.ignored.append("HydroDyn's potential-flow model")
    turbine.ignored.append(
        "the deck's waves and current (they come from [site]), HydroDyn's axial coefficients, its "
        "added matrices and its diameters (the waves load SubDyn's tubes)"
    )
    return _flooded(file, members, frame, still_water, turbine)


def _coefficients(row: Row, overgrown: bool, turbine: TurbineFile) -> None:
    """The row runs Cd, Ca and Cp, each without and then with marine growth."""
    drag, added = row.non_negative(0 + overgrown), row.non_negative(2 + overgrown)
    diffraction = row.text(4 + overgrown).upper() == "MCF"
    pressure = 1.0 if diffraction else row.non_negative(4 + overgrown)
    turbine.tables["hydro"].update(cd=drag, cm=pressure + added, diffraction=diffraction)
    if overgrown and (row.number(0), row.number(2)) != (drag, added):
        turbine.messages.note(
            "HydroDyn's coefficients with marine growth are used on every member."
        )
    if pressure != 1:
        turbine.messages.note(f"HydroDyn's Cp is {pressure:g}; the added mass is Cp + Ca - 1.")
    if not diffraction:
        turbine.messages.note(
            "The deck has no MacCamy-Fuchs diffraction; hydro.diffraction = true adds it."
        )


def _growth(file: InputFile, still_water: float, turbine: TurbineFile) -> list[Keys]:
    rows = sorted(file.table("NMGDepths"), key=lambda row: row.number(0))
    bands = []
    for lower, upper in pairwise(rows):
        bottom, top = lower.number(0) - still_water, upper.number(0) - still_water
        ends = np.array([[row.non_negative(1), row.non_negative(2)] for row in (lower, upper)])
        if top > bottom and ends[:, 0].any():
            thickness = float(ends[:, 0].mean())
            density = float(ends[:, 0] @ ends[:, 1] / ends[:, 0].sum())
            bands.append({"bottom": bottom, "top": top, "thickness": thickness, "density": density})
            if ends[0, 0] != ends[1, 0]:
                turbine.messages.note(
                    f"Marine growth from z = {bottom:g} to {top:g} m has its mean thickness."
                )
    return bands


def _flooded(
    file: InputFile,
    members: dict[int, Row],
    frame: Substructure,
    still_water: float,
    turbine: TurbineFile,
) -> set[str]:
    """HydroDyn numbers its members on its own, so they are matched to SubDyn's by their place."""
    joints = by_id(file.table("NJoints"))
    middles = (
        np.array([frame.joints[m["start"]] + frame.joints[m["end"]] for m in frame.members]) / 2
    )
    middles[:, 2] += still_water
    flooded = np.zeros(len(middles), dtype=bool)
    sea = turbine.tables["site"].get("water_density", 1025.0)
    filled: dict[int, Row] = {}
    for group in file.table("NFillGroups"):
        count = group.whole(0)
        if not 0 < count <= len(group.words) - 3:
            raise group.error("give the number of members, each member, the level and the density.")
        level, density = group.number(count + 1), group.text(count + 2).lower()
        if abs(level - still_water) > 0.5 or (
            density != "default" and abs(group.number(count + 2) - sea) > 0.02 * sea
        ):
            turbine.messages.warn(
                f"{file.path.name}, line {group.line}: these members are filled to z = {level:g} m "
                f"at a density of {density}, but are taken as full of sea water to still water. "
                "Make up the difference with structure.point_masses."
            )
        for column in range(1, count + 1):
            filled[group.whole(column)] = referred(group, column, members, "member")
    for name, member in filled.items():
        start, end = (
            np.array([referred(member, at, joints, "joint").number(axis) for axis in (1, 2, 3)])
            for at in (1, 2)
        )
        chord = end - start
        share = np.clip((middles - start) @ chord / max(chord @ chord, 1e-12), 0, 1)
        inside = np.linalg.norm(start + np.outer(share, chord) - middles, axis=1) < _ON_AXIS
        if not inside.any():
            turbine.ignored.append(f"the fill of HydroDyn's member {name}")
        flooded |= inside
    return {member["name"] for member, wet in zip(frame.members, flooded, strict=True) if wet}
