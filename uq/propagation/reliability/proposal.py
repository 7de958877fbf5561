"""Importance sampling: the density that samples are drawn from, and the weights that undo it.

Every method that aims its samples does so by a mixture of normal densities, in the space of
independent standard normal variables. The methods differ in how they place the mixture.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from uq.propagation.sampling import REPLICATES
from uq.propagation.standard import even_uniforms


@dataclass(frozen=True)
class WeightedSample:
    """Standard normal points `u` (n, d), with numbers and with weights that average 1.

    Each `replicate` is an independent set of samples. `stream` is 1 for a sample that an
    importance shift moved. Samples that a search placed carry its rough upper `bound` on the
    probability of failure, since they say nothing of where the search did not go.
    """

    index: np.ndarray
    u: np.ndarray
    weight: np.ndarray
    stream: np.ndarray
    replicate: np.ndarray
    bound: float | None = None

    @classmethod
    def searched(
        cls, u: np.ndarray, weight: np.ndarray, replicate: np.ndarray, bound: float
    ) -> "WeightedSample":
        """Numbered from 0, in one stream."""
        return cls(np.arange(len(u)), u, weight, np.zeros(len(u), int), replicate, bound)

    def mean(self, values: np.ndarray) -> np.ndarray:
        """The weighted mean of `values` (n, ...), where no interval is needed."""
        return np.tensordot(self.weight / self.weight.sum(), values, 1)

    def __getitem__(self, rows: slice | np.ndarray) -> "WeightedSample":
        return WeightedSample(
            self.index[rows],
            self.u[rows],
            self.weight[rows],
            self.stream[rows],
            self.replicate[rows],
            self.bound,
        )


@dataclass(frozen=True)
class Mixture:
    """Normal densities with `centres` (k, d), `shares` (k,) and deviations `spreads`.

    The deviations are (k,), or (k, d) where they differ from axis to axis.
    """

    centres: np.ndarray
    spreads: np.ndarray
    shares: np.ndarray

    @classmethod
    def around(cls, centres: np.ndarray, spread: float = 1.0) -> "Mixture":
        """Equal shares at `centres` (k, d)."""
        count = len(centres)
        return cls(centres, np.full(count, spread), np.full(count, 1 / count))

    def marginal(self, dimension: int) -> "Mixture":
        """The density of the first `dimension` variables."""
        return Mixture(self.centres[:, :dimension], self.spreads, self.shares)

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Evenly spread points (count, d)."""
        uniforms = even_uniforms(count, self.centres.shape[1] + 1, rng)
        chosen = np.searchsorted(np.cumsum(self.shares)[:-1], uniforms[:, 0])
        spreads = self.spreads[chosen].reshape(count, -1)
        return self.centres[chosen] + spreads * special.ndtri(uniforms[:, 1:])

    def sample(self, count: int, rng: np.random.Generator, bound: float) -> WeightedSample:
        """At least `count` weighted points, in independent replicates."""
        each = math.ceil(count / REPLICATES)
        u = np.concatenate([self.draw(each, rng) for _ in range(REPLICATES)])
        replicate = np.repeat(range(REPLICATES), each)
        return WeightedSample.searched(u, self.weights(u), replicate, bound)

    def log_density(self, points: np.ndarray) -> np.ndarray:
        """At `points` (n, d), less the constant that every normal density has."""
        if self.spreads.ndim == 1:  # which spares an array of (n, k, d)
            logs = -0.5 * distances(points, self.centres) / self.spreads**2
            logs += np.log(self.shares) - points.shape[1] * np.log(self.spreads)
        else:
            logs = -0.5 * np.sum(((points[:, None] - self.centres) / self.spreads) ** 2, axis=2)
            logs += np.log(self.shares) - np.log(self.spreads).sum(axis=1)
        top = logs.max(axis=1)
        return top + np.log(np.exp(logs - top[:, None]).sum(axis=1))

    def weights(self, points: np.ndarray) -> np.ndarray:
        """The standard normal density over this one, at `points` (n, d)."""
        return np.exp(-0.5 * np.sum(points**2, axis=1) - self.log_density(points))


def blend(*parts: tuple[float, Mixture]) -> Mixture:
    """One mixture from several, each with its relative share."""
    shares = np.concatenate([share * mixture.shares for share, mixture in parts])
    return Mixture(
        np.concatenate([mixture.centres for _, mixture in parts]),
        np.concatenate([mixture.spreads for _, mixture in parts]),
        shares / shares.sum(),
    )


def defended(main: Mixture, others: Sequence[Mixture] = ()) -> Mixture:
    """`main` and `others`, with the inputs' own density and a wide one against surprises."""
    origin = np.zeros((1, main.centres.shape[1]))
    return blend(
        (0.15, Mixture.around(origin)),
        (0.10, wide(origin.size)),
        (0.45 if others else 0.75, main),
        *((0.30 / len(others), other) for other in others),
    )


def wide(dimension: int) -> Mixture:
    """One density round the origin that reaches well into every tail."""
    return Mixture.around(np.zeros((1, dimension)), 1 + 2 / math.sqrt(max(dimension, 1)))


def distances(points: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """Squared distances (n, k)."""
    return np.sum(points**2, axis=1)[:, None] - 2 * points @ centres.T + np.sum(centres**2, axis=1)
