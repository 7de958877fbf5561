"""The rotor in a steady wind."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from distributions.errors import InputError
from uq.loads.waves import Array
from uq.rotor.aerodynamics import HIGHEST_PITCH
from uq.rotor.control import GUST, MEAN_WIND
from uq.rotor.controller import Controller, TorqueCurve
from uq.rotor.description import Turbine
from uq.rotor.machine import Machine, held_machine, machine_of, uniform_air
from uq.rotor.stepping import (
    AIR_THRUST,
    AIR_TORQUE,
    BLADE_PITCH,
    CONTROL,
    FIRST_BLADE,
    ROTOR_SPEED,
    SHAFT_POWER,
)
from uq.rotor.turbulence import sheared_air

_HELD_TIME = 8.0
_SETTLING_TIME = 40.0
_SETTLING_ROUNDS = 8
_SETTLED = 2e-4
_HUNTING = 0.02
"""Shares of rated speed by which a settled rotor's may still swing, and an unsettled one's does."""


@dataclass(frozen=True, eq=False)
class SteadyCurves:
    """In a steady, sheared `wind` [m/s]: `speed` [rad/s], `pitch` [rad], aerodynamic `thrust` [N]
    and `torque` [N m], and electrical `power` [W]."""

    wind: Array
    speed: Array
    pitch: Array
    thrust: Array
    torque: Array
    power: Array


def held_loads(
    turbine: Turbine, wind: ArrayLike, speed: ArrayLike, pitch: ArrayLike
) -> tuple[Array, Array]:
    """Aerodynamic thrust [N] and torque [N m] of bent blades, in a uniform wind along the shaft.

    `wind` [m/s], `speed` [rad/s] and `pitch` [rad] broadcast. No controller is needed.
    """
    points = np.broadcast_arrays(wind, speed, pitch)
    loads, _ = _held(held_machine(turbine), *(np.ravel(each).astype(float) for each in points))
    return loads[:, AIR_THRUST].reshape(points[0].shape), loads[:, AIR_TORQUE].reshape(
        points[0].shape
    )


def steady_curves(turbine: Turbine, winds: ArrayLike | None = None) -> SteadyCurves:
    """Under the turbine's controller; by default every half m/s or so from cut-in to cut-out."""
    if winds is None:
        count = int(np.ceil(2 * (turbine.cut_out - turbine.cut_in))) + 1
        winds = np.linspace(turbine.cut_in, turbine.cut_out, count)
    winds = np.atleast_1d(np.asarray(winds, dtype=float))
    machine = machine_of(turbine, True)
    states, air = settled(machine, winds), sheared_air(turbine)
    machine.run(air, winds, states, machine.steps(2 * _SETTLING_TIME))
    outputs = machine.run(air, winds, states, machine.steps(_SETTLING_TIME))
    window = np.hanning(outputs.shape[1])
    mean = (window @ outputs / window.sum()).T
    assert turbine.controller is not None
    power = mean[SHAFT_POWER] * turbine.controller.efficiency
    speed, pitch, thrust, torque = mean[[ROTOR_SPEED, BLADE_PITCH, AIR_THRUST, AIR_TORQUE]]
    return SteadyCurves(winds, speed, pitch, thrust, torque, power)


def settled(machine: Machine, winds: Array) -> Array:
    """(winds, states) at equilibrium in uniform wind, whether or not that is stable."""
    controller = machine.turbine.controller
    if not machine.operating or controller is None:
        return _freewheeling(machine, winds)
    start = _first_guess(machine, controller, winds)
    states, left = start.copy(), np.arange(len(winds))
    for _ in range(4):
        trial = start[left]
        swing = _settle(machine, winds[left], trial) / controller.pitch.speed
        states[left] = trial
        # Far below cut-in the rotor only slows down.
        left = left[(swing > _HUNTING) & (winds[left] >= machine.turbine.cut_in)]
        if not len(left):
            return states
        # The equilibrium does not depend on the gains, so gentler ones may find it.
        pitch = controller.pitch
        pitch = replace(pitch, proportional=pitch.proportional / 2, integral=pitch.integral / 6)
        controller = replace(controller, pitch=pitch)
        machine = machine_of(replace(machine.turbine, controller=controller), True)
    raise InputError(
        f"rotor: its controller finds no steady speed in a wind of {winds[left[0]]:.3g} m/s. Check "
        "the signs and sizes of its gains, its rated speed and torque, and the gear ratio."
    )


