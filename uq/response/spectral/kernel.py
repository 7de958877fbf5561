"""The compiled loop of the spectral model: from a sample's modes to stress moments and damage.

The rotor's dashpots couple the modes, but they are only three forces at the hub. So the structure
is solved once without them, and each wind adds the response to those forces, which is exact.
"""

import math
from typing import NamedTuple

import numpy as np

from uq.fatigue.spectral import damage_rates
from uq.loads import bands
from uq.loads.morison import drag_speed
from uq.loads.rotor import DAMPED, SOURCES, TOWER_DRAG
from uq.loads.waves import fill_jonswap
from uq.response.spectral.frequency_grid import resolving_grid
from uq.response.spectral.hub_feedback import damped, fill_damped, fill_gain, fill_reaction
from uq.response.spectral.rows import (
    add_mixture,
    clear,
    compiled,
    entry,
    look_up,
    look_up_real,
    set_mixtures,
    set_product,
)
from uq.response.spectral.tables import PARTS, Tables
from uq.response.wind_loads import PATTERNS
from uq.structure.frame import Array

_WAVES = (float(bands.WAVES[0]), float(bands.WAVES[-1]))
_WIND = (float(bands.WIND[0]), float(bands.WIND[-1]))
_STEP = bands.STEP
_VECTOR = 32
_Moments = tuple[float, float, float, float]


class Samples(NamedTuple):
    """The fields of `Draws` that the loop reads; `weights` is (samples, cases)."""

    angular: Array
    damping: Array
    mixing: Array
    stiffening: Array
    aero: Array
    hs: Array
    tp: Array
    gamma: Array
    weights: Array


class _Band(NamedTuple):
    """A sample's grid from `start` on, and its place in a table of loads."""

    start: int
    below: np.ndarray
    fraction: Array
    frequency: Array
    powers: Array  # (4, frequencies): each step in Hz, times frequency to the 0, 1, 2 and 4


class _Solved(NamedTuple):
    """What all points of one sample share."""

    waves: _Band
    wind: _Band
    moved: np.ndarray  # the modes that the waves move
    wave_modes: Array  # (directions, PARTS, moved, 2, wave frequencies)
    wind_modes: Array  # (PATTERNS, modes, 2, frequencies)
    seas: Array  # (states, wave frequencies)
    speeds: Array  # (states, 3)
    gusts: Array  # (winds, SOURCES, frequencies)
    swell: Array  # (turns, 3, PARTS, 2, wave frequencies): the hub's motion under the waves
    sway: Array  # (turns, 3, SOURCES, 2, frequencies): and under the wind
    gain: Array  # (groups, 3, 3, 2, frequencies): the dashpots' forces per unit of that motion


def life_damage(
    tables: Tables, samples: Samples, curves: Array, factors: Array, method: int
) -> Array:
    """Mean damage a second (samples, sums, points).

    Sum s of point p is on `curves[s, p]`, with the stress times `factors[sample, s, p]`.
    """
    result, moments = np.empty(factors.shape), np.empty((1, 4, len(tables.case_state)))
    _run(tables, samples, 0, curves, factors, method, result, moments)
    return result


def stress_moments(tables: Tables, samples: Samples, sample: int) -> Array:
    """(points, 4, cases): m0, m1, m2 and m4 of one sample's stress spectra [MPa^2 Hz^k]."""
    moments = np.empty((len(tables.stress), 4, len(tables.case_state)))
    no_sums = np.empty((1, 0, len(moments)))
    _run(tables, samples, int(sample), no_sums, no_sums, 0, no_sums, moments)
    return moments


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
                result[index, row, point] = _weighted(rates, samples.weights[sample])


