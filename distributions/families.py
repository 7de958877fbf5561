"""The distribution of one uncertain quantity, family by family.

A marginal is a rising map from a standard normal variable, which keeps both tails exact:
a probability near 1 has only sixteen digits, while its normal score has no such limit.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from distributions.arrays import unmasked

_SCORES = np.linspace(-9.0, 9.0, 3601)


def _array(values: ArrayLike) -> np.ndarray:
    return unmasked(values, "The value")


def normal_density(u: np.ndarray) -> np.ndarray:
    """The standard normal density."""
    return np.exp(-0.5 * u * u) / math.sqrt(2 * math.pi)


class Marginal(ABC):
    """One random variable. Every method works element by element on any shape."""

    @abstractmethod
    def from_normal(self, u: ArrayLike) -> np.ndarray:
        """The value with the same probability below it as the standard normal `u`."""

    @abstractmethod
    def to_normal(self, x: ArrayLike) -> np.ndarray:
        """The normal score of `x`; infinite outside the support."""

    @abstractmethod
    def pdf(self, x: ArrayLike) -> np.ndarray:
        """The probability density."""

    @property
    @abstractmethod
    def family(self) -> str:
        """The name of the distribution, for people."""

    @property
    def support(self) -> tuple[float, float]:
        """The least and the greatest value."""
        return -math.inf, math.inf

    @property
    def reach(self) -> tuple[float, float]:
        """The normal scores past which another package's distribution loses its tails."""
        return -math.inf, math.inf

    @property
    def bounded_note(self) -> str | None:
        """How the distribution was cut to keep it physical, if it was."""
        return None

    def cdf(self, x: ArrayLike) -> np.ndarray:
        """The probability of a value at or below `x`."""
        return special.ndtr(self.to_normal(x))

    def ppf(self, probability: ArrayLike) -> np.ndarray:
        """The quantile."""
        return self.from_normal(special.ndtri(_array(probability)))

    @cached_property
    def _moments(self) -> tuple[float, float]:
        weights = normal_density(_SCORES)
        values = self.from_normal(_SCORES)
        mean = float(np.average(values, weights=weights))
        return mean, math.sqrt(np.average((values - mean) ** 2, weights=weights))

    @property
    def mean(self) -> float:
        return self._moments[0]

    @property
    def std(self) -> float:
        return self._moments[1]

    @property
    def median(self) -> float:
        return float(self.from_normal(0.0))


@dataclass(frozen=True)
class Constant(Marginal):
    """A value with no uncertainty."""

    value: float
    family = "constant"

    def from_normal(self, u: ArrayLike) -> np.ndarray:
        return np.full(_array(u).shape, float(self.value))

    def to_normal(self, x: ArrayLike) -> np.ndarray:
        return np.where(_array(x) >= self.value, np.inf, -np.inf)

    def pdf(self, x: ArrayLike) -> np.ndarray:
        return np.where(_array(x) == self.value, np.inf, 0.0)

    @property
    def support(self) -> tuple[float, float]:
        return self.value, self.value

    @cached_property
    def _moments(self) -> tuple[float, float]:
        return self.value, 0.0


@dataclass(frozen=True)
class Normal(Marginal):
    location: float
    scale: float
    family = "normal"

    def from_normal(self, u: ArrayLike) -> np.ndarray:
        return self.location + self.scale * _array(u)

    def to_normal(self, x: ArrayLike) -> np.ndarray:
        return (_array(x) - self.location) / self.scale

    def pdf(self, x: ArrayLike) -> np.ndarray:
        return normal_density(self.to_normal(x)) / self.scale

    @cached_property
    def _moments(self) -> tuple[float, float]:
        return self.location, self.scale


