"""One time step of the controller, after ROSCO (Abbas et al., Wind Energ. Sci. 7, 2022)."""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from uq.loads.waves import Array
from uq.rotor.compiling import clamp, compiled
from uq.rotor.controller import Controller, LowPass, Notch, TorqueCurve, WindEstimator

PITCH, COMMAND, EXCESS, PITCH_SUM, TORQUE, TORQUE_SUM, SPEED_GUESS, GUST, MEAN_WIND = range(9)
COVARIANCE = slice(9, 15)
_FILTER_STATES = 15
"""The controller's states: these, and then two for each filter."""

_SPEED, _WIND, _POWER, _SHIFT, _SCHEDULE, _ACTUATOR, _LOAD, _NOTCHES = range(8)
"""The filters. The speed's notches come last but for the chain of the nacelle's feedback."""
_PROPORTIONAL, _INTEGRAL, _FLOOR, _POLE, _CURVE = range(5)
_BY_WIND, _BY_POWER, _BY_SQUARE, _BY_CURVE = range(4)
_ENTRIES = 1024
_POWER_ENTRIES = 141
_SMOOTHER_PITCH = 0.524
_PITCHED = 0.01745
"""This far [rad] above its floor, the pitch calls for rated torque under a square law."""


class Estimator(NamedTuple):
    """`power` is on even axes of tip-speed ratio and pitch; it is empty without an estimator."""

    power: Array
    ratio: float = 0.0
    ratio_step: float = 1.0
    pitch: float = 0.0
    pitch_step: float = 1.0
    radius: float = 1.0
    inertia: float = 1.0
    half_mass: float = 0.0


class Control(NamedTuple):
    """A `Controller` as numbers.

    A row of `filters` is a digital biquad: b0, b1, b2, a1, a2. A row of `tables` is the first
    argument, the entries per unit of it, and the values.
    """

    filters: Array
    tables: Array
    feedback_from: int
    law: int
    constant_power: bool = False
    gain_outside: bool = False
    pitch_speed: float = 1.0
    pitch_maximum: float = 0.0
    pitch_rate: float = 0.0
    pitched: float = 0.0
    minimum_speed: float = 0.0
    torque_speed: float = 0.0
    torque_proportional: float = 0.0
    torque_integral: float = 0.0
    tracking: float = 0.0
    rated_torque: float = 0.0
    maximum_torque: float = 0.0
    torque_rate: float = 0.0
    torque_shift: float = 0.0
    pitch_shift: float = 0.0
    feedback_gain: float = 0.0
    feedback_below: float = 0.0


NO_ESTIMATOR = Estimator(np.zeros((0, 0)))
NO_CONTROL = Control(np.zeros((0, 5)), np.zeros((0, 0)), 0, 0)


