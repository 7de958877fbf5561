"""The description of a support structure: tubes between joints.

A monopile is a frame whose members stand in one vertical line. Axes: z upwards from still water,
x downwind at direction zero. A joint's six degrees of freedom (dofs) are (x, y, z, rx, ry, rz).
"""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Vector = tuple[float, float, float]


def tube_area(diameter: Array | float, thickness: Array | float) -> Array:
    """Steel area [m2] of a tube with this outer diameter and wall."""
    return np.asarray(np.pi * thickness * (diameter - thickness))


def tube_inertia(diameter: Array | float, thickness: Array | float) -> Array:
    """Second moment of area [m4] about a diameter."""
    return np.asarray(np.pi / 64 * (diameter**4 - (diameter - 2 * thickness) ** 4))


def rigid_arm(offset: Array) -> Array:
    """(6, 6): the motion at the far end of a rigid arm, from that at its root."""
    arm = np.eye(6)
    arm[:3, 3:] = np.cross(np.eye(3), offset).T
    return arm


@dataclass(frozen=True)
class Material:
    """Moduli in Pa, density in kg/m3."""

    youngs_modulus: float = 210e9
    shear_modulus: float = 210e9 / 2.6
    density: float = 7850.0


@dataclass(frozen=True)
class Member:
    """A straight tube whose outer diameter and wall [m] vary linearly from `start` to `end`.

    `soil` holds lateral springs along the member as (fraction of the length, stiffness per
    length [N/m2]) pairs, linear between them. `divisions` overrides the frame's element length.
    """

    start: int
    end: int
    diameter: tuple[float, float]
    thickness: tuple[float, float]
    material: Material = Material()
    name: str = ""
    group: str = ""
    flooded: bool = False
    divisions: int | None = None
    soil: tuple[tuple[float, float], ...] = ()

    def tube_at(self, fraction: float) -> tuple[float, float]:
        """Outer diameter and wall at a fraction of the length."""
        (d0, d1), (t0, t1) = self.diameter, self.thickness
        return d0 + fraction * (d1 - d0), t0 + fraction * (t1 - t0)


@dataclass(frozen=True)
class PointMass:
    """A rigid mass [kg] at `offset` [m] from a joint, with inertia [kg m2] about its own centre."""

    joint: int
    mass: float
    offset: Vector = (0.0, 0.0, 0.0)
    inertia: Vector = (0.0, 0.0, 0.0)

    @property
    def matrix(self) -> Array:
        """(6, 6): its mass matrix at the joint."""
        arm = rigid_arm(np.array(self.offset))
        return arm.T @ np.diag([self.mass] * 3 + list(self.inertia)) @ arm


@dataclass(frozen=True, eq=False)
class Support:
    """A tie to the ground: `fixed` degrees of freedom; (6, 6) springs and dashpots on the rest."""

    joint: int
    fixed: tuple[bool, ...] = (True,) * 6
    stiffness: Array = field(default_factory=lambda: np.zeros((6, 6)))
    dashpot: Array = field(default_factory=lambda: np.zeros((6, 6)))


@dataclass(frozen=True)
class RigidLink:
    """Joints that move as one rigid body with a leading joint, such as a transition piece."""

    leader: int
    followers: tuple[int, ...]


@dataclass(frozen=True)
class Growth:
    """Marine growth between two levels [m]."""

    bottom: float
    top: float
    thickness: float
    density: float = 1325.0


@dataclass(frozen=True)
class Water:
    """The sea round the frame. `added_mass` is the coefficient Ca on the displaced water."""

    depth: float
    density: float = 1025.0
    added_mass: float = 1.0
    growth: tuple[Growth, ...] = ()


@dataclass(frozen=True, eq=False)
class Frame:
    """Joints (n, 3) [m] and all that hangs on them.

    `top` is the joint that carries the rotor and nacelle; `interface` is the tower's base.
    Without `water` the frame stands dry. Timoshenko beams have shear and rotary inertia.
    """

    joints: Array
    members: tuple[Member, ...]
    supports: tuple[Support, ...]
    top: int
    interface: int | None = None
    masses: tuple[PointMass, ...] = ()
    links: tuple[RigidLink, ...] = ()
    water: Water | None = None
    beam: Literal["timoshenko", "bernoulli"] = "timoshenko"
    gravity: bool = True
    element_length: float = 2.5
    joint_names: tuple[str, ...] = ()

    def length(self, member: Member) -> float:
        """A member's length [m]."""
        return float(np.linalg.norm(self.joints[member.end] - self.joints[member.start]))

    def member_mass(self, member: Member) -> float:
        """A member's steel [kg]. Simpson's rule is exact, as the area is quadratic in position."""
        ends, middle, far = (float(tube_area(*member.tube_at(at))) for at in (0.0, 0.5, 1.0))
        return member.material.density * self.length(member) * (ends + 4 * middle + far) / 6

    @property
    def steel_mass(self) -> float:
        """The mass [kg] of all members, without point masses, water or growth."""
        return sum(self.member_mass(member) for member in self.members)

    @property
    def is_monopile(self) -> bool:
        """Whether every joint lies on one vertical line."""
        return bool(np.ptp(self.joints[:, :2], axis=0).max() < 1e-6)

    def joint_label(self, joint: int) -> str:
        """A joint as an error message names it."""
        x, y, z = self.joints[joint]
        name = self.joint_names[joint] if joint < len(self.joint_names) else ""
        return f"joint {name + ' ' if name else ''}at ({x:g}, {y:g}, {z:g})"


def is_round(frame: Frame) -> bool:
    """Whether a turn about the upright axis changes nothing, but for the masses on the top."""
    # What a turn through one radian leaves as it is, every turn does.
    turn = np.kron(np.eye(2), [[np.cos(1), -np.sin(1), 0], [np.sin(1), np.cos(1), 0], [0, 0, 1]])
    matrices = [body.matrix for body in frame.masses if body.joint != frame.top]
    for support in frame.supports:
        matrices += [support.stiffness, support.dashpot, np.diag(support.fixed).astype(float)]

    def unchanged(matrix: Array) -> bool:
        scale = np.sqrt(np.abs(np.outer(np.diag(matrix), np.diag(matrix))))
        return bool((np.abs(turn @ matrix @ turn.T - matrix) <= 1e-6 * scale).all())

    return frame.is_monopile and all(map(unchanged, matrices))