def settled_at(machine: Machine, wind: float) -> Array:
    """`settled` for one wind. The result is shared, so copy it before stepping."""
    if wind not in machine.equilibria:
        machine.equilibria[wind] = settled(machine, np.array([wind]))[0]
    return machine.equilibria[wind]


def _settle(machine: Machine, winds: Array, states: Array) -> Array:
    """Run until the speed is steady, and return its last swing [rad/s]."""
    swing, left = np.zeros(len(winds)), np.arange(len(winds))
    for _ in range(_SETTLING_ROUNDS):
        some = states[left]
        outputs = machine.run(uniform_air(), winds[left], some, machine.steps(_SETTLING_TIME))
        # The estimator would take many minutes to put a lasting gust down to the mean wind.
        some[:, CONTROL + MEAN_WIND] += some[:, CONTROL + GUST]
        some[:, CONTROL + GUST] = 0.0
        states[left], swing[left] = some, np.ptp(outputs[:, :, ROTOR_SPEED], axis=1)
        left = left[swing[left] > _SETTLED * machine.control.pitch_speed]
        if not len(left):
            break
    return swing


def _held(held: Machine, winds: Array, speeds: Array, pitches: Array) -> tuple[Array, Array]:
    """The last outputs, and the states."""
    states = np.array([held.state(*each) for each in zip(winds, speeds, pitches, strict=True)])
    return held.run(uniform_air(), winds, states, held.steps(_HELD_TIME))[:, -1], states


def _first_guess(machine: Machine, controller: Controller, winds: Array) -> Array:
    """Near the best tip-speed ratio, and pitched as far as it takes to shed excess torque."""
    turbine, loop, torque = machine.turbine, controller.pitch, controller.torque
    held, efficiency = held_machine(turbine), turbine.drivetrain.efficiency
    ratios = np.arange(4.0, 13.0, 0.5)
    wind = loop.speed * turbine.radius / 11
    power = ratios * held_loads(turbine, wind, ratios * wind / turbine.radius, loop.fine)[1]
    slowest = torque.speeds[0] if isinstance(torque, TorqueCurve) else torque.minimum_speed
    speeds = np.clip(ratios[np.argmax(power)] * winds / turbine.radius, slowest, loop.speed)
    low, high = np.full(len(winds), loop.fine), np.full(len(winds), HIGHEST_PITCH)
    if loop.floor is not None:
        low = np.maximum(low, np.interp(winds, *loop.floor))
    for _ in range(8):
        middle = (low + high) / 2
        excess = (
            _held(held, winds, speeds, middle)[0][:, AIR_TORQUE] * efficiency
            > controller.rated_torque
        )
        low, high = np.where(excess, middle, low), np.where(excess, high, middle)
    loads, bent = _held(held, winds, speeds, low)
    torques = np.clip(loads[:, AIR_TORQUE] * efficiency, 0.0, controller.rated_torque)
    states = np.array(
        [machine.state(*each) for each in zip(winds, speeds, low, torques, strict=True)]
    )
    states[:, FIRST_BLADE:CONTROL] = bent[:, FIRST_BLADE:CONTROL]
    return states


def _freewheeling(machine: Machine, winds: Array) -> Array:
    """At the speed nearest to rest where the air gives no torque, which goes with the wind."""
    damped = held_machine(machine.turbine)
    held = replace(machine, modes=damped.modes, body=damped.body)
    ratios, radius = np.linspace(-1.5, 1.5, 31), machine.turbine.radius
    wind = np.full(len(ratios), 10.0)
    feathered = machine.forces.pitch
    torque = _held(held, wind, ratios * wind / radius, np.full(len(ratios), feathered))[0][
        :, AIR_TORQUE
    ]
    crossings = np.flatnonzero((torque[:-1] > 0) & (torque[1:] <= 0))
    ratio = 0.0
    if len(crossings):
        at = crossings[np.argmin(np.abs(ratios[crossings]))]
        ratio = np.interp(0.0, torque[[at + 1, at]], ratios[[at + 1, at]])
    states = _held(held, winds, ratio * winds / radius, np.full(len(winds), feathered))[1]
    held.run(uniform_air(), winds, states, held.steps(_HELD_TIME))
    machine.run(uniform_air(), winds, states, machine.steps(_SETTLING_TIME))
    return states