def control_of(controller: Controller, radius: float, step: float) -> Control:
    """For a rotor of that `radius` [m] and a time `step` [s]."""
    pitch, torque = controller.pitch, controller.torque
    smoother, feedback, estimator = controller.smoother, controller.feedback, controller.estimator
    chain: list[LowPass | Notch | None] = [
        controller.speed_filter,
        LowPass(controller.wind_filter),
        None if isinstance(torque, TorqueCurve) else LowPass(torque.power_filter),
        LowPass(smoother.frequency) if smoother else None,
        pitch.schedule_filter,
        pitch.actuator,
        LowPass(controller.speed_filter.frequency, 0.7),
        *controller.speed_notches,
    ]
    filters = [_biquad(each, step) for each in chain]
    if feedback:
        filters.append(_biquad(feedback.low_pass, step))
        filters += [_biquad(each, step) for each in feedback.notches]
        filters.append(_bilinear([0.0, 0.0, 1.0], [0.0, 1.0, feedback.high_pass], step))
    nothing = np.array([[0.0, 1.0], [0.0, 0.0]])
    winds, floor = (nothing[0], np.full(2, pitch.fine)) if pitch.floor is None else pitch.floor
    tables = [
        _even(pitch.angles, pitch.proportional),
        _even(pitch.angles, pitch.integral),
        _even(winds, np.maximum(floor, pitch.fine)),
        _even(*(estimator.poles if estimator else nothing)),
        _even(*((torque.speeds, torque.torques) if isinstance(torque, TorqueCurve) else nothing)),
    ]
    numbers = {
        "pitch_speed": pitch.speed,
        "pitch_maximum": pitch.maximum,
        "pitch_rate": pitch.rate,
        "rated_torque": controller.rated_torque,
        "maximum_torque": controller.maximum_torque,
        "torque_rate": controller.torque_rate,
    }
    if smoother:
        numbers |= {"torque_shift": smoother.torque_gain, "pitch_shift": smoother.pitch_gain}
    if feedback:
        numbers |= {"feedback_gain": feedback.gain, "feedback_below": feedback.below}
    if isinstance(torque, TorqueCurve):
        law = _BY_CURVE
        numbers |= {"pitched": torque.pitched, "torque_speed": torque.speeds[-1]}
    else:
        law, tracking = {
            "wind": (_BY_WIND, torque.tip_speed_ratio / radius),
            "power": (_BY_POWER, torque.constant / controller.efficiency),
            "square": (_BY_SQUARE, torque.constant),
        }[torque.tracks]
        numbers |= {
            "tracking": tracking,
            "minimum_speed": torque.minimum_speed,
            "torque_speed": torque.speed,
            "torque_proportional": torque.proportional,
            "torque_integral": torque.integral,
        }
    return Control(
        np.array(filters),
        np.array(tables),
        len(chain),
        law,
        bool(controller.constant_power),
        bool(pitch.gain_outside),
        **{name: float(value) for name, value in numbers.items()},
    )


def estimator_of(estimator: WindEstimator | None) -> Estimator:
    """The Kalman filter's numbers."""
    if estimator is None:
        return NO_ESTIMATOR
    axes = estimator.ratios, estimator.pitches
    ratios, pitches = (np.linspace(each[0], each[-1], _POWER_ENTRIES) for each in axes)
    power = RegularGridInterpolator(axes, estimator.power)((ratios[:, None], pitches))
    half_mass = estimator.air_density * np.pi * estimator.radius**2 / 2
    numbers = (ratios[0], ratios[1] - ratios[0], pitches[0], pitches[1] - pitches[0])
    return Estimator(
        np.ascontiguousarray(power),
        *map(float, (*numbers, estimator.radius, estimator.inertia, half_mass)),
    )


def control_state(
    control: Control, wind: float, speed: float, pitch: float, torque: float
) -> Array:
    """The states of a controller that has long seen these values."""
    state = np.zeros(_FILTER_STATES + 2 * len(control.filters))
    state[[PITCH, COMMAND, PITCH_SUM]] = pitch
    if not len(control.filters):
        return state
    excess = max(pitch - _read(control.tables[_FLOOR], wind), 0.0)
    if control.gain_outside:
        state[PITCH_SUM] /= _read(control.tables[_INTEGRAL], pitch)
    state[[EXCESS, TORQUE, TORQUE_SUM, SPEED_GUESS, MEAN_WIND]] = (
        excess,
        torque,
        torque,
        speed,
        wind,
    )
    state[COVARIANCE] = 0.01, 0.0, 0.0, 0.01, 0.0, 1.0
    shift = control.pitch_speed * control.torque_shift * excess / _SMOOTHER_PITCH
    held = np.zeros(len(control.filters))
    held[: control.feedback_from] = speed
    held[_WIND:_NOTCHES] = wind, torque * speed, shift, pitch, pitch, torque
    b0, _, b2, _, a2 = control.filters.T
    state[_FILTER_STATES:] = (np.c_[1 - b0, b2 - a2] * held[:, None]).ravel()
    return state


def _read(table: Array, argument: float) -> float:
    return float(np.interp((argument - table[0]) * table[1], np.arange(_ENTRIES), table[2:]))


def _even(arguments: Array, values: Array) -> Array:
    even = np.linspace(arguments[0], max(arguments[-1], arguments[0] + 1e-6), _ENTRIES)
    return np.r_[even[0], 1 / (even[1] - even[0]), np.interp(even, arguments, values)]


