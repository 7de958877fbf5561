"""The rotor linearised about a steady wind, by differences of its own time step."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import matrix_balance, rsf2csf, schur

from uq.loads.waves import Array
from uq.rotor.control import COVARIANCE
from uq.rotor.machine import Machine, uniform_air, with_three_blades
from uq.rotor.stepping import AZIMUTH, BLADE_STATES, CONTROL, FIRST_BLADE, MOTIONS

Complex = NDArray[np.complex128]

_NUDGE = 1e-7


@dataclass(frozen=True, eq=False)
class LinearRotor:
    """next state = `a` state + `b` motion; hub loads = `c` state + `d` motion.

    The motion is the hub's six displacements, velocities and accelerations, and the next state
    comes a `step` [s] later. The blades' states are their mean, cosine and sine parts.
    """

    a: Array
    b: Array
    c: Array
    d: Array
    step: float
    of_controller: NDArray[np.bool_]

    def impedance(self, frequency: Array) -> Complex:
        """(frequencies, 6, 6): the load that resists a unit displacement at `frequency` [Hz]."""
        # Triangular, not diagonal: states that only delay others share their eigenvectors.
        upper, basis = rsf2csf(*schur(self.a), check_finite=False)
        rate = 2j * np.pi * frequency
        powers = rate ** np.arange(3)[:, None]
        size, advance = len(upper), np.exp(rate * self.step)
        driven = (basis.conj().T @ self.b).reshape(size, 3, 6).transpose(0, 2, 1) @ powers
        flat = driven.reshape(size, -1)
        for row in range(size - 1, -1, -1):
            flat[row] += upper[row, row + 1 :] @ flat[row + 1 :]
            driven[row] /= advance - upper[row, row]
        direct = self.d.reshape(6, 3, 6).transpose(0, 2, 1) @ powers
        return np.asarray(
            -((self.c @ basis @ flat).reshape(direct.shape) + direct).transpose(2, 0, 1)
        )


def linearised(machine: Machine, wind: float, state: Array) -> LinearRotor:
    """About a settled `state` in a uniform `wind`. Two blades give their average over a turn."""
    machine, size = with_three_blades(machine), len(state)
    state = state.copy()
    state[AZIMUTH] = 0.0
    state[FIRST_BLADE:CONTROL] = np.tile(state[FIRST_BLADE : FIRST_BLADE + BLADE_STATES], 3)
    centre = np.r_[state, np.zeros(MOTIONS)]
    nudges = _NUDGE * np.maximum(np.abs(centre), 1.0)
    points = centre + np.vstack([np.diag(nudges), -np.diag(nudges)])
    states, motions = points[:, :size].copy(), points[:, size:].copy()
    loads = machine.run(uniform_air(), np.full(len(points), wind), states, 1, motions)[:, 0, :6]
    ahead, behind = np.split(np.c_[states, loads], 2)
    slopes = (ahead - behind).T / (2 * nudges)

    slopes[:, :size] = slopes[:, :size] @ _from_parts(0.0, size)
    slopes[:size] = np.linalg.solve(_from_parts(states[-1, AZIMUTH], size), slopes[:size])
    kept = _needed(slopes, size)
    a, (scale, _) = matrix_balance(slopes[np.ix_(kept, kept)], permute=False, separate=True)
    b, c = slopes[kept, size:] / scale[:, None], slopes[size:, kept] * scale
    return LinearRotor(a, b, c, slopes[size:, size:], machine.body.step, kept >= CONTROL)


def _from_parts(azimuth: float, size: int) -> Array:
    """Coleman's transformation: the blades' states from their mean, cosine and sine parts."""
    angles = azimuth + 2 * np.pi / 3 * np.arange(3)
    matrix = np.eye(size)
    matrix[FIRST_BLADE:CONTROL, FIRST_BLADE:CONTROL] = np.kron(
        np.c_[np.ones(3), np.cos(angles), np.sin(angles)], np.eye(BLADE_STATES)
    )
    return matrix


def _needed(slopes: Array, size: int) -> NDArray[np.intp]:
    """The states through which the hub's motion reaches its loads.

    The others would be undamped poles. An even rotor's azimuth changes no load, and neither does
    the estimator's covariance while its estimate is right.
    """
    allowed = np.ones(size, dtype=bool)
    allowed[AZIMUTH] = allowed[CONTROL:][COVARIANCE] = False
    links = slopes != 0
    moved, felt = (
        links[:size, size:].any(axis=1) & allowed,
        links[size:, :size].any(axis=0) & allowed,
    )
    links = links[:size, :size] & allowed & allowed[:, None]
    for _ in range(size):
        before = moved.sum() + felt.sum()
        moved, felt = moved | links[:, moved].any(axis=1), felt | links[felt].any(axis=0)
        if moved.sum() + felt.sum() == before:
            break
    return np.flatnonzero(moved & felt)
