"""Random inputs after measurements, with all their dependence."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from distributions.families import Marginal, normal_density
from distributions.inputs import Inputs
from distributions.kernel import interpolate
from uq.monitoring.transport import Transport
from uq.structure.frame import Array

_SAMPLED = np.linspace(-3.6, 3.6, 145)


@dataclass(frozen=True, eq=False)
class Updated(Marginal):
    """A `prior` after evidence: the prior's normal `scores` at each of our own `levels`."""

    prior: Marginal
    levels: Array
    scores: Array
    family = "updated"

    def from_normal(self, u: ArrayLike) -> np.ndarray:
        return self.prior.from_normal(_extended(u, self.levels, self._rising))

    def to_normal(self, x: ArrayLike) -> np.ndarray:
        return _extended(self.prior.to_normal(x), self._rising, self.levels)

    def pdf(self, x: ArrayLike) -> np.ndarray:
        u, half = self.to_normal(x), 0.2
        return (
            normal_density(u) * 2 * half / (self.from_normal(u + half) - self.from_normal(u - half))
        )

    @property
    def support(self) -> tuple[float, float]:
        return self.prior.support

    @cached_property
    def _rising(self) -> Array:
        return np.sort(self.scores) + 1e-12 * self.levels


def _extended(at: ArrayLike, x: Array, y: Array) -> Array:
    """Linear in the table, and past it along the slope from end to end."""
    return interpolate(at, x, y, np.ptp(y) / np.ptp(x))


def normal_scores(inputs: Inputs, table: pd.DataFrame) -> pd.DataFrame:
    """Of each column, by its marginal."""
    scores = {name: inputs.marginals[name].to_normal(table[name]) for name in table.columns}
    return pd.DataFrame(scores).clip(-38, 38)


def quantiles(values: Array, weights: Array, levels: Array) -> Array:
    """Of weighted values (n,), at `levels` that are normal scores."""
    order = np.argsort(values)
    below = (np.cumsum(weights[order]) - weights[order] / 2) / weights.sum()
    return np.interp(special.ndtr(levels), below, values[order])


def resampled(weights: Array, count: int) -> np.ndarray:
    """The rows that stand for the weighted ones as `count` equally likely, in their order."""
    return np.searchsorted(np.cumsum(weights), (np.arange(count) + 0.5) / count * weights.sum())


def copula(scores: pd.DataFrame, weights: Array) -> dict[tuple[str, str], float]:
    """The correlations between weighted columns, kept just short of perfect."""
    covariance = np.atleast_2d(np.cov(scores.to_numpy().T, aweights=weights, ddof=0))
    deviation = np.sqrt(np.diag(covariance) * (1 + 1e-9) + 1e-300)
    matrix, names = covariance / np.outer(deviation, deviation), list(scores.columns)
    return {(names[a], names[b]): matrix[a, b] for a, b in combinations(range(len(names)), 2)}


@dataclass(frozen=True)
class Posterior(Inputs):
    """Inputs of which those named `joint` were updated.

    Each of the `blocks` holds the prior of some that depend on each other, and the map to its
    normals from ours. Their marginals and correlations only describe them, and stand in for the
    map once one of them is dropped or replaced.
    """

    joint: tuple[str, ...] = field(default=(), kw_only=True)
    blocks: tuple[tuple[Inputs, Transport], ...] = field(
        default=(), repr=False, compare=False, kw_only=True
    )

    @classmethod
    def of(
        cls,
        prior: Inputs,
        maps: Sequence[tuple[tuple[str, ...], Transport]],
        points: pd.DataFrame,
        weights: Array,
    ) -> "Posterior":
        """From a map for each group of names, and weighted `points` of them all."""
        joint = tuple(points.columns)
        marginals, blocks = dict(prior.marginals), []
        correlations = dict(prior.without(*joint).correlations)
        for names, transport in maps:
            if len(names) == 1:
                levels = np.unique(transport.tables[0].t[0])
                exact = transport(levels[:, None])[:, 0]
                marginals[names[0]] = Updated(marginals[names[0]], levels, exact)
                continue
            scores = normal_scores(prior, points[list(names)])
            for name in names:
                table = quantiles(scores[name].to_numpy(), weights, _SAMPLED)
                marginals[name] = Updated(marginals[name], _SAMPLED, table)
            correlations |= copula(scores, weights)
            blocks.append((prior.without(*set(prior.names) - set(names)), transport))
        described = replace(prior, marginals=marginals, correlations=correlations)
        return cls(**_plain(described), joint=joint, blocks=tuple(blocks))

    def from_normal(self, u: ArrayLike, index: ArrayLike | None = None) -> pd.DataFrame:
        table, u = super().from_normal(u, index), np.atleast_2d(np.asarray(u, dtype=float))
        for prior, transport in self.blocks:
            own = u[:, [*map(self.names.index, prior.names)]]
            table[list(prior.names)] = prior.from_normal(transport(own)).to_numpy()
        return table

    def without(self, *names: str) -> Inputs:
        return self._with(Inputs(**_plain(self)).without(*names), names)

    def replace(self, name: str, marginal: Marginal) -> Inputs:
        return self._with(Inputs(**_plain(self)).replace(name, marginal), (name,))

    def _with(self, inputs: Inputs, freed: tuple[str, ...]) -> Inputs:
        joint = tuple(name for name in self.joint if name not in freed)
        blocks = tuple(block for block in self.blocks if set(block[0].names).isdisjoint(freed))
        return Posterior(**_plain(inputs), joint=joint, blocks=blocks)


def _plain(inputs: Inputs) -> dict[str, Any]:
    """What makes plain `Inputs` of these."""
    return {each.name: getattr(inputs, each.name) for each in fields(Inputs) if each.init}
