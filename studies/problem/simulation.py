"""From the [time_domain] table, and the user's own records, to a simulation."""

import numpy as np

from distributions.errors import InputError
from studies.schema.solver import TopLoads as TopLoadsTable
from studies.schema.study import Study
from uq.response.model import PASCAL
from uq.response.time_domain.simulation import Simulation, TopLoads

MAX_RECORD = 12 * 3600.0
_COMPONENTS = ("fx", "fy", "fz", "mx", "my", "mz")


def build_simulation(study: Study) -> Simulation:
    """Read the records that the study names."""
    table, strength = study.time_domain, study.fatigue.strength
    waves = None
    if table.wave_components is not None:
        from studies.readers.loads.wave_components import read_wave_components

        waves = read_wave_components(table.wave_components)
    top = None if table.top_loads is None else _top_loads(table.top_loads)
    length = table.duration if top is None else top.time[-1] - top.time[0]
    if table.start is not None and table.start > 0.9 * length:
        raise InputError(
            f"time_domain.start: leaving out {table.start:g} s of a {length:g} s record leaves "
            "too little. It counts from the record's first time."
        )
    return Simulation(
        records=table.records,
        duration=table.duration,
        time_step=table.time_step,
        waves=waves,
        top_loads=top,
        start=table.start,
        mean_stress=None if strength is None else strength * PASCAL,
    )


def _top_loads(table: TopLoadsTable) -> TopLoads:
    from studies.readers.loads.record import read_record

    record = read_record(table.file)
    if record.duration > MAX_RECORD:
        raise InputError(
            f"{table.file} lasts {record.duration:,.0f} s; the limit for a load history is "
            f"{MAX_RECORD:,.0f} s. Its time is in seconds."
        )
    loads = np.zeros((6, len(record.time)))
    for row, name in enumerate(_COMPONENTS):
        if (channel := getattr(table, name)) is not None:
            loads[row] = record.si(channel, "force" if row < 3 else "moment")
    if all(getattr(table, name) is None for name in _COMPONENTS):
        raise InputError(
            f"time_domain.top_loads: name the channel of at least one of {', '.join(_COMPONENTS)}."
        )
    return TopLoads(record.time, loads, table.includes_inertia)
