"""A rotor as a study has it: on its tower, in its site's turbulence, with what the study adds.

Everything here is in wind axes: level, with x downwind, on the tower's axis at hub height. The
channels are those of `uq.rotor.hub`, but the two gusts are already multiplied by what the mean
wind adds to their drag, in (m/s)^2.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from uq.loads import bands
from uq.loads.turbulence import DesignTurbulence, Turbulence
from uq.loads.waves import Complex
from uq.rotor.description import Turbine
from uq.rotor.hub import (
    CHANNELS,
    GUST_ALONG,
    HEAVE_FORCE,
    LOADS,
    SIDE_FORCE,
    THRUST,
    TILT,
    Inflow,
    Record,
    Rotor,
)
from uq.structure.frame import Array, rigid_arm

SPEED_WANDER = 0.04
"""The rotor speed's coefficient of variation, which widens the lines that a study adds."""
_CALM = 0.1
"""In less wind [m/s] than this, the air neither loads nor damps."""


@dataclass(frozen=True, eq=False)
class MountedRotor:
    """The `hub`'s turbine says where the hub is, and holds the air's density and shear.

    `imbalance` [kg m] turns with the rotor. `tower_shadow` is a line at blade passing, as an
    amplitude over the mean thrust, for a turbine whose blades feel no tower of their own. An
    `idling_thrust_coefficient` scales the idling rotor's thrust, and none of its other loads.
    `aero_damping` (2, n) is the first fore-aft mode's damping ratio from the air against wind
    speed, and `thrust_slope` (2, n) the dashpot [N s/m] that this mode meets at the hub. Either
    scales the operating rotor's fore-aft impedance; of both, the first does.
    """

    hub: Rotor
    cut_in: float
    cut_out: float
    availability: float = 0.95
    turbulence: Turbulence = DesignTurbulence()  # noqa: RUF009
    tower_cd: float = 0.7
    imbalance: float = 0.0
    tower_shadow: float = 0.0
    idling_thrust_coefficient: float | None = None
    aero_damping: Array | None = None
    thrust_slope: Array | None = None

    @property
    def diameter(self) -> float:
        """In m."""
        return 2 * self.hub.turbine.radius

    @property
    def hub_height(self) -> float:
        """In m above still water."""
        return self.hub.turbine.hub_height

    @property
    def rated_wind(self) -> float:
        """The wind of peak thrust."""
        return float(self.hub.curves.wind[np.argmax(self.hub.curves.thrust)])

    @property
    def bands(self) -> dict[str, tuple[float, float]]:
        """The ranges [Hz] of rotor speed and of blade passing, as "1P" and "3P"."""
        return self.hub.bands

    @cached_property
    def from_shaft(self) -> Array:
        """This turbine's `shaft_transform`."""
        return shaft_transform(self.hub.turbine)

    def inflow(self, wind: float, operating: bool = True) -> Inflow:
        """A mean wind [m/s] with the turbulence that is typical of it."""
        return Inflow(wind, self.turbulence.typical(wind), operating)

    def speed(self, wind: float) -> float:
        """In Hz, while operating in a steady wind."""
        return float(np.interp(wind, self.hub.curves.wind, self.hub.curves.speed)) / (2 * np.pi)

    def idling_scale(self, wind: float) -> float:
        """The factor on the idling rotor's thrust that gives its coefficient, or else one."""
        if self.idling_thrust_coefficient is None:
            return 1.0
        pressure = self.hub.turbine.air_density / 2 * wind**2
        given = self.idling_thrust_coefficient * pressure * np.pi / 4 * self.diameter**2
        return float(given / self.hub.mean_loads(Inflow(wind, 0.0, False))[THRUST])

    def mean_loads(self, inflow: Inflow) -> Array:
        """(CHANNELS,), without the rotor's weight."""
        return self._mean(inflow, self.hub.mean_loads(inflow))

    def spectra(self, inflow: Inflow) -> Complex:
        """(bands.WIND, CHANNELS, CHANNELS): cross-spectra with the hub held. Keep the result."""
        spectra = self.hub.spectra(inflow)
        for amplitude, frequency in self._lines(inflow):
            density = _wandering(bands.WIND, frequency) / 2
            near = density > 1e-12 * density.max()
            spectra[near] += density[near, None, None] * np.outer(amplitude, amplitude.conj())
        return _congruent(self._mixing(inflow), spectra)

    def record(self, inflow: Inflow, record: Record, random: np.random.Generator) -> Record:
        """One of the `hub`'s records in these axes, with the study's scalings and lines."""
        lines = record.lines
        for amplitude, frequency in self._lines(inflow):
            # Random phases, so that every record has the line's whole variance.
            size = np.sqrt(_wandering(record.frequency, frequency) / record.duration)
            lines = lines + np.outer(
                amplitude, size * np.exp(2j * np.pi * random.random(len(size)))
            )
        mean = self._mean(inflow, record.mean[:LOADS])
        return Record(record.duration, mean, self._mixing(inflow) @ lines)

    def impedance(self, inflow: Inflow, frequency: Array) -> Complex:
        """(frequencies, LOADS, LOADS) at [Hz], before any fore-aft scaling."""
        return _congruent(self.from_shaft, self.hub.impedance(inflow, frequency))

    def _mean(self, inflow: Inflow, loads: Array) -> Array:
        mean = self._mixing(inflow)[:, :LOADS] @ loads
        mean[GUST_ALONG] = inflow.wind**2 / 2
        return np.asarray(mean)

    def _mixing(self, inflow: Inflow) -> Array:
        """(CHANNELS, CHANNELS): from the hub's channels to these."""
        mixing = np.diag([0.0] * LOADS + [inflow.wind, inflow.wind / 2])
        if inflow.wind < _CALM:
            return 0 * mixing
        mixing[:LOADS, :LOADS] = self.from_shaft
        if not inflow.operating:
            mixing[:LOADS, THRUST] *= self.idling_scale(inflow.wind)
        return mixing

    def _lines(self, inflow: Inflow) -> list[tuple[Complex, float]]:
        """Amplitudes (CHANNELS,) in shaft axes, and their frequencies [Hz]."""
        speed = self.speed(inflow.wind)
        lines: list[tuple[np.ndarray, float]] = []
        if inflow.operating and self.imbalance and speed > 0:
            whirl = np.zeros(CHANNELS, complex)
            whirl[[SIDE_FORCE, HEAVE_FORCE]] = 1j, 1.0
            lines.append((self.imbalance * (2 * np.pi * speed) ** 2 * whirl, speed))
        if inflow.operating and self.tower_shadow and speed > 0:
            # The thrust is lost below the hub, at two thirds of the radius.
            dip = np.zeros(CHANNELS, complex)
            dip[[THRUST, TILT]] = 1.0, -self.diameter / 3
            size = self.tower_shadow * self.hub.mean_loads(inflow)[THRUST]
            lines.append((size * dip, self.hub.turbine.blades * speed))
        return lines


def shaft_transform(turbine: Turbine) -> Array:
    """(LOADS, LOADS): loads from shaft axes at the hub. Its transpose takes motions there."""
    cosine, sine = np.cos(turbine.tilt), np.sin(turbine.tilt)
    to_level = np.kron(np.eye(2), [[cosine, 0, sine], [0, 1, 0], [-sine, 0, cosine]])
    return np.asarray(rigid_arm(np.array([-turbine.overhang, 0.0, 0.0])).T @ to_level)


def _congruent(mixing: Array, matrices: Complex) -> Complex:
    """`mixing @ matrices @ mixing.T`, several times faster."""
    size = len(mixing)
    right = (matrices.reshape(-1, size) @ mixing.T.astype(complex)).reshape(matrices.shape)
    return np.asarray((mixing @ right.view(float)).view(complex))


def _wandering(frequency: Array, centre: float) -> Array:
    """A spectrum of unit variance round a frequency that wanders."""
    distance = np.log(frequency / centre) / SPEED_WANDER
    return np.asarray(np.exp(-(distance**2) / 2) / (np.sqrt(2 * np.pi) * SPEED_WANDER * frequency))
