"""An open crack in a tube: its flexibility, and what it does to the beam element that holds it.

The crack is a set of springs at one section. They are condensed into the element together with
their strain energy, which makes its statics exact wherever in the element the crack lies.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from distributions.errors import InputError
from uq.fatigue.curves import named_curve
from uq.structure.assembly import Assembly
from uq.structure.frame import Array, Frame, rigid_arm, tube_area, tube_inertia
from uq.structure.hotspots import girth_weld
from uq.structure.sections import Section

THINNEST = 20.0
"""The most radius over wall for which the formulas of a through-wall crack hold."""

_SEVERED = 1e9  # the flexibility of a cut, over that of the element

_ABSCISSAE, _WEIGHTS = np.polynomial.legendre.leggauss(48)


@dataclass(frozen=True)
class Crack:
    """A crack across a section, with a straight front `depth` [m] in from the surface at `angle`.

    The angle [rad] is that of a hot spot. A depth of a whole diameter severs the member. `model`
    "strips" takes `strip_flexibility` at any depth; "shell" changes to `shell_flexibility` once
    the crack is through the wall.
    """

    section: Section
    depth: float
    angle: float = 0.0
    model: Literal["shell", "strips"] = "shell"


def strip_flexibility(
    diameter: float, thickness: float, depth: float, youngs_modulus: float
) -> float:
    """The rotation per unit moment [rad / (N m)], by Zheng's formula in Brauer (2014).

    It sums the energy release rate of edge-cracked strips, each taken as solid across the tube.
    Through the wall that is many times too stiff.
    """
    if not 0 <= depth <= diameter / 2 * (1 + 1e-9):
        raise InputError(
            f"a crack {depth:g} m deep is outside the formulas, which reach half the diameter, "
            f"{diameter / 2:g} m. The depth is in metres; {diameter:g} m severs the member."
        )
    bore, wall, front = 1 - 2 * thickness / diameter, thickness / diameter, depth / diameter
    total = 0.0
    for start, end in ((0.0, min(front, wall)), (wall, max(front, wall))):
        # The chord grows as the root of the depth; a squared variable smooths that away.
        root, weight = _gauss(0.0, np.sqrt(end - start))
        x = (start + root**2)[:, None]
        inner = np.sqrt(np.maximum(x - x**2 - (1 - bore**2) / 4, 0.0))
        y, across = _gauss(inner, np.sqrt(x - x**2))
        height = np.sqrt(1 - 4 * y**2)
        reach = np.maximum(2 * x + height - 1, 1e-300)
        turn = np.pi * reach / (4 * height)
        shape = np.sqrt(np.tan(turn) / turn) * (0.923 + 0.199 * (1 - np.sin(turn)) ** 4)
        rate = height**2 * reach * (shape / np.cos(turn)) ** 2
        total += 2 * root * weight @ (2 * across * rate).sum(axis=1)
    return float(1024 * total / (np.pi * youngs_modulus * diameter**3 * (1 - bore**4) ** 2))


def shell_flexibility(
    diameter: float, thickness: float, half_angle: float, youngs_modulus: float
) -> Array:
    """(2, 2): opening and rotation per unit tension and moment, of a crack through the wall.

    It runs `half_angle` [rad] to either side. The stress intensities are unverified fits to
    shell theory, for a radius of 5 to `THINNEST` walls; a thinner tube is softer than this.
    """
    radius = (diameter - thickness) / 2
    slender = min(max(radius / thickness, 5.0), THINNEST)
    bulging = (0.125 * slender - 0.25 if slender < 10 else 0.4 * slender - 3) ** 0.25
    angle, weight = _gauss(0.0, half_angle)
    share = angle / np.pi
    tension = 1 + bulging * (5.3303 * share**1.5 + 18.773 * share**4.24)
    bending = 1 + bulging * (4.5967 * share**1.5 + 2.6422 * share**4.24)
    intensity = np.sqrt(np.pi * radius * angle) * np.array(
        [
            tension / tube_area(diameter, thickness),
            bending * radius / tube_inertia(diameter, thickness),
        ]
    )
    return 4 * radius * thickness / youngs_modulus * (intensity * weight) @ intensity.T


def crack_flexibility(frame: Frame, crack: Crack) -> Array:
    """(6, 6): the jump in motion across a crack, per unit of each of the section's forces."""
    section = crack.section
    diameter, thickness = section.tube(frame)
    modulus = frame.members[section.member].material.youngs_modulus
    if crack.depth >= diameter:
        area, inertia = tube_area(diameter, thickness), tube_inertia(diameter, thickness)
        return _SEVERED * diameter / modulus * np.diag(1 / np.repeat([area, inertia], 3))
    mouth = girth_weld(frame, section, "crack", named_curve("DNV-D-air"), angle=crack.angle)
    opening = np.zeros((2, 6))
    opening[0, 0], opening[1, 4:] = 1.0, mouth.weights[0, 0, 4:] * mouth.modulus
    planar = np.diag([0.0, strip_flexibility(diameter, thickness, crack.depth, modulus)])
    if crack.model == "shell" and crack.depth > thickness:
        # The mean length of the crack, between those on the outside and in the bore.
        outside, inside = np.array([0.5, 0.5 - thickness / diameter])
        half = np.mean(np.arccos((0.5 - crack.depth / diameter) / np.array([outside, inside])))
        through = shell_flexibility(diameter, thickness, float(half), modulus)
        planar = np.maximum(planar, through)
    return opening.T @ planar @ opening


def with_springs(stiffness: Array, length: float, fraction: float, flexibility: Array) -> Array:
    """An element's local stiffness (12, 12), with springs (6, 6) at a fraction of its length."""
    jump = np.vstack([np.zeros((6, 6)), rigid_arm(np.array([length * (1 - fraction), 0.0, 0.0]))])
    forces = stiffness @ jump
    opening = np.linalg.solve(np.eye(6) + flexibility @ jump.T @ forces, flexibility)
    return stiffness - forces @ (opening + opening.T) / 2 @ forces.T


def cracked(assembly: Assembly, crack: Crack) -> Assembly:
    """The assembly with a crack that stays open. Its mass and its axial loads do not change."""
    mesh = assembly.mesh
    element, fraction = mesh.locate(crack.section.member, crack.section.fraction)
    local = assembly.element_stiffness.copy()
    flexibility = crack_flexibility(mesh.frame, crack)
    local[element] = with_springs(local[element], mesh.length[element], fraction, flexibility)
    change = assembly.scatter(local - assembly.element_stiffness)
    return replace(assembly, stiffness=assembly.stiffness + change, element_stiffness=local)


def _gauss(start: Array | float, end: Array | float) -> tuple[Array, Array]:
    half = (np.asarray(end) - start) / 2
    return start + half * (1 + _ABSCISSAE), half * _WEIGHTS