def _biquad(kind: LowPass | Notch | None, step: float) -> Array:
    if kind is None:
        return np.array([1.0, 0.0, 0.0, 0.0, 0.0])
    # Warped, so that the digital filter has its corner at the same frequency.
    corner = 2 / step * np.tan(min(kind.frequency * step / 2, 1.4))
    if isinstance(kind, Notch):
        above, below = (
            [1.0, 2 * corner * each, corner**2] for each in (kind.numerator, kind.denominator)
        )
        return _bilinear(above, below, step)
    if kind.damping is None:
        return _bilinear([0.0, 0.0, corner], [0.0, 1.0, corner], step)
    return _bilinear([0.0, 0.0, corner**2], [1.0, 2 * kind.damping * corner, corner**2], step)


def _bilinear(numerator: list[float], denominator: list[float], step: float) -> Array:
    """From the factors of s^2, s and 1, by the trapezoid rule."""
    powers = (
        [[1, -2, 1], [1, 0, -1], [1, 2, 1]]
        if denominator[0]
        else [[0, 0, 0], [1, -1, 0], [1, 1, 0]]
    )
    above, below = np.array([numerator, denominator]) * (2 / step) ** np.array([2, 1, 0]) @ powers
    return np.asarray(np.r_[above, below[1:]] / below[0])


@compiled
def _filtered(filters: Array, state: Array, index: int, value: float) -> float:
    at = _FILTER_STATES + 2 * index
    result = filters[index, 0] * value + state[at]
    state[at] = filters[index, 1] * value - filters[index, 3] * result + state[at + 1]
    state[at + 1] = filters[index, 2] * value - filters[index, 4] * result
    return result


@compiled
def _looked_up(tables: Array, row: int, argument: float) -> float:
    place = clamp((argument - tables[row, 0]) * tables[row, 1], 0.0, _ENTRIES - 1.000001)
    at = int(place)
    return tables[row, at + 2] + (place - at) * (tables[row, at + 3] - tables[row, at + 2])


@compiled
def _estimated(
    model: Estimator, state: Array, speed: float, torque: float, pole: float, step: float
) -> float:
    """The wind by the extended Kalman filter of Knudsen et al. (Wind Energy 14, 2011).

    The noise levels are ROSCO's. That of the measurement is for a step of 0.025 s.
    """
    gust, mean = state[GUST], state[MEAN_WIND]
    wind, last = clamp(gust + mean, 0.5, 100.0), _POWER_ENTRIES - 1.000001
    row = clamp((speed * model.radius / wind - model.ratio) / model.ratio_step, 0.0, last)
    column = clamp((state[PITCH] - model.pitch) / model.pitch_step, 0.0, last)
    i, j, table = int(row), int(column), model.power
    low = table[i, j] + (column - j) * (table[i, j + 1] - table[i, j])
    high = table[i + 1, j] + (column - j) * (table[i + 1, j + 1] - table[i + 1, j])
    per_wind = (
        model.half_mass * clamp(low + (row - i) * (high - low), 0.0, 1.0) * wind * wind / speed
    )
    slope = 3 * per_wind / model.inertia
    rate = np.pi / (12 * model.radius)
    decay, drift = -rate * mean, -rate * gust

    ss, sg, sm, gg, gm, mm = state[9], state[10], state[11], state[12], state[13], state[14]
    ss, sg, sm, gg, gm, mm = (
        ss + step * (2 * (pole * ss + slope * (sg + sm)) + 1e-5),
        sg + step * ((pole + decay) * sg + slope * (gg + gm) + drift * sm),
        sm + step * (pole * sm + slope * (gm + mm)),
        gg + step * 2 * (decay * gg + drift * gm + rate * mean * mean * mean * 0.18 * 0.18),
        gm + step * (decay * gm + drift * mm),
        mm + step * 4 / 600,
    )
    weight = 1 / (ss + 0.02 * 0.025 / step)
    surprise = weight * (speed - state[SPEED_GUESS])
    state[SPEED_GUESS] += step * (per_wind * wind - torque) / model.inertia + ss * surprise
    state[GUST] += step * decay * gust + sg * surprise
    state[MEAN_WIND] = clamp(mean + sm * surprise, 0.5, 100.0)
    kept = 1 - weight * ss
    state[9], state[10], state[11] = kept * ss, kept * sg, kept * sm
    state[12], state[13] = gg - weight * sg * sg, gm - weight * sg * sm
    state[14] = mm - weight * sm * sm
    return state[GUST] + state[MEAN_WIND]


