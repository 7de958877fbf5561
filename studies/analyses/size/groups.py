"""The section groups of a study, and the study that any sizes of them give.

A variable is the logarithm of a factor on all of one group's walls, or on its diameters, so a
group keeps its taper.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import numpy as np

from distributions.errors import InputError
from studies.problem.jacket import jacket_tubes
from studies.problem.stations import CLOSE, checked_stations, with_station_at
from studies.schema.random import nearest
from studies.schema.sizing import GroupTable
from studies.schema.structure import Station, Tube
from studies.schema.study import Study
from uq.structure.frame import Array

MAX_VARIABLES = 200
STOCKIEST = 10.0
"""A member with a lower D/t stands for grout or a rigid part, and by default is not sized."""

_GROUP_LENGTH, _SHORTEST_GROUP = 10.0, 3.0  # m, of the default groups of a pile and tower


class Variable(NamedTuple):
    """A group's "thickness" or "diameter"."""

    group: str
    size: str


@dataclass(frozen=True)
class TubeEnd:
    """A diameter and a wall [m] in the study, with the dotted key and the group that sizes each.

    `upright` marks those of the pile and tower.
    """

    group: str
    sizes: dict[str, float]
    keys: dict[str, str]
    sized_by: dict[str, str | None]
    upright: bool = False


@dataclass(frozen=True, eq=False)
class Layout:
    """The `study` with every tube in a group, and nothing left in a structure's file."""

    study: Study
    ends: tuple[TubeEnd, ...]
    variables: tuple[Variable, ...]

    def row(self, end: TubeEnd, size: str) -> Array:
        """(variables,): one at the variable that scales this size, if any does."""
        return np.array([each == (end.sized_by[size], size) for each in self.variables], float)

    def sizes(self, x: Array) -> dict[str, float]:
        """The sizes that change, by dotted key."""
        factors: dict[tuple[str | None, str], float] = dict(
            zip(self.variables, np.exp(x).tolist(), strict=True)
        )
        return {
            end.keys[size]: value * factors[end.sized_by[size], size]
            for end in self.ends
            for size, value in end.sizes.items()
            if end.sized_by[size] is not None
        }

    def sized(self, x: Array) -> Study:
        """The study with the variables `x`."""
        return self.study.with_values(self.sizes(x))


def group_rules(study: Study, group: str) -> GroupTable:
    """What [sizing] says of a group: its own keys, over those for all."""
    shared = study.sizing.model_dump(include=set(GroupTable.model_fields))
    own = study.sizing.groups.get(group, GroupTable()).model_dump(exclude_none=True)
    return GroupTable(**shared | own)


def lay_out(study: Study) -> Layout:
    """Put every tube in a group, and find what may vary."""
    tables = study.to_dict()
    structure = tables["structure"]
    for key in ("file", "blade_file"):
        structure.pop(key, None)
    stretches = _grouped_stretches(study)
    structure["stations"], ends = _column(study, stretches)
    ends += _frame_ends(study, structure)
    groups = list(dict.fromkeys(end.group for end in ends))
    for name in study.sizing.groups:
        if name not in groups:
            raise InputError(
                f"sizing.groups.{name}: there is no such group. {nearest(name, groups)}"
            )
    varied = [(end.sized_by[size], size) for size in ("thickness", "diameter") for end in ends]
    variables = tuple(Variable(group, size) for group, size in dict.fromkeys(varied) if group)
    if not variables:
        raise InputError('sizing.vary: no size is left to vary. Give "thickness" or "diameter".')
    if len(variables) > MAX_VARIABLES:
        raise InputError(
            f"sizing: there are {len(variables)} sizes to vary; the limit is {MAX_VARIABLES}. Give "
            "more stations or members the same `group`."
        )
    layout = Layout(study.with_values({"structure": structure}), tuple(ends), variables)
    _require_fixed_places(layout)
    return layout


def _require_fixed_places(layout: Layout) -> None:
    """Refuse random inputs that would overrule a size, or move the seabed away from the welds."""
    study, sized = layout.study, layout.sizes(np.zeros(len(layout.variables)))
    moving = ["site.depth"] + ["soil.scour"] * (study.soil.model != "p-y")
    for key in study.random:
        if key in sized or key.startswith("structure.stations."):
            cause = "sizing sets the stations and the sizes"
        elif key in moving and not (study.structure.members or study.structure.jacket):
            cause = "it moves the foot of the pile, which the welds that sizing lists cannot follow"
        else:
            continue
        raise InputError(f'random."{key}": {cause}. Size with a fixed, cautious value of it.')


def _varied(study: Study, group: str, usual: bool = True) -> dict[str, str | None]:
    """For each size, the group if it varies there. A part that is not `usual` must be asked for."""
    own = study.sizing.groups.get(group, GroupTable()).vary
    vary = group_rules(study, group).vary if usual else own or ()
    vary = ("thickness",) if vary is None else vary
    return {size: group if size in vary else None for size in ("thickness", "diameter")}


