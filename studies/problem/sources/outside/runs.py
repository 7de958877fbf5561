"""Reading and counting the runs, each once, into a life's cycles round the wall at each section."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from distributions.errors import InputError, located
from distributions.messages import Message, MessageList, Messages, merged
from distributions.stages import stage
from studies.problem.sources.outside.bins import Binning, bin_runs
from studies.problem.sources.outside.sequence import run_order
from studies.readers.cases import Case, read_cases
from studies.readers.loads.pairs import partner
from studies.readers.loads.record import Record, read_record
from studies.readers.seen import saw
from studies.schema.loads import LoadsTable
from uq.propagation.jobs import answers
from uq.propagation.runner import Runner
from uq.response.external.collectives import Collective
from uq.response.external.projected import (
    LARGEST_MOMENT,
    Residue,
    count_joined,
    count_round,
    empty_tally,
    tallied,
)
from uq.response.setting import YEAR
from uq.structure.frame import Array

_RUNS_A_JOB, _JOBS = 16, 16
_SHORT_RUN, _COARSE_STEP = 300.0, 0.11  # s
_START_UP, _START_UP_RATIO = 0.1, 1.5  # share of a run; its range there over that in the rest
_FILE_MESSAGES, _KEPT = 3, 2


@dataclass(frozen=True, eq=False)
class Runs:
    """The counted runs, with `collectives` by rising section of channels, and by angle.

    `table` has a row a run: `file`, `kind`, `wind`, `duration` [s], the `repeats` in the life, the
    `probability` that it stands for, and the numbers of its `bin` and of its group of `seeds`.
    `sums` (runs, sections, angles, SLOPES) are each one's count x range^slope, once through.
    """

    table: pd.DataFrame
    binning: Binning
    sums: Array
    collectives: list[list[Collective]]
    has_units: bool
    messages: Messages


@dataclass(frozen=True, eq=False)
class _Run:
    duration: float
    step: float
    starts_up: bool
    has_units: bool
    sums: Array
    residue: Residue
    messages: Messages


@dataclass(frozen=True, eq=False)
class _Counter:
    """Counts some runs into one tally. Those of a bin of wind get their `weight`, to be scaled
    once the bin's whole duration is known; the others get their repeats."""

    table: LoadsTable
    angles: Array
    life: float

    def __call__(self, cases: Sequence[Case]) -> tuple[Array, list[_Run]]:
        table, runs, whole = self.table, [], None
        sections = [each for each in table.rising if each.markov is None]
        names = [name for each in sections for name in (each.mx, each.my) if name]
        tally = empty_tally(len(sections), len(self.angles))
        for at, case in enumerate(cases):
            with located(f"{case.where}:"):
                if whole is None or case.file != cases[at - 1].file:
                    whole = read_record(case.file)
                record = self._part(whole, case)
                moments = np.array([[_moment(record, n) for n in (s.mx, s.my)] for s in sections])
            weight = self.repeats(case, record.duration)
            sums, residue = count_round(moments, self.angles, tally, weight, not table.long_cycles)
            step, head = float(np.median(np.diff(record.time))), int(_START_UP * len(record.time))
            first, rest = (
                np.ptp(part, axis=2) for part in (moments[..., : head + 1], moments[..., head:])
            )
            starts_up = bool((first.max(axis=1) > _START_UP_RATIO * rest.max(axis=1)).any())
            units = all(record.channel(_own_name(record, name)).unit for name in names)
            runs.append(
                _Run(record.duration, step, starts_up, units, sums, residue, record.messages)
            )
        return tally, runs

    def repeats(self, case: Case, duration: float) -> float:
        if case.probability is not None:
            return self.life * YEAR * case.probability / duration
        return case.weight if case.count is None else case.count

    def _part(self, record: Record, case: Case) -> Record:
        start = self.table.start if case.start is None else case.start
        end = self.table.end if case.end is None else case.end
        if end is not None and end > record.time[-1] + 1.5 * (record.time[-1] - record.time[-2]):
            raise InputError(
                f"{record.source} ends at {record.time[-1]:g} s, before its end at {end:g} s. "
                "Check that the run finished, or change its end."
            )
        return record if start is None and end is None else record.between(start, end)


