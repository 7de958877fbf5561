"""The spectral model of a structure in waves alone: from a sample's modes to its damage."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from uq.fatigue.spectral import damage_rates
from uq.loads import bands
from uq.response.setting import Setting
from uq.response.spectral.frequency_grid import resolving_grid
from uq.response.spectral.rows import (
    add_mixture,
    compiled,
    entry,
    look_up,
    look_up_real,
    set_mixtures,
    set_product,
    weighted,
)
from uq.response.spectral.seas import Samples, sample_seas
from uq.response.spectral.tables import PARTS, Tables, build_tables
from uq.structure.frame import Array
from uq.structure.mesh import Indices
from uq.structure.system import recover

_LOWEST, _HIGHEST = float(bands.WAVES[0]), float(bands.WAVES[-1])
_STEP = bands.STEP
_VECTOR = 32
_Moments = tuple[float, float, float, float]


@dataclass(frozen=True, eq=False)
class WaveSolver:
    """For a setting with neither rotor nor dampers, whose modes are therefore independent."""

    tables: Tables

    @classmethod
    def of(cls, setting: Setting) -> "WaveSolver":
        """At every point of the setting's hot spots."""
        recovery, cases = recover(setting.system, setting.hotspots), setting.cases
        return cls(build_tables(setting, recovery, cases.directions, cases.direction))

    def only(self, points: Indices) -> "WaveSolver":
        """At some of them."""
        stress, static = self.tables.stress[points], self.tables.wave_static[points]
        return WaveSolver(self.tables._replace(stress=stress, wave_static=static))

    def life_damage(self, samples: Samples, curves: Array, factors: Array, method: int) -> Array:
        """Mean damage a second (samples, sums, points).

        Sum s of point p is on `curves[s, p]`, with the stress times `factors[sample, s, p]`.
        """
        result, moments = np.empty(factors.shape), np.empty((1, 4, len(self.tables.case_state)))
        _run(self.tables, samples, 0, curves, factors, method, result, moments)
        return result

    def stress_moments(self, samples: Samples, sample: int) -> Array:
        """(points, 4, cases): m0, m1, m2 and m4 of one sample's stress spectra [MPa^2 Hz^k]."""
        moments = np.empty((len(self.tables.stress), 4, len(self.tables.case_state)))
        no_sums = np.empty((1, 0, len(moments)))
        _run(self.tables, samples, int(sample), no_sums, no_sums, 0, no_sums, moments)
        return moments


class _Band(NamedTuple):
    """A sample's grid, and its place in the table of loads."""

    below: np.ndarray
    fraction: Array
    frequency: Array
    powers: Array  # (4, frequencies): each step in Hz, times frequency to the 0, 1, 2 and 4


class _Solved(NamedTuple):
    """What all points of one sample share."""

    band: _Band
    moved: np.ndarray  # the modes that the waves move
    wave_modes: Array  # (directions, PARTS, moved, 2, frequencies)
    seas: Array  # (states, frequencies)
    speeds: Array  # (states, 3)


@entry
def _run(
    tables: Tables,
    samples: Samples,
    first: int,
    curves: Array,
    factors: Array,
    method: int,
    result: Array,
    moments: Array,
) -> None:
    """One loop for both, so that it compiles once. `moments` has a row a point, or one for all."""
    rates = np.empty(len(tables.case_state))
    for index in range(len(result)):
        sample = first + index
        solved = _solve(tables, samples, sample)
        for point in range(len(tables.stress)):
            own = moments[point % len(moments)]
            _fill_moments(tables, samples, sample, solved, point, own)
            for row in range(result.shape[1]):
                damage_rates(own, factors[index, row, point], curves[row, point], method, rates)
                result[index, row, point] = weighted(rates, samples.weights[sample])


@compiled
def _solve(tables: Tables, samples: Samples, sample: int) -> _Solved:
    angular, damping = samples.angular[sample], samples.damping[sample]
    places, steps = resolving_grid(_LOWEST, _HIGHEST, angular, damping)
    band = _band(places, steps)
    count = len(band.below)
    receptance = np.empty((len(angular), 2, count))
    for mode in range(len(angular)):
        for i in range(count):
            forcing = 2 * math.pi * band.frequency[i]
            real = angular[mode] ** 2 - forcing * forcing
            imaginary = 2 * damping[mode] * angular[mode] * forcing
            size = 1 / (real * real + imaginary * imaginary)
            receptance[mode, 0, i], receptance[mode, 1, i] = real * size, -imaginary * size

    moved, wave_modes = _wave_modes(tables, samples.mixing[sample].T.copy(), receptance, band)
    probes = np.empty((3, count))
    for probe in range(3):
        look_up_real(tables.probes[probe], band.below, band.fraction, probes[probe])
        for i in range(count):
            probes[probe, i] *= band.powers[0, i]
    seas, speeds = sample_seas(
        samples, sample, band.frequency, probes, tables.same_period, tables.current
    )
    return _Solved(band, moved, wave_modes, seas, speeds)


