"""The rotor's nonlinear time step, for a hub whose motion is given.

Axes are the shaft's. A blade at azimuth a, zero when it is up, points along (0, -sin a, cos a),
called radial, and moves along (0, -cos a, -sin a), called tangential. Stepping is by leapfrog:
a speed is stored half a step behind its place, and predicted with the last acceleration.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uq.loads.waves import Array
from uq.rotor.aerodynamics import DIRECTION_STEP, PITCH_STEP, ForceTable
from uq.rotor.blade import MODES, STATIONS, Modes, Stations
from uq.rotor.control import PITCH, TORQUE, Control, Estimator, clamp, compiled, entry, regulate

AZIMUTH, SPEED, SPEED_RATE, TWIST, GENERATOR, GENERATOR_RATE, FIRST_BLADE = range(7)
_RATE, _ACCELERATION, _LAG = MODES, 2 * MODES, 3 * MODES
BLADE_STATES = 3 * MODES + 2 * STATIONS
CONTROL = FIRST_BLADE + 3 * BLADE_STATES
"""States: the drivetrain's; each blade's modal places, rates, accelerations and airfoil lags;
and from CONTROL on the controller's."""

DISC_WIND, ROTOR_SPEED, BLADE_PITCH, AIR_THRUST, AIR_TORQUE, SHAFT_POWER, OUTPUTS = range(8, 15)
"""Outputs: the six hub loads, the two tower gusts, and these."""
MOTIONS = 18
"""The hub's six displacements, then its velocities, then its accelerations."""

_SHAPE_X, _SHAPE_T, _SLOPE_X = range(3)
_FORCE_X, _FORCE_T, _MOMENT_X, _MOMENT_T, _STIFFNESS, _MODAL, _SPEEDS = 0, 1, 2, 3, 4, 7, 10


class Body(NamedTuple):
    """The rotor's constants. Each of the `blades` that are stepped counts `share` times.

    The airfoils' lag is `delay` chords of travel. A shaft of no `stiffness` is rigid, and a rotor
    that is `held` keeps its speed.
    """

    step: float
    blades: int
    share: float
    held: bool
    density: float
    delay: float
    precone: float
    polar: float
    generator: float
    gear: float
    stiffness: float
    damping: float
    efficiency: float


class Air(NamedTuple):
    """The wind on the stations' rings, at even azimuths, in level axes.

    It is a run's mean wind times `profile` (azimuths, STATIONS), plus `gain` times the periodic
    `gusts` (azimuths, times, 3 STATIONS), which are `gust_step` apart and hold one component after
    another. A run begins at `start`. `tower` (STATIONS,) is the tower's radius at each ring's foot,
    and `below` each ring's weight in the tower's gusts.
    """

    profile: Array
    gusts: NDArray[np.float32]
    tower: Array
    below: Array
    gust_step: float = 1.0
    gain: float = 0.0
    start: float = 0.0
    tilt: float = 0.0
    overhang: float = 0.0


@entry
def advance(
    body: Body,
    stations: Stations,
    modes: Modes,
    table: ForceTable,
    control: Control,
    estimator: Estimator,
    air: Air,
    winds: Array,
    motions: Array,
    states: Array,
    outputs: Array,
    work: Array,
) -> None:
    """Step each row of `states` (runs, n) in place, and fill `outputs` (runs, steps, OUTPUTS).

    A run has one of the mean `winds` and one row of `motions`. `work` is (4, 3 STATIONS, MODES).
    """
    step, terms, seen = body.step, work[3], work[0]
    cos_tilt, sin_tilt = math.cos(air.tilt), math.sin(air.tilt)
    turn_cos, turn_sin = math.cos(2 * np.pi / body.blades), math.sin(2 * np.pi / body.blades)
    for run in range(len(states)):
        state, motion = states[run], motions[run]
        settings = state[CONTROL:]
        for index in range(outputs.shape[1]):
            out = outputs[run, index]
            _sample(
                body, stations, air, winds[run], state[AZIMUTH], air.start + index * step, seen, out
            )
            speed = state[SPEED] + step / 2 * state[SPEED_RATE]
            generator = speed - motion[9]
            if body.stiffness > 0:
                generator = state[GENERATOR] + step / 2 * state[GENERATOR_RATE]
            if len(control.filters):
                nodding = motion[12] - control.feedback_below * motion[16]
                wind = out[DISC_WIND] - motion[6]
                regulate(control, estimator, settings, generator, wind, nodding, step)
            pitch = settings[PITCH]
            cos_pitch, sin_pitch = math.cos(pitch), math.sin(pitch)
            _pitched(modes, cos_pitch, sin_pitch, speed, work[1], terms)

            for load in range(6):
                out[load] = 0.0
            cosine, sine = math.cos(state[AZIMUTH]), math.sin(state[AZIMUTH])
            for blade in range(body.blades):
                angles = (cosine, sine, cos_pitch, sin_pitch, cos_tilt, sin_tilt)
                _blade_in_air(
                    body,
                    stations,
                    table,
                    air,
                    blade,
                    angles,
                    pitch,
                    speed,
                    motion,
                    state,
                    work,
                    out,
                )
                cosine, sine = (
                    cosine * turn_cos - sine * turn_sin,
                    sine * turn_cos + cosine * turn_sin,
                )
            out[AIR_THRUST], out[AIR_TORQUE] = out[0], out[3]
            out[ROTOR_SPEED], out[BLADE_PITCH] = speed, pitch
            out[SHAFT_POWER] = settings[TORQUE] * generator
            _accelerate(body, modes, speed, generator, settings[TORQUE], motion, state, work, out)


