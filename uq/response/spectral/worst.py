"""From the forms to the damage at the worst point of each group, in one life.

Every point of the group is estimated, and the worst one's damage is then found in full. From one
scale on stress to a larger one, a point's damage grows at most as the steeper slope of its curve.
So a point is estimated again only when that bound has passed the worst. Round a tube in pure
bending, every fourth point bounds those between in the same way.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from uq.fatigue.curves import KNEE, LOWER_SLOPE, UPPER_SLOPE
from uq.fatigue.spectral import damage_rates
from uq.response.spectral.estimates import estimate, fit_of
from uq.response.spectral.lanes import aligned
from uq.response.spectral.rows import compiled, entry, weighted
from uq.response.spectral.slabs import Points
from uq.structure.frame import Array
from uq.structure.hotspots import ANGLE_STEP
from uq.structure.mesh import Indices

_ROUND_OFF = 1e-6
"""A variance that is this share of the terms that cancel in it is nothing."""
_UNBOUNDED = 1e30
_STRIDE = 4
_BULGE = 1.5 * ANGLE_STEP**2 / 2 / math.log(2)
"""Bending stress at an angle exceeds the chord between two others by half the product of the
angles to them. Half as much again is for the spectral formulas, which are not quite convex."""


class Curves(NamedTuple):
    """Groups of a slab's points, each on one curve, and the scales at which their stress counts."""

    edges: Indices  # (groups + 1,) among the slab's points
    numbers: Indices  # (groups,) among all
    packed: Array  # (groups, 4)
    factor: Array  # (groups,): on stress
    fit: Indices  # (groups,) in `fits`, or negative to find every point's damage in full
    half_ring: np.ndarray  # (groups,): whether its points go evenly half round one section
    fits: np.ndarray  # (n, *FIT_SHAPE)
    scales: Array
    rising: Indices  # the order of the scales
    method: int


def curves_of(
    points: Indices,
    groups: Indices,
    angles: Array,
    packed: Array,
    factor: Array,
    scales: Sequence[float],
    method: int,
) -> Curves:
    """For some `points` by number, from all points' `groups`, `angles`, curves and `factor`."""
    numbers, edges = np.unique(groups[points], return_index=True)
    packed, edges = packed[points[edges]], np.r_[edges, len(points)]
    slopes, fit = np.unique(
        packed[:, UPPER_SLOPE] + 1j * packed[:, LOWER_SLOPE], return_inverse=True
    )
    fits = np.array([fit_of(each.real, each.imag) for each in slopes.tolist()])
    fit[(np.diff(edges) == 1) | ~fits[fit].any(axis=(1, 2))] = -1
    sizes, factor = np.abs(np.array(scales, float)), factor[points[edges[:-1]]]
    ring = np.arange(0.0, np.pi - 1e-9, ANGLE_STEP)
    half = np.diff(edges) == len(ring)
    half[half] = (angles[points[edges[:-1][half, None] + np.arange(len(ring))]] == ring).all(axis=1)
    return Curves(edges, numbers, packed, factor, fit, half, fits, sizes, np.argsort(sizes), method)


def worst_rates(
    points: Points,
    curves: Curves,
    forms: np.ndarray,
    chosen: Indices,
    weights: Array,
    stress: Array,
    out: Array,
) -> None:
    """Raise the `chosen` samples' damage a second, in `out` (samples, scales, groups), to that of
    these points. The cases have `weights` (samples, cases), and `stress` (samples,) is a factor."""
    cases = forms.shape[3]
    scratch = np.empty((5, cases)), aligned(7, cases), np.empty(len(points.spans))
    _raise_rates(points, curves, forms, chosen, weights, stress, out, *scratch)


def stress_moments(points: Points, forms: np.ndarray) -> Array:
    """(points, 4, cases): m0, m1, m2 and m4 [MPa^2 Hz^k], from one sample's forms."""
    moments = np.empty((len(points.spans), 5, forms.shape[2]))
    for point, own in enumerate(moments):
        _fill_moments(points, point, forms, own)
    return moments[:, :4]


