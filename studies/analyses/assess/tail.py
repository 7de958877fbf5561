"""`assess` by polynomial chaos, FORM, importance sampling or subset simulation."""

import math
from collections.abc import Iterator

import pandas as pd

from distributions.messages import Message, note, warning
from studies.analyses.assess.result import Outcome
from studies.analyses.surrogates import check_table, surrogate_details, surrogate_notes
from studies.problem.problem import Problem
from uq.propagation.choice import CHAOS_RUNS, NOISY_RUNS, choose_surrogate
from uq.propagation.reliability.curves import FailureCurves
from uq.propagation.reliability.limit_state import LimitState
from uq.propagation.reliability.planes import FormCurves, form_curves
from uq.propagation.reliability.tail import TailLives, draw_lives
from uq.propagation.runner import Runner
from uq.propagation.standard import check_random
from uq.propagation.surrogates.surrogate import Surrogate

_DEFAULT_SAMPLES = {"pce": CHAOS_RUNS, "form": 1024, "importance": 4096, "subset": 1000}
_CHEAP_LIVES = 16_384  # drawn from an expansion
_GROWTH = 64  # the most by which a precision may multiply the default samples
_DESCRIPTIONS = {
    "pce": "The POF comes from importance sampling of a chaos expansion.",
    "form": "The POF comes from FORM, which puts a plane through each hot spot's most likely "
    "point of failure. Each interval spans both that value and the 95 % interval of importance "
    "sampling around those points, so it shows the plane's error.",
    "importance": "The POF comes from importance sampling: lives are drawn where failure is "
    "decided, and weighted back. The intervals are the scatter of 16 independent replicates.",
    "subset": "The POF comes from subset simulation, which reaches failure through levels that "
    "are each ten times rarer, and from weighted lives that are then drawn round its failures. The "
    "intervals are the scatter of 16 independent replicates.",
}


def estimate_tail(problem: Problem, runner: Runner) -> Outcome:
    """The POF over the years by the study's method, sampled until any precision is met."""
    inputs, settings, method = problem.inputs, problem.study.analysis, problem.study.analysis.method
    check_random(inputs)
    model, coarse = problem.outputs()
    if method == "pce" and not problem.source.two_level:
        coarse = None  # asked for by name: an expansion of the source alone
    start = runner.evaluated + runner.resumed
    # `samples` counts the runs of the expansion's own model, or else those of the method.
    fits_model = method == "pce" and coarse is None
    size = NOISY_RUNS if fits_model and model.noisy else _DEFAULT_SAMPLES[method]
    most = settings.samples or (size if settings.precision is None else size * _GROWTH)
    size = most if settings.precision is None else min(size, most)
    surrogate, limit = None, problem.limit()
    while True:
        if surrogate is None or fits_model:
            surrogate = choose_surrogate(
                model,
                inputs,
                runner,
                chaos=method == "pce",
                coarse=coarse,
                runs=size if fits_model else problem.solver_runs,
                seed=settings.seed,
            )
        curves, lives, form = _run(method, surrogate, limit, size, settings.seed)
        shortfall = curves.precision / (settings.precision or math.inf)
        # More samples mend neither FORM's plane nor a check whose runs are already spent.
        futile = method == "form" or curves.is_bound() or (model.noisy and not fits_model)
        if not shortfall > 1 or size == most or futile:
            break
        size = min(most, math.ceil(size * min(16, max(2, 1.3 * shortfall**2))))

    surrogate, column = lives.surrogate, lives.governing(curves)
    details = {"hotspot": problem.names[column], **surrogate_details(surrogate)}
    tables = {"stand_in_check": check_table(lives, column)}
    if form is not None:
        details |= {
            "converged": form.converged,
            "design_point": form.design_point.to_dict(),
            "importance_factors": form.importance.to_dict(),
            "sampled_pof": form.sampled.pof,
        }
        tables["design_point"] = _design_point_table(form, problem)
    sampled_instead = method == "pce" and surrogate.expansion is None
    messages = (
        *surrogate.messages,
        *(form.messages if form else ()),
        *_precision_warnings(curves, settings.precision),
        note("sampling", _DESCRIPTIONS["importance" if sampled_instead else method]),
        *surrogate_notes(surrogate),
    )
    runs = runner.evaluated + runner.resumed - start
    convergence = pd.DataFrame(columns=["samples", "pof", "low", "high"])
    return Outcome(curves, lives, runs, messages, convergence, None, details, tables)


def _run(
    method: str, surrogate: Surrogate, limit: LimitState, size: int, seed: int
) -> tuple[FailureCurves, TailLives, FormCurves | None]:
    if method == "form":
        form = form_curves(surrogate, limit, samples=size, seed=seed)
        return form.curves, form.lives, form
    if method == "pce":
        size = max(size, _CHEAP_LIVES if surrogate.expansion else _DEFAULT_SAMPLES["importance"])
    depth, subset = math.log(limit.timeline.life), method == "subset"
    lives = draw_lives(surrogate, limit, samples=size, seed=seed, subset=subset, depth=depth)
    return lives.estimator.curves(), lives, None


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


def _precision_warnings(curves: FailureCurves, precision: float | None) -> Iterator[Message]:
    low, high = curves.interval
    if curves.is_bound():
        yield warning(
            "sampling",
            "The search did not converge: it found no failure, so the POF is given as an upper "
            f"bound, {high:.2g}. It may be far smaller, or 0.",
        )
    elif low == 0:
        yield warning(
            "sampling",
            "The method did not converge: too few samples carry the POF, which is known only to "
            f"lie below about {high:.2g}. Give more samples, or try another method.",
        )
    elif curves.precision > (precision or 0.5):
        asked = f", short of the ±{100 * precision:g} % asked for" if precision else ""
        yield warning(
            "sampling",
            f"The POF is known only to ±{100 * curves.precision:.0f} %{asked}. Give more samples "
            "(solver_samples for a time-domain solver), or try another method.",
        )