@compiled
def _solve(tables: Tables, samples: Samples, sample: int) -> _Solved:
    angular, damping = samples.angular[sample], samples.damping[sample]
    lowest, highest = _WIND if tables.windy else _WAVES
    places, steps = resolving_grid(lowest, highest, angular, damping)
    waves = _band(places, steps, _WAVES, np.intp(0))
    wind = _band(places, steps, _WIND, waves.start + len(waves.below)) if tables.windy else waves
    count = len(wind.below)
    receptance = np.empty((len(angular), 2, count))
    for mode in range(len(angular)):
        for i in range(count):
            forcing = 2 * math.pi * wind.frequency[i]
            real = angular[mode] ** 2 - forcing * forcing
            imaginary = 2 * damping[mode] * angular[mode] * forcing
            size = 1 / (real * real + imaginary * imaginary)
            receptance[mode, 0, i], receptance[mode, 1, i] = real * size, -imaginary * size

    shapes = samples.mixing[sample].T.copy()
    moved, wave_modes = _wave_modes(tables, shapes, receptance, waves)
    seas, speeds = _seas(tables, samples, sample, waves)
    groups, turns = (len(tables.group_wind), len(tables.turn_sources)) if tables.windy else (0, 0)
    solved = _Solved(
        waves,
        wind,
        moved,
        wave_modes,
        np.empty((PATTERNS if tables.windy else 0, len(angular), 2, count)),
        seas,
        speeds,
        np.empty((len(tables.dashpots) if tables.windy else 0, SOURCES, count)),
        np.empty((turns, 3, PARTS, 2, len(waves.below))),
        np.empty((turns, 3, SOURCES, 2, count)),
        np.empty((groups, 3, 3, 2, count)),
    )
    if tables.windy:
        _fill_wind(tables, shapes, receptance, samples.aero[sample], solved)
    return solved


