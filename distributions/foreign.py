"""The distributions of scipy.stats as marginals: frozen ones, and the newer random variables."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from distributions.arrays import unmasked
from distributions.discrete import discrete
from distributions.errors import InputError
from distributions.families import Lognormal, Marginal, Normal, Uniform, normal_score

_MOST_VALUES = 2**20
_NEGLIGIBLE = 1e-60  # a probability at which a table of counts may end
_SAFE = 3.0  # a normal score up to which every quantile is believed
_TRIED = np.array([4, 5, 5.5, 6, 6.5, 7, 7.5, 8, 9, 10, 12, 16, 24, 37])
_NEWER = {"ppf": "icdf", "isf": "iccdf", "sf": "ccdf", "std": "standard_deviation"}


def _call(distribution: Any, method: str, *arguments: ArrayLike) -> np.ndarray:
    """A method by the name that frozen distributions give it."""
    function = getattr(distribution, method, None) or getattr(distribution, _NEWER[method])
    given = [unmasked(each, "The value") for each in arguments]
    with np.errstate(all="ignore"):
        return np.asarray(function(*given), dtype=float)


@dataclass(frozen=True, eq=False)
class FromScipy(Marginal):
    """A continuous distribution. Each tail is found from its own probability, which is exact."""

    distribution: Any
    name: str

    @property
    def family(self) -> str:
        return self.name

    @cached_property
    def support(self) -> tuple[float, float]:
        low, high = _call(self.distribution, "support")
        return float(low), float(high)

    @cached_property
    def reach(self) -> tuple[float, float]:
        return -self._furthest(-1), self._furthest(1)

    def _furthest(self, side: int) -> float:
        """The last score whose quantile leads back to it. Some families subtract from 1."""
        last, bound = _SAFE, self.support[side > 0]
        near = 1e-6 * abs(bound - self.median) if math.isfinite(bound) else 0.0
        for score in _TRIED:
            try:
                with warnings.catch_warnings(action="ignore"):
                    value = self._quantiles(side, np.array([score]))
                    error = abs(self._depth(side, value)[0] - score)
            except (ArithmeticError, RuntimeError, ValueError):
                break
            if not error < 0.01:
                break
            if abs(bound - value[0]) < near:
                return math.inf
            last = float(score)
        return last

    def _depth(self, side: int, x: np.ndarray) -> np.ndarray:
        """How far into the lower (-1) or the upper (1) tail `x` lies, as a normal score."""
        tail = _call(self.distribution, "sf" if side > 0 else "cdf", x)
        return -special.ndtri(np.clip(tail, 1e-305, 1.0))

    def _quantiles(self, side: int, depth: np.ndarray) -> np.ndarray:
        """The values at `depth` (n,). Where scipy's quantile fails, its probability is inverted."""
        from scipy.optimize import elementwise

        method, bound = "isf" if side > 0 else "ppf", self.support[side > 0]
        values = _call(self.distribution, method, special.ndtr(-depth))
        far = np.flatnonzero(depth > 5)
        if math.isinf(bound) and far.size:
            far = far[~(np.abs(self._depth(side, values[far]) - depth[far]) < 1e-6)]
        if math.isinf(bound) and far.size:
            inner, outer = _call(self.distribution, method, special.ndtr([-3.0, -4.0]))
            ladder = outer + (outer - inner) * (2.0 ** np.arange(100) - 1)
            rungs = np.fmax.accumulate(self._depth(side, ladder))
            rung = np.clip(np.searchsorted(rungs, depth[far]), 1, len(ladder) - 1)
            values[far] = elementwise.find_root(
                lambda x, sought: self._depth(side, x) - sought,
                tuple(np.sort([ladder[rung - 1], ladder[rung]], axis=0)),
                args=(depth[far],),
                tolerances={"fatol": 1e-9},
            ).x
        return np.where(np.isnan(values), bound, values)

    def from_normal(self, u: ArrayLike) -> np.ndarray:
        u = unmasked(u, "The normal score")
        held = np.clip(u, *self.reach) if np.abs(u).max(initial=0.0) > _SAFE else u
        values = np.empty(u.shape)
        for side, rows in ((-1, u <= 0), (1, ~(u <= 0))):
            if rows.any():
                values[rows] = self._quantiles(side, side * np.asarray(held)[rows])
        ends = np.where(u > 0, *self.support[::-1])
        return np.where(np.isinf(u), ends, np.clip(values, *self.support))

    def to_normal(self, x: ArrayLike) -> np.ndarray:
        return normal_score(*(_call(self.distribution, tail, x) for tail in ("cdf", "sf")))

    def pdf(self, x: ArrayLike) -> np.ndarray:
        return _call(self.distribution, "pdf", x)

    @cached_property
    def _moments(self) -> tuple[float, float]:
        return float(_call(self.distribution, "mean")), float(_call(self.distribution, "std"))


