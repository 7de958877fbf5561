"""The welds that guard the sized steel, so that none is thinned where no hot spot watches."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from studies.problem.column import TOUCH, column_of
from studies.problem.hotspots import build_hotspots, column, hotspot_name
from studies.problem.welds.cans import Shell
from studies.problem.welds.placing import with_welds
from studies.schema.hotspots import HotSpotTable, WeldSide, listed
from studies.schema.study import Study
from uq.design.sizing.gradients import member_sizes
from uq.response.draws import nominal_table
from uq.response.setting import Setting
from uq.response.spectral.model import SpectralModel
from uq.structure.frame import Array, Frame
from uq.structure.hotspots import HotSpot
from uq.structure.sections import Section

SPACING = 4.0
"""The most between two welds [m]. In the soil, where the moment peaks, it is half of that."""

_COARSE = range(0, 72, 9)  # every 45 degrees, which can miss a third of the damage
_STEP = 1e-4  # in a logarithm of sizes
_NOTABLE = 0.4  # share of the worst damage from which a member's weld is listed


def guarding_welds(study: Study, frame: Frame, sized: Collection[int]) -> list[HotSpotTable]:
    """The study's hot spots, each with a name, and then welds on the pile and tower.

    A [welds] table has one wherever two groups meet, so ours guard only what it leaves unchecked.
    """
    own = [each.model_copy(update={"name": hotspot_name(each)}) for each in listed(study.hotspots)]
    named = study.model_copy(update={"hotspots": tuple(own)})
    if study.welds is not None:
        named, line = with_welds(named), column_of(frame)
        placed = np.array([each.z for each in named.hotspots[len(own) :]])
        sized = [
            index
            for index, ends in zip(line.members.tolist(), line.ends, strict=True)
            if index in sized
            and np.abs(placed - ends[:, None]).min(1).max() > study.welds.can_length
        ]
    return [*named.hotspots, *column_welds(named, frame, sized)]


def column_welds(study: Study, frame: Frame, sized: Collection[int]) -> list[HotSpotTable]:
    """Girth welds along the `sized` members of the pile and tower, and at every step in them.

    A study with no hot spots has the whole column checked, and so it stays. A weld that the study
    follows round the circumference replaces ours at its level.
    """
    members = [index for index in column(frame) if index in sized or not study.hotspots]
    known = [each.z for each in study.hotspots if each.z is not None and each.angle is None]
    levels: list[float] = []
    for run in _runs(frame, members):
        low, high = run[0], run[-1]
        marks = [*run, *(z for z in (0.0, -study.site.depth, *known) if low < z < high)]
        for start, end in pairwise(np.unique(marks)):
            spacing = SPACING / (2 if end <= -study.site.depth else 1)
            between = np.linspace(start, end, int(np.ceil((end - start) / spacing - 1e-6)) + 1)
            levels += [float(start), *np.round(between[1:-1], 2).tolist(), float(end)]
    welds = []
    for z in sorted(levels):
        if all(abs(z - other) > TOUCH for other in known):
            known.append(z)
            welds.append(_weld(study, f"weld at z = {z + 0.0:g}", z=z + 0.0))
    return welds


def member_welds(
    study: Study, setting: Setting, sized: Collection[int], worst: float
) -> list[HotSpotTable]:
    """Girth welds on the frame's other `sized` members, beyond those that the study lists.

    All along every member is searched. Each group's worst place is returned, and every place
    whose damage comes near the `worst` of the study's hot spots.
    """
    frame = setting.system.assembly.mesh.frame
    upright, tables, groups = column(frame), [], []
    for index in sorted(set(sized) - set(upright)):
        member = frame.members[index]
        places = np.linspace(0, 1, max(2, int(np.ceil(frame.length(member) / SPACING))) + 1)
        # Where the joints are checked, their hot spots stand at the member's ends.
        for at in np.round(places[1:-1] if study.joints.check else places, 3).tolist():
            tables.append(
                _weld(study, f"weld on {member.name} at {at:g}", member=member.name, at=at)
            )
            groups.append(member.group)
    if not tables:
        return []
    no_joints = study.joints.model_copy(update={"check": False})
    alone = study.model_copy(update={"hotspots": tables, "joints": no_joints})
    welds = [weld.only(_COARSE) for weld in build_hotspots(alone, frame, ())]
    damage = SpectralModel(setting.watching(welds))(nominal_table())[0]
    chosen = damage >= _NOTABLE * max(worst, damage.max(), 1e-300)
    chosen[list({groups[index]: index for index in np.argsort(damage)}.values())] = True
    known = {(each.member, each.at) for each in study.hotspots if each.angle is None}
    return [
        table
        for table, wanted in zip(tables, chosen, strict=True)
        if wanted and (table.member, table.at) not in known
    ]


def on_each_side(table: HotSpotTable, frame: Frame) -> list[HotSpotTable]:
    """A weld at a level, once on each member that meets there: either may become the weaker.

    With the SCF of its geometry, the inside's stress rises whichever wall grows, and one slope
    cannot tell that. The flush outside's falls, so it stays whole.
    """
    if table.scf == "weld":
        joint = table.z is not None and len(column_of(frame).sections_near(table.z, TOUCH)) > 1
        if not joint or table.face == "outside":
            return [table]
        return [WeldSide.model_construct(**dict(table), upper=upper) for upper in (False, True)]
    sides = []
    for index in column(frame) if table.z is not None else ():
        start, end = (Section(index, at).position(frame)[2] for at in (0.0, 1.0))
        if min(start, end) - TOUCH <= table.z <= max(start, end) + TOUCH:
            at = float(np.clip((table.z - start) / (end - start), 0.0, 1.0))
            place = {"z": None, "member": frame.members[index].name, "at": at}
            sides.append(table.model_copy(update=place))
    return sides or [table]


def scf_slopes(study: Study, frame: Frame, hotspots: Sequence[HotSpot], rates: Array) -> Array:
    """(variables, points): of the logarithm of each SCF that follows the sizes.

    `rates` (variables, 2, members, 2) are the derivatives of the members' sizes. The hot spots are
    named as a `Bench` names the sides.
    """
    slopes = np.zeros((len(rates), len(hotspots)))
    sides = {
        f"{weld.name}\0{index}": side
        for weld in study.hotspots
        if weld.scf == "weld"
        for index, side in enumerate(on_each_side(weld, frame))
    }
    following = [(row, sides[spot.name]) for row, spot in enumerate(hotspots) if spot.name in sides]
    sizes = member_sizes(frame)
    for variable, rate in enumerate(rates if following else ()):
        members = tuple(
            replace(member, diameter=tuple(diameter), thickness=tuple(wall))
            for member, diameter, wall in zip(
                frame.members, *(sizes + _STEP * rate).tolist(), strict=True
            )
        )
        shell = Shell.of(study, replace(frame, members=members))
        for index, table in following:
            spot = hotspots[index]
            if junction := shell.at(spot.position[2]):
                slopes[variable, index] = np.log(junction.stressed(table)[2] / spot.scf) / _STEP
    return np.repeat(slopes, [len(spot.angles) for spot in hotspots], axis=1)


def _weld(study: Study, name: str, **place: object) -> HotSpotTable:
    taken = {each.name for each in study.hotspots}
    name = name[-90:]
    while name in taken:
        name += "'"
    detail = study.sizing.model_dump(include={"curve", "scf"}, exclude_defaults=True)
    return HotSpotTable.model_validate({"name": name, **place, **detail})


def _runs(frame: Frame, members: Sequence[int]) -> list[list[float]]:
    """The levels that need a weld, in each unbroken run of the column's rising members.

    A station within a group needs none if the tube is no thinner there and a weld is near.
    """
    runs: list[list[float]] = []
    last = None
    for index in members:
        member = frame.members[index]
        (low, foot), (high, head) = sorted(
            (float(Section(index, at).position(frame)[2]), Section(index, at).modulus(frame))
            for at in (0.0, 1.0)
        )
        if not runs or low > runs[-1][-1] + 1e-6:
            runs.append([low])
        elif last is not None and last[0] == member.group and np.isclose(last[2], foot):
            waist = foot < min(last[1], head) * (1 - 1e-9)
            if not waist and high - runs[-1][-2] <= SPACING:
                runs[-1].pop()
        runs[-1].append(high)
        last = member.group, foot, head
    return runs
