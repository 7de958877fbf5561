"""From the [joints] table to the welds of a frame: tubular joints, and girth welds of its legs."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, astuple, dataclass, replace

import numpy as np
import pandas as pd

from distributions.errors import InputError
from distributions.messages import Message, MessageList, Messages, warning
from studies.problem.welds.messages import weld_messages
from studies.schema.curve import CurveSpec, build_curve
from studies.schema.study import Study
from uq.fatigue.curves import Curve
from uq.fatigue.efthymiou import Side
from uq.structure.frame import Frame
from uq.structure.hotspots import HotSpot, girth_weld, worst_of
from uq.structure.joint_stress import SIDES, Rules, weld_factors, weld_toe
from uq.structure.joints import Weld, ends_by_joint, find_welds, in_line
from uq.structure.sections import Section

_GIRTH_POINTS = range(0, 72, 3)
"""Every 15 degrees, which misses the peak of pure bending by under 1 % in stress."""
_NAMED = 3
_NEAR_BED, _PEAK_DIAMETERS = 0.5, 10


@dataclass(frozen=True)
class _Toe:
    """One side of a weld, with what the study says of it."""

    weld: Weld
    side: str
    name: str
    curve: CurveSpec | None
    own: Side | None = None
    multiaxial: bool = False
    checked: bool = True


def curve_at(study: Study, z: float, own: CurveSpec | None = None, detail: str = "D") -> Curve:
    """A weld's `own` curve, or the study's, or the detail's: in air or protected, by its level."""
    return build_curve(own or study.fatigue.curve or f"DNV-{detail}-{'air' if z > 0 else 'cp'}")


def frame_welds(study: Study, frame: Frame, column: Sequence[int]) -> list[HotSpot]:
    """Both toes of every tubular joint, and the girth welds of all members but the `column`."""
    if not _checked(study, frame):
        return []
    hotspots = []
    for toe in _toes(study, frame):
        level = frame.joints[toe.weld.brace.end.joint, 2]
        curve = curve_at(study, level, toe.curve, "T")
        own = toe.own, toe.multiaxial
        spot = weld_toe(frame, toe.weld, toe.side, toe.name, curve, _rules(study), *own)
        tube, scf = toe.weld.brace.end, max(astuple(_factors(study, toe)))
        hotspots.append(replace(spot, scf=scf, wall=tube.thickness, diameter=tube.diameter))
    return hotspots + _girth_welds(study, frame, find_welds(frame), column)


