"""Polynomial chaos: a cheap stand-in for a model, with its moments and its own error."""

import math
import warnings
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from scipy import special

from distributions.errors import InputError
from distributions.families import Noise
from distributions.inputs import Inputs
from uq.propagation.model import Model
from uq.propagation.runner import Runner
from uq.propagation.standard import StandardModel, check_count, check_random, even_normals
from uq.propagation.surrogates.basis import (
    MAX_ORDER,
    Polynomial,
    basis_variables,
    checked_column,
    germ,
    standardise,
    term_values,
    to_normal,
    total_degree,
)
from uq.propagation.surrogates.selection import sparse_fit

__all__ = ["fit_chaos"]

POOR_FIT = 0.02
"""The share of the variance that a trusted expansion may leave unexplained, noise aside."""

MAX_SAMPLES = 200_000
_ROWS = 32_768  # standardised at once, so that a large table is never copied whole
_VALIDATION_RUNS = 64


class PoorFitWarning(UserWarning):
    """An expansion does not follow its model well enough to stand in for it."""


@dataclass(frozen=True, eq=False)
class Expansion:
    """A polynomial that stands in for a model; it is a model itself.

    With `log`, the polynomial, the moments and the errors are those of the output's logarithm.
    `noise` has the variance that each `Noise` input adds, taken as normal; `averaged` has that
    of the ones that were averaged out. The errors are mean squares. `misfit` is the error on
    runs that the fit never saw, less what noise accounts for. Arrays have the output's shape.
    `replicas` are refits, each without a fifth of the runs.
    """

    inputs: Inputs
    polynomial: Polynomial
    log: bool
    runs: int
    leave_one_out: np.ndarray
    misfit: np.ndarray
    noise: Mapping[str, np.ndarray] = field(default_factory=dict)
    averaged: Mapping[str, np.ndarray] = field(default_factory=dict)
    replicas: tuple[Polynomial, ...] = ()

    batch_size = 65_536

    def __call__(self, table: pd.DataFrame) -> np.ndarray:
        """The model's output (n, ...). A noise input that the table lacks adds nothing."""
        parts = (table.iloc[row : row + _ROWS] for row in range(0, max(len(table), 1), _ROWS))
        fitted = np.concatenate([self.polynomial(standardise(self.inputs, part)) for part in parts])
        for name, variance in self.noise.items():
            if name in table:
                draw = np.clip(checked_column(self.inputs, table, name), 1e-16, 1 - 1e-16)
                fitted += np.multiply.outer(special.ndtri(draw), np.sqrt(variance))
        # Far outside the runs a polynomial may grow without bound.
        return np.exp(np.clip(fitted, -300.0, 300.0)) if self.log else fitted

    def replica_changes(self, table: pd.DataFrame) -> np.ndarray:
        """How much each refit differs from the polynomial: (n, replicas, ...)."""
        points = standardise(self.inputs, table)
        refits = np.stack([replica(points) for replica in self.replicas], axis=1)
        return refits - self.polynomial(points)[:, None]

    @property
    def order(self) -> int:
        """The highest degree of any term."""
        return int(self.polynomial.exponents.sum(axis=1).max())

    @property
    def terms(self) -> int:
        return len(self.polynomial.exponents)

    @property
    def mean(self) -> np.ndarray:
        return self.polynomial.coefficients[0]

    @property
    def variance(self) -> np.ndarray:
        return np.sum(self.polynomial.coefficients[1:] ** 2, axis=0) + sum(self.noise.values())

    @property
    def std(self) -> np.ndarray:
        return np.sqrt(self.variance)

    @property
    def loo_error(self) -> float:
        """The worst output's leave-one-out error, noise included, as a share of its variance."""
        return self._share(self.leave_one_out, self.variance + sum(self.averaged.values()))

    @property
    def error(self) -> float:
        """The worst output's misfit, as a share of its variance."""
        return self._share(self.misfit, self.variance)

    def _share(self, error: np.ndarray, variance: np.ndarray) -> float:
        rounding = (1e-10 * self.mean) ** 2 + 1e-300
        return float(np.max(np.where(error > rounding, error / (variance + error + 1e-300), 0.0)))

    @property
    def warning(self) -> str | None:
        """Why the expansion must not be trusted, if it must not."""
        if self.error <= POOR_FIT:
            return None
        return (
            f"The chaos expansion fits poorly: from {self.runs:,} runs it leaves "
            f"{100 * self.error:.2g} % of the variance unexplained, where {100 * POOR_FIT:g} % is "
            "the limit. A resonance or a jump within the inputs' range does this, or too few runs."
        )

    def output(self, *index: int | slice | np.ndarray) -> "Expansion":
        """The expansion of the outputs at `index`."""

        def of(polynomial: Polynomial) -> Polynomial:
            return replace(polynomial, coefficients=polynomial.coefficients[:, *index])

        def pick(values: np.ndarray) -> np.ndarray:
            return values[index]

        return replace(
            self,
            polynomial=of(self.polynomial),
            replicas=tuple(map(of, self.replicas)),
            leave_one_out=pick(self.leave_one_out),
            misfit=pick(self.misfit),
            noise={name: pick(variance) for name, variance in self.noise.items()},
            averaged={name: pick(variance) for name, variance in self.averaged.items()},
        )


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
    outputs = _fitted(StandardModel(model, inputs, runner)(np.concatenate([design, *twins])), log)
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
    return _warned(expansion, warn)