def _own_name(record: Record, name: str) -> str:
    turned = name.startswith("-") and not record.has(name) and record.has(name[1:])
    return name[1:] if turned else name


def _moment(record: Record, name: str | None) -> Array:
    """In N m. A minus sign before a name turns the channel round."""
    if name is None:
        return np.zeros_like(record.time)
    own = _own_name(record, name)
    values = record.si(own, "moment") * (1 if own == name else -1)
    if (largest := np.abs(values).max()) > LARGEST_MOMENT:
        raise InputError(
            f"{record.source}: {name} reaches {largest:.3g} N m, which no structure carries. Check "
            "its unit, and whether the run diverged."
        )
    return values


_counted: dict[tuple[object, ...], Runs] = {}


def run_files(table: LoadsTable) -> list[Path]:
    """The files of the runs, in the order of their table."""
    return [] if table.cases is None else [case.file for case in read_cases(table.cases, 1.0)[0]]


def count_runs(table: LoadsTable, life: float, angles: Array, runner: Runner | None) -> Runs:
    """At these `angles` [rad]. Sizing asks again and again, so the last answers are kept."""
    assert table.cases is not None
    cases, read = read_cases(table.cases, life)
    binning = bin_runs(table, cases)
    for case in cases:
        if not os.path.isfile(case.file):
            raise InputError(
                f"{case.where}: there is no file {case.file}. Runs are named from the folder of "
                "their table."
            )
    files = [table.cases, table.wind_record, *dict.fromkeys(case.file for case in cases)]
    same = table.model_dump_json(exclude={"extrapolate"}, exclude_none=True)
    key = same, life, angles.tobytes(), cases, tuple(_stamps(files))
    if (found := _counted.get(key)) is None:
        found = _counted[key] = _count(_Counter(table, angles, life), cases, binning, read, runner)
        for old in list(_counted)[:-_KEPT]:
            _counted.pop(old, None)
    return found


def _stamps(files: Sequence[Path | None]) -> Iterator[tuple[int, ...]]:
    for file in filter(None, files):
        for path in filter(os.path.isfile, filter(None, (file, partner(file)))):
            saw(path)  # here, since workers read it, and only once
            status = path.stat()
            yield status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _count(
    counter: _Counter,
    cases: Sequence[Case],
    binning: Binning,
    read: Messages,
    runner: Runner | None,
) -> Runs:
    table, life, messages = counter.table, counter.life, MessageList("loads")
    total, runs, repeats = _tally(counter, cases, binning, runner)
    durations = np.array([run.duration for run in runs])
    if table.long_cycles:
        order, times = run_order(table, cases, binning, durations, repeats, life, messages)
        alone = np.maximum(repeats - times * np.bincount(order, minlength=len(runs)), 0.0)
        with stage("Counting the long cycles"):
            count_joined([run.residue for run in runs], order, times, alone, total)
    else:
        messages.note(
            "What a run leaves unclosed counts as half cycles. Cycles longer than a run, as the "
            "mean wind changes, are left out: loads.long_cycles adds them."
        )
    bins, seeds = _groups(cases, binning)
    timed = np.array([case.count is None for case in cases])
    listed = pd.DataFrame(
        {
            "file": [case.name for case in cases],
            "kind": [case.kind for case in cases],
            "wind": np.array([case.wind for case in cases], dtype=float),
            "duration": durations,
            "repeats": repeats,
            "probability": np.where(timed, repeats * durations / (life * YEAR), np.nan),
            "bin": bins,
            "seeds": seeds,
        }
    )
    return Runs(
        listed,
        binning,
        np.array([run.sums for run in runs]),
        [[tallied(each) for each in section] for section in total],
        all(run.has_units for run in runs),
        merged(binning.messages, messages, read, _doubts(cases, runs, seeds)),
    )


