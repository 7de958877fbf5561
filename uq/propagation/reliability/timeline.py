"""How damage grows over the years. Nothing else assumes anything about that."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from distributions.errors import InputError


@dataclass(frozen=True)
class Timeline:
    """The rising `years` at which a model gives its damage, along the last axis of an array.

    The end of the `life` is one of them. Damage runs straight from one to the next, and on at its
    last rate. It starts from nothing, unless year 0 is among them.
    """

    life: float
    years: tuple[float, ...]

    @classmethod
    def of(cls, life: float, years: Sequence[float] = ()) -> "Timeline":
        """Checked. With no `years`, damage is given at the end of the life and grows evenly."""
        if not 0 < life < math.inf:
            raise InputError(f"The life is {life:g} years; it must be above 0.")
        own = tuple(map(float, years)) or (float(life),)
        if not (life in own and own[0] >= 0 and np.all(np.diff([*own, math.inf]) > 0)):
            raise InputError(
                f"The years of a model's damage must rise from 0 or later, and include the end of "
                f"the life, {life:g}."
            )
        return cls(life, own)

    @property
    def even(self) -> bool:
        """Whether damage is in proportion to time."""
        return len(self.years) == 1

    def at_end(self, damage: np.ndarray) -> np.ndarray:
        """(...): the damage over the life, from (..., self.years)."""
        return damage[..., self.years.index(self.life)]

    def at(self, damage: np.ndarray, years: ArrayLike) -> np.ndarray:
        """(..., years), from (..., self.years)."""
        knots, each = self._from_the_start(np.eye(len(self.years)))
        times = np.atleast_1d(years)
        last = np.clip(np.searchsorted(knots, times), 1, len(knots) - 1)
        share = (times - knots[last - 1]) / (knots[last] - knots[last - 1])
        weights = each[:, last - 1] * (1 - share) + each[:, last] * share
        return np.maximum(np.tensordot(damage, weights, 1), 0.0)

    def fatigue_life(self, damage: np.ndarray) -> np.ndarray:
        """(...): the year in which damage (..., self.years) reaches one; infinite if never."""
        knots, damage = self._from_the_start(damage)
        last = np.clip((damage < 1).sum(axis=-1, keepdims=True), 1, len(knots) - 1)
        before, after = (np.take_along_axis(damage, at, -1) for at in (last - 1, last))
        with np.errstate(divide="ignore", invalid="ignore"):
            wait = (knots[last] - knots[last - 1]) * (1 - before) / (after - before)
        return np.where(before < 1, knots[last - 1] + wait, 0.0)[..., 0]

    def _from_the_start(self, damage: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if self.years[0] == 0:
            return np.array(self.years), damage
        return np.array([0.0, *self.years]), np.insert(damage, 0, 0.0, axis=-1)