@dataclass(frozen=True)
class Lognormal(Marginal):
    log_mean: float
    log_std: float
    family = "lognormal"
    support = (0.0, math.inf)

    def from_normal(self, u: ArrayLike) -> np.ndarray:
        return np.exp(self.log_mean + self.log_std * _array(u))

    def to_normal(self, x: ArrayLike) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return (np.log(np.maximum(_array(x), 0.0)) - self.log_mean) / self.log_std

    def pdf(self, x: ArrayLike) -> np.ndarray:
        x = _array(x)
        return normal_density(self.to_normal(x)) / (self.log_std * np.where(x > 0, x, 1.0))

    @cached_property
    def _moments(self) -> tuple[float, float]:
        mean = math.exp(self.log_mean + self.log_std**2 / 2)
        return mean, mean * math.sqrt(math.expm1(self.log_std**2))


@dataclass(frozen=True)
class Uniform(Marginal):
    lower: float
    upper: float
    family = "uniform"

    def from_normal(self, u: ArrayLike) -> np.ndarray:
        u = _array(u)
        inset = (self.upper - self.lower) * special.ndtr(-np.abs(u))
        return np.where(u < 0, self.lower + inset, self.upper - inset)

    def to_normal(self, x: ArrayLike) -> np.ndarray:
        x, width = np.clip(_array(x), self.lower, self.upper), self.upper - self.lower
        return normal_score((x - self.lower) / width, (self.upper - x) / width)

    def pdf(self, x: ArrayLike) -> np.ndarray:
        x = _array(x)
        return ((x >= self.lower) & (x <= self.upper)) / (self.upper - self.lower)

    @property
    def support(self) -> tuple[float, float]:
        return self.lower, self.upper

    @cached_property
    def _moments(self) -> tuple[float, float]:
        return (self.lower + self.upper) / 2, (self.upper - self.lower) / math.sqrt(12)


@dataclass(frozen=True)
class Noise(Uniform):
    """A number between 0 and 1 that only seeds something, such as the seas of one life.

    The output is not a smooth function of it: chaos leaves it out of the basis and FORM holds
    it fixed. `mode` says what is drawn, where there is a choice.
    """

    lower: float = 0.0
    upper: float = 1.0
    mode: str = "states"
    family = "random draw"


@dataclass(frozen=True)
class Weibull(Marginal):
    shape: float
    scale: float
    family = "Weibull"
    support = (0.0, math.inf)

    def from_normal(self, u: ArrayLike) -> np.ndarray:
        return self.scale * (-special.log_ndtr(-_array(u))) ** (1 / self.shape)

    def _hazard(self, x: ArrayLike) -> np.ndarray:
        with np.errstate(over="ignore"):
            return (np.maximum(_array(x), 0.0) / self.scale) ** self.shape

    def to_normal(self, x: ArrayLike) -> np.ndarray:
        return -special.ndtri_exp(-self._hazard(x))

    def pdf(self, x: ArrayLike) -> np.ndarray:
        x, hazard = _array(x), np.minimum(self._hazard(x), 1e3)
        return self.shape * hazard * np.exp(-hazard) / np.where(x > 0, x, 1.0)


@dataclass(frozen=True)
class Gumbel(Marginal):
    """The distribution of maxima."""

    location: float
    scale: float
    family = "Gumbel"

    def from_normal(self, u: ArrayLike) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return self.location - self.scale * np.log(-special.log_ndtr(_array(u)))

    def _reduced(self, x: ArrayLike) -> np.ndarray:
        return np.exp(np.minimum((self.location - _array(x)) / self.scale, 700.0))

    def to_normal(self, x: ArrayLike) -> np.ndarray:
        return special.ndtri_exp(-self._reduced(x))

    def pdf(self, x: ArrayLike) -> np.ndarray:
        reduced = self._reduced(x)
        return reduced * np.exp(-reduced) / self.scale


