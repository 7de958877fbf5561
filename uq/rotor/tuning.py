"""A controller for a rotor that has none, after ROSCO's (Abbas et al., Wind Energ. Sci. 7, 2022).

One number depends on the tower: the frequency at which the pitch loop is placed. A faster loop
holds the speed better, but feeds on the tower's motion, and so its own mode loses damping.
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from distributions.errors import InputError
from distributions.messages import MessageList, Messages
from uq.loads.waves import Array
from uq.rotor.blade import blade_modes, rotor_inertia
from uq.rotor.cache import remembered
from uq.rotor.controller import Controller, LowPass, PitchLoop, Smoother, TorqueLoop
from uq.rotor.description import Turbine
from uq.rotor.operation import ABOVE_RATED, Untuned
from uq.rotor.stability import HubModes, coupled_modes

DEFAULT_DAMPING = 0.10
LEAST_DAMPING, MOST_DAMPING = 0.02, 0.5
_PLACED_DAMPING = 0.7
"""Of both loops, on a hub held still and without the filter's lag."""
_TORQUE_FREQUENCY = 0.12
_MOST_TORQUE = 1.1
_FREQUENCIES = np.array([float(f"{each:.3g}") for each in 0.04 * 1.02 ** np.arange(200)])
"""The pitch loop's choices [rad/s]. They are steps, so that like towers share a rotor."""
_STRIDE = 16
_SHARED = 0.15
"""Of a mode: with this much of it, the controller is to blame if it grows."""
_CLOSE = 0.03
"""A step changes the damping by less than this."""


@dataclass(frozen=True)
class Tuning:
    """Placed at `frequency` [rad/s], the pitch loop's mode has that `damping` ratio in `wind`."""

    frequency: float
    damping: float
    wind: float
    messages: Messages = ()


def with_controller(untuned: Untuned, frequency: float) -> Turbine:
    """The turbine with its pitch loop placed at a `frequency` [rad/s]. It needs no tower."""
    if not _FREQUENCIES[0] <= frequency <= _FREQUENCIES[-1]:
        raise InputError(
            f"rotor: its pitch loop's frequency is {frequency:g} rad/s; it must lie between "
            f"{_FREQUENCIES[0]:g} and {_FREQUENCIES[-1]:g}."
        )
    inertia = rotor_inertia(untuned.turbine).drivetrain
    angles, by_pitch, by_speed = untuned.slopes
    # In a strong wind the air alone damps the speed more than is asked.
    braking = np.maximum(2 * _PLACED_DAMPING * frequency * inertia + by_speed, 0.0)
    gains = np.array([angles, braking / -by_pitch, frequency**2 * inertia / -by_pitch])
    return with_gains(untuned, gains)


def with_gains(untuned: Untuned, gains: Array) -> Turbine:
    """The turbine with a pitch loop's `gains` (3, n): pitches, proportional [s] and integral."""
    turbine, operation = untuned.turbine, untuned.operation
    inertia, speed = rotor_inertia(turbine).drivetrain, operation.rated_speed
    low_pass = _speed_filter(untuned)
    pitch = PitchLoop(
        speed=speed,
        angles=gains[0],
        proportional=gains[1],
        integral=gains[2],
        fine=operation.fine,
        rate=operation.pitch_rate,
        floor=operation.floor,
        schedule_filter=LowPass(low_pass.frequency / 4, _PLACED_DAMPING),
        actuator=operation.actuator,
    )
    # In a lull, the loop must let go before the generator has braked a light rotor into stall.
    frequency = max(_TORQUE_FREQUENCY, operation.rated_torque / (inertia * speed))
    # At its best tip-speed ratio, a rotor's torque falls in inverse proportion to its speed.
    braking = 2 * _PLACED_DAMPING * frequency * inertia
    torque = TorqueLoop(
        minimum_speed=operation.minimum_speed,
        speed=speed,
        proportional=max(braking - operation.rated_torque / speed, braking / 2),
        integral=frequency**2 * inertia,
        tip_speed_ratio=operation.tip_speed_ratio,
    )
    controller = Controller(
        pitch=pitch,
        torque=operation.curve or torque,
        rated_torque=operation.rated_torque,
        speed_filter=low_pass,
        constant_power=operation.constant_power,
        maximum_torque=_MOST_TORQUE * operation.rated_torque,
        efficiency=operation.efficiency,
        smoother=None if operation.curve else Smoother(),
    )
    return replace(turbine, controller=controller)


def tune_pitch_loop(
    untuned: Untuned, structure: HubModes, damping: float = DEFAULT_DAMPING
) -> Tuning:
    """The loop whose mode has a `damping` ratio on a structure, just above rated wind."""
    if not LEAST_DAMPING <= damping <= MOST_DAMPING:
        raise InputError(
            f"rotor.pitch_damping: {damping:g} must be a ratio between {LEAST_DAMPING:g} and "
            f"{MOST_DAMPING:g}."
        )
    wind, messages = ABOVE_RATED * untuned.rated_wind, MessageList("rotor")
    found = remembered(
        ("tuning", replace(untuned, messages=()), structure, damping),
        lambda: _search(untuned, structure, wind, damping),
    )
    frequency, reached = float(found["frequency"]), float(found["damping"])
    text = (
        f"The rotor has no controller of its own, so one is tuned on the nominal structure. Its "
        f"pitch loop is placed at {frequency:g} rad/s, where the loop's mode has "
        f"{100 * reached:.0f} % damping in a wind of {wind:.3g} m/s."
    )
    if abs(reached - damping) > _CLOSE:
        messages.warn(f"{text} No loop has the {100 * damping:.0f} % that was asked for.")
    else:
        messages.note(text)
    return Tuning(frequency, reached, wind, tuple(messages))


def _speed_filter(untuned: Untuned) -> LowPass:
    """By default at a quarter of the blade's edgewise frequency, which no loop may excite."""
    if untuned.operation.speed_filter:
        return untuned.operation.speed_filter
    modes = blade_modes(untuned.turbine)
    edgewise = np.abs(modes.shape[1, :, -1]) / np.hypot(*modes.shape[:, :, -1])
    return LowPass(float(modes.angular[np.argmax(edgewise)] / 4), _PLACED_DAMPING)


def _search(
    untuned: Untuned, structure: HubModes, wind: float, wanted: float
) -> dict[str, ArrayLike]:
    """Raise the frequency in strides until the damping is too low, and then halve the stride."""
    corner = _speed_filter(untuned).frequency

    @cache
    def damping(index: int) -> float:
        turbine = with_controller(untuned, float(_FREQUENCIES[index]))
        try:
            modes = coupled_modes(turbine, structure, wind)
        except InputError:
            if not index:
                raise
            return -1.0  # So fast a loop does not even hold the speed on a rigid tower.
        loop = 1.0 if modes.regulator is None else float(modes.damping[modes.regulator])
        # Where loop and tower share a mode, it may count as the tower's, and still grow.
        shared = modes.damping[(modes.control > _SHARED) & (modes.damping < 0)]
        return float(shared.min(initial=loop))

    last = int(np.searchsorted(_FREQUENCIES[:-1], corner))
    index, stride = 0, _STRIDE
    while index + stride <= last and damping(index + stride) >= wanted:
        index += stride
    while stride := stride // 2:
        if index + stride <= last and damping(index + stride) >= wanted:
            index += stride
    if index < last and damping(index + 1) > max(2 * wanted - damping(index), 0.0):
        index += 1
    return {"frequency": _FREQUENCIES[index], "damping": damping(index)}
