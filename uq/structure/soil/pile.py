"""Piles under a frame's feet, and their p-y springs at a load."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.linalg import LinAlgError, solveh_banded

from distributions.errors import InputError
from uq.structure import beam
from uq.structure.damping import seed_idriss
from uq.structure.frame import Array, Frame, Material, Member, Support
from uq.structure.mesh import along, build_mesh
from uq.structure.soil.curves import Secant, Stratum, profile_curves

# Levels nearer than this [m] are merged, since a very short beam spoils the matrices.
SHORTEST_STRETCH = 0.01
_MOST_ELEMENTS = 200
_MOST_ITERATIONS = 3000
_TOLERANCE = 1e-7
_PLANE = [1, 5, 7, 11]  # deflection and slope at an element's two ends
# Matlock's y = 2.5 strain D, and shear strain = (1 + Poisson's ratio) strain with 0.3 for it.
_STRAIN_PER_DEFLECTION = 1.3 / 2.5


@dataclass(frozen=True)
class Pile:
    """A vertical tube, linear between stations of (depth below the foot, diameter, wall) [m].

    Depths rise, and repeat at a step. The end sections go on beyond the stations.
    """

    stations: tuple[tuple[float, float, float], ...]
    material: Material

    def tube_at(self, depth: float) -> tuple[float, float]:
        """Outer diameter and wall."""
        depths, diameters, walls = zip(*self.stations, strict=True)
        return float(np.interp(depth, depths, diameters)), float(np.interp(depth, depths, walls))


@dataclass(frozen=True, eq=False)
class Linearised:
    """A pile on secant springs, its head's deflection [m] and its soil's hysteretic damping.

    `members` run from the head down, and are yet to be joined to a frame by `hang`.
    """

    depths: tuple[float, ...]
    members: tuple[Member, ...]
    head_deflection: float
    damping: float


def pile_members(
    pile: Pile, length: float, breaks: tuple[float, ...] = ()
) -> tuple[tuple[float, ...], tuple[Member, ...]]:
    """The depths of a pile's joints, head first, and the members that rise between them."""
    depths = [0.0]
    for depth in sorted({*breaks, *(station[0] for station in pile.stations)}):
        if depths[-1] + SHORTEST_STRETCH <= depth <= length - SHORTEST_STRETCH:
            depths.append(depth)
    depths.append(length)
    members = []
    for index, (upper, lower) in enumerate(pairwise(depths)):
        # Look well inside the stretch, so that a step at its end is not taken for a taper.
        near, far = (np.array(pile.tube_at(upper + at * (lower - upper))) for at in (0.25, 0.75))
        (d0, t0), (d1, t1) = (far + (far - near) / 2).tolist(), (near + (near - far) / 2).tolist()
        members.append(Member(index + 1, index, (d0, d1), (t0, t1), pile.material, group="pile"))
    return tuple(depths), tuple(members)


def hang(
    frame: Frame, foot: int, depths: tuple[float, ...], members: tuple[Member, ...]
) -> tuple[Frame, int]:
    """The frame with a pile under one foot, and the joint at the pile's tip."""
    first = len(frame.joints)
    joints = [foot, *range(first, first + len(members))]
    below = frame.joints[foot] - np.outer(depths[1:], [0.0, 0.0, 1.0])
    x, y, _ = frame.joints[foot]
    name = "pile" if frame.is_monopile else f"pile at ({x:g}, {y:g})"
    hung = tuple(
        replace(member, start=joints[member.start], end=joints[member.end], name=f"{name} {index}")
        for index, member in enumerate(members, start=1)
    )
    extended = replace(frame, joints=np.vstack([frame.joints, below]), members=frame.members + hung)
    return extended, joints[-1]


