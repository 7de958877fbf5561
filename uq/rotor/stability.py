"""The modes of a structure with the rotor on it."""

from dataclasses import dataclass

import numpy as np

from uq.loads.waves import Array
from uq.rotor.description import Turbine
from uq.rotor.linear import LinearRotor, linearised
from uq.rotor.machine import machine_of
from uq.rotor.steady import settled_at
from uq.rotor.turbulence import HIGHEST_FREQUENCY

_REGULATING = 0.25
"""The controller has half of a speed loop's mode, and less where the tower joins in."""


@dataclass(frozen=True, eq=False)
class HubModes:
    """A structure's modes, of unit mass: `frequency` [Hz] and `damping` ratios, both (modes,).

    `shapes` (6, modes) is the hub's motion in shaft axes. The structure includes the rotor's mass
    and diametral inertia, but not its polar inertia.
    """

    frequency: Array
    damping: Array
    shapes: Array


@dataclass(frozen=True, eq=False)
class CoupledModes:
    """Oscillating modes by rising natural `frequency` [Hz], with their `damping` ratios.

    `shares` (coupled, structural) is each structural mode's participation in each. A row sums to
    about one for a mode of the structure, and to little for one of blades or controller.
    `control` (coupled,) is the participation of the controller.
    """

    frequency: Array
    damping: Array
    shares: Array
    control: Array

    def following(self, mode: int) -> int:
        """Which of them a mode of the structure has become."""
        return int(np.argmax(self.shares[:, mode]))

    @property
    def regulator(self) -> int | None:
        """The least damped of those that are the controller's more than the structure's, if any."""
        own = np.flatnonzero(self.control > np.maximum(self.shares.sum(axis=1), _REGULATING))
        return int(own[np.argmin(self.damping[own])]) if len(own) else None


def coupled_modes(
    turbine: Turbine, structure: HubModes, wind: float, operating: bool = True
) -> CoupledModes:
    """In a steady, uniform `wind` [m/s]. A negative damping ratio is an instability."""
    machine = machine_of(turbine, operating)
    rotor = linearised(machine, wind, settled_at(machine, float(wind)))
    poles, vectors = np.linalg.eig(_coupled(rotor, structure))
    participation = np.abs(vectors * np.linalg.pinv(vectors, rcond=1e-14).T)
    participation /= np.maximum(participation.sum(axis=0), 1e-300)
    highest = 2 * np.pi * max(2 * HIGHEST_FREQUENCY, 2 * structure.frequency.max(initial=0.0))
    kept = np.flatnonzero((poles.imag > 1e-3) & (np.abs(poles) < highest))
    kept = kept[np.argsort(np.abs(poles[kept]))]
    count, size = len(structure.frequency), len(rotor.a)
    shares = participation[size:, kept].reshape(2, count, len(kept)).sum(axis=0).T
    control = participation[:size, kept][rotor.of_controller].sum(axis=0)
    angular = np.abs(poles[kept])
    return CoupledModes(angular / (2 * np.pi), -poles[kept].real / angular, shares, control)


def _coupled(rotor: LinearRotor, structure: HubModes) -> Array:
    """The matrix of the rotor's states, the modal displacements and the modal velocities.

    The trapezoid rule turns the rotor's step back into a differential equation.
    """
    size, count, shapes = len(rotor.a), len(structure.frequency), structure.shapes
    inverse = np.linalg.inv(np.eye(size) + rotor.a)
    a = 2 / rotor.step * (np.eye(size) - 2 * inverse)
    motion = np.kron(np.eye(3), shapes)
    b = 4 / rotor.step * inverse @ rotor.b @ motion
    c = shapes.T @ rotor.c @ inverse
    d = shapes.T @ rotor.d @ motion - c @ rotor.b @ motion
    angular = 2 * np.pi * structure.frequency
    own = np.hstack([np.diag(angular**2), np.diag(2 * structure.damping * angular)])
    acceleration = np.linalg.solve(
        np.eye(count) - d[:, 2 * count :], np.hstack([c, d[:, : 2 * count] - own])
    )
    return np.vstack(
        [
            np.hstack([a, b[:, : 2 * count]]) + b[:, 2 * count :] @ acceleration,
            np.eye(count, size + 2 * count, size + count),
            acceleration,
        ]
    )
