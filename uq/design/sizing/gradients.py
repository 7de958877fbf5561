"""Analytic derivatives of mass, frequency and static stress with respect to tube sizes.

They follow from the beam element's own matrices. Its stiffness is the inverse of an integrated
flexibility, so a change of stiffness is the work of its section forces on the change of
flexibility. The soil's springs and the loads are held as they are.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from uq.loads.waves import GRAVITY
from uq.structure import beam
from uq.structure.assembly import Assembly, assemble, sea_mass
from uq.structure.frame import Array, Frame, tube_area, tube_inertia
from uq.structure.hotspots import HotSpot, stress_matrix
from uq.structure.mesh import along
from uq.structure.sections import Section, from_end_forces, to_local

_IMAGINARY = 1e-30  # a complex step differentiates a formula exactly, however short it is


def member_sizes(frame: Frame) -> Array:
    """(2, members, 2): the outer diameters, then the walls [m], at each member's two ends."""
    return np.array([(each.diameter, each.thickness) for each in frame.members]).transpose(1, 0, 2)


def area_rate(diameter: Array, wall: Array, diameter_rate: Array, wall_rate: Array) -> Array:
    """The derivative of `tube_area`, given those of the diameter and the wall."""
    return np.pi * (wall * diameter_rate + (diameter - 2 * wall) * wall_rate)