@compiled
def _sample(
    body: Body,
    stations: Stations,
    air: Air,
    wind: float,
    azimuth: float,
    time: float,
    seen: Array,
    out: Array,
) -> None:
    """The wind `seen` (3 STATIONS, blades), its mean over the blades, and the tower's gusts."""
    gusts, times, azimuths = air.gusts, air.gusts.shape[1], air.profile.shape[0]
    place = time / air.gust_step
    late = place - math.floor(place)
    now = int(math.floor(place)) % times
    then = now + 1 if now + 1 < times else 0
    total = area = 0.0
    for blade in range(body.blades):
        place = azimuth / (2 * np.pi) + blade / body.blades
        place = clamp((place - np.floor(place)) * azimuths, 0.0, azimuths - 1e-9)
        here = int(place)
        past, there = place - here, here + 1 if here + 1 < azimuths else 0
        for k in range(3 * STATIONS):
            early = gusts[here, now, k] + past * (gusts[there, now, k] - gusts[here, now, k])
            later = gusts[here, then, k] + past * (gusts[there, then, k] - gusts[here, then, k])
            seen[k, blade] = air.gain * (early + late * (later - early))
        for k in range(STATIONS):
            profile = air.profile[here, k] + past * (air.profile[there, k] - air.profile[here, k])
            seen[k, blade] += wind * profile
            total += seen[k, blade] * stations.radius[k] * stations.width[k]
            area += stations.radius[k] * stations.width[k]
    out[DISC_WIND] = total / area
    for component in range(2):
        total = 0.0
        for k in range(STATIONS):
            at = component * STATIONS + k
            early, later = gusts[azimuths // 2, now, at], gusts[azimuths // 2, then, at]
            total += air.below[k] * (early + late * (later - early))
        out[6 + component] = air.gain * total


@compiled
def _pitched(
    modes: Modes, cosine: float, sine: float, speed: float, shapes: Array, terms: Array
) -> None:
    """Turn the modes by the pitch, into axial and tangential parts, and stiffen them."""
    for mode in range(MODES):
        for k in range(STATIONS):
            flap, chord = modes.shape[0, k, mode], modes.shape[1, k, mode]
            shapes[3 * k + _SHAPE_X, mode] = cosine * flap - sine * chord
            shapes[3 * k + _SHAPE_T, mode] = sine * flap + cosine * chord
            shapes[3 * k + _SLOPE_X, mode] = (
                cosine * modes.slope[0, k, mode] - sine * modes.slope[1, k, mode]
            )
        terms[_FORCE_X, mode] = cosine * modes.force[0, mode] - sine * modes.force[1, mode]
        terms[_FORCE_T, mode] = sine * modes.force[0, mode] + cosine * modes.force[1, mode]
        terms[_MOMENT_X, mode] = cosine * modes.moment[0, mode] - sine * modes.moment[1, mode]
        terms[_MOMENT_T, mode] = sine * modes.moment[0, mode] + cosine * modes.moment[1, mode]
        for other in range(MODES):
            terms[_STIFFNESS + other, mode] = (speed * speed) * (
                sine * sine * modes.stiffening[0, other, mode]
                + sine * cosine * modes.stiffening[1, other, mode]
                + cosine * cosine * modes.stiffening[2, other, mode]
            )
        terms[_STIFFNESS + mode, mode] += modes.angular[mode] * modes.angular[mode]


@compiled
def _blade_in_air(
    body: Body,
    stations: Stations,
    table: ForceTable,
    air: Air,
    blade: int,
    angles: tuple[float, ...],
    pitch: float,
    speed: float,
    motion: Array,
    state: Array,
    work: Array,
    out: Array,
) -> None:
    """Add one blade's air loads to `out`, and leave its modal forces and rates in `work`."""
    cosine, sine, cos_pitch, sin_pitch, cos_tilt, sin_tilt = angles
    first, values = FIRST_BLADE + blade * BLADE_STATES, table.values
    for mode in range(MODES):
        work[3, _MODAL + blade, mode] = 0.0
        work[3, _SPEEDS + blade, mode] = (
            state[first + _RATE + mode] + body.step / 2 * state[first + _ACCELERATION + mode]
        )
    place = clamp((pitch - table.pitch) / PITCH_STEP, 0.0, values.shape[1] - 1.000001)
    row = int(place)
    above = place - row
    axial = radial = tangential = about_x = about_radial = about_tangential = 0.0
    for k in range(STATIONS):
        x, radius, lean = stations.offset[k], stations.radius[k], stations.lean[k]
        ahead = x_rate = ahead_rate = 0.0
        for mode in range(MODES):
            amount, rate = state[first + mode], work[3, _SPEEDS + blade, mode]
            x += work[1, 3 * k + _SHAPE_X, mode] * amount
            ahead += work[1, 3 * k + _SHAPE_T, mode] * amount
            lean += work[1, 3 * k + _SLOPE_X, mode] * amount
            x_rate += work[1, 3 * k + _SHAPE_X, mode] * rate
            ahead_rate += work[1, 3 * k + _SHAPE_T, mode] * rate
        y, z = -radius * sine - ahead * cosine, radius * cosine - ahead * sine
        u, v, w = work[0, k, blade], work[0, STATIONS + k, blade], work[0, 2 * STATIONS + k, blade]
        if cosine < 0 and air.tower[k] > 0:
            # Potential flow round a cylinder, faded in below the hub.
            gap = x * cos_tilt + z * sin_tilt - air.overhang
            square = air.tower[k] * air.tower[k]
            distance = clamp(gap * gap + y * y, square, np.inf)
            strength = u * clamp(-4 * cosine, 0.0, 1.0) * square / (distance * distance)
            u, v = u - strength * (gap * gap - y * y), v - 2 * strength * gap * y
        u, w = u * cos_tilt - w * sin_tilt, u * sin_tilt + w * cos_tilt
        u, v, w = (
            u - motion[4] * w + motion[5] * v - motion[6] - motion[10] * z + motion[11] * y,
            v - motion[5] * u - motion[7] - motion[11] * x,
            w + motion[4] * u - motion[8] + motion[10] * x,
        )
        upright = 1 - lean * lean / 2
        normal = u * upright - lean * (w * cosine - v * sine + speed * ahead) - x_rate
        along = speed * radius + v * cosine + w * sine + ahead_rate

        direction = normal / (abs(normal) + abs(along) + 1e-9)
        direction = 2 - direction if along < 0 else direction
        place = clamp(
            (direction - table.direction) / DIRECTION_STEP, 0.0, values.shape[2] - 1.000001
        )
        column = int(place)
        flap = _between(values, k, row, column, k * 0, above, place - column)
        chord = _between(values, k, row, column, k * 0 + 1, above, place - column)
        square = _between(values, k, row, column, k * 0 + 2, above, place - column)
        square *= normal * normal + along * along
        if body.delay > 0:
            at = first + _LAG + 2 * k
            travel = body.step / 2 * math.sqrt(square)
            share = travel / (travel + body.delay * stations.chord[k])
            flap_change, chord_change = share * (flap - state[at]), share * (chord - state[at + 1])
            flap, chord = state[at] + flap_change, state[at + 1] + chord_change
            state[at], state[at + 1] = flap + flap_change, chord + chord_change

        pressure = body.density / 2 * square * stations.chord[k] * stations.width[k]
        lifting = pressure * (flap * cos_pitch - chord * sin_pitch)
        driving = pressure * (flap * sin_pitch + chord * cos_pitch)
        for mode in range(MODES):
            work[3, _MODAL + blade, mode] += (
                lifting * work[1, 3 * k + _SHAPE_X, mode]
                + driving * work[1, 3 * k + _SHAPE_T, mode]
            )
        pushing, outward = lifting * upright, -lifting * lean
        axial, radial, tangential = axial + pushing, radial + outward, tangential + driving
        about_x += radius * driving - ahead * outward
        about_radial += ahead * pushing - x * driving
        about_tangential += x * outward - radius * pushing
    _add(out, blade * 0, body.share, cosine, sine, axial, radial, tangential)
    _add(out, blade * 0 + 3, body.share, cosine, sine, about_x, about_radial, about_tangential)
    work[2, blade, 0], work[2, blade, 1] = cosine, sine


@compiled
def _between(
    values: NDArray[np.float32], k: int, i: int, j: int, part: int, up: float, along: float
) -> float:
    low = (1 - along) * values[k, i, j, part] + along * values[k, i, j + 1, part]
    high = (1 - along) * values[k, i + 1, j, part] + along * values[k, i + 1, j + 1, part]
    return low + up * (high - low)


@compiled
def _add(
    out: Array,
    first: int,
    share: float,
    cosine: float,
    sine: float,
    axial: float,
    radial: float,
    tangential: float,
) -> None:
    out[first] += share * axial
    out[first + 1] -= share * (radial * sine + tangential * cosine)
    out[first + 2] += share * (radial * cosine - tangential * sine)


@compiled
def _accelerate(
    body: Body,
    modes: Modes,
    speed: float,
    generator: float,
    torque: float,
    motion: Array,
    state: Array,
    work: Array,
    out: Array,
) -> None:
    """Solve for the accelerations, add the inertial loads to `out`, and take the step."""
    step, gear, terms = body.step, body.gear, work[3]
    driving, inertia = out[3], body.polar
    for blade in range(body.blades):
        first, cosine, sine = (
            FIRST_BLADE + blade * BLADE_STATES,
            work[2, blade, 0],
            work[2, blade, 1],
        )
        whirl = speed * (2 * (motion[11] * cosine - motion[10] * sine) + speed * body.precone)
        whirl += motion[16] * cosine + motion[17] * sine
        sideways = -motion[13] * cosine - motion[14] * sine
        for mode in range(MODES):
            force = terms[_MODAL + blade, mode] - terms[_MOMENT_X, mode] * whirl
            force -= terms[_FORCE_X, mode] * motion[12] + terms[_FORCE_T, mode] * sideways
            force -= 2 * modes.damping[mode] * modes.angular[mode] * terms[_SPEEDS + blade, mode]
            for other in range(MODES):
                force -= terms[_STIFFNESS + other, mode] * state[first + other]
            terms[_MODAL + blade, mode] = force
            driving -= body.share * terms[_MOMENT_T, mode] * force
            inertia -= body.share * terms[_MOMENT_T, mode] * terms[_MOMENT_T, mode]

    braking, geared = torque / body.efficiency, gear * body.generator
    if body.held:
        shaft, speed_rate, generator_rate = out[3], 0.0, 0.0
    elif body.stiffness > 0:
        shaft = body.stiffness * state[TWIST] + body.damping * (speed - motion[9] - generator)
        speed_rate = (driving - shaft) / inertia
        generator_rate = ((shaft - braking) / geared - motion[15]) / gear
        state[GENERATOR] += step * generator_rate
        state[GENERATOR_RATE] = generator_rate
        state[TWIST] += step * (state[SPEED] + step * speed_rate - state[GENERATOR])
        state[TWIST] -= step * (motion[9] + step / 2 * motion[15])
    else:
        speed_rate = (driving - braking + geared * (gear - 1) * motion[15]) / (
            inertia + gear * geared
        )
        generator_rate = speed_rate - motion[15]
        shaft = braking + geared * (gear * generator_rate + motion[15])
    state[SPEED] += step * speed_rate
    state[SPEED_RATE] = speed_rate
    state[AZIMUTH] += step * state[SPEED]

    for blade in range(body.blades):
        first, cosine, sine = (
            FIRST_BLADE + blade * BLADE_STATES,
            work[2, blade, 0],
            work[2, blade, 1],
        )
        axial = radial = tangential = bending = 0.0
        for mode in range(MODES):
            acceleration = terms[_MODAL + blade, mode] - terms[_MOMENT_T, mode] * speed_rate
            spin = speed * speed * state[first + mode]
            axial -= terms[_FORCE_X, mode] * acceleration
            radial += 2 * speed * terms[_FORCE_T, mode] * terms[_SPEEDS + blade, mode]
            tangential -= terms[_FORCE_T, mode] * (acceleration - spin)
            bending += terms[_MOMENT_X, mode] * (acceleration + spin)
            state[first + _ACCELERATION + mode] = acceleration
            state[first + _RATE + mode] += step * acceleration
            state[first + mode] += step * state[first + _RATE + mode]
        _add(out, blade * 0, body.share, cosine, sine, axial, radial, tangential)
        _add(out, blade * 0 + 3, body.share, cosine, sine, 0.0, 0.0, bending)
    out[3] = shaft - body.generator * (gear * generator_rate + motion[15])
    momentum = body.polar * speed + geared * generator
    out[1] += motion[5] * out[0]
    out[2] -= motion[4] * out[0]
    out[4] += motion[5] * out[3] - motion[11] * momentum
    out[5] += motion[10] * momentum - motion[4] * out[3]
