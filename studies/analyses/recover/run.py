"""`recover`: a substructure's fatigue, from a turbine maker's loads or motions at its interface."""

import numpy as np
import pandas as pd

from distributions.errors import InputError
from distributions.messages import Messages, merged, warning
from distributions.threads import one_thread
from studies.analyses.recover import ageing
from studies.analyses.recover.page import recover_page
from studies.analyses.recover.result import Recovered
from studies.problem.joints import joint_table
from studies.problem.load import StudyLike, as_study
from studies.problem.sources.interface import Interface, interface_messages
from studies.problem.welds.placing import with_welds
from uq.propagation.runner import Progress
from uq.response.external.interface import METHODS
from uq.response.model import StressPoints, hotspot_table
from uq.response.setting import YEAR

ACCURATE = 0.02
"""A quasi-static damage that is further than this from the dynamic one is warned of."""
_MATTERS = 0.25


@one_thread()
def recover(
    study: StudyLike, *, method: str | None = None, progress: Progress | None = None
) -> Recovered:
    """The nominal damage under the tower, from the records in the study's [interface] table.

    `method` is "dynamic" or "quasi-static", and overrides the table's.
    """
    with (given := as_study(study)).naming_errors():
        source = Interface(with_welds(given))
    study, table, setting, frame = source.study, source.table, source.setting, source.frame
    method = method or table.method
    if method not in METHODS:
        raise InputError(f"There is no recovery method {method!r}: use {' or '.join(METHODS)}.")
    counted = []
    for each in source.counted([1.0]):
        counted.append(each)
        if progress is not None:
            progress(len(counted), len(table.records))
    shares, durations, own, read = zip(*counted, strict=True)
    messages = merged(interface_messages(study, table, frame), *read)

    chosen, seconds = METHODS.index(method), study.life * YEAR
    by_record = np.array([share * rates for share, rates in zip(shares, own, strict=True)])
    damage, rate = by_record.sum(axis=0)[:, 0] * seconds, by_record.sum(axis=0)[chosen, 1]
    hotspots = hotspot_table(setting.hotspots, damage[chosen], rate, study.life)
    hotspots["dynamic"], hotspots["quasi_static"] = StressPoints.of(setting.hotspots).worst(damage)
    hotspots = ageing.through_life(source.twins, hotspots)
    files = [given.file.name for given in table.records]
    records = pd.DataFrame({"file": files, "share": shares, "duration": durations})
    records["damage"] = ageing.by_record(source.twins, by_record[:, chosen, 0] * seconds)

    control = "force" if table.motions is None else "displacement"
    frequency = float(setting.system.angular[0] / (2 * np.pi))
    if method != "dynamic":
        messages = _unsafe(hotspots, control, frequency) + messages
    return Recovered(
        study=study,
        method=method,
        control=control,
        frequency=frequency,
        hotspots=hotspots,
        records=records,
        frame=frame,
        joints=joint_table(study, frame),
        messages=messages,
        layout=recover_page,
    )


def _unsafe(hotspots: pd.DataFrame, control: str, frequency: float) -> Messages:
    """Judge the quasi-static method by the dynamic one, at the hot spots that matter to either."""
    larger = hotspots[["dynamic", "quasi_static"]].max(axis=1)
    matter = hotspots[larger >= _MATTERS * larger.max()]
    errors = (matter["quasi_static"] / matter["dynamic"] - 1).fillna(0.0)
    name = errors.abs().idxmax()
    if abs(errors[name]) <= ACCURATE:
        return ()
    text = (
        f"The quasi-static method is unsafe for this structure: at {name} its damage is "
        f"{abs(errors[name]):.0%} {'below' if errors[name] < 0 else 'above'} the dynamic one. With "
        f"its top {'free' if control == 'force' else 'clamped'} the substructure's first frequency "
        f"is {frequency:.3g} Hz, so the method holds only for loads below about "
        f'{frequency / 10:.2g} Hz. Use method = "dynamic".'
    )
    return (warning("model", text),)
