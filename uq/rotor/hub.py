"""The rotor as seen from the hub. It knows no tower, so one serves every sample and position.

    load on the structure = load on a hub held still - impedance @ motion of the hub

Loads and motions are in shaft axes at the hub: x downwind along the shaft, y to the left when
looking downwind, z upwards. They are ordered x, y, z, and then about x, y, z: in N and N m, and
in m and rad. Harmonic signals go as exp(+2 pi i f t).

The structure carries the rotor's weight, mass and diametral inertia as a rigid body. It must not
carry the polar inertia of rotor or generator, which is in the impedance.

Two more channels follow the six loads: the gusts [m/s] that meet the tower below the hub, along
the level wind and to its left. Per metre, a tower in a mean wind U feels
density x Cd x diameter x U times the first, and half of that times the second.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from uq.loads.waves import Array
from uq.rotor.description import Turbine

Complex = NDArray[np.complex128]

THRUST, SIDE_FORCE, HEAVE_FORCE, TORQUE, TILT, YAW, GUST_ALONG, GUST_ACROSS = range(8)
LOADS = 6
CHANNELS = 8
DURATION = 600.0
"""Of a stored record, in s."""
STORED_RECORDS = 8
"""Independent records in the bank, for any inflow."""


@dataclass(frozen=True)
class Inflow:
    """The mean `wind` at the hub and the standard `deviation` of its turbulence, in m/s."""

    wind: float
    deviation: float
    operating: bool = True


@dataclass(frozen=True, eq=False)
class Record:
    """Periodic loads on a hub held still, and tower gusts.

    Channel c is `mean[c] + sum(real(lines[c] * exp(2j pi frequency t)))`. `lines` is
    (CHANNELS, n), at 1 to n cycles in the `duration` [s], and ends at 2.5 Hz.
    """

    duration: float
    mean: Array
    lines: Complex

    @property
    def frequency(self) -> Array:
        """(n,) in Hz."""
        return np.arange(1, self.lines.shape[1] + 1) / self.duration


@dataclass(frozen=True, eq=False)
class WindField:
    """A wind on a grid across it, sampled every `step` seconds and taken as periodic.

    `velocity` (3, times, len(z), len(y)) is the whole wind, mean and shear included: downwind, to
    the left and upwards. `y` is to the left of the hub and `z` above still water; both rise evenly.
    """

    y: Array
    z: Array
    step: float
    velocity: NDArray[np.floating]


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


@dataclass(frozen=True)
class RotorInertia:
    """Of hub and blades: `mass` [kg], and inertias [kg m^2] about the hub's centre.

    The centre of mass is `offset` [m] downwind of that, along the shaft. `drivetrain` is the polar
    inertia with the generator's, as the rotor feels it.
    """

    mass: float
    offset: float
    diametral: float
    polar: float
    drivetrain: float


@dataclass(frozen=True, eq=False)
class Rotor:
    """A turbine's tables for every inflow. `uq.rotor.cache.rotor_of(turbine)` gives one."""

    turbine: Turbine
    curves: SteadyCurves
    inertia: RotorInertia

    @property
    def to_level(self) -> Array:
        """(6, 6): turns loads or motions from shaft axes into level ones, x along the wind."""
        cosine, sine = np.cos(self.turbine.tilt), np.sin(self.turbine.tilt)
        return np.kron(np.eye(2), [[cosine, 0, sine], [0, 1, 0], [-sine, 0, cosine]])

    @property
    def bands(self) -> dict[str, tuple[float, float]]:
        """The ranges [Hz] of rotor speed and of blade passing, as "1P" and "3P"."""
        low, high = (float(each(self.curves.speed)) / (2 * np.pi) for each in (np.min, np.max))
        return {f"{count}P": (count * low, count * high) for count in (1, self.turbine.blades)}

    def mean_loads(self, inflow: Inflow) -> Array:
        """(LOADS,) in the turbulent wind, without the rotor's weight."""
        raise NotImplementedError

    def spectra(self, inflow: Inflow) -> Complex:
        """(bands.WIND, CHANNELS, CHANNELS): one-sided cross-spectra per Hz, E[x_i conj(x_j)].

        They need no further window. An inflow takes about a millisecond: keep the result.
        """
        raise NotImplementedError

    def impedance(self, inflow: Inflow, frequency: Array | None = None) -> Complex:
        """(frequencies, LOADS, LOADS): load per displacement, at bands.WIND or any `frequency` [Hz].

        It is averaged over the winds that the disc meets in that turbulence. A dashpot c would be
        2j pi f c. Above 2.5 Hz it goes on as a dashpot. Keep the result.
        """
        raise NotImplementedError

    def stored_record(self, inflow: Inflow, index: int) -> Record:
        """One of STORED_RECORDS of DURATION, in well under a millisecond.

        Together they have the inflow's spectra.
        """
        raise NotImplementedError

    def fresh_record(self, inflow: Inflow, seed: int, duration: float = DURATION) -> Record:
        """A simulation in new turbulence, which takes some 40 ms for ten minutes."""
        raise NotImplementedError

    def field_record(self, field: WindField, operating: bool = True) -> tuple[Inflow, Record]:
        """A simulation in a given wind, whose time 0 is the record's, and that wind's inflow."""
        raise NotImplementedError