@compiled
def regulate(
    control: Control,
    estimator: Estimator,
    state: Array,
    measured: float,
    wind: float,
    acceleration: float,
    step: float,
) -> None:
    """Set `state[PITCH]` and `state[TORQUE]`, from the `measured` speed of the generator, the
    disc's mean `wind` and the nacelle's downwind `acceleration`."""
    filters, tables = control.filters, control.tables
    # Indices are run-time integers, or each would compile a function of its own.
    zero = control.law * 0
    speed = _filtered(filters, state, zero + _SPEED, measured)
    for index in range(_NOTCHES, control.feedback_from):
        speed = _filtered(filters, state, index, speed)
    for index in range(control.feedback_from, len(filters)):
        acceleration = _filtered(filters, state, index, acceleration)
    turning = clamp(speed, 0.1 * control.pitch_speed, np.inf)
    if len(estimator.power):
        load = _filtered(filters, state, zero + _LOAD, state[TORQUE])
        pole = _looked_up(tables, zero + _POLE, state[GUST] + state[MEAN_WIND])
        wind = _estimated(estimator, state, turning, load, pole, step)
    wind = _filtered(filters, state, zero + _WIND, wind)
    power, rated_power = state[TORQUE] * measured, control.rated_torque * control.pitch_speed
    shift = control.torque_shift * state[EXCESS] / _SMOOTHER_PITCH
    shift -= control.pitch_shift * (1 - power / rated_power)
    shift = _filtered(filters, state, zero + _SHIFT, shift * control.pitch_speed)

    least, most = 0.0, control.rated_torque
    if control.constant_power:
        most = clamp(rated_power / turning, 0.0, control.maximum_torque)
    if control.law == _BY_CURVE:
        torque = _looked_up(tables, zero + _CURVE, speed)
        if speed >= control.torque_speed or state[COMMAND] >= control.pitched:
            torque = most
    else:
        if control.law == _BY_WIND:
            wanted = control.tracking * wind
        elif control.law == _BY_POWER:
            power = _filtered(filters, state, zero + _POWER, power)
            wanted = clamp(power / control.tracking, 0.0, np.inf) ** (1 / 3)
        elif 2 * speed > control.minimum_speed + control.torque_speed:
            wanted, least = control.torque_speed, control.tracking * speed * speed
            if state[EXCESS] > _PITCHED:
                least = most
        else:
            wanted, most = 0.0, clamp(control.tracking * speed * speed, 0.0, most)
        wanted = clamp(wanted, 0.0, control.torque_speed) - clamp(shift, 0.0, np.inf)
        error = speed - clamp(wanted, control.minimum_speed, np.inf)
        total = clamp(state[TORQUE_SUM] + step * control.torque_integral * error, least, most)
        torque = clamp(total + control.torque_proportional * error, least, most)
        state[TORQUE_SUM] = total
    change = step * control.torque_rate
    state[TORQUE] = clamp(torque, state[TORQUE] - change, state[TORQUE] + change)

    least, most = _looked_up(tables, zero + _FLOOR, wind), control.pitch_maximum
    error = speed - control.pitch_speed - clamp(-shift, 0.0, np.inf)
    angle = _filtered(filters, state, zero + _SCHEDULE, state[COMMAND])
    gain = _looked_up(tables, zero + _INTEGRAL, angle)
    outside = gain if control.gain_outside else 1.0
    total = clamp(state[PITCH_SUM] * outside + step * gain * error, least, most)
    state[PITCH_SUM] = total / outside
    pitch = clamp(total + _looked_up(tables, zero + _PROPORTIONAL, angle) * error, least, most)
    pitch = clamp(pitch + control.feedback_gain * acceleration, least, most)
    change = step * control.pitch_rate
    state[COMMAND] = pitch = clamp(pitch, state[COMMAND] - change, state[COMMAND] + change)
    state[EXCESS] = pitch - least
    state[PITCH] = _filtered(filters, state, zero + _ACTUATOR, pitch)
