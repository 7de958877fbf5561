"""The wave loads of a setting, projected once on its modes and hot spots and tabulated.

Linearised drag differs from sea to sea. Over the strips it is, to within about a per cent, a
mixture of three shapes whose weights are the linearising speeds at three depths. So every sea's
load is a mixture of four fixed parts, and no sample has to visit the strips.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from uq.loads import bands
from uq.loads.morison import drag_speed, drag_speeds, flow_across
from uq.loads.waves import Complex, band_taper, water_motion
from uq.response.model import PASCAL
from uq.response.setting import Setting
from uq.response.spectral.bundles import Bundle, at_points, bundles_of, rows_of
from uq.structure.frame import Array
from uq.structure.mesh import Indices
from uq.structure.system import recover_forces

PARTS = 4
"""Of a wave load: inertia, then the three shapes of drag."""


class Tables(NamedTuple):
    """Wave loads are per metre of amplitude, on `bands.WAVES`."""

    wave_modal: Complex  # (directions, loaded modes, frequencies, PARTS)
    loaded: Indices  # the modes that the waves load beyond round-off
    same_period: Indices  # (states,): the first state with each one's period
    probes: Array  # (3, frequencies): squared water speed at the three depths
    current: float


@dataclass(frozen=True, eq=False)
class Stresses:
    """The rows of the `bundles`, in MPa: per unit of each mode, and what the modes leave out."""

    bundles: Sequence[Bundle]
    modal: Array  # (rows, modes)
    static: Array  # (rows, loads)
    wave_static: np.ndarray  # (rows, directions, frequencies, PARTS), single precision

    def only(self, points: Indices) -> "Stresses":
        """At some of their points."""
        bundles = at_points(self.bundles, points)
        rows = rows_of(bundles, len(self.modal))
        used = np.unique(rows.indices)
        waves = rows[:, used] @ self.wave_static[used].reshape(len(used), -1)
        waves = waves.reshape(-1, *self.wave_static.shape[1:]).astype(np.complex64)
        return Stresses(bundles, rows @ self.modal, rows @ self.static, waves)


def build_tables(setting: Setting, directions: Array, loads: Array) -> tuple[Tables, Stresses]:
    """For every point of the hot spots, under waves towards `directions` [rad] and under some
    `loads` (free, n)."""
    system = setting.system
    bundles = bundles_of(system.assembly.mesh.frame, setting.hotspots, setting.yaws)
    sections = [section for spot in setting.hotspots for section in spot.sections]
    recovery = recover_forces(system, sections, PASCAL * rows_of(bundles, 6 * len(sections)))
    modes, strips = len(system.angular), setting.strips
    rows = np.vstack([system.shapes.T @ strips.on_structure, recovery.of_strips(strips)])
    probes = _probes(setting.hydro.depth)
    shape = (len(bands.WAVES), PARTS)
    wave_modal = np.empty((len(directions), modes, *shape), dtype=complex)
    wave_static = np.empty((len(rows) - modes, len(directions), *shape), dtype=np.complex64)
    for index, direction in enumerate(directions):
        forces = _strip_forces(setting, direction, probes).reshape(rows.shape[1], -1)
        found = (rows @ forces.view(float)).view(complex).reshape(-1, *shape)
        wave_modal[index], wave_static[:, index] = found[:modes], found[modes:]
    sizes = np.abs(wave_modal).max(axis=(0, 2, 3))
    loaded = np.flatnonzero(sizes >= 1e-10 * sizes.max())
    _, earliest, period = np.unique(setting.states.tp, return_index=True, return_inverse=True)
    tables = Tables(
        wave_modal=np.ascontiguousarray(wave_modal[:, loaded]),
        loaded=loaded,
        same_period=earliest[period],
        probes=probes * band_taper(bands.WAVES) ** 2,
        current=float(setting.hydro.current),
    )
    modal = np.ascontiguousarray(recovery.modal)
    return tables, Stresses(bundles, modal, recovery.remainder @ loads, wave_static)


def _probes(depth: float) -> Array:
    levels = -np.minimum([1.0, 7.0, 30.0], depth * np.array([0.05, 0.3, 0.8]))
    _, speed, _ = water_motion(bands.WAVES, depth, np.c_[np.zeros((3, 2)), levels], 0.0)
    return np.abs(speed) ** 2


def _strip_forces(setting: Setting, direction: float, probes: Array) -> Complex:
    """(strips, 2, frequencies, PARTS). A monopile's have the phase of the waves on its axis."""
    hydro, strips = setting.hydro, setting.strips
    position = strips.position
    if setting.system.assembly.mesh.frame.is_monopile:
        position = position * [0.0, 0.0, 1.0]
    flow, _ = flow_across(bands.WAVES, hydro.depth, position, strips.across, direction)
    seas = setting.typical_seas.reshape(len(bands.WAVES), -1)
    speeds = drag_speeds(flow, seas, setting.current_across(direction))
    probed = drag_speed(np.sqrt(probes @ seas), hydro.current)
    shapes = np.linalg.lstsq(probed.T, speeds.T, rcond=1e-6)[0]
    parts = np.empty((len(flow), 1, len(bands.WAVES), PARTS), complex)
    parts[:, 0, :, 0] = hydro.inertia(bands.WAVES, strips.diameter, strips.length)
    parts[:, 0, :, 1:] = (shapes * hydro.drag(strips.diameter, strips.length)).T[:, None]
    return np.asarray(parts * (flow * band_taper(bands.WAVES))[..., None])
