"""The cans of the pile and tower, and the stress concentration where two of them meet."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise, permutations
from typing import NamedTuple

from distributions.errors import InputError
from studies.problem.column import TOUCH, column_of
from studies.problem.stations import checked_stations
from studies.schema.hotspots import HotSpotTable, WeldKeys, WeldSide
from studies.schema.study import Study
from uq.fatigue.girth import IN_THE_CURVE, cone_scf, step_scf
from uq.structure.frame import Frame
from uq.structure.hotspots import Face

MISALIGNMENT = 0.004
"""In metres, unless the study gives one."""
LONGEST_TAPER = 0.5
"""A wall that changes steeply within this length [m] has a step."""

_STEEP_WALL, _STEEP_RADIUS = 0.01, 0.6
_SAME, _LEAST_SCF = 1e-6, 0.01
_CONE = 1e-3  # the least kink that is more than the rounding of diameters


class Can(NamedTuple):
    """A can's end: its level, outer diameter and wall [m], and the slopes of radius and wall."""

    z: float
    diameter: float
    wall: float
    slope: float
    wall_slope: float

    def at(self, z: float) -> Can:
        """The same can at another level."""
        rise = z - self.z
        diameter, wall = self.diameter + 2 * self.slope * rise, self.wall + self.wall_slope * rise
        return Can(z, diameter, wall, self.slope, self.wall_slope)


class Junction(NamedTuple):
    """The ends of two cans, which a taper may part. On a plain tube they are the same."""

    below: Can
    above: Can

    @property
    def thin(self) -> Can:
        """The one whose nominal stress counts, and at whose end the weld lies."""
        return min(self.above, self.below, key=lambda can: (round(can.wall, 9), can.diameter))

    @property
    def weak(self) -> Can:
        """The one with the higher nominal stress, which differs where the diameter jumps."""
        return min(
            self.above, self.below, key=lambda can: can.wall * (can.diameter - can.wall) ** 2
        )

    @property
    def kink(self) -> float:
        """The change in the radius's slope: positive at a cone's narrow end."""
        return self.above.slope - self.below.slope

    @property
    def steps(self) -> dict[Face, float]:
        """How far each surface jumps [m]."""
        middle = (self.below.z + self.above.z) / 2
        outside = (self.above.at(middle).diameter - self.below.at(middle).diameter) / 2
        return {"outside": abs(outside), "inside": abs(outside - self.above.wall + self.below.wall)}

    @property
    def is_step(self) -> bool:
        """Whether either surface jumps."""
        return max(self.steps.values()) > _SAME

    @property
    def is_cone(self) -> bool:
        """Whether the tube has a kink."""
        return abs(self.kink) > _CONE

    def stressed(self, table: HotSpotTable) -> tuple[Can, Face, float]:
        """The can and face whose nominal stress a hot spot takes, and its SCF."""
        if not isinstance(table.scf, str):
            return self.weak, table.face or "outside", table.scf
        thin = self.thin
        if sum(self.steps.values()) >= self.below.wall + self.above.wall:
            raise InputError(
                f"the diameter jumps from {self.below.diameter:g} to {self.above.diameter:g} m, so "
                "the walls do not meet in a butt weld, and no formula gives an SCF."
            )
        if isinstance(table, WeldSide) and (own := self[table.upper]) is not thin:
            # The formula carried on smoothly past equal walls, where it stays below the thin can's.
            scf = self._scf(table, "inside", own, thin.wall, thin.wall - own.wall, 0.0)
            return own, "inside", max(scf, _LEAST_SCF)
        thick, steps, found = max(self.below.wall, self.above.wall), self.steps, {}
        for face, other in permutations(steps):
            if table.face in (None, face):
                scf = self._scf(table, face, thin, thick, steps[face], steps[other])
                found[face] = max(abs(scf), _LEAST_SCF)  # a stress of the other sign damages too
        radius = {"outside": thin.diameter / 2, "inside": thin.diameter / 2 - thin.wall}
        face = max(found, key=lambda face: found[face] * radius[face])
        return thin, face, found[face]

    def _scf(
        self, keys: WeldKeys, face: Face, can: Can, thick: float, step: float, other_step: float
    ) -> float:
        """What the step, the misalignment and the cone each add to one."""
        misalignment = MISALIGNMENT if keys.misalignment is None else keys.misalignment
        beyond = misalignment - (0.0 if keys.ground else IN_THE_CURVE * can.wall)
        bent = (self.kink > 0) == (face == "outside")
        if bent and self.is_cone:
            beyond = max(beyond, 0.0)
        cone = cone_scf(can.diameter, can.wall, thick, self.kink) if bent else 1.0
        return step_scf(can.diameter, can.wall, thick, step, other_step, beyond) + cone - 1


