"""The tubular joints of a frame, found from its geometry."""

from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from uq.fatigue.efthymiou import SHORT_CHORD, Joint, range_warnings
from uq.structure.frame import Array, Frame
from uq.structure.sections import Section

_IN_LINE = np.cos(np.radians(20.0))
"""Two members that bend by less than this continue each other."""
_PARALLEL = np.cos(np.radians(2.0))
_IN_PLANE = np.cos(np.radians(15.0))


@dataclass(frozen=True, eq=False)
class End:
    """A member where it meets a joint: the unit vector `away` along it, and its tube [m] there."""

    member: int
    joint: int
    far: int
    away: Array
    diameter: float
    thickness: float

    def section(self, frame: Frame, distance: float = 0.0) -> Section:
        """The cut at a distance [m] from the joint, but no further than the middle."""
        member = frame.members[self.member]
        share = min(distance / frame.length(member), 0.5)
        return Section(self.member, share if member.start == self.joint else 1 - share)


@dataclass(frozen=True, eq=False)
class Brace:
    """A brace on its chord.

    `chord` has the chord's members, of which the first runs along `axis`; it has one only if the
    chord ends here. `under` is the one that the brace lands on, and `radial` the unit vector from
    the chord's axis to that place.
    """

    end: End
    chord: tuple[End, ...]
    under: End
    axis: Array
    radial: Array
    ratios: Joint

    @property
    def sine(self) -> float:
        """Of the angle between brace and chord."""
        return float(self.end.away @ self.radial)

    @property
    def reach(self) -> float:
        """From the joint to the chord's surface, along the brace [m]."""
        return self.under.diameter / (2 * self.sine)

    def gap(self, other: "Brace") -> float:
        """Between the toes of two braces on one side of a chord, over its diameter."""
        first, second = (each.reach * (each.end.away @ self.axis) for each in (self, other))
        covered = sum(each.end.diameter / (2 * each.sine) for each in (self, other))
        return float(abs(first - second) - covered) / self.under.diameter


@dataclass(frozen=True, eq=False)
class Weld:
    """A brace, with the others in its plane: `beside` it, and `opposite` across the chord."""

    brace: Brace
    beside: tuple[Brace, ...]
    opposite: tuple[Brace, ...]

    @property
    def kind(self) -> str:
        """The joint's shape in that plane: T, Y, K, KT or X."""
        if self.opposite:
            return "X"
        if self.beside:
            return "K" if len(self.beside) == 1 else "KT"
        return "T" if self.brace.ratios.theta > np.radians(80.0) else "Y"

    @property
    def out_of_range(self) -> dict[str, str]:
        """Its `range_warnings`."""
        return range_warnings(self.brace.ratios, map(self.brace.gap, self.beside))


def ends_by_joint(frame: Frame) -> dict[int, list[End]]:
    """The members at each joint, without those that lie within a rigid link."""
    bodies = [{link.leader, *link.followers} for link in frame.links]
    ends = defaultdict(list)
    for index, member in enumerate(frame.members):
        if any({member.start, member.end} <= body for body in bodies):
            continue
        away = (frame.joints[member.end] - frame.joints[member.start]) / frame.length(member)
        ends[member.start].append(End(index, member.start, member.end, away, *member.tube_at(0.0)))
        ends[member.end].append(End(index, member.end, member.start, -away, *member.tube_at(1.0)))
    return dict(sorted(ends.items()))


def in_line(first: End, second: End) -> bool:
    """Whether two members at a joint continue each other."""
    return bool(-first.away @ second.away > _IN_LINE)


def find_welds(frame: Frame, can: float = 1.0) -> list[Weld]:
    """Every weld of a brace to a chord.

    A `can` is a short stretch of chord with a wall so many times thicker, inside the same diameter.
    The chord is the widest tube, and of equally wide ones the thickest that runs through. Where
    two such cross, the geometry does not say which is cut, and each is a brace on the other.
    """
    ends, welds = ends_by_joint(frame), []
    for meeting in ends.values():
        for chord in _chords(meeting):
            length = max(_free_span(frame, ends, end) for end in chord)
            canned = tuple(_canned(each, can) for each in chord)
            braces = [_brace(end, canned, length) for end in meeting if _is_brace(end, chord)]
            for brace in braces:
                facing = [
                    (brace.radial @ each.radial, each) for each in braces if each is not brace
                ]
                beside = tuple(each for cosine, each in facing if cosine > _IN_PLANE)
                opposite = tuple(each for cosine, each in facing if cosine < -_IN_PLANE)
                welds.append(Weld(brace, beside, opposite))
    return welds


def _chords(meeting: list[End]) -> list[tuple[End, ...]]:
    widest = max(end.diameter for end in meeting)
    wide = [end for end in meeting if end.diameter > widest * (1 - 1e-6)]
    through: list[tuple[End, ...]] = [
        pair
        for pair in combinations(meeting, 2)
        if in_line(*pair) and (pair[0] in wide or pair[1] in wide)
    ]
    if not through:
        return [(max(wide, key=lambda end: end.thickness),)]
    sizes = [min((round(e.diameter, 6), round(e.thickness, 6)) for e in pair) for pair in through]
    return [pair for pair, size in zip(through, sizes, strict=True) if size == max(sizes)]


def _is_brace(end: End, chord: tuple[End, ...]) -> bool:
    return all(abs(end.away @ each.away) < _PARALLEL for each in chord)


def _canned(end: End, can: float) -> End:
    return replace(end, thickness=min(can * end.thickness, end.diameter / 2))


def _free_span(frame: Frame, ends: dict[int, list[End]], end: End) -> float:
    """How far a chord runs on before it ends or meets another member."""
    span = 0.0
    for _ in frame.members:
        span += frame.length(frame.members[end.member])
        onward = [each for each in ends[end.far] if each.member != end.member]
        if len(onward) != 1 or end.away @ onward[0].away < _IN_LINE:
            break
        end = onward[0]
    return span


def _brace(end: End, chord: tuple[End, ...], length: float) -> Brace:
    axis = chord[0].away - sum(each.away for each in chord[1:])
    axis = axis / np.linalg.norm(axis)
    cosine = float(end.away @ axis)
    radial = end.away - cosine * axis
    # A leaning brace lands on the side that it leans to; a square one on both, so on the thinner.
    wide = [each for each in chord if each.diameter >= end.diameter * (1 - 1e-6)]
    under = min(wide, key=lambda each: (end.away @ each.away < -0.2, each.thickness))
    ratios = Joint(
        beta=min(end.diameter / under.diameter, 1.0),
        gamma=under.diameter / (2 * under.thickness),
        tau=end.thickness / under.thickness,
        # A frame's chord has no end plates near by, so the relief of a short one is not taken.
        alpha=max(2 * length / under.diameter, SHORT_CHORD),
        theta=float(np.arccos(abs(cosine))),
    )
    return Brace(end, chord, under, axis, radial / np.linalg.norm(radial), ratios)