@compiled
def _band(places: Array, steps: Array) -> _Band:
    """Padded to whole vectors, as a loop's odd end costs more than all the rest of it."""
    lowest, highest = places[0], math.log(_HIGHEST)
    last = round((highest - lowest) / _STEP) - 1
    padded = -(-len(places) // _VECTOR) * _VECTOR
    below, fraction = np.zeros(padded, np.uint32), np.zeros(padded)
    frequency, powers = np.full(padded, _HIGHEST), np.zeros((4, padded))
    for i in range(len(places)):
        position = (places[i] - lowest) / _STEP
        below[i] = min(max(int(position), 0), last)
        fraction[i] = position - below[i]
        frequency[i] = math.exp(places[i])
        powers[0, i] = frequency[i] * steps[i]
        powers[1, i] = powers[0, i] * frequency[i]
        powers[2, i] = powers[1, i] * frequency[i]
        powers[3, i] = powers[2, i] * frequency[i] ** 2
    return _Band(below, fraction, frequency, powers)


@compiled
def _wave_modes(
    tables: Tables, shapes: Array, receptance: Array, band: _Band
) -> tuple[np.ndarray, Array]:
    """The modes that the waves move, and their response."""
    moved, mixing = np.empty(len(shapes), np.intp), np.empty((len(shapes), len(tables.loaded)))
    count = 0
    for mode in range(len(shapes)):
        for column, nominal in enumerate(tables.loaded):
            mixing[count, column] = shapes[mode, nominal]
        if weighted(mixing[count], mixing[count]) > 0:
            moved[count] = mode
            count += 1
    size = len(band.below)
    response = np.empty((len(tables.wave_modal), PARTS, count, 2, size))
    given, loads = np.empty((len(tables.loaded), 2, size)), np.empty((count, 2, size))
    for direction in range(len(response)):
        for part in range(PARTS):
            for row in range(len(given)):
                look_up(
                    tables.wave_modal[direction, part, row], band.below, band.fraction, given[row]
                )
            set_mixtures(loads, mixing[:count], given)
            for row in range(count):
                set_product(response[direction, part, row], loads[row], receptance[moved[row]])
    return moved[:count], response


@compiled
def _fill_moments(
    tables: Tables, samples: Samples, sample: int, solved: _Solved, point: int, moments: Array
) -> None:
    band, mixing = solved.band, samples.mixing[sample]
    stress, stiffening = np.zeros(len(mixing)), samples.stiffening[sample]
    for nominal in range(len(mixing)):
        for mode in range(len(mixing)):
            stress[mode] += tables.stress[point, nominal] * mixing[nominal, mode] * stiffening
    transfer, direction = np.empty((PARTS, 2, len(band.below))), -1
    for case, state in enumerate(tables.case_state):
        if direction != tables.case_direction[case]:
            direction = tables.case_direction[case]
            for part in range(PARTS):
                table = tables.wave_static[point, direction, part]
                look_up(table, band.below, band.fraction, transfer[part])
                add_mixture(
                    transfer[part], stress[solved.moved], solved.wave_modes[direction, part]
                )
        wavy = _wave_moments(transfer, solved.speeds, solved.seas, state, band.powers)
        for order in range(4):
            moments[order, case] = wavy[order]


@compiled
def _wave_moments(
    transfer: Array, speeds: Array, seas: Array, state: int, powers: Array
) -> _Moments:
    a, b, c = speeds[state, 0], speeds[state, 1], speeds[state, 2]
    m0 = m1 = m2 = m4 = 0.0
    for i in range(powers.shape[1]):
        real = (
            transfer[0, 0, i]
            + a * transfer[1, 0, i]
            + b * transfer[2, 0, i]
            + c * transfer[3, 0, i]
        )
        imag = (
            transfer[0, 1, i]
            + a * transfer[1, 1, i]
            + b * transfer[2, 1, i]
            + c * transfer[3, 1, i]
        )
        density = (real * real + imag * imag) * seas[state, i]
        m0, m1 = m0 + density * powers[0, i], m1 + density * powers[1, i]
        m2, m4 = m2 + density * powers[2, i], m4 + density * powers[3, i]
    return m0, m1, m2, m4
