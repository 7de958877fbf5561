"""Time stepping: exact for a reduced system, and Newmark's for one that is not."""

import numpy as np
from numba import njit
from scipy import linalg

from uq.structure.frame import Array

_BLOCK = 256


def step_exactly(
    stiffness: Array,
    damping: Array,
    loads: np.ndarray,
    step: float,
    outputs: Array,
    lead_in: int = 0,
) -> Array:
    """`outputs` (n, 2 modes) times the displacements and velocities of a system with unit mass.

    `stiffness` and `damping` (modes, modes) may couple the modes. The only approximation is that
    `loads` (modes, times) are linear between steps. The motion starts at rest under the first
    load; with `lead_in`, that many steps early, on loads that repeat.
    """
    size = len(stiffness)
    if loads.shape[0] != size or outputs.shape[1] != 2 * size:
        raise ValueError("Loads and outputs must match the number of modes.")
    # In its complex modes the system falls apart into scalars. The state (w q, dq/dt) has parts
    # of like size, and of each conjugate pair of modes one is enough.
    angular = np.sqrt(np.diag(stiffness))
    rates = np.block([[np.zeros((size, size)), np.diag(angular)], [-stiffness / angular, -damping]])
    poles, shapes = linalg.eig(rates)
    kept = poles.imag >= 0
    pushed = linalg.inv(shapes)[kept, size:]
    seen = outputs / np.r_[angular, np.ones(size)] @ shapes[:, kept] * (1 + (poles[kept].imag > 0))
    exponent = (poles[kept] * step)[:, None]
    change = np.expm1(exponent)
    late = step * (change - exponent) / exponent**2 * pushed
    # Less `late` times the load, a mode's state depends on the load before it alone.
    drive = change * (late + step / exponent * pushed)
    state = (-step / exponent * pushed - late) @ loads[:, -lead_in % loads.shape[1]]
    return _march(
        np.exp(poles[kept] * step),
        np.ascontiguousarray(drive.T, dtype=complex).view(float),
        np.ascontiguousarray(seen.conj(), dtype=complex).view(float),
        np.ascontiguousarray((seen @ late).real),
        np.ascontiguousarray(loads, dtype=np.float32),
        state.astype(complex),
        lead_in,
    )


@njit(cache=True, fastmath=True)
def _march(
    decay: np.ndarray,
    drive: Array,
    seen: Array,
    direct: Array,
    loads: np.ndarray,
    state: np.ndarray,
    lead_in: int,
) -> Array:
    """Step block by block, so that all but the recurrence itself is a product within the cache."""
    size, count = loads.shape
    result, block = np.empty((len(seen), count)), np.zeros((size, _BLOCK))
    start = -lead_in
    while start < count:
        first = start % count
        length = min(_BLOCK, count - first)
        for mode in range(size):
            part = loads[mode, first : first + length]
            for k in range(length):
                block[mode, k] = part[k]
        parts = block.T @ drive
        states = parts.view(np.complex128)
        for k in range(length):
            for i in range(len(state)):
                states[k, i], state[i] = state[i], decay[i] * state[i] + states[k, i]
        if start >= 0:
            dynamic, static = seen @ parts.T, direct @ block
            for output in range(len(seen)):
                row = result[output, first : first + length]
                for k in range(length):
                    row[k] = dynamic[output, k] + static[output, k]
        start += length
    return result


def newmark(
    mass: Array, damping: Array, stiffness: Array, loads: Array, step: float, lead_in: int = 0
) -> Array:
    """Displacements, then velocities (2 dofs, times), by constant average acceleration.

    The matrices are dense, and the start is that of `step_exactly`.
    """
    count = loads.shape[1]
    solve = linalg.inv(stiffness + 2 / step * damping + 4 / step**2 * mass)
    by_place, by_speed = -2 * solve @ stiffness, 4 / step * solve @ mass
    pushed = (solve @ (loads + np.roll(loads, -1, axis=1))).T.copy()
    place = linalg.solve(stiffness, loads[:, -lead_in % count])
    speed = np.zeros_like(place)
    places, speeds = np.empty((2, count, len(place)))
    for index in range(-lead_in, count):
        places[index % count], speeds[index % count] = place, speed
        change = pushed[index % count] + by_place @ place + by_speed @ speed
        place, speed = place + change, 2 / step * change - speed
    return np.hstack([places, speeds]).T
