"""From the sections of [loads] to a life's moment ranges at each."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from distributions.errors import InputError, located
from distributions.messages import Message, MessageList, Messages, void, warning
from studies.problem.hotspots import TOUCH, column_levels, section_at
from studies.problem.sources.outside.runs import Runs, count_runs
from studies.readers.markov import Histogram, read_markov
from studies.schema.loads import LoadsTable, SectionTable
from uq.propagation.runner import Runner
from uq.response.external.collectives import Collective, Collectives
from uq.response.model import PASCAL
from uq.response.setting import YEAR
from uq.structure.frame import Frame

_PLAUSIBLE = 0.6, 2000.0  # MPa, between which a life's largest nominal stress range lies
_FEWEST_CYCLES = 1e4


@dataclass(frozen=True, eq=False)
class Sections:
    """`stresses` names the files of stress ranges, which hold for the study's own sizes alone."""

    collectives: Collectives
    runs: Runs | None
    stresses: tuple[str, ...]
    messages: Messages


def read_sections(
    table: LoadsTable, life: float, frame: Frame, own: list[float], runner: Runner | None
) -> Sections:
    """Runs are also counted at the `own` angles [degrees] of any hot spots."""
    angles = np.radians(np.union1d(np.arange(0, 180, table.angle_step), np.mod(own, 180)))
    files = {s.z: read_markov(s.markov, s.sheet, s.unit, s.rows) for s in table.rising if s.markov}
    runs = None if table.cases is None else count_runs(table, life, angles, runner)
    messages = MessageList("loads", runs.messages if runs else ())
    counted, collectives = iter(runs.collectives if runs else ()), []
    for section in table.rising:
        if (file := files.get(section.z)) is not None:
            found = [_over_the_life(file, section, life, frame, messages)]
        else:
            found = next(counted)
            for absent in (key for key in ("mx", "my") if getattr(section, key) is None):
                messages.warn(f"No {absent} is given at z = {section.z:g} m: it is taken as 0.")
        stated = bool(file.unit if file else runs and runs.has_units)
        messages += _implausible(found, section.z, frame, stated)
        collectives.append(found)
    levels = np.array([section.z for section in table.rising])
    stresses = tuple(file.source for file in files.values() if file.stress)
    return Sections(
        Collectives(levels, angles, collectives, TOUCH), runs, stresses, tuple(messages)
    )


def _over_the_life(
    found: Histogram, section: SectionTable, life: float, frame: Frame, messages: MessageList
) -> Collective:
    ranges, years = found.ranges, section.years or (1.0 if found.yearly else life)
    if found.yearly and years != 1:
        raise InputError(
            f"loads.sections: {found.source} has the cycles of a year, but its section's years is "
            f"{years:g}. Remove one."
        )
    stated = [period for _, period in found.periods]
    if stated and years not in stated and section.years is None and not found.yearly:
        raise InputError(
            f'loads.sections: {found.source} says "{found.periods[0][0]}", but the life is '
            f"{life:g} years. Give the section's years, the time that its cycles cover."
        )
    messages += found.messages
    messages.note(
        f"The cycles in {found.source} are taken as those of {years:g} year{'s' * (years != 1)}, "
        "and as acting at the worst point round the wall. Their means are not used."
    )
    if found.counts.sum() * life / years < _FEWEST_CYCLES:
        messages.warn(
            f"{found.source} has only {found.counts.sum():.3g} cycles. If they are not those of "
            "the whole life, give the section's years."
        )
    if found.stress:
        with located(f"loads.sections ({found.source}):"):
            ranges = ranges * section_at(frame, section.z).modulus(frame)
        messages.note(
            f"{found.source} is taken as the nominal stress on the outside of the study's tube, "
            "before any SCF."
        )
    return ranges, found.counts * life / years


def _implausible(own: list[Collective], z: float, frame: Frame, stated: bool) -> Iterator[Message]:
    """Loads that look like a slip of unit. At the very top there may be next to none."""
    foot, top = column_levels(frame)[[0, -1]]
    if foot - TOUCH <= z < top - TOUCH:
        largest = max(ranges.max(initial=0.0) for ranges, _ in own)
        stress = largest / section_at(frame, z).modulus(frame) * PASCAL
        if not _PLAUSIBLE[0] < stress < _PLAUSIBLE[1]:
            yield (warning if stated else void)(
                "loads",
                f"The largest stress range of the whole life is {stress:.3g} MPa at z = {z:g} m. "
                f"Check the unit of the loads there{'' if stated else ': with none, it is N m'}.",
            )


def section_table(table: LoadsTable, collectives: Collectives, life: float) -> pd.DataFrame:
    """A row a section, at the `angle` of its largest 1 Hz `del` [N m] of slope 4."""
    rows = []
    for section, own in zip(table.rising, collectives.collectives, strict=True):
        moments = [(counts @ ranges**4 / (life * YEAR)) ** 0.25 for ranges, counts in own]
        worst, channels = int(np.argmax(moments)), filter(None, (section.mx, section.my))
        rows.append(
            {
                "z": section.z,
                "source": section.markov.name if section.markov else ", ".join(channels),
                "angle": np.nan if section.markov else np.degrees(collectives.angles[worst]),
                "cycles": own[worst][1].sum(),
                "largest": own[worst][0].max(initial=0.0),
                "del": moments[worst],
            }
        )
    return pd.DataFrame(rows)
