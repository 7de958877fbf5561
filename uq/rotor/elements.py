"""The air loads on one blade in one time step.

Axes are the shaft's. A blade at azimuth a, zero when it is up, points along (0, -sin a, cos a),
called radial, and moves along (0, -cos a, -sin a), called tangential.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from uq.loads.waves import Array
from uq.rotor.aerodynamics import DIRECTION_STEP, PITCH_STEP, ForceTable
from uq.rotor.blade import MODES, STATIONS, Modes, Stations
from uq.rotor.compiling import clamp, compiled

LANES = 8
"""The stations, and idle ones that round their number up to the processor's vectors."""
_ALONG_BLADE = "radius offset lean area travel weight tower x ahead leaning place square flap chord"
WORK = np.dtype(
    [
        *((name, float, LANES) for name in _ALONG_BLADE.split()),
        *((name, float, (2, MODES, LANES)) for name in ("shapes", "slopes")),
        *((name, float, (MODES, LANES)) for name in ("shape_x", "shape_t", "slope_x")),
        *((name, float, MODES) for name in ("force_x", "force_t", "moment_x", "moment_t")),
        *((name, float, (3, MODES)) for name in ("amount", "rate", "force")),
        *((name, float, 3) for name in ("cosine", "sine")),
        *((name, float) for name in ("cos_pitch", "sin_pitch", "cos_tilt", "sin_tilt")),
        *((name, float) for name in ("overhang", "root")),
        ("stiffness", float, (MODES, MODES)),
        ("wind", float, (3, 3 * LANES)),
        ("motion", float, 18),
        ("loads", float, 6),
    ]
)
"""The stations' constants and what a step finds on its way, in one record: the compiler then
knows that they do not overlap, and treats the stations together. Axes of 3 are the blades'."""
Work = Any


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


def work_for(stations: Stations, modes: Modes, air: Air, density: float, delay: float) -> Work:
    """(1,) of WORK, for air of a `density` and airfoils that lag by `delay` chords of travel."""
    work = np.zeros(1, WORK)
    swept = stations.radius * stations.width
    for name, values in {
        "radius": stations.radius,
        "offset": stations.offset,
        "lean": stations.lean,
        "area": density / 2 * stations.chord * stations.width,
        "travel": delay * stations.chord,
        "weight": swept / swept.sum(),
        "tower": air.tower**2,
        "shapes": modes.shape,
        "slopes": modes.slope,
    }.items():
        work[name][..., :STATIONS] = values
    work["cos_tilt"], work["sin_tilt"] = np.cos(air.tilt), np.sin(air.tilt)
    work["overhang"], work["root"] = air.overhang, density / 2 * stations.root_drag
    return work


