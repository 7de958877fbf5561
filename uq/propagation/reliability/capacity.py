"""The probability of failure for a given damage, with the resistance integrated, not sampled.

A component has failed if its resistance is below damage / 10^offset. Each component has its own
resistance, and all share the offset.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from distributions.errors import InputError
from distributions.families import Constant, Lognormal, Marginal, Normal, normal_density
from distributions.inputs import Inputs
from uq.propagation.model import OFFSET, RESISTANCE

# The trapezoidal rule converges exponentially for Gaussian integrands: at this step, in the
# narrower of the two deviations, its error is near 1e-10 for one component.
_STEP = 0.6
_REACH = (7.0, 16.0)  # deviations of the offset, safe side first: exact down to about 1e-50
_NARROWEST = 0.1  # ratio of the two deviations, below which the grid would be too long


@dataclass(frozen=True)
class Capacity:
    """What the damage is held against; see `split_inputs`.

    `offset` is the mean and deviation of the natural logarithm of 10^offset, where that is
    integrated. `coupling` (d,) gives the mean of the resistance's normal score from the
    independent normals behind the sampled inputs, where it is correlated with them.
    """

    resistance: Marginal = field(default_factory=lambda: Constant(1.0))
    offset: tuple[float, float] | None = None
    coupling: np.ndarray | None = None

    @property
    def has_threshold(self) -> bool:
        """Whether some damage is perfectly safe, so that a sample may show no failure at all."""
        return self.offset is None and self.resistance.support[0] > 0

    @property
    def spread(self) -> float:
        """The deviation of the resistance's normal score, given the sampled inputs."""
        return 1.0 if self.coupling is None else math.sqrt(1 - self.coupling @ self.coupling)

    def centre(self, u: np.ndarray | None) -> np.ndarray:
        """The mean (n, 1) of the resistance's normal score in each sample, or one zero."""
        if self.coupling is None:
            return np.zeros((1, 1))
        if u is None:
            raise InputError(
                "This analysis needs a resistance that is correlated with no other input."
            )
        return (u @ self.coupling)[:, None]

    def drawn(self, u: np.ndarray, own: np.ndarray) -> np.ndarray:
        """A resistance (n,) for each sample `u`, from a normal score of its `own`."""
        return self.resistance.from_normal(self.centre(u)[:, 0] + self.spread * own)

    def probabilities(
        self, damage: np.ndarray, factors: ArrayLike, u: np.ndarray | None = None
    ) -> np.ndarray:
        """Failure probabilities (n, 1 + components, factors); column 0 is the series system.

        `damage` (n, components) is already divided by any sampled offset, and is multiplied by
        each of the `factors`. `u` (n, d) is needed for a correlated resistance.
        """
        with np.errstate(divide="ignore"):
            log_damage, levels = np.log(damage), np.log(np.atleast_1d(factors))
        if isinstance(self.resistance, Constant):
            margin = np.column_stack([log_damage.max(axis=1), log_damage])[..., None] + levels
            margin -= math.log(self.resistance.value)
            if self.offset is None:
                return (margin > 0).astype(float)
            return special.ndtr((margin - self.offset[0]) / self.offset[1])

        grid, kernel = self._quadrature(levels)
        centre = self.centre(u)
        result = np.zeros((1 + damage.shape[1], len(damage), len(grid)))
        for column, values in enumerate(log_damage.T, 1):
            special.ndtr((self._score(values, grid) - centre) / self.spread, out=result[column])
            result[0] += result[column] * (1 - result[0])
        return (result if kernel is None else result @ kernel).transpose(1, 0, 2)

    def _score(self, log_damage: np.ndarray, grid: np.ndarray) -> np.ndarray:
        resistance, logarithm = self.resistance, log_damage[:, None] + grid
        if isinstance(resistance, Lognormal):
            return (logarithm - resistance.log_mean) / resistance.log_std
        return resistance.to_normal(np.exp(logarithm))

    def _quadrature(self, levels: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
        """One grid of log factors on damage for all levels, and weights (grid, levels)."""
        if self.offset is None:
            return levels, None
        assert isinstance(self.resistance, Lognormal)
        mean, deviation = self.offset
        step = _STEP * min(deviation, self.resistance.log_std * self.spread)
        first = math.floor((levels.min() - _REACH[0] * deviation) / step)
        last = math.ceil((levels.max() + _REACH[1] * deviation) / step)
        grid = step * np.arange(first, last + 1)
        kernel = normal_density((grid[:, None] - levels) / deviation)
        return grid - mean, kernel / kernel.sum(axis=0)

    @property
    def log_deviation(self) -> float:
        """The standard deviation of the logarithm of the resistance."""
        nodes, shares = np.polynomial.hermite_e.hermegauss(60)
        values = np.log(np.maximum(self.resistance.from_normal(nodes), 1e-300))
        return math.sqrt(np.cov(values - values[30], aweights=shares, ddof=0))


def split_inputs(inputs: Inputs) -> tuple[Inputs, Capacity]:
    """The inputs that must be sampled, and the capacity that integrates the others.

    The resistance is always integrated, and is 1 if absent. The offset is integrated if it is
    normal and independent, and the resistance is lognormal or constant; otherwise it is sampled.
    """
    resistance = inputs.marginals.get(RESISTANCE, Constant(1.0))
    if resistance.support[0] < 0 or resistance.support[1] <= 0:
        raise InputError("The resistance must stay above 0; wrap its distribution in positive().")
    sampled = inputs.without(RESISTANCE)
    capacity = _coupled(resistance, inputs, sampled)
    offset = inputs.marginals.get(OFFSET)
    if not (isinstance(offset, Normal) and inputs.is_independent(OFFSET)):
        return sampled, capacity
    mean, deviation = offset.location * math.log(10), offset.scale * math.log(10)
    if isinstance(resistance, Lognormal):
        own = resistance.log_std * capacity.spread
        if own < _NARROWEST * deviation or deviation < _NARROWEST * max(own, 0.3):
            return sampled, capacity
    elif not isinstance(resistance, Constant):
        return sampled, capacity
    sampled = sampled.without(OFFSET)
    return sampled, replace(_coupled(resistance, inputs, sampled), offset=(mean, deviation))


def _coupled(resistance: Marginal, inputs: Inputs, sampled: Inputs) -> Capacity:
    if inputs.is_independent(RESISTANCE) or isinstance(resistance, Constant):
        return Capacity(resistance)
    order = [inputs.names.index(name) for name in (*sampled.names, RESISTANCE)]
    factor = np.linalg.cholesky(inputs.correlation_matrix[np.ix_(order, order)])
    return Capacity(resistance, coupling=factor[-1, :-1])