def joint_table(study: Study, frame: Frame) -> pd.DataFrame:
    """By hot spot: the `joint`, its `kind`, `side`, ratios and SCFs, and where those are `from`.

    The SCFs are those that go by the joint's shape.
    """
    rows = {}
    for toe in _toes(study, frame) if _checked(study, frame) else ():
        weld, brace = toe.weld, toe.weld.brace
        source = "formulas, out of range" if weld.out_of_range else "formulas"
        rows[toe.name] = {
            "joint": joint_name(frame, brace.end.joint),
            "kind": weld.kind,
            "side": toe.side,
            **asdict(brace.ratios),
            "theta": np.degrees(brace.ratios.theta),
            **asdict(_factors(study, toe)),
            "from": "study" if toe.own else source,
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("name")


def joint_messages(study: Study, frame: Frame) -> Messages:
    """Notes and warnings on the joints of cans, and on the tubular ones."""
    return weld_messages(study, frame) + _tubular_messages(study, frame)


def _tubular_messages(study: Study, frame: Frame) -> Messages:
    if not _checked(study, frame):
        unchecked = "joints.check is false: only the other hot spots count, not the frame's joints."
        return () if frame.is_monopile else (warning("fatigue", unchecked),)
    table, toes = study.joints, _toes(study, frame)
    outside: dict[str, dict[str, str]] = defaultdict(dict)
    for weld in (toe.weld for toe in toes if not toe.own):
        ways = weld.out_of_range
        if len(weld.brace.chord) == 1:
            ways["end"] = "the chord ends at the joint, but the SCF formulas take it to run on"
        for way, line in ways.items():
            outside[way].setdefault(joint_name(frame, weld.brace.end.joint), line)
    messages = MessageList("fatigue", map(_out_of_range, outside.values()))
    messages.note(f"Girth welds of legs and piles have an SCF of {table.girth_scf:g}.")
    if toes:
        messages.note(
            f"Tubular joints: {len(toes) // 2} welds, each at eight points on the chord and eight "
            f"on the brace. SCFs are Efthymiou's, at least {table.min_scf:g}, and follow the load "
            "path between Y, K and X action by influence functions; braces in other planes have no "
            f"influence. The chord's axial stress times {table.chord_scf:g} is added at its "
            "crowns. Where equal tubes cross, each is checked as the one that is cut."
        )
    if toes and table.can > 1:
        messages.note(
            f"Joint cans have {table.can:g} times their chord's wall. That counts in the hot-spot "
            "stress, but not in the frame's mass or stiffness."
        )
    if skipped := dict.fromkeys(weld.joint for weld in table.welds if not weld.check):
        messages.note(
            f"As the study asks, welds at these joints go unchecked: {', '.join(skipped)}."
        )
    return tuple(messages)


def joint_name(frame: Frame, joint: int) -> str:
    """A joint's own name, or else its place."""
    name = frame.joint_names[joint] if joint < len(frame.joint_names) else ""
    return name or "({:.4g}, {:.4g}, {:.4g})".format(*frame.joints[joint])


def _checked(study: Study, frame: Frame) -> bool:
    if frame.is_monopile and study.joints.welds:
        raise InputError("joints.welds: a monopile has no tubular joints. Use [[hotspots]].")
    return study.joints.check and not frame.is_monopile


def _rules(study: Study) -> Rules:
    return Rules(study.joints.fixity, study.joints.min_scf, study.joints.chord_scf)


def _factors(study: Study, toe: _Toe) -> Side:
    other = next(iter(toe.weld.opposite + toe.weld.beside), None)
    return toe.own or getattr(weld_factors(toe.weld, _rules(study), other), toe.side)


def _out_of_range(lines: dict[str, str]) -> Message:
    """One warning for the joints that are out of range in one way."""
    (first, line), *others = lines.items()
    names = ", ".join(name for name, _ in others[:_NAMED])
    more = f" and {len(others) - _NAMED} more" if len(others) > _NAMED else ""
    likewise = f"; likewise at {names}{more}" if others else ""
    text = f"At joint {first}, {line}{likewise}. Give the SCFs in [[joints.welds]]."
    return warning("fatigue", text)


def _toes(study: Study, frame: Frame) -> list[_Toe]:
    """Later entries of [[joints.welds]] overrule earlier ones."""
    toes: dict[tuple[str, str, str], _Toe] = {}
    for weld in find_welds(frame, study.joints.can):
        near, far = (
            joint_name(frame, joint) for joint in (weld.brace.end.joint, weld.brace.end.far)
        )
        for side in SIDES:
            toe = _Toe(weld, side, f"{near} to {far} {side}", study.joints.curve)
            toes.setdefault((near, far, side), toe)
    for index, given in enumerate(study.joints.welds):
        there = [key for key in toes if key[0] == given.joint]
        keys = [key for key in there if given.to in (None, key[1])]
        if not keys:
            ends = ", ".join(dict.fromkeys(key[1] for key in there))
            cause = f"its braces run to {ends}" if there else "no brace is welded to a chord there"
            raise InputError(f"joints.welds.{index}: at joint {given.joint!r}, {cause}.")
        for key in keys:
            toe, own = toes[key], getattr(given, key[2])
            toes[key] = replace(
                toe,
                curve=given.curve or toe.curve,
                own=toe.own if own is None else Side(**own.model_dump()),
                multiaxial=given.multiaxial or toe.multiaxial,
                checked=given.check if "check" in given.model_fields_set else toe.checked,
            )
    return [toe for toe in toes.values() if toe.checked]


def _girth_welds(
    study: Study, frame: Frame, welds: Sequence[Weld], column: Sequence[int]
) -> list[HotSpot]:
    """One hot spot where a tube ends, changes or passes a joint, and one for each buried pile."""
    braces = {weld.brace.end.member for weld in welds}
    welded = {(weld.brace.end.joint, weld.brace.end.member) for weld in welds}
    held = {joint for link in frame.links for joint in (link.leader, *link.followers)}
    held |= {support.joint for support in frame.supports}
    places: dict[str, list[Section]] = defaultdict(list)
    for joint, meeting in ends_by_joint(frame).items():
        ends = [end for end in meeting if end.member not in column]
        height = frame.joints[joint, 2] + study.site.depth
        if height < -_NEAR_BED:
            continue
        if len(ends) == len(meeting) == 2 and in_line(*ends) and joint not in held:
            tubes = {(end.diameter, end.thickness) for end in ends}
            straight = -ends[0].away @ ends[1].away > 1 - 1e-4
            plain = len(tubes) == 1 and straight and height > _NEAR_BED
            ends = [] if plain else [min(ends, key=lambda end: end.diameter * end.thickness)]
        else:
            # A brace that runs through a crossing is not spliced there.
            ends = [end for end in ends if (joint, end.member) not in welded]
            ends = [end for end in ends if joint in held or end.member not in braces]
        places[f"{joint_name(frame, joint)} girth"] += [end.section(frame) for end in ends]

    hotspots = []
    for name, sections in (places | _in_the_soil(study, frame, column)).items():
        if sections:
            curve = curve_at(study, sections[0].position(frame)[2])
            each = [girth_weld(frame, cut, name, curve, study.joints.girth_scf) for cut in sections]
            hotspots.append(worst_of([weld.only(_GIRTH_POINTS) for weld in each]))
    return hotspots


def _in_the_soil(study: Study, frame: Frame, column: Sequence[int]) -> dict[str, list[Section]]:
    """Cuts a diameter apart through each pile, as deep as its moment can peak."""
    piles: dict[str, list[Section]] = defaultdict(list)
    for index, member in enumerate(frame.members):
        lowest = frame.joints[[member.start, member.end], 2].min()
        if index in column or lowest >= -study.site.depth - _NEAR_BED:
            continue
        diameter = max(member.diameter)
        deepest = study.soil.scour + _PEAK_DIAMETERS * diameter
        for fraction in np.linspace(0.0, 1.0, math.ceil(frame.length(member) / diameter) + 1):
            section = Section(index, float(fraction))
            x, y, z = np.round(section.position(frame), 2) + 0.0
            if _NEAR_BED < -study.site.depth - z <= deepest:
                piles[f"pile at ({x:g}, {y:g})"].append(section)
    return piles
