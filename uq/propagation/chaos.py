"""Polynomial chaos: a cheap surrogate of a model, with its moments and its own error."""

import warnings
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from distributions.discrete import Discrete
from distributions.errors import InputError
from distributions.families import Marginal, Noise
from distributions.inputs import Inputs
from uq.propagation.model import Model
from uq.propagation.runner import Runner
from uq.propagation.standard import StandardModel, check_count, even_normals
from uq.propagation.surrogates.basis import Polynomial, basis_variables, standardise
from uq.propagation.surrogates.expansion import Expansion
from uq.propagation.surrogates.polynomials import MAX_ORDER, Family, own_families, usual_families
from uq.propagation.surrogates.runs import read_runs, unseen, unseen_values
from uq.propagation.surrogates.selection import SparseFit, sparse_fit

MAX_SAMPLES = 200_000


class PoorFitWarning(UserWarning):
    """An expansion does not follow its model well enough to take its place."""


def fit_chaos(
    model: Model,
    inputs: Inputs,
    *,
    samples: int = 512,
    max_order: int = 14,
    log: bool = False,
    average: Collection[str] = (),
    seed: int = 0,
    runner: Runner | None = None,
    warn: bool = True,
) -> Expansion:
    """A sparse expansion by regression on `samples` runs of the model, in all.

    `log` expands the logarithm, as suits damage. Each `Noise` input is measured by repeating
    some runs with that input alone redrawn. Those named in `average` are a solver's seeds, not
    uncertainty: the expansion gives the mean over them. A poor fit raises a `PoorFitWarning`,
    unless the caller turns `warn` off and reads `Expansion.warning`.
    """
    check_count("the order", max_order, 1, MAX_ORDER)
    variables = usual_families(inputs)
    noises = [name for name, marginal in inputs.marginals.items() if isinstance(marginal, Noise)]
    if unknown := set(average) - set(noises):
        raise InputError(f"{', '.join(sorted(unknown))}: only a Noise input can be averaged out.")
    check_count("samples", samples, 2 * len(variables) + 10 + 4 * len(noises), MAX_SAMPLES)
    repeats = max(4, min(samples // (8 * max(len(noises), 1)), 256))
    count = samples - repeats * len(noises)

    rng = np.random.default_rng(seed)
    design = even_normals(count, len(inputs.names), rng)
    twins = [design[:repeats].copy() for _ in noises]
    for name, twin in zip(noises, twins, strict=True):
        twin[:, inputs.names.index(name)] = rng.standard_normal(repeats)
    run = StandardModel(model, inputs, runner)
    outputs = run(np.concatenate([design, *twins]))
    outputs = _logarithm(outputs, range(samples)) if log else outputs
    shape, values = outputs.shape[1:], outputs.reshape(samples, -1)
    differences = values[count:].reshape(len(noises), repeats, values.shape[1]) - values[:repeats]
    variances = np.mean(differences**2, axis=1) / 2

    table = inputs.from_normal(design)
    fit = _best_fit(inputs, table, values[:count], max_order)
    # The residual is noise and misfit together, and is the better measured: it caps the noise.
    total = variances.sum(axis=0)
    variances *= np.minimum(1.0, fit.held_out / np.maximum(total, 1e-300))
    # Only what lies beyond doubt above the noise counts as misfit.
    misfit = np.maximum(fit.held_out - total * repeats / special.chdtri(repeats, 0.95), 0.0)
    noise = {
        name: variance.reshape(shape) for name, variance in zip(noises, variances, strict=True)
    }
    averaged = {name: noise.pop(name) for name in noises if name in average}

    def finished(polynomial: Polynomial) -> Polynomial:
        coefficients = polynomial.coefficients.reshape(-1, *shape).copy()
        if log:  # the mean of the output over the seeds lies above its geometric mean
            coefficients[0] += sum(averaged.values()) / 2
        return replace(polynomial, coefficients=coefficients)

    expansion = Expansion(
        inputs.without(*averaged),
        finished(fit.polynomial),
        log,
        samples,
        fit.leave_one_out.reshape(shape),
        misfit.reshape(shape),
        noise,
        averaged,
        tuple(map(finished, fit.replicas)),
        run.labels,
        unseen_values(inputs, table),
    )
    return _warned(expansion, warn)


def fit_chaos_to_runs(
    table: pd.DataFrame,
    outputs: str | Sequence[str] | ArrayLike,
    inputs: Inputs,
    *,
    max_order: int = 14,
    log: bool = False,
    warn: bool = True,
) -> Expansion:
    """As `fit_chaos`, from runs that exist: `table` has a row a run, and a column an input.

    `outputs` names a column of it or several, or is an array (n, ...), Series or DataFrame. The
    runs need not follow the distributions of `inputs`, but must cover them.
    """
    check_count("the order", max_order, 1, MAX_ORDER)
    table, values, labels = read_runs(table, outputs, inputs)
    least = 2 * len(usual_families(inputs)) + 10
    check_count("The number of different runs", len(table), least, MAX_SAMPLES)
    values = _logarithm(values, table.index) if log else values
    shape = values.shape[1:]
    fit = _best_fit(inputs, table, values.reshape(len(table), -1), max_order)
    first, *replicas = (
        replace(each, coefficients=each.coefficients.reshape(-1, *shape))
        for each in (fit.polynomial, *fit.replicas)
    )
    expansion = Expansion(
        inputs,
        first,
        log,
        len(table),
        fit.leave_one_out.reshape(shape),
        fit.held_out.reshape(shape),
        replicas=tuple(replicas),
        outputs=labels,
        gap=unseen_values(inputs, table) or unseen(inputs, table),
    )
    return _warned(expansion, warn)


def _best_fit(inputs: Inputs, table: pd.DataFrame, values: np.ndarray, max_order: int) -> SparseFit:
    """In the usual polynomials, or in the inputs' own where those do clearly better."""
    orders = [_highest_order(inputs.marginals[n], table[n]) for n in basis_variables(inputs)]

    def fitted(families: tuple[Family, ...]) -> SparseFit:
        families = tuple(each.up_to(k) for each, k in zip(families, orders, strict=True))
        return sparse_fit(families, standardise(inputs, families, table), values, max_order)

    def error(fit: SparseFit) -> float:
        return float(np.sum(fit.held_out / (values.var(axis=0) + 1e-300)))

    usual, own = fitted(usual_families(inputs)), own_families(inputs)
    if own is None or error(usual) < 1e-12:
        return usual
    other = fitted(own)
    return other if error(other) < error(usual) / 2 else usual


def _highest_order(marginal: Marginal, values: pd.Series) -> int:
    """Order k - 1 passes through any k values, so some must be spared to judge it between them."""
    levels = values.nunique()
    whole = isinstance(marginal, Discrete) and levels == len(marginal.values)
    return levels - 1 if whole else max(min(levels - 1, 2), levels - 3)


def _warned(expansion: Expansion, warn: bool) -> Expansion:
    if warn and expansion.warning:
        warnings.warn(expansion.warning, PoorFitWarning, stacklevel=3)
    return expansion


def _logarithm(outputs: np.ndarray, numbers: Sequence[object] | pd.Index) -> np.ndarray:
    if (outputs <= 0).any():
        place = tuple(np.argwhere(outputs <= 0)[0])
        raise InputError(
            f"The model returned {outputs[place]:g} for sample {numbers[place[0]]}, which has no "
            "logarithm. Expand the output itself."
        )
    return np.log(outputs)
