"""Hot-spot stress at eight points on each side of a tubular joint's weld.

A joint acts as a Y, a K or an X according to how the load passes through it, and that changes from
instant to instant. So the braces' effects are added by influence functions (Efthymiou, 1988): a
brace loaded alone has the factors of a Y joint, and each other brace in its plane adds just what
gives the K or X factors when the two are loaded as those formulas assume. Stress stays linear in
the section forces, as the spectral model needs.
"""

from dataclasses import dataclass

import numpy as np

from uq.fatigue.curves import Curve
from uq.fatigue.efthymiou import WIDEST_GAP, Factors, Side, at_limits, k_joint, x_joint, y_joint
from uq.structure.frame import Array, Frame, tube_area
from uq.structure.hotspots import HotSpot
from uq.structure.joints import Brace, Weld
from uq.structure.sections import Section, normal_stress, shear_stress

SIDES = ("chord", "brace")
ANGLES = np.radians(np.arange(0.0, 360.0, 45.0))
"""Round the brace from the crown's heel, in the acute angle: saddles are at 90 and 270 degrees."""


@dataclass(frozen=True)
class Rules:
    """The `fixity` of a chord's ends, the least SCF, and the SCF on the chord's axial stress."""

    fixity: float = 0.7
    min_scf: float = 1.5
    chord_scf: float = 1.2


def weld_factors(weld: Weld, rules: Rules, other: Brace | None = None) -> Factors:
    """Efthymiou's factors, none below the least SCF, for a brace loaded alone or with an `other`.

    Outside the formulas' range each is the larger of two: with the joint's own ratios, and with
    those at the range's limits. So no credit is taken for an extrapolation.
    """
    own, held = weld.brace.ratios, at_limits(weld.brace.ratios)
    if other is None:
        actual, limit = y_joint(own, rules.fixity), y_joint(held, rules.fixity)
    elif other in weld.opposite:
        actual, limit = x_joint(own), x_joint(held)
    else:
        gap = weld.brace.gap(other)
        actual = k_joint(own, other.ratios, gap)
        limit = k_joint(held, at_limits(other.ratios), min(gap, WIDEST_GAP))

    def larger(first: Side, second: Side) -> Side:
        return Side(*(max(a, vars(second)[key], rules.min_scf) for key, a in vars(first).items()))

    return Factors(larger(actual.chord, limit.chord), larger(actual.brace, limit.brace))


def weld_toe(
    frame: Frame,
    weld: Weld,
    side: str,
    name: str,
    curve: Curve,
    rules: Rules,
    own: Side | None = None,
    multiaxial: bool = False,
) -> HotSpot:
    """The toe on the "chord" or the "brace" `side` of a weld.

    The user's `own` factors act on this brace's forces alone. Forces are taken where a brace meets
    the chord's surface, and shear is the brace's nominal one.
    """
    brace = weld.brace
    section = brace.end.section(frame, brace.reach)
    lean = np.copysign(1.0, brace.end.away @ brace.axis)
    normal = np.cross(lean * brace.axis, brace.radial)
    heel = np.cross(brace.end.away, normal)
    crown, saddle = np.cos(ANGLES), np.sin(ANGLES)

    def axial(factors: Side) -> Array:
        return factors.axial_crown * crown**2 + factors.axial_saddle * saddle**2

    alone: Side = own or getattr(weld_factors(weld, rules), side)
    stretch, in_plane, out_of_plane = _nominal(frame, section, heel, normal)
    sections = [section]
    weights = [
        np.outer(axial(alone), stretch)
        + np.outer(alone.in_plane * crown, in_plane)
        + np.outer(alone.out_of_plane * saddle, out_of_plane)
    ]
    for other in () if own else (*weld.beside, *weld.opposite):
        together, across = getattr(weld_factors(weld, rules, other), side), other in weld.opposite
        sections.append(other.end.section(frame, other.reach))
        # In balance, the other brace of an X pulls when this one does; that of a K pushes.
        punching = other.sine / brace.sine
        balancing = stretch * punching * (1 if across else -1)
        bending = _nominal(frame, sections[-1], normal)[1]
        if across:
            bending *= punching * sections[-1].modulus(frame) / section.modulus(frame)
        weights.append(
            np.outer(axial(together) - axial(alone), balancing)
            + np.outer((together.out_of_plane - alone.out_of_plane) * saddle, bending)
        )
    for end in brace.chord if side == "chord" else ():
        sections.append(end.section(frame))
        faces = crown * lean * (end.away @ brace.axis) > 0
        share = rules.chord_scf * crown**2 * faces
        weights.append(np.outer(share / tube_area(end.diameter, end.thickness), np.eye(6)[0]))

    shear = None
    if multiaxial:
        shear = np.zeros((len(ANGLES), len(sections), 6))
        shear[:, 0] = shear_stress(frame, section, np.outer(crown, heel) + np.outer(saddle, normal))
    return HotSpot(
        name=name,
        sections=tuple(sections),
        weights=np.stack(weights, axis=1),
        angles=ANGLES,
        curve=curve,
        thickness=(brace.under if side == "chord" else brace.end).thickness,
        modulus=section.modulus(frame) / alone.in_plane,
        position=frame.joints[brace.end.joint],
        shear=shear,
    )


def _nominal(frame: Frame, section: Section, *outward: Array) -> Array:
    """Stress per unit section force (6,): the axial, then the bending on each `outward` side."""
    stress = normal_stress(frame, section, np.array([np.zeros(3), *outward]))
    stress[1:, 0] = 0.0
    return stress
