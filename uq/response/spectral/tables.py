"""The wave loads of a setting, projected once on its modes and hot spots and tabulated.

Linearised drag differs from sea to sea. Over the strips it is, to within about a per cent, a
mixture of three shapes whose weights are the linearising speeds at three depths. So every sea's
load is a mixture of four fixed parts, and no sample has to visit the strips.
"""

from typing import NamedTuple

import numpy as np

from uq.loads import bands
from uq.loads.morison import drag_speed, drag_speeds, flow_across
from uq.loads.waves import Complex, band_taper, water_motion
from uq.response.model import PASCAL
from uq.response.setting import Setting
from uq.structure.frame import Array
from uq.structure.mesh import Indices
from uq.structure.system import Recovery

PARTS = 4
"""Of a wave load: inertia, then the three shapes of drag."""


class Tables(NamedTuple):
    """Stress is in MPa; wave loads are per metre of amplitude, on `bands.WAVES`."""

    stress: Array  # (points, modes)
    wave_modal: Complex  # (directions, PARTS, loaded modes, frequencies)
    wave_static: np.ndarray  # (points, directions, PARTS, frequencies), single precision
    loaded: Indices  # the modes that the waves load beyond round-off
    same_period: Indices  # (states,): the first state with each one's period
    probes: Array  # (3, frequencies): squared water speed at the three depths
    current: float
    case_state: Indices  # (cases,)
    case_direction: Indices


def build_tables(setting: Setting, recovery: Recovery, directions: Array, which: Indices) -> Tables:
    """Project waves from `directions` [rad], of which each case has the one that `which` says."""
    system = setting.system
    modes = len(system.angular)
    rows = np.vstack(
        [system.shapes.T @ setting.strips.on_structure, PASCAL * recovery.of_strips(setting.strips)]
    )
    probes = _probes(setting.hydro.depth)
    shape = (len(directions), PARTS)
    wave_modal = np.empty((*shape, modes, len(bands.WAVES)), dtype=complex)
    wave_static = np.empty((len(rows) - modes, *shape, len(bands.WAVES)), dtype=np.complex64)
    for index, direction in enumerate(directions):
        for part, forces in enumerate(_strip_forces(setting, direction, probes)):
            loads = (rows @ forces.reshape(rows.shape[1], -1).view(float)).view(complex)
            wave_modal[index, part], wave_static[:, index, part] = loads[:modes], loads[modes:]
    sizes = np.abs(wave_modal).max(axis=(0, 1, 3))
    loaded = np.flatnonzero(sizes >= 1e-10 * sizes.max())
    _, earliest, period = np.unique(setting.states.tp, return_index=True, return_inverse=True)
    return Tables(
        stress=np.ascontiguousarray(PASCAL * recovery.modal),
        wave_modal=np.ascontiguousarray(wave_modal[:, :, loaded]),
        wave_static=wave_static,
        loaded=loaded,
        same_period=earliest[period],
        probes=probes * band_taper(bands.WAVES) ** 2,
        current=float(setting.hydro.current),
        case_state=setting.cases.state,
        case_direction=which,
    )


def _probes(depth: float) -> Array:
    levels = -np.minimum([1.0, 7.0, 30.0], depth * np.array([0.05, 0.3, 0.8]))
    _, speed, _ = water_motion(bands.WAVES, depth, np.c_[np.zeros((3, 2)), levels], 0.0)
    return np.abs(speed) ** 2


def _strip_forces(setting: Setting, direction: float, probes: Array) -> list[Complex]:
    """PARTS arrays (strips, 2, frequencies)."""
    hydro, strips = setting.hydro, setting.strips
    flow, _ = flow_across(bands.WAVES, hydro.depth, strips.position, strips.across, direction)
    seas = setting.typical_seas.reshape(len(bands.WAVES), -1)
    speeds = drag_speeds(flow, seas, setting.current_across(direction))
    probed = drag_speed(np.sqrt(probes @ seas), hydro.current)
    shapes = np.linalg.lstsq(probed.T, speeds.T, rcond=1e-6)[0]
    flow = flow * band_taper(bands.WAVES)
    inertia = hydro.inertia(bands.WAVES, strips.diameter, strips.length)
    drags = shapes * hydro.drag(strips.diameter, strips.length)
    return [inertia[:, None] * flow, *(drag[:, None, None] * flow for drag in drags)]
