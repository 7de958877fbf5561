"""`assess`: the probability of fatigue failure, year by year."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from distributions.errors import InputError
from distributions.families import Constant
from distributions.messages import Messages, merged, warning
from studies.analyses.assess import hotspots as assess_hotspots
from studies.analyses.assess.messages import sampling_notes, solver_warnings
from studies.analyses.assess.page import assess_page
from studies.analyses.assess.result import Assessment, SolverComparison
from studies.analyses.assess.tail import estimate_tail
from studies.analyses.assess.tail_page import tail_section
from studies.analyses.check.run import check_problem
from studies.problem.load import as_study, load_example
from studies.problem.messages import unread_tables
from studies.problem.problem import Problem, build_problem
from studies.problem.views import sampling_model, study_digest
from studies.report.page import Section
from studies.schema.analysis import AnalysisTable
from studies.schema.study import Study
from uq.propagation import sampling
from uq.propagation.failure import Estimate, estimate_failure
from uq.propagation.reliability.curves import FailureCurves
from uq.propagation.reliability.limit_state import split_inputs
from uq.propagation.runner import Progress, Runner
from uq.propagation.two_level import TwoLevel, two_level


def assess(
    study: Study | str | Path | None = None,
    *,
    model: str | None = None,
    method: str | None = None,
    samples: int | None = None,
    seed: int | None = None,
    precision: float | None = None,
    target_beta: float | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    checkpoint: str | Path | None = None,
    progress: Progress | None = None,
) -> Assessment:
    """The probability of fatigue failure of a study, its file, or else the built-in example.

    Options left at None come from the study's [analysis] table. `workers` starts a local
    cluster; `scheduler` is the address of a running one, or a dask cluster or client. Finished
    batches are kept in the folder `checkpoint`, from which the same call resumes.
    """
    study = load_example() if study is None else as_study(study)
    settings = study.analysis.overridden(
        model=model,
        method=method,
        samples=samples,
        seed=seed,
        precision=precision,
        target_beta=target_beta,
    )
    runner = Runner(workers, scheduler, progress, checkpoint)
    problem = build_problem(study)
    with runner:
        found = assess_problem(problem, settings, runner)
    return replace(found, messages=merged(unread_tables(study), found.messages))


@dataclass(frozen=True)
class _Outcome:
    """What any method finds. `damage` (n, hot spots) and `pof` (n,) belong to `lives`."""

    curves: FailureCurves
    names: tuple[str, ...]
    lives: pd.DataFrame
    damage: np.ndarray
    pof: np.ndarray
    runs: int
    bound: assess_hotspots.Bound
    messages: Messages
    convergence: pd.DataFrame
    levels: TwoLevel | None = None
    sections: tuple[Section, ...] = ()
    details: Mapping[str, Any] = field(default_factory=dict)
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)


def assess_problem(
    problem: Problem,
    settings: AnalysisTable,
    runner: Runner,
    *,
    survived: float = 0.0,
    horizon: float | None = None,
) -> Assessment:
    """Assess a built problem, whose inputs the caller may have replaced.

    Every probability is conditional on `survived` years without failure. `horizon` carries the
    curve on to that year; the headline numbers stay at the end of the life.
    """
    study = problem.study
    run = settings.model, settings.method, settings.seed, settings.focus
    runner.identify(lambda: f"{study_digest(study)} {run}")
    check = check_problem(problem, settings.model, settings.seed)
    if settings.method in sampling.METHODS:
        outcome = _by_sampling(problem, settings, runner, survived, horizon)
    elif survived > 0 or horizon is not None:
        raise InputError(
            f"The method {settings.method} cannot count years survived or look past the life; "
            f"use {', '.join(sampling.METHODS)}."
        )
    else:
        outcome = _by_tail_method(problem, settings, runner)

    curves, names = outcome.curves, outcome.names
    column = _governing(curves, outcome.damage)
    ratios = np.array(list(problem.left_out.values()))
    bounds, added = outcome.bound(ratios) if ratios.size else (ratios, 0.0)
    left_out = dict(zip(problem.left_out, bounds, strict=True))
    hotspots = assess_hotspots.hotspot_table(check.hotspots, names, curves, left_out)
    messages = merged(
        outcome.messages,
        assess_hotspots.left_out_messages(len(left_out), len(hotspots), added, curves.pof),
        check.messages,
    )
    comparison = None
    if outcome.levels is not None:
        comparison = _comparison(outcome.levels, names, column)
        messages = merged(solver_warnings(comparison, names[column], curves), messages)
    return Assessment(
        study=study.model_copy(update={"analysis": settings}),
        check=check,
        inputs=problem.inputs,
        failure=curves,
        sampled_hotspots=names,
        governing=names[column],
        hotspots=hotspots,
        samples=outcome.lives.assign(damage=outcome.damage[:, column], pof=outcome.pof),
        convergence=outcome.convergence,
        runs=outcome.runs,
        two_level=comparison,
        survived=survived,
        messages=messages,
        layout=assess_page,
        sections=outcome.sections,
        details=outcome.details,
        method_tables=outcome.tables,
    )


def _governing(curves: FailureCurves, damage: np.ndarray) -> int:
    """The hot spot most likely to fail; among equals, the one with the most damage."""
    seen = [not curves.is_bound(1 + column) for column in range(damage.shape[1])]
    return int(
        np.lexsort([damage.mean(axis=0), curves.cumulative.value[curves.end, 1:] * seen])[-1]
    )


def _by_sampling(
    problem: Problem,
    settings: AnalysisTable,
    runner: Runner,
    survived: float,
    horizon: float | None,
) -> _Outcome:
    options = settings.model_dump(include={"method", "samples", "precision", "seed", "focus"})
    options |= {"survived": survived, "horizon": horizon, "runner": runner}
    inputs, life = problem.inputs, problem.study.life
    if settings.model != "two-level":
        model = sampling_model(problem, settings.model)
        estimate = estimate_failure(model, inputs, life, noisy=model.noisy, **options)
        return _from_estimate(estimate, model.names, model.noisy)
    model, solver = sampling_model(problem, "spectral"), sampling_model(problem, "time-domain")
    options |= {"noisy": solver.noisy, "fine_samples": settings.solver_samples}
    levels = two_level(model, solver, inputs, life, **options)
    return replace(_from_estimate(levels.estimate, model.names, False), levels=levels)


def _from_estimate(estimate: Estimate, names: tuple[str, ...], noisy: bool) -> _Outcome:
    return _Outcome(
        estimate.curves,
        names,
        *estimate.lives(),
        runs=estimate.samples,
        bound=assess_hotspots.bound_from_samples(estimate),
        messages=(
            *(warning("sampling", text) for text in estimate.warnings),
            *sampling_notes(estimate, len(names), noisy),
        ),
        convergence=estimate.convergence,
    )


def _by_tail_method(problem: Problem, settings: AnalysisTable, runner: Runner) -> _Outcome:
    tail = estimate_tail(problem, settings, runner)
    capacity = split_inputs(problem.inputs)[1].without_offset()
    own_resistances = not isinstance(capacity.resistance, Constant)
    pof = np.full(len(tail.damage), np.nan)
    if capacity.coupling is None:
        pof = capacity.probabilities(tail.damage, 1.0)[:, 0, 0]
    return _Outcome(
        tail.curves,
        tuple(tail.names),
        tail.samples,
        tail.damage,
        pof,
        runs=tail.runs,
        bound=assess_hotspots.bound_from_curve(tail.curves, own_resistances),
        messages=tail.messages,
        convergence=pd.DataFrame(columns=["samples", "pof", "low", "high"]),
        sections=(tail_section(tail),),
        details=tail.details,
        tables=tail.tables,
    )


def _comparison(levels: TwoLevel, names: tuple[str, ...], column: int) -> SolverComparison:
    lives = len(levels.fine)
    pairs = pd.DataFrame(
        {
            "life": np.repeat(np.arange(lives), len(names)),
            "hotspot": np.tile(names, lives),
            "spectral": levels.coarse.ravel(),
            "time_domain": levels.fine.ravel(),
            "corrected": levels.corrected.ravel(),
        }
    )
    return SolverComparison(
        pairs,
        lives,
        levels.coarse_pof,
        ratio=float(levels.ratio[column]),
        seed_noise=float(levels.seed_noise[column]),
        lack_of_fit=float(levels.lack_of_fit[column]),
    )
