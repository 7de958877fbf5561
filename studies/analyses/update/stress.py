"""The stress and the damage at the hot spots during the records, by the Kalman filter."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from distributions.messages import Message, warning
from uq.monitoring.sensors import Recording
from uq.monitoring.virtual import VirtualStress
from uq.response.counting import count_damage
from uq.response.model import StressPoints
from uq.response.setting import YEAR, Setting
from uq.structure.hotspots import HotSpot

HALF_BLIND = 0.85
"""A hot spot's DEL is warned of if the sensors see less than this share of it."""

_MISFIT = 0.3
_ODD_LOADS = 8.0
_SHOWN = 300.0  # seconds of history that are kept


@dataclass(frozen=True, eq=False)
class Counted:
    """By point: Miner's sum on the hot spot's own curve, and on `DEL_CURVE`."""

    damage: np.ndarray
    power: np.ndarray
    duration: float


Counts = dict[str, Counted]
"""Of one record, by their column of DEL: likely, seen by the sensors and, if simulated, true."""


def counted(
    setting: Setting, recording: Recording, stress: VirtualStress, truth: np.ndarray | None
) -> Counts:
    """Count an estimated stress, and the true one if it is known."""
    # The filter follows no shear, so a multiaxial hot spot is counted on its normal stress.
    hotspots = [replace(spot, shear=None) for spot in setting.hotspots]
    count = partial(count_damage, hotspots, strength=setting.strength)
    rows = list(zip(stress.weights, stress.mean, strict=True))
    sums = [
        count(row @ each + mean for row, mean in rows) for each in (stress.seen, *stress.likely)
    ]
    duration = stress.step * (stress.seen.shape[1] - 1)
    estimated = {"del": np.mean(sums[1:], axis=0), "del_seen": sums[0]}
    counts = {column: Counted(own[0], own[1], duration) for column, own in estimated.items()}
    if truth is not None:
        damage, power = count(truth)
        counts["del_true"] = Counted(damage, power, recording.step * (truth.shape[1] - 1))
    return counts


def history(
    hotspots: Sequence[HotSpot],
    recording: Recording,
    stress: VirtualStress,
    truth: np.ndarray | None,
    counts: Counts,
) -> pd.DataFrame:
    """The start of the stress at the worst point of the lowest hot spot."""
    lowest = int(np.argmin([spot.position[2] for spot in hotspots]))
    point = StressPoints.of(hotspots).worst_index(counts["del"].damage)[lowest]
    time = stress.step * np.arange(min(stress.seen.shape[1], round(_SHOWN / stress.step)))
    table = pd.DataFrame(
        {"time": time, "seen": stress.weights[point] @ stress.seen[:, : len(time)]}
    )
    if truth is not None:
        own = truth[point] - truth[point].mean()
        table["true"] = np.interp(time, recording.step * np.arange(len(own)), own)
    return table.assign(record=recording.name, hotspot=hotspots[lowest].name)


def misfits(recording: Recording, stress: VirtualStress) -> list[Message]:
    """Warnings about sensors that the filter cannot follow, or only by unlikely loads."""
    warnings = [
        f"{recording.name}: the filter cannot follow {sensor.name!r}; it misses by "
        f"{100 * misfit:.0f} %. Unless the sensor is that noisy, check its place, angle, sign and "
        "unit."
        for sensor, misfit in zip(recording.sensors, stress.misfit, strict=True)
        if misfit > _MISFIT
    ]
    warnings += [
        f"{recording.name}: the sensors call for {size:.0f} times the usual load of the {source}. "
        "Unless it was a storm, check the channels' units, and the record's wind and angles."
        for source, size in stress.loads.items()
        if size > _ODD_LOADS and source in ("waves", "wind", "rotor")
    ]
    return [warning("measurements", text) for text in warnings]


def stress_table(hotspots: Sequence[HotSpot], records: Sequence[Counts]) -> pd.DataFrame:
    """By hot spot, over all these records together; see `Update.stress`."""
    points = StressPoints.of(hotspots)
    index = pd.Index([spot.name for spot in hotspots], name="name")
    table = pd.DataFrame({"z": [spot.position[2] for spot in hotspots]}, index)
    for column in records[0]:
        own = [each[column] for each in records]
        power = sum(each.power for each in own) / sum(each.duration for each in own)
        table[column] = points.moment(np.asarray(power))
    table["damage"] = points.worst(np.sum([each["del"].damage for each in records], axis=0))
    duration = sum(each["del"].duration for each in records)
    return table.assign(damage_a_year=table["damage"] * YEAR / duration)


def blind_spots(table: pd.DataFrame, recordings: Sequence[Recording]) -> list[Message]:
    """Warnings about what the sensors cannot see."""
    warnings = []
    if any(not any(sensor.is_gauge for sensor in each.sensors) for each in recordings):
        warnings.append(
            "Accelerometers alone cannot see the mean load, nor the slow swings of the thrust, "
            "which may be the largest stress ranges. That part of the damage is assumed from the "
            "study's wind, not measured. One strain gauge on the tower would see it."
        )
    share = (table["del_seen"] / table["del"])[table["damage"] > 0.05 * table["damage"].max()]
    if len(blind := share[share < HALF_BLIND].sort_values()):
        listed = ", ".join(f"{name} ({100 * seen:.0f} %)" for name, seen in blind.head(5).items())
        more = f" and {len(blind) - 5} more" if len(blind) > 5 else ""
        warnings.append(
            f"The sensors see only part of the DEL at {listed}{more}. The rest is drawn from the "
            "study's loads, so the damage there is more a model's than a measurement's."
        )
    return [warning("measurements", text) for text in warnings]
