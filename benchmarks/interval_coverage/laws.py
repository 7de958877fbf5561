"""A study's distributions by scipy.stats, and the chance of failure at a given damage."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import optimize, sparse, special, stats

_TABLE_STEPS = 250  # to a deviation of log resistance
_SAFE_SIDE, _UNSAFE_SIDE = 6.0, 9.0  # deviations of the shared factor


def law_of(table: Mapping[str, Any]) -> Any:
    """The frozen distribution of a positive input. A normal one is cut at `lower`, or 0."""
    if table["dist"] == "uniform":
        return stats.uniform(table["lower"], table["upper"] - table["lower"])
    mean = table["mean"]
    cov = table["cov"] if "cov" in table else table["std"] / mean
    if table["dist"] == "normal":
        return stats.truncnorm((table.get("lower", 0) / mean - 1) / cov, np.inf, mean, cov * mean)
    if table["dist"] == "lognormal":
        return stats.lognorm(math.sqrt(math.log1p(cov**2)), scale=mean / math.hypot(1, cov))
    if table["dist"] == "weibull":
        shape = optimize.brentq(
            lambda k: special.gamma(1 + 2 / k) / special.gamma(1 + 1 / k) ** 2 - 1 - cov**2, 1, 100
        )
        return stats.weibull_min(shape, scale=mean / special.gamma(1 + 1 / shape))
    raise ValueError(f"The reference has no {table['dist']} distribution.")


def at_scores(law: Any, scores: np.ndarray) -> np.ndarray:
    """The values at standard normal scores, each from its nearer tail."""
    tail = special.ndtr(-np.abs(scores))
    return np.maximum(np.where(scores < 0, law.ppf(tail), law.isf(tail)), 1e-14)


class Capacity:
    """A weld fails if its log damage, plus a normal term that all welds share, passes the
    logarithm of its own resistance. A `resistance` of None is exactly 1."""

    def __init__(self, resistance: Any, mean: float, deviation: float) -> None:
        self.resistance, self.mean, self.deviation = resistance, mean, deviation
        if resistance is None:
            return
        low, below, above, high = np.log(at_scores(resistance, np.array([-9.0, -1, 1, 9])))
        width = (above - below) / 2
        self._step = width / _TABLE_STEPS
        # The weakest of 150 resistances is about a third as wide as one.
        stride = max(1, int(min(width / 3, deviation / 2) / self._step))
        before, after = (
            math.ceil(side * deviation / stride / self._step) for side in (_SAFE_SIDE, _UNSAFE_SIDE)
        )
        shared = np.arange(-before, after + 1) * stride * self._step
        weights = stats.norm.pdf(shared / (deviation or 1.0))
        self._weights = weights / weights.sum()
        self._first = low - shared[-1]
        places = np.arange(self._first + shared[0], high - shared[0] + shared[-1], self._step)
        hazard = np.minimum(-resistance.logsf(np.exp(np.minimum(places, high))), 50.0)
        windows = sliding_window_view(hazard, (before + after) * stride + 1)
        self._hazard = np.ascontiguousarray(windows[:, ::stride])  # (log damage, shared term)
        self._alone = -np.expm1(-self._hazard) @ self._weights

    @property
    def is_step(self) -> bool:
        """Whether the damage alone decides."""
        return self.resistance is None and self.deviation == 0

    def smooth(self) -> "Capacity":
        """Itself, or a step rounded off, so that it feels a small error in the damage."""
        return Capacity(None, self.mean, 0.03) if self.is_step else self

    def alone(self, log_damage: np.ndarray) -> np.ndarray:
        """Each weld's own chance of failure, in the same shape."""
        if self.is_step:
            return (log_damage + self.mean > 0).astype(float)
        if self.resistance is None:
            return special.ndtr((log_damage + self.mean) / self.deviation)
        row, part = self._rows(log_damage)
        return self._alone[row] * (1 - part) + self._alone[row + 1] * part

    def in_series(self, log_damage: np.ndarray) -> np.ndarray:
        """(n,): the chance that any fails, from (n, welds)."""
        count, welds = log_damage.shape
        if self.resistance is None or welds == 1:
            return self.alone(log_damage.max(axis=1))
        if count > 8192:
            return np.concatenate([self.in_series(half) for half in np.array_split(log_damage, 2)])
        row, part = self._rows(log_damage)
        shares, rows = np.hstack([1 - part, part]), np.hstack([row, row + 1])
        summing = sparse.csr_array(
            (shares.ravel(), rows.ravel(), 2 * welds * np.arange(count + 1)),
            shape=(count, len(self._hazard)),
        )
        return -np.expm1(-(summing @ self._hazard)) @ self._weights

    def _rows(self, log_damage: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        place = (log_damage + self.mean - self._first) / self._step
        place = np.clip(place, 0, len(self._hazard) - 1.001)
        row = place.astype(np.intp)
        return row, place - row
