"""The wind of one record: the rotor's loads, and the tower's drag."""

import math
from dataclasses import dataclass, replace

import numpy as np

from uq.response.draws import Draws
from uq.response.setting import Setting
from uq.response.time_domain.coupling import along_wind
from uq.response.wind_loads import turned
from uq.rotor.hub import LOADS, Inflow, Record, WindField
from uq.rotor.stepping import STILL, Sway
from uq.rotor.turbulence import field_air
from uq.structure.dampers import equivalent_damping

LONGEST_PERIOD = 3600.0
"""The rotor is simulated for less than twice this long [s] at once, which bounds the memory."""
_STIFF = 2 * np.pi * 1.0
"""A tower whose first mode is faster [rad/s] hardly moves, and the rotor's step is long for it."""
_HEAVIEST = 0.6
"""A rotor with more of the mode's mass, which no real one has, would make its step diverge."""


@dataclass(frozen=True, eq=False)
class Wind:
    """An `inflow` towards `heading` [rad], and its periodic `loads`, by wind pattern.

    They are the loads from which the impedance times the motion has yet to be taken.
    """

    inflow: Inflow
    heading: float
    loads: Record


def random_wind(
    setting: Setting,
    draws: Draws,
    sample: int,
    case: int,
    period: float,
    random: np.random.Generator,
) -> Wind:
    """New turbulence for a load case, which repeats after `period` seconds.

    A longer period than can be simulated at once takes its harmonics from several runs in turn.
    """
    assert setting.rotor is not None
    inflow, heading = setting.cases.inflows[setting.cases.wind[case]], setting.cases.heading[case]
    sway = first_sway(setting, draws, sample, heading) if inflow.operating else STILL
    count = math.floor(period / (2 * LONGEST_PERIOD)) + 1
    runs = [
        setting.rotor.hub.fresh_record(inflow, int(seed), period / count, sway)
        for seed in random.integers(2**63, size=count)
    ]
    lines = np.stack([run.lines for run in runs], axis=-1).reshape(len(runs[0].lines), -1)
    record = Record(period, np.mean([run.mean for run in runs], axis=0), lines / np.sqrt(count))
    return _on_patterns(setting, heading, inflow, record, random)


def given_wind(
    setting: Setting,
    draws: Draws,
    sample: int,
    case: int,
    field: WindField,
    random: np.random.Generator,
) -> Wind:
    """The user's field in place of a load case's wind."""
    rotor, cases = setting.rotor, setting.cases
    assert rotor is not None
    speeds = np.array([field_air(rotor.hub.turbine, field)[1], cases.speed[case]])
    suits, suited = (speeds >= rotor.cut_in) & (speeds <= rotor.cut_out)
    # A case that idles in a wind that would suit the rotor stands for its time out of order.
    operating = bool(suits and (cases.operating[case] or not suited))
    sway = first_sway(setting, draws, sample, cases.heading[case]) if operating else STILL
    inflow, record = rotor.hub.field_record(field, operating, sway)
    return _on_patterns(setting, cases.heading[case], inflow, record, random)


def first_sway(setting: Setting, draws: Draws, sample: int, heading: float) -> Sway:
    """A sample's first mode along the wind, for the rotor to ride on.

    It need not be exact: the impedance makes up for any difference from the true motion.
    """
    assert setting.rotor is not None
    feedback = setting.feedback
    motion = feedback.ports.T @ setting.system.shapes @ draws.mixing[sample]
    mixture, angular = along_wind(draws.angular[sample], motion, heading)
    shape, damping = motion @ mixture, mixture**2 @ draws.damping[sample]
    if setting.dampers:
        damping = equivalent_damping(setting.dampers, shape[LOADS:], angular / (2 * np.pi), damping)
    root = np.sqrt(1 + shape[:LOADS] @ feedback.added_mass(heading) @ shape[:LOADS])
    hub = setting.rotor.from_shaft.T @ turned(heading)[:LOADS, :LOADS] @ shape[:LOADS] / root
    if angular > _STIFF or setting.rotor.hub.inertia.mass * hub[0] ** 2 > _HEAVIEST:
        return STILL
    return Sway(tuple(hub.tolist()), float(angular / root), float(damping / root))


def _on_patterns(
    setting: Setting, heading: float, inflow: Inflow, record: Record, random: np.random.Generator
) -> Wind:
    assert setting.rotor is not None
    record, turn = setting.rotor.record(inflow, record, random), turned(heading).T
    loads = replace(record, mean=turn @ record.mean, lines=turn @ record.lines)
    return Wind(inflow, float(heading), loads)
