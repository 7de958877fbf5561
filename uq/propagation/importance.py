"""Importance sampling from a mixture of normal densities that is moved towards failure.

The mixture is found level by level, as in the cross-entropy method (Kurtz and Song, 2013), so
it needs no gradient and follows several failure regions at once. Its components keep a unit
variance, which bounds the weights in the tail and stays sound with many inputs.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from distributions.inputs import Inputs
from uq.propagation.model import Model
from uq.propagation.reliability.accumulator import Reliability, WeightedSample, reliability
from uq.propagation.runner import Runner
from uq.propagation.standard import StandardModel, check_count, check_random, even_uniforms

__all__ = ["importance_sampling"]

Limit = Callable[[np.ndarray], np.ndarray]
"""Maps standard normal points (n, d) to values (n,) that are negative at failure."""

REPLICATES = 16
SMALLEST = 1e-16
"""A search goes no further than this probability."""

_COMPONENTS = 6
_MAX_LEVELS = 30


@dataclass(frozen=True)
class Mixture:
    """Normal densities with `centres` (k, d), deviations `spreads` (k,) and `shares` (k,)."""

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
        return self.centres[chosen] + self.spreads[chosen, None] * special.ndtri(uniforms[:, 1:])

    def weights(self, points: np.ndarray) -> np.ndarray:
        """The standard normal density over this one, at `points` (n, d)."""
        logs = -0.5 * _distances(points, self.centres) / self.spreads**2
        logs += np.log(self.shares) - points.shape[1] * np.log(self.spreads)
        top = logs.max(axis=1)
        density = top + np.log(np.exp(logs - top[:, None]).sum(axis=1))
        return np.exp(-0.5 * np.sum(points**2, axis=1) - density)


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
        (0.10, _wide(origin.size)),
        (0.45 if others else 0.75, main),
        *((0.30 / len(others), other) for other in others),
    )


def _wide(dimension: int) -> Mixture:
    return Mixture.around(np.zeros((1, dimension)), 1 + 2 / math.sqrt(max(dimension, 1)))


def _distances(points: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """Squared distances (n, k)."""
    return np.sum(points**2, axis=1)[:, None] - 2 * points @ centres.T + np.sum(centres**2, axis=1)


@dataclass(frozen=True)
class Search:
    """A mixture at failure, or as near as was found, and those of the other levels.

    `bound` is a rough upper bound on the probability of failure.
    """

    main: Mixture
    others: tuple[Mixture, ...]
    bound: float


def search_failure(
    limit: Limit, dimension: int, rng: np.random.Generator, size: int, deepest: float = 0.0
) -> Search:
    """Follow the lowest tenth of `size` samples a level down to 0, and on to `deepest`."""
    focus, wide = Mixture.around(np.zeros((1, dimension))), _wide(dimension)

    def explore() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        proposal = blend((0.8, focus), (0.2, wide))
        points = proposal.draw(size, rng)
        return points, limit(points), proposal.weights(points)

    levels: list[Mixture] = []
    main, probability, bound, previous = None, 1.0, 1.0, math.inf
    for _ in range(_MAX_LEVELS):
        points, values, weights = explore()
        if main is focus and np.sum(values <= 0) > 0.1 * size:
            # These samples were drawn at failure, and place its mixture better.
            main = _fit_mixture(points[values <= 0], weights[values <= 0])
        threshold = max(float(np.quantile(values, 0.1)), 0.0 if main is None else deepest)
        if main is None:
            bound = min(1.0, probability * (3 * np.sum(values <= 0) + 10) / size)
        if threshold >= previous:  # the deepest level is done, or the limit state has a floor
            break
        elite = values <= threshold
        focus, previous = _fit_mixture(points[elite], weights[elite]), threshold
        probability = min(1.0, float(weights[elite].sum()) / size)
        if main is None and threshold <= 0:
            main, bound = focus, min(1.0, 10 * probability)
            continue
        levels.append(focus)
        if threshold <= deepest or probability < SMALLEST:
            break
    return Search(main or focus, tuple(levels), bound)


def _fit_mixture(points: np.ndarray, weights: np.ndarray) -> Mixture:
    """Unit normals that cover weighted `points`, by expectation and maximisation."""
    # Flatten the weights until they rest on enough points to place a centre.
    weights = np.maximum(weights / weights.max(), 1e-300)
    while weights.sum() ** 2 < 0.25 * len(points) * (weights @ weights):
        weights = weights**0.8
    weights = weights / weights.sum()
    # Start from points as far apart in direction as can be, so that no region is overlooked.
    directions = points / np.maximum(np.linalg.norm(points, axis=1, keepdims=True), 1e-12)
    seeds = [int(np.argmax(weights))]
    for _ in range(_COMPONENTS - 1):
        seeds.append(int(np.argmin((directions @ directions[seeds].T).max(axis=1))))
    centres, masses = points[seeds], np.ones(_COMPONENTS)
    for _ in range(12):
        logs = np.log(masses) - 0.5 * _distances(points, centres)
        parts = special.softmax(logs, axis=1) * weights[:, None] + 1e-100
        masses = parts.sum(axis=0)
        centres = parts.T @ points / masses[:, None]
    # A coordinate that lies within its own noise is set to 0: it would only spread the weights.
    noise = np.sum((parts / masses) ** 2, axis=0)[:, None]
    centres = centres * np.maximum(1 - np.minimum(noise, 0.5) / np.maximum(centres**2, 1e-12), 0.0)
    return Mixture(centres, np.ones(_COMPONENTS), 0.7 * masses / masses.sum() + 0.3 / _COMPONENTS)


def draw_weighted(
    evaluate: Callable[[np.ndarray], np.ndarray],
    proposal: Mixture,
    samples: int,
    rng: np.random.Generator,
) -> WeightedSample:
    """At least `samples` evaluations, in independent replicates, from a `defended` proposal."""
    each = math.ceil(samples / REPLICATES)
    points = np.concatenate([proposal.draw(each, rng) for _ in range(REPLICATES)])
    weights = proposal.weights(points) / len(points)
    return WeightedSample(points, evaluate(points), weights, np.repeat(range(REPLICATES), each))


def sample_failure(
    run: StandardModel, samples: int, rng: np.random.Generator
) -> tuple[WeightedSample, float]:
    """Weighted samples of a limit state around its failure region, and the search's bound."""
    size = int(np.clip(samples // 8, 256, 2048))
    search = search_failure(run.scalar, run.dimension, rng, size)
    return draw_weighted(run.scalar, defended(search.main), samples, rng), search.bound


def importance_sampling(
    limit_state: Model,
    inputs: Inputs,
    *,
    samples: int = 8192,
    seed: int = 0,
    runner: Runner | None = None,
) -> Reliability:
    """The probability that `limit_state` is negative, from a search and then `samples` runs."""
    check_random(inputs)
    check_count("samples", samples, 64)
    run = StandardModel(limit_state, inputs, runner)
    sample, bound = sample_failure(run, samples, np.random.default_rng(seed))
    return reliability(sample, bound, run.runs, "Importance sampling")