def inertia_rate(diameter: Array, wall: Array, diameter_rate: Array, wall_rate: Array) -> Array:
    """The derivative of `tube_inertia`, given those of the diameter and the wall."""
    bore = (diameter - 2 * wall) ** 3
    return np.pi / 16 * ((diameter**3 - bore) * diameter_rate + 2 * bore * wall_rate)


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """Derivatives of an assembled frame's responses with respect to some variables.

    `rates` (variables, 2, members, 2) holds each variable's derivative of `member_sizes`.
    """

    assembly: Assembly
    rates: Array

    def mass(self) -> Array:
        """(variables,): of the steel's mass [kg]."""
        return self._steel @ beam.WEIGHTS @ self.assembly.mesh.length

    def frequency(self, angular: float, shape: Array) -> Array:
        """(variables,): of a mode's angular frequency [rad/s], given its mass-normalised shape."""
        local = (self._to_local @ shape).reshape(-1, 12)
        kinetic = np.einsum("ei,veij,ej->v", local, self._inertia(), local, optimize=True)
        strain = self._forces(shape[:, None])[:, :, 0] @ shape
        return np.asarray((strain - angular**2 * kinetic) / (2 * angular))

    def stress(self, hotspots: Sequence[HotSpot], loads: Array) -> tuple[Array, Array]:
        """Static stress [Pa] (points, cases) under loads (free, cases), and its derivatives.

        These are (variables, points, cases), at unchanged stress concentration factors.
        """
        assembly = self.assembly
        sections, weights = stress_matrix(hotspots)
        cut = from_end_forces(assembly.mesh, sections)
        motion = assembly.solve(loads)
        forces = cut @ self._end_forces(assembly.element_stiffness, motion)
        ends = self._end_force_rates(assembly, motion, -self._forces(motion))
        shrinking = self._section_growth(sections)[:, :, None] * forces
        return weights @ forces, _each(weights, _each(cut, ends) - shrinking)

    def wall(self, sections: Sequence[Section]) -> Array:
        """(variables, sections): of the logarithm of the wall at each section."""
        _, wall, _, wall_rate = self._at_sections(sections)
        return np.asarray(wall_rate / wall)

    @cached_property
    def _to_local(self) -> sparse.csr_array:
        return to_local(self.assembly)

    @cached_property
    def _tubes(self) -> tuple[Array, Array, Array, Array]:
        """Diameter and wall (elements, POINTS), and their derivatives, one for each variable."""
        mesh = self.assembly.mesh
        place, ends = along(mesh.span, beam.POINTS), self.rates[:, :, mesh.member]
        rates = ends[..., :1] * (1 - place) + ends[..., 1:] * place
        diameter, wall = along(mesh.diameter, beam.POINTS), along(mesh.thickness, beam.POINTS)
        return diameter, wall, rates[:, 0], rates[:, 1]

    @cached_property
    def _stepped(self) -> tuple[Array, Array]:
        """Diameter and wall, each with a complex step along every variable."""
        diameter, wall, diameter_rate, wall_rate = self._tubes
        return diameter + 1j * _IMAGINARY * diameter_rate, wall + 1j * _IMAGINARY * wall_rate  # type: ignore[return-value]

    @cached_property
    def _materials(self) -> Array:
        """(3, elements, 1): Young's modulus, shear modulus and density."""
        mesh = self.assembly.mesh
        each = [member.material for member in mesh.frame.members]
        values = np.array([(m.youngs_modulus, m.shear_modulus, m.density) for m in each])
        return values[mesh.member].T[:, :, None]

    @cached_property
    def _steel(self) -> Array:
        """(variables, elements, POINTS): of the steel's mass per length."""
        return self._materials[2] * area_rate(*self._tubes)

    @cached_property
    def _elastic(self) -> Array:
        """(variables, elements, 12, 12): of the elements' elastic stiffness."""
        mesh, (youngs, shear, _) = self.assembly.mesh, self._materials
        diameter, wall = self._tubes[:2]
        axial = area_rate(*self._tubes) / tube_area(diameter, wall) ** 2 / youngs
        bending = inertia_rate(*self._tubes) / tube_inertia(diameter, wall) ** 2 / youngs
        across = np.zeros_like(axial)
        if mesh.frame.beam == "timoshenko":
            poisson = np.clip(youngs / (2 * shear) - 1, 0.0, 0.5)
            effective = beam.shear_factor(*self._stepped, poisson) * tube_area(*self._stepped)
            across = -(1 / (shear * effective)).imag / _IMAGINARY
        twisting = bending * youngs / (2 * shear)
        # The flexibility lost under each of the six section forces, which are linear along it.
        lost = np.stack([axial, across, across, twisting, bending, bending], axis=-1)
        ends = np.column_stack([beam.POINTS - 1, beam.POINTS])
        work = np.einsum("pa,pb,p,vepf->veafb", ends, ends, beam.WEIGHTS, lost, optimize=True)
        flexibility = (work[..., None] * np.eye(6)[:, None]).reshape(*lost.shape[:2], 12, 12)
        stiffness = self.assembly.element_stiffness
        return np.asarray(stiffness @ (mesh.length[:, None, None] * flexibility) @ stiffness)

    def _inertia(self) -> Array:
        """(variables, elements, 12, 12): of the elements' mass, with growth and water."""
        mesh = self.assembly.mesh
        growth, water = (part.imag / _IMAGINARY for part in sea_mass(mesh, *self._stepped))
        rotary = self._materials[2] * inertia_rate(*self._tubes)
        solid, water, rotary = (
            each.reshape(-1, len(beam.POINTS)) for each in (self._steel + growth, water, rotary)
        )
        length = np.tile(mesh.length, len(self.rates))
        inertia = beam.lateral(length, solid + water) + beam.lengthwise(length, solid, 2 * rotary)
        if mesh.frame.beam == "timoshenko":
            inertia += beam.slope(length, rotary)
        return inertia.reshape(len(self.rates), -1, 12, 12)

    @cached_property
    def _softening(self) -> tuple[Array, Array]:
        """Of the stiffness that weight takes away.

        That is each element's (variables, elements, 12, 12), and the diagonal (variables,
        6 nodes) of the rigid links, which their loads tip over.
        """
        mesh, frame = self.assembly.mesh, self.assembly.mesh.frame
        weightless = assemble(replace(frame, gravity=False))
        steel = self._materials[2] * tube_area(*self._tubes[:2])
        halves = GRAVITY * mesh.length * (np.vstack([steel[None], self._steel]) @ beam.WEIGHTS) / 2
        weights = np.zeros((6 * len(mesh.nodes), len(halves)))
        np.add.at(weights, 6 * mesh.ends + 2, -halves.T[:, None])
        for body in frame.masses:
            weights[6 * body.joint + 2, 0] -= GRAVITY * body.mass
        loads = weightless.expansion.T @ weights
        sag = weightless.solve(loads[:, :1])
        unbalanced = loads.T[1:, :, None] - self._assembled(self._elastic, sag)
        tension = self._end_force_rates(weightless, sag, unbalanced)[:, 6::12, 0]
        lift = weights[2::6, 1:].copy()
        np.add.at(lift, mesh.ends, (mesh.axes[:, 0, 2:] * [1, -1])[:, :, None] * tension.T[:, None])
        tipping = np.zeros_like(weights[:, 1:])
        for link in frame.links:
            for joint in link.followers:
                arm = frame.joints[joint, 2] - frame.joints[link.leader, 2]
                tipping[6 * link.leader + 3 : 6 * link.leader + 5] += arm * lift[joint]
        taut = beam.slope(mesh.length, np.ones((len(mesh.length), 1)))
        return tension[:, :, None, None] * taut, tipping.T

    def _forces(self, motion: Array) -> Array:
        """(variables, free, cases): the derivative of the whole stiffness, times `motion`."""
        if not self.assembly.mesh.frame.gravity:
            return self._assembled(self._elastic, motion)
        (elements, links), expansion = self._softening, self.assembly.expansion
        tipping = _each(expansion.T, links[:, :, None] * (expansion @ motion))
        return self._assembled(self._elastic + elements, motion) + tipping

    def _assembled(self, matrices: Array, motion: Array) -> Array:
        return _each(self._to_local.T, self._end_forces(matrices, motion))

    def _end_forces(self, matrices: Array, motion: Array) -> Array:
        """(..., 12 elements, cases), from matrices (..., elements, 12, 12)."""
        local = (self._to_local @ motion).reshape(-1, 12, motion.shape[1])
        return (matrices @ local).reshape(*matrices.shape[:-3], -1, motion.shape[1])

    def _end_force_rates(self, assembly: Assembly, motion: Array, unbalanced: Array) -> Array:
        """(variables, 12 elements, cases), once the frame has taken up the `unbalanced` loads."""
        moved = assembly.solve(np.hstack(list(unbalanced)))
        carried = np.split(self._end_forces(assembly.element_stiffness, moved), len(self.rates), 1)
        return self._end_forces(self._elastic, motion) + np.array(carried)

    def _at_sections(self, sections: Sequence[Section]) -> tuple[Array, Array, Array, Array]:
        members = [each.member for each in sections]
        share = np.array([(1 - each.fraction, each.fraction) for each in sections])
        diameter, wall = (member_sizes(self.assembly.mesh.frame)[:, members] * share).sum(axis=-1)
        rates = (self.rates[:, :, members] * share).sum(axis=-1)
        return diameter, wall, rates[:, 0], rates[:, 1]

    def _section_growth(self, sections: Sequence[Section]) -> Array:
        """(variables, 6 sections): of the logarithm of the area or modulus under each force."""
        diameter, wall, diameter_rate, _ = tubes = self._at_sections(sections)
        area = area_rate(*tubes) / tube_area(diameter, wall)
        modulus = inertia_rate(*tubes) / tube_inertia(diameter, wall) - diameter_rate / diameter
        return np.stack([area] * 3 + [modulus] * 3, axis=-1).reshape(len(self.rates), -1)


def _each(matrix: sparse.sparray, stack: Array) -> Array:
    """A sparse matrix times each of (variables, rows, cases)."""
    return np.array([matrix @ layer for layer in stack])
