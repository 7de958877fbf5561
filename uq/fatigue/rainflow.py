"""Exact rainflow counting, with no binning (ASTM E1049-85; the four-point rule)."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numba import njit
from numpy.typing import ArrayLike

from distributions.arrays import unmasked
from distributions.errors import InputError

Residue = Literal["half", "repeat", "full", "discard"]

# Turning points are found a block at a time, so that they are counted while still in the cache.
_BLOCK = 2048
_SWEEPS = 3


@dataclass(frozen=True)
class Cycles:
    """Cycles in no order, each array (n,): ranges and means in the record's unit; 1 or 0.5."""

    ranges: np.ndarray
    means: np.ndarray
    counts: np.ndarray

    def __post_init__(self) -> None:
        unmasked(self.ranges, "The range")
        unmasked(self.counts, "The count")


def checked_history(series: ArrayLike, name: str = "The record") -> np.ndarray:
    """A history as a contiguous (n,) array; a gap in it is an error, never counted through."""
    values = np.asarray(unmasked(series, name), order="C")
    if values.ndim != 1:
        raise InputError(f"{name} has shape {values.shape}; give one history at a time.")
    finite = np.isfinite(values)
    if not finite.all():
        index = int(finite.argmin())
        raise InputError(
            f"{name} is {values[index]} at index {index}; cycles cannot be counted through a "
            "gap. Count the parts on each side of it."
        )
    return values


def count_cycles(series: ArrayLike, residue: Residue = "half") -> Cycles:
    """The rainflow cycles of a history (n,), whose first and last values are turning points.

    The residue is the turning points that close no cycle. Each step between them counts as half
    a cycle ("half", as in ASTM E1049), as a whole one ("full") or not at all ("discard").
    "repeat" closes them as if the record were one period of an endless one.
    """
    if residue not in get_args(Residue):
        raise InputError(f"There is no residue {residue!r}; use {', '.join(get_args(Residue))}.")
    values = checked_history(series)
    ranges, means, stack = np.empty(values.size), np.empty(values.size), np.empty(values.size)
    closed, depth = close_cycles(values, ranges, means, stack)
    left, total = stack[:depth], closed
    if residue == "repeat" and depth > 1:
        # From its highest point round to the same, all closes but the one largest cycle.
        top = int(left.argmax())
        period = np.concatenate([left[top:], left[: top + 1]])
        total += close_cycles(period, ranges[closed:], means[closed:], np.empty(period.size))[0]
        ranges[total], means[total] = period[0] - period.min(), (period[0] + period.min()) / 2
        total += 1
    elif residue != "discard" and depth > 1:
        total += depth - 1
        ranges[closed:total] = np.abs(left[1:] - left[:-1])
        means[closed:total] = (left[1:] + left[:-1]) / 2
    counts = np.ones(total)
    if residue == "half":
        counts[closed:] = 0.5
    return Cycles(ranges[:total], means[:total], counts)


@njit(cache=True)
def close_cycles(
    values: np.ndarray, ranges: np.ndarray, means: np.ndarray, stack: np.ndarray
) -> tuple[int, int]:
    """Fill in the closed cycles and the residue (`stack`), and return the size of each."""
    size = values.size
    start = 1
    while start < size and values[start] == values[0]:
        start += 1
    if start >= size:
        return 0, 0
    points, closes = np.empty(_BLOCK + 1), np.zeros(_BLOCK + 1, np.uint8)
    stack[0], depth, closed = values[0], 1, 0
    previous = values[start]
    rising = previous > values[0]
    for first in range(start, size, _BLOCK):
        found = 0
        for value in values[first : first + _BLOCK]:
            # Written always and kept only at a turn: a branch here could not be predicted.
            points[np.uintp(found)] = previous
            now_rising = (value > previous) | (rising & (value == previous))
            found += now_rising != rising
            previous, rising = value, now_rising
        if first + _BLOCK >= size:
            points[found] = previous
            found += 1
        for _ in range(_SWEEPS):
            found, swept = _sweep(points[:found], closes, ranges[closed:], means[closed:])
            closed += swept
        for point in points[:found]:
            while depth >= 3:
                a = stack[np.uintp(depth - 3)]
                b = stack[np.uintp(depth - 2)]
                c = stack[np.uintp(depth - 1)]
                inner = abs(c - b)
                if inner > min(abs(b - a), abs(point - c)):
                    break
                ranges[np.uintp(closed)], means[np.uintp(closed)] = inner, 0.5 * (b + c)
                closed += 1
                depth -= 2
            stack[np.uintp(depth)] = point
            depth += 1
    return closed, depth


@njit(cache=True)
def _sweep(
    points: np.ndarray, closes: np.ndarray, ranges: np.ndarray, means: np.ndarray
) -> tuple[int, int]:
    """Take out, in place, each cycle between neighbouring points; return the points and cycles.

    Cycles may be taken out in any order. A sweep has no branches and removes about two thirds of
    the points, which leaves few for the stack, whose branches are slow.
    """
    size = points.size
    if size < 4:
        return size, 0
    for i in range(size - 3):
        inner = abs(points[i + 2] - points[i + 1])
        before, after = abs(points[i + 1] - points[i]), abs(points[i + 3] - points[i + 2])
        closes[i + 1] = (inner < before) & (inner <= after)
    closes[size - 2] = 0
    kept, closed = np.uintp(1), np.uintp(0)
    for i in range(size - 2):
        b, c = points[i + 1], points[i + 2]
        starts, ends = closes[i + 1], closes[i]
        ranges[closed], means[closed] = abs(c - b), 0.5 * (b + c)
        points[kept] = b
        closed += np.uintp(starts)
        kept += np.uintp((starts | ends) == 0)
    points[kept] = points[size - 1]
    return int(np.intp(kept)) + 1, int(np.intp(closed))
