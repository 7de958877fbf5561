"""The spectral model of a structure in waves alone: from a sample's modes to its moments."""

import math
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from uq.loads import bands
from uq.response.setting import Setting
from uq.response.spectral.frequency_grid import resolving_grid
from uq.response.spectral.rows import (
    add_mixture,
    allocating,
    allocating_entry,
    compiled,
    look_up,
    look_up_real,
    set_product,
    weighted,
)
from uq.response.spectral.seas import Samples, sample_seas
from uq.response.spectral.slabs import Slab, Worker
from uq.response.spectral.tables import PARTS, Stresses, Tables, build_tables
from uq.structure.frame import Array
from uq.structure.mesh import Indices

_LOWEST, _HIGHEST = float(bands.WAVES[0]), float(bands.WAVES[-1])
_STEP = bands.STEP
_VECTOR = 32


@dataclass(frozen=True, eq=False)
class WaveSolver:
    """For a setting with neither rotor nor dampers, whose modes are therefore independent."""

    tables: Tables
    state: Indices  # (cases,)
    direction: Indices

    @classmethod
    def of(cls, setting: Setting) -> tuple["WaveSolver", Stresses]:
        """With the stresses at every point of the setting's hot spots."""
        cases, no_loads = setting.cases, setting.system.shapes[:, :0]
        tables, stresses = build_tables(setting, cases.directions, no_loads)
        return cls(tables, cases.state, cases.direction), stresses

    def alike(self, samples: Samples, chosen: Indices) -> list[tuple[None, Indices]]:
        """The chosen samples in groups that are solved together, each with what it shares."""
        return [(None, chosen)]

    def worker(self, slab: Slab) -> Worker:
        """For one thread."""
        return partial(self._forms, slab)

    def _forms(self, slab: Slab, samples: Samples, shared: None, chosen: Indices) -> Array:
        forms = np.zeros((len(chosen), *slab.shape))
        stresses = (slab.modal, slab.wave_static, slab.edges, slab.points.pairs)
        _fill_forms(self.tables, self.state, self.direction, *stresses, samples, chosen, forms)
        return forms


class _Band(NamedTuple):
    """A sample's grid, and its place in the table of loads."""

    below: np.ndarray
    fraction: Array
    frequency: Array
    powers: Array  # (4, frequencies): each step in Hz, times frequency to the 0, 1, 2 and 4


@allocating_entry
def _fill_forms(
    tables: Tables,
    states: Indices,
    directions: Indices,
    modal: Array,
    wave_static: np.ndarray,
    edges: Indices,
    pairs: Indices,
    samples: Samples,
    chosen: Indices,
    forms: Array,
) -> None:
    """Fill `forms` (chosen, pairs, 4, cases), bundle by bundle."""
    widest = 0
    for bundle in range(len(edges) - 1):
        widest = max(widest, edges[bundle + 1, 0] - edges[bundle, 0])
    for index, sample in enumerate(chosen):
        angular, damping = samples.angular[sample], samples.damping[sample]
        places, steps = resolving_grid(_LOWEST, _HIGHEST, angular, damping)
        band, mixing = _band(places, steps), samples.mixing[sample]
        seas, speeds = _seas(tables, samples, sample, band)
        moved, wave_modes = _wave_modes(tables, angular, damping, mixing, band)
        transfer = np.empty((widest, PARTS, 2, len(band.below)))
        stress, shares = np.empty((widest, 2, len(band.below))), np.empty(len(moved))
        for bundle in range(len(edges) - 1):
            first, last = edges[bundle, 0], edges[bundle + 1, 0]
            for case, direction in enumerate(directions):
                for row in range(first, last):
                    own = transfer[row - first]
                    if case == 0 or direction != directions[case - 1]:
                        _set_shares(modal[row], mixing, moved, samples.stiffening[sample], shares)
                        look_up(wave_static[row, direction], band.below, band.fraction, own)
                        add_mixture(own.reshape(-1), shares, wave_modes[direction])
                    _set_stress(own, speeds[states[case]], stress[row - first])
                for pair in range(edges[bundle, 1], edges[bundle + 1, 1]):
                    left, right = stress[pairs[pair, 0] - first], stress[pairs[pair, 1] - first]
                    moments = _moments(left, right, seas[states[case]], band.powers)
                    for order in range(4):
                        forms[index, pair, order, case] = moments[order]


