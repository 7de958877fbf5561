"""A random input that takes separate values, such as a count."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from distributions.arrays import unmasked
from distributions.families import Constant, Marginal, normal_score


@dataclass(frozen=True, eq=False)
class Discrete(Marginal):
    """Rising `values` (k,) with their `probabilities` (k,), which `pdf` returns."""

    values: np.ndarray
    probabilities: np.ndarray
    name: str = "discrete"
    note: str | None = None

    @property
    def family(self) -> str:
        return self.name

    @property
    def bounded_note(self) -> str | None:
        return self.note

    @property
    def support(self) -> tuple[float, float]:
        return float(self.values[0]), float(self.values[-1])

    @cached_property
    def _steps(self) -> np.ndarray:
        """The normal scores (k + 1,) between the values. Each tail is summed from its own end."""
        below = np.append(0.0, np.cumsum(self.probabilities))
        above = np.append(np.cumsum(self.probabilities[::-1])[::-1], 0.0)
        return normal_score(below, above)

    def from_normal(self, u: ArrayLike) -> np.ndarray:
        u = unmasked(u, "The normal score")
        return np.asarray(self.values[np.searchsorted(self._steps[1:-1], u)])

    def to_normal(self, x: ArrayLike) -> np.ndarray:
        x = unmasked(x, "The value")
        return np.asarray(self._steps[np.searchsorted(self.values, x, side="right")])

    def pdf(self, x: ArrayLike) -> np.ndarray:
        x = unmasked(x, "The value")
        place = np.minimum(np.searchsorted(self.values, x), len(self.values) - 1)
        return np.where(self.values[place] == x, self.probabilities[place], 0.0)

    @cached_property
    def _moments(self) -> tuple[float, float]:
        mean = float(self.probabilities @ self.values)
        return mean, math.sqrt(self.probabilities @ (self.values - mean) ** 2)


def discrete(
    values: np.ndarray, probabilities: np.ndarray, name: str, note: str | None = None
) -> Marginal:
    """The variable with those of the `values` that can occur; a constant if that is one."""
    order = np.argsort(values)
    order = order[probabilities[order] > 0]
    if len(order) == 1:
        return Constant(float(values[order[0]]))
    return Discrete(
        values[order].astype(float), probabilities[order] / probabilities.sum(), name, note
    )
