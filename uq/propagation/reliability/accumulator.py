"""Samples drawn where failure is decided, with the weights that undo that choice."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

FEWEST_EFFECTIVE = 8.0
"""Below this many effective samples, a weighted mean's own error estimate is not believed."""

_BLOCK = 512


@dataclass(frozen=True)
class Estimate:
    """Probabilities, and the effective number of samples behind each.

    `spread` is the half-width of the 95 % interval in the logarithm.
    """

    value: np.ndarray
    spread: np.ndarray
    effective: np.ndarray

    def __getitem__(self, index: Any) -> "Estimate":
        return Estimate(self.value[index], self.spread[index], self.effective[index])

    @property
    def resolved(self) -> np.ndarray:
        return self.effective >= FEWEST_EFFECTIVE

    @property
    def low(self) -> np.ndarray:
        return np.where(self.resolved, self.value * np.exp(-self.spread), 0.0)

    @property
    def high(self) -> np.ndarray:
        """1 where the samples do not resolve the probability: the caller may know a bound."""
        grown = self.value * np.exp(np.minimum(self.spread, 700.0))
        return np.where(self.resolved, np.minimum(grown, 1.0), 1.0)


@dataclass(frozen=True)
class WeightedSample:
    """Standard normal `points` (n, d), the model's `values` (n, ...) there, and `weights` (n,).

    The weights sum to 1, but for chance. `replicate` (n,) numbers independent sets of samples.
    """

    points: np.ndarray
    values: np.ndarray
    weights: np.ndarray
    replicate: np.ndarray

    def mean(self, probability: Callable[[np.ndarray, np.ndarray], np.ndarray]) -> Estimate:
        """The expectation of `probability(values, points)`, which has a row a sample."""
        count = int(self.replicate.max()) + 1
        means: Any = 0.0
        squares: Any = 0.0
        for start in range(0, len(self.weights), _BLOCK):
            rows = slice(start, start + _BLOCK)
            found = np.asarray(probability(self.values[rows], self.points[rows]), dtype=float)
            shares = (self.replicate[rows] == np.arange(count)[:, None]) * self.weights[rows]
            means = means + count * np.tensordot(shares, found, 1)
            squares = squares + np.tensordot(self.weights[rows] ** 2, found**2, 1)
        # Dividing by the weights' sum would add its noise to a rare event, and not dividing would
        # take a sure one past 1. So it is divided out in proportion to the probability.
        totals = count * np.bincount(self.replicate, self.weights) + 1e-300
        totals = totals.reshape(-1, *[1] * (means.ndim - 1))
        means = means / (1 + means / totals * (totals - 1) + 1e-300)
        value = means.mean(axis=0)
        error = (means / np.maximum(value, 1e-300)).std(axis=0, ddof=1) / math.sqrt(count)
        # Replicates that scatter widely are skewed too, which Student's interval overlooks.
        error = error * (1 + error)
        effective = value**2 / np.maximum(squares, 1e-300)
        return Estimate(
            np.minimum(value, 1.0), special.stdtrit(count - 1, 0.975) * error, effective
        )


@dataclass(frozen=True)
class Reliability:
    """A probability of failure with its 95 % interval.

    If the method has not `converged`, the `warnings` say why and only the interval holds.
    """

    probability: float
    interval: tuple[float, float]
    runs: int
    converged: bool
    warnings: tuple[str, ...] = ()

    @property
    def beta(self) -> float:
        """The reliability index."""
        return -float(special.ndtri(self.probability))


def reliability(sample: WeightedSample, bound: float, runs: int, method: str) -> Reliability:
    """The probability of a negative value; `bound` caps it when too few samples have one."""
    estimate = sample.mean(lambda values, _: values < 0)
    value, low, high = float(estimate.value), float(estimate.low), float(estimate.high)
    if estimate.resolved and (sample.values < 0).all():
        low = 1 - 3.7 / len(sample.values)  # no survivor was seen, which only bounds their share
    if estimate.resolved:
        return Reliability(value, (low, high), runs, True)
    high = min(1.0, max(bound, 10 * value))
    warning = (
        f"{method} did not converge: it met {'too few failures' if value else 'no failure'} in "
        f"{runs:,} runs. The probability is below about {high:.1e}. Check that failure is "
        "possible, and that the limit state falls steadily towards it."
    )
    return Reliability(value, (0.0, high), runs, False, (warning,))