def _tally(
    counter: _Counter, cases: Sequence[Case], binning: Binning, runner: Runner | None
) -> tuple[Array, list[_Run], Array]:
    """The life's tally, the runs in their table's order, and how often each recurs."""
    shared = [(each.runs, each.probability) for each in binning.bins if each.runs]
    own = sorted(set(range(len(cases))).difference(*(numbers for numbers, _ in shared)))
    size = int(np.clip(len(cases) // _JOBS, 1, _RUNS_A_JOB))
    parts = [
        ([numbers[at : at + size] for at in range(0, len(numbers), size)], probability)
        for numbers, probability in [*shared, (tuple(own), None)]
    ]
    jobs = [[cases[number] for number in job] for part, _ in parts for job in part]
    total, runs, repeats = np.zeros(()), dict[int, _Run](), np.zeros(len(cases))
    with stage("Counting the runs", len(cases)) as counting, answers(counter, jobs, runner) as done:
        for part, probability in parts:
            tally, numbers = np.zeros(()), [number for job in part for number in job]
            for job in part:
                more, found = next(done)
                tally, counting.done = tally + more, counting.done + len(job)
                runs.update(zip(job, found, strict=True))
            durations = np.array([runs[number].duration for number in numbers])
            weights = np.array([counter.repeats(cases[n], runs[n].duration) for n in numbers])
            scale = 1.0
            if probability is not None:
                scale = counter.life * YEAR * probability / (weights @ durations)
            total, repeats[numbers] = total + scale * tally, scale * weights
    return total, [runs[number] for number in range(len(cases))], repeats


def _groups(cases: Sequence[Case], binning: Binning) -> tuple[np.ndarray, np.ndarray]:
    """Each run's bin, those of wind first; and its seeds, which share their group and weight."""
    numbers = {run: at for at, each in enumerate(binning.bins) for run in each.runs}
    own: dict[tuple[object, ...], int] = {}
    seeds: dict[tuple[object, ...], int] = {}
    rows = []
    for run, case in enumerate(cases):
        event = case.count is not None
        label = (case.kind, case.wind, event, case.group if event or case.wind is None else "")
        number = (
            numbers[run] if run in numbers else own.setdefault(label, len(binning.bins) + len(own))
        )
        alike = case.group or (case.wind is not None and not event)
        key = (number, case.group, case.probability, case.weight) if alike else (run,)
        rows.append((number, seeds.setdefault(key, len(seeds))))
    bins, groups = np.transpose(rows)
    return bins, groups


def _doubts(cases: Sequence[Case], runs: Sequence[_Run], seeds: np.ndarray) -> Iterator[Message]:
    """What to beware of in the runs, each kind of doubt once."""
    said = merged(*(run.messages for run in runs))
    said = tuple(sorted(said, key=lambda each: each.weight == "note"))
    yield from said[:_FILE_MESSAGES]
    if left := said[_FILE_MESSAGES:]:
        text = (
            f"There are {len(left):,} more such remarks on the runs' files; `del` shows a file's."
        )
        yield Message(text, "file", left[0].weight)
    prints = [(group, run.sums.tobytes()) for group, run in zip(seeds, runs, strict=True)]
    twice = pd.Series(prints).duplicated() & np.array([run.sums.any() for run in runs])
    steady = np.array([case.count is None for case in cases])
    short = np.array([run.duration < _SHORT_RUN for run in runs])
    for found, what in (
        (steady & short, f"last under {_SHORT_RUN:g} s, too short for the slow swings of the wind"),
        (
            [run.step > _COARSE_STEP for run in runs],
            "have under 10 samples a second, and may miss peaks",
        ),
        (
            steady & [run.starts_up for run in runs],
            "swing far more in their first tenth than later. If that is the start-up, leave it out "
            "with start",
        ),
        (twice, "repeat another seed's loads, so the seeds' scatter is understated"),
        ([not run.sums.any() for run in runs], "have no cycle in any of the channels"),
    ):
        if len(which := np.flatnonzero(found)):
            text = f"{len(which):,} of {len(runs):,} runs, such as {cases[which[0]].name}, {what}."
            yield Message(text, "loads", "warning")
