"""The sparse mass, stiffness and dashpot matrices of a frame."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from distributions.errors import InputError
from uq.loads.waves import GRAVITY
from uq.structure import beam
from uq.structure.frame import (
    Array,
    Frame,
    Vector,
    Water,
    rigid_arm,
    tube_area,
    tube_inertia,
)
from uq.structure.mesh import Mesh, along, build_mesh
from uq.structure.stability import require_held


@dataclass(frozen=True, eq=False)
class Assembly:
    """A frame's matrices on its free degrees of freedom.

    `stiffness` is the whole, soil and gravity softening included; `soil` is the foundation's part
    of it. `free` lists the free ones among every node's six, and `expansion` (6 nodes, free) gives
    all from them. `element_stiffness` (elements, 12, 12) is in local axes.
    """

    mesh: Mesh
    free: np.ndarray
    expansion: sparse.csr_array
    stiffness: sparse.csc_array
    soil: sparse.csc_array
    mass: sparse.csc_array
    dashpots: sparse.csc_array
    element_stiffness: Array

    def solve(self, loads: Array) -> Array:
        """Static displacements under loads (free,) or (free, cases)."""
        return np.asarray(self._factors.solve(loads))

    @cached_property
    def _factors(self) -> SuperLU:
        return splu(self.stiffness, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_factors"}

    def motion(self, node: int, offset: Vector = (0.0, 0.0, 0.0)) -> Array:
        """(6, free): the motion of a point held rigidly at `offset` from a node.

        Its transpose applies forces and moments at that point.
        """
        return rigid_arm(np.array(offset)) @ self.expansion[6 * node : 6 * node + 6].toarray()

    def scatter(self, local: Array) -> sparse.csc_array:
        """Assemble local element matrices (elements, 12, 12) on the free degrees of freedom."""
        return _restrict(self.expansion, _from_elements(self.mesh, local))


def growth_at(water: Water, z: Array) -> tuple[Array, Array]:
    """Thickness [m] and density [kg/m3] of marine growth at the levels z."""
    thickness, density = np.zeros_like(z), np.zeros_like(z)
    for band in water.growth:
        inside = (z >= max(band.bottom, -water.depth)) & (z <= band.top)
        thickness[inside], density[inside] = band.thickness, band.density
    return thickness, density


def assemble(frame: Frame) -> Assembly:
    """Mesh a frame and assemble it. A loose joint or a mechanism is an error that names it."""
    require_held(frame)
    mesh = build_mesh(frame)
    free, expansion = _expansion(mesh)
    diameter, thickness = along(mesh.diameter, beam.POINTS), along(mesh.thickness, beam.POINTS)
    materials = [member.material for member in frame.members]
    youngs, shear, density = np.array(
        [(each.youngs_modulus, each.shear_modulus, each.density) for each in materials]
    )[mesh.member].T[:, :, None]
    timoshenko = frame.beam == "timoshenko"
    elastic = beam.stiffness(mesh.length, diameter, thickness, youngs, shear, shear=timoshenko)

    steel = density * tube_area(diameter, thickness)
    rotary = density * tube_inertia(diameter, thickness)
    growth, water = sea_mass(mesh, diameter, thickness)
    inertia = beam.lateral(mesh.length, steel + growth + water)
    inertia += beam.lengthwise(mesh.length, steel + growth, 2 * rotary)
    if timoshenko:
        inertia += beam.slope(mesh.length, rotary)
    lumped = _from_joints(mesh, [(each.joint, each.matrix) for each in frame.masses])

    soil = _from_elements(mesh, beam.lateral(mesh.length, _soil_springs(mesh)))
    soil += _from_joints(mesh, [(each.joint, each.stiffness) for each in frame.supports])
    dashpots = _from_joints(mesh, [(each.joint, each.dashpot) for each in frame.supports])
    assembly = Assembly(
        mesh=mesh,
        free=free,
        expansion=expansion,
        stiffness=_restrict(expansion, _from_elements(mesh, elastic) + soil),
        soil=_restrict(expansion, soil),
        mass=_restrict(expansion, _from_elements(mesh, inertia) + lumped),
        dashpots=_restrict(expansion, dashpots),
        element_stiffness=elastic,
    )
    if not frame.gravity:
        return assembly
    return replace(assembly, stiffness=assembly.stiffness + _softening(assembly, steel))


def sea_mass(mesh: Mesh, diameter: Array, thickness: Array) -> tuple[Array, Array]:
    """Mass per length of marine growth, and of the water that moves sideways with the tube."""
    water = mesh.frame.water
    if water is None:
        return np.zeros_like(diameter), np.zeros_like(diameter)
    levels = mesh.nodes[mesh.ends, 2]
    layer, layer_density = growth_at(water, along(levels, beam.POINTS))
    outer = diameter + 2 * layer
    flooded = np.array([member.flooded for member in mesh.frame.members])[mesh.member, None]
    section = water.added_mass * outer**2 + flooded * (diameter - 2 * thickness) ** 2
    # Each quadrature point stands for a stretch of the element, of which a share is wet.
    edges = along(levels, np.r_[0.0, np.cumsum(beam.WEIGHTS)])
    rise = np.abs(np.diff(edges, axis=1))
    wet = np.where(
        rise > 1e-9,
        np.abs(np.diff(np.clip(edges, -water.depth, 0.0), axis=1)) / np.maximum(rise, 1e-9),
        (edges[:, 1:] < 0) & (edges[:, 1:] >= -water.depth),
    )
    return layer_density * tube_area(outer, layer), wet * water.density * np.pi / 4 * section


def _soil_springs(mesh: Mesh) -> Array:
    springs = np.zeros((len(mesh.length), len(beam.POINTS)))
    for index, member in enumerate(mesh.frame.members):
        if member.soil:
            own = mesh.member == index
            fractions, values = np.array(member.soil).T
            springs[own] = np.interp(along(mesh.span[own], beam.POINTS), fractions, values)
    return springs


def _softening(assembly: Assembly, steel: Array) -> sparse.csc_array:
    """Geometric stiffness under the weight of the steel and the point masses."""
    mesh, frame = assembly.mesh, assembly.mesh.frame
    weight = np.zeros(6 * len(mesh.nodes))
    halves = GRAVITY * mesh.length * (steel @ beam.WEIGHTS) / 2
    np.add.at(weight, 6 * mesh.ends + 2, -halves[:, None])
    for body in frame.masses:
        weight[6 * body.joint + 2] -= GRAVITY * body.mass
    motion = assembly.expansion @ assembly.solve(assembly.expansion.T @ weight)
    local = mesh.rotation @ motion[mesh.dofs][:, :, None]
    tension = (assembly.element_stiffness @ local)[:, 6]
    # A load held above its joint by a rigid arm tips that joint over as well.
    lift = weight[2::6].copy()
    np.add.at(lift, mesh.ends, tension * mesh.axes[:, 0, 2:] * [1, -1])
    arms = [(body.joint, -GRAVITY * body.mass * body.offset[2]) for body in frame.masses]
    arms += [
        (link.leader, lift[joint] * (frame.joints[joint, 2] - frame.joints[link.leader, 2]))
        for link in frame.links
        for joint in link.followers
    ]
    tipping = [(joint, np.diag([0.0, 0.0, 0.0, arm, arm, 0.0])) for joint, arm in arms]
    return assembly.scatter(beam.slope(mesh.length, tension)) + _restrict(
        assembly.expansion, _from_joints(mesh, tipping)
    )


def _expansion(mesh: Mesh) -> tuple[np.ndarray, sparse.csr_array]:
    frame, size = mesh.frame, 6 * len(mesh.nodes)
    free = np.ones((len(mesh.nodes), 6), dtype=bool)
    for support in frame.supports:
        free[support.joint] &= ~np.array(support.fixed)
    leaders = {link.leader for link in frame.links}
    expansion = sparse.eye_array(size, format="lil")
    for link in frame.links:
        for joint in link.followers:
            if joint in leaders or not free[joint].all():
                raise InputError(
                    f"structure: {frame.joint_label(joint)} follows a rigid link, so it cannot "
                    "also be a support or belong to another link."
                )
            free[joint] = False
            arm = rigid_arm(frame.joints[joint] - frame.joints[link.leader])
            expansion[6 * joint : 6 * joint + 6, 6 * link.leader : 6 * link.leader + 6] = arm
    return np.flatnonzero(free), expansion.tocsr()[:, np.flatnonzero(free)]


def _from_elements(mesh: Mesh, local: Array) -> sparse.csc_array:
    rotation = mesh.rotation
    return _from_blocks(mesh, mesh.dofs, rotation.mT @ local @ rotation)


def _from_joints(mesh: Mesh, blocks: list[tuple[int, Array]]) -> sparse.csc_array:
    joints = np.array([joint for joint, _ in blocks], dtype=int)
    matrices = np.array([matrix for _, matrix in blocks], dtype=float).reshape(-1, 6, 6)
    return _from_blocks(mesh, 6 * joints[:, None] + np.arange(6), matrices)


def _from_blocks(mesh: Mesh, dofs: np.ndarray, blocks: Array) -> sparse.csc_array:
    rows, columns = np.broadcast_arrays(dofs[:, :, None], dofs[:, None, :])
    shape = (6 * len(mesh.nodes),) * 2
    return sparse.csc_array((blocks.ravel(), (rows.ravel(), columns.ravel())), shape=shape)


def _restrict(expansion: sparse.csr_array, matrix: sparse.csc_array) -> sparse.csc_array:
    return sparse.csc_array(expansion.T @ matrix @ expansion)
