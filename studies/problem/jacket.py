"""From the few parameters of [structure.jacket] to joints and members.

Legs are lettered anticlockwise from the first beyond the x axis. A leg's joints are numbered by
level from 1 up, as in A1, and the crossing in bay 2 between legs A and B is AB2.
"""

from itertools import pairwise

import numpy as np

from distributions.errors import InputError
from studies.problem.stations import CLOSE
from studies.schema.structure import (
    FrameMember,
    JacketTable,
    Joint,
    StructureTable,
    TransitionPiece,
    Tube,
)

_TUBES = {"leg": "leg", "brace": "brace", "horizontals": "horizontal", "feet": "foot"}


def with_jacket(table: StructureTable) -> StructureTable:
    """The same structure, with its jacket written out ahead of its own joints and members."""
    jacket = table.jacket
    if jacket is None:
        return table
    letters = "ABCDEFGH"[: jacket.legs]
    stops = _leg_stops(jacket)
    joints, members = [], []
    for leg, (own, other) in enumerate(pairwise(letters + "A")):
        joints += [_joint(own + name, _on_leg(jacket, leg, z)) for z, name in stops]
        members += _leg(jacket, own, stops)
        for bay, (low, high) in enumerate(pairwise(bay_levels(jacket))):
            joints.append(_joint(f"{own}{other}{bay + 1}", _crossing(jacket, leg, low, high)))
            for corner in (
                letter + _name(stops, z) for z in (low, high) for letter in (own, other)
            ):
                members.append(_member(jacket, "brace", bay, corner, joints[-1].name))
        for index, tube in enumerate(jacket.horizontals):
            name = _name(stops, tube.z)
            members.append(_member(jacket, "horizontals", index, own + name, other + name))
    if table.stations and table.stations[0].z < jacket.top - CLOSE:
        raise InputError(
            f"structure.stations.0: the tower starts at z = {table.stations[0].z:g} m, below the "
            f"jacket's top at {jacket.top:g} m. On a jacket, the stations are the tower alone."
        )
    piece = table.transition_piece or TransitionPiece()
    tied = piece.joints or tuple(letter + stops[-1][1] for letter in letters)
    return table.model_copy(
        update={
            "jacket": None,
            "joints": (*joints, *table.joints),
            "members": (*members, *table.members),
            "transition_piece": piece.model_copy(update={"joints": tied}),
        }
    )


def jacket_tubes(jacket: JacketTable) -> dict[str, tuple[str, Tube]]:
    """Each tube with the name of its section group, by its dotted key in the study."""
    return {
        f"structure.jacket.{key}.{index}": (_group(jacket, key, index), tube)
        for key in _TUBES
        for index, tube in enumerate(getattr(jacket, key))
    }


def bay_levels(jacket: JacketTable) -> list[float]:
    """The rising ends [m] of the bays. Bays of one shape shrink with the width."""
    if jacket.levels is not None:
        return list(jacket.levels)
    bays = jacket.bays or 1
    heights = (jacket.top_width / jacket.bottom_width) ** (np.arange(bays) / bays)
    shares = np.r_[0.0, np.cumsum(heights)] / heights.sum()
    return [float(z) for z in jacket.bottom + (jacket.top - jacket.bottom) * shares]


def _leg_stops(jacket: JacketTable) -> list[tuple[float, str]]:
    """The rising levels of a leg's joints, and what follows the leg's letter in their names."""
    wanted = [(z, str(number)) for number, z in enumerate(bay_levels(jacket), start=1)]
    wanted += [(tube.z, f"h{number}") for number, tube in enumerate(jacket.horizontals, start=1)]
    wanted += [(jacket.bottom, " bottom"), (jacket.top, " top")]
    wanted += [(tube.z, f" foot {number}") for number, tube in enumerate(jacket.feet, start=1)]
    stops: list[tuple[float, str]] = []
    for z, name in wanted:
        if all(abs(z - other) >= CLOSE / 2 for other, _ in stops):
            stops.append((z, name))
    return sorted(stops)


def _name(stops: list[tuple[float, str]], z: float) -> str:
    return min(stops, key=lambda stop: abs(stop[0] - z))[1]


def _leg(jacket: JacketTable, letter: str, stops: list[tuple[float, str]]) -> list[FrameMember]:
    members = []
    for (low, start), (high, end) in pairwise(stops):
        middle = (low + high) / 2
        if middle < jacket.bottom:
            key, index = "feet", sum(tube.z < middle for tube in jacket.feet) - 1
        else:
            key, index = "leg", sum(z < middle for z in bay_levels(jacket)[1:-1])
        members.append(_member(jacket, key, index, letter + start, letter + end))
    return members


def _width(jacket: JacketTable, z: float) -> float:
    widths = (jacket.bottom_width, jacket.top_width)
    return float(np.interp(z, (jacket.bottom, jacket.top), widths))


def _on_leg(jacket: JacketTable, leg: int, z: float) -> np.ndarray:
    angle = (2 * leg + 1) * np.pi / jacket.legs
    radius = _width(jacket, z) / (2 * np.sin(np.pi / jacket.legs))
    return np.array([radius * np.cos(angle), radius * np.sin(angle), z])


def _crossing(jacket: JacketTable, leg: int, low: float, high: float) -> np.ndarray:
    """The diagonals of a trapezium divide each other as its two widths."""
    share = _width(jacket, low) / (_width(jacket, low) + _width(jacket, high))
    return (1 - share) * _on_leg(jacket, leg, low) + share * _on_leg(jacket, leg + 1, high)


def _joint(name: str, position: np.ndarray) -> Joint:
    x, y, z = (np.round(position, 12) + 0.0).tolist()
    return Joint(name=name, x=x, y=y, z=z)


def _group(jacket: JacketTable, key: str, index: int) -> str:
    tubes = getattr(jacket, key)
    return tubes[index].group or _TUBES[key] + f" {index + 1}" * (len(tubes) > 1)


def _member(jacket: JacketTable, key: str, index: int, start: str, end: str) -> FrameMember:
    index = min(index, len(getattr(jacket, key)) - 1)
    return FrameMember(
        **getattr(jacket, key)[index].model_dump(exclude={"z", "group"}),
        start=start,
        end=end,
        group=_group(jacket, key, index),
        flooded=jacket.flooded_legs and key in ("leg", "feet"),
    )
