"""Fatigue of a substructure in time, from a record of the loads or motions at its interface."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from uq.response.counting import count_damage
from uq.response.model import PASCAL
from uq.response.setting import Setting
from uq.response.time_domain import excitation
from uq.response.time_domain.simulation import Waves
from uq.response.time_domain.stepping import step_exactly
from uq.structure.frame import Array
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
    smooth = scipy.interpolate.CubicSpline(record.time, record.signals, axis=1)
    signals, accelerations = smooth(time), smooth(time, 2)
    forces = None if record.waves is None else _wave_forces(setting, record, coarse)

    def driven(matrix: Array) -> tuple[Array, Array]:
        """What the rows of a matrix on the inputs come to: without inertia, and with it."""
        values = matrix[:, SIGNALS] @ signals
        if forces is not None:
            waves = matrix[:, STRIPS].astype(forces.dtype) @ forces
            values += scipy.interpolate.CubicSpline(coarse, waves, axis=1)(time)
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
    receiver: Receiver, setting: Setting, record: InterfaceRecord, scales: Sequence[float] = (1.0,)
) -> Array:
    """Damage a second (METHODS, scales + 1, points), as `count_damage` gives it."""
    rates = []
    histories = stress_histories(receiver, setting, record)
    for spot, (time, both) in zip(setting.hotspots, histories, strict=True):
        parts = (np.split(stress, [len(spot.angles)]) for stress in both)
        own = [
            count_damage([spot], *part, strength=setting.strength, scales=scales) for part in parts
        ]
        rates.append(np.array(own) / (time[-1] - time[0]))
    return np.concatenate(rates, axis=2)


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
