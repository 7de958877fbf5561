"""Kernels for values that stand for bins: a histogram, or measurements that were rounded.

Kernels narrower than a bin would make a comb, and wider ones would add to the scatter. So they
are about half a bin wide, and their weights are set to give each bin its own share again, by the
iteration of Richardson (1972) and Lucy (1974).
"""

import numpy as np
from scipy import special

BANDWIDTH = 0.55
"""In bins. Kernels a bin apart then ripple by half a per cent."""

_MOST_KERNELS = 500
_ITERATIONS = 200


def bin_width(values: np.ndarray, uneven: bool) -> float | None:
    """The narrowest bin, if rising `values` lie as bins' centres do, of one width or `uneven`."""
    gaps = np.diff(values)
    steps = gaps / np.median(gaps[gaps < 1.5 * gaps.min()])
    if np.abs(steps - np.round(steps)).max() < 0.1:
        return float(gaps.sum() / np.round(steps).sum())
    gradual = np.abs(np.diff(np.log(gaps))).max(initial=0.0) < np.log(3.1)
    return float(gaps.min()) if uneven and gradual else None


def _edges(centres: np.ndarray) -> np.ndarray:
    """The edges (k - 1,) between uneven bins: near half-way, and with each centre mid-bin."""
    halfway, signs = (centres[:-1] + centres[1:]) / 2, (-1.0) ** np.arange(len(centres) - 1)
    edges = signs * np.append(0.0, np.cumsum(2 * signs[1:] * centres[1:-1]))
    edges += signs * np.median(signs * (halfway - edges))
    return edges if (np.abs(edges - halfway) < np.diff(centres) / 3).all() else halfway


def bin_kernels(
    listed: np.ndarray, shares: np.ndarray, width: float, even: bool
) -> tuple[np.ndarray, np.ndarray, float]:
    """The centres, weights and bandwidth of kernels for bins at `listed`, with these `shares`."""
    filled = np.flatnonzero(shares)
    values, density, shares = listed[filled], shares / np.gradient(listed), shares[filled]
    centres, weights = values, shares
    if not even:  # a wide bin takes several kernels
        width = max(width, float(np.ptp(listed)) / _MOST_KERNELS)
        grid = np.linspace(listed[0], listed[-1], round(np.ptp(listed) / width) + 1)
        weights = np.interp(grid, listed, density)
        centres, weights = grid[weights > 0], weights[weights > 0]
    bandwidth = BANDWIDTH * width
    if len(values) > _MOST_KERNELS:  # bins so fine add no scatter to speak of
        return centres, weights, bandwidth
    inner = (values[:-1] + values[1:]) / 2 if even else _edges(listed)[filled[:-1]]
    edges = np.concatenate([[-np.inf], inner, [np.inf]])
    spill = np.diff(special.ndtr((edges[:, None] - centres) / bandwidth), axis=0)
    for _ in range(_ITERATIONS):
        weights = weights * ((shares / np.maximum(spill @ weights, 1e-300)) @ spill)
    return centres[weights > 0], weights[weights > 0], bandwidth
