"""A typical rotor, made to follow a curve of thrust and rotor speed against wind."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from distributions.errors import InputError
from distributions.messages import MessageList, void
from uq.loads.waves import Array
from uq.rotor import typical
from uq.rotor.blade import rotor_inertia
from uq.rotor.cache import remembered
from uq.rotor.description import Drivetrain, Turbine
from uq.rotor.operation import RPM, Operation, Untuned, pitch_for, regulation
from uq.rotor.steady import held_loads

_FINE = float(np.radians(-1.0))
_NEAR_PEAK = 0.95
"""Thrust above this share of its peak may be shaved, and below it is regulated."""
_VARIABLE_SPEED = np.linspace(0.65, 0.85, 9)
"""Over the wind of peak thrust: the middle of the range in which the speed varies."""
_RESERVE = 1.15
"""The most lift that the peak thrust may ask of an airfoil, over that which it is designed for."""
_PEAK_WINDS = 5.0, 18.0
_LEAST_RATIO = 3.5
_USUAL_THRUST, _MOST_THRUST = 0.75, 1.25
_SMALLEST = 20.0
_ABOUT_THE_PEAK = np.array([0.1, 0.9, 1.0, 1.01, 1.03, 1.07, 1.15, 1.3, 1.6, 2.0, 3.0])
_GOOD_FIT, _NO_FIT = 0.15, 0.5


class _NoSuchRotor(ValueError):
    """Why no pitch-regulated rotor has this curve."""


@dataclass(frozen=True, eq=False)
class _Curve:
    """The disc's mean `wind` along the shaft, with `thrust` and `speed`, and the `peak`'s index."""

    wind: Array
    thrust: Array
    speed: Array
    peak: int

    def at(self, wind: Array) -> tuple[Array, Array]:
        """Thrust and speed as powers of the wind, and in proportion below the first point."""
        thrust, speed = (
            np.exp(np.interp(np.log(wind), np.log(self.wind), np.log(each)))
            for each in (self.thrust, self.speed)
        )
        below = np.minimum(wind / self.wind[0], 1.0)
        return thrust * below**2, speed * below


@dataclass(frozen=True)
class _Design:
    """The `wind` for which the blade is made, with its tip-speed ratio and thrust coefficient."""

    wind: float
    ratio: float
    coefficient: float


def generic_rotor(
    diameter: float,
    hub_height: float,
    wind: ArrayLike,
    thrust: ArrayLike,
    speed: ArrayLike,
    *,
    blades: int = 3,
    cut_in: float | None = None,
    cut_out: float | None = None,
    air_density: float = 1.225,
    shear: float = 0.14,
    inertia: float | None = None,
) -> Untuned:
    """From the steady `thrust` [N] and `speed` [rad/s] at each hub `wind` [m/s].

    `inertia` [kg m^2] is that of rotor and generator, as the rotor feels it. A curve that no
    such rotor has gives way to a usual one of like peak thrust, and that voids the verdict.
    """
    wind, thrust, speed = _running(wind, thrust, speed)
    cut_in = float(wind[0]) if cut_in is None else cut_in
    cut_out = float(wind[-1]) if cut_out is None else cut_out
    if not _SMALLEST <= diameter < 2 * hub_height:
        raise InputError(
            f"rotor.diameter: {diameter:g} m must be at least {_SMALLEST:g} m, and less than twice "
            f"the hub's height of {hub_height:g} m."
        )
    follow = partial(
        _following, diameter / 2, hub_height, blades, (cut_in, cut_out), air_density, shear, inertia
    )
    try:
        return follow(wind, thrust, speed)
    except _NoSuchRotor as reason:
        usual = _usual_curve(diameter / 2, air_density, thrust.max(), speed.max())
        rotor, (rated, peak, _) = follow(*usual), usual[:, np.argmax(usual[1])]
        text = (
            f"rotor.curve: {reason} A usual curve takes its place, which peaks with "
            f"{peak / 1e3:,.0f} kN at {rated:.3g} m/s."
        )
        return replace(rotor, messages=(void("rotor", text),))


def _usual_curve(radius: float, air_density: float, peak: float, speed: float) -> Array:
    """(3, n): wind, thrust and speed; as near to this peak and speed as a usual rotor comes."""
    per_pressure = _USUAL_THRUST * air_density / 2 * np.pi * radius**2
    rated = float(np.clip(np.sqrt(peak / per_pressure), 8.0, 14.0))
    speed = float(np.clip(speed, 6.5 * rated / radius, 9.0 * rated / radius))
    share = np.array([0.3, 0.5, 0.7, 0.85, 1.0, 1.2, 1.5, 2.2])
    # At constant power, thrust falls about as the inverse of the wind.
    thrust = per_pressure * rated**2 * np.minimum(share**2, 1 / share)
    return np.array([rated * share, thrust, speed * np.clip(share, 0.55, 1.0)])


def _following(
    radius: float,
    hub_height: float,
    blades: int,
    running: tuple[float, float],
    air_density: float,
    shear: float,
    inertia: float | None,
    wind: Array,
    thrust: Array,
    speed: Array,
) -> Untuned:
    (cut_in, cut_out), messages = running, MessageList("rotor")
    # Shear lowers the disc's mean wind, and the tilted shaft sees only a part of that.
    felt = (1 + shear * (shear - 1) / 8 * (radius / hub_height) ** 2) * np.cos(typical.TILT)
    curve = _thinned(felt * wind, thrust, speed)
    onset = float(curve.wind[np.argmax(curve.thrust >= _NEAR_PEAK * curve.thrust[curve.peak])])
    fast = curve.speed[curve.peak :]
    rated_speed = float(np.median(fast[fast >= 0.9 * fast.max()]))
    if not _PEAK_WINDS[0] <= onset <= _PEAK_WINDS[1] or rated_speed * radius < _LEAST_RATIO * onset:
        raise _NoSuchRotor(
            f"its thrust peaks at {onset / felt:.3g} m/s, at {rated_speed / RPM:.3g} "
            f"rpm. A pitch-regulated rotor's peaks between {_PEAK_WINDS[0]:g} and "
            f"{_PEAK_WINDS[1]:g} m/s, with tips at least {_LEAST_RATIO:g} times as fast as the "
            "wind. Include the point of rated wind; a stall-regulated rotor is not modelled."
        )

    winds = onset * _VARIABLE_SPEED
    ratio = float(np.median(curve.at(winds)[1] * radius / winds))
    design = _design_point(curve, onset, radius, air_density)
    shape = typical.optimum_shape(radius, blades, design.ratio, design.coefficient)
    turbine = Turbine(
        shape=shape,
        structure=typical.typical_structure(shape, radius, blades),
        drivetrain=Drivetrain(0.0, 0.0, 0.0),
        controller=None,
        hub_radius=typical.HUB_RADIUS * radius,
        hub_height=hub_height,
        overhang=typical.OVERHANG * radius,
        tilt=typical.TILT,
        precone=typical.PRECONE,
        blades=blades,
        tower=typical.typical_tower(radius, hub_height),
        cut_in=cut_in,
        cut_out=cut_out,
        air_density=air_density,
        shear=shear,
    )
    turbine = typical.with_frequencies(typical.with_inertia(turbine, inertia), rated_speed)
    turbine = typical.stiff_enough(turbine, float(curve.thrust[curve.peak]))
    if inertia is None:
        usual = rotor_inertia(turbine).drivetrain
        messages.note(f"The drivetrain's inertia is taken as {usual:.3g} kg m2, from the diameter.")
    slowest = float(np.median(curve.speed[curve.speed <= 1.03 * _slowest(curve, felt * cut_in)]))
    given = Operation(min(slowest, rated_speed), rated_speed, 0.0, ratio, _FINE)
    found = remembered(
        ("generic", turbine, given, curve, design), lambda: _matched(turbine, given, curve, design)
    )
    _judge(found["thrust"] / [[felt], [1.0]], wind, thrust, messages)
    return Untuned(
        _widened(turbine, float(found["chord"])),
        replace(given, rated_torque=float(found["torque"]), floor=found["floor"]),
        float(found["rated"]),
        found["slopes"],
        tuple(messages),
    )


def _running(wind: ArrayLike, thrust: ArrayLike, speed: ArrayLike) -> Array:
    """(3, n): the points at which the rotor turns and pushes, by rising wind."""
    points = np.array([wind, thrust, speed], dtype=float)
    points = points[:, np.argsort(points[0])]
    running = points[:, (points > 0).all(axis=0)]
    if not np.isfinite(points).all() or len(np.unique(running[0])) < 2:
        raise InputError(
            "rotor.curve: give thrust and rotor speed, both above zero, at two or more winds."
        )
    return np.asarray(running)


def _thinned(wind: Array, thrust: Array, speed: Array) -> _Curve:
    """The means of close points, so that noise does not reach the pitch. The peak stays sharp."""
    distance = np.log(wind / wind[np.argmax(thrust)])
    bins = np.sign(distance) * np.ceil(np.log1p(np.abs(distance) / 0.25) / 0.2 - 0.25)
    _, group, counts = np.unique(bins, return_inverse=True, return_counts=True)
    means = [np.exp(np.bincount(group, np.log(each)) / counts) for each in (wind, thrust, speed)]
    return _Curve(means[0], means[1], means[2], int(np.argmax(means[1])))


def _design_point(curve: _Curve, onset: float, radius: float, air_density: float) -> _Design:
    """The middle of the range of variable speed, or later if the peak would then stall the blade.

    The lift that an airfoil must give goes with thrust over speed squared.
    """
    winds = onset * np.linspace(np.median(_VARIABLE_SPEED), 1.0, 26)
    thrust, speed = curve.at(winds)
    middle = winds[np.argmax(_RESERVE * thrust / speed**2 >= thrust[-1] / speed[-1] ** 2)]
    winds = middle * np.linspace(0.9, 1.1, 9)
    thrust, speed = curve.at(winds)
    coefficient = np.median(thrust / (air_density / 2 * np.pi * (radius * winds) ** 2))
    if coefficient > _MOST_THRUST:
        raise _NoSuchRotor(
            f"near {middle:.2g} m/s its thrust coefficient is {coefficient:.2g}; no "
            "rotor that gives power has much above 1. Check the thrust and rotor.diameter."
        )
    ratio = np.median(speed * radius / winds)
    return _Design(middle, float(np.clip(ratio, 5, 13)), float(np.clip(coefficient, 0.4, 0.9)))


def _slowest(curve: _Curve, cut_in: float) -> float:
    winds = np.maximum(curve.wind[: curve.peak + 1], cut_in)
    return float(curve.at(winds)[1].min())


def _widened(turbine: Turbine, factor: float) -> Turbine:
    return replace(turbine, shape=replace(turbine.shape, chord=factor * turbine.shape.chord))


def _matched(
    turbine: Turbine, operation: Operation, curve: _Curve, design: _Design
) -> dict[str, ArrayLike]:
    """The chord's factor, the least pitch and the rated torque, and the thrust that they give."""
    radius, middle = turbine.radius, design.wind
    wanted = design.coefficient * turbine.air_density / 2 * np.pi * (radius * middle) ** 2
    factor, trial = 1.0, turbine
    for _ in range(2):
        # The wake takes back two fifths of what a wider blade would add.
        thrust = float(held_loads(trial, middle, design.ratio * middle / radius, 0.0)[0])
        factor = float(np.clip(factor * (wanted / max(thrust, 1.0)) ** (1 / 0.6), 0.5, 2.0))
        trial = _widened(turbine, factor)
    turbine = trial

    peak, most = float(curve.wind[curve.peak]), float(curve.thrust[curve.peak])
    below = curve.wind[: curve.peak + 1]
    if np.abs(below / middle - 1).min() > 0.1:
        below = np.sort(np.r_[below, middle])
    winds = np.r_[below, peak * np.array([1.05, 1.12, 1.22, 1.4, 1.7, 2.1, 2.6, 3.2])]
    thrusts = np.where(winds > peak, most, curve.at(winds)[0])
    pitch = pitch_for(turbine, "thrust", thrusts, winds, operation.speed(winds, radius), _FINE)
    operation = replace(operation, floor=np.array([winds, pitch]))

    speeds, least = operation.speed(curve.wind, radius), operation.least_pitch(curve.wind)
    matching = pitch_for(turbine, "thrust", curve.thrust, curve.wind, speeds, least)
    torques = held_loads(turbine, curve.wind, speeds, matching)[1]
    regulated = np.flatnonzero((curve.wind > peak) & (curve.thrust < _NEAR_PEAK * most))
    first = regulated[curve.wind[regulated] < 1.3 * curve.wind[regulated[:1]].sum()]
    torque = float(torques[curve.peak])
    if len(first):
        torque = float(np.clip(np.median(torques[first]), torque, 1.5 * torque))
    if not torque > 0:
        raise _NoSuchRotor(
            f"at its peak thrust of {most / 1e3:,.0f} kN, a rotor of this diameter "
            "and speed gives no power. Check their units."
        )
    operation = replace(operation, rated_torque=torque)
    rated, slopes = regulation(turbine, operation)
    return {
        "chord": factor,
        "floor": [winds, pitch],
        "torque": torque,
        "rated": rated,
        "slopes": slopes,
        "thrust": _steady_thrust(turbine, operation, rated, curve.wind),
    }