def is_scipy(thing: Any) -> bool:
    """Whether it offers what a distribution of one variable does in scipy.stats."""
    return hasattr(thing, "support") and (hasattr(thing, "isf") or hasattr(thing, "iccdf"))


def from_scipy(distribution: Any) -> Marginal:
    """As a marginal; as one of our own families where there is one, since methods know those."""
    from scipy import stats

    if isinstance(distribution, type) or getattr(distribution, "numargs", None):
        name = getattr(distribution, "name", None) or distribution.__name__
        raise InputError(f"{name} is a family of distributions. Call it with its parameters.")
    family = getattr(distribution, "dist", distribution)
    name = getattr(family, "name", None) or type(family).__name__.strip("_")
    ends = _call(distribution, "support")
    if ends.shape != (2,):
        raise InputError(f"this {name} has arrays for parameters. Give each input its own.")
    if np.isnan(ends).any():
        raise InputError(f"this {name} has impossible parameters.")
    low, high = map(float, ends)
    kinds = {kind.__name__ for kind in type(family).__mro__}
    if hasattr(family, "xk"):
        return discrete(family.xk + (low - family.xk[0]), family.pk, "discrete")
    if kinds & {"rv_discrete", "DiscreteDistribution"}:
        return _counts(distribution, name, low, high)
    if type(family) is stats.rv_histogram:
        name = "histogram"
    if type(family) is type(stats.norm) or isinstance(family, stats.Normal):
        return Normal(float(_call(distribution, "mean")), float(_call(distribution, "std")))
    if type(family) is type(stats.uniform) or isinstance(family, stats.Uniform):
        return Uniform(low, high)
    if type(family) is type(stats.lognorm) and low == 0:
        median, above = np.log(_call(distribution, "ppf", special.ndtr([0.0, 1.0])))
        return Lognormal(float(median), float(above - median))
    return FromScipy(distribution, name)


def _counts(distribution: Any, name: str, low: float, high: float) -> Marginal:
    """A table of every value that matters, which keeps tails that scipy's quantiles lose."""
    # A shift by a fraction leaves values that scipy, after rounding, may not know again.
    shift = (low if math.isfinite(low) else float(_call(distribution, "ppf", 0.5))) % 1
    mass: Callable[[np.ndarray], np.ndarray] = distribution.pmf
    if shift and hasattr(distribution, "dist"):
        count, named = distribution.dist.numargs, distribution.kwds
        shapes = {key: value for key, value in named.items() if key != "loc"}
        origin = named["loc"] if "loc" in named else distribution.args[count]
        plain = distribution.dist(*distribution.args[:count], **shapes)

        def mass(values: np.ndarray) -> np.ndarray:
            return plain.pmf(np.round(values - origin))

    middle, half = float(_call(distribution, "ppf", 0.5)), 64
    while True:
        values = middle + np.arange(-half, half + 1)
        values = values[(values > low - 0.5) & (values < high + 0.5)]
        with np.errstate(all="ignore"):
            shares = np.asarray(mass(values), dtype=float)
        open_ends = shares[[0, -1]][[values[0] > low + 0.5, values[-1] < high - 0.5]]
        whole = abs(shares.sum() - 1) < 1e-6
        if whole and (open_ends < _NEGLIGIBLE).all():
            return discrete(values, shares * (shares >= _NEGLIGIBLE**2), name)
        if half >= _MOST_VALUES:
            if whole and open_ends.max() * half < 1e-16:
                return discrete(values, shares, name)
            raise InputError(
                f"this {name} takes more than {_MOST_VALUES:,} values. Use a continuous "
                "distribution, or Noise() for a seed."
            )
        half *= 4
