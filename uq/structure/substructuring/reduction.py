"""Reduction bases of a substructure: Guyan, Craig-Bampton and modal truncation augmentation.

After de Valk (2013), Accuracy of Calculation Procedures for Offshore Wind Turbine Support
Structures, TU Delft. Every basis is (free degrees of freedom of the assembly, vectors).
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

from uq.structure.assembly import Assembly
from uq.structure.frame import Array
from uq.structure.hotspots import HotSpot, stress_matrix
from uq.structure.mesh import Indices
from uq.structure.modes import Modes, modes_below
from uq.structure.sections import section_forces
from uq.structure.substructuring.substructure import part, split
from uq.structure.system import HIGHEST_MODE, System, reduce_structure

_DEPENDENT = 1e-10
"""A vector that keeps less than this share of its strain energy adds nothing to a basis."""
_TOWER_MODES = 5 * HIGHEST_MODE
_SERIES_TERMS = 4


def constraint_modes(stiffness: sparse.csc_array, inner: Indices, boundary: Indices) -> Array:
    """Static shapes of the `inner` degrees of freedom when each of the `boundary` moves by one."""
    shapes = np.zeros((stiffness.shape[0], len(boundary)))
    shapes[boundary] = np.eye(len(boundary))
    if len(inner):
        coupling = part(stiffness, inner, boundary).toarray()
        shapes[inner] = -splu(part(stiffness, inner, inner)).solve(coupling)
    return shapes


def held_modes(assembly: Assembly, inner: Indices, frequency: float, at_least: int) -> Modes:
    """Modes of the `inner` degrees of freedom with all others held, chosen as by `modes_below`."""
    if not len(inner) or not (frequency or at_least):
        return Modes(np.zeros(0), np.zeros((len(assembly.free), 0)))
    stiffness, mass = (part(each, inner, inner) for each in (assembly.stiffness, assembly.mass))
    modes = modes_below(stiffness, mass, frequency, max(at_least, 1))
    shapes = np.zeros((len(assembly.free), len(modes.angular)))
    shapes[inner] = modes.shapes
    return Modes(modes.angular, shapes)


def load_shapes(snapshots: Array, count: int) -> tuple[Array, Array]:
    """Proper orthogonal decomposition of loads (dofs, snapshots), about their mean.

    Returns up to `count` leading shapes, and the variance that each of them carries.
    """
    centred = snapshots - snapshots.mean(axis=1, keepdims=True)
    shapes, sizes, _ = linalg.svd(centred, full_matrices=False)
    count = min(count, int((sizes > 1e-9 * sizes[0]).sum()))
    return shapes[:, :count], sizes[:count] ** 2 / snapshots.shape[1]


def augmentation(assembly: Assembly, inner: Indices, kept: Array, loads: Array) -> Modes:
    """Static responses of the `inner` degrees of freedom to `loads`, without the `kept` modes.

    They are made orthogonal to each other as modes are, which gives them pseudo-frequencies.
    """
    static = np.zeros_like(loads)
    static[inner] = splu(part(assembly.stiffness, inner, inner)).solve(loads[inner])
    kept = kept / np.sqrt((kept * (assembly.stiffness @ kept)).sum(axis=0))
    fresh = _beyond(assembly.stiffness, kept, static)
    inverse, mixing = np.linalg.eigh(fresh.T @ (assembly.mass @ fresh))
    return Modes(inverse[::-1] ** -0.5, (fresh @ mixing / np.sqrt(inverse))[:, ::-1])


def substructure_basis(assembly: Assembly, modes: int | None, loads: Array | None = None) -> Array:
    """The six constraint modes, then fixed-interface modes, then those that augment for `loads`.

    No `modes` give Guyan's basis; None gives all below `HIGHEST_MODE`. A pair of one frequency is
    never split. The basis is zero in the tower.
    """
    sides = split(assembly)
    fixed = held_modes(assembly, sides.below, HIGHEST_MODE * (modes is None), modes or 0).shapes
    vectors = [constraint_modes(assembly.stiffness, sides.below, sides.interface), fixed]
    if loads is not None and len(sides.below):
        vectors.append(augmentation(assembly, sides.below, fixed, loads).shapes)
    return np.hstack(vectors)


def with_tower(assembly: Assembly, basis: Array) -> Array:
    """A substructure's basis carried on up the tower, and the tower's Craig-Bampton vectors."""
    sides = split(assembly)
    if not len(sides.above):
        return basis
    at_top = assembly.free[sides.above] // 6 == assembly.mesh.frame.top
    inner, boundary = sides.above[~at_top], np.r_[sides.interface, sides.above[at_top]]
    static = constraint_modes(assembly.stiffness, inner, boundary)
    joined = basis.copy()
    joined[inner] = static[inner, :6] @ basis[sides.interface]
    return np.hstack([joined, static[:, 6:], held_modes(assembly, inner, _TOWER_MODES, 0).shapes])


def reduce_in_parts(assembly: Assembly, basis: Array, corrected: bool = True) -> System:
    """The whole structure's system, when the substructure is confined to its `basis`."""
    system = reduce_structure(assembly, with_tower(assembly, basis), corrected)
    low = int((system.angular < 2 * np.pi * HIGHEST_MODE).sum())
    return replace(system, converged=min(max(low, 6), system.converged))


def unreduced_at(
    assembly: Assembly, hotspots: Sequence[HotSpot], ports: Array | None = None
) -> System:
    """A small system that gives the unreduced model's stress at a few points, under any load.

    What the lowest modes leave out is a power series in the square of frequency. By reciprocity
    its terms are spanned by the static response to each point's own stress weights, the response
    to the inertia of that, and so on. Each term is under a fifth of the one before, even at the
    highest load frequency, and the projection matches twice as many terms as it is given. The
    motion along any `ports` (free, n), on which something else acts, is matched in the same way.
    """
    stiffness = assembly.stiffness
    modes = modes_below(stiffness, assembly.mass, HIGHEST_MODE, at_least=6)
    sections, weights = stress_matrix(hotspots)
    loads = (weights @ section_forces(assembly, sections)).T.toarray()
    if ports is not None:
        loads = np.hstack([loads, ports])
    basis, solve = modes.shapes / modes.angular, splu(stiffness).solve
    for _ in range(_SERIES_TERMS):
        fresh = _beyond(stiffness, basis, solve(loads))
        if not fresh.size:
            break
        basis, loads = np.hstack([basis, fresh]), assembly.mass @ fresh
    return replace(reduce_structure(assembly, basis), converged=len(modes.angular))


def _beyond(stiffness: sparse.csc_array, basis: Array, vectors: Array) -> Array:
    """What `vectors` add to a `basis`. Both that and the result are orthonormal in stiffness."""
    energy = (vectors * (stiffness @ vectors)).sum(axis=0)
    fresh = vectors[:, energy > 0] / np.sqrt(energy[energy > 0])
    for _ in range(2):
        fresh = fresh - basis @ (basis.T @ (stiffness @ fresh))
        energy, mixing = np.linalg.eigh(fresh.T @ (stiffness @ fresh))
        new = energy > _DEPENDENT
        fresh = fresh @ mixing[:, new] / np.sqrt(energy[new])
    return np.asarray(fresh)
