"""How turbulent a mean wind is: one value, or a distribution over the ten-minute periods.

The scatter averages out within a life, so a distribution becomes a few load cases. They are the
nodes of its Gauss rule, which gives the mean of the deviation to any power up to five exactly.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.special import gamma

from uq.loads.waves import Array
from uq.loads.wind import REFERENCE_INTENSITY, normal_turbulence

_NODES = 3
_POWERS = np.arange(2 * _NODES)
_NO_SCATTER = 0.01
"""A coefficient of variation below this changes the damage by less than 0.1 %."""


class Turbulence(ABC):
    """The standard deviation of the wind at the hub, given its mean."""

    @abstractmethod
    def levels(self, wind: float) -> tuple[Array, Array]:
        """Deviations [m/s] at a mean `wind` [m/s], and the share of the time that each has."""

    def typical(self, wind: float) -> float:
        """The root mean square [m/s] of the deviations."""
        deviations, shares = self.levels(wind)
        return float(np.sqrt(shares @ deviations**2))


@dataclass(frozen=True)
class DesignTurbulence(Turbulence):
    """The 90 % quantile that IEC 61400-1 designs for, at a class's `reference` intensity."""

    reference: float = REFERENCE_INTENSITY["B"]

    def levels(self, wind: float) -> tuple[Array, Array]:
        return np.array([normal_turbulence(wind, self.reference)]), np.ones(1)


@dataclass(frozen=True)
class ConstantIntensity(Turbulence):
    """The deviation is this share of any mean wind."""

    intensity: float

    def levels(self, wind: float) -> tuple[Array, Array]:
        return np.array([self.intensity * wind]), np.ones(1)


@dataclass(frozen=True)
class LognormalTurbulence(Turbulence):
    """A lognormal whose 90 % quantile is the design value. Its constants are unverified."""

    reference: float = REFERENCE_INTENSITY["B"]

    def levels(self, wind: float) -> tuple[Array, Array]:
        return _lognormal(self.reference * (0.75 * wind + 3.8), 1.4 * self.reference)


@dataclass(frozen=True)
class WeibullTurbulence(Turbulence):
    """A Weibull whose 90 % quantile is the design value. Its constants are unverified."""

    reference: float = REFERENCE_INTENSITY["B"]

    def levels(self, wind: float) -> tuple[Array, Array]:
        nodes, shares = _gauss_rule(gamma(1 + _POWERS / (0.27 * wind + 1.4)))
        return self.reference * (0.75 * wind + 3.3) * nodes, shares


@dataclass(frozen=True, eq=False)
class MeasuredTurbulence(Turbulence):
    """Lognormal, with the deviation's `mean` and `scatter` [m/s] at each rising `wind` [m/s].

    Both are linear between the rows. Beyond them, their ratios to the wind stay as they end.
    """

    wind: Array
    mean: Array
    scatter: Array

    def levels(self, wind: float) -> tuple[Array, Array]:
        nearest = float(np.clip(wind, self.wind[0], self.wind[-1]))
        growth = 1.0 if nearest in (wind, 0.0) else wind / nearest
        mean, scatter = (np.interp(wind, self.wind, each) for each in (self.mean, self.scatter))
        return _lognormal(float(growth * mean), float(growth * scatter))


def _lognormal(mean: float, scatter: float) -> tuple[Array, Array]:
    if mean == 0 or scatter <= _NO_SCATTER * mean:
        return np.array([mean]), np.ones(1)
    nodes, shares = _gauss_rule((1 + (scatter / mean) ** 2) ** (_POWERS * (_POWERS - 1) / 2))
    return mean * nodes, shares


def _gauss_rule(moments: Array) -> tuple[Array, Array]:
    """Rising nodes and their weights, with these moments about zero."""
    hankel = moments[_POWERS[:_NODES, None] + _POWERS[:_NODES]]
    nodes = np.sort(np.roots(np.r_[1.0, -np.linalg.solve(hankel, moments[_NODES:])[::-1]]).real)
    return nodes, np.linalg.solve(np.vander(nodes, increasing=True).T, moments[:_NODES])
