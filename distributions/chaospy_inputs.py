"""A user's chaospy distributions as marginals. chaospy itself is never imported.

chaospy works in probabilities, cuts unbounded tails near 1e-10, and smears counts over the real
line. So a shifted and scaled member of a known family takes its values from the same family in
scipy.stats, once the two are seen to agree.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from distributions.arrays import unmasked
from distributions.discrete import Discrete, discrete
from distributions.errors import InputError
from distributions.families import Constant, Marginal
from distributions.foreign import from_scipy

_IN_SCIPY = {
    "beta_": "beta",
    "binomial": "binom",
    "chi_squared": "ncx2",
    "double_gamma": "dgamma",
    "double_weibull": "dweibull",
    "exponential_power": "exponpow",
    "exponential_weibull": "exponweib",
    "f": "ncf",
    "fatigue_life": "fatiguelife",
    "folded_normal": "foldnorm",
    "frechet": "weibull_min",
    "generalized_exponential": "genexpon",
    "generalized_extreme": "genextreme",
    "generalized_gamma": "gengamma",
    "hyperbolic_secant": "hypsecant",
    "inverse_gamma": "invgamma",
    "log_gamma": "loggamma",
    "log_laplace": "loglaplace",
    "log_normal": "lognorm",
    "log_weibull": "gumbel_r",
    "logistic": "genlogistic",
    "normal": "norm",
    "pareto1": "pareto",
    "pareto2": "lomax",
    "power_log_normal": "powerlognorm",
    "power_normal": "powernorm",
    "student_t": "t",
    "triangle": "triang",
    "trunc_normal": "truncnorm",
    "wald": "invgauss",
    "weibull": "weibull_min",
    "DiscreteUniform": "randint",
}
"""Where the names differ."""
_CHECKED = np.array([1e-3, 0.03, 0.2, 0.4, 0.5, 0.7, 0.9, 0.99, 0.999])
_LAST = 8.0  # the greatest score that a probability can tell from certainty


@dataclass(frozen=True)
class FromChaospy(Marginal):
    """A continuous chaospy distribution. It is `shift + scale * twin`, if there is a twin."""

    distribution: Any
    name: str
    twin: Marginal | None = None
    shift: float = 0.0
    scale: float = 1.0

    @property
    def family(self) -> str:
        return self.name

    @cached_property
    def support(self) -> tuple[float, float]:
        if self.twin is None:
            return float(self.distribution.lower[0]), float(self.distribution.upper[0])
        ends = sorted(self.shift + self.scale * end for end in self.twin.support)
        own = float(self.distribution.lower[0]), float(self.distribution.upper[0])
        low, high = np.where(np.isclose(own, ends, 0, 1e-11 * abs(self.scale)), own, ends)
        return float(low), float(high)

    @cached_property
    def reach(self) -> tuple[float, float]:
        if self.twin is not None:
            low, high = self.twin.reach
            return (low, high) if self.scale > 0 else (-high, -low)
        scores, ends = np.arange(4.5, _LAST + 0.1, 0.25), []
        for side in (-1, 1):
            values = side * self._own(side * scores)
            # Quantiles slow down gradually towards a real bound, and stop short at a cut.
            steps = np.diff(values)
            stopped = np.append(steps[1:] <= 0.5 * steps[:-1], True)
            bounded = values[-1] - values[0] < 0.02 * (values[0] - side * self.median)
            ends.append(side * (math.inf if bounded else float(scores[1 + np.argmax(stopped)])))
        return ends[0], ends[1]

    def _own(self, u: np.ndarray) -> np.ndarray:
        return _call(self.distribution.inv, np.clip(special.ndtr(u), 1e-300, 1 - 1e-16))

    def from_normal(self, u: ArrayLike) -> np.ndarray:
        u = unmasked(u, "The normal score")
        own = self._own(u)
        if self.twin is None:
            return own
        exact = self.shift + self.scale * self.twin.from_normal(np.sign(self.scale) * u)
        # A checkpoint knows a sample by its last digit, so chaospy's value stays where it is right.
        right = np.abs(own - exact) <= 1e-11 * (np.abs(exact) + abs(self.shift))
        return np.clip(np.where(right, own, exact), *self.support)

    def to_normal(self, x: ArrayLike) -> np.ndarray:
        x = unmasked(x, "The value")
        if self.twin is None:
            return special.ndtri(_call(self.distribution.fwd, np.clip(x, *self.support)))
        return np.sign(self.scale) * self.twin.to_normal((x - self.shift) / self.scale)

    def pdf(self, x: ArrayLike) -> np.ndarray:
        x = unmasked(x, "The value")
        if self.twin is None:
            return _call(self.distribution.pdf, x)
        return self.twin.pdf((x - self.shift) / self.scale) / abs(self.scale)


def _call(function: Any, values: np.ndarray) -> np.ndarray:
    with np.errstate(all="ignore"):
        found = function(values.ravel()) if values.size else values
    return np.asarray(found, dtype=float).reshape(values.shape)


def is_chaospy(thing: Any) -> bool:
    return hasattr(thing, "fwd") and hasattr(thing, "inv")


def parts(distribution: Any) -> Iterator[Any]:
    """It, and every distribution that it is made from."""
    yield distribution
    inner = [*getattr(distribution, "_parameters", {}).values(), getattr(distribution, "_dist", 0)]
    for each in {id(each): each for each in inner if is_chaospy(each)}.values():
        yield from parts(each)


def from_chaospy(distribution: Any) -> Marginal:
    """Any one-dimensional chaospy distribution, as a marginal."""
    if not is_chaospy(distribution) or len(distribution) != 1:
        raise InputError(f"{distribution!r} is not a marginal or a chaospy distribution of one.")
    if distribution.stochastic_dependent:
        raise InputError(
            f"{distribution!r} is made of several random variables. Make each an input, and "
            "combine them in the model."
        )
    name, nested = type(distribution).__name__, list(parts(distribution))
    counted = any(each.interpret_as_integer for each in nested)
    base, twin, quartiles = nested[-1], _twin(nested[-1]), np.array([0.25, 0.75])
    try:
        outer = _call(distribution.inv, quartiles)
    except Exception as error:  # chaospy's are of every type, assertions included
        raise InputError(f"chaospy cannot give the quantiles of {name} ({error!r}).") from error
    if isinstance(twin, Constant) and len(nested) == 1:
        return twin
    if twin is not None:
        inner = _call(base.inv, quartiles)
        for first, last in (inner, inner[::-1]):
            scale = float((outer[1] - outer[0]) / (last - first))
            # Twelve digits, so that whole numbers stay whole and a bound at 0 stays there.
            digits = 11 - math.floor(math.log10(np.abs(outer).max()))
            shift = round(float(outer[0] - scale * first), digits)
            points = twin.ppf(_CHECKED)
            below = twin.cdf(points)
            found = _call(distribution.fwd, shift + scale * (points + 0.5 * counted))
            if not np.allclose(found, below if scale > 0 else 1 - below, rtol=0, atol=1e-7):
                continue
            if not counted:
                return FromChaospy(distribution, name, twin, shift, scale)
            if isinstance(twin, Discrete):
                values = np.round(shift + scale * twin.values, digits - 2)
                return discrete(values, twin.probabilities, name)
    if counted:
        raise InputError(
            f"chaospy does not keep the values of {distribution!r} apart. Make the count itself "
            "the input, or use scipy.stats.rv_discrete."
        )
    return FromChaospy(distribution, name)


def _twin(base: Any) -> Marginal | None:
    """The distribution of scipy.stats that one of chaospy's standard forms should be."""
    from scipy import stats

    kind = type(base).__name__
    name = _IN_SCIPY.get(kind, kind)
    try:
        shapes = [float(np.ravel(value)[0]) for value in base._parameters.values()]
        if name == "randint":
            shapes = [round(shapes[0]), round(shapes[1]) + 1]
        elif name == "truncnorm":
            shapes = [(end - shapes[2]) / shapes[3] for end in shapes[:2]] + shapes[2:]
        return from_scipy(getattr(stats, name)(*shapes))
    except (AttributeError, IndexError, TypeError, ValueError):
        return None
