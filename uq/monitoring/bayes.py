"""Bayes' rule for any inputs and any quick model of what was measured.

The posterior is found by importance sampling on Sobol points. The likelihood is brought in by
degrees, and at each the proposal is refitted to the weighted points (Cappé and others, 2008), so
a measurement far sharper than the prior, or far out in its tail, is reached all the same. Those
points end near four deviations, so they only guide and check the `transport` that is sampled.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import linalg, optimize, special
from scipy.sparse.csgraph import connected_components

from distributions.errors import InputError
from distributions.families import Constant, Noise
from distributions.inputs import Inputs
from uq.monitoring.posterior import Posterior, quantiles, resampled
from uq.monitoring.transport import Misses, Transport, fit_transport, slopes
from uq.propagation.model import RESISTANCE
from uq.propagation.sampling import Design
from uq.structure.frame import Array

MAX_JOINT = 16
"""Inputs that can be updated together."""

_PILOT, _ROUND, _MOST_ROUNDS = 2**13, 2**16, 16
_WANTED, _LEAST = 30_000, 300  # effective points
_STAGES, _SLOPES, _CHECKED = 60, 256, 2**13
_WIDE, _WIDE_SHARE = 2.5, 8  # every eighth point comes from a proposal this much wider

Predict = Callable[[pd.DataFrame], Array]
"""From a table of inputs to what would be measured, (samples, measurements)."""


@dataclass(frozen=True, eq=False)
class Evidence:
    """Measured `values` (m,) with normal errors of this `covariance` (m, m).

    Where `logarithmic` (m,), it is the value's logarithm that has the error.
    """

    values: Array
    covariance: Array
    logarithmic: np.ndarray

    def misses(self, predicted: Array) -> Array:
        """(samples, m): measured less predicted, on the scale of the errors."""
        logs = self.logarithmic
        misses = self.values - predicted
        misses[:, logs] = np.log(self.values[logs] / np.maximum(predicted[:, logs], 1e-300))
        return misses

    def scores(self, predicted: Array) -> Array:
        """(samples, m): the misses, made independent and of unit deviation."""
        root, misses = np.linalg.cholesky(self.covariance), self.misses(predicted)
        return linalg.solve_triangular(root, misses.T, lower=True, check_finite=False).T

    def misfit(self, predicted: Array) -> Array:
        """(samples,): chi squared, which is infinite for a prediction that is not a number."""
        return np.nan_to_num((self.scores(predicted) ** 2).sum(axis=1), nan=np.inf)


@dataclass(frozen=True, eq=False)
class Inference:
    """The `inputs` after the evidence, resting on `effective` equally weighted points.

    `before` and `after` (3, m) are the 5 %, 50 % and 95 % values of each prediction. `chance` (m,)
    is that of a measurement at least so far out under the prior, to either side, and
    `joint_chance` that of all of them together. `error` is the most by which a quantile of an
    input or a prediction differs between the `inputs` and those points, as a normal score.
    """

    inputs: Inputs
    effective: float
    before: Array
    after: Array
    chance: Array
    joint_chance: float
    error: float = 0.0


def infer(
    prior: Inputs, informed: Sequence[str], predict: Predict, evidence: Evidence, seed: int = 0
) -> Inference:
    """Update the inputs that `predict` reads, which are `informed`, and those tied to them."""
    names = _joint_names(prior, informed)
    own = prior.without(*set(prior.names) - set(names))
    fixed = {name: m.median for name, m in prior.marginals.items() if isinstance(m, Constant)}

    def predicted(u: Array) -> Array:
        return predict(own.from_normal(u).assign(**fixed))

    design = Design("sobol", len(names), seed, stream=7)
    pilot = design.normal(0, _PILOT)
    expected = predicted(pilot)
    expected = expected[np.isfinite(expected).all(axis=1)]
    before = np.quantile(expected, [0.05, 0.5, 0.95], axis=0)
    scores = evidence.misses(expected) / np.sqrt(np.diag(evidence.covariance))
    chance = 2 * np.minimum(special.ndtr(scores).mean(axis=0), special.ndtr(-scores).mean(axis=0))
    count = len(evidence.values)
    if not names:
        joint = special.chdtrc(count, evidence.misfit(expected[:1])[0])
        return Inference(prior, np.inf, before, before, chance, float(joint))

    proposal = _adapted(pilot, lambda u: evidence.misfit(predicted(u)))
    rounds = []
    for start in range(0, _MOST_ROUNDS * _ROUND, _ROUND):
        points, log_ratio = proposal.spread(design.normal(start, start + _ROUND))
        values = predicted(points)
        rounds.append((points, values, log_ratio, evidence.misfit(values)))
        u, values, log_ratio, misfit = (np.concatenate(part) for part in zip(*rounds, strict=True))
        weights = special.softmax(log_ratio - misfit / 2)
        if (effective := 1 / (weights @ weights)) >= _WANTED:
            break
    if not effective >= _LEAST:
        raise InputError(
            "measurements: they pin the inputs so tightly, or so far from the prior, that the "
            "posterior cannot be resolved. Check their values, and give each a realistic std."
        )
    kept = weights > 1e-14
    u, values, weights = u[kept], values[kept], weights[kept] / weights[kept].sum()
    after = np.quantile(values, [0.05, 0.5, 0.95], axis=0, weights=weights, method="inverted_cdf")
    # For a linear model, the least of prior and misfit together is chi squared of the evidence.
    joint = special.chdtrc(count, np.min((u**2).sum(axis=1) + misfit[kept]))
    table = own.from_normal(u)
    maps = _maps(own, lambda u: evidence.scores(predicted(u)), u, weights)
    posterior = Posterior.of(prior, maps, table, weights)
    drawn = posterior.without(*set(prior.names) - set(names))
    drawn = drawn.from_normal(design.normal(0, _CHECKED))
    both = np.hstack([drawn, predict(drawn.assign(**fixed))]), np.hstack([table, values])
    error = _quantile_error(*both, weights)
    return Inference(posterior, float(effective), before, after, chance, float(joint), error)


def _maps(
    prior: Inputs, misses: Misses, u: Array, weights: Array
) -> list[tuple[tuple[str, ...], Transport]]:
    """One for each group of inputs that the prior or a measurement ties together."""
    mean, covariance = weights @ u, np.atleast_2d(np.cov(u.T, aweights=weights))
    slope = slopes(misses, u[resampled(weights, _SLOPES)]).reshape(-1, len(mean))
    information = slope.T @ slope / _SLOPES
    tied = (np.abs(slope).T @ np.abs(slope) > 0) | (prior.correlation_matrix != 0)
    count, labels = connected_components(tied)
    likeliest, maps = u[np.argmin((u**2).sum(axis=1) + (misses(u) ** 2).sum(axis=1))], []
    for columns in (np.flatnonzero(labels == label) for label in range(count)):

        def own(points: Array, columns: np.ndarray = columns) -> Array:
            whole = np.tile(likeliest, (len(points), 1))
            whole[:, columns] = points
            return misses(whole)

        block = np.ix_(columns, columns)
        transport = fit_transport(own, information[block], mean[columns], covariance[block])
        maps.append((tuple(prior.names[column] for column in columns), transport))
    return maps


def _quantile_error(drawn: Array, points: Array, weights: Array) -> float:
    """Between equally likely rows and weighted ones, over the columns that vary."""
    levels, errors = np.linspace(-2.0, 2.0, 5), [0.0]
    for own, other in zip(drawn.T, points.T, strict=True):
        ends = quantiles(other, weights, levels)
        if np.ptp(ends) > 1e-9 * np.abs(ends).max():
            errors.append(np.abs(special.ndtri((own[:, None] < ends).mean(axis=0)) - levels).max())
    return float(max(errors))


def _joint_names(prior: Inputs, informed: Sequence[str]) -> tuple[str, ...]:
    tied = {
        name for group in prior.correlated_groups if set(group) & set(informed) for name in group
    }
    names = tuple(
        name
        for name, marginal in prior.marginals.items()
        if name in {*informed, *tied} and not isinstance(marginal, Constant | Noise)
    )
    if RESISTANCE in names:
        raise InputError(
            "measurements: the resistance cannot be updated, so it must be neither measured nor "
            "correlated with an input that is. Years survived are the evidence on it."
        )
    if len(names) > MAX_JOINT:
        raise InputError(
            f"measurements: they bear on {len(names)} random inputs; the limit is {MAX_JOINT}."
        )
    return names


@dataclass(frozen=True, eq=False)
class _Proposal:
    """A normal distribution, mixed with a wider one that bounds the weights in the tails."""

    mean: Array
    root: Array

    def spread(self, normal: Array) -> tuple[Array, Array]:
        """Points from standard normals (n, d), and the log of the prior's density over ours."""
        scores = normal * np.where(np.arange(len(normal)) % _WIDE_SHARE, 1.0, _WIDE)[:, None]
        u, exponent = self.mean + scores @ self.root.T, -(scores**2).sum(axis=1) / 2
        wide = exponent / _WIDE**2 - normal.shape[1] * np.log(_WIDE)
        return u, -(u**2).sum(axis=1) / 2 - np.logaddexp(exponent + np.log(_WIDE_SHARE - 1), wide)


