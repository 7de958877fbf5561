"""The levels of subset simulation, by adaptive conditional sampling (Papaioannou et al., 2015).

Several simulations run side by side, which makes each step of the Markov chains one large batch
and gives an interval that includes the correlation within and between levels.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from uq.propagation.reliability.proposal import WeightedSample
from uq.propagation.reliability.search import SMALLEST
from uq.propagation.standard import MAX_RUNS, check_count

REPLICATES = 10
FEWEST_SAMPLES, MOST_SAMPLES = 500, MAX_RUNS // 10
_CHAIN = 10  # steps of a chain; each level is this many times less likely than the last
_ACCEPTANCE = 0.44
_MAX_LEVELS = 20

Evaluate = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]
"""Maps points (n, d) to the limit state (n,) and to the values (n, ...) to keep."""


@dataclass(frozen=True)
class _Level:
    """The samples of every simulation; arrays start with (simulations, samples)."""

    points: np.ndarray
    limits: np.ndarray
    values: np.ndarray


def subset_levels(
    evaluate: Evaluate, dimension: int, samples: int, rng: np.random.Generator
) -> tuple[WeightedSample, np.ndarray]:
    """All levels down to failure, as one weighted sample, and the values
    that were kept there. Each level has about `samples` samples."""
    check_count("samples", samples, FEWEST_SAMPLES, MOST_SAMPLES)
    chains = math.ceil(samples / (REPLICATES * _CHAIN))
    size = chains * _CHAIN
    level = _evaluated(evaluate, rng.standard_normal((REPLICATES, size, dimension)))
    replicate = np.repeat(np.arange(REPLICATES)[:, None], size, axis=1)
    probability, step, bound = np.ones(REPLICATES), 0.6, 1.0
    strata = []

    def keep(rows: np.ndarray) -> None:
        weights = probability[replicate[rows]] / (size * REPLICATES)
        strata.append((level.points[rows], level.values[rows], weights, replicate[rows]))

    for _ in range(_MAX_LEVELS):
        thresholds = np.sort(level.limits, axis=1)[:, chains, None]
        inside = level.limits < thresholds
        # Where the lowest tenth all tie, the next level is that plateau.
        tied = ~inside.any(axis=1, keepdims=True)
        thresholds = np.where(tied, np.nextafter(thresholds, np.inf), thresholds)
        inside = level.limits < thresholds
        # Chains repeat their samples, so a count of none bounds less than it seems to.
        failures = np.sum(level.limits < 0)
        bound = min(1.0, probability.mean() * (3 * failures + 15) / level.limits.size)
        stuck = inside.all(axis=1).any() or probability.mean() < SMALLEST
        if stuck or np.median(thresholds) <= 0:
            break
        keep(~inside)
        probability = probability * inside.mean(axis=1)
        seeds = np.array([np.resize(rng.permutation(np.flatnonzero(r)), chains) for r in inside])
        level, step = _grow_chains(evaluate, level, seeds, thresholds, step, rng)
    keep(np.ones(level.limits.shape, dtype=bool))
    u, values, weights, replicates = map(np.concatenate, zip(*strata, strict=True))
    return WeightedSample.searched(u, weights * len(u), replicates, bound), values


def _evaluated(evaluate: Evaluate, points: np.ndarray) -> _Level:
    shape = points.shape[:2]
    limits, values = evaluate(points.reshape(-1, points.shape[2]))
    return _Level(points, limits.reshape(shape), values.reshape(*shape, *values.shape[1:]))


def _grow_chains(
    evaluate: Evaluate,
    level: _Level,
    seeds: np.ndarray,
    thresholds: np.ndarray,
    step: float,
    rng: np.random.Generator,
) -> tuple[_Level, float]:
    """The next level, grown from the samples `seeds` (simulations, chains), and the tuned step."""
    rows = np.arange(REPLICATES)[:, None]
    states = [(level.points[rows, seeds], level.limits[rows, seeds], level.values[rows, seeds])]
    for move in range(1, _CHAIN):
        points, limits, values = (array.copy() for array in states[-1])
        proposed = math.sqrt(1 - step**2) * points + step * rng.standard_normal(points.shape)
        trial = _evaluated(evaluate, proposed)
        moved = trial.limits < thresholds
        points[moved], limits[moved] = proposed[moved], trial.limits[moved]
        values[moved] = trial.values[moved]
        states.append((points, limits, values))
        step = min(1.0, step * math.exp((moved.mean() - _ACCEPTANCE) / math.sqrt(move)))
    return _Level(*(np.concatenate(part, axis=1) for part in zip(*states, strict=True))), step
