"""Fatigue of a substructure in time, from a record of the loads or motions at its interface."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from uq.fatigue.damage import goodman, miner_damage
from uq.fatigue.multiaxial import findley_cycles
from uq.fatigue.rainflow import count_cycles
from uq.response.model import DEL_CURVE, PASCAL
from uq.response.setting import Setting
from uq.response.time_domain import excitation
from uq.response.time_domain.simulation import Waves
from uq.response.time_domain.stepping import step_exactly
from uq.structure.frame import Array
from uq.structure.hotspots import HotSpot
from uq.structure.substructuring.recovery import ACCELERATIONS, SIGNALS, STRIPS, Receiver

METHODS = ("dynamic", "quasi-static")
_STEP, _WAVE_STEP = 0.02, 0.2


@dataclass(frozen=True, eq=False)
class InterfaceRecord:
    """The interface's `signals` (6, times), and the `waves` of the same simulation.

    The waves travel towards `direction` [rad]. The first `start` seconds are not counted.
    """

    time: Array
    signals: Array
    start: float = 0.0
    waves: Waves | None = None
    direction: float = 0.0


def stress_histories(
    receiver: Receiver, setting: Setting, record: InterfaceRecord
) -> Iterator[tuple[Array, Array]]:
    """For each of the setting's hot spots: the times, and the stress (METHODS, rows, times) in MPa.

    The rows are its points, and then their shear if it is multiaxial. The setting is that of the
    receiver's own system, and gives the water and the damping.
    """
    first, last = record.time[[0, -1]]
    time = np.linspace(first, last, math.ceil((last - first) / _STEP - 1e-6) + 1)
    coarse = np.linspace(first, last, math.ceil((last - first) / _WAVE_STEP) + 1)
    smooth = CubicSpline(record.time, record.signals, axis=1)
    signals, accelerations = smooth(time), smooth(time, 2)
    forces = None if record.waves is None else _wave_forces(setting, record, coarse)

    def driven(matrix: Array) -> tuple[Array, Array]:
        """What the rows of a matrix on the inputs come to: without inertia, and with it."""
        values = matrix[:, SIGNALS] @ signals
        if forces is not None:
            waves = matrix[:, STRIPS].astype(forces.dtype) @ forces
            values += CubicSpline(coarse, waves, axis=1)(time)
        return values, values + matrix[:, ACCELERATIONS] @ accelerations

    angular, loads = receiver.system.angular, driven(receiver.modal_loads)[1]
    friction = 2 * (setting.damping.structure + setting.damping.water) * angular
    # The mean does not move the modes, and would only cost precision.
    loads -= loads[:, :1].copy()
    outputs = np.eye(len(angular), 2 * len(angular))
    motion = step_exactly(np.diag(angular**2), np.diag(friction), loads, time[1] - first, outputs)
    excess = motion - loads / angular[:, None] ** 2

    counted = time >= first + record.start
    normal, shear = 0, sum(len(spot.angles) for spot in setting.hotspots)
    for spot in setting.hotspots:
        count, sheared = len(spot.angles), len(spot.angles) * (spot.shear is not None)
        rows = np.r_[normal : normal + count, shear : shear + sheared]
        normal, shear = normal + count, shear + sheared
        still, moving = driven(receiver.static[rows])
        both = np.stack([moving + receiver.modal[rows] @ excess, still])
        yield time[counted], PASCAL * both[:, :, counted]


def damage_rates(
    receiver: Receiver, setting: Setting, record: InterfaceRecord, strength: float | None = None
) -> Array:
    """Damage a second (METHODS, 2, points): on each point's own curve, and on `DEL_CURVE`.

    `strength` [MPa] is that of a mean-stress correction.
    """
    histories = zip(setting.hotspots, stress_histories(receiver, setting, record), strict=True)
    rates = [
        np.array([_counted(spot, each, strength) for each in stress]) / (time[-1] - time[0])
        for spot, (time, stress) in histories
    ]
    return np.concatenate(rates, axis=2)


def _counted(spot: HotSpot, stress: Array, strength: float | None) -> Array:
    count = len(spot.angles)
    damage = np.empty((2, count))
    for point in range(count):
        cycles = count_cycles(stress[point])
        damage[1, point] = miner_damage(cycles, DEL_CURVE)
        if spot.shear is not None:
            cycles = findley_cycles(stress[point], stress[count + point])
        if strength is not None:
            cycles = goodman(cycles, strength, symmetric=True)
        factor = spot.curve.thickness_factor(spot.thickness)
        damage[0, point] = miner_damage(cycles, spot.curve, factor)
    return damage


def _wave_forces(setting: Setting, record: InterfaceRecord, time: Array) -> np.ndarray:
    """(2 strips, times): Morison's force on a structure that stands still, up to still water."""
    assert record.waves is not None
    frequency, amplitude = record.waves.frequency, record.waves.amplitude.astype(np.complex64)
    motion = excitation.kinematics(setting, frequency, record.direction)
    inertia, flow = (
        excitation.from_components(each * amplitude, frequency, time)
        for each in (motion.inertia, motion.flow)
    )
    flow = excitation.with_current(setting, flow, record.direction)
    return np.asarray(inertia + excitation.drag_forces(setting, flow)[0])
