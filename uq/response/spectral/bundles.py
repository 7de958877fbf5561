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
from uq.structure.sections import Section

_TURN = np.array([np.diag([0, 0, 1]), np.diag([1, 1, 0]), [[0, -1, 0], [1, 0, 0], [0, 0, 0]]])
"""A turn about the upright axis is these three, times one, its cosine and its sine."""
_ITSELF = np.array([1.0, 0.0, 0.0]).reshape(3, 1, 1)
_PAIRS_A_ROW = 6
"""A row is as much work as so many pairs of rows."""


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
    """In terms of the six forces on each of the hot spots' sections, one section after another.

    Hot spots on the same sections, such as the two faces of a weld, share the first one's.
    """
    sharing: dict[tuple[Section, ...], list[int]] = {}
    for index, spot in enumerate(hotspots):
        sharing.setdefault(spot.sections, []).append(index)
    points = np.cumsum([0] + [len(spot.angles) for spot in hotspots])
    columns = np.cumsum([0] + [6 * len(spot.sections) for spot in hotspots])
    bundles = []
    for sections, spots in sharing.items():
        numbers = np.concatenate([np.arange(points[each], points[each + 1]) for each in spots])
        fixed = np.concatenate([hotspots[each].weights for each in spots])
        weights = _turning(frame, sections, fixed, yaws).reshape(3, len(numbers), -1)
        # Points that draw on different sections have nothing to share.
        kinds: dict[bytes, list[int]] = {}
        for index, used in enumerate(np.asarray(fixed.any(axis=2))):
            kinds.setdefault(used.tobytes(), []).append(index)
        for own in kinds.values():
            bundles += _cheapest(numbers[own], weights[:, own], int(columns[spots[0]]))
    return bundles


def at_points(bundles: Sequence[Bundle], points: Indices) -> list[Bundle]:
    """Those of some points, which are numbered anew. They are in terms of the old ones' rows."""
    sizes = [len(each.points) for each in bundles]
    place = np.argsort(np.concatenate([each.points for each in bundles]))[points]
    firsts, starts = np.cumsum([0, *sizes]), np.cumsum([0] + [len(each.rows) for each in bundles])
    home, kept = np.repeat(np.arange(len(bundles)), sizes)[place], []
    for index in np.unique(home).tolist():
        own = np.flatnonzero(home == index)
        weights = bundles[index].weights[:, place[own] - firsts[index]]
        kept += _cheapest(own, weights, int(starts[index]))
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


def _turning(frame: Frame, sections: Sequence[Section], fixed: Array, yaws: Array) -> Array:
    """(3, points, sections, 6). One yaw for all cases is applied at once, which saves rows."""
    weights = np.zeros((3, *fixed.shape))
    if not yaws.any():
        weights[0] = fixed
        return weights
    for index, section in enumerate(sections):
        axes, forces = section.axes(frame), fixed[:, index].reshape(-1, 3)
        weights[:, :, index] = (forces @ axes @ _TURN @ axes.T).reshape(3, -1, 6)
    if np.ptp(yaws) == 0:
        weights[0] += np.cos(yaws[0]) * weights[1] + np.sin(yaws[0]) * weights[2]
        weights[1:] = 0.0
    return weights


def _cheapest(points: Indices, weights: Array, start: int) -> list[Bundle]:
    """One bundle, or one for each point if they have too little in common."""
    turns = weights[1:].any()
    if turns or len(points) > 1:
        whole = _fewest(points, weights, start)
        count = len(whole.rows)
        if turns or count * (_PAIRS_A_ROW + (count + 1) / 2) < len(points) * (_PAIRS_A_ROW + 1):
            return [whole]
    return [
        Bundle(points[each : each + 1], _ITSELF, weights[0, each : each + 1], start)
        for each in range(len(points))
    ]


def _fewest(points: Indices, weights: Array, start: int) -> Bundle:
    """The same stresses from as few rows as they need, each of them about as large as one."""
    used = np.asarray(weights.any(axis=(0, 1)))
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