@compiled
def _band(
    places: Array, steps: Array, limits: tuple[float, float], at_least: int | np.intp
) -> _Band:
    """Padded to whole vectors, as a loop's odd end costs more than all the rest of it."""
    lowest, highest = math.log(limits[0]), math.log(limits[1])
    start = int(np.searchsorted(places, lowest - 1e-9))
    count = int(np.searchsorted(places, highest + 1e-9)) - start
    last = round((highest - lowest) / _STEP) - 1
    padded = -(-max(count, at_least) // _VECTOR) * _VECTOR
    below, fraction = np.zeros(padded, np.uint32), np.zeros(padded)
    frequency, powers = np.full(padded, limits[1]), np.zeros((4, padded))
    for i in range(count):
        position = (places[start + i] - lowest) / _STEP
        below[i] = min(max(int(position), 0), last)
        fraction[i] = position - below[i]
        frequency[i] = math.exp(places[start + i])
        powers[0, i] = frequency[i] * steps[start + i]
        powers[1, i] = powers[0, i] * frequency[i]
        powers[2, i] = powers[1, i] * frequency[i]
        powers[3, i] = powers[2, i] * frequency[i] ** 2
    return _Band(start, below, fraction, frequency, powers)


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
        if _weighted(mixing[count], mixing[count]) > 0:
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
                set_product(
                    response[direction, part, row], loads[row], receptance[moved[row]], band.start
                )
    return moved[:count], response


@compiled
def _seas(tables: Tables, samples: Samples, sample: int, band: _Band) -> tuple[Array, Array]:
    hs, tp, gamma = samples.hs[sample], samples.tp[sample], samples.gamma[sample]
    probes = np.empty((3, len(band.below)))
    for probe in range(3):
        look_up_real(tables.probes[probe], band.below, band.fraction, probes[probe])
        for i in range(len(band.below)):
            probes[probe, i] *= band.powers[0, i]
    seas, speeds = np.empty((len(hs), len(band.below))), np.empty((len(hs), 3))
    for state in range(len(hs)):
        twin = tables.same_period[state]
        if twin < state and gamma[twin] == gamma[state] and hs[twin] > 0:
            scale = (hs[state] / hs[twin]) ** 2
            for i in range(len(band.below)):
                seas[state, i] = scale * seas[twin, i]
        else:
            fill_jonswap(band.frequency, hs[state], tp[state], gamma[state], seas[state])
        shallow = middle = deep = 0.0
        for i in range(len(band.below)):
            shallow += seas[state, i] * probes[0, i]
            middle += seas[state, i] * probes[1, i]
            deep += seas[state, i] * probes[2, i]
        for probe, variance in enumerate((shallow, middle, deep)):
            speeds[state, probe] = drag_speed(math.sqrt(max(variance, 0.0)), tables.current)
    return seas, speeds


@compiled
def _fill_wind(
    tables: Tables, shapes: Array, receptance: Array, aero: float, solved: _Solved
) -> None:
    """The modes' response to the wind's patterns, and the dashpots' gain in every group."""
    band, count = solved.wind, len(solved.wind.below)
    loads = np.empty((len(shapes), PATTERNS))
    for pattern in range(PATTERNS):
        for mode in range(len(shapes)):
            load = loads[mode, pattern] = _weighted(tables.wind_modal[pattern], shapes[mode])
            for part in range(2):
                for i in range(count):
                    solved.wind_modes[pattern, mode, part, i] = load * receptance[mode, part, i]
    for wind in range(len(solved.gusts)):
        for source in range(_sources(tables.operating[wind])):
            spectrum = tables.wind_spectra[wind, source]
            look_up_real(spectrum, band.below, band.fraction, solved.gusts[wind, source])

    along, hub = np.empty((PATTERNS, 2, count)), np.empty(len(shapes))
    for turn in range(len(tables.turn_sources)):
        sources = tables.turn_sources[turn]
        for row, motion in enumerate(DAMPED):
            for mode in range(len(hub)):
                hub[mode] = _weighted(sources[motion], loads[mode])
            _set_responses(along, hub, solved.wind_modes)
            set_mixtures(solved.sway[turn, row], sources, along)
            _set_responses(
                solved.swell[turn, row],
                hub[solved.moved],
                solved.wave_modes[tables.turn_direction[turn]],
            )
    dashpots = 2 * math.pi * aero * tables.dashpots
    for group, wind in enumerate(tables.group_wind):
        sway = solved.sway[tables.group_turn[group]]
        fill_gain(solved.gain[group], sway, dashpots[wind], band.frequency, tables.operating[wind])


@compiled
def _fill_moments(
    tables: Tables, samples: Samples, sample: int, solved: _Solved, point: int, moments: Array
) -> None:
    waves, count, mixing = solved.waves, len(solved.wind.below), samples.mixing[sample]
    stress, stiffening = np.zeros(len(mixing)), samples.stiffening[sample]
    for nominal in range(len(mixing)):
        for mode in range(len(mixing)):
            stress[mode] += tables.stress[point, nominal] * mixing[nominal, mode] * stiffening
    patterns = np.empty((len(solved.wind_modes), 2, count))
    _set_responses(patterns, stress, solved.wind_modes)
    for pattern in range(len(patterns)):
        for i in range(count):
            patterns[pattern, 0, i] += tables.wind_static[point, pattern]

    free = np.empty((PARTS, 2, len(waves.below)))
    transfer = np.empty_like(free) if tables.windy else free
    sources = np.empty((SOURCES, 2, count))
    reaction, gusty = np.empty((3, 2, count)), (0.0, 0.0, 0.0, 0.0)
    turn = direction = -1
    for group, wind in enumerate(tables.group_wind):
        if turn != tables.group_turn[group]:
            turn = tables.group_turn[group]
            if tables.windy:
                set_mixtures(sources, tables.turn_sources[turn], patterns)
        if direction != tables.turn_direction[turn]:
            direction = tables.turn_direction[turn]
            for part in range(PARTS):
                table = tables.wave_static[point, direction, part]
                look_up(table, waves.below, waves.fraction, free[part])
                add_mixture(free[part], stress[solved.moved], solved.wave_modes[direction, part])
        if tables.windy:
            operating = tables.operating[wind]
            fill_reaction(reaction, solved.gain[group], sources, operating)
            fill_damped(transfer, free, solved.swell[turn], reaction, waves.start, operating)
            gusts, powers = solved.gusts[wind], solved.wind.powers
            gusty = _wind_moments(sources, solved.sway[turn], reaction, gusts, powers, operating)
        for case in range(tables.group_edges[group], tables.group_edges[group + 1]):
            state = tables.case_state[case]
            wavy = _wave_moments(transfer, solved.speeds, solved.seas, state, waves.powers)
            for order in range(4):
                moments[order, case] = wavy[order] + gusty[order]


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


@compiled
def _wind_moments(
    free: Array, sway: Array, reaction: Array, spectra: Array, powers: Array, operating: bool
) -> _Moments:
    m0 = m1 = m2 = m4 = 0.0
    for source in range(_sources(operating)):
        for i in range(powers.shape[1]):
            stress = damped(free, sway, reaction, source, i, 0, operating)
            density = (stress.real**2 + stress.imag**2) * spectra[source, i]
            m0, m1 = m0 + density * powers[0, i], m1 + density * powers[1, i]
            m2, m4 = m2 + density * powers[2, i], m4 + density * powers[3, i]
    return m0, m1, m2, m4


@compiled
def _set_responses(out: Array, output: Array, modal: Array) -> None:
    """One output (modes,) of the modal responses (loads, modes, 2, frequencies) to each load."""
    clear(out)
    for load in range(len(out)):
        add_mixture(out[load], output, modal[load])


@compiled
def _sources(operating: bool) -> int:
    """An idling rotor has only the first two."""
    return SOURCES if operating else TOWER_DRAG + 1


@compiled
def _weighted(values: Array, weights: Array) -> float:
    total = 0.0
    for i in range(len(values)):
        total += values[i] * weights[i]
    return total
