"""`assess`: the probability of fatigue failure, year by year."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from distributions.messages import merged, warning
from distributions.threads import one_thread
from studies.analyses.assess.between import audited, independence
from studies.analyses.assess.hotspots import assessed_hotspots
from studies.analyses.assess.messages import growth_warnings, sampling_notes, solver_warnings
from studies.analyses.assess.page import assess_page, tail_section
from studies.analyses.assess.result import Assessment, Outcome, SolverComparison
from studies.analyses.assess.seeds import with_seed_error
from studies.analyses.assess.tail import estimate_tail
from studies.analyses.check.result import Check
from studies.analyses.check.run import check_problem
from studies.analyses.options import with_options
from studies.problem.digest import corrected_in, study_digest
from studies.problem.load import StudyLike
from studies.problem.messages import unread_measurements
from studies.problem.problem import Problem, build_problem
from studies.problem.sources.spectral import solver_only
from uq.propagation import sampling
from uq.propagation.failure import estimate_failure
from uq.propagation.runner import Progress, Runner
from uq.propagation.two_level import TwoLevel, two_level


@one_thread()
def assess(
    study: StudyLike | None = None,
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
    study, runner = with_options(study, locals())
    problem = build_problem(study, runner)
    with runner:
        found = assess_problem(problem, runner)
    return replace(found, messages=merged(unread_measurements(study), found.messages))


def assess_problem(
    problem: Problem, runner: Runner, *, survived: float = 0.0, horizon: float | None = None
) -> Assessment:
    """Assess a built problem, whose inputs the caller may have replaced.

    Every probability is conditional on `survived` years without failure. `horizon` carries the
    curve on to that year; the headline numbers stay at the end of the life. Both need a
    method of plain sampling.
    """
    study, settings = problem.study, problem.study.analysis
    run = settings.model, settings.method, settings.seed, settings.focus
    runner.identify(lambda: f"{study_digest(study)} {run}", corrected_in(study))
    check, plain = _checked(problem), settings.method in sampling.METHODS
    found = (
        _by_sampling(problem, runner, survived, horizon)
        if plain
        else estimate_tail(problem, runner)
    )
    found = audited(problem, found)
    found = replace(found, curves=with_seed_error(problem, found.lives, found.curves, survived))
    independent, shared = independence(problem, found, survived)
    growing = () if problem.source.own_loads else growth_warnings(problem.setting, found)
    column, timeline = found.lives.governing(found.curves), found.lives.limit.timeline
    samples, damage, pof = found.lives.ordinary(settings.seed)
    return Assessment(
        study=study,
        check=check,
        inputs=problem.inputs,
        failure=found.curves,
        sampled_hotspots=problem.names,
        governing=problem.names[column],
        hotspots=assessed_hotspots(check.hotspots, problem.names, found.curves),
        samples=samples.assign(damage=timeline.at_end(damage[:, column]), pof=pof),
        convergence=found.convergence,
        runs=found.runs,
        lives=found.lives,
        two_level=found.comparison,
        independent_pof=independent,
        survived=survived,
        damage_used=timeline.at(damage[:, column], survived)[:, 0],
        messages=merged(found.messages, growing, shared, runner.messages, check.messages),
        layout=assess_page,
        sections=() if plain else (tail_section(settings.method, found),),
        details=found.details,
        method_tables=found.tables,
    )


def _checked(problem: Problem) -> Check:
    """The nominal numbers; of a two-level source, its surrogate's."""
    if not problem.source.two_level or problem.surrogate is None:
        return check_problem(problem)
    messages = problem.messages
    if ignored := ", ".join(solver_only(problem.study)):
        text = (
            f"The nominal damage and DELs, and any DFF held against them, leave out {ignored}: "
            "they are the surrogate's. The time-domain model has them all."
        )
        messages = (warning("model", text), *messages)
    return replace(check_problem(problem.surrogate), messages=messages)


def _by_sampling(
    problem: Problem, runner: Runner, survived: float, horizon: float | None
) -> Outcome:
    settings, (model, surrogate) = problem.study.analysis, problem.outputs(halves=True)
    options = settings.model_dump(include={"method", "samples", "precision", "seed", "focus"})
    options |= {"survived": survived, "horizon": horizon, "runner": runner, "noisy": model.noisy}
    options |= {"inputs": problem.inputs, "life": problem.study.life, "years": problem.model.years}
    levels = None
    if problem.source.two_level and surrogate is not None:
        levels = two_level(surrogate, model, fine_samples=settings.solver_samples, **options)
    estimate = estimate_failure(model, **options) if levels is None else levels.estimate
    curves, lives, comparison = estimate.curves, estimate.weighted, None
    messages = (*estimate.warnings, *sampling_notes(estimate, model.noisy and levels is None))
    if levels is not None:
        column = lives.governing(curves)
        comparison = _comparison(levels, problem.names, column)
        messages = (*solver_warnings(comparison, problem.names[column], curves), *messages)
    return Outcome(curves, lives, estimate.samples, messages, estimate.convergence, comparison)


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