def linearise(
    frame: Frame,
    pile: Pile,
    length: float,
    strata: tuple[Stratum, ...],
    scour: float,
    load: tuple[float, float],
) -> Linearised:
    """Find the springs that give the nonlinear pile's own deflection under one load.

    `load` is shear [N] and moment [N m] at the head. `frame` lends its kind of beam and its
    element length.
    """
    depths, members = pile_members(pile, length, (scour, *(each.bottom for each in strata)))
    longest = max(min(frame.element_length, pile.tube_at(0.0)[0] / 2), length / _MOST_ELEMENTS)
    alone = Frame(
        joints=-np.outer(depths, [0.0, 0.0, 1.0]),
        members=members[::-1],
        supports=(Support(len(members)),),
        top=0,
        element_length=longest,
    )
    mesh = build_mesh(alone)  # its elements run from the tip up to the head
    depth = -along(mesh.nodes[mesh.ends, 2], beam.POINTS)
    diameter, wall = along(mesh.diameter, beam.POINTS), along(mesh.thickness, beam.POINTS)
    moduli = pile.material.youngs_modulus, pile.material.shear_modulus
    elastic = beam.stiffness(mesh.length, diameter, wall, *moduli, shear=frame.beam == "timoshenko")
    bending = elastic[:, _PLANE][:, :, _PLANE]
    buried = depth > scour + 1e-9
    curves = profile_curves(strata, depth[buried], diameter[buried], scour)
    springs, deflection, head = _settle(bending, mesh.length, buried, curves, load, diameter.max())

    energy = mesh.length[:, None] * beam.WEIGHTS * springs * deflection**2
    local_damping = seed_idriss(_STRAIN_PER_DEFLECTION * deflection / diameter)
    fractions = along(mesh.span, beam.POINTS)
    sprung = []
    for index, member in enumerate(alone.members):
        own = mesh.member == index
        pairs = zip(fractions[own].ravel().tolist(), springs[own].ravel().tolist(), strict=True)
        soil = tuple(pairs) if buried[own].any() else ()
        sprung.append(replace(member, divisions=int(own.sum()), soil=soil))
    damping = float((energy * local_damping).sum() / energy.sum()) if energy.any() else 0.0
    return Linearised(depths, tuple(sprung[::-1]), head, damping)


def _settle(
    bending: Array,
    length: Array,
    buried: np.ndarray,
    curves: Secant,
    load: tuple[float, float],
    limit: float,
) -> tuple[Array, Array, float]:
    """Iterate on the secant: springs and deflections (elements, POINTS), and the head's."""
    count, points = buried.shape
    shapes = beam.displacement(np.repeat(length, points), np.tile(beam.POINTS, count))
    shapes = shapes[:, 1, _PLANE].reshape(count, points, 4)
    weights = length[:, None] * beam.WEIGHTS
    dofs = 2 * np.arange(count)[:, None] + np.arange(4)
    size = 2 * count + 2
    rows, columns = np.tril_indices(4)
    places = ((rows - columns) * size + dofs[:, columns]).ravel()
    forces = np.r_[np.zeros(size - 2), load]
    springs, deflection = np.zeros((2, count, points))
    for _ in range(_MOST_ITERATIONS):
        springs[buried] = curves(deflection[buried])
        matrices = bending + (shapes * (weights * springs)[:, :, None]).mT @ shapes
        band = np.bincount(places, matrices[:, rows, columns].ravel(), 4 * size).reshape(4, size)
        try:
            motion = solveh_banded(band, forces, lower=True, check_finite=False)
        except LinAlgError:
            break
        previous, deflection = deflection, (shapes @ motion[dofs][:, :, None])[:, :, 0]
        largest = np.abs(deflection).max()
        if not largest < limit:
            break
        if np.abs(deflection - previous).max() <= _TOLERANCE * largest:
            return springs, deflection, float(motion[-2])
    raise InputError(
        f"soil.load: the soil cannot hold the pile under a shear of {load[0]:.3g} N and a moment "
        f"of {load[1]:.3g} N m. Check the load, the embedment and the scour, and that the layers "
        "are in N, m and Pa. If any of them is random, narrow its range."
    )
