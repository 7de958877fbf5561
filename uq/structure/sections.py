"""Forces and stresses on a cut through a member."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import sparse

from uq.structure.assembly import Assembly
from uq.structure.frame import Array, Frame, tube_area, tube_inertia
from uq.structure.mesh import Mesh, local_axes


@dataclass(frozen=True)
class Section:
    """A cut through a frame's member, at a fraction of its length.

    Its six forces are (N, Vy, Vz, T, My, Mz) in the member's local axes, acting on the face that
    looks towards the member's end: N is positive in tension.
    """

    member: int
    fraction: float

    def position(self, frame: Frame) -> Array:
        """(3,): the centre of the cut [m]."""
        member = frame.members[self.member]
        start, end = frame.joints[member.start], frame.joints[member.end]
        return start + self.fraction * (end - start)

    def tube(self, frame: Frame) -> tuple[float, float]:
        """Outer diameter and wall [m]."""
        return frame.members[self.member].tube_at(self.fraction)

    def axes(self, frame: Frame) -> Array:
        """(3, 3): the local x, y and z as rows."""
        member = frame.members[self.member]
        return _axes_along(*(frame.joints[member.end] - frame.joints[member.start]).tolist()).copy()

    def modulus(self, frame: Frame) -> float:
        """Section modulus [m3] at the outer fibre."""
        diameter, thickness = self.tube(frame)
        return float(tube_inertia(diameter, thickness)) / (diameter / 2)


@lru_cache(maxsize=8192)
def _axes_along(*chord: float) -> Array:
    return np.asarray(local_axes(np.array([chord]) / np.linalg.norm(chord))[0])


def normal_stress(frame: Frame, section: Section, outward: Array) -> Array:
    """(points, 6): outer-fibre stress [Pa] per unit section force.

    `outward` (points, 3) holds global unit vectors from the axis to each point.
    """
    _, y, z = section.axes(frame) @ outward.T
    weights = np.zeros((len(outward), 6))
    weights[:, 0] = 1 / tube_area(*section.tube(frame))
    weights[:, 4], weights[:, 5] = z / section.modulus(frame), -y / section.modulus(frame)
    return weights


def shear_stress(frame: Frame, section: Section, outward: Array) -> Array:
    """(points, 6): the shear along the wall [Pa] per unit section force, from torque and shear."""
    _, y, z = section.axes(frame) @ outward.T
    diameter, thickness = section.tube(frame)
    flow = ((diameter - thickness) / 2) ** 2 / tube_inertia(diameter, thickness)
    weights = np.zeros((len(outward), 6))
    weights[:, 1], weights[:, 2] = -z * flow, y * flow
    weights[:, 3] = 1 / (2 * section.modulus(frame))
    return weights


def from_end_forces(mesh: Mesh, sections: Sequence[Section]) -> sparse.csr_array:
    """(6 sections, 12 elements): section forces from the elements' local end forces."""
    places = np.array([mesh.locate(each.member, each.fraction) for each in sections])
    element, fraction = places[:, :1].astype(int), places[:, 1:]
    rows = np.tile(np.arange(6 * len(sections)).reshape(-1, 6), 2)
    values = np.repeat(np.hstack([fraction - 1, fraction]), 6, axis=1)
    return sparse.csr_array(
        (values.ravel(), (rows.ravel(), (12 * element + np.arange(12)).ravel())),
        shape=(6 * len(sections), 12 * len(mesh.length)),
    )


def to_local(assembly: Assembly) -> sparse.csr_array:
    """(12 elements, free): every element's local degrees of freedom from the free ones."""
    mesh = assembly.mesh
    return block_diagonal(mesh.rotation) @ assembly.expansion[mesh.dofs.ravel()]


def section_forces(assembly: Assembly, sections: Sequence[Section]) -> sparse.csr_array:
    """(6 sections, free): section forces from the displacements.

    A load spread along the cut element itself adds its fixed-end forces to these: see
    `uq.structure.strips.Strips.on_elements`.
    """
    end_forces = block_diagonal(assembly.element_stiffness) @ to_local(assembly)
    return from_end_forces(assembly.mesh, sections) @ end_forces


def block_diagonal(blocks: Array) -> sparse.csr_array:
    """A sparse matrix with the equal blocks (n, rows, columns) down its diagonal."""
    count = len(blocks)
    return sparse.bsr_array((blocks, np.arange(count), np.arange(count + 1))).tocsr()