def project_chaos(
    model: Model,
    inputs: Inputs,
    *,
    order: int = 4,
    log: bool = False,
    seed: int = 0,
    runner: Runner | None = None,
    warn: bool = True,
) -> Expansion:
    """An expansion of `order` by Gaussian quadrature, on a full or a sparse grid.

    No node can be left out of a rule, so both errors are measured on 64 further runs.
    """
    import chaospy

    check_count("the order", order, 1, MAX_ORDER)
    check_random(inputs)
    variables = basis_variables(inputs)
    for name, marginal in inputs.marginals.items():
        if isinstance(marginal, Noise):
            raise InputError(f"{name} is noise, which quadrature would magnify. Use regression.")
    families = tuple(variables.values())
    full, sparse = (order + 1) ** len(families), math.comb(2 * len(families) + order, order)
    if min(full, sparse) > MAX_SAMPLES:
        raise InputError(
            f"Quadrature of order {order} in {len(families)} inputs needs over {MAX_SAMPLES:,} "
            "runs. Lower the order, or use regression."
        )
    with warnings.catch_warnings():
        # numpoly 1.2 passes where=True, which masks nothing, but numpy 2.4 warns of any `where`.
        warnings.filterwarnings("ignore", "'where' used without 'out'")
        nodes, weights = chaospy.generate_quadrature(
            order, chaospy.J(*map(germ, families)), rule="gaussian", sparse=sparse < full
        )
    trial = even_normals(_VALIDATION_RUNS, len(families), np.random.default_rng(seed))
    varying = inputs.without(*(name for name in inputs.names if name not in variables))
    table = varying.from_normal(np.concatenate([to_normal(families, nodes.T), trial]))
    fixed = {name: m.median for name, m in inputs.marginals.items() if name not in variables}
    table = table.assign(**fixed)[list(inputs.names)]
    values = _fitted((runner or Runner()).evaluate(model, table), log)

    exponents = total_degree(len(families), order)
    blocks = np.array_split(np.arange(len(weights)), 1 + len(weights) // 1024)
    coefficients = np.sum(
        [
            np.tensordot(term_values(families, exponents, nodes.T[b]) * weights[b], values[b], 1)
            for b in blocks
        ],
        axis=0,
    )
    sizes = np.abs(coefficients).reshape(len(exponents), -1)
    kept = (sizes > 1e-12 * sizes.max(axis=0)).any(axis=1) | (exponents.sum(axis=1) == 0)
    polynomial = Polynomial(families, exponents[kept], coefficients[kept])
    predicted = polynomial(standardise(inputs, table.iloc[len(weights) :]))
    error = np.mean((predicted - values[len(weights) :]) ** 2, axis=0)
    return _warned(Expansion(inputs, polynomial, log, len(table), error, error), warn)


def _fitted(outputs: np.ndarray, log: bool) -> np.ndarray:
    if log and (outputs <= 0).any():
        place = tuple(np.argwhere(outputs <= 0)[0])
        raise InputError(
            f"The model returned {outputs[place]:g} for sample {place[0]}, which has no "
            "logarithm. Expand the output itself."
        )
    return np.log(outputs) if log else outputs


def _warned(expansion: Expansion, warn: bool) -> Expansion:
    if warn and expansion.warning:
        warnings.warn(expansion.warning, PoorFitWarning, stacklevel=3)
    return expansion
