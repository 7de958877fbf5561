"""Morison coefficients, marine growth and flooded members in a HydroDyn file."""

from itertools import pairwise

import numpy as np

from studies.readers.openfast.coefficients import Loaded, Wetted, read_coefficients
from studies.readers.openfast.format import InputFile, Row, by_id, referred
from studies.readers.openfast.settings import DeckSettings
from studies.readers.openfast.subdyn import Substructure
from studies.readers.parts import Keys, TurbineFile

# A member counts as flooded if its middle lies this near [m] to the axis of a filled one.
_ON_AXIS = 0.05
_GROWTH_STEP, _MOST_STEPS = 0.005, 20
"""Growth that tapers is cut into bands, which differ by this much [m]."""


def read_hydrodyn(
    file: InputFile,
    frame: Substructure,
    still_water: float,
    settings: DeckSettings,
    turbine: TurbineFile,
) -> set[str]:
    """Fill in [hydro] and the marine growth, and name the frame's members that are flooded."""
    members, joints = by_id(file.table("NMembers")), by_id(file.table("NJoints"))
    rows = sorted(file.table("NMGDepths"), key=lambda row: row.number(0))
    growth = np.reshape(
        [[row.number(0) - still_water, row.non_negative(1), row.non_negative(2)] for row in rows],
        (-1, 3),
    )
    if bands := _bands(growth):
        turbine.tables["structure"]["marine_growth"] = bands
    one_pile = all(np.abs(place[:2]).max() < 1e-6 for place in frame.joints.values())
    depth = turbine.tables["site"].get("depth", 0.0)
    top = min(0.0, max(place[2] for place in frame.joints.values()))
    if depth > 0.1 - top:
        widest = max(member["diameter"] for member in frame.members)
        loaded, volume = _loaded(file, members, joints, growth, still_water, depth, top, widest)
        if loaded:
            read_coefficients(file, loaded, still_water, one_pile, turbine)
        else:
            turbine.warn(
                f"{file.path.name} has no members under water (NMembers), so it gives no "
                "coefficients. The waves load SubDyn's tubes with those of [hydro].",
                "hydro.cm",
            )
        if volume and (own := _volume(frame, depth, top)):
            said = f"its members and their PropD take {volume / own:.3g} times the tubes' wave load"
            settings.measure(file, "PropD", volume / own, said)
    if not one_pile and file.has("NAxCoef"):
        drag = max((row.number(1) for row in file.table("NAxCoef")), default=0.0)
        settings.measure(file, "AxCd", drag, f"AxCd is {drag:g}")
    return _flooded(file, members, joints, frame, still_water, settings, turbine)


def _ends(member: Row, joints: dict[int, Row]) -> np.ndarray:
    """(2, 3), in the deck's own levels."""
    rows = (referred(member, column, joints, "joint") for column in (1, 2))
    return np.array([[row.number(axis) for axis in (1, 2, 3)] for row in rows])


def _loaded(
    file: InputFile,
    members: dict[int, Row],
    joints: dict[int, Row],
    growth: np.ndarray,
    still_water: float,
    depth: float,
    top: float,
    widest: float,
) -> tuple[list[Loaded], float]:
    """The members under water; and their `_volume`, or 0 if some lack a diameter [m].

    Those are taken as the `widest` tube.
    """
    counts = [name for name in ("NPropSets", "NPropSetsCyl") if file.has(name)]
    sections = by_id(file.table(*counts)) if counts else {}
    loaded, volume, known = [], 0.0, bool(sections)
    for row in members.values():
        start, end = _ends(row, joints) - [0.0, 0.0, still_water]
        points = Wetted.between(start, end, depth, top)
        if points.length < 1e-9:
            continue
        sizes = [widest, widest]
        if sections and not (row.has("MSecGeom") and row.whole("MSecGeom") != 1):
            sizes = [referred(row, at, sections, "cross-section").positive(1) for at in (3, 4)]
        else:
            known = False
        bare = np.interp(points.share, [0, 1], sizes)
        layer = np.zeros_like(bare)
        if len(growth) > 1:
            layer = np.interp(points.z, growth[:, 0], growth[:, 1], left=0.0, right=0.0)
        loaded.append(Loaded(row, points, bare + 2 * layer, layer > 0))
        volume += points.weights(depth)[0] @ bare**2
    return loaded, volume * known


def _volume(frame: Substructure, depth: float, top: float) -> float:
    """That under water, with each part weighted as the waves load it."""
    total = 0.0
    for member in frame.members:
        points = Wetted.between(
            frame.joints[member["start"]], frame.joints[member["end"]], depth, top
        )
        sizes = np.array([member["diameter"], member.get("end_diameter", member["diameter"])])
        total += points.weights(depth)[0] @ np.interp(points.share, [0, 1], sizes) ** 2
    return total


def _bands(growth: np.ndarray) -> list[Keys]:
    """From rising rows of level, thickness and density, which are linear in between."""
    bands = []
    for lower, upper in pairwise(growth):
        if upper[0] > lower[0] and (lower[1] or upper[1]):
            count = int(np.clip(np.ceil(abs(upper[1] - lower[1]) / _GROWTH_STEP), 1, _MOST_STEPS))
            for low, high in pairwise(np.linspace(lower, upper, count + 1)):
                thickness, density = ((low + high) / 2)[1:].tolist()
                levels = {"bottom": float(low[0]), "top": float(high[0])}
                bands.append(levels | {"thickness": thickness, "density": density})
    return bands


def _flooded(
    file: InputFile,
    members: dict[int, Row],
    joints: dict[int, Row],
    frame: Substructure,
    still_water: float,
    settings: DeckSettings,
    turbine: TurbineFile,
) -> set[str]:
    """HydroDyn numbers its members on its own, so they are matched to SubDyn's by their place."""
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
                f"{file.path.name}, line {group.line}: FillFSLoc is {level:g} m and FillDens "
                f"{density[:20]}, but these members are taken as full of sea water to still water. "
                "Make up the difference with structure.point_masses."
            )
        for column in range(1, count + 1):
            filled[group.whole(column)] = referred(group, column, members, "member")
    for name, member in filled.items():
        start, end = _ends(member, joints)
        chord = end - start
        share = np.clip((middles - start) @ chord / max(chord @ chord, 1e-12), 0, 1)
        inside = np.linalg.norm(start + np.outer(share, chord) - middles, axis=1) < _ON_AXIS
        if not inside.any() and chord @ chord > 1:
            settings.measure(file, "FillMList", 1.0, f"FillMList has member {name}")
        flooded |= inside
    return {member["name"] for member, wet in zip(frame.members, flooded, strict=True) if wet}
