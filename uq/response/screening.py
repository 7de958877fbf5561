"""Which hot spots, and which points round each, are worth sampling.

All are evaluated on a few pilot samples spread more widely than the inputs themselves.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from uq.response.spectral.model import SpectralModel
from uq.structure.frame import Array

ALWAYS_KEPT = 24
"""With no more hot spots than this, none is left out."""
MOST_KEPT = 64
NEGLIGIBLE = 0.25
"""A hot spot is left out if its damage stays below this share of the worst one's."""
MARGIN = 1.25
"""On the shares of those left out, for what lies between the pilots."""
_POINT_TOLERANCE = 0.005
_MANY_POINTS, _FIRST_PILOTS, _IN_THE_RUNNING = 1000, 4, 0.8


@dataclass(frozen=True)
class Screen:
    """The points `kept` for each hot spot, by number.

    `left_out` bounds each other hot spot's damage, as a share of the worst in the same sample.
    """

    kept: dict[int, list[int]]
    left_out: dict[str, float]


def screen(
    model: SpectralModel,
    pilots: pd.DataFrame,
    count: int | None = None,
    further: Array | None = None,
) -> Screen:
    """Keep the hot spots that matter, or the worst `count`, and always the multiaxial ones.

    Of each, keep the fewest points that come within 0.5 % of its worst in every pilot. `further`
    (n, hot spots) is the damage in pilots that the model itself cannot give.
    """
    damage = _pilot_damage(model, pilots)
    worst = model.points.worst(damage)
    worst = worst if further is None else np.vstack([worst, further])
    share = (worst / np.maximum(worst.max(axis=1, keepdims=True), 1e-300)).max(axis=0)
    multiaxial = np.array([spot.shear is not None for spot in model.hotspots])
    if count is None:
        few = len(share) <= ALWAYS_KEPT
        count = len(share) if few else int(np.clip((share >= NEGLIGIBLE).sum(), 1, MOST_KEPT))
    chosen = np.union1d(np.argsort(-share, kind="stable")[:count], np.flatnonzero(multiaxial))
    edges = model.points.edges
    kept = {}
    for spot in chosen.tolist():
        points = _covering(damage[:, edges[spot] : edges[spot + 1]])
        if multiaxial[spot]:
            # The spectral model sees no shear, which is greatest a quarter turn away.
            around = edges[spot + 1] - edges[spot]
            points += [int((points[0] + turn * around // 4) % around) for turn in (1, 2, 3)]
        kept[spot] = sorted(set(points))
    left_out = {
        name: MARGIN * float(share[i]) for i, name in enumerate(model.names) if i not in kept
    }
    return Screen(kept, left_out)


def _pilot_damage(model: SpectralModel, pilots: pd.DataFrame) -> Array:
    """(pilots, points). Of many points, those far from the worst in the first pilots drop out."""
    edges = model.points.edges
    if edges[-1] < _MANY_POINTS or len(pilots) <= _FIRST_PILOTS:
        return model.at_points(pilots)[0][:, 0]
    first = model.at_points(pilots.iloc[:_FIRST_PILOTS])[0][:, 0]
    best = np.repeat(model.points.worst(first), np.diff(edges), axis=1)
    running = np.asarray((first >= _IN_THE_RUNNING * best).any(axis=0))
    own = [np.flatnonzero(running[low:high]).tolist() for low, high in pairwise(edges)]
    rest = np.zeros((len(pilots) - _FIRST_PILOTS, edges[-1]))
    fewer = model.only(dict(enumerate(own)))
    rest[:, running] = fewer.at_points(pilots.iloc[_FIRST_PILOTS:])[0][:, 0]
    return np.vstack([first, rest])


def _covering(damage: Array) -> list[int]:
    """Columns of (pilots, points), of which one is near the top in each row, from row 0's on."""
    near = damage >= (1 - _POINT_TOLERANCE) * damage.max(axis=1, keepdims=True)
    points = [int(np.argmax(damage[0]))]
    open_rows = ~near[:, points[0]] & near.any(axis=1)
    while open_rows.any():
        points.append(int(np.argmax(near[open_rows].sum(axis=0))))
        open_rows &= ~near[:, points[-1]]
    return points
