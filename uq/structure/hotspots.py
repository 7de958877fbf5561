"""Hot spots: the places where fatigue is checked."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy import sparse

from uq.fatigue.ageing import Ageing
from uq.fatigue.curves import Curve
from uq.structure.frame import Array, Frame, tube_area, tube_inertia
from uq.structure.sections import Section, normal_stress, shear_stress

ANGLE_STEP = np.radians(5.0)
"""Between points round a tube: the worst one is missed by under 0.5 % in damage, at slope 5."""

Face = Literal["outside", "inside"]
Zone = Literal["air", "splash", "submerged", "buried"]


@dataclass(frozen=True, eq=False)
class HotSpot:
    """One weld with one resistance. Its damage is that of the worst of its points.

    `weights` (points, sections, 6) is the stress [Pa] at each point per unit force on each section,
    stress concentration included. `angles` (points,) [rad] says where round the weld they lie.
    `thickness` [m] sets the curve's thickness effect, and `modulus` [m3] turns the stress into the
    moment that a DEL is quoted in. With `shear`, shaped as `weights`, the time domain counts
    multiaxial cycles.

    The rest describes the weld: the `wall` and outer `diameter` [m] of the tube whose nominal
    stress the `scf` multiplies (a tubular joint's largest), and any design fatigue factor `dff`.
    """

    name: str
    sections: tuple[Section, ...]
    weights: Array
    angles: Array
    curve: Curve
    thickness: float
    modulus: float
    position: Array
    shear: Array | None = None
    face: Face = "outside"
    zone: Zone = "air"
    scf: float = 1.0
    dff: float | None = None
    wall: float = np.nan
    diameter: float = np.nan
    ageing: Ageing | None = None

    def only(self, points: Sequence[int]) -> "HotSpot":
        """The same weld, checked at some of its points."""
        keep = list(points)
        shear = None if self.shear is None else self.shear[keep]
        return replace(self, weights=self.weights[keep], angles=self.angles[keep], shear=shear)


def girth_weld(
    frame: Frame,
    section: Section,
    name: str,
    curve: Curve,
    scf: float = 1.0,
    angle: float | None = None,
    multiaxial: bool = False,
) -> HotSpot:
    """A weld round a tube, followed all the way round or at one `angle` [rad].

    On an upright member the angle runs from x towards y; on any other, from its underside. A
    monopile carries no changing axial force, so half of its circumference tells all.
    """
    bending_only = frame.is_monopile and not multiaxial
    arc = np.pi if bending_only else 2 * np.pi
    angles = np.arange(0.0, arc - 1e-9, ANGLE_STEP) if angle is None else np.array([angle])
    along, y, z = section.axes(frame)
    first = np.array([1.0, 0.0, 0.0]) if abs(along[2]) > 1 - 1e-12 else -z
    outward = np.outer(np.cos(angles), first) + np.outer(np.sin(angles), y)
    weights = scf * normal_stress(frame, section, outward)
    if bending_only:
        weights[:, 0] = 0.0
    diameter, wall = section.tube(frame)
    return HotSpot(
        name=name,
        sections=(section,),
        weights=weights[:, None],
        angles=angles,
        curve=curve,
        thickness=wall,
        modulus=section.modulus(frame) / scf,
        position=section.position(frame),
        shear=scf * shear_stress(frame, section, outward)[:, None] if multiaxial else None,
        scf=scf,
        wall=wall,
        diameter=diameter,
    )


def on_face(weld: HotSpot, face: Face, diameter: float, wall: float) -> HotSpot:
    """A `girth_weld` with its nominal stress at one face of this tube [m], for the same forces."""
    radius = diameter / 2 - (wall if face == "inside" else 0.0)
    modulus = float(tube_inertia(diameter, wall)) / radius / weld.scf
    direct = float(tube_area(weld.diameter, weld.wall) / tube_area(diameter, wall))
    factors = np.repeat([direct, weld.modulus / modulus], 3)
    return replace(
        weld,
        weights=weld.weights * factors,
        shear=None if weld.shear is None else weld.shear * factors,
        thickness=wall,
        modulus=modulus,
        face=face,
        wall=wall,
        diameter=diameter,
    )


def worst_of(welds: Sequence[HotSpot]) -> HotSpot:
    """One hot spot for a stretch of tube in which the peak may move; named as the first weld.

    The welds have one section each, and the same curve.
    """
    first = welds[0]
    factors = [first.curve.thickness_factor(weld.thickness) for weld in welds]
    blocks = [
        weld.weights[:, 0] * factor / factors[0]
        for weld, factor in zip(welds, factors, strict=True)
    ]
    return replace(
        first,
        sections=tuple(weld.sections[0] for weld in welds),
        weights=sparse.block_diag(blocks).toarray().reshape(-1, len(welds), 6),
        angles=np.concatenate([weld.angles for weld in welds]),
    )


def stress_matrix(
    hotspots: Sequence[HotSpot], shear: bool = False
) -> tuple[list[Section], sparse.csr_array]:
    """The hot spots' sections, and (points, 6 sections) stresses [Pa] per unit section force.

    With `shear`, the shear stresses of the multiaxial points follow all the normal stresses.
    """
    normal = [spot.weights.reshape(len(spot.angles), -1) for spot in hotspots]
    rows = [sparse.block_diag(normal)]
    if shear:
        blocks = [
            block[:0] if spot.shear is None else spot.shear.reshape(block.shape)
            for spot, block in zip(hotspots, normal, strict=True)
        ]
        rows.append(sparse.block_diag(blocks))
    sections = [section for spot in hotspots for section in spot.sections]
    return sections, sparse.csr_array(sparse.vstack(rows))
