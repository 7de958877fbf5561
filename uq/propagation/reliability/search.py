"""The search that moves a mixture of normal densities towards failure.

The mixture is found level by level, as in the cross-entropy method (Kurtz and Song, 2013), so
it needs no gradient and follows several failure regions at once. Its components keep a unit
variance, which bounds the weights in the tail and stays sound with many inputs.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from uq.propagation.reliability.proposal import (
    Mixture,
    WeightedSample,
    blend,
    defended,
    distances,
    wide,
)
from uq.propagation.standard import StandardModel

Limit = Callable[[np.ndarray], np.ndarray]
"""Maps standard normal points (n, d) to values (n,) that are negative at failure."""

SMALLEST = 1e-16
"""A search goes no further than this probability."""

_COMPONENTS = 6
_MAX_LEVELS = 30
_NARROWEST, _WIDEST = 0.6, 1.6


@dataclass(frozen=True)
class Search:
    """A mixture at failure, or as near as was found, and a rough `bound` on its probability."""

    main: Mixture
    bound: float


def search_failure(limit: Limit, dimension: int, rng: np.random.Generator, size: int) -> Search:
    """Follow the lowest tenth of `size` samples a level down to 0."""
    current = Mixture.around(np.zeros((1, dimension)))
    main, probability, bound, previous = None, 1.0, 1.0, math.inf
    for _ in range(_MAX_LEVELS):
        proposal = blend((0.8, current), (0.2, wide(dimension)))
        points = proposal.draw(size, rng)
        values, weights = limit(points), proposal.weights(points)
        if main is not None:
            # These samples were drawn at failure, and place its mixture better.
            if np.sum(values <= 0) > 0.1 * size:
                main = fit_mixture(points[values <= 0], weights[values <= 0])
            break
        threshold = max(float(np.quantile(values, 0.1)), 0.0)
        bound = min(1.0, probability * (3 * np.sum(values <= 0) + 10) / size)
        if threshold >= previous:  # the limit state has a floor
            break
        elite = values <= threshold
        current, previous = fit_mixture(points[elite], weights[elite]), threshold
        probability = min(1.0, float(weights[elite].sum()) / size)
        if threshold <= 0:
            main, bound = current, min(1.0, 10 * probability)
        elif probability < SMALLEST:
            break
    return Search(main or current, bound)


def fit_mixture(points: np.ndarray, weights: np.ndarray, shaped: bool = False) -> Mixture:
    """Normals that cover weighted `points`, by expectation and maximisation.

    Their deviations are 1, unless they are `shaped` to the points.
    """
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
        logs = np.log(masses) - 0.5 * distances(points, centres)
        parts = special.softmax(logs, axis=1) * weights[:, None] + 1e-100
        masses = parts.sum(axis=0)
        centres = parts.T @ points / masses[:, None]
    # A coordinate that lies within its own noise is set to 0: it would only spread the weights.
    noise = np.sum((parts / masses) ** 2, axis=0)[:, None]
    spreads = np.ones(_COMPONENTS)
    if shaped:
        variance = np.maximum(parts.T @ points**2 / masses[:, None] - centres**2, 1e-12)
        doubt = np.minimum(8 * noise, 1.0)
        spreads = np.clip(np.sqrt(1.2 * variance * (1 - doubt) + doubt), _NARROWEST, _WIDEST)
    centres = centres * np.maximum(1 - np.minimum(noise, 0.5) / np.maximum(centres**2, 1e-12), 0.0)
    return Mixture(centres, spreads, 0.7 * masses / masses.sum() + 0.3 / _COMPONENTS)


def sample_failure(
    run: StandardModel, samples: int, rng: np.random.Generator
) -> tuple[WeightedSample, np.ndarray]:
    """Weighted samples around a limit state's failure region, and its values (n,) there."""
    size = int(np.clip(samples // 8, 256, 2048))
    search = search_failure(run.scalar, run.dimension, rng, size)
    sample = defended(search.main).sample(samples, rng, search.bound)
    return sample, run.scalar(sample.u)