def _steady_thrust(turbine: Turbine, operation: Operation, rated: float, winds: Array) -> Array:
    """(2, n): the `winds` and more about the peak, and the thrust at each."""
    winds = np.unique(np.r_[winds, rated * _ABOUT_THE_PEAK])
    speed, pitch = operation.speed(winds, turbine.radius), operation.least_pitch(winds)
    above = winds > rated
    speed[above] = operation.rated_speed
    pitch[above] = pitch_for(
        turbine, "torque", operation.rated_torque, winds[above], speed[above], pitch[above]
    )
    return np.array([winds, held_loads(turbine, winds, speed, pitch)[0]])


def _judge(steady: Array, wind: Array, thrust: Array, messages: MessageList) -> None:
    """Say how far the rotor's `steady` (2, n) thrust is from every point of the curve."""
    own = np.exp(np.interp(np.log(wind), *np.log(np.maximum(steady, 1e-3))))
    misfit = np.abs(own - thrust) / thrust.max()
    at = int(np.argmax(misfit))
    worst = f"{own[at] / 1e3:,.0f} kN against {thrust[at] / 1e3:,.0f} at {wind[at]:.3g} m/s"
    if misfit[at] > _NO_FIT:
        raise _NoSuchRotor(
            f"no pitch-regulated rotor follows it; the nearest gives {worst}. Check "
            "the curve, its units and rotor.diameter."
        )
    text = (
        f"The generic rotor's steady thrust follows the curve to {np.ceil(100 * misfit[at]):.0f} % "
        f"of its peak; at worst it is {worst}."
    )
    if misfit[at] > _GOOD_FIT:
        messages.warn(f"{text} Check the curve, or give the turbine's own file.")
    else:
        messages.note(text)
