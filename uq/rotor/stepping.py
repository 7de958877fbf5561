"""The rotor's nonlinear time step, for a hub whose motion is given or is that of one mode.

Stepping is by leapfrog: a speed is stored half a step behind its place, and predicted with the
last acceleration.
"""

import math
from typing import NamedTuple

import numpy as np

from uq.loads.waves import Array
from uq.rotor.aerodynamics import ForceTable
from uq.rotor.blade import MODES, STATIONS, Modes
from uq.rotor.compiling import compiled, entry
from uq.rotor.control import PITCH, TORQUE, Control, Estimator, regulate
from uq.rotor.elements import (
    Air,
    Work,
    add_loads,
    look_up_forces,
    meet_wind,
    sample_wind,
    sum_forces,
    turn_modes,
)

AZIMUTH, SPEED, SPEED_RATE, TWIST, GENERATOR, GENERATOR_RATE, FIRST_BLADE = range(7)
_RATE, _ACCELERATION, _LAG = MODES, 2 * MODES, 3 * MODES
BLADE_STATES = 3 * MODES + 2 * STATIONS
CONTROL = FIRST_BLADE + 3 * BLADE_STATES
"""States: the drivetrain's; each blade's modal places, rates, accelerations and airfoil lags;
and from CONTROL on the controller's. The rotor's speed includes the nacelle's roll; the
generator's does not, and is over the gear ratio."""

DISC_WIND, ROTOR_SPEED, BLADE_PITCH, AIR_THRUST, AIR_TORQUE, SHAFT_POWER = range(8, 14)
SWAY, OUTPUTS = 14, 15
"""Outputs: the six hub loads, the two tower gusts, and these."""
MOTIONS = 18
"""The hub's six displacements, then its velocities, then its accelerations."""


class Body(NamedTuple):
    """The rotor's constants. Each of the `blades` that are stepped counts `share` times.

    A shaft of no `stiffness` is rigid, and a rotor that is `held` keeps its speed. `cone` is the
    tangent of the precone, and `polar` and `generator` are inertias.
    """

    step: float
    blades: int
    share: float
    held: bool
    cone: float
    polar: float
    generator: float
    gear: float
    stiffness: float
    damping: float
    efficiency: float


class Sway(NamedTuple):
    """A tower's mode of unit mass: the hub's six motions in it, its rad/s and its damping ratio."""

    shape: tuple[float, ...]
    angular: float
    damping: float


STILL = Sway((0.0,) * 6, 0.0, 0.0)


@entry
def advance(
    body: Body,
    modes: Modes,
    table: ForceTable,
    control: Control,
    estimator: Estimator,
    air: Air,
    winds: Array,
    motions: Array,
    sway: Sway,
    states: Array,
    outputs: Array,
    works: Work,
) -> None:
    """Step each row of `states` (runs, n) in place, and fill `outputs` (runs, steps, OUTPUTS).

    A run has one of the mean `winds` and one row of `motions`, unless the hub follows a `sway`.
    That starts at rest under the first load.
    """
    step, work, motion = body.step, works[0], works[0].motion
    turn_cos, turn_sin = math.cos(2 * np.pi / body.blades), math.sin(2 * np.pi / body.blades)
    for run in range(len(states)):
        state, settings = states[run], states[run, CONTROL:]
        for index in range(MOTIONS):
            motion[index] = motions[run, index]
        place = rate = acceleration = earlier = 0.0
        for index in range(outputs.shape[1]):
            out, time = outputs[run, index], air.start + index * step
            out[SWAY], moving = place, rate + step / 2 * acceleration
            for axis in range(6 if sway.angular > 0 else 0):
                motion[axis] = sway.shape[axis] * place
                motion[6 + axis] = sway.shape[axis] * moving
                # The last acceleration alone would lag, and the blades' mass would then damp.
                motion[12 + axis] = sway.shape[axis] * (2 * acceleration - earlier)
            out[DISC_WIND], out[6], out[7] = sample_wind(
                air, winds[run], state[AZIMUTH], body.blades, time, work
            )
            speed = state[SPEED] + step / 2 * state[SPEED_RATE]
            generator = speed - motion[9]
            if body.stiffness > 0:
                generator = state[GENERATOR] + step / 2 * state[GENERATOR_RATE]
            if len(control.filters):
                nodding = motion[12] - control.feedback_below * motion[16]
                wind = out[DISC_WIND] - motion[6]
                regulate(control, estimator, settings, generator, wind, nodding, step)
            turn_modes(modes, settings[PITCH], speed, work)

            for load in range(6):
                work.loads[load] = 0.0
            cosine, sine = math.cos(state[AZIMUTH]), math.sin(state[AZIMUTH])
            for blade in range(body.blades):
                own = state[FIRST_BLADE + blade * BLADE_STATES :]
                for mode in range(MODES):
                    work.amount[blade, mode] = own[mode]
                    work.rate[blade, mode] = (
                        own[_RATE + mode] + step / 2 * own[_ACCELERATION + mode]
                    )
                work.cosine[blade], work.sine[blade] = cosine, sine
                cosine, sine = (
                    cosine * turn_cos - sine * turn_sin,
                    sine * turn_cos + cosine * turn_sin,
                )
            for blade in range(body.blades):
                lags = state[FIRST_BLADE + blade * BLADE_STATES + _LAG :]
                meet_wind(table, blade, speed, work)
                look_up_forces(table, settings[PITCH], step, lags, work)
                sum_forces(blade, work)
            out[AIR_THRUST], out[AIR_TORQUE] = (
                body.share * work.loads[0],
                body.share * work.loads[3],
            )
            out[ROTOR_SPEED], out[BLADE_PITCH] = speed, settings[PITCH]
            out[SHAFT_POWER] = settings[TORQUE] * generator

            driving, inertia = _bend(body, modes, speed, work)
            out[3] = _turn(body, speed, generator, driving, inertia, settings[TORQUE], state, work)
            _shake(body, speed, state, work)
            # The rotor is a gyroscope, and its thrust and torque turn with the hub.
            momentum = body.polar * speed + body.gear * body.generator * generator
            out[0] = body.share * work.loads[0]
            out[1] = body.share * work.loads[1] + motion[5] * out[0]
            out[2] = body.share * work.loads[2] - motion[4] * out[0]
            out[4] = body.share * work.loads[4] + motion[5] * out[3] - motion[11] * momentum
            out[5] = body.share * work.loads[5] - motion[4] * out[3] + motion[10] * momentum
            if sway.angular > 0:
                force = 0.0
                for axis in range(6):
                    force += sway.shape[axis] * out[axis]
                place = place if index else force / sway.angular**2
                force -= sway.angular * (2 * sway.damping * moving + sway.angular * place)
                earlier, acceleration = acceleration, force
                rate += step * acceleration
                place += step * rate


