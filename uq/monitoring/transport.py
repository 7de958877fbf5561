"""A smooth map from independent normals to a posterior, which holds far into every tail.

It is Rosenblatt's transformation, by quadrature. The prior's normals are turned so that the axes
which the measurements feel most come last. Each axis then gets a line of nodes for every node of
the axes before it, placed round the likeliest point that those leave. So the nodes follow a thin,
curved ridge, such as a measured frequency makes of two stiffnesses, and no shape is assumed.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import interpolate, special

from uq.structure.frame import Array

Misses = Callable[[Array], Array]
"""From the prior's normals (n, d) to independent misses (n, m), in deviations of their errors."""

# The nodes on each line, by the number of axes. Any further axes, felt least, are taken as normal.
_NODES = {
    1: (1025,),
    2: (129, 257),
    3: (33, 33, 65),
    4: (15, 15, 21, 33),
    5: (9, 11, 11, 15, 25),
}
_REACH, _LINE_REACH = 7.5, 8.5  # deviations of the posterior, and of the prior
_SPARSE, _SPARSE_REACH = 129, 30.0  # a line of fewer nodes spans at most this many of its own
_EVEN = 4.0  # deviations of a line within which its nodes lie about evenly
_DEEP = 30.0  # fall of the log density, past which it is interpolated by its logarithm
_FELT = 0.05  # the measurements' precision over the prior's, below which they hardly narrow it
_STEP, _STEPS = 1e-5, 30


@dataclass(frozen=True, eq=False)
class Transport:
    """Along the axes of `rotation` (d, d): a normal's `mean` and `scale`, and the `tables`.

    Each of the last axes has one. From the places on the earlier lines and its own normal, it
    gives the place on its own line, counted in nodes, and what to add to the normal's value.
    """

    rotation: Array
    mean: Array
    scale: Array
    tables: tuple[interpolate.NdBSpline, ...]

    def __call__(self, normal: Array) -> Array:
        """The prior's normals (n, d) of the posterior, from independent ones."""
        scores = _turned(normal, self.rotation)
        values, places = self.mean + self.scale * scores, np.zeros((len(scores), 0))
        for axis, table in enumerate(self.tables, len(self.mean) - len(self.tables)):
            at = np.column_stack([places, scores[:, axis]])
            at = np.clip(at, *np.transpose([(knots[0], knots[-1]) for knots in table.t]))
            place, added = table(at).T
            places = np.column_stack([places, place])
            values[:, axis] += added
        return _turned(values, self.rotation.T)


def _turned(points: Array, rotation: Array) -> Array:
    """Not a matrix product, whose rounding may change with the number of rows."""
    return sum((points[:, [axis]] * row for axis, row in enumerate(rotation)), np.zeros(1))


def slopes(misses: Misses, points: Array, first: int = 0) -> Array:
    """(n, m, d - first): the derivatives along the axes from `first` on; 0 if there is none."""
    steps = _STEP * np.vstack([np.zeros(points.shape[1]), np.eye(points.shape[1])[first:]])
    found = misses((points + steps[:, None]).reshape(-1, points.shape[1]))
    found = found.reshape(len(steps), len(points), -1)
    return np.nan_to_num((found[1:] - found[0]) / _STEP).transpose(1, 2, 0)


def fit_transport(misses: Misses, information: Array, mean: Array, covariance: Array) -> Transport:
    """From the posterior's `mean` (d,) and `covariance`, and its mean of slopes times slopes."""
    felt, rotation = np.linalg.eigh(information)
    spread = np.sqrt(np.diag(rotation.T @ covariance @ rotation))
    mean, scale = mean @ rotation, np.where(felt > _FELT, spread, (1 + felt) ** -0.5)
    counts = _NODES[min(len(mean), max(_NODES))]
    axes = range(len(mean) - len(counts), len(mean))

    def turned(points: Array) -> Array:
        return misses(points @ rotation.T)

    points, lines = mean[None], []
    for axis, count in zip(axes, counts, strict=True):
        points, deviation = _likeliest(turned, points, axis)
        lines.append(_Lines(points[:, [axis]], deviation[:, [0]], count))
        moves = lines[-1].at(np.arange(count)) - points[:, [axis]]
        points = np.repeat(points, count, axis=0)
        points[:, axis:] += (moves[..., None] * (deviation / deviation[:, [0]])[:, None]).reshape(
            len(points), -1
        )
    log_density = -_cost(turned, points) / 2

    levels = np.linspace(-_REACH, _REACH, 151 if len(counts) == 2 else 31)
    tables = []
    for depth in reversed(range(len(counts))):
        log_density, fine, scores = lines[depth].integrate(log_density.reshape(-1, counts[depth]))
        if len(counts) == 1:  # at its own scores, one line leaps any gap between two peaks
            levels = np.unique(scores.clip(-_REACH, _REACH))
        places = np.array([np.interp(levels, row, fine) for row in scores])
        added = lines[depth].at(places) - mean[axes[depth]] - scale[axes[depth]] * levels
        grid = [*map(np.arange, counts[:depth]), levels]
        tables.append(_spline(grid, np.stack([places, added], axis=-1)))
    return Transport(rotation, mean, scale, tuple(reversed(tables)))


