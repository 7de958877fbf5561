"""The loads with which rotor, nacelle and dampers resist the motion, harmonic by harmonic.

With the structure's receptance R at the ports, they move by (1 + R Z)^-1 times what they would if
nothing resisted. Minus Z times that motion is then stepped like any other load.
"""

from dataclasses import dataclass

import numpy as np
from numba import njit

from distributions.errors import InputError
from uq.loads import bands
from uq.loads.waves import Complex
from uq.response.feedback import Feedback
from uq.response.wind_loads import HUB_X, turned
from uq.rotor.hub import LOADS, Inflow
from uq.structure.dampers import Damper, damper_impedance
from uq.structure.frame import Array

_BLOCK = 64
_PAIRED = 0.1
"""Modes this near in frequency share the first sway along the wind."""
_PAST_THE_MODE = 1.6


@dataclass(frozen=True, eq=False)
class Coupling:
    """One sample in one wind.

    Its modes have `angular` frequencies [rad/s], `friction` (twice that times their damping
    ratio) and the ports' `motion` (ports, modes). `residual` (ports, ports) is the flexibility that
    they leave out. `hub` (bands.WIND, LOADS, LOADS) is the impedance of rotor and nacelle.
    """

    angular: Array
    friction: Array
    motion: Array
    residual: Array
    hub: Complex
    dampers: tuple[Damper, ...]

    def reaction(self, frequency: Array, modal: np.ndarray, static: np.ndarray) -> np.ndarray:
        """The ports' loads (ports, n) at `frequency` [Hz], under all other loads.

        Those are given on the modes (modes, n), and as the ports' `static` motion (ports, n)
        that the modes leave out.
        """
        table = self.hub.reshape(len(self.hub), -1)
        reaction = np.empty(static.shape, np.complex64)
        _react(
            2 * np.pi * frequency,
            self.angular**2,
            np.ascontiguousarray(self.friction),
            np.ascontiguousarray(self.motion),
            np.ascontiguousarray(self.residual),
            np.ascontiguousarray(table),
            np.interp(frequency, bands.WIND, np.arange(len(table)) * (1 - 1e-12)),
            np.ascontiguousarray(damper_impedance(self.dampers, frequency), dtype=complex),
            np.ascontiguousarray(modal, dtype=np.complex64),
            np.ascontiguousarray(static, dtype=np.complex64),
            reaction,
        )
        return reaction

    def is_stable(self, heading: float) -> bool:
        """Whether the first mode along the wind and the rotor's loops all decay.

        By Nyquist's criterion: that mode's dynamic stiffness must turn forwards by half a circle,
        and each growing motion takes a whole circle back. The harmonic solution would not tell.
        """
        mixture, first = along_wind(self.angular, self.motion, heading)
        below = 2 * np.pi * bands.WIND < _PAST_THE_MODE * first
        rate, shape = 2j * np.pi * bands.WIND[below], self.motion @ mixture
        stiffness = (
            rate**2
            + mixture**2 @ (self.angular[:, None] ** 2 + self.friction[:, None] * rate)
            + self.hub[below] @ shape[:LOADS] @ shape[:LOADS]
            + damper_impedance(self.dampers, bands.WIND[below]) @ shape[LOADS:] ** 2
        )
        return bool(np.unwrap(np.angle(stiffness))[-1] > -np.pi / 2)


def along_wind(angular: Array, motion: Array, heading: float) -> tuple[Array, float]:
    """The first sway towards `heading`, as a unit mixture of the modes, and its rad/s."""
    sway = turned(heading)[HUB_X, :LOADS] @ motion[:LOADS]
    first = angular[np.argmax(np.abs(sway) / angular)]
    mixture = sway * (np.abs(angular / first - 1) < _PAIRED)
    mixture /= np.linalg.norm(mixture)
    return mixture, float(np.sqrt(mixture**2 @ angular**2))


def hub_impedance(
    feedback: Feedback, inflow: Inflow | None, heading: float, aero: float
) -> Complex:
    """A `Coupling`'s `hub`; it is nothing without an inflow."""
    return feedback.impedance(bands.WIND, inflow, heading, aero)[:, :LOADS, :LOADS]


def require_stable(coupling: Coupling, inflow: Inflow, heading: float) -> None:
    """Refuse a motion that would grow until the pitch meets its limits."""
    if inflow.operating and not coupling.is_stable(heading):
        raise InputError(
            f"rotor: its pitch loop is unstable in a wind of {inflow.wind:.3g} m/s, on a structure "
            f"whose first frequency is {coupling.angular.min() / (2 * np.pi):.3g} Hz, so the loads "
            "cannot be simulated. Slow the loop down or stiffen the structure; if that frequency "
            "is a random sample's, bound its distribution."
        )