@dataclass(frozen=True)
class Shell:
    """Straight `stretches` of tube, rising, each as its two ends; and the `junctions` of them."""

    stretches: tuple[tuple[Can, Can], ...]
    junctions: tuple[Junction, ...]

    @classmethod
    def of(cls, study: Study, frame: Frame) -> Shell:
        """The frame's column, and whatever the stations describe beyond its ends."""
        column, tubes = column_of(frame), []
        for index, levels in zip(column.members.tolist(), column.ends.tolist(), strict=True):
            member = frame.members[index]
            tubes.append(sorted(zip(levels, member.diameter, member.thickness, strict=True)))
        pieces = [_piece(*ends) for ends in tubes]
        stations = [(at.z, at.diameter, at.thickness) for at in checked_stations(study.structure)]
        described = [_piece(low, high) for low, high in pairwise(stations) if high[0] > low[0]]
        if pieces:
            bottom, top = pieces[0][0].z, pieces[-1][1].z
            under = [(a, b.at(min(b.z, bottom))) for a, b in described if a.z < bottom - TOUCH]
            over = [(a.at(max(a.z, top)), b) for a, b in described if b.z > top + TOUCH]
            own_pile = study.soil.pile_diameter or study.soil.pile_thickness
            pieces = ([] if own_pile else under) + pieces + over
        stretches, junctions, reached = list[tuple[Can, Can]](), [], None
        for low, high in _straightened(pieces):
            if not _is_taper(low, high):
                if stretches and reached is not None and low.z < reached + TOUCH:
                    junctions.append(Junction(stretches[-1][1], low))
                stretches.append((low, high))
            reached = high.z
        return cls(tuple(stretches), tuple(junctions))

    def at(self, z: float) -> Junction | None:
        """What a weld at this level joins; None at a taper that ends the tube, or off it."""
        index = bisect_left(self.junctions, z - TOUCH, key=lambda each: each.above.z)
        near = [each for each in self.junctions[index : index + 3] if each.below.z <= z + TOUCH]
        if near:
            return min(near, key=lambda each: max(each.below.z - z, z - each.above.z))
        index = bisect_left(self.stretches, z - TOUCH, key=lambda ends: ends[1].z)
        if index == len(self.stretches) or self.stretches[index][0].z > z + TOUCH:
            return None
        low, high = self.stretches[index]
        can = low.at(min(max(z, low.z), high.z))
        return Junction(can, can)


def _piece(low: tuple[float, float, float], high: tuple[float, float, float]) -> tuple[Can, Can]:
    length = high[0] - low[0]
    slopes = (high[1] - low[1]) / (2 * length), (high[2] - low[2]) / length
    return Can(*low, *slopes), Can(*high, *slopes)


def _straightened(pieces: Iterable[tuple[Can, Can]]) -> Iterator[tuple[Can, Can]]:
    """Without the cuts that a mass, a soil layer or a plain station makes."""
    held = None
    for low, high in pieces:
        if held and all(abs(a - b) < _SAME for a, b in zip(held[1], low, strict=True)):
            low = held[0]
        elif held:
            yield held
        held = low, high
    if held:
        yield held


def _is_taper(low: Can, high: Can) -> bool:
    steep = abs(low.wall_slope) > _STEEP_WALL or abs(low.slope) > _STEEP_RADIUS
    return steep and high.z - low.z < LONGEST_TAPER + _SAME
