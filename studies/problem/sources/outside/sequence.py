"""The order in which runs follow one another, for the cycles that are longer than a run."""

from collections.abc import Sequence

import numpy as np

from distributions.errors import InputError
from distributions.messages import MessageList
from studies.problem.sources.outside.bins import Binning
from studies.readers.cases import Case
from studies.readers.loads.record import read_record
from studies.schema.loads import LoadsTable
from uq.response.setting import YEAR
from uq.structure.frame import Array

_MOST_SLOTS = 600_000
_EVEN, _MISSED = 1.02, 0.05
_FEWEST_DAYS = 30


def run_order(
    table: LoadsTable,
    cases: Sequence[Case],
    binning: Binning,
    durations: Array,
    repeats: Array,
    life: float,
    messages: MessageList,
) -> tuple[np.ndarray, float]:
    """The runs' numbers in order of time, and how often that sequence recurs in the life."""
    if table.wind_record is not None:
        return _by_record(table, binning, durations, life, messages)
    order = np.array([n for n, case in enumerate(cases) if case.count is None], dtype=int)
    if not len(order) or repeats[order].max() > _EVEN * repeats[order].min():
        raise InputError(
            "loads.long_cycles: the runs do not all recur equally often, so they are not one "
            "history in the order of their rows. Give a measured loads.wind_record to order them."
        )
    messages.note(
        "Cycles longer than a run are counted, with the runs following one another as listed."
    )
    return order, float(repeats[order].min())


def _by_record(
    table: LoadsTable, binning: Binning, durations: Array, life: float, messages: MessageList
) -> tuple[np.ndarray, float]:
    """Each run's length of the record takes the next seed of the bin that its wind is in."""
    assert table.wind_record is not None
    record, bins = read_record(table.wind_record), [each for each in binning.bins if each.runs]
    if not bins:
        raise InputError(
            "loads.wind_record: it orders the runs that go by their wind, and none does."
        )
    if table.wind_channel is None and len(record.names) > 1:
        raise InputError(
            f"loads.wind_channel: say which channel of {record.source} is the mean wind at the "
            f"hub. It has {record.listing()}."
        )
    wind = record.si(table.wind_channel or record.names[0], "wind speed")
    length = float(np.median(durations[[run for each in bins for run in each.runs]]))
    step = float(np.median(np.diff(record.time)))
    if step < 0.9 * length or wind.min() < 0:
        raise InputError(
            f"loads.wind_record: {record.source} must hold mean wind speeds, at steps no shorter "
            f"than a run's {length:g} s. Its step is {step:g} s, and its least wind {wind.min():g}."
        )
    slots = min(round(len(wind) * step / length), _MOST_SLOTS)
    wind = wind[np.minimum((np.arange(slots) + 0.5) * length // step, len(wind) - 1).astype(int)]
    producing = (binning.producing[0] <= wind) & (wind < binning.producing[1])
    order = np.full(slots, -1)
    for each in bins:
        inside = (each.low <= wind) & (wind < each.high) & (producing == (each.kind == "producing"))
        order[inside] = np.resize(each.runs, inside.sum())
    missed = float(np.mean(order < 0))
    if missed == 1:
        raise InputError(f"loads.wind_record: no wind in {record.source} lies in a bin with a run.")
    messages.extend(record.messages)
    days = slots * length / 86_400
    tell = messages.warn if missed > _MISSED or days < _FEWEST_DAYS else messages.note
    tell(
        f"Cycles longer than a run are counted, with the runs ordered by {days:,.0f} "
        f"days of {table.wind_record.name}, in which the mean wind is {wind.mean():.3g} m/s; "
        f"{100 * missed:.2g} % of that time has no run and is passed over. Stops for want of "
        "availability are not among them."
    )
    order = order[order >= 0]
    covered = durations[order].sum() / (1 - missed)
    return order, life * YEAR * (table.availability or 1.0) / covered