@njit(cache=True, fastmath=True, error_model="numpy")
def _react(
    angular: Array,
    squares: Array,
    friction: Array,
    motion: Array,
    residual: Array,
    table: Complex,
    place: Array,
    dampers: Complex,
    modal: np.ndarray,
    static: np.ndarray,
    reaction: np.ndarray,
) -> None:
    """A block of harmonics at a time. Each array's last two axes are (real or imaginary, block)."""
    ports, modes = motion.shape
    impedance = np.zeros((ports, ports, 2, _BLOCK))
    system = np.zeros((ports, ports + 1, 2, _BLOCK))
    gain, moved = np.zeros((modes, 2, _BLOCK)), np.zeros((modes, 2, _BLOCK))
    pairs = (motion.reshape(ports, 1, modes) * motion).reshape(ports * ports, modes)
    for start in range(0, len(angular), _BLOCK):
        count = min(_BLOCK, len(angular) - start)
        own = angular[start : start + count]
        for mode in range(modes):
            loads = modal[mode, start : start + count]
            for k in range(count):
                real, imaginary = squares[mode] - own[k] ** 2, friction[mode] * own[k]
                one = complex(real, -imaginary) * (1 / (real**2 + imaginary**2))
                gain[mode, 0, k], gain[mode, 1, k] = one.real, one.imag
                one *= loads[k]
                moved[mode, 0, k], moved[mode, 1, k] = one.real, one.imag
        receptance = (pairs @ gain.reshape(modes, -1)).reshape(ports, ports, 2, _BLOCK)
        unresisted = (motion @ moved.reshape(modes, -1)).reshape(ports, 2, _BLOCK)
        for k in range(count):
            row = int(place[start + k])
            share = place[start + k] - row
            for i in range(LOADS):
                for j in range(LOADS):
                    low, high = table[row, LOADS * i + j], table[row + 1, LOADS * i + j]
                    impedance[i, j, 0, k] = low.real + share * (high.real - low.real)
                    impedance[i, j, 1, k] = low.imag + share * (high.imag - low.imag)
            for i in range(LOADS, ports):
                one = dampers[start + k, i - LOADS]
                impedance[i, i, 0, k], impedance[i, i, 1, k] = one.real, one.imag
        system[:] = 0.0
        for i in range(ports):
            for k in range(count):
                system[i, ports, 0, k] = unresisted[i, 0, k] + static[i, start + k].real
                system[i, ports, 1, k] = unresisted[i, 1, k] + static[i, start + k].imag
            system[i, i, 0] = 1.0
            for j in range(ports):
                for k in range(_BLOCK):
                    receptance[i, j, 0, k] += residual[i, j]
                for column in range(LOADS) if j < LOADS else range(j, j + 1):
                    _add_product(system[i, column], receptance[i, j], impedance[j, column], 1.0)
        _eliminate(system)
        for i in range(ports):
            total = unresisted[i]
            total[:] = 0.0
            for j in range(ports):
                _add_product(total, impedance[i, j], system[j, ports], -1.0)
            for k in range(count):
                reaction[i, start + k] = complex(total[0, k], total[1, k])


@njit(cache=True, fastmath=True, error_model="numpy")
def _eliminate(system: Array) -> None:
    """Gauss and Jordan's, which leaves the solution in the last column.

    It needs no pivoting: a pivot belongs to the structure with only some ports resisted, and that
    has damping too.
    """
    size = len(system)
    for pivot in range(size):
        own = system[pivot, pivot]
        for k in range(_BLOCK):
            inverse = 1 / (own[0, k] ** 2 + own[1, k] ** 2)
            own[0, k], own[1, k] = own[0, k] * inverse, -own[1, k] * inverse
        for column in range(pivot + 1, size + 1):
            entry = system[pivot, column]
            for k in range(_BLOCK):
                real, imaginary = entry[0, k], entry[1, k]
                entry[0, k] = real * own[0, k] - imaginary * own[1, k]
                entry[1, k] = real * own[1, k] + imaginary * own[0, k]
            for row in range(size):
                if row != pivot:
                    _add_product(system[row, column], system[row, pivot], entry, -1.0)


@njit(cache=True, fastmath=True, inline="always")
def _add_product(total: Array, one: Array, other: Array, sign: float) -> None:
    for k in range(_BLOCK):
        real = one[0, k] * other[0, k] - one[1, k] * other[1, k]
        imaginary = one[0, k] * other[1, k] + one[1, k] * other[0, k]
        total[0, k] += sign * real
        total[1, k] += sign * imaginary
