"""How much time each row of a record stands for, and how well the record covers the seasons."""

import numpy as np
from scipy.ndimage import median_filter

YEAR = 365.25 * 86_400  # s
WHOLE = 0.8  # the share of a year that must be recorded for it to count as whole

_MONTH_DAYS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


def durations(times: np.ndarray) -> np.ndarray:
    """The seconds that each row stands for: its sampling interval, but never a gap after it.

    `times` are datetime64, in any order. Rows at the same time share their interval.
    """
    seconds = times.astype("M8[s]").astype(np.int64)
    distinct, row, count = np.unique(seconds, return_inverse=True, return_counts=True)
    if len(distinct) == 1:
        return np.full(len(times), 3600.0 / len(times))
    steps = np.diff(distinct).astype(float)
    if steps.min() < steps.max():
        usual = median_filter(steps, 25, mode="reflect")
        # A stretch of slower sampling has equal steps; a gap is a long step on its own.
        steady = median_filter(steps, 7, mode="reflect")
        steps = np.where(steps > 1.5 * np.maximum(usual, steady), usual, steps)
    return (np.append(steps, steps[-1]) / count)[row]


def repeats(times: np.ndarray) -> int:
    """How many rows have the time of an earlier one."""
    return int((np.diff(np.sort(times.view(np.int64), kind="stable")) == 0).sum())


def whole_years(times: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    """Number the well-covered years from the record's start; -1 for a row in none."""
    year = ((times - times.min()) / np.timedelta64(1, "s") // YEAR).astype(np.int64)
    whole = np.bincount(year, seconds) >= WHOLE * YEAR
    return np.where(whole, np.cumsum(whole) - 1, -1)[year]


def month_of(times: np.ndarray) -> np.ndarray:
    """0 for January to 11 for December."""
    return times.astype("M8[M]").astype(np.int64) % 12


def season_factors(month: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    """For each month (12,), the factor on its rows that gives it its share of the year.

    It is infinite for a month with no rows.
    """
    share = np.bincount(month, seconds, 12) / seconds.sum()
    with np.errstate(divide="ignore"):
        return _MONTH_DAYS / _MONTH_DAYS.sum() / share
