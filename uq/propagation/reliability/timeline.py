"""How damage grows over the years. Nothing else assumes anything about that."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike

from distributions.errors import InputError


class Phase(IntEnum):
    """The places along the last axis of a damage in `Phases`."""

    INITIAL = 0
    BEFORE = 1
    AFTER = 2
    UNIT = 3
    CHANGE = 4


PHASES: tuple[float, ...] = tuple(Phase)
"""The `years` of a model that gives its damage `in_phases`."""
_UNIT = 1e-12  # below any damage that counts, so that it never passes for the largest output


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
        if len(years) and isinstance(years[0], Phase):
            return Phases(life, PHASES)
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

    def fixed(self, damage: np.ndarray) -> np.ndarray:
        """(...): the part of the damage that no factor on stress changes."""
        return np.zeros(damage.shape[:-1])

    def in_service(self, damage: np.ndarray) -> np.ndarray:
        """The damage (..., self.years) without that part."""
        return damage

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


def in_phases(
    initial: ArrayLike, before: ArrayLike, after: ArrayLike, change: ArrayLike
) -> np.ndarray:
    """(..., PHASES): the damage at year 0, and that of a whole life at the rate `before` and
    `after` the `change`, which is a share of the life."""
    parts = initial, before, after, _UNIT, _UNIT * (1 + np.asarray(change))
    return np.stack(np.broadcast_arrays(*parts), axis=-1)


@dataclass(frozen=True)
class Phases(Timeline):
    """Damage that starts above nothing, and changes its rate once: in any year, which may differ
    from one component and one life to the next.

    That year is held as the ratio of two numbers. So a factor on all five is one on the damage in
    every year, and each has a smooth logarithm for a surrogate to fit.
    """

    def at_end(self, damage: np.ndarray) -> np.ndarray:
        return self.at(damage, self.life)[..., 0]

    def fixed(self, damage: np.ndarray) -> np.ndarray:
        return damage[..., Phase.INITIAL]

    def in_service(self, damage: np.ndarray) -> np.ndarray:
        return damage * np.not_equal(PHASES, Phase.INITIAL)

    def at(self, damage: np.ndarray, years: ArrayLike) -> np.ndarray:
        initial, before, after, change = self._parts(damage[..., None, :])
        share = np.atleast_1d(years) / self.life
        first = np.minimum(share, change)
        return initial + before * first + after * (share - first)

    def fatigue_life(self, damage: np.ndarray) -> np.ndarray:
        initial, before, after, change = self._parts(damage)
        left = 1 - initial - before * change
        with np.errstate(divide="ignore", invalid="ignore"):
            share = np.where(left > 0, change + left / after, (1 - initial) / before)
        return np.where(initial < 1, self.life * share, 0.0)

    @staticmethod
    def _parts(damage: np.ndarray) -> tuple[np.ndarray, ...]:
        initial, before, after, unit, change = np.moveaxis(damage, -1, 0)
        return initial, before, after, np.maximum(change / np.maximum(unit, 1e-300) - 1, 0.0)
