"""Polynomial chaos: a cheap surrogate of a model, with its moments and its own error."""

import warnings
from collections.abc import Collection
from dataclasses import replace

import numpy as np
from scipy import special

from distributions.errors import InputError
from distributions.families import Noise
from distributions.inputs import Inputs
from uq.propagation.model import Model
from uq.propagation.runner import Runner
from uq.propagation.standard import StandardModel, check_count, even_normals
from uq.propagation.surrogates.basis import MAX_ORDER, Polynomial, basis_variables, standardise
from uq.propagation.surrogates.expansion import Expansion
from uq.propagation.surrogates.selection import sparse_fit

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
    variables = basis_variables(inputs)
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
    outputs = StandardModel(model, inputs, runner)(np.concatenate([design, *twins]))
    outputs = _logarithm(outputs) if log else outputs
    shape, values = outputs.shape[1:], outputs.reshape(samples, -1)
    differences = values[count:].reshape(len(noises), repeats, values.shape[1]) - values[:repeats]
    variances = np.mean(differences**2, axis=1) / 2

    points = standardise(inputs, inputs.from_normal(design))
    fit = sparse_fit(tuple(variables.values()), points, values[:count], max_order)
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
    )
    if warn and expansion.warning:
        warnings.warn(expansion.warning, PoorFitWarning, stacklevel=2)
    return expansion


def _logarithm(outputs: np.ndarray) -> np.ndarray:
    if (outputs <= 0).any():
        place = tuple(np.argwhere(outputs <= 0)[0])
        raise InputError(
            f"The model returned {outputs[place]:g} for sample {place[0]}, which has no "
            "logarithm. Expand the output itself."
        )
    return np.log(outputs)
