"""How the rotor's dashpots answer a motion of the hub, frequency by frequency."""

import numpy as np
from numba import njit

from uq.loads.rotor import THRUST, TILT, YAW
from uq.response.spectral.rows import compiled
from uq.structure.frame import Array

_NEVER_ZERO = 1e-30


@compiled
def fill_gain(gain: Array, sway: Array, dashpots: Array, frequency: Array, operating: bool) -> None:
    """The dashpots' forces (3, 3, 2, frequencies) per unit of the motion there would be without.

    That is minus the inverse of the hub's receptance plus 1 / (i w c). `sway` (3, SOURCES, 2,
    frequencies) holds the receptance, and `dashpots` 2 pi c. An idling rotor has only the first.
    """
    thrust, tilt, yaw = (
        1 / (dashpots[0] + _NEVER_ZERO),
        1 / (dashpots[1] + _NEVER_ZERO),
        1 / (dashpots[2] + _NEVER_ZERO),
    )
    if not operating:
        for i in range(len(frequency)):
            real = sway[0, THRUST, 0, i]
            imaginary = sway[0, THRUST, 1, i] - thrust / frequency[i]
            scale = 1 / (real * real + imaginary * imaginary)
            gain[0, 0, 0, i], gain[0, 0, 1, i] = -real * scale, imaginary * scale
        return
    for i in range(len(frequency)):
        # The symmetric matrix [[a, b, c], [b, d, e], [c, e, f]], inverted by its cofactors.
        period = 1 / frequency[i]
        a = _entry(sway, 0, THRUST, i, thrust * period)
        d, f = _entry(sway, 1, TILT, i, tilt * period), _entry(sway, 2, YAW, i, yaw * period)
        b, c = _entry(sway, 0, TILT, i, 0.0), _entry(sway, 0, YAW, i, 0.0)
        e = _entry(sway, 1, YAW, i, 0.0)
        first, second, third = d * f - e * e, c * e - b * f, b * e - c * d
        determinant = a * first + b * second + c * third
        scale = determinant.conjugate() * (-1 / (determinant.real**2 + determinant.imag**2))
        _store(gain, 0, 0, i, first * scale)
        _store(gain, 0, 1, i, second * scale)
        _store(gain, 0, 2, i, third * scale)
        _store(gain, 1, 1, i, (a * f - c * c) * scale)
        _store(gain, 1, 2, i, (b * c - a * e) * scale)
        _store(gain, 2, 2, i, (a * d - b * b) * scale)


@compiled
def fill_reaction(reaction: Array, gain: Array, stress: Array, operating: bool) -> None:
    """The stress (3, 2, frequencies) that the dashpots cause, per unit of each free motion.

    `stress` (SOURCES, 2, frequencies) is that of a unit force.
    """
    for row in range(3 if operating else 1):
        for i in range(reaction.shape[2]):
            total = _entry(gain, 0, row, i, 0.0) * complex(
                stress[THRUST, 0, i], stress[THRUST, 1, i]
            )
            if operating:
                total += _entry(gain, 1, row, i, 0.0) * complex(
                    stress[TILT, 0, i], stress[TILT, 1, i]
                )
                total += _entry(gain, 2, row, i, 0.0) * complex(
                    stress[YAW, 0, i], stress[YAW, 1, i]
                )
            reaction[row, 0, i], reaction[row, 1, i] = total.real, total.imag


@njit(inline="always")
def damped(
    free: Array, motion: Array, reaction: Array, load: int, i: int, start: int, operating: bool
) -> complex:
    """A load's `free` stress at one frequency, plus the dashpots' reaction to its `motion`.

    The load's frequencies begin at `start` among those of the reaction.
    """
    j = np.uintp(start + i)
    total = complex(free[load, 0, i], free[load, 1, i])
    total += _entry(motion, 0, load, i, 0.0) * complex(reaction[0, 0, j], reaction[0, 1, j])
    if operating:
        total += _entry(motion, 1, load, i, 0.0) * complex(reaction[1, 0, j], reaction[1, 1, j])
        total += _entry(motion, 2, load, i, 0.0) * complex(reaction[2, 0, j], reaction[2, 1, j])
    return total


@compiled
def fill_damped(
    out: Array, free: Array, motion: Array, reaction: Array, start: int, operating: bool
) -> None:
    """`damped` for every load and frequency."""
    for load in range(len(out)):
        for i in range(out.shape[2]):
            total = damped(free, motion, reaction, load, i, start, operating)
            out[load, 0, i], out[load, 1, i] = total.real, total.imag


@njit(inline="always")
def _entry(sway: Array, row: int, source: int, i: int, give: float) -> complex:
    return complex(sway[row, source, 0, i], sway[row, source, 1, i] - give)


@njit(inline="always")
def _store(gain: Array, row: int, column: int, i: int, value: complex) -> None:
    gain[row, column, 0, i] = gain[column, row, 0, i] = value.real
    gain[row, column, 1, i] = gain[column, row, 1, i] = value.imag