@compiled
def _bend(body: Body, modes: Modes, speed: float, work: Work) -> tuple[float, float]:
    """Make `work.force` the modal accelerations of a rotor that keeps its speed.

    Return the torque and the inertia that are left to change that speed, since the blades give.
    """
    driving, inertia, motion = body.share * work.loads[3], body.polar, work.motion
    for blade in range(body.blades):
        cosine, sine = work.cosine[blade], work.sine[blade]
        whirl = speed * (2 * (motion[11] * cosine - motion[10] * sine) + speed * body.cone)
        whirl += motion[16] * cosine + motion[17] * sine
        sideways = -motion[13] * cosine - motion[14] * sine
        for mode in range(MODES):
            force = work.force[blade, mode] - work.moment_x[mode] * whirl
            force -= work.force_x[mode] * motion[12] + work.force_t[mode] * sideways
            force -= 2 * modes.damping[mode] * modes.angular[mode] * work.rate[blade, mode]
            for other in range(MODES):
                force -= work.stiffness[mode, other] * work.amount[blade, other]
            work.force[blade, mode] = force
            driving -= body.share * work.moment_t[mode] * force
            inertia -= body.share * work.moment_t[mode] * work.moment_t[mode]
    return driving, inertia


@compiled
def _turn(
    body: Body,
    speed: float,
    generator: float,
    driving: float,
    inertia: float,
    torque: float,
    state: Array,
    work: Work,
) -> float:
    """Step the drivetrain under the generator's `torque`, and return that on the nacelle."""
    step, gear, roll, roll_rate = body.step, body.gear, work.motion[9], work.motion[15]
    braking, geared = torque / body.efficiency, gear * body.generator
    if body.held:
        shaft, speed_rate, generator_rate = driving, 0.0, 0.0
    elif body.stiffness > 0:
        shaft = body.stiffness * state[TWIST] + body.damping * (speed - roll - generator)
        speed_rate = (driving - shaft) / inertia
        generator_rate = ((shaft - braking) / geared - roll_rate) / gear
        state[GENERATOR] += step * generator_rate
        state[GENERATOR_RATE] = generator_rate
        state[TWIST] += step * (state[SPEED] + step * speed_rate - state[GENERATOR])
        state[TWIST] -= step * (roll + step / 2 * roll_rate)
    else:
        speed_rate = (driving - braking + geared * (gear - 1) * roll_rate) / (
            inertia + gear * geared
        )
        generator_rate = speed_rate - roll_rate
        shaft = braking + geared * (gear * generator_rate + roll_rate)
    state[SPEED] += step * speed_rate
    state[SPEED_RATE] = speed_rate
    state[AZIMUTH] += step * state[SPEED]
    return shaft - body.generator * (gear * generator_rate + roll_rate)


@compiled
def _shake(body: Body, speed: float, state: Array, work: Work) -> None:
    """Step the blades' modes, and add their inertial loads to the hub's."""
    for blade in range(body.blades):
        own = state[FIRST_BLADE + blade * BLADE_STATES :]
        axial = radial = tangential = bending = 0.0
        for mode in range(MODES):
            acceleration = work.force[blade, mode] - work.moment_t[mode] * state[SPEED_RATE]
            spin = speed * speed * own[mode]
            axial -= work.force_x[mode] * acceleration
            radial += 2 * speed * work.force_t[mode] * work.rate[blade, mode]
            tangential -= work.force_t[mode] * (acceleration - spin)
            bending += work.moment_x[mode] * (acceleration + spin)
            own[_ACCELERATION + mode] = acceleration
            own[_RATE + mode] += body.step * acceleration
            own[mode] += body.step * own[_RATE + mode]
        add_loads(blade, (axial, radial, tangential), (0.0, 0.0, bending), work)
