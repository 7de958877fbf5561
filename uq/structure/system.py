"""The small linear system to which every structure reduces.

Stress is the response of a few modes plus a static remainder, which holds all that the modes leave
out. The basis also spans the shapes that softer or stiffer soil brings, so a random sample only
has to solve a small eigenproblem.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components

from distributions.errors import InputError
from uq.structure.assembly import Assembly
from uq.structure.frame import Array
from uq.structure.hotspots import HotSpot, stress_matrix
from uq.structure.modes import modes_below
from uq.structure.sections import Section, from_end_forces, section_forces
from uq.structure.strips import Strips

HIGHEST_MODE = 6.0
"""Modes up to this frequency [Hz] respond dynamically; the loads end at 2.5 Hz."""


@dataclass(frozen=True, eq=False)
class System:
    """The nominal modes of the reduced structure.

    `shapes` (free, modes) are mass-normalised, at the rising `angular` frequencies [rad/s]. `soil`
    is the foundation's part of the modal stiffness and `dashpots` the supports' damping, both
    (modes, modes). The first `converged` are modes of the structure; the rest only complete its
    statics. With `corrected`, stresses include the static remainder.
    """

    assembly: Assembly
    shapes: Array
    angular: Array
    soil: Array
    dashpots: Array
    converged: int
    corrected: bool = True


@dataclass(frozen=True, eq=False)
class Recovery:
    """Stress [Pa] at the hot spots' points, hot spot after hot spot.

    `modal` (points, modes) is per unit modal displacement, `remainder` (points, free) per unit
    load on the free degrees of freedom, and `fixed_end` (points, 12 elements) per unit local
    nodal load that stands for a load spread along an element. `direct` (points, free) is per unit
    displacement, for a model that is not reduced.
    """

    modal: Array
    remainder: Array
    fixed_end: sparse.csr_array
    direct: sparse.csr_array

    def of_strips(self, strips: Strips) -> Array:
        """(points, 2 strips): the remainder per unit force on the strips."""
        local = (self.fixed_end @ strips.on_elements).toarray()
        return np.asarray(self.remainder @ strips.on_structure + local)


def reduce_structure(
    assembly: Assembly, basis: Array | None = None, corrected: bool = True
) -> System:
    """Project on a `basis` (free, n), by default the lowest modes, and on the soil's shapes."""
    if basis is None:
        basis = modes_below(assembly.stiffness, assembly.mass, HIGHEST_MODE, at_least=6).shapes
    count, basis = basis.shape[1], _with_soil_shapes(assembly, basis)
    inverse, mixing = linalg.eigh(
        basis.T @ (assembly.mass @ basis), basis.T @ (assembly.stiffness @ basis)
    )
    shapes = (basis @ mixing / np.sqrt(inverse))[:, ::-1]
    _align_pairs(assembly, shapes, inverse[::-1])
    return System(
        assembly=assembly,
        shapes=np.ascontiguousarray(shapes),
        angular=inverse[::-1] ** -0.5,
        soil=shapes.T @ (assembly.soil @ shapes),
        dashpots=shapes.T @ (assembly.dashpots @ shapes),
        converged=count,
        corrected=corrected,
    )


def recover(system: System, hotspots: Sequence[HotSpot], shear: bool = False) -> Recovery:
    """The stress matrices of these hot spots; see `stress_matrix` for `shear`."""
    return recover_forces(system, *stress_matrix(hotspots, shear))


def recover_forces(
    system: System, sections: Sequence[Section], weights: sparse.csr_array
) -> Recovery:
    """Those of any stresses, given as `weights` (stresses, 6 sections) on section forces."""
    assembly = system.assembly
    direct = sparse.csr_array(weights @ section_forces(assembly, sections))
    modal = direct @ system.shapes
    if system.corrected:
        static = assembly.solve(direct.T.toarray()).T
        remainder = static - (modal / system.angular**2) @ system.shapes.T
    else:
        remainder = np.zeros(direct.shape)
    fixed_end = -weights @ from_end_forces(assembly.mesh, sections)
    return Recovery(modal, remainder, sparse.csr_array(fixed_end), direct)


def residual_flexibility(system: System, loads: Array) -> Array:
    """(n, n): the static motion along `loads` (free, n), under each, that the modes leave out."""
    if not system.corrected:
        return np.zeros((loads.shape[1],) * 2)
    modal = loads.T @ system.shapes / system.angular
    return np.asarray(loads.T @ system.assembly.solve(loads) - modal @ modal.T)


def modes_on_soil(angular: Array, soil: Array, factor: Array) -> tuple[Array, Array]:
    """The modes when the soil is `factor` (samples,) times as stiff.

    Returns their angular frequencies (samples, modes), and their shapes as mixtures of the
    nominal modes (samples, nominal, modes). Modes of different planes keep their nominal order.
    """
    if not soil.any():
        factor = np.ones_like(factor)
    values, which = np.unique(factor, return_inverse=True)
    squares, mixing = np.empty((len(values), len(soil))), np.zeros((len(values), *soil.shape))
    # The soil couples modes only within a plane of symmetry, and small eigenproblems are cheaper.
    count, labels = connected_components(np.abs(soil) > 1e-10 * np.outer(angular, angular))
    for block in (np.flatnonzero(labels == label) for label in range(count)):
        rows, columns = np.ix_(block, block)
        stiffness = np.diag(angular[block] ** 2) + (values - 1)[:, None, None] * soil[rows, columns]
        squares[:, block], mixing[:, rows, columns] = np.linalg.eigh(stiffness)
    if (squares <= 0).any():
        worst = values[(squares <= 0).any(axis=1)].max()
        raise InputError(
            f"random.soil_stiffness: at a factor of {worst:.3g} the structure falls over under "
            "its own weight. Choose a distribution that stays away from zero."
        )
    return np.sqrt(squares)[which], mixing[which]


def _align_pairs(assembly: Assembly, shapes: Array, values: Array) -> None:
    """Turn each pair of modes with one frequency, in place, so that the first sways along x."""
    along_x = assembly.free % 6 == 0
    for first in np.flatnonzero(np.abs(values[1:] / values[:-1] - 1) < 1e-6):
        pair = shapes[:, first : first + 2]
        pair[:] = pair @ np.linalg.eigh(-pair[along_x].T @ pair[along_x])[1]


def _with_soil_shapes(assembly: Assembly, basis: Array) -> Array:
    """Add the static responses to the soil's reactions, and to their reactions in turn.

    On springs this ends by itself, with a basis that is statically exact for any soil factor.
    """
    stiffness = assembly.stiffness
    kept = linalg.solve_triangular(
        linalg.cholesky(basis.T @ (stiffness @ basis), lower=True), basis.T, lower=True
    ).T
    latest = kept
    for _ in range(3 if assembly.soil.count_nonzero() else 0):
        fresh = assembly.solve(assembly.soil @ latest)
        for _ in range(2):
            fresh -= kept @ (kept.T @ (stiffness @ fresh))
        energy, mixing = np.linalg.eigh(fresh.T @ (stiffness @ fresh))
        new = energy > 1e-6
        if not new.any():
            break
        latest = fresh @ mixing[:, new] / np.sqrt(energy[new])
        kept = np.hstack([kept, latest])
    return kept
