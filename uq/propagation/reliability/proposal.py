"""Importance sampling: the density that samples are drawn from, and the weights that undo it.

Every method that aims its samples does so by a mixture of normal densities, in the space of
independent standard normal variables. The methods differ in how they place the mixture.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from distributions.families import normal_density
from uq.propagation.sampling import REPLICATES
from uq.propagation.standard import even_uniforms

_STEP = 0.2  # of the least deviation, in the table of a mixture's quantiles


@dataclass(frozen=True)
class WeightedSample:
    """Standard normal points `u` (n, d), with numbers and with weights that average 1.

    Each `replicate` is an independent set of samples. `stream` is 0 unless a sample was aimed
    among ordinary ones. Samples that a search placed carry its rough upper `bound` on the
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

    @classmethod
    def joined(cls, parts: Sequence["WeightedSample"]) -> "WeightedSample":
        """One after another, with the first one's bound."""
        names = ("index", "u", "weight", "stream", "replicate")
        joined = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
        return cls(**joined, bound=parts[0].bound)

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

    @property
    def deviations(self) -> np.ndarray:
        """(k, d)"""
        return np.broadcast_to(self.spreads.reshape(len(self.shares), -1), self.centres.shape)

    def along(self, axes: np.ndarray) -> "Mixture":
        """The density of the variables in a mask, or with these numbers."""
        return Mixture(self.centres[:, axes], self.deviations[:, axes], self.shares)

    def among(self, axes: np.ndarray) -> "Mixture":
        """The density on the variables in the mask `axes`, with the others standard normal."""
        centres = np.zeros((len(self.shares), len(axes)))
        spreads = centres + 1
        centres[:, axes], spreads[:, axes] = self.centres, self.deviations
        return Mixture(centres, spreads, self.shares)

    def scatter(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Independent points (count, d), which are quicker to come by than even ones."""
        chosen = rng.choice(len(self.shares), count, p=self.shares)
        normals = rng.standard_normal((count, self.centres.shape[1]))
        return self.centres[chosen] + self.deviations[chosen] * normals

    def transform(self, normals: np.ndarray) -> np.ndarray:
        """Standard normal points (n, d) as points of this density (Rosenblatt, 1952).

        The map is smooth, so even points stay even. A Sobol sequence is most even in its first
        axes, which go to the variables that move most.
        """
        centres, spreads = self.centres, self.deviations
        moved = self.shares @ (centres**2 + (spreads - 1) ** 2)
        points = np.empty(normals.shape)
        logs = np.tile(np.log(self.shares), (len(normals), 1))
        for axis, scores in zip(np.argsort(-moved, kind="stable"), normals.T, strict=True):
            centre, spread = centres[:, axis], spreads[:, axis]
            if np.ptp(centre) == np.ptp(spread) == 0:
                points[:, axis] = centre[0] + spread[0] * scores
                continue
            points[:, axis] = _quantiles(scores, special.softmax(logs, axis=1), centre, spread)
            logs -= 0.5 * ((points[:, [axis]] - centre) / spread) ** 2 + np.log(spread)
        return points

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Evenly spread points (count, d)."""
        uniforms = even_uniforms(count, self.centres.shape[1] + 1, rng)
        chosen = np.searchsorted(np.cumsum(self.shares)[:-1], uniforms[:, 0])
        return self.centres[chosen] + self.deviations[chosen] * special.ndtri(uniforms[:, 1:])

    def sample(self, count: int, rng: np.random.Generator, bound: float) -> WeightedSample:
        """At least `count` weighted points, in independent replicates."""
        each = math.ceil(count / REPLICATES)
        u = np.concatenate([self.draw(each, rng) for _ in range(REPLICATES)])
        replicate = np.repeat(range(REPLICATES), each)
        return WeightedSample.searched(u, self.weights(u), replicate, bound)

    def log_parts(self, points: np.ndarray) -> np.ndarray:
        """(n, k): each part's share times its density at `points` (n, d), less a constant."""
        inverse = self.deviations**-2.0
        logs = points @ (self.centres * inverse).T - 0.5 * points**2 @ inverse.T
        constant = (np.log(inverse) - self.centres**2 * inverse).sum(axis=1) / 2
        return logs + constant + np.log(self.shares)

    def log_weights(self, points: np.ndarray) -> np.ndarray:
        """The logarithm of `weights`."""
        logs = self.log_parts(points)
        top = logs.max(axis=1)
        density = top + np.log(np.exp(logs - top[:, None]).sum(axis=1))
        return -0.5 * np.sum(points**2, axis=1) - density

    def weights(self, points: np.ndarray) -> np.ndarray:
        """The standard normal density over this one, at `points` (n, d)."""
        return np.exp(self.log_weights(points))


def _quantiles(
    scores: np.ndarray, shares: np.ndarray, centres: np.ndarray, spreads: np.ndarray
) -> np.ndarray:
    """The values (n,) with these normal scores, each under its own `shares` (n, k) of normals.

    The scores are tabulated and inverted by cubics; each side is summed from its own tail.
    """
    ends = centres + np.outer([-9.0, 9.0], spreads)
    grid = np.arange(ends.min(), ends.max(), _STEP * spreads.min())
    own = (grid[:, None] - centres) / spreads
    below, above = (np.maximum(shares @ special.ndtr(side * own).T, 1e-300) for side in (1, -1))
    tail, rows = special.ndtr(-np.abs(scores))[:, None], np.arange(len(scores))[:, None]
    upper = scores[:, None] > 0
    passed = np.where(upper, above >= tail, below <= tail).sum(axis=1)
    pair = np.clip(passed, 1, len(grid) - 1)[:, None] + [-1, 0]
    known = np.where(upper, -special.ndtri(above[rows, pair]), special.ndtri(below[rows, pair]))
    density = np.einsum("nk,npk->np", shares, (normal_density(own) / spreads)[pair])
    width, step = np.maximum(np.diff(known)[:, 0], 1e-300), grid[1] - grid[0]
    # Slopes above three times the mean one would let the cubic turn back.
    slopes = np.minimum(normal_density(known) * width[:, None] / (density * step + 1e-300), 3.0)
    t = np.clip((scores - known[:, 0]) / width, 0.0, 1.0)
    bend = t * (1 - t) * ((slopes[:, 0] - 1) * (1 - t) - (slopes[:, 1] - 1) * t)
    return grid[pair[:, 0]] + step * (t + bend)


def blend(*parts: tuple[float, Mixture]) -> Mixture:
    """One mixture from several, each with its relative share."""
    shares = np.concatenate([share * mixture.shares for share, mixture in parts])
    return Mixture(
        np.concatenate([mixture.centres for _, mixture in parts]),
        np.concatenate([mixture.deviations for _, mixture in parts]),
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
