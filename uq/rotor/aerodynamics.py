"""Blade-element momentum theory, tabulated so that a time step needs no iteration.

The momentum balance is explicit in the inflow angle (Ning, Wind Energy 17, 2014). So that angle
is swept, and the forces are tabulated against the free wind's direction that each one implies.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uq.loads.waves import Array
from uq.rotor.blade import STATIONS, Stations, blade_stations
from uq.rotor.description import Induction, Turbine

FEATHERED = np.pi / 2
HIGHEST_PITCH = np.radians(55.0)
PITCH_STEP = np.radians(1.0)
DIRECTION_STEP = 0.004
_INFLOW = np.radians(np.r_[np.arange(-19.95, 30, 0.1), np.arange(30.0, 170, 0.5)])
_LEAST_SINE = 0.02
"""Keeps the swirl that drag induces finite where no air passes the disc."""


class ForceTable(NamedTuple):
    """`values` (STATIONS, pitches, directions, 3) holds the flapwise and chordwise force
    coefficients, and the square of the relative speed with induction over that without.

    A direction is normal / (|normal| + |tangential|) of the free wind that meets the blade, or two
    less that if the wind comes from behind. Both axes are even, from `pitch` and `direction`.
    """

    values: NDArray[np.float32]
    pitch: float
    direction: float


def operating_forces(turbine: Turbine, lowest_pitch: float) -> ForceTable:
    """With the wake in equilibrium."""
    first = np.floor(lowest_pitch / PITCH_STEP) - 2
    pitches = np.arange(first, HIGHEST_PITCH / PITCH_STEP + 1)[:, None] * PITCH_STEP
    directions = np.arange(-0.2, 1.4, DIRECTION_STEP)
    stations = blade_stations(turbine)
    values = np.empty((STATIONS, len(pitches), len(directions), 3), np.float32)
    for station in range(STATIONS):
        lift, drag = _polar(turbine, stations.span[station], _INFLOW - pitches)
        solidity = turbine.blades * stations.chord[station] / (2 * np.pi * stations.radius[station])
        loss = _loss(turbine, stations, station)
        normal, tangential = _free_wind(lift, drag, solidity, loss, turbine.induction)
        # Where several inflow angles balance, the largest is the windmill's.
        met = np.minimum.accumulate(_direction(normal, tangential)[:, ::-1], axis=1)[:, ::-1]
        columns = (*_on_blade(lift, drag, _INFLOW - pitches), 1 / (normal**2 + tangential**2))
        for row in range(len(pitches)):
            kept = np.r_[np.diff(met[row]) > 0, True]
            for index, column in enumerate(columns):
                values[station, row, :, index] = np.interp(
                    directions, met[row, kept], column[row, kept]
                )
    return ForceTable(values, float(pitches[0, 0]), float(directions[0]))


def idling_forces(turbine: Turbine) -> ForceTable:
    """Feathered, without induction, for wind from any side."""
    directions = np.arange(-1.0, 3.0 + DIRECTION_STEP, DIRECTION_STEP)
    normal = np.where(directions > 1, 2 - directions, directions)
    angle = np.arctan2(normal, np.where(directions > 1, -1, 1) * (1 - np.abs(normal))) - FEATHERED
    values = np.ones((STATIONS, 2, len(directions), 3), np.float32)
    for station, span in enumerate(blade_stations(turbine).span):
        values[station, :, :, :2] = np.transpose(_on_blade(*_polar(turbine, span, angle), angle))
    return ForceTable(values, FEATHERED, -1.0)


def _polar(turbine: Turbine, span: float, angle: Array) -> tuple[Array, Array]:
    """Lift and drag between two nodes' airfoils, at an `angle` to the untwisted chord."""
    shape = turbine.shape
    attack = (angle - np.interp(span, shape.span, shape.twist) + np.pi) % (2 * np.pi) - np.pi
    place = float(np.interp(span, shape.span, np.arange(len(shape.span))))
    inner = min(int(place), len(shape.span) - 2)
    lift, drag = np.zeros((2, *attack.shape))
    for polar, weight in zip(
        shape.polars[inner : inner + 2], (inner + 1 - place, place - inner), strict=True
    ):
        lift += weight * np.interp(attack, polar.angle, polar.lift)
        drag += weight * np.interp(attack, polar.angle, polar.drag)
    return lift, drag


def _loss(turbine: Turbine, stations: Stations, station: int) -> Array:
    """Prandtl's factor at each inflow angle."""
    along = turbine.hub_radius + stations.span[station]
    gaps = []
    if turbine.induction.tip_loss:
        gaps.append((turbine.radius - along) / along)
    if turbine.induction.hub_loss and turbine.hub_radius > 0:
        gaps.append(stations.span[station] / turbine.hub_radius)
    loss = np.ones(len(_INFLOW))
    for gap in gaps:
        loss *= 2 / np.pi * np.arccos(np.exp(-turbine.blades / 2 * gap / np.abs(np.sin(_INFLOW))))
    return loss


def _free_wind(
    lift: Array, drag: Array, solidity: float, loss: Array, induction: Induction
) -> tuple[Array, Array]:
    """The normal and tangential wind, over the relative speed, that give each inflow angle.

    Beyond an induction of 0.4 the thrust is Buhl's parabola (NREL/TP-500-36834).
    """
    sine, cosine = np.sin(_INFLOW), np.cos(_INFLOW)
    thrust = solidity * (lift * cosine + induction.axial_drag * drag * sine)
    linear, constant = (4 * loss - 20 / 3) * sine, (50 / 9 - 4 * loss) * sine**2 - thrust
    heavy = (np.sqrt(np.maximum(linear**2 - 8 * constant, 0.0)) - linear) / 4
    light = (sine > 0) & (thrust < 8 / 3 * loss * sine**2)
    normal = np.where(light, sine + thrust / (4 * loss * sine), heavy)
    braking = induction.swirl_drag * drag * cosine / np.maximum(np.abs(sine), _LEAST_SINE)
    return normal, cosine - induction.swirl * solidity * (lift - braking) / (4 * loss)


def _direction(normal: Array, tangential: Array) -> Array:
    share = normal / (np.abs(normal) + np.abs(tangential))
    return np.where(tangential < 0, 2 - share, share)


def _on_blade(lift: Array, drag: Array, angle: Array) -> tuple[Array, Array]:
    """Flapwise and chordwise, in axes that turn with the pitch."""
    sine, cosine = np.sin(angle), np.cos(angle)
    return lift * cosine + drag * sine, lift * sine - drag * cosine
