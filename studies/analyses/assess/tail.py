"""`assess` by polynomial chaos, FORM, importance sampling or subset simulation."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from distributions.messages import Messages, Reporting, note, warning
from studies.analyses.surrogates import (
    check_table,
    picked_models,
    solver_runs,
    source_details,
    source_notes,
)
from studies.problem.problem import Problem
from studies.schema.analysis import AnalysisTable
from uq.propagation.reliability.curves import FailureCurves
from uq.propagation.reliability.lives import Lives, draw_lives, failure_curves
from uq.propagation.reliability.planes import FormCurves, form_curves
from uq.propagation.runner import Runner
from uq.propagation.standard import check_random
from uq.propagation.surrogates.surrogate import CHAOS_RUNS, NOISY_RUNS, Source, choose_source

_DEFAULT_SAMPLES = {"pce": CHAOS_RUNS, "form": 1024, "importance": 4096, "subset": 2000}
_CHEAP_LIVES = 16_384  # drawn from an expansion
_GROWTH = 64  # the most by which a precision may multiply the default samples
_SHOWN = 2048
_DESCRIPTIONS = {
    "pce": "The POF comes from importance sampling of a chaos expansion.",
    "form": "The POF comes from FORM, which puts a plane through each hot spot's most likely "
    "point of failure. Each interval spans both that value and the 95 % interval of importance "
    "sampling around those points, so it shows the plane's error.",
    "importance": "The POF comes from importance sampling: lives are drawn where failure is "
    "decided, and weighted back. The intervals are the scatter of 16 independent replicates.",
    "subset": "The POF comes from subset simulation, which reaches failure through levels that "
    "are each ten times rarer. The intervals are the scatter of 10 independent simulations.",
}


@dataclass(frozen=True)
class Tail(Reporting):
    """The curves, ordinary lives for the plots (`samples`, `damage`), and the evidence."""

    method: str
    curves: FailureCurves
    names: tuple[str, ...]
    samples: pd.DataFrame
    damage: np.ndarray
    runs: int
    messages: Messages
    details: Mapping[str, Any]
    tables: Mapping[str, pd.DataFrame]


def estimate_tail(problem: Problem, settings: AnalysisTable, runner: Runner) -> Tail:
    """The POF over the years by `settings.method`, with more samples until any precision is met."""
    inputs, method = problem.inputs, settings.method
    check_random(inputs)
    model, coarse = picked_models(problem, settings.model)
    if method == "pce" and settings.model == "time-domain":
        coarse = None  # asked for by name: an expansion of the solver alone
    start = runner.evaluated + runner.resumed
    # `samples` counts the runs of the expansion's own model, or else those of the method.
    fits_model = method == "pce" and coarse is None
    size = NOISY_RUNS if fits_model and model.noisy else _DEFAULT_SAMPLES[method]
    most = settings.samples or (size if settings.precision is None else size * _GROWTH)
    size = most if settings.precision is None else min(size, most)
    source = None
    while True:
        if source is None or fits_model:
            source = choose_source(
                model,
                inputs,
                runner,
                chaos=method == "pce",
                coarse=coarse,
                runs=size if fits_model else solver_runs(settings),
                seed=settings.seed,
            )
        curves, lives, form = _run(method, source, problem, size, settings.seed)
        shortfall = curves.precision / (settings.precision or math.inf)
        # More samples mend neither FORM's plane nor a check whose runs are already spent.
        futile = method == "form" or curves.is_bound() or (model.noisy and not fits_model)
        if not shortfall > 1 or size == most or futile:
            break
        size = min(most, math.ceil(size * min(16, max(2, 1.3 * shortfall**2))))

    source = lives.source
    seen = [not curves.is_bound(1 + column) for column in range(len(model.names))]
    column = int(np.argmax(curves.cumulative.value[-1, 1:] * seen))
    details = {"hotspot": model.names[column], **source_details(source)}
    tables = {"stand_in_check": check_table(lives, column)}
    if form is not None:
        details |= _form_details(form)
        tables["design_point"] = _design_point_table(form, problem)
    sampled_instead = method == "pce" and source.expansion is None
    return Tail(
        method,
        curves,
        model.names,
        *lives.equally_likely(_SHOWN, settings.seed),
        runs=runner.evaluated + runner.resumed - start,
        messages=(
            *(warning("surrogate", text) for text in source.warnings),
            *(warning("sampling", text) for text in (form.warnings if form else ())),
            *_precision_warnings(curves, settings.precision),
            note("sampling", _DESCRIPTIONS["importance" if sampled_instead else method]),
            *source_notes(source),
        ),
        details=details,
        tables=tables,
    )


def _run(
    method: str, source: Source, problem: Problem, size: int, seed: int
) -> tuple[FailureCurves, Lives, FormCurves | None]:
    inputs, life = problem.inputs, problem.study.life
    if method == "form":
        form = form_curves(source, inputs, life, samples=size, seed=seed)
        return form.curves, form.lives, form
    if method == "pce":
        size = max(size, _CHEAP_LIVES if source.expansion else _DEFAULT_SAMPLES["importance"])
    subset = method == "subset"
    lives = draw_lives(source, inputs, samples=size, seed=seed, subset=subset, depth=math.log(life))
    return failure_curves(lives, life), lives, None


def _form_details(form: FormCurves) -> dict[str, Any]:
    return {
        "converged": form.converged,
        "design_point": form.design_point.to_dict(),
        "importance_factors": form.importance.to_dict(),
        "sampled_pof": form.sampled.pof,
    }


def _design_point_table(form: FormCurves, problem: Problem) -> pd.DataFrame:
    """A row an input. Correlated inputs each show the importance of their group."""
    marginals = problem.inputs.marginals
    importance = {
        name: share for group, share in form.importance.items() for name in str(group).split(" + ")
    }
    rows = [
        (name, marginals[str(name)].median, value, importance[str(name)])
        for name, value in form.design_point.items()
    ]
    table = pd.DataFrame(rows, columns=["input", "median", "design_point", "importance"])
    return table.sort_values("importance", ascending=False).set_index("input")


def _precision_warnings(curves: FailureCurves, precision: float | None) -> Messages:
    low, high = curves.interval
    if curves.is_bound():
        return (
            warning(
                "sampling",
                "The search did not converge: it found no failure, so the POF is given as an "
                f"upper bound, {high:.2g}. It may be far smaller, or 0.",
            ),
        )
    if low == 0:
        return (
            warning(
                "sampling",
                "The method did not converge: too few samples carry the POF, which is known only "
                f"to lie below about {high:.2g}. Give more samples, or try another method.",
            ),
        )
    if curves.precision > (precision or 0.5):
        asked = f", short of the ±{100 * precision:g} % asked for" if precision else ""
        return (
            warning(
                "sampling",
                f"The POF is known only to ±{100 * curves.precision:.0f} %{asked}. Give more "
                "samples (solver_samples for a time-domain solver), or try another method.",
            ),
        )
    return ()
