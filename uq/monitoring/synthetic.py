"""Records that sensors would give, from the time-domain solver, with the stress that was there."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import fft

from uq.monitoring.sensors import Conditions, Recording, Sensor, readings
from uq.response.draws import draw
from uq.response.model import PASCAL
from uq.response.setting import Setting
from uq.response.time_domain.model import DRAG_STEP
from uq.response.time_domain.simulation import Clock, Simulation
from uq.response.time_domain.solver import Solver
from uq.response.time_domain.wind import random_wind
from uq.structure.frame import Array

_STRIDE = 5
_SURPLUS = 1.2  # The solver's records repeat, and a real one does not: keep only a part.


def nearest_case(setting: Setting, conditions: Conditions) -> int:
    """The site's likeliest load case among those nearest to the wind and the rotor's state."""
    cases = setting.cases
    gap = np.zeros(len(cases)) if conditions.wind is None else np.abs(cases.speed - conditions.wind)
    weight = cases.weights(setting.states.probability) * (setting.states.hs[cases.state] > 0)
    return int(np.lexsort((-weight, gap, cases.operating != conditions.operating))[0])


def simulate_recording(
    setting: Setting,
    truth: pd.DataFrame,
    sensors: Sequence[Sensor],
    conditions: Conditions,
    duration: float,
    noise: float,
    random: np.random.Generator,
    name: str = "simulated",
) -> tuple[Recording, Array]:
    """A record of the structure whose inputs are the one row of `truth`, in the nearest load case.

    White `noise` is added, as a share of each channel's deviation. Also returns the stress
    (points, times) [MPa] at the setting's hot spots.
    """
    assembly, cases = setting.system.assembly, setting.cases
    frame = assembly.mesh.frame
    gauges = [sensor for sensor in sensors if sensor.is_gauge]
    spots = [replace(spot, shear=None) for spot in setting.hotspots]
    watched = setting.watching([*spots, *(gauge.weld(frame) for gauge in gauges)])
    coarse = fft.next_fast_len(int(_SURPLUS * duration / DRAG_STEP), real=True)
    clock = Clock(coarse * _STRIDE, DRAG_STEP / _STRIDE, _STRIDE)
    case, draws = nearest_case(setting, conditions), draw(setting, truth)
    wind = None
    if setting.rotor is not None:
        wind = random_wind(setting, draws, 0, case, clock.duration, random)
    history = Solver(watched, Simulation()).run(draws, 0, case, clock, random, wind, motion=True)

    moving, static = (rows @ setting.system.shapes for rows in readings(assembly, sensors))
    rate = 2j * np.pi * fft.rfftfreq(clock.count, clock.step)
    values = fft.irfft(rate * fft.rfft(moving @ history.velocity), clock.count)
    values += static @ history.displacement
    points = len(history.stress) - len(gauges)
    moduli = np.array([PASCAL * gauge.youngs_modulus(frame) for gauge in gauges])
    values[[sensor.is_gauge for sensor in sensors]] = history.stress[points:] / moduli[:, None]

    kept = slice(round(duration / clock.step) + 1)
    values = draws.stress[0] * values[:, kept]
    # A channel that the loads leave still has the noise of its instrument all the same.
    size, is_gauge = values.std(axis=1), np.array([sensor.is_gauge for sensor in sensors])
    size = np.maximum(size, 0.1 * (size * (is_gauge == is_gauge[:, None])).max(axis=1))
    values += noise * size[:, None] * random.standard_normal(values.shape)
    met = Conditions(
        wind=None if setting.rotor is None else float(cases.speed[case]),
        operating=bool(cases.operating[case]),
        wind_angle=float(cases.heading[case]),
        wave_angle=float(cases.directions[cases.direction[case]]),
    )
    recording = Recording(name, tuple(sensors), values, clock.step, met)
    return recording, draws.stress[0] * history.stress[:points, kept]
