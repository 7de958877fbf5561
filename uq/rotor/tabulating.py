"""Run a rotor through all its winds."""

import os
from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from functools import partial

import numpy as np

from distributions.errors import InputError
from distributions.stages import counted, stage
from distributions.threads import one_thread
from uq.loads.waves import Array
from uq.rotor.description import Turbine
from uq.rotor.hub import Rotor
from uq.rotor.linear import linearised
from uq.rotor.machine import Machine, machine_of
from uq.rotor.records import DURATION, LOADS, simulate
from uq.rotor.steady import SteadyCurves, settled, steady_curves
from uq.rotor.stepping import SPEED
from uq.rotor.tables import (
    IMPEDANCE_GRID,
    LEVELS,
    STORED_LEVEL,
    STORED_RECORDS,
    Tables,
    broad_power,
    stored_deviation,
)
from uq.rotor.turbulence import sheared_air, turbulent_air

_PAIRED = 4
"""Runs at each other level of turbulence. They share their winds with stored ones, so few do."""
_IDLING_WINDS = np.array([7.0, 15.0, 28.0, 46.0])
_IDLING_STEADY_WINDS = np.array([0.0, 3, 6, 10, 14, 18, 23, 28, 34, 40, 48, 58, 70])
_MOST_THREADS = 8


@stage("Building the rotor")
def build_rotor(turbine: Turbine, threads: int | None = None) -> Rotor:
    """Simulate it afresh, which takes seconds. The result does not depend on the `threads`."""
    threads = threads or min(os.cpu_count() or 1, _MOST_THREADS)
    with one_thread(), ThreadPoolExecutor(threads) as pool:
        curves = steady_curves(turbine)
        _check_control(turbine, curves)
        operating = _begin(machine_of(turbine, True), *_operating_winds(curves), pool)
        idling = _begin(machine_of(turbine, False), _IDLING_WINDS, _IDLING_STEADY_WINDS, pool)
        return Rotor(turbine, curves, operating(), idling())


def _check_control(turbine: Turbine, curves: SteadyCurves) -> None:
    """Refuse a controller that lets the rotor race, or stops it in a good wind."""
    assert turbine.controller is not None
    share = curves.speed / turbine.controller.pitch.speed
    wrong = (share > 1.1) | ((share < 0.25) & (curves.wind > 8.0))
    if wrong.any():
        raise InputError(
            f"rotor: in a steady wind of {curves.wind[wrong][0]:.3g} m/s its controller lets it "
            f"turn at {share[wrong][0]:.0%} of rated speed. Check the gains' signs, the rated "
            "torque and the pitch's limits."
        )


def _operating_winds(curves: SteadyCurves) -> tuple[Array, Array]:
    """Of the records and of the impedance: closest where the rotor's speed and control change."""
    first, last = curves.wind[0], curves.wind[-1]
    rated = curves.wind[np.argmax(curves.power >= 0.99 * curves.power.max())]
    changes = rated * np.array([0.35, 0.55, 1.15, 1.6])
    return (
        _spaced(max(first, 2.0), last, changes, rated * np.array([0.14, 0.09, 0.09, 0.28])),
        _spaced(max(first - 1, 1.5), last + 5, changes, rated * np.array([0.05, 0.04, 0.04, 0.12])),
    )


def _spaced(first: float, last: float, winds: Array, steps: Array) -> Array:
    """From `first` to `last`, about `steps` apart at the `winds`."""
    fine = np.linspace(first, max(last, first + 0.5), 500)
    count = np.r_[0.0, np.cumsum(np.diff(fine) / np.interp(fine[1:], winds, steps))]
    return np.interp(np.linspace(0.0, count[-1], max(round(count[-1]), 1) + 1), count, fine)


def _begin(
    machine: Machine, winds: Array, steady_winds: Array, pool: Executor
) -> Callable[[], Tables]:
    """Start the runs in the `pool`, and linearise meanwhile. The result waits for the runs."""
    runs = pool.map(partial(_runs, machine), range(len(winds)), winds, settled(machine, winds))
    impedances = [
        linearised(machine, wind, state).impedance(IMPEDANCE_GRID)
        for wind, state in zip(steady_winds, settled(machine, steady_winds), strict=True)
    ]

    def finish() -> Tables:
        done = counted("Simulating its winds", runs, len(winds))
        lines, power, means, disc, smoothed = map(np.array, zip(*done, strict=True))
        table = np.array(impedances, np.complex64, order="C")
        return Tables(
            machine.operating, winds, lines, power, means, disc, smoothed, steady_winds, table
        )

    return finish


def _runs(
    machine: Machine, node: int, wind: float, state: Array
) -> tuple[np.ndarray, Array, Array, float, float]:
    """One wind's rows of the `Tables`."""
    turbine, deviation = machine.turbine, stored_deviation(wind)
    random = np.random.default_rng([machine.operating, node])
    records = [[simulate(machine, sheared_air(turbine), wind, state, 0.0, DURATION)[0]]]
    records += [[] for _ in LEVELS[1:]]
    spreads = []
    for run in range(STORED_RECORDS):
        air = turbulent_air(turbine, wind, DURATION, random)
        # An idling rotor hardly turns, so each half of the runs starts all round the circle.
        azimuth = 2 * np.pi / turbine.blades * (run / _PAIRED + run // _PAIRED / STORED_RECORDS)
        for level in range(1, len(LEVELS)) if run < _PAIRED else [STORED_LEVEL]:
            gain = float(LEVELS[level] * deviation)
            record, spread = simulate(
                machine, air._replace(gain=gain), wind, state, azimuth, DURATION
            )
            records[level].append(record)
            spreads.append(spread / gain)
    lines = [np.array([record.lines for record in level]) for level in records]
    power = np.array([broad_power(each) for each in lines])
    means = np.array(
        [np.mean([record.mean[:LOADS] for record in level], axis=0) for level in records]
    )
    paired = [level for level in range(1, len(LEVELS)) if level != STORED_LEVEL]
    # What the first runs lack at the stored level, they lack at the others: but for rare events.
    lack = power[STORED_LEVEL] / broad_power(lines[STORED_LEVEL][:_PAIRED])
    power[paired] *= np.clip(lack, 0.5, 2.0)
    smoothed = 0.7 * machine.modes.angular[0]
    if machine.operating:
        smoothed = min(smoothed, (turbine.blades - 0.5) * state[SPEED])
    return (
        lines[STORED_LEVEL].astype(np.complex64),
        power,
        means,
        float(np.mean(spreads)),
        smoothed / (2 * np.pi),
    )
