"""The damage-equivalent load of a recorded history."""

from pathlib import Path

import numpy as np
import pandas as pd

from distributions.errors import InputError
from distributions.messages import MessageList
from studies.analyses.equivalent_load.page import equivalent_load_page
from studies.analyses.equivalent_load.result import EquivalentLoad
from studies.readers.loads.record import read_record
from studies.report.result import noting_opened
from uq.fatigue import damage
from uq.fatigue.curves import FLATTEST, STEEPEST
from uq.fatigue.rainflow import Residue, count_cycles

_FEWEST_CYCLES = 30
_RESIDUE_NOTES = {
    "half": "The residue counts as half cycles, as in ASTM E1049.",
    "repeat": "The residue is closed as if the record repeated without end.",
    "full": "Each step of the residue counts as a whole cycle.",
    "discard": "The residue, which holds the largest range, is not counted.",
}


@noting_opened
def equivalent_load(
    path: str | Path,
    channel: str | None = None,
    slope: float = 4.0,
    *,
    start: float | None = None,
    end: float | None = None,
    residue: Residue = "half",
    goodman: float | None = None,
    morrow: float | None = None,
    symmetric: bool = False,
) -> EquivalentLoad:
    """The constant range that, at one cycle a second, does the damage of a recorded channel.

    `channel` may be left out if the file has only one; `start` and `end` are in seconds.
    `goodman` is an ultimate strength and `morrow` a true fracture strength, in the channel's
    unit: give one to correct for the mean, of either sign if `symmetric`.
    """
    if not STEEPEST <= slope <= FLATTEST:
        raise InputError(
            f"The slope m is {slope:g}; give {STEEPEST:g} to {FLATTEST:g} (3 to 5 for steel)."
        )
    if goodman is not None and morrow is not None:
        raise InputError("Give a strength for Goodman's correction or for Morrow's, not both.")
    strength = morrow if goodman is None else goodman
    if symmetric and strength is None:
        raise InputError("'symmetric' needs a strength for Goodman's or Morrow's correction.")
    record = read_record(path).between(start, end)
    if channel is None and len(record.names) > 1:
        raise InputError(f"{record.source}: name the channel to count. It has {record.listing()}.")
    channel = record.names[0] if channel is None else channel
    history = record.channel(channel)

    counted = corrected = count_cycles(history.values, residue)
    messages = MessageList("fatigue", record.messages_on([channel]))
    messages.note("Ranges are counted exactly, with no bins.")
    messages.note(_RESIDUE_NOTES[residue])
    if strength is None:
        messages.note("There is no mean-stress correction, as is usual for welds.")
    else:
        name = "Morrow" if goodman is None else "Goodman"
        corrected = damage.goodman(counted, strength, symmetric=symmetric)
        means = "means of either sign" if symmetric else "positive means"
        messages.note(
            f"{name}'s correction is applied to {means}, "
            f"for a strength of {strength:g} {history.unit}".rstrip()
            + "."
        )
    weights = counted.counts * (corrected.ranges / corrected.ranges.max(initial=0.0)) ** slope
    cycles = pd.DataFrame(
        {
            "range": counted.ranges,
            "mean": counted.means,
            "count": counted.counts,
            "corrected_range": corrected.ranges,
            "damage_share": weights / weights.sum(),
        }
    ).sort_values("corrected_range", ascending=False, kind="stable", ignore_index=True)

    if np.ptp(history.values) == 0:
        messages.warn(f"{history.name} is constant, so it does no damage.")
    elif counted.counts.sum() < _FEWEST_CYCLES:
        messages.warn(
            f"Only {counted.counts.sum():g} cycles were counted: too few to stand for a longer "
            "time, and the treatment of the residue matters."
        )
    if record.step is None:
        messages.note("The time step is uneven. Counting needs only the order of the samples.")
    return EquivalentLoad(
        damage.equivalent_range(corrected, slope, record.duration),
        slope,
        residue,
        record.source,
        record.time,
        history,
        cycles,
        messages=tuple(messages),
        layout=equivalent_load_page,
    )