def _grouped_stretches(study: Study) -> list[tuple[Station, Station]]:
    """The lower and upper end of each stretch of the pile and tower; the lower has a group."""
    if not study.structure.stations:
        return []
    stations = with_station_at(checked_stations(study.structure), -study.site.depth)
    runs = groupby(
        _stretches(stations), lambda pair: (pair[0].group, pair[1].z > CLOSE - study.site.depth)
    )
    spans = [span for (group, _), run in runs if not group for span in _default_spans(list(run))]
    for cut, _ in spans:
        stations = with_station_at(stations, cut)
    grouped = []
    for low, high in _stretches(stations):
        names = [f"z {a + 0.0:g} to {b + 0.0:g}" for a, b in spans if a < (low.z + high.z) / 2 < b]
        grouped.append((low.model_copy(update={"group": low.group or names[0]}), high))
    return grouped


def _stretches(stations: Sequence[Station]) -> list[tuple[Station, Station]]:
    return [(low, high) for low, high in pairwise(stations) if high.z > low.z]


def _default_spans(run: Sequence[tuple[Station, Station]]) -> Iterator[tuple[float, float]]:
    """Cut at the steps, and between them about every ten metres: at a station, if one is near."""
    levels = np.array([low.z for low, _ in run])
    breaks, top = [run[0][0].z], run[-1][1].z
    for (_, below), (above, _) in pairwise(run):
        if (
            _tube(below) != _tube(above)
            and min(above.z - breaks[-1], top - above.z) >= _SHORTEST_GROUP
        ):
            breaks.append(above.z)
    for low, high in pairwise([*breaks, top]):
        even = np.linspace(low, high, max(1, round((high - low) / _GROUP_LENGTH)) + 1)[1:-1]
        near = [float(levels[np.abs(levels - z).argmin()]) for z in even]
        cuts = [
            level if abs(level - z) < _SHORTEST_GROUP else round(float(z), 1) + 0.0
            for level, z in zip(near, even, strict=True)
        ]
        yield from pairwise([low, *cuts, high])


def _tube(tube: Tube) -> dict[str, float]:
    return {"thickness": tube.thickness, "diameter": tube.diameter}


def _column(
    study: Study, stretches: Sequence[tuple[Station, Station]]
) -> tuple[list[dict[str, Any]], list[TubeEnd]]:
    """Stations with a step between groups, and their ends. A diameter gains no step."""
    soil = study.soil
    # A buried pile can be sized only where it is part of the frame, and has its own sizes there.
    buried = soil.model == "p-y" and soil.pile_diameter is None and soil.pile_thickness is None
    stations: list[Station] = []
    ends: list[TubeEnd] = []
    for low, high in stretches:
        group = str(low.group)
        free = buried or high.z > CLOSE - study.site.depth
        varied = _varied(study, group) if free else dict.fromkeys(_tube(low))
        own = [low, low.model_copy(update={"z": high.z, **_tube(high)})]
        sized_by = [dict(varied), dict(varied)]
        if ends and np.isclose(stations[-1].diameter, low.diameter, rtol=1e-6):
            shared = ends[-1].sized_by["diameter"] and varied["diameter"]
            sized_by[0]["diameter"] = shared
            ends[-1] = replace(ends[-1], sized_by=ends[-1].sized_by | {"diameter": shared})
            last = ends[-1]
            if last.sizes == _tube(low) and last.group == group and last.sized_by == sized_by[0]:
                del stations[-1], ends[-1]
        for station, by in zip(own, sized_by, strict=True):
            keys = _keys(f"structure.stations.{len(stations)}.")
            ends.append(TubeEnd(group, _tube(station), keys, by, upright=True))
            stations.append(station)
    # Stations that were cut in carry the round-off of their interpolation.
    tables = [
        each.model_dump(exclude_none=True)
        | {size: float(f"{value:.14g}") for size, value in _tube(each).items()}
        for each in stations
    ]
    return tables, ends


def _frame_ends(study: Study, structure: dict[str, Any]) -> list[TubeEnd]:
    """The jacket's tubes and the members. Members with no group get their section's, in place."""
    jacket = study.structure.jacket
    tubes: dict[str, tuple[str, Tube]] = {} if jacket is None else jacket_tubes(jacket)
    tapers = []
    for index, member in enumerate(study.structure.members):
        group = member.group or f"tube {1e3 * member.diameter:.4g} x {1e3 * member.thickness:.3g}"
        tubes[f"structure.members.{index}"] = group, member
        structure["members"][index]["group"] = group
        far = {"thickness": member.end_thickness, "diameter": member.end_diameter}
        if any(far.values()):
            sizes = {size: far[size] or near for size, near in _tube(member).items()}
            tapers.append((f"structure.members.{index}", sizes))
    ends = {
        key: TubeEnd(
            group,
            _tube(tube),
            _keys(f"{key}."),
            _varied(study, group, usual=tube.diameter >= STOCKIEST * tube.thickness),
        )
        for key, (group, tube) in tubes.items()
    }
    far_ends = [replace(ends[key], sizes=far, keys=_keys(f"{key}.end_")) for key, far in tapers]
    return [*ends.values(), *far_ends]


def _keys(prefix: str) -> dict[str, str]:
    return {size: prefix + size for size in ("thickness", "diameter")}
