"""The wind of one record: the rotor simulated with its hub held still, and the tower's drag."""

import math
from dataclasses import dataclass, replace

import numpy as np

from distributions.errors import InputError
from uq.response.setting import Setting
from uq.response.wind_loads import turned
from uq.rotor.hub import Inflow, Record, WindField

LONGEST_PERIOD = 3600.0
"""The rotor is simulated for less than twice this long [s] at once, which bounds the memory."""


@dataclass(frozen=True, eq=False)
class Wind:
    """An `inflow` towards `heading` [rad], and its periodic `loads`, by wind pattern."""

    inflow: Inflow
    heading: float
    loads: Record


def random_wind(setting: Setting, case: int, period: float, random: np.random.Generator) -> Wind:
    """New turbulence for a load case, which repeats after `period` seconds.

    A longer period than can be simulated at once takes its harmonics from several runs in turn.
    """
    assert setting.rotor is not None
    inflow = setting.cases.inflows[setting.cases.wind[case]]
    count = math.floor(period / (2 * LONGEST_PERIOD)) + 1
    runs = [
        setting.rotor.hub.fresh_record(inflow, int(seed), period / count)
        for seed in random.integers(2**63, size=count)
    ]
    lines = np.stack([run.lines for run in runs], axis=-1).reshape(len(runs[0].lines), -1)
    record = Record(period, np.mean([run.mean for run in runs], axis=0), lines / np.sqrt(count))
    return _on_patterns(setting, case, inflow, record, random)


class GivenWind:
    """The user's field, in place of every load case's wind."""

    def __init__(self, setting: Setting, field: WindField) -> None:
        rotor, cases = setting.rotor, setting.cases
        if rotor is None:
            raise InputError("time_domain.wind_field: the study has no [rotor] for it to turn.")
        self.setting = setting
        idling = rotor.hub.field_record(field, operating=False)
        self.duration, self.records = idling[1].duration, {False: idling}
        speeds = np.r_[idling[0].wind, cases.speed]
        within = (speeds >= rotor.cut_in) & (speeds <= rotor.cut_out)
        # A case that idles in a wind that would suit the rotor stands for its time out of order.
        self.operating = within[0] & (cases.operating | ~within[1:])
        if self.operating.any():
            self.records[True] = rotor.hub.field_record(field)

    def __call__(self, case: int, random: np.random.Generator) -> Wind:
        return _on_patterns(self.setting, case, *self.records[bool(self.operating[case])], random)


def _on_patterns(
    setting: Setting, case: int, inflow: Inflow, record: Record, random: np.random.Generator
) -> Wind:
    assert setting.rotor is not None
    heading = float(setting.cases.heading[case])
    record, turn = setting.rotor.record(inflow, record, random), turned(heading).T
    return Wind(
        inflow, heading, replace(record, mean=turn @ record.mean, lines=turn @ record.lines)
    )
