"""A Gaussian kernel density of measurements (Silverman, Density Estimation, 1986)."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from distributions.errors import InputError
from distributions.families import Marginal, normal_density

_STEPS = 32  # table points a bandwidth
_REACH = 8  # bandwidths that the table runs past each measurement
_MERGE_ABOVE = 500  # distinct values, above which close neighbours share a kernel
_MAX_PAIRS = 2e8  # of table points and kernels


@dataclass(frozen=True, eq=False)
class KernelDensity(Marginal):
    """Kernels at `centres` (k,), with the normal `scores` (g,) tabulated on `grid` (g,)."""

    centres: np.ndarray
    weights: np.ndarray
    bandwidth: float
    grid: np.ndarray
    scores: np.ndarray
    family = "kernel density"

    def from_normal(self, u: ArrayLike) -> np.ndarray:
        return interpolate(u, self.scores, self.grid, self.bandwidth)

    def to_normal(self, x: ArrayLike) -> np.ndarray:
        return interpolate(x, self.grid, self.scores, 1 / self.bandwidth)

    def pdf(self, x: ArrayLike) -> np.ndarray:
        x = np.asarray(x, dtype=float)
        density = np.zeros(x.shape)
        for centre, weight in zip(self.centres, self.weights, strict=True):
            density += weight * normal_density((x - centre) / self.bandwidth)
        return density / self.bandwidth

    @cached_property
    def _moments(self) -> tuple[float, float]:
        mean = float(self.weights @ self.centres)
        return mean, math.sqrt(self.weights @ (self.centres - mean) ** 2 + self.bandwidth**2)


def interpolate(at: ArrayLike, x: np.ndarray, y: np.ndarray, slope: float) -> np.ndarray:
    """Linear in the table, and on along `slope` past it, where the end kernel alone counts."""
    at = np.asarray(at, dtype=float)
    return np.interp(at, x, y) + slope * (at - np.clip(at, x[0], x[-1]))


def _silverman(values: np.ndarray, weights: np.ndarray) -> float:
    # Whole weights are counts of measurements; others are shares of an unknown number.
    counted = np.all(weights == np.round(weights))
    count = weights.sum() if counted else weights.sum() ** 2 / (weights @ weights)
    if np.ptp(values) == 0 or count <= 1:
        raise InputError("the values do not differ, so give a bandwidth.")
    mean = np.average(values, weights=weights)
    std = math.sqrt(np.average((values - mean) ** 2, weights=weights) * count / (count - 1))
    first, third = np.quantile(values, [0.25, 0.75], weights=weights, method="inverted_cdf")
    return float(0.9 * min(std, (third - first) / 1.349 or std) * count**-0.2)


def kernel_density(
    values: ArrayLike, bandwidth: float | None = None, weights: ArrayLike | None = None
) -> Marginal:
    """A Gaussian kernel density of measurements, or of a histogram's centres and `weights`.

    `bandwidth` is the kernel's standard deviation, by default from Silverman's rule.
    """
    values = np.asarray(values, dtype=float).ravel()
    weights = np.ones(values.size) if weights is None else np.asarray(weights, dtype=float).ravel()
    if values.size == 0 or not np.isfinite(values).all():
        raise InputError("a kernel density needs at least one value, and all of them finite.")
    if weights.size != values.size:
        raise InputError(f"there are {values.size} values but {weights.size} weights.")
    if not (np.isfinite(weights).all() and weights.min() >= 0 and weights.max() > 0):
        raise InputError("weights must be finite, not negative, and not all zero.")
    values, weights = values[weights > 0], weights[weights > 0]
    if bandwidth is None:
        bandwidth = _silverman(values, weights)
    if not 0 < bandwidth < math.inf:
        raise InputError(f"bandwidth is {bandwidth:g}; it must be above 0.")

    step = bandwidth / _STEPS
    keys = np.round(values / step) if np.unique(values).size > _MERGE_ABOVE else values
    group = np.unique(keys, return_inverse=True)[1]
    shares = np.bincount(group, weights)
    centres = np.bincount(group, weights * values) / shares
    shares = shares / shares.sum()

    cells = np.floor((centres - centres[0]) / bandwidth)
    cells = np.unique(np.unique(cells)[:, None] + np.arange(-_REACH, _REACH + 1))
    if cells.size * _STEPS * centres.size > _MAX_PAIRS or cells[-1] > 1e9:
        raise InputError(f"bandwidth {bandwidth:g} is too narrow for these values; widen it.")
    grid = centres[0] + step * (_STEPS * cells[:, None] + np.arange(_STEPS)).ravel()
    side = np.where(grid < centres[np.searchsorted(np.cumsum(shares), 0.5)], 1.0, -1.0)
    tail = np.zeros(grid.size)
    for centre, share in zip(centres, shares, strict=True):
        tail += share * special.ndtr(side * (grid - centre) / bandwidth)
    scores = np.maximum.accumulate(side * special.ndtri(np.clip(tail, 1e-300, 1 - 1e-16)))
    return KernelDensity(centres, shares, float(bandwidth), grid, scores)
