"""`recover`: a substructure's fatigue, from a turbine maker's loads or motions at its interface."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from distributions.errors import InputError
from distributions.messages import Messages, merged, warning
from studies.analyses.recover.page import recover_page
from studies.analyses.recover.result import Recovered
from studies.problem.interface import interface_messages, read_interface, substructure_setting
from studies.problem.joints import joint_table
from studies.problem.load import as_study
from studies.schema.study import Study
from uq.response.external.interface import METHODS, damage_rates
from uq.response.model import PASCAL, Points
from uq.response.setting import YEAR

ACCURATE = 0.02
"""A quasi-static damage that is further than this from the dynamic one is warned of."""
_MATTERS = 0.25


def recover(
    study: Study | str | Path,
    *,
    method: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Recovered:
    """The nominal damage under the tower, from the records in the study's [interface] table.

    `method` is "dynamic" or "quasi-static", and overrides the table's.
    """
    study = as_study(study)
    table = study.interface
    if table is None:
        raise InputError(
            f"{study.source}: there is no [interface] table. Give it the turbine maker's records, "
            "and the channels of their loads or motions."
        )
    method = method or table.method
    if method not in METHODS:
        raise InputError(f"There is no recovery method {method!r}: use {' or '.join(METHODS)}.")
    receiver, setting = substructure_setting(study, table)
    frame, points = setting.system.assembly.mesh.frame, Points.of(setting.hotspots)
    strength = study.fatigue.strength and study.fatigue.strength * PASCAL
    messages = interface_messages(study, table, frame)

    chosen, damages, rows = METHODS.index(method), [], []
    rates = np.zeros((len(METHODS), 2, len(points.modulus)))
    for index, given in enumerate(table.records):
        record, read = read_interface(table, given, frame)
        share = given.share or 1 / len(table.records)
        own = share * damage_rates(receiver, setting, record, strength)
        rates, messages = rates + own, messages + read
        damages.append(own[chosen, 0])
        rows.append((given.file.name, share, np.ptp(record.time) - record.start))
        if progress is not None:
            progress(index + 1, len(table.records))

    seconds = study.life * YEAR
    damage, worst = points.worst(rates[:, 0]) * seconds, points.worst_index(rates[chosen, 0])
    hotspots = pd.DataFrame(
        [spot.position for spot in setting.hotspots],
        columns=["x", "y", "z"],
        index=pd.Index([spot.name for spot in setting.hotspots], name="name"),
    )
    hotspots["angle"] = np.degrees(np.concatenate([s.angles for s in setting.hotspots])[worst])
    hotspots["curve"] = [spot.curve.name for spot in setting.hotspots]
    hotspots["del"] = points.moment(rates[chosen, 1])
    hotspots["stress_del"] = hotspots["del"] / points.modulus[worst] * PASCAL
    hotspots["damage"] = damage[chosen]
    hotspots["life"] = study.life / hotspots["damage"]
    hotspots["dynamic"], hotspots["quasi_static"] = damage
    records = pd.DataFrame(rows, columns=["file", "share", "duration"])
    records["damage"] = np.array(damages)[:, worst[damage[chosen].argmax()]] * seconds

    control = "force" if table.motions is None else "displacement"
    frequency = float(receiver.system.angular[0] / (2 * np.pi))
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
        messages=merged(messages),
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
