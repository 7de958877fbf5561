"""What a rotor without a controller is asked to do, and how its torque answers pitch and speed."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from distributions.errors import InputError
from distributions.messages import MessageList, Messages
from uq.loads.waves import Array
from uq.rotor.aerodynamics import HIGHEST_PITCH
from uq.rotor.cache import remembered
from uq.rotor.controller import LowPass, TorqueCurve
from uq.rotor.description import Turbine
from uq.rotor.machine import USUAL_TIP_SPEED
from uq.rotor.steady import held_loads

ABOVE_RATED = 1.05
"""The first point above rated wind, over that wind."""
RPM = np.pi / 30
USUAL_EFFICIENCY = 0.95
_USUAL_POWER, _POWERS = 350.0, (50.0, 2000.0)
"""Per swept area, in W/m^2: the usual one, and the limits."""
_USUAL_SLOWEST = 0.55
_SCHEDULE = ABOVE_RATED * np.array([1.0, 1.05, 1.12, 1.22, 1.35, 1.5, 1.75, 2.1, 2.5, 3.0])
_HIGHEST_RATED_WIND = 20.0
_NUDGE = np.radians(1.0), 0.02
"""Of the pitch, and of the speed as a share: as wide as the force table's steps."""


@dataclass(frozen=True, eq=False)
class Operation:
    """Speeds [rad/s] and torque [N m] are on the rotor's side of the gearbox.

    Between its two speeds, the rotor holds a `tip_speed_ratio`, unless the generator follows a
    `curve`. The pitch stays above `fine`, and above `floor` (2, n): the disc's mean winds, and the
    least pitch at each. `efficiency` is the generator's. Without a `speed_filter`, one is chosen.
    """

    minimum_speed: float
    rated_speed: float
    rated_torque: float
    tip_speed_ratio: float
    fine: float = 0.0
    floor: Array | None = None
    pitch_rate: float = 0.14
    efficiency: float = USUAL_EFFICIENCY
    curve: TorqueCurve | None = None
    speed_filter: LowPass | None = None
    actuator: LowPass | None = None
    constant_power: bool = False

    def speed(self, wind: ArrayLike, radius: float) -> Array:
        """In the disc's mean `wind`."""
        wanted = self.tip_speed_ratio * np.asarray(wind, float) / radius
        return np.asarray(np.clip(wanted, self.minimum_speed, self.rated_speed))

    def least_pitch(self, wind: Array) -> Array:
        """In the disc's mean `wind`."""
        floor = self.fine + 0 * wind if self.floor is None else np.interp(wind, *self.floor)
        return np.asarray(np.maximum(floor, self.fine))


@dataclass(frozen=True, eq=False)
class Untuned:
    """A `turbine` that lacks only the speed of its pitch loop: see `uq.rotor.tuning`.

    It reaches rated torque in a uniform `rated_wind` [m/s]. `slopes` (3, n) holds rising pitches
    above that wind, and at each the air torque's slope with pitch [N m] and with speed [N m s].
    """

    turbine: Turbine
    operation: Operation
    rated_wind: float
    slopes: Array
    messages: Messages = ()


def pitch_for(
    turbine: Turbine,
    load: Literal["thrust", "torque"],
    wanted: ArrayLike,
    wind: Array,
    speed: ArrayLike,
    least: ArrayLike,
) -> Array:
    """The pitch, at each uniform `wind`, that holds a load down to what is `wanted`.

    It is found from the side of feather, since a stalled blade may give the same load. If no pitch
    down to the `least` gives so much, it is the one that gives most.
    """
    wanted, speed, least = (np.broadcast_to(each, wind.shape) for each in (wanted, speed, least))
    place = 0.7 * turbine.radius
    twist = np.interp(place - turbine.hub_radius, turbine.shape.span, turbine.shape.twist)
    high = np.clip(np.arctan2(wind, speed * place) - twist + 0.15, least + 0.01, HIGHEST_PITCH)
    low, rows = np.maximum(least, high - 0.45), np.arange(len(wind))
    for count in (7, 5):
        pitches = np.linspace(high, low, count, axis=1)
        loads = held_loads(turbine, wind[:, None], speed[:, None], pitches)[load == "torque"]
        excess = loads - wanted[:, None]
        reached = (excess >= 0).any(axis=1)
        at = np.where(reached, np.argmax(excess >= 0, axis=1), np.argmax(excess, axis=1))
        before = np.maximum(at - 1, 0)
        high, low = pitches[rows, before], pitches[rows, at]
    short, over = excess[rows, before], excess[rows, at]
    share = np.where(reached & (at > 0), over / np.maximum(over - short, 1e-9), 0.0)
    return np.asarray(low + share * (high - low))


