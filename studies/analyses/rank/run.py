"""`rank`: which uncertainty is worth reducing."""

import math
import os
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from distributions.errors import InputError
from distributions.families import Constant
from distributions.inputs import Inputs
from distributions.messages import Message, merged, note, warning
from distributions.threads import one_thread
from studies.analyses.assess.seeds import with_seed_error
from studies.analyses.options import SAMPLING, chosen, with_options
from studies.analyses.rank.page import rank_page
from studies.analyses.rank.result import Ranking
from studies.analyses.rank.what_if import pof_with_interval, what_if
from studies.analyses.surrogates import check_table, surrogate_details, surrogate_notes
from studies.problem.digest import corrected_in
from studies.problem.load import StudyLike
from studies.problem.messages import unread_measurements
from studies.problem.problem import build_problem
from uq.propagation.choice import choose_surrogate
from uq.propagation.groups import Groups, independent_groups
from uq.propagation.model import OFFSET, RESISTANCE, Derived, Model
from uq.propagation.morris import morris_effects
from uq.propagation.reliability.capacity import Capacity
from uq.propagation.reliability.failed_life import design_point
from uq.propagation.reliability.tail import draw_lives
from uq.propagation.reliability.timeline import Timeline
from uq.propagation.runner import Progress
from uq.propagation.sobol import SobolIndices, chaos_indices, failure_indices, sobol_indices
from uq.propagation.standard import check_count, check_random, even_normals
from uq.propagation.surrogates.surrogate import Surrogate

_METHODS = {"pce": (), "sampling": SAMPLING, "morris": ()}
_OUTPUTS = {"margin": ("safety-margin",), "damage": (), "del": (), "failure": ("pof",)}
_WIDE_INTERVAL = 0.3


