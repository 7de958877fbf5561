"""From the [soil] table to the supports and piles under a frame."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from distributions.errors import InputError
from distributions.messages import MessageList, Messages, Reporting, merged
from studies.schema.soil import Layer, SoilTable
from uq.structure.damping import FoundationDamping, seed_idriss
from uq.structure.frame import Frame, Support, tube_inertia
from uq.structure.soil.curves import SAND_ANGLES, Linear, Sand, SoftClay, Soil, Stratum, Tabulated
from uq.structure.soil.pile import SHORTEST_STRETCH, Linearised, Pile, hang, linearise, pile_members
from uq.structure.soil.springs import PileHead, elastic_head

# The API curves were fitted to piles well below this diameter [m].
_LARGE_PILE = 3.0


@dataclass(frozen=True)
class Foundation(Reporting):
    """A frame on its soil. `damping` is the foundation's own, not yet weighted for each mode."""

    frame: Frame
    damping: FoundationDamping
    messages: Messages


def found(
    frame: Frame,
    table: SoilTable,
    depth: float,
    embedded: Sequence[tuple[float, float, float]] = (),
) -> Foundation:
    """Put the soil under every foot of a frame that is clamped at the mudline.

    `embedded` holds the (z, diameter, wall) of a pile that the structure describes below the
    mudline, from its tip up. New joints and members follow the frame's own, which keep their
    numbers.
    """
    levels = frame.joints[[support.joint for support in frame.supports], 2]
    messages, supports = MessageList("soil"), []
    solved: dict[Pile, Linearised] = {}
    length = table.embedment or (-depth - embedded[0][0] if embedded else None)
    for support in frame.supports:
        pile = _pile(frame, support.joint, table, depth, embedded)
        joint, head = support.joint, None
        if table.model == "p-y":
            if pile not in solved:
                solved[pile] = _on_curves(frame, table, pile, _length(table, length), messages)
            frame, joint = hang(frame, joint, solved[pile].depths, solved[pile].members)
            head = PileHead(vertical=table.vertical, torsion=table.torsion)
        elif table.model == "elastic":
            head = _on_elastic(table, pile, _length(table, length), messages)
        elif table.model == "springs":
            head = _on_springs(table, len(levels), messages)
        else:
            messages.note("The seabed is rigid: the soil adds neither flexibility nor damping.")
        if table.model != "p-y" and table.scour >= SHORTEST_STRETCH:
            frame, joint = hang(frame, joint, *pile_members(pile, table.scour))
        supports.append(
            replace(support, joint=joint) if head is None else _sprung(joint, head, table)
        )
    at_load = min((settled.damping for settled in solved.values()), default=0.0)
    if table.scour > 0:
        messages.note(
            f"Scour bares {table.scour:.3g} m of pile, which takes no wave load; the soil starts "
            "below it, with none of the lost soil's weight."
        )
    if table.model in ("p-y", "elastic") and (gap := np.abs(levels + depth).max()) > 0.5:
        messages.warn(
            f"A foot of the structure is {gap:.3g} m from the mudline, but the soil is taken to "
            "start at it. End the structure at z = -site.depth."
        )
    damping = _damping(table, at_load, messages)
    return Foundation(replace(frame, supports=tuple(supports)), damping, merged(messages))


def _pile(
    frame: Frame,
    foot: int,
    table: SoilTable,
    depth: float,
    embedded: Sequence[tuple[float, float, float]],
) -> Pile:
    """The pile under a foot: as the table or the structure gives it, or else the foot's tube."""
    tubes = [
        (*member.tube_at(float(member.end == foot)), member.material)
        for member in frame.members
        if foot in (member.start, member.end)
    ]
    if not tubes:
        raise InputError(f"structure.supports: no member reaches {frame.joint_label(foot)}.")
    *largest, material = max(tubes, key=lambda tube: tube[:2])
    stations = tuple(
        (-depth - z, table.pile_diameter or diameter, table.pile_thickness or wall)
        for z, diameter, wall in reversed(embedded or [(-depth, largest[0], largest[1])])
    )
    for _, diameter, wall in stations:
        if 2 * wall > diameter:
            raise InputError(
                f"soil.pile_thickness: a wall of {wall:g} m does not fit in a pile of diameter "
                f"{diameter:g} m; both are in metres."
            )
    return Pile(stations, material)


def _length(table: SoilTable, length: float | None) -> float:
    if length is None:
        raise InputError(
            f'soil.embedment: model = "{table.model}" needs the length of pile below the mudline, '
            "in metres. Give it, or let structure.stations go down to the pile's tip."
        )
    if length - table.scour < 1.0:
        raise InputError(
            f"soil.scour: {table.scour:.3g} m of scour leaves less than a metre of the "
            f"{length:.3g} m pile in the soil. Check soil.scour and soil.embedment."
        )
    return length


def _on_springs(table: SoilTable, feet: int, messages: MessageList) -> PileHead:
    head = PileHead(**table.model_dump(include=set(PileHead.__dataclass_fields__)))
    if head.vertical is None and feet > 1:
        messages.warn(
            "The feet are rigid vertically, though that is how a jacket mostly rocks on its "
            "piles. Give soil.vertical."
        )
    messages.note(f"The soil is a set of pile-head springs: {_describe(head)}.")
    return head


