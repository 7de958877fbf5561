"""`size`: the least steel that meets a design fatigue factor or a target reliability."""

import tomllib
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np
import tomli_w

from distributions.errors import InputError
from distributions.families import Constant, Noise
from distributions.messages import merged
from studies.analyses.assess.run import assess_problem
from studies.analyses.options import with_options
from studies.analyses.size.groups import lay_out
from studies.analyses.size.limits import build_region, frequency_band
from studies.analyses.size.messages import sizing_notes, sizing_warnings
from studies.analyses.size.page import size_page
from studies.analyses.size.result import Sizing
from studies.analyses.size.search import Found, Search, find_design
from studies.analyses.size.tables import group_table, weld_table
from studies.analyses.size.targets import DamageTarget, ReliabilityTarget, Target
from studies.analyses.size.trials import Bench
from studies.analyses.size.welds import column_welds
from studies.problem.hotspots import hotspot_name
from studies.problem.load import StudyLike, parse_study
from studies.problem.messages import rotor_bands, unread_measurements
from studies.problem.problem import Problem, build_problem
from studies.report.result import noting_opened
from studies.schema.study import FORMAT, Study
from uq.propagation.runner import Progress, Runner

_MOST_ASSESSMENTS = 6
_HEADER = """\
# Written by `fatigue-uq size`, for {target}. Strength and buckling are not checked.
# The hot spots include the welds that guard the sized steel: keep them.

"""


@noting_opened
def size(
    study: StudyLike | None = None,
    *,
    dff: float | None = None,
    beta: float | None = None,
    model: str | None = None,
    method: str | None = None,
    samples: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: Progress | None = None,
) -> Sizing:
    """Size a study, its file, or else the built-in example, and assess the design afresh.

    The target is a `dff`, or an annual reliability index `beta` in every year. With neither it
    is the one in [sizing], or else analysis.target_beta. The other options are those of `assess`.
    """
    given, runner = with_options(study, locals())
    problem = build_problem(_aimed(given, dff, beta))
    if problem.source.own_loads:
        raise InputError(
            f"The loads of the model {problem.source.name} do not follow the sizes, so `size` "
            "cannot use it."
        )
    with given.naming_errors(), runner:
        return _size(problem, runner, progress)


def _aimed(study: Study, dff: float | None, beta: float | None) -> Study:
    """The study with one target in its [sizing] table."""
    if dff is not None and beta is not None:
        raise InputError("Give one target: a DFF or a reliability index, not both.")
    if dff is None and beta is None:
        dff = study.sizing.dff
        beta = None if dff else study.sizing.beta or study.analysis.target_beta
    aimed = study.with_values(
        {
            "sizing.dff": None if dff is None else float(dff),
            "sizing.beta": None if beta is None else float(beta),
        }
    )
    return aimed if beta is None else aimed.with_values({"analysis.target_beta": float(beta)})


def _target(problem: Problem) -> Target:
    table = problem.study.sizing
    if table.dff is not None:
        return DamageTarget(table.dff, table.aggregation)
    if all(isinstance(each, Constant | Noise) for each in problem.inputs.marginals.values()):
        raise InputError(
            "random: a target reliability needs random inputs, and the study has none. Give some, "
            'such as preset = "jcss", or size to a DFF.'
        )
    assert table.beta is not None
    return ReliabilityTarget(table.beta)


def _size(problem: Problem, runner: Runner, progress: Progress | None) -> Sizing:
    given, setting, target = problem.study, problem.setting, _target(problem)
    layout = lay_out(problem.solved)
    start = np.zeros(len(layout.variables))
    bench = Bench.of(layout, setting)
    if progress is not None:
        done = count(1)
        bench = replace(bench, tick=lambda: progress(n := next(done), n + 2 * len(start)))
    own = [table.model_copy(update={"name": hotspot_name(table)}) for table in given.hotspots]
    bench = bench.with_welds(own)
    named = layout.study.model_copy(update={"hotspots": bench.welds})
    bench = bench.with_welds(column_welds(named, bench.frame, bench.sized_members))
    first = float(setting.system.angular[0] / (2 * np.pi))
    band = frequency_band(given, rotor_bands(setting), first)
    search = Search(target, build_region(layout, bench.frame, bench.rates), band, runner)

    attempts = []
    for _ in range(_MOST_ASSESSMENTS):
        found = find_design(search, bench, start)
        text = _study_text(found, target, given)
        # The assessment starts from the text, so it is of the very study that is handed over.
        sized = parse_study(tomllib.loads(text), source="the sized study")
        after = assess_problem(build_problem(sized), runner)
        shortfall = target.shortfall(after)
        wasteful = shortfall < -1 and found.excess >= -target.slack
        found = replace(found, converged=found.converged and not wasteful)
        attempts.append(((max(shortfall, 0.0), after.check.mass), found, text, after))
        if shortfall <= 0 and not wasteful:
            break
        if after.upper_bound and given.sizing.beta is not None:
            break  # more steel would not lower a bound that the number of samples sets
        search = replace(search, target=search.target.corrected(after, found.survey))
        bench, start = found.bench, found.survey.x
    (shortfall, _), found, text, after = min(attempts, key=lambda attempt: attempt[0])
    in_band = band is None or band.low <= after.check.frequencies[0] <= band.high
    return Sizing(
        study=after.study,
        text=text,
        target=str(target),
        band=band,
        confirmed=shortfall <= 0 and in_band and not after.voided,
        converged=found.converged,
        before=assess_problem(problem, runner),
        after=after,
        groups=group_table(search, found),
        welds=weld_table(found),
        history=found.history,
        messages=merged(
            sizing_warnings(search, found, first),
            sizing_notes(search, found, len(given.hotspots)),
            unread_measurements(given),
            given.messages,
            after.messages,
        ),
        layout=size_page,
    )


def _study_text(found: Found, target: Target, given: Study) -> str:
    """The sized study as TOML, with sizes to six figures. Files are named by their full paths."""
    layout = found.bench.layout
    sizes = {key: float(f"{value:.6g}") for key, value in layout.sizes(found.survey.x).items()}
    tables = layout.study.with_values(sizes).to_dict()
    # The search's basis suited the sizes as given; the new ones get a check of their own.
    tables["reduction"] = given.to_dict().get("reduction")
    tables["hotspots"] = [
        weld.model_dump(mode="json", exclude_unset=True, exclude_none=True)
        for weld in found.bench.welds
    ]
    stations = tables["structure"]["stations"]
    stations[:] = [{"z": each["z"]} | each for each in stations]
    kept = {key: table for key, table in tables.items() if table is not None}
    return _HEADER.format(target=target) + tomli_w.dumps({"format": FORMAT} | kept)
