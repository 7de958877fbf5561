"""Short strips of the members, on which water and wind press."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from uq.structure import beam
from uq.structure.assembly import Assembly, growth_at
from uq.structure.frame import Array
from uq.structure.mesh import along
from uq.structure.sections import to_local

# Short waves fade within a few metres, so strips shorten towards the surface.
_WET_LEVELS = (-4.0, -1.5, -0.4)
STEEP = 0.3
"""A member that rises by more than this for each metre of its length pierces the waves."""
_ABSCISSAE = np.array([0.5 - 0.5 / np.sqrt(3), 0.5 + 0.5 / np.sqrt(3)])


@dataclass(frozen=True, eq=False)
class Strips:
    """Quadrature points along the members, each standing for a `length` [m] of tube.

    `across` (strips, 2, 3) holds two unit vectors normal to the member: a strip's load is the two
    forces [N] along them, and strip s has rows 2 s and 2 s + 1. `on_elements` (12 elements,
    2 strips) turns those forces into local nodal loads, and `on_structure` (free, 2 strips) into
    loads on the free degrees of freedom. `diameter` includes marine growth.
    """

    position: Array
    across: Array
    length: Array
    diameter: Array
    on_elements: sparse.csr_array
    on_structure: sparse.csr_array

    def __len__(self) -> int:
        return len(self.length)


def wet_strips(assembly: Assembly, lifted: bool = False) -> Strips:
    """The strips between the seabed and still water; see `strips_between` for `lifted`."""
    water = assembly.mesh.frame.water
    bed = 0.0 if water is None else -water.depth
    levels = [bed, *(level for level in _WET_LEVELS if level > bed), 0.0]
    return strips_between(assembly, levels, lifted)


def strips_between(assembly: Assembly, levels: list[float], lifted: bool = False) -> Strips:
    """Two strips for each part of an element that lies between two successive rising levels.

    With `lifted`, the nodal loads are the change from moving a force one metre higher along its
    member. A force on a member that is nearly level stays where it is.
    """
    mesh = assembly.mesh
    heights = mesh.nodes[mesh.ends, 2]
    start, rise = heights[:, :1], np.diff(heights, axis=1)
    level = np.abs(rise) < 1e-9
    cuts = np.clip((np.array(levels) - start) / np.where(level, 1.0, rise), 0.0, 1.0)
    cuts = np.where(level, np.array(levels) > start, cuts)
    element, band = np.nonzero(np.abs(np.diff(cuts, axis=1)) > 1e-9)
    pieces = np.column_stack([cuts[element, band], cuts[element, band + 1]])
    fraction = along(pieces, _ABSCISSAE).reshape(-1, 1)
    length = np.repeat(mesh.length[element] * np.abs(np.diff(pieces, axis=1))[:, 0] / 2, 2)
    element = np.repeat(element, 2)

    first, second = mesh.nodes[mesh.ends[element, 0]], mesh.nodes[mesh.ends[element, 1]]
    position = first + fraction * (second - first)
    diameter = along(mesh.diameter[element], fraction)[:, 0]
    if mesh.frame.water is not None:
        diameter = diameter + 2 * growth_at(mesh.frame.water, position[:, 2])[0]
    shapes = beam.displacement(mesh.length[element], fraction[:, 0])[:, 1:]
    if lifted:
        nudged = beam.displacement(mesh.length[element], fraction[:, 0] + 1e-7)[:, 1:]
        steep = np.abs(mesh.axes[element, 0, 2]) > STEEP
        per_metre = steep / np.where(steep, rise[element, 0], 1.0)
        shapes = (nudged - shapes) / 1e-7 * per_metre[:, None, None]
    rows, columns = np.broadcast_arrays(
        12 * element[:, None, None] + np.arange(12), np.arange(2 * len(element)).reshape(-1, 2, 1)
    )
    on_elements = sparse.csr_array(
        (shapes.ravel(), (rows.ravel(), columns.ravel())),
        shape=(12 * len(mesh.length), 2 * len(element)),
    )
    on_structure = sparse.csr_array(to_local(assembly).T @ on_elements)
    return Strips(position, mesh.axes[element, 1:], length, diameter, on_elements, on_structure)