@allocating
def _seas(tables: Tables, samples: Samples, sample: int, band: _Band) -> tuple[Array, Array]:
    states, count = len(tables.same_period), len(band.below)
    probes, seas, speeds = np.empty((3, count)), np.empty((states, count)), np.empty((states, 3))
    for probe in range(3):
        look_up_real(tables.probes[probe], band.below, band.fraction, probes[probe])
        for i in range(count):
            probes[probe, i] *= band.powers[0, i]
    sample_seas(
        samples, sample, band.frequency, probes, tables.same_period, tables.current, seas, speeds
    )
    return seas, speeds


@allocating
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


@allocating
def _wave_modes(
    tables: Tables, angular: Array, damping: Array, mixing: Array, band: _Band
) -> tuple[Indices, Array]:
    """The modes that the waves move, and their response (directions, moved, PARTS rows in one)."""
    moved, shares = np.empty(len(mixing), np.intp), np.empty((len(mixing), len(tables.loaded)))
    count, size = 0, len(band.below)
    for mode in range(len(mixing)):
        for column, nominal in enumerate(tables.loaded):
            shares[count, column] = mixing[nominal, mode]
        if weighted(shares[count], shares[count]) > 0:
            moved[count] = mode
            count += 1
    receptance = np.empty((count, 2, size))
    for row, mode in enumerate(moved[:count]):
        for i in range(size):
            forcing = 2 * math.pi * band.frequency[i]
            real = angular[mode] ** 2 - forcing * forcing
            imaginary = 2 * damping[mode] * angular[mode] * forcing
            scale = 1 / (real * real + imaginary * imaginary)
            receptance[row, 0, i], receptance[row, 1, i] = real * scale, -imaginary * scale
    response = np.empty((len(tables.wave_modal), count, PARTS, 2, size))
    given = np.empty((len(tables.loaded), PARTS, 2, size))
    loads = np.empty((count, PARTS, 2, size))
    for direction in range(len(response)):
        for row in range(len(given)):
            look_up(tables.wave_modal[direction, row], band.below, band.fraction, given[row])
        np.dot(shares[:count], given.reshape(len(given), -1), loads.reshape(count, -1))
        for row in range(count):
            for part in range(PARTS):
                set_product(response[direction, row, part], loads[row, part], receptance[row])
    return moved[:count], response.reshape(len(response), count, -1)


@compiled
def _set_shares(modal: Array, mixing: Array, moved: Indices, stiffening: float, out: Array) -> None:
    """A stress per unit of each moved mode. A stiffer structure moves less, at the same stress."""
    for row, mode in enumerate(moved):
        total = 0.0
        for nominal in range(len(mixing)):
            total += modal[nominal] * mixing[nominal, mode]
        out[row] = total * stiffening


@compiled
def _set_stress(transfer: Array, speeds: Array, out: Array) -> None:
    a, b, c = speeds[0], speeds[1], speeds[2]
    for part in range(2):
        for i in range(out.shape[1]):
            drag = a * transfer[1, part, i] + b * transfer[2, part, i] + c * transfer[3, part, i]
            out[part, i] = transfer[0, part, i] + drag


@compiled
def _moments(left: Array, right: Array, sea: Array, powers: Array) -> tuple[float, ...]:
    m0 = m1 = m2 = m4 = 0.0
    for i in range(len(sea)):
        density = (left[0, i] * right[0, i] + left[1, i] * right[1, i]) * sea[i]
        m0, m1 = m0 + density * powers[0, i], m1 + density * powers[1, i]
        m2, m4 = m2 + density * powers[2, i], m4 + density * powers[3, i]
    return m0, m1, m2, m4
