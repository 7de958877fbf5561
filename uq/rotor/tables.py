"""A rotor's loads and impedance at tabulated winds, and the way to any other inflow.

Records are kept at one level of turbulence. Other levels, run in the same winds scaled, give a
gain for each channel that is smooth in frequency.
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from uq.loads import bands
from uq.loads.waves import Array
from uq.loads.wind import REFERENCE_INTENSITY, normal_turbulence
from uq.rotor.linear import Complex
from uq.rotor.records import CHANNELS, DURATION, LOADS, cross_spectra
from uq.rotor.turbulence import HIGHEST_FREQUENCY

STORED_RECORDS = 8
"""Independent records in the bank, for any inflow."""
LEVELS = np.array([0.0, 0.5, 1.0, 1.6])
"""Of turbulence, over that of the stored records."""
STORED_LEVEL = 2
IMPEDANCE_GRID = np.r_[bands.WIND[:420:10], bands.WIND[420:660:2], bands.WIND[660:]]
"""Every band from 0.3 Hz, where the lightly damped poles of the blades are."""

_LINES = np.arange(1, int(HIGHEST_FREQUENCY * DURATION) + 1) / DURATION
_KNOTS = (40 * np.expm1(np.linspace(0.0, np.log1p((len(_LINES) - 1) / 40), 61)) + 1) / DURATION
"""Of the gains: two or three lines apart at first, and 6 % in the end."""
_LEAST_TORQUE = 1e-3
"""Over the tilting moment."""
_NORMAL = np.linspace(-3.5, 3.5, 141)
_DENSITY = np.exp(-(_NORMAL**2) / 2) / np.exp(-(_NORMAL**2) / 2).sum()


def stored_deviation(wind: float) -> float:
    """The turbulence [m/s] of the stored records: IEC's class B."""
    return normal_turbulence(wind, REFERENCE_INTENSITY["B"])


def shares(points: Array, nodes: Array) -> Array:
    """(points, nodes): the weights of linear interpolation, which holds the end values."""
    place = np.interp(points, nodes, np.arange(len(nodes)))
    return np.asarray(np.maximum(1 - np.abs(place[:, None] - np.arange(len(nodes))), 0.0))


_TO_LINES, _TO_BANDS = shares(_LINES, _KNOTS), shares(bands.WIND, _KNOTS)


def broad_power(lines: NDArray[np.complexfloating]) -> Array:
    """(knots, CHANNELS): the mean power about each knot of `lines` (records, CHANNELS, n)."""
    power = ((np.abs(lines) ** 2).mean(axis=0) @ _TO_LINES).T + 1e-30
    # A direct drive's torque may be constant, and no gain can be had from rounding errors.
    power[:, 3] += _LEAST_TORQUE**2 * power[:, 4]
    return np.asarray(power)


@dataclass(frozen=True, eq=False)
class Tables:
    """Of a rotor that is `operating`, or idling.

    At each of the `winds`: `lines` (winds, STORED_RECORDS, CHANNELS, n) of the stored records;
    `power` (winds, LEVELS, knots, CHANNELS) and `means` (winds, LEVELS, LOADS); the deviation of
    the `disc`'s mean wind over that of a point; and the frequency below which spectra are
    `smoothed`. `impedances` is (steady_winds, IMPEDANCE_GRID, LOADS, LOADS).
    """

    operating: bool
    winds: Array
    lines: NDArray[np.complex64]
    power: Array
    means: Array
    disc: Array
    smoothed: Array
    steady_winds: Array
    impedances: NDArray[np.complex64]
    _spectra: dict[int, Complex] = field(default_factory=dict, init=False, repr=False)

    def __getstate__(self) -> dict[str, object]:
        return self.__dict__ | {"_spectra": {}}

    def mean_loads(self, wind: float, deviation: float) -> Array:
        level = (deviation / stored_deviation(wind)) ** 2
        by_level = shares(np.array([level]), LEVELS**2)[0]
        return sum(
            (
                weight * self._growth(wind, node) ** 2 * by_level @ self.means[node]
                for node, weight in self._near(wind)
            ),
            np.zeros(LOADS),
        )

    def spectra(self, wind: float, deviation: float) -> Complex:
        """The neighbours' spectra, mixed. Their peaks are broader than the step between them."""
        total = np.zeros((len(bands.WIND), CHANNELS, CHANNELS), complex)
        for node, weight in self._near(wind):
            if node not in self._spectra:
                self._spectra[node] = cross_spectra(self.lines[node], self.smoothed[node])
            ratio = self._power(wind, deviation, node) / self.power[node, STORED_LEVEL]
            gain = np.sqrt(weight * (_TO_BANDS @ ratio))
            total += self._spectra[node] * (gain[:, :, None] * gain[:, None])
        return total

    def impedance(self, wind: float, deviation: float, frequency: Array) -> Complex:
        spread = deviation * np.interp(wind, self.winds, self.disc)
        weights = _DENSITY @ shares(np.abs(wind + spread * _NORMAL), self.steady_winds)
        first, last = np.flatnonzero(weights)[[0, -1]]
        used = slice(first, last + 1)
        table = np.tensordot(
            weights[used].astype(np.float32), self.impedances[used].view(np.float32), 1
        )
        table = table.view(np.complex64).astype(complex)
        place = np.interp(frequency, IMPEDANCE_GRID, np.arange(len(IMPEDANCE_GRID)))
        below = np.minimum(place.astype(int), len(IMPEDANCE_GRID) - 2)
        result = table[below] + (place - below)[:, None, None] * np.diff(table, axis=0)[below]
        result.imag *= (frequency / np.clip(frequency, *IMPEDANCE_GRID[[0, -1]]))[:, None, None]
        return np.asarray(result)

    def _near(self, wind: float) -> list[tuple[int, float]]:
        weights = shares(np.array([wind]), self.winds)[0]
        return [(int(node), float(weights[node])) for node in np.flatnonzero(weights)]

    def _growth(self, wind: float, node: int) -> float:
        """Of a load per unit of gust. It goes with the wind, unless a controller sets the speed."""
        return float(min(wind / self.winds[0], 1.0) if self.operating else wind / self.winds[node])

    def _power(self, wind: float, deviation: float, node: int) -> Array:
        """(knots, CHANNELS) as one node foretells it: a power of the level between two levels, and
        the square outside them."""
        level, power = deviation / stored_deviation(wind), self.power[node]
        if level < LEVELS[1]:
            found = power[0] + (power[1] - power[0]) * (level / LEVELS[1]) ** 2
        elif level >= LEVELS[-1]:
            found = power[-1] * (level / LEVELS[-1]) ** 2
        else:
            low = int(np.searchsorted(LEVELS, level, side="right")) - 1
            share = np.log(level / LEVELS[low]) / np.log(LEVELS[low + 1] / LEVELS[low])
            found = power[low] * (power[low + 1] / power[low]) ** share
        found = found * (stored_deviation(wind) / stored_deviation(self.winds[node])) ** 2
        found[:, :LOADS] *= self._growth(wind, node) ** 2
        return np.asarray(found)