def regulation(turbine: Turbine, operation: Operation) -> tuple[float, Array]:
    """An `Untuned`'s rated wind and slopes."""
    needed = operation.rated_torque / turbine.drivetrain.efficiency
    winds = np.arange(3.0, _HIGHEST_RATED_WIND + 0.1, 0.25)
    speed = operation.rated_speed
    torque = held_loads(turbine, winds, speed, operation.least_pitch(winds))[1]
    if not (at := int(np.argmax(torque >= needed))):
        power = operation.rated_torque * speed * operation.efficiency
        raise InputError(
            f"rotor: at {speed / RPM:.3g} rpm, blades of {turbine.radius:.4g} m do not reach their "
            f"rated {power / 1e6:.3g} MW in any wind from 3 to {_HIGHEST_RATED_WIND:g} m/s. Check "
            "the rated speed and power, and the units of the blade's chord and twist."
        )
    rated = float(np.interp(needed, torque[at - 1 : at + 1], winds[at - 1 : at + 1]))
    winds = rated * _SCHEDULE
    pitch = pitch_for(turbine, "torque", needed, winds, speed, operation.least_pitch(winds))
    turn, faster = _NUDGE
    speeds, pitches = [1, 1, 1 + faster, 1 - faster], [turn, -turn, 0, 0]
    torque = held_loads(
        turbine, winds[:, None], speed * np.array(speeds), pitch[:, None] + pitches
    )[1].T
    slopes = np.array(
        [
            pitch,
            (torque[0] - torque[1]) / (2 * turn),
            (torque[2] - torque[3]) / (2 * faster * speed),
        ]
    )
    rising = np.r_[True, np.diff(np.maximum.accumulate(pitch)) > 1e-3]
    # Where a degree of pitch sheds less than this, gains would only amplify the table's noise.
    slopes = slopes[:, rising & (slopes[1] < -0.5 * needed)]
    if slopes.shape[1] < 2:
        raise InputError(
            f"rotor: above its rated wind of {rated:.3g} m/s, pitching towards feather does not "
            "lower its torque. Only pitch-regulated rotors are modelled."
        )
    return rated, slopes