@compiled
def sample_wind(
    air: Air, wind: float, azimuth: float, blades: int, time: float, work: Work
) -> tuple[float, float, float]:
    """Find the wind at the blades. Return its mean over them, and the tower's two gusts."""
    gusts, azimuths, times = air.gusts, air.gusts.shape[0], air.gusts.shape[1]
    place = time / air.gust_step
    late = np.float32(place - np.floor(place))
    now = int(np.floor(place)) % times
    then = now + 1 if now + 1 < times else 0
    disc = along = across = 0.0
    for blade in range(blades):
        place = azimuth / (2 * np.pi) + blade / blades
        place = clamp((place - np.floor(place)) * azimuths, 0.0, azimuths - 1e-9)
        here = int(place)
        past, there = np.float32(place - here), here + 1 if here + 1 < azimuths else 0
        for component in range(3):
            for k in range(STATIONS):
                at = component * STATIONS + k
                early = gusts[here, now, at] + past * (gusts[there, now, at] - gusts[here, now, at])
                later = gusts[here, then, at]
                later += past * (gusts[there, then, at] - later)
                work.wind[blade, component * LANES + k] = air.gain * (
                    early + late * (later - early)
                )
        for k in range(STATIONS):
            profile = air.profile[here, k] + past * (air.profile[there, k] - air.profile[here, k])
            work.wind[blade, k] += wind * profile
            disc += work.wind[blade, k] * work.weight[k]
    early, later = gusts[azimuths // 2, now], gusts[azimuths // 2, then]
    for k in range(STATIONS):
        at = STATIONS + k
        along += air.below[k] * (early[k] + late * (later[k] - early[k]))
        across += air.below[k] * (early[at] + late * (later[at] - early[at]))
    return disc / blades, air.gain * along, air.gain * across


@compiled
def turn_modes(modes: Modes, pitch: float, speed: float, work: Work) -> None:
    """Turn the modes by the pitch, into axial and tangential parts, and stiffen them."""
    work.cos_pitch = cosine = math.cos(pitch)
    work.sin_pitch = sine = math.sin(pitch)
    for mode in range(MODES):
        for k in range(LANES):
            flap, chord = work.shapes[0, mode, k], work.shapes[1, mode, k]
            work.shape_x[mode, k] = cosine * flap - sine * chord
            work.shape_t[mode, k] = sine * flap + cosine * chord
            work.slope_x[mode, k] = (
                cosine * work.slopes[0, mode, k] - sine * work.slopes[1, mode, k]
            )
        work.force_x[mode] = cosine * modes.force[0, mode] - sine * modes.force[1, mode]
        work.force_t[mode] = sine * modes.force[0, mode] + cosine * modes.force[1, mode]
        work.moment_x[mode] = cosine * modes.moment[0, mode] - sine * modes.moment[1, mode]
        work.moment_t[mode] = sine * modes.moment[0, mode] + cosine * modes.moment[1, mode]
        for other in range(MODES):
            work.stiffness[mode, other] = (speed * speed) * (
                sine * sine * modes.stiffening[0, mode, other]
                + sine * cosine * modes.stiffening[1, mode, other]
                + cosine * cosine * modes.stiffening[2, mode, other]
            )
        work.stiffness[mode, mode] += modes.angular[mode] * modes.angular[mode]


@compiled
def _bent(shape: Array, k: int, amounts: Array, blade: int) -> float:
    return (
        shape[0, k] * amounts[blade, 0]
        + shape[1, k] * amounts[blade, 1]
        + shape[2, k] * amounts[blade, 2]
    )


@compiled
def meet_wind(table: ForceTable, blade: int, speed: float, work: Work) -> None:
    """Find where each station is, and the direction and size of the wind that it meets."""
    cosine, sine, motion = work.cosine[blade], work.sine[blade], work.motion
    below = clamp(-4 * cosine, 0.0, 1.0)
    last = table.values.shape[2] - 1.000001
    for k in range(LANES):
        x = work.x[k] = work.offset[k] + _bent(work.shape_x, k, work.amount, blade)
        ahead = work.ahead[k] = _bent(work.shape_t, k, work.amount, blade)
        lean = work.leaning[k] = work.lean[k] + _bent(work.slope_x, k, work.amount, blade)
        y, z = -work.radius[k] * sine - ahead * cosine, work.radius[k] * cosine - ahead * sine
        u, v, w = work.wind[blade, k], work.wind[blade, LANES + k], work.wind[blade, 2 * LANES + k]
        # Potential flow round the tower, faded in below the hub.
        gap = x * work.cos_tilt + z * work.sin_tilt - work.overhang
        distance = clamp(gap * gap + y * y, work.tower[k] + 1e-9, np.inf)
        strength = u * below * work.tower[k] / (distance * distance)
        u, v = u - strength * (gap * gap - y * y), v - 2 * strength * gap * y
        u, w = u * work.cos_tilt - w * work.sin_tilt, u * work.sin_tilt + w * work.cos_tilt
        # The hub's roll is part of the rotor's speed.
        u, v, w = (
            u - motion[4] * w + motion[5] * v - motion[6] - motion[10] * z + motion[11] * y,
            v - motion[5] * u - motion[7] - motion[11] * x,
            w + motion[4] * u - motion[8] + motion[10] * x,
        )
        normal = u * (1 - lean * lean / 2) - lean * (w * cosine - v * sine + speed * ahead)
        normal -= _bent(work.shape_x, k, work.rate, blade)
        along = speed * work.radius[k] + v * cosine + w * sine
        along += _bent(work.shape_t, k, work.rate, blade)
        direction = normal / (abs(normal) + abs(along) + 1e-9)
        direction = 2 - direction if along < 0 else direction
        work.place[k] = clamp((direction - table.direction) / DIRECTION_STEP, 0.0, last)
        work.square[k] = normal * normal + along * along


@compiled
def look_up_forces(table: ForceTable, pitch: float, step: float, lags: Array, work: Work) -> None:
    """Find the force coefficients, and step their `lags` by the trapezoid rule."""
    values = table.values
    place = clamp((pitch - table.pitch) / PITCH_STEP, 0.0, values.shape[1] - 1.000001)
    row = np.uint64(place)
    next_row, up = row + np.uint64(1), place - row
    for k in range(STATIONS):
        column = np.uint64(work.place[k])
        next_column, past = column + np.uint64(1), work.place[k] - column
        weights = (1 - up) * (1 - past), (1 - up) * past, up * (1 - past), up * past
        corners = (
            values[k, row, column],
            values[k, row, next_column],
            values[k, next_row, column],
            values[k, next_row, next_column],
        )
        flap = chord = induced = 0.0
        for corner in range(4):
            flap += weights[corner] * corners[corner][0]
            chord += weights[corner] * corners[corner][1]
            induced += weights[corner] * corners[corner][2]
        work.square[k] *= induced
        if work.travel[k] > 0:
            travel = step / 2 * math.sqrt(work.square[k])
            share = travel / (travel + work.travel[k])
            flap_change, chord_change = (
                share * (flap - lags[2 * k]),
                share * (chord - lags[2 * k + 1]),
            )
            flap, chord = lags[2 * k] + flap_change, lags[2 * k + 1] + chord_change
            lags[2 * k], lags[2 * k + 1] = flap + flap_change, chord + chord_change
        work.flap[k], work.chord[k] = flap, chord


@compiled
def sum_forces(blade: int, work: Work) -> None:
    """Set a blade's modal forces, and add its air loads to the hub's."""
    axial = radial = tangential = about_x = about_radial = about_tangential = 0.0
    first = second = third = 0.0
    for k in range(LANES):
        pressure, lean = work.area[k] * work.square[k], work.leaning[k]
        lifting = pressure * (work.flap[k] * work.cos_pitch - work.chord[k] * work.sin_pitch)
        driving = pressure * (work.flap[k] * work.sin_pitch + work.chord[k] * work.cos_pitch)
        first += lifting * work.shape_x[0, k] + driving * work.shape_t[0, k]
        second += lifting * work.shape_x[1, k] + driving * work.shape_t[1, k]
        third += lifting * work.shape_x[2, k] + driving * work.shape_t[2, k]
        pushing, outward = lifting * (1 - lean * lean / 2), -lifting * lean
        axial, radial, tangential = axial + pushing, radial + outward, tangential + driving
        about_x += work.radius[k] * driving - work.ahead[k] * outward
        about_radial += work.ahead[k] * pushing - work.x[k] * driving
        about_tangential += work.x[k] * outward - work.radius[k] * pushing
    work.force[blade, 0], work.force[blade, 1], work.force[blade, 2] = first, second, third
    # The bare root is a bluff body at the hub, in the innermost station's wind.
    wind = work.wind[blade, 0] - work.motion[6]
    across = (
        work.wind[blade, LANES] * work.cosine[blade]
        + work.wind[blade, 2 * LANES] * work.sine[blade]
    )
    axial += work.root * abs(wind) * wind
    tangential -= work.root * abs(wind) * across
    add_loads(blade, (axial, radial, tangential), (about_x, about_radial, about_tangential), work)


@compiled
def add_loads(blade: int, force: tuple[float, ...], moment: tuple[float, ...], work: Work) -> None:
    """Add to the hub's loads a blade's, which are axial, radial and tangential."""
    cosine, sine = work.cosine[blade], work.sine[blade]
    for first, (axial, radial, tangential) in ((0, force), (3, moment)):
        work.loads[first] += axial
        work.loads[first + 1] -= radial * sine + tangential * cosine
        work.loads[first + 2] += radial * cosine - tangential * sine
