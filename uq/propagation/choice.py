"""The choice of a surrogate for a model of damage.

A noisy model, such as a time-domain solver, is never sampled directly. Its seed noise would pass
for uncertainty, and its cost would limit the samples. It is replaced by a chaos expansion of its
log damage, or by a cheaper model times an expansion of the log ratio between the two.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from distributions.families import Noise
from distributions.inputs import Inputs
from uq.propagation.chaos import MAX_SAMPLES, fit_chaos
from uq.propagation.model import OFFSET, REALISATION, RESISTANCE, Derived, Model, is_noisy
from uq.propagation.runner import Runner
from uq.propagation.standard import check_count
from uq.propagation.surrogates.basis import basis_variables
from uq.propagation.surrogates.expansion import Expansion
from uq.propagation.surrogates.surrogate import Surrogate

# Default runs for a fit and its check together; a quarter go to the check.
CHAOS_RUNS, NOISY_RUNS, CORRECTION_RUNS = 512, 128, 48
LEAST_DAMAGE = 1e-30

_FEWEST_CHECKS = 8
_MAX_ORDER = 6  # higher orders gain little, and run wild in the tails where failure lies
_RELEVANT = np.log(3.0)  # outputs further below the largest than this do not judge a fit
_POOR_CORRECTION = 0.1  # scatter of the log ratio that a correction may leave


def choose_surrogate(
    model: Model,
    inputs: Inputs,
    runner: Runner,
    *,
    chaos: bool,
    coarse: Model | None = None,
    runs: int | None = None,
    seed: int = 0,
) -> Surrogate:
    """What to sample for a positive output, by `chaos` if asked for or if the model is noisy.

    `coarse` is a cheap approximation of `model`, to be corrected by it. `runs` are those of
    `model` that a fit may use. No model is shown `resistance` or `sn_offset`.
    """
    exact = Surrogate(Derived("positive", _positive, (model,)), runner)
    inputs = inputs.without(RESISTANCE, OFFSET)
    if coarse is not None:
        plain = _corrected(exact, coarse, inputs, runs or CORRECTION_RUNS, seed)
        if not chaos:
            return plain
        fit = _fit(plain.model, inputs, runner, CHAOS_RUNS, seed + 1)
        surrogate = replace(plain, model=fit, runner=Runner(), expansion=fit, fallback=plain)
    elif chaos or is_noisy(model):
        samples, checks = _divided(runs or (NOISY_RUNS if is_noisy(model) else CHAOS_RUNS), inputs)
        fit = _fit(exact.model, inputs, runner, samples, seed)
        fallback = None if is_noisy(model) else exact
        surrogate = Surrogate(fit, Runner(), exact, checks, expansion=fit, fallback=fallback)
    else:
        return exact
    reason = _relevant(fit).warning
    return surrogate.distrusted(reason) if reason else surrogate


def _divided(runs: int, inputs: Inputs) -> tuple[int, int]:
    """The runs for the fit, and for its check."""
    least = 2 * len(basis_variables(inputs)) + 18
    if runs in (CORRECTION_RUNS, NOISY_RUNS, CHAOS_RUNS):  # a default grows with the inputs
        runs = max(runs, 2 * least)
    least += max(_FEWEST_CHECKS, least // 3 + 1)
    check_count("The number of model runs (samples)", runs, least, MAX_SAMPLES)
    checks = max(_FEWEST_CHECKS, runs // 4)
    return runs - checks, checks


def _fit(model: Model, inputs: Inputs, runner: Runner, samples: int, seed: int) -> Expansion:
    seeds = (REALISATION,) if is_noisy(model) else ()
    inputs = inputs.replace(REALISATION, Noise()) if seeds else inputs
    return fit_chaos(
        model,
        inputs,
        samples=samples,
        max_order=_MAX_ORDER,
        log=True,
        average=seeds,
        seed=seed,
        runner=runner,
        warn=False,
    )


def _relevant(fit: Expansion) -> Expansion:
    return fit.output(np.flatnonzero(fit.mean >= fit.mean.max() - _RELEVANT))


def _corrected(exact: Surrogate, coarse: Model, inputs: Inputs, runs: int, seed: int) -> Surrogate:
    coarse = Derived("positive", _positive, (coarse,))
    # Both models meet the same seas in a life, so that scatter all but cancels in their ratio.
    smooth = inputs.without(*(n for n, m in inputs.marginals.items() if isinstance(m, Noise)))
    samples, checks = _divided(runs, smooth)
    fit = _fit(Derived("ratio", _ratio, (exact.model, coarse)), smooth, exact.runner, samples, seed)
    model = Derived("product", _product, (coarse, fit))
    surrogate = Surrogate(model, exact.runner, exact, checks, correction=fit)
    median = inputs.from_normal(np.zeros(len(inputs.names)))
    damage = np.log(exact.runner.evaluate(model, median)[0])
    scatter = float(np.sqrt(fit.misfit[damage >= damage.max() - _RELEVANT].max()))
    if scatter <= _POOR_CORRECTION:
        return surrogate
    return surrogate.distrusted(
        f"The correction of the surrogate fits poorly: from {fit.runs} runs of the solver it "
        f"leaves a scatter of {100 * scatter:.0f} % unexplained."
    )


def _positive(table: pd.DataFrame, model: Model) -> np.ndarray:
    """The output as (n, outputs), with a zero raised to where it has a logarithm."""
    output = np.asarray(model(table), dtype=float)
    output = output.reshape(len(table), -1) if output.shape[:1] == (len(table),) else output
    return np.where(output < 0, output, np.maximum(output, LEAST_DAMAGE))


def _ratio(table: pd.DataFrame, fine: Model, coarse: Model) -> np.ndarray:
    return fine(table) / coarse(table.drop(columns=REALISATION, errors="ignore"))


def _product(table: pd.DataFrame, coarse: Model, correction: Model) -> np.ndarray:
    return coarse(table) * correction(table)
