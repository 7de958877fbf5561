"""The few stresses that are solved for, and how every point's stress is made of them.

All points round a weld are mixtures of the same few section forces. A point's spectral moments are
therefore a quadratic form in theirs, and one integration serves the whole bundle of points.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from uq.structure.frame import Array, Frame
from uq.structure.hotspots import HotSpot
from uq.structure.mesh import Indices

_TURN = np.array([np.diag([0, 0, 1]), np.diag([1, 1, 0]), [[0, -1, 0], [1, 0, 0], [0, 0, 0]]])
"""A turn about the upright axis is these three, times one, its cosine and its sine."""


@dataclass(frozen=True, eq=False)
class Bundle:
    """`points`, by number, whose stresses are `weights` (3, points, rows) times some `rows`.

    The three weights are mixed by one, the cosine and the sine of a case's yaw. The rows are
    (rows, columns), in terms of whatever the bundle was made from, from its column `start` on.
    """

    points: Indices
    weights: Array
    rows: Array
    start: int


def bundles_of(frame: Frame, hotspots: Sequence[HotSpot], yaws: Array) -> list[Bundle]:
    """In terms of the six forces on each of the hot spots' sections, one section after another."""
    bundles, point, column = [], 0, 0
    for spot in hotspots:
        weights = _turning(frame, spot, yaws).reshape(3, len(spot.angles), -1)
        # Points that draw on different sections have nothing to share.
        kinds: dict[bytes, list[int]] = {}
        for index, used in enumerate(spot.weights.any(axis=2)):
            kinds.setdefault(used.tobytes(), []).append(index)
        for own in kinds.values():
            bundles.append(_fewest(point + np.array(own), weights[:, own], column))
        point, column = point + len(spot.angles), column + weights.shape[2]
    return bundles


def at_points(bundles: Sequence[Bundle], points: Indices) -> list[Bundle]:
    """Those of some points, which are numbered anew. They are in terms of the old ones' rows."""
    kept, start = [], 0
    for bundle in bundles:
        own, which = np.nonzero(points[:, None] == bundle.points)
        if len(own):
            kept.append(_fewest(own, bundle.weights[:, which], start))
        start += len(bundle.rows)
    return kept


def rows_of(bundles: Sequence[Bundle], columns: int) -> sparse.csr_array:
    """(rows, columns): those of one bundle after another."""
    rows = [(row, bundle.start) for bundle in bundles for row in bundle.rows]
    values = np.concatenate([row for row, _ in rows])
    places = np.concatenate([np.arange(start, start + len(row)) for row, start in rows])
    edges = np.cumsum([0] + [len(row) for row, _ in rows])
    matrix = sparse.csr_array((values, places, edges), shape=(len(rows), columns))
    matrix.eliminate_zeros()
    return matrix


def _turning(frame: Frame, spot: HotSpot, yaws: Array) -> Array:
    """(3, points, sections, 6). One yaw for all cases is applied at once, which saves rows."""
    weights = np.zeros((3, *spot.weights.shape))
    if not yaws.any():
        weights[0] = spot.weights
        return weights
    for index, section in enumerate(spot.sections):
        axes, forces = section.axes(frame), spot.weights[:, index].reshape(-1, 3)
        weights[:, :, index] = (forces @ axes @ _TURN @ axes.T).reshape(3, -1, 6)
    if np.ptp(yaws) == 0:
        weights[0] += np.cos(yaws[0]) * weights[1] + np.sin(yaws[0]) * weights[2]
        weights[1:] = 0.0
    return weights


def _fewest(points: Indices, weights: Array, start: int) -> Bundle:
    """The same stresses from as few rows as they need, each of them about as large as one."""
    used = weights.any(axis=(0, 1))
    used[0] |= not used.any()
    matrix = weights[:, :, used].reshape(3 * len(points), -1)
    left, sizes, right = np.linalg.svd(matrix, full_matrices=False)
    count = max(int((sizes > 1e-9 * sizes[0]).sum()), 1)
    if count == matrix.shape[1] and matrix.any():
        # With nothing to save, each row stays one force, which fewer loads bear on.
        sizes = np.linalg.norm(matrix, axis=0)
        left, right = matrix / sizes, np.eye(count)
    rows = np.zeros((count, len(used)))
    rows[:, used] = sizes[:count, None] * right[:count]
    return Bundle(points, left[:, :count].reshape(3, len(points), count), rows, start)
