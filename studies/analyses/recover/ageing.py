"""The recovered damage of hot spots that were driven, or that corrode."""

import numpy as np
import pandas as pd

from uq.propagation.reliability.timeline import PHASES, Timeline, in_phases
from uq.response.ageing import Twins
from uq.response.model import with_utilisation


def through_life(twins: Twins, both: pd.DataFrame) -> pd.DataFrame:
    """The table of the hot spots over the whole life, from that of them and their twins."""
    table, timeline = both.iloc[twins.built].copy(), Timeline.of(twins.life, PHASES)
    for column in ("dynamic", "quasi_static", "damage"):
        own, change = both[column].to_numpy(), twins.protected / twins.life
        damage = in_phases(twins.driving, own[twins.built], own[twins.corroded], change)
        table[column] = timeline.at_end(damage)
    table["life"], table["driving_damage"] = timeline.fatigue_life(damage), twins.driving
    return with_utilisation(
        table.assign(service_damage=timeline.at_end(timeline.in_service(damage)))
    )


def by_record(twins: Twins, damage: np.ndarray) -> np.ndarray:
    """Each record's service damage at the worst point, from (records, points of `twins.both`)."""
    whole = twins.at_points(damage.sum(axis=0))
    return (twins.at_points(damage) - twins.at_points(0 * damage))[:, whole.argmax()]