def _cost(misses: Misses, points: Array) -> Array:
    """Minus twice the log density."""
    cost = (points**2).sum(axis=1) + (misses(points) ** 2).sum(axis=1)
    return np.minimum(np.nan_to_num(cost, nan=np.inf), 1e100)


def _likeliest(misses: Misses, start: Array, axis: int) -> tuple[Array, Array]:
    """Each point moved to its least cost along the axes from `axis` on, by Gauss and Newton; and
    the move (n, d - axis) that goes with one deviation along `axis` there."""
    points, cost, size = start.copy(), _cost(misses, start), start.shape[1] - axis
    covariance, stride = np.zeros((len(points), size, size)), np.ones(len(points))
    active = np.arange(len(points))
    for _ in range(_STEPS):
        own = points[active]
        slope, miss = slopes(misses, own, axis), np.nan_to_num(misses(own))
        _, singular, right = np.linalg.svd(slope)
        precision = np.ones((len(own), size))
        precision[:, : singular.shape[1]] += singular**2
        covariance[active] = right.transpose(0, 2, 1) / precision[:, None] @ right
        gradient = own[:, axis:] + np.einsum("nm,nmd->nd", miss, slope)
        step = -np.einsum("nde,ne->nd", covariance[active], gradient) * stride[active, None]
        gain = -(step * gradient).sum(axis=1)
        own[:, axis:] += step / np.maximum(np.linalg.norm(step, axis=1, keepdims=True) / 3, 1)
        tried = _cost(misses, own)
        better = tried < cost[active]
        points[active[better]], cost[active[better]] = own[better], tried[better]
        stride[active] = np.minimum(stride[active] * np.where(better, 2.0, 0.25), 1.0)
        if not len(active := active[gain > 1e-3]):
            break
    return points, covariance[:, 0] / np.sqrt(covariance[:, 0, :1])


@dataclass(frozen=True, eq=False)
class _Lines:
    """Each of `count` nodes, close near its `centre` (n, 1) and ever further apart outwards."""

    centre: Array
    deviation: Array
    count: int

    def at(self, places: np.ndarray) -> Array:
        """(n, k): the values at places (k,) or (n, k), which are counted in nodes."""
        reach, width = np.full_like(self.centre, _LINE_REACH), _EVEN * self.deviation
        if self.count < _SPARSE:
            reach = np.minimum(reach, _SPARSE_REACH * self.deviation)
        share = 2 * places / (self.count - 1) - 1
        return self.centre + width * np.sinh(np.arcsinh(reach / width) * share)

    def integrate(self, log_density: Array) -> tuple[Array, Array, Array]:
        """From (n, count): the log of each line's integral, finer places (k,), and the normal
        scores (n, k) that it has at them."""
        parts, nodes = max(8, 256 // (self.count - 1)), np.arange(self.count)
        places = np.arange(parts * (self.count - 1) + 1) / parts
        values, top = self.at(places), log_density.max(axis=1, keepdims=True)
        # What is interpolated is the departure from a normal, so that a normal is exact.
        normal = _DEEP + ((values - self.centre) / self.deviation) ** 2 / 2
        fall = np.minimum(top - log_density, 1e4 * normal[:, ::parts])
        ratio = interpolate.CubicSpline(nodes, np.log((_DEEP + fall) / normal[:, ::parts]), axis=1)
        least = np.minimum(*(fall[:, end(places).astype(int)] for end in (np.floor, np.ceil))) - 1
        fall = np.clip(normal * np.exp(ratio(places)) - _DEEP, least, None).clip(max=600.0)
        change = np.maximum(np.abs(np.diff(fall)), 1e-12)
        masses = np.exp(-np.minimum(fall[:, 1:], fall[:, :-1])) * -np.expm1(-change) / change
        masses *= np.diff(values)
        below, above = np.cumsum(masses, axis=1), np.cumsum(masses[:, ::-1], axis=1)[:, ::-1]
        total, below, above = below[:, -1:], below[:, :-1], above[:, 1:]
        scores = np.where(below < above, 1, -1) * special.ndtri(np.minimum(below, above) / total)
        return (top + np.log(total))[:, 0], places[1:-1], scores


def _spline(grid: list[np.ndarray], values: Array) -> interpolate.NdBSpline:
    """Cubic through the values; straight between them on a single, fine axis."""
    values, knots, degree = values.reshape(*map(len, grid), -1), [], 1 if len(grid) == 1 else 3
    for axis, nodes in enumerate(grid):
        along = interpolate.make_interp_spline(nodes, values, degree, axis=axis)
        values = np.moveaxis(along.c, 0, axis)
        knots.append(along.t)
    return interpolate.NdBSpline(tuple(knots), values, degree)
