"""Two bending moments, projected on to directions round a wall and counted there.

Cycles are tallied in classes of range 1.6 to 3.1 % wide. A class keeps the sum of its fourth
powers, so a DEL of slope 4 is exact, and damage at slopes 3 and 5 is right to 0.02 %.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numba import njit

from uq.fatigue.rainflow import close_cycles
from uq.structure.frame import Array

SLOPES = np.array([3.0, 4.0, 5.0, 6.0])
"""Those at which each run's sum of count x range^slope is kept."""

LARGEST_MOMENT = 1e12
"""In N m."""

_OCTAVES, _SHIFT = 42, 47  # classes from 1 N m up; the bits of a float that lie within one
_CLASSES = _OCTAVES << (52 - _SHIFT)
_FIRST = 1023 << (52 - _SHIFT)


@dataclass(frozen=True, eq=False)
class Residue:
    """A run's unclosed turning points, for one direction after another, with their `ends`."""

    points: Array
    ends: np.ndarray


def empty_tally(*shape: int) -> Array:
    """(*shape, classes, 2): the cycles in each class, and the sum of their fourth powers."""
    return np.zeros((*shape, _CLASSES, 2))


def tallied(tally: Array) -> tuple[Array, Array]:
    """The ranges (n,) and counts (n,) of one direction's tally."""
    counts, powers = tally[(tally > 0).all(axis=1)].T
    return (powers / counts) ** 0.25, counts


def count_round(
    moments: Array, angles: Array, tally: Array, weight: float, halves: bool = True
) -> tuple[Array, Residue]:
    """Add `weight` times a run's cycles to a `tally` (sections, angles, ...).

    `moments` (sections, 2, times) are about x and y, and `angles` [rad] run from x towards y. The
    residue is tallied as half cycles if `halves`. The sums (sections, angles, SLOPES) always are.
    """
    sums = np.zeros((len(moments), len(angles), len(SLOPES)))
    factors = np.column_stack([np.sin(angles), -np.cos(angles)]).round(15)
    points, ends = _count(np.ascontiguousarray(moments), factors, tally, weight, halves, sums)
    return sums, Residue(points, ends)


def count_joined(
    residues: Sequence[Residue], order: np.ndarray, repeats: float, alone: Array, tally: Array
) -> None:
    """Add the cycles of `residues` that follow one another in this `order`, `repeats` times.

    Each also adds its own half cycles `alone` (runs,) times.
    """
    offsets = np.cumsum([0] + [len(each.points) for each in residues[:-1]])
    bounds = np.array([np.r_[0, each.ends] for each in residues]) + offsets[:, None]
    points = np.concatenate([each.points for each in residues])
    _join(points, bounds, order, repeats, alone, tally.reshape(-1, _CLASSES, 2))


@njit(cache=True, nogil=True)
def _add(ranges: Array, count: float, weight: float, tally: Array, sums: Array) -> None:
    bits = ranges.view(np.int64)
    third = fourth = fifth = sixth = 0.0
    for i in range(ranges.size):
        size = ranges[i]
        cube = size * size * size
        at = min(max((bits[i] >> _SHIFT) - _FIRST, 0), _CLASSES - 1)
        tally[at, 0] += count * weight
        tally[at, 1] += count * weight * cube * size
        third, fourth = third + cube, fourth + cube * size
        fifth, sixth = fifth + cube * size * size, sixth + cube * cube
    for slope, total in enumerate((third, fourth, fifth, sixth)):
        sums[slope] += count * total


@njit(cache=True, nogil=True)
def _count(
    moments: Array, factors: Array, tally: Array, weight: float, halves: bool, sums: Array
) -> tuple[Array, np.ndarray]:
    size = moments.shape[2]
    history, ranges, means, stack = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    kept, ends = [0.0][:0], np.zeros(len(moments) * len(factors), np.int64)
    for section in range(len(moments)):
        about_x, about_y = moments[section, 0], moments[section, 1]
        for angle in range(len(factors)):
            first, second = factors[angle, 0], factors[angle, 1]
            for i in range(size):
                history[i] = first * about_x[i] + second * about_y[i]
            closed, depth = close_cycles(history, ranges, means, stack)
            own, total = tally[section, angle], sums[section, angle]
            _add(ranges[:closed], 1.0, weight, own, total)
            _add(_steps(stack[:depth]), 0.5, weight * halves, own, total)
            if not halves:
                for point in stack[:depth] if depth else history[:1]:
                    kept.append(point)
            ends[section * len(factors) + angle] = len(kept)
    return np.array(kept), ends


@njit(cache=True, nogil=True)
def _steps(points: Array) -> Array:
    steps = np.empty(max(points.size - 1, 0))
    for i in range(steps.size):
        steps[i] = abs(points[i + 1] - points[i])
    return steps


@njit(cache=True, nogil=True)
def _join(
    points: Array, bounds: np.ndarray, order: np.ndarray, repeats: float, alone: Array, tally: Array
) -> None:
    unused = np.zeros(4)
    for row in range(len(tally)):
        size = 0
        for run in order:
            size += bounds[run, row + 1] - bounds[run, row]
        history, ranges, stack, size = np.empty(size), np.empty(size), np.empty(size), 0
        for run in order:
            for at in range(bounds[run, row], bounds[run, row + 1]):
                history[size] = points[at]
                size += 1
        closed, depth = close_cycles(history, ranges, np.empty(size), stack)
        _add(ranges[:closed], 1.0, repeats, tally[row], unused)
        _add(_steps(stack[:depth]), 0.5, repeats, tally[row], unused)
        for run in range(len(alone)):
            own = points[bounds[run, row] : bounds[run, row + 1]]
            _add(_steps(own), 0.5, alone[run], tally[row], unused)
