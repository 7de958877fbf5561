"""A life's bending moment ranges at some levels of a column, and the damage that they do there.

Between two levels, the range that is exceeded equally often is interpolated linearly.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numba import njit

from uq.fatigue.curves import KNEE, KNEE_DAMAGE, LOWER_SLOPE, UPPER_SLOPE
from uq.response.model import DEL_CURVE, PASCAL, StressPoints
from uq.structure.frame import Array, Frame
from uq.structure.hotspots import HotSpot

Collective = tuple[Array, Array]
"""Ranges (n,) [N m] in any order, and their counts (n,) in the life."""


@dataclass(frozen=True, eq=False)
class Places:
    """Where points (n,) lie: at an `angle`, by its number, and a `share` of the way up a `span`.

    Span i runs from level i to the next. `stress` [MPa] is that of a unit moment.
    """

    span: np.ndarray
    share: Array
    angle: np.ndarray
    stress: Array


@dataclass(frozen=True, eq=False)
class Collectives:
    """At each of the rising `levels` [m], a collective for each of the `angles` [rad] round the
    wall, or one for them all. A point within `touch` [m] of a level lies at it."""

    levels: Array
    angles: Array
    collectives: Sequence[Sequence[Collective]]
    touch: float = 0.0

    def places(self, hotspots: Sequence[HotSpot], frame: Frame) -> Places:
        """Of all their points. One beyond the levels takes the nearest.

        One between the counted angles takes its share of the nearest, so it never governs.
        """
        levels, pulls = [], []
        for spot in hotspots:
            cut = np.abs(spot.weights).sum(axis=2).argmax(axis=1)
            axes = np.array([section.axes(frame)[1:, :2] for section in spot.sections])[cut]
            bending = spot.weights[np.arange(len(cut)), cut, 4:]
            pulls.append(np.einsum("pi,pij->pj", bending, axes))
            levels.append(np.array([each.position(frame)[2] for each in spot.sections])[cut])
        z, pull = np.concatenate(levels), np.concatenate(pulls)
        nearest = self.levels[np.abs(z[:, None] - self.levels).argmin(axis=1)]
        z = np.where(np.abs(z - nearest) <= self.touch, nearest, z)
        height = np.interp(z, self.levels, np.arange(len(self.levels)))
        stress = np.abs(pull @ np.array([np.sin(self.angles), -np.cos(self.angles)]))
        span = height.astype(int)
        return Places(span, height - span, stress.argmax(axis=1), stress.max(axis=1) * PASCAL)

    def damage(self, places: Places, points: StressPoints, scales: Sequence[float]) -> Array:
        """(scales, points): Miner's sum over the life, with the stress times each scale."""
        return self._sums(places, places.stress * points.thickness_factor, points.curves, scales)

    def power(self, places: Places) -> Array:
        """(points,): the same on `DEL_CURVE`."""
        curves = np.tile(DEL_CURVE.packed, (len(places.span), 1))
        return np.asarray(self._sums(places, places.stress, curves, (1.0,))[0])

    def at(self, places: Places, point: int) -> Collective:
        """That of one of the points."""
        span, share = int(places.span[point]), places.share[point]
        counts, below, above = self._paired(span, span + int(share > 0), int(places.angle[point]))
        return below + share * (above - below), counts

    def _sums(self, places: Places, stress: Array, curves: Array, scales: Sequence[float]) -> Array:
        order, sums = np.argsort(scales), np.zeros((len(scales), len(stress)))
        rising = np.asarray(scales, dtype=float)[order]
        keys = np.column_stack([places.span, places.share > 0, places.angle])
        distinct, which = np.unique(keys, axis=0, return_inverse=True)
        for index, (span, between, angle) in enumerate(distinct.tolist()):
            rows = np.flatnonzero(which == index)
            paired = self._paired(span, span + between, angle)
            found = _miner(*paired, places.share[rows], stress[rows], curves[rows], rising)
            sums[np.ix_(order, rows)] = found.T
        return sums

    @cached_property
    def _pairs(self) -> dict[tuple[int, ...], tuple[Array, Array, Array]]:
        return {}

    def _paired(self, lower: int, upper: int, angle: int) -> tuple[Array, Array, Array]:
        """Counts, with the falling ranges that they have at each of two levels."""
        own = [self.collectives[level] for level in (lower, upper)]
        key = lower, upper, angle * (max(map(len, own)) > 1)
        if key not in self._pairs:
            falling, passed = [], []
            for ranges, counts in (each[angle % len(each)] for each in own):
                order = np.argsort(-ranges)
                falling.append(np.r_[ranges[order], 0.0])
                passed.append(np.cumsum(counts[order]))
            steps = np.union1d(*passed)
            below, above = (
                r[np.searchsorted(n, steps)] for r, n in zip(falling, passed, strict=True)
            )
            self._pairs[key] = np.diff(steps, prepend=0.0), below, above
        return self._pairs[key]


@njit(cache=True, inline="always")
def _raised(value: float, slope: float) -> float:
    cube = value * value * value
    if slope == 3.0:
        return cube
    if slope == 4.0:
        return cube * value
    return cube * value * value if slope == 5.0 else float(value**slope)


@njit(cache=True, nogil=True)
def _miner(
    counts: Array,
    below: Array,
    above: Array,
    shares: Array,
    stress: Array,
    curves: Array,
    scales: Array,
) -> Array:
    """(points, rising scales). Ranges fall, so one pass finds those above the knee at each."""
    sums, size = np.zeros((len(shares), len(scales))), len(counts)
    ratios, small = np.empty(size), np.zeros(size + 1)
    for point in range(len(shares)):
        curve = curves[point]
        upper, lower, factor = curve[UPPER_SLOPE], curve[LOWER_SLOPE], stress[point] / curve[KNEE]
        for i in range(size - 1, -1, -1):
            ratios[i] = factor * (below[i] + shares[point] * (above[i] - below[i]))
            small[i] = small[i + 1] + counts[i] * _raised(ratios[i], lower)
        large, passed = 0.0, 0
        for at, scale in enumerate(scales):
            while passed < size and scale * ratios[passed] >= 1.0:
                large += counts[passed] * _raised(ratios[passed], upper)
                passed += 1
            both = large * _raised(scale, upper) + small[passed] * _raised(scale, lower)
            sums[point, at] = curve[KNEE_DAMAGE] * both
    return sums
