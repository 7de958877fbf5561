"""A Gaussian kernel density of measurements (Silverman, Density Estimation, 1986)."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from distributions.arrays import unmasked
from distributions.errors import InputError
from distributions.families import Marginal, Truncated, normal_density
from distributions.histogram import BANDWIDTH, bin_kernels, bin_width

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
        x = unmasked(x, "The value")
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
    at = unmasked(at, "The value")
    return np.interp(at, x, y) + slope * (at - np.clip(at, x[0], x[-1]))


def _are_counts(weights: np.ndarray) -> bool:
    """Whole weights are counts of measurements; others are shares of an unknown number."""
    return bool(np.all(weights == np.round(weights)))


def _silverman(values: np.ndarray, weights: np.ndarray) -> float:
    count = weights.sum() if _are_counts(weights) else weights.sum() ** 2 / (weights @ weights)
    if np.ptp(values) == 0 or count <= 1:
        raise InputError("the values do not differ, so give a bandwidth.")
    mean = np.average(values, weights=weights)
    std = math.sqrt(np.average((values - mean) ** 2, weights=weights) * count / (count - 1))
    first, third = np.quantile(values, [0.25, 0.75], weights=weights, method="inverted_cdf")
    return float(0.9 * min(std, (third - first) / 1.349 or std) * count**-0.2)


def _default_kernels(
    values: np.ndarray, weights: np.ndarray, weighted: bool
) -> tuple[np.ndarray, np.ndarray, float]:
    """Centres, weights and bandwidth: by Silverman's rule, unless the values stand for bins."""
    plain = values[weights > 0], weights[weights > 0]
    bandwidth = _silverman(*plain)
    listed, group = np.unique(values, return_inverse=True)
    if not weighted and len(listed) == len(values):
        return *plain, bandwidth
    even = bin_width(listed, uneven=False)
    width = even or bin_width(listed, uneven=weighted)
    if width is None:
        return *plain, bandwidth
    usual = width if even else float(np.median(np.diff(listed)))
    if _are_counts(weights):
        binned = bandwidth < BANDWIDTH * usual
    else:  # weighted measurements leave most places between them empty
        binned = len(listed) > 0.6 * np.ptp(listed) / usual or not even
    if not binned:
        return *plain, bandwidth
    return bin_kernels(listed, np.bincount(group, weights), width, even is not None)


def kernel_density(
    values: ArrayLike, bandwidth: float | None = None, weights: ArrayLike | None = None
) -> Marginal:
    """A Gaussian kernel density of measurements, or of a histogram's centres and `weights`.

    `bandwidth` is the kernel's standard deviation, by default from Silverman's rule. A histogram
    by default keeps the share of each bin.
    """
    weighted = weights is not None
    values = unmasked(values, "The value").ravel()
    weights = np.ones(values.size) if weights is None else unmasked(weights, "The weight").ravel()
    if values.size == 0 or not np.isfinite(values).all():
        raise InputError("a kernel density needs at least one value, and all of them finite.")
    if weights.size != values.size:
        raise InputError(f"there are {values.size} values but {weights.size} weights.")
    if not (np.isfinite(weights).all() and weights.min() >= 0 and weights.max() > 0):
        raise InputError("weights must be finite, not negative, and not all zero.")
    if bandwidth is None:
        values, weights, bandwidth = _default_kernels(values, weights, weighted)
    if not 0 < bandwidth < math.inf:
        raise InputError(f"bandwidth is {bandwidth:g}; it must be above 0.")
    return _tabulated(values[weights > 0], weights[weights > 0], bandwidth)


def _tabulated(values: np.ndarray, weights: np.ndarray, bandwidth: float) -> KernelDensity:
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


@dataclass(frozen=True)
class Reflected(Truncated):
    """The kernel density `whole` between bounds, with what spills over them put back beside them.

    `base` is `whole` with mirror images of its kernels.
    """

    whole: KernelDensity = field(kw_only=True)

    @property
    def _whole(self) -> Marginal:
        return self.whole

    @property
    def removed(self) -> float:
        return Truncated(self.whole, self.lower, self.upper).removed

    @property
    def bounded_note(self) -> str | None:
        note = super().bounded_note
        return note and note.replace("truncated", "reflected").replace("removes", "turns back")


def reflected(cut: Truncated) -> Truncated:
    """`cut`, or if it is of measurements that crowd against a bound, their reflection there."""
    whole, lower, upper = cut.base, cut.lower, cut.upper
    if isinstance(whole, Truncated) and cut.removed > 1e-9:
        lower, upper, whole = max(lower, whole.lower), min(upper, whole.upper), whole._whole
    if not isinstance(whole, KernelDensity):
        return cut
    images = [_images(whole, *end) for end in ((lower, 1), (upper, -1)) if math.isfinite(end[0])]
    centres, weights = map(
        np.concatenate, zip((whole.centres, whole.weights), *images, strict=True)
    )
    if len(centres) == len(whole.centres):
        return cut
    base = _tabulated(centres, weights, whole.bandwidth)
    return Reflected(base, lower, upper, cut.imposed, whole=whole)


def _images(density: KernelDensity, bound: float, inward: int) -> tuple[np.ndarray, np.ndarray]:
    """The centres and weights of the kernels' mirror images in a bound."""
    depth, weights = inward * (density.centres - bound) / density.bandwidth, density.weights
    crossing = weights * special.ndtr(-np.abs(depth))
    spilt, returned = crossing[depth >= 0].sum(), crossing[depth < 0].sum()
    # Measurements beyond the bound spill back over it, and make up for the loss themselves.
    if spilt - returned < 1e-9:
        return np.empty(0), np.empty(0)
    near = (depth >= 0) & (depth < _REACH)
    depth, weights = depth[near], weights[near]
    # A plain mirror flattens the density at the bound; these images carry its slope on.
    first, second = (
        weights @ (special.ndtr(start + 2 - depth) - special.ndtr(start - depth))
        + weights @ (special.ndtr(start + 2 + depth) - special.ndtr(start + depth))
        + 1 / len(density.centres)
        for start in (0, 2)
    )
    slope = np.clip(math.log(first / second) / 2, -0.5, 0.5)
    weights = weights * (1 - returned / spilt) * np.exp(2 * slope * np.minimum(depth, 3.0))
    return bound - inward * depth * density.bandwidth, weights
