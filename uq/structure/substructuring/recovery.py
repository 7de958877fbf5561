"""The stress in a substructure, recovered from the loads or motions at its interface.

These are de Valk's (2013) four methods: force- or displacement-controlled, each dynamic or
quasi-static. The substructure is free or clamped at the interface to match. Its modes up to well
above the loads respond dynamically, and all the rest statically, as in the detailed model.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from uq.structure.assembly import assemble
from uq.structure.frame import Array, Frame, Support
from uq.structure.hotspots import HotSpot, stress_matrix
from uq.structure.modes import modes_below
from uq.structure.sections import section_forces
from uq.structure.strips import Strips, wet_strips
from uq.structure.substructuring.reduction import constraint_modes
from uq.structure.substructuring.substructure import split
from uq.structure.system import System, recover, reduce_structure

DETAILED = 15.0
"""A substructure's modes up to this frequency [Hz] respond dynamically."""
SIGNALS, ACCELERATIONS, STRIPS = slice(6), slice(6, 12), slice(12, None)


@dataclass(frozen=True, eq=False)
class Receiver:
    """A substructure that is driven by `inputs`: rows of an array (inputs, times or frequencies).

    SIGNALS are the interface's six loads, or its motions. Its ACCELERATIONS count only with
    motions. STRIPS are the forces on the `strips`.

    Stress [Pa] is `static` (points, inputs) times the inputs, plus `modal` (points, modes) times
    what each mode moves beyond its static share. `modal_loads` is (modes, inputs).
    """

    system: System
    strips: Strips
    static: Array
    modal: Array
    modal_loads: Array

    def quasi_static(self, inputs: np.ndarray) -> np.ndarray:
        """Stress with no inertia or damping at all."""
        return self.static[:, SIGNALS] @ inputs[SIGNALS] + self.static[:, STRIPS] @ inputs[STRIPS]

    def harmonic(self, squares: np.ndarray, inputs: np.ndarray) -> np.ndarray:
        """Complex stress (points, n) at these squared angular frequencies, with no damping.

        A loss factor eta enters by dividing the squares by 1 + i eta.
        """
        own = self.system.angular[:, None] ** 2
        excess = (self.modal_loads @ inputs) * (1 / (own - squares) - 1 / own)
        return self.static @ inputs + self.modal @ excess


def receiver(
    frame: Frame,
    hotspots: Sequence[HotSpot],
    by_motion: bool,
    highest: float = DETAILED,
) -> Receiver:
    """Prepare a frame whose top is its interface. Shear rows follow, as in `stress_matrix`.

    A motion is the static shape that it imposes, plus the response of the clamped substructure to
    the inertia of that shape.
    """
    free = assemble(frame)
    held = replace(frame, supports=(*frame.supports, Support(frame.top)))
    assembly = assemble(held) if by_motion else free
    modes = modes_below(assembly.stiffness, assembly.mass, highest, at_least=6)
    system, strips = reduce_structure(assembly, modes.shapes), wet_strips(assembly)
    # With no modes at all, the remainder is the whole of the static response.
    modeless = replace(system, shapes=system.shapes[:, :0], angular=system.angular[:0])
    recovery = recover(modeless, hotspots, shear=True)

    loads = np.zeros((len(assembly.free), 12))
    imposed = np.zeros((len(recovery.remainder), 12))
    if by_motion:
        sides = split(free)
        shapes = constraint_modes(free.stiffness, sides.below, sides.interface)
        sections, weights = stress_matrix(hotspots, shear=True)
        imposed[:, SIGNALS] = weights @ (section_forces(free, sections) @ shapes)
        loads[:, ACCELERATIONS] = -(free.mass @ shapes)[sides.below]
    else:
        loads[:, SIGNALS] = free.motion(frame.top).T
    return Receiver(
        system=system,
        strips=strips,
        static=np.hstack([imposed + recovery.remainder @ loads, recovery.of_strips(strips)]),
        modal=recovery.direct @ system.shapes,
        modal_loads=system.shapes.T @ sparse.hstack([loads, strips.on_structure]),
    )
