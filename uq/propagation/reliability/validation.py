"""A few runs of the exact model, where failure is decided, correct a surrogate's probabilities."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from distributions.families import Lognormal
from uq.propagation.reliability.accumulator import student
from uq.propagation.reliability.capacity import Capacity
from uq.propagation.reliability.limit_state import LimitState

_LEAST_SCATTER = 0.1  # of the log resistance, since a few runs need a smooth integrand


@dataclass(frozen=True)
class Validation:
    """Damage (n, components, years) by the `exact` model and by its surrogate, at weighted `u`.

    `seed_variance` is what its seed adds to the logarithm of each of the exact model's outputs.
    """

    u: np.ndarray
    weights: np.ndarray
    exact: np.ndarray
    approximate: np.ndarray
    seed_variance: np.ndarray | float

    def ratio(
        self, chance: Callable[[LimitState, np.ndarray, np.ndarray], np.ndarray], limit: LimitState
    ) -> tuple[np.ndarray, np.ndarray]:
        """Exact over approximate means of `chance(limit, damage, u)`, and half the 95 % interval
        of that in the logarithm.

        The surrogate is given the exact model's seed noise, so that noise cancels in the ratio.
        """
        capacity = limit.capacity
        if math.hypot(capacity.log_deviation, (capacity.offset or (0, 0))[1]) < _LEAST_SCATTER:
            blurred = Lognormal(math.log(capacity.resistance.median), _LEAST_SCATTER)
            offset = capacity.offset and (capacity.offset[0], _LEAST_SCATTER)
            limit = replace(limit, capacity=Capacity(blurred, offset, stress=capacity.stress))
        variance = np.resize(self.seed_variance, self.exact.shape[1:])
        nodes, shares = np.polynomial.hermite_e.hermegauss(7 if variance.any() else 1)
        factors = np.exp(np.multiply.outer(nodes, np.sqrt(variance)) - variance / 2)
        approximate = np.average(
            [chance(limit, self.approximate * factor, self.u) for factor in factors],
            axis=0,
            weights=shares,
        )
        exact = chance(limit, self.exact, self.u)
        weights = self.weights.reshape(-1, *[1] * (exact.ndim - 1))
        sums = [np.maximum(np.sum(weights * each, axis=0), 1e-280) for each in (exact, approximate)]
        above, below = weights * exact / sums[0], weights * approximate / sums[1]
        effective = 1 / np.maximum(np.sum(below**2, axis=0), 1 / len(weights))
        degrees_of_freedom = np.maximum(effective - 1, 1.0)
        error = np.sqrt(np.sum((above - below) ** 2, axis=0) * effective / degrees_of_freedom)
        # Noisy ratios are skewed, and a sample that lacks the few high ones scatters less too.
        error = error * (1 + np.minimum(error, 1.0))
        ratio, spread = sums[0] / sums[1], student(degrees_of_freedom) * error
        # A ratio that rests on one or two runs is no correction, only a measure of error.
        weak = effective < 3
        return np.where(weak, 1.0, ratio), np.where(weak, spread + np.abs(np.log(ratio)), spread)
