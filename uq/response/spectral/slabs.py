"""The bundles of a model, cut into as few slabs as memory allows.

Each pair of rows within a bundle has a form: the four moments of their cross-spectrum in each case.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np

from uq.response.spectral.lanes import LANES
from uq.response.spectral.seas import Samples
from uq.response.spectral.tables import Stresses
from uq.structure.frame import Array
from uq.structure.mesh import Indices

Worker = Callable[[Samples, Any, Indices], np.ndarray]
"""Gives the forms (chosen, *slab.shape) of some samples, from what they share and their numbers."""
_MOST_MOMENTS = 16_000_000


class Points(NamedTuple):
    """How points' moments are made of the forms. The cases are padded to a multiple of LANES."""

    pairs: Indices  # (pairs, 2): their rows
    spans: Indices  # (points, 2): where each one's pairs start and end
    weights: Array  # (points, 3, rows of the widest bundle)
    yaw: Array  # (2, cases): cosine and sine


@dataclass(frozen=True, eq=False)
class Slab:
    """Some bundles, with their rows of the `Stresses`. `edges` (bundles + 1, 2) is the first row
    and pair of each, and `numbers` are those of the `points` among all, rising. Most models
    have one slab `alone`."""

    modal: Array
    static: Array
    wave_static: np.ndarray
    edges: Indices
    numbers: Indices
    points: Points
    alone: bool
    kept: dict[str, Any] = field(default_factory=dict)
    """What the solver has worked out for it."""
    _idle: list[Worker] = field(default_factory=list)

    @contextmanager
    def worker(self, new: Callable[["Slab"], Worker]) -> Iterator[Worker]:
        """One for this thread alone. It is kept for later, as fresh memory is slow."""
        try:
            worker = self._idle.pop()
        except IndexError:
            worker = new(self)
        yield worker
        if self.alone:
            self._idle.append(worker)

    @property
    def shape(self) -> tuple[int, int, int]:
        """Of a sample's forms."""
        return len(self.points.pairs), 4, self.points.yaw.shape[1]


@cache
def pairs_of(count: int) -> Indices:
    """(pairs, 2): each of so many rows with itself, and with those after it."""
    return np.array(np.triu_indices(count)).T.copy()


def slabs_of(stresses: Stresses, yaws: Array) -> list[Slab]:
    """For cases with these `yaws` [rad]."""
    yaws = np.pad(yaws, (0, -len(yaws) % LANES))
    pairs = np.cumsum([0] + [len(pairs_of(len(each.rows))) for each in stresses.bundles])
    starts = np.unique(pairs[:-1] * 4 * len(yaws) // _MOST_MOMENTS, return_index=True)[1]
    edges = [*starts.tolist(), len(stresses.bundles)]
    return [_slab(stresses, first, last, yaws) for first, last in pairwise(edges)]


def _slab(stresses: Stresses, first: int, last: int, yaws: Array) -> Slab:
    bundles = stresses.bundles[first:last]
    counts, sizes = [len(each.rows) for each in bundles], [len(each.points) for each in bundles]
    edges = np.cumsum([(0, 0)] + [(count, len(pairs_of(count))) for count in counts], axis=0)
    weights = np.zeros((sum(sizes), 3, max(counts)))
    for bundle, end, size in zip(bundles, accumulate(sizes), sizes, strict=True):
        weights[end - size : end, :, : len(bundle.rows)] = bundle.weights.transpose(1, 0, 2)
    numbers = np.concatenate([each.points for each in bundles])
    order = np.argsort(numbers)
    points = Points(
        pairs=np.vstack([row + pairs_of(n) for row, n in zip(edges[:, 0], counts, strict=False)]),
        spans=np.repeat(np.c_[edges[:-1, 1], edges[1:, 1]], sizes, axis=0)[order],
        weights=weights[order],
        yaw=np.array([np.cos(yaws), np.sin(yaws)]),
    )
    start = sum(len(each.rows) for each in stresses.bundles[:first])
    rows = slice(start, start + edges[-1, 0])
    own_rows = (stresses.modal[rows], stresses.static[rows], stresses.wave_static[rows])
    return Slab(*own_rows, edges, numbers[order], points, len(bundles) == len(stresses.bundles))