def untuned_rotor(
    turbine: Turbine,
    *,
    rated_speed: float | None = None,
    minimum_speed: float | None = None,
    rated_power: float | None = None,
    curve: TorqueCurve | None = None,
    efficiency: float | None = None,
    tip_speed_ratio: float | None = None,
    fine: float = 0.0,
    floor: Array | None = None,
    peak_shaving: float = 1.0,
    pitch_rate: float = Operation.pitch_rate,
) -> Untuned:
    """A rotor whose blades are known. What is not given has a default, and a message.

    Speeds are in rad/s, and `rated_power` is electrical, in W. A generator's own `curve` gives
    both, unless they are given. `peak_shaving` is the share of the peak thrust that is allowed.
    Without a `floor` or a `curve`, the pitch gives most power while the speed is at its lowest.
    """
    turbine, messages = replace(turbine, controller=None), MessageList("rotor")
    radius, efficiency = turbine.radius, efficiency or USUAL_EFFICIENCY
    if curve is not None and (rated_speed or rated_power or minimum_speed):
        messages.note("The generator's own torque law gives way to the speeds and power given.")
        rated_power = rated_power or float(curve.speeds[-1] * curve.torques[-1]) * efficiency
        rated_speed, curve = rated_speed or float(curve.speeds[-1]), None
    if curve is not None:
        rated_speed, minimum_speed = float(curve.speeds[-1]), 0.0
        rated_power = rated_speed * float(curve.torques[-1]) * efficiency
    if not rated_speed:
        rated_speed = USUAL_TIP_SPEED / radius
        messages.warn(
            f"The rotor's rated speed is unknown, and taken as {rated_speed / RPM:.3g} rpm, a "
            f"tip speed of {USUAL_TIP_SPEED:g} m/s. Set rotor.rated_rpm."
        )
    if minimum_speed is None:
        minimum_speed = _USUAL_SLOWEST * rated_speed
        messages.warn(
            f"The rotor's lowest speed is unknown, and taken as {minimum_speed / RPM:.3g} rpm. "
            "Set rotor.min_rpm."
        )
    if not rated_power:
        rated_power = _USUAL_POWER * np.pi * radius**2
        messages.warn(
            f"The rated power is unknown, and taken as {rated_power / 1e6:.3g} MW, or "
            f"{_USUAL_POWER:g} W per square metre of rotor. Set rotor.rated_power."
        )
    if not (20 < rated_speed * radius < 200 and 0 <= minimum_speed <= rated_speed):
        raise InputError(
            f"rotor: it turns at {minimum_speed / RPM:.3g} to {rated_speed / RPM:.3g} rpm, which "
            f"must be a rising range. Its tip speed of {rated_speed * radius:.3g} m/s must lie "
            "between 20 and 200; check the unit."
        )
    if not _POWERS[0] < rated_power / (np.pi * radius**2) < _POWERS[1]:
        raise InputError(
            f"rotor: a rated power of {rated_power / 1e6:.3g} MW does not suit blades of "
            f"{radius:.4g} m. It is in watts."
        )
    given = Operation(
        minimum_speed=minimum_speed,
        rated_speed=rated_speed,
        rated_torque=rated_power / (efficiency * rated_speed),
        tip_speed_ratio=tip_speed_ratio or 0.0,
        fine=fine,
        floor=floor,
        pitch_rate=pitch_rate,
        efficiency=efficiency,
        curve=curve and replace(curve, pitched=fine + _NUDGE[0]),
    )
    found = remembered(
        ("operation", turbine, given, peak_shaving), lambda: _survey(turbine, given, peak_shaving)
    )
    ratio, floor = float(found["ratio"]), found.get("floor", floor)
    operation = replace(given, tip_speed_ratio=ratio, floor=floor)
    if curve is None and not tip_speed_ratio:
        messages.note(f"Below rated speed the rotor holds its best tip-speed ratio, {ratio:.3g}.")
    return Untuned(turbine, operation, float(found["rated"]), found["slopes"], tuple(messages))


def _survey(turbine: Turbine, operation: Operation, peak_shaving: float) -> dict[str, ArrayLike]:
    radius, fine = turbine.radius, operation.fine
    ratio = operation.tip_speed_ratio
    if not ratio:
        ratios, wind = np.arange(4.0, 13.0, 0.1), operation.rated_speed * radius / 10
        power = ratios * held_loads(turbine, wind, ratios * wind / radius, fine)[1]
        ratio = float(ratios[np.argmax(power)])
    operation = replace(operation, tip_speed_ratio=ratio)
    if operation.floor is None and operation.curve is None:
        operation = replace(operation, floor=_best_pitch(turbine, operation))
    rated, slopes = regulation(turbine, operation)
    if peak_shaving < 1:
        most = peak_shaving * held_loads(turbine, rated, operation.speed(rated, radius), fine)[0]
        winds = rated * np.r_[np.linspace(0.2, 1.2, 26), 1.35, 1.6, 2.0, 2.5, 3.0]
        speeds, least = operation.speed(winds, radius), operation.least_pitch(winds)
        shaved = pitch_for(turbine, "thrust", most, winds, speeds, least)
        operation = replace(operation, floor=np.array([winds, shaved]))
        rated, slopes = regulation(turbine, operation)
    found: dict[str, ArrayLike] = {"ratio": ratio, "rated": rated, "slopes": slopes}
    return found if operation.floor is None else found | {"floor": operation.floor}


def _best_pitch(turbine: Turbine, operation: Operation) -> Array:
    """(2, n): winds in which the rotor is held at its lowest speed, and the pitch of most power."""
    speed = max(operation.minimum_speed, 0.1 * operation.rated_speed)
    winds = speed * turbine.radius / operation.tip_speed_ratio * np.linspace(0.4, 1.0, 7)
    pitches = operation.fine + np.radians(np.arange(0.0, 8.1, 0.5))
    best = pitches[np.argmax(held_loads(turbine, winds[:, None], speed, pitches)[1], axis=1)]
    return np.array([winds, np.r_[best[:-1], operation.fine]])
