"""The few stresses that are solved for, and how every point's stress is made of them.

All points round a weld are mixtures of the same few section forces. A point's spectral moments are
therefore a quadratic form in theirs, and one integration serves the whole bundle of points.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from uq.structure.frame import Array, Frame
from uq.structure.hotspots import HotSpot
from uq.structure.mesh import Indices

_TURN = np.array([np.diag([0, 0, 1]), np.diag([1, 1, 0]), [[0, -1, 0], [1, 0, 0], [0, 0, 0]]])
"""A turn about the upright axis is these three, times one, its cosine and its sine."""


@dataclass(frozen=True, eq=False)
class Bundle:
    """`points`, by number, whose stresses are `weights` (3, points, rows) times some `rows`.

    The three weights are mixed by one, the cosine and the sine of a case's yaw. The rows are
    (rows, columns), in terms of whatever the bundle was made from.
    """

    points: Indices
    weights: Array
    rows: sparse.csr_array


def bundles_of(frame: Frame, hotspots: Sequence[HotSpot], yaws: Array) -> list[Bundle]:
    """In terms of the six forces on each of the hot spots' sections, one section after another."""
    columns = 6 * sum(len(spot.sections) for spot in hotspots)
    bundles, point, column = [], 0, 0
    for spot in hotspots:
        weights = _turning(frame, spot, yaws).reshape(3, len(spot.angles), -1)
        # Points that draw on different sections have nothing to share.
        _, kinds = np.unique(spot.weights.any(axis=2), axis=0, return_inverse=True)
        forces = sparse.eye_array(weights.shape[2], columns, k=column, format="csr")
        for kind in range(kinds.max() + 1):
            own = np.flatnonzero(kinds == kind)
            bundles.append(_fewest(point + own, weights[:, own], forces))
        point, column = point + len(spot.angles), column + weights.shape[2]
    return bundles


def at_points(bundles: Sequence[Bundle], points: Indices) -> list[Bundle]:
    """Those of some points, which are numbered anew. They are in terms of the old ones' rows."""
    kept, start, columns = [], 0, sum(each.weights.shape[2] for each in bundles)
    for bundle in bundles:
        own, count = np.flatnonzero(np.isin(points, bundle.points)), bundle.weights.shape[2]
        if len(own):
            order = np.argsort(bundle.points)
            which = order[np.searchsorted(bundle.points[order], points[own])]
            rows = sparse.eye_array(count, columns, k=start, format="csr")
            kept.append(_fewest(own, bundle.weights[:, which], rows))
        start += count
    return kept


def _turning(frame: Frame, spot: HotSpot, yaws: Array) -> Array:
    """(3, points, sections, 6). One yaw for all cases is applied at once, which saves rows."""
    weights = np.zeros((3, *spot.weights.shape))
    if not yaws.any():
        weights[0] = spot.weights
        return weights
    for index, section in enumerate(spot.sections):
        axes = section.axes(frame)
        for part, turn in enumerate(axes @ _TURN @ axes.T):
            weights[part, :, index] = spot.weights[:, index] @ np.kron(np.eye(2), turn)
    if np.ptp(yaws) == 0:
        weights[0] += np.cos(yaws[0]) * weights[1] + np.sin(yaws[0]) * weights[2]
        weights[1:] = 0.0
    return weights


def _fewest(points: Indices, weights: Array, rows: sparse.csr_array) -> Bundle:
    """The same stresses from as few rows as they need, each of them about as large as one."""
    left, sizes, right = linalg.svd(weights.reshape(-1, weights.shape[2]), full_matrices=False)
    count = max(int((sizes > 1e-9 * sizes[0]).sum()), 1)
    mixing = sparse.csr_array(sizes[:count, None] * right[:count])
    return Bundle(points, left[:, :count].reshape(3, len(points), count), mixing @ rows)
