"""The probability of failure over the years, whichever method found it."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special


def reliability_index(probability: ArrayLike) -> np.ndarray:
    """Beta, such that a standard normal variable falls below -beta with this probability."""
    return -special.ndtri(probability) + 0.0


def report_years(life: float, horizon: float | None = None) -> np.ndarray:
    """Each whole year up to `horizon` (by default the life), and the end of the life."""
    return np.union1d(np.arange(1.0, math.floor(max(life, horizon or 0.0)) + 1), [life])


@dataclass(frozen=True)
class Band:
    """Probabilities and their 95 % interval, each (years, 1 + components).

    Column 0 is the whole system, which fails when any one component does.
    """

    value: np.ndarray
    low: np.ndarray
    high: np.ndarray


@dataclass(frozen=True)
class FailureCurves:
    """Failure by the end of each of `years`, and in that year given survival to its start.

    `upper_bound` (1 + components,) marks columns in which no failure was seen: their value is
    a bound on the probability, not an estimate of it.
    """

    years: np.ndarray
    life: float
    cumulative: Band
    annual: Band
    upper_bound: np.ndarray | None = None

    @property
    def end(self) -> int:
        """The row at the end of the life."""
        return int(np.argmin(np.abs(self.years - self.life)))

    def worst(self, column: int = 0) -> int:
        """The row of the life's highest annual probability.

        Of equal years it is the last, unless failure is certain in them.
        """
        annual = self.annual.value[: self.end + 1, column]
        highest = np.flatnonzero(annual == annual.max())
        return int(highest[0 if annual.max() == 1 else -1])

    @property
    def pof(self) -> float:
        """The system's probability of failure over the life."""
        return float(self.cumulative.value[self.end, 0])

    @property
    def interval(self) -> tuple[float, float]:
        """The 95 % interval of `pof`."""
        return float(self.cumulative.low[self.end, 0]), float(self.cumulative.high[self.end, 0])

    @property
    def precision(self) -> float:
        """The longer side of the interval, as a share of `pof`."""
        low, high = self.interval
        if self.pof == 0:
            return 0.0 if high == 0 else math.inf
        return max(high - self.pof, self.pof - low) / self.pof

    def is_bound(self, column: int = 0) -> bool:
        """Whether no failure was seen in a column."""
        return self.upper_bound is not None and bool(self.upper_bound[column])

    def table(self, column: int = 0) -> pd.DataFrame:
        """One row a year, for the system or for the component in that column."""
        cumulative, annual = self.cumulative, self.annual
        return pd.DataFrame(
            {
                "year": self.years,
                "pof": cumulative.value[:, column],
                "low": cumulative.low[:, column],
                "high": cumulative.high[:, column],
                "beta": reliability_index(cumulative.value[:, column]),
                "annual_pof": annual.value[:, column],
                "annual_low": annual.low[:, column],
                "annual_high": annual.high[:, column],
                "annual_beta": reliability_index(annual.value[:, column]),
            }
        )

    def year_crossed(self, target_beta: float, column: int = 0) -> float | None:
        """The first year whose annual reliability index is below the target, if one is seen."""
        below = reliability_index(self.annual.value[:, column]) < target_beta
        if self.is_bound(column):  # no failure was seen within the life, but may be after it
            below &= (self.years > self.life) & (self.annual.low[:, column] > 0)
        return float(self.years[below][0]) if below.any() else None


def governing(damage: ArrayLike, curves: FailureCurves | None = None) -> int:
    """The component most likely to fail; among equals, or with no `curves`, the most damaged.

    `damage` is (components,). A mere bound on a probability counts as none, and of a tie the
    first governs.
    """
    damage = np.asarray(damage)
    pof = np.zeros(len(damage))
    if curves is not None:
        seen = [not curves.is_bound(1 + column) for column in range(len(damage))]
        pof = curves.cumulative.value[curves.end, 1:] * seen
    return int(np.lexsort([-damage, -pof])[0])