@dataclass(frozen=True)
class Beta(Marginal):
    alpha: float
    beta: float
    lower: float
    upper: float
    family = name = "beta"

    @property
    def support(self) -> tuple[float, float]:
        return self.lower, self.upper

    @property
    def distribution(self) -> Any:
        """The same in chaospy, if that is installed."""
        if find_spec("chaospy") is None:
            return None
        return import_module("chaospy").Beta(self.alpha, self.beta, self.lower, self.upper)

    def from_normal(self, u: ArrayLike) -> np.ndarray:
        u = _array(u)
        share = np.array(special.betaincinv(self.alpha, self.beta, special.ndtr(u)))
        share[u > 5] = special.betainccinv(self.alpha, self.beta, special.ndtr(-u[u > 5]))
        share = np.where(np.isnan(share), u > 0, share)
        return np.minimum(share * (self.upper - self.lower) + self.lower, self.upper)

    def to_normal(self, x: ArrayLike) -> np.ndarray:
        share = np.clip((_array(x) - self.lower) / (self.upper - self.lower), 0.0, 1.0)
        tails = special.betainc, special.betaincc
        return normal_score(*(tail(self.alpha, self.beta, share) for tail in tails))

    def pdf(self, x: ArrayLike) -> np.ndarray:
        from scipy import stats

        x = _array(x)
        return _array(stats.beta.pdf(x, self.alpha, self.beta, self.lower, self.upper - self.lower))


@dataclass(frozen=True)
class Truncated(Marginal):
    """`base`, given that it lies strictly between two bounds.

    `imposed` marks bounds that physics demands and the user did not ask for.
    """

    base: Marginal
    lower: float
    upper: float
    imposed: bool = False

    @property
    def family(self) -> str:
        return self.base.family if self.imposed else f"truncated {self.base.family}"

    @property
    def support(self) -> tuple[float, float]:
        lower, upper = self.base.support
        return max(lower, self.lower), min(upper, self.upper)

    @property
    def reach(self) -> tuple[float, float]:
        low, high = self.base.reach
        return (
            -math.inf if self._ends[0] > low else low,
            math.inf if self._ends[1] < high else high,
        )

    @cached_property
    def _ends(self) -> tuple[float, float]:
        return float(self.base.to_normal(self.lower)), float(self.base.to_normal(self.upper))

    @cached_property
    def kept(self) -> float:
        """The probability that `base` has between the bounds."""
        return float(_between(*self._ends))

    @property
    def removed(self) -> float:
        """The probability that `base` has outside the bounds."""
        return float(special.ndtr(self._ends[0]) + special.ndtr(-self._ends[1]))

    @property
    def _whole(self) -> Marginal:
        """The distribution that the user gave."""
        return self.base

    @property
    def bounded_note(self) -> str | None:
        if not self.imposed:
            return self.base.bounded_note
        ends = zip((self.lower, self.upper), self.base.support, (1, -1), strict=True)
        cuts = " and ".join(f"{cut:g}" for cut, end, side in ends if side * cut > side * end)
        if self.removed < 1e-9:
            return f"truncated at {cuts}, which removes less than 1e-9 of its probability"
        return (
            f"truncated at {cuts}, which removes {100 * self.removed:.2g} % of its probability "
            f"and moves its mean from {self._whole.mean:.4g} to {self.mean:.4g}"
        )

    def from_normal(self, u: ArrayLike) -> np.ndarray:
        u, (low, high) = _array(u), self._ends
        below = special.ndtr(low) + self.kept * special.ndtr(u)
        above = special.ndtr(-high) + self.kept * special.ndtr(-u)
        inside = np.nextafter(self.lower, math.inf), np.nextafter(self.upper, -math.inf)
        return np.clip(self.base.from_normal(normal_score(below, above)), *inside)

    def to_normal(self, x: ArrayLike) -> np.ndarray:
        low, high = self._ends
        score = np.clip(self.base.to_normal(x), low, high)
        return normal_score(_between(low, score) / self.kept, _between(score, high) / self.kept)

    def pdf(self, x: ArrayLike) -> np.ndarray:
        x = _array(x)
        return np.where((x >= self.lower) & (x <= self.upper), self.base.pdf(x) / self.kept, 0.0)


def normal_score(below: np.ndarray, above: np.ndarray) -> np.ndarray:
    """The normal score, from whichever of the two tail probabilities is the smaller."""
    return np.where(below < above, 1.0, -1.0) * special.ndtri(np.minimum(below, above))


def _between(low: Any, high: Any) -> np.ndarray:
    """The standard normal probability of an interval, without cancellation in a tail."""
    side = np.where(low > 0, -1.0, 1.0)
    return np.abs(special.ndtr(side * high) - special.ndtr(side * low))