def _adapted(normal: Array, misfit_at: Callable[[Array], Array]) -> _Proposal:
    size = normal.shape[1]
    proposal, power, settled = _Proposal(np.zeros(size), np.eye(size)), 0.0, 0
    for _ in range(_STAGES):
        u, log_ratio = proposal.spread(normal)
        misfit = np.minimum(misfit_at(u), 1e200)
        power = _next_power(log_ratio, misfit, power)
        weights = special.softmax(log_ratio - power * misfit / 2)
        mean = weights @ u
        covariance = (u - mean).T * weights @ (u - mean) + 1e-4 * proposal.root @ proposal.root.T
        proposal = _Proposal(mean, 1.1 * np.linalg.cholesky(covariance))
        settled += power == 1
        if settled == 2:
            break
    return proposal


def _next_power(log_ratio: Array, misfit: Array, power: float) -> float:
    """The power of the likelihood, up to one, that leaves a third of the effective points."""

    def effective(log_power: float) -> float:
        return 1 / (special.softmax(log_ratio - np.exp(log_power) * misfit / 2) ** 2).sum()

    low = np.log(max(power, 1e-30))
    goal = effective(low) / 3
    if effective(0.0) >= goal:
        return 1.0
    return float(np.exp(optimize.brentq(lambda x: effective(x) - goal, low, 0.0, xtol=0.01)))
