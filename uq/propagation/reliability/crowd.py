"""Sums over many damages, when each year has its own.

A quadrature over the offset would visit every damage at every node. Here the damages are counted
into narrow bins, and the nodes visit the bins, by one product of matrices.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from distributions.families import normal_density

_BIN = 0.05  # in own deviations. With two derivatives in each, the error is under 1e-4.
_RIVAL = 6.0  # a component further below the worst adds under 1e-8
_LOWEST, _HIGHEST = -16.0, 7.0  # scores of the worst, outside which the others change nothing
_ROWS = 4096


def added_by_others(scores: np.ndarray, common: float, step: float) -> np.ndarray:
    """(...): what the other components add to the worst one's probability of failure.

    Each fails if its own standard normal variable lies below its score, in `scores`
    (..., components), plus a shared one of the deviation `common`. `step` is the quadrature's.
    """
    flat = np.maximum(scores.reshape(-1, scores.shape[-1]), -1e3)
    worst, bins = flat.max(axis=1, keepdims=True), math.ceil(_RIVAL / _BIN) + 1
    gaps = np.minimum((worst - flat) / _BIN, bins)
    nearest = (gaps + 0.5).astype(np.intp)
    gaps -= nearest
    nearest += (bins + 1) * np.arange(len(flat))[:, None]
    sums = [
        np.bincount(nearest.ravel(), weights, len(flat) * (bins + 1)).reshape(len(flat), -1)[:, :-1]
        for weights in (None, gaps.ravel(), (gaps * gaps).ravel())
    ]
    sums[0][:, 0] -= 1

    nodes = np.arange(_LOWEST, _HIGHEST, step)
    room = _BIN * np.arange(bins)[:, None] - nodes
    log_standing = special.log_ndtr(room)
    slope = np.exp(-(room**2) / 2 - log_standing) / math.sqrt(2 * math.pi)
    terms = np.vstack([log_standing, _BIN * slope, -(_BIN**2) / 2 * slope * (room + slope)])
    others = -np.expm1(np.hstack(sums) @ terms)
    weights = step / common * normal_density((nodes - worst) / common) * special.ndtr(-nodes)
    return np.maximum((others * weights).sum(axis=1), 0.0).reshape(scores.shape[:-1])


def binned_mean(
    function: Callable[[np.ndarray], np.ndarray],
    values: np.ndarray,
    shares: np.ndarray,
    step: float,
) -> np.ndarray:
    """(n, outputs): the mean over `values` (n, k), by their `shares` (k,), of a smooth `function`
    from (m,) to (m, outputs). It is called at every `step`, and is cubic in between."""
    below, part = np.divmod(values / step, 1.0)
    first = below.min()
    table = function(step * np.arange(first - 1, below.max() + 3))
    means = []
    for start in range(0, len(values), _ROWS):
        places, s = (below[start : start + _ROWS] - first).astype(np.intp), part[start:][:_ROWS]
        places += len(table) * np.arange(len(s))[:, None]
        inner, outer = shares * s * (s - 1) / 6, shares * (s + 1) * (s - 2) / 2
        weights = np.array([inner * (2 - s), outer * (s - 1), -outer * s, inner * (s + 1)])
        counted = np.bincount(
            np.add.outer(np.arange(4), places).ravel(), weights.ravel(), len(s) * len(table)
        )
        means.append(counted.reshape(len(s), -1) @ table)
    return np.concatenate(means)