def _on_elastic(table: SoilTable, pile: Pile, length: float, messages: MessageList) -> PileHead:
    assert table.shear_modulus is not None
    diameter, wall = pile.tube_at(table.scour)
    bending = pile.material.youngs_modulus * float(tube_inertia(diameter, wall))
    poisson = 0.3 if table.poisson_ratio is None else table.poisson_ratio
    buried = length - table.scour
    head, critical = elastic_head(diameter, buried, bending, table.shear_modulus, poisson)
    if buried < critical:
        messages.warn(
            f"The elastic springs hold for a flexible pile, here one with at least "
            f"{critical:.3g} m in the soil. This one has {buried:.3g} m, so "
            'they may be too stiff: use soil.model = "springs" or "p-y".'
        )
    messages.note(
        "The soil is uniform and elastic, with pile-head springs after Carter and Kulhawy (1992) "
        f"and Randolph and Wroth (1978): {_describe(head)}."
    )
    return head


def _on_curves(
    frame: Frame, table: SoilTable, pile: Pile, length: float, messages: MessageList
) -> Linearised:
    if table.layers[-1].bottom < length - SHORTEST_STRETCH:
        raise InputError(
            f"soil.layers end {table.layers[-1].bottom:g} m below the mudline, but the pile goes "
            f"down to {length:g} m. Describe the soil to the pile's tip."
        )
    load = (table.load.shear, table.load.moment) if table.load else (0.0, 0.0)
    strata = tuple(
        Stratum(layer.bottom, layer.unit_weight or 0.0, _soil(layer, table.loading != "static"))
        for layer in table.layers
    )
    settled = linearise(frame, pile, length, strata, table.scour, load)
    text = f"The pile stands {length:.4g} m deep on lateral springs, and its tip holds it up."
    if table.load:
        text += (
            f" The springs are secants of the p-y curves under {load[0] / 1e6:.3g} MN and "
            f"{load[1] / 1e6:.3g} MN m, which move the head {1e3 * settled.head_deflection:.3g} mm."
        )
    messages.note(text)
    diameter, _ = pile.tube_at(0.0)
    if diameter > _LARGE_PILE and any(layer.kind in ("sand", "clay") for layer in table.layers):
        messages.warn(
            f"The API p-y curves come from slender piles, and are too soft for one of "
            f"{diameter:.3g} m at small strain. Where you have better ones, enter them as layers "
            'of kind "curve" or "linear".'
        )
    if settled.head_deflection > 0.02 * diameter:
        messages.warn(
            f"soil.load moves the pile's head by {100 * settled.head_deflection / diameter:.2g} % "
            "of its diameter. Fatigue needs the springs at an everyday load, not an extreme one."
        )
    lowest, *_, highest = SAND_ANGLES
    for index, layer in enumerate(table.layers):
        angle = layer.friction_angle
        if angle and not (layer.subgrade_modulus or lowest <= angle <= highest):
            messages.warn(
                f"soil.layers.{index}: the sand's initial modulus is tabulated from {lowest:g} to "
                f"{highest:g} degrees, and the nearest value stands in for {angle:.3g}. "
                "Give subgrade_modulus."
            )
    return settled


def _soil(layer: Layer, cyclic: bool) -> Soil:
    values = layer.model_dump(exclude={"bottom", "kind", "unit_weight"}, exclude_defaults=True)
    if layer.kind == "sand":
        return Sand(**values, cyclic=cyclic)
    if layer.kind == "clay":
        return SoftClay(**values, cyclic=cyclic)
    return Tabulated(layer.y, layer.p) if layer.kind == "curve" else Linear(**values)


def _sprung(joint: int, head: PileHead, table: SoilTable) -> Support:
    fixed = (False, False, head.vertical is None, False, False, head.torsion is None)
    dashpots = PileHead(**table.dashpots.model_dump()) if table.dashpots else PileHead()
    return Support(joint, fixed, head.matrix, dashpots.matrix)


def _describe(head: PileHead) -> str:
    vertical = "rigid" if head.vertical is None else f"{head.vertical:.4g} N/m"
    torsion = "rigid" if head.torsion is None else f"{head.torsion:.4g} N m/rad"
    return (
        f"lateral {head.lateral:.4g} N/m, coupling {head.coupling:.4g} N/rad, rocking "
        f"{head.rocking:.4g} N m/rad, vertical {vertical}, torsion {torsion}"
    )


def _damping(table: SoilTable, at_load: float, messages: MessageList) -> FoundationDamping:
    if table.damping != "seed-idriss":
        ratio, source = table.damping or 0.0, "as given"
    elif table.cyclic_strain is not None:
        ratio = float(seed_idriss(table.cyclic_strain))
        source = f"from the Seed-Idriss sand curve at a strain of {100 * table.cyclic_strain:.3g} %"
    else:
        ratio = at_load
        source = "from the Seed-Idriss sand curve, with soil.load as the amplitude of the cycles"
    if table.damping is not None:
        messages.note(
            f"The foundation's hysteretic damping is {100 * ratio:.3g} %, {source}. Each mode "
            "gets the share of it that the foundation holds of that mode's strain energy."
        )
    elif table.model != "clamped" and not (table.radiation or table.dashpots):
        messages.note("The soil adds no damping, since soil.damping is not given.")
    if not table.radiation:
        return FoundationDamping(ratio)
    messages.note("Radiation damping is read from soil.radiation at each mode's frequency.")
    frequencies = tuple(point.frequency for point in table.radiation)
    return FoundationDamping(ratio, frequencies, tuple(p.damping for p in table.radiation))