@entry
def _raise_rates(
    points: Points,
    curves: Curves,
    forms: np.ndarray,
    chosen: Indices,
    weights: Array,
    stress: Array,
    out: Array,
    moments: Array,
    terms: np.ndarray,
    bounds: Array,
) -> None:
    for index, sample in enumerate(chosen):
        own, shares = forms[index], weights[sample]
        for group, number in enumerate(curves.numbers):
            first, last, curve = curves.edges[group], curves.edges[group + 1], curves.packed[group]
            ranked, fit = curves.fit[group] >= 0, curves.fits[max(curves.fit[group], 0)]
            steepest, worst, held = max(curve[UPPER_SLOPE], curve[LOWER_SLOPE]), first, -1
            for point in range(first, last):
                bounds[point] = _UNBOUNDED
            coarse = ranked and curves.half_ring[group]
            for column in curves.rising:
                scale = stress[sample] * (curves.scales[column] * curves.factor[group])
                unit = math.log2(max(math.sqrt(8.0) * scale / curve[KNEE], 1 / _UNBOUNDED))
                # The bounds are kept without their growth, which is the same for all.
                highest, start = -_UNBOUNDED, worst
                count = last - first if ranked else 0
                for step in range(-count if coarse else 0, count):
                    turned = start + step % count
                    point = turned - count * (turned >= last)
                    if coarse and step == 0:
                        _bound_between(bounds[first:last], steepest)
                        coarse = False
                    wanted = step % _STRIDE == 0 if step < 0 else bounds[point] > highest
                    if wanted:
                        found = estimate(
                            points, point, own, shares, unit, fit, curves.method, terms
                        )
                        bounds[point] = found - steepest * unit
                        if bounds[point] > highest:
                            highest, worst = bounds[point], point
                for point in range(worst if ranked else first, worst + 1 if ranked else last):
                    if point != held:
                        _fill_moments(points, point, own, moments)
                        held = point
                    damage_rates(moments[:4], scale, curve, curves.method, moments[4])
                    _raise(out[sample, column], number, weighted(moments[4], shares))


@compiled
def _bound_between(bounds: Array, steepest: float) -> None:
    """From every few of the logarithms of damage round half a ring, bounds on those between."""
    for low in range(0, len(bounds), _STRIDE):
        one, other = bounds[low], bounds[(low + _STRIDE) % len(bounds)]
        top = max(one, other)
        one, other = 2.0 ** (one - top), 2.0 ** (other - top)
        for step in range(1, _STRIDE):
            mean = one + (other - one) * step / _STRIDE
            bulge = _BULGE * step * (_STRIDE - step)
            bounds[low + step] = top + math.log2(mean) + steepest * bulge


@compiled
def _raise(values: Array, index: int, value: float) -> None:
    """By the bits of the numbers, which are not negative: a NaN then stays, so that it is seen."""
    bits, held = np.float64(abs(value)).view(np.int64), np.float64(values[index]).view(np.int64)
    values[index] = np.int64(max(bits, held)).view(np.float64)


@entry
def _fill_moments(points: Points, point: int, forms: np.ndarray, moments: Array) -> None:
    """The first four rows of `moments` (5, cases), for one point. The last is overwritten."""
    first, last = points.spans[point, 0], points.spans[point, 1]
    weights, start, yaw = points.weights[point], points.pairs[first, 0], points.yaw
    cases = moments.shape[1]
    for order in range(5):
        for case in range(cases):
            moments[order, case] = 0.0
    for pair in range(first, last):
        i, j = points.pairs[pair, 0] - start, points.pairs[pair, 1] - start
        a, b, c = weights[0, i], weights[1, i], weights[2, i]
        d, e, f = weights[0, j], weights[1, j], weights[2, j]
        own, twice = forms[pair], 1.0 if i == j else 2.0
        for case in range(cases):
            cosine, sine = yaw[0, case], yaw[1, case]
            product = (a + b * cosine + c * sine) * (d + e * cosine + f * sine) * twice
            moments[4, case] += abs(product * own[0, case])
            for order in range(4):
                moments[order, case] += product * own[order, case]
    for case in range(cases):
        seen = moments[0, case] > _ROUND_OFF * moments[4, case]
        for order in range(4):
            moments[order, case] = max(moments[order, case], 0.0) * seen