@one_thread()
def rank(
    study: StudyLike | None = None,
    *,
    output: str = "margin",
    hotspot: str | None = None,
    groups: Groups | None = None,
    model: str | None = None,
    method: str | None = None,
    samples: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Ranking:
    """Rank the random inputs of a study, its file, or else the built-in example.

    `output` is "margin", which is ln(damage / resistance), "damage", "del" or "failure", at the
    hot spot most likely to fail unless `hotspot` names another. `method` is "pce" (the default),
    "sampling" or "morris", for which `samples` counts model runs, base samples or trajectories.
    `groups` maps a name to the inputs that are ranked together; correlated inputs always are.
    """
    study, runner = with_options(study, locals() | {"method": None})
    settings = study.analysis
    method = chosen("method", method or "pce", _METHODS)
    output = chosen("output", output, _OUTPUTS)
    samples, seed = samples and settings.samples, settings.seed
    if samples is not None and method != "pce":
        check_count("samples", samples, 4 if method == "morris" else 64, 2**18)
    if method == "morris" and output == "failure":
        raise InputError("Morris screening would meet no failure. Screen the margin instead.")
    problem = build_problem(study, runner)
    inputs = problem.inputs
    check_random(inputs)
    groups = independent_groups(inputs, groups)
    if hotspot is not None:
        problem = problem.only(hotspot)
    fine, coarse = problem.outputs(final=True)
    # Failure within the life hangs on the final damage alone, so the life is one period.
    limit = problem.limit(Timeline.of(1.0))
    runs = samples if method == "pce" else None
    choose = partial(
        choose_surrogate,
        inputs=inputs,
        runner=runner,
        chaos=method != "sampling",
        runs=runs or problem.solver_runs,
        seed=seed,
    )

    with runner:
        runner.identify(
            lambda: f"rank {fine.identity} {settings.model} {method} {seed}", corrected_in(study)
        )
        surrogate = choose(fine, coarse=coarse)
        lives = draw_lives(
            surrogate, limit, samples=8192 if surrogate.expansion else 2048, seed=seed
        )
        column = lives.governing(lives.estimator.curves())
        surrogate, place = lives.surrogate, column
        if output == "del":
            moment, rough = problem.outputs(column=column, moments=True)
            surrogate, place = choose(moment, coarse=rough), 0
        own = None if method == "pce" else samples
        indices, pairs = _indices(surrogate, place, inputs, groups, output, method, own, seed)
        cases = what_if(lives, groups, column, seed)

    pof, low, high, is_bound = pof_with_interval(lives)
    sampled = low, high
    if not is_bound:
        low, high = with_seed_error(problem, lives, lives.estimator.curves()).interval
    seeds = warning(
        "sampling",
        "The POFs with an uncertainty halved or removed are for the runs as they are. Their "
        "intervals leave out the scatter between seeds, which would move them all the same way.",
    )
    return Ranking(
        study=problem.study,
        seed=seed,
        model=settings.model,
        method="sampling" if method == "pce" and surrogate.expansion is None else method,
        output=output,
        hotspot=problem.names[column],
        groups=groups,
        indices=indices,
        pairs=pairs,
        pof=pof,
        pof_interval=(low, high),
        upper_bound=is_bound,
        pof_of=hotspot or "the structure",
        what_if=cases.loc[indices.index],
        runs=runner.evaluated + runner.resumed,
        rough=lives.surrogate.rough or surrogate.rough,
        expansion=lives.surrogate.expansion,
        stand_in_check=check_table(lives, column),
        details=surrogate_details(surrogate),
        messages=merged(
            lives.surrogate.messages,
            surrogate.messages,
            _warnings(indices, is_bound),
            [seeds] * ((low, high) != sampled),
            surrogate_notes(lives.surrogate),
            _group_notes(inputs),
            unread_measurements(study),
            runner.messages,
            problem.messages,
        ),
        inputs=problem.inputs,
        design_point=design_point(lives.limit, lives.sample, lives.final[:, column]),
        layout=rank_page,
    )


def _output(table: pd.DataFrame, model: Model, column: int, output: str) -> np.ndarray:
    """The ranked number (n,); for failure, the limit state."""
    value = model(table.drop(columns=[RESISTANCE, OFFSET], errors="ignore"))[:, column]
    if output != "del" and OFFSET in table:
        value = value / 10 ** table[OFFSET].to_numpy()
    if output in ("damage", "del"):
        return value
    margin = np.log(value / np.asarray(table.get(RESISTANCE, 1.0)))
    return -margin if output == "failure" else margin


def _indices(
    surrogate: Surrogate,
    column: int,
    inputs: Inputs,
    groups: Groups,
    output: str,
    method: str,
    samples: int | None,
    seed: int,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    if method == "morris" and surrogate.fallback is not None:
        surrogate = surrogate.fallback
    model = Derived(
        f"{output} {column}", partial(_output, column=column, output=output), (surrogate.model,)
    )
    options: dict[str, Any] = {"groups": groups, "seed": seed, "runner": surrogate.runner}
    if method == "morris":
        table = morris_effects(model, inputs, trajectories=samples or 32, **options).table
        return table, pd.DataFrame(columns=["input", "other", "second"])

    apart = [name for name in (RESISTANCE, OFFSET) if name in inputs.names]
    cheap = surrogate.expansion is not None
    if surrogate.expansion and output == "margin" and all(map(inputs.is_independent, apart)):
        # Both enter the margin as terms of a sum, whose variances are known without any run.
        added = {name: _log_variance(inputs, name) for name in apart}
        found = chaos_indices(surrogate.expansion.output(column), groups, added)
        surrogate = replace(surrogate, expansion=None)  # its error is in the intervals already
    elif output == "failure":
        found = failure_indices(
            model, inputs, samples=samples or (16_384 if cheap else 1024), **options
        )
    else:
        found = sobol_indices(
            model, inputs, samples=samples or (4096 if cheap else 1024), **options
        )
    found = found.widened(_fit_error(surrogate, column, inputs, found, output, seed))
    return found.table, found.pairs


def _log_variance(inputs: Inputs, name: str) -> float:
    marginal = inputs.marginals[name]
    if isinstance(marginal, Constant):
        return 0.0
    return (
        math.log(10) * marginal.std if name == OFFSET else Capacity(marginal).log_deviation
    ) ** 2


def _fit_error(
    surrogate: Surrogate, column: int, inputs: Inputs, found: SobolIndices, output: str, seed: int
) -> float:
    """How far the errors of a surrogate's expansions may move an index."""
    if not surrogate.fits:
        return 0.0
    variance = found.variance
    if output != "margin":
        table = inputs.from_normal(
            even_normals(256, len(inputs.names), np.random.default_rng(seed))
        )
        values = _output(table, surrogate.model, column, output)
        variance = float(np.var(values if output == "failure" else np.log(values)))
    fits = [fit.output(column) for fit in surrogate.fits]
    # A coefficient's error is about that of a mean of the residuals; an index holds its square.
    return sum(
        float(fit.misfit / variance + 2 * np.sqrt(fit.leave_one_out / fit.runs / variance))
        for fit in fits
    )


def _warnings(indices: pd.DataFrame, is_bound: bool) -> list[Message]:
    warnings = []
    if "total" in indices and (indices["total_high"] - indices["total_low"]).max() > _WIDE_INTERVAL:
        warnings.append(
            warning(
                "sampling",
                "The indices' intervals are wide, so their order is unsure. Give more samples.",
            )
        )
    if is_bound:
        warnings.append(
            warning("sampling", "No failure was resolved, so the POF is given as an upper bound.")
        )
    return warnings


def _group_notes(inputs: Inputs) -> list[Message]:
    return [
        note(
            "inputs",
            f"{' and '.join(names)} are correlated, so they are ranked together: the variance that "
            "they cause cannot be split between them.",
        )
        for names in inputs.correlated_groups
    ]
