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
from functools import partial

import numpy as np

from distributions.errors import InputError
from uq.loads import bands
from uq.loads.waves import Array
from uq.rotor.blade import RotorInertia, rotor_inertia
from uq.rotor.description import Turbine
from uq.rotor.elements import Air
from uq.rotor.linear import Complex
from uq.rotor.machine import machine_of
from uq.rotor.records import CHANNELS, DURATION, LOADS, Record, check_duration, lead_in, simulate
from uq.rotor.steady import SteadyCurves, settled_at
from uq.rotor.stepping import STILL, Sway
from uq.rotor.tables import Tables
from uq.rotor.turbulence import WindField, field_air, turbulent_air

__all__ = [
    "CHANNELS",
    "DURATION",
    "LOADS",
    "Complex",
    "Inflow",
    "Record",
    "Rotor",
    "RotorInertia",
    "SteadyCurves",
    "WindField",
]

THRUST, SIDE_FORCE, HEAVE_FORCE, TORQUE, TILT, YAW, GUST_ALONG, GUST_ACROSS = range(CHANNELS)
_CALM = 0.1
"""Less wind [m/s] is simulated as this much."""


@dataclass(frozen=True)
class Inflow:
    """The mean `wind` at the hub and the standard `deviation` of its turbulence, in m/s."""

    wind: float
    deviation: float
    operating: bool = True

    def __post_init__(self) -> None:
        if not (0 <= self.wind < np.inf and 0 <= self.deviation < np.inf):
            raise InputError(
                f"rotor: a wind of {self.wind:g} m/s has turbulence of {self.deviation:g} m/s; "
                "both must be numbers, and neither can be negative."
            )


@dataclass(frozen=True, eq=False)
class Rotor:
    """A turbine's tables for every inflow. `uq.rotor.cache.rotor_of(turbine)` gives one."""

    turbine: Turbine
    curves: SteadyCurves
    operating: Tables
    idling: Tables

    @property
    def inertia(self) -> RotorInertia:
        """Of the rigid hub and blades."""
        return rotor_inertia(self.turbine)

    @property
    def bands(self) -> dict[str, tuple[float, float]]:
        """The ranges [Hz] of rotor speed and of blade passing, as "1P" and "3P"."""
        low, high = (float(each(self.curves.speed)) / (2 * np.pi) for each in (np.min, np.max))
        return {f"{count}P": (count * low, count * high) for count in (1, self.turbine.blades)}

    def mean_loads(self, inflow: Inflow) -> Array:
        """(LOADS,) in the turbulent wind, without the rotor's weight."""
        return self._tables(inflow).mean_loads(inflow.wind, inflow.deviation)

    def spectra(self, inflow: Inflow) -> Complex:
        """(bands.WIND, CHANNELS, CHANNELS): one-sided cross-spectra per Hz, E[x_i conj(x_j)].

        They need no further window. An inflow takes about a millisecond: keep the result.
        """
        return self._tables(inflow).spectra(inflow.wind, inflow.deviation)

    def impedance(self, inflow: Inflow, frequency: Array | None = None) -> Complex:
        """(frequencies, LOADS, LOADS): load per displacement, at bands.WIND or `frequency` [Hz].

        It is averaged over the winds that the disc meets in that turbulence. A dashpot c would be
        2j pi f c. Above 2.5 Hz it goes on as a dashpot. Keep the result.
        """
        frequency = bands.WIND if frequency is None else np.asarray(frequency, dtype=float)
        return self._tables(inflow).impedance(inflow.wind, inflow.deviation, frequency)

    def fresh_record(
        self, inflow: Inflow, seed: int, duration: float = DURATION, sway: Sway = STILL
    ) -> Record:
        """A simulation in new turbulence, which takes some 40 ms for ten minutes.

        With a `sway`, the rotor rides on that mode of its tower, and the record is the one that
        the impedance turns into the loads of that run. So it also holds what an impedance cannot:
        that the rotor resists more at one moment than at another, as its controller switches.
        """
        check_duration(duration)
        wind, random = max(float(inflow.wind), _CALM), np.random.default_rng(seed)
        air = turbulent_air(self.turbine, wind, duration, random)._replace(
            gain=float(inflow.deviation)
        )
        return self._simulated(inflow, air, random.uniform(0.0, 2 * np.pi), duration, sway)

    def field_record(
        self, field: WindField, operating: bool = True, sway: Sway = STILL
    ) -> tuple[Inflow, Record]:
        """The same in a given wind, whose time 0 is the record's, and that wind's inflow.

        The run begins at that time with a blade upright, and goes on past the field's end.
        """
        duration = field.velocity.shape[1] * field.step
        check_duration(duration)
        air, wind, deviation = field_air(self.turbine, field)
        inflow, machine = Inflow(wind, deviation, operating), machine_of(self.turbine, operating)
        air = air._replace(start=lead_in(machine) * machine.body.step)
        return inflow, self._simulated(inflow, air, 0.0, duration, sway)

    def _simulated(
        self, inflow: Inflow, air: Air, azimuth: float, duration: float, sway: Sway
    ) -> Record:
        wind = max(float(inflow.wind), _CALM)
        machine = machine_of(self.turbine, bool(inflow.operating))
        state, impedance = settled_at(machine, wind), partial(self.impedance, inflow)
        return simulate(machine, air, wind, state, azimuth, duration, sway, impedance)[0]

    def _tables(self, inflow: Inflow) -> Tables:
        return self.operating if inflow.operating else self.idling
