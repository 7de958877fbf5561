"""Times that are out of order, or that were printed with too few digits."""

import numpy as np

from distributions.errors import InputError
from distributions.messages import MessageList
from studies.readers.loads.histories import Histories

_SHORTEST_STEP = 1e-9
_LATEST_TIME = 1e11  # seconds since 1970 are below this, and milliseconds above
# Steps within this share of the usual one are even: times are rounded when they are printed.
_EVEN = 0.1


def is_even(time: np.ndarray) -> bool:
    """Whether times rise in equal steps."""
    steps = np.diff(time)
    return steps.size > 0 and bool(np.all(np.abs(steps - steps.mean()) < _EVEN * steps.mean()))


def unrounded(time: np.ndarray) -> np.ndarray | None:
    """The even times that print as these, if rounding explains their repeats or uneven steps.

    The printed time changes as the true one passes midway between two printed values, or at a
    fixed distance from there. So those changes must lie on a line.
    """
    if time.size > 1 and time[0] > time[-1]:
        backwards = unrounded(time[::-1])
        return None if backwards is None else backwards[::-1]
    steps = np.diff(time)
    changes = np.flatnonzero(steps)
    if changes.size < 3 or steps.min() < 0 or np.abs(time).max() >= _LATEST_TIME:
        return None
    # Rounding shows all along, unlike a row that was repeated or lost.
    if steps.min() == 0:
        odd = steps[steps.argmin() :] == 0
    else:
        odd = steps > 1.01 * steps.min()
        if (steps[odd] < 0.99 * steps.max()).any() or odd.mean() > 0.9:
            return None
        if steps.max() > 2.01 * steps.min():  # rounding adds one unit of the last digit at most
            return None
    if odd.sum() < 3 or odd.mean() < 0.1:
        return None
    middles = time[changes] - time[0] + steps[changes] / 2
    step, start = np.polyfit(changes, middles, 1)
    if (
        np.abs(start + step * changes - middles) > np.maximum(0.75 * step, steps[changes] / 2)
    ).any():
        return None
    for round_step in (float(f"{step:.3g}"), 1 / float(f"{1 / step:.3g}")):
        if abs(round_step - step) * time.size < step:
            return time[0] + round_step * np.arange(time.size)
    return time[0] + step * np.arange(time.size)


def rows_in_order(file: Histories, messages: MessageList) -> np.ndarray:
    """The rows in order of time. They are sorted only where they cannot be two records."""
    time, source = file.time, file.source
    if time.size < 2:
        raise InputError(f"{source} has only one time; a history needs at least two.")
    if not np.isfinite(time).all():
        raise InputError(f"{file.where(int(np.isfinite(time).argmin()))}: the time is no number.")
    absurd = np.abs(time) >= _LATEST_TIME
    if absurd.any():
        raise InputError(
            f"{file.where(int(absurd.argmax()))}: the time is too large to be seconds. "
            'State its unit in the heading, as in "time [ms]".'
        )
    if 0 < np.ptp(time) < _SHORTEST_STEP * time.size:
        raise InputError(f"{source} lasts only {np.ptp(time):g} s. Check its times and their unit.")
    steps = np.diff(time)
    if (steps > 0).all():
        return np.arange(time.size)
    rows = np.argsort(time, kind="stable")
    if (steps < 0).all() or is_even(time[rows]):
        messages.warn(f"{source}: the rows were not in order of time, and were sorted.")
        return rows
    forwards = (steps > 0).sum() >= (steps < 0).sum()
    row = int((steps <= 0 if forwards else steps >= 0).argmax()) + 1
    raise InputError(
        f"{file.where(row)}: the time {time[row]:.10g} s follows {time[row - 1]:.10g} s. Times "
        "must rise: remove repeated rows, save times with more digits, or split runs that were "
        "joined."
    )
