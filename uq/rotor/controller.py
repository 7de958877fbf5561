"""The settings of a turbine's torque and pitch control.

Everything is in SI units and radians, and **on the rotor's side of the gearbox**: speeds are the
generator's over the gear ratio, torques its own times that ratio. Gains are positive when they
resist an overspeed. Filter frequencies are in rad/s.
"""

from dataclasses import dataclass
from typing import Literal

from uq.loads.waves import Array


@dataclass(frozen=True)
class LowPass:
    """Of second order if it has a `damping` ratio, and else of first."""

    frequency: float
    damping: float | None = None


@dataclass(frozen=True)
class Notch:
    """(s^2 + 2 `numerator` w s + w^2) / (s^2 + 2 `denominator` w s + w^2), at `frequency` w."""

    frequency: float
    numerator: float
    denominator: float


@dataclass(frozen=True, eq=False)
class PitchLoop:
    """Collective pitch that holds the rotor at `speed`.

    The gains `proportional` [s] and `integral` [-] are tabulated at the pitch `angles`, and looked
    up at the command after `schedule_filter`. The pitch stays above `fine`, and above `floor`
    (2, n), which holds estimated winds and the least pitch at each. `rate` limits it both ways.
    With `gain_outside`, the integral gain multiplies the summed error, and not each step's.
    """

    speed: float
    angles: Array
    proportional: Array
    integral: Array
    fine: float = 0.0
    maximum: float = 1.57
    rate: float = 0.14
    floor: Array | None = None
    schedule_filter: LowPass | None = None
    actuator: LowPass | None = None
    gain_outside: bool = False


@dataclass(frozen=True)
class TorqueLoop:
    """Generator torque from a PI loop on speed, between `minimum_speed` and `speed`.

    In between, it `tracks` the `tip_speed_ratio` at the estimated "wind" (ROSCO's mode 2), the
    speed at which `constant` x speed^3 is the filtered electrical "power" (mode 3), or sets the
    torque to `constant` x speed^2 ("square", mode 1). Gains are in N m s and N m.
    """

    minimum_speed: float
    speed: float
    proportional: float
    integral: float
    tracks: Literal["wind", "power", "square"] = "wind"
    tip_speed_ratio: float = 0.0
    constant: float = 0.0
    power_filter: float = 0.314


@dataclass(frozen=True, eq=False)
class TorqueCurve:
    """Generator torque as a table of filtered speed.

    Above the last speed, and whenever the pitch command exceeds `pitched`, it is the rated one.
    """

    speeds: Array
    torques: Array
    pitched: float = 1.57


@dataclass(frozen=True)
class Smoother:
    """Parts the two loops' references, so that only one of them acts at a time."""

    torque_gain: float = 1.0
    pitch_gain: float = 0.001
    frequency: float = 0.6283


@dataclass(frozen=True, eq=False)
class WindEstimator:
    """A Kalman filter of rotor speed, gust and mean wind.

    `power` (ratios, pitches) is the power coefficient at the tip-speed `ratios` and `pitches`.
    `poles` (2, n) holds winds, and the pole [1/s] of the rotor's speed at each. `inertia`,
    `radius` and `air_density` are what the controller believes.
    """

    ratios: Array
    pitches: Array
    power: Array
    poles: Array
    inertia: float
    radius: float
    air_density: float = 1.225


@dataclass(frozen=True)
class NacelleFeedback:
    """Adds `gain` [rad s/m] times the nacelle's filtered downwind velocity to the pitch.

    That is ROSCO's Fl_Kp with the sign changed. The acceleration is taken `below` [m] the hub.
    """

    gain: float
    low_pass: LowPass
    high_pass: float = 0.01042
    notches: tuple[Notch, ...] = ()
    below: float = 0.0


@dataclass(frozen=True, eq=False)
class Controller:
    """Torque and pitch control of a variable-speed turbine.

    The rated electrical power is `rated_torque` x `pitch.speed` x `efficiency`. With
    `constant_power`, torque above rated wind holds that power, up to `maximum_torque`. Without an
    `estimator`, the wind estimate is the disc's mean wind. Either passes through `wind_filter`.
    """

    pitch: PitchLoop
    torque: TorqueLoop | TorqueCurve
    rated_torque: float
    speed_filter: LowPass
    speed_notches: tuple[Notch, ...] = ()
    efficiency: float = 0.95
    constant_power: bool = False
    maximum_torque: float = float("inf")
    torque_rate: float = float("inf")
    smoother: Smoother | None = None
    estimator: WindEstimator | None = None
    wind_filter: float = 0.20944
    feedback: NacelleFeedback | None = None

    @property
    def rated_power(self) -> float:
        """Electrical, in W."""
        return self.rated_torque * self.pitch.speed * self.efficiency
